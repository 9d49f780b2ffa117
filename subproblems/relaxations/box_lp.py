"""The McCormick LP of a Program over a box of bounds that changes, as in branch and bound.

It has the big-M rows of `program/disjunctions.py` and the McCormick envelopes of `envelopes.py`,
both from the bounds of the box. A square also gets the tangents w >= 2 t x - t^2 at three inner
points t, and a function the first planes of `planes.py`. Each has a few more planes, which move to
where the LP's latest points have broken it, and one at the best solution. Every box gives the same
rows and columns, so the basis carries over.
"""

from dataclasses import replace
from math import inf, isfinite
from time import monotonic

import numpy as np
from scipy.sparse import csr_array, vstack

from subproblems.program.arrays import EPSILON, Floats, Ints
from subproblems.program.linear import LinearModel
from subproblems.program.magnitudes import row_of_entries
from subproblems.program.program import ALWAYS, Program
from subproblems.relaxations.envelopes import factor_ends
from subproblems.relaxations.planes import FIRST_PLANES, Planes, first_planes, planes_at
from subproblems.solvers.lp import Lp

_TANGENTS = (0.25, 0.5, 0.75)  # inner points of a square's range
_MOVING = 5  # planes of each curve; the last is kept for the best solution
_WORTHWHILE = 0.03  # of the gap: what a round must gain for another to follow


