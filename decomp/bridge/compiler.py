"""From a Pyomo model to a Program. The model is only read.

A constraint becomes a row, with a column for each product and function in it (`expressions.py`). A
disjunct's rows get its binary z as their condition, and a disjunction becomes the row sum z = 1, or
>= 1 if it is not exclusive. A nested disjunct applies only if its parent does, so z <= z_parent. A
maximisation becomes the minimisation of the negated objective.
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np
from pyomo.core import Constraint, LogicalConstraint, is_potentially_variable, maximize, value
from pyomo.core.expr import EqualityExpression
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.disjunct import AutoLinkedBooleanVar

from coordination.state.clock import Clock, PartialClock
from decomp.bridge.choices.component import Choices
from decomp.bridge.choices.rows import ChoiceRows
from decomp.bridge.components import active, disjuncts_below, objective_of
from decomp.bridge.cones import Cones
from decomp.bridge.draft import Draft
from decomp.bridge.forms import CONSTANT, Form, combined
from decomp.bridge.logic import Logic
from decomp.bridge.ordered.rows import add_set, keep_helpers_private
from decomp.bridge.quadratic import as_squares
from decomp.bridge.scope import Scope
from decomp.errors import InputError
from decomp.modelling.problem import Problem
from subproblems.program.arrays import EPSILON
from subproblems.program.program import ALWAYS, Program, Role
from subproblems.tightening.bounding import derive_bounds, missing_bounds

_TOLERANCE = 1e-6
_FORGIVEN = 1e-9
_BOUNDING_SHARE = 0.5  # of the time left


class Compiled:
    """A Problem's Program, and the way back to the model's variables.

    Args:
        problem: What to compile. `require_supported` must have accepted its model.
        clock: It is checked at each constraint, so that a large model keeps the time limit.
        keep_rows: Make a row of every constraint, even of `w == x * y`, so that a split can place
            or dualise it.

    Attributes:
        problem: As given.
        program: The result.
        sign: 1 if the model minimises, and -1 if it maximises.
        watched: The column of each of the problem's watched variables.
        scope: The model's variables and their names.
        draft: What each column and row came from.

    Raises:
        InputError: If an expression is not supported.
    """

    def __init__(self, problem: Problem, clock: Clock, keep_rows: bool = False) -> None:
        self.problem, self._clock, self._keep_rows = problem, clock, keep_rows
        self.scope = Scope(problem.model, problem.name_of)
        self.draft = draft = Draft(self.scope)
        self._logic = Logic(draft)
        self._expressions = self._logic.expressions
        self._choices = ChoiceRows(draft, self._expressions)
        self._cones = Cones(draft, self._expressions.auxiliaries)
        self._written: dict[int, int] = {}  # disjunct: the condition that it is under
        self._ruled_out: list[Any] = []  # disjuncts
        objective = objective_of(problem.model)
        self.sign = -1 if objective is not None and objective.sense == maximize else 1
        with _deep_expressions():
            self._add_block(problem.model, ALWAYS)
            self._begin(objective, "objective", ALWAYS)
            form = self._expressions.form(0 if objective is None else objective.expr)
            terms, constant = self._expressions.linear(self._convexified(form, [self.sign]))
        self._prices = {column: self.sign * price for column, price in terms.items()}
        self._offset = self.sign * constant
        if not keep_rows:  # as for `_convexified`
            draft.label = "norm"
            self._cones.add_roots()
        self.watched = np.array([draft.column(variable) for variable in problem.watched], int)
        self._add_idle_variables()
        self.program = self.assembled()

    def assembled(self) -> Program:
        """The Program of all that is in the draft, with the missing bounds that follow."""
        program = self.draft.program(self._prices, self._offset, self.problem.structure)
        if missing_bounds(program).any():
            time = PartialClock(self._clock, _BOUNDING_SHARE)
            draft = self.draft
            program = derive_bounds(program, draft.private, draft.quotients, lambda: time.remaining)
            self._clock.check()
        return program

    def column(self, variable: Any) -> int:
        """The column of a Pyomo variable that the model uses."""
        return self.draft.positions[id(variable)]

    @cached_property
    def variables(self) -> list[tuple[Any, int]]:
        """The variables that the model uses and leaves free, with their columns."""
        own = [(v, n) for n, v in enumerate(self.draft.variables) if v is not None]
        ties, used = self.scope.ties, self.scope.used
        tied = [(other, n) for v, n in own if id(v) in ties for other in ties[id(v)].members[1:]]
        # Pyomo itself keeps an indicator_var in step with its binary.
        tied = [(v, n) for v, n in tied if id(v) in used or not isinstance(v, AutoLinkedBooleanVar)]
        return [(variable, column) for variable, column in (*own, *tied) if not variable.fixed]

    def add_cut(self, relation: Any, source: Any) -> None:
        """Add a Pyomo relation to the draft as a cut, which messages call by the name of `source`.

        The cut is in the next Program that `assembled` returns.
        """
        self._begin(source, "block_cut", ALWAYS, Role.CUT)
        cut = Constraint(expr=relation)
        cut.construct()
        with _deep_expressions():
            self._add_constraint(cut)

    def _begin(self, source: Any, label: str, condition: int, role: Role = Role.MODEL) -> None:
        self._clock.check()
        draft = self.draft
        draft.source, draft.label, draft.role, draft.condition = source, label, role, condition
        if condition == ALWAYS:
            draft.statement = source

    def _add_block(self, block: Any, condition: int) -> None:
        roles = self.problem.structure.roles
        for component in block.component_objects(Constraint, active=True):
            label, role = component.local_name, roles.get(component, Role.MODEL)
            for constraint in component.values():
                if constraint.active:
                    self._begin(constraint, label, condition, role)
                    self._add_constraint(constraint)
        for statement in active(block, LogicalConstraint):
            self._begin(statement, statement.parent_component().local_name, condition)
            self._logic.require(statement.expr)
        for ordered in self.scope.sets.get(id(block), ()):
            self._begin(ordered, "ordered_set", condition)
            add_set(self.draft, ordered)
        for choice in active(block, Choices):
            self._begin(choice, "choice", condition)
            self._choices.add(choice)
        for disjunction in active(block, Disjunction):
            self._add_disjunction(disjunction, block, condition)
        for disjunct in active(block, Disjunct):
            if id(disjunct) not in self.scope.listed:  # so its indicator is free
                self._begin(disjunct, "one_disjunct", condition)
                self._add_disjunct(disjunct, self._switch(disjunct, block, condition), condition)

    def _add_constraint(self, constraint: Any) -> None:
        expressions, relation = self._expressions, constraint.expr
        if relation.__class__ is EqualityExpression:
            low, body, high = 0.0, relation.arg(0) - relation.arg(1), 0.0
        else:
            try:
                low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            except ValueError:
                raise self.draft.error("has a limit that is variable or undefined") from None
        expressions.folded.clear()
        form = expressions.form(body)
        if low == high == form[CONSTANT] and self._defines_product(form):
            return
        if expressions.has_squares:
            form = self._convexified(form, [1.0] * (high is not None) + [-1.0] * (low is not None))
        terms, constant = expressions.linear(form)
        if not terms and self._holds_as_it_is(relation):
            constant = high if low is None else low
        error = _round_off(expressions.folded)
        slack = error if error > _FORGIVEN else 0.0  # solvers forgive less than that anyway
        if expressions.has_squares:  # a root magnifies it, as at the tip of a cone
            low = constant if low is not None and 0 < low - constant <= error else low
            high = constant if high is not None and 0 < constant - high <= error else high
        if expressions.has_squares and not self._keep_rows:
            for sign, limit in ((1, high), (-1, low)):
                if limit is not None:
                    self._cones.add_row(
                        combined((sign, form), (-1, {CONSTANT: sign * limit + slack}))
                    )
        lower, upper = -inf if low is None else low, inf if high is None else high
        self.draft.row(terms, lower - (constant or 0) - slack, upper - (constant or 0) + slack)

    def _convexified(self, form: Form, signs: Sequence[float]) -> Form:
        """Not for a split, since the new sums could reach across its blocks."""
        if self._keep_rows or not self._expressions.has_squares:
            return form
        return as_squares(form, signs, self.draft.is_binary, self._expressions.auxiliaries.named)

    def _holds_as_it_is(self, relation: Any) -> bool:
        """A relation between numbers has the tolerance that the check of a solution gives it."""
        # An infinite side is no limit. One that nothing could meet has been refused.
        finite = [side for side in relation.args if not _is_infinite(side)]
        sides = [self._expressions.form(side)[CONSTANT] for side in finite]
        if relation.__class__ is EqualityExpression:
            sides.append(sides[0])
        return all(a <= b + _TOLERANCE * max(abs(a), abs(b), 1) for a, b in pairwise(sides))

    def _defines_product(self, form: Form) -> bool:
        """Take `w == x * y` as a product on the model's own w, with no new column or row.

        Stated once as a cut and again in a disjunct, it is a product that always holds but
        has to be enforced only under that disjunct.
        """
        if len(form) != 3 or self._keep_rows:
            return False
        w, factors = sorted(form.keys() - {CONSTANT}, key=lambda key: isinstance(key, tuple))
        if not isinstance(w, int) or not isinstance(factors, tuple) or w in factors:
            return False
        if form[w] != -form[factors]:
            return False
        draft, known = self.draft, self._expressions.auxiliaries.product_columns
        only_cuts_need = self._expressions.auxiliaries.only_cuts_need
        if draft.condition == ALWAYS and factors not in known:
            known[factors] = w
            draft.products.append((w, factors[0], factors[1]))
            if draft.role != Role.MODEL:
                only_cuts_need.add(w)
            return True
        if draft.condition != ALWAYS and known.get(factors) == w and w in only_cuts_need:
            only_cuts_need.remove(w)
            draft.needed_when[w] = draft.condition
            return True
        return False

    def _add_disjunction(self, disjunction: Any, level: Any, condition: int) -> None:
        draft, disjuncts = self.draft, disjunction.disjuncts
        self._begin(disjunction, "one_disjunct", condition)
        switches = [self._switch(disjunct, level, condition) for disjunct in disjuncts]
        draft.row(dict.fromkeys(switches, 1.0), 1, 1 if disjunction.xor else inf)
        if disjunction.xor and condition == ALWAYS:
            draft.disjunctions.append(np.array(switches, int))
        for disjunct, switch in zip(disjuncts, switches, strict=True):
            self._add_disjunct(disjunct, switch, condition)

    def _switch(self, disjunct: Any, level: Any, condition: int) -> int:
        """The column that is 1 when the disjunct applies: it is chosen, and its level applies.

        As in Pyomo's transformations, the indicator is free while the level does not apply.
        Where nothing else can see it then, it is made false, and is the switch itself.
        """
        draft, indicator = self.draft, disjunct.binary_indicator_var
        switch = chosen = draft.column(indicator)
        if condition == ALWAYS:
            return switch
        draft.condition = ALWAYS
        if draft.lower[chosen] > 0 or self.scope.is_mentioned(indicator, outside=level):
            switch = draft.auxiliary(0, draft.upper[chosen], (chosen, condition), whole=True)
            draft.row({switch: 1.0, chosen: -1.0}, -inf, 0)
            draft.row({switch: 1.0, chosen: -1.0, condition: -1.0}, -1, inf)
        draft.row({switch: 1.0, condition: -1.0}, -inf, 0)
        draft.condition = condition
        return switch

    def _add_disjunct(self, disjunct: Any, switch: int, condition: int) -> None:
        if id(disjunct) not in self._written:
            self._written[id(disjunct)] = condition
            if self.draft.upper[switch] > 0:
                self._add_block(disjunct, switch)
                keep_helpers_private(self.draft, self.scope, disjunct, switch)
            else:
                self._ruled_out.append(disjunct)
        elif self._written[id(disjunct)] != condition:
            raise InputError(f"{disjunct.name}: is in disjunctions at different levels of nesting")

    def _add_idle_variables(self) -> None:
        """Those with a weight of zero, or in disjuncts that are ruled out, get values too."""
        draft = self.draft
        for outer in self._ruled_out:
            draft.source = outer
            for disjunct in disjuncts_below(outer):
                column = draft.column(indicator := disjunct.binary_indicator_var)
                is_seen = id(disjunct) in self._written or self.scope.is_mentioned(indicator, outer)
                if not is_seen and draft.lower[column] <= 0:
                    draft.upper[column] = 0.0
        for variable in self.scope.used.values():
            if not variable.fixed:
                draft.source = variable
                draft.column(variable)


def _is_infinite(side: Any) -> bool:
    return not is_potentially_variable(side) and value(side) in (-inf, inf)


def _round_off(numbers: list[float]) -> float:
    """How far a sum of these can be off."""
    if all(number.is_integer() for number in numbers):
        return 0.0
    return (len(numbers) + 1) * EPSILON * sum(map(abs, numbers))


@contextmanager
def _deep_expressions() -> Iterator[None]:
    """A recursion such as `x = x * rate + y` nests once for each period."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, 100_000))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
