"""Shares a worker's time among a family's own searches, by what each has gained lately."""

from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic

from coordination.extensions import SearchContext
from coordination.heuristics.adaptive import AdaptiveChoice, NeighbourhoodKind

_FADING = 0.9


@dataclass(kw_only=True)
class _Way(NeighbourhoodKind):
    step: Callable[[SearchContext], None]


class StepsByGain:
    """Takes one of `steps` at each call, once there is a solution. List one twice to favour it."""

    def __init__(self, *steps: Callable[[SearchContext], None]) -> None:
        self._choice = AdaptiveChoice([_Way(size=1, step=step) for step in steps], _FADING)

    def __call__(self, context: SearchContext) -> None:
        before, way, started = context.value(), self._choice.choose(context.random), monotonic()
        way.step(context)
        self._choice.record(way, monotonic() - started, before - context.value() or None)
