"""A small LP of a network, in which runs of periods are pooled.

It follows each origin through the tanks and keeps the specs, but has no mixing. Within a pool only
the sum on each arc counts, and stocks are limited only between pools. A fixed cost is spread over a
full move. Of the modes it keeps that filling and sending share a tank's time:

    sum over the moves m into or out of a tank of  flow(m) / reach(m)  <=  periods in the pool

where reach(m) is the most that the tank can receive, or send, in a period. Every schedule gives a
point of this LP that costs no more, so its bound holds. Pools of one period omit that row.
"""

from math import isfinite

import numpy as np

from decomp.modelling import LinearBuilder, Lp
from decomp.problems.blend.expanded import Expanded

_PADDING = 1e-10  # of a sum of limits, for its round-off
_SMALLEST = 2e-9  # entry that the builder keeps
_MOST_COLUMNS = 1500  # of the LP of a long horizon. Shorter pools gain next to nothing


def pool_length(network: Expanded) -> int:
    """Return how many periods to pool, so that the LP is quick."""
    columns = int(network.present[network.period, network.source].sum())
    return min(-(-columns // _MOST_COLUMNS), network.periods) if network.is_long else 1


class PooledLp:
    """The LP of `network`, with `length` periods in each pool.

    Attributes:
        pool: By period.
        moments: Those between the pools, with the first and the last.
    """

    def __init__(self, network: Expanded, length: int) -> None:
        self._network, self._builder = network, LinearBuilder()
        self.pool = np.arange(network.periods) // length
        self.moments = np.append(np.arange(0, network.periods, length), network.periods)
        ends = np.column_stack([self.pool[network.period], network.source, network.target])
        arcs, self._arc_of = np.unique(ends, axis=0, return_inverse=True)
        self._pool, self._source, self._target = arcs.T
        self._add_flows()
        self._add_specs()
        self._add_balances()
        if length > 1:
            self._add_modes()
        self._lp = Lp(self._builder.finish())

    def _add_flows(self) -> None:
        """Moves of one arc and pool that cost the same share a column."""
        network, lp, arc_of = self._network, self._builder, self._arc_of.ravel()
        most, rebates = network.flow[:, 1], network.fixed_cost.clip(max=0)
        cost = (network.fixed_cost - rebates) / np.where(most > 0, most, 1.0) - network.margin
        self._rebate = float(rebates.sum())
        kinds, kind_of = np.unique(np.column_stack([arc_of, cost]), axis=0, return_inverse=True)
        limits = _widened(np.bincount(kind_of.ravel(), most))
        lower_cost = kinds[:, 1] - _PADDING * np.abs(kinds[:, 1])
        amounts = lp.columns(len(kinds), upper=limits, cost=lower_cost)
        can_carry = np.zeros((len(self._pool), network.origins), bool)
        np.logical_or.at(can_carry, arc_of, network.present[network.period, network.source])
        self._moved = lp.columns_where(can_carry, 0.0, _widened(np.bincount(arc_of, most))[:, None])
        sums = lp.rows_where(np.ones(len(can_carry), bool), 0.0, 0.0)
        lp.put(sums[:, None], self._moved)
        lp.put(sums[kinds[:, 0].astype(int)], amounts, -1.0)

    def _add_specs(self) -> None:
        network, lp = self._network, self._builder
        most = max(map(len, network.specs))
        counts = np.array(list(map(len, network.specs)))[self._target]
        self._specs = lp.rows_where(np.arange(most) < counts[:, None], upper=0.0)
        for product in np.flatnonzero(network.is_product):
            rows, own = network.specs[product], self._target == product
            rows = np.where(np.abs(rows) < _SMALLEST, -_SMALLEST * (rows < 0), rows)
            lp.put(self._specs[own, : len(rows), None], self._moved[own, None], rows)

    def _add_balances(self) -> None:
        network, lp, moments = self._network, self._builder, self.moments
        is_tank, stocks = network.is_tank, network.stock[moments]
        self._stock = stock = lp.columns_where(np.ones(stocks.shape[:2], bool), *_ends(stocks))
        external = np.add.reduceat(network.external, moments[:-1])
        error = _PADDING * np.add.reduceat(np.abs(network.external), moments[:-1]) * [-1, 1]
        outer = lp.rows_where(np.broadcast_to(~is_tank, stock[1:].shape), *_ends(external + error))
        opening = network.opening_mix * network.stock[0, :, :1]
        is_held = (network.present[moments] | (opening > 0)) & is_tank[:, None]
        lower, upper = np.zeros(is_held.shape), np.repeat(stocks[..., 1:], network.origins, axis=2)
        lower[0], upper[0] = opening * (1 - _PADDING), _widened(opening)
        held = lp.columns_where(is_held, lower, upper)
        parts = lp.rows_where(is_held.any(axis=2), 0.0, 0.0)
        lp.put(parts[..., None], held)
        lp.put(parts, stock, -1.0)
        self._balances = lp.rows_where(np.broadcast_to(is_tank[:, None], held[1:].shape), 0.0, 0.0)
        for rows, columns in ((outer[..., None], stock[..., None]), (self._balances, held)):
            lp.put(rows, columns[1:])
            lp.put(rows, columns[:-1], -1.0)
            lp.put(rows[self._pool, self._source], self._moved)
            lp.put(rows[self._pool, self._target], self._moved, -1.0)
        totals = network.total[moments[1:]]
        self._totals = lp.rows_where(np.isfinite(totals).any(axis=2), *_ends(totals))
        for pool in np.flatnonzero(np.isfinite(totals).any(axis=(1, 2))):
            so_far = self._pool <= pool
            lp.put(self._totals[pool, self._target[so_far], None], self._moved[so_far])

    def _add_modes(self) -> None:
        network, lp, stock = self._network, self._builder, self._network.stock
        counts = np.diff(self.moments)[:, None] * np.ones(network.nodes)
        rows = lp.rows_where(counts * network.is_tank > 0, upper=_widened(counts))
        sides = (
            (network.target, self._target, stock[1:, :, 1] - stock[:-1, :, 0]),
            (network.source, self._source, stock[:-1, :, 1] - stock[1:, :, 0]),
        )
        for ends, nodes, room in sides:
            reach = np.zeros(room.shape)
            np.add.at(reach, (network.period, ends), network.flow[:, 1])
            reach = np.maximum.reduceat(np.minimum(reach, room), self.moments[:-1])
            weights = np.divide(1.0, reach, out=np.zeros(reach.shape), where=reach > 0)
            lp.put(rows[self._pool, nodes, None], self._moved, weights[self._pool, nodes, None])

    def least_cost(self, seconds: float) -> float:
        """Return a cost that no schedule falls below: infinite if there is none."""
        base = self._network.base_cost - _PADDING * abs(self._network.base_cost)
        return float(self._lp.solve(seconds) + _widened(self._rebate)) + base

    def has_duals(self, seconds: float) -> bool:
        """Solve the LP roughly, and return whether the following methods may be called."""
        return isfinite(self._lp.solve_roughly(seconds))

    def origin_values(self) -> np.ndarray:
        """Return what a unit of each origin adds to the profit, by period, node and origin.

        Only differences between origins matter, so the mean over them is 0.
        """
        values = -self._lp.row_duals()[self._balances] * self._network.is_tank[:, None]
        return np.asarray(values - values.mean(axis=2, keepdims=True))[self.pool]

    def spec_prices(self) -> np.ndarray:
        """Return the price of each row of the target's spec, by move."""
        prices = np.where(self._specs >= 0, -self._lp.row_duals()[self._specs], 0.0)
        return np.asarray(prices[self._arc_of.ravel()].clip(min=0))

    def total_prices(self) -> np.ndarray:
        """Return what one more unit would earn, if a node could move it by the end of a pool.

        It is by pool and node, and negative where the node has to move more than pays.
        """
        network, duals = self._network, self._lp.row_duals()
        of_stocks = self._lp.reduced_costs()[self._stock[1:]] * np.where(network.is_product, -1, 1)
        return np.asarray(of_stocks - np.where(self._totals >= 0, duals[self._totals], 0.0))


def _widened(values: np.ndarray | float) -> np.ndarray:
    return np.asarray(values * (1 + _PADDING))


def _ends(ranges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return ranges[..., 0], ranges[..., 1]
