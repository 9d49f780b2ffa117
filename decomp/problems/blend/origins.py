"""Fewer origins for the tank blocks and the annealing, whose work grows quickly with their number.

Those know an origin only by its entries in the rows of the specs. So no schedule is lost or gained:

- Origins with the same entries become one.
- An opening stock whose entries are a mean of those of other origins counts as that mix of them.
  Only origins that can reach all its tanks anyway are used, so that no set of compositions grows
  for long. The specs are widened by the error of that mean.
"""

from dataclasses import replace
from math import isfinite

import numpy as np

from decomp.modelling import LinearBuilder, Lp
from decomp.problems.blend.expanded import Expanded

_LARGEST_ERROR = 1e-12  # of a spec's row, whose entries are at most 1


def with_fewer_origins(network: Expanded) -> Expanded:
    """Return the same network, without the origins that others can stand for."""
    for origin in reversed(range(network.origins)):
        rows = np.vstack([*network.specs, *network.grades])
        alike = np.flatnonzero((rows[:, :origin] == rows[:, [origin]]).all(axis=0))
        if len(alike):
            network = _without(network, origin, np.eye(network.origins)[alike[0]], 0.0)
        elif (mix := _mix_for(network, rows, origin)) is not None:
            network = _without(network, origin, mix, 2 * _LARGEST_ERROR)
    return network


def _mix_for(network: Expanded, rows: np.ndarray, origin: int) -> np.ndarray | None:
    """Return the shares of other origins that an opening stock is like, if there are any."""
    holders = network.present[-1, :, origin] | (network.opening_mix[:, origin] > 0)
    is_offered = network.present[-1, holders].all(axis=0) & (np.arange(network.origins) != origin)
    if not network.is_tank[holders].all() or is_offered.sum() < 2:
        return None
    table = np.vstack([rows, np.ones(network.origins)])
    builder, wanted = LinearBuilder(), table[:, origin]
    shares = builder.columns_where(is_offered)
    builder.put(
        builder.rows_where(np.ones(len(table), bool), wanted, wanted)[:, None], shares, table
    )
    if not isfinite((lp := Lp(builder.finish(), presolve=False)).estimate()):
        return None
    used, mix = np.flatnonzero(is_offered)[lp.point() > 1e-9], np.zeros(network.origins)
    mix[used] = np.linalg.lstsq(table[:, used], wanted, rcond=None)[0].clip(min=0)
    mix /= mix.sum() or 1.0
    return mix if np.abs(table @ mix - wanted).max() <= _LARGEST_ERROR else None


def _without(network: Expanded, origin: int, mix: np.ndarray, error: float) -> Expanded:
    opening_mix = network.opening_mix + network.opening_mix[:, [origin]] * mix
    present = network.present | (network.present[..., [origin]] & (mix > 0))
    return replace(
        network,
        opening_mix=np.delete(opening_mix, origin, axis=1),
        present=np.delete(present, origin, axis=2),
        specs=[np.delete(rows, origin, axis=1) - error for rows in network.specs],
        grades=[np.delete(rows, origin, axis=1) - error for rows in network.grades],
    )
