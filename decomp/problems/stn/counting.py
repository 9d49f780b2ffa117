"""A bound for the cost, by branching on the numbers of batches before their times. It is our own.

A node limits the number of batches of each task, and then of each task on each set of like units.
Its bound is that of `totals` within those limits. Once all numbers are fixed, the full model has to
place them: first with whole batches only near the horizon, where what a loop returns comes too late
to be used, and then with all of them. A node that is still undecided keeps its bound.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
from scipy.sparse import csr_array

from decomp.modelling import LinearModel, Node, SearchContext, milp_bound
from decomp.problems.stn.arrays import StnArrays, limited
from decomp.problems.stn.propagation import PADDING

_SECONDS_FOR_TOTALS = 1.0
# In how many of the longest batches before the horizon the starts are whole, and the seconds.
_ATTEMPTS = (4, 1.0), (inf, 1.0), (4, 10.0), (inf, 10.0)


@dataclass(frozen=True)
class _Counts:
    limits: np.ndarray  # the fewest and the most batches of each group of modes
    attempts: int = 0


class CountTree:
    """The `Bounder` of a network whose objective is the cost."""

    def __init__(self, arrays: StnArrays) -> None:
        self._arrays, grid = arrays, arrays.grid
        groups = dict.fromkeys(map(tuple, [*grid.modes.values(), *map(grid.twins, grid.all_modes)]))
        self._groups = np.array([[mode in own for mode in grid.all_modes] for own in groups], float)

    def __call__(self, node: Node | None, context: SearchContext) -> list[Node] | None:
        if node is None:
            most = self._groups @ self._arrays.totals.model.upper[: self._groups.shape[1]]
            return [self._node(np.array([0 * most, most]), context)]
        if context.value() == inf:  # the workers are better spent on a first schedule
            return None
        fewest, most = limits = node.content.limits
        if (fewest == most).all():
            return [self._placed(node, context)]
        pool = context.solve(self._totals(limits), _SECONDS_FOR_TOTALS, inf)
        best = (self._groups @ pool[0][: self._groups.shape[1]]).round() if pool else fewest
        best, parts, rest = best.clip(fewest, most), [], limits.copy()
        for group in np.flatnonzero(fewest < most)[: 1 if not pool else None]:
            for ends in ((fewest[group], best[group] - 1), (best[group] + 1, most[group])):
                if ends[0] <= ends[1]:
                    parts.append(part := rest.copy())
                    part[:, group] = ends
            rest[:, group] = best[group]
        return [self._node(part, context) for part in (*parts, rest)]

    def _totals(self, limits: np.ndarray) -> LinearModel:
        return limited(self._arrays.totals.model, csr_array(self._groups), limits)

    def _node(self, limits: np.ndarray, context: SearchContext) -> Node:
        return Node(_bound(self._totals(limits), _SECONDS_FOR_TOTALS, context), _Counts(limits))

    def _placed(self, node: Node, context: SearchContext) -> Node:
        arrays, counts = self._arrays, node.content
        (reach, seconds), members = _ATTEMPTS[counts.attempts], self._groups[:, arrays.mode_of]
        groups, batches = np.nonzero(members)
        shape = len(members), arrays.model.size
        rows = csr_array((np.ones(len(groups)), (groups, arrays.runs[batches])), shape)
        model, integer = limited(arrays.model, rows, counts.limits), arrays.model.integer.copy()
        integer[arrays.runs[arrays.starts < arrays.grid.end - reach * arrays.lengths.max()]] = False
        bound = _bound(replace(model, integer=integer), seconds, context)
        if reach == inf and bound < context.cutoff():
            for point in context.solve(model, seconds / 2, context.value())[:1]:
                context.submit(point[arrays.watched], "counts")
        attempts = counts.attempts + (context.time_left() > 0)
        return Node(
            bound, replace(counts, attempts=attempts) if attempts < len(_ATTEMPTS) else None
        )


def _bound(model: LinearModel, seconds: float, context: SearchContext) -> float:
    if (seconds := min(seconds, context.time_left())) <= 0:
        return -inf
    bound = milp_bound(model, seconds)
    return bound - PADDING * abs(bound) if bound < inf else inf
