"""Gurobi's general constraints that are formulas: functions of one variable, norms, and trees."""

import operator
from collections.abc import Callable
from functools import reduce
from math import inf, log
from typing import Any

import pyomo.core.expr as ex
from pyomo.core import quicksum

from decomp.bridge.modelfiles.formulas import greatest
from decomp.bridge.modelfiles.record import General
from decomp.bridge.modelfiles.source import Source

_OF_ONE: dict[str, Callable[[Any], Any]] = {
    "EXP": ex.exp,
    "LOG": ex.log,
    "SIN": ex.sin,
    "COS": ex.cos,
    "TAN": lambda x: ex.sin(x) / ex.cos(x),
    "LOGISTIC": lambda x: 1 / (1 + ex.exp(-x)),
}
_WITH_NUMBER: dict[str, Callable[[Any, float], Any]] = {
    "EXPA": lambda x, base: base**x,
    "LOGA": lambda x, base: ex.log(x) / log(base),
    "POW": operator.pow,
}
_NORMS: dict[float, Callable[[list[Any]], Any]] = {
    1: lambda xs: quicksum(map(abs, xs)),
    2: lambda xs: ex.sqrt(quicksum(x**2 for x in xs)),
    inf: lambda xs: greatest(*map(abs, xs)),
}
# Each takes the values of a node's children, and raises a TypeError if their count is wrong.
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **_OF_ONE,
    "PLUS": lambda first, *others: quicksum((first, *others)),
    "MULTIPLY": lambda *factors: reduce(operator.mul, factors),
    "MINUS": operator.sub,
    "UMINUS": operator.neg,
    "DIVIDE": operator.truediv,
    "POW": operator.pow,
    "SIGNPOW": lambda x, power: x * abs(x) ** (power - 1),
    "SQUARE": lambda x: x**2,
    "SQRT": ex.sqrt,
    "LOG2": lambda x: ex.log(x) / log(2),
    "LOG10": ex.log10,
    "TANH": lambda x: 1 - 2 / (1 + ex.exp(2 * x)),
}
LEAVES = ("VARIABLE", "CONSTANT")
FORMULAS = (*_OF_ONE, *_WITH_NUMBER, "POLY", "NORM", "NL")


def formula(general: General, xs: list[Any], source: Source) -> Any:
    """The expression that a general constraint sets its result to, or else a LineError."""
    kind, numbers = general.kind, general.numbers
    if kind == "NL":
        return _tree(general.nodes, xs, source)
    if kind == "POLY":
        terms = zip(numbers[::2], numbers[1::2], strict=True)
        return quicksum(factor * xs[0] ** power if power else factor for power, factor in terms)
    if len(numbers) != (kind not in _OF_ONE):
        raise source.error(f"{kind} takes {'no' if kind in _OF_ONE else 'one'} number")
    if kind in _OF_ONE:
        return _OF_ONE[kind](xs[0])
    if kind == "NORM":
        if numbers[0] not in _NORMS:
            raise source.error(f"NORM {numbers[0]:g} is not supported; 1, 2 and INF are")
        return _NORMS[numbers[0]](xs)
    if kind != "POW" and (numbers[0] <= 0 or (kind, numbers[0]) == ("LOGA", 1)):
        raise source.error(f"{numbers[0]:g} cannot be the base of {kind}")
    return _WITH_NUMBER[kind](xs[0], numbers[0])


def _tree(nodes: list[tuple[str, float]], leaves: list[Any], source: Source) -> Any:
    """The first node is the root, and each other one names an earlier one as its parent."""
    below: dict[float, list[Any]] = {}
    leaves = list(leaves)
    for position, (operation, parent) in reversed(list(enumerate(nodes))):
        if parent not in (range(position) if position else [-1]):
            raise source.error(f"node {position} of this formula has the wrong parent {parent:g}")
        if operation not in (*_OPERATIONS, *LEAVES):
            raise source.error(f"the operation {operation!r} is not supported")
        operands = below.get(position, [])[::-1]
        try:
            value = leaves.pop() if operation in LEAVES else _OPERATIONS[operation](*operands)
        except (TypeError, ValueError, ArithmeticError):
            value = None
        if value is None or isinstance(value, complex) or (operation in LEAVES and operands):
            raise source.error(f"node {position} of this formula, {operation}, has wrong operands")
        below.setdefault(parent, []).append(value)
    return below[-1][0]
