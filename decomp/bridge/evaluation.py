"""The check of a solution by the model's own expressions. It knows nothing of the Program."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from math import inf, isfinite, nan
from typing import Any

from pyomo.core import Constraint, LogicalConstraint, value
from pyomo.core.expr import EqualityExpression
from pyomo.gdp import Disjunct, Disjunction

from decomp.bridge.components import active, assign, objective_of

TOLERANCE = 1e-6


def evaluate(
    model: Any, values: list[tuple[Any, float]], name_of: Callable[[Any], str], every: bool = False
) -> tuple[float, list[str]]:
    """The objective and the first violation, or `every` one. The model's values are put back."""
    found = []
    with _holding(values):
        for component, cause in _violations(model, values):
            found.append(f"{name_of(component)}: {cause}")
            if not every:
                return nan, found
        objective = objective_of(model)
        worth = 0.0 if objective is None else _value(objective.expr)
    if not isfinite(worth):
        found.append(f"{name_of(objective)}: is undefined")
    return worth, found


@contextmanager
def _holding(values: list[tuple[Any, float]]) -> Iterator[None]:
    before = [(variable, variable.value, variable.stale) for variable, _ in values]
    try:
        for variable, number in values:
            assign(variable, number)
        yield
    finally:
        for variable, number, stale in before:
            variable.set_value(number, skip_validation=True)
            variable.stale = stale


def _violations(model: Any, values: Iterable[tuple[Any, float]]) -> Iterator[tuple[Any, str]]:
    for variable, number in values:
        is_boolean = variable.is_logical_type()
        low, high = (0, 1) if is_boolean else variable.bounds
        if cause := _outside(low, number, high):
            yield variable, cause
        elif (is_boolean or variable.is_integer()) and abs(number - round(number)) > TOLERANCE:
            yield variable, f"is {number:.9g}, which is not whole"
    yield from _broken_rules(model)


def _broken_rules(block: Any) -> Iterator[tuple[Any, str]]:
    for constraint in active(block, Constraint):
        relation = constraint.expr
        sides = [_value(side) for side in relation.args]
        if isinstance(relation, EqualityExpression):
            cause = _outside(sides[1], sides[0], sides[1])
        elif len(sides) == 3:
            cause = _outside(*sides)
        elif getattr(relation.arg(0), "is_potentially_variable", bool)():
            cause = _outside(None, *sides)
        else:
            cause = _outside(sides[0], sides[1], None)
        if cause:
            yield constraint, cause
    for statement in active(block, LogicalConstraint):
        if not _value(statement.expr) > 0:
            yield statement, "is false"
    for disjunction in active(block, Disjunction):
        count = sum(map(_is_chosen, disjunction.disjuncts))
        if count == 0 or (count > 1 and disjunction.xor):
            yield disjunction, f"has {count} disjuncts chosen"
    for disjunct in active(block, Disjunct):
        if _is_chosen(disjunct):
            yield from _broken_rules(disjunct)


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
