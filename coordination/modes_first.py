"""The search for a first solution: choose the disjuncts, mend the mixtures, round the rest last."""

from dataclasses import replace
from math import inf

import numpy as np

from coordination.desk import Desk
from coordination.repair import solve_modes_first, submit_if_better
from subproblems.arrays import Floats
from subproblems.linear import LinearModel
from subproblems.program import Program

_GAP = 0.03


def with_whole_modes_only(program: Program, model: LinearModel) -> LinearModel:
    integer = np.zeros(model.size, bool)
    integer[program.modes] = True
    return replace(model, integer=integer)


class ModesFirst:
    """Each try solves the relaxation with only the modes whole, under differently shaken costs."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._master = with_whole_modes_only(desk.program, desk.relaxed)
        self._tries = 0
        self._seconds = 4.0

    def step(self) -> bool:
        desk = self._desk
        for point in self._choices()[:2]:
            solution = solve_modes_first(desk, point, desk.within(self._seconds))
            if submit_if_better(desk, solution, "modes first"):
                return True
        return False

    def _choices(self) -> list[Floats]:
        desk, master = self._desk, self._master
        if self._tries:
            master = replace(master, cost=master.cost * desk.random.uniform(0.7, 1.3, master.size))
        self._tries += 1
        patience = desk.within(0.3)
        outcome = desk.solve(
            master, self._seconds, lambda _, best: best < inf and patience() <= 0, gap=_GAP
        )
        if not outcome.pool and not desk.cancelled:
            self._seconds *= 2
        return outcome.pool
