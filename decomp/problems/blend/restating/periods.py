"""Closures, commitments, closing stocks and the costs of stocks, as limits and costs by period.

A stock is its opening amount plus what has come and less what has gone. So a unit that enters it in
period t is worth

    worth(t) = final_value - the sum of the holding costs from t on

and a transfer gains the worth at its target less that at its source. What the opening stocks and
the arrivals are worth is the same for every schedule.
"""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from decomp.formats.ranges import Limits
from decomp.problems.blend.by_period import at, shortest
from decomp.problems.blend.instance import Arc, BlendInstance
from decomp.problems.blend.plant_rules import Commitment
from decomp.problems.blend.replay import amount_floor, is_outside

_KINDS = "supplies", "tanks", "products"
_SHUT = 0.0, 0.0


def _closed(instance: BlendInstance, arc: Arc) -> set[int]:
    tanks = filter(None, map(instance.tanks.get, (arc.source, arc.target)))
    return set(arc.closed).union(*(tank.closed for tank in tanks))


def contradictions(instance: BlendInstance) -> Iterator[tuple[int, str]]:
    """Yield the period and a sentence for each commitment or closing stock that a limit forbids."""
    arcs, last = {(arc.source, arc.target): arc for arc in instance.arcs}, instance.periods
    floor = amount_floor(instance)
    for fixed in (fixed for fixed in instance.committed if fixed.amount):
        arc, t = arcs[fixed.source, fixed.target], fixed.period
        what = f"{fixed.amount:g} from {arc.source} to {arc.target} is committed in period {t}"
        if t in _closed(instance, arc):
            yield t, f"{what}, when that way is closed"
        elif is_outside(fixed.amount, limits := at(arc.flow, t), floor):
            yield t, f"{what}, but that connection carries {limits[0]:g} to {limits[1]:g}"
    for kind in _KINDS:
        for name, node in getattr(instance, kind).items():
            low, high = at(node.inventory, last)
            if node.final is not None and (node.final[0] > high or node.final[1] < low):
                wanted = f"{name} must close with {node.final[0]:g} to {node.final[1]:g}"
                yield last, f"{wanted}, but may hold only {low:g} to {high:g} in period {last}"


def with_limits_by_period(instance: BlendInstance) -> BlendInstance:
    """Return the plant without `closed` and `final`, and with each commitment in its arc's range.

    It is the same plant unless it has `contradictions`.
    """
    fixed: dict[tuple[str, str], list[Commitment]] = {}
    for commitment in instance.committed:
        fixed.setdefault((commitment.source, commitment.target), []).append(commitment)
    arcs = []
    for arc in instance.arcs:
        special = dict.fromkeys(_closed(instance, arc), _SHUT)
        special |= {c.period: (c.amount, c.amount) for c in fixed.get((arc.source, arc.target), ())}
        if special or isinstance(arc.flow, list):
            flow = [special.get(t, at(arc.flow, t)) for t in range(1, instance.periods + 1)]
            arc = arc.model_copy(update={"flow": shortest(flow), "closed": []})
        arcs.append(arc)
    nodes = {
        kind: {
            name: _with_final(n, instance.periods) for name, n in getattr(instance, kind).items()
        }
        for kind in _KINDS
    }
    committed = [commitment for commitment in instance.committed if commitment.amount]
    return instance.model_copy(update=nodes | {"arcs": arcs, "committed": committed})


def _with_final(node: Any, periods: int) -> Any:
    changes: dict[str, Any] = {"closed": []} if hasattr(node, "closed") else {}
    if node.final is not None or isinstance(node.inventory, list):
        ranges: list[Limits] = [at(node.inventory, t) for t in range(1, periods + 1)]
        (low, high), (least, most) = ranges[-1], node.final or ranges[-1]
        ranges[-1] = min(max(low, least), high), max(min(high, most), low)
        changes |= {"inventory": shortest(ranges), "final": None}
    return node.model_copy(update=changes)


def with_costs_on_arcs(instance: BlendInstance) -> tuple[BlendInstance, float]:
    """Return the plant without `holding_cost` and `final_value`, and the profit that it lacks."""
    periods, profit = range(1, instance.periods + 1), 0.0
    worths: dict[str, list[float]] = {}
    nodes: dict[str, Any] = {"supplies": dict(instance.supplies), "tanks": dict(instance.tanks)}
    for kind, stores in nodes.items():
        for name, store in stores.items():
            if store.final_value or store.holding_cost != 0:
                costs = accumulate(at(store.holding_cost, t) for t in reversed(periods))
                worth = worths[name] = [store.final_value - cost for cost in costs][::-1]
                arrivals = (store.arrivals or []) if kind == "supplies" else []
                profit += worth[0] * (store.initial if arrivals else store.opening_level)
                profit += sum(x * own for x, own in zip(arrivals, worth, strict=False))
                stores[name] = store.model_copy(update={"final_value": 0.0, "holding_cost": 0.0})
    arcs = []
    for arc in instance.arcs:
        if arc.source in worths or arc.target in worths:
            lost, gained = worths.get(arc.source, 0.0), worths.get(arc.target, 0.0)
            costs_now = [at(arc.unit_cost, t) + (at(lost, t) - at(gained, t)) for t in periods]
            arc = arc.model_copy(update={"unit_cost": shortest(costs_now)})
        arcs.append(arc)
    return instance.model_copy(update=nodes | {"arcs": arcs}), profit
