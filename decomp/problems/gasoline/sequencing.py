"""Our own heuristic for gasoline: first the recipes, then the sequence, then the timing.

With the recipes of a plan, the schedule is a MILP (`fixed_recipes`). It is solved period by period,
by relax-and-fix, and improved by freeing a few products, tanks or slots at a time. A local solve of
the exact model then keeps only the sequence, and sets the recipes, amounts and times.
"""

from dataclasses import dataclass, replace
from math import inf
from time import monotonic

import numpy as np

from decomp.modelling import LinearModel, SearchContext
from decomp.problems.gasoline.completion import Completion

_SECONDS = 1.5  # for one neighbourhood


@dataclass(frozen=True)
class Tags:
    """The period, slot, product and tank of each decision, as numbers."""

    period: np.ndarray
    slot: np.ndarray
    product: np.ndarray
    tank: np.ndarray


class Sequencer:
    """A Search that builds a sequence, or searches one neighbourhood of it, at each call.

    Args:
        model: The MILP with fixed recipes.
        columns: Its columns for the decisions, with which the watched values begin.
        tags: What each decision belongs to.
        completion: Makes a schedule of the decisions.
    """

    def __init__(
        self, model: LinearModel, columns: np.ndarray, tags: Tags, completion: Completion
    ) -> None:
        self._model, self._columns, self._tags, self._complete = model, columns, tags, completion
        self._sizes = np.full(3, 0.2)  # the part of the decisions that each kind of step frees
        self._centre: np.ndarray | None = None
        self._value, self._seen, self._tries = inf, inf, 0

    def __call__(self, context: SearchContext) -> None:
        if context.value() < self._seen and (best := context.best()) is not None:
            self._seen = context.value()
            self._move_to(best[: len(self._columns)].round(), context)
        found = self._built(context) if self._centre is None else self._improved(context)
        if found is not None:
            self._centre, self._value = found[self._columns].round(), self._model.value(found)
            if self._complete(context, self._centre):
                self._seen = context.value()
            elif context.value() == inf:
                self._centre = None

    def _move_to(self, decisions: np.ndarray, context: SearchContext) -> None:
        pool = context.solve(self._model.with_fixed(self._columns, decisions), _SECONDS, inf)
        self._centre, self._value = decisions, self._model.value(pool[0]) if pool else inf

    def _built(self, context: SearchContext) -> np.ndarray | None:
        """Return a first point by relax-and-fix, or None. A dead end frees earlier periods."""
        self._tries += 1
        periods, model = self._tags.period, self._model
        shake = min(0.01 * (self._tries - 1 + context.worker), 0.1)
        cost = model.cost * context.random.uniform(1 - shake, 1 + shake, model.size)
        point, seconds = np.zeros(model.size), _SECONDS * self._tries
        for t in range(periods.max(initial=0) + 1):
            integer = np.zeros(model.size, bool)
            integer[self._columns[periods <= t]] = True
            for first in range(t, -1, -1):
                fixed = self._columns[periods < first]
                part = replace(model, cost=cost, integer=integer).with_fixed(
                    fixed, point[fixed].round()
                )
                if pool := context.solve(part, seconds * (1 + t - first), inf):
                    point = pool[0]
                    break
            else:
                return None
        return point

    def _improved(self, context: SearchContext) -> np.ndarray | None:
        """Return a better point from one neighbourhood of the present sequence, or None."""
        assert self._centre is not None
        random, tags, kind = context.random, self._tags, int(context.random.integers(3))
        by_product = random.permutation(tags.product.max() + 1)[tags.product]
        by_tank = random.permutation(tags.tank.max() + 1)[tags.tank]
        by_time = np.abs(tags.slot - random.uniform(0, tags.slot.max()))
        distance = (by_product + by_time / 8, by_time + by_product / 8, by_tank + by_time / 2)[kind]
        is_kept = distance > np.quantile(distance, self._sizes[kind])
        part = self._model.with_fixed(self._columns[is_kept], self._centre[is_kept])
        started = monotonic()
        pool = context.solve(
            part, _SECONDS, self._value - 2e-5 * abs(self._value) if self._value < inf else inf
        )
        factor = 1.15 if monotonic() - started < 0.6 * _SECONDS else 0.87
        self._sizes[kind] = np.clip(factor * self._sizes[kind], 0.03, 1)
        return pool[0] if pool else None
