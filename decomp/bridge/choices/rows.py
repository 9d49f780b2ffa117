"""An either-or statement as binaries and conditional rows.

Each case k gets a binary z_k as the condition of its rows, with sum z_k = 1. A statement with a
switch b takes b and 1 - b for them. The pieces of a curve, from p_k to q_k, get their hull:

    (x, y) = sum_k (z_k p_k + t_k (q_k - p_k)),    0 <= t_k <= z_k

On a ray, t_k has no limit while z_k = 1, so conditional rows hold it at 0 otherwise.
"""

from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np

from decomp.bridge.choices.component import Curve, Limit, Statement
from decomp.bridge.draft import Draft
from decomp.bridge.expressions import Expressions
from subproblems.program.program import ALWAYS


class ChoiceRows:
    """Writes either-or statements into a draft. A split keeps the rows of each one together."""

    def __init__(self, draft: Draft, expressions: Expressions) -> None:
        self._draft, self._expressions = draft, expressions
        self._opposites: dict[int, int] = {}  # the column of a binary b: that of 1 - b

    def add(self, choice: Any) -> None:
        """Write the rows of a `Choice`."""
        draft, stated = self._draft, choice.statement
        needs = sorted({draft.column(variable) for variable in choice.variables})
        self._require(stated.required, ALWAYS)
        if stated.switch is not None:
            self._add_switched(stated)
        elif stated.curve is not None:
            self._add_curve(stated.curve, needs)
        elif stated.cases:
            conditions = self._one_of(len(stated.cases), needs)
            draft.disjunctions.append(np.array(conditions, int))
            for case, condition in zip(stated.cases, conditions, strict=True):
                self._require(case, condition)

    def _require(self, limits: Sequence[Limit], condition: int) -> None:
        draft, expressions = self._draft, self._expressions
        draft.condition = condition
        for limit in limits:
            terms, constant = expressions.linear(expressions.form(limit.body))
            draft.row(terms, limit.low - constant, limit.high - constant)
        draft.condition = ALWAYS

    def _one_of(self, count: int, needs: list[int]) -> list[int]:
        draft = self._draft
        first = draft.auxiliary(0, 1, needs, whole=True)
        binaries = [first, *(draft.auxiliary(0, 1, [first], whole=True) for _ in range(count - 1))]
        draft.row(dict.fromkeys(binaries, 1.0), 1, 1)
        return binaries

    def _add_switched(self, stated: Statement) -> None:
        draft, (if_off, if_on) = self._draft, stated.cases
        on = draft.column(stated.switch)
        self._require(if_on, on)
        if if_off:
            if on not in self._opposites:
                off = self._opposites[on] = draft.auxiliary(0, 1, [on], whole=True)
                draft.definition({on: 1.0, off: 1.0}, 1, 1)
                draft.disjunctions.append(np.array([on, off], int))
            self._require(if_off, self._opposites[on])

    def _add_curve(self, curve: Curve, needs: list[int]) -> None:
        draft, count = self._draft, len(curve.pieces)
        parts = [(a, (b[0] - a[0], b[1] - a[1])) for a, b in curve.pieces] + curve.rays
        chosen = self._one_of(len(parts), needs)
        shares = [draft.auxiliary(0, 1 if n < count else inf, [z]) for n, z in enumerate(chosen)]
        for binary, share in zip(chosen[:count], shares[:count], strict=True):
            draft.row({share: 1.0, binary: -1.0}, -inf, 0)
        for (start, step), on, share in zip(
            curve.rays, chosen[count:], shares[count:], strict=True
        ):
            off = draft.auxiliary(0, 1, [on], whole=True)
            draft.row({on: 1.0, off: 1.0}, 1, 1)
            draft.disjunctions.append(np.array([on, off], int))
            draft.condition = off
            draft.row({share: 1.0}, -inf, 0)
            draft.condition = (
                on  # this row hands on to the share any bound that x turns out to have
            )
            draft.row({share: 1.0, draft.column(curve.x): -step[0]}, -inf, -step[0] * start[0])
            draft.condition = ALWAYS
        for axis, variable in enumerate((curve.x, curve.y)):
            terms = {draft.column(variable): -1.0}
            for (start, step), binary, share in zip(parts, chosen, shares, strict=True):
                terms |= {binary: start[axis], share: step[axis]}
            draft.row({column: factor for column, factor in terms.items() if factor}, 0, 0)
