"""`decomp diff`."""

from pathlib import Path
from typing import Annotated

import typer

from decomp.cli.flags import InputFile, ResultFile
from decomp.errors import telling


def diff(
    file: InputFile,
    result: ResultFile,
    other: Annotated[Path, typer.Argument(metavar="OTHER", help="The later result.")],
) -> None:
    """Show what differs between two schedules, in transfers and in money."""
    from decomp.report import display
    from decomp.solving.replanning import differences

    with telling():
        paragraphs = differences(file, result, other)
    display.show("\n\n".join(map(display.text_of, paragraphs)))
