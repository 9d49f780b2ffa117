"""A relaxation without time: whole numbers of batches whose totals balance and fit the units.

It is our own. With N the number of batches of a mode and A their total amount, it is

    minimise    sum of fixed_cost N + unit_cost A
    subject to  min N <= A <= max N
                each state's closing stock, from the totals, is within its limits
                sum of length N <= the horizon less the outages, for each unit

Its bound gives the cut `totals`, and its solutions give `diving` the counts to place.
"""

from math import inf

import numpy as np
from scipy.sparse import csr_array

from decomp.modelling import LinearModel
from decomp.modelling.cancelling import least_left, most_left
from decomp.problems.stn.grid import Grid


def totals_model(grid: Grid) -> LinearModel:
    """Return the MILP for `grid`. Its columns are N for each mode, and then A for each mode."""
    modes, states = grid.all_modes, grid.instance.states
    least, most = (np.diag([getattr(m.pair, end) for m in modes]) for end in ("min", "max"))
    unit, none = np.eye(len(modes)), [0.0] * len(modes)
    rows = [*np.hstack([-least, unit]), *np.hstack([most, -unit])]
    limits = [(0.0, inf)] * len(rows)
    given, owed = grid.given_and_owed(grid.end)
    for name in grid.states:
        tasks = [mode.pair.task for mode in modes]
        rows.append(
            [*none, *(grid.makers[name].get(i, 0) - grid.takers[name].get(i, 0) for i in tasks)]
        )
        low, high = states[name].final
        fullest = owed[name] - low + min(high, states[name].room)
        limits.append((least_left(owed[name], given[name]), most_left(fullest, given[name])))
    for name in dict.fromkeys(mode.pair.unit for mode in modes):
        rows.append([*(mode.length * (mode.pair.unit == name) for mode in modes), *none])
        limits.append((0, grid.end - len(grid.down[name])))
    counts = [grid.most_batches(mode) for mode in modes]
    return LinearModel(
        np.array([grid.batch_costs(mode) for mode in modes]).T.ravel(),
        np.zeros(2 * len(modes)),
        np.append(counts, most @ counts),
        np.arange(2 * len(modes)) < len(modes),
        csr_array(np.array(rows, float)),
        *np.array(limits, float).T.copy(),
    )
