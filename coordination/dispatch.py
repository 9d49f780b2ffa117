"""The coordinator's loop: hand jobs to free workers, and share every solution at once."""

import pickle
from collections import deque
from collections.abc import Callable, Generator, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from typing import Any, Protocol

from coordination.clock import Clock
from coordination.desk import Task
from coordination.extensions import MultiplierRule
from coordination.ledger import Ledger, is_better
from coordination.messages import (
    Cancel,
    Candidate,
    Done,
    Failed,
    Incumbent,
    OwnSearch,
    Progress,
    Relaxed,
    Setup,
    Start,
    Verdict,
)
from coordination.process import GONE
from coordination.settings import Settings
from coordination.workers import Workers
from subproblems.arrays import Floats
from subproblems.partition import Partition
from subproblems.program import Program


class WorkerFailure(Exception):
    """A worker raised an error or died. The ledger still holds what was found."""


@dataclass(eq=False)
class Job:
    task: Task
    on_done: Callable[[Any], None] = lambda outcome: None
    on_progress: Callable[[Any], None] = lambda report: None
    cargo: Mapping[Hashable, Any] = field(default_factory=dict)  # sent to each worker only once
    gives_way: bool = False  # it is cancelled as soon as other work waits for a worker
    cancelled: bool = False
    gain: float = 0.0  # by how much its solutions have improved the incumbent


class Strategy(Protocol):
    @property
    def waiting(self) -> bool:
        """Whether it has a job that should not wait for a worker."""

    def next_job(self) -> Job | None:
        """Work for a free worker, which will start at once."""


@dataclass(frozen=True)
class Additions:
    """What a user has brought to a search, in terms of the Program. NaN is a value not given."""

    partition: Partition | None = None
    multiplier_rule: MultiplierRule | None = None
    heuristic: Callable[[Floats], Floats | None] | None = None
    start: Floats | None = None
    subproblem_solver: bytes | None = None
    column_names: Sequence[str | None] = ()
    search: OwnSearch | None = None


@dataclass
class Run:
    """What the strategies of one search share."""

    program: Program
    settings: Settings
    clock: Clock
    ledger: Ledger
    workers: Workers
    log: Callable[[str], None] = lambda line: None
    additions: Additions = Additions()
    on_tick: Callable[[], None] = lambda: None
    on_relaxed: Callable[[Floats], None] = lambda point: None
    incumbent: Incumbent | None = None  # the best that is known in every column
    running: dict[int, Job] = field(default_factory=dict)  # by worker
    shelves: dict[int, dict[Hashable, Any]] = field(default_factory=dict)  # likewise
    improved_at: float = 0.0  # when a solution last closed a notable part of the gap

    def until_done(self, strategies: Sequence[Strategy]) -> str:
        """Run the strategies, the earlier ones first, and return why the search stopped."""
        for worker in range(self.workers.count):
            self._set_up(worker)
        while not self.ledger.closes(self.ledger.bound):
            self.on_tick()
            if reason := self.clock.stop_reason:
                return reason
            self._hand_out(strategies)
            if not self.running:
                return "converged" if self.ledger.closes(self.ledger.bound) else "stalled"
            if message := self.workers.receive(0.05):
                self._take(*message)
        return "converged"

    def cancel(self, job: Job) -> None:
        for worker, running in self.running.items():
            if running is job and not job.cancelled:
                job.cancelled = True
                self._send(worker, Cancel())

    def _set_up(self, worker: int) -> None:
        own = self.additions
        extras = own.heuristic is not None, own.subproblem_solver, own.column_names, own.search
        basics = self.program, self.settings, self.clock.remaining, worker, self.workers.count
        self._send(worker, Setup(*basics, *extras))

    def _send(self, worker: int, message: Any) -> None:
        self.workers.send(worker, pickle.dumps(message))

    def _hand_out(self, strategies: Sequence[Strategy]) -> None:
        for worker in range(self.workers.count):
            jobs = (strategy.next_job() for strategy in strategies)
            if worker not in self.running and (job := next(filter(None, jobs), None)):
                self.running[worker], shelf = job, self.shelves.setdefault(worker, {})
                cargo = {key: load for key, load in job.cargo.items() if shelf.get(key) is not load}
                shelf.update(cargo)
                self._send(worker, Start(job.task, cargo))
        if any(strategy.waiting for strategy in strategies):
            for job in self.running.values():
                if job.gives_way:
                    self.cancel(job)

    def _take(self, worker: int, payload: bytes) -> None:
        if payload == GONE:
            raise WorkerFailure(f"worker {worker} ended unexpectedly")
        match pickle.loads(payload):
            case Candidate() as candidate:
                self._send(worker, Verdict(self._judge(self.running[worker], candidate)))
            case Relaxed(point):
                self.on_relaxed(point)
            case Progress(report):
                self.running[worker].on_progress(report)
            case Done(outcome):
                job = self.running.pop(worker)
                self.log(f"worker {worker}: {job.task}")
                job.on_done(outcome)
            case Failed(trace):
                raise WorkerFailure(f"worker {worker} failed\n{trace}")

    def _judge(self, job: Job, candidate: Candidate) -> bool:
        ledger, before = self.ledger, self.ledger.value
        value = ledger.judge(candidate.point, candidate.method)
        if not is_better(value, inf if self.incumbent is None else self.incumbent.value):
            return False
        self.incumbent = Incumbent(value, candidate.point)
        job.gain += before - ledger.value
        if before - ledger.value > 0.01 * (ledger.value - ledger.bound):
            self.improved_at = self.clock.elapsed
        for worker in range(self.workers.count):
            self._send(worker, self.incumbent)
        return True


Plan = Generator[Sequence[Task | Job], list[Any], None]


class Rounds:
    """A strategy written as a generator, which yields tasks and is sent all their outcomes."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._queue: deque[tuple[int, Task | Job]] = deque()
        self._outcomes: dict[int, Any] = {}
        self._expected: int | None = None
        self.finished = False

    @property
    def waiting(self) -> bool:
        return bool(self._queue)

    def next_job(self) -> Job | None:
        if self._expected is None:
            self._advance(None)
        if not self._queue:
            return None
        position, task = self._queue.popleft()
        job = task if isinstance(task, Job) else Job(task)
        return replace(job, on_done=partial(self._collect, position))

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
        self._queue.extend(enumerate(tasks))
