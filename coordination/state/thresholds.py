"""Every threshold of the policy in `search.py`. The benchmark of long horizons measures them."""

import numpy as np

from subproblems.program.program import Program

# When each method applies
FEWEST_STAGES_FOR_BLOCKS = 8  # shorter horizons are proven sooner without
LARGE_SCALE_SWITCHES, LARGE_SCALE_STAGES = 400, 32
MOST_DECISIONS_FOR_SPATIAL = 16  # with more, HiGHS is the faster at branching
MOST_BINARIES_WITHOUT_TANKS = 16  # so small a model is solved as it stands
FEWEST_SCENARIOS = 8  # with fewer, the undivided search is as quick
BLOCK_SWITCHES, LONGEST_WINDOW = 150, 4  # the size of a block, and its most stages
SECONDS_FOR_A_SOLUTION = 3.0  # that the heuristics have, before a problem's own bound begins

# What a lone worker does before it turns to the next method
OPENING_ROUNDS = 4  # Lagrangian rounds, before the trees
FIRST_STEPS_PER_STAGE = 3  # towards a first solution of a large-scale program, before the blocks

# How the heuristics and the blocks share the time: see `TimeShares`
RESERVE, LARGE_SCALE_RESERVE = 0.25, 0.1
HALF_LIFE = 8.0  # seconds

# Before the model is built: see `without_model.py`
RESERVE_WITHOUT_MODEL = 0.4
WORTHWHILE = 0.05  # of the gap
PATIENCE_WITH_A_STRONG_BOUND = 10  # times `seconds_to_bound`

DECISIONS_PER_SECOND = 60  # about how fast the neighbourhoods cover a model


def is_large_scale(program: Program) -> bool:
    """Return whether a MILP of the whole program would spend its time at the root node."""
    return len(program.switches) > LARGE_SCALE_SWITCHES and program.stages >= LARGE_SCALE_STAGES


def patience_for_a_solution(columns: int) -> float:
    """Return the seconds to search in vain before a model is built: about twice what that takes."""
    return 5.0 + columns / 6000


def seconds_to_bound(columns: int) -> float:
    """Return about how long it takes to build a model and get a good bound from it."""
    return (columns / 4000) ** 2


def is_for_branching(program: Program) -> bool:
    """Return whether spatial branch and bound suits a program: it is nonconvex, with few decisions.

    General integers in products do not count: branching on them is what relaxes those.
    """
    if program.mixtures or program.is_linear or program.is_convex:
        return False
    box = program.linear
    factors = program.arguments[~box.binary[program.arguments]]
    free = program.decisions[(box.lower < box.upper)[program.decisions]]
    return len(np.setdiff1d(free, factors)) <= MOST_DECISIONS_FOR_SPATIAL


def is_curved(program: Program) -> bool:
    """Return whether local optima are seldom at vertices, and tangents do not find them anyway."""
    box, x = program.linear, program.curves.x
    tangents_will_do = program.is_convex and np.isfinite(box.upper - box.lower)[x].all()
    return bool(len(x)) and not (tangents_will_do or program.mixtures)


def stalling_time(program: Program, improved_at: float) -> float:
    """Return when the heuristics count as stalled, if their last gain was at `improved_at`."""
    return improved_at + max(0.5 * improved_at, len(program.decisions) / DECISIONS_PER_SECOND)


def window_length(program: Program, parts: int) -> int:
    """Return the most stages that keep a block quick, with the network in this many parts.

    With only one part, there are at least two windows.
    """
    stages = max(program.stages, 1)
    quick = round(BLOCK_SWITCHES * parts * stages / max(len(program.switches), 1))
    return max(min(quick, LONGEST_WINDOW * parts, -(-stages // 2) if parts == 1 else stages), 1)
