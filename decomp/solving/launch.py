"""Starting the workers, which comes first so that they are ready once the model is built."""

import os
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any, TypeVar

from coordination.runtime import mpi
from coordination.runtime.forks import Fork, can_fork
from coordination.runtime.libraries import ONE_THREAD
from coordination.runtime.workers import LocalWorkers, Pool, PoolOptions, usable_cores
from coordination.state.clock import Clock
from decomp.errors import InputError

Outcome = TypeVar("Outcome")


def joined(ranks: int) -> Any:
    """Return the communicator of these `ranks`. Raises InputError if mpirun is of another MPI."""
    try:
        return mpi.join(ranks)
    except mpi.LauncherMismatch as error:
        raise InputError(f"mpirun: {error}") from None


def forked(count: int | None, load: Callable[[], None]) -> PoolOptions:
    """Return the options of a pool whose workers are copies of this process, where that is sound.

    It calls `load` first, so that the workers import nothing again. This is for the command only,
    and must come before any solver, any thread and `with_workers`.
    """
    forks: list[Fork] = []
    if can_fork():
        os.environ.update(ONE_THREAD)
        load()
    own = _own_count(count)
    with suppress(OSError):  # the pool starts the others in the usual way
        while can_fork() and len(forks) < (1 if own is None else own):
            forks.append(Fork())
    return PoolOptions(forks=tuple(forks))


def _own_count(count: int | None) -> int | None:
    """How many workers this process starts; None if it is one of several MPI ranks."""
    ranks = mpi.launched_ranks()
    if count is None:
        return usable_cores() if ranks is None else 1 if ranks == 1 else None
    return count if ranks in (None, 1) or mpi.solves_alone(count) else None


def with_workers(
    count: int | None,
    lead: Callable[[Pool], Outcome],
    clock: Clock,
    share: bool = False,
    pool_options: PoolOptions | None = None,
) -> Outcome | None:
    """Start `count` workers, or join the MPI ranks, and return what `lead` makes of them.

    `lead` runs on rank 0. Any other ranks serve it, and then return None; or with `share`, they
    get the same outcome or the same error.
    """
    workers: Pool
    if (own := _own_count(count)) is not None:
        workers = LocalWorkers(own, pool_options)
    else:
        comm = joined(mpi.launched_ranks() or 0)
        if comm.Get_rank() > 0:
            word: Outcome | Exception | None = mpi.serve(
                comm, pool_options, lambda: clock.interrupted
            )
            if isinstance(word, Exception):
                raise word
            return word
        workers = mpi.MpiWorkers(comm, pool_options)
    with closing(workers):
        try:
            outcome = lead(workers)
        except BaseException as error:
            # Other exceptions may not survive pickling.
            told = error if isinstance(error, InputError) else RuntimeError(f"rank 0: {error!r}")
            workers.final_message = told if share else None
            raise
        workers.final_message = outcome if share else None
        return outcome
