"""Feasibility-based bound tightening: what rows and nonlinear terms imply for the column bounds.

A row a x <= b bounds each of its columns with a_j > 0 from above, and likewise from below if a_j <
0:

    x_j <= (b - sum over k != j of min(a_k lower_k, a_k upper_k)) / a_j.

A product w = x y gives, in interval arithmetic,

    w in [x] * [y],    x in [w] / [y] if [y] excludes 0,    x in +-sqrt([w]) for a square.

A function w = f(x) gives w in f([x]), and x in the preimage of [w].

Every bound is rounded outward, so that round-off cuts off no point.
"""

import numpy as np

from subproblems.program.arrays import EPSILON, Floats, Ints
from subproblems.program.functions.curves import NO_CURVES, Curves
from subproblems.program.linear import LinearModel


def outward(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Move bounds apart by the round-off of the few multiplications that gave them."""
    return (
        lower * np.where(lower > 0, 1 - 2 * EPSILON, 1 + 2 * EPSILON),
        upper * np.where(upper > 0, 1 + 2 * EPSILON, 1 - 2 * EPSILON),
    )


def product_range(
    x_lower: Floats, x_upper: Floats, y_lower: Floats, y_upper: Floats
) -> tuple[Floats, Floats]:
    """The least and the most of each `x * y` within these bounds, rounded outward."""
    with np.errstate(invalid="ignore", over="ignore"):
        corners = np.array([a * b for a in (x_lower, x_upper) for b in (y_lower, y_upper)])
    corners[np.isnan(corners)] = 0.0  # zero times infinity
    return outward(corners.min(axis=0).clip(max=1e300), corners.max(axis=0).clip(min=-1e300))


def propagate(
    model: LinearModel, products: Ints, rounds: int = 20, functions: Curves = NO_CURVES
) -> tuple[Floats, Floats] | None:
    """Tighten the bounds by the model's rows and these terms, for at most so many rounds.

    Returns:
        Lower and upper bounds that keep every feasible point, or None if there is no such point.
    """
    lower, upper = model.lower.copy(), model.upper.copy()
    rows = _OneSidedRows(model)
    for _ in range(rounds):
        new_lower, new_upper = lower.copy(), upper.copy()
        if not rows.tighten(lower, upper, new_lower, new_upper):
            return None
        _tighten_products(products, new_lower, new_upper)
        if len(functions):
            functions.tighten(new_lower, new_upper)
        new_lower[model.integer] = np.ceil(new_lower[model.integer] - 1e-5)
        new_upper[model.integer] = np.floor(new_upper[model.integer] + 1e-5)
        size = 1 + np.minimum(np.abs(new_lower), np.abs(new_upper))
        if (new_lower - new_upper > 1e-5 * size).any():
            return None
        # Small gains are refused: they creep on for ever, and round-off grows with each.
        with np.errstate(invalid="ignore"):
            # Beside a very wide range, a gain is measured by the bound itself.
            reach = np.minimum(upper - lower, np.maximum(np.abs([new_lower, new_upper]), 1e3))
            step = np.maximum(1e-3 * reach, 1e-9 * np.abs([new_lower, new_upper]))
            raised, lowered = new_lower - lower > step[0], upper - new_upper > step[1]
        if not (raised.any() or lowered.any()):
            break
        lower[raised] = np.minimum(new_lower, upper)[raised]
        upper[lowered] = np.maximum(new_upper, lower)[lowered]
    return lower, upper


class _OneSidedRows:
    """Every finite side of a row as `a @ x <= limit`, entry by entry."""

    def __init__(self, model: LinearModel) -> None:
        entries = model.matrix.tocoo()
        self.limit = np.concatenate([model.row_upper, -model.row_lower])
        row = np.concatenate([entries.row, entries.row + len(model.row_upper)])
        value = np.concatenate([entries.data, -entries.data])
        keep = np.isfinite(self.limit[row]) & (value != 0)
        self.row, self.column, self.value = row[keep], np.tile(entries.col, 2)[keep], value[keep]
        self.length = np.bincount(self.row)[self.row]

    def tighten(self, lower: Floats, upper: Floats, new_lower: Floats, new_upper: Floats) -> bool:
        """Write what the rows imply into the new bounds. False if a row cannot hold."""
        row, column, value, count = self.row, self.column, self.value, len(self.limit)
        rising = value > 0
        least = value * np.where(rising, lower[column], upper[column])
        endless = np.isinf(least)
        least[endless] = 0.0
        open_terms = np.bincount(row, endless, count)
        total, size = np.bincount(row, least, count), np.bincount(row, np.abs(least), count)
        if ((open_terms == 0) & (self.limit - total < -1e-6 * (1 + size))).any():
            return False
        # A term that is most of its row would take the others' digits with it, if it were
        # subtracted from the total. For that term, the others are added up afresh.
        is_most = np.abs(least) > 0.75 * size[row]
        minor = np.where(is_most, 0.0, least)
        others = np.where(is_most, np.bincount(row, minor, count)[row], total[row] - least)
        size = np.where(is_most, np.bincount(row, np.abs(minor), count)[row], size[row])
        limit = self.limit[row]
        round_off = EPSILON * (self.length + 2) * (size + np.abs(limit))
        implied = (limit - others + round_off) / value
        usable = open_terms[row] == endless
        np.minimum.at(new_upper, column[usable & rising], implied[usable & rising])
        np.maximum.at(new_lower, column[usable & ~rising], implied[usable & ~rising])
        return True


def _tighten_products(products: Ints, lower: Floats, upper: Floats) -> None:
    w, x, y = products.T
    least, most = product_range(lower[x], upper[x], lower[y], upper[y])
    np.maximum.at(lower, w, np.where(x == y, np.maximum(least, 0), least))
    np.minimum.at(upper, w, most)
    squared, roots = x[x == y], np.sqrt(np.maximum([lower[w[x == y]], upper[w[x == y]]], 0))
    inner, outer = outward(*roots)
    hole = inner * (1 - 1e-6)  # no value within this of zero is possible
    least = np.where((hole > 0) & (lower[squared] > -hole), inner, -outer)
    most = np.where((hole > 0) & (upper[squared] < hole), -inner, outer)
    np.maximum.at(lower, squared, least)
    np.minimum.at(upper, squared, most)
    for factor, other in ((x, y), (y, x)):
        _tighten_quotients(factor, w, other, lower, upper)
        signed = ((lower[other] > 1e-150) | (upper[other] < -1e-150)) & (lower <= upper)[other]
        top, bottom = w[signed], other[signed]
        with np.errstate(divide="ignore"):
            least, most = product_range(
                lower[top], upper[top], 1 / upper[bottom], 1 / lower[bottom]
            )
        np.maximum.at(lower, factor[signed], least)
        np.minimum.at(upper, factor[signed], most)


def _tighten_quotients(factor: Ints, w: Ints, other: Ints, lower: Floats, upper: Floats) -> None:
    """If w is not zero and the other factor's range ends at zero, one side is still bounded."""
    w_sign = np.where(lower[w] > 0, 1.0, -1.0 * (upper[w] < 0))
    sign = w_sign * ((lower[other] == 0) * 1.0 - (upper[other] == 0))
    if not (known := sign != 0).any():
        return
    nearest = np.minimum(np.abs(lower[w]), np.abs(upper[w]))[known]
    farthest = np.maximum(np.abs(lower[other]), np.abs(upper[other]))[known]
    with np.errstate(over="ignore"):
        size = np.minimum(nearest / farthest * (1 - 2 * EPSILON), 1e300)
    rises = sign[known] > 0
    np.maximum.at(lower, factor[known][rises], size[rises])
    np.minimum.at(upper, factor[known][~rises], -size[~rises])
