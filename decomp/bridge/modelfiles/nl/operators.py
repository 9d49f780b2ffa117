"""The operators of an `.nl` file, by their codes, as functions that build Pyomo expressions."""

import operator
from collections.abc import Callable
from typing import Any

import pyomo.core.expr as ex
from pyomo.core import quicksum

from decomp.bridge.modelfiles.formulas import bent_line, greatest, least

# Code: the number of operands, and the function.
OPERATORS: dict[int, tuple[int, Callable[..., Any]]] = {
    0: (2, operator.add),
    1: (2, operator.sub),
    2: (2, operator.mul),
    3: (2, operator.truediv),
    **dict.fromkeys((5, 76, 78), (2, operator.pow)),
    6: (2, lambda first, second: greatest(first - second, 0.0)),  # AMPL's `less`
    15: (1, abs),
    16: (1, operator.neg),
    39: (1, ex.sqrt),
    41: (1, ex.sin),
    42: (1, ex.log10),
    43: (1, ex.log),
    44: (1, ex.exp),
    46: (1, ex.cos),
    77: (1, lambda base: base**2),
}
# Of a constant, these have a value. Of a variable, the compiler refuses them by name.
_OTHERS = {13: ex.floor, 14: ex.ceil, 37: ex.tanh, 38: ex.tan, 40: ex.sinh, 45: ex.cosh}
_OTHERS |= {47: ex.atanh, 49: ex.atan, 50: ex.asinh, 51: ex.asin, 52: ex.acosh, 53: ex.acos}
OPERATORS |= {code: (1, function) for code, function in _OTHERS.items()}

# A count follows these. Code: the operands for each one that is counted, and the function.
COUNTED: dict[int, tuple[int, Callable[..., Any]]] = {
    11: (1, least),
    12: (1, greatest),
    54: (1, lambda *terms: quicksum(terms)),
    # A piecewise-linear term has slopes and breakpoints in turn, and then its argument.
    64: (2, lambda *parts: bent_line(parts[-1], parts[:-1:2], parts[1:-1:2], (0.0, 0.0))),
}

REFUSED = {4: "mod", 35: "if-then-else", 48: "atan2", 55: "div", 56: "precision", 57: "round"}
REFUSED |= {58: "trunc", 59: "count", 60: "numberof"}
