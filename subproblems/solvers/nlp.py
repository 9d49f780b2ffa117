"""The NLP that is left of a Program when its discrete decisions are fixed.

    minimise c x   subject to   the rows, products and functions of the chosen disjuncts.

Cuts are left out, and a product with a fixed factor becomes a linear row. This is the NLP
subproblem of Ruiz and Grossmann, "Multiperiod Blend Scheduling Problem", slide "Logic Based
Outer-Approximation", and model PF of Castillo Castillo, Castro and Mahalec, "Global optimization of
nonlinear blend-scheduling problems", section 4.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from subproblems.program.arrays import Floats, Ints
from subproblems.program.builder import LinearBuilder
from subproblems.program.functions.curves import NO_CURVES, Curves
from subproblems.program.linear import LinearModel
from subproblems.program.program import Program, Role
from subproblems.program.propagation import propagate
from subproblems.program.terms import Terms


@dataclass(frozen=True)
class Nlp:
    """Linear rows and nonlinear terms, without inactive disjuncts, fixed columns or empty rows.

    Those would make the Jacobian singular wherever a tank is empty or an arc is shut.

    Attributes:
        linear: The objective, the rows and the bounds.
        products: A row of columns (w, x, y) for each product.
        columns: Where its columns are in the Program.
        fixed: A point of the Program that holds the values of all other columns.
        functions: The terms `w = f(x)`.
    """

    linear: LinearModel
    products: Ints
    columns: Ints
    fixed: Floats
    functions: Curves = NO_CURVES

    @classmethod
    def of(cls, program: Program, columns: Ints, values: Floats) -> Self | None:
        """The NLP with these columns, which include all modes, fixed at these values.

        Returns None if propagation finds that no solution is left.
        """
        box = program.linear.with_fixed(columns, values)
        active = np.append(box.lower > 0.5, True)  # ALWAYS is -1
        model = box.with_rows((program.row_role == Role.MODEL) & active[program.row_condition])
        products = program.products[active[program.product_condition]]
        bounds = propagate(model, products, 4, program.functions)
        if bounds is None:
            return None
        # Only fixings are taken over: other implied bounds would add degenerate vertices.
        nearest = np.clip(0.0, *bounds)
        is_fixed = bounds[1] - bounds[0] <= 1e-11 * (1 + np.abs(nearest))  # they round outward
        fixed = np.where(is_fixed, nearest, np.clip(0.0, box.lower, box.upper))
        functions = program.functions
        settled, functions = functions[is_fixed[functions.x]], functions[~is_fixed[functions.x]]
        fixed[settled.w], is_fixed[settled.w] = settled.values(fixed[settled.x]), True
        model = model.with_fixed(np.flatnonzero(is_fixed), fixed[is_fixed])

        builder = LinearBuilder(model)
        w, x, y = products.T
        is_linear = is_fixed[x] | is_fixed[y]
        known, other = (
            np.where(is_fixed[y], y, x)[is_linear],
            np.where(is_fixed[y], x, y)[is_linear],
        )
        builder.rows((w[is_linear], 1), (other, -fixed[known]), lower=0, upper=0)
        model, products = builder.finish(), products[~is_linear]

        kept = ~is_fixed & (model.columns_in(np.ones(len(model.row_lower), bool)) | (box.cost != 0))
        kept[products] = kept[functions.columns] = True
        model = model.without_columns(~kept, fixed).without_short_rows()
        position = np.cumsum(kept) - 1
        functions = functions.moved(position[functions.columns])
        return cls(model.continuous(), position[products], np.flatnonzero(kept), fixed, functions)

    @cached_property
    def terms(self) -> Terms:
        """The products and the functions, as one list."""
        return Terms(self.products, self.functions)

    @property
    def is_curved(self) -> bool:
        """Whether it has a function or a square, so that its optimum is seldom at a vertex."""
        return bool((self.terms.columns[:, 1] == self.terms.columns[:, 2]).any())

    def expanded(self, point: Floats) -> Floats:
        """A point of the NLP as a point of the whole Program."""
        whole = self.fixed.copy()
        whole[self.columns] = point
        return whole

    def start_from(self, relaxed: Floats) -> Floats:
        """A start from a relaxed point, with each y fitted to its products by least squares."""
        point = relaxed[self.columns]
        w, x, y = self.products[self.products[:, 1] != self.products[:, 2]].T
        weight = np.bincount(y, point[x] ** 2, len(point))
        fitted = weight > 1e-12
        point[fitted] = np.bincount(y, point[w] * point[x], len(point))[fitted] / weight[fitted]
        return np.clip(point, self.linear.lower, self.linear.upper)

    def residuals(self, point: Floats) -> Floats:
        """By how much each w is above its term at the point."""
        return self.terms.residuals(point)

    def violation(self, point: Floats) -> float:
        """The most by which the point breaks a row or a term, as a part of 1 plus its size."""
        model, w = self.linear, self.terms.columns[:, 0]
        activity = model.matrix @ point
        excess = np.maximum(model.row_lower - activity, activity - model.row_upper)
        errors = np.append(excess, np.abs(self.residuals(point)))
        return float((errors / (1 + np.abs(np.append(activity, point[w])))).max(initial=0.0))
