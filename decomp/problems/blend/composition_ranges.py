"""Bounds on each quality in each tank, propagated from period to period.

Source: Ruiz and Grossmann, "Multiperiod Blend Scheduling Problem", slides "Tighter bounds for
variables" (I) to (III). A mix lies between its streams, so for a quality C of a tank

    high C(t) = max(high C(t-1) of the tank, high C(t-1) of each node that can feed it)

and likewise for the low end. The slides' formula omits the tank itself, but their example includes
it. A tank with a minimum level keeps a heel, which dilutes what it receives. We then take the best
weighted mean of the heel and the inflows, within their flow limits and the capacity.
"""

from dataclasses import dataclass

import numpy as np

from decomp.problems.blend.network import Network


@dataclass(frozen=True)
class Range:
    """The lowest and the highest value of each quality, in the order of the instance."""

    low: np.ndarray
    high: np.ndarray


def composition_ranges(network: Network) -> dict[tuple[str, int], Range]:
    """Return the range of the qualities in `network`, by node and period, at the period's end.

    A tank that nothing can have reached has no entry.
    """
    instance = network.instance

    def exactly(values: dict[str, float]) -> Range:
        vector = np.array([values[name] for name in instance.qualities], float)
        return Range(vector, vector)

    ranges = {
        (name, t): exactly(network.recipes.quality[name])
        for name in instance.supplies
        for t in range(instance.periods + 1)
    }
    for name in filter(network.opening.get, instance.tanks):
        ranges[name, 0] = exactly(instance.opening_quality(name))
    for t in network.periods:
        for name in instance.tanks:
            inlets = [m for m in network.inlets[name, t] if (m.arc.source, t - 1) in ranges]
            streams, kept = [ranges[m.arc.source, t - 1] for m in inlets], ranges.get((name, t - 1))
            if kept is None and not streams:
                continue
            heel = 0.0 if kept is None else network.level[name, t - 1][0]
            amounts = np.array([heel, *(move.most for move in inlets)])
            streams.insert(0, kept or streams[0])
            capacity = network.level[name, t][1]
            ranges[name, t] = Range(
                -_richest(-np.array([s.low for s in streams]), amounts, capacity),
                _richest(np.array([s.high for s in streams]), amounts, capacity),
            )
    return ranges


def _richest(values: np.ndarray, amounts: np.ndarray, capacity: float) -> np.ndarray:
    """Return the highest value of each quality that a mix of these streams can have.

    The first stream is the heel, all of which is in the mix. The others are added from the richest
    down, each up to its amount, while there is room.
    """
    heel = amounts[0]
    if heel <= 0:
        return np.asarray(values.max(axis=0))
    order = np.argsort(-values[1:], axis=0)
    filled = np.cumsum(amounts[1:][order], axis=0).clip(max=max(capacity - heel, 0.0))
    gains = np.take_along_axis(values[1:] - values[0], order, axis=0)
    added = np.cumsum(np.diff(filled, axis=0, prepend=0.0) * gains, axis=0)
    return np.asarray(values[0] + (added / (heel + filled)).max(axis=0, initial=0.0))
