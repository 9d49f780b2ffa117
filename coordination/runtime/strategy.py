"""What a method implements to get work done, and what it may ask of the coordinator.

A *task* runs on a worker. A *job* is a task with the callbacks that take its outcome. A *strategy*
lives on the coordinator and makes jobs. A *policy* says which strategies may have a free worker.
"""

from collections.abc import Callable, Generator, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from typing import Any, Protocol

from coordination.runtime.context import Task
from coordination.state.clock import Clock
from coordination.state.ledger import Ledger
from subproblems.program.arrays import Floats


@dataclass(eq=False)
class Job:
    """A task, and what the coordinator does with its messages.

    Attributes:
        task: The work for a worker.
        on_done: Takes what the task returns.
        on_progress: Takes each value that the task passes to `WorkerContext.report`.
        to_cache: Entries that the task needs in its worker's cache. Each is kept by the worker
            that last needed it, and is sent again only if another one does.
        gives_way: Whether it is cancelled as soon as other work waits for a worker.
        cancelled: Whether the task has been asked to return early.
        failures: How often its worker has crashed, hung or raised an error.
        gain: By how much its solutions have improved the incumbent. Its strategy may add what
            else should earn it time.
    """

    task: Task
    on_done: Callable[[Any], None] = lambda outcome: None
    on_progress: Callable[[Any], None] = lambda report: None
    to_cache: Mapping[Hashable, Any] = field(default_factory=dict)
    gives_way: bool = False
    cancelled: bool = False
    failures: int = 0
    gain: float = 0.0


class Strategy(Protocol):
    """A source of jobs, such as a search tree or a heuristic."""

    @property
    def waiting(self) -> bool:
        """Whether it has a job that is urgent enough to cancel those that give way."""

    def next_job(self) -> Job | None:
        """Return a job, which starts at once on a free worker, or None if it has none now."""


class FiniteStrategy(Strategy, Protocol):
    """A strategy that can run out of work."""

    @property
    def finished(self) -> bool:
        """Whether it will make no more jobs."""


# Gives the strategies that may have a worker at this moment, the most urgent first.
Policy = Callable[[], Iterable[Strategy]]


class Coordinator(Protocol):
    """All that a strategy sees of the running search."""

    @property
    def ledger(self) -> Ledger:
        """The best solution and the best bound."""

    @property
    def clock(self) -> Clock:
        """The time that is used, and the time that is left."""

    @property
    def worker_count(self) -> int:
        """The number of workers, which may grow during a search."""

    def cancel(self, job: Job) -> None:
        """Ask the task of a running job to return early with what it has."""

    def moving_cost(self, job: Job) -> int:
        """Return how ill a job suits the worker that is being given one.

        It is 0 if that worker has the job's cache entries, 1 if none has, and 2 if another has.
        """

    def show(self, relaxed: Floats) -> None:
        """Pass a point of a relaxation to the user's heuristic, if there is one."""

    def log(self, line: str) -> None:
        """Write a line that `--verbose` shows."""


Plan = Generator[Sequence[Task | Job], list[Any], None]


class Rounds:
    """A strategy written as a generator, which yields tasks and is sent all their outcomes.

    Args:
        plan: The generator. The tasks of one `yield` run in parallel, and their outcomes come
            back as a list in the same order.
        cost: Of the jobs that wait, the first with the least cost starts next. One with an
            infinite cost waits for another worker.
    """

    def __init__(self, plan: Plan, cost: Callable[[Job], float] = lambda job: 0) -> None:
        self._plan, self._cost = plan, cost
        self._queue: dict[int, Job] = {}
        self._outcomes: dict[int, Any] = {}
        self._expected: int | None = None
        self.finished = False

    @property
    def waiting(self) -> bool:
        return bool(self._queue)

    def next_job(self) -> Job | None:
        """Return the next job of the present round; None while the round waits for outcomes."""
        if self._expected is None:
            self._advance(None)
        if not self._queue:
            return None
        position = min(self._queue, key=lambda position: self._cost(self._queue[position]))
        if self._cost(self._queue[position]) == inf:
            return None
        return replace(self._queue.pop(position), on_done=partial(self._collect, position))

    def _collect(self, position: int, outcome: Any) -> None:
        self._outcomes[position] = outcome
        if len(self._outcomes) == self._expected:
            self._advance([self._outcomes.pop(n) for n in sorted(self._outcomes)])

    def _advance(self, outcomes: Any) -> None:
        try:
            tasks = self._plan.send(outcomes)
        except StopIteration:
            tasks, self.finished = (), True
        self._expected = len(tasks)
        self._queue = {n: t if isinstance(t, Job) else Job(t) for n, t in enumerate(tasks)}


class InSequence:
    """Strategies that run one after the other.

    Args:
        builders: A function for each strategy. It is called when the one before has finished.
    """

    def __init__(self, builders: Sequence[Callable[[], FiniteStrategy]]) -> None:
        self._current, self._later = builders[0](), list(builders[1:])

    def _strategy(self) -> FiniteStrategy:
        if self._later and self._current.finished:
            self._current = self._later.pop(0)()
        return self._current

    @property
    def waiting(self) -> bool:
        return self._strategy().waiting

    @property
    def finished(self) -> bool:
        return self._strategy().finished

    def next_job(self) -> Job | None:
        return self._strategy().next_job()


@dataclass(frozen=True)
class OnlyIf:
    """A `strategy` that gives jobs only while a `condition` holds."""

    strategy: Strategy
    condition: Callable[[], bool]

    @property
    def waiting(self) -> bool:
        return self.condition() and self.strategy.waiting

    def next_job(self) -> Job | None:
        return self.strategy.next_job() if self.condition() else None


def with_spare_workers(main: FiniteStrategy, spare: Strategy) -> Policy:
    """Return the policy in which `spare` gets the workers that `main` leaves, until `main` ends."""

    def policy() -> Iterable[Strategy]:
        yield main
        if not main.finished:
            yield spare

    return policy
