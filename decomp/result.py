"""The result of a solve, which is also its file format."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field

from decomp.files import read_json, write_json
from decomp.schema import Number, Record, validate


class Flow(Record):
    """One transfer of a schedule."""

    model_config = ConfigDict(extra="ignore")

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    period: Annotated[int, Field(strict=True)]
    amount: Number


class Improvement(Record):
    """The best objective and bound after one of them changed, and the method that changed it."""

    model_config = ConfigDict(extra="ignore")

    seconds: Number
    objective: Number | None
    bound: Number | None
    changed: str
    method: str


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return abs(bound - objective) / max(abs(objective), 1e-9)


class Source(Record):
    """The file behind a result of a batch."""

    model_config = ConfigDict(extra="ignore")

    path: str
    digest: str  # of its content
    flags: str  # the digest of the options, and of the files that they name


class Result(Record):
    """Keys that it does not know are ignored, so that other tools can write and extend results."""

    model_config = ConfigDict(extra="ignore")

    version: Literal[1] = 1
    status: Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"] = "feasible"
    stop_reason: str | None = None
    sense: Literal["max", "min"] = "max"
    objective: Number | None = None
    bound: Number | None = None
    gap: Number | None = None
    seconds: Number | None = None
    flows: list[Flow] = Field(default_factory=list)
    variables: dict[str, Number] | None = None
    workers: int | None = None
    options: dict[str, Any] = Field(default_factory=dict)
    versions: dict[str, str] = Field(default_factory=dict)
    input: Source | None = None
    error: str | None = None
    warnings: list[str] = Field(default_factory=list)
    history: list[Improvement] = Field(default_factory=list)

    @classmethod
    def read(cls, path: str | Path) -> Self:
        return validate(cls, read_json(Path(path)), str(path))

    def as_json(self) -> dict[str, Any]:
        absent = {"flows", "variables", "input", "error"} - self.model_fields_set
        return self.model_dump(mode="json", by_alias=True, exclude=absent)

    def write(self, path: str | Path) -> None:
        write_json(Path(path), self.as_json())
