"""Feasibility-based bound tightening: what rows and products imply for the column bounds."""

import numpy as np

from subproblems.arrays import Floats, Ints
from subproblems.linear import LinearModel


def product_range(
    x_lower: Floats, x_upper: Floats, y_lower: Floats, y_upper: Floats
) -> tuple[Floats, Floats]:
    with np.errstate(invalid="ignore"):
        corners = np.array([a * b for a in (x_lower, x_upper) for b in (y_lower, y_upper)])
    corners[np.isnan(corners)] = 0.0  # zero times infinity
    return corners.min(axis=0), corners.max(axis=0)


def propagate(model: LinearModel, products: Ints, rounds: int = 20) -> tuple[Floats, Floats] | None:
    """Tighter bounds that keep every feasible point, or None if there is no such point."""
    lower, upper = model.lower.copy(), model.upper.copy()
    rows = _OneSidedRows(model)
    for _ in range(rounds):
        new_lower, new_upper = lower.copy(), upper.copy()
        if not rows.tighten(lower, upper, new_lower, new_upper):
            return None
        _tighten_products(products, new_lower, new_upper)
        new_lower[model.integer] = np.ceil(new_lower[model.integer] - 1e-5)
        new_upper[model.integer] = np.floor(new_upper[model.integer] + 1e-5)
        size = 1 + np.minimum(np.abs(new_lower), np.abs(new_upper))
        if (new_lower - new_upper > 1e-5 * size).any():
            return None
        # Small gains are refused: they creep on for ever, and round-off grows with each.
        with np.errstate(invalid="ignore"):
            step = np.maximum(1e-3 * np.nan_to_num(upper - lower, posinf=0.0), 1e-7)
            raised, lowered = new_lower - lower > step, upper - new_upper > step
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

    def tighten(self, lower: Floats, upper: Floats, new_lower: Floats, new_upper: Floats) -> bool:
        row, column, value, count = self.row, self.column, self.value, len(self.limit)
        rising = value > 0
        least = value * np.where(rising, lower[column], upper[column])
        endless = np.isinf(least)
        least[endless] = 0.0
        slack = self.limit - np.bincount(row, least, count)
        open_terms = np.bincount(row, endless, count)
        size = 1 + np.bincount(row, np.abs(least), count)
        if ((open_terms == 0) & (slack < -1e-6 * size)).any():
            return False
        usable = (open_terms[row] == endless) & (np.abs(value) > 1e-7)
        implied = (slack[row] + least) / value
        np.minimum.at(new_upper, column[usable & rising], implied[usable & rising])
        np.maximum.at(new_lower, column[usable & ~rising], implied[usable & ~rising])
        return True


def _tighten_products(products: Ints, lower: Floats, upper: Floats) -> None:
    w, x, y = products.T
    least, most = product_range(lower[x], upper[x], lower[y], upper[y])
    np.maximum.at(lower, w, np.where(x == y, np.maximum(least, 0), least))
    np.minimum.at(upper, w, most)
    squared, roots = x[x == y], np.sqrt(np.maximum([lower[w[x == y]], upper[w[x == y]]], 0))
    hole = roots[0] * (1 - 1e-6) - 1e-6  # no value within this of zero is possible
    least = np.where(lower[squared] > -hole, roots[0], -roots[1])
    most = np.where(upper[squared] < hole, -roots[0], roots[1])
    least, most = np.where(hole > 0, [least, most], [-roots[1], roots[1]])
    np.maximum.at(lower, squared, least)
    np.minimum.at(upper, squared, most)
    for factor, other in ((x, y), (y, x)):
        signed = (lower[other] > 1e-6) | (upper[other] < -1e-6)
        top, bottom = w[signed], other[signed]
        with np.errstate(divide="ignore"):
            least, most = product_range(
                lower[top], upper[top], 1 / upper[bottom], 1 / lower[bottom]
            )
        np.maximum.at(lower, factor[signed], least)
        np.minimum.at(upper, factor[signed], most)
