"""Each worker keeps a best schedule of its own, and merges the others' gains into it.

Two schedules agree in some periods and differ in runs of others. Where a run begins and ends with
the same levels in both, either schedule's version of it fits the rest, but for small changes of
composition. So the cheaper version of each run is taken, and an LP mends what that breaks.
"""

from collections.abc import Callable
from math import inf
from time import monotonic

import numpy as np

from decomp.modelling import LinearModel, SearchContext
from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.planner.exchange import Exchange
from decomp.problems.blend.planner.polish import mended
from decomp.problems.blend.stretches.course import Course

_WORK_PER_REPLAY = 12  # so that waiting for replays takes a small part of the time
_SAME = 1e-7


def cheaper_runs(network: Expanded, own: np.ndarray, other: np.ndarray) -> list[slice]:
    """Return the runs of moves in which the `other` flows are cheaper, the largest gain first."""
    differs = np.bincount(network.period, np.abs(other - own) > _SAME, network.periods) > 0
    levels = Course(network, other - own).gain[:, network.is_tank].cumsum(axis=0)
    differs[1:] |= (np.abs(levels[:-1]) > _SAME).any(axis=1)
    edges = np.flatnonzero(np.diff(differs, prepend=False, append=False))
    runs = [slice(*ends) for ends in np.searchsorted(network.period, edges).reshape(-1, 2).tolist()]
    saved = network.costs(own) - network.costs(other)
    gains = [(float(saved[run].sum()), run) for run in runs]
    return [run for gain, run in sorted(gains, key=lambda pair: -pair[0]) if gain > _SAME]


def merged(
    network: Expanded,
    exchange: Exchange,
    schedules: tuple[np.ndarray, np.ndarray],
    time_left: Callable[[], float],
) -> np.ndarray:
    """Return the flows of the cheaper of two schedules, with the other's better runs that fit."""
    best, other = sorted(schedules, key=network.cost)
    for run in cheaper_runs(network, best, other):
        if time_left() <= 0:
            break
        flows = best.copy()
        flows[run] = other[run]
        plan = mended(exchange.plan_of(flows), None, time_left)
        if not plan.penalty:
            best = min(best, exchange.flows_of(plan), key=network.cost)
    return best


class Draft:
    """A `SearchContext` that collects one worker's gains, and hands them in now and then.

    The searches check their flows before they submit them. Those that the replay refuses all the
    same are given up for the incumbent.
    """

    def __init__(self, network: Expanded, exchange: Exchange, context: SearchContext) -> None:
        self._network, self._exchange = network, exchange
        self._flows: np.ndarray | None = None
        self._method, self._seen, self._due = "", inf, 0.0
        self.random, self.start = context.random, context.start
        self.follow(context)

    def follow(self, context: SearchContext) -> None:
        """Merge the incumbent in, if it is new."""
        self._context, self.worker, self.workers = context, context.worker, context.workers
        if (value := context.value()) < self._seen and (values := context.best()) is not None:
            self._seen, flows = value, self._exchange.flows_in(values)
            if self._flows is not None:
                flows = merged(self._network, self._exchange, (flows, self._flows), self.time_left)
            self._flows = flows

    def hand_in(self, is_urgent: bool = False) -> None:
        """Submit the flows if they are better than the incumbent, and a replay is due."""
        is_due = is_urgent or monotonic() > self._due or self._context.value() == inf
        if self._flows is None or not is_due:
            return
        self.follow(self._context)
        if self.value() < self._context.value() - 1e-7 * abs(self.value()):
            started, before = monotonic(), self._context.value()
            is_taken = self._context.submit(self._exchange.values_of(self._flows), self._method)
            self._due = monotonic() + _WORK_PER_REPLAY * (monotonic() - started)
            if not is_taken and self._context.value() == before:
                self._flows, self._seen = None, inf
                self.follow(self._context)

    def flows(self) -> np.ndarray | None:
        """Return the flows of this worker's best schedule."""
        return self._flows

    def best(self) -> np.ndarray | None:
        return None if self._flows is None else self._exchange.values_of(self._flows)

    def value(self) -> float:
        return inf if self._flows is None else self._network.cost(self._flows)

    def submit(self, values: np.ndarray, method: str = "") -> bool:
        flows = self._exchange.flows_in(values)
        if is_better := self._network.cost(flows) < self.value():
            self._flows, self._method = flows, method
        return is_better

    def time_left(self) -> float:
        return self._context.time_left()

    def cutoff(self) -> float:
        return self._context.cutoff()

    def complete(self, values: np.ndarray, seconds: float) -> bool:
        return self._context.complete(values, seconds)

    def solve(self, model: LinearModel, seconds: float, cutoff: float) -> list[np.ndarray]:
        return self._context.solve(model, seconds, cutoff)
