"""Diving on the probabilities of the tank blocks, for flows that are nearly a schedule.

At a moderate temperature the blocks give each mode and each move a probability. A dive fixes the
surest of the modes that are in doubt, lets the prices settle, and repeats that. It then pays a
growing bonus for the moves that are more likely than not, until all are decided. The mixtures are
right only as far as the cells make them, so each dive has some more cells than the last.
"""

from collections.abc import Callable

import numpy as np

from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.tank_blocks.dual import HOT, Dual, Mode
from decomp.problems.blend.tank_blocks.grid import POINTS, grid_of
from decomp.problems.blend.tank_blocks.splitting import best_splits
from decomp.problems.blend.tank_blocks.start import started

# Temperatures and money are in units of the network's `worth`.
_MODERATE = 1 / 500
_NOISE, _BONUS = 0.003, 0.2  # the spread of a move's random gain; the bonus after `_RAMP` sweeps
_RAMP = 60
_CAREFUL, _HASTY = (200, 6), (100, 3)  # sweeps to cool, and after some modes are fixed
_SWEEPS_FOR_CELLS = 40
_SPLITS, _MOST_SPLITS = 8, 4  # in one round; for each tank
_IN_DOUBT = 0.05  # the least probability of the other choice
_SHARE_TO_FIX = 1 / 12


class Diver:
    """Dives on one network, again and again.

    Args:
        network: The network.
        random: Makes the dives differ.
        is_hasty: Whether to make fewer sweeps, as pays on a long horizon.

    Attributes:
        chances: By move: the probability that it is made, before the last dive fixed anything.
    """

    def __init__(
        self, network: Expanded, random: np.random.Generator, is_hasty: bool = False
    ) -> None:
        self._network, self._random = network, random
        self._sweeps_to_cool, self._sweeps_for_modes = _HASTY if is_hasty else _CAREFUL
        self.chances = np.ones(len(network.period))
        self._dual: Dual | None = None

    def flows(self, time_left: Callable[[], float]) -> np.ndarray | None:
        """Return the flows of one dive, which may break any rule; None if time runs out first."""
        dual = self._refined(time_left)
        settled, self.chances = dual.prices(), dual.work.usage.astype(float)
        dual.bonus[:] = noise = (
            _NOISE * self._network.worth * self._random.normal(size=dual.bonus.size)
        )
        self._fix_modes(dual, time_left)
        for sweep in range(2 * _RAMP):
            if not self._sweep(dual, 1, time_left) or _doubt(dual.work.usage).max() < _IN_DOUBT:
                break
            wanted = (sweep / _RAMP) ** 2 * _BONUS * self._network.worth * (2 * dual.work.usage - 1)
            dual.bonus += 0.1 * (wanted + noise - dual.bonus)
        usage = dual.work.usage
        amounts = (dual.flows() / np.maximum(usage, 0.5)).clip(*self._network.flow.T)
        flows = np.where((usage > 0.5) & np.isfinite(amounts), amounts, 0.0)
        dual.bonus[:] = 0.0
        dual.fix_choices(())
        dual.take(settled)
        return flows if time_left() > 0 else None

    def _refined(self, time_left: Callable[[], float]) -> Dual:
        """Return the dual, cooled and with a further round of splits."""
        network, rounds = self._network, 1
        if self._dual is None:
            self._dual, rounds = started(Dual(network, grid_of(network, POINTS)), time_left()), 2
        for temperature in network.worth * np.geomspace(HOT, _MODERATE, self._sweeps_to_cool):
            if temperature < self._dual.temperature and time_left() > 0:
                self._dual.sweep(temperature)
        for _ in range(rounds):
            has_room = len(self._dual.cells.splits) < _MOST_SPLITS * network.tanks
            if has_room and self._sweep(self._dual, 1, time_left):
                self._dual = self._dual.divided(best_splits(self._dual, _SPLITS))
                self._sweep(self._dual, _SWEEPS_FOR_CELLS, time_left)
        return self._dual

    def _fix_modes(self, dual: Dual, time_left: Callable[[], float]) -> None:
        fixed: dict[tuple[int, int], Mode] = {}
        while self._sweep(dual, self._sweeps_for_modes, time_left):
            fills = dual.filling_chances()
            doubt = _doubt(fills)
            in_doubt = [
                (t, n) for t, n in np.argwhere(doubt > _IN_DOUBT).tolist() if (t, n) not in fixed
            ]
            if not in_doubt:
                return
            in_doubt.sort(key=doubt.__getitem__)
            for place in in_doubt[: max(int(_SHARE_TO_FIX * len(in_doubt)), 1)]:
                fixed[place] = *place, bool(fills[place] > 0.5)
            dual.fix_choices(list(fixed.values()))

    def _sweep(self, dual: Dual, count: int, time_left: Callable[[], float]) -> bool:
        for _ in range(count):
            if time_left() <= 0:
                return False
            dual.sweep(_MODERATE * self._network.worth)
        return True


def _doubt(chances: np.ndarray) -> np.ndarray:
    return np.asarray(np.minimum(chances, 1 - chances))
