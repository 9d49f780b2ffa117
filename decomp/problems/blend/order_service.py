"""Which orders the deliveries of a schedule serve, for the replay.

A schedule says only what each product receives in each period. That is shared among the product's
orders at the least cost for lateness and shortfall, by a minimum cost flow in whole numbers. Before
any cost, it places as much as it can, and meets as much of the firm orders as it can, the earliest
first.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import frexp, inf, ldexp

from decomp.problems.blend.plant_rules import Order

_BITS = 60  # of the largest amount, and of the largest cost
_ROUND_OFF = 1e-9  # of an order: a smaller shortfall is none


@dataclass
class Service:
    """What one order gets by period, and by how much round-off makes that more than it can take."""

    order: Order
    amounts: dict[int, float] = field(default_factory=dict)
    excess: dict[int, float] = field(default_factory=dict)

    @property
    def total(self) -> float:
        """What it gets in all."""
        return sum(self.amounts.values())

    @property
    def shortfall(self) -> float:
        """What it lacks of its least amount."""
        lacking = self.order.amount[0] - self.total
        return lacking if lacking > _ROUND_OFF * self.order.amount[0] else 0.0

    @property
    def late_cost(self) -> float:
        """What its late deliveries cost."""
        return sum(_late_cost(self.order, t) * amount for t, amount in self.amounts.items())

    @property
    def shortfall_cost(self) -> float:
        """What its shortfall costs."""
        return self.shortfall * (self.order.shortfall_cost or 0.0)


def periods_late(order: Order, period: int) -> int:
    """Return by how many periods a delivery in `period` is late."""
    return max(period - order.window[1], 0) + order.overdue


def last_chance(order: Order, periods: int) -> int:
    """Return the last period in which `order` can be served."""
    return order.window[1] if order.late_cost is None else periods


def _late_cost(order: Order, period: int) -> float:
    return (order.late_cost or 0.0) * periods_late(order, period)


def serve(
    orders: Sequence[Order], received: Mapping[int, float], periods: int
) -> tuple[list[Service], dict[int, float]]:
    """Share what one product has `received` in each period among its `orders`.

    Returns:
        The service of each order, and by period what no order can take.
    """
    services = [Service(order) for order in orders]
    if not (received := {t: amount for t, amount in received.items() if 0 < amount < inf}):
        return services, {}
    import networkx  # slow to import, and most instances have no orders

    everything = sum(received.values())
    costs = (x for order in orders for x in (_late_cost(order, periods), order.shortfall_cost or 0))
    amount_bits, cost_bits = (_BITS - frexp(largest)[1] for largest in (everything, max(costs)))
    urgent = (2 * len(orders) + 4) << _BITS  # more than any exchange between orders can cost

    def whole(amount: float) -> int:
        return round(ldexp(min(amount, 2 * everything), amount_bits))

    graph = networkx.DiGraph()
    graph.add_node("end", demand=sum(map(whole, received.values())))
    for t, amount in received.items():
        graph.add_node(t, demand=-whole(amount))
        graph.add_edge(t, "end", weight=urgent * (periods + 1 - t))
    for n, order in enumerate(orders):
        (least, most), last = map(whole, order.amount), last_chance(order, periods)
        saving = urgent * (periods + 1 - last)
        if order.shortfall_cost is not None:
            saving = round(ldexp(order.shortfall_cost, cost_bits))
        graph.add_edge(("order", n), ("least", n), capacity=least, weight=-saving)
        graph.add_edge(("least", n), "end", weight=0)
        graph.add_edge(("order", n), "end", capacity=most - least, weight=1)
        for t in (t for t in received if order.window[0] <= t <= last):
            graph.add_edge(t, ("order", n), weight=round(ldexp(_late_cost(order, t), cost_bits)))
    flows, unplaced = networkx.network_simplex(graph)[1], dict[int, float]()
    for t in sorted(received):
        for target, amount in flows[t].items():
            if amount > 1e-12 * whole(received[t]):
                table = unplaced if target == "end" else services[target[1]].amounts
                table[t] = ldexp(amount, -amount_bits)
    return services, unplaced
