"""A bound on the cost that holds for any number of event points. It is our own.

Cut a product's cycle at the start of each of its campaigns, on whichever reactor. Each piece is a
*tooth*: for t days some reactor is set to the product, and for g days none is. With L the daily
demand and s the setup time, the stock above the safety stock reaches a height of at least

    H = max(L g, (lowest rate - L) t - lowest rate s).

So a tooth has a least cost for a day: that of a tank of this height, of its setup, and of its mean
stock. A cycle spends a part of its time in each kind of tooth. Those parts must leave the reactors
enough time, and must make what is demanded: no more at the lowest rates or in the smallest
campaigns, and no less at the highest rates. That is an LP with a column for every t and g.

An LP over some columns gives prices for its rows. At those prices, interval branch and bound finds
a value that no tooth undercuts, and so a Lagrangian bound. Its best teeth are the next columns.
"""

from collections.abc import Sequence
from math import inf
from time import monotonic

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csr_array

from decomp.modelling import LinearModel, Lp
from decomp.modelling.tolerance import TOLERANCE
from decomp.problems.tank_sizing.instance import TankInstance
from decomp.problems.tank_sizing.plant import Demand, Plant, amount_unit
from decomp.problems.tank_sizing.rules import ANY_POINTS

_SLACK = 10 * TOLERANCE  # on each limit, for what the replay lets pass
_GAPS = (1e-2, 3e-3, 1e-3, 3e-4)  # of the branch and bound, in each pass
_ROUNDS, _AT_ONCE, _KEPT = 40, 1000, 12  # of dividing; cells divided in each; teeth kept from each
_DEAREST = 100  # price of a row, as a multiple of the cost
_FASTEST = 1e4  # times the demand. A higher rate is no limit


def floors_of(instance: TankInstance, seconds: float) -> list[float]:
    """Return a lower bound on each scenario's part of the cost per ton, within about `seconds`.

    The list is empty if the instance has a key under which the bound is not known to hold.
    """
    plant, started = Plant(instance, 1, amount_unit(instance)), monotonic()
    floors = []
    for s, demand in enumerate(plant.demands if plant.allows(ANY_POINTS) else (), 1):
        until = started + seconds * s / len(plant.demands)
        daily = least_daily_cost(plant, demand, range(plant.count), until)
        floors.append(demand.weight * daily + demand.constant)
    return floors


def least_daily_cost(
    plant: Plant, demand: Demand, products: Sequence[int], until: float = inf
) -> float:
    """Return a lower bound on what the tanks, setups and stocks of `products` cost for a day.

    It gets no better once the monotonic clock has passed `until`.
    """
    teeth = [_Teeth(plant, demand, p) for p in products]
    is_always_busy = plant.reactors == 1 and len(teeth) == plant.count
    shared = np.array([plant.reactors, -1.0 * is_always_busy]) + _SLACK
    limits = np.concatenate([*(own.limits for own in teeth), shared])
    best, prices = sum(own.smallest_tank for own in teeth), np.zeros(len(limits))
    for gap in _GAPS:
        bound = -float(prices @ limits)
        for k, own in enumerate(teeth):
            if monotonic() > until:
                return best
            bound += own.lowest(np.append(prices[3 * k : 3 * k + 3], prices[-2:]), gap)
        if bound == inf or not all(own.known.size for own in teeth):
            break  # there may be no cycle, which is for the search to prove
        best = max(best, bound)
        prices = _prices([own.known for own in teeth], limits)
    return best


def _prices(known: list[np.ndarray], limits: np.ndarray) -> np.ndarray:
    """Solve the LP over each product's `known` columns, and return a price for each of its rows."""
    unit = sum(columns[0].min() for columns in known) or 1.0
    own, shared = block_diag(*(c[1:4] for c in known)), np.hstack([c[4:] for c in known])
    sums = block_diag(*(np.ones((1, c.shape[1])) for c in known))
    elastic = -np.eye(len(limits) + len(sums), len(limits))
    matrix = csr_array(np.hstack([np.vstack([own, shared, sums]), elastic]))
    cost = np.concatenate([*(c[0] / unit for c in known), np.full(len(limits), _DEAREST)])
    box = np.zeros(len(cost)), np.full(len(cost), inf), np.zeros(len(cost), bool)
    ones = np.ones(len(sums))
    lower, upper = np.append(np.full(len(limits), -inf), ones), np.append(limits, ones)
    lp = Lp(LinearModel(cost, *box, matrix, lower, upper), presolve=False)
    if abs(lp.estimate()) == inf:
        return np.zeros(len(limits))
    return np.asarray(unit * (-lp.row_duals()[: len(limits)]).clip(0, _DEAREST))


