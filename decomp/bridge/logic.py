"""Logical expressions as linear rows on binaries.

With t = 1 for an argument that is true and 0 otherwise, each connective is a limit on a count:

    not: 1 - t      and: sum t >= n      or: sum t >= 1      xor: sum t = 1
    a implies b: t_b >= t_a      at least, at most, exactly k: sum t >=, <=, = k

A connective inside another, with the limit f >= 0, gets binaries yes + no = 1 and the conditional
rows "f >= 0 if yes" and "f <= -1 if no". That is exact because f is whole.
"""

from math import inf
from typing import Any

import pyomo.core.expr.logical_expr as lx
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    NotEqualExpression,
    RangedExpression,
    native_types,
)

from decomp.bridge.draft import Draft
from decomp.bridge.expressions import Expressions
from decomp.bridge.forms import CONSTANT, Form
from decomp.bridge.ties import is_binary


class Logic:
    """Writes logical constraints into a draft.

    Attributes:
        expressions: The compiler of algebraic expressions. Either kind may hold the other.
    """

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.expressions = Expressions(draft, lambda node: self._count(node.args))

    def require(self, node: Any) -> None:
        """Add the rows that make a logical expression true, or raise an InputError."""
        if isinstance(node, lx.AndExpression):
            for argument in node.args:
                self.require(argument)
            return
        limits = self._limits(node)
        for form in [_sum((1, self._truth(node)), constant=-1)] if limits is None else limits:
            terms, constant = self.expressions.linear(form)
            self._draft.row(terms, -constant, inf)

    def _limits(self, node: Any) -> list[Form] | None:
        """Whole-numbered forms that are all nonnegative just when the node is true."""
        match node:
            case lx.AndExpression():
                return [_sum((1, self._count(node.args)), constant=-len(node.args))]
            case lx.OrExpression():
                return [_sum((1, self._count(node.args)), constant=-1)]
            case lx.XorExpression():
                return _zero(_sum((1, self._count(node.args)), constant=-1))
            case lx.ImplicationExpression() | lx.EquivalenceExpression():
                first, second = map(self._truth, node.args)
                excess = _sum((1, second), (-1, first))
                return [excess] if isinstance(node, lx.ImplicationExpression) else _zero(excess)
            case lx.AtLeastExpression() | lx.AtMostExpression() | lx.ExactlyExpression():
                excess = _sum((1, self._count(node.args[1:])), (-1, self._whole(node.args[0])))
                if isinstance(node, lx.ExactlyExpression):
                    return _zero(excess)
                return [_sum((1 if isinstance(node, lx.AtLeastExpression) else -1, excess))]
            case EqualityExpression() | InequalityExpression():
                excess = _sum((-1, self._whole(node.arg(0))), (1, self._whole(node.arg(1))))
                if isinstance(node, EqualityExpression):
                    return _zero(excess)
                return [_sum((1, excess), constant=-float(node.strict))]
        return None

    def _whole(self, node: Any) -> Form:
        form = self.expressions.form(node)
        terms, constant = self.expressions.linear(form)
        numbers = map(float, (constant, *terms.values()))
        if not all(map(float.is_integer, numbers)) or not all(map(self._draft.is_whole, terms)):
            raise self._draft.error(f"compares {node}, which need not be whole; use a disjunction")
        return form

    def _count(self, arguments: Any) -> Form:
        return _sum(*((1, self._truth(argument)) for argument in arguments))

    def _truth(self, node: Any) -> Form:
        """A form that is 1 if the node is true, and otherwise 0."""
        draft = self._draft
        if node.__class__ in native_types or not node.is_potentially_variable():
            return {CONSTANT: float(bool(node if node.__class__ in native_types else node()))}
        if node.is_variable_type():
            if not is_binary(node):
                name = draft.name_of(node)
                raise draft.error(f"{name} is taken as true or false, but is not binary")
            if node.fixed:
                return {CONSTANT: float(round(draft.fixed_value(node)))}
            return {draft.column(node): 1.0, CONSTANT: 0.0}
        if node.is_named_expression_type():
            return self._truth(node.expr)
        if isinstance(node, lx.NotExpression):
            return _sum((-1, self._truth(node.arg(0))), constant=1)
        if isinstance(node, NotEqualExpression):
            return self._truth(lx.NotExpression((EqualityExpression(node.args),)))
        if isinstance(node, RangedExpression):
            sides = [InequalityExpression(node.args[n : n + 2], node.strict[n]) for n in (0, 1)]
            return self._truth(lx.AndExpression(sides))
        if isinstance(node, lx.AllDifferentExpression):
            pairs = [(a, b) for n, a in enumerate(node.args) for b in node.args[:n]]
            clashes = self._count([EqualityExpression(pair) for pair in pairs])
            return self._is_nonnegative(_sum((-1, clashes)))
        if (limits := self._limits(node)) is None:
            raise draft.error(f"{node} is not a logical expression that is supported")
        holds = [self._is_nonnegative(form) for form in limits]
        if len(holds) == 1:
            return holds[0]
        return _sum((1, holds[0]), (1, holds[1]), constant=-1)  # of two sides, one always holds

    def _is_nonnegative(self, form: Form) -> Form:
        draft, (terms, constant) = self._draft, self.expressions.linear(form)
        yes, no = (draft.auxiliary(0, 1, terms, whole=True) for _ in range(2))
        draft.needs[yes].append(no)
        draft.definition({yes: 1.0, no: 1.0}, 1, 1)
        draft.definition(terms, -constant, inf, yes)
        draft.definition(terms, -inf, -constant - 1, no)
        return {yes: 1.0, CONSTANT: 0.0}


def _sum(*parts: tuple[int, Form], constant: float = 0.0) -> Form:
    total: Form = {CONSTANT: constant}
    for sign, form in parts:
        for key, number in form.items():
            total[key] = total.get(key, 0.0) + sign * number
    return total


def _zero(form: Form) -> list[Form]:
    return [form, _sum((-1, form))]
