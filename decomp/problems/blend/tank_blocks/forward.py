"""The forward pass of a sweep, which moves the price tables.

It joins the weight of all that can follow a move with all that can precede it, and so has the
probability of every amount of the move, at either end. The table that makes the two ends agree is
the best one, given all others: it moves by half the difference of their log-probabilities.
"""

import numpy as np

from decomp.problems.blend.compiled import LANES
from decomp.problems.blend.compiled.jit import inlined, kernel, routine
from decomp.problems.blend.compiled.lanes import (
    exp2,
    first,
    larger,
    load,
    row,
    smaller,
    spread,
    store,
)
from decomp.problems.blend.tank_blocks.layout import Blocks
from decomp.problems.blend.tank_blocks.passes import (
    BELIEF,
    FILLS,
    KEEPS,
    PRICED,
    SPARE,
    UNLIKELY,
    ZEROS,
    Pass,
    earned_by,
    external_edge,
    is_closed,
    is_likely,
    is_off_grid,
    normalised,
    paid,
    range_of,
    settle_limits,
    stock_edge,
)
from decomp.problems.blend.tank_blocks.rows import (
    NEVER,
    add,
    convolve,
    either,
    fill,
    gather,
    is_possible,
    joined,
    mean_amount,
    only_from,
    scale,
    soft,
)

_FLOOR = -200.0  # a log-probability below this counts as this, so that no price grows for ever
_LONGEST_STEP = 40.0
_TRACE = 1e-9  # a probability below which no mean amount is worked out


@routine
def _carry(blocks: Blocks, work: Pass, t: int, node: int) -> None:
    """Take a node from the end of period t - 1 to the first move of period t."""
    start, cells, width = blocks.first_state[node], blocks.cells[node], blocks.width
    here, count, edge = t * blocks.first_state[-1] + start, 2 * cells, stock_edge(blocks, t, node)
    slot, base = t * blocks.first_carry[-1] + blocks.first_carry[node], blocks.base[node]
    belief, spare = row(work.scratch, BELIEF), row(work.scratch, SPARE)
    if is_off_grid(blocks, edge):
        fill(belief, NEVER, width)
        for old in range(count):
            add(spare, row(work.current, start + old), row(work.onward, here + old), width)
            either(belief, belief, spare, width, True)
        settle_limits(blocks, work, edge, belief)
    for state in range(start, start + count):
        add(row(work.ended, state), row(work.current, state), row(work.limits, edge), width)
    normalised(work.ended, start, start + count, width)
    work.branches[node, KEEPS] = work.branches[node, FILLS] = NEVER
    for new in range(count):
        mode = KEEPS if new < cells else FILLS
        own, unused = (work.current, work.other) if new < cells else (work.other, work.current)
        out, smooth = row(own, start + new), is_likely(work, t, start + new)
        gather(out, work.ended, start, count, work.slopes, slot + new, count, base, width, smooth)
        fill(row(unused, start + new), NEVER, width)
        weight = joined(out, row(work.starting, here + new), width, smooth)
        work.branches[node, mode] = soft(work.branches[node, mode], weight)
        if t < len(work.chances):
            work.chances[t, start + new] = weight
    whole = soft(work.branches[node, KEEPS], work.branches[node, FILLS])
    for new in range(count):
        if t < len(work.chances):
            work.chances[t, start + new] = first(exp2(spread(work.chances[t, start + new] - whole)))
            if work.chances[t, start + new] < _TRACE:
                continue
        for old in range(count * blocks.is_tank[node]):
            slope = work.slopes[slot + old * count + new]
            if is_possible(slope) and (t == 0 or work.chances[t - 1, start + old] >= _TRACE):
                before, after = row(work.ended, start + old), row(work.starting, here + new)
                mass = mean_amount(before, after, slope, base, whole, width)
                work.masses[slot + old * count + new] = mass


@routine
def _take_external(blocks: Blocks, work: Pass, t: int, node: int) -> None:
    edge, top, width = external_edge(blocks, t, node), blocks.top[t, node], blocks.width
    now, before = row(work.current, blocks.first_state[node]), row(work.scratch, SPARE)
    least, most = blocks.least[edge], blocks.most[edge]
    scale(before, now, 1.0, 0.0, width)
    if is_off_grid(blocks, edge):
        belief, after = row(work.scratch, BELIEF), row(work.drawing, t * len(blocks.cells) + node)
        fill(belief, NEVER, width)
        convolve(belief, after, 1, top, before, 0, top, most, True)
        settle_limits(blocks, work, edge, belief)
    fill(now, NEVER, width)
    convolve(now, before, -1, top, row(work.limits, edge), least, most, top, True)


