"""What a worker keeps of a block from one round to the next.

The model is built once. A MILP solver cannot keep its tree when the prices change, but an LP can
keep its basis, and the block's earlier bounds stay valid in it as cuts. Near earlier multipliers
that LP has nearly the MILP's bound. It then saves the MILP, or makes up for one that is cut short.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from subproblems.blocks.blocks import Block
from subproblems.blocks.cuts import BlockCut, with_cuts
from subproblems.program.arrays import Floats
from subproblems.program.linear import LinearModel
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.lp import Lp
from subproblems.solvers.milp import MilpOutcome

_POINTS, _CUTS = 11, 16  # that are kept


class CachedBlock:
    """A block in a worker's cache.

    Attributes:
        points: The best of its latest solves, as starts.
    """

    def __init__(self, block: Block) -> None:
        self.block = block
        self.points: deque[Floats] = deque(maxlen=_POINTS)
        self._built: tuple[Relaxation, LinearModel] | None = None
        self._cuts: deque[BlockCut] = deque(maxlen=_CUTS)
        self._lp: Lp | None = None
        self._cuts_in_lp = 0

    def model(self, relaxation: Relaxation, multipliers: Floats) -> LinearModel:
        """Return the block's MILP under a relaxation, at the multipliers of its own links."""
        if self._built is None or self._built[0] != relaxation:
            self._built, self._lp = (relaxation, relaxation.build(self.block.program)), None
            self.points.clear()
        built, priced = self._built[1], self.block.priced(multipliers).linear
        cost = np.append(priced.cost, built.cost[priced.size :])
        return replace(built, cost=cost, offset=priced.offset)

    def quick_bound(self, model: LinearModel, seconds: float) -> float:
        """Return the bound of the LP with the cuts, for the latest `model`."""
        if not self._cuts:
            return -np.inf
        if self._lp is None or self._cuts_in_lp > 2 * _CUTS:
            self._lp = Lp(with_cuts(replace(model, offset=0.0), self._cuts), presolve=False)
            self._cuts_in_lp = len(self._cuts)
        self._lp.set_cost(model.cost)
        return self._lp.solve(seconds) + model.offset

    def learn(self, model: LinearModel, outcome: MilpOutcome) -> None:
        """Keep the bound that a MILP solve of the latest `model` has given, as a cut."""
        columns = np.arange(self.block.program.size)
        cut = BlockCut.of(model, columns, outcome.bound, outcome.pool[0]) if outcome.pool else None
        if cut is not None:
            self._cuts.append(cut)
            if self._lp is not None:
                row = np.pad(cut.prices, (0, model.size - len(columns)))
                self._lp.add_rows(row[None], np.array([cut.least]))
                self._cuts_in_lp += 1
