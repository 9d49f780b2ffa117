"""The command line."""

import gc
import sys
import traceback
from typing import NoReturn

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
from decomp.errors import InputError, complain
from decomp.formats.installed import installed_families

app = typer.Typer(
    help="Nonconvex scheduling by decomposition.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (solve, check, report, roll, diff, convert, batch, compare, doctor):
    app.command()(command)
app.add_typer(generate, name="generate")


def main() -> NoReturn:
    """Run the command, and exit with its code: 2 for bad input, and 3 for an internal error."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    code = 0
    try:
        app(prog_name="decomp")
    except SystemExit as leaving:
        code = int(leaving.code or 0)
        for family in installed_families() if code == 2 else ():
            if family.fault:  # which may be why a flag is unknown
                complain(family.fault)
    except InputError as error:
        complain(str(error))
        code = 2
    except Exception:
        complain(f"internal error\n{traceback.format_exc()}")
        code = 3
    gc.freeze()  # collecting a large Pyomo model would run past the time limit
    sys.exit(code)
