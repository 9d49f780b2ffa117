"""Workers on MPI ranks: worker n is a process of rank n. The only module that imports mpi4py.

Ranks poll and sleep, because a blocking receive would burn the core that their worker needs.
"""

import os
import signal
import sys
import traceback
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic, sleep
from typing import Any

from coordination.runtime.process import Gone
from coordination.runtime.workers import LocalWorkers, PoolOptions

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.0003, 0.008
_MPI_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE")
_SIZE_VARIABLES = (*_MPI_SIZES, "SLURM_STEP_NUM_TASKS")


class LauncherMismatch(Exception):
    """The job was started by an MPI other than the one that mpi4py loads."""


def launched_ranks() -> int | None:
    """Return the number of ranks that a launcher has announced; None without a launcher."""
    sizes = (os.environ.get(name, "") for name in _SIZE_VARIABLES)
    return next((int(size) for size in sizes if size.isdigit()), None)


def solves_alone(workers: int) -> bool:
    """Tell whether this is a task of a Slurm step that means to have so many `workers` of its own.

    MPI is not asked, since it aborts the task if Slurm offers another process manager than its own.
    """
    if any(name in os.environ for name in _MPI_SIZES):
        return False
    return workers != launched_ranks() or not any(name.startswith("PMI") for name in os.environ)


def join(announced: int) -> Any:
    """Return a communicator of all ranks.

    Raises:
        LauncherMismatch: If there is no MPI library, or it does not see the `announced` ranks.
    """
    mend = (
        "use the mpirun of the MPI that mpi4py loads (the extra [bundled] installs both), "
        "or drop mpirun and give --workers"
        if any(name in os.environ for name in _MPI_SIZES)
        else "give srun the --mpi of the MPI that mpi4py loads (pmi2 for the extra [bundled]), "
        "or give --workers to let each task solve alone"
    )
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise LauncherMismatch(f"mpi4py finds no MPI library; {mend}") from None
    if (size := MPI.COMM_WORLD.Get_size()) != announced:
        raise LauncherMismatch(f"{announced} ranks were started, but MPI sees {size}; {mend}")
    return MPI.COMM_WORLD.Dup()


def is_loaded() -> bool:
    """Return whether this process has loaded the MPI library."""
    return "mpi4py.MPI" in sys.modules


def library() -> str:
    """Return the name and version of the MPI library that mpi4py loads."""
    from mpi4py import MPI

    return " ".join(MPI.Get_library_version().splitlines()[0].split())


def world_size() -> int:
    """Return the number of ranks that MPI sees."""
    from mpi4py import MPI

    return int(MPI.COMM_WORLD.Get_size())


def rank() -> int:
    """Return the MPI rank of this process.

    Under `mpirun` every rank runs the whole script, so print and write files on rank 0 only.

    Returns:
        The rank, from 0. Without a launcher it is 0, and MPI is not loaded.
    """
    if (ranks := launched_ranks() or 1) == 1 or solves_alone(ranks):
        return 0
    from mpi4py import MPI

    return int(MPI.COMM_WORLD.Get_rank())


@dataclass(frozen=True)
class _Shutdown:
    """The last message in each direction between rank 0 and another rank."""

    message: Any


@dataclass(frozen=True)
class _Kill:
    cause: str


class _Interrupt:
    """A signal has reached another rank than 0."""


class _Mailbox:
    """Messages that never block their sender, so that two ranks can write to each other at once.

    Each names a process of the sender or the receiver: 0 is the worker, and 1 its companion.
    """

    def __init__(self, comm: Any) -> None:
        self._comm = comm
        self._pending: list[Any] = []
        self._busy_at = monotonic()

    @property
    def pause(self) -> float:
        """The seconds to sleep between polls: short just after a message, as an answer is near."""
        return min(_SHORTEST_PAUSE + 0.1 * (monotonic() - self._busy_at), _LONGEST_PAUSE)

    def send(self, rank: int, process: int, content: Any) -> None:
        """Start sending `content` to a rank, and return at once."""
        self._busy_at = monotonic()
        self._pending.append(self._comm.isend((self._comm.Get_rank(), process, content), rank))

    def poll(self) -> tuple[int, int, Any] | None:
        """Return the sender's rank, the process and the content of a message, if one is there."""
        self._pending = [request for request in self._pending if not request.Test()]
        if (message := self._comm.improbe()) is None:
            return None
        self._busy_at = monotonic()
        return message.recv()

    def flush(self) -> None:
        """Wait until all messages have been sent."""
        while self._pending:
            self.poll()
            sleep(self.pause)


