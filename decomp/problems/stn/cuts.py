"""Valid inequalities on the number and the size of the batches. They hold for every schedule.

Source: Velez, Sundaramoorthy and Maravelias, "Valid inequalities based on demand propagation for
chemical production scheduling MIP models", section 4. `propagation` finds the least amount mu that
each task must process, and the least amount omega that must be made of each state. X is 1 if a
batch starts, max is its largest size, and rho is the fraction of it that becomes the state.

For each task:

    (22)  sum of X >= ceil(mu / the largest max), where (21) defines the right side
    (25)  sum of max X >= the smallest sum of full batches that reaches mu, (26) and (27)

For each state that several tasks make:

    (24)  sum of X >= ceil(omega / the largest rho max), where (23) defines the right side
    (28)  sum of rho max X >= omega

(29) states such rows for each due time, over the batches that have delivered by then. The paper's
set F2 has the counts, (22) and (24); F3 the amounts, (25) and (28); and F4 both. F5 to F7 are these
three with due times. `add_totals` and `add_loads` are our own.
"""

from collections.abc import Set
from math import inf
from typing import Any

from pyomo.core import quicksum

from decomp.modelling import Role, milp_bound
from decomp.problems.stn.model import StnModel
from decomp.problems.stn.options import StnCuts
from decomp.problems.stn.propagation import PADDING, Needs, round_up
from decomp.problems.stn.totals import Totals

_SECONDS_FOR_TOTALS = 0.5
_COUNTS = {StnCuts.F2, StnCuts.F4, StnCuts.F5, StnCuts.F7}
_AMOUNTS = {StnCuts.F3, StnCuts.F4, StnCuts.F6, StnCuts.F7}
BY_DUE_TIME = {StnCuts.F5, StnCuts.F6, StnCuts.F7}


def add_cuts(model: StnModel, needs: Needs, sets: Set[StnCuts]) -> None:
    """Add to `model` the rows of the `sets` F2 to F7, for the `needs` at one time point.

    If that point is before the end of the horizon, the rows are in the form (29).
    """
    grid = model.grid

    def add(label: str, shares: dict[str, float], count: int, amount: float) -> None:
        terms: list[tuple[float, Any]] = [
            (share * mode.pair.max, model.count(mode, grid.starts(mode, needs.by)))
            for task, share in shares.items()
            for mode in grid.modes[task]
        ]
        if count > 0 and sets & _COUNTS:
            model.require(f"{label}_batches", quicksum(n for _, n in terms) >= count, Role.CUT)
        if count > 0 and sets & _AMOUNTS:
            model.require(f"{label}_amount", quicksum(x * n for x, n in terms) >= amount, Role.CUT)

    for task in grid.modes:  # (22), (25)
        add("task", {task: 1.0}, needs.batches[task], needs.capacity[task])
    for state, need in needs.states.items():  # (23), (24), (28)
        makers = grid.makers[state]
        sizes = [share * mode.pair.max for i, share in makers.items() for mode in grid.modes[i]]
        if len(makers) > 1 and sizes:
            add("state", makers, round_up(need / max(sizes)), need * (1 - PADDING))


def add_totals(model: StnModel, totals: Totals) -> None:
    """Add to `model` that the batches cost no less than the bound of the MILP in `totals`."""
    if (least := milp_bound(totals.model, _SECONDS_FOR_TOTALS)) > -inf:
        holds = least < inf and model.batch_cost >= least - PADDING * abs(least)
        model.require("totals", holds, Role.CUT)


def add_loads(model: StnModel) -> None:
    """Add to `model` that the makespan is at least the time for which any one unit is busy."""
    for modes in model.units.values():
        busy = quicksum(mode.length * model.count(mode, model.grid.starts(mode)) for mode in modes)
        model.require("load", model.span >= busy, Role.CUT)
