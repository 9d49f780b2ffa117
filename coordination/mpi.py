"""Workers on MPI ranks: worker n is a process of rank n. The only module that imports mpi4py.

Ranks poll and sleep, because a blocking receive would burn the core that their worker needs.
"""

import os
import sys
import traceback
from dataclasses import dataclass
from time import monotonic, sleep
from typing import Any

from coordination.workers import LocalWorkers

_POLL = 0.008
_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")


class LauncherMismatch(Exception):
    """The job was started by an MPI other than the one that mpi4py loads."""


def launched_ranks() -> int | None:
    """The number of ranks, as a launcher has announced it; None without a launcher."""
    sizes = (os.environ.get(name, "") for name in _SIZE_VARIABLES)
    return next((int(size) for size in sizes if size.isdigit()), None)


def join(announced: int) -> Any:
    """A communicator of all ranks."""
    mend = (
        "use the mpirun of the MPI that mpi4py loads (the extra [bundled] installs both), "
        "or drop mpirun and give --workers"
    )
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise LauncherMismatch(f"mpi4py finds no MPI library; {mend}") from None
    if (size := MPI.COMM_WORLD.Get_size()) != announced:
        raise LauncherMismatch(f"{announced} ranks were started, but MPI sees {size}; {mend}")
    return MPI.COMM_WORLD.Dup()


def rank() -> int:
    """The MPI rank of this process; 0 without a launcher. Print and write on rank 0 only."""
    if (launched_ranks() or 1) == 1:
        return 0
    from mpi4py import MPI

    return int(MPI.COMM_WORLD.Get_rank())


@dataclass(frozen=True)
class _Farewell:
    word: Any


class _Post:
    """Messages that never block their sender, so that two ranks can write to each other at once."""

    def __init__(self, comm: Any) -> None:
        self._comm = comm
        self._pending: list[Any] = []

    def send(self, rank: int, payload: bytes | _Farewell) -> None:
        self._pending.append(self._comm.isend((self._comm.Get_rank(), payload), rank))

    def poll(self) -> tuple[int, Any] | None:
        self._pending = [request for request in self._pending if not request.Test()]
        message = self._comm.improbe()
        return None if message is None else message.recv()

    def flush(self) -> None:
        while self._pending:
            self.poll()
            sleep(_POLL)


class MpiWorkers:
    """Rank 0's view. A `_Farewell` is the last word in each direction."""

    def __init__(self, comm: Any) -> None:
        self.count: int = comm.Get_size()
        self.last_word: Any = None  # what `serve` returns on the other ranks
        self._comm, self._post, self._own = comm, _Post(comm), LocalWorkers(1)

    def send(self, worker: int, payload: bytes) -> None:
        (self._post if worker else self._own).send(worker, payload)

    def receive(self, seconds: float) -> tuple[int, bytes] | None:
        until = monotonic() + seconds
        while not (message := self._post.poll() or self._own.receive(_POLL)):
            if monotonic() >= until:
                break
        return message

    def close(self) -> None:
        self._own.close()
        serving = set(range(1, self.count))
        for rank in serving:
            self._post.send(rank, _Farewell(self.last_word))
        while serving:
            if (message := self._post.poll()) is None:
                sleep(_POLL)
            elif isinstance(message[1], _Farewell):
                serving.remove(message[0])
        self._post.flush()
        self._comm.Free()


def serve(comm: Any) -> Any:
    """On every other rank: relay between rank 0 and this rank's worker until the search ends."""
    try:
        post, own = _Post(comm), LocalWorkers(1)
        while True:
            if (order := post.poll()) is None:
                if reply := own.receive(_POLL):
                    post.send(0, reply[1])
            elif isinstance(order[1], _Farewell):
                break
            else:
                own.send(0, order[1])
        own.close()
        post.send(0, _Farewell(None))
        post.flush()
        comm.Free()
        return order[1].word
    except BaseException:  # the other ranks would wait for this one for ever
        print(f"decomp: rank {comm.Get_rank()} failed\n{traceback.format_exc()}", file=sys.stderr)
        sys.stderr.flush()
        comm.Abort(3)
