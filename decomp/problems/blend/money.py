"""The profit of a replayed schedule, by its parts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from decomp.problems.blend.by_period import at
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.replay import Replay
from decomp.problems.blend.results import Flow


class Item(NamedTuple):
    """One effect on the profit: its kind, and the node, arc or order that has it."""

    kind: str
    name: str


def profit_by_item(
    instance: BlendInstance, flows: Iterable[Flow], trace: Replay
) -> dict[Item, float]:
    """Return what each item adds to the profit of the `flows`, whose replay is `trace`."""
    money: defaultdict[Item, float] = defaultdict(float)
    for item, amount in _until(instance, flows, trace, instance.periods):
        money[item] += amount
    for name, store in (instance.supplies | instance.tanks).items():
        money[Item("closing stock", name)] = store.final_value * trace.levels[-1][name]
    for service in trace.services:
        money[Item("lateness", service.order.name)] = -service.late_cost
        money[Item("shortfall", service.order.name)] = -service.shortfall_cost
    return {item: amount for item, amount in sorted(money.items()) if amount}


def profit_until(instance: BlendInstance, flows: Iterable[Flow], trace: Replay, last: int) -> float:
    """Return what the transfers and the holding of stocks earn up to the period `last`."""
    return sum(amount for _, amount in _until(instance, flows, trace, last))


def _until(
    instance: BlendInstance, flows: Iterable[Flow], trace: Replay, last: int
) -> Iterator[tuple[Item, float]]:
    arcs = {(arc.source, arc.target): arc for arc in instance.arcs}
    for flow in flows:
        if (arc := arcs.get(flow.ends)) is None or not flow.amount or not 1 <= flow.period <= last:
            continue
        t, way = flow.period, f"{flow.source} to {flow.target}"
        if product := instance.products.get(flow.target):
            yield Item("revenue", flow.target), at(product.price, t) * flow.amount
        if supply := instance.supplies.get(flow.source):
            yield Item("supply", flow.source), -at(supply.cost, t) * flow.amount
        yield Item("transfers, fixed", way), -at(arc.fixed_cost, t)
        yield Item("transfers, by amount", way), -at(arc.unit_cost, t) * flow.amount
    for name, store in (instance.supplies | instance.tanks).items():
        for t in range(1, last + 1) if store.holding_cost else ():
            yield Item("holding", name), -at(store.holding_cost, t) * trace.levels[t][name]
