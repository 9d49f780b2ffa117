"""Build a first plan by a rolling horizon.

Each step models a few periods in detail and all later ones as a single period, and fixes only the
first. If that period breaks a limit, the last few are planned again with a longer look ahead.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from decomp.modelling import SearchContext
from decomp.problems.blend.planner.dive import Dive
from decomp.problems.blend.planner.plan import Plan
from decomp.problems.blend.planner.plant import Plant
from decomp.problems.blend.planner.product_assignment import assign_products
from decomp.problems.blend.planner.side_rules import between

_RETREAT, _MOST_RETREATS = 3, 2  # periods to go back; times for one broken limit
_DISCOUNT = 0.03  # the discount on revenues at the end of a window


@dataclass(frozen=True)
class RollingSettings:
    """The settings of one run of the rolling horizon.

    Attributes:
        ahead: The number of periods that a step models in detail.
        rounded: The number of periods in which a step rounds the modes of the tanks.
        uptime: The part of the time that `assign_products` expects a tank to be busy. With None,
            any tank may serve any product.
    """

    ahead: int
    rounded: int
    uptime: float | None


class RollingHorizon:
    """One run over the periods of `plant`. It begins by assigning products to the tanks."""

    def __init__(self, context: SearchContext, plant: Plant, settings: RollingSettings) -> None:
        is_open, home = np.ones(len(plant.least), bool), np.zeros(len(plant.least), bool)
        if settings.uptime is not None:
            is_open, home = assign_products(plant, context, settings.uptime)
        self._whole, self._plant = (
            plant,
            replace(plant, most=plant.most * (is_open | plant.is_committed)),
        )
        self._settings, self._dive, self._first = settings, Dive(home), 0
        self._flows, self._taken = np.zeros(plant.most.shape), plant.taking[:, 0].copy()
        self._states = [(plant.opening, plant.opening_quality)]  # before each period
        self._retreats: Counter[int] = Counter()  # by the period that broke a limit

    def step(self, context: SearchContext) -> Plan | None:
        """Plan one more period. Return the whole plan after the last one, and None before."""
        plant, first = self._plant, self._first
        retreats = max((n for t, n in self._retreats.items() if t >= first), default=0)
        window = plant.stretch(first, plant.periods, *self._states[first])
        window = between(window, self._flows[:first], self._flows[:0])
        window = window.with_rest_in_one(self._settings.ahead + retreats)
        # What is planned for later turns out worse, so it is better done now.
        discount = _DISCOUNT * np.arange(window.periods)[:, None] / window.periods
        window.unit_cost[:] -= discount * window.unit_cost.clip(max=0)
        periods, is_single = slice(first, first + window.periods), window.length == 1
        guess = Plan.of(window, self._flows[periods] * is_single[:, None], self._taken[periods])
        found = self._dive.plan(context, guess, self._settings.rounded + 2 * retreats)
        self._flows[periods][is_single] = found.flows[is_single]
        self._taken[periods][is_single] = found.taken[is_single]
        self._states[first + 1 :], self._first = [(found.accounts[1], found.quality[1])], first + 1
        outside = np.maximum(
            plant.low[first] - found.accounts[1], found.accounts[1] - plant.high[first]
        )
        may_retreat = self._retreats.total() < plant.periods // 10
        if outside.max() > 1e-4 and self._retreats[first] < _MOST_RETREATS and may_retreat:
            self._retreats[first] += 1
            self._first = max(first - _RETREAT * self._retreats[first], 0)
        return Plan.from_flows(self._whole, self._flows) if self._first == plant.periods else None
