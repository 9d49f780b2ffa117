"""Algebraic expressions as forms: sums of columns, of products of two, and of functions of one.

    (sum) * (sum)    s = each sum, and then s1 s2
    f^2              a product; any other power is a function
    f log(f)         one function, which is convex
    log(f / g)       log(f) - log(g), in a product, if neither can be negative
    f^g              exp(g log(f))
    c / f            c f^-1, if f keeps its sign
    max(f, g)        (f + g + |f - g|) / 2, and min likewise

`auxiliaries.py` adds the columns that this takes.
"""

from collections.abc import Callable
from functools import partial
from math import log
from typing import Any

import numpy as np
import pyomo.core.expr as ex
from pyomo.core import value
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from decomp.bridge.auxiliaries import Auxiliaries
from decomp.bridge.draft import Draft
from decomp.bridge.forms import (
    CONSTANT,
    Applied,
    Form,
    applied,
    combined,
    in_pairs,
    multiple_of,
    without_zeros,
)
from decomp.bridge.logarithms import exponents_of, log_of_sum
from decomp.errors import InputError
from subproblems.program.functions.base import Function
from subproblems.program.functions.kinds import Abs, Cos, Exp, Log, Power, Sin, XLogX

_LARGEST = 1e40  # the products and the envelopes of larger numbers could overflow
_FUNCTIONS: dict[str, Function] = {
    "exp": Exp(),
    "log": Log(),
    "log10": Log(10.0),
    "sqrt": Power(0.5),
    "abs": Abs(),
    "sin": Sin(),
    "cos": Cos(),
}
_SUPPORTED = f"only sums, products, ratios, powers, {', '.join(_FUNCTIONS)}, min and max are"


