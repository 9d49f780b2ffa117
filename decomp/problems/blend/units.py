"""Rescale amounts, money and qualities, so that the solvers' tolerances suit any data."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import inf, log2
from statistics import median_low
from typing import Any

from decomp.modelling.validity import keys_in_use
from decomp.problems.blend import rules
from decomp.problems.blend.additions import Additions
from decomp.problems.blend.by_period import each, widest
from decomp.problems.blend.instance import BlendInstance

_AMOUNTS = ["initial", "inventory", "available", "arrivals", "initial_mix", "flow"]
_AMOUNTS += ["min_cumulative", "max_total", "withdrawals", "amount", "max_flow"]
_RATES = "cost", "price", "unit_cost", "late_cost", "shortfall_cost"
_HUGE, _LEAP = 1e6, 1e4  # a limit so large, and so many times the next, stands for none


def _unit(values: Iterable[float], least: float, usual: float, most: float) -> float:
    """Return a unit that brings the median of `values` near `usual`.

    It is a power of two, so that scaling causes no round-off. It is 1 if the median is already
    between `least` and `most`.
    """
    typical = median_low([abs(value) for value in values if 0 < abs(value) < inf] or [usual])
    return 1.0 if least <= typical <= most else 2.0 ** round(log2(typical / usual))


def _largest_meant(instance: BlendInstance, limits: list[float]) -> float:
    """Return the largest real amount below the huge limits that stand for "no limit".

    It is infinite if no limit is such a placeholder.
    """
    forced = [sum(supply.arrivals or ()) for supply in instance.supplies.values()]
    forced += [tank.opening_level for tank in instance.tanks.values()]
    forced += [low for tank in instance.tanks.values() for low, _ in each(tank.inventory)]
    forced += [order.amount[0] for order in instance.orders]
    for product in instance.products.values():
        forced += [*(product.min_cumulative or ()), *(low for low, _ in product.withdrawals or ())]
    forced += [low for arc in instance.arcs for low, _ in each(arc.flow)]
    largest_forced = max(forced, default=0.0)
    sizes = sorted(
        size for size in (largest_forced, *limits) if 0 < size < inf and size >= largest_forced
    )
    return next((low for low, high in pairwise(sizes) if high >= max(_HUGE, _LEAP * low)), inf)


def _divided(value: Any, unit: float) -> Any:
    if isinstance(value, dict):
        return {key: _divided(inner, unit) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(_divided(inner, unit) for inner in value)
    return value and value / unit


@dataclass(frozen=True)
class Units:
    """The units in which the model is built, as multiples of the user's units."""

    amount: float = 1.0
    money: float = 1.0
    qualities: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, instance: BlendInstance) -> "Units":
        """Return units in which the typical data of `instance` is of moderate size."""
        if not rules.UNITS.holds(keys_in_use(instance)):
            return cls()
        supplies, arcs = instance.supplies.values(), instance.arcs
        tanks, products = instance.tanks.values(), instance.products.values()
        ranges = [*(arc.flow for arc in arcs), *(tank.inventory for tank in tanks)]
        limits = [widest(own)[1] for own in ranges]
        totals = [*(s.available or sum(s.arrivals or ()) for s in supplies)]
        # Limits such as 1e9 stand for none, and say nothing of the size of the transfers.
        reach = sum(totals) if all(totals) else sum(p.max_total or inf for p in products)
        meant = _largest_meant(instance, [*limits, *totals, *(p.max_total or 0 for p in products)])
        sizes = [*(min(limit, reach) for limit in limits), *totals]
        amount = _unit([min(size, meant) for size in sizes if size < inf], 2, 40, 2000)
        rates = [*(s.cost for s in supplies), *(p.price for p in products)]
        rates += [arc.unit_cost for arc in arcs] * (not any(any(each(rate)) for rate in rates))
        prices = [price * amount for rate in rates for price in each(rate) if price]
        fixed = [cost for arc in arcs for cost in each(arc.fixed_cost)]
        qualities = {
            q: _unit([max((abs(s.quality_in(1)[q]) for s in supplies), default=0)], 0.05, 1, 200)
            for q in instance.qualities
        }
        return cls(amount, _unit(prices or fixed, 0.1, 10, 5000), qualities)

    def applied(self, instance: BlendInstance) -> BlendInstance:
        """Return a copy of `instance` that is expressed in these units."""
        units = dict.fromkeys(_AMOUNTS, self.amount) | {"fixed_cost": self.money}
        units |= dict.fromkeys(_RATES, self.money / self.amount)

        def scaled(part: Any) -> Any:
            changed = {key: _divided(value, units[key]) for key, value in part if key in units}
            for key in ("quality", "initial_quality", "spec"):
                if values := getattr(part, key, None):
                    changed[key] = {
                        q: _divided(x, self.qualities.get(q, 1)) for q, x in values.items()
                    }
            return part.model_copy(update=changed)

        nodes = {
            kind: {name: scaled(node) for name, node in getattr(instance, kind).items()}
            for kind in ("supplies", "tanks", "products")
        }
        lists = {
            key: list(map(scaled, getattr(instance, key)))
            for key in ("arcs", "committed", "orders", "equipment")
        }
        return instance.model_copy(update=nodes | lists)

    def applied_to(self, additions: Additions) -> Additions:
        """Return the same for the `additions` of an instance."""
        totals, receipts = additions.shared_totals, additions.receipts
        return replace(
            additions,
            profit=additions.profit / self.money,
            shared_totals=tuple(t._replace(available=t.available / self.amount) for t in totals),
            receipts=tuple(own._replace(amount=own.amount / self.amount) for own in receipts),
        )
