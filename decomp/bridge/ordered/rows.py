"""A special ordered set as binaries and conditional rows.

Each member x_i gets a binary off_i, and the row x_i = 0 under that condition. So its big-M values
are the member's own bounds, as stated or as derived. With c for the condition of the set, which is
1 outside disjuncts:

    level 1    sum off_i = (n - 1) c
    level k    a binary z_j for each run j of k neighbours, with sum z_j = c, and
               off_i + (the sum of z_j over the runs that hold i) = c
"""

from typing import Any

import numpy as np

from decomp.bridge.draft import Draft
from decomp.bridge.ordered.piecewise import helpers_in
from decomp.bridge.ordered.sets import members_of
from decomp.bridge.scope import Scope
from subproblems.program.program import ALWAYS

_ZERO = 1e-6  # the check of a solution takes a member of this size for zero


def add_set(draft: Draft, ordered: Any) -> None:
    """Write the rows of a set. They all belong to one statement, which a split keeps whole."""
    members, level, condition = members_of(ordered), ordered.level, draft.condition
    if len(members) <= level:
        return
    columns = [None if variable.fixed else draft.column(variable) for variable in members]
    needs = [column for column in (*columns, condition) if column not in (None, ALWAYS)]
    first = draft.auxiliary(0, 1, needs, whole=True)

    def binaries(count: int) -> list[int]:
        return [draft.auxiliary(0, 1, [first], whole=True) for _ in range(count)]

    def require_ones(among: list[int], count: int) -> None:
        terms = dict.fromkeys(among, 1.0)
        if condition == ALWAYS:
            draft.row(terms, count, count)
        else:
            draft.row(terms | {condition: -count}, 0, 0)

    offs = [first, *binaries(len(members) - 1)]
    draft.condition = ALWAYS
    if level == 1:
        require_ones(offs, len(offs) - 1)
        if len(offs) == 2 and condition == ALWAYS:  # each side may imply bounds
            draft.disjunctions.append(np.array(offs, int))
    else:
        runs = binaries(len(members) - level + 1)
        require_ones(runs, 1)
        for place, off in enumerate(offs):
            require_ones([off, *runs[max(place - level + 1, 0) : place + 1]], 1)
    for variable, column, off in zip(members, columns, offs, strict=True):
        draft.condition = off
        if column is not None:
            draft.row({column: 1.0}, 0, 0)
        elif abs(draft.fixed_value(variable)) > _ZERO:
            draft.upper[off] = 0.0
    draft.condition = condition


def keep_helpers_private(draft: Draft, scope: Scope, disjunct: Any, switch: int) -> None:
    """Let the rows of a Piecewise in a disjunct bound its variables, which are free outside it."""
    for variable in helpers_in(disjunct):
        column = draft.positions.get(id(variable))
        if column is not None and not scope.is_mentioned(variable, outside=disjunct):
            draft.private[column] = switch
