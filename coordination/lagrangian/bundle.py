"""The proximal bundle rule: `--multipliers bundle`, the default.

Each point j that block k has returned gives a plane a_kj + g_kj u above the block's dual function.
With u* the best multipliers so far, and W the widths of the links, the next multipliers solve

    max_u  sum_k min_j (a_kj + g_kj u)  -  |W (u - u*)|^2 / (2 t)

The reach t doubles when a round gains over half of what the planes promised, and shrinks when it
loses more than they promised. This QP is solved through its dual, which has a weight for each
plane, and weights that add up to 1 in each block.

This is the textbook proximal bundle method with one model for each block. It takes the place of the
multiplier update in Ruiz and Grossmann, "Multiperiod Blend Scheduling Problem".
"""

from math import inf, isfinite
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array, vstack

from coordination.extensions import Planes, Round
from coordination.lagrangian.multipliers import PATIENCE, BuiltInRule, ascent, room_to_rise
from coordination.state.thresholds import is_large_scale
from subproblems.program.arrays import Floats, Ints
from subproblems.program.builder import LinearBuilder
from subproblems.program.linear import LinearModel, widened
from subproblems.program.program import Program
from subproblems.solvers.lp import Lp

_MOST_PLANES = 60  # per block
_EXACT_PATIENCE = 60  # rounds without a better value, in the steps by LP


