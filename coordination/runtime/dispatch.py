"""The coordinator's loop: hand jobs to free workers, and share every solution at once."""

import pickle
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

from coordination.runtime.activity import ActivityLog
from coordination.runtime.faults import TRIES, Faults
from coordination.runtime.messages import (
    Cancel,
    Candidate,
    Done,
    Failed,
    Incumbent,
    Progress,
    Relaxed,
    Setup,
    Start,
    Verdict,
)
from coordination.runtime.process import Gone
from coordination.runtime.strategy import Job, Policy
from coordination.runtime.workers import Workers, released
from coordination.state.clock import Clock
from coordination.state.ledger import Ledger, is_better
from coordination.state.prepared import PreparedProgram
from coordination.state.settings import Settings
from subproblems.program.arrays import Floats


@dataclass(frozen=True)
class Monitor:
    """Where a search reports what its workers do.

    Attributes:
        log: Takes each line that `--verbose` shows.
        on_tick: Called on every pass of the coordinator's loop, about 20 times a second.
        faults: Counts the workers' crashes, hangs and errors.
        activity: Adds up each worker's time by kind of work.
    """

    log: Callable[[str], None] = lambda line: None
    on_tick: Callable[[], None] = lambda: None
    faults: Faults = field(default_factory=Faults)
    activity: ActivityLog = field(default_factory=ActivityLog)


