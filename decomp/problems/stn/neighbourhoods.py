"""Better schedules near the best one: a MILP decides anew some units in some windows of time.

All other batches keep their units and their starts, but not their sizes.
"""

from dataclasses import dataclass
from time import monotonic

import numpy as np

from decomp.modelling import AdaptiveChoice, NeighbourhoodKind, SearchContext
from decomp.problems.stn.arrays import StnArrays

_SECONDS, _FADING = 0.5, 0.95
_FIRST_SIZE = 60  # possible batches


@dataclass(kw_only=True)
class _Kind(NeighbourhoodKind):
    windows: int
    units: int | None  # None for all


class Neighbourhoods:
    """Searches one neighbourhood at each call. It needs a schedule to start from."""

    def __init__(self, arrays: StnArrays) -> None:
        self._arrays, units = arrays, list(arrays.grid.down)
        self._unit_of = np.array([units.index(m.pair.unit) for m in arrays.grid.all_modes])[
            arrays.mode_of
        ]
        shapes = (1, None), (2, None), (1, 1), (1, 2)
        kinds = [_Kind(size=_FIRST_SIZE, windows=windows, units=count) for windows, count in shapes]
        self._choice = AdaptiveChoice(kinds, _FADING)

    def __call__(self, context: SearchContext) -> None:
        arrays, best, before = self._arrays, context.best(), context.value()
        assert best is not None
        kind, started = self._choice.choose(context.random), monotonic()
        is_chosen = best[len(arrays.runs) : 2 * len(arrays.runs)] > 0.5
        model, is_kept = arrays.with_batches(is_chosen, self._free(kind, is_chosen, context.random))
        pool = context.solve(model, _SECONDS, (before + context.cutoff()) / 2)
        seconds = monotonic() - started
        is_better = bool(pool) and arrays.submit(context, pool[0], is_kept, "neighbourhood")
        self._choice.record(kind, seconds, before - context.value() if is_better else None)
        if context.time_left() > 0:
            kind.resize(
                1.2 if seconds < _SECONDS / 2 else 1.0 if seconds < _SECONDS else 0.85,
                8,
                len(arrays.runs),
            )

    def _free(self, kind: _Kind, is_chosen: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Mark the possible batches that are nearest in time to a few drawn ones, on some units."""
        starts, units = self._arrays.starts, np.unique(self._unit_of)
        centres = random.choice(starts, kind.windows)
        if self._arrays.grid.instance.objective == "makespan" and is_chosen.any():
            centres[0] = starts[is_chosen].max()  # nothing is gained unless the last batch moves
        drawn = np.flatnonzero(np.isin(self._unit_of, random.permutation(units)[: kind.units]))
        distances = np.abs(starts[drawn, None] - centres).min(axis=1)
        return np.isin(np.arange(len(starts)), drawn[np.argsort(distances)[: int(kind.size)]])
