"""Cuts from multiplying a row by a factor, where the model has all the products that this takes.

With w_j = x_j y for every column of the row, and y in [yL, yU]:

    a x = b     gives    a w = b y,
    a x <= b    gives    (y - yL) (b - a x) >= 0 and (yU - y) (b - a x) >= 0, linear in w.

These are, in general form, the redundant constraints of Ruiz and Grossmann, "Multiperiod Blend
Scheduling Problem", slide "Redundant Constraints". A binary that narrows y, as an open arc puts a
tank on spec, gives the same rows for the narrower range, in big-M form.
"""

from collections import defaultdict
from math import inf, isfinite

import numpy as np

from subproblems.program.arrays import Ints
from subproblems.program.builder import LinearBuilder
from subproblems.program.linear import LinearModel, activity_range
from subproblems.program.partition import zero_one_table
from subproblems.program.program import ALWAYS, Program, Role
from subproblems.tightening.inference.switches import Switches

_MOST_MULTIPLIED = 5000  # rows


def with_product_rows(program: Program) -> Program:
    """The Program with those cuts. It gets no new column."""
    box, switches = program.linear, Switches(program)
    builder = LinearBuilder(box)
    times: defaultdict[int, dict[int, int]] = defaultdict(dict)  # times[y][x] is w
    for w, x, y in program.products.tolist():
        times[y][x] = times[x][y] = w
    for y, partners in times.items():
        for x, w in partners.items():
            if (narrowed := switches.when_on[y].get(switches.of.get(x, -1))) is not None:
                for sign, end, own in zip((1, -1), narrowed, (box.lower, box.upper), strict=True):
                    if isfinite(end) and sign * (end - own[y]) > 1e-6:
                        builder.rows((w, sign), (x, -sign * end), lower=0)
    rows = box.with_rows((program.row_condition == ALWAYS) & (program.row_role != Role.DOMINANCE))
    _, x, y = program.products.T
    partners_of = zero_one_table(np.append(x, y), np.append(y, x), (box.size, box.size))
    counts = ((rows.matrix != 0).astype(float) @ partners_of).tocoo()
    lengths = np.diff(rows.matrix.indptr)[counts.row]
    whole = np.flatnonzero((counts.data == lengths) & (lengths > 1))[:_MOST_MULTIPLIED]
    for row, factor in zip(counts.row[whole], counts.col[whole].tolist(), strict=True):
        single = rows.with_rows(np.array([row]))
        w = np.array([times[factor][column] for column in single.matrix.indices.tolist()])
        _multiply(builder, single, w, factor, switches)
    return program.extended(builder.finish(), "multiplied", Role.CUT)


def _multiply(
    builder: LinearBuilder, row: LinearModel, w: Ints, y: int, switches: Switches
) -> None:
    x, values = row.matrix.indices[None, :], row.matrix.data[None, :]
    if row.row_lower[0] == row.row_upper[0]:
        builder.rows((w[None, :], values), (y, -row.row_lower[0]), lower=0, upper=0)
        return
    least, most = (end[0] for end in activity_range(row.matrix, row.lower, row.upper))
    for a, limit, widest in (
        (values, row.row_upper[0], row.row_upper[0] - least),
        (-values, -row.row_lower[0], most - row.row_lower[0]),
    ):
        if not isfinite(limit):
            continue
        for side, (sign, own) in enumerate(((1, row.lower[y]), (-1, row.upper[y]))):
            if not isfinite(own):
                continue
            # sign (y - end) (limit - a x) is nonnegative.
            terms = (y, sign * limit), (w[None, :], -sign * a)
            builder.rows(*terms, (x, sign * own * a), lower=sign * own * limit)
            for switch, ends in switches.when_on[y].items():
                end = ends[side]
                if end != own and 1e-6 < (slack := sign * (end - own) * widest) < inf:
                    narrowed = (x, sign * end * a), (switch, -slack)
                    builder.rows(*terms, *narrowed, lower=sign * end * limit - slack)
