"""Compile the annealing into the cache, by running it on a tiny plant.

`python -m decomp.problems.gasoline.kernels` does that, and so does `decomp doctor`.
"""

import numpy as np

from decomp.problems.gasoline.annealing import CACHE, PART
from decomp.problems.gasoline.annealing.layout import first_loads, system_of
from decomp.problems.gasoline.instance import GasolineInstance
from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.recipe_plan import Plan

_TINY = {
    "problem": "gasoline",
    "version": 1,
    "periods": [{"hours": 2}],
    "qualities": {"q": {}},
    "components": {"c": {"quality": {"q": 1}}},
    "products": {"P": {}},
    "blenders": {"B": {"rate": [0, 1], "makes": {"P": {}}}},
    "tanks": {"T": {"capacity": 1, "product": "P", "initial": 1}},
    "orders": {"O": {"product": "P", "amount": 1, "rate": 1, "window": [0, 2]}},
}


def _anneal() -> None:
    from decomp.problems.gasoline.annealing.runs import Runs

    system = system_of(Plant(GasolineInstance.model_validate(_TINY)), Plan(np.ones((1, 1)), {}))
    loads = first_loads(system)
    assert loads is not None
    Runs(system, loads, np.random.default_rng(0)).run()


TRIALS = {PART: _anneal}

if __name__ == "__main__":
    CACHE.main(TRIALS)
