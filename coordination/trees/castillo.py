"""Global optimisation by ever finer uniform partitions: `--relaxation pmcr` or `nmdt`.

One factor of each product w = x y is divided into NP equal pieces, by piecewise McCormick envelopes
(PMCR) or by digits (NMDT). With UB the value of the best solution, each iteration does this:

    step 2    LB = the bound of that MILP (the paper's model PR)
    step 3    UB = the best of the NLPs (model PF) from the points in the MILP's pool
    step 6    if UB has improved: min and max of each factor over the McCormick LP with
              objective <= UB (OBBT, model PRB), and repeat with the same NP
    step 7    otherwise take the next NP

The gap of steps 4 and 5 is the ledger's. Unlike the paper's, all blocks of OBBT run at once.

Source: Castillo Castillo, Castro and Mahalec, "Global optimization of nonlinear blend-scheduling
problems", section 6, with the relaxations of section 4 and the OBBT of section 5.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from coordination.heuristics.repair import repair
from coordination.runtime.context import WorkerContext
from coordination.runtime.strategy import Coordinator, Plan
from coordination.state.settings import Partitioning
from coordination.trees.refinement_tasks import Region
from subproblems.program.arrays import Floats, Ints
from subproblems.program.program import Program
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.milp import MilpOutcome
from subproblems.tightening.obbt import optimised_bounds

MCCORMICK = Relaxation(ratios=True)
LEVELS = {
    Partitioning.PMCR: [replace(MCCORMICK, partitions=count) for count in (1, 2, 4, 8, 16, 32)],
    Partitioning.NMDT: [replace(MCCORMICK, digits=count) for count in (0, 1, 2, 3)],
}
_LARGEST_POOL = 30
_MOST_REPEATS = 3  # of one level, each after OBBT
_LONGEST_SOLVE = 600.0


@dataclass(frozen=True)
class SolvePartitioned:
    """The task of step 2: solve the partitioned relaxation of a region."""

    activity = "partitioned relaxations"

    region: Region
    seconds: float

    def __str__(self) -> str:
        relaxation = self.region.relaxation
        return f"relaxation with {max(relaxation.partitions, 10**relaxation.digits)} partitions"

    def run(self, context: WorkerContext) -> MilpOutcome:
        """Return its bound, and its pool of points."""
        model, gap = self.region.model(context.program), context.settings.milp_gap
        outcome = context.solve(model, self.seconds, cutoff=context.cutoff, gap=gap, for_proof=True)
        return replace(
            outcome, pool=[x[: context.program.size] for x in outcome.pool[:_LARGEST_POOL]]
        )


@dataclass(frozen=True)
class Multistart:
    """The task of step 3: a local solve from one point of the pool."""

    activity = "partitioned relaxations"

    start: Floats

    def __str__(self) -> str:
        return "NLP from the pool"

    def run(self, context: WorkerContext) -> None:
        """Submit the local optimum, if it is better."""
        context.show(self.start)
        repair(context, self.start, "multistart")


@dataclass(frozen=True)
class TightenBlock:
    """The task of step 6: OBBT on some columns, among the points with objective <= `cutoff`."""

    activity = "partitioned relaxations"

    region: Region
    columns: Ints
    cutoff: float
    seconds: float

    def __str__(self) -> str:
        return f"OBBT on {len(self.columns)} columns"

    def run(self, context: WorkerContext) -> tuple[Floats, Floats]:
        """Return the new lower and upper bounds of those columns."""
        model = self.region.model(context.program)
        return optimised_bounds(model, self.columns, self.cutoff, context.within(self.seconds))


class Castillo:
    """The algorithm, as a plan for `Rounds`.

    Args:
        program: The program to bound.
        partitioning: PMCR or NMDT.
        coordinator: Takes the bounds.

    Attributes:
        box: The lower and upper bounds of the columns, as far as OBBT has narrowed them.
    """

    def __init__(
        self, program: Program, partitioning: Partitioning, coordinator: Coordinator
    ) -> None:
        self._program, self._partitioning, self._coordinator = program, partitioning, coordinator
        self._ledger = coordinator.ledger
        self.box = program.linear.lower, program.linear.upper

    def plan(self) -> Plan:
        """Yield the tasks of each step, until the partitions run out or a MILP is too slow."""
        ledger = self._ledger
        tightened_at = inf
        for relaxation in LEVELS[self._partitioning]:
            for _ in range(_MOST_REPEATS):
                region = Region(*self.box, relaxation)
                (outcome,) = yield [SolvePartitioned(region, self._share(4))]
                self._prove(outcome.bound, region)
                if outcome.pool:
                    yield [Multistart(point) for point in outcome.pool]
                improved = ledger.value < tightened_at
                if improved:
                    tightened_at = ledger.value
                    yield from self._tighten()
                if not outcome.finished:
                    return
                if not improved:
                    break

    def _share(self, parts: int) -> float:
        return min(self._coordinator.clock.remaining / parts, _LONGEST_SOLVE)

    def _prove(self, bound: float, region: Region) -> None:
        self._ledger.prove(bound, "partitioning", lambda: [region.model(self._program)])

    def _tighten(self) -> Plan:
        """Later solves have a lower cutoff than this one, so what it removes is accounted for."""
        program, region = self._program, Region(*self.box, MCCORMICK)
        factors = program.arguments
        factors = factors[region.lower[factors] < region.upper[factors]]
        blocks = np.array_split(factors, self._coordinator.worker_count)
        found = yield [TightenBlock(region, b, self._ledger.value, self._share(8)) for b in blocks]
        lower, upper = region.lower.copy(), region.upper.copy()
        lower[factors], upper[factors] = np.hstack(found)
        box = replace(program.unconditional(), lower=lower, upper=upper)
        self.box = program.propagated(box) or (lower, upper)
