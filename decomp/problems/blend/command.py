"""`decomp generate blend`."""

from enum import StrEnum
from typing import Annotated, Any

from decomp.modelling import InputError, flag


class Style(StrEnum):
    """The paper whose networks the instance resembles, or a plant with most of the rules."""

    RUIZ = "ruiz"
    SONG = "song"
    REFINERY = "refinery"


def generate(
    seed: int,
    style: Annotated[
        Style,
        flag("ruiz gives a long terminal, song a few blenders, and refinery a gasoline plant."),
    ] = Style.RUIZ,
    periods: Annotated[
        int | None, flag("The number of periods. A size that is not given is drawn.", "N")
    ] = None,
    nodes: Annotated[
        int | None, flag("The number of supplies, of tanks and of products.", "N")
    ] = None,
    supplies: Annotated[
        int | None, flag("The number of supplies; it overrides --nodes.", "N")
    ] = None,
    tanks: Annotated[int | None, flag("The number of tanks; it overrides --nodes.", "N")] = None,
    products: Annotated[
        int | None, flag("The number of products; it overrides --nodes.", "N")
    ] = None,
    qualities: Annotated[int | None, flag("The number of qualities.", "N")] = None,
    density: Annotated[
        float | None, flag("The share of the possible arcs that exist.", "FRACTION")
    ] = None,
) -> dict[str, Any]:
    """Multiperiod blending."""
    from decomp.problems.blend import generator, refinery

    if style == Style.REFINERY:
        if {nodes, supplies, tanks, products, qualities, density} != {None}:
            raise InputError("--style: refinery has a fixed network, and takes only --periods")
        if (days := generator.Sizes(periods).periods or 30) < refinery.FEWEST_DAYS:
            raise InputError(
                f"--periods: a refinery needs {refinery.FEWEST_DAYS} or more, not {days}"
            )
        return refinery.refinery(seed, days)
    if nodes is not None and not 1 <= nodes <= generator.MOST_NODES:
        raise InputError(f"--nodes: must be from 1 to {generator.MOST_NODES}, not {nodes}")
    supplies, tanks, products = (nodes if n is None else n for n in (supplies, tanks, products))
    sizes = generator.Sizes(periods, supplies, tanks, products, qualities, density)
    return generator.generate(style, seed, sizes)[0]
