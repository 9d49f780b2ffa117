"""`decomp check`."""

import typer

from decomp import api
from decomp.commands.flags import InputFile, ResultFile
from decomp.errors import printable


def check(file: InputFile, result: ResultFile) -> None:
    """Replay a result against its instance."""
    violations = api.check(file, result)
    print(printable("\n".join(violations) or "The solution holds."))
    raise typer.Exit(int(bool(violations)))
