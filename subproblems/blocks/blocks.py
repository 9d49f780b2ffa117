"""A Program in blocks, for Lagrangian decomposition.

A column that several blocks use has one owner, and a copy in each of the others. The links are the
equations `copy - original = 0` and the linking rows. With x_k the columns of block k, they read

    sum_k (A_k x_k - b_k) = 0, or <= 0.

For any multipliers u, nonnegative on the inequalities, the minimum of the Program is at least

    L(u) = sum_k min { c_k x_k + u (A_k x_k - b_k) : x_k is feasible in block k }.

Source: Ruiz and Grossmann, "Multiperiod Blend Scheduling Problem", slides "Lagrangian
decomposition", which copy the inventories and compositions between periods.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import block_diag, csr_array, hstack, vstack

from subproblems.program.arrays import Floats, Ints
from subproblems.program.builder import LinearBuilder
from subproblems.program.linear import LinearModel, activity_range, widened
from subproblems.program.partition import Partition, structure_tables
from subproblems.program.program import Program


@dataclass(frozen=True)
class Block:
    """One block. Its part of the links is `links @ x - limits`.

    Attributes:
        name: For logs.
        program: Its own rows and products. Only the columns that it owns have a cost.
        columns: Where its columns are in the whole Program.
        touched: The positions of the links that it has a part in.
        links: A_k, with a row for each of those.
        limits: b_k, likewise.
    """

    name: str
    program: Program
    columns: Ints
    touched: Ints
    links: csr_array
    limits: Floats

    def priced(self, multipliers: Floats) -> Program:
        """Its Program with its term of L(u) as the objective, given u for the links it touches."""
        linear = self.program.linear
        cost, offset = multipliers @ self.links, -float(multipliers @ self.limits)
        priced = replace(linear, cost=linear.cost + cost, offset=linear.offset + offset)
        return replace(self.program, linear=priced)


@dataclass(frozen=True)
class Decomposition:
    """The blocks of a Program and their links. The links of the copies come first.

    Attributes:
        blocks: The blocks.
        owner: The block that owns each column.
        floor: The lower bound of each link's multiplier: 0 for an inequality, and else -inf.
        widths: The range of each link within the column bounds, as a scale for its multiplier.
        copies: The block and the column of each copy.
    """

    blocks: tuple[Block, ...]
    owner: Ints
    floor: Floats
    widths: Floats
    copies: tuple[Ints, Ints]

    @classmethod
    def of(cls, program: Program, partition: Partition) -> Self:
        """Divide the Program as the partition says."""
        box, owner = program.linear, partition.owner
        entries = partition.members.tocoo()
        is_copy = entries.row != owner[entries.col]
        copier, copied = entries.row[is_copy], entries.col[is_copy]
        rows, limits, is_equality = _one_sided(box.with_rows(partition.linking))
        least, most = activity_range(rows, box.lower, box.upper)
        widths = np.append((box.upper - box.lower)[copied], most - least)
        by_column = csr_array(rows.T)
        contents = [_contained(table, partition.members) for table in structure_tables(program)]
        blocks = []
        for position, name in enumerate(partition.names):
            columns = partition.columns(position)
            own = owner[columns] == position
            inside, *others, _ = (table[[position]].indices for table in contents)
            part = program.part(columns, np.setdiff1d(inside, partition.linking), *others)
            signs = (copier == position).astype(float) - (owner[copied] == position)
            pairs = np.flatnonzero(signs)
            copies = signs[pairs], (np.arange(len(pairs)), np.searchsorted(columns, copied[pairs]))
            shares = csr_array(by_column[columns].multiply(own[:, None]).T)
            shares.eliminate_zeros()
            # The first block also carries the limits.
            shared = np.flatnonzero((np.diff(shares.indptr) > 0) | (position == 0))
            links = vstack([csr_array(copies, shape=(len(pairs), len(columns))), shares[shared]])
            offset = box.offset if position == 0 else 0.0
            linear = replace(part.linear, cost=part.linear.cost * own, offset=offset)
            blocks.append(
                Block(
                    name,
                    replace(part, linear=linear),
                    columns,
                    np.append(pairs, len(copied) + shared),
                    csr_array(links),
                    np.append(np.zeros(len(pairs)), limits[shared] * (position == 0)),
                )
            )
        floor = np.where(np.append(np.ones(len(copied), bool), is_equality), -np.inf, 0.0)
        widths = np.nan_to_num(widths, posinf=1e3).clip(min=1e-6)
        return cls(tuple(blocks), owner, floor, widths, (copier, copied))

    def multipliers(self, prices: csr_array) -> Floats:
        """The multipliers from a table of prices, blocks by columns. All links must be copies."""
        return np.asarray(prices[self.copies]) if len(self.floor) else np.zeros(0)

    def prices(self, multipliers: Floats) -> csr_array:
        """The multipliers as a table of blocks by columns. All links must be copies."""
        return csr_array((multipliers, self.copies), shape=(len(self.blocks), len(self.owner)))

    def stitched(self, points: list[Floats]) -> Floats:
        """A point of the whole from one of each block, with each column as its owner has it."""
        whole = np.zeros(len(self.owner))
        for position, (block, point) in enumerate(zip(self.blocks, points, strict=True)):
            own = self.owner[block.columns] == position
            whole[block.columns[own]] = point[: len(own)][own]
        return whole

    def joined(self, relaxed: list[LinearModel]) -> LinearModel:
        """The blocks' relaxations side by side, with the links as the last rows."""
        arrays = {
            name: np.concatenate([getattr(model, name) for model in relaxed])
            for name in ("cost", "lower", "upper", "integer", "row_lower", "row_upper")
        }
        matrix = csr_array(block_diag([model.matrix for model in relaxed], format="csr"))
        builder = LinearBuilder(LinearModel(**arrays, matrix=matrix, offset=relaxed[0].offset))
        count, parts = len(self.floor), []
        limits = np.zeros(count)
        for block, model in zip(self.blocks, relaxed, strict=True):
            entries = widened(block.links, model.size).tocoo()
            places = block.touched[entries.row], entries.col
            parts.append(csr_array((entries.data, places), shape=(count, model.size)))
            limits[block.touched] += block.limits
        lower = np.where(self.floor == 0, -np.inf, limits)
        builder.matrix_rows(csr_array(hstack(parts, format="csr")), lower, limits)
        return builder.finish()


