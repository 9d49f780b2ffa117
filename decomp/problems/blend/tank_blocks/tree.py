"""Branch and bound with the tank blocks.

The prices of the whole network are cooled first. A region then either gets more cells, or is
divided on one of the `Choices`: whichever has lately gained more on the way to it. Each step starts
from the region's prices, warmed up a little.

Temperatures are in units of the network's `worth`.
"""

from dataclasses import dataclass, replace
from math import inf
from time import monotonic

import numpy as np

from decomp.modelling import BounderContext, Node
from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.tank_blocks.bound import proven_profit
from decomp.problems.blend.tank_blocks.cells import Split
from decomp.problems.blend.tank_blocks.choices import Choices
from decomp.problems.blend.tank_blocks.dual import HOT, Dual
from decomp.problems.blend.tank_blocks.grid import POINTS, grid_of
from decomp.problems.blend.tank_blocks.prices import Prices, fits
from decomp.problems.blend.tank_blocks.splitting import best_splits
from decomp.problems.blend.tank_blocks.start import started

_WARM, _COLD = 1 / 4000, 1 / 25000
_FIRST = np.geomspace(HOT, _COLD, 300)
_WITH_NEW_CELLS = np.append(np.full(50, 1 / 2000), np.geomspace(1 / 2000, _COLD, 50))
_WITH_NEW_CHOICE = np.append(np.full(45, 1 / 1500), np.geomspace(1 / 1500, _COLD, 45))
# Smoothing blurs a bound by a multiple of the temperature. So a region's temperatures are those
# above at this gap, and else in proportion to its gap, within these factors.
_USUAL_GAP, _HEATS = 0.1, (1 / 8, 2.0)
_WARMING_SWEEPS = 8
_SECONDS_PER_CALL = 2.0
_FIRST_BRANCHING_GAIN = 0.02  # of the `worth`: what is expected before any has been seen
_HOPE = 0.15  # of a branching's gain: by how much more it makes cells worth trying
# A region with nothing to branch on is given up after so many rounds of splits that gain so little.
_PATIENCE, _LEAST_GAIN = 4, 0.01  # of the gap
_NO_CHOICES = Choices()


@dataclass(frozen=True)
class _Region:
    """The schedules with some choices fixed.

    Attributes:
        choices: Those choices.
        prices: Its latest prices.
        temperatures: Of the sweeps that it has yet to make.
        branching_gain: What a branching is expected to take off its bound.
        cells_gain: The same for a round of splits.
        before_splits: Its bound on the profit before its last step, if that was such a round.
        idle_rounds: How many rounds in a row have gained next to nothing.
    """

    choices: Choices
    prices: Prices
    temperatures: np.ndarray
    branching_gain: float
    cells_gain: float = inf
    before_splits: float | None = None
    idle_rounds: int = 0


class BlockTree:
    """Divides the regions of one network, on one worker. It is called like a `Bounder`."""

    def __init__(self, network: Expanded) -> None:
        self._network, self._grid = network, grid_of(network, POINTS)
        self._dual = Dual(network, self._grid)

    def __call__(self, node: Node | None, turn: BounderContext) -> list[Node]:
        if node is None:
            self._begin(turn)
            return [self._cooled(self._root().content, turn)]
        region, profit = node.content, -node.bound
        self._turn_to(region.prices, region.choices)
        if len(region.temperatures):
            return [self._cooled(region, turn)]
        gap = min(profit + turn.value(), abs(profit) + self._network.worth)
        heat = float(np.clip(gap / (_USUAL_GAP * self._network.worth), *_HEATS))
        for _ in range(_WARMING_SWEEPS):
            self._dual.sweep(heat * _WARM * self._network.worth)
        if region.before_splits is not None:
            gain = region.before_splits - profit
            idle = 0 if gain > _LEAST_GAIN * gap else region.idle_rounds + 1
            region = replace(region, cells_gain=gain, before_splits=None, idle_rounds=idle)
        if halves := region.choices.halves(self._dual):
            are_cells_due = region.cells_gain > min(region.branching_gain, 0.1 * gap)
        else:
            are_cells_due = region.idle_rounds < _PATIENCE
        count = max(4, len(region.prices.splits) // 3)
        if are_cells_due and (splits := best_splits(self._dual, count)):
            self._dual = self._dual.divided(splits)
            self._dual.fix_choices(region.choices.modes, region.choices.uses)
            finer = replace(region, temperatures=heat * _WITH_NEW_CELLS, before_splits=profit)
            return [self._cooled(finer, turn)]
        region = replace(region, temperatures=heat * _WITH_NEW_CHOICE)
        return self._divided(region, profit, halves, turn) if halves else [Node(node.bound)]

    def _divided(
        self, region: _Region, profit: float, halves: tuple[Choices, ...], turn: BounderContext
    ) -> list[Node]:
        nodes, warm = [], self._dual.prices()
        for choices in halves:
            self._turn_to(warm, choices)
            half = replace(region, choices=choices, idle_rounds=0)
            nodes.append(self._cooled(half, turn))
        most = min(profit + turn.value(), self._network.worth)
        gains = [min(max(profit + node.bound, 0.0), most) for node in nodes]
        expected = {
            "branching_gain": 0.6 * region.branching_gain + 0.35 * min(gains) + 0.05 * max(gains),
            "cells_gain": max(region.cells_gain, 0.0) + _HOPE * region.branching_gain,
        }
        return [Node(n.bound, n.content and replace(n.content, **expected)) for n in nodes]

    def _begin(self, turn: BounderContext) -> None:
        """Take the prices of the checkpoint if they fit, and else those of the LP."""
        if (prices := fits(turn.kept, self._network)) is not None:
            self._turn_to_cells(prices.splits)
            if self._dual.can_take(prices):
                self._turn_to(prices)
                return
        self._dual = started(Dual(self._network, self._grid), turn.time_left())

    def _root(self, bound: float = -inf) -> Node:
        """Return the whole network with the present prices, which are yet to be cooled further."""
        worth, temperature = self._network.worth, self._dual.temperature
        left, gain = _FIRST[temperature > _FIRST * worth], _FIRST_BRANCHING_GAIN * worth
        return Node(bound, _Region(Choices(), self._dual.prices(), left, gain))

    def _turn_to_cells(self, splits: tuple[Split, ...]) -> None:
        if splits != tuple(self._dual.cells.splits):
            self._dual = Dual(self._network, self._grid, splits)

    def _turn_to(self, prices: Prices, choices: Choices = _NO_CHOICES) -> None:
        self._turn_to_cells(prices.splits)
        self._dual.take(prices)
        self._dual.fix_choices(choices.modes, choices.uses)

    def _cooled(self, region: _Region, turn: BounderContext) -> Node:
        """Make the region's sweeps, or those that there is time for, and bound it."""
        dual, done, until = self._dual, 0, monotonic() + _SECONDS_PER_CALL
        for temperature in region.temperatures:
            if turn.time_left() <= 0 or (done >= len(_WITH_NEW_CHOICE) and monotonic() > until):
                break
            dual.sweep(temperature * self._network.worth)
            done += 1
        if (profit := proven_profit(dual)) == inf:
            return Node(-inf)
        region = replace(region, prices=dual.prices(), temperatures=region.temperatures[done:])
        if region.choices == Choices():
            turn.kept = region.prices.as_arrays()
        return Node(-profit, region)
