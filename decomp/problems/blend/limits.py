"""The limits of a blend instance that a planner could ease."""

from collections.abc import Iterator
from math import inf
from typing import Any

from decomp.modelling import Key, RelaxableLimit
from decomp.problems.blend.by_period import Ranges, each
from decomp.problems.blend.instance import BlendInstance

_STORES = ("tanks", "level"), ("supplies", "stock"), ("products", "stock")


def relaxable_limits(instance: BlendInstance) -> Iterator[RelaxableLimit]:
    """Yield the instance's demands, specs and capacities."""
    yield from _demands(instance)
    yield from _specs(instance)
    yield from _Capacities(instance).all()


def _by_period(key: Key, value: Any) -> Iterator[tuple[Key, str, Any]]:
    """Yield a value, or that of each period, with its key and the words for its period."""
    if isinstance(value, list):
        yield from (((*key, n), f" in period {n + 1}", own) for n, own in enumerate(value))
    elif value is not None:
        yield key, "", value


def _demands(instance: BlendInstance) -> Iterator[RelaxableLimit]:
    def lowered(what: str, key: Key, least: float) -> RelaxableLimit:
        return RelaxableLimit("demands", what, key, least, 0.0)

    for name, product in instance.products.items():
        for n, least in enumerate(product.min_cumulative or []):
            what = f"the demand for {name} by period {n + 1}"
            yield lowered(what, ("products", name, "min_cumulative", n), least)
        for n, (least, _) in enumerate(product.withdrawals or []):
            what = f"the least withdrawal of {name} in period {n + 1}"
            yield lowered(what, ("products", name, "withdrawals", n, 0), least)
    for n, order in enumerate(instance.orders):
        if order.shortfall_cost is None:
            what = f"the least amount of the order {order.name}, due in period {order.window[1]}"
            yield lowered(what, ("orders", n, "amount", 0), order.amount[0])


def _specs(instance: BlendInstance) -> Iterator[RelaxableLimit]:
    assays: list[dict[str, Any]] = [supply.quality for supply in instance.supplies.values()]
    assays += filter(None, (tank.initial_quality for tank in instance.tanks.values()))
    for name, product in instance.products.items():
        for q, spec in product.spec.items():
            values = [value for assay in assays for value in each(assay[q])]
            for key, when, limits in _by_period(("products", name, "spec", q), spec):
                for end, (word, outermost) in enumerate((("lower", min), ("upper", max))):
                    what, old = f"the {word} {q} limit of {name}{when}", limits[end]
                    yield RelaxableLimit("specs", what, (*key, end), old, outermost([old, *values]))
        for supply, shares in product.recipe.items():
            for end, word in enumerate(("least", "largest")):
                what, key = f"the {word} share of {supply} in {name}", ("products", name, "recipe")
                if shares[end] < inf:
                    yield RelaxableLimit("specs", what, (*key, supply, end), shares[end], end)


class _Capacities:
    def __init__(self, instance: BlendInstance) -> None:
        self._instance = instance
        amounts = [s.initial + sum(s.arrivals or ()) for s in instance.supplies.values()]
        amounts += [order.amount[0] for order in instance.orders]
        amounts += [fixed.amount for fixed in instance.committed]
        for tank in instance.tanks.values():
            amounts += [tank.opening_level, max(each(tank.inventory))[0], (tank.final or [0])[0]]
        for product in instance.products.values():
            amounts += [max(product.min_cumulative or [0]), product.initial]
            amounts += [max(each(product.inventory))[0], (product.final or [0])[0]]
            amounts += [least for least, _ in product.withdrawals or ()]
        self._everything = float(f"{2 * sum(amounts):.2g}")

    def all(self) -> Iterator[RelaxableLimit]:
        instance = self._instance
        for kind, word in _STORES:
            for name, node in getattr(instance, kind).items():
                words = f"the least {word} of {name}", f"the capacity of {name}"
                yield from self._eased((kind, name, "inventory"), node.inventory, *words)
                least, most = (
                    f"the {end} closing {word} of {name}" for end in ("least", "largest")
                )
                yield from self._eased((kind, name, "final"), node.final, least, most)
        for name, supply in instance.supplies.items():
            key = "supplies", name, "available"
            yield from self._raised(key, supply.available, f"what {name} has in all")
        for name, product in instance.products.items():
            key = "products", name, "max_total"
            yield from self._raised(key, product.max_total, f"what {name} takes in all")
        for n, arc in enumerate(instance.arcs):
            way = f"flow from {arc.source} to {arc.target}"
            for limit in self._eased(
                ("arcs", n, "flow"), arc.flow, f"the least {way}", f"the largest {way}"
            ):
                if limit.key[-1] or min(each(arc.fixed_cost)) >= 0:
                    yield limit
        yield from self._of_rules()

    def _of_rules(self) -> Iterator[RelaxableLimit]:
        for name, tank in self._instance.tanks.items():
            what, key = f"the settling time of {name}", ("tanks", name, "settling")
            yield RelaxableLimit("capacities", what, key, tank.settling, 0, is_whole=True)
        for n, order in enumerate(self._instance.orders):
            what = f"the largest amount of the order {order.name}"
            yield from self._raised(("orders", n, "amount", 1), order.amount[1], what)
        for n, unit in enumerate(self._instance.equipment):
            for own, when, most in _by_period(("equipment", n, "max_flow"), unit.max_flow):
                yield from self._raised(own, most, f"the largest flow through {unit.name}{when}")
            for field, things in (("max_arcs", "transfers"), ("max_targets", "nodes filled")):
                for own, when, most in _by_period(("equipment", n, field), getattr(unit, field)):
                    what, every = f"the most {things} through {unit.name}{when}", len(unit.arcs)
                    yield RelaxableLimit("capacities", what, own, most, max(most, every), True)

    def _eased(
        self, key: Key, ranges: Ranges | None, least: str, most: str
    ) -> Iterator[RelaxableLimit]:
        for own, when, (low, high) in _by_period(key, ranges):
            yield RelaxableLimit("capacities", least + when, (*own, 0), low, 0.0)
            yield from self._raised((*own, 1), high, most + when)

    def _raised(self, key: Key, limit: float | None, what: str) -> Iterator[RelaxableLimit]:
        if limit is not None and limit < inf:
            yield RelaxableLimit("capacities", what, key, limit, max(limit, self._everything))
