"""`decomp solve`."""

from contextlib import closing, suppress
from pathlib import Path
from tempfile import mkdtemp
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coordination.clock import Clock
from coordination.workers import Workers
from decomp.commands.flags import STARTED, InputFile, flag, options_in, switch, with_search_flags
from decomp.errors import InputError, complain
from decomp.files import require_apart, require_writable
from decomp.launch import with_workers
from decomp.signals import Stopper
from decomp.startup import load_pyomo

if TYPE_CHECKING:
    from decomp.result import Result


@with_search_flags
def solve(
    file: InputFile,
    out: Annotated[Path | None, flag("Write the result as JSON.", "FILE")] = None,
    checkpoint: Annotated[Path | None, flag("Keep the state of the search here.", "FILE")] = None,
    checkpoint_every: Annotated[float, flag("New solutions are saved sooner.", "SECONDS")] = 10.0,
    resume: Annotated[bool, switch("--resume", "Go on from the checkpoint, if it exists.")] = False,
    start: Annotated[Path | None, flag("Begin from this result's solution.", "RESULT")] = None,
    **flags: Any,
) -> None:
    """Find a checked solution and a proven bound. Runs under mpirun too."""
    clock = Stopper(Clock(started=STARTED)).clock

    def lead(workers: Workers) -> int:
        options, quiet = options_in(flags, workers.count), flags["quiet"]
        clock.limit = options.seconds
        require_apart({"the instance": file, "--out": out, "--checkpoint": checkpoint})
        if out is not None:
            require_writable(out)
        load_pyomo()
        from decomp import display
        from decomp.cases import read_case
        from decomp.continuation import Keeping
        from decomp.modelfiles.dec import split_from
        from decomp.observers import Observer
        from decomp.preparation import Extensions
        from decomp.solving import Solve

        case, keeping = read_case(file), Keeping(checkpoint, resume, start, checkpoint_every)
        extensions = Extensions(split_from(flags["dec"], case))
        observer = Observer() if quiet else display.progress(clock, flags["verbose"])
        with closing(observer):
            solving = Solve(case, str(file), options, extensions, clock, observer, keeping)
            result = solving.run(workers)
        try:
            if out is not None:
                _write(result, out)
        finally:
            solving.save(result)
            if not quiet:
                display.show("\n".join([display.summary(result, case.aim), *case.lines(result)]))
            for warning in solving.warnings:
                complain(warning)
        return 3 if result.stop_reason == "error" else int(result.objective is None)

    raise typer.Exit(with_workers(flags["workers"], lead, clock) or 0)


def _write(result: "Result", out: Path) -> None:
    try:
        result.write(out)
    except InputError as error:
        rescue = ""
        with suppress(InputError, OSError):
            result.write(spare := Path(mkdtemp(prefix="decomp-"), "result.json"))
            rescue = f"; the result is saved as {spare}"
        raise InputError(f"{error}{rescue}") from None
