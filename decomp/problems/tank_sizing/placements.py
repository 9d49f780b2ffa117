"""Enumerate the patterns of several reactors, one product after another and one run at a time.

Runs get their slots first, and their reactors only when all products are placed. Patterns that
differ only by rotation are the same cycle, so only one of them is listed.
"""

from collections.abc import Iterator
from dataclasses import replace

from decomp.problems.tank_sizing.pattern import IDLE, Pattern, Run
from decomp.problems.tank_sizing.plant import Plant


def further_runs(plant: Plant, pattern: Pattern, product: int, may_last: bool) -> Iterator[Run]:
    """Yield each run of `product` that fits into `pattern`, and sorts no earlier than its others.

    Room is left for the products that are still missing. Only if it `may_last` can a run take all
    the slots.
    """
    count, free = pattern.slots, [plant.reactors] * pattern.slots
    for n in (n for run in pattern.runs for n in run.slots(count)):
        free[n] -= 1
    room = sum(free) - (plant.count - len(pattern.products | {product}))
    latest = max((run for run in pattern.runs if run.product == product), default=())
    is_turned = any(run.length < count for run in pattern.runs)  # else the cycle starts here
    has_delays = plant.setups_span and plant.changeovers[1][product] > 0
    for first in range(count if is_turned else 1):
        for length in range(1, min(count - 1 + (may_last and first == 0), room) + 1):
            if not free[(first + length - 1) % count]:
                break
            for delay in range(length if has_delays and length < count else 1):
                if (run := Run(product, first, length, delay)) >= latest:
                    yield run


def is_listed(plant: Plant, pattern: Pattern) -> bool:
    """Return whether the runs fit on the reactors, and no rotation of them sorts earlier."""
    count = pattern.slots
    rank = {p: k for k, p in enumerate(dict.fromkeys(run.product for run in pattern.runs))}

    def turned(shift: int) -> list[tuple[int, int, int, int]]:
        return sorted(
            (rank[p], (first + shift) % count * (length < count), length, delay)
            for p, first, length, delay in pattern.runs
        )

    return turned(0) == min(map(turned, range(count))) and any(_assignments(plant, pattern))


def on_reactors(plant: Plant, pattern: Pattern) -> Iterator[Pattern]:
    """Yield `pattern` with reactors for its runs, once for each set of setups that can give."""
    products, seen = [run.product for run in pattern.runs], set()
    for reactors in _assignments(plant, pattern):
        before = (whole := replace(pattern, reactors=reactors)).predecessors()
        setups = (*plant.setup_days[before, products], *plant.setup_cost[before, products])
        if setups not in seen:
            seen.add(setups)
            yield whole
        if "changeovers" not in plant.in_use:
            return


def _assignments(plant: Plant, pattern: Pattern) -> Iterator[tuple[int, ...]]:
    """Two runs of a product must not touch on one reactor, as they would be a single run."""
    count = pattern.slots
    lanes = [[IDLE] * count for _ in range(plant.reactors)]

    def extended(chosen: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        if len(chosen) == len(pattern.runs):
            yield chosen
            return
        slots = (run := pattern.runs[len(chosen)]).slots(count)
        for r, lane in enumerate(lanes[: max(chosen, default=-1) + 2]):  # unused ones are alike
            neighbours = lane[slots[0] - 1], lane[(slots[-1] + 1) % count]
            if run.product not in neighbours and all(lane[n] == IDLE for n in slots):
                for n in slots:
                    lane[n] = run.product
                yield from extended((*chosen, r))
                for n in slots:
                    lane[n] = IDLE

    return extended(())
