"""The opening stocks that cannot be delivered as they are."""

from collections.abc import Iterator
from typing import NamedTuple

from decomp.problems.blend.by_period import at, widest
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.mixing_laws import opening_material
from decomp.problems.blend.replay import described, is_outside


class OffSpec(NamedTuple):
    """A tank whose opening stock is off the first spec of a product that it can feed.

    Attributes:
        tank: Its name.
        product: That of the product.
        limits: The limit that each faulty quality breaks.
        text: A sentence that says so.
    """

    tank: str
    product: str
    limits: dict[str, float]
    text: str


def off_spec_stocks(instance: BlendInstance) -> Iterator[OffSpec]:
    """Yield each such tank with each such product."""
    for arc in instance.arcs:
        tank, product = instance.tanks.get(arc.source), instance.products.get(arc.target)
        if not (tank and product and tank.opening_level):
            continue
        if tank.opening_level - widest(tank.inventory)[0] < widest(arc.flow)[0]:
            continue  # it is too little to be delivered anyway
        quality, shares = opening_material(instance, arc.source)
        spec = {q: at(limits, 1) for q, limits in product.spec.items()}
        broken = {q: own for q, own in spec.items() if is_outside(quality[q], own, 1.0)}
        faults = [described(q, quality[q], own) for q, own in broken.items()]
        faults += [
            described(f"the share of {supply}", shares.get(supply, 0.0), own)
            for supply, own in product.recipe.items()
            if is_outside(shares.get(supply, 0.0), own, 1.0)
        ]
        if faults:
            limits = {q: own[quality[q] > own[1]] for q, own in broken.items()}
            text = f"the opening stock of {arc.source} is off spec for {arc.target} in period 1"
            yield OffSpec(arc.source, arc.target, limits, f"{text}: {'; '.join(faults)}")
