"""A Program in blocks, each with its own copy of the columns that it shares with an earlier one."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import block_diag, csr_array

from subproblems.arrays import Floats, Ints
from subproblems.linear import Extension, LinearModel, widened
from subproblems.program import ALWAYS, Program


@dataclass(frozen=True)
class Block:
    program: Program  # only the columns that it owns have a cost
    columns: Ints  # where its columns are in the whole
    links: csr_array  # the sum over blocks of `links @ x` is 0 when each copy equals its original

    def cost(self, multipliers: Floats) -> Floats:
        return np.asarray(self.program.linear.cost + multipliers @ self.links)


@dataclass(frozen=True)
class Decomposition:
    blocks: tuple[Block, ...]
    owner: Ints  # the block of each column
    linked: Ints  # the column that each link duplicates

    @classmethod
    def by_owner(cls, program: Program, owner: Ints) -> Self:
        """Each row, product and mixture goes to the last block that owns one of its columns."""
        inside = _columns_needed(program, owner)
        is_copy = inside & (np.arange(len(inside))[:, None] != owner)
        copier, linked = np.nonzero(is_copy)
        blocks = []
        for position, own in enumerate(inside):
            part, columns = program.part(own), np.flatnonzero(own)
            signs = (copier == position).astype(float) - (owner[linked] == position)
            rows = np.flatnonzero(signs)
            entries = signs[rows], (rows, np.searchsorted(columns, linked[rows]))
            linear = replace(
                part.linear,
                cost=part.linear.cost * (owner[columns] == position),
                offset=part.linear.offset if position == 0 else 0.0,
            )
            links = csr_array(entries, shape=(len(linked), len(columns)))
            blocks.append(Block(replace(part, linear=linear), columns, links))
        return cls(tuple(blocks), owner, linked)

    @classmethod
    def by_time(cls, program: Program, window: int) -> Self:
        """Windows of at most this many stages, as even as they can be."""
        stages, rank = np.unique(program.stage, return_inverse=True)
        count = -(-len(stages) // window)
        return cls.by_owner(program, rank * count // max(len(stages), 1))

    def stitched(self, points: list[Floats]) -> Floats:
        """A point of the whole, with each column as its owner has it."""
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
        extension = Extension(LinearModel(**arrays, matrix=matrix, offset=relaxed[0].offset))
        links, start = csr_array((len(self.linked), extension.size)), 0
        for block, model in zip(self.blocks, relaxed, strict=True):
            shifted = widened(block.links, extension.size)
            shifted.indices = shifted.indices + start
            links, start = links + shifted, start + model.size
        extension.matrix_rows(links, 0, 0)
        return extension.finish()


def _columns_needed(program: Program, owner: Ints) -> np.ndarray:
    """A table of blocks by columns."""
    inside = np.arange(owner.max(initial=0) + 1)[:, None] == owner
    entries = program.linear.matrix.tocoo()
    conditional = np.flatnonzero(program.row_condition != ALWAYS)
    rows = np.append(entries.row, conditional)
    columns = np.append(entries.col, program.row_condition[conditional])
    home = np.zeros(entries.shape[0], int)
    np.maximum.at(home, rows, owner[columns])
    inside[home[rows], columns] = True
    inside[owner[program.products].max(axis=1, keepdims=True), program.products] = True
    for mixture in program.mixtures:
        members = np.append(mixture.whole, mixture.parts)
        inside[owner[members].max(), members] = True
    return np.asarray(inside)