class MpiWorkers:
    """The `Pool` on rank 0, with a worker on each rank of `comm`. The others run `serve`."""

    def __init__(self, comm: Any, options: PoolOptions | None) -> None:
        self.count: int = comm.Get_size()
        self.final_message: Any = None  # what `serve` returns on the other ranks
        self._comm, self._mailbox, self._own = comm, _Mailbox(comm), LocalWorkers(1, options)
        self._deaths: Counter[int] = Counter()  # by worker, as far as rank 0 has heard

    def send(self, worker: int, payload: bytes) -> None:
        """Send a message to a worker, through its rank."""
        self._pass(worker, payload)

    def kill(self, worker: int, cause: str) -> None:
        """Have a worker's rank kill it."""
        self._pass(worker, _Kill(cause))

    def _pass(self, worker: int, order: bytes | _Kill) -> None:
        process, rank = divmod(worker, self.count)
        if rank:
            self._mailbox.send(rank, process, (self._deaths[worker], order))
        else:
            _obey(self._own, process, order)

    def receive(self, seconds: float) -> tuple[int, bytes | Gone] | None:
        """Return the next message of any worker, and raise a signal that another rank has got."""
        until = monotonic() + seconds
        while True:
            if received := self._mailbox.poll():
                rank, process, content = received
                if not isinstance(content, _Interrupt):
                    worker = process * self.count + rank
                    self._deaths[worker] += isinstance(content, Gone)
                    return worker, content
                signal.raise_signal(signal.SIGINT)
            if reply := self._own.receive(self._mailbox.pause):
                return reply[0] * self.count, reply[1]
            if monotonic() >= until:
                return None

    def close(self) -> None:
        """Give every rank the final message, and wait until each has ended its processes."""
        self._own.close()
        serving = set(range(1, self.count))
        for rank in serving:
            self._mailbox.send(rank, 0, _Shutdown(self.final_message))
        while serving:
            if (received := self._mailbox.poll()) is None:
                sleep(self._mailbox.pause)
            elif isinstance(received[2], _Shutdown):
                serving.remove(received[0])
        self._mailbox.flush()
        self._comm.Free()


def _obey(own: LocalWorkers, process: int, order: bytes | _Kill) -> None:
    if isinstance(order, _Kill):
        own.kill(process, order.cause)
    else:
        own.send(process, order)


def serve(comm: Any, options: PoolOptions | None, is_interrupted: Callable[[], bool]) -> Any:
    """Relay messages between rank 0 and this rank's processes, until rank 0 closes its pool.

    An error here aborts the whole job.

    Args:
        comm: The communicator from `join`.
        options: How this rank's processes are started and limited.
        is_interrupted: Whether this rank has got a signal, which is then passed on to rank 0.

    Returns:
        The `final_message` of rank 0's pool.
    """
    try:
        mailbox, own, has_told = _Mailbox(comm), LocalWorkers(1, options), False
        deaths: Counter[int] = Counter()
        while True:
            if is_interrupted() and not has_told:
                mailbox.send(0, 0, _Interrupt())
                has_told = True
            if (received := mailbox.poll()) is None:
                if reply := own.receive(mailbox.pause):
                    deaths[reply[0]] += isinstance(reply[1], Gone)
                    mailbox.send(0, *reply)
            elif isinstance(received[2], _Shutdown):
                break
            else:
                _, process, (known_deaths, order) = received
                # A new process must not get what was meant for a dead one: rank 0 would take its
                # answer for that to a later task.
                if known_deaths == deaths[process]:
                    _obey(own, process, order)
        own.close()
        mailbox.send(0, 0, _Shutdown(None))
        mailbox.flush()
        comm.Free()
        return received[2].message
    except BaseException:  # the other ranks would wait for this one for ever
        print(f"decomp: rank {comm.Get_rank()} failed\n{traceback.format_exc()}", file=sys.stderr)
        sys.stderr.flush()
        comm.Abort(3)
