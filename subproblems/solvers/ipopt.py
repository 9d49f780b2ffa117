"""The interior point solver Ipopt, with exact sparse derivatives. Only this imports cyipopt.

The constraints are the linear rows and w - g(x, y) = 0 for each product and each function. So a
term's row of the Jacobian has three entries, and it adds one entry to the Hessian, at (x, y).
"""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np

from subproblems.program.arrays import Floats, Ints
from subproblems.solvers.nlp import Nlp


def is_installed() -> bool:
    """Whether cyipopt is there. It is not loaded."""
    return find_spec("cyipopt") is not None


class Derivatives:
    """The callbacks of cyipopt: the linear rows first, then `w - g(x, y)` for each term."""

    def __init__(self, nlp: Nlp, time_left: Callable[[], float]) -> None:
        self._nlp, self._time_left = nlp, time_left
        self._entries = nlp.linear.matrix.tocoo()
        self._w, self._x, self._y = nlp.terms.columns.T

    def objective(self, point: Floats) -> float:
        """The objective at the point."""
        return self._nlp.linear.value(point)

    def gradient(self, _point: Floats) -> Floats:
        """The gradient of the objective, which is constant."""
        return self._nlp.linear.cost

    def constraints(self, point: Floats) -> Floats:
        """The value of each constraint at the point."""
        return np.append(self._nlp.linear.matrix @ point, self._nlp.residuals(point))

    def jacobianstructure(self) -> tuple[Ints, Ints]:
        """The rows and columns of the Jacobian's entries. Ipopt adds up a square's two."""
        rows = self._entries.shape[0] + np.arange(len(self._w))
        return (
            np.concatenate([self._entries.row, rows, rows, rows]),
            np.concatenate([self._entries.col, self._w, self._x, self._y]),
        )

    def jacobian(self, point: Floats) -> Floats:
        """The values of those entries at the point."""
        by_x, by_y = self._nlp.terms.slopes(point)
        return np.concatenate([self._entries.data, np.ones(len(self._w)), -by_x, -by_y])

    def hessianstructure(self) -> tuple[Ints, Ints]:
        """The rows and columns of the entries in the Hessian's lower triangle."""
        return np.maximum(self._x, self._y), np.minimum(self._x, self._y)

    def hessian(self, point: Floats, multipliers: Floats, _objective_factor: float) -> Floats:
        """The values of those entries at these multipliers of the constraints."""
        return -multipliers[self._entries.shape[0] :] * self._nlp.terms.curvatures(point)

    def intermediate(self, *_state: Any) -> bool:
        """Whether Ipopt may take another iteration."""
        return self._time_left() > 0


def _needed_bounds(nlp: Nlp) -> tuple[Floats, Floats]:
    """The bounds, less those of zero on squares and sizes, whose barrier x could never cross."""
    lower, (w, x, y) = nlp.linear.lower.copy(), nlp.products.T
    functions = nlp.functions
    is_even = np.array([f.image[0] == 0 > f.domain[0] for f in functions.functions], bool)
    idle = np.setdiff1d(np.append(w[x == y], functions.w[is_even]), functions.x)
    lower[idle[lower[idle] <= 0]] = -np.inf
    return lower, nlp.linear.upper


def solve_with_ipopt(nlp: Nlp, start: Floats, time_left: Callable[[], float]) -> Floats:
    """The point at which Ipopt ends from `start`, within the bounds. It may be infeasible."""
    import cyipopt

    linear, zeros = nlp.linear, np.zeros(len(nlp.terms))
    lower, upper = _needed_bounds(nlp) if nlp.is_curved else (linear.lower, linear.upper)
    problem = cyipopt.Problem(
        n=linear.size,
        m=len(linear.row_lower) + len(zeros),
        problem_obj=Derivatives(nlp, time_left),
        lb=lower,
        ub=upper,
        cl=np.append(linear.row_lower, zeros),
        cu=np.append(linear.row_upper, zeros),
    )
    options: dict[str, object] = {
        "print_level": 0,
        "sb": "yes",
        "max_iter": 200,
        "tol": 1e-7,
        "mu_strategy": "adaptive",
    }
    if nlp.is_curved:  # a function has no value past its bounds, and its point is used as it is
        options |= {"max_iter": 500, "bound_relax_factor": 0.0, "constr_viol_tol": 1e-9}
    for name, value in options.items():
        problem.add_option(name, value)
    point, _ = problem.solve(start)
    return np.clip(np.nan_to_num(point), linear.lower, linear.upper)
