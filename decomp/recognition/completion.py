"""Values for the columns that a schedule leaves open, such as idle binaries and other stocks.

With the flows and levels fixed, each product of a tank has a fixed factor, so its envelope is exact
and what is left is a small MILP. A schedule meets its limits only to round-off, so contradictions
are passed over here. Only the model's own check says whether the point is a solution.
"""

from dataclasses import replace

import numpy as np

from subproblems.program.arrays import Floats
from subproblems.program.program import Program, Role
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.milp import Milp

_NARROW = 1e-9


def completed(program: Program, values: Floats, seconds: float) -> Floats | None:
    """Fill in the NaN of `values` at the least cost. Returns None if the MILP finds no point."""
    w, x, y = program.products.T
    point = values.copy()
    point[w] = np.where(np.isnan(point[w]), point[x] * point[y], point[w])
    known = np.flatnonzero(~np.isnan(point))
    box = program.linear.with_fixed(known, point[known])
    fixed = program.with_bounds(box.lower, box.upper).with_rows(program.row_role == Role.MODEL)
    rest = Relaxation(ratios=True).build(fixed)
    point, left = np.zeros(rest.size), np.arange(rest.size)
    while (is_settled := rest.upper - rest.lower <= _NARROW).any():  # a stock settles the next one
        point[left[is_settled]], left = rest.lower[is_settled], left[~is_settled]
        wider = rest.without_columns(is_settled, rest.lower)
        rest = wider.without_short_rows()
        lower = np.where(rest.integer, np.ceil(rest.lower - 1e-6), rest.lower)
        upper = np.where(rest.integer, np.floor(rest.upper + 1e-6), rest.upper)
        lower, upper = (ends.clip(wider.lower, wider.upper) for ends in (lower, upper))
        rest = replace(rest, lower=lower, upper=upper)
    if len(left):
        rest = replace(rest, row_lower=rest.row_lower - _NARROW, row_upper=rest.row_upper + _NARROW)
        if not (pool := Milp(seconds=seconds, tuned=False).solve(rest).pool):
            return None
        point[left] = pool[0]
    return point[: program.size]
