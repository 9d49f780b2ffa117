"""The Lagrangian dual function, from the outcomes of the blocks at one set of multipliers u.

The bound is the sum of the blocks' dual bounds. Each point x of block k also gives a plane,

    L_k(v) <= c_k x + v (A_k x - b_k)        for all multipliers v

and the slopes A_k x - b_k of the blocks' best points add up to a subgradient at u. The planes and
the subgradient only steer the multipliers. `rounds.py` has the notation and the source.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import fsum, inf

import numpy as np

from coordination.extensions import Planes, Round
from subproblems.blocks.blocks import Block, Decomposition
from subproblems.blocks.cuts import BlockCut
from subproblems.program.arrays import Floats
from subproblems.program.linear import LinearModel
from subproblems.solvers.milp import MilpOutcome

_CANCELLING = 1e3  # the sizes of the blocks' bounds, over their sum
_BLOCK_ERROR = 1e-9  # of a block's bound, relative to its size


def round_bound(outcomes: Sequence[MilpOutcome]) -> float:
    """Return the sum of the bounds of all blocks. One block without a bound leaves none."""
    bounds = [outcome.bound for outcome in outcomes]
    if inf in bounds or -inf in bounds:
        return max(bounds) if inf in bounds else -inf
    # Large multipliers make the blocks' bounds cancel, but not their errors.
    total, size = fsum(bounds), sum(map(abs, bounds))
    return total - _BLOCK_ERROR * size if size > _CANCELLING * max(abs(total), 1.0) else total


def round_cuts(
    blocks: Sequence[Block], at: Floats, outcomes: Sequence[MilpOutcome]
) -> list[BlockCut]:
    """Return the bounds of the blocks at these multipliers, as cuts for the whole program."""
    cuts = (
        BlockCut.of(block.priced(at[block.touched]).linear, block.columns, own.bound, own.pool[0])
        for block, own in zip(blocks, outcomes, strict=True)
    )
    return [cut for cut in cuts if cut is not None]


def objective_ceiling(model: LinearModel) -> float:
    """Return a value well above any objective within a model's column bounds.

    A Lagrangian bound beyond it shows that there is no solution.
    """
    least, most = model.box_bound(), -replace(model, cost=-model.cost, offset=0.0).box_bound()
    most += model.offset
    return most + (most - least) + 1e-3 * abs(most) + 1


def round_of(
    number: int, split: Decomposition, at: Floats, outcomes: Sequence[MilpOutcome], target: float
) -> Round:
    """Return what a multiplier rule sees of a round.

    Args:
        number: The round's number, from 0.
        split: The blocks and their links.
        at: The multipliers.
        outcomes: One for each block, with at least one point.
        target: The incumbent's value.
    """
    planes, subgradient, constant = [], np.zeros(len(at)), 0.0
    for block, outcome in zip(split.blocks, outcomes, strict=True):
        points = np.array(outcome.pool)
        constants = np.array(list(map(block.program.linear.value, points)))
        planes.append(Planes(block.touched, constants, (block.links @ points.T).T - block.limits))
        subgradient[block.touched] += planes[-1].slopes[0]
        constant += constants[0]
    value = constant + float(subgradient @ at)
    return Round(number, at.copy(), value, subgradient, target, split.floor, split.widths, planes)
