"""Settling, and limits on how many arcs are in use: their faults in a plan, and their rows."""

from dataclasses import replace

import numpy as np

from decomp.modelling import LinearBuilder
from decomp.problems.blend.planner.plant import Plant


def _by_tank(plant: Plant, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return what each tank receives and what it sends, by period."""
    effect = plant.effect[: plant.tanks].T
    return flows @ (effect > 0), flows @ (effect < 0)


def _delays(plant: Plant) -> range:
    return range(1, min(plant.settling.max(initial=0) + 1, plant.periods))


def crowded_out(plant: Plant, flows: np.ndarray) -> np.ndarray:
    """Return the arcs of the smallest bundles beyond each limit, for the first periods' `flows`."""
    loads, is_extra = flows @ plant.bundles.T, np.zeros((len(flows), len(plant.bundles)), bool)
    for limit, most in enumerate(plant.most_bundles[: len(flows)].T):
        own = plant.limit_of == limit
        is_extra[:, own] = (-loads[:, own]).argsort(axis=1).argsort(axis=1) >= most[:, None]
    return np.asarray(is_extra @ plant.bundles & (flows > 0))


def side_faults(plant: Plant, flows: np.ndarray) -> np.ndarray:
    """Return by period the amount that moves against one of these rules."""
    faults = (flows * (crowded_out(plant, flows) | (plant.most == 0))).sum(axis=1)
    received, sent = _by_tank(plant, flows)
    for delay in _delays(plant):
        faults[delay:] += np.minimum(received[:-delay], sent[delay:]) @ (plant.settling >= delay)
    return np.asarray(faults)


def between(plant: Plant, earlier: np.ndarray, later: np.ndarray) -> Plant:
    """Return a stretch with the arcs shut that would not let its tanks settle at its ends."""
    if not plant.settling.any():
        return plant
    most = plant.most.copy()
    sides = (
        (_by_tank(plant, earlier[::-1])[0], most, plant.source_tank),
        (_by_tank(plant, later)[1], most[::-1], plant.target_tank),
    )
    for outside, inside, tank_of in sides:
        for distance, tank in np.argwhere(outside[: plant.settling.max()] > 0):
            inside[: max(plant.settling[tank] - distance, 0), tank_of == tank] = 0.0
    return replace(plant, most=most)


def add_side_rules(
    builder: LinearBuilder,
    plant: Plant,
    on: np.ndarray,
    uses: tuple[np.ndarray, np.ndarray],
    receives: np.ndarray,
) -> None:
    """Add rows that keep the free arcs from adding a fault.

    Args:
        builder: Has the model.
        plant: The periods of the model.
        on: The arcs that stay in use.
        uses: The columns that say whether a free arc is in use, and their weights.
        receives: The columns of the tanks' modes.
    """
    (used, weight), is_single = uses, plant.length[:, None] == 1
    fills, sends = (own > 0 for own in _by_tank(plant, on.astype(float)))
    arcs = np.flatnonzero(plant.source_tank >= 0)
    tank = plant.source_tank[arcs]
    for delay in _delays(plant):
        waits = (plant.settling >= delay) & is_single[delay:]
        mode, is_filled = receives[:-delay], fills[:-delay]
        is_barred = (is_filled & (mode < 0))[:, tank]
        rows = builder.rows_where(waits[:, tank] & (used[delay:, arcs] >= 0), upper=1.0 - is_barred)
        builder.put(rows, used[delay:, arcs], weight[delay:, arcs])
        builder.put(rows, mode[:, tank])
        builder.put(builder.rows_where(waits & sends[delay:] & ~is_filled, upper=0), mode)
    bundle, arc = np.nonzero(plant.bundles)
    is_on = on @ plant.bundles.T
    opened = builder.columns_where(~is_on & ((used >= 0) @ plant.bundles.T))
    rows = builder.rows_where((opened[:, bundle] >= 0) & (used[:, arc] >= 0), upper=0)
    builder.put(rows, used[:, arc], weight[:, arc])
    builder.put(rows, opened[:, bundle], -1)
    taken = is_on @ (plant.limit_of[:, None] == np.arange(plant.most_bundles.shape[1])).astype(
        float
    )
    room = (plant.most_bundles - taken).clip(min=0) * plant.length[:, None]
    builder.put(builder.rows_where(room >= 0, upper=room)[:, plant.limit_of], opened)
