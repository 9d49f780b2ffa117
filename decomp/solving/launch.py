"""Starting the workers, which comes first so that they load while the model is being built."""

from collections.abc import Callable
from contextlib import closing
from typing import Any, TypeVar

from coordination.runtime import mpi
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
    ranks = mpi.launched_ranks()
    workers: Pool
    if ranks is None:
        workers = LocalWorkers(usable_cores() if count is None else count, pool_options)
    elif ranks == 1 or (count is not None and mpi.solves_alone(count)):
        workers = LocalWorkers(1 if count is None else count, pool_options)
    else:
        comm = joined(ranks)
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
