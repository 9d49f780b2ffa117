"""`decomp generate`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from decomp.commands.flags import flag
from decomp.errors import InputError
from decomp.files import compact_json, write_text


class Kind(StrEnum):
    BLEND = "blend"


class Style(StrEnum):
    RUIZ = "ruiz"
    SONG = "song"


def generate(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help="The problem family: blend.")],
    seed: Annotated[int, flag("The same seed and flags give the same instance.", "N")] = 0,
    style: Annotated[Style, flag("A long terminal, or a few blenders.")] = Style.RUIZ,
    periods: Annotated[int | None, flag("Each size is drawn, unless it is given.", "N")] = None,
    nodes: Annotated[int | None, flag("Supplies, tanks and products alike.", "N")] = None,
    supplies: Annotated[int | None, flag("Instead of --nodes.", "N")] = None,
    tanks: Annotated[int | None, flag("Instead of --nodes.", "N")] = None,
    products: Annotated[int | None, flag("Instead of --nodes.", "N")] = None,
    qualities: Annotated[int | None, flag("How many there are.", "N")] = None,
    density: Annotated[float | None, flag("The part of the possible arcs.", "FRACTION")] = None,
    out: Annotated[Path | None, flag("Default: standard output.", "FILE")] = None,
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
