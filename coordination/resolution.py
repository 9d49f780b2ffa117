"""Prepares the program for a method, and keeps every proof within what its solver can resolve.

A MILP solver's bound counts only on a program whose ranges suit it. Where they do not, a solution
is first sought at ordinary sizes, and its value narrows the bounds. So it is where bounds are
missing. What is then still too wide, or what a method leaves open, is divided into boxes and
bounded by LPs, which prove at any size.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from coordination.heuristics.guesses import Guesses
from coordination.heuristics.own_search import SearchInputs
from coordination.heuristics.proposals import Proposals
from coordination.heuristics.steps import Heuristics
from coordination.lagrangian.block_tasks import UserSolver
from coordination.lagrangian.named_blocks import NamedBlocks
from coordination.lagrangian.saved import describe_dual
from coordination.runtime.dispatch import Dispatcher, Monitor
from coordination.runtime.strategy import Policy, with_spare_workers
from coordination.runtime.workers import Workers
from coordination.state.clock import Clock, PartialClock
from coordination.state.ledger import Checked, Entry, Ledger
from coordination.state.memory import Memory
from coordination.state.prepared import PreparedProgram, UserParts
from coordination.state.settings import Component, Method, Partitioning, Settings
from coordination.state.thresholds import is_for_branching, is_large_scale
from coordination.trees.refinement import describe_refinement
from coordination.trees.spatial import SpatialTree
from subproblems.program.arrays import Floats, Ints
from subproblems.program.completion import filled
from subproblems.program.program import Program
from subproblems.tightening.bounding import missing_bounds
from subproblems.tightening.inference import strengthened
from subproblems.tightening.narrowing import narrowed, narrowed_by_lps
from subproblems.tightening.ranges import (
    USUAL_SPREAD,
    has_wide_objective,
    sizes_of,
    too_wide,
    within_usual_sizes,
)
from subproblems.tightening.units import scaled

_MOST_TO_FINISH = 64  # decisions of a program on which LPs may close what a method has left open
_TRIAL_SHARE, _LONGEST_TRIAL = 0.4, 120.0  # of the time left; seconds
_NARROWING_SHARE, _LONGEST_NARROWING = 0.1, 10.0


@dataclass(frozen=True)
class Run:
    """What a caller gives to `search`. No strategy or task sees it.

    Attributes:
        program: What to minimise, in the units of the model.
        settings: The method and its options.
        clock: The time limit and the user's interrupt.
        ledger: Takes the solutions and the bounds.
        workers: They must be free of any other search.
        user: What a user or a family has added.
        monitor: Where the search reports what its workers do.
        memory: What the methods have saved earlier. They keep it up to date.
        name_columns: Names the variables behind some columns, for a warning.
        found: The ledger's best solution as a point, if it was found before the model was built.
    """

    program: Program
    settings: Settings
    clock: Clock
    ledger: Ledger
    workers: Workers
    user: UserParts = field(default_factory=UserParts)
    monitor: Monitor = field(default_factory=Monitor)
    memory: Memory = field(default_factory=Memory)
    name_columns: Callable[[Ints], str] = lambda columns: f"column {columns[0]}"
    found: Floats | None = None


@dataclass(frozen=True)
class Attempt:
    """What a policy builds its strategies from, for one prepared form of the program.

    Attributes:
        program: Narrowed, scaled, and with the inferred rows.
        settings: As they apply to the method.
        user: What a user or a family has added.
        memory: What the methods have saved on this same program.
        dispatcher: Will run the policy.
    """

    program: Program
    settings: Settings
    user: UserParts
    memory: Memory
    dispatcher: Dispatcher


def prepare(program: Program, user: UserParts) -> PreparedProgram:
    """Return a program scaled and with its inferred rows, as far as the user's parts allow."""
    suits_milps, units = _suits_milps(program), np.ones(program.size)
    if not user.sees_the_arrays:
        program, units = scaled(program)
    if suits_milps:
        stronger = strengthened(program, user.partition is None)
        program = stronger if stronger is program or _suits_milps(stronger) else program
    units = np.pad(units, (0, program.size - len(units)), constant_values=1.0)
    return PreparedProgram(program, units)


