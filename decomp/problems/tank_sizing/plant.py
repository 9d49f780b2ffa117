"""An instance as arrays by product, with the bounds that the model and the search use.

The longest campaign follows Rebennack, Kallrath and Pardalos, "Optimal storage design for a
multi-product plant: a non-convex MINLP formulation", section 5.3. With L the daily demand and
`room` the largest tank less the safety stock, a campaign ends by the earlier, (36), of

    (34)  room / (least rate - L), when its own tank is full
    (35)  room / L of another product, when that tank is empty

In (34) we add to the room what is taken during the setup. The other bounds are our own.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf, log2

import numpy as np

from decomp.modelling.validity import Rule, keys_in_use
from decomp.problems.tank_sizing.instance import YEAR, TankInstance
from decomp.problems.tank_sizing.rules import LARGEST, LONGEST

_ROUND_OFF = 1e-9
_USUAL_DEMAND = 10  # of a product in a day, which suits the tolerances of the search


@dataclass(frozen=True)
class Demand:
    """The demand of one scenario.

    Attributes:
        name: The name of the scenario, or None if the instance has no scenarios.
        daily: The daily demand for each product.
        weight: The factor of its daily cost in the expected cost per ton.
        constant: Its part of the expected cost per ton that no choice changes.
    """

    name: str | None
    daily: np.ndarray
    weight: float
    constant: float


def amount_unit(instance: TankInstance) -> float:
    """Return a unit, in tons, in which the daily demands of `instance` are about 10.

    It is a power of two, so that scaling causes no round-off.
    """
    daily = [x for _, tons in instance.demands().values() for x in tons.values()]
    return float(2.0 ** round(log2(np.mean(daily) / _USUAL_DEMAND)))


class Plant:
    """The data of `instance` for a cycle of at most `points` slots, by product.

    Amounts are in `unit` tons, while the objective stays the cost of one ton. `rate`, `days`,
    `tons` and `on_offer` (the tank sizes) have a row with a low and a high end for each product.
    The setup tables go by the product before and the product after, with a last row for an idle
    reactor.
    """

    def __init__(self, instance: TankInstance, points: int, unit: float = 1.0) -> None:
        def each(key: str) -> np.ndarray:
            return np.array(
                [getattr(product, key) for product in instance.products.values()], float
            )

        self.names, self.points, self.reactors = list(instance.products), points, instance.reactors
        self.setups_span = instance.setups_span_event_points and self.reactors > 1
        self.in_use, self.unit = keys_in_use(instance), unit
        self.count, self.investment = len(self.names), instance.investment * unit**0.5
        self.rate, self.tons = each("rate") / unit, each("campaign_tons") / unit
        self.days = each("campaign_days")
        self.safety, self.holding = each("safety_stock") / unit, each("storage_cost") / YEAR * unit
        self.sizes = [np.array(instance.sizes(name)) / unit for name in self.names]
        ends = zip(self.sizes, self.safety, each("tank_max") / unit, strict=True)
        self.on_offer = np.array([x[[0, -1]] if len(x) else (low, high) for x, low, high in ends])
        setups = [[instance.setup(a, b) for b in self.names] for a in [*self.names, None]]
        self.setup_days, self.setup_cost = np.array(setups, float).transpose(2, 0, 1)  # last: idle
        self.demands = []
        for name, (probability, by_product) in instance.demands().items():
            daily = np.array(list(by_product.values()))
            fixed = self.count * instance.tank_fixed_cost + each("production_cost") @ daily
            weight = probability / daily.sum()
            self.demands.append(Demand(name, daily / unit, weight, weight * fixed))

    def allows(self, rule: Rule) -> bool:
        """Return whether `rule` is known to be valid for this instance."""
        return rule.holds(self.in_use)

    @cached_property
    def changeovers(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For the setups into each product: the fewest days, the most days, and the least cost."""
        others = ~np.eye(self.count + 1, self.count, dtype=bool)
        others[-1] = self.reactors > 1  # a lone reactor is never idle
        days, costs = (np.where(others, x, np.nan) for x in (self.setup_days, self.setup_cost))
        return np.nanmin(days, axis=0), np.nanmax(days, axis=0), np.nanmin(costs, axis=0)

    @cached_property
    def smallest_campaigns(self) -> np.ndarray:
        """The least that a campaign of each product makes."""
        return np.asarray(np.maximum(self.tons[:, 0], self.rate[:, 0] * self.days[:, 0]))

    @cached_property
    def tank(self) -> np.ndarray:
        """The range of each tank's size. No tank needs more room than a whole cycle's demand."""
        ends = self.on_offer.copy()
        needed = np.max([d.daily * self.longest_cycle(d) for d in self.demands], axis=0)
        for p, sizes in enumerate(self.sizes) if self.allows(LARGEST) else ():
            if not len(sizes):
                ends[p, 1] = min(ends[p, 1], (self.safety[p] + needed[p]) * (1 + _ROUND_OFF))
        return ends

    def longest_cycle(self, demand: Demand) -> float:
        """Return an upper bound on the days of a cycle that meets `demand`.

        Each of several reactors can make at most one product without a break. The other products
        have campaigns, whose limits bound the cycle.
        """
        largest = np.minimum(self.rate[:, 1] * self.days[:, 1], self.tons[:, 1])
        lasts = np.sort(self.reactors * largest / demand.daily)
        plain = (self.days[:, 1] + self.setup_days.max(axis=0)).max()
        slot = plain if self.reactors == 1 else lasts[self.reactors]
        if self.allows(LONGEST):  # a limit may be a huge number that stands for none
            rooms = self.on_offer[:, 1] * (1 + _ROUND_OFF) - self.safety
            bridged = np.sort(rooms / demand.daily)[self.reactors]
            # As there are more products than reactors, not every reactor keeps one for ever.
            slot = min(slot, bridged, lasts[self.reactors - 1] * (1 + _ROUND_OFF))
        return float(self.points * slot)

    def longest(self, demand: Demand) -> np.ndarray:
        """Return the most days of a campaign of each product for `demand`, by (34) to (36)."""
        if self.reactors > 1 or not self.allows(LONGEST):
            return self.days[:, 1]
        room, daily = self._rooms, demand.daily
        surplus = self.rate[:, 0] - daily
        filled = room + daily * self.setup_days.max(axis=0)
        full = np.divide(
            filled, surplus, np.full(self.count, inf), where=surplus > _ROUND_OFF * daily
        )
        empty = [np.delete(room / daily, p).min() for p in range(self.count)]
        return np.asarray(np.minimum(self.days[:, 1], np.minimum(empty, full)))

    def longest_slot(self, demand: Demand) -> float:
        """Return an upper bound on the days of one slot, with its setup, for `demand`."""
        if self.reactors == 1:
            return float(self.longest(demand).max() + self.setup_days.max())
        # All may be idle, but the tanks of the other products have to last through the slot.
        lasts = np.sort(self._rooms / demand.daily)[self.reactors] if self.allows(LONGEST) else inf
        return float(min(lasts, self.longest_cycle(demand)))

    def most_made(self, demand: Demand) -> np.ndarray:
        """Return the most of each product that one slot can make for `demand`.

        The bound comes from the tanks, since a highest rate may be a huge number that stands for
        none.
        """
        most = self._rooms + demand.daily * self.longest_slot(demand)
        return most if self.allows(LONGEST) else np.full(self.count, inf)

    def may_last(self, demand: Demand) -> np.ndarray:
        """Return which products one of several reactors could make without a break for `demand`.

        Such a product has no campaigns, so their limits do not apply to it.
        """
        is_slow = self.rate[:, 0] <= demand.daily * (1 + _ROUND_OFF)
        return np.asarray((self.reactors > 1) & (is_slow | (not self.allows(LONGEST))))

    @property
    def _rooms(self) -> np.ndarray:
        return np.asarray(self.tank[:, 1] * (1 + _ROUND_OFF) - self.safety)

    def least_holding(self, demand: Demand) -> tuple[float, float]:
        """Return a and b, such that a slot's daily storage cost is at least `a * length - b`.

        The mean of a stock over a slot is at least half its change. A stock falls with `demand`;
        or, for at most one product on each reactor, it rises at the lowest rate or faster after a
        setup.
        """
        half, slowest = self.holding / 2, self.rate[:, 0]
        saved = half * (demand.daily - (slowest - demand.daily).clip(0, demand.daily))
        lost = half * slowest * self.setup_days.max(axis=0)
        most_saved, most_lost = (np.sort(each)[-self.reactors :].sum() for each in (saved, lost))
        return float(half @ demand.daily - most_saved), float(most_lost)

    def affordable(self, demand: Demand, cost: float) -> tuple[float, float]:
        """Return the largest tank and the longest cycle if `demand` may add `cost` to a ton.

        All but one product for each reactor wait through the longest slot, which takes a tank and a
        stock. This gives limits where those of the instance are huge numbers that stand for none.
        """
        daily = max(cost - demand.constant, 0.0) / demand.weight * (1 + 1e-6)
        tank = (daily / self.investment) ** 2 if self.investment else inf
        stocks = np.full(self.count, inf)
        np.divide(2 * self.points * daily, self.holding, stocks, where=self.holding > 0)
        slot = np.sort(np.minimum(tank, stocks) / demand.daily)[self.reactors]
        return tank, float(self.points * slot)

    def fitting(self, product: int, size: float) -> float:
        """Return the smallest tank for `product` that holds `size`, or else the largest."""
        sizes = self.sizes[product]
        if not len(sizes):
            return float(np.clip(size, *self.tank[product]))
        return float(sizes[min(int(np.searchsorted(sizes, size * (1 - 1e-7))), len(sizes) - 1)])
