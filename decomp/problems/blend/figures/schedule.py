"""A result's schedule, with all that its replay shows."""

from collections import defaultdict
from math import inf
from typing import NamedTuple

from decomp.formats.ranges import Limits
from decomp.modelling import Result
from decomp.problems.blend.by_period import at
from decomp.problems.blend.figures.labels import Labels, tidy
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.mixing_laws import Material
from decomp.problems.blend.money import Item, profit_by_item
from decomp.problems.blend.plant_rules import Equipment
from decomp.problems.blend.replanning.replan import Replan
from decomp.problems.blend.replay import replay
from decomp.problems.blend.results import Flow


class Load(NamedTuple):
    """What a piece of equipment does in one period."""

    flow: float
    arcs: int
    targets: int


class Schedule:
    """Replays the schedule of a `result` once.

    Attributes:
        flows: The transfers, by period.
        stores: The tanks, and the supplies that keep a stock.
        deliveries: The transfers to each product.
    """

    def __init__(self, instance: BlendInstance, result: Result) -> None:
        self.instance, self.labels, self.exists = (
            instance,
            Labels(instance),
            result.objective is not None,
        )
        self.replan = Replan.behind(result) if result.earlier_flows is not None else None
        self.flows = sorted((f for f in result.flows if f.amount), key=lambda flow: flow.period)
        self.trace = replay(instance, self.flows, with_shares=True)
        self.periods = range(1, instance.periods + 1)
        self.stores = instance.tanks | {n: s for n, s in instance.supplies.items() if s.arrivals}
        self.deliveries: dict[str, list[Flow]] = {name: [] for name in instance.products}
        self._by_period: defaultdict[int, list[Flow]] = defaultdict(list)
        for flow in self.flows:
            self._by_period[flow.period].append(flow)
            self.deliveries.get(flow.target, []).append(flow)

    def flows_in(self, period: int) -> list[Flow]:
        """Return the transfers of a period."""
        return self._by_period[period]

    def material(self, flow: Flow) -> Material:
        """Return what a transfer carries."""
        return self.trace.contents[flow.period - 1][flow.source]

    def spec(self, flow: Flow, quality: str) -> Limits:
        """Return the limits of a delivery's quality."""
        return at(self.instance.products[flow.target].spec.get(quality, (-inf, inf)), flow.period)

    def level(self, name: str, period: int) -> float:
        """Return the level of a store after a period."""
        largest = abs(self.trace.levels[max(period - 1, 0)][name])
        level = self.trace.levels[period][name]
        return tidy(level) if abs(level) > 1e-9 * largest else 0.0

    def orders_of(self, flow: Flow) -> str:
        """Return the names of the orders that a transfer's product serves in its period."""
        own = (s for s in self.trace.services if s.order.product == flow.target)
        served = (s for s in own if s.amounts.get(flow.period, 0) > 1e-6 * flow.amount)
        return ", ".join(service.order.name for service in served)

    def loads(self, unit: Equipment) -> list[Load]:
        """Return the load of a piece of equipment in each period."""
        own = ([f for f in self.flows_in(t) if f.ends in unit.arcs] for t in self.periods)
        return [Load(sum(f.amount for f in x), len(x), len({f.target for f in x})) for x in own]

    def money(self) -> dict[Item, float]:
        """Return the parts of the profit, with the cost of the changes."""
        money = profit_by_item(self.instance, self.flows, self.trace) if self.exists else {}
        if self.exists and self.replan and (cost := self.replan.cost_of(self.flows)):
            money[Item("changes", "transfers added or dropped")] = -cost
        return money
