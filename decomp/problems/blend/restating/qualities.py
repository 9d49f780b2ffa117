"""Blending laws and recipes, as qualities that blend linearly by volume.

Let f be the index of a quality, turned so that it rises, and x_s the volume of stream s. An upper
limit U holds for the mix exactly if

    sum of x_s f(q_s) <= f(U) sum of x_s           by volume
    sum of x_s density_s (f(q_s) - f(U)) <= 0      by weight

So by volume, f(q) takes the place of q. By weight, each limit gets a quality of its own, as the
density itself blends by volume. The share of a supply is a quality that is 1 for it and 0 for the
others. A mix of mixes is a mix, so all this holds through any number of tanks.
"""

from bisect import bisect
from collections.abc import Callable, Container, Iterator
from math import copysign, inf
from typing import Any, NamedTuple

from decomp.formats.ranges import Limits
from decomp.problems.blend.by_period import Ranges, each, shortest
from decomp.problems.blend.instance import BlendInstance, Product
from decomp.problems.blend.mixing_laws import opening_material
from decomp.problems.blend.plant_rules import Blending
from decomp.problems.blend.replay import floor_of, is_outside

_OPEN = -inf, inf
_FARTHEST = 1e15  # times the largest value: a limit beyond it stands for none, and could overflow


class _Trait(NamedTuple):
    """A linear quality: its value from a stream's qualities and shares, and its limits."""

    name: str
    value: Callable[[dict[str, float], dict[str, float]], float]
    limits: Callable[[Product], Ranges]


def unused(name: str, taken: Container[str]) -> str:
    """Return `name`, with as many primes as make it differ from those `taken`."""
    while name in taken:
        name += "'"
    return name


def with_linear_qualities(instance: BlendInstance) -> BlendInstance:
    """Return the same plant without `blending`, `density`, `recipe` and `initial_shares`."""
    is_plain = not (instance.blending or any(p.recipe for p in instance.products.values()))
    if is_plain and not any(tank.initial_shares is not None for tank in instance.tanks.values()):
        return instance.model_copy(update={"density": None})
    traits: dict[str, _Trait] = {}
    for trait in _traits(instance):
        traits[unused(trait.name, traits)] = trait
    supplies, tanks, products = {}, {}, {}
    for name, supply in instance.supplies.items():
        count = max((len(each(values)) for values in supply.quality.values()), default=1)
        assays = [supply.quality_in(t) for t in range(1, count + 1)]
        quality = {
            q: shortest([t.value(a, {name: 1.0}) for a in assays]) for q, t in traits.items()
        }
        supplies[name] = supply.model_copy(update={"quality": quality})
    for name, tank in instance.tanks.items():
        changes: dict[str, Any] = {"initial_shares": None}
        if (assay := tank.initial_quality) is not None:
            shares = tank.initial_shares or {}
            changes["initial_quality"] = {q: t.value(assay, shares) for q, t in traits.items()}
        tanks[name] = tank.model_copy(update=changes)
    for name, product in instance.products.items():
        spec = {q: own for q, trait in traits.items() if (own := trait.limits(product)) != _OPEN}
        products[name] = product.model_copy(update={"spec": spec, "recipe": {}})
    nodes = {"supplies": supplies, "tanks": tanks, "products": products}
    return instance.model_copy(
        update=nodes | {"qualities": list(traits), "blending": {}, "density": None}
    )


def _traits(instance: BlendInstance) -> Iterator[_Trait]:
    products = instance.products.values()
    for name in instance.qualities:
        index = _index(law := instance.blending.get(name, Blending()), _largest(instance, name))
        if law.by == "volume":
            yield _by_volume(name, index)
            continue
        ends = {end for p in products for own in each(p.spec.get(name, _OPEN)) for end in own}
        for limit in sorted(ends - {-inf, inf}):
            yield _by_weight(name, index, instance.density or "", limit)
    for supply in dict.fromkeys(supply for product in products for supply in product.recipe):
        yield _share(supply)


def _largest(instance: BlendInstance, quality: str) -> float:
    values = [x for supply in instance.supplies.values() for x in each(supply.quality[quality])]
    return max(map(abs, values), default=0.0) or 1.0


def _index(law: Blending, size: float) -> Callable[[float], float]:
    """Return the rising index of a law. Beyond its points, a curve goes straight on."""
    curve, power = sorted(law.index or ()), law.exponent or 1.0

    def index(value: float) -> float:
        if abs(value) == inf or not (curve or power != 1):
            return value
        if not curve:
            ratio = min(max(value / size, 0.0 if power > 0 else 1 / _FARTHEST), _FARTHEST)
            return float(copysign(ratio**power, power))
        after = min(max(bisect(curve, (value, inf)), 1), len(curve) - 1)
        (left, low), (right, high) = curve[after - 1 : after + 1]
        rise = (high - low) * ((value - left) / (right - left))
        return (low + rise - curve[0][1]) / (curve[-1][1] - curve[0][1])

    return index


def _changed(ranges: Ranges, change: Callable[[float, float], Limits]) -> Ranges:
    return shortest([change(*limits) for limits in each(ranges)])


def _by_volume(name: str, index: Callable[[float], float]) -> _Trait:
    return _Trait(
        name,
        lambda quality, _: index(quality[name]),
        lambda product: _changed(product.spec.get(name, _OPEN), lambda a, b: (index(a), index(b))),
    )


def _by_weight(name: str, index: Callable[[float], float], density: str, limit: float) -> _Trait:
    def sides(low: float, high: float) -> Limits:
        return 0.0 if low == limit else -inf, 0.0 if high == limit else inf

    return _Trait(
        f"{name} by weight ({limit:g})",
        lambda quality, _: quality[density] * (index(quality[name]) - index(limit)),
        lambda product: _changed(product.spec.get(name, _OPEN), sides),
    )


def _share(supply: str) -> _Trait:
    def limits(product: Product) -> Limits:
        low, high = product.recipe.get(supply, _OPEN)
        return low if low > 0 else -inf, high if high < 1 else inf

    return _Trait(f"share of {supply}", lambda _, shares: shares.get(supply, 0.0), limits)


def with_room_for_round_off(instance: BlendInstance) -> BlendInstance:
    """Move each limit that an opening stock breaks only by round-off to that stock's value.

    A tank that was blended onto a limit is as often just outside it as inside. The replay lets it
    deliver, so the model has to as well.
    """
    held = [
        opening_material(instance, n) for n, tank in instance.tanks.items() if tank.opening_level
    ]
    assays = [*(s.quality_in(1) for s in instance.supplies.values()), *(m.quality for m in held)]

    def eased(ranges: Ranges, values: list[float], floor: float) -> Ranges:
        def widened(limits: Limits) -> Limits:
            near = [value for value in values if not is_outside(value, limits, floor)]
            return min([limits[0], *near]), max([limits[1], *near])

        return list(map(widened, ranges)) if isinstance(ranges, list) else widened(ranges)

    products = {}
    for name, product in instance.products.items() if held else ():
        spec = {
            q: eased(own, [m.quality[q] for m in held], floor_of(assay[q] for assay in assays))
            for q, own in product.spec.items()
        }
        recipe = {
            supply: eased(own, [material.shares.get(supply, 0.0) for material in held], 1.0)
            for supply, own in product.recipe.items()
        }
        products[name] = product.model_copy(update={"spec": spec, "recipe": recipe})
    return instance.model_copy(update={"products": instance.products | products})
