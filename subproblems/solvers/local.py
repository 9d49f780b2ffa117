"""One interface for local NLP solvers. This module alone chooses among them.

A local solver proves nothing. Its point is a solution only after the replay, and its failure does
not show that there is none.
"""

from collections.abc import Callable
from math import inf
from typing import Protocol

from subproblems.program.arrays import Floats
from subproblems.solvers import ipopt
from subproblems.solvers.nlp import Nlp
from subproblems.solvers.slp import Slp

_FEASIBLE = 1e-8


class NlpSolver(Protocol):
    """A local solver for linear rows, products and functions."""

    def __call__(
        self, nlp: Nlp, start: Floats, time_left: Callable[[], float], cutoff: float
    ) -> Floats | None:
        """Search for a local optimum. The arguments and the result are those of `solve_nlp`."""


def _by_slp(
    nlp: Nlp, start: Floats, time_left: Callable[[], float], cutoff: float
) -> Floats | None:
    return Slp(nlp, time_left).solve(start, cutoff=cutoff)


def _by_ipopt(
    nlp: Nlp, start: Floats, time_left: Callable[[], float], cutoff: float
) -> Floats | None:
    """Ipopt ends in the interior, with tiny flows that should be zero. LP steps remove them."""
    if not len(nlp.terms):
        return _by_slp(nlp, start, time_left, cutoff)
    point = ipopt.solve_with_ipopt(nlp, start, time_left)
    if nlp.is_curved and nlp.violation(point) < _FEASIBLE:  # LP steps would leave this optimum
        return point
    return _by_slp(nlp, point, time_left, cutoff)


NLP_SOLVERS: dict[str, NlpSolver] = {"auto": _by_slp, "slp": _by_slp, "ipopt": _by_ipopt}


def is_installed(solver: str) -> bool:
    """Whether the local solver of this name can run here. Sequential LP always can."""
    return solver != "ipopt" or ipopt.is_installed()


def solve_nlp(
    nlp: Nlp,
    start: Floats,
    time_left: Callable[[], float],
    cutoff: float = inf,
    solver: str = "auto",
) -> Floats | None:
    """Search for a local optimum of an NLP.

    Args:
        nlp: The rows and products to meet.
        start: A value for each column of the NLP. It need not be feasible.
        time_left: Returns the seconds that remain.
        cutoff: The solver may give up once it is unlikely to get below this value.
        solver: A name in `NLP_SOLVERS`.

    Returns:
        A value for each column of the NLP, or None if no feasible point was found.
    """
    return NLP_SOLVERS[solver](nlp, start, time_left, cutoff)
