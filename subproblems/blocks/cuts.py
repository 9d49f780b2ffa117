"""The bound of a block, kept as a cut.

If a block's minimum at the prices p is at least b, then every solution x of the whole program has

    p x_k >= b        for its columns x_k in that block

whatever the multipliers are later. With the cuts of all blocks of one round, the LP of the whole
has at least that round's bound. Source: Karuppiah and Grossmann, "A Lagrangean based branch-and-cut
algorithm for global optimization of nonconvex mixed-integer nonlinear programs with decomposable
structures".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from subproblems.program.arrays import Floats, Ints
from subproblems.program.builder import LinearBuilder
from subproblems.program.linear import LinearModel
from subproblems.program.magnitudes import column_sizes, unresolved_rows

_PADDING = 1e-6  # of the sizes of its terms: well above the error of a MILP solver's bound
_MOST_GROWTH = 1e3  # of the size that the solver assumes for a column


@dataclass(frozen=True, eq=False)
class BlockCut:
    """The row `prices @ x[columns] >= least`."""

    columns: Ints
    prices: Floats
    least: float

    @classmethod
    def of(cls, priced: LinearModel, columns: Ints, bound: float, point: Floats) -> Self | None:
        """Return the cut for a bound on a block; None if the bound is not finite.

        Args:
            priced: Has the block's objective at the multipliers of the bound.
            columns: Where the block's columns are in the model that is to get the cut.
            bound: The bound.
            point: The block's best point, which gives the size of the terms.
        """
        if not isfinite(bound):
            return None
        prices, least = priced.cost[: len(columns)], bound - priced.offset
        size = abs(bound) + abs(priced.offset) + np.abs(prices) @ np.abs(point[: len(columns)])
        return cls(columns, prices, least - _PADDING * (size + np.abs(prices).max(initial=0)))


def with_cuts(model: LinearModel, cuts: Sequence[BlockCut]) -> LinearModel:
    """Return a MILP with those of the cuts whose terms its solver can resolve."""
    if not cuts:
        return model
    entries = (np.concatenate([getattr(c, name) for c in cuts]) for name in ("prices", "columns"))
    starts = np.cumsum([0, *(len(cut.columns) for cut in cuts)])
    rows = csr_array((*entries, starts), shape=(len(cuts), model.size))
    rows.eliminate_zeros()
    builder = LinearBuilder(model)
    builder.matrix_rows(rows, np.array([cut.least for cut in cuts]), np.full(len(cuts), np.inf))
    tighter = builder.finish()
    sizes = column_sizes(model)
    # A tiny price on an unbounded column makes that seem huge, and spoils the model's own rows.
    is_inflated = column_sizes(tighter) > _MOST_GROWTH * np.maximum(sizes, 1.0)
    is_kept = ~unresolved_rows(tighter, sizes) & ~tighter.rows_with(is_inflated)
    is_kept[: len(model.row_lower)] = True
    return tighter.with_rows(is_kept)
