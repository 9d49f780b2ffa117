"""The tasks of the Lagrangian method: choose the blocks, find first multipliers, solve a block."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, isfinite, isnan

import numpy as np
from scipy.sparse import csr_array

from coordination.extensions import Subproblem, SubproblemSolver
from coordination.lagrangian.cached_block import CachedBlock
from coordination.lagrangian.named_blocks import NamedBlocks
from coordination.runtime.context import WorkerContext
from subproblems.blocks.blocks import Block, Decomposition, prices_from
from subproblems.blocks.cut_edges import fewest_cut_edges
from subproblems.blocks.duals import interior_duals, pooled_duals, row_series
from subproblems.program.arrays import Floats, Ints
from subproblems.program.linear import LinearModel
from subproblems.program.magnitudes import column_sizes, unresolved_rows
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.calls import expected_within
from subproblems.solvers.certificates import dual_bound
from subproblems.solvers.lp import Lp
from subproblems.solvers.milp import MilpOutcome

_FAR = 1e3  # times the largest limit of a block
_PARTING_SECONDS = 5.0
_WORTH_AN_LP = 0.03  # seconds of a block's MILP


@dataclass(frozen=True)
class LpDuals:
    """The task that finds multipliers for stated blocks, from the duals of their joined LPs.

    At these, the blocks' bound is at least that of the LP.
    """

    activity = "Lagrangian blocks"

    decomposition: Decomposition
    relaxation: Relaxation

    def __str__(self) -> str:
        return "LP duals"

    def run(self, context: WorkerContext) -> Floats:
        """Return a multiplier for each link; zeros if the LP gives no duals."""
        blocks, floor = self.decomposition.blocks, self.decomposition.floor
        lp = Lp(self.decomposition.joined([self.relaxation.build(b.program) for b in blocks]))
        if len(floor) and isfinite(lp.estimate(context.time_left())):
            return np.maximum(-lp.row_duals()[-len(floor) :], floor)
        return np.zeros(len(floor))


@dataclass(frozen=True)
class WholeDuals:
    """The task that bounds the whole program by its LP, and prices the blocks by the duals."""

    activity = "Lagrangian blocks"

    members: csr_array
    relaxation: Relaxation
    seconds: float
    pooled: bool = False  # with the same duals in every period

    def __str__(self) -> str:
        return "pooled LP duals" if self.pooled else "LP duals"

    def run(self, context: WorkerContext) -> tuple[float, csr_array]:
        """Return the bound that the duals prove, and each block's price for each of its columns."""
        program, seconds = context.program, min(self.seconds, context.time_left())
        model = Relaxation(self.relaxation.ratios).build(program)
        if self.pooled:
            duals = pooled_duals(model, row_series(model, program.stage, program.places), seconds)
        else:
            duals = interior_duals(model, seconds)
        duals = np.zeros(len(model.row_lower)) if duals is None else duals
        return dual_bound(model, duals), prices_from(model, duals, self.members)


@dataclass(frozen=True)
class ChooseParts:
    """The task that divides the network into parts of these sizes, with the fewest arcs between."""

    activity = "Lagrangian blocks"

    sizes: tuple[int, ...]

    def __str__(self) -> str:
        return "fewest cut edges"

    def run(self, context: WorkerContext) -> Ints:
        """Return the part of each node."""
        places = context.program.places
        edges = np.unique(places[places[:, 0] != places[:, 1]], axis=0)
        return fewest_cut_edges(edges, self.sizes, min(_PARTING_SECONDS, 0.1 * context.time_left()))


@dataclass(frozen=True)
class UserSolver:
    """A user's `SubproblemSolver`, which each worker gets once."""

    pickled: bytes  # by value, as it may be from a notebook
    column_names: Sequence[str | None]

    @cached_property
    def _solver(self) -> SubproblemSolver:
        return pickle.loads(self.pickled)

    def solve(self, block: Block, model: LinearModel, seconds: float) -> MilpOutcome | None:
        """Return the solver's answer for a block's model; None if it leaves that to HiGHS.

        Raises:
            ValueError: If the answer has no bound, or a point of the wrong length.
        """
        solver, known = self._solver, self.column_names
        names = [known[column] if column < len(known) else None for column in block.columns]
        names += [None] * (model.size - len(names))
        with expected_within(seconds):
            solved = solver(Subproblem(block.name, model, names, seconds))
        if solved is None:
            return None
        points = [np.asarray(point, float) for point in solved.points]
        if isnan(solved.bound) or any(point.shape != (model.size,) for point in points):
            raise ValueError(f"subproblem_solver: needs a bound, and points of {model.size} values")
        return MilpOutcome(float(solved.bound), True, sorted(points, key=model.value))