def prices_from(model: LinearModel, duals: Floats, members: csr_array) -> csr_array:
    """Turn the row duals of the whole LP into prices of copies, as a table of blocks by columns.

    Each row's dual goes to the first block that holds the row, by the table `members`. At these
    prices, L(u) is at least the bound that the duals give.
    """
    priced = np.flatnonzero(duals)
    matrix = model.matrix[priced]
    holders = _contained(csr_array(matrix != 0, dtype=float), members).tocoo()
    home = np.full(len(priced), members.shape[0] - 1)
    np.minimum.at(home, holders.col, holders.row)
    shape = members.shape[0], len(priced)
    return csr_array(csr_array((duals[priced], (home, np.arange(len(priced)))), shape) @ matrix)


def _one_sided(model: LinearModel) -> tuple[csr_array, Floats, np.ndarray]:
    """The rows as `matrix @ x <= limits`, and which of those are equalities."""
    is_equality = model.row_lower == model.row_upper
    above, below = np.isfinite(model.row_upper), np.isfinite(model.row_lower) & ~is_equality
    matrix = csr_array(vstack([model.matrix[above], -model.matrix[below]], format="csr"))
    limits = np.append(model.row_upper[above], -model.row_lower[below])
    return matrix, limits, np.append(is_equality[above], np.zeros(below.sum(), bool))


def _contained(table: csr_array, members: csr_array) -> csr_array:
    """Blocks by the rows of a table, marked where the block holds all the row's columns."""
    lengths = np.diff(table.indptr)
    counts = (members @ table.T).tocoo()
    whole, empty = counts.data == lengths[counts.col], np.flatnonzero(lengths == 0)
    places = np.append(counts.row[whole], 0 * empty), np.append(counts.col[whole], empty)
    return csr_array((np.ones(len(places[0])), places), shape=counts.shape)
