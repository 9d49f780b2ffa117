"""A Program with bounds and big-M values no larger than its rows and a known solution allow.

Propagation and OBBT run with the row `objective <= cutoff`, and alternate with coefficient
tightening. That takes a row `rest <= b + M (1 - z)` with a binary z, and sets

    M = max(rest) - b    over the column bounds,

if the stated M is over 1000 times both that and b. The row keeps the same integer points.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np
from scipy.sparse import csr_array

from subproblems.program.arrays import EPSILON, Floats
from subproblems.program.linear import LinearModel, activity_range
from subproblems.program.magnitudes import largest_in_rows, row_of_entries
from subproblems.program.program import Mixture, Program
from subproblems.relaxations.relaxation import Relaxation
from subproblems.tightening.bounding import missing_bounds
from subproblems.tightening.obbt import optimised_bounds
from subproblems.tightening.ranges import sizes_of, usual_sizes

_NEEDLESS = 1e3  # times what a big-M value has to be; smaller ones are left to the MILP solver
_MOST_PASSES = 4


def narrowed(program: Program, cutoff: float = inf, rounds: int = 20) -> Program:
    """The Program narrowed by propagation.

    It keeps every point whose objective is at most `cutoff`.

    A contradiction that propagation finds is left for a solver to confirm.
    """
    for _ in range(_MOST_PASSES):
        rows = program.unconditional()
        bounds = program.propagated(rows.with_cutoff(cutoff) if cutoff < inf else rows, rounds)
        if bounds is None:
            break
        program = program.with_bounds(*bounds)
        if (tighter := with_tight_big_m(program.linear)) is program.linear:
            break
        program = replace(program, linear=tighter)
    upper = program.linear.upper
    return replace(program, mixtures=tuple(_limited(m, upper) for m in program.mixtures))


def narrowed_by_lps(program: Program, cutoff: float, time_left: Callable[[], float]) -> Program:
    """As `narrowed`, and by LPs on the columns that lack a bound or are far too wide."""
    for _ in range(_MOST_PASSES):
        program = narrowed(program, cutoff)
        sizes, missing = sizes_of(program), missing_bounds(program)
        columns = np.flatnonzero((sizes > 10 * usual_sizes(program)) | missing.any(axis=0))
        if not len(columns) or time_left() <= 0:
            break
        lower, upper = program.linear.lower.copy(), program.linear.upper.copy()
        model = Relaxation(ratios=True).build(program)
        lower[columns], upper[columns] = optimised_bounds(model, columns, cutoff, time_left)
        program = narrowed(program.with_bounds(lower, upper), cutoff)
        has_gained = missing_bounds(program).sum() < missing.sum()
        if not has_gained and (sizes_of(program) > 0.5 * sizes)[columns].all():
            break
    return program


def _limited(mixture: Mixture, upper: Floats) -> Mixture:
    whole, parts = upper[mixture.whole].sum(), upper[mixture.parts].sum(axis=1)
    if mixture.whole_limit <= 2 * whole and (mixture.part_limits <= 2 * parts).all():
        return mixture
    whole = min(mixture.whole_limit, whole * (1 + 1e-12))
    parts = np.minimum(mixture.part_limits, np.minimum(parts * (1 + 1e-12), whole))
    return replace(mixture, whole_limit=float(whole), part_limits=parts)


def with_tight_big_m(model: LinearModel) -> LinearModel:
    """The model with needlessly large big-M values lowered, or the same object if it has none.

    In `rest + a * binary <= limit`, let `on` be the smaller of the two limits that this puts on the
    rest. The other one can be lowered to the most that the rest can be.
    """
    matrix = model.matrix
    rows, weights = row_of_entries(matrix), np.abs(matrix.data)
    is_free = model.binary & (model.lower < model.upper)
    weights = weights * is_free[matrix.indices]
    is_one_sided = np.isinf(model.row_lower) != np.isinf(model.row_upper)
    largest = largest_in_rows(matrix, weights)
    entries = np.flatnonzero((weights == largest[rows]) & (weights > 0) & is_one_sided[rows])
    chosen, first = np.unique(rows[entries], return_index=True)
    entries, data = entries[first], matrix.data.copy()
    data[entries] = 0.0
    rest = csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)[chosen]
    sign = np.where(np.isinf(model.row_lower[chosen]), 1.0, -1.0)
    least, most = activity_range(rest, model.lower, model.upper)
    sizes = np.maximum(np.abs(model.lower), np.abs(model.upper))
    most = np.where(sign > 0, most, -least)
    most += EPSILON * (np.diff(rest.indptr) + 2) * activity_range(abs(rest), sizes, sizes)[1]
    a = sign * matrix.data[entries]
    limit = np.where(sign > 0, model.row_upper[chosen], -model.row_lower[chosen])
    on = limit - np.maximum(a, 0)  # exact where it is used, as the two are then nearly equal
    with np.errstate(invalid="ignore"):
        needed = np.maximum(most - on, 0.0) * (1 + 2 * EPSILON)
    if not (is_needless := np.abs(a) > _NEEDLESS * np.maximum(needed, np.abs(on))).any():
        return model
    # Round-off in the limit, as in `0.3 z <= 0.3 - 1e-16`, must not become all that the row says.
    is_met = is_needless & (needed <= np.minimum(8 * EPSILON * np.abs(a), 1e-7))
    on, needed = np.where(is_met, np.maximum(on, most), on), np.where(is_met, 0.0, needed)
    limit = np.where(is_met, on, limit)
    data[entries] = sign * np.where(is_needless, np.sign(a) * needed, a)
    limit = np.where(is_needless & (a > 0), np.nextafter(on + needed, inf), limit)
    row_lower, row_upper = model.row_lower.copy(), model.row_upper.copy()
    row_upper[chosen[sign > 0]], row_lower[chosen[sign < 0]] = limit[sign > 0], -limit[sign < 0]
    matrix = csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)
    matrix.eliminate_zeros()
    return replace(model, matrix=matrix, row_lower=row_lower, row_upper=row_upper)
