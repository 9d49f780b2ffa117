"""The memory of the smoothed passes, and the steps that both take.

With each maximum replaced by a soft maximum, a block is a chain of weighted choices. A *sweep* is a
backward pass and then a forward one. Values are in units of the temperature. Nothing in a sweep
yields a bound.

Most moves and states are very unlikely. What the last sweep has found so gets plain maxima.
"""

from typing import NamedTuple

import numpy as np

from decomp.problems.blend.compiled import LANES
from decomp.problems.blend.compiled.jit import inlined, kernel, routine
from decomp.problems.blend.compiled.lanes import larger, largest, load, row, smaller, spread, store
from decomp.problems.blend.tank_blocks.layout import Blocks
from decomp.problems.blend.tank_blocks.rows import (
    NEVER,
    Row,
    add,
    gather,
    is_possible,
    new_rows,
    only_from,
    scale,
)

_LONGEST_LIMIT_STEP = 8.0
UNLIKELY = 1e-4  # a probability
KEEPS, FILLS = 0, 1
ZEROS, SPARE, PRICED, BELIEF = range(4)  # the rows of `Pass.scratch`


class Pass(NamedTuple):
    """What a sweep reads, what it leaves behind, and its working memory."""

    tables: np.ndarray  # what the target earns, and the source pays, by amount
    limit_prices: np.ndarray  # by edge and end: mu of `grid`
    slopes: np.ndarray  # by slot: what one step of amount earns; NEVER without a link
    fixed: np.ndarray  # by move: what making it earns
    is_open: np.ndarray  # by table
    is_likely_sent: np.ndarray  # by table
    is_likely_received: np.ndarray  # by move and cell of its target
    masses: np.ndarray  # by slot: the mean amount
    usage: np.ndarray  # by move: the probability that it is made
    chances: np.ndarray  # by period and state: the probability
    limits: np.ndarray  # by edge: its range, and the tables of `grid`
    onward: np.ndarray  # by moment and state: from the end of a period on
    starting: np.ndarray  # by period and state: from before its first move on
    reached: np.ndarray  # by moment and state: up to the end of a period
    drawing: np.ndarray  # by period and node: from after the external flow on
    after_sent: np.ndarray  # by table: from after this move on
    after_received: np.ndarray  # likewise, by cell of the target
    after_needing: np.ndarray  # the same, if the tank has yet to receive something
    current: np.ndarray  # by state; a filling one has received something
    other: np.ndarray  # by state; a filling one has received nothing
    ended: np.ndarray  # by state: up to the end of the last period
    branches: np.ndarray  # by node: the whole weight of keeping, and of filling
    by_cell: np.ndarray  # of a move's source: the weight of making the move
    sent: np.ndarray  # by cell: the weight of each amount of a move, at its source
    received: np.ndarray  # by cell of the source: the same at its target
    entering: np.ndarray  # by cell of the target
    scratch: np.ndarray


def new_pass(blocks: Blocks) -> Pass:
    """Return the memory for sweeps over these blocks, with all prices at 0."""
    (periods, nodes), moves, edges = blocks.top.shape, len(blocks.source), len(blocks.least)
    states, tables, entries = blocks.first_state[-1], blocks.first_table[-1], blocks.first_entry[-1]
    slots, by_moment, cells = blocks.first_slot[-1], (periods + 1) * states, blocks.cells.max()

    def zeros(*shape: int) -> np.ndarray:
        return np.zeros(shape, np.float32)

    def rows(*counts: int) -> list[np.ndarray]:
        return [new_rows(count, blocks.width) for count in counts]

    work = Pass._make(
        [
            *(zeros(tables, blocks.width), zeros(edges, 2), zeros(slots) + NEVER),
            *(zeros(moves), np.ones(tables, bool), np.ones(tables, bool), np.ones(entries, bool)),
            *(zeros(slots), zeros(moves), zeros(periods, states) + 1),
            *rows(edges, *[by_moment] * 3, periods * nodes, tables, entries, entries),
            *(*rows(states, states, states), zeros(nodes, 2), zeros(cells)),
            *rows(cells, cells, cells, 4),
        ]
    )
    work.scratch[ZEROS, : blocks.width] = work.starting[-states:, : blocks.width] = 0.0
    work.reached[:states, : blocks.width] = 0.0
    return work


@inlined
def stock_edge(blocks: Blocks, moment: int, node: int) -> int:
    return len(blocks.source) + moment * len(blocks.cells) + node


@inlined
def external_edge(blocks: Blocks, t: int, node: int) -> int:
    return stock_edge(blocks, len(blocks.top) + 1 + t, node)


