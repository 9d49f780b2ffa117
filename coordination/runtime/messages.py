"""What the coordinator and its workers tell each other."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from coordination.state.settings import Settings
from subproblems.program.arrays import Floats
from subproblems.program.program import Program


@dataclass(frozen=True)
class Setup:
    """Starts a worker on a search, with a new context."""

    program: Program
    settings: Settings
    seconds: float
    worker: int
    shows_points: bool = False  # whether a heuristic waits for relaxed points
    parts: Sequence[object] = ()  # for `WorkerContext.part`


@dataclass(frozen=True)
class Preload:
    """Has a worker load what its tasks will need, while the coordinator builds the model."""

    load: bytes  # a pickled function, since even unpickling it may import a lot


@dataclass(frozen=True)
class Incumbent:
    """The best checked solution, sent to every worker as soon as it is known.

    One from a problem's own search is NaN outside the watched columns.
    """

    value: float
    point: Floats


@dataclass(frozen=True)
class Start:
    """Gives a worker a task."""

    task: Any
    to_cache: Mapping[Hashable, Any]  # for the worker's cache
    workers: int  # that the search has by now
    moved: Sequence[Hashable]  # the keys of the entries that other workers now keep


@dataclass(frozen=True)
class Release:
    """The search is over. The worker sends this back once it is free for another."""

    token: int


@dataclass(frozen=True)
class Cancel:
    """Asks the running task to return early with what it has."""


@dataclass(frozen=True)
class Verdict:
    """Tells a worker whether its `Candidate` is the new incumbent."""

    accepted: bool


@dataclass(frozen=True)
class Candidate:
    """A point for the replay. The worker waits for the Verdict."""

    point: Floats
    method: str


@dataclass(frozen=True)
class Relaxed:
    """A point of a relaxation, for the user's heuristic."""

    point: Floats


@dataclass(frozen=True)
class Progress:
    """What a running task reports, such as a new bound."""

    report: Any


@dataclass(frozen=True)
class Done:
    """The task has returned this outcome."""

    outcome: Any


@dataclass(frozen=True)
class Failed:
    """The task has raised an error, with this traceback."""

    trace: str
