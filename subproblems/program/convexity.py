"""Which side of each term `w = f(x)` matters, and so whether a Program is convex.

If nothing is harmed by a smaller w, only `w >= f(x)` has to be enforced: a point with a larger w
can be mended by lowering it. For a convex f, tangents enforce that without dividing any range.

What harms is followed from the objective and the inequalities, through each equation that defines
a column, and through each term that only rises or only falls. The answer chooses what to refine
first, and which method to use. No bound rests on it: every relaxation encloses both sides.
"""

from typing import TYPE_CHECKING

import numpy as np

from subproblems.program.arrays import Bools, Floats, Ints
from subproblems.program.linear import LinearModel
from subproblems.program.magnitudes import row_of_entries
from subproblems.program.terms import Terms

if TYPE_CHECKING:
    from subproblems.program.functions.curves import Curves

_DEEPEST = 50


def harmful_moves(model: LinearModel, terms: Terms) -> Bools:
    """Two masks of the columns: those that do harm by rising, and those that do by falling."""
    matrix, size = model.matrix, model.size
    rows, columns, is_positive = row_of_entries(matrix), matrix.indices, matrix.data > 0
    defined = _defining_entries(model, terms)[rows]
    is_plain = defined < 0
    harms = np.array([model.cost > 0, model.cost < 0])
    for side, limit in enumerate((model.row_upper, model.row_lower)):
        is_limited = is_plain & np.isfinite(limit)[rows]
        harms[np.where(is_positive, side, 1 - side)[is_limited], columns[is_limited]] = True
    # Each edge leads from a column to one that it depends on, with the sign of that dependence.
    passing = ~is_plain & (defined != np.arange(len(rows)))
    w, x, y = terms.products.T
    sign = np.where(model.lower >= 0, 1.0, -1.0 * (model.upper <= 0))
    functions = terms.functions
    source = np.concatenate([columns[defined[passing]], w, w, functions.w])
    target = np.concatenate([columns[passing], x, y, functions.x])
    by_rows = -np.sign(matrix.data[passing] * matrix.data[defined[passing]])
    trend = np.concatenate([by_rows, sign[y], sign[x], _trends(functions, model)])
    for _ in range(_DEEPEST):
        passed = (harms[:, source] & (trend >= 0)) | (harms[::-1, source] & (trend <= 0))
        grown = harms | (np.array([np.bincount(target, own, size) for own in passed]) > 0)
        if (grown == harms).all():
            break
        harms = grown
    return np.asarray(harms)


def _defining_entries(model: LinearModel, terms: Terms) -> Ints:
    """For each equation, the entry of its last column that is in no other equation; else -1."""
    matrix = model.matrix
    rows, columns = row_of_entries(matrix), matrix.indices
    is_equation = (model.row_lower == model.row_upper)[rows]
    is_free = (np.bincount(columns[is_equation], minlength=model.size) == 1) & ~model.integer
    is_free &= model.lower < model.upper
    is_free[terms.columns[:, 0]] = False
    entries = np.flatnonzero(is_equation & is_free[columns])
    defining = np.full(matrix.shape[0], -1)
    np.maximum.at(defining, rows[entries], entries)
    return defining


def _trends(curves: "Curves", box: LinearModel) -> Floats:
    """1 for a function that only rises within the bounds, -1 if it only falls, and else 0."""
    ends = np.array([box.lower[curves.x], box.upper[curves.x]])
    slopes = curves.slopes(ends)
    trends = np.where((slopes >= 0).all(axis=0), 1.0, -1.0 * (slopes <= 0).all(axis=0))
    return np.asarray(trends * (curves.bends(*ends) != 0))
