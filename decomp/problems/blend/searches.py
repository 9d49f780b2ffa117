"""The blend family's Search: annealing, diving and the planner, which share time by their gains."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from math import inf
from time import monotonic
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from decomp.modelling import AdaptiveChoice, NeighbourhoodKind, SearchContext
from decomp.problems.blend.compiled.cache import Kernels
from decomp.problems.blend.compiled.patience import Patience, is_large_plant
from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.planner.exchange import Exchange
from decomp.problems.blend.planner.plan import Plan
from decomp.problems.blend.planner.polish import mended, polished_throughout
from decomp.problems.blend.planner.reblending import reblended
from decomp.problems.blend.planner.search import Planner

if TYPE_CHECKING:
    from decomp.problems.blend.allotter import Allotter
    from decomp.problems.blend.annealing.runs import Annealer
    from decomp.problems.blend.tank_blocks.dive import Diver

_FEWEST_TO_PLAN = 10  # periods
_MOST_TO_DIVE = 2500  # moves; a dive on more would hold its worker for too long
_SHORT, _MEDIUM, _LONG = 120, 500, 3000  # runs of the annealing, in trials for each move
_WORTH_POLISHING = 0.05  # of the network's `worth`, below the incumbent
_HEAD_START = 1.0  # seconds that the annealing has over the planner, towards a first schedule
_SECONDS_TO_REPAIR = 15.0  # that the planner has first for a user's start, most of which it keeps
_PATIENCE = 4  # runs that close under a tenth of the distance to the incumbent
_FADING = 0.97


@dataclass
class _Kind(NeighbourhoodKind):
    step: Callable[[SearchContext], object]


class Relaxed(NamedTuple):
    """A network without its side rules, for the dives, and the way back to one with them."""

    network: Expanded
    allotter: "Allotter"


class Searches:
    """A Search that takes one step of one of its parts at each call.

    Args:
        network: The network, for the compiled searches.
        exchange: Converts between the engine's values and the planner's plans.
        has_mixing: Whether any tank mixes. Without that, the MILP needs no planner.
        anneals: Whether to use the annealing. The dives need it too.
        dives: Whether to dive.
        relaxed: What to dive on, if the network has side rules.
    """

    def __init__(
        self,
        network: Expanded,
        exchange: Exchange,
        has_mixing: bool,
        anneals: bool,
        dives: bool,
        relaxed: Relaxed | None = None,
    ) -> None:
        self._relaxed = relaxed
        self._network, self._exchange, self._anneals = network, exchange, anneals
        self._dives = dives and len(network.period) <= _MOST_TO_DIVE
        self._patience = Patience(is_large_plant(network.tanks, network.periods))
        is_planned = has_mixing and network.periods >= _FEWEST_TO_PLAN
        self._planner = Planner(exchange) if is_planned else None
        self._annealer: Annealer | None = None
        self._diver: Diver | None = None
        self._reblending_gain = 0.0  # twice the most that the LPs have lately gained
        self._lead = 0.0  # of the annealing over the planner, in seconds

    def __call__(self, context: SearchContext) -> bool:
        if self._annealer is None and self._anneals and self._patience.can_load(Kernels.ANNEALING):
            from decomp.problems.blend.annealing.runs import Annealer

            self._annealer = Annealer(self._network, context.random)
        started, before = monotonic(), context.value()
        is_planners = context.start is not None and self._relaxed is None
        head_start = -_SECONDS_TO_REPAIR if is_planners else _HEAD_START
        if self._annealer is not None and before < inf:
            kind = self._choice.choose(context.random)
            kind.step(context)
            gain = before - context.value()
            self._choice.record(kind, monotonic() - started, gain if gain > 0 else None)
        elif self._annealer is not None and (self._planner is None or self._lead < head_start):
            self._offer(context, self._first_flows(self._annealer, context), "annealing")
            self._anneal(_MEDIUM, context)  # since the first flows are poor
            self._lead += monotonic() - started
        elif self._planner is not None:
            self._planner(context)
            self._lead -= monotonic() - started
        return self._annealer is not None or self._planner is not None

    def _first_flows(self, annealer: "Annealer", context: SearchContext) -> np.ndarray | None:
        """The planner is slow to repair a start against side rules, so the annealing tries too."""
        if context.start is not None and self._relaxed is not None:
            start = self._exchange.flows_in(np.nan_to_num(context.start))
            if (flows := annealer.mended_flows(start, context.time_left)) is not None:
                return flows
        return annealer.first_flows(context.time_left)

    @cached_property
    def _choice(self) -> AdaptiveChoice[_Kind]:
        steps: list[Callable[[SearchContext], object] | None]
        steps = [partial(self._anneal, length) for length in (_SHORT, _MEDIUM, _LONG)]
        steps += [self._planner, self._dive if self._dives else None]
        steps += [self._reblend if self._relaxed else None]
        return AdaptiveChoice([_Kind(step, size=0) for step in steps if step], _FADING)

    def _anneal(self, length: int, context: SearchContext) -> None:
        if self._annealer is not None and (values := context.best()) is not None:
            start = self._exchange.flows_in(values)
            flows = self._annealer.other_flows(start, length, context.time_left)
            self._offer(context, flows, "annealing")

    def _reblend(self, context: SearchContext) -> None:
        if (values := context.best()) is not None:
            plan = self._exchange.plan_of(self._exchange.flows_in(values))
            plan = reblended(plan, context, dropped=int(context.random.integers(3)))
            if not plan.penalty:
                self._submit(context, self._exchange.flows_of(plan), "reblending")

    def _dive(self, context: SearchContext) -> None:
        """Dive, and mend the flows by the annealing."""
        if self._diver is None and self._patience.can_load(Kernels.TANK_BLOCKS):
            from decomp.problems.blend.tank_blocks.dive import Diver

            self._diver = Diver(
                self._relaxed.network if self._relaxed else self._network, context.random
            )
        if self._diver is None or self._annealer is None:
            self._anneal(_LONG, context)
        elif (flows := self._diver.flows(context.time_left)) is not None:
            flows = self._relaxed.allotter.completed(flows) if self._relaxed else flows
            if context.random.random() < 0.5:  # an LP mends small faults, but spreads large ones
                flows = self._exchange.flows_of(self._polish(context, flows, "diving"))
            if (flows := self._annealer.mended_flows(flows, context.time_left)) is not None:
                self._descend(context, self._annealer, flows)

    def _descend(self, context: SearchContext, annealer: "Annealer", best: np.ndarray) -> None:
        """Improve a dive's schedule for as long as that gains, even if the incumbent is better."""
        flows: np.ndarray | None = best
        failures = 0
        while failures < _PATIENCE and context.time_left() > 0:
            before = self._network.cost(best)
            if flows is not None:
                self._submit(context, flows, "diving")
                plan = self._polish(context, flows, "diving")
                found = [flows] if plan.penalty else [flows, self._exchange.flows_of(plan)]
                best = min(best, *found, key=self._network.cost)
            behind = max(before - context.value(), 1e-3 * self._network.worth)
            failures = 0 if before - self._network.cost(best) > 0.1 * behind else failures + 1
            flows = annealer.other_flows(best, _SHORT, context.time_left)

    def _offer(self, context: SearchContext, flows: np.ndarray | None, method: str) -> None:
        """Submit flows if they are better, and what an LP makes of them if they come near."""
        if flows is not None:
            self._submit(context, flows, method)
            near = _WORTH_POLISHING * self._network.worth + self._reblending_gain
            if self._network.cost(flows) < context.value() + near:
                self._polish(context, flows, method)

    def _polish(self, context: SearchContext, flows: np.ndarray, method: str) -> Plan:
        plan = polished_throughout(self._exchange.plan_of(flows), context)
        plan = mended(plan, None, context.time_left)
        if not plan.penalty:
            self._submit(context, self._exchange.flows_of(plan), method)
        if self._relaxed is not None and not plan.penalty:
            plan = min(plan, reblended(plan, context), key=lambda own: (own.penalty > 0, own.cost))
            self._submit(context, self._exchange.flows_of(plan), method)
            gain = 2 * (self._network.cost(flows) - plan.cost)
            self._reblending_gain = max(gain, _FADING * self._reblending_gain)
        return plan

    def _submit(self, context: SearchContext, flows: np.ndarray, method: str) -> None:
        if (cost := self._network.cost(flows)) < context.value() - 1e-7 * abs(cost):
            context.submit(self._exchange.values_of(flows), method)
