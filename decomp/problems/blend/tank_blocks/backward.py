"""The backward pass of a sweep: the weight of all that can follow each choice of each block."""

from decomp.problems.blend.compiled.jit import inlined, kernel, routine
from decomp.problems.blend.compiled.lanes import row
from decomp.problems.blend.tank_blocks.layout import Blocks
from decomp.problems.blend.tank_blocks.passes import (
    SPARE,
    ZEROS,
    Pass,
    earned_by,
    external_edge,
    is_closed,
    is_likely,
    normalised,
    paid,
    range_of,
    set_limits,
    stock_edge,
)
from decomp.problems.blend.tank_blocks.rows import (
    NEVER,
    add,
    convolve,
    either,
    fill,
    gather,
    joined,
    scale,
    soft,
)


@inlined
def _back_over(blocks: Blocks, work: Pass, t: int, move: int) -> float:
    """Step back over a move at both ends. Return the value of those ends that have no stock."""
    source, target, width = blocks.source[move], blocks.target[move], blocks.width
    least, most, alone = blocks.least[move], blocks.most[move], 0.0
    top = blocks.top[t, source]
    for cell in range(blocks.cells[source]):
        table = blocks.first_table[move] + cell
        smooth = work.is_likely_sent[table]
        now, after = (
            row(work.current, blocks.first_state[source] + cell),
            row(work.after_sent, table),
        )
        scale(after, now, 1.0, 0.0, width)
        if not blocks.is_held[source]:
            inside = range_of(blocks, move, row(work.scratch, SPARE))
            alone += soft(0.0, joined(paid(work, table, width), inside, width, smooth))
        elif work.is_open[table]:
            convolve(now, after, -1, top, paid(work, table, width), least, most, top, smooth)
    top, way = blocks.top[t, target], 1 if blocks.is_tank[target] else -1
    for cell in range(blocks.cells[target]):
        earned, entry = earned_by(blocks, work, move, cell), blocks.first_entry[move] + cell
        smooth = work.is_likely_received[entry]
        if not blocks.is_held[target]:
            alone += soft(0.0, joined(earned, row(work.scratch, ZEROS), width, smooth))
            continue
        state = blocks.first_state[target] + cell + blocks.cells[target] * blocks.is_tank[target]
        now, after = row(work.current, state), row(work.after_received, entry)
        either(after, now, row(work.other, state), width, is_likely(work, t, state))
        scale(row(work.after_needing, entry), now, 1.0, 0.0, width)
        convolve(now, after, way, top, earned, least, most, top, smooth)
    return alone


@routine
def _back_through(blocks: Blocks, work: Pass, t: int) -> float:
    """Fill `starting` for period t, and return the value of the ends that have no stock."""
    states, width, alone = blocks.first_state[-1], blocks.width, 0.0
    for node in range(len(blocks.cells)):
        limits, start = row(work.limits, stock_edge(blocks, t + 1, node)), blocks.first_state[node]
        for state in range(start, blocks.first_state[node + 1]):
            keeps = state < start + blocks.cells[node]
            own, unused = (work.current, work.other) if keeps else (work.other, work.current)
            add(row(own, state), row(work.onward, (t + 1) * states + state), limits, width)
            fill(row(unused, state), NEVER, width)
    for move in range(blocks.first_move[t + 1] - 1, blocks.first_move[t] - 1, -1):
        if not is_closed(blocks, work, move):
            alone += _back_over(blocks, work, t, move)
    for node in range(len(blocks.cells)):
        if blocks.is_held[node] and not blocks.is_tank[node]:
            edge, top = external_edge(blocks, t, node), blocks.top[t, node]
            now = row(work.current, blocks.first_state[node])
            after, limits = row(work.drawing, t * len(blocks.cells) + node), row(work.limits, edge)
            scale(after, now, 1.0, 0.0, width)
            fill(now, NEVER, width)
            convolve(now, after, 1, top, limits, blocks.least[edge], blocks.most[edge], top, True)
    for state in range(states):
        scale(row(work.starting, t * states + state), row(work.current, state), 1.0, 0.0, width)
    return alone


@kernel
def backward(blocks: Blocks, work: Pass, first: int, end: int) -> float:
    """Make the backward pass from `starting` of period `end` to the moment `first`.

    Returns:
        The smoothed value of all blocks, if that is the whole horizon.
    """
    states, width, value = blocks.first_state[-1], blocks.width, 0.0
    set_limits(blocks, work, blocks.first_move[first], blocks.first_move[end])
    set_limits(blocks, work, stock_edge(blocks, first, 0), stock_edge(blocks, end + 1, 0))
    set_limits(blocks, work, external_edge(blocks, first, 0), external_edge(blocks, end, 0))
    for t in range(end, first - 1, -1):
        if t < end:
            value += _back_through(blocks, work, t)
        for node in range(len(blocks.cells)):
            if not blocks.is_held[node]:
                continue
            start, count = t * states + blocks.first_state[node], 2 * blocks.cells[node]
            slot, base = t * blocks.first_carry[-1] + blocks.first_carry[node], blocks.base[node]
            for old in range(count):
                out, own = row(work.onward, start + old), slot + old * count
                smooth = is_likely(work, t - 1, blocks.first_state[node] + old)
                gather(out, work.starting, start, count, work.slopes, own, 1, base, width, smooth)
            value += normalised(work.onward, start, start + count, width)
            if t == 0:
                opening, whole = row(work.limits, stock_edge(blocks, 0, node)), NEVER
                for old in range(count):
                    whole = soft(whole, joined(row(work.onward, start + old), opening, width, True))
                value += whole
    return value