class Resolution:
    """One search, as a series of attempts on ever narrower forms of its program.

    Args:
        run: What to search.
        method: Gives the policy for an attempt whose ranges suit a MILP solver.
    """

    def __init__(self, run: Run, method: Callable[[Attempt], Policy]) -> None:
        self._run, self._method = run, method
        self._last: Dispatcher | None = None
        self._best = None if run.found is None else (run.ledger.value, run.found)  # model's units

    def search(self) -> str:
        """Fill the ledger, and return why the search stopped."""
        run, program = self._run, self._run.program
        has_own_tree = run.user.has_own_tree(run.settings)
        if run.settings.uses(Component.PROPAGATION):
            program = narrowed(program, rounds=2 if is_large_scale(program) else 20)
            # Beside a bound that is still on its way to zero, the others seem too wide.
            if not is_large_scale(program) and not _suits_milps(program):
                program = narrowed(program, rounds=100)
        guessed, is_wide = self._best_guess(), not has_own_tree and _is_wide(program)
        if is_wide:
            self._find_a_solution(program)
        if guessed is not None and (self._best is None or guessed[0] < self._best[0]):
            self._best = guessed
        if is_wide:
            program = self._narrowed(program)
            # Each box is narrowed further, which a MILP's pieces of a wide range are not.
            if is_for_branching(program) and not self._ends_at_the_dual():
                return self._by_lps(program)
        if has_own_tree or _suits_milps(program):
            reason = self._by_method(run, program)
            if reason != "stalled" or self._ends_at_the_dual():
                return self._explained(reason, program) if missing_bounds(program).any() else reason
            before, program = program, self._narrowed(program)
            if _is_far_narrower(program, before) and _suits_milps(program):
                reason = self._by_method(run, program)
            if reason != "stalled":
                return reason
            if len(program.decisions) > _MOST_TO_FINISH and not missing_bounds(program).any():
                return self._explained(reason, program)
        return self._by_lps(program)

    def _best_guess(self) -> tuple[float, Floats] | None:
        """Offer the guesses to the ledger, and return the last that it takes, after its value."""
        run, best = self._run, None
        for name, values in run.user.guesses.items():
            if not run.clock.stop_reason and run.ledger.offer(values, name):
                best = run.ledger.value, filled(run.program, values)
        return best

    def _ends_at_the_dual(self) -> bool:
        """Blocks that the user has fixed leave the gap of their dual, as was asked."""
        run = self._run
        are_fixed = run.user.partition is not None or bool(
            run.settings.window or run.settings.own_blocks
        )
        return run.settings.method == Method.LAGRANGIAN and are_fixed

    def _by_method(self, run: Run, program: Program) -> str:
        settings = run.settings.for_method()
        return self._attempt(replace(run, program=program, settings=settings), self._method)

    def _by_lps(self, program: Program) -> str:
        reason = self._attempt(replace(self._run, program=program), _spatial_branching)
        return self._explained(reason, program)

    def _attempt(self, run: Run, method: Callable[[Attempt], Policy]) -> str:
        """Search one form of the program, from the best point of the last attempt."""
        if self._last and not self._last.release(lambda: bool(self._run.clock.stop_reason)):
            return str(self._run.clock.stop_reason)
        prepared, settings, user = prepare(run.program, run.user), run.settings, run.user
        program, memory, parts = prepared.program, run.memory, _worker_parts(user, prepared)
        dispatcher = self._last = Dispatcher(
            prepared, settings, run.clock, run.ledger, run.workers, run.monitor, parts
        )
        memory.turn_to(program, user.partition)
        dispatcher.log(f"starting with {describe_refinement(memory)}, {describe_dual(memory)}")
        run.ledger.prove(program.linear.box_bound(), "variable bounds", lambda: [program.linear])
        if self._best is not None:
            dispatcher.take_incumbent(self._best[0], prepared.from_model_units(self._best[1]))
        try:
            proposals = Proposals(prepared, settings, user, dispatcher)
            policy = method(Attempt(program, settings, user, memory, dispatcher))
            return dispatcher.until_done(proposals.ahead_of(policy))
        finally:
            if (best := dispatcher.incumbent) is not None:
                point = prepared.to_model_units(best.point)[: self._run.program.size]
                self._best = best.value, point

    def _find_a_solution(self, program: Program) -> None:
        """Search restrictions to ordinary sizes. Only their solutions reach the ledger."""
        run = self._run
        clock = PartialClock(run.clock, _TRIAL_SHARE / (4 if _suits_milps(program) else 1))
        clock.limit = min(clock.limit, clock.elapsed + _LONGEST_TRIAL)
        settings = replace(run.settings, method=Method.AUTO, partitioning=Partitioning.ADAPTIVE)
        for spread in (USUAL_SPREAD, USUAL_SPREAD**2):
            if clock.stop_reason or self._best is not None:
                return
            trial = _Trial(run.ledger, clock, lambda: _is_wide(narrowed(program, self._cutoff)))
            restriction = narrowed(within_usual_sizes(program, spread))
            own = replace(
                run,
                settings=settings,
                clock=clock,
                ledger=Ledger(trial.replay, settings, clock, trial),
                user=replace(run.user, partition=None),
                memory=Memory(),
            )
            self._by_method(own, restriction)

    @property
    def _cutoff(self) -> float:
        """Well above the best value, so that the narrowed box is not a sliver around one point."""
        value = self._run.ledger.value
        return value + 1e-2 * abs(value) + 1e-3

    def _narrowed(self, program: Program) -> Program:
        """Return the program with the bounds that the best solution's value implies."""
        run = self._run
        time = Clock(min(_NARROWING_SHARE * run.clock.remaining, _LONGEST_NARROWING))
        run.ledger.cap_bounds()
        return narrowed_by_lps(
            program, self._cutoff, lambda: 0.0 if run.clock.stop_reason else time.remaining
        )

    def _explained(self, reason: str, program: Program) -> str:
        run = self._run
        if run.ledger.closes(run.ledger.bound):
            return reason
        if (unbounded := np.flatnonzero(missing_bounds(program).any(axis=0))).size:
            run.ledger.warn(
                f"the gap is open because the range of {run.name_columns(unbounded)} has no end "
                "that follows from the constraints, and a relaxation needs one; state the bounds "
                "that really hold, and keep divisors away from zero"
            )
        elif (wide := np.flatnonzero(too_wide(program))).size:
            run.ledger.warn(
                f"the gap is open because the range of {run.name_columns(wide)} is too wide for "
                "a MILP solver beside the other terms of its constraints, so only LPs could give "
                "a bound; state the bounds and big-M values that really hold"
            )
        elif reason == "stalled":
            run.ledger.warn(
                "the gap is open because the solvers fail on what is left of it, or cannot tell it "
                "from their tolerances; a larger --gap, or narrower bounds, may close it"
            )
        return reason


