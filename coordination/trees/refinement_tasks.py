"""The work on one node of `refinement.py`: solve its relaxation, and refine where that is wrong."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from coordination.heuristics.cached_models import restrictions_of
from coordination.heuristics.own_search import has_own_search
from coordination.heuristics.repair import repair, submit_if_better
from coordination.heuristics.steps import search_once
from coordination.runtime.context import WorkerContext
from coordination.state.settings import Component
from subproblems.blocks.cuts import BlockCut, with_cuts
from subproblems.program.arrays import Floats
from subproblems.program.linear import LinearModel
from subproblems.program.program import Program
from subproblems.relaxations.refinement import least_violating, refined, touching
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.interface import Watcher
from subproblems.solvers.milp import Milp
from subproblems.tightening.obbt import Probed, probe

# Numbers of switches. Small models gain from cuts at every node. Large ones will not be searched
# to the end, and their bound rises faster with some strong branching and no restarts.
_SMALL, LARGE = 100, 300
_SHORTEST_STANDSTILL = 2.0  # seconds
_SHARE_AT_A_STANDSTILL = 0.7  # of a worker's time, for the search for solutions
# A solve of so many seconds is repeated in halves, so that one can close for good.
_WORTH_KEEPING = 5.0


@dataclass(frozen=True)
class Region:
    """A box within the program's bounds, with the relaxation that has been refined for it.

    A `strict` region is solved with tighter tolerances, because the usual ones left it stuck.
    Its `cuts` are bounds of Lagrangian blocks.
    """

    lower: Floats
    upper: Floats
    relaxation: Relaxation
    strict: bool = False
    cuts: Sequence[BlockCut] = ()

    def model(self, program: Program) -> LinearModel:
        """Return the MILP relaxation of a program within this region."""
        model = self.relaxation.build(program.with_bounds(self.lower, self.upper))
        return with_cuts(model, self.cuts)


@dataclass(frozen=True)
class NodeOutcome:
    """The refined relaxation of a node."""

    relaxation: Relaxation
    stuck: bool  # solving it again would change nothing
    division: Probed | None = None  # if it is better solved again in halves


@dataclass(frozen=True)
class SolveNode:
    """The task that solves a region's relaxation, and reports its bound as that rises."""

    activity = "relaxation of the whole"

    region: Region
    search_share: float  # of its time, for the search for solutions while that keeps gaining

    def __str__(self) -> str:
        splits = len(self.region.relaxation.branchings)
        return f"relaxation with {splits} splits"

    def run(self, context: WorkerContext) -> NodeOutcome:
        """Repair the MILP's points into solutions, and return a relaxation without the rest."""
        model = self.region.model(context.program)
        callbacks = _Callbacks(
            context, model, self.search_share, may_restart=not self.region.strict
        )
        switches = len(context.program.switches)
        outcome = Milp(
            context.time_left(),
            gap=context.settings.milp_gap,
            cutoff=context.cutoff if context.settings.uses(Component.CUTOFFS) else inf,
            for_proof=True,
            strict=self.region.strict,
            seed=context.settings.seed,
            watcher=Watcher(callbacks.should_stop, callbacks.on_point, callbacks.offer_point),
            tuned=bool(not context.program.is_linear or context.program.mixtures),
            restarts=switches < LARGE,
            node_cuts=switches <= _SMALL,
            strong_branchings=0 if switches < LARGE else 2,
        ).solve(model)
        context.report(outcome.bound)
        cut_short, value, seconds = context.time_left() <= 0, context.value, callbacks.age
        context.cancelled = False  # the parts of a divided node inherit its refinements
        for point in outcome.pool[:1]:
            callbacks.on_point(point)
        relaxation = self.region.relaxation
        if outcome.bound < context.cutoff:
            relaxation = self._refine(context, model, outcome.pool, max(0.3, 0.4 * callbacks.age))
            if context.incumbent is not None:
                relaxation = touching(relaxation, context.program, context.incumbent.point)
        stuck = not cut_short and (relaxation, context.value) == (self.region.relaxation, value)
        is_repeated = not cut_short and relaxation != self.region.relaxation
        if is_repeated and seconds > _WORTH_KEEPING and context.settings.uses(Component.TREE_SPLIT):
            probed = ProbeNode.after(replace(self.region, relaxation=relaxation), seconds)
            return NodeOutcome(relaxation, stuck, probed.run(context))
        return NodeOutcome(relaxation, stuck)

    def _refine(
        self, context: WorkerContext, model: LinearModel, pool: list[Floats], seconds: float
    ) -> Relaxation:
        """Cut off the wrong points, and then similar ones, which saves whole solves.

        Similar points are those with the same decisions, or else with the same modes.
        """
        program, region, time_left = context.program, self.region, context.within(seconds)
        for point in pool[:3]:
            current, fixings = model, [program.decisions, program.modes]
            while current.value(point) < context.cutoff:
                tighter = _cut_off(context, region.relaxation, current, point)
                if tighter == region.relaxation:
                    break
                region = replace(region, relaxation=tighter)
                if time_left() <= 0:
                    return tighter
                current = region.model(program)
                alike = (
                    context.solve(
                        current.with_fixed(fixed, point[fixed].round()),
                        time_left(),
                        cutoff=context.cutoff,
                        gap=1e-5,
                        restarts=False,
                    ).pool
                    for fixed in fixings
                )
                nearby = next(filter(None, alike), None)
                if not nearby:
                    break
                point = nearby[0]
                repair(context, point, "refinement")
        return region.relaxation


