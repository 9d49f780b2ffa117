"""The LP that bounds a box of the first stage x, by the cuts that hold in it:

    min sum_g t_g    subject to the first stage's rows, and t_g >= level + slopes @ x for each cut

The scenarios are summed in groups g. The LP starts from the cuts that were binding in the box's
parent, and takes up others as they are violated, so it stays small.
"""

from dataclasses import dataclass, replace
from math import inf, isfinite

import numpy as np
from scipy.sparse import csr_array

from coordination.scenarios.cuts import Reply
from subproblems.program.arrays import EPSILON, Floats, Ints
from subproblems.program.builder import LinearBuilder
from subproblems.program.linear import LinearModel
from subproblems.solvers.lp import Lp

_MOST_GROUPS = 25


@dataclass(frozen=True)
class Relaxed:
    """The bound of a box, the LP's x if it has one, and the cuts that bind there."""

    bound: float
    x: Floats | None
    binding: Ints


class Master:
    """All cuts so far, each with the box in which it holds."""

    def __init__(self, first: LinearModel, scenarios: int) -> None:
        self._first, self._groups = first, min(scenarios, _MOST_GROUPS)
        self._levels = np.zeros((0, self._groups))  # by round and group
        self._slopes = np.zeros((0, self._groups, first.size))
        self._lower, self._upper = np.zeros((2, 0, first.size))

    def add(self, replies: list[Reply], lower: Floats, upper: Floats) -> None:
        """Take a cut of each scenario. They hold in this box."""
        levels = np.array([reply.level for reply in replies])
        slopes = np.array([reply.slopes for reply in replies])
        sizes = np.abs(levels) + np.abs(slopes) @ np.maximum(np.abs(lower), np.abs(upper))
        levels -= EPSILON * (len(replies) + 2) * sizes  # the round-off of the sums
        starts = np.arange(self._groups) * len(replies) // self._groups
        self._levels = np.vstack([self._levels, np.add.reduceat(levels, starts)])
        self._slopes = np.concatenate([self._slopes, np.add.reduceat(slopes, starts)[None]])
        self._lower, self._upper = np.vstack([self._lower, lower]), np.vstack([self._upper, upper])

    def model(self, lower: Floats, upper: Floats, cuts: Ints) -> LinearModel:
        """Return the LP of a box with these cuts."""
        builder = LinearBuilder(replace(self._first.continuous(), lower=lower, upper=upper))
        builder.columns(self._groups, lower=-inf, cost=1.0)
        builder.matrix_rows(csr_array(self._rows(cuts)), lower=self._levels.ravel()[cuts])
        return builder.finish()

    def solve(self, lower: Floats, upper: Floats, cuts: Ints, cutoff: float) -> Relaxed:
        """Bound a box, from `cuts` that hold in it. This ends early at the `cutoff`."""
        holds = np.asarray(((self._lower <= lower) & (self._upper >= upper)).all(axis=1))
        levels, size = np.where(holds[:, None], self._levels, -inf), len(lower)
        groups = np.arange(self._groups)
        newest = len(levels) - 1 - (levels[::-1] > -inf).argmax(axis=0)
        if (levels[newest, groups] == -inf).any():
            return Relaxed(-inf, None, cuts)
        cuts = np.union1d(cuts, newest * self._groups + groups)
        lp = Lp(self.model(lower, upper, cuts), presolve=False)
        while isfinite(value := lp.estimate()) and value < cutoff:
            x, costs = np.split(lp.point(), [size])
            excess = levels + self._slopes @ x - costs
            excess.ravel()[cuts] = 0.0
            worst = excess.argmax(axis=0)
            is_violated = excess[worst, groups] > 1e-8 * (np.abs(costs) + 1e-3)
            if not is_violated.any():
                break
            new = (worst * self._groups + groups)[is_violated]
            lp.add_rows(self._rows(new), self._levels.ravel()[new])
            cuts = np.append(cuts, new)
        bound = lp.solve()
        if not isfinite(value) or bound == inf:
            return Relaxed(bound, None, cuts)
        is_binding = lp.row_duals()[len(self._first.row_lower) :] != 0
        return Relaxed(bound, lp.point()[:size].clip(lower, upper), cuts[is_binding])

    def _rows(self, cuts: Ints) -> Floats:
        slopes = self._slopes.reshape(-1, self._first.size)[cuts]
        return np.hstack([-slopes, np.eye(self._groups)[cuts % self._groups]])


def interior_point(first: LinearModel) -> Floats | None:
    """Return the mean of the points at which each variable is least and greatest, if any."""
    lp, points = Lp(first, presolve=False), []
    for cost in np.vstack([np.eye(first.size), -np.eye(first.size)]):
        lp.set_cost(cost)
        if isfinite(lp.estimate()):
            points.append(lp.point())
    middle = (first.lower + first.upper) / 2
    if not points:
        return None
    mean = np.mean(points, axis=0)
    # As near to the middle of the box as the rows allow, since vertices favour their bounds.
    for share in (0.9, 0.5, 0.2):
        activity = first.matrix @ (point := mean + share * (middle - mean))
        if ((activity >= first.row_lower - 1e-9) & (activity <= first.row_upper + 1e-9)).all():
            return point
    return mean
