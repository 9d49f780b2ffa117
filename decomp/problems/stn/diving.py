"""Our own heuristic for state-task networks: choose the numbers of batches, then place them.

The MILP of `totals` gives the number of batches of each mode. A dive then solves the LP of the full
model with these counts, and fixes fractional batches one at a time, from the earliest on.
"""

from dataclasses import replace
from math import inf
from time import monotonic

import numpy as np

from decomp.modelling import LinearModel, Lp, SearchContext
from decomp.problems.stn.arrays import StnArrays

_WHOLE = 1e-6
_SECONDS = 4.0  # of the first dive; later ones get more
_RESCUES = 3
_LATE = 0.75  # of the horizon; a MILP can finish from there


class Diver:
    """Makes one dive at each call, and submits any schedule it finds.

    Early starts are preferred. After each failure, the counts are chosen with more leeway.
    """

    def __init__(self, arrays: StnArrays) -> None:
        self._arrays, self._model, self._runs = arrays, arrays.model, arrays.runs
        self._mode_of, self._starts, self._lengths = arrays.mode_of, arrays.starts, arrays.lengths
        self._failures, self._seconds = 0, _SECONDS
        self._is_cost = arrays.grid.instance.objective == "cost"

    def __call__(self, context: SearchContext) -> None:
        leeway = context.random.random() * min(self._failures / 10, 1)
        if (totals := self._arrays.counts(context, leeway, self._arrays.grid.end)) is None:
            self._failures = 0
            return
        counts = totals[0].round()
        spare = context.random.random(len(counts)) < leeway * (context.value() == inf)
        point, reached = self._dive(context, self._model, counts, counts + spare)
        # The first step stays short, as the whole MIP may be waiting for this worker.
        if reached < inf and self._failures and context.value() == inf:
            point, reached = self._rescue(context, point, reached)
        self._failures += not (reached == inf and context.submit(point[self._arrays.watched]))

    def _rescue(
        self, context: SearchContext, point: np.ndarray, reached: float
    ) -> tuple[np.ndarray, float]:
        """Seek any schedule: continue a stuck dive without counts, and let a MILP finish it."""
        unlimited = np.bincount(self._mode_of, minlength=len(self._lengths))
        for _ in range(_RESCUES):
            rest = self._rest(context, point, reached)
            if reached > _LATE * self._starts.max() and (pool := context.solve(rest, 1.0, inf)):
                return pool[0], inf
            point, reached = self._dive(context, rest, 0 * unlimited, unlimited)
            if reached == inf or context.value() < inf:
                break
        return point, reached

    def _rest(self, context: SearchContext, point: np.ndarray, reached: float) -> LinearModel:
        """The model with the batches of a stuck dive fixed, up to a little before it got stuck."""
        kept = self._runs[
            self._starts < reached - context.random.integers(2, 5) * self._lengths.max()
        ]
        return self._model.with_fixed(kept, point[kept].round())

    def _dive(
        self, context: SearchContext, model: LinearModel, fewest: np.ndarray, most: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """Dive with between `fewest` and `most` batches of each mode.

        Returns:
            The last point, and the time before which its batches are whole: infinity if all are.
        """
        runs, starts = self._runs, self._starts
        cost = model.cost * self._is_cost
        batch = max(cost[runs].mean(), 1e-3 * np.abs(cost).max()) or 1.0
        haste = starts / (starts.max() + 1) * context.random.uniform(0.9, 1.1, len(runs))
        cost[runs] += (
            0.03 * batch * haste * context.random.uniform(0.5, 1.5, len(most))[self._mode_of]
        )
        # Where all batches are long, a coarser grid often does as well.
        stride = context.random.integers(1, max(self._lengths.min() // 2, 1) + 1)
        is_open = (most[self._mode_of] > 0) & ((starts % stride == 0) | (model.lower[runs] > 0))
        is_dropped = np.isin(np.arange(model.size), self._arrays.batches[:, ~is_open])
        small = replace(model, cost=100 * cost / batch).without_columns(is_dropped, 0 * cost)
        runs, starts = np.cumsum(~is_dropped)[runs[is_open]] - 1, starts[is_open]
        lp, rows = (
            Lp(small.with_rows(np.diff(small.matrix.indptr) > 0)),
            np.zeros((len(most), small.size)),
        )
        rows[self._mode_of[is_open], runs] = 1
        lp.add_rows(np.vstack([rows, -rows]), np.append(fewest, -most))
        until = monotonic() + self._seconds
        value, reached, whole = lp.estimate(context.time_left()), 0, np.zeros(model.size)
        while abs(value) < inf and context.time_left() > 0:
            whole[~is_dropped] = point = lp.point()
            chosen = point[runs]
            if not len(broken := np.flatnonzero(np.abs(chosen - chosen.round()) > _WHOLE)):
                return whole, inf
            reached = starts[broken].min()
            if monotonic() > until:
                self._seconds *= 1.5
                break
            first = broken[np.argmin(starts[broken] - 1.5 * chosen[broken])]
            for column in runs[(chosen > 1 - _WHOLE) & (starts < starts[first])]:
                lp.set_bounds(column, 1, 1)
            value = _fixed(lp, runs[first], value + 5, context)
        return whole, reached


def _fixed(lp: Lp, column: int, fair: float, context: SearchContext) -> float:
    """Fix `column` and return the LP's value: at 1, unless that exceeds `fair` and 0 is better."""
    lp.set_bounds(column, 1, 1)
    if (running := lp.estimate(context.time_left())) <= fair:
        return running
    lp.set_bounds(column, 0, 0)
    if (idle := lp.estimate(context.time_left())) <= running:
        return idle
    lp.set_bounds(column, 1, 1)
    return lp.estimate(context.time_left())
