"""Shares a worker's time between the two searches for schedules, by what each has gained lately."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from time import monotonic

from decomp.modelling import AdaptiveChoice, NeighbourhoodKind, SearchContext
from decomp.problems.gasoline.annealing import CACHE, PART
from decomp.problems.gasoline.loading import Loader
from decomp.problems.gasoline.sequencing import Sequencer

_FADING = 0.9
_LARGE = 200  # decisions; from here on the MILP takes longer than loading the annealing


@dataclass(kw_only=True)
class _Way(NeighbourhoodKind):
    step: Callable[[SearchContext], None]


class GasolineSearch:
    """The `Search` of a plant with so many `decisions`. The MILP stands in until it is compiled."""

    def __init__(self, loader: Loader, sequencer: Sequencer, decisions: int) -> None:
        self._load, self._sequence, self._steps = loader, sequencer, int(decisions >= _LARGE)
        steps = self._anneal, self._anneal, sequencer
        self._choice = AdaptiveChoice([_Way(size=1, step=step) for step in steps], _FADING)

    def __call__(self, context: SearchContext) -> None:
        before, self._steps = context.value(), self._steps + 1
        if before == inf:
            (self._sequence if self._steps % 4 == 1 else self._anneal)(context)
            return
        way, started = self._choice.choose(context.random), monotonic()
        way.step(context)
        self._choice.record(way, monotonic() - started, before - context.value() or None)

    def _anneal(self, context: SearchContext) -> None:
        (self._load if CACHE.can_load(PART) else self._sequence)(context)
