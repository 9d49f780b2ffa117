"""A first schedule for a long horizon, by annealing one open stretch after another.

Each stretch starts from what the last has planned, and only its first periods are kept. If one
finds no flows without a fault, the next begins earlier and keeps the pace less strictly.
"""

from collections.abc import Callable

import numpy as np

from decomp.problems.blend.annealing.runs import Annealer
from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.stretches.course import Course
from decomp.problems.blend.stretches.cutting import Stretch, open_stretch, scattered

_KEPT, _AHEAD = 4, 4  # periods
_PACES = (1.0, 0.8, 1.0, 0.5, 1.0, 0.0)  # by the number of failures at one place


class RollingAnnealing:
    """One run over the periods of a network.

    Args:
        network: The network.
        random: Draws the seeds.
        preferred: The moves that it keeps to, until all paces have failed at one place.

    Attributes:
        failures: How often it has found no flows since it last got further.
    """

    def __init__(
        self, network: Expanded, random: np.random.Generator, preferred: np.ndarray
    ) -> None:
        self._network, self._random, self._preferred = network, random, preferred
        self._flows = np.zeros(len(network.period))
        self._first = self._furthest = self.failures = 0

    def keep(self, flows: np.ndarray, periods: int) -> None:
        """Begin with flows that hold for so many periods, and plan on from shortly before there."""
        self._first = self._furthest = max(periods - _KEPT, 0)
        self._flows = flows * (self._network.period < self._first + _KEPT + _AHEAD)

    def step(self, time_left: Callable[[], float]) -> np.ndarray | None:
        """Plan one more stretch. Return the flows of the whole after the last, and None before."""
        network, first = self._network, self._first
        end = min(first + _KEPT + _AHEAD + min(self.failures, _AHEAD), network.periods)
        pace = _PACES[self.failures % len(_PACES)]
        stretch = open_stretch(Course(network, self._flows), first, end, pace)
        if (found := self._annealed(stretch, time_left)) is None:
            self.failures += time_left() > 0
            self._first = max(first - _KEPT * (self.failures % 2 == 0 and time_left() > 0), 0)
            return None
        self._flows = stretch.put_into(self._flows, found)
        self._first = first + _KEPT
        if first >= self._furthest:
            self._furthest, self.failures = self._first, 0
        return self._flows if end == network.periods else None

    def _annealed(self, stretch: Stretch, time_left: Callable[[], float]) -> np.ndarray | None:
        is_free = self.failures // len(_PACES) % 2 == 1
        is_kept = self._preferred[stretch.moves] | (stretch.flows > 0) | is_free
        is_kept |= not is_kept.any()
        if not len(is_kept):
            return stretch.flows
        annealer = Annealer(stretch.network.with_moves(is_kept), self._random, self.failures)
        found = annealer.first_flows(time_left, stretch.flows[is_kept], is_firm=not is_kept.all())
        return None if found is None else scattered(found, is_kept)
