"""The command line. Solvers are imported late, so that `--help` answers at once."""

import gc
import signal
import sys
import traceback
from contextlib import closing
from enum import StrEnum
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from coordination import mpi
from coordination.clock import Clock
from coordination.settings import Component, LocalSolver, Method, Multipliers, Partitioning
from coordination.workers import Workers
from decomp import api
from decomp.errors import InputError, printable
from decomp.files import compact_json, require_writable, write_text
from decomp.launch import with_workers
from decomp.options import Cuts, Formulation, Options, Split
from decomp.startup import load_pyomo

if TYPE_CHECKING:
    from decomp.result import Result

_STARTED = monotonic()
_DEFAULT = Options()

app = typer.Typer(
    help="Nonconvex scheduling by decomposition.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _flag(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar)


def _switch(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


@app.command()
def solve(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An instance, or a model file.")],
    time_limit: Annotated[float | None, _flag("For the whole command.", "SECONDS")] = None,
    gap: Annotated[float, _flag("The relative gap that counts as closed.")] = _DEFAULT.gap,
    workers: Annotated[int | None, _flag("Default: the ranks, or the usable cores.", "N")] = None,
    seed: Annotated[int, _flag("For the random choices of the search.", "N")] = _DEFAULT.seed,
    method: Annotated[Method, _flag("How to search.")] = Method.AUTO,
    split: Annotated[Split, _flag("How to form Lagrangian blocks.")] = Split.TEMPORAL,
    dec: Annotated[str | None, _flag("The blocks of a model file; or: auto.", "FILE")] = None,
    window: Annotated[int | None, _flag("Periods per block. Default: growing.", "N")] = None,
    parts: Annotated[str, _flag("For a spatial split: how many, or their sizes.", "LIST")] = "2",
    multipliers: Annotated[Multipliers, _flag("How to move them.")] = Multipliers.BUNDLE,
    formulation: Annotated[Formulation, _flag("How to model mixing.")] = Formulation.AUTO,
    cuts: Annotated[
        str, _flag(f"auto, all, none, or some of {', '.join(Cuts)}; auto,-X drops X.", "LIST")
    ] = _DEFAULT.cuts,
    relaxation: Annotated[Partitioning, _flag("How to refine.")] = Partitioning.ADAPTIVE,
    local_solver: Annotated[LocalSolver, _flag("For the NLPs.")] = LocalSolver.AUTO,
    without: Annotated[
        str, _flag(f"Switch off some of {', '.join(Component)}.", "LIST")
    ] = _DEFAULT.without,
    out: Annotated[Path | None, _flag("Write the result as JSON.", "FILE")] = None,
    quiet: Annotated[bool, _switch("--quiet", "Print only warnings and errors.")] = False,
    verbose: Annotated[bool, _switch("--verbose", "Also print each worker's tasks.")] = False,
) -> None:
    """Find a checked solution and a proven bound. Runs under mpirun too."""
    clock = Clock(started=_STARTED)
    signal.signal(signal.SIGINT, lambda *_: setattr(clock, "interrupted", True))
    chosen = {name: value for name, value in context.params.items() if hasattr(_DEFAULT, name)}

    def lead(started: Workers) -> "Result":
        options = Options(**chosen)
        if mpi.launched_ranks() and workers not in (None, started.count):
            raise InputError(f"--workers: mpirun has started {started.count} ranks; leave it out")
        clock.limit = options.seconds
        if out is not None:
            _require_output(out, file)
        load_pyomo()
        from decomp import display
        from decomp.cases import read_case
        from decomp.modelfiles.dec import split_from
        from decomp.observers import Observer
        from decomp.preparation import Extensions
        from decomp.solving import Solve

        case = read_case(file)
        extensions = Extensions(None if dec is None else split_from(dec, case))
        with closing(Observer() if quiet else display.progress(clock, verbose)) as observer:
            result = Solve(case, str(file), options, extensions, clock, observer).run(started)
        if not quiet:
            display.show("\n".join([display.summary(result, case.aim), *case.lines(result)]))
        return result

    if (result := with_workers(workers, lead)) is None:
        return
    for warning in result.warnings:
        _complain(warning)
    if out is not None:
        result.write(out)
    raise typer.Exit(3 if result.stop_reason == "error" else int(result.objective is None))


def _require_output(out: Path, file: Path) -> None:
    require_writable(out)
    if out.exists() and file.exists() and out.samefile(file):
        raise InputError(f"--out: {out} is the instance itself; name another file")


@app.command()
def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An instance, or a model file.")],
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="What solve wrote for it.")],
) -> None:
    """Replay a result against its instance."""
    violations = api.check(file, result)
    print(printable("\n".join(violations) or "The solution holds."))
    raise typer.Exit(int(bool(violations)))


class Kind(StrEnum):
    BLEND = "blend"


class Style(StrEnum):
    RUIZ = "ruiz"
    SONG = "song"


@app.command()
def generate(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help="The problem family: blend.")],
    seed: Annotated[int, _flag("The same seed and flags give the same instance.", "N")] = 0,
    style: Annotated[Style, _flag("A long terminal, or a few blenders.")] = Style.RUIZ,
    periods: Annotated[int | None, _flag("Each size is drawn, unless it is given.", "N")] = None,
    nodes: Annotated[int | None, _flag("Supplies, tanks and products alike.", "N")] = None,
    supplies: Annotated[int | None, _flag("Instead of --nodes.", "N")] = None,
    tanks: Annotated[int | None, _flag("Instead of --nodes.", "N")] = None,
    products: Annotated[int | None, _flag("Instead of --nodes.", "N")] = None,
    qualities: Annotated[int | None, _flag("How many there are.", "N")] = None,
    density: Annotated[float | None, _flag("The part of the possible arcs.", "FRACTION")] = None,
    out: Annotated[Path | None, _flag("Default: standard output.", "FILE")] = None,
) -> None:
    """Write a random instance that has a schedule."""
    from decomp.display import show
    from decomp.problems.blend import generator

    if nodes is not None and not 1 <= nodes <= generator.MOST_NODES:
        raise InputError(f"--nodes: must be from 1 to {generator.MOST_NODES}, not {nodes}")
    supplies, tanks, products = (nodes if n is None else n for n in (supplies, tanks, products))
    sizes = generator.Sizes(periods, supplies, tanks, products, qualities, density)
    text = compact_json(generator.generate(style, seed, sizes)[0])
    if out is None:
        show(text)
    else:
        write_text(out, text + "\n")


def _complain(text: str) -> None:
    print(f"decomp: {printable(text)}", file=sys.stderr)


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    code = 0
    try:
        app(prog_name="decomp")
    except SystemExit as leaving:
        code = int(leaving.code or 0)
    except InputError as error:
        _complain(str(error))
        code = 2
    except Exception:
        _complain(f"internal error\n{traceback.format_exc()}")
        code = 3
    gc.freeze()  # collecting a large Pyomo model would run past the time limit
    sys.exit(code)
