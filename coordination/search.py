"""Which methods run, when each applies, and how they share the workers.

A method is a function that returns a *policy*. Whenever a worker is free, the policy yields the
strategies that may have it, and the first one with a job gets it. `state/thresholds.py` holds every
number that the policies go by.

Where to add something:

- A method that gives a bound: a `Strategy` that calls `ledger.prove`. Add it to `_trees` if it can
  close the gap alone, and else to the `Portfolio` in `auto`, where it gets time by its gain.
- A heuristic: a branch of `heuristics.steps.general_step`. The trees take those steps too.
- A multiplier rule: a class, and its entry in `lagrangian.rules.Multipliers`.
- A value of `--method`: a member of `Method`, and its entry in `_METHODS` below.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from coordination.heuristics.steps import Heuristics, SerialHeuristics, last_search
from coordination.lagrangian.rounds import Lagrangian
from coordination.outer_approximation.iterations import outer_approximation
from coordination.resolution import Attempt, Resolution, Run
from coordination.runtime.portfolio import Portfolio
from coordination.runtime.strategy import (
    FiniteStrategy,
    InSequence,
    OnlyIf,
    Plan,
    Policy,
    Rounds,
    Strategy,
    with_spare_workers,
)
from coordination.scenarios.tree import scenario_tree
from coordination.state import thresholds
from coordination.state.settings import Component, LocalSolver, Method, Partitioning
from coordination.trees.castillo import Castillo
from coordination.trees.own_bound import OwnBound
from coordination.trees.own_tree import OwnTree
from coordination.trees.refinement import RefinementTree
from coordination.trees.spatial import SpatialTree
from subproblems.solvers import local


def auto(attempt: Attempt) -> Policy:
    """Return the default policy: trees and blocks give the bound, and heuristics the solutions."""
    program, settings, user = attempt.program, attempt.settings, attempt.user
    coordinator, ledger = attempt.dispatcher, attempt.dispatcher.ledger
    if user.has_own_tree(settings):
        return _alone(OwnTree(coordinator))

    own = OwnBound(coordinator, attempt.memory, exists=user.has_own_bound(settings))
    dual = None
    are_blocks_stated = user.partition is not None or settings.parts > 1
    is_long = program.stages >= thresholds.FEWEST_STAGES_FOR_BLOCKS and not settings.own_blocks
    if settings.uses(Component.LAGRANGIAN) and (are_blocks_stated or is_long):
        is_large = thresholds.is_large_scale(program) and user.partition is None
        dual = Lagrangian(program, settings, user, coordinator, attempt.memory, may_merge=is_large)
        if is_large:
            return _large_scale(attempt, own, dual)
    trees = _trees(attempt, own, dual)
    blocks = Rounds(dual.plan() if dual else _no_rounds(), coordinator.moving_cost)
    windows = OnlyIf(blocks, lambda: are_blocks_stated or not own.leads)
    by_gain = Portfolio([Heuristics(), own, windows], ledger, coordinator.clock, thresholds.RESERVE)

    def usual() -> Iterator[Strategy]:
        if coordinator.worker_count == 1:  # a lone worker that has gone into a tree stays there
            if not own.has_begun:
                yield own
            if dual and dual.rounds < thresholds.OPENING_ROUNDS:
                yield windows
        is_first_round = are_blocks_stated and dual and dual.rounds == 0 and not blocks.finished
        yield blocks if is_first_round else trees
        if not trees.finished:
            has_waited = coordinator.clock.elapsed > thresholds.SECONDS_FOR_A_SOLUTION
            if not own.has_begun and (ledger.best or has_waited):
                yield own
            yield by_gain

    scenarios = scenario_tree(program, settings, user, coordinator)
    return lambda: [scenarios] if scenarios and not scenarios.finished else usual()


def _large_scale(attempt: Attempt, own: OwnBound, dual: Lagrangian) -> Policy:
    """Return the policy of `auto` where a MILP of the whole hardly leaves its root."""
    coordinator, ledger = attempt.dispatcher, attempt.dispatcher.ledger
    trees, first_solution = _trees(attempt, own, dual), SerialHeuristics()
    blocks = Rounds(dual.plan(), coordinator.moving_cost)
    reserve = thresholds.LARGE_SCALE_RESERVE
    by_gain = Portfolio([Heuristics(), own, blocks], ledger, coordinator.clock, reserve)

    def policy() -> Iterator[Strategy]:
        if not dual.has_prices:
            yield blocks
        if blocks.finished or dual.has_no_duals:
            yield trees
        has_steps = first_solution.steps < thresholds.FIRST_STEPS_PER_STAGE * attempt.program.stages
        has_room = coordinator.worker_count > 1 or has_steps
        if ledger.best is None and has_room and not trees.finished:
            yield first_solution
        if ledger.best is None or not dual.is_past_lps or (dual.rounds == 0 and not own.leads):
            yield blocks  # not by gain: that of the first bounds would earn them far too much time
        if not trees.finished:
            yield by_gain

    return policy


def _trees(attempt: Attempt, own: OwnBound, dual: Lagrangian | None) -> FiniteStrategy:
    """Return the methods that can close the gap. Each takes up what the one before leaves."""
    program, settings, coordinator = attempt.program, attempt.settings, attempt.dispatcher
    castillo = Castillo(program, settings.partitioning, coordinator)

    def heuristics_have_stalled() -> bool:
        if own.leads:
            return False
        due = thresholds.stalling_time(program, coordinator.improved_at)
        return coordinator.clock.elapsed > due or not settings.uses(Component.NEIGHBOURHOODS)

    def refinement() -> RefinementTree:
        basics = program, castillo.box, settings, coordinator, attempt.memory
        cuts_above = dual.cuts_above if dual else lambda bound: []
        return RefinementTree(*basics, heuristics_have_stalled, lambda: own.leads, cuts_above)

    builders: list[Callable[[], FiniteStrategy]] = []
    if settings.partitioning != Partitioning.ADAPTIVE and not program.is_convex:
        builders.append(lambda: Rounds(castillo.plan()))
    if thresholds.is_for_branching(program):
        builders.append(lambda: SpatialTree(program, coordinator))
    return InSequence([*builders, refinement])


def _lagrangian(attempt: Attempt) -> Policy:
    program, settings, coordinator = attempt.program, attempt.settings, attempt.dispatcher
    if settings.own_blocks:
        return _own_blocks(attempt)
    dual = Lagrangian(program, settings, attempt.user, coordinator, attempt.memory, may_merge=True)

    def plan() -> Plan:
        yield from dual.plan()
        yield from last_search(coordinator)

    return with_spare_workers(Rounds(plan(), coordinator.moving_cost), Heuristics())


def _own_blocks(attempt: Attempt) -> Policy:
    coordinator = attempt.dispatcher
    own, last = OwnBound(coordinator, attempt.memory), Rounds(last_search(coordinator))
    both = Portfolio([own, Heuristics()], coordinator.ledger, coordinator.clock, thresholds.RESERVE)
    return lambda: [last if own.finished else both]


def _outer_approximation(attempt: Attempt) -> Policy:
    plan = outer_approximation(attempt.program, attempt.settings, attempt.dispatcher.ledger)
    return _alone(Rounds(plan))


def _no_rounds() -> Plan:
    yield from ()


def _alone(strategy: Strategy) -> Policy:
    return lambda: [strategy]


_METHODS: dict[Method, Callable[[Attempt], Policy]] = {
    Method.AUTO: auto,
    Method.LAGRANGIAN: _lagrangian,
    Method.OA: _outer_approximation,
    Method.REFINE: auto,  # less the components that `Settings.for_method` switches off
}


def search(run: Run) -> str:
    """Search for the optimum by the method of the settings, and fill the run's ledger.

    Args:
        run: The program, and all that the search works with.

    Returns:
        Why it stopped: "converged", "stalled", "time_limit" or "interrupted".

    Raises:
        WorkerFailure: If the same work fails again and again. The ledger keeps what was found.
    """
    settings = run.settings
    if settings.local_solver == LocalSolver.AUTO:
        # Ipopt needs longer to load than sequential LP needs for most NLPs, and `auto` has many.
        is_curved = thresholds.is_curved(run.program) and run.user.search is None
        wanted = (settings.method == Method.OA or is_curved) and local.is_installed(
            LocalSolver.IPOPT
        )
        settings = replace(settings, local_solver=LocalSolver.IPOPT if wanted else LocalSolver.SLP)
    return Resolution(replace(run, settings=settings), _policy).search()


def _policy(attempt: Attempt) -> Policy:
    return _METHODS[attempt.settings.method](attempt)
