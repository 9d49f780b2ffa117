"""The bound that the prices of the tank blocks prove.

It is the sum of the blocks' exact optima, of each total's limit times its price, and of a margin
for round-off. A block's optimum is a sum of n terms, which floating point misses by at most n
times the precision times the sum of their sizes. Taking a maximum is exact.
"""

from math import inf, isfinite

import numpy as np

from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.tank_blocks.dual import Dual
from decomp.problems.blend.tank_blocks.exact import Money, block_optima, exact_slopes
from decomp.problems.blend.tank_blocks.grid import ON_GRID

_PRECISION = float(np.finfo(float).eps)


def proven_profit(dual: Dual, optima: np.ndarray | None = None) -> float:
    """Return a profit that no schedule that the dual allows exceeds; minus infinity without any.

    Prices that are not finite prove nothing, and give infinity.

    Args:
        dual: Has the prices.
        optima: Those of all blocks at these same prices, if `optima_of` has given them already.
    """
    money, totals = _money(dual), dual.totals
    if not isfinite(margin := _round_off(dual, money)):
        return inf
    granted = dual.total_prices.values @ (totals.sign * totals.limit) - dual.rewards.sum()
    optima = block_optima(dual.blocks, money) if optima is None else optima
    profit = float(optima.sum() + granted) + margin
    if profit < _least_profit(dual.network) - margin:
        return -inf
    return profit - dual.network.base_cost + ON_GRID * abs(dual.network.base_cost)


def optima_of(dual: Dual, nodes: np.ndarray) -> np.ndarray:
    """Return the exact optima of some of the blocks."""
    return block_optima(dual.blocks, _money(dual), nodes)


def _money(dual: Dual) -> Money:
    work, links = dual.work, dual.links
    prices, margins = dual.prices_by_row() * dual.grid.step, dual.margins()
    slopes = np.full(len(work.slopes), -inf)
    exact_slopes(links, prices, margins, slopes)
    slopes[links.slot[~dual.is_allowed]] = -inf
    tables, limits = (
        np.multiply(own, dual.temperature, dtype=float) for own in (work.tables, work.limit_prices)
    )
    fixed = dual.rewards - dual.network.fixed_cost
    return Money(tables, limits.clip(min=0), slopes, fixed, work.is_open)


def _round_off(dual: Dual, money: Money) -> float:
    """Return the margin. It also covers the limits that were taken to lie on the grid.

    Their errors can add up on one edge: a schedule may have to move each amount by their sum.
    """
    network, blocks, totals = dual.network, dual.blocks, dual.totals
    specs = np.einsum("tr,tro->to", dual.spec_prices.values, np.abs(dual.spec_rows))
    steepest = 2 * np.abs(dual.origin_prices.values).max() + specs.max(initial=0)
    moved = (blocks.most[: len(network.margin)] + 1) * dual.grid.step
    stored = (blocks.width + np.abs(blocks.base[network.is_tank])).sum() * dual.grid.step
    size = (
        2 * np.abs(money.tables).max(axis=1).sum()
        + np.abs(money.limit_prices).sum() * blocks.width
        + np.abs(network.fixed_cost).sum()
        + 2 * dual.rewards.sum()
        + np.abs(network.margin) @ moved
        + dual.total_prices.values @ (np.abs(totals.limit) + totals.sums(moved))
        + steepest * (moved.sum() + (network.periods + 1) * stored)
    )
    terms = 8 * len(blocks.least) + 4 * len(totals.limit) + 4 * network.origins + specs.size
    return float(size * (terms * _PRECISION + 2 * ON_GRID + dual.grid.snapped))


def _least_profit(network: Expanded) -> float:
    """Return what every schedule earns at least. A bound below it proves that there is none."""
    worst = (network.margin[:, None] * network.flow).min(axis=1) - network.fixed_cost
    return float(worst.clip(max=0).sum())
