"""Whether a Program's ranges suit a MILP solver, and the sizes that its data suggest instead.

The test for rows is that of `program/magnitudes.py`. A product w = x y fails it if

    size(x) * size(y) > 1e7 * size(w),

since the left side is a term of its envelope. A function fails it if a finite bound of its argument
or its value is 1e7 or more, unless tangents alone enforce it.
"""

from dataclasses import replace

import numpy as np

from subproblems.program.arrays import Bools, Floats, Ints
from subproblems.program.magnitudes import (
    LARGE_BOUND,
    WIDEST_SPREAD,
    column_sizes,
    finite_size,
    row_of_entries,
    term_ranges,
    unresolved_rows,
)
from subproblems.program.program import ALWAYS, Program
from subproblems.program.propagation import product_range
from subproblems.tightening.bounding import missing_bounds

USUAL_SPREAD = 1e3  # between the terms of a row at a solution
_WIDE_OBJECTIVE = 1e4  # its largest term within the bounds, over that at the usual sizes
_MOST_PASSES = 12
_REPLAY_TOLERANCE = 1e-6


def sizes_of(program: Program) -> Floats:
    """The size of each column. Bounds that a relaxation builds into its rows count as they are."""
    literal = program.linear.columns_in(program.row_condition != ALWAYS)
    literal[program.products] = literal[_with_chords(program)] = True
    box, terms = program.linear, program.terms.columns
    if np.isfinite(box.upper - box.lower)[terms].all():
        return column_sizes(box, literal)
    # A bound that is nearly zero says nothing of how far the other end goes.
    ends = np.array([box.lower, box.upper])
    ends[(np.abs(ends) < 1) & np.isinf(ends[::-1]) & np.isin(np.arange(box.size), terms)] = 0.0
    return column_sizes(replace(box, lower=ends[0], upper=ends[1]), literal)


def _with_chords(program: Program) -> Ints:
    return program.functions.columns[program.needs_chord[: len(program.functions)]]


def too_wide(program: Program) -> Bools:
    """A mask of the columns so wide that a MILP solver would lose the rest of some row."""
    model, sizes = program.linear, sizes_of(program)
    matrix, rows = model.matrix, row_of_entries(model.matrix)
    # A row of one entry that always holds is a bound, which solvers keep exactly.
    is_row = (np.diff(matrix.indptr) > 1) | (program.row_condition != ALWAYS)
    unresolved = unresolved_rows(model, sizes) & is_row
    wide = np.zeros(program.size, bool)
    if unresolved.any():
        terms, smallest = np.abs(matrix.data) * sizes[matrix.indices], term_ranges(model, sizes)[0]
        wide[matrix.indices[unresolved[rows] & (terms > WIDEST_SPREAD * smallest[rows])]] = True
    w, x, y = program.products.T
    is_loose = (sizes[x] * sizes[y] > WIDEST_SPREAD * sizes[w]) & (sizes[w] > 1e-9)
    is_loose |= sizes[x] * sizes[y] > WIDEST_SPREAD * _own_limits(program)
    wide[x[is_loose]] = wide[y[is_loose]] = True
    chords = _with_chords(program)
    wide[chords[(finite_size(model.lower, model.upper)[chords] >= LARGE_BOUND).any(axis=1), 1]] = (
        True
    )
    return wide


def _own_limits(program: Program) -> Floats:
    """The size of the nearest bound of each product that its factors do not imply.

    It is infinite if there is none, or if a mixture stands for the product.
    """
    box, (w, x, y) = program.linear, program.products.T
    implied = np.array(product_range(box.lower[x], box.upper[x], box.lower[y], box.upper[y]))
    ends = np.array([box.lower[w], box.upper[w]])
    with np.errstate(invalid="ignore"):
        is_own = (ends - implied) * [[1], [-1]] > 0.5 * np.abs(ends)
    is_own &= (np.abs(ends) > _REPLAY_TOLERANCE) & ~program.is_ratio[y]
    return np.asarray(np.where(is_own, np.abs(ends), np.inf).min(axis=0))


def has_wide_objective(program: Program) -> bool:
    """Whether the bounds let the objective grow far past any value that is likely to matter."""
    costs = np.abs(program.linear.cost)
    widest, usual = ((costs * sizes(program)).max(initial=0.0) for sizes in (sizes_of, usual_sizes))
    return bool(widest > _WIDE_OBJECTIVE * usual)


def usual_sizes(program: Program, spread: float = USUAL_SPREAD) -> Floats:
    """Sizes at which no term of a row, or of the objective, is over `spread` times another.

    They are a guess, for units and for a first search. No proof rests on them.
    """
    model, sizes = program.linear.with_cutoff(np.inf), sizes_of(program)
    matrix, (w, x, y) = model.matrix, program.products.T
    rows, weights = row_of_entries(matrix), np.abs(matrix.data)
    least = np.abs(np.clip(0.0, model.lower, model.upper))
    least = np.maximum(least, np.minimum(sizes, 1.0) * model.integer)
    endless = program.arguments[np.isinf(model.upper - model.lower)[program.arguments]]
    least[endless] = sizes[endless] / 2  # their sizes are guesses already
    is_capped = np.zeros(program.size, bool)
    for _ in range(_MOST_PASSES):
        caps = np.full(program.size, np.inf)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            np.fmin.at(caps, matrix.indices, spread * term_ranges(model, sizes)[0][rows] / weights)
            is_capped |= caps < sizes
            room = np.minimum(caps, sizes)[w] * np.where(is_capped[w], 1.0, spread)
            room[room < 1e-9] = np.inf
            for factor, other in ((x, y), (y, x)):
                np.fmin.at(caps, factor, np.fmax(np.sqrt(room), room / sizes[other]))
        smaller = np.maximum(np.minimum(sizes, caps), np.minimum(sizes, 2 * least))
        is_capped |= smaller < sizes
        np.minimum.at(smaller, w, np.maximum(smaller[x] * smaller[y], least[w]))
        if (smaller >= 0.5 * sizes).all():
            break
        sizes = smaller
    return sizes


def within_usual_sizes(program: Program, spread: float) -> Program:
    """A restriction to the `usual_sizes`. It proves nothing about the Program."""
    box, sizes = program.linear, usual_sizes(program, spread)
    is_open = missing_bounds(program).any(axis=0)
    sizes = np.where(is_open, 0.1 * spread * sizes, sizes)
    sizes = np.where(box.integer, np.ceil(sizes), sizes)
    reach = np.where(is_open | (sizes < 0.5 * sizes_of(program)), sizes, np.inf)
    return program.with_bounds(
        np.clip(-reach, box.lower, box.upper), np.clip(reach, box.lower, box.upper)
    )
