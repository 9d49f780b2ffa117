"""A model with its discrete decisions held, and its tangents by Pyomo's own derivatives.

Each `abs`, `max` and `min` is a kink: it gets a column t, and a row for each of its pieces, such as
t >= u and t >= -u for t = |u|. So a solution on the kink has duals too. Where those rows leave t
free to differ from its true value, it is set equal to the piece that applies.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import inf, isfinite
from typing import Any

import numpy as np
import pyomo.core.expr as ex
from pyomo.core import Constraint, SOSConstraint, Var, maximize, value
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException, reverse_ad
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from decomp.bridge.components import active, bounds_of, objective_of
from decomp.bridge.evaluation import TOLERANCE, _holding, _in_force, without_value
from decomp.bridge.ordered.sets import members_of
from decomp.bridge.scope import Scope, Values
from subproblems.program.arrays import Floats, Ints
from subproblems.program.linear import LinearModel

_INSIDE = 1e-10  # how far from a bound a slope is taken, if it is infinite on the bound
_KINK_REACH = 10  # times its size: the move limit of a kink, which keeps the LP bounded


class NoTangent(Exception):
    """An expression has no value or no derivative. The message names its constraint."""


@dataclass(frozen=True)
class _Kink:
    column: int
    rows: Ints  # piece - t, for each piece
    pick: Callable[[Any], Any]  # the position of the piece that applies


@dataclass(frozen=True)
class Tangents:
    """The model linearised at a point.

    Attributes:
        linear: A minimisation over the changes in the variables, and then in the kinks. Its first
            rows are the constraints.
        curved_rows: The rows that are not exact.
        curvature: 1 if the objective is nonlinear, and otherwise 0.
        kinks: The columns and rows of the kinks.
        kink_reach: The move limit of each kink.
    """

    linear: LinearModel
    curved_rows: Ints
    curvature: float
    kinks: list[_Kink]
    kink_reach: Floats

    def with_exact_kinks(self, model: LinearModel, answer: Floats) -> LinearModel | None:
        """`model` with an equation for each kink that `answer` misses; None if there is none."""
        own = self.linear
        limits = np.where(np.isfinite(own.row_upper), own.row_upper, own.row_lower)
        excess = own.matrix @ answer[: own.size] - limits
        lower, upper, is_changed = model.row_lower.copy(), model.row_upper.copy(), False
        for kink in self.kinks:
            row = kink.rows[kink.pick(excess[kink.rows])]
            if abs(excess[row]) > 1e-9 and (lower[kink.rows] < upper[kink.rows]).all():
                lower[kink.rows], upper[kink.rows], is_changed = -inf, inf, True
                lower[row] = upper[row] = limits[row]
        return replace(model, row_lower=lower, row_upper=upper) if is_changed else None


class HeldModel:
    """The NLP that is left of a model at a solution, on copies of its continuous variables.

    Args:
        scope: The model and the names of its parts.
        values: Pairs of a variable and its value in the solution.

    Attributes:
        sign: 1 if the model minimises, and -1 if it maximises.
        variables: The model's variables that can move, in the order of the columns.
        constraints: The constraints that are in force, in the order of the rows.
        idle: The active constraints of the disjuncts that are not chosen.
        start: The value of each of `variables`.
        lower: Their lower bounds.
        upper: Their upper bounds.
        is_curved: Whether each is in a nonlinear term.

    Raises:
        NoTangent: If a variable that is needed has no value.
    """

    def __init__(self, scope: Scope, values: Values) -> None:
        for variable in without_value(scope, values):
            raise NoTangent(f"{scope.name(variable)} has no value")
        self._scope, objective = scope, objective_of(scope.model)
        self.sign = -1 if objective is not None and objective.sense == maximize else 1
        free = [(v, x) for v, x in values if not v.is_logical_type() and v.is_continuous()]
        self.variables = [variable for variable, _ in free]
        ends = np.array([bounds_of(v) for v in self.variables], float).reshape(-1, 2)
        self.lower, self.upper = np.where(np.isnan(ends), [-inf, inf], ends).T
        self._copies: list[Any] = []
        self._columns: dict[int, int] = {}
        self._pieces: list[tuple[Any, list[Any], bool]] = []  # t, its pieces, whether it is a max
        self._copy_of = {id(variable): self._new_column() for variable in self.variables}
        self._walker = ex.StreamBasedExpressionVisitor(
            initializeWalker=lambda node: self._enter(None, node, 0),
            beforeChild=self._enter,
            exitNode=self._leave,
        )
        with _holding(values):
            rules = list(_in_force(scope))
            zeros = {id(v) for rule in rules if rule.ctype is SOSConstraint for v in _zeros(rule)}
            self.constraints = [rule for rule in rules if rule.ctype is Constraint]
            self._rows = [self._row(c, *c.to_bounded_expression(True)) for c in self.constraints]
            aim = 0 if objective is None else self.sign * objective.expr
            cost = self._row(objective, None, aim, None)
        is_zero = np.array([id(variable) in zeros for variable in self.variables], bool)
        self.lower[is_zero] = self.upper[is_zero] = 0.0
        self.start = np.clip([number for _, number in free], self.lower, self.upper)
        self._kinks = list(self._add_kinks())
        self._rows.append(cost)
        known = set(map(id, self.constraints))
        every = (c for level in scope.levels for c in active(level, Constraint))
        self.idle = [constraint for constraint in every if id(constraint) not in known]
        curved = [self._columns[id(v)] for *_, form, _ in self._rows for v in form.nonlinear_vars]
        curved += [self._columns[id(v)] for k in self._kinks for v in self._in_pieces(k)]
        self.is_curved = np.isin(np.arange(len(free)), curved)

    def tangents(self, point: Floats) -> Tangents:
        """Linearise the model at these values of `variables`. It may raise NoTangent."""
        point = point.clip(self.lower, self.upper)
        margin = np.minimum(_INSIDE * np.maximum(np.abs(point), 1), (self.upper - self.lower) / 2)
        inside = np.where(point == 0, margin, point).clip(self.lower + margin, self.upper - margin)
        at = self._move_to(point)
        found = [self._tangent(form, at, at) for _, _, form, _ in self._rows]
        if None in found:
            near = self._move_to(inside)
            for n, (source, _, form, _) in enumerate(self._rows):
                found[n] = found[n] or self._tangent(form, near, at)
                if found[n] is None:
                    name = "a kink" if source is None else self._scope.name(source)
                    raise NoTangent(f"{name} has no derivative at the solution")
        *rows, (offset, prices) = [each for each in found if each]
        levels = np.array([level for level, _ in rows])
        entries = (
            [slope for _, slopes in rows for slope in slopes.values()],
            [column for _, slopes in rows for column in slopes],
            np.cumsum([0, *(len(slopes) for _, slopes in rows)]),
        )
        cost, extra = np.zeros(len(at)), _KINK_REACH * (1 + np.abs(at[len(point) :]))
        cost[list(prices)] = list(prices.values())
        linear = LinearModel(
            cost,
            np.append(self.lower - point, np.full(len(extra), -inf)),
            np.append(self.upper - point, np.full(len(extra), inf)),
            np.zeros(len(at), bool),
            csr_array(entries, shape=(len(rows), len(at)), dtype=float),
            np.array([low for _, low, _, _ in self._rows[:-1]]) - levels,
            np.array([high for *_, high in self._rows[:-1]]) - levels,
            offset,
        )
        is_curved = [form.nonlinear_expr is not None for _, _, form, _ in self._rows]
        curved_rows = np.flatnonzero(is_curved[:-1])
        return Tangents(linear, curved_rows, float(is_curved[-1]), self._kinks, extra)

    def _new_column(self) -> Any:
        copy = Var()
        copy.construct()
        self._columns[id(copy)] = len(self._copies)
        self._copies.append(copy)
        return copy

    def _row(self, source: Any, low: Any, body: Any, high: Any) -> tuple[Any, float, Any, float]:
        try:
            form = generate_standard_repn(self._walker.walk_expression(body), quadratic=False)
        except (TypeError, ValueError, ArithmeticError):
            raise NoTangent(f"{self._scope.name(source)} has no value at the solution") from None
        return source, -inf if low is None else low, form, inf if high is None else high

    def _enter(self, _parent: Any, node: Any, _position: int) -> tuple[bool, Any]:
        """Whether to descend into a node, and otherwise what takes its place."""
        if node.__class__ in ex.native_types:
            return False, node
        if id(node) in self._copy_of:
            return False, self._copy_of[id(node)]
        if isinstance(node, ex.Expr_ifExpression):  # its condition is data
            return False, self._walker.walk_expression(node.arg(1 if value(node.arg(0)) else 2))
        if node.is_expression_type() and node.is_potentially_variable():
            return True, None
        return False, value(node)

    def _leave(self, node: Any, arguments: list[Any]) -> Any:
        if all(part.__class__ in ex.native_types for part in arguments):
            return node._apply_operation(arguments)
        if isinstance(node, ex.AbsExpression):
            arguments = [arguments[0], -arguments[0]]
        elif isinstance(node, ex.UnaryFunctionExpression):
            return node.create_node_with_local_data(tuple(arguments))
        elif not isinstance(node, MaxExpression | MinExpression):
            return node._apply_operation(arguments)
        self._pieces.append((self._new_column(), arguments, not isinstance(node, MinExpression)))
        return self._pieces[-1][0]

    def _add_kinks(self) -> Iterator[_Kink]:
        for t, pieces, is_max in self._pieces:
            low, high = (-inf, 0.0) if is_max else (0.0, inf)
            rows = len(self._rows) + np.arange(len(pieces))
            forms = (generate_standard_repn(piece - t, quadratic=False) for piece in pieces)
            self._rows += [(None, low, form, high) for form in forms]
            yield _Kink(self._columns[id(t)], rows, np.argmax if is_max else np.argmin)

    def _in_pieces(self, kink: _Kink) -> Iterator[Any]:
        for row in kink.rows:
            yield from self._rows[row][2].linear_vars

    def _move_to(self, point: Floats) -> list[float]:
        """Give the copies and the kinks their values, and return them all."""
        for copy, number in zip(self._copies, point.tolist(), strict=False):
            copy.set_value(number, skip_validation=True)
        for t, pieces, is_max in self._pieces:  # the inner ones come first
            try:
                number = (max if is_max else min)(value(p, exception=False) for p in pieces)
                t.set_value(float(number), skip_validation=True)
            except (TypeError, ValueError, ArithmeticError):
                t.set_value(0.0)  # the row of that piece has no tangent either
        return [copy.value for copy in self._copies]

    def _tangent(
        self, form: Any, near: list[float], at: list[float]
    ) -> tuple[float, dict[int, float]] | None:
        """The value at `at` and the slopes of the tangent at `near`, where the copies are."""
        columns = [self._columns[id(copy)] for copy in form.linear_vars]
        slopes = dict(zip(columns, form.linear_coefs, strict=True))
        level = form.constant + sum(slope * at[column] for column, slope in slopes.items())
        if form.nonlinear_expr is None:
            return level, slopes
        try:
            derivatives = reverse_ad(form.nonlinear_expr)
            level += float(form.nonlinear_expr(exception=False))
            for copy in form.nonlinear_vars:
                column, slope = self._columns[id(copy)], float(derivatives[copy])
                slopes[column] = slopes.get(column, 0.0) + slope
                level += slope * (at[column] - near[column])
        except (TypeError, ValueError, ArithmeticError, DifferentiationException):
            return None
        return (level, slopes) if isfinite(level) else None


def _zeros(ordered: Any) -> list[Any]:
    """The members of a special ordered set that lie outside the neighbours in use."""
    members = members_of(ordered)
    first = next((n for n, v in enumerate(members) if abs(v.value or 0) > TOLERANCE), 0)
    first = max(min(first, len(members) - ordered.level), 0)
    return members[:first] + members[first + ordered.level :]