def _cut_off(
    context: WorkerContext, relaxation: Relaxation, model: LinearModel, point: Floats
) -> Relaxation:
    """Refine against a point, unless it turns out to be a solution."""
    program = context.program
    for candidate in (
        least_violating(restrictions_of(context), model, point, context.time_left()),
        point,
    ):
        if (tighter := refined(relaxation, program, candidate)) != relaxation:
            return tighter
        if submit_if_better(context, candidate, "refinement"):
            break
    return relaxation


class _Callbacks:
    """Runs inside the MILP solver: shares bounds and solutions, and decides when to stop."""

    def __init__(
        self, context: WorkerContext, model: LinearModel, search_share: float, may_restart: bool
    ) -> None:
        self._context, self._model, self._search_share = context, model, search_share
        self._may_restart = may_restart
        self._started = context.clock.elapsed
        self._reported = (-inf, -0.1)
        self._risen_at = 0.0
        self._offered = context.value
        self._repaired = inf
        self._spent = 0.0  # on repairs

    @property
    def age(self) -> float:
        """The seconds since the solve began."""
        return self._context.clock.elapsed - self._started

    def should_stop(self, bound: float, best: float) -> bool:
        """Report the solver's bound, and return whether it should stop at this bound and value."""
        context = self._context
        # A bound that stands still is news too, since the coordinator goes by its pace.
        if self.age > self._reported[1] + (0.1 if bound > self._reported[0] else 1.0):
            if bound - self._reported[0] > context.settings.tolerance(bound):
                self._risen_at = self.age
            self._reported = (bound, self.age)
            context.report(bound)
        if context.cancelled or bound >= context.cutoff:
            return True
        # A wrong point caps what this solve can prove. Start again once that is the larger part
        # of the gap, if there is time to catch up.
        is_capped = 0 < best - bound < context.cutoff - best < inf
        if is_capped and self._may_restart and self.age < 0.5 * context.time_left():
            return True
        search = context.cached(_InterleavedSearch)
        if self._stands_still():
            search.run(_SHARE_AT_A_STANDSTILL, is_urgent=True)
        else:
            search.run(self._search_share if context.incumbent else max(self._search_share, 0.5))
        return False

    def _stands_still(self) -> bool:
        """Whether a MILP's gap is more likely to be closed by the problem's own search.

        Where many schedules are alike, the bound is often the optimum long before any reaches it.
        """
        is_stuck = self.age > max(2 * self._risen_at, _SHORTEST_STANDSTILL)
        return is_stuck and self._context.program.is_linear and has_own_search(self._context)

    def on_point(self, point: Floats) -> None:
        """Try to repair a new point of the MILP into a solution."""
        if (value := self._model.value(point)) < min(self._context.cutoff, self._repaired):
            self._repaired = value
            self._context.show(point)
            started = self.age
            repair(self._context, point, "relaxation", reopen=self._spent < 0.1 * started)
            self._spent += self.age - started

    def offer_point(self) -> Floats | None:
        """Return a new incumbent in this model's columns, so that the solver can prune by it."""
        context, model = self._context, self._model
        incumbent, switches = context.incumbent, context.program.switches
        if not incumbent or incumbent.value >= self._offered:
            return None
        self._offered, values = incumbent.value, incumbent.point[switches].round()
        inside = (model.lower[switches] <= values) & (values <= model.upper[switches])
        if not inside.all() or not context.settings.uses(Component.CUTOFFS):
            return None
        pool = context.solve(model.with_fixed(switches, values), 0.5, gap=1e-5).pool
        return pool[0] if pool else None


class _InterleavedSearch:
    """Steps of the heuristics, taken while a MILP solve pauses. Failures make them rarer."""

    def __init__(self, context: WorkerContext) -> None:
        self._context = context
        self._due = context.clock.elapsed + 0.5
        self._intensity = 1.0

    def run(self, share: float, is_urgent: bool = False) -> None:
        """Take the steps that are due, so that they get at most this share of the worker's time."""
        context = self._context
        while share > 0 and context.clock.elapsed >= self._due and context.time_left() > 0:
            started = context.clock.elapsed
            if (improved := search_once(context)) is None:
                return
            eager = is_urgent or improved or context.incumbent is None
            self._intensity = 1.0 if eager else max(0.85 * self._intensity, 0.1)
            spent = context.clock.elapsed - started
            self._due = max(self._due, started - 1.0) + spent / (share * self._intensity)


@dataclass(frozen=True)
class ProbeNode:
    """The task that narrows a region by the incumbent, and picks a binary to divide it on."""

    activity = "relaxation of the whole"

    region: Region
    seconds: float

    def __str__(self) -> str:
        return "probing"

    @classmethod
    def after(cls, region: Region, seconds: float) -> "ProbeNode":
        """Return the task for a region whose solve has taken so many seconds."""
        return cls(region, min(max(0.1 * seconds, 0.4), 5.0))

    def run(self, context: WorkerContext) -> Probed:
        """Return the narrowed bounds, that binary, and a bound for all that was removed."""
        program, region = context.program, self.region
        is_free = (region.lower < region.upper) & program.linear.binary
        modes = np.array([conditions[0] for conditions in program.disjunctions], int)
        candidates = np.append(modes[is_free[modes]], program.switches[is_free[program.switches]])
        cutoff = context.cutoff if context.settings.uses(Component.PROBING) else inf
        probed = probe(region.model(program), candidates, cutoff, context.within(self.seconds))
        size = program.size
        return replace(probed, lower=probed.lower[:size], upper=probed.upper[:size])
