"""The blend family's Search on a long horizon.

A first schedule comes from the annealing, one open stretch after another, once each tank has been
given its products; or from the planner. Each worker then improves closed stretches in its own share
of the horizon. If the tanks are in layers, it first dives on all of it. The annealing, the
planner's windows and further dives share the rest of the time by their gains.

With many origins the planner's rolling horizon is better than a dive, and the first worker makes
that instead.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from time import monotonic
from typing import TYPE_CHECKING

import numpy as np

from decomp.modelling import AdaptiveChoice, NeighbourhoodKind, SearchContext
from decomp.problems.blend.compiled.cache import Kernels
from decomp.problems.blend.compiled.patience import Patience
from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.planner.exchange import Exchange
from decomp.problems.blend.planner.product_assignment import arcs_for_recipes
from decomp.problems.blend.planner.search import Planner
from decomp.problems.blend.stretches.merging import Draft

if TYPE_CHECKING:
    from decomp.problems.blend.stretches.improving import Improver
    from decomp.problems.blend.stretches.rolling import RollingAnnealing

_ANNEALED = ((8, 150), (12, 600), (20, 150), (24, 600))  # periods, and trials for each move
_MOST_DIVED = 10_000  # moves times origins, of which at least four are counted
_HEAD_START = 3.0  # seconds that the annealing may be stuck, before the planner joins in
_MANY_ORIGINS = 12  # from which the specs decide more than the logistics
_SECONDS_TO_REPAIR = 15.0  # that the planner has first for a user's start, most of which it keeps
_SECONDS_PER_CALL, _SECONDS_PER_DIVE = 0.4, 6.0
_FADING = 0.98


@dataclass
class _Kind(NeighbourhoodKind):
    step: Callable[[Draft], object]


def _has_layers(network: Expanded) -> bool:
    """Return whether most of the tanks that deliver are filled only by other tanks.

    The annealing alone then stays far behind a dive, and else it is the quicker of the two.
    """
    from_tank = network.is_tank[network.source]
    delivering = np.unique(network.source[from_tank & network.is_product[network.target]])
    return bool(2 * np.isin(delivering, network.target[~from_tank]).sum() < len(delivering))


class StretchSearches:
    """A Search that takes a few steps at each call. Its arguments are those of `Searches`."""

    def __init__(
        self, network: Expanded, exchange: Exchange, has_mixing: bool, anneals: bool, dives: bool
    ) -> None:
        self._network, self._exchange = network, exchange
        self._anneals, self._patience = anneals, Patience(at_once=True)
        self._has_mixing, self._has_many_origins = has_mixing, network.origins >= _MANY_ORIGINS
        self._dives = dives and not self._has_many_origins
        self._draft: Draft | None = None
        self._rolling: RollingAnnealing | None = None
        self._has_rolled = False
        self._lead = 0.0  # of the annealing over the planner, in seconds
        self._dives_made, self._dives_first = 0, self._dives and _has_layers(network)

    def __call__(self, context: SearchContext) -> bool:
        draft = self._draft = self._draft or Draft(self._network, self._exchange, context)
        anneals = self._anneals and self._patience.can_load(Kernels.ANNEALING)
        if not anneals and self._planner is None:
            return False
        until = monotonic() + _SECONDS_PER_CALL
        while (monotonic() < until or self._is_planning) and context.time_left() > 0:
            draft.follow(context)
            if anneals:
                self._begin(draft) if draft.flows() is None else self._improve(draft)
            elif self._planner is not None:
                self._planner(draft)
            draft.hand_in()
        return True

    @cached_property
    def _planner(self) -> Planner | None:
        return Planner(self._exchange, self._always_plans) if self._has_mixing else None

    @property
    def _always_plans(self) -> bool:
        assert self._draft is not None
        return self._has_many_origins and self._draft.worker == 0

    @property
    def _is_planning(self) -> bool:
        """Whether its rolling horizon is under way. That shows no gain until it ends, so the
        worker is not given back before, or the bound would get most of its time.
        """
        return self._always_plans and self._planner is not None and self._planner.is_building

    def _begin(self, draft: Draft) -> None:
        started = monotonic()
        head_start = _HEAD_START if draft.start is None else -_SECONDS_TO_REPAIR
        is_due = self._lead >= head_start or (self._always_plans and draft.workers > 1)
        if self._planner is not None and is_due:
            self._planner(draft)
            self._lead -= monotonic() - started
            return
        rolling = self._rolling = self._rolling or self._new_rolling(draft)
        if (flows := rolling.step(draft.time_left)) is not None:
            self._rolling = None
            draft.submit(self._exchange.values_of(flows), "annealing")
        self._lead = self._lead + monotonic() - started if rolling.failures else min(self._lead, 0)

    def _new_rolling(self, draft: Draft) -> "RollingAnnealing":
        from decomp.problems.blend.stretches.rolling import RollingAnnealing

        arcs = arcs_for_recipes(self._exchange.plant, draft)
        rolling = RollingAnnealing(self._network, draft.random, arcs[self._exchange.places[1]])
        if draft.start is not None and not self._has_rolled:  # keep what holds of a user's start
            flows = self._exchange.flows_in(np.nan_to_num(draft.start))
            rolling.keep(flows, int(np.argmax(self._exchange.plan_of(flows).faults > 0)))
        self._has_rolled = True
        return rolling

    def _improve(self, draft: Draft) -> None:
        """Plan afresh once, by dives or by the planner, and then choose the steps by their gain."""
        self._improver.keep_the_dive(draft)
        if self._planner is not None and self._is_planning:
            self._planner(draft)
            return
        if self._dives_first and self._dives_made < len(self._own_stretches(draft)):
            before = draft.value()
            self._dive(draft)
            self._dives_first = draft.value() < before
            return
        kind, started, before = self._choice.choose(draft.random), monotonic(), draft.value()
        kind.step(draft)
        gain = before - draft.value()
        self._choice.record(kind, monotonic() - started, gain if gain > 0 else None)

    @cached_property
    def _improver(self) -> "Improver":
        from decomp.problems.blend.stretches.improving import Improver

        return Improver(self._network, self._exchange)

    @cached_property
    def _choice(self) -> AdaptiveChoice[_Kind]:
        steps: list[Callable[[Draft], object] | None]
        steps = [partial(self._improver.anneal, *sizes) for sizes in _ANNEALED]
        kinds = [_Kind(step, size=0) for step in [*steps, self._planner] if step]
        kinds += [_Kind(self._dive, size=0, seconds=_SECONDS_PER_DIVE)] * self._dives
        return AdaptiveChoice(kinds, _FADING)

    def _own_stretches(self, draft: Draft) -> list[tuple[int, int]]:
        """Return the periods of this worker's dives. Those of all workers cover the horizon."""
        size = len(self._network.period) * max(self._network.origins, 4)
        count = min(-(-size // _MOST_DIVED), self._network.periods)
        ends = [self._network.periods * n // count for n in range(count + 1)]
        first, end = (count * n // draft.workers for n in (draft.worker, draft.worker + 1))
        return list(pairwise(ends))[first : max(end, first + 1)]

    def _dive(self, draft: Draft) -> None:
        if self._patience.can_load(Kernels.TANK_BLOCKS):
            own = self._own_stretches(draft)
            self._improver.dive(*own[self._dives_made % len(own)], draft)
            self._dives_made += 1
