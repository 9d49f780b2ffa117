"""The first prices of the tank blocks, from the duals of a small LP.

Sweeps need long to raise the prices that a tight spec calls for, or a total over a long horizon.
The LP has them at once.
"""

import numpy as np

from decomp.problems.blend.pooled import PooledLp, pool_length
from decomp.problems.blend.tank_blocks.dual import Dual


def started(dual: Dual, seconds: float) -> Dual:
    """Give a new dual the prices of the LP, which may take so many seconds, and return it."""
    network = dual.network
    lp = PooledLp(network, pool_length(network))
    if not lp.has_duals(seconds):
        return dual
    values = np.repeat(lp.origin_values(), 2 * dual.blocks.cells, axis=1)
    dual.origin_prices.start_at(values.reshape(-1, network.origins))
    if network.is_long:
        dual.spec_prices.start_at(lp.spec_prices()[dual.spec_moves, : dual.spec_rows.shape[1]])
        dual.total_prices.start_at(_total_prices(dual, lp))
    return dual


def _total_prices(dual: Dual, lp: PooledLp) -> np.ndarray:
    """Each of the LP's prices goes to the row from the start that ends nearest to its pool."""
    totals, given = dual.totals, lp.total_prices()
    prices = np.zeros(len(totals.limit))
    for pool, node in np.argwhere(given != 0).tolist():
        is_alike = (totals.node == node) & (totals.sign == np.sign(given[pool, node]))
        if len(rows := np.flatnonzero(is_alike & (totals.first == 0))):
            nearest = np.abs(totals.end[rows] - lp.moments[pool + 1]).argmin()
            prices[rows[nearest]] += abs(given[pool, node])
    return prices
