"""What the data of an instance implies: slots, and what can happen in each."""

from functools import cached_property

import numpy as np

from decomp.problems.gasoline.instance import GasolineInstance
from decomp.problems.gasoline.recipes import Recipes


class Plant:
    """Periods and slots count from 0 here."""

    def __init__(self, instance: GasolineInstance) -> None:
        self.instance, self.borders = instance, instance.borders
        self.periods = range(len(instance.periods))
        self.period_of = [t for t, own in enumerate(instance.periods) for _ in range(own.slots)]
        self.slots = range(len(self.period_of))
        self.costs = np.array([component.cost for component in instance.components.values()])
        self.rates = np.array(
            [[instance.rate(c, t + 1) for c in instance.components] for t in self.periods]
        )
        self.holds = {
            name: list(dict.fromkeys([tank.product, *tank.changeover]))
            for name, tank in instance.tanks.items()
        }
        self.recipes = {
            (p, t): Recipes(instance, p, t + 1) for p in instance.products for t in self.periods
        }
        self.feeds = [  # blender, tank, product, slot
            (b, j, p, n)
            for n in self.slots
            for b, blender in instance.blenders.items()
            for j, products in self.holds.items()
            for p in products
            if p in blender.makes
        ]
        self.serves = [  # tank, order, slot
            (j, o, n)
            for n in self.slots
            for o, order in instance.orders.items()
            for j, products in self.holds.items()
            if order.product in products and self.most_delivered(j, o, n) > 0
        ]

    def span(self, slot: int) -> tuple[float, float]:
        return self.borders[self.period_of[slot]], self.borders[self.period_of[slot] + 1]

    def most_blended(self, blender: str, tank: str, slot: int) -> float:
        start, end = self.span(slot)
        return min(
            self.instance.tanks[tank].capacity,
            self.instance.blenders[blender].rate[1] * (end - start),
        )

    def most_delivered(self, tank: str, name: str, slot: int) -> float:
        order, (start, end) = self.instance.orders[name], self.span(slot)
        hours = min(end, self.instance.latest(order)) - max(start, order.window[0])
        return min(order.amount, self.instance.tanks[tank].capacity, order.rate * hours)

    @cached_property
    def supplied(self) -> np.ndarray:
        """By the start of each period, and by the end, with the opening stock."""
        opening = [component.initial for component in self.instance.components.values()]
        return np.asarray(
            np.cumsum([opening, *(self.rates * np.diff(self.borders)[:, None])], axis=0)
        )

    def opening(self, product: str) -> float:
        return sum(tank.initial for tank in self.instance.tanks.values() if tank.product == product)

    def to_blend(self, product: str, period: int) -> tuple[float, float]:
        """The least and the most that can have been blended by the end of a period."""
        instance, end = self.instance, self.borders[period + 1]
        orders = [order for order in instance.orders.values() if order.product == product]
        due = sum(order.amount for order in orders if instance.latest(order) <= end)
        begun = sum(order.amount for order in orders if order.window[0] < end)
        room = sum(instance.tanks[j].capacity for j, own in self.holds.items() if product in own)
        return max(due - self.opening(product), 0.0), begun + room - self.opening(product)
