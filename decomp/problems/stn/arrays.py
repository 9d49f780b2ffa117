"""The model of a network as arrays, which the searches and the bounder take to the workers."""

from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from decomp.modelling import LinearBuilder, LinearModel, Lp, SearchContext, linear_model
from decomp.problems.stn.totals import Totals

if TYPE_CHECKING:  # the workers need not load Pyomo
    from decomp.problems.stn.model import StnModel


class StnArrays:
    """The MILP of `model`, and where its batches are.

    Attributes:
        grid: The network.
        model: The MILP.
        watched: The columns of the values that the engine exchanges.
        batches: The columns of the sizes, and in a second row those of the binaries.
        runs: That second row.
        mode_of: The position of each batch's mode.
        starts: The point at which each batch starts.
        lengths: The length of each mode.
        totals: The relaxation without time.
    """

    def __init__(self, model: "StnModel", totals: Totals) -> None:
        self.grid, modes = model.grid, model.grid.all_modes
        self.model, self.watched = linear_model(model.pyomo, model.watched)
        self.batches = self.watched[: 2 * len(model.runs)].reshape(2, -1)
        self.runs, position = self.batches[1], {mode: n for n, mode in enumerate(modes)}
        self.mode_of = np.array([position[mode] for mode, _ in model.runs])
        self.starts = np.array([t for _, t in model.runs])
        self.lengths = np.array([mode.length for mode in modes])
        self.totals = totals

    def with_batches(
        self, is_chosen: np.ndarray, is_free: np.ndarray
    ) -> tuple[LinearModel, np.ndarray]:
        """Return the MILP in which the batches that are not free run if they are chosen.

        It lacks the columns of those that do not. The second array marks the columns that it has.
        """
        model = self.model.with_fixed(self.runs[is_chosen & ~is_free], 1.0)
        is_kept = ~np.isin(np.arange(model.size), self.batches[:, ~is_chosen & ~is_free])
        return model.without_columns(~is_kept, np.zeros(model.size)), is_kept

    def submit(
        self, context: SearchContext, point: np.ndarray, is_kept: np.ndarray, method: str
    ) -> bool:
        """Offer a point of the MILP that `with_batches` gave, and return whether it is the best."""
        whole = np.zeros(self.model.size)
        whole[is_kept] = point
        return context.submit(whole[self.watched], method)

    def submit_sized(self, context: SearchContext, is_chosen: np.ndarray, method: str) -> bool:
        """Give these batches their best sizes by LP, and offer them if they have any."""
        model, is_kept = self.with_batches(is_chosen, np.zeros_like(is_chosen))
        lp = Lp(model)
        is_solved = abs(lp.estimate(context.time_left())) < inf
        return is_solved and self.submit(context, lp.point(), is_kept, method)

    def counts(
        self, context: SearchContext, leeway: float, end: int, floor: float = -inf
    ) -> np.ndarray | None:
        """Return the number of batches and the amount of each mode; None if none would gain.

        Args:
            context: Gives the value to beat.
            leeway: From 0 to 1. It perturbs the costs, and makes the units keep some time spare.
            end: The most steps for which a unit may be busy.
            floor: The least that the batches are to cost, once there is a value to beat.
        """
        totals, loads, modes = self.totals.model, self.totals.loads, len(self.lengths)
        cost, limits = totals.cost, totals.row_upper.copy()
        is_cost = self.grid.instance.objective == "cost"
        if not is_cost:
            cost = np.pad(self.lengths, (0, totals.size - modes))
        noise = (0.3 * leeway + 1e-5) * context.random.random(totals.size)
        spare = 0.3 * leeway * context.random.random(len(loads))
        limits[loads] = np.minimum(limits[loads], end) * (1 - spare)
        totals = replace(totals, row_upper=limits)
        if is_cost and context.cutoff() < inf:
            totals = limited(totals, csr_array(cost[None]), np.array([[floor], [context.cutoff()]]))
        pool = context.solve(replace(totals, cost=cost * (1 + noise)), 1.0, inf)
        return pool[0][: 2 * modes].reshape(2, -1) if pool else None


def limited(model: LinearModel, rows: csr_array, limits: np.ndarray) -> LinearModel:
    """Return `model` with more `rows`, whose lower and upper ends are the two rows of `limits`."""
    builder = LinearBuilder(model)
    builder.matrix_rows(rows, *limits)
    return builder.finish()
