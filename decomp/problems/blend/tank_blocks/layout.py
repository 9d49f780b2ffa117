"""Where the kernels find each state, price table and link of the blocks.

A node with K cells has 2 K *states* in a period: first that it keeps its mix, in each cell, and
then that it fills, and ends in each cell. A move has a price *table* for each cell of its source.

A *link* takes material from one state to another: from a state of one period to one of the next, or
along a move from a cell of its source to a cell of its target. Each possible link has a *slot*.
A slot with no link is one that no composition can use.
"""

from typing import NamedTuple

import numpy as np

from decomp.problems.blend.compiled import LANES
from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.tank_blocks.cells import Cells
from decomp.problems.blend.tank_blocks.grid import Grid
from decomp.problems.blend.tank_blocks.polytopes import Polytope


class Blocks(NamedTuple):
    """The dynamic programs of all nodes. Each `first_` array has one more entry, for its end.

    The slot from state j at the end of period t - 1 to state k in period t is
    `t * first_carry[-1] + first_carry[node] + j * 2 * cells[node] + k`. That of a move, from cell j
    to cell k, is `first_slot[move] + j * cells[target] + k`.
    """

    width: int  # the amounts in a row, rounded up to whole lanes
    cells: np.ndarray  # by node
    first_state: np.ndarray
    first_carry: np.ndarray
    is_tank: np.ndarray
    is_held: np.ndarray  # this and the next five are those of `Grid`
    base: np.ndarray
    top: np.ndarray
    least: np.ndarray
    most: np.ndarray
    fraction: np.ndarray
    first_move: np.ndarray  # by period
    source: np.ndarray  # by move
    target: np.ndarray
    first_table: np.ndarray
    first_entry: np.ndarray  # counts the cells of the targets
    first_slot: np.ndarray


class Links(NamedTuple):
    """The links, in the order of time: the stocks that enter a period, and then its moves.

    The rows of prices are the states by period, a row of zeros, and the tables.
    """

    slot: np.ndarray
    move: np.ndarray  # -1 for a stock
    source: np.ndarray  # the row with the prices of the origins where it starts
    target: np.ndarray
    polytope: np.ndarray  # the compositions that it can carry
    first_link: np.ndarray  # by period, for its stocks and for its moves
    first_vertex: np.ndarray  # by polytope; each has whole lanes of them
    shares: np.ndarray  # by origin and vertex; the first vertex is repeated to fill the lanes
    weights: np.ndarray  # `shares` in single precision, and a row with each vertex's log-weight

    def within(self, links: slice) -> "Links":
        """Return some of the links."""
        return Links._make([*(field[links] for field in self[:5]), *self[5:]])


def _starts(counts: np.ndarray) -> np.ndarray:
    return np.append(0, np.cumsum(counts))


