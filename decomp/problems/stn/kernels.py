"""Compile the annealing into the cache, by running it on a tiny network.

`python -m decomp.problems.stn.kernels` does that, and so does `decomp doctor`.
"""

from math import inf

import numpy as np

from decomp.problems.stn.annealing import CACHE, PART
from decomp.problems.stn.annealing.layout import plant_of
from decomp.problems.stn.grid import Grid
from decomp.problems.stn.instance import StnInstance

_TINY = {
    "problem": "stn",
    "version": 1,
    "horizon": 2,
    "states": {"P": {}},
    "tasks": {"T": {"outputs": {"P": {"fraction": 1, "delay": 1}}}},
    "units": [{"unit": "U", "task": "T", "max": 1}],
}


def _anneal() -> None:
    from decomp.problems.stn.annealing.runs import Runs

    plant = plant_of(Grid(StnInstance.model_validate(_TINY)))
    Runs(plant, np.ones(1, int), np.ones(1), 2, np.random.default_rng(0)).run(lambda: inf)


TRIALS = {PART: _anneal}

if __name__ == "__main__":
    CACHE.main(TRIALS)