@inlined
def _weigh_source(blocks: Blocks, work: Pass, t: int, move: int) -> float:
    """Fill `sent`, and return the weight of keeping without this move."""
    node, width, unused = blocks.source[move], blocks.width, NEVER
    top, inside = blocks.top[t, node], range_of(blocks, move, row(work.scratch, SPARE))
    for cell in range(blocks.cells[node]):
        table, out = blocks.first_table[move] + cell, row(work.sent, cell)
        state, smooth = blocks.first_state[node] + cell, work.is_likely_sent[table]
        now, after = row(work.current, state), row(work.after_sent, table)
        fill(out, NEVER if blocks.is_held[node] or not work.is_open[table] else 0.0, width)
        if blocks.is_held[node]:
            unused = soft(unused, joined(now, after, width, is_likely(work, t, state)))
            if work.is_open[table]:
                convolve(out, now, 1, top, after, 0, top, blocks.most[move], smooth)
        add(out, out, paid(work, table, width), width)
        add(out, out, inside, width)
    return unused if blocks.is_held[node] else 0.0


@inlined
def _weigh_target(blocks: Blocks, work: Pass, t: int, move: int) -> float:
    """Fill `entering` and `received`, and return the weight of this branch without the move."""
    node, width, unused = blocks.target[move], blocks.width, NEVER
    top, most, cells = blocks.top[t, node], blocks.most[move], blocks.cells[node]
    for cell in range(cells):
        entry, out = blocks.first_entry[move] + cell, row(work.entering, cell)
        state = blocks.first_state[node] + cell + cells * blocks.is_tank[node]
        now, after = row(work.current, state), row(work.after_received, entry)
        smooth, is_usual = work.is_likely_received[entry], is_likely(work, t, state)
        fill(out, NEVER if blocks.is_held[node] else 0.0, width)
        unused = soft(unused, joined(now, after, width, is_usual)) if blocks.is_held[node] else 0.0
        if blocks.is_tank[node]:
            nothing, before = row(work.other, state), row(work.ended, state)
            unused = soft(unused, joined(nothing, row(work.after_needing, entry), width, is_usual))
            either(before, now, nothing, width, smooth)
            convolve(out, after, 1, top, before, 0, top, most, smooth)
        elif blocks.is_held[node]:
            convolve(out, now, 1, top, after, 0, top, most, smooth)
    senders, belief = blocks.cells[blocks.source[move]], row(work.scratch, BELIEF)
    for cell in range(senders):
        out, slot = row(work.received, cell), blocks.first_slot[move] + cell * cells
        table = blocks.first_table[move] + cell
        smooth = work.is_likely_sent[table]
        gather(out, work.entering, 0, cells, work.slopes, slot, 1, 0.0, width, smooth)
        add(out, out, row(work.tables, table), width)
    if is_off_grid(blocks, move):
        fill(belief, NEVER, width)
        for cell in range(senders):
            either(belief, belief, row(work.received, cell), width, True)
        settle_limits(blocks, work, move, belief)
    for cell in range(senders):
        add(row(work.received, cell), row(work.received, cell), row(work.limits, move), width)
    return unused


@inlined
def _weight_of(blocks: Blocks, work: Pass, move: int, amounts: np.ndarray) -> float:
    """Return the weight of making a move, from that of each amount by cell of its source."""
    weight, zeros = NEVER, row(work.scratch, ZEROS)
    for cell in range(blocks.cells[blocks.source[move]]):
        smooth = work.is_likely_sent[blocks.first_table[move] + cell]
        work.by_cell[cell] = joined(row(amounts, cell), zeros, blocks.width, smooth)
        weight = soft(weight, work.by_cell[cell])
    return weight


@inlined
def _measure(blocks: Blocks, work: Pass, move: int, whole: float) -> None:
    """Note the mean amounts of a move and what is likely, after `_weight_of` at its target."""
    entries, first_entry = blocks.cells[blocks.target[move]], blocks.first_entry[move]
    priced, width = row(work.scratch, PRICED), blocks.width
    is_free = blocks.least[move] == 0  # to be made with an amount of 0, which no mean shows
    for entry in range(entries):
        work.is_likely_received[first_entry + entry] = False
    for cell in range(blocks.cells[blocks.source[move]]):
        table, chance = blocks.first_table[move] + cell, work.by_cell[cell] - whole
        work.is_likely_sent[table] = chance > np.log2(UNLIKELY)
        if chance < np.log2(_TRACE):
            continue
        add(priced, row(work.tables, table), row(work.limits, move), width)
        for entry in range(entries):
            slot = blocks.first_slot[move] + cell * entries + entry
            slope = work.slopes[slot]
            if is_possible(slope):
                mass = mean_amount(priced, row(work.entering, entry), slope, 0.0, whole, width)
                work.masses[slot] = mass
                if mass > UNLIKELY or (is_free and work.is_likely_sent[table]):
                    work.is_likely_received[first_entry + entry] = True


