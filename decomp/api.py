"""The library's functions. They import the solvers only when they are called."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from coordination.clock import Clock
from decomp.options import Options

if TYPE_CHECKING:
    from decomp.result import Result


def solve(path: str | Path, **options: Any) -> "Result | None":
    """Solve an instance file. The options are the flags of `decomp solve`, such as `time_limit`.

    Under mpirun every rank calls this; rank 0 gets the result and the others get None.
    """
    from decomp.launch import started_workers

    chosen = Options(**options)
    clock = Clock(chosen.seconds)
    with started_workers(chosen.workers) as workers:
        if workers is None:
            return None
        from decomp.solving import Observer, solve_file

        return solve_file(Path(path), chosen, workers, clock, Observer())


def check(path: str | Path, result: "Result | str | Path") -> list[str]:
    """Replay a result, or a result file, against its instance. It holds if the list is empty."""
    from decomp.checking import violations
    from decomp.problems.blend.reader import read_instance
    from decomp.result import Result

    instance = read_instance(Path(path))
    return violations(instance, result if isinstance(result, Result) else Result.read(result))
