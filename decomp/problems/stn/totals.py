"""A relaxation without time: whole numbers of batches whose totals balance and fit the units.

It is our own. With N the number of batches of a mode and A their total amount, it is

    minimise    sum of fixed_cost N + unit_cost A
    subject to  min N <= A <= max N
                each state's closing stock, from the totals, is within its limits
                sum of length N <= the horizon less the outages, for each unit

Totals alone let a loop use all that it returns, though what its last batches return comes too late.
So for each task on a loop, the batches are also divided at the start of that task's last one. The
late part (n, a) has that batch and all that start after it, and the early part has the rest:

    min n <= a <= max n,    min (N - n) <= A - a <= max (N - n)
    sum of n over the task's own modes = 1, if it runs at all
    stock and deliveries + what the early part makes >= what it and that last batch take

Its bound gives the cut `totals`, and its solutions give the searches the counts to place.
"""

from math import inf

import numpy as np

from decomp.modelling import LinearBuilder, LinearModel
from decomp.modelling.cancelling import least_left, most_left
from decomp.problems.stn.grid import Grid

_MOST_LATE_COLUMNS = 400  # beyond that, the MILP would not be solved in its short time


class Totals:
    """The MILP for `grid`.

    Attributes:
        model: Its first columns are N for each mode, and then A for each mode.
        loads: The position of each unit's row.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid, self._builder, modes = grid, LinearBuilder(), grid.all_modes
        self._least, self._most = np.array([(m.pair.min, m.pair.max) for m in modes]).T
        self._limits = np.array([grid.most_batches(mode) for mode in modes])
        self._tasks = np.array([mode.pair.task for mode in modes])
        self._made, self._taken = (
            np.array([[table[s].get(m.pair.task, 0.0) for m in modes] for s in grid.states])
            for table in (grid.makers, grid.takers)
        )
        self._given, self._owed = grid.given_and_owed(grid.end)
        self._counts, self._amounts = self._batches(*np.transpose([*map(grid.batch_costs, modes)]))
        first = 2 * len(modes)
        self.loads = first + np.arange(len(grid.down))
        for unit, down in grid.down.items():
            lengths = np.array([mode.length * (mode.pair.unit == unit) for mode in modes])
            self._builder.rows((self._counts[None], lengths[None]), upper=grid.end - len(down))
        self._add_closing_stocks()
        for task in grid.on_loops[: _MOST_LATE_COLUMNS // len(modes)]:
            self._add_last_batch(task)
        self.model: LinearModel = self._builder.finish()

    def _batches(self, fixed: np.ndarray, variable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        builder, size = self._builder, len(self._limits)
        counts = builder.columns(size, 0, self._limits, fixed, True)
        amounts = builder.columns(size, 0, self._most * self._limits, variable)
        builder.rows((amounts, 1), (counts, -self._least), lower=0)
        builder.rows((amounts, 1), (counts, -self._most), upper=0)
        return counts, amounts

    def _add_closing_stocks(self) -> None:
        for name, net in zip(self._grid.states, self._made - self._taken, strict=True):
            state, given, owed = (
                self._grid.instance.states[name],
                self._given[name],
                self._owed[name],
            )
            fullest = owed - state.final[0] + min(state.final[1], state.room)
            self._builder.rows(
                (self._amounts[None], net[None]),
                lower=least_left(owed, given),
                upper=most_left(fullest, given),
            )

    def _add_last_batch(self, task: str) -> None:
        builder, is_own, free = self._builder, self._tasks == task, np.zeros(len(self._tasks))
        counts, amounts = self._batches(free, free)
        builder.rows((self._counts, 1), (counts, -1), lower=0)
        for size, limits in ((self._least, (0, inf)), (self._most, (-inf, 0))):
            early = (self._amounts, 1), (amounts, -1), (self._counts, -size), (counts, size)
            builder.rows(*early, lower=limits[0], upper=limits[1])
        last, limit = counts[is_own][None], self._limits[is_own].sum()
        builder.rows((last, 1), upper=1)
        builder.rows((last, limit), (self._counts[is_own][None], -1), lower=0)
        for name, made, taken in zip(self._grid.states, self._made, self._taken, strict=True):
            late = taken * ~is_own - made
            builder.rows(
                (self._amounts[None], (made - taken)[None]),
                (amounts[None], late[None]),
                lower=least_left(0.0, self._given[name]),
            )
