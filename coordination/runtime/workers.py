"""The workers of a search, numbered from 0: their interface, and the kind on this machine."""

import os
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from queue import Empty, Queue
from time import monotonic
from typing import Any, Protocol

from coordination.runtime.forks import Fork
from coordination.runtime.process import Gone, Process

PATIENCE = 15.0  # seconds, with a silent process or a late solver call
_BETWEEN_INSPECTIONS = 0.1


class Workers(Protocol):
    """Processes that take and send pickled messages. One that is `Gone` restarts at the next.

    Attributes:
        count: How many there are. It may grow during a search.
    """

    count: int

    def send(self, worker: int, payload: bytes) -> None:
        """Send a message to a worker, without waiting for it."""

    def receive(self, seconds: float) -> tuple[int, bytes | Gone] | None:
        """Return the next message of any worker with its number; None if `seconds` pass first."""


class Pool(Workers, Protocol):
    """Workers that the caller owns, and so may kill.

    Number `count + n` is the companion of worker n: a second process beside it, in which a batch
    coordinates an instance.

    Attributes:
        final_message: What `close` gives to the other MPI ranks, if there are any.
    """

    final_message: Any

    def kill(self, worker: int, cause: str) -> None:
        """Kill a worker. Its `Gone` will give this cause."""

    def close(self) -> None:
        """End all processes."""


@dataclass(frozen=True)
class PoolOptions:
    """How the processes of a pool are started and limited.

    Attributes:
        companion: The module with the `main` of the companion processes.
        megabytes: The memory above which a process is killed.
        preload: A module that each worker imports as it starts. By default it loads every task,
            while the coordinator is still building the model.
        forks: Workers that are running already. The pool takes these before it starts any.
    """

    companion: str = ""
    megabytes: float | None = None
    preload: str = "coordination.search"
    forks: tuple[Fork, ...] = ()


def usable_cores() -> int:
    """Return the number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def preload(workers: Workers, load: Callable[[], object]) -> None:
    """Have a function called on the workers that will begin with the search for solutions."""
    from coordination.runtime.messages import Preload

    for worker in range(workers.count > 1, workers.count):  # the first goes into the tree
        workers.send(worker, pickle.dumps(Preload(pickle.dumps(load))))


def released(workers: Workers, gives_up: Callable[[], bool]) -> bool:
    """Tell the workers to drop their tasks. Return whether all did so before `gives_up()`."""
    from coordination.runtime.messages import Release

    order, busy = pickle.dumps(Release(-1)), set(range(workers.count))
    for worker in busy:
        workers.send(worker, order)
    while busy and not gives_up():
        match workers.receive(0.05):
            case (worker, answer) if answer == order:
                busy.discard(worker)
            case (worker, Gone()):
                busy.add(worker)
                workers.send(worker, order)
    return not busy


class LocalWorkers:
    """A `Pool` of `count` processes on this machine, which start at once.

    It kills a process that hangs, overruns a solver's time limit, or passes the memory limit.
    """

    def __init__(self, count: int, options: PoolOptions | None = None) -> None:
        self.count, self.final_message, self._options = count, None, options or PoolOptions()
        # Not a SimpleQueue: its `get` can wait for ever if a short timeout ends at a bad moment.
        self._inbox: Queue[tuple[int, bytes | Gone]] = Queue()
        self._forks = list(self._options.forks)
        self._processes = {worker: self._started(worker) for worker in range(count)}
        self._inspected, self._patience = monotonic(), PATIENCE

    def _started(self, worker: int) -> Process:
        deliver = partial(self._deliver, worker)
        if worker < self.count:
            fork = self._forks.pop(0) if self._forks else None
            return Process("coordination.runtime.worker", deliver, self._options.preload, fork)
        return Process(self._options.companion, deliver)

    def _deliver(self, worker: int, message: bytes | Gone) -> None:
        self._inbox.put((worker, message))

    def send(self, worker: int, payload: bytes) -> None:
        """Send a message to a worker, and start its process if it has none."""
        if worker not in self._processes:
            self._processes[worker] = self._started(worker)
        self._processes[worker].send(payload)

    def receive(self, seconds: float) -> tuple[int, bytes | Gone] | None:
        """Return the next message of any worker, after a look for processes to kill."""
        if monotonic() > self._inspected + _BETWEEN_INSPECTIONS:
            self._inspect()
        try:
            worker, message = self._inbox.get(timeout=seconds)
        except Empty:
            return None
        if isinstance(message, Gone):
            del self._processes[worker]
        return worker, message

    def _inspect(self) -> None:
        # Time in which we did not look does not count: the whole job may have been suspended.
        step, self._inspected = min(monotonic() - self._inspected, 0.5), monotonic()
        most = self._options.megabytes
        for worker, process in self._processes.items():
            process.silence += step
            patience = self._patience * (1 if worker < self.count else 3)
            if most is not None and process.megabytes() > most:
                process.kill(f"passed the memory limit of {most:g} MB")
            elif max(process.silence, process.lateness) > patience:
                is_late = process.lateness > patience
                process.kill("overran its time in a solver" if is_late else "stopped answering")
                self._patience *= 1.5  # perhaps the model is just that large

    def kill(self, worker: int, cause: str) -> None:
        """Kill a worker, if it has a process."""
        if worker in self._processes:
            self._processes[worker].kill(cause)

    def close(self) -> None:
        """Kill all processes, and wait until they have ended."""
        for process in self._processes.values():
            process.kill("is no longer needed")
        for process in self._processes.values():
            process.wait()
