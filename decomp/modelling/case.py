"""A case is one thing to solve: an instance of a family, a Pyomo model or a model file."""

from typing import TYPE_CHECKING, Any, Literal, Protocol

from decomp.formats.result import Result
from decomp.modelling.deadline import Deadline
from decomp.modelling.figures import Section
from decomp.modelling.options import Options
from decomp.modelling.overview import Paragraph

if TYPE_CHECKING:
    from decomp.formats.tables.layout import Rows
    from decomp.modelling.problem import Problem


class Case(Protocol):
    """What solving, checking and reporting ask of a case. `Family` describes each member fully."""

    @property
    def sense(self) -> Literal["max", "min"]:
        """Whether the objective is maximised or minimised."""

    @property
    def objective_name(self) -> str:
        """What the objective is called."""

    @property
    def unit(self) -> float:
        """What 1 of its problem's objective stands for."""

    @property
    def empty(self) -> dict[str, Any]:
        """The keys of a Result that hold its solution, with their values when there is none."""

    def digest(self) -> str:
        """Return the digest of the data, which ties a checkpoint to it in every release."""

    def problem(self, options: Options, clock: Deadline) -> "Problem":
        """Build the problem for the search under these `options`, watching the `clock`."""

    def model(self, options: Options, clock: Deadline) -> Any:
        """Build the model for another solver under these `options`, watching the `clock`."""

    def replay(self, result: Result) -> tuple[float, list[str]]:
        """Return the objective of the solution in `result`, and what it violates."""

    def overview(self, result: Result) -> list[Paragraph]:
        """Return the solution in `result`, for a terminal."""

    def tables(self, result: Result) -> dict[str, "Rows"]:
        """Return the solution in `result`, for a spreadsheet."""

    def sections(self, result: Result) -> list[Section]:
        """Return the sections of the report. The `result` may hold no solution."""
