"""A block that a user's own algorithm solves, by the names of its variables.

At the multipliers u, the block's term of the dual function is a constant plus min p x, where the
prices p = c_k + u A_k fall on the model's own variables alone. The user bounds that minimum over
the block itself, not over a relaxation. A bound that lies above p x at a known solution x is wrong,
and is refused.
"""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf, isfinite, isnan
from numbers import Real

import numpy as np

from coordination.extensions import BlockSolver, PricedBlock, SolvedBlock
from coordination.state.prepared import OwnBlockSolver
from subproblems.blocks.blocks import Block
from subproblems.program.arrays import EPSILON, Floats
from subproblems.program.completion import filled
from subproblems.program.program import Program
from subproblems.solvers.calls import expected_within
from subproblems.solvers.milp import MilpOutcome

_TOLERANCE = 1e-5  # of the sizes of the terms: a solution may miss its limits by a tenth of that


@dataclass(frozen=True)
class NamedBlocks:
    """A user's `BlockSolver`, which each worker gets once, with each column's name and unit."""

    own: OwnBlockSolver
    column_names: Sequence[str | None]
    units: Floats

    @cached_property
    def _solver(self) -> BlockSolver:
        return pickle.loads(self.own.pickled)

    def solve(
        self, block: Block, multipliers: Floats, seconds: float, incumbent: Floats | None
    ) -> MilpOutcome | None:
        """Return the solver's answer for a block; None if it leaves the block to decomp.

        Raises:
            ValueError: If the answer is incomplete, or a known solution disproves its bound.
        """
        box, cost_unit = block.priced(multipliers).linear, self.own.cost_unit
        every = [self.column_names[column] for column in block.columns]
        named = np.flatnonzero([name is not None for name in every])
        names, units = [str(every[n]) for n in named], self.units[block.columns[named]]
        prices = box.cost[named] * cost_unit / units
        lower, upper = box.lower[named] * units, box.upper[named] * units
        question = PricedBlock(
            block.name,
            dict(zip(names, prices.tolist(), strict=True)),
            dict(zip(names, zip(lower.tolist(), upper.tolist(), strict=True), strict=True)),
            seconds,
        )
        with expected_within(seconds):
            solved = self._solver(question)
        if solved is None:
            return None
        bound = _bound_of(solved, block)
        if incumbent is not None:
            known = incumbent[block.columns[named]] * units
            if np.allclose(known, known.clip(lower, upper), rtol=1e-6, atol=1e-6):
                _require_below(bound, prices, known, block, "the best solution so far")
        if bound == inf:
            return MilpOutcome(inf, True, [])
        values = _values_of(solved, names, block)
        _require_below(bound, prices, values, block, "its own values")
        size = (np.abs(prices) @ np.abs(values)) / cost_unit + abs(box.offset)
        bound = min(bound, float(prices @ values)) / cost_unit + box.offset
        point = np.full(box.size, np.nan)
        point[named] = values / units
        error = EPSILON * (len(named) + len(multipliers) + 2) * size
        return MilpOutcome(float(bound - error), True, [_completed(block.program, point)])


def _fault(block: Block, cause: str) -> ValueError:
    return ValueError(f"block_solver: for block {block.name}, {cause}")


def _bound_of(solved: object, block: Block) -> float:
    if not isinstance(solved, SolvedBlock) or not isinstance(solved.values, Mapping):
        raise _fault(block, "it must return None, or a SolvedBlock with the values by name")
    if not isinstance(solved.bound, Real) or isnan(solved.bound):
        raise _fault(block, f"the bound must be a number, not {solved.bound!r}")
    return float(solved.bound)


def _values_of(solved: SolvedBlock, names: list[str], block: Block) -> Floats:
    for name in names:
        value = solved.values.get(name)
        if not isinstance(value, Real | np.bool_) or not isfinite(value):
            raise _fault(block, f"{name} needs a finite value, not {value!r}")
    return np.array([solved.values[name] for name in names], float)


def _require_below(bound: float, prices: Floats, values: Floats, block: Block, whose: str) -> None:
    cost = float(prices @ values)
    if bound > cost + _TOLERANCE * (np.abs(prices) @ np.maximum(np.abs(values), 1.0)):
        raise _fault(block, f"the bound {bound:.9g} is above {cost:.9g}, the cost of {whose}")


def _completed(program: Program, point: Floats) -> Floats:
    """Fill in the auxiliary columns. They have no price, so this only helps the heuristics."""
    box, point = program.linear, filled(program, point)
    return np.where(np.isfinite(point), point, np.clip(0.0, box.lower, box.upper))