class Expressions:
    """Turns Pyomo expressions into forms, and adds the auxiliaries that they need to a draft.

    Args:
        draft: The Program being written.
        count_if: Returns the form of a `count_if` expression, whose arguments are logical.

    Attributes:
        auxiliaries: The columns for parts of forms.
        folded: The terms of fixed variables that went into constants, to estimate round-off.
        has_squares: Whether any form so far has had one.
    """

    def __init__(self, draft: Draft, count_if: Callable[[Any], Form]) -> None:
        self._draft, self._count_if = draft, count_if
        self.auxiliaries = Auxiliaries(draft)
        self.linear = self.auxiliaries.linear
        self.folded: list[float] = []  # the values of fixed variables, times their weights
        self.has_squares = self._is_in_product = False

    def form(self, expression: Any) -> Form:
        """The form of an expression. One that is not supported raises an InputError."""
        draft, positions = self._draft, self._draft.positions
        form: Form = {CONSTANT: 0.0}
        pending = [(expression, 1.0)]
        while pending:
            node, weight = pending.pop()
            if node.__class__ is ex.MonomialTermExpression:
                factor, node = node.args
                weight *= factor if factor.__class__ is float else self._constant(factor)
            # Most terms are of variables that have been seen.
            if weight and (column := positions.get(id(node))) is not None and not node.fixed:
                form[column] = form.get(column, 0.0) + weight
                continue
            if weight == 0:
                continue
            if node.__class__ in ex.native_types or not node.is_potentially_variable():
                form[CONSTANT] += weight * self._constant(node)
            elif node.is_variable_type():
                if node.fixed:
                    self.folded.append(weight * draft.fixed_value(node))
                    form[CONSTANT] += self.folded[-1]
                else:
                    column = draft.column(node)
                    form[column] = form.get(column, 0.0) + weight
            elif isinstance(node, ex.SumExpression):
                pending += [(term, weight) for term in reversed(node.args)]
            elif isinstance(node, ex.NegationExpression):
                pending.append((node.arg(0), -weight))
            elif node.is_named_expression_type():
                pending.append((node.expr, weight))
            elif isinstance(node, ex.ProductExpression) and _is_data(node.arg(0)):
                pending.append((node.arg(1), weight * self._constant(node.arg(0))))
            else:
                for key, coefficient in self._nonlinear(node).items():
                    form[key] = form.get(key, 0.0) + weight * coefficient
        if not sum(map(abs, form.values())) < _LARGEST:
            raise draft.error(f"holds a number that is undefined, or {_LARGEST:g} or more")
        return without_zeros(form)

    def _constant(self, node: Any) -> float:
        try:
            return float(value(node, exception=False))
        except (TypeError, ValueError, ArithmeticError):
            raise self._draft.error(f"{node} has no real value") from None

    def _nonlinear(self, node: Any) -> Form:
        if isinstance(node, ex.ProductExpression):
            return self._product(*node.args)
        if _is_data(node):
            return {CONSTANT: self._constant(node)}
        if isinstance(node, ex.DivisionExpression):
            return self._ratio(*map(self.form, node.args))
        if isinstance(node, ex.PowExpression):
            return self._any_power(node, *map(self.form, node.args))
        if isinstance(node, ex.UnaryFunctionExpression) and node.getname() in _FUNCTIONS:
            if isinstance(function := _FUNCTIONS[node.getname()], Log):
                return self._log(function, node.arg(0))
            return self._apply(function, self.form(node.arg(0)))
        if isinstance(node, MaxExpression | MinExpression):
            sign = 1.0 if isinstance(node, MaxExpression) else -1.0
            return in_pairs(partial(self._extreme, sign), list(map(self.form, node.args)))
        if isinstance(node, ex.Expr_ifExpression) and _is_data(node.arg(0)):
            return self.form(node.arg(1 if self._constant(node.arg(0)) else 2))
        if isinstance(node, ex.logical_expr.CountIfExpression):
            return self._count_if(node)
        raise self._refusal(node, f"{node.getname()}()", _SUPPORTED)

    def _product(self, left: Any, right: Any) -> Form:
        was_in_product, self._is_in_product = self._is_in_product, not _is_data(right)
        first = self.form(left)
        product = first if first == {CONSTANT: 0} else self._times(first, self.form(right))
        self._is_in_product = was_in_product
        return product

    def _refusal(self, node: Any, what: str, advice: str) -> InputError:
        names = ", ".join(map(self._draft.name_of, ex.identify_variables(node, False)))
        return self._draft.error(f"{what} of {names} is not supported; {advice}")

    def _apply(self, function: Function, argument: Form) -> Form:
        if len(argument) > 1:
            return applied(function, argument)
        with np.errstate(all="ignore"):  # `form` refuses a result that is not finite
            return {CONSTANT: float(function.value(np.array(argument[CONSTANT])))}

    def _log(self, function: Log, node: Any) -> Form:
        """Taking a ratio apart keeps `x log(x / y)` finite at x = 0, and shows convex parts."""
        factor, ratio = 1.0, node
        while isinstance(ratio, ex.ProductExpression) and any(map(_is_data, ratio.args)):
            number, ratio = sorted(ratio.args, key=_is_data, reverse=True)
            factor *= self._constant(number)
        if not isinstance(ratio, ex.DivisionExpression) or not 0 < factor < _LARGEST:
            return self._log_of_form(function, self.form(node))
        top, bottom = combined((factor, self.form(ratio.arg(0)))), self.form(ratio.arg(1))
        helps = self._is_in_product or len(top) == 1 or exponents_of(bottom)
        if len(bottom) == 1 or not (helps and all(map(self._is_never_negative, (top, bottom)))):
            return self._log_of_form(function, self._ratio(top, bottom))
        above, below = (self._log_of_form(function, part) for part in (top, bottom))
        return combined((1, above), (-1, below))

    def _is_never_negative(self, form: Form) -> bool:
        return bool(exponents_of(form)) or self.auxiliaries.range(form)[0] >= 0

    def _log_of_form(self, function: Log, argument: Form) -> Form:
        if exponents := exponents_of(argument):
            return combined((1 / log(function.base), log_of_sum(exponents)))
        return self._apply(function, argument)

    def _extreme(self, sign: float, first: Form, second: Form) -> Form:
        difference = combined((1, first), (-1, second))
        # Beside a far constant, as in min(1e12, x), the sum below would lose the other side.
        if all(key is CONSTANT or isinstance(key, int) for key in difference):
            least, most = self.auxiliaries.range(combined((sign, difference)))
            if least >= 0 or most <= 0:
                return first if least >= 0 else second
        return combined((0.5, first), (0.5, second), (0.5 * sign, applied(Abs(), difference)))

    def _times(self, first: Form, second: Form) -> Form:
        first, second = sorted((first, second), key=len)
        if len(first) == 1:
            return combined((first[CONSTANT], second))
        if entropy := self._with_entropy(first, second) or self._with_entropy(second, first):
            return entropy
        # A sum is multiplied out only by a single column, which keeps a square a square.
        (terms, constant), (others, other_constant) = self.linear(first), self.linear(second)
        if len(terms) > 1 or (constant and first == second):
            terms, constant = {self.auxiliaries.named(first): 1.0}, 0.0
            others, other_constant = {self.auxiliaries.named(second): 1.0}, 0.0
        ((column, factor),) = terms.items()
        self.has_squares |= column in others
        form: Form = {other: constant * number for other, number in others.items()}
        form[column] = form.get(column, 0.0) + factor * other_constant
        for other, number in others.items():
            form[min(column, other), max(column, other)] = factor * number
        form[CONSTANT] = constant * other_constant
        return without_zeros(form)

    def _with_entropy(self, first: Form, second: Form) -> Form | None:
        """The product, if `second` holds the logarithm of a multiple of `first`."""
        for key, weight in second.items():
            if key.__class__ is Applied and isinstance(key.function, Log):
                factor = multiple_of(first, key.argument)
                if factor is not None and first[CONSTANT] == factor * key.argument[CONSTANT]:
                    rest = self._times(first, without_zeros(second | {key: 0.0}))
                    size = weight * factor / log(key.function.base)
                    return combined((1, rest), (size, applied(XLogX(), key.argument)))
        return None

    def _any_power(self, node: Any, base: Form, exponent: Form) -> Form:
        if len(exponent) == 1:
            return self._power(base, exponent[CONSTANT])
        if self.auxiliaries.range(base)[0] <= 0:
            advice = "with a variable exponent, the bounds must keep the base above zero"
            raise self._refusal(node, "this power", advice)
        if len(base) > 1:
            return self._apply(Exp(), self._times(exponent, applied(Log(), base)))
        return base if base[CONSTANT] == 1 else applied(Exp(base[CONSTANT]), exponent)

    def _power(self, base: Form, exponent: float) -> Form:
        if exponent in (0, 1):
            return base if exponent else {CONSTANT: 1.0}
        if exponent == 2:
            return self._times(base, base)
        if exponent < 0 and exponent.is_integer() and len(base) > 1:  # so the base may be negative
            low, high = self.auxiliaries.range(base)
            if low < 0 < high:
                return self._ratio({CONSTANT: 1.0}, self._power(base, -exponent))
            if low < 0:
                mirrored = applied(Power(exponent), combined((-1, base)))
                return combined((-1.0 if exponent % 2 else 1.0, mirrored))
        return self._apply(Power(exponent), base)

    def _ratio(self, top: Form, bottom: Form) -> Form:
        if len(bottom) == 1:
            if bottom[CONSTANT] == 0:
                raise self._draft.error("divides by zero")
            return {key: number / bottom[CONSTANT] for key, number in top.items()}
        low, high = self.auxiliaries.range(bottom)
        whole = 0.0 if len(top) == 1 else multiple_of(top, bottom)
        if whole is None or low < 0 < high or _would_cancel(whole, bottom, low, high):
            return {self.auxiliaries.quotient(top, bottom): 1.0, CONSTANT: 0.0}
        rest = top[CONSTANT] - whole * bottom[CONSTANT]
        return combined((whole, {CONSTANT: 1.0}), (rest, self._power(bottom, -1.0)))


def _would_cancel(whole: float, bottom: Form, low: float, high: float) -> bool:
    """Whether `k + c / bottom` would lose a ratio's digits, or hide that it can be 0 / 0."""
    return bool(whole) and (low <= 0 <= high or abs(bottom[CONSTANT]) > 1e4 * (high - low))


def _is_data(node: Any) -> bool:
    if node.__class__ in ex.native_types or not node.is_potentially_variable():
        return True
    if node.is_variable_type():
        return bool(node.fixed)
    # Pyomo's own `is_fixed` takes every Boolean variable for a constant.
    return next(iter(ex.identify_variables(node, include_fixed=False)), None) is None