@inlined
def _agree(blocks: Blocks, work: Pass, t: int, move: int) -> None:
    """Move the tables of a move, so that its two ends give each amount the same probability."""
    source, target, width = blocks.source[move], blocks.target[move], blocks.width
    cells = blocks.cells[source]
    kept, filled = _weigh_source(blocks, work, t, move), _weigh_target(blocks, work, t, move)
    unsent = soft(kept, work.branches[source, FILLS])
    others = work.branches[target, KEEPS] if blocks.is_tank[target] else NEVER
    unreceived = soft(filled, others)
    sent = soft(unsent, _weight_of(blocks, work, move, work.sent))
    received = soft(unreceived, _weight_of(blocks, work, move, work.received))
    unused = max(unsent - sent, _FLOOR) - max(unreceived - received, _FLOOR)
    unused = min(max(unused, -_LONGEST_STEP), _LONGEST_STEP)
    for cell in range(cells):
        table = blocks.first_table[move] + cell
        prices, here, there = (
            row(work.tables, table),
            row(work.sent, cell),
            row(work.received, cell),
        )
        for i in range(0, width * work.is_open[table], LANES):
            apart = larger(load(here, i) - sent, spread(_FLOOR))
            apart = apart - larger(load(there, i) - received, spread(_FLOOR))
            apart = smaller(larger(apart, spread(-_LONGEST_STEP)), spread(_LONGEST_STEP))
            inside = only_from(blocks.least[move], blocks.most[move], i) + 1.0
            step = (apart - unused) * larger(inside, spread(0.0)) * 0.5
            store(prices, i, load(prices, i) + step)
            store(here, i, load(here, i) - step)
            store(there, i, load(there, i) + step)
    work.branches[source, KEEPS] = soft(kept, _weight_of(blocks, work, move, work.sent))
    made = _weight_of(blocks, work, move, work.received)
    whole = soft(unreceived, made)
    work.usage[move] = first(exp2(spread(made - whole)))
    if blocks.is_tank[target]:
        work.branches[target, FILLS] = soft(filled, made)
    _measure(blocks, work, move, whole)


@inlined
def _forward_over(blocks: Blocks, work: Pass, t: int, move: int) -> None:
    source, target, width = blocks.source[move], blocks.target[move], blocks.width
    least, most = blocks.least[move], blocks.most[move]
    top, before = blocks.top[t, source], row(work.scratch, SPARE)
    for cell in range(blocks.cells[source] * blocks.is_held[source]):
        table = blocks.first_table[move] + cell
        now = row(work.current, blocks.first_state[source] + cell)
        scale(before, now, 1.0, 0.0, width)
        if work.is_open[table]:
            smooth = work.is_likely_sent[table]
            convolve(now, before, 1, top, paid(work, table, width), least, most, top, smooth)
    top, way = blocks.top[t, target], -1 if blocks.is_tank[target] else 1
    for cell in range(blocks.cells[target] * blocks.is_held[target]):
        state = blocks.first_state[target] + cell + blocks.cells[target] * blocks.is_tank[target]
        now, nothing = row(work.current, state), row(work.other, state)
        smooth = work.is_likely_received[blocks.first_entry[move] + cell]
        either(before, now, nothing, width, smooth)
        earned = earned_by(blocks, work, move, cell)
        convolve(now, before, way, top, earned, least, most, top, smooth)


@kernel
def forward(blocks: Blocks, work: Pass, begin: int, end: int) -> None:
    """Make the forward pass, straight after a backward one, and move the prices on the way.

    It goes from `reached` of the moment `begin` to the moment `end`.
    """
    states, width = blocks.first_state[-1], blocks.width
    for state in range(states):
        scale(row(work.current, state), row(work.reached, begin * states + state), 1.0, 0.0, width)
    for t in range(begin, end + 1):
        for state in range(states):
            scale(row(work.reached, t * states + state), row(work.current, state), 1.0, 0.0, width)
        for node in range(len(blocks.cells)):
            if not blocks.is_held[node]:
                work.branches[node, FILLS] = NEVER
                continue
            _carry(blocks, work, t, node)
            if t < end and not blocks.is_tank[node]:
                _take_external(blocks, work, t, node)
        if t == end:
            break
        for move in range(blocks.first_move[t], blocks.first_move[t + 1]):
            work.usage[move] = 0.0
            if not is_closed(blocks, work, move):
                _agree(blocks, work, t, move)
                _forward_over(blocks, work, t, move)
