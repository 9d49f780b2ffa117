"""The exact optimum of every block at given prices, in double precision.

This is the only pass that yields a bound. It shares no arithmetic with the smoothed ones, and it
only adds and compares, apart from one product for each amount.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from decomp.problems.blend.compiled.jit import kernel, routine
from decomp.problems.blend.tank_blocks.layout import Blocks, Links


class Money(NamedTuple):
    """The prices, in money. The fields are those of `passes.Pass`."""

    tables: np.ndarray
    limit_prices: np.ndarray
    slopes: np.ndarray  # minus infinity without a link
    fixed: np.ndarray
    is_open: np.ndarray


def block_optima(blocks: Blocks, money: Money, nodes: np.ndarray | None = None) -> np.ndarray:
    """Return the most that the block of each of these `nodes`, or of all, can earn.

    It is minus infinity for a block that has no schedule.
    """
    nodes = np.arange(len(blocks.cells)) if nodes is None else np.array(nodes, int)
    optima, memory = np.zeros(len(nodes)), np.empty((2, 2 * blocks.cells.max(), blocks.width))
    _solve(blocks, money, nodes, optima, memory, np.empty((2, blocks.width)))
    return optima


@kernel
def exact_slopes(links: Links, prices: np.ndarray, margins: np.ndarray, slopes: np.ndarray) -> None:
    """Fill `slopes` with the most that one step of amount can earn on each link."""
    for link in range(len(links.slot)):
        source, target, polytope = links.source[link], links.target[link], links.polytope[link]
        best = -inf
        for vertex in range(links.first_vertex[polytope], links.first_vertex[polytope + 1]):
            if links.weights[-1, vertex] < -1e9:  # the rest only fill the lanes
                break
            value = 0.0
            for origin in range(prices.shape[1]):
                gain = prices[target, origin] - prices[source, origin]
                value += gain * links.shares[origin, vertex]
            best = max(best, value)
        slopes[links.slot[link]] = best + margins[links.move[link]]


@routine
def _set(values: np.ndarray, value: float) -> None:
    for i in range(len(values)):
        values[i] = value


@routine
def _raise_to(values: np.ndarray, others: np.ndarray, shift: float) -> None:
    for i in range(min(len(values), len(others))):
        other = others[i] + shift
        values[i] = other if other > values[i] else values[i]


@routine
def _raise_along(values: np.ndarray, others: np.ndarray, slope: float, base: float) -> None:
    for i in range(len(values) if slope > -inf else 0):
        other = others[i] + slope * (base + i)
        values[i] = other if other > values[i] else values[i]


@routine
def _add_limits(blocks: Blocks, money: Money, edge: int, values: np.ndarray) -> None:
    """Bar the amounts outside the rounded range of an edge, and add the tables of `grid`."""
    least, most, low, high = blocks.least[edge], blocks.most[edge], 0, 1
    _set(values[:least], -inf)
    _set(values[most + 1 :], -inf)
    part = blocks.fraction[edge, low]
    if part:
        values[least] -= part * money.limit_prices[edge, low]
        values[least + 1] += (1 - part) * money.limit_prices[edge, low]
    part = blocks.fraction[edge, high]
    if part:
        values[most - 1] += part * money.limit_prices[edge, high]
        values[most] -= (1 - part) * money.limit_prices[edge, high]


@routine
def _price(blocks: Blocks, money: Money, move: int, node: int, cell: int, out: np.ndarray) -> None:
    """Fill `out` with what each amount of a move earns for one of its ends, in a cell."""
    first, cells = blocks.first_table[move], blocks.cells[node]
    _set(out, -inf)
    if node == blocks.source[move]:
        for amount in range(blocks.least[move], blocks.most[move] + 1):
            out[amount] = (
                -money.tables[first + cell, amount] if money.is_open[first + cell] else -inf
            )
        return
    for sender in range(blocks.cells[blocks.source[move]]):
        if money.is_open[first + sender]:
            slope = money.slopes[blocks.first_slot[move] + sender * cells + cell]
            _raise_along(out, money.tables[first + sender], slope, 0.0)
    _add_limits(blocks, money, move, out)
    for amount in range(len(out)):
        out[amount] += money.fixed[move]


@routine
def _shift(levels: np.ndarray, before: np.ndarray, earned: np.ndarray, way: int) -> None:
    """Raise `levels` to what adding (`way` 1) or taking (-1) any amount to `before` earns."""
    for amount in range(min(len(earned), len(levels))):
        if earned[amount] > -inf and way > 0:
            _raise_to(levels[amount:], before, earned[amount])
        elif earned[amount] > -inf:
            _raise_to(levels, before[amount:], earned[amount])


@routine
def _make(
    blocks: Blocks,
    money: Money,
    move: int,
    node: int,
    top: int,
    best: np.ndarray,
    unfilled: np.ndarray,
    spare: np.ndarray,
) -> None:
    """Let a node make a move or not. `unfilled` has the filling states with nothing received."""
    cells, earned, before = blocks.cells[node], spare[0], spare[1, : top + 1]
    fills = blocks.is_tank[node] and node == blocks.target[move]
    for cell in range(cells):
        levels = best[cell + cells * fills, : top + 1]
        _set(before, -inf)
        _raise_to(before, levels, 0.0)
        if fills:
            _raise_to(before, unfilled[cell], 0.0)
        _price(blocks, money, move, node, cell, earned)
        _shift(levels, before, earned, 1 if fills else -1)


@routine
def _chain(blocks: Blocks, money: Money, node: int, memory: np.ndarray, spare: np.ndarray) -> float:
    """Return the optimum of a node with a stock, by a pass from its first period to its last."""
    (periods, nodes), moves, cells = blocks.top.shape, len(blocks.source), blocks.cells[node]
    best, begun, states = memory[0], memory[1], 2 * cells
    for state in range(states):
        _set(best[state], 0.0)
    for t in range(periods + 1):
        slot = t * blocks.first_carry[-1] + blocks.first_carry[node]
        for state in range(states):
            _add_limits(blocks, money, moves + t * nodes + node, best[state])
            _set(begun[state], -inf)
        for old in range(states):
            for new in range(states):
                slope = money.slopes[slot + old * states + new]
                _raise_along(begun[new], best[old], slope, blocks.base[node])
        if t == periods:
            break
        top, earned = blocks.top[t, node], spare[0]
        _set(earned, 0.0)
        _add_limits(blocks, money, moves + (periods + 1 + t) * nodes + node, earned)
        for cell in range(cells):
            _set(best[cell], -inf)
            _set(best[cells + cell], -inf)
            _shift(best[cell, : top + 1], begun[cell], earned, 1)
        for move in range(blocks.first_move[t], blocks.first_move[t + 1]):
            if blocks.source[move] == node or blocks.target[move] == node:
                _make(blocks, money, move, node, top, best, begun[cells:], spare)
    optimum = -inf
    for state in range(states):
        for value in begun[state]:
            optimum = max(optimum, value)
    return optimum


@kernel
def _solve(
    blocks: Blocks,
    money: Money,
    nodes: np.ndarray,
    optima: np.ndarray,
    memory: np.ndarray,
    spare: np.ndarray,
) -> None:
    for position in range(len(nodes)):
        node = nodes[position]
        if blocks.is_held[node]:
            optima[position] = _chain(blocks, money, node, memory, spare)
            continue
        for move in range(len(blocks.source)):
            if blocks.source[move] == node or blocks.target[move] == node:
                _price(blocks, money, move, node, 0, spare[0])
                best = 0.0
                for value in spare[0]:
                    best = max(best, value)
                optima[position] += best
