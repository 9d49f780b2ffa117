"""What a mix is like, for the replay: its qualities in their own units, and its supplies."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.plant_rules import Blending


class Material(NamedTuple):
    """The qualities of a stream or a stock, and the share by volume of each supply in it."""

    quality: dict[str, float]
    shares: dict[str, float]


def mixed(instance: BlendInstance, portions: Sequence[tuple[Material, float]]) -> Material:
    """Return the mix of these portions, each a material and a volume above 0."""
    total = sum(amount for _, amount in portions) or 1.0
    quality = {
        q: sum(material.quality[q] * amount for material, amount in portions) / total
        for q in instance.qualities
    }
    for q, law in instance.blending.items() if portions else ():
        weights = [
            amount * (material.quality[instance.density or ""] if law.by == "weight" else 1.0)
            for material, amount in portions
        ]
        quality[q] = _by_law(law, [material.quality[q] for material, _ in portions], weights)
    shares: defaultdict[str, float] = defaultdict(float)
    for material, amount in portions:
        for supply, share in material.shares.items():
            shares[supply] += share * amount / total
    return Material(quality, dict(shares))


def opening_material(instance: BlendInstance, name: str, with_shares: bool = True) -> Material:
    """Return what the tank `name` holds at the start. It must hold something."""
    tank = instance.tanks[name]
    if tank.initial_mix is None:
        shares = (tank.initial_shares or {}) if with_shares else {}
        return Material(dict(tank.initial_quality or {}), shares)
    given = ((supply, amount) for supply, amount in tank.initial_mix.items() if amount > 0)
    return mixed(instance, [(supplied(instance, s, 1, with_shares), x) for s, x in given])


def supplied(instance: BlendInstance, name: str, period: int, with_shares: bool) -> Material:
    """Return what the supply `name` sends in `period`."""
    return Material(instance.supplies[name].quality_in(period), {name: 1.0} if with_shares else {})


def _by_law(law: Blending, values: list[float], weights: list[float]) -> float:
    def mean(indices: list[float]) -> float:
        return sum(x * w for x, w in zip(indices, weights, strict=True)) / sum(weights)

    if law.index is not None:
        curve = sorted(law.index)
        index = mean([_along(curve, value) for value in values])
        value = _along(sorted((b, a) for a, b in curve), index)
    elif law.exponent not in (None, 1):
        value = mean([value**law.exponent for value in values]) ** (1 / law.exponent)
    else:
        value = mean(values)
    return float(min(max(value, min(values)), max(values)))  # against round-off


def _along(curve: list[tuple[float, float]], x: float) -> float:
    pieces = list(pairwise(curve))
    (x0, y0), (x1, y1) = next((piece for piece in pieces if x <= piece[1][0]), pieces[-1])
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
