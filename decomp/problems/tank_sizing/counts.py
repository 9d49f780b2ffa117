"""A bound on the cost from the number of campaigns of each product, whatever their order.

It is our own, and is for a lone reactor. Let a product with the daily demand L have m campaigns,
which take the part u of a cycle of T days. Its longest wait is at least `(1 - u) T / m`, and the
tank must last through that. So its daily cost is at least

    investment sqrt(safety stock + L (1 - u) T / m) + m setup cost / T + the least storage cost

where storage costs least if the waits are nearly even. Only `sum of u = 1` links the products, and
it is dualised with a multiplier. The ranges of T and u are divided into cells, and every term takes
its least value in a cell, so the result is a proven bound.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from math import inf

import numpy as np

from decomp.problems.tank_sizing.plant import Demand, Plant

_TIMES, _PARTS, _MULTIPLIERS = 400, 100, 13
_PAD = 1e-6


class CountBounds:
    """The bounds for the scenario `demand` of `plant`, with a cached table for each count."""

    def __init__(self, plant: Plant, demand: Demand) -> None:
        self._plant, self._demand = plant, demand
        longest = plant.longest_cycle(demand)
        edges = np.geomspace(
            plant.days[:, 0].sum(), max(longest, plant.days[:, 0].sum()), _TIMES + 1
        )
        self._times = edges[:-1, None], edges[1:, None]
        growth = plant.investment / 2 / np.sqrt(plant.safety + demand.daily) + plant.holding / 2
        self._prices = self._times[0] * np.linspace(0, (growth * demand.daily).max(), _MULTIPLIERS)
        self._table, self._best = cache(self._table_of), cache(self._best_of)
        self._daily = lru_cache(1000)(self._daily_of)

    def bound(self, counts: Sequence[int]) -> float:
        """Return a lower bound on this scenario's part of the cost per ton.

        `counts` has the number of campaigns of the first products. The others may have any number.
        """
        return float(self._demand.weight * self._daily(tuple(counts)).min() + self._demand.constant)

    def box(self, counts: Sequence[int], most: float) -> np.ndarray:
        """Return the ranges of the tanks and then of T, for the cycles that cost at most `most`.

        `counts` has all products. A tank that is larger than the bound assumed adds to its cost.
        """
        plant, demand, (short, long) = self._plant, self._demand, self._times
        box = np.vstack([plant.tank, [0, inf]]).T
        if most == inf:
            return box
        slack = (most - demand.constant) / demand.weight - self._daily(tuple(counts))
        if len(cells := np.flatnonzero(slack >= -_PAD * most / demand.weight)):
            box[:, -1] = short[cells[0], 0] * (1 - _PAD), long[cells[-1], 0] * (1 + _PAD)
            assumed = (plant.safety + demand.daily * short[cells] / counts).clip(min=box[0, :-1])
            if plant.investment:
                roots = np.sqrt(assumed) + slack[cells, None].clip(min=0) / plant.investment
                box[1, :-1] = np.minimum(box[1, :-1], roots.max(axis=0) ** 2 * (1 + _PAD))
        return box

    def _daily_of(self, counts: tuple[int, ...]) -> np.ndarray:
        """Return the least daily cost in each cell of T."""
        plant = self._plant
        most = plant.points - sum(counts) - (plant.count - len(counts) - 1)
        tables = [self._table(p, m) for p, m in enumerate(counts)]
        tables += [
            self._best(p, min(most, plant.points // 2)) for p in range(len(counts), plant.count)
        ]
        return np.asarray((sum(tables) - self._prices).max(axis=1))

    def _best_of(self, p: int, most: int) -> np.ndarray:
        return np.asarray(
            np.minimum.reduce([self._table(p, m) for m in range(1, max(most, 1) + 1)])
        )

    def _table_of(self, p: int, m: int) -> np.ndarray:
        """Return the least daily cost of product `p` in `m` campaigns, plus the price of u.

        The table goes by cell of T and by multiplier.
        """
        plant, daily, (short, long) = self._plant, self._demand.daily[p], self._times
        quick, slow, cost = (table[p] for table in plant.changeovers)
        least, most = plant.rate[p]
        days = np.maximum(daily / most, m * plant.days[p, 0] / long)
        first = days + m * quick / long
        last = (
            np.minimum(daily / least if least else inf, m * plant.days[p, 1] / short)
            + m * slow / short
        )
        is_possible = (first <= np.minimum(last, 1) + 1e-9) & (
            daily * long >= m * max(least * plant.days[p, 0], plant.tons[p, 0]) * (1 - 1e-9)
        )
        edges = first + (np.minimum(last, 1) - first).clip(min=0) * np.linspace(0, 1, _PARTS + 1)
        working, waiting = edges[:, :-1], (1 - edges[:, 1:]).clip(min=0)
        shortest = ((waiting - working * (m - 1) / 2) / m).clip(min=0)  # before the longest run
        area = shortest * (shortest + working) + (waiting - shortest) ** 2 / max(m - 1, 1)
        size = plant.safety[p] + daily * waiting * short / m
        costs = plant.investment * np.sqrt(size.clip(min=plant.tank[p, 0])) + m * cost / long
        costs += plant.holding[p] * daily / 2 * short * area
        costs[~is_possible | (size > plant.tank[p, 1] * (1 + 1e-9))] = inf
        return np.asarray(
            (costs[:, None, :] + self._prices[:, :, None] * working[:, None, :]).min(axis=2)
        )
