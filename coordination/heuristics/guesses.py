"""First solutions that need no relaxation: guesses, and local solves from them and from elsewhere.

A guess is a value for each of the model's variables: its own, zero, or one of its bounds. The
replay sees each before the search begins. Local solves then start from the guesses, and after those
from random points, with the decisions rounded.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from coordination.heuristics.repair import solve_fixed, submit_if_better
from coordination.runtime.context import WorkerContext
from subproblems.program.arrays import Floats
from subproblems.program.completion import filled
from subproblems.program.program import Program
from subproblems.tightening.ranges import sizes_of

METHOD = "multistart"  # in a result's history
_LONGEST, _LARGEST_SHARE = 5.0, 0.1  # of one local solve: seconds, and of the time left


@dataclass(frozen=True)
class Guesses:
    """The guesses as the workers get them: in the program's units, and NaN where not given."""

    points: Sequence[Floats]


@dataclass(frozen=True)
class SolveFromGuess:
    """The task of one local solve."""

    activity = "completing a start"

    guess: Floats

    def __str__(self) -> str:
        return "local solve from the model's values"

    def run(self, context: WorkerContext) -> None:
        """Submit the local optimum, if it is better."""
        _solve_from(context, self.guess)


class Multistart:
    """One worker's local solves: from its share of the guesses, and then from random points."""

    def __init__(self, context: WorkerContext) -> None:
        self._context, self._sizes = context, sizes_of(context.program)
        guesses = context.part(Guesses) or Guesses(())
        self._left = list(guesses.points[context.worker :: context.workers])

    def step(self) -> bool:
        """Make one local solve, and return whether it gave a new incumbent."""
        return _solve_from(self._context, self._left.pop(0) if self._left else self._draw())

    def _draw(self) -> Floats:
        program, random = self._context.program, self._context.random
        box, reach = program.linear, self._sizes * 10 ** random.uniform(-1, 1)
        nearest = np.clip(0.0, box.lower, box.upper)
        point = random.uniform(*np.clip([nearest - reach, nearest + reach], box.lower, box.upper))
        for conditions in program.disjunctions:
            point[conditions] = conditions == random.choice(conditions)
        point[program.terms.columns[:, 0]] = np.nan
        return point


def _solve_from(context: WorkerContext, values: Floats) -> bool:
    time_left = context.within(min(_LONGEST, _LARGEST_SHARE * context.time_left()))
    found = solve_fixed(context, _inside(context.program, values), time_left, context.value)
    return submit_if_better(context, found, METHOD)


def _inside(program: Program, values: Floats) -> Floats:
    lower, upper = program.linear.lower, program.linear.upper
    return np.asarray(np.nan_to_num(filled(program, values.clip(lower, upper))).clip(lower, upper))