def blocks_of(network: Expanded, grid: Grid, cells: np.ndarray) -> Blocks:
    """Return the layout of a network on a grid, with so many cells for each node."""
    first_carry, source, target = _starts(4 * cells**2), network.source, network.target
    return Blocks(
        -(-grid.points // LANES) * LANES,
        *(cells, _starts(2 * cells), first_carry, network.is_tank),
        *(grid.is_held, grid.base, grid.top, grid.least, grid.most, grid.fraction),
        *(np.searchsorted(network.period, np.arange(network.periods + 1)), source, target),
        *(_starts(cells[source]), _starts(cells[target])),
        (network.periods + 1) * first_carry[-1] + _starts(cells[source] * cells[target]),
    )


class _LinkList:
    """Collects links, and numbers their polytopes."""

    def __init__(self, origins: int) -> None:
        self._origins = origins
        self._parts: list[np.ndarray] = []
        self._vertices: list[np.ndarray] = []
        self._numbers: dict[Polytope, int] = {}

    def point(self, shares: np.ndarray) -> int:
        """Return the number of a new polytope with this one composition."""
        self._vertices.append(shares[None])
        return len(self._vertices) - 1

    def numbers(self, polytopes: list[Polytope]) -> np.ndarray:
        """Return the number of each polytope, or -1 for an empty one."""
        for polytope in polytopes:
            if polytope not in self._numbers:
                self._numbers[polytope] = -1 if polytope.is_empty else len(self._vertices)
                self._vertices += [] if polytope.is_empty else [polytope.vertices]
        return np.array([self._numbers[polytope] for polytope in polytopes])

    def add(self, *columns: np.ndarray | int) -> None:
        """Add links by their position in `first_link` and their first five fields of `Links`.

        Those with the polytope -1 are left out.
        """
        table = np.array(np.broadcast_arrays(*columns)).reshape(len(columns), -1)
        self._parts.append(table[:, table[-1] >= 0])

    def finish(self, periods: int) -> Links:
        table = np.hstack(self._parts)
        table = table[:, np.argsort(table[0], kind="stable")]
        counts = np.array([len(vertices) for vertices in self._vertices])
        first = _starts(-(-counts // LANES) * LANES)
        shares, bias = np.zeros((self._origins, first[-1])), np.full(first[-1], -1e30)
        for start, end, vertices in zip(first, first[1:], self._vertices, strict=False):
            shares[:, start:end] = vertices[:1].T
            shares[:, start : start + len(vertices)] = vertices.T
            bias[start : start + len(vertices)] = -np.log2(len(vertices))
        time, slot, move, source, target, polytope = np.ascontiguousarray(table)
        first_link = np.searchsorted(time, np.arange(2 * periods + 2))
        weights = np.vstack([shares, bias]).astype(np.float32)
        return Links(slot, move, source, target, polytope, first_link, first, shares, weights)


def links_of(network: Expanded, blocks: Blocks, cells: Cells) -> Links:
    """Return the links of a network with these cells."""
    found, periods, states = _LinkList(network.origins), network.periods, blocks.first_state[-1]
    nowhere, is_tank = periods * states, blocks.is_tank
    opening = [found.point(shares) for shares in cells.opening_mix]

    def polytopes(node: int, moments: np.ndarray, target: int) -> np.ndarray:
        distinct, which = np.unique(cells.alike[moments, node], return_inverse=True)
        numbers = [found.numbers(cells.compositions(node, t, target)) for t in distinct.tolist()]
        return np.asarray(np.array(numbers)[which])

    for node, count in enumerate(blocks.cells.tolist()):
        t, old, new = np.ogrid[: periods + 1, : 2 * count, : 2 * count]
        slot = t * blocks.first_carry[-1] + blocks.first_carry[node] + old * 2 * count + new
        here = t * states + blocks.first_state[node]
        source = np.where((t > 0) & is_tank[node], here - states + old, nowhere)
        target = np.where((t < periods) & is_tank[node], here + new, nowhere)
        held = np.where(old == cells.opening[node], opening[node], -1)
        if is_tank[node]:
            held = np.where(t > 0, np.tile(polytopes(node, t.ravel(), node), 2)[..., None], held)
        is_open = (new == old % count) | ((new >= count) & is_tank[node] & (t < periods))
        found.add(2 * t, slot, -1, source, target, np.where(is_open, held, -1))
    arcs = blocks.source * network.nodes + blocks.target
    for sender, receiver in (divmod(arc, network.nodes) for arc in np.unique(arcs).tolist()):
        move = np.flatnonzero(arcs == sender * network.nodes + receiver)[:, None, None]
        count, t = blocks.cells[receiver], network.period[move]
        old, new = np.arange(blocks.cells[sender])[:, None], np.arange(count)
        source = t * states + blocks.first_state[sender] + old if is_tank[sender] else nowhere
        filled = t * states + blocks.first_state[receiver] + count + new
        target = filled if is_tank[receiver] else nowhere + 1 + blocks.first_table[move] + old
        slot, sent = (
            blocks.first_slot[move] + old * count + new,
            polytopes(sender, t.ravel(), receiver),
        )
        found.add(2 * t + 1, slot, move, source, target, sent[..., None])
    return found.finish(periods)
