"""An instance in arrays, by product, as the model and the search see it."""

from dataclasses import dataclass

import numpy as np

from decomp.problems.tank_sizing.instance import YEAR, TankInstance


@dataclass(frozen=True)
class Demand:
    """Of one scenario."""

    name: str | None
    daily: np.ndarray
    weight: float  # of a day's cost, in the expected cost per ton
    constant: float  # its part of the costs per ton that no choice changes


class Plant:
    def __init__(self, instance: TankInstance, points: int) -> None:
        def each(key: str) -> np.ndarray:
            return np.array(
                [getattr(product, key) for product in instance.products.values()], float
            )

        self.names, self.points, self.reactors = list(instance.products), points, instance.reactors
        self.count, self.investment = len(self.names), instance.investment
        self.rate, self.days, self.tons = each("rate"), each("campaign_days"), each("campaign_tons")
        self.safety, self.holding = each("safety_stock"), each("storage_cost") / YEAR
        self.sizes = [np.array(instance.sizes(name)) for name in self.names]
        ends = zip(self.sizes, self.safety, each("tank_max"), strict=True)
        self.tank = np.array([own[[0, -1]] if len(own) else (low, high) for own, low, high in ends])
        setups = [[instance.setup(a, b) for b in self.names] for a in [*self.names, None]]
        self.setup_days, self.setup_cost = np.array(setups, float).transpose(2, 0, 1)  # last: idle
        self.demands = []
        for name, (probability, by_product) in instance.demands().items():
            daily = np.array(list(by_product.values()))
            fixed = self.count * instance.tank_fixed_cost + each("production_cost") @ daily
            weight = probability / daily.sum()
            self.demands.append(Demand(name, daily, weight, weight * fixed))

    def longest(self, demand: Demand) -> np.ndarray:
        """Days of a campaign, by (34) to (36): until its tank is full, or another one is empty."""
        if self.reactors > 1:
            return self.days[:, 1]
        room, daily = self.tank[:, 1] - self.safety, demand.daily
        surplus = (self.rate[:, 0] - daily).clip(min=1e-12)
        full = (room + daily * self.setup_days.max(axis=0)) / surplus
        empty = [np.delete(room / daily, p).min() for p in range(self.count)]
        limit = np.minimum(self.days[:, 1], empty)
        return np.where(self.rate[:, 0] > daily, np.minimum(limit, full), limit)

    def least_holding(self, demand: Demand) -> tuple[float, float]:
        """a and b, such that the mean stocks of a slot cost at least a * length - b for a day.

        A mean stock is at least half its change. It falls with the demand, or, for at most one
        product on each reactor, rises at least with the lowest rate after a setup.
        """
        half, slowest = self.holding / 2, self.rate[:, 0]
        saved = half * (demand.daily - (slowest - demand.daily).clip(0, demand.daily))
        lost = half * slowest * self.setup_days.max(axis=0)
        most_saved, most_lost = (np.sort(each)[-self.reactors :].sum() for each in (saved, lost))
        return float(half @ demand.daily - most_saved), float(most_lost)

    def fitting(self, product: int, size: float) -> float:
        """The smallest tank that can be had for this size, or else the largest."""
        own = self.sizes[product]
        if not len(own):
            return float(np.clip(size, *self.tank[product]))
        return float(own[min(int(np.searchsorted(own, size * (1 - 1e-7))), len(own) - 1)])
