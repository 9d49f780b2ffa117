"""The commands, as one Typer app."""

import typer

from decomp.cli.batch import batch, compare
from decomp.cli.check import check
from decomp.cli.convert import convert
from decomp.cli.diff import diff
from decomp.cli.doctor import doctor
from decomp.cli.generate import generate
from decomp.cli.report import report
from decomp.cli.roll import roll
from decomp.cli.solve import solve

app = typer.Typer(
    help="Nonconvex scheduling by decomposition.",
    epilog="decomp -v prints the version. For AMPL and JuMP, decomp STUB -AMPL [KEY=VALUE]... "
    "solves STUB.nl and writes STUB.sol; decomp -= lists the keys.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (solve, check, report, roll, diff, convert, batch, compare, doctor):
    app.command()(command)
app.add_typer(generate, name="generate")
