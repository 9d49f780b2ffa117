"""Bounds on a ratio whose divisor can be zero, such as a pool's quality or a weighted average.

Let q have the products w_j = q x_j, and let W and D be the sums of the w_j and of the x_j. Wherever
D > 0, q = W / D. Its least and its most over the LP of a relaxation are again LPs, in y = x / D and
t = 1 / D:

    min or max W(y)    subject to    lower t <= A y <= upper t,    D(y) = 1,    t >= 0.

This says nothing of the points with D = 0, so it serves only two kinds of column:

- A quotient that the model writes as one. It is undefined at those points.
- A *quality*: a column that is used only in products with nonnegative columns. At those points all
  its products are zero, so any other value of q gives a solution that is just as good.

Source: Charnes and Cooper, "Programming with linear fractional functionals".
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from math import inf

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from subproblems.program.arrays import Bools, Floats, Ints
from subproblems.program.builder import LinearBuilder
from subproblems.program.linear import LinearModel
from subproblems.program.program import ALWAYS, Program
from subproblems.relaxations.relaxation import Relaxation
from subproblems.tightening.obbt import optimised_bounds


def with_ratio_bounds(
    program: Program,
    wanted: Ints,
    quotients: Mapping[int, int],
    private: Mapping[int, int],
    time_left: Callable[[], float],
) -> Program:
    """The Program with bounds on those of the `wanted` columns that are quotients or qualities.

    Args:
        program: What to bound.
        wanted: The columns.
        quotients: The divisor of each column that stands for a quotient.
        private: The condition of each column that matters only under one.
        time_left: Returns the seconds that remain.
    """

    @cache
    def cone(condition: int) -> LinearModel:
        return _homogenised(Relaxation(ratios=True).build(_assuming(program, condition)))

    box, is_quality = program.linear, _qualities(program)
    lower, upper = box.lower.copy(), box.upper.copy()
    own = program.unconditional().without_short_rows()
    for column in wanted.tolist():
        if time_left() <= 0 or not (column in quotients or is_quality[column]):
            continue
        w, x, y = program.products[(program.products[:, 1:] == column).any(axis=1)].T
        partners, signs = x + y - column, [1.0]
        if column in quotients:
            divisor = quotients[column]
            w, partners = w[partners == divisor], partners[partners == divisor]
            signs = [1.0] * bool(box.upper[divisor] > 0) + [-1.0] * bool(box.lower[divisor] < 0)
        model = cone(private.get(column, ALWAYS))
        if len(ends := np.array([_range(model, w, partners, sign, time_left) for sign in signs])):
            lower[column] = max(lower[column], min(ends.min(), own.upper[column]))
            upper[column] = min(upper[column], max(ends.max(), own.lower[column]))
    return program.with_bounds(lower, upper)


def _qualities(program: Program) -> Bools:
    box, (w, x, y) = program.linear, program.products.T
    is_row = (np.diff(box.matrix.indptr) > 1) | (program.row_condition != ALWAYS)
    found = np.zeros(program.size, bool)
    found[x] = found[y] = True
    found &= ~(box.integer | (box.cost != 0) | box.columns_in(is_row))
    found[w] = found[program.curves.columns] = found[program.nonzero] = False
    found[x[box.lower[y] < 0]] = found[y[box.lower[x] < 0]] = False
    for mixture in program.mixtures:
        found[mixture.whole] = found[mixture.parts] = False
    return found


def _assuming(program: Program, condition: int) -> Program:
    if condition == ALWAYS:
        return program
    conditions = np.where(program.row_condition == condition, ALWAYS, program.row_condition)
    linear = program.linear.with_fixed(np.array([condition]), 1)
    return replace(program, linear=linear, row_condition=conditions)


def _homogenised(model: LinearModel) -> LinearModel:
    """The cone of the points (t x, t), for t >= 0. Bounds of zero remain bounds."""
    lower, upper = np.where(model.lower >= 0, 0.0, -inf), np.where(model.upper <= 0, 0.0, inf)
    builder = LinearBuilder(LinearModel.without_rows(np.append(lower, 0.0), np.append(upper, inf)))
    matrix = csr_array(vstack([model.matrix, eye_array(model.size)], format="csr"))
    for sign, limits, bounds in (
        (1, model.row_upper, model.upper),
        (-1, model.row_lower, model.lower),
    ):
        ends = np.append(limits, np.where(bounds == 0, inf, bounds))
        has = np.isfinite(ends)
        rows = hstack([matrix[has], csr_array(-ends[has, None])], format="csr")
        builder.matrix_rows(sign * csr_array(rows), upper=0)
    return builder.finish()


def _range(
    cone: LinearModel, w: Ints, partners: Ints, sign: float, time_left: Callable[[], float]
) -> Floats:
    """The least and the most of W / D, where D has this sign."""
    builder = LinearBuilder(cone)
    ratio = builder.columns(1, lower=-inf)
    builder.rows((partners[None], sign), lower=1, upper=1)
    builder.rows((w[None], sign), (ratio, -1), lower=0, upper=0)
    return np.concatenate(optimised_bounds(builder.finish(), ratio, inf, time_left))
