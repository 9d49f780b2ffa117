"""The check of a solution by the model's own expressions. It shares no code with the compiler.

A limit may be missed by 1e-6 of its size, where a size below 1 counts as 1.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from math import inf, isfinite, nan
from typing import Any

from pyomo.core import Constraint, LogicalConstraint, SOSConstraint, value
from pyomo.core.expr import EqualityExpression, identify_variables
from pyomo.gdp import Disjunct, Disjunction

from decomp.bridge.choices.component import Choices, Limit, Statement
from decomp.bridge.components import active, assign, bounds_of, objective_of
from decomp.bridge.ordered.check import broken_set
from decomp.bridge.scope import Scope, Values

TOLERANCE = 1e-6


def evaluate(scope: Scope, values: Values, every: bool = False) -> tuple[float, list[str]]:
    """Check values against the model, whose own values are put back afterwards.

    Args:
        scope: The model and the names of its parts.
        values: Pairs of a variable and its value.
        every: Go on after the first violation.

    Returns:
        The objective, which is NaN if the check stopped early, and a message for each violation.
    """
    found = []
    with _holding(values):
        for component, cause in _violations(scope, values):
            found.append(f"{scope.name(component)}: {cause}")
            if not every:
                return nan, found
        objective = objective_of(scope.model)
        worth = 0.0 if objective is None else _value(objective.expr)
    if not isfinite(worth):
        found.append(f"{scope.name(objective)}: is undefined")
    return worth, found


def without_value(scope: Scope, values: Values) -> list[Any]:
    """The free variables that the objective or a constraint in force uses, but `values` lacks."""
    given = {id(variable) for variable, _ in values}
    if all(key in given or variable.fixed for key, variable in scope.used.items()):
        return []
    with _holding(values):
        rules = [objective_of(scope.model), *_in_force(scope)]
    needed = (variable for rule in rules if rule is not None for variable in _variables_of(rule))
    return list({id(v): v for v in needed if id(v) not in given and not v.fixed}.values())


def _variables_of(rule: Any) -> list[Any]:
    if rule.ctype is Disjunct:
        return [rule.binary_indicator_var]
    if rule.ctype is Disjunction:
        return [disjunct.binary_indicator_var for disjunct in rule.disjuncts]
    is_listed = rule.ctype in (SOSConstraint, Choices)
    return list(rule.variables if is_listed else identify_variables(rule.expr))


def outside_its_domain(variable: Any, number: float) -> str | None:
    """Why a variable cannot take this value, as the end of a sentence; None if it can."""
    low, high = bounds_of(variable)
    if cause := _outside(low, number, high):
        return cause
    if variable.is_logical_type() or variable.is_integer():
        is_whole = abs(number - round(number)) <= TOLERANCE
        return None if is_whole else f"is {number:.9g}, which is not whole"
    is_inside = variable.is_continuous() or number in variable.domain
    return None if is_inside else f"is {number:.9g}, which is not in its domain"


@contextmanager
def _holding(values: Values) -> Iterator[None]:
    before = [(variable, variable.value, variable.stale) for variable, _ in values]
    try:
        for variable, number in values:
            assign(variable, number)
        yield
    finally:
        for variable, number, stale in before:
            variable.set_value(number, skip_validation=True)
            variable.stale = stale


def _violations(scope: Scope, values: Values) -> Iterator[tuple[Any, str]]:
    for variable, number in values:
        if cause := outside_its_domain(variable, number):
            yield variable, cause
    yield from _broken_ties(scope, values)
    for rule in _in_force(scope):
        is_set = rule.ctype is SOSConstraint
        if cause := broken_set(rule, scope.name, TOLERANCE) if is_set else _broken(rule):
            yield rule, cause


def _broken_ties(scope: Scope, values: Values) -> Iterator[tuple[Any, str]]:
    given = {id(variable): number for variable, number in values}
    for key, tie in scope.ties.items():
        if key == id(tie.members[0]):
            pairs = ((v, v.value if v.fixed else given.get(id(v))) for v in tie.members)
            known = [(variable, float(number)) for variable, number in pairs if number is not None]
            for (other, theirs), (variable, number) in pairwise(known):
                if abs(number - theirs) > 0.5:
                    partner = scope.name(other)
                    yield (
                        variable,
                        f"is {number:.9g}, but is tied to {partner}, which is {theirs:.9g}",
                    )


def _in_force(scope: Scope) -> Iterator[Any]:
    """The rules of the model and of its chosen disjuncts, and the disjuncts of no disjunction."""
    applying, seen = [scope.model], set()
    for level in applying:
        yield from active(level, Constraint, LogicalConstraint, Choices)
        yield from scope.sets.get(id(level), ())
        disjunctions = list(active(level, Disjunction))
        alone = [d for d in active(level, Disjunct) if id(d) not in scope.listed]
        yield from (*disjunctions, *alone)
        for disjunct in (*(d for each in disjunctions for d in each.disjuncts), *alone):
            if _is_chosen(disjunct) and id(disjunct) not in seen:
                seen.add(id(disjunct))
                applying.append(disjunct)


def _broken(rule: Any) -> str | None:
    if rule.ctype is Disjunct:
        return None
    if rule.ctype is Choices:
        return None if _is_kept(rule.statement) else str(rule.statement.failure)
    if rule.ctype is LogicalConstraint:
        return None if _value(rule.expr) > 0 else "is false"
    if rule.ctype is Disjunction:
        count = sum(map(_is_chosen, rule.disjuncts))
        return f"has {count} disjuncts chosen" if count == 0 or (count > 1 and rule.xor) else None
    relation = rule.expr
    sides = [_value(side) for side in relation.args]
    if isinstance(relation, EqualityExpression):
        return _outside(sides[1], sides[0], sides[1])
    if len(sides) == 3:
        return _outside(*sides)
    if getattr(relation.arg(0), "is_potentially_variable", bool)():
        return _outside(None, *sides)
    return _outside(sides[0], sides[1], None)


def _is_kept(stated: Statement) -> bool:
    def holds(limits: Sequence[Limit]) -> bool:
        return not any(_outside(each.low, _value(each.body), each.high) for each in limits)

    cases = stated.cases if stated.switch is None else [stated.cases[_value(stated.switch) > 0.5]]
    return holds(stated.required) and (not cases or any(map(holds, cases)))


def _is_chosen(disjunct: Any) -> bool:
    return bool((disjunct.binary_indicator_var.value or 0) > 0.5)


def _value(expression: Any) -> float:
    try:
        return float(value(expression, exception=False))
    except (TypeError, ValueError, ArithmeticError):
        return nan


def _outside(low: float | None, number: float, high: float | None) -> str | None:
    low, high = -inf if low is None else low, inf if high is None else high
    if number < low - TOLERANCE * max(abs(low), 1):
        return f"is {number:.9g}, below its limit of {low:.9g}"
    if number > high + TOLERANCE * max(abs(high), 1):
        return f"is {number:.9g}, above its limit of {high:.9g}"
    return None if isfinite(number) and low == low and high == high else "is undefined"
