"""The tank blocks on a long horizon, in rounds that several workers share.

A branching changes a few periods, and a new cell helps in all. So cells are added for as long as
they gain, and only then does the tree begin. Each round is a `Leg` for each worker, and then the
exact pass, which is divided by block if it takes long.

Temperatures are in units of the network's `worth`.
"""

from dataclasses import dataclass, replace
from math import inf
from time import monotonic

import numpy as np

from decomp.modelling import BounderContext, Node
from decomp.problems.blend.tank_blocks.bound import optima_of, proven_profit
from decomp.problems.blend.tank_blocks.dual import HOT
from decomp.problems.blend.tank_blocks.legs import (
    HOTTEST_LEG,
    SHORTEST_LEG,
    Leg,
    borders,
    join,
    legs_of,
    suits_legs,
    swept,
)
from decomp.problems.blend.tank_blocks.prices import Prices
from decomp.problems.blend.tank_blocks.splitting import best_splits
from decomp.problems.blend.tank_blocks.tree import BlockTree

_FIRST = np.geomspace(HOT, 1 / 25000, 260)
_WITH_NEW_CELLS = np.append(np.full(30, 1 / 2000), np.geomspace(1 / 2000, 1 / 25000, 60))
_SEAM_SWEEPS = 3  # over the whole, after the legs
_FEWEST_SWEEPS = 60  # in a leg, since each begins without momentum
_SECONDS_PER_ROUND = 3.0
_SLOW_EXACT_PASS = 0.5  # seconds
_PATIENCE, _LEAST_GAIN = 2, 0.02  # rounds of splits in a row; of the gap


@dataclass(frozen=True)
class _Stand:
    """Where the rounds stand.

    Attributes:
        prices: The latest. None while legs are out, since those hold them.
        temperatures: Of the sweeps that are yet to be made with the present cells.
        sweep_seconds: What a sweep over the whole has last taken.
        exact_seconds: The same for the exact pass.
        before_splits: The bound on the profit before the last round of splits.
        idle_rounds: How many of those in a row have gained next to nothing.
    """

    prices: Prices | None
    temperatures: np.ndarray
    sweep_seconds: float = 0.0
    exact_seconds: float = 0.0
    before_splits: float = inf
    idle_rounds: int = 0


@dataclass(frozen=True)
class _Share:
    """Some blocks, for the exact pass at these prices."""

    prices: Prices
    nodes: np.ndarray


class BlockRounds(BlockTree):
    """Bounds one long network, on one worker. It is called like a `Bounder`."""

    def __call__(self, node: Node | None, turn: BounderContext) -> list[Node]:
        if node is None:
            self._begin(turn)
            left = _FIRST[self._dual.temperature > _FIRST * self._network.worth]
            return [self._round(_Stand(None, left), turn)]
        if not isinstance(stand := node.content, _Stand):
            return super().__call__(node, turn)
        if stand.prices is None:
            self._turn_to_cells(node.pieces[0].prices.splits)
            self._dual.fix_choices(())
            join(self._dual, node.pieces)
            return [self._bounded(self._swept(stand, _SEAM_SWEEPS), turn)]
        self._turn_to(stand.prices)
        if node.pieces:
            return [self._proven(stand, np.concatenate(node.pieces), turn)]
        if not len(stand.temperatures):
            return [self._with_more_cells(stand, node, turn)]
        self._dual.resume()
        return [self._round(stand, turn)]

    def work(self, piece: Leg | _Share, turn: BounderContext) -> Leg | np.ndarray:
        """Make the sweeps of a leg, or the exact pass over some blocks."""
        if isinstance(piece, _Share):
            self._turn_to(piece.prices)
            return optima_of(self._dual, piece.nodes)
        self._turn_to_cells(piece.prices.splits)
        self._dual.fix_choices(())
        return swept(self._dual, piece, turn.time_left)

    def _with_more_cells(self, stand: _Stand, node: Node, turn: BounderContext) -> Node:
        profit, worth = -node.bound, self._network.worth
        gap = min(profit + turn.value(), abs(profit) + worth)
        has_gained = stand.before_splits - profit > _LEAST_GAIN * gap
        idle = 0 if has_gained else stand.idle_rounds + 1
        for _ in range(4):
            self._dual.sweep(_WITH_NEW_CELLS[0] * worth)
        count = max(12, len(self._dual.cells.splits) // 2)
        if idle >= _PATIENCE or not (splits := best_splits(self._dual, count)):
            return self._root(node.bound)
        self._dual = self._dual.divided(splits)
        finer = replace(stand, temperatures=_WITH_NEW_CELLS, before_splits=profit)
        return self._round(replace(finer, idle_rounds=idle), turn)

    def _round(self, stand: _Stand, turn: BounderContext) -> Node:
        """Make the next sweeps here, or return them as legs."""
        stand = self._swept(stand, 2)
        legs = max(min(turn.workers, self._network.periods // SHORTEST_LEG), 1)
        if legs > 1:
            stand = self._swept(stand, int((stand.temperatures > HOTTEST_LEG).sum()), turn)
            legs = legs if suits_legs(self._dual) else 1
        left = len(stand.temperatures)
        count = max(int(_SECONDS_PER_ROUND * legs / stand.sweep_seconds), _FEWEST_SWEEPS)
        count = -(-left // max(left // count, 1))  # so that the rounds are equal
        if legs == 1 or count < _FEWEST_SWEEPS // 2:
            return self._bounded(self._swept(stand, count, turn), turn)
        ends = borders(self._network.periods, legs, turn.random)
        now, later = np.split(stand.temperatures, [count - _SEAM_SWEEPS])
        pieces = legs_of(self._dual, ends, now * self._network.worth)
        return Node(-inf, replace(stand, prices=None, temperatures=later), pieces)

    def _swept(self, stand: _Stand, count: int, turn: BounderContext | None = None) -> _Stand:
        """Make sweeps over the whole horizon."""
        seconds, done = stand.sweep_seconds, 0
        for temperature in stand.temperatures[:count]:
            if turn is not None and turn.time_left() <= 0:
                break
            started = monotonic()
            self._dual.sweep(temperature * self._network.worth)
            seconds, done = monotonic() - started, done + 1
        return replace(stand, temperatures=stand.temperatures[done:], sweep_seconds=seconds or 1)

    def _bounded(self, stand: _Stand, turn: BounderContext) -> Node:
        stand, started = replace(stand, prices=self._dual.prices()), monotonic()
        assert stand.prices is not None
        if turn.workers > 1 and stand.exact_seconds > _SLOW_EXACT_PASS:
            nodes = np.array_split(np.arange(self._network.nodes), min(turn.workers, 8))
            return Node(-inf, stand, [_Share(stand.prices, own) for own in nodes])
        node = self._proven(stand, None, turn)
        took = monotonic() - started
        return replace(node, content=node.content and replace(stand, exact_seconds=took))

    def _proven(self, stand: _Stand, optima: np.ndarray | None, turn: BounderContext) -> Node:
        assert stand.prices is not None
        if (profit := proven_profit(self._dual, optima)) == inf:
            return Node(-inf)
        turn.kept = stand.prices.as_arrays()
        return Node(-profit, stand)
