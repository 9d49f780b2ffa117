"""From a user's Split to a Partition of the Program, in two steps.

`place` gives each constraint a block, or marks it to be dualised. `partition_of` then finds the
columns that each block has to hold, and the owner of each column.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from decomp.bridge.compiler import Compiled
from decomp.bridge.draft import Draft
from decomp.errors import InputError
from decomp.modelling.splits import Split
from subproblems.blocks.graph import LINKING, find_blocks
from subproblems.program.arrays import Ints
from subproblems.program.partition import Partition, incidence, zero_one_table
from subproblems.program.program import ALWAYS, Program

_COMMON = -2  # a row goes to every block that holds one of its columns
DEFINITION = -3  # a row goes with its auxiliary
NOWHERE = -1
_UNEVEN_PRICE = 6.0


@dataclass(frozen=True)
class Placement:
    """Where a split puts each row and column.

    Attributes:
        names: The name of each block.
        row_home: The block of each row, or a negative code: LINKING to dualise it, DEFINITION if it
            goes with its auxiliary, or _COMMON if it goes to every block that uses it.
        column_home: The block that the split gives each column, or NOWHERE.
    """

    names: list[str]
    row_home: Ints
    column_home: Ints


def place(compiled: Compiled, split: Split | None) -> Placement:
    """Apply a split to a compiled model. With None, everything is in one block.

    Raises:
        InputError: If the split gives fewer than two blocks, or a key that cannot name one.
    """
    program, draft = compiled.program, compiled.draft
    is_definition = np.array([statement is None for statement in draft.row_statements], bool)
    homes = np.where(is_definition, DEFINITION, 0)
    if split is None or len(homes) != len(program.row_role):  # the latter: proven infeasible
        return Placement(["all"], np.zeros(len(program.row_role), int), np.zeros(program.size, int))
    statements = statements_of(draft)
    if split.block_of is None:
        placement = _by_graph(program, draft, statements, homes, split)
    else:
        placement = _as_stated(program, draft, statements, homes, split)
    _require_blocks(placement, split)
    return placement


def statements_of(draft: Draft) -> list[tuple[Any, Ints]]:
    """Each constraint or disjunction outside the disjuncts, with the positions of its rows."""
    rows = [(row, s) for row, s in enumerate(draft.row_statements) if s is not None]
    groups = (list(group) for _, group in groupby(rows, key=lambda pair: id(pair[1])))
    return [(group[0][1], np.array([row for row, _ in group])) for group in groups]


def _as_stated(
    program: Program, draft: Draft, statements: list[tuple[Any, Ints]], homes: Ints, split: Split
) -> Placement:
    assert split.block_of is not None
    block_of = split.block_of
    numbers: dict[Hashable, int] = {key: n for n, key in enumerate(split.order)}

    def number(component: Any) -> int:
        key = block_of(component)
        if not isinstance(key, Hashable):
            name = draft.name_of(component)
            raise InputError(f"{split.description}: {name} got {key!r}, which cannot name a block")
        return NOWHERE if key is None else numbers.setdefault(key, len(numbers))

    column_home = np.full(program.size, NOWHERE)
    for column, variable in enumerate(draft.variables if split.places_variables else ()):
        if variable is None:
            column_home[column] = column_home[draft.needs[column]].max(initial=NOWHERE)
        else:
            column_home[column] = number(variable)
    pattern = incidence(program)
    for statement, rows in statements:
        home = number(statement)
        if home == NOWHERE:
            columns = pattern.indices[pattern.indptr[rows[0]] : pattern.indptr[rows[-1] + 1]]
            touched = set(column_home[columns].tolist()) - {NOWHERE}
            if split.places_variables and len(touched) < 2:
                home = min(touched, default=_COMMON)
            elif (program.row_condition[rows] == ALWAYS).all():
                home = LINKING
            else:  # a disjunction has no price
                home = max(touched, default=0)
        homes[rows] = home
    used = np.unique(np.append(homes[homes >= 0], column_home[column_home >= 0]))
    names = [str(key) for key in numbers] or ["all"]
    row_home, column_home = (
        np.where(array >= 0, np.searchsorted(used, array), array) for array in (homes, column_home)
    )
    return Placement([names[n] for n in used], row_home, column_home)


def _by_graph(
    program: Program, draft: Draft, statements: list[tuple[Any, Ints]], homes: Ints, split: Split
) -> Placement:
    numbers = np.repeat(np.arange(len(statements)), [len(rows) for _, rows in statements])
    stated = np.flatnonzero(homes != DEFINITION)
    grouping = zero_one_table(numbers, stated, (len(statements), len(homes)))
    own = np.flatnonzero([variable is not None for variable in draft.variables])
    pattern = _closed(grouping @ incidence(program), _needs(draft))[:, own]
    # A row with uneven weights, such as a knapsack, is what makes a block stronger than its LP.
    uneven = program.linear.matrix.copy()
    uneven.data = (np.abs(uneven.data) != 1).astype(float)
    prices = np.where(grouping @ uneven.sum(axis=1) > 0, _UNEVEN_PRICE, 1.0)
    prices[grouping @ (program.row_condition != ALWAYS) > 0] = np.inf
    by_row, by_column = [
        np.unique([id(c.parent_component()) for c in components], return_inverse=True)[1]
        for components in ([s for s, _ in statements], [draft.variables[n] for n in own])
    ]
    homes[stated] = find_blocks(pattern, prices, by_row, by_column, split.blocks)[numbers]
    names = [str(n + 1) for n in range(homes.max(initial=0) + 1)]
    return Placement(names, homes, np.full(program.size, NOWHERE))


def _require_blocks(placement: Placement, split: Split) -> None:
    if len(placement.names) > 1:
        return
    if split.block_of is None:
        why = "the constraints are too few, or too closely knit, to be parted"
    elif placement.names and (placement.row_home >= 0).any():
        why = f"everything is in the one block {placement.names[0]!r}, so there is nothing to part"
    elif split.places_variables:
        why = "no active constraint or variable of this model is indexed by it, or lies in it"
    else:
        why = "no constraint got a block; None is only for those that link the blocks"
    raise InputError(f"{split.description}: {why}")


def partition_of(compiled: Compiled, placement: Placement) -> Partition:
    """The columns of each block: those of its rows, and all that their auxiliaries need."""
    program, home = compiled.program, placement.row_home
    shape, pattern = (len(placement.names), program.size), incidence(program)
    rows, columns = np.flatnonzero(home >= 0), np.flatnonzero(placement.column_home >= 0)
    members = zero_one_table(home[rows], rows, (shape[0], len(home))) @ pattern
    members += zero_one_table(placement.column_home[columns], columns, shape)
    needs, common = _needs(compiled.draft), pattern[home == _COMMON]
    members = _closed(members, needs, common)
    owner = np.full(program.size, shape[0])
    entries = members.tocoo()
    np.minimum.at(owner, entries.col, entries.row)
    owner[columns] = placement.column_home[columns]
    # What only the links and the objective hold goes with its factors, or to the first block.
    for column in (strays := np.flatnonzero(owner == shape[0])).tolist():
        earlier = [other for other in compiled.draft.needs.get(column, ()) if other < column]
        owner[column] = owner[earlier].max(initial=0)
    members = _closed(members + zero_one_table(owner[strays], strays, shape), needs, common)
    return Partition(tuple(placement.names), members, owner, np.flatnonzero(home == LINKING))


def priced_auxiliaries(compiled: Compiled, partition: Partition) -> Ints:
    """The columns that are no variable of the model, but have a cost or are in a link."""
    linear = compiled.program.linear
    is_priced = (linear.cost != 0) | (partition.members.sum(axis=0) > 1)
    is_priced[linear.matrix[partition.linking].indices] = True
    return np.flatnonzero(is_priced & [variable is None for variable in compiled.draft.variables])


def _needs(draft: Draft) -> csr_array:
    pairs = [(auxiliary, other) for auxiliary, others in draft.needs.items() for other in others]
    auxiliaries, others = np.array(pairs, int).reshape(-1, 2).T
    return zero_one_table(auxiliaries, others, (len(draft.variables),) * 2)


def _closed(members: csr_array, needs: csr_array, common: csr_array | None = None) -> csr_array:
    while True:
        grown = members + members @ needs
        if common is not None:
            grown += (members @ common.T) @ common
        grown = csr_array(grown > 0, dtype=float)
        if grown.nnz == members.nnz:
            return grown
        members = grown
