"""Values from outside the search: a warm start, or what a user's heuristic suggests.

Given values v are first kept, and the other columns filled in. If the relaxation has no such point,

    min sum_i |x_i - v_i| / range(x_i)

over it gives the nearest one, which `repair.py` turns into a solution.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import inf, isfinite

import numpy as np

from coordination.heuristics.cached_models import smallest_relaxation
from coordination.heuristics.guesses import SolveFromGuess
from coordination.heuristics.repair import completed, repair, submit_if_better
from coordination.runtime.context import Task, WorkerContext
from coordination.runtime.dispatch import Dispatcher
from coordination.runtime.strategy import Job, Plan, Policy, Rounds, Strategy
from coordination.state.prepared import OWN_VALUES, PreparedProgram, UserParts
from coordination.state.settings import Settings
from coordination.state.thresholds import is_large_scale
from subproblems.program.arrays import Floats
from subproblems.program.builder import LinearBuilder
from subproblems.program.linear import LinearModel
from subproblems.solvers.lp import Lp

_SECONDS = 10.0


@dataclass(frozen=True)
class CompleteProposal:
    """The task that fills in the NaN of `values`, and moves the others as little as it must."""

    activity = "completing a start"

    values: Floats
    method: str

    def __str__(self) -> str:
        return f"completing the {self.method}"

    def run(self, context: WorkerContext) -> None:
        """Submit the solution that this gives, if it is better."""
        point, solution = completed(context, smallest_relaxation(context), self.values, _SECONDS)
        submit_if_better(context, solution, self.method)
        if point is None:
            pool = context.solve(
                _nearest(smallest_relaxation(context), self.values), _SECONDS, gap=0.05
            ).pool
            point = next(iter(pool), None)
        if point is not None:
            repair(context, point, self.method, reopen=True)


def _nearest(model: LinearModel, given: Floats) -> LinearModel:
    known = np.flatnonzero(~np.isnan(given))
    values = np.clip(given[known], model.lower[known], model.upper[known])
    widths = np.nan_to_num(model.upper - model.lower, posinf=0.0)[known]
    weights = 1 / np.where(widths > 0, widths, 1 + np.abs(values))
    builder = LinearBuilder(replace(model, cost=np.zeros(model.size), offset=0.0))
    over, under = (builder.columns(len(known), cost=weights) for _ in range(2))
    builder.rows((known, 1), (over, -1), (under, 1), lower=values, upper=values)
    return builder.finish()


@dataclass(frozen=True)
class ShowRelaxation:
    """The task that solves the first LP, so that the user's heuristic has a point to start from."""

    activity = "completing a start"

    def __str__(self) -> str:
        return "LP for the heuristic"

    def run(self, context: WorkerContext) -> None:
        """Pass the LP's point on, if it has one in a fifth of the time left."""
        lp = Lp(smallest_relaxation(context))
        if isfinite(lp.estimate(0.2 * context.time_left())):
            context.show(lp.point())


class Proposals:
    """A strategy that offers a user's values to the ledger, and then has a worker complete them.

    Args:
        prepared: The program, and its units.
        settings: The settings of the search.
        user: Has the starts, which are offered at once, and the heuristic.
        dispatcher: Judges the starts, and passes the relaxations' points on to the heuristic.
    """

    def __init__(
        self, prepared: PreparedProgram, settings: Settings, user: UserParts, dispatcher: Dispatcher
    ) -> None:
        self._prepared, self._ledger, self._clock = prepared, dispatcher.ledger, dispatcher.clock
        self._has_heuristic = user.heuristic is not None
        self._queue: deque[Task] = deque()
        self._completed_at = -inf
        if user.heuristic is not None:
            dispatcher.watch_relaxed_points(partial(self._ask, user.heuristic))
        for start in map(prepared.from_model_units, user.starts):
            dispatcher.judge(start, "warm start")
            own_search_is_faster = is_large_scale(prepared.program) and user.search
            if not (own_search_is_faster or user.has_own_tree(settings)):
                self._queue.append(CompleteProposal(start, "warm start"))
        if OWN_VALUES in user.guesses and not prepared.program.is_linear:
            self._queue.append(SolveFromGuess(prepared.from_model_units(user.guesses[OWN_VALUES])))

    def ahead_of(self, method: Policy) -> Policy:
        """Return the policy that puts proposals first.

        The `method` starts once the user's heuristic has seen the point of the first LP.
        """
        opening = Rounds(self._opening())

        def policy() -> Iterator[Strategy]:
            yield self
            yield opening
            if opening.finished:
                yield from method()

        return policy

    def _opening(self) -> Plan:
        if self._has_heuristic:
            yield [ShowRelaxation()]

    @property
    def waiting(self) -> bool:
        return bool(self._queue)

    def next_job(self) -> Job | None:
        return Job(self._queue.popleft()) if self._queue else None

    def _ask(self, heuristic: Callable[[Floats], Floats | None], relaxed: Floats) -> None:
        if (values := heuristic(self._prepared.to_model_units(relaxed))) is None:
            return
        # Completing is rationed, so that a heuristic that never works cannot take the workers.
        if (
            self._ledger.offer(values, "heuristic")
            or self._clock.elapsed > 1.5 * self._completed_at
        ):
            self._completed_at = self._clock.elapsed
            point = self._prepared.from_model_units(values)
            self._queue.append(CompleteProposal(point, "heuristic"))
