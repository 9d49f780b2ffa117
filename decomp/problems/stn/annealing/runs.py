"""Runs of the annealing on one set of batches.

A fault that is cheap beside the temperature at which the sequence freezes is never mended. So after
each run, the weights rise around the faults that are left, and the next run feels them earlier.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from decomp.problems.stn.annealing.layout import IDLE, Plant, Schedule, scratch_for
from decomp.problems.stn.annealing.moves import anneal

_MOVES_PER_BATCH, _FEWEST_MOVES = 1500, 100_000
_WORK_AT_ONCE = 4e6  # moves times points, between two looks at the clock
_HOT, _COOLING = (0.2, 0.6), 100  # the first temperature, for each step of a batch; its fall
_RAISE = 1.5, 50.0  # the least and the most factor on weights
_FELT = 3.0, 10.0  # times the first temperature: what the faults should weigh after it
_REACH = 4  # how many of the longest batches around a fault it applies to


class Runs:
    """Places batches within the first `end` steps. It starts by packing them at random.

    Args:
        plant: The network.
        counts: The number of batches of each mode, which must fit their units.
        amounts: What they process in each mode.
        end: The step by which all batches end.
        random: The source of all chance.

    Attributes:
        schedule: Where the last run has ended.
        count: How many runs there have been.
    """

    def __init__(
        self,
        plant: Plant,
        counts: np.ndarray,
        amounts: np.ndarray,
        end: int,
        random: np.random.Generator,
    ) -> None:
        enough = 2 * np.bincount(plant.task, amounts)[plant.task]  # a limit may stand for none
        self._plant = plant = plant._replace(most=np.clip(enough, plant.least, plant.most))
        self._random, self.count = random, 0
        self._longest = min(plant.length.max(), plant.given.shape[1] - 1)  # no longer one can run
        mode, units = np.repeat(np.arange(len(counts)), counts), plant.twin.shape[1]
        size = (amounts / np.maximum(counts, 1)).clip(plant.least, plant.most)[mode]
        lanes, places = np.full((units, end + self._longest), IDLE), np.zeros(units, int)
        for unit in range(units):
            own = np.flatnonzero(plant.unit[mode] == unit)
            places[unit] = len(own) + end - plant.length[mode[own]].sum()
            lanes[unit, random.choice(places[unit], len(own), replace=False)] = own
        self.schedule = Schedule(mode, 0 * mode, size, lanes, places)
        self._kept = Schedule(*map(np.copy, self.schedule))
        self._scratch = scratch_for(plant, self.schedule)
        largest = np.zeros(len(plant.given))
        np.maximum.at(largest, plant.level, abs(plant.fixed + plant.variable * plant.most[:, None]))
        self._units = np.where(largest > 0, largest, 1.0)[:, None]
        self._weights = np.ones((len(largest), plant.given.shape[1] + 1)) / self._units

    def run(self, time_left: Callable[[], float]) -> bool:
        """Anneal `schedule` once more, within `time_left`, and return whether it has no fault."""
        plant, batches = self._plant, self.schedule.mode
        hot = self._random.uniform(*_HOT) * plant.length[batches].mean()
        moves = max(_MOVES_PER_BATCH * len(batches), _FEWEST_MOVES)
        parts = 1 + int(moves * plant.given.shape[1] / _WORK_AT_ONCE)
        state = plant, self.schedule, self._kept, self._scratch, self._weights
        for ends in pairwise(np.geomspace(hot, hot / _COOLING, parts + 1).tolist()):
            seed = int(self._random.integers(2**31))
            is_faultless = anneal(*state, ends, 1 + moves // parts, seed) < 1e-9
            if is_faultless or time_left() <= 0:
                break
        self.count += 1
        self._raise_weights(hot)
        return is_faultless

    def _raise_weights(self, hot: float) -> None:
        plant, heights = self._plant, self._scratch.change.cumsum(axis=1)
        faults = np.maximum(-heights, heights - plant.room) / self._units
        is_bad, reach = faults > max(0.2 * faults.max(), 1e-9), _REACH * self._longest
        weighed = (faults * self._units * self._weights[:, :-1])[is_bad].sum()
        factor = np.clip(self._random.uniform(*_FELT) * hot / (weighed or 1), *_RAISE)
        for level in np.flatnonzero(is_bad.any(axis=1)):
            is_near = np.convolve(is_bad[level], np.ones(2 * reach + 1))[reach:-reach] > 0
            self._weights[level, :-1][is_near] *= factor