class BoxLp:
    """The LP relaxation of one Program, solved for one box after another."""

    def __init__(self, program: Program) -> None:
        self._always = program.unconditional()
        self._products = products = program.products
        self._squares = products[products[:, 1] == products[:, 2]]
        tables = [*[products] * 4, *[self._squares] * len(_TANGENTS)]
        self._functions, self._curves = program.functions, program.curves
        self._needed = program.needed_sides
        for curves, count in ((self._functions, FIRST_PLANES), (self._curves, _MOVING)):
            tables += [curves.columns[:, [0, 1, 1]]] * count
        self._touching = np.zeros((_MOVING, len(self._curves)))  # where the moving planes do
        self._sides_of_planes = np.zeros(self._touching.shape)  # 0 until a plane is first used
        self._moves = np.zeros(len(self._curves), int)
        self._columns = np.vstack(tables).ravel()
        self._lp: Lp | None = None
        box, is_conditional = program.linear, program.row_condition != ALWAYS
        above, below = (is_conditional & np.isfinite(e) for e in (box.row_upper, box.row_lower))
        self._sides = csr_array(vstack([box.matrix[above], -box.matrix[below]], format="csr"))
        self._limits = np.append(box.row_upper[above], -box.row_lower[below])
        self._conditions = np.append(program.row_condition[above], program.row_condition[below])

    def touch(self, solution: Floats) -> None:
        """Keep a tangent of each curve at a solution. With those, a convex NLP's LP is exact."""
        at = np.nan_to_num(solution[self._curves.x])
        self._touching[-1] = at
        self._sides_of_planes[-1] = np.where(self._curves.curvatures(at) < 0, -1.0, 1.0)

    def rows(self, lower: Floats, upper: Floats) -> LinearModel:
        """The linear and big-M rows for these bounds, without the products.

        M is 0 for a row whose condition the bounds fix at 1.
        """
        model, sides = replace(self._always, lower=lower, upper=upper), self._sides
        if not (count := len(self._limits)):
            return model
        ends = np.where(sides.data > 0, upper[sides.indices], lower[sides.indices])
        rows, terms = row_of_entries(sides), sides.data * ends
        error = EPSILON * (np.diff(sides.indptr) + 1) * np.bincount(rows, np.abs(terms), count)
        most = np.maximum(np.bincount(rows, terms, count) + error, self._limits)
        reach = np.where(lower[self._conditions] > 0.5, self._limits, most)
        # Rounded down, so that the limit is not lost beside a huge reach.
        slack = np.where(np.isfinite(reach), np.nextafter(reach - self._limits, 0.0), 0.0)
        switched = sides + csr_array((slack, self._conditions, np.arange(count + 1)), sides.shape)
        limits = np.full(count, -inf), reach
        return _with_rows(model, switched.data, switched.indices, switched.indptr[1:], *limits)

    def model(self, lower: Floats, upper: Floats) -> LinearModel:
        """The whole relaxation for these bounds: the rows and the envelopes."""
        x_ends, y_ends = factor_ends(lower, upper, self._products)
        planes = [
            (a, b, np.full(len(a), 1.0 if x_side == y_side else -1.0))
            for x_side, a in enumerate(x_ends)
            for y_side, b in enumerate(y_ends)
        ]
        low, high = lower[self._squares[:, 1]], upper[self._squares[:, 1]]
        with np.errstate(invalid="ignore", over="ignore"):
            planes += [(at := low + t * (high - low), at, np.ones(len(at))) for t in _TANGENTS]
            a, b, sign = np.hstack(planes)
            values, limits = np.column_stack([sign, -sign * b, -sign * a]), -sign * a * b
        is_open = ~np.isfinite(limits)
        values[is_open], limits[is_open] = 0.0, -inf
        for own in self._planes(lower, upper) if len(self._curves) else ():
            entries = np.broadcast_arrays(own.side, -own.side * own.slope, 0.0)
            values = np.vstack([values, np.stack(entries, axis=-1).reshape(-1, 3)])
            limits = np.append(limits, own.limit)
        ends, tops = 3 * np.arange(1, len(limits) + 1), np.full(len(limits), inf)
        return _with_rows(
            self.rows(lower, upper), values.ravel(), self._columns, ends, limits, tops
        )

    def _planes(self, lower: Floats, upper: Floats) -> list[Planes]:
        functions, curves, sides = self._functions, self._curves, self._sides_of_planes
        moving = planes_at(curves, lower[curves.x], upper[curves.x], self._touching, sides)
        moving = replace(moving, limit=np.where(sides == 0, -inf, moving.limit))
        if not len(functions):
            return [moving]
        return [first_planes(functions, lower[functions.x], upper[functions.x]), moving]

    def solve(
        self, lower: Floats, upper: Floats, seconds: float, cutoff: float = inf, rounds: int = 1
    ) -> tuple[float, Lp]:
        """The proven bound of `Lp.solve` within these bounds, and the LP that holds its point.

        The LP is solved up to `rounds` times, while moving planes raise it towards the `cutoff`.
        """
        until, bound = monotonic() + seconds, -inf
        for _ in range(rounds):
            model = self.model(lower, upper)
            if self._lp is None:
                self._lp = Lp(model, presolve=False)
            else:
                self._lp.reload(model)
            before, bound = bound, self._lp.solve(until - monotonic())
            if not (isfinite(bound) and bound < cutoff and len(self._curves)):
                break
            is_slow = bound - before < _WORTHWHILE * min(cutoff - bound, 1 + abs(bound))
            if not self._move_planes(lower, upper, self._lp.point()) or is_slow:
                break
        assert self._lp is not None
        return bound, self._lp

    def _move_planes(self, lower: Floats, upper: Floats, point: Floats) -> bool:
        """Move the oldest plane of each curve that the point breaks, if that cuts the point off."""
        curves = self._curves
        w, x = point[curves.w], point[curves.x]
        sides = np.where(w < curves.values(x), 1.0, -1.0)
        excess = planes_at(curves, lower[curves.x], upper[curves.x], x, sides).excess(w, x)
        is_cut = (excess > 1e-7 * (1 + np.abs(w))) & np.where(sides > 0, *self._needed)
        places = self._moves[is_cut] % (_MOVING - 1), np.flatnonzero(is_cut)
        self._touching[places], self._sides_of_planes[places] = x[is_cut], sides[is_cut]
        self._moves += is_cut
        return bool(is_cut.any())


def _with_rows(
    model: LinearModel, values: Floats, columns: Ints, ends: Ints, lower: Floats, upper: Floats
) -> LinearModel:
    base = model.matrix
    entries = (
        np.append(base.data, values),
        np.append(base.indices, columns),
        np.append(base.indptr, base.nnz + ends),
    )
    matrix = csr_array(entries, shape=(base.shape[0] + len(ends), base.shape[1]))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return replace(
        model,
        matrix=matrix,
        row_lower=np.append(model.row_lower, lower),
        row_upper=np.append(model.row_upper, upper),
    )