class Dispatcher:
    """Runs a policy on one prepared program. Strategies see it as a `Coordinator`.

    Args:
        prepared: The program that the workers get, with the units of its columns.
        settings: The settings that the workers get.
        clock: Ends the search.
        ledger: Judges every candidate, and holds the bound.
        workers: They must be free of any other search.
        monitor: Where to report.
        parts: Objects that every worker gets once, and that tasks find by `WorkerContext.part`.
    """

    def __init__(
        self,
        prepared: PreparedProgram,
        settings: Settings,
        clock: Clock,
        ledger: Ledger,
        workers: Workers,
        monitor: Monitor,
        parts: Sequence[object] = (),
    ) -> None:
        self.clock, self.ledger = clock, ledger
        self._prepared, self._settings, self._parts = prepared, settings, parts
        self._workers, self._monitor = workers, monitor
        self._faults, self._activity = monitor.faults, monitor.activity
        self._running: dict[int, Job] = {}  # by worker
        self._caches: dict[int, dict[Hashable, Any]] = {}  # of the workers that are set up
        self._homes: dict[Hashable, int] = {}  # the worker that last needed each entry
        self._free = 0  # the worker that is being given a job
        self._on_relaxed: Callable[[Floats], None] | None = None
        self._incumbent: Incumbent | None = None
        self._improved_at = 0.0

    @property
    def worker_count(self) -> int:
        return self._workers.count

    @property
    def incumbent(self) -> Incumbent | None:
        """The best checked solution that is known as a point of this program."""
        return self._incumbent

    @property
    def improved_at(self) -> float:
        """The time on the clock at which a solution last closed over 1% of the gap."""
        return self._improved_at

    def until_done(self, policy: Policy, is_over: Callable[[], bool] = lambda: False) -> str:
        """Give the workers the jobs of a policy until the gap closes, or time or work runs out.

        Args:
            policy: Says which strategies may have a free worker.
            is_over: True counts as no work left, even while tasks are running.

        Returns:
            Why it stopped: "converged", "stalled", "time_limit" or "interrupted".

        Raises:
            WorkerFailure: If the same work fails again and again.
        """
        while not self.ledger.closes(self.ledger.bound):
            self._monitor.on_tick()
            if reason := self.clock.stop_reason:
                return reason
            if is_over():
                return "stalled"
            self._hand_out(policy)
            if all(job.gives_way for job in self._running.values()) and self._faults.is_hopeless(
                self.clock.elapsed if self._running else inf, self._improved_at
            ):
                raise self._faults.failure()
            if not self._running:
                return "converged" if self.ledger.closes(self.ledger.bound) else "stalled"
            if message := self._workers.receive(0.05):
                self._take(*message)
        return "converged"

    def release(self, gives_up: Callable[[], bool]) -> bool:
        """End the running tasks. Return whether all workers were free before `gives_up()`."""
        for worker in self._running:
            self._activity.end(worker)
        return released(self._workers, gives_up)

    def cancel(self, job: Job) -> None:
        """Ask the task of a job to return early, if it is running."""
        for worker, running in self._running.items():
            if running is job and not job.cancelled:
                job.cancelled = True
                self._send(worker, Cancel())

    def moving_cost(self, job: Job) -> int:
        homes = {self._homes.get(key) for key in job.to_cache}
        return 0 if homes <= {self._free} else 1 if homes == {None} else 2

    def log(self, line: str) -> None:
        self._monitor.log(line)

    def show(self, relaxed: Floats) -> None:
        """Pass a relaxation's point to the callback of `watch_relaxed_points`, if there is one."""
        if self._on_relaxed is not None:
            self._on_relaxed(relaxed)

    def watch_relaxed_points(self, callback: Callable[[Floats], None]) -> None:
        """Have every point that is shown passed to `callback`. Call this before `until_done`."""
        self._on_relaxed = callback

    def judge(self, point: Floats, method: str) -> bool:
        """Replay a point that `method` found, and return whether it is the new incumbent."""
        ledger, before = self.ledger, self.ledger.value
        value = ledger.judge(self._prepared.to_model_units(point), method)
        if not is_better(value, inf if self._incumbent is None else self._incumbent.value):
            return False
        if before - ledger.value > 0.01 * (ledger.value - ledger.bound):
            self._improved_at = self.clock.elapsed
        self.take_incumbent(value, point)
        return True

    def take_incumbent(self, value: float, point: Floats) -> None:
        """Send all workers a point that has passed the replay with this value."""
        self._incumbent = Incumbent(value, point)
        for worker in self._caches:
            self._send(worker, self._incumbent)

    def _set_up(self, worker: int) -> None:
        settings = replace(self._settings, seed=self._settings.seed + self._faults.count)
        basics = self._prepared.program, settings, self.clock.remaining, worker
        self._send(worker, Setup(*basics, self._on_relaxed is not None, self._parts))
        if self._incumbent is not None:
            self._send(worker, self._incumbent)
        self._caches[worker] = {}

    def _send(self, worker: int, message: Any) -> None:
        self._workers.send(worker, pickle.dumps(message))

    def _hand_out(self, policy: Policy) -> None:
        for worker in range(self._workers.count):
            if worker not in self._running:
                self._free = worker
                jobs = (strategy.next_job() for strategy in policy())
                if job := next(filter(None, jobs), None):
                    self._start(worker, job)
        if any(strategy.waiting for strategy in policy()):
            for job in self._running.values():
                if job.gives_way:
                    self.cancel(job)

    def _start(self, worker: int, job: Job) -> None:
        if worker not in self._caches:
            self._set_up(worker)
        self._running[worker], cache = job, self._caches[worker]
        missing = {key: entry for key, entry in job.to_cache.items() if cache.get(key) is not entry}
        cache.update(missing)
        self._homes |= dict.fromkeys(job.to_cache, worker)
        for key in (moved := [key for key in cache if self._homes[key] != worker]):
            del cache[key]
        self._activity.begin(worker, job.task.activity)
        self._send(worker, Start(job.task, missing, self._workers.count, moved))

    def _take(self, worker: int, payload: bytes | Gone) -> None:
        match payload if isinstance(payload, Gone) else pickle.loads(payload):
            case Candidate(point, method):
                before, accepted = self.ledger.value, self.judge(point, method)
                if accepted:
                    self._running[worker].gain += before - self.ledger.value
                self._send(worker, Verdict(accepted))
            case Relaxed(point):
                self.show(point)
            case Progress(report):
                self._running[worker].on_progress(report)
            case Done(outcome):
                job = self._running.pop(worker)
                self._activity.end(worker)
                self._faults.note_success()
                self.log(f"worker {worker}: {job.task}")
                job.on_done(outcome)
            case Failed(trace):
                self._recover(worker, f"failed\n{trace}")
            case Gone(cause) if not self.clock.stop_reason:  # a scheduler signals workers too
                self._recover(worker, cause)

    def _recover(self, worker: int, cause: str) -> None:
        """Set the worker up afresh, and retry its job. A job that is given up proves nothing."""
        self._caches.pop(worker, None)
        self._activity.end(worker)
        self._faults.note(worker, cause, self._workers.count)
        if (job := self._running.pop(worker, None)) is None:
            return
        job.failures, job.cancelled = job.failures + 1, False
        if job.gives_way:
            job.on_done(None)
        elif job.failures < TRIES:
            self._start(worker, job)
        else:
            self._faults.has_given_up, self._improved_at = True, self.clock.elapsed