def _suits_milps(program: Program) -> bool:
    is_lp = program.is_linear and not (program.linear.integer.any() or program.mixtures)
    return is_lp or not too_wide(program).any()


def _is_wide(program: Program) -> bool:
    if not _suits_milps(program) or missing_bounds(program).any():
        return True
    return not program.is_linear and has_wide_objective(program)


def _is_far_narrower(program: Program, before: Program) -> bool:
    has_new_bounds = missing_bounds(program).sum() < missing_bounds(before).sum()
    return bool(has_new_bounds or (sizes_of(program) < 0.01 * sizes_of(before)).any())


def _spatial_branching(attempt: Attempt) -> Policy:
    return with_spare_workers(SpatialTree(attempt.program, attempt.dispatcher), Heuristics())


def _worker_parts(user: UserParts, prepared: PreparedProgram) -> list[object]:
    """Return those of the user's parts that run on the workers."""
    parts: list[object] = []
    if user.subproblem_solver is not None:
        parts.append(UserSolver(user.subproblem_solver, user.column_names))
    if user.block_solver is not None and user.partition is not None:
        parts.append(NamedBlocks(user.block_solver, user.column_names, prepared.units))
    if user.guesses:
        parts.append(Guesses(list(map(prepared.from_model_units, user.guesses.values()))))
    if user.search is not None:
        parts.append(SearchInputs(user.search, prepared.units, next(iter(user.starts), None)))
    return parts


class _Trial:
    """Stands between the ledger of a restriction and the real one, and passes on solutions only.

    It ends the trial once a solution is good enough for the narrowing to succeed.
    """

    def __init__(self, ledger: Ledger, clock: Clock, is_still_wide: Callable[[], bool]) -> None:
        self._ledger, self._clock, self._is_still_wide = ledger, clock, is_still_wide

    def replay(self, point: Floats) -> Checked | None:
        """Offer a point to the real ledger, and return its value if it passes the replay."""
        value = self._ledger.judge(point, "search at ordinary sizes")
        return Checked(value, None) if value < inf else None

    def on_entry(self, entry: Entry) -> None:
        """End the trial if the new solution narrows the program enough."""
        if entry.changed == "solution" and not self._is_still_wide():
            self._clock.limit = 0.0

    def on_warning(self, text: str) -> None:
        """Drop the warning: a restriction's bounds are never used, so their faults do no harm."""
