"""A problem's own search, branching and bound, on a worker."""

import pickle
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, isnan
from time import sleep
from typing import Any, cast

import numpy as np

from coordination.extensions import Arrays, Bounder, Brancher, Node, Search
from coordination.heuristics.cached_models import smallest_relaxation
from coordination.heuristics.repair import completed, submit_if_better
from coordination.runtime.context import WorkerContext
from coordination.runtime.strategy import Job
from coordination.state.prepared import OwnSearch
from coordination.state.settings import Component
from subproblems.program.arrays import Floats
from subproblems.program.linear import LinearModel

_GAP = 1e-4


@dataclass(frozen=True)
class SearchInputs:
    """What each worker gets once, if the problem has its own search, brancher or bounder."""

    own: OwnSearch
    units: Floats  # what 1 in each column stands for in the model
    start: Floats | None  # the user's values, in the model's units


def has_own_search(context: WorkerContext) -> bool:
    """Return whether the problem has a search of its own that is not switched off."""
    inputs = context.part(SearchInputs)
    return bool(inputs and inputs.own.search) and context.settings.uses(Component.PLANNER)


class OwnSearchContext:
    """The `SearchContext` of one worker. It converts between scaled units and the model's."""

    def __init__(self, context: WorkerContext) -> None:
        inputs = context.part(SearchInputs)
        assert inputs is not None
        self._context, self._own, self._watched = context, inputs.own, inputs.own.watched
        self._units, self._cost_unit = inputs.units[self._watched], inputs.own.cost_unit
        self._method = "planner"
        self.worker, self.workers, self.random = context.worker, context.workers, context.random
        self.start = None if inputs.start is None else inputs.start[self._watched]
        self.kept: Arrays | None = None
        self.warnings: list[str] = []

    @cached_property
    def _search(self) -> Search:
        return cast(Search, pickle.loads(self._own.search or b""))

    @cached_property
    def _brancher(self) -> Brancher:
        return cast(Brancher, pickle.loads(self._own.brancher or b""))

    @cached_property
    def _bounder(self) -> Bounder:
        return cast(Bounder, pickle.loads(self._own.bounder or b""))

    def step(self) -> bool:
        """Let the problem's search take one step, and return whether it had one to take."""
        self.workers, self._method = self._context.workers, "planner"
        return self._search(self) is not False

    def divide(self, node: Node | None) -> list[Node]:
        """Return the brancher's parts of a node, or of the whole for None, in scaled units."""
        self._method = "branching"
        return self._scaled(self._brancher(self._unscaled(node), self))

    def bound(self, node: Node | None) -> list[Node] | None:
        """Return the bounder's parts in the same way, or None if it is not ready."""
        self._method = "own bound"
        parts = self._bounder(self._unscaled(node), self)
        return None if parts is None else self._scaled(parts)

    def work(self, piece: Any) -> Any:
        """Return what the bounder makes of one piece of a node."""
        self._method = "own bound"
        return cast(Any, self._bounder).work(piece, self)

    def _unscaled(self, node: Node | None) -> Node | None:
        return node and replace(node, bound=node.bound * self._cost_unit)

    def _scaled(self, parts: Iterable[Node]) -> list[Node]:
        # Every comparison with NaN is false, so the tree's minimum would pass over such a node.
        return [
            replace(part, bound=-inf if isnan(part.bound) else part.bound / self._cost_unit)
            for part in parts
        ]

    def value(self) -> float:
        return self._context.value * self._cost_unit

    def cutoff(self) -> float:
        return self._context.cutoff * self._cost_unit

    def time_left(self) -> float:
        return self._context.time_left()

    def best(self) -> Floats | None:
        """Return the incumbent's watched values, in the model's units."""
        incumbent = self._context.incumbent
        return None if incumbent is None else incumbent.point[self._watched] * self._units

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def submit(self, values: Floats, method: str = "") -> bool:
        return self._context.submit(self._point(values), method or self._method)

    def complete(self, values: Floats, seconds: float) -> bool:
        """Fill in the values that are NaN, and return whether that gave a new incumbent."""
        _, solution = completed(
            self._context, smallest_relaxation(self._context), self._point(values), seconds
        )
        return submit_if_better(self._context, solution, self._method)

    def _point(self, values: Floats) -> Floats:
        point = np.full(self._context.program.size, np.nan)
        point[self._watched] = values / self._units
        return point

    def solve(self, model: LinearModel, seconds: float, cutoff: float) -> list[Floats]:
        return self._context.solve(model, seconds, cutoff=cutoff, gap=_GAP, restarts=False).pool


@dataclass(frozen=True)
class OwnSearchStep:
    """The task that takes one step of the problem's own search, and of no other."""

    activity = "search for solutions"

    def __str__(self) -> str:
        return "search for solutions"

    def run(self, context: WorkerContext) -> None:
        """Take the step, or pause briefly if the search has none."""
        if not context.cached(OwnSearchContext).step():
            sleep(0.05)


class OwnSearchSteps:
    """The strategy that always has such a step, which gives way to other work."""

    waiting = False

    def next_job(self) -> Job:
        return Job(OwnSearchStep(), gives_way=True)
