"""Runs of the annealing, each from the best loads so far.

Products share little, so most runs heat only one or two of them, and leave the others as they are.
"""

from math import inf
from time import monotonic

import numpy as np

from decomp.problems.gasoline.annealing.layout import Loads, System, timing_for
from decomp.problems.gasoline.annealing.moves import anneal

_MOVES_PER_ORDER = 6000
_SECONDS = 1.0  # the most for one run
_FIRST_WORK = 6e8  # the moves of the first run, times the square of the number of orders
_HOT, _COLD = (0.1, 0.5), 0.02  # times the cost of a run and a delivery
_WEIGHTS = (1.0, 6.0), 30.0  # likewise: of a fault at first, and at last


class Runs:
    """Improves `loads`, in place, for `system`.

    Attributes:
        timing: The timing of the loads.
        cost: Their cost at the system's prices; infinite while they have a fault.
    """

    def __init__(self, system: System, loads: Loads, random: np.random.Generator) -> None:
        self.system, self.loads, self._random = system, loads, random
        self._states = loads, Loads(*map(np.copy, loads)), Loads(*map(np.copy, loads))
        self.timing, self.cost, self._count = timing_for(system, loads), inf, 0
        self._most_moves = 1 + int(_FIRST_WORK / max(len(system.product), 45) ** 2)
        self._dearest = float(system.price[system.price < inf].max(initial=0.0))
        lateness = float(system.demurrage.mean()) * system.usual_hours
        others = 1e-3 * (self._dearest * system.usual_amount + lateness)
        self._unit = max(system.run_cost + system.delivery_cost, others) or 1.0

    def run(self) -> None:
        """Anneal once more."""
        random, products = self._random, np.unique(self.system.product)
        count = random.choice([1, 2, len(products)], p=[0.65, 0.3, 0.05]) if self._count else None
        orders = np.flatnonzero(np.isin(self.system.product, random.permutation(products)[:count]))
        moves = min(_MOVES_PER_ORDER * len(orders), self._most_moves)
        ends = random.uniform(*_HOT), _COLD, random.uniform(*_WEIGHTS[0]), _WEIGHTS[1]
        hot, cold, light, heavy = (self._unit * end for end in ends)
        course, spare = (hot, cold, light, heavy, self._dearest), np.zeros(len(self.loads.tank))
        seed, started = int(random.integers(2**31)), monotonic()
        cost, faults = anneal(
            self.system, self._states, self.timing, spare, orders, course, moves, seed
        )
        if self._count:  # the first run may have had to load the code
            self._most_moves = 1 + int(moves * _SECONDS / (monotonic() - started + 1e-6))
        self.cost, self._count = inf if faults else cost, self._count + 1

    def cost_at(self, system: System) -> float:
        """Return the cost of the loads at the prices of another `system`."""
        scratch = np.zeros(len(self.loads.tank)), np.zeros(1, int)
        course = 1.0, 1.0, 1.0, 1.0, self._dearest
        return anneal(system, self._states, self.timing, *scratch, course, 0, 0)[0]
