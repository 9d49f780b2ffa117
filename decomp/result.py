"""The result of a solve, which is also its file format."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field

from decomp.files import read_json, write_json
from decomp.schema import Number, Record, Whole, validate

_ONLY_IF_SET = {"flows", "batches", "campaigns", "tanks", "blends", "deliveries", "variables"}
_ONLY_IF_SET |= {
    "event_points",
    "proven_event_points",
    "stochastic_value",
    "input",
    "error",
    "explanation",
    "activity",
}


class Flow(Record):
    """One transfer of a blend schedule."""

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    period: Whole
    amount: Number


class Batch(Record):
    """Of a state-task network."""

    task: str
    unit: str
    start: Number
    size: Number


class Campaign(Record):
    """What one reactor does between two event points of a cycle."""

    scenario: str | None = None
    reactor: Whole = 1
    product: str | None  # None while it is idle
    start: Number
    end: Number
    amount: Number


class TankSize(Record):
    product: str
    size: Number


class StochasticValue(Record):
    """Of the stochastic solution, over tanks that are made from each scenario's own."""

    tanks: Literal["mean", "largest"]
    objective: Number | None  # with those tanks
    gain: Number | None  # as a part of that
    proven: bool


class Blend(Record):
    """One run of a gasoline blender."""

    blender: str
    tank: str
    product: str
    start: Number
    end: Number
    components: dict[str, Number]  # amounts
    slot: Whole | None = None


class Shipment(Record):
    """One delivery run of gasoline."""

    order: str
    tank: str
    start: Number
    end: Number
    amount: Number
    slot: Whole | None = None


class Change(Record):
    what: str
    key: str
    old: Number
    new: Number


class Mend(Record):
    kind: str
    changes: list[Change]
    verified: bool  # by the replay of a solution of the changed instance
    otherwise: str  # the first limit that this solution breaks without the changes


class Explanation(Record):
    """Of an infeasible instance."""

    causes: list[str]
    mends: list[Mend]  # the smallest first


class Activity(Record):
    """The time that one worker gave to one kind of work."""

    worker: int
    work: str
    tasks: int
    seconds: Number


class Improvement(Record):
    """The best objective and bound after one of them changed, and the method that changed it."""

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

    path: str
    digest: str  # of its content
    flags: str  # the digest of the options, and of the files that they name


class Result(Record):
    """Keys that it does not know are ignored, so that other tools can write and extend results."""

    version: Literal[1] = 1
    status: Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"] = "feasible"
    stop_reason: str | None = None
    sense: Literal["max", "min"] = "max"
    objective: Number | None = None
    bound: Number | None = None
    gap: Number | None = None
    seconds: Number | None = None
    flows: list[Flow] = Field(default_factory=list)
    batches: list[Batch] = Field(default_factory=list)
    campaigns: list[Campaign] = Field(default_factory=list)
    tanks: list[TankSize] = Field(default_factory=list)
    event_points: Whole | None = None  # the status and the bound are for at most this many
    proven_event_points: Whole | None = None
    stochastic_value: list[StochasticValue] = Field(default_factory=list)
    blends: list[Blend] = Field(default_factory=list)
    deliveries: list[Shipment] = Field(default_factory=list)
    variables: dict[str, Number] | None = None
    workers: int | None = None
    options: dict[str, Any] = Field(default_factory=dict)
    versions: dict[str, str] = Field(default_factory=dict)
    input: Source | None = None
    error: str | None = None
    explanation: Explanation | None = None
    activity: list[Activity] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    history: list[Improvement] = Field(default_factory=list)

    @classmethod
    def read(cls, path: str | Path) -> Self:
        return validate(cls, read_json(Path(path)), str(path))

    def as_json(self) -> dict[str, Any]:
        absent = _ONLY_IF_SET - self.model_fields_set
        return self.model_dump(mode="json", by_alias=True, exclude=absent)

    def write(self, path: str | Path) -> None:
        write_json(Path(path), self.as_json())
