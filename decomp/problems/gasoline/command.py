"""`decomp generate gasoline`."""

from typing import Annotated, Any

from decomp.modelling import count_flag


def generate(
    seed: int,
    orders: Annotated[
        int, count_flag("The number of orders. Blenders, products and periods grow with it.", 2, 60)
    ] = 15,
    blenders: Annotated[
        int | None, count_flag("The number of blenders, if not the usual one.", 1, 5)
    ] = None,
) -> dict[str, Any]:
    """Gasoline blending in continuous time."""
    from decomp.problems.gasoline import generator

    return generator.generate(seed, orders, blenders)[0]
