"""The values of the columns that follow from those of others, by arithmetic alone."""

import numpy as np

from subproblems.program.arrays import Floats
from subproblems.program.magnitudes import row_of_entries
from subproblems.program.program import Program

_DEEPEST = 100


def filled(program: Program, values: Floats) -> Floats:
    """Fill in each NaN that a term, or an equation with no other unknown, determines."""
    box, point, terms = program.linear, values.copy(), program.terms
    equations = box.with_rows(box.row_lower == box.row_upper)
    conditions = program.row_condition[box.row_lower == box.row_upper]
    matrix, (w, x, y) = equations.matrix, program.products.T
    rows, columns = row_of_entries(matrix), matrix.indices
    for _ in range(_DEEPEST):
        before = np.isnan(point).sum()
        results = terms.columns[:, 0]
        point[results] = np.where(np.isnan(point[results]), terms.values(point), point[results])
        for factor, other in ((x, y), (y, x)):
            solved = np.isnan(point[factor]) & (np.abs(point[other]) > 0) & ~np.isnan(point[w])
            point[factor[solved]] = point[w[solved]] / point[other[solved]]
        is_unknown = np.isnan(point)
        applies = np.append(point > 0.5, True)[conditions]  # ALWAYS is -1
        is_alone = applies & (np.bincount(rows, is_unknown[columns], len(applies)) == 1)
        entries = is_alone[rows] & is_unknown[columns]
        rest = equations.row_lower - matrix @ np.nan_to_num(point)
        point[columns[entries]] = rest[rows[entries]] / matrix.data[entries]
        if np.isnan(point).sum() in (0, before):
            break
    return point