class _Teeth:
    """The teeth of product `p`. A cell is a column with the ends of t and then those of g.

    An LP column has the cost, three entries in the product's own rows, and two in the shared rows.

    Attributes:
        limits: The upper limits of the product's own rows.
        known: The LP columns that have been found.
        smallest_tank: What the smallest tank costs for a day.
    """

    def __init__(self, plant: Plant, demand: Demand, p: int) -> None:
        self._plant, self._p, self._daily = plant, p, demand.daily[p]
        self._quick, self._slow, self._setup_cost = (table[p] for table in plant.changeovers)
        self._room = plant.on_offer[p, 1] * (1 + _SLACK) - plant.safety[p]
        shortest = (plant.days[:, 0] + plant.changeovers[0]) * (plant.reactors == 1) * (1 - _SLACK)
        wait, longest = np.delete(shortest, p).min(), (plant.days[p, 1] + self._slow) * (1 + _SLACK)
        self._whole = np.array(
            [[shortest[p], longest, wait, max(wait, self._room / self._daily)]]
        ).T
        slowest, fastest = plant.rate[p] / self._daily
        self._has_fastest = fastest < _FASTEST
        self.limits = np.array([1.0, 1.0, -1.0 * self._has_fastest]) + _SLACK
        self.smallest_tank = float(plant.investment * np.sqrt(plant.on_offer[p, 0]))
        # A reactor that keeps the product for ever leaves no teeth, and may need no stock.
        endless = [self.smallest_tank, slowest, 0, -plant.reactors * min(fastest, _FASTEST), 1, -1]
        may_last = plant.reactors > 1 and slowest <= 1 + _SLACK
        self._endless = self.known = np.array([endless] * int(may_last)).reshape(-1, 6).T

    @np.errstate(over="ignore", invalid="ignore")
    def lowest(self, prices: np.ndarray, gap: float) -> float:
        """Return a lower bound on the cost of a tooth plus its entries at `prices`."""
        weights, cells = np.append(1.0, prices), self._whole
        floor = best = float((weights @ self._endless).min(initial=inf))
        lows, margin, found = self._lows(weights, cells), 0.0, [self.known]
        for _ in range(_ROUNDS):
            is_open = lows < best - margin
            floor = min(floor, lows[~is_open].min(initial=inf))
            if not is_open.any():
                break
            cells, lows = cells[:, is_open], lows[is_open]
            order = np.argsort(lows)
            (t0, t1, g0, g1), rest = cells[:, order[:_AT_ONCE]], order[_AT_ONCE:]
            t, g = self._middle(t0, t1), self._middle(g0, g1)
            values = weights @ (columns := self._columns(np.array([t, t, g, g])))
            first = np.argsort(values)[:_KEPT]
            found.append(columns[:, first[values[first] < inf]])
            if values[first[0]] < best:
                best, margin = values[first[0]], gap * columns[0, first[0]]
            parts = np.hstack([[*a, *b] for a in ((t0, t), (t, t1)) for b in ((g0, g), (g, g1))])
            cells = np.hstack([parts, cells[:, rest]])
            lows = np.append(self._lows(weights, parts), lows[rest])
        self.known = np.hstack(found)
        return float(min(floor, lows.min()))

    def _lows(self, weights: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """A cell whose numbers overflow has no bound."""
        lows = weights @ self._columns(cells)
        return np.where(np.isnan(lows), -inf, lows)

    def _middle(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Wide ranges are halved in their logarithms, as a limit may be a huge number."""
        least = np.maximum(low, np.minimum(high / 16, self._plant.days[self._p, 0]))
        return np.where(high > 4 * low, np.sqrt(least) * np.sqrt(high), (low + high) / 2)

    def _columns(self, cells: np.ndarray) -> np.ndarray:
        """Return, for each cell, an LP column with no entry above that of any tooth in it."""
        plant, p, daily, (t0, t1, g0, g1) = self._plant, self._p, self._daily, cells
        slowest, fastest = plant.rate[p]
        idlest, busiest = (t0 + g1).clip(min=1e-300), t1 + g0  # the lengths at those corners
        rise = (max(slowest - daily, 0) * t0 - slowest * self._slow).clip(min=0)
        height, most_busy = np.maximum(daily * g0, rise), t1 / busiest
        if plant.reactors == 1:  # the stock is linear throughout the campaign
            stock = height / 2
            most = (fastest * (t1 - self._quick)).clip(min=0) / busiest
            most = np.minimum(most, plant.tons[p, 1] / (t0 + g0))
        else:
            rising = rise**2 / (2 * (slowest - daily) * t0).clip(min=1e-300)
            stock = most_busy * rising + (1 - most_busy) * height / 2
            most = plant.reactors * fastest * most_busy
        size = (plant.safety[p] + height) * (1 - _SLACK)
        if len(sizes := plant.sizes[p]):
            size = sizes[np.searchsorted(sizes, size).clip(max=len(sizes) - 1)]
        cost = plant.investment * np.sqrt(size) + plant.holding[p] * stock
        return np.array(
            [
                np.where(height > self._room, inf, cost + self._setup_cost / (t1 + g1)),
                slowest / daily * (t0 - self._slow).clip(min=0) / idlest,
                plant.smallest_campaigns[p] / daily / (t1 + g1),
                -most / daily if self._has_fastest else np.zeros(len(most)),
                t0 / idlest,
                -most_busy,
            ]
        )
