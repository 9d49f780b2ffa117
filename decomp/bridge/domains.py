"""The variables on which it depends whether a model's expressions are defined."""

from typing import Any

import pyomo.core.expr as ex
from pyomo.core import Constraint, Objective

from decomp.bridge.components import active, levels


def domain_variables(model: Any) -> list[Any]:
    """Those in a function, a power or a divisor, also where the term's weight is zero."""
    rules = (rule for level in levels(model) for rule in active(level, Constraint, Objective))
    pending, seen, found = [rule.expr for rule in rules], set(), []
    for node in pending:
        if node.__class__ in ex.native_types or not node.is_expression_type() or id(node) in seen:
            continue
        seen.add(id(node))
        if isinstance(node, ex.UnaryFunctionExpression | ex.PowExpression):
            found += ex.identify_variables(node, include_fixed=False)
            continue
        if isinstance(node, ex.DivisionExpression):
            found += ex.identify_variables(node.arg(1), include_fixed=False)
        pending += node.args
    return found
