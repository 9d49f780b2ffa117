"""The columns that stand for parts of expressions. Equal parts share one.

    a sum f         s = f
    x y             the product w = x y
    g(f)            s = f, and the function w = g(s)
    f / h           d = h, and q with q d = f

Products and functions always hold. A part of a disjunct that could be undefined outside it gets
*private* columns, which are tied to their forms only while the disjunct is chosen.
"""

from math import isfinite
from typing import Any

import numpy as np

from decomp.bridge import intervals
from decomp.bridge.draft import Draft, Terms
from decomp.bridge.forms import CONSTANT, Applied, Form
from subproblems.program.arrays import EPSILON
from subproblems.program.functions.base import Function
from subproblems.program.functions.kinds import Power
from subproblems.program.program import ALWAYS


class Auxiliaries:
    """Adds the auxiliary columns that forms need to a draft.

    Attributes:
        product_columns: The column w of each pair of factors (x, y).
        only_cuts_need: The columns w of the products that so far only cuts have stated.
        roots: The argument of each square root's column, unless that is private.
    """

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.product_columns: dict[tuple[int, int], int] = {}
        self.only_cuts_need: set[int] = set()
        self.roots: dict[int, Form] = {}
        self._known: dict[Any, int] = {}

    def linear(self, form: Form) -> tuple[Terms, float]:
        """A form's linear terms, with a column for each product and function, and its constant."""
        terms: Terms = {}
        for key, coefficient in form.items():
            if key is not CONSTANT:
                if key.__class__ is tuple:
                    key = self._product(*key)
                elif key.__class__ is Applied:
                    key = self._applied(key)
                terms[key] = terms.get(key, 0.0) + coefficient
        return terms, form.get(CONSTANT, 0.0)

    def range(self, form: Form) -> intervals.Interval:
        """The least and the most that a form can be, by the bounds of its columns."""
        (terms, constant), draft = self.linear(form), self._draft
        parts = [(number, (draft.lower[c], draft.upper[c])) for c, number in terms.items()]
        low, high = intervals.weighted_sum(constant, parts)
        # The weights are rounded, so 1 - x / 3 misses zero at x = 3, and a root magnifies that.
        rounded = [(a, ends) for a, ends in [*parts, (constant, (1.0, 1.0))] if a % 1]
        below, above = (
            8 * EPSILON * sum(abs(a * ends[side ^ (a < 0)]) for a, ends in rounded)
            for side in (0, 1)
        )
        return 0.0 if 0 < low <= below else low, 0.0 if 0 < -high <= above else high

    def named(self, form: Form) -> int:
        """A column that equals the form."""
        terms, constant = self.linear(form)
        if constant == 0 and list(terms.values()) == [1.0]:
            return next(iter(terms))
        key = "sum", frozenset(terms.items()), constant
        if key not in self._known:
            column = self._known[key] = self._draft.auxiliary(*self.range(form), terms)
            self._draft.definition(terms | {column: -1.0}, -constant, -constant)
        return self._known[key]

    def quotient(self, top: Form, bottom: Form) -> int:
        """A column that equals `top / bottom`."""
        draft = self._draft
        key = "ratio", frozenset(top.items()), frozenset(bottom.items()), draft.condition
        if key not in self._known:
            low, high = self.range(bottom)
            ends = intervals.quotient(self.range(top), (low, high))
            is_shared = draft.condition == ALWAYS
            divisor = self.named(bottom) if is_shared else self._private_copy(bottom, low, high)
            ratio = self._known[key] = self._private(*ends, top)
            terms, constant = self.linear(top)
            w = self._product(min(ratio, divisor), max(ratio, divisor))
            draft.needs[ratio] += [divisor, w]
            draft.definition(terms | {w: -1.0}, -constant, -constant, draft.condition)
            draft.quotients[ratio] = divisor
            if low <= 0 <= high:
                draft.nonzero.add(divisor)
        return self._known[key]

    def _product(self, x: int, y: int) -> int:
        draft = self._draft
        if (w := self.product_columns.get((x, y))) is None:
            low, high = intervals.product(*((draft.lower[c], draft.upper[c]) for c in (x, y)))
            low = max(low, 0.0) if x == y else low
            w = self.product_columns[x, y] = draft.auxiliary(low, high, (x, y))
            draft.products.append((w, x, y))
        self.only_cuts_need.discard(w)
        draft.needed_when.pop(w, None)
        return w

    def _applied(self, term: Applied) -> int:
        if (key := (term, self._draft.condition)) not in self._known:
            self._known[key] = self._function(term.function, term.argument)
        return self._known[key]

    def _function(self, function: Function, form: Form) -> int:
        draft, (low, high) = self._draft, self.range(form)
        least, has_hole = function.domain[0], function.is_undefined_at_zero
        if high < least or (has_hole and high == least):
            return self._undefined(form)
        is_safe = low > least or (low == least and not has_hole)
        low = max(low, least)
        is_safe &= isfinite(sum(_image(function, low, high))) or not isfinite(high - low)
        if is_safe or draft.condition == ALWAYS:
            x = self.named(form)
            draft.lower[x] = max(draft.lower[x], least)
        else:
            x = self._private_copy(form, low, high)
        if has_hole and low == least:
            draft.nonzero.add(x)
        if (function, x) not in self._known:
            w = self._known[function, x] = draft.auxiliary(*_image(function, low, high), [x])
            draft.functions.append((function, w, x))
            if function == Power(0.5) and x not in draft.private:
                self.roots[w] = form
        return self._known[function, x]

    def _undefined(self, form: Form) -> int:
        """An expression that has no value within the bounds rules out what it is a part of."""
        column = self._private(0.0, 0.0, form)
        self._draft.definition({column: 1.0}, 1.0, 1.0, self._draft.condition)
        return column

    def _private(self, low: float, high: float, form: Form) -> int:
        draft, needs = self._draft, list(self.linear(form)[0])
        if draft.condition == ALWAYS:
            return draft.auxiliary(low, high, needs)
        column = draft.auxiliary(low, high, [*needs, draft.condition])
        draft.private[column] = draft.condition
        return column

    def _private_copy(self, form: Form, low: float, high: float) -> int:
        draft, (terms, constant) = self._draft, self.linear(form)
        key = "copy", frozenset(terms.items()), constant, low, high, draft.condition
        if key not in self._known:
            column = self._known[key] = self._private(low, high, form)
            draft.definition(terms | {column: -1.0}, -constant, -constant, draft.condition)
        return self._known[key]


def _image(function: Function, low: float, high: float) -> intervals.Interval:
    with np.errstate(all="ignore"):
        least, most = function.range(np.array([low]), np.array([high]))
    return float(least[0]), float(most[0])
