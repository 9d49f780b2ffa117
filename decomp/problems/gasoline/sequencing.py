"""Recipes first, then the sequence, then the timing.

With recipes from the plan the schedule is a MILP. It is solved period by period, and improved
by freeing a few products, tanks or slots at a time. A local solve of the exact model then fixes
only the sequence, and sets recipes, amounts and times.
"""

from dataclasses import dataclass, replace
from math import inf
from time import monotonic
from typing import Any

import numpy as np
from pyomo.core import quicksum

from decomp import Turn, linear_model
from decomp.options import GasolineCuts
from decomp.problems.deadline import Deadline
from decomp.problems.gasoline.cuts import add_switching, add_symmetry
from decomp.problems.gasoline.planning import Plan
from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.schedule import Run, ScheduleModel

_SECONDS = 1.5  # for one neighbourhood
_TO_COMPLETE = 10.0


def decisions_of(model: ScheduleModel) -> list[Any]:
    return [*model.feeds.values(), *model.serves.values()]


@dataclass(frozen=True)
class _Tags:
    """Of each decision."""

    slot: np.ndarray
    product: np.ndarray
    tank: np.ndarray


class Sequencer:
    """The watched values begin with the decisions."""

    def __init__(
        self, plant: Plant, plan: Plan, watched: int, ordered: bool, clock: Deadline
    ) -> None:
        def planned(model: ScheduleModel, run: Run) -> list[Any]:
            pool = plan.recipes.get((run[1], plant.period_of[run[2]]), [])
            sizes = [
                model.of_slot("by_recipe", (*run[:2], k, run[2]), model.largest[run])
                for k in range(len(pool))
            ]
            parts = np.array(pool).reshape(-1, len(plant.costs)).T.tolist()
            return [
                quicksum(x * size for x, size in zip(own, sizes, strict=True) if x) for own in parts
            ]

        model = ScheduleModel(plant, clock, planned)
        add_switching(model, set(GasolineCuts))
        if ordered:
            add_symmetry(model)
        self._model, self._columns = linear_model(model.pyomo, decisions_of(model))
        orders = plant.instance.orders
        keys = [
            *((n, p, j) for _, j, p, n in plant.feeds),
            *((n, orders[o].product, j) for j, o, n in plant.serves),
        ]
        self._tags = _Tags(
            *(np.unique([key[n] for key in keys], return_inverse=True)[1] for n in range(3))
        )
        self._watched, self._periods = (
            watched,
            np.array([plant.period_of[key[0]] for key in keys], int),
        )
        self._sizes = np.full(3, 0.2)  # the part of the decisions that each kind of step frees
        self._centre: np.ndarray | None = None
        self._value, self._seen, self._tries = inf, inf, 0

    def __call__(self, turn: Turn) -> None:
        if turn.value() < self._seen and (best := turn.best()) is not None:
            self._seen = turn.value()
            self._move_to(best[: len(self._columns)].round(), turn)
        found = self._built(turn) if self._centre is None else self._improved(turn)
        if found is not None:
            self._centre, self._value = found[self._columns].round(), self._model.value(found)
            values = np.append(self._centre, np.full(self._watched - len(self._centre), np.nan))
            if turn.complete(values, _TO_COMPLETE):
                self._seen = turn.value()
            elif turn.value() == inf:
                self._centre = None

    def _move_to(self, decisions: np.ndarray, turn: Turn) -> None:
        pool = turn.solve(self._model.with_fixed(self._columns, decisions), _SECONDS, inf)
        self._centre, self._value = decisions, self._model.value(pool[0]) if pool else inf

    def _built(self, turn: Turn) -> np.ndarray | None:
        """Later periods are relaxed. At a dead end, the period before is freed again."""
        self._tries += 1
        periods, model = self._periods, self._model
        shake = min(0.01 * (self._tries - 1 + turn.worker), 0.1)
        cost = model.cost * turn.random.uniform(1 - shake, 1 + shake, model.size)
        point, seconds = np.zeros(model.size), _SECONDS * self._tries
        for t in range(periods.max(initial=0) + 1):
            integer = np.zeros(model.size, bool)
            integer[self._columns[periods <= t]] = True
            for first in range(t, -1, -1):
                fixed = self._columns[periods < first]
                part = replace(model, cost=cost, integer=integer).with_fixed(
                    fixed, point[fixed].round()
                )
                if pool := turn.solve(part, seconds * (1 + t - first), inf):
                    point = pool[0]
                    break
            else:
                return None
        return point

    def _improved(self, turn: Turn) -> np.ndarray | None:
        assert self._centre is not None
        random, tags, kind = turn.random, self._tags, int(turn.random.integers(3))
        by_product = random.permutation(tags.product.max() + 1)[tags.product]
        by_tank = random.permutation(tags.tank.max() + 1)[tags.tank]
        by_time = np.abs(tags.slot - random.uniform(0, tags.slot.max()))
        distance = (by_product + by_time / 8, by_time + by_product / 8, by_tank + by_time / 2)[kind]
        is_kept = distance > np.quantile(distance, self._sizes[kind])
        part = self._model.with_fixed(self._columns[is_kept], self._centre[is_kept])
        started = monotonic()
        pool = turn.solve(
            part, _SECONDS, self._value - 2e-5 * abs(self._value) if self._value < inf else inf
        )
        factor = 1.15 if monotonic() - started < 0.6 * _SECONDS else 0.87
        self._sizes[kind] = np.clip(factor * self._sizes[kind], 0.03, 1)
        return pool[0] if pool else None
