"""The search that anneals the loads of the tanks, and lets the exact model finish the schedule.

The annealing knows the components only by their prices. Where the exact model finds that their
stocks do not allow a schedule as cheap as that, later anneals put a price on blending early.
"""

from collections import Counter
from math import inf
from time import monotonic
from typing import TYPE_CHECKING

import numpy as np

from decomp.modelling import SearchContext
from decomp.problems.gasoline.annealing.layout import NONE, first_loads, orders_in_turn, system_of
from decomp.problems.gasoline.completion import Completion
from decomp.problems.gasoline.cuts import alike
from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.recipe_plan import Plan

if TYPE_CHECKING:
    from decomp.problems.gasoline.annealing.runs import Runs

_SECONDS = 1.0
_PATIENCE = 10  # runs that gain nothing, before the annealing starts afresh
_LEAST_HASTE, _MOST_HASTE = 1e-4, 1e-2  # of the price, for each period that a run is earlier


class Loader:
    """Anneals for about a second at each call, and completes the loads if they promise a gain."""

    def __init__(self, plant: Plant, plan: Plan, completion: Completion) -> None:
        instance, self._complete = plant.instance, completion
        self._system, self._orders = system_of(plant, plan), orders_in_turn(plant)
        self._names = list(instance.blenders), list(instance.tanks), list(instance.products)
        self._alike = alike(instance.blenders), alike(instance.tanks)
        self._feeds, self._serves = plant.feeds, plant.serves
        self._runs: Runs | None = None
        self._vain, self._failures, self._tried = 0, 0, inf
        self._offset = -inf  # what a schedule costs beyond the annealing's figure, at best

    def __call__(self, context: SearchContext) -> None:
        until = monotonic() + _SECONDS
        while monotonic() < until and context.time_left() > 0:
            if (runs := self._run(context)) is None:
                return
            is_settled = self._vain >= 2 or context.value() == inf
            if is_settled and runs.cost < self._tried:
                cost = runs.cost_at(self._system)
                if cost + self._offset < (context.value() + context.cutoff()) / 2:
                    self._tried = runs.cost - 1e-6 * abs(runs.cost)
                    self._finish(context, runs, cost)
                    return

    def _run(self, context: SearchContext) -> "Runs | None":
        from decomp.problems.gasoline.annealing.runs import Runs

        if self._runs is None or self._vain >= _PATIENCE:
            if (loads := first_loads(system := self._system)) is None:
                return None
            most = min(_LEAST_HASTE * 3.0 ** min(self._failures, 9), _MOST_HASTE)
            haste = context.random.random() * most * (self._failures > 0)
            price = system.price * (1 + haste * np.arange(system.price.shape[1])[::-1])
            self._runs, self._tried = Runs(system._replace(price=price), loads, context.random), inf
            self._vain = 0
        before = self._runs.cost
        self._runs.run()
        self._vain = 0 if self._runs.cost < before - 1e-6 * abs(self._runs.cost) else self._vain + 1
        return self._runs

    def _finish(self, context: SearchContext, runs: "Runs", cost: float) -> None:
        if self._complete(context, self._decisions(runs), may_overlap=True):
            offset = context.value() - cost
            self._offset = offset if self._offset == -inf else min(self._offset, offset)
        else:
            self._failures += 1

    def _decisions(self, runs: "Runs") -> np.ndarray:
        """Return the binaries of the model. Of identical units, the first gets the most runs."""
        loads, timing, (blenders, tanks, products) = runs.loads, runs.timing, self._names
        blended = [n for n in np.unique(loads.load) if n >= len(tanks)]
        units = (
            [blenders[b] for b in timing.blender[blended]],
            [tanks[j] for j in loads.tank[blended]],
        )
        blender_for, tank_for = map(_busiest_first, self._alike, map(Counter, units))
        feeds = {
            (blender_for[b], tank_for[j], products[timing.product[n]], timing.slot[n])
            for b, j, n in zip(*units, blended, strict=True)
        }
        serves = {
            (tank_for[tanks[loads.tank[loads.load[o, k]]]], self._orders[o], timing.part_slot[o, k])
            for o, k in np.argwhere(loads.load != NONE)
        }
        chosen = [key in feeds for key in self._feeds] + [key in serves for key in self._serves]
        return np.array(chosen, float)


def _busiest_first(groups: list[list[str]], runs: Counter[str]) -> dict[str, str]:
    """Return the unit that takes over the work of each, within these groups of identical ones."""
    return {
        old: new
        for group in groups
        for old, new in zip(sorted(group, key=lambda name: -runs[name]), group, strict=True)
    }
