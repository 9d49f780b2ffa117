"""Putting some periods of one schedule into another, whose stocks differ at the seams.

A few periods at each seam are a closed stretch, from the stocks of one schedule to those of the
other. The annealing finds flows for it, and an LP mends what the new compositions break later.
"""

from collections.abc import Callable

import numpy as np

from decomp.problems.blend.annealing.runs import Annealer
from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.stretches.course import Course
from decomp.problems.blend.stretches.cutting import closed_stretch

_BEFORE, _AFTER = 5, 4  # periods at a seam
_TRIALS = 300  # for each move
_SAME = 1e-7


def spliced(
    network: Expanded,
    schedules: tuple[np.ndarray, np.ndarray],
    moment: int,
    random: np.random.Generator,
    time_left: Callable[[], float],
) -> np.ndarray | None:
    """Return the flows of the first schedule before a moment, and of the second from then on.

    Those near the moment are changed so that the two fit. It is None if the annealing fails.
    """
    earlier, later = (Course(network, flows) for flows in schedules)
    joined = np.where(network.period < moment, *schedules)
    apart = (earlier.gain - later.gain)[:moment].sum(axis=0)
    if moment == network.periods or np.abs(apart[network.is_tank]).max() <= _SAME:
        return joined
    first, end = max(moment - _BEFORE, 0), min(moment + _AFTER, network.periods)
    stretch = closed_stretch(Course(network, joined), first, end, later)
    if not len(stretch.flows):
        return None
    annealer = Annealer(stretch.network, random)
    if (flows := annealer.mended_flows(stretch.flows, time_left)) is None:
        return None
    if (better := annealer.reheated_flows(flows, _TRIALS, time_left)) is not None:
        flows = min(flows, better, key=stretch.network.cost)
    return stretch.put_into(joined, flows)