@inlined
def is_likely(work: Pass, t: int, state: int) -> bool:
    """Return whether a state has to be weighed smoothly. Outside the horizon, all have."""
    return not 0 <= t < len(work.chances) or work.chances[t, state] > UNLIKELY


@routine
def _price_limit(blocks: Blocks, work: Pass, edge: int, end: int, price: float) -> None:
    part, below = blocks.fraction[edge, end], blocks.most[edge] - 1 if end else blocks.least[edge]
    signed = price if end else -price
    work.limits[edge, below] += part * signed
    work.limits[edge, below + 1] += (part - 1) * signed


@routine
def set_limits(blocks: Blocks, work: Pass, first_edge: int, end_edge: int) -> None:
    for edge in range(first_edge, end_edge):
        fixed = work.fixed[edge] if edge < len(blocks.source) else 0.0
        for i in range(0, blocks.width, LANES):
            inside = only_from(blocks.least[edge], blocks.most[edge], i)
            store(row(work.limits, edge), i, inside + fixed)
        for end in range(2):
            if blocks.fraction[edge, end]:
                _price_limit(blocks, work, edge, end, work.limit_prices[edge, end])


@inlined
def is_off_grid(blocks: Blocks, edge: int) -> bool:
    return bool(blocks.fraction[edge, 0] + blocks.fraction[edge, 1] > 0)


@routine
def settle_limits(blocks: Blocks, work: Pass, edge: int, belief: Row) -> None:
    """Price each limit so that the two amounts around it have a mean within it."""
    for end in range(2):
        part, limits = blocks.fraction[edge, end], row(work.limits, edge)
        below = blocks.most[edge] - 1 if end else blocks.least[edge]
        if not part or not is_possible(max(belief[below], belief[below + 1])):
            continue
        odds = (belief[below + 1] + limits[below + 1]) - (belief[below] + limits[below])
        excess = (odds - np.log2(part / (1 - part))) * (1 if end else -1)
        least = max(-work.limit_prices[edge, end], -_LONGEST_LIMIT_STEP)
        change = min(max(excess, least), _LONGEST_LIMIT_STEP)
        work.limit_prices[edge, end] += change
        _price_limit(blocks, work, edge, end, change)


@routine
def normalised(table: np.ndarray, start: int, end: int, width: int) -> float:
    """Take the largest value out of some rows, which keeps their precision, and return it."""
    peaks = spread(NEVER)
    for number in range(start, end):
        for i in range(0, width, LANES):
            peaks = larger(peaks, load(row(table, number), i))
    peak = largest(peaks)
    if is_possible(peak):
        for number in range(start, end):
            scale(row(table, number), row(table, number), 1.0, -peak, width)
    return peak


@inlined
def earned_by(blocks: Blocks, work: Pass, move: int, cell: int) -> Row:
    """Return what the target earns with each amount of a move, if it is in this cell."""
    out, width = row(work.scratch, PRICED), blocks.width
    slot, stride = blocks.first_slot[move] + cell, blocks.cells[blocks.target[move]]
    count = blocks.cells[blocks.source[move]]
    start, smooth = (
        blocks.first_table[move],
        work.is_likely_received[blocks.first_entry[move] + cell],
    )
    gather(out, work.tables, start, count, work.slopes, slot, stride, 0.0, width, smooth)
    add(out, out, row(work.limits, move), width)
    return out


@inlined
def paid(work: Pass, table: int, width: int) -> Row:
    scale(row(work.scratch, PRICED), row(work.tables, table), -1.0, 0.0, width)
    return row(work.scratch, PRICED)


@inlined
def is_closed(blocks: Blocks, work: Pass, move: int) -> bool:
    for table in range(blocks.first_table[move], blocks.first_table[move + 1]):
        if work.is_open[table]:
            return False
    return True


@inlined
def range_of(blocks: Blocks, move: int, out: Row) -> Row:
    for i in range(0, blocks.width, LANES):
        store(out, i, only_from(blocks.least[move], blocks.most[move], i))
    return out


@kernel
def accelerate(prices: np.ndarray, last: np.ndarray, momentum: float, ratio: float) -> None:
    """Go on in the direction from `last`, and convert to a temperature `ratio` times lower."""
    for number in range(len(prices)):
        now, before = row(prices, number), row(last, number)
        for i in range(0, prices.shape[1], LANES):
            value = load(now, i)
            step = smaller(larger(value - load(before, i), spread(-3.0)), spread(3.0))
            store(before, i, value * ratio)
            store(now, i, (value + step * momentum) * ratio)
