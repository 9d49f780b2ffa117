"""A case is one thing to solve, of any kind. Files are recognised here."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol

from coordination.clock import Clock
from decomp.options import Options
from decomp.result import Result

if TYPE_CHECKING:
    from decomp.problem import Problem

MODEL_SUFFIXES = (".nl", ".lp", ".mps")
SUFFIXES = (".json", *MODEL_SUFFIXES)


class Case(Protocol):
    @property
    def sense(self) -> Literal["max", "min"]: ...

    @property
    def aim(self) -> str:
        """What the objective is called."""

    @property
    def empty(self) -> dict[str, Any]:
        """The keys of a Result that hold this kind's solution, for when there is none."""

    def digest(self) -> str:
        """Of the data, for a checkpoint. It must not change from release to release."""

    def problem(self, options: Options, clock: Clock) -> "Problem": ...

    def replay(self, result: Result) -> tuple[float, list[str]]:
        """The objective of a stored solution, and what it violates."""

    def lines(self, result: Result) -> list[str]:
        """The solution, for a terminal."""


def read_case(path: Path) -> Case:
    if path.suffix.lower() in MODEL_SUFFIXES:
        from decomp.modelfiles.reader import read_model_file

        return read_model_file(path)
    from decomp.problems.blend.case import BlendCase

    return BlendCase.read(path)
