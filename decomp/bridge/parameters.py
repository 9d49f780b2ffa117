"""The refusal, by name, of a parameter that is used but has no value."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyomo.core import Block, Constraint, LogicalConstraint, Objective, Param
from pyomo.core.expr import Expr_ifExpression, native_types
from pyomo.gdp import Disjunct

from decomp.errors import InputError


def require_set_parameters(levels: list[Any]) -> None:
    """Raise an InputError if the model or a disjunct that can be chosen uses an unset parameter.

    Args:
        levels: The model, and then its active disjuncts.
    """
    model, *disjuncts = levels
    declared = (model.model() or model).component_objects(Param, descend_into=(Block, Disjunct))
    # An unset scalar lists no values.
    groups = (p.sparse_values() if p.is_indexed() else [p] for p in declared if p.mutable)
    if not any(_flaw(parameter) for group in groups for parameter in group):
        return
    ruled_out = {id(d) for d in disjuncts if d.indicator_var.fixed and not d.indicator_var.value}
    kinds = (Objective, Constraint, LogicalConstraint)
    for level in (level for level in levels if id(level) not in ruled_out):
        for rule in level.component_data_objects(kinds, active=True, descend_into=Block):
            require_values(rule, [rule.expr])


def require_values(user: Any, expressions: Iterable[Any]) -> None:
    """Raise an InputError if these parts of `user`, or their variables' bounds, lack a number."""
    for leaf in _leaves(expressions):
        if not leaf.is_variable_type():
            if flaw := _flaw(leaf):
                raise InputError(f"{user.name}: the parameter {leaf.name} {flaw}")
        elif not leaf.is_logical_type() and not leaf.fixed:
            for part in _leaves((leaf.lower, leaf.upper)):
                if flaw := _flaw(part):
                    raise InputError(
                        f"{leaf.name}: has a bound that is undefined: "
                        f"the parameter {part.name} {flaw}"
                    )


def _flaw(parameter: Any) -> str | None:
    number = parameter(exception=False)
    if number is None:
        return "has no value"
    return "is NaN" if isinstance(number, float) and number != number else None


def _leaves(expressions: Iterable[Any]) -> Iterator[Any]:
    """The variables and parameters, but for those in a branch that may never be taken."""
    pending, seen = list(expressions), {}
    for node in pending:
        if node.__class__ in native_types or id(node) in seen:
            continue
        seen[id(node)] = node
        if not hasattr(node, "is_expression_type"):
            continue
        if node.is_expression_type():
            pending += node.args[:1] if isinstance(node, Expr_ifExpression) else node.args
        elif not node.is_constant():
            yield node
