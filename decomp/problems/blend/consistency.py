"""The mistakes between the records of a blend instance: names, lengths and periods."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from math import inf
from typing import TYPE_CHECKING, Any

from decomp.formats.schema import (
    UNKNOWN,
    Key,
    Mistake,
    count_of,
    repeats,
    too_large,
    unknown_keys,
    unknown_name,
    within,
)
from decomp.problems.blend.by_period import Ranges, each

if TYPE_CHECKING:
    from decomp.problems.blend.instance import BlendInstance

_NONE: Ranges = -inf, inf
_BY_PERIOD = {
    "supplies": ("arrivals", "cost", "inventory", "holding_cost"),
    "tanks": ("inventory", "holding_cost"),
    "products": ("min_cumulative", "withdrawals", "price", "inventory"),
}


def mistakes_between_records(instance: "BlendInstance") -> Iterator[Mistake]:
    """Yield every unknown or repeated name, wrong length and inconsistent value of `instance`."""
    checks = _Checks(instance)
    yield from repeats(("qualities",), instance.qualities)
    for check in (checks.nodes, checks.qualities, checks.arcs, checks.blending):
        yield from check()
    for check in (checks.committed, checks.orders, checks.equipment, checks.dates):
        yield from check()
    lots = {name: _further_lots(supply.quality) for name, supply in instance.supplies.items()}
    origins = count_of(instance.supplies) + count_of(instance.tanks) + sum(lots.values())
    parts = 1 + min(origins, 8 * count_of(instance.qualities))
    lines: float = count_of(instance.arcs) + len(checks.kinds) + count_of(instance.orders) + 1
    lines += sum(lots.get(arc.source, 0) for arc in instance.arcs) / parts
    yield from too_large(("periods",), instance.periods * lines * parts)


def _further_lots(quality: dict[str, Any]) -> int:
    """Return how many qualities a supply has after its first one."""
    lists = [values for values in quality.values() if isinstance(values, list)]
    return max(len(set(zip(*lists, strict=False))) - 1, 0)


class _Checks:
    def __init__(self, instance: "BlendInstance") -> None:
        self._instance = instance
        self.kinds: dict[str, str] = {}
        self._arcs: dict[tuple[str, str], int] = {}

    def _lengths(self, key: Key, values: Iterable[tuple[str, Any]]) -> Iterator[Mistake]:
        periods = self._instance.periods
        for name, value in values:
            if isinstance(value, list) and periods != len(value):
                yield Mistake((*key, name), f"has {len(value)} entries for {periods} periods")

    def _lengths_of(self, key: Key, part: Any, names: Iterable[str]) -> Iterator[Mistake]:
        return self._lengths(key, ((name, getattr(part, name)) for name in names))

    def _in_horizon(self, key: Key, period: int) -> Iterator[Mistake]:
        if period > (last := self._instance.periods):
            yield Mistake(key, f"period {period} is after the last one, which is {last}")

    def _closures(self, key: Key, periods: list[int]) -> Iterator[Mistake]:
        for position, period in enumerate(periods):
            yield from self._in_horizon((*key, "closed", position), period)

    def nodes(self) -> Iterator[Mistake]:
        instance = self._instance
        for kind, keys in _BY_PERIOD.items():
            for name, node in getattr(instance, kind).items():
                if self.kinds.setdefault(name, kind) != kind:
                    yield Mistake((kind, name), f"the name is taken in {self.kinds[name]!r}")
                yield from within((kind, name), node.mistakes())
                yield from self._lengths_of((kind, name), node, keys)
        for name, tank in instance.tanks.items():
            yield from self._closures(("tanks", name), tank.closed)
            for key in ("initial_mix", "initial_shares"):
                given = getattr(tank, key) or {}
                yield from unknown_keys(("tanks", name, key), given, instance.supplies, "supply")
        for name, product in instance.products.items():
            recipe = "products", name, "recipe"
            yield from unknown_keys(recipe, product.recipe, instance.supplies, "supply")

    def _assays(self) -> Iterator[tuple[Key, dict[str, Any]]]:
        for name, supply in self._instance.supplies.items():
            yield ("supplies", name, "quality"), supply.quality
        for name, tank in self._instance.tanks.items():
            if tank.initial_quality is not None:
                yield ("tanks", name, "initial_quality"), tank.initial_quality

    def qualities(self) -> Iterator[Mistake]:
        names = self._instance.qualities
        for key, values in self._assays():
            yield from unknown_keys(key, values, names, "quality")
            yield from self._lengths(key, values.items())
            for name in names:
                if name not in values:
                    yield Mistake((*key, name), "is missing; every quality needs a value")
        for name, product in self._instance.products.items():
            key = "products", name, "spec"
            yield from unknown_keys(key, product.spec, names, "quality")
            yield from self._lengths(key, product.spec.items())

    def _nodes_named(self, keys: tuple[Key, Key], ends: tuple[str, str]) -> Iterator[Mistake]:
        is_whole = all(getattr(self._instance, kind) is not UNKNOWN for kind in _BY_PERIOD)
        for key, name in zip(keys, ends, strict=True):
            yield from unknown_name(key, name, self.kinds if is_whole else UNKNOWN, "node")

    def arcs(self) -> Iterator[Mistake]:
        kinds = self.kinds
        for position, arc in enumerate(self._instance.arcs):
            key, ends = ("arcs", position), (arc.source, arc.target)
            yield from within(key, arc.mistakes())
            yield from self._lengths_of(key, arc, ("flow", "fixed_cost", "unit_cost"))
            yield from self._closures(key, arc.closed)
            yield from self._nodes_named(((*key, "from"), (*key, "to")), ends)
            if kinds.get(arc.source) == "products":
                yield Mistake((*key, "from"), f"{arc.source!r} is a product, which cannot send")
            if kinds.get(arc.target) == "supplies":
                yield Mistake((*key, "to"), f"{arc.target!r} is a supply, which cannot receive")
            if arc.source == arc.target and kinds.get(arc.source) == "tanks":
                yield Mistake(key, f"the tank {arc.source!r} cannot send to itself")
            if all(ends) and (first := self._arcs.setdefault(ends, position)) != position:
                yield Mistake(key, f"joins the same two nodes as arcs[{first}]; keep one")

    def _arc_named(self, keys: tuple[Key, Key], ends: tuple[str, str]) -> Iterator[Mistake]:
        yield from self._nodes_named(keys, ends)
        are_all_known = all(end in self.kinds for pair in (*self._arcs, ends) for end in pair)
        is_whole = isinstance(arcs := self._instance.arcs, list) and len(arcs) <= len(self._arcs)
        if is_whole and ends not in self._arcs and are_all_known:
            yield Mistake(keys[1], f"there is no connection from {ends[0]!r} to {ends[1]!r}")

    def blending(self) -> Iterator[Mistake]:
        instance, density = self._instance, self._instance.density
        yield from unknown_keys(("blending",), instance.blending, instance.qualities, "quality")
        if density is not None:
            yield from unknown_name(("density",), density, instance.qualities, "quality")
        weighed = [q for q, law in instance.blending.items() if law.by == "weight"]
        if weighed and density is None:
            cause = "needs 'density', which names the quality that holds the density"
            yield Mistake(("blending", weighed[0], "by"), cause)
        for key, value in self._values_of(density) if weighed and density else ():
            if value <= 0:
                yield Mistake(key, f"must be above 0, as it is the density, not {value:g}")
        for name, law in instance.blending.items():
            yield from (own := list(within(("blending", name), law.mistakes())))
            if weighed and name == density and law is not UNKNOWN and not law.is_linear:
                yield Mistake(("blending", name), "is the density, which blends linearly by volume")
            elif not own and law is not UNKNOWN:
                yield from self._undefined(name)

    def _values_of(self, quality: str) -> Iterator[tuple[Key, float]]:
        for key, values in self._assays():
            if isinstance(given := values.get(quality), list):
                yield from (((*key, quality, n), value) for n, value in enumerate(given))
            elif isinstance(given, float):
                yield (*key, quality), given

    def _undefined(self, quality: str) -> Iterator[Mistake]:
        law = self._instance.blending[quality]
        for key, value in self._values_of(quality):
            if cause := law.why_undefined(value):
                yield Mistake(key, cause)
        for name, product in self._instance.products.items():
            limits = (end for ends in each(product.spec.get(quality, _NONE)) for end in ends)
            if cause := next(filter(None, (law.why_undefined(x, True) for x in limits)), ""):
                yield Mistake(("products", name, "spec", quality), cause)

    def committed(self) -> Iterator[Mistake]:
        seen = set()
        for position, fixed in enumerate(self._instance.committed):
            key, ends = ("committed", position), (fixed.source, fixed.target)
            yield from self._arc_named(((*key, "from"), (*key, "to")), ends)
            yield from self._in_horizon((*key, "period"), fixed.period)
            if all(transfer := (*ends, fixed.period)) and transfer in seen:
                yield Mistake(key, "commits the same transfer a second time; keep one")
            seen.add(transfer)

    def orders(self) -> Iterator[Mistake]:
        orders, products = self._instance.orders, self._instance.products
        yield from repeats(("orders",), (order.name for order in orders))
        for position, order in enumerate(orders):
            key = "orders", position
            yield from within(key, order.mistakes())
            yield from unknown_name((*key, "product"), order.product, products, "product")
            yield from self._in_horizon((*key, "window", 1), order.window[1])
            if (product := products.get(order.product)) and product.withdrawals:
                cause = f"{order.product!r} has 'withdrawals', so it cannot have orders too"
                yield Mistake((*key, "product"), cause)

    def equipment(self) -> Iterator[Mistake]:
        yield from repeats(("equipment",), (unit.name for unit in self._instance.equipment))
        for position, unit in enumerate(self._instance.equipment):
            key = "equipment", position
            yield from self._lengths_of(key, unit, ("max_flow", "max_arcs", "max_targets"))
            for n, ends in enumerate(unit.arcs):
                yield from self._arc_named(((*key, "arcs", n, 0), (*key, "arcs", n, 1)), ends)
            yield from repeats((*key, "arcs"), (" to ".join(ends) for ends in unit.arcs))

    def dates(self) -> Iterator[Mistake]:
        start, hours = self._instance.start, self._instance.period_hours * self._instance.periods
        if isinstance(start, str) and isinstance(hours, float):
            try:
                datetime.fromisoformat(start) + timedelta(hours=hours)
            except OverflowError:
                yield Mistake(("start",), "puts the last period after the year 9999")
