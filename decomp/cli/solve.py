"""`decomp solve`."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from tempfile import mkdtemp
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coordination.runtime.libraries import begin_loading, end_loading
from coordination.runtime.workers import Workers
from coordination.state.clock import Clock
from decomp.bridge.startup import load_pyomo
from decomp.cli.flags import STARTED, InputFile, options_in, with_search_flags
from decomp.errors import InputError, complain, telling
from decomp.formats.files import MODEL_SUFFIXES, require_apart, require_writable
from decomp.modelling.flags import flag, switch
from decomp.solving.launch import forked, with_workers
from decomp.solving.signals import Stopper

if TYPE_CHECKING:
    from decomp.formats.result import Result
    from decomp.modelling.case import Case


@with_search_flags
def solve(
    file: InputFile,
    out: Annotated[
        list[Path] | None, flag("The result: JSON, .xlsx or .csv. May be repeated.", "FILE")
    ] = None,
    report: Annotated[Path | None, flag("Write a page to read in a browser.", "FILE")] = None,
    checkpoint: Annotated[Path | None, flag("Keep the state of the search here.", "FILE")] = None,
    checkpoint_every: Annotated[
        float, flag("The time between checkpoints. A new solution is saved sooner.", "SECONDS")
    ] = 10.0,
    resume: Annotated[bool, switch("--resume", "Go on from the checkpoint, if it exists.")] = False,
    start: Annotated[Path | None, flag("Begin from this result's solution.", "RESULT")] = None,
    freeze: Annotated[int, flag("Keep the first periods of --start as they are.", "N")] = 0,
    change_cost: Annotated[
        float, flag("Pay this for each transfer that is added to --start, or dropped.", "COST")
    ] = 0.0,
    **flags: Any,
) -> None:
    """Find a checked solution and a proven bound. Runs under mpirun too."""
    flags |= {"out": out, "report": report, "freeze": freeze, "change_cost": change_cost}
    flags |= {"checkpoint": checkpoint, "checkpoint_every": checkpoint_every}
    flags |= {"resume": resume, "start": start}

    def lead(workers: Workers, clock: Clock) -> int:
        _, result = solved(file, flags, workers, clock)
        return 3 if result.stop_reason == "error" else int(result.objective is None)

    raise typer.Exit(launched(file, flags, lead))


def launched(file: Path, flags: dict[str, Any], lead: Callable[[Workers, Clock], int]) -> int:
    """Return the exit code that `lead` gives on rank 0, and 0 on the other ranks."""
    stopper = Stopper(clock := Clock(started=STARTED), watches=False)
    # A plant's workers have more to load than we have, and begin with that at once.
    is_model = file.suffix.lower() in MODEL_SUFFIXES
    pool = forked(flags["workers"], _load) if is_model else None
    stopper.watch()
    end_loading()
    return with_workers(flags["workers"], lambda own: lead(own, clock), clock, False, pool) or 0


def _load() -> None:
    load_pyomo()
    import_module("decomp.solving.study")


def solved(
    file: Path, flags: dict[str, Any], workers: Workers, clock: Clock, shows_solution: bool = True
) -> tuple["Case", "Result"]:
    """Solve `file` as all the `flags` of `decomp solve` say, and write and show the result."""
    options, quiet, report = options_in(flags, workers.count), flags["quiet"], flags["report"]
    clock.limit = options.seconds
    outs = list(dict.fromkeys(flags["out"] or ()))
    for own in [None, *outs]:
        roles = {"--out": own, "--report": report, "--checkpoint": flags["checkpoint"]}
        require_apart({"the instance": file} | roles)
    for path in filter(None, [*outs, report]):
        require_writable(path)
    begin_loading()
    load_pyomo()
    from decomp.report import display
    from decomp.report.observers import Observer
    from decomp.solving.cases import read_case, split_from
    from decomp.solving.continuation import RestartOptions
    from decomp.solving.outputs import require_outside, write_report, write_result
    from decomp.solving.preparation import Extensions
    from decomp.solving.study import Study

    end_loading()
    for path in outs:
        require_outside(file, path)
    restart = RestartOptions(
        flags["checkpoint"], flags["resume"], flags["start"], flags["checkpoint_every"]
    )
    with telling() as notices:
        case = read_case(file)
        extensions = Extensions(split_from(flags["dec"], case))
    observer = Observer() if quiet else display.progress(clock, flags["verbose"])
    with closing(observer):
        solving = Study(case, str(file), options, extensions, clock, observer, restart, notices)
        result = solving.run(workers)
    try:
        with _rescuing(result):
            for path in sorted(outs, key=lambda path: path.suffix.lower() != ".json"):
                write_result(case, file, result, path)
            if report is not None:
                write_report(case, file, result, report)
    finally:
        solving.save(result)
        if not quiet:
            solution = map(display.text_of, case.overview(result) if shows_solution else ())
            display.show("\n\n".join([display.summary(result, case.objective_name), *solution]))
        for warning in solving.warnings[len(notices) :]:
            complain(warning)
    return case, result


@contextmanager
def _rescuing(result: "Result") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        rescue = ""
        with suppress(InputError, OSError):
            result.write(spare := Path(mkdtemp(prefix="decomp-"), "result.json"))
            rescue = f"; the result is saved as {spare}"
        raise InputError(f"{error}{rescue}") from None
