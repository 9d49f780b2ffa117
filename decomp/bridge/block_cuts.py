"""A user's cuts for each block. They become rows of the Program, so all relaxations get them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core.expr import RelationalExpression, identify_variables

from coordination.extensions import Block, BlockCuts
from decomp.bridge.compiler import Compiled
from decomp.bridge.draft import Draft
from decomp.bridge.partition import DEFINITION, NOWHERE, Placement, partition_of, statements_of
from decomp.errors import InputError


@dataclass(frozen=True)
class _Cut:
    name: str

    def index(self) -> str:
        return self.name


def with_block_cuts(compiled: Compiled, placement: Placement, cuts: BlockCuts) -> Placement:
    """Ask `cuts` for the cuts of each block, and add them to `compiled`.

    Returns:
        The placement, with each new row in its block.

    Raises:
        InputError: If a cut is no relation, or uses a variable from outside its block.
    """
    draft, partition = compiled.draft, partition_of(compiled, placement)
    if len(draft.row_statements) != len(placement.row_home):
        return placement
    homes, size, statements = [placement.row_home], compiled.program.size, statements_of(draft)
    for position, name in enumerate(placement.names):
        columns = set(partition.columns(position).tolist())
        variables = [variable for variable, column in compiled.variables if column in columns]
        constraints = [s for s, rows in statements if placement.row_home[rows[0]] == position]
        first = len(draft.row_statements)
        for number, relation in enumerate(cuts(Block(name, variables, constraints)) or (), 1):
            source = _Cut(f"cut {number} of block {name}")
            _require_inside(relation, source, {id(variable) for variable in variables}, draft)
            compiled.add_cut(relation, source)
        added = draft.row_statements[first:]
        homes.append(np.array([DEFINITION if s is None else position for s in added], int))
    compiled.program = compiled.assembled()
    column_home = np.append(placement.column_home, [NOWHERE] * (compiled.program.size - size))
    return replace(placement, row_home=np.concatenate(homes), column_home=column_home.astype(int))


def _require_inside(relation: Any, source: _Cut, inside: set[int], draft: Draft) -> None:
    if not isinstance(relation, RelationalExpression):
        raise InputError(f"{source.name}: must be a relation such as x <= y, not {relation!r}")
    for variable in identify_variables(relation, include_fixed=False):
        if id(variable) not in inside:
            raise InputError(f"{source.name}: {draft.name_of(variable)} is not in that block")
