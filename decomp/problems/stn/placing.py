"""The search that chooses the numbers of batches by `totals`, and places them by annealing."""

from math import inf
from time import monotonic
from typing import TYPE_CHECKING

import numpy as np

from decomp.modelling import SearchContext
from decomp.problems.stn.annealing.layout import plant_of
from decomp.problems.stn.arrays import StnArrays

if TYPE_CHECKING:
    from decomp.problems.stn.annealing.runs import Runs

_SECONDS = 1.0
_RUNS = 7  # on one set of batches


class Placer:
    """Anneals for about a second at each call, or until it has submitted a better schedule."""

    def __init__(self, arrays: StnArrays) -> None:
        self._arrays, self._plant = arrays, plant_of(arrays.grid)
        self._runs: Runs | None = None
        self._failures, self._to_beat = 0, 0.0
        self._least = inf  # the lowest cost of a set of batches so far

    def __call__(self, context: SearchContext) -> None:
        until, before = monotonic() + _SECONDS, context.value()
        while monotonic() < until and context.time_left() > 0 and context.value() == before:
            if not self._run(context):
                break

    def _run(self, context: SearchContext) -> bool:
        """Anneal once, and return whether there may be more to do."""
        if self._runs is None or self._runs.count == _RUNS or context.value() < self._to_beat:
            self._runs, self._to_beat = self._new_runs(context), context.value()
            self._failures += 1
        if self._runs is None:
            return self._failures % 2 == 0  # the next try has no leeway
        self._runs.run(context.time_left)
        arrays, found, points = self._arrays, self._runs.schedule, self._arrays.grid.end + 1
        is_chosen = np.isin(
            arrays.mode_of * points + arrays.starts, found.mode * points + found.start
        )
        if arrays.submit_sized(context, is_chosen, "annealing"):
            self._failures = 0
        return True

    def _new_runs(self, context: SearchContext) -> "Runs | None":
        """Every other set of batches has the least cost. The rest cost more, or have more room."""
        from decomp.problems.stn.annealing.runs import Runs

        grid, random = self._arrays.grid, context.random
        leeway, end = random.random() * min(self._failures / 6, 1) * (self._failures % 2), grid.end
        if grid.instance.objective == "makespan" and context.best() is not None:
            end = grid.instance.steps(context.value())
            end -= 1 + int(0.2 * end * random.random() / (1 + self._failures) ** 2)
        if grid.instance.objective == "cost" and context.best() is not None and leeway:
            floor = random.uniform(min(self._least, context.cutoff()), context.cutoff())
            totals = self._arrays.counts(context, 0.0, end, floor)
        else:
            totals = self._arrays.counts(context, leeway, end) if end > 0 else None
        if totals is None or not (counts := totals[0].round().astype(int)).any():
            return None
        self._least = min(
            self._least, self._arrays.totals.model.cost[: totals.size] @ totals.ravel()
        )
        return Runs(self._plant, counts, totals[1], end, random)
