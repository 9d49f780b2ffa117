"""Compile all kernels into the cache, by running each on a tiny network.

`python -m decomp.problems.blend.kernels` does that, and so does `decomp doctor`.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from decomp.problems.blend.compiled.cache import CACHE, Kernels
from decomp.problems.blend.expanded import Expanded


def _tiny() -> Expanded:
    """Return one supply, one tank and one product over two periods."""
    return Expanded(
        *(1, 1, np.array([0, 1]), np.array([0, 1]), np.array([1, 2]), np.array([[0.0, 1.0]] * 2)),
        margin=np.array([-1.0, 2.0]),
        fixed_cost=np.zeros(2),
        stock=np.array([[[0.0, 0.0]] * 3, *[[[-1.0, 0.0], [0.0, 1.0], [0.0, 1.0]]] * 2]),
        external=np.zeros((2, 3, 2)),
        total=np.tile([-inf, inf], (3, 3, 1)),
        one_product=np.zeros(3, bool),
        opening_mix=np.array([[1.0], [0.0], [0.0]]),
        present=np.ones((3, 3, 1), bool),
        specs=[np.zeros((0, 1))] * 3,
    )


def _anneal() -> None:
    from decomp.problems.blend.annealing.runs import Annealer

    Annealer(_tiny(), np.random.default_rng(0)).first_flows(lambda: inf)


def _bound() -> None:
    from decomp.problems.blend.tank_blocks.bound import proven_profit
    from decomp.problems.blend.tank_blocks.dual import Dual
    from decomp.problems.blend.tank_blocks.grid import grid_of

    dual = Dual(_tiny(), grid_of(_tiny(), 3))
    dual.sweep(1.0)
    proven_profit(dual)


TRIALS: dict[Kernels, Callable[[], None]] = {
    Kernels.ANNEALING: _anneal,
    Kernels.TANK_BLOCKS: _bound,
}


def compile_kernels() -> str:
    """Compile what the cache lacks, and say where it is. It may raise CannotCompile."""
    return CACHE.compile(TRIALS)


if __name__ == "__main__":
    CACHE.main(TRIALS)
