"""The workers of a search, numbered from 0: what algorithms need of them, and the local kind."""

import os
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from coordination.process import WorkerProcess


class Workers(Protocol):
    count: int
    last_word: Any  # for the other ranks, if there are any

    def send(self, worker: int, payload: bytes) -> None: ...

    def receive(self, seconds: float) -> tuple[int, bytes] | None:
        """The next message from any worker, if one comes in this time."""

    def close(self) -> None: ...


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class LocalWorkers:
    def __init__(self, count: int) -> None:
        self.count, self.last_word = count, None
        self._inbox: SimpleQueue[tuple[int, bytes]] = SimpleQueue()
        self._processes = [WorkerProcess(partial(self._deliver, n)) for n in range(count)]

    def _deliver(self, worker: int, payload: bytes) -> None:
        self._inbox.put((worker, payload))

    def send(self, worker: int, payload: bytes) -> None:
        self._processes[worker].send(payload)

    def receive(self, seconds: float) -> tuple[int, bytes] | None:
        try:
            return self._inbox.get(timeout=seconds)
        except Empty:
            return None

    def close(self) -> None:
        for process in self._processes:
            process.kill()
