"""The last digits of a solution, by Newton's method on the rows and terms that bind.

Each step solves J d = r by least squares, where r is what those rows and terms miss, and J is
their Jacobian in the continuous columns that are not held at a bound. An LP's point meets a row
only to 1e-7 of its scaled size, and in large units the replay needs more.
"""

import numpy as np
from scipy.sparse import csr_array, vstack

from subproblems.program.arrays import Floats
from subproblems.program.program import Program, Role

_STEPS = 8
_INSIDE = 1e-14  # of a row's size: an inequality is met with this to spare


def polished(program: Program, point: Floats) -> Floats:
    """A nearby point with the same integers and smaller errors. It still needs the replay."""
    from scipy.sparse.linalg import lsmr  # slow to load

    box = program.linear
    point = np.where(box.integer, point.round(), point).clip(box.lower, box.upper)
    holds = np.append(point > 0.5, True)[program.row_condition]  # ALWAYS is -1
    model, terms = box.with_rows((program.row_role == Role.MODEL) & holds), program.terms
    above = below = np.zeros(len(model.row_lower), bool)
    is_free = ~box.integer & (box.lower < box.upper)
    for _ in range(_STEPS):
        activity, sizes = model.matrix @ point, abs(model.matrix) @ np.abs(point)
        spare = np.minimum(_INSIDE * sizes, (model.row_upper - model.row_lower) / 2)
        low, high = model.row_lower + spare, model.row_upper - spare
        above, below = above | (activity >= high), below | (activity <= low)
        binds = above | below
        slopes = np.column_stack([np.ones(len(terms)), *np.negative(terms.slopes(point))]).ravel()
        entries = slopes, terms.columns.ravel(), 3 * np.arange(len(terms) + 1)
        jacobian = vstack([model.matrix[binds], csr_array(entries, shape=(len(terms), box.size))])
        missing = np.where(above, high, low)[binds] - activity[binds]
        missing = np.append(missing, -terms.residuals(point))
        if not (missing.any() and is_free.any()):
            break
        free = csr_array(jacobian)[:, np.flatnonzero(is_free)]
        moved = point.copy()
        moved[is_free] += lsmr(free, missing, atol=1e-12, btol=1e-12, conlim=1e12, maxiter=200)[0]
        point = moved.clip(box.lower, box.upper)
        is_free &= point == moved
    return point
