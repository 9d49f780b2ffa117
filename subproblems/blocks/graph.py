"""Blocks found from the graph of constraints and variables, for a model with no stated split.

Candidates are the connected components that remain when a family, or the densest, of the
constraints or of the variables is taken out; and equal pieces of the reverse Cuthill-McKee order.
The one with the least

    (links + 1) / (1 - share of the variables in the largest block)^3

wins, where `links` counts the copies of variables and the prices of the dualised constraints.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import bmat, csr_array

from subproblems.program.arrays import Bools, Floats, Ints
from subproblems.program.partition import zero_one_table

LINKING = -1
_MOST_BLOCKS = 64
_MOST_CHOICES = 12  # of families, and of degrees


def find_blocks(
    pattern: csr_array, prices: Floats, row_family: Ints, column_family: Ints, count: int | None
) -> Ints:
    """Divide constraints into blocks.

    Args:
        pattern: A 0-1 table of constraints by variables.
        prices: What it costs to dualise each constraint, where a copy of a variable costs 1.
        row_family: A number for each constraint, the same for all of one indexed component.
        column_family: The same for the variables.
        count: The number of blocks to aim for, or None to choose it.

    Returns:
        The block of each constraint, or LINKING for one that is to be dualised.
    """
    height, width = pattern.shape
    if height < 2:
        return np.zeros(height, int)
    no_rows, no_columns = np.zeros(height, bool), np.zeros(width, bool)
    removals = [
        *(
            (rows & np.isfinite(prices), no_columns)
            for rows in _choices(row_family, pattern.sum(axis=1))
        ),
        *((no_rows, columns) for columns in _choices(column_family, pattern.sum(axis=0))),
        (no_rows, no_columns),
    ]
    candidates = [_packed(_components(pattern, *removed), count) for removed in removals]
    candidates += [_banded(pattern, pieces) for pieces in ([count] if count else (2, 4, 8))]
    return min(candidates, key=lambda homes: _score(pattern, prices, homes, count))


def _choices(family: Ints, degree: np.ndarray) -> Iterator[Bools]:
    sizes = np.bincount(family)
    for member in np.argsort(-np.bincount(family, degree) / sizes)[:_MOST_CHOICES]:
        yield family == member
    for least in np.unique(degree)[:0:-1][:_MOST_CHOICES]:
        yield degree >= least


def _bipartite(pattern: csr_array) -> csr_array:
    return csr_array(bmat([[None, pattern], [pattern.T, None]], format="csr"))


def _components(pattern: csr_array, rows: Bools, columns: Bools) -> Ints:
    from scipy.sparse.csgraph import connected_components  # slow to load

    homes = np.full(len(rows), LINKING)
    if not rows.all() and not columns.all():
        rest = pattern[~rows][:, ~columns]
        homes[~rows] = connected_components(_bipartite(rest), directed=False)[1][: rest.shape[0]]
    return homes


def _packed(homes: Ints, count: int | None) -> Ints:
    """Components go, the largest first, to the block that is the smallest so far."""
    inside = homes != LINKING
    _, component, sizes = np.unique(homes[inside], return_inverse=True, return_counts=True)
    if not len(sizes):
        return homes
    # No block needs to be much smaller than the largest component.
    natural = min(len(sizes), _MOST_BLOCKS, -(-2 * sizes.sum() // sizes.max()))
    loads, block = np.zeros(min(count or natural, len(sizes))), np.zeros(len(sizes), int)
    for position in np.argsort(-sizes, kind="stable"):
        block[position] = loads.argmin()
        loads[block[position]] += sizes[position]
    packed = homes.copy()
    packed[inside] = block[component]
    return packed


def _banded(pattern: csr_array, pieces: int) -> Ints:
    from scipy.sparse.csgraph import reverse_cuthill_mckee  # slow to load

    height = pattern.shape[0]
    order = reverse_cuthill_mckee(_bipartite(pattern), symmetric_mode=True)
    homes = np.zeros(height, int)
    homes[order[order < height]] = np.arange(height) * min(pieces, height) // height
    return homes


def _score(
    pattern: csr_array, prices: Floats, homes: Ints, count: int | None
) -> tuple[bool, bool, float]:
    inside, blocks = np.flatnonzero(homes != LINKING), homes.max() + 1
    if blocks < 2:
        return True, True, np.inf
    held = zero_one_table(homes[inside], inside, (blocks, len(homes))) @ pattern
    used = len(np.unique(held.indices))
    links = held.nnz - used + prices[homes == LINKING].sum()
    # A variable that only links hold is hardly constrained at all.
    links += pattern.shape[1] - used
    largest = np.diff(held.indptr).max() / pattern.shape[1]
    return False, count not in (None, blocks), (links + 1) / max(1 - largest, 1e-3) ** 3
