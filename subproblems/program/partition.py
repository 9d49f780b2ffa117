"""Which columns each block of a Program holds. Tables are sparse, since blocks can be many."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from subproblems.program.arrays import Ints
from subproblems.program.program import ALWAYS, Program


def zero_one_table(rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    """A sparse table of this shape, with 1 at each pair of a row and a column."""
    table = csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
    table.data[:] = 1.0
    return table


def incidence(program: Program) -> csr_array:
    """A 0-1 table of the rows by the columns that each uses, its condition included."""
    entries = program.linear.matrix.tocoo()
    conditional = np.flatnonzero(program.row_condition != ALWAYS)
    rows = np.append(entries.row, conditional)
    return zero_one_table(
        rows, np.append(entries.col, program.row_condition[conditional]), entries.shape
    )


def groups_incidence(groups: list[Ints] | Ints, size: int) -> csr_array:
    """A 0-1 table with a row for each group of columns, out of `size` columns."""
    if isinstance(groups, np.ndarray):
        lengths, columns = np.full(len(groups), groups.shape[1]), groups.ravel()
    else:
        lengths = np.array([len(group) for group in groups], int)
        columns = np.concatenate([np.zeros(0, int), *groups])
    return zero_one_table(np.repeat(np.arange(len(groups)), lengths), columns, (len(groups), size))


def structure_tables(program: Program) -> list[csr_array]:
    """0-1 tables of the columns of each row, product, mixture, disjunction and function."""
    conditions = np.where(
        program.product_condition == ALWAYS, program.products[:, 0], program.product_condition
    )
    groups: list[list[Ints] | Ints] = [
        np.column_stack([program.products, conditions]),
        [np.append(mixture.whole, mixture.parts) for mixture in program.mixtures],
        list(program.disjunctions),
        program.functions.columns,
    ]
    return [incidence(program), *(groups_incidence(group, program.size) for group in groups)]


@dataclass(frozen=True)
class Partition:
    """The columns of each block.

    A block gets every row, product and mixture whose columns it all holds, except the linking rows.

    Attributes:
        names: The name of each block.
        members: A 0-1 table of blocks by columns.
        owner: The block that bears each column's cost. Other blocks with that column hold copies.
        linking: The rows to dualise.
    """

    names: tuple[str, ...]
    members: csr_array
    owner: Ints
    linking: Ints

    def columns(self, block: int) -> Ints:
        """The columns that the block at this position holds, in rising order."""
        start, end = self.members.indptr[block : block + 2]
        return np.sort(self.members.indices[start:end]).astype(int)
