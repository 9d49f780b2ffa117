"""The limits and the cost of one scenario's cycle, once its pattern is fixed. This form is our own.

A *visit* is a slot in which a product is made, on one reactor or on several. The variables are the
length t of each slot, the stock e above the safety stock at which each visit begins, and what the
second and later reactors of a visit make. All limits are linear in these. Let g be the time from
the end of a visit to the product's next one, L the daily demand, h the daily storage cost, and w
the number of days for which a ton of e is charged, which is linear in the lengths. Then a day costs

    (setups + sum(h L g (g + t) / 2) + sum(h e w)) / sum(t),   besides the tanks.

Where one visit follows another at once, the lowest rates force up a part of e that is linear in the
lengths. That part is moved into the terms that are quadratic in t, which are easier to bound.

While the reactors of the runs are not chosen, each setup counts at its most favourable.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from decomp.problems.tank_sizing.pattern import Pattern
from decomp.problems.tank_sizing.plant import Demand, Plant

_ROUND_OFF = 1e-9


def variable_count(pattern: Pattern) -> int:
    """Return the number of variables of a scenario with this pattern."""
    return pattern.slots + sum(run.length - run.delay for run in pattern.runs)


@dataclass(frozen=True)
class _Work:
    """Each slot in which a run makes something, with `span @ t - setup` days of production."""

    run: np.ndarray
    product: np.ndarray
    slot: np.ndarray
    span: np.ndarray
    quick: np.ndarray  # the shortest and the longest setup within those days
    slow: np.ndarray


class Terms:
    """The cycle of `plant` for `demand` with this `pattern`.

    `columns` has a unit row for each of its variables, and `tanks` one for each tank. A matrix
    below, times all variables, gives a value for each of its rows.

    Attributes:
        rows: With `floors`, the limits `rows @ x >= floors`.
        lower: With `upper`, the bounds of its own variables.
        lengths: The matrix for t.
        cycle: The row for the length T of the cycle.
        shortest: A lower bound on T, which is above 0.
        per_day: An upper bound on each of its own variables, divided by T.
        amounts: The matrix for what a run makes in a slot; `work` says which.
        stocks: The matrix for the part of each e that is not forced. An e that is 0 is left out.
        stock_ends: The lowest and the highest value of each of those, divided by T.
        weights: The matrix for their w.
        holding: Their h, times the scenario's weight.
        quadratic: Q, such that `t Q t` is the rest of the storage cost, times that weight.
        setups: The cost of the setups, times that weight.
    """

    def __init__(
        self, plant: Plant, demand: Demand, pattern: Pattern, tanks: np.ndarray, columns: np.ndarray
    ) -> None:
        self._plant, self.demand, self.pattern = plant, demand, pattern
        count = pattern.slots
        self.lengths, self.cycle = columns[:count], columns[:count].sum(axis=0)
        self._rows: list[np.ndarray] = []
        self._floors: list[np.ndarray] = []
        self.lower, self.upper = np.zeros(len(columns)), np.full(len(columns), inf)
        self._products = np.array([run.product for run in pattern.runs])
        self._is_campaign = np.array([run.length < count for run in pattern.runs])
        self._quick, self._slow, costs = self._setups()
        self.setups = demand.weight * float(costs.sum())
        self.work = self._work()
        self.per_day = np.append(np.ones(count), demand.daily[self.work.product])
        self._add_stocks(tanks, columns[count:])
        self._add_rates()
        self._add_campaigns()
        self._add_missing_products()
        self.rows, self.floors = np.vstack(self._rows), np.concatenate(self._floors)

    def _require(self, rows: np.ndarray, floors: np.ndarray) -> None:
        self._rows.append(rows[floors > -inf])
        self._floors.append(floors[floors > -inf])

    def _setups(self) -> list[np.ndarray]:
        """Return the fewest days, the most days and the least cost of each run's setup."""
        plant, p = self._plant, self._products
        if self.pattern.reactors is None:
            tables = [table[p] for table in plant.changeovers]
        else:
            days = plant.setup_days[before := self.pattern.predecessors(), p]
            tables = [days, days, plant.setup_cost[before, p]]
        return [table * self._is_campaign for table in tables]

    def _work(self) -> _Work:
        count, runs = self.pattern.slots, self.pattern.runs
        cells = [
            (k, n, j == 0)
            for k, run in enumerate(runs)
            for j, n in enumerate(run.slots(count)[run.delay :])
        ]
        run, slot, leads = np.array(cells).T
        span = np.eye(count)[slot]
        for cell in np.flatnonzero(leads):
            if delay := (own := runs[run[cell]]).delay:
                span[cell, own.slots(count)[:delay]] = 1
        setups = self._quick[run] * leads, self._slow[run] * leads
        return _Work(run, self._products[run], slot, span, *setups)

    def _add_stocks(self, tanks: np.ndarray, own: np.ndarray) -> None:
        """The first reactor of a visit has e as its variable, and makes what the others leave."""
        plant, work, count, t = self._plant, self.work, self.pattern.slots, self.lengths
        _, heads, visit = np.unique(work.product * count + work.slot, True, True)
        p, slot, e, visits = (
            work.product[heads],
            work.slot[heads],
            own[heads],
            np.arange(len(heads)),
        )
        following = np.where(np.append(p[1:], -1) == p, visits + 1, np.searchsorted(p, p))
        distance = (np.arange(count) - slot[:, None] - 1) % count
        between = (distance < ((slot[following] - slot - 1) % count)[:, None]) * 1.0
        daily, during = self.demand.daily[p, None], np.eye(count)[slot]
        peaks = e[following] + daily * (between @ t)
        members = (visit == visits[:, None]) * 1.0
        self.amounts = own.copy()
        self.amounts[heads] = peaks + daily * t[slot] - members @ own
        self._require(tanks[p] - peaks, plant.safety[p])
        has_stock = following != visits  # a lone visit begins at the lowest stock
        self.upper[count:] = plant.most_made(self.demand)[work.product]
        self.upper[count + heads] = (plant.tank[:, 1] - plant.safety)[p] * has_stock
        weights = during / 2
        weights[following] += during / 2 + between
        slowest = plant.rate[work.product, 0]
        rises = members @ (slowest[:, None] * work.span) - daily * during
        losses = members @ (slowest * work.slow)
        goes_on = has_stock & ~between.any(axis=1) & (rises >= 0).all(axis=1)
        forced, lost = _forced(rises, losses, np.where(goes_on, following, -1))
        holding = self.demand.weight * plant.holding[p, None]
        quadratic = (between * holding * daily / 2).T @ (between + during)
        quadratic += (forced * holding).T @ weights
        self.quadratic = (quadratic + quadratic.T) / 2
        self.stocks, self.weights = (e - forced @ t)[has_stock], (weights @ t)[has_stock]
        self.holding, self._lost = holding[has_stock, 0], lost[has_stock]
        self._most_stock = daily[has_stock, 0]  # as the least stock is 0 in an optimum

    @property
    def stock_ends(self) -> np.ndarray:
        return np.column_stack([-self._lost / self.shortest, self._most_stock])

    def _add_rates(self) -> None:
        work, amounts = self.work, self.amounts
        days, (least, most) = work.span @ self.lengths, self._plant.rate[work.product].T
        self._require(amounts - least[:, None] * days, -least * work.slow)
        self._require(most[:, None] * days - amounts, most * work.quick)
        self._require(amounts, np.where(work.slow > work.quick, 0, -inf))
        is_delayed = work.span.sum(axis=1) > 1
        self._require(days, np.where(is_delayed, work.quick, -inf))
        self._require(self.lengths[work.slot] - days, np.where(is_delayed, -work.slow, -inf))
        np.maximum.at(self.lower, work.slot, work.quick * ~is_delayed)

    def _add_campaigns(self) -> None:
        plant, count, p, is_campaign = (
            self._plant,
            self.pattern.slots,
            self._products,
            self._is_campaign,
        )
        first, length = np.array([run[1:3] for run in self.pattern.runs]).T
        self._cover = cover = (np.arange(count) - first[:, None]) % count < length[:, None]
        least = np.where(is_campaign, plant.days[p, 0] + self._quick, 0)
        most = np.where(is_campaign, plant.days[p, 1] + self._slow, inf)
        np.maximum.at(self.lower, first, least * (length == 1))
        self.upper[:count] = np.where(cover, most[:, None], inf).min(axis=0)
        if plant.reactors > 1:
            self.upper[:count] = self.upper[:count].clip(max=plant.longest_slot(self.demand))
            is_long = is_campaign & (length > 1)
            self._require(cover @ self.lengths, np.where(is_long, least, -inf))
            self._require(-(cover @ self.lengths), np.where(is_long, -most, -inf))
        is_crossed = self.lower[:count] > self.upper[:count]  # an LP decides if by round-off
        self._require(-self.lengths, np.where(is_crossed, -self.upper[:count], -inf))
        self.upper = np.maximum(self.upper, self.lower)
        tons = (self.work.run == np.arange(len(p))[:, None]) @ self.amounts
        self._require(tons, np.where(is_campaign & (plant.tons[p, 0] > 0), plant.tons[p, 0], -inf))
        self._require(-tons, np.where(is_campaign, -plant.tons[p, 1], -inf))
        campaigns = np.bincount(p, is_campaign, plant.count).clip(min=~plant.may_last(self.demand))
        by_tons = (campaigns * plant.smallest_campaigns / self.demand.daily).max()
        ends = self.lower[:count].sum(), least.max(), plant.days[:, 0].min()
        self.shortest = float(max(*ends, by_tons * (1 - _ROUND_OFF)))

    def _add_missing_products(self) -> None:
        """Leave the reactors enough time for them, at their highest rates."""
        plant = self._plant
        if missing := sorted(set(range(plant.count)) - self.pattern.products):
            load = (self.demand.daily / plant.rate[:, 1])[missing].sum() * (1 - _ROUND_OFF)
            spare = plant.reactors - self._cover.sum(axis=0) - load
            self._require((spare @ self.lengths)[None, :], np.zeros(1))


def _forced(
    rises: np.ndarray, losses: np.ndarray, successor: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return F and c, such that each visit begins with a stock of at least `F @ t - c`.

    A visit adds at least `rises @ t - losses` for its `successor`, which is -1 if there is none.
    """
    forced, lost, is_done = np.zeros(rises.shape), np.zeros(len(rises)), successor < 0
    has_predecessor = np.isin(np.arange(len(rises)), successor)
    for start in np.argsort(has_predecessor, kind="stable"):  # a closed ring is cut anywhere
        visit = start
        while not is_done[visit] and (after := successor[visit]) != start:
            forced[after], lost[after] = forced[visit] + rises[visit], lost[visit] + losses[visit]
            is_done[visit], visit = True, after
        is_done[visit] = True
    return forced, lost
