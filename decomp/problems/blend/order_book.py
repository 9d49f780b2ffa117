"""The orders of a plant as a small transport problem, from deliveries to the orders' portions.

A firm order is one *portion*, with the range of its amount. An order that may fall short is two:
its least amount, each unit of which saves the shortfall cost, and the rest. An *allotment* is what
a portion gets of a product's receipts in one period. A late one pays for each period of delay.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import inf

from decomp.formats.ranges import Limits
from decomp.modelling.cancelling import least_left
from decomp.problems.blend.additions import Receipt
from decomp.problems.blend.plant_rules import Order

_SLACK = 1e-12  # of a sum of amounts, for its round-off


@dataclass(frozen=True, eq=False)
class Portion:
    """A part of an order, with the range of its amount and what each unit of it saves."""

    order: Order
    label: str
    amount: Limits
    saving: float
    due: int  # the last period in which it can be served; at least the first one


@dataclass(frozen=True, eq=False)
class Allotment:
    """What a portion gets of the receipts of a period. Frozen ones are shared in period 1."""

    portion: Portion
    received_in: int
    most: float
    margin: float

    @property
    def period(self) -> int:
        """The period in which it counts."""
        return max(self.received_in, 1)

    @property
    def origin(self) -> tuple[str, int]:
        """The product, and the period of the receipts."""
        return self.portion.order.product, self.received_in


class OrderBook:
    """The `orders` of a plant of so many `periods`, and the frozen `receipts` for them.

    Attributes:
        by_product: The orders of each product that has any.
        frozen: The range of each frozen receipt, by product and period.
    """

    def __init__(self, orders: Sequence[Order], receipts: Sequence[Receipt], periods: int) -> None:
        self._periods = periods
        self.by_product: dict[str, list[Order]] = {}
        for order in orders:
            self.by_product.setdefault(order.product, []).append(order)
        sums: defaultdict[tuple[str, int], float] = defaultdict(float)
        for product, period, amount in receipts:
            sums[product, period] += amount
        self.frozen = {key: (x * (1 - _SLACK), x * (1 + _SLACK)) for key, x in sums.items()}
        self.portions = [portion for order in orders for portion in self._portions(order)]

    @property
    def profit(self) -> float:
        """The profit if no order got anything: minus the cost of all shortfalls."""
        return -sum(
            portion.saving * portion.amount[1] for portion in self.portions if portion.saving
        )

    def _last(self, order: Order) -> int:
        return order.window[1] if order.late_cost is None else self._periods

    def _portions(self, order: Order) -> Iterator[Portion]:
        (least, most), due = order.amount, max(self._last(order), 1)
        if order.shortfall_cost is None:
            yield Portion(order, "all", order.amount, 0.0, due)
            return
        if least > 0:
            yield Portion(order, "least", (0.0, least), order.shortfall_cost, due)
        if most > least:
            yield Portion(order, "rest", (0.0, most - least), 0.0, due)

    def _is_open(self, order: Order, period: int) -> bool:
        return order.window[0] <= period <= self._last(order)

    @staticmethod
    def _late_rate(order: Order, period: int) -> float:
        return (order.late_cost or 0.0) * (max(period - order.window[1], 0) + order.overdue)

    def room(self, product: str, period: int) -> float:
        """Return the most that the orders let `product` receive in `period`."""
        if product not in self.by_product:
            return inf
        return sum(o.amount[1] for o in self.by_product[product] if self._is_open(o, period))

    def least_late_rate(self, product: str, period: int) -> float:
        """Return what each unit that `product` receives in `period` costs at least for delay."""
        own = (o for o in self.by_product.get(product, ()) if self._is_open(o, period))
        return min((self._late_rate(order, period) for order in own), default=0.0)

    def totals(self, product: str, period: int) -> Limits:
        """Return a range for what `product` has received from period 1 to the end of `period`."""
        if product not in self.by_product:
            return 0.0, inf
        orders = self.by_product[product]
        firm = (o for o in orders if o.shortfall_cost is None and self._last(o) <= period)
        before = sum(most for (name, _), (_, most) in self.frozen.items() if name == product)
        least = max(least_left(sum(order.amount[0] for order in firm), before), 0.0)
        return least, (1 + _SLACK) * sum(o.amount[1] for o in orders if o.window[0] <= period)

    def allotments(self, most_received: Callable[[str, int], float]) -> list[Allotment]:
        """Return all that can be allotted, given the most that a product receives in a period."""
        found = []
        for portion in self.portions:
            order = portion.order
            for t in range(order.window[0], self._last(order) + 1):
                frozen = self.frozen.get((order.product, t), (0.0, 0.0))[1]
                most = min(portion.amount[1], most_received(order.product, t) if t > 0 else frozen)
                if most > 0:
                    margin = portion.saving - self._late_rate(order, t)
                    found.append(Allotment(portion, t, most, margin))
        return found