@dataclass(frozen=True)
class BlockOutcome(MilpOutcome):
    """The bound and the best points of a block, and how long its solve took.

    Attributes:
        is_relaxed: Whether they come from a relaxation, which may be refined.
    """

    seconds: float = 0.0
    is_relaxed: bool = True


@dataclass(frozen=True)
class SolveBlock:
    """The task that solves one block. The worker's cache has its `CachedBlock` at `position`.

    After `seconds`, it stops as soon as it has both a bound and a point.
    """

    activity = "Lagrangian blocks"

    position: int
    description: str
    relaxation: Relaxation
    multipliers: Floats  # of the links that the block touches
    seconds: float
    gap: float

    def __str__(self) -> str:
        return f"block {self.position + 1}, {self.description}"

    def run(self, context: WorkerContext) -> BlockOutcome:
        """Return the block's outcome, from the user's solver if that takes it."""
        started, cached = context.clock.elapsed, context.cache[self.position]
        if named := context.part(NamedBlocks):
            known = context.incumbent.point if context.incumbent else None
            seconds = min(self.seconds, context.time_left())
            if exact := named.solve(cached.block, self.multipliers, seconds, known):
                seconds = context.clock.elapsed - started
                return BlockOutcome(exact.bound, True, exact.pool, seconds, is_relaxed=False)
        block, model = cached.block, cached.model(self.relaxation, self.multipliers)
        own = context.part(UserSolver)
        outcome = own.solve(block, model, min(self.seconds, context.time_left())) if own else None
        outcome = outcome or self._from_the_cache(context, cached, model)
        cached.points.extendleft(outcome.pool[:1])
        if outcome.bound == -inf and not outcome.pool and context.time_left() > 0:
            # The block is unbounded. A distant point proves nothing, but turns the multipliers.
            outcome = replace(self._by_highs(context, _boxed(model), None), bound=-inf)
        pool = [x[: block.program.size] for x in outcome.pool[:5]]
        return BlockOutcome(outcome.bound, outcome.finished, pool, context.clock.elapsed - started)

    def _from_the_cache(
        self, context: WorkerContext, cached: CachedBlock, model: LinearModel
    ) -> MilpOutcome:
        start = min(cached.points, key=model.value, default=None)
        least = cached.quick_bound(model, min(self.seconds, context.time_left()))
        if start is not None and model.value(start) - least <= self.gap * abs(least) < inf:
            return MilpOutcome(min(least, model.value(start)), True, [start])
        started, outcome = context.clock.elapsed, self._by_highs(context, model, start)
        if context.clock.elapsed - started > _WORTH_AN_LP and model.integer.any():
            cached.learn(model, outcome)
        best = min(map(model.value, outcome.pool), default=-inf)
        return replace(outcome, bound=max(outcome.bound, min(least, best)))

    def _by_highs(
        self, context: WorkerContext, model: LinearModel, start: Floats | None
    ) -> MilpOutcome:
        overdue = context.within(self.seconds)

        def has_enough(bound: float, best: float) -> bool:
            return -inf < bound and best < inf and overdue() <= 0

        start = start if model.box_bound() > -inf else None  # it would hide a ray
        outcome = context.solve(model, inf, has_enough, gap=self.gap, for_proof=True, start=start)
        # A multiplier can leave a tiny price on an unbounded column, which then seems huge.
        if model.integer.any() and unresolved_rows(model, column_sizes(model)).any():
            return replace(outcome, bound=min(outcome.bound, Lp(model).solve(context.time_left())))
        return outcome


def _boxed(model: LinearModel) -> LinearModel:
    limits = np.abs(np.concatenate([model.lower, model.upper, model.row_lower, model.row_upper]))
    far = _FAR * limits[np.isfinite(limits)].max(initial=1.0)
    return replace(model, lower=model.lower.clip(min=-far), upper=model.upper.clip(max=far))