class ProximalBundle(BuiltInRule):
    """Maximises the blocks' planes, less a penalty on the distance from the best multipliers.

    Args:
        thorough: Whether to go on, once the steps stop gaining, with LPs over a box around the
            best multipliers. Those end at the top of the dual function.
        first_step: The part of the gap that the first step aims to close.
    """

    def __init__(self, thorough: bool = False, first_step: float = 0.2) -> None:
        self._thorough, self._first_step = thorough, first_step
        self._box: float | None = None
        self._failures = 0
        self._inherited: tuple[list[Planes], float] | None = None  # planes and reach

    @classmethod
    def for_program(cls, program: Program, are_blocks_stated: bool) -> Self:
        """Return a rule that is thorough for stated MILP blocks, and cautious at large scale."""
        thorough = are_blocks_stated and program.is_linear
        return cls(thorough, first_step=0.01 if is_large_scale(program) else 0.2)

    def state(self) -> dict[str, Any]:
        """Return the step size and each block's planes."""
        planes = [[p.links.tolist(), p.constants.tolist(), p.slopes.tolist()] for p in self._planes]
        return {"reach": self._reach, "planes": planes}

    def restore(self, state: dict[str, Any]) -> None:
        """Take over the step size and the planes, if the state has them."""
        planes = [
            Planes(np.array(links, int), np.array(constants), np.array(slopes))
            for links, constants, slopes in state.get("planes") or ()
        ]
        self._inherited = (planes, state["reach"]) if planes else None

    def __call__(self, latest: Round) -> Floats | None:
        if latest.number == 0:
            self._begin(latest)
        else:
            self._learn(latest)
        tolerance = 1e-5 * (1 + abs(self._best))
        if self._box is None:
            move = self._proximal_move(latest)
            if self._failures < PATIENCE and self._promised >= tolerance:
                return self._centre + move
            if not self._thorough:
                return None
            self._box, self._failures = (
                0.05 * max(room_to_rise(self._best, latest.target), tolerance),
                0,
            )
        move = self._boxed_move(latest, self._box)
        if self._failures >= _EXACT_PATIENCE or self._promised < 1e-3 * tolerance:
            return None
        return self._centre + move

    def _begin(self, latest: Round) -> None:
        slope = ascent(latest)
        self._planes, self._centre, self._best = latest.planes, latest.multipliers, latest.value
        aim = self._first_step * room_to_rise(latest.value, latest.target)
        self._reach = aim / max(float(slope @ slope), 1e-9)
        self._promised, self._failures, self._box = 0.0, 0, None
        if self._inherited is not None:
            (planes, self._reach), self._inherited = self._inherited, None
            self._planes = list(map(self._merged, latest.planes, planes))

    def _learn(self, latest: Round) -> None:
        gain = latest.value - self._best
        change = 2.0 if gain > 0.5 * self._promised else 0.6 if gain < -self._promised else 1.0
        self._reach *= change
        if self._box is not None:
            self._box *= max(change, 0.9)
        self._failures = 0 if gain > 1e-5 * abs(latest.value) else self._failures + 1
        if gain > 0:
            self._best, self._centre = latest.value, latest.multipliers
        self._planes = list(map(self._merged, latest.planes, self._planes))

    def _merged(self, new: Planes, old: Planes) -> Planes:
        """Past the limit, the old planes that lie highest at the centre go."""
        order = np.argsort(old.constants + old.slopes @ self._centre[old.links])
        constants = np.append(new.constants, old.constants[order])
        table = np.column_stack([constants, np.vstack([new.slopes, old.slopes[order]])])
        distinct = np.sort(np.unique(table.round(9), axis=0, return_index=True)[1])
        table = table[distinct[: _MOST_PLANES * (1 if self._box is None else 5)]]
        return Planes(new.links, table[:, 0], table[:, 1:])

    def _model(self, widths: Floats) -> tuple[Floats, csr_array, Ints]:
        """Each plane's height at the centre, its slope free of units, and its block."""
        tables = []
        for own in self._planes:
            local = csr_array(own.slopes / widths[own.links])
            entries = local.data, own.links[local.indices], local.indptr
            tables.append(csr_array(entries, shape=(len(own.constants), len(widths))))
        heights = [own.constants + own.slopes @ self._centre[own.links] for own in self._planes]
        block = np.repeat(np.arange(len(heights)), list(map(len, heights)))
        return np.concatenate(heights), csr_array(vstack(tables, format="csr")), block

    def _proximal_move(self, latest: Round) -> Floats:
        """Solve the dual: weights on each block's planes, by accelerated projected gradients."""
        heights, slopes, block = self._model(latest.widths)
        least, across = (latest.floor - self._centre) * latest.widths, csr_array(slopes.T)

        def move_for(weights: Floats) -> Floats:
            return np.asarray(np.maximum(self._reach * (across @ weights), least))

        curvature = self._reach * abs(slopes) @ (abs(across) @ np.ones(len(heights)))
        pace = np.full(block.max() + 1, 1e-12)
        np.maximum.at(pace, block, curvature)
        weights = ahead = _onto_simplices(np.zeros(len(heights)), block)
        lowest = np.full(len(pace), inf)
        np.minimum.at(lowest, block, heights)
        for step in range(400):
            before, gradient = weights, heights - lowest[block] + slopes @ move_for(ahead)
            weights = _onto_simplices(ahead - gradient / pace[block], block)
            ahead = weights + step / (step + 3) * (weights - before)
            if np.abs(weights - before).max() < 1e-7:
                break
        move = move_for(weights)
        self._promised = float(weights @ (heights + slopes @ move)) - self._best
        return move / latest.widths

    def _boxed_move(self, latest: Round, box: float) -> Floats:
        heights, slopes, block = self._model(latest.widths)
        count = len(latest.widths)
        least = np.maximum((latest.floor - self._centre) * latest.widths, -box)
        builder = LinearBuilder(LinearModel.without_rows(least, np.full(count, box)))
        values = builder.columns(block.max() + 1, lower=-inf, cost=-1.0)
        own = np.ones(len(block)), values[block], np.arange(len(block) + 1)
        shape = len(block), builder.size
        builder.matrix_rows(csr_array(own, shape) - widened(slopes, shape[1]), upper=heights)
        lp = Lp(builder.finish())
        top = -lp.estimate(10.0)
        self._promised = top - self._best if isfinite(top) else 0.0
        return lp.point()[:count] / latest.widths if isfinite(top) else np.zeros(count)


def _onto_simplices(values: Floats, block: Ints) -> Floats:
    """The nearest nonnegative weights that add up to 1 in each block (Michelot's method)."""
    active = np.ones(len(values), bool)
    top = np.full(block.max() + 1, -inf)
    np.maximum.at(top, block, values)
    values = np.maximum(values - top[block], -1.0)  # which changes no weight, and keeps precision
    while True:
        shift = (np.bincount(block, values * active) - 1) / np.bincount(block, active)
        weights = values - shift[block]
        if (weights[active] >= 0).all():
            return np.asarray(weights * active)
        active &= weights >= 0
