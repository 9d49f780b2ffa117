"""Sizes at which the search changes its ways. The benchmark of long horizons measures them."""

from subproblems.program import Program

_VAST = 400  # decisions
_LONG = 32  # stages
_BLOCK, _LONGEST_WINDOW = 150, 4  # decisions; stages


def is_vast(program: Program) -> bool:
    """Whether a MILP of the whole would spend its time at the root."""
    return len(program.switches) > _VAST and program.stages >= _LONG


def window_length(program: Program, parts: int) -> int:
    """As many stages as keep a block quick. With only one part, there are at least two windows."""
    stages = max(program.stages, 1)
    quick = round(_BLOCK * parts * stages / max(len(program.switches), 1))
    return max(min(quick, _LONGEST_WINDOW * parts, -(-stages // 2) if parts == 1 else stages), 1)
