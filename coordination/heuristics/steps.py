"""The search for solutions, in short steps that any free worker can take."""

from dataclasses import dataclass
from functools import cached_property
from time import sleep

import numpy as np

from coordination.heuristics.graph_neighbourhoods import GraphNeighbourhoods
from coordination.heuristics.guesses import Guesses, Multistart
from coordination.heuristics.modes_first import ModesFirst
from coordination.heuristics.neighbourhoods import Neighbourhoods
from coordination.heuristics.own_search import OwnSearchContext, has_own_search
from coordination.heuristics.repair import completed
from coordination.runtime.context import WorkerContext
from coordination.runtime.portfolio import TimeShares
from coordination.runtime.strategy import Coordinator, Job, Plan
from coordination.state.settings import Component
from coordination.state.thresholds import is_large_scale
from subproblems.program.arrays import Floats
from subproblems.program.linear import LinearModel
from subproblems.program.program import Role
from subproblems.relaxations.relaxation import Relaxation

_LAST_TRIES = 12
_COMPLETION_SECONDS = 3.0
_OWN, _GENERAL = 0, 1


def search_once(context: WorkerContext) -> bool | None:
    """Take one short step, and return whether it found a better solution; None if none applies."""
    if has_own_search(context):
        return context.cached(_OwnAndGeneralSearch).step()
    return general_step(context)


def general_step(context: WorkerContext) -> bool | None:
    """Take a step of the built-in heuristic that suits the program and the incumbent.

    Returns:
        Whether it found a better solution; None if no heuristic applies.
    """
    program = context.program
    if context.incumbent is None or not context.settings.uses(Component.NEIGHBOURHOODS):
        if not context.settings.uses(Component.MODES_FIRST):
            return None
        return context.cached(ModesFirst).step() or _multistart(context)
    if (centre := context.cached(_Centre).of(context.incumbent.point)) is None:
        return None
    if program.mixtures and len(program.decisions):
        return context.cached(Neighbourhoods).step(centre)
    if not len(program.decisions) and context.random.random() < 0.5 and _multistart(context):
        return True
    if len(program.decisions) or not program.is_linear:
        return context.cached(GraphNeighbourhoods).step(centre)
    return None


def _multistart(context: WorkerContext) -> bool:
    applies = context.part(Guesses) is not None and not context.program.is_linear
    return applies and context.cached(Multistart).step()


class _Centre:
    """Completes an incumbent from a problem's own search, which is NaN in unwatched columns."""

    def __init__(self, context: WorkerContext) -> None:
        self._context = context
        self._last: tuple[Floats | None, Floats | None] = None, None

    @cached_property
    def _model(self) -> LinearModel:
        """Without the dominance rows, which another search need not keep."""
        program = self._context.program
        return Relaxation().build(program.with_rows(program.row_role == Role.MODEL))

    def of(self, point: Floats) -> Floats | None:
        """Return the point with a value in every column, or None if none is found."""
        if not np.isnan(point).any():
            return point
        if self._last[0] is not point:
            self._last = point, completed(self._context, self._model, point, _COMPLETION_SECONDS)[1]
        return self._last[1]


class _OwnAndGeneralSearch:
    """The problem's own search and the general one share a worker's time, by what each gains."""

    def __init__(self, context: WorkerContext) -> None:
        self._context = context
        self._shares = TimeShares(2, reserve=0.15, half_life=10.0, negligible=1e-12)
        self._own_steps = 0

    def step(self) -> bool | None:
        """Take a step of the one that is behind its share, and return as `search_once` does."""
        context, program = self._context, self._context.program
        started, before, gained = context.clock.elapsed, context.value, context.gained
        # The own search may need a step for each stage before it has anything to show,
        # unless it is already improving on a solution.
        has_begun = context.gained > 0 or self._own_steps > program.stages + 1
        chosen = self._shares.order()[0] if has_begun and not is_large_scale(program) else _OWN
        if chosen != _GENERAL or general_step(context) is None:
            if not context.cached(OwnSearchContext).step():
                return None if chosen == _GENERAL else general_step(context)
            self._own_steps += 1
        self._shares.record(chosen, context.clock.elapsed - started, context.gained - gained)
        return context.value < before


@dataclass(frozen=True)
class SearchStep:
    """The task that takes one step of the search for solutions."""

    activity = "search for solutions"

    def __str__(self) -> str:
        return "search for solutions"

    def run(self, context: WorkerContext) -> None:
        """Take the step, or pause briefly if no heuristic applies."""
        if search_once(context) is None:
            sleep(0.05)


class Heuristics:
    """The strategy that always has a step of the search, which gives way to other work."""

    waiting = False

    def next_job(self) -> Job:
        return Job(SearchStep(), gives_way=True)


class SerialHeuristics:
    """The strategy that runs one step at a time, and counts them in `steps`.

    Each step then goes to the worker that has just ended the last one, and remembers it.
    """

    waiting = False

    def __init__(self) -> None:
        self.steps, self._is_running = 0, False

    def next_job(self) -> Job | None:
        """Return the next step, unless one is running."""
        if self._is_running:
            return None
        self.steps, self._is_running = self.steps + 1, True
        return Job(SearchStep(), lambda _: setattr(self, "_is_running", False))


def last_search(coordinator: Coordinator) -> Plan:
    """Yield steps of the search until they keep failing, for a method whose bound has stalled."""
    ledger, failures = coordinator.ledger, 0
    while failures < _LAST_TRIES:
        before = ledger.value
        yield [SearchStep()] * coordinator.worker_count
        failures = 0 if ledger.value < before else failures + coordinator.worker_count
