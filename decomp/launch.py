"""Starting the workers, which comes first so that they load while the model is being built."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from coordination import mpi
from coordination.workers import LocalWorkers, Workers, usable_cores
from decomp.errors import InputError


@contextmanager
def started_workers(count: int | None) -> Iterator[Workers | None]:
    """On an MPI rank other than 0 this serves until rank 0 is done, and then gives None."""
    ranks = mpi.launched_ranks()
    workers: Workers
    if ranks is None:
        workers = LocalWorkers(usable_cores() if count is None else count)
    elif ranks == 1:
        workers = LocalWorkers(1 if count is None else count)
    else:
        try:
            comm = mpi.join(ranks)
        except mpi.LauncherMismatch as error:
            raise InputError(f"mpirun: {error}") from None
        if comm.Get_rank() > 0:
            mpi.serve(comm)
            yield None
            return
        workers = mpi.MpiWorkers(comm)
    with closing(workers):
        if ranks and count not in (None, workers.count):
            raise InputError(f"--workers: mpirun has started {ranks} ranks; leave the flag out")
        yield workers
