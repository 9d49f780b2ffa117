"""Demand propagation: lower bounds on what each task must process, from the orders backwards.

Source: Velez, Sundaramoorthy and Maravelias, "Valid inequalities based on demand propagation for
chemical production scheduling MIP models", section 3. omega is the amount that must be made of a
state, mu the amount that a task must process, and rho a fraction of a batch.

    (5)          omega = orders + sum of rho mu over the consuming tasks - stock and deliveries
    (6), (7)     mu >= omega / rho, for each state that only this task makes
    (8) to (13)  mu is raised to the next total that whole batches can attain

Loops are passed again until nothing rises (section 3.2), and `recycles` handles the states that a
loop returns. Where several tasks make one state, LPs minimise each mu subject to the balances of
the totals (section 3.6).

Every step follows from those balances, so the bounds hold wherever the iteration stops. An instance
is called infeasible only if a bound exceeds what the units can process in time.
"""

from dataclasses import dataclass
from math import ceil, inf, log2

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from decomp.modelling import LinearModel, Lp
from decomp.modelling.attainable import Attainable, totals_near
from decomp.modelling.cancelling import least_left
from decomp.problems.stn.grid import Grid
from decomp.problems.stn.recycles import Recycle

_MOST_PASSES, _MOST_LP_PASSES = 60, 6
_ROUND_OFF = 1e-6
PADDING = 1e-5  # well above a solver's tolerance, near which presolve can cut off the optimum


@dataclass(frozen=True)
class Needs:
    """What must have been made by one time point.

    Attributes:
        by: The time point.
        states: The least amount to be made of each state: omega, (5).
        tasks: The least amount that each task processes: the attainable mu, (8).
        capacity: The least sum of the maximum sizes of each task's batches, (26) and (27).
        batches: The fewest batches of each task: lambda, (21).
        obstacle: A sentence that says why these needs cannot be met, if that is proven.
    """

    by: int
    states: dict[str, float]
    tasks: dict[str, float]
    capacity: dict[str, float]
    batches: dict[str, int]
    obstacle: str | None


def round_up(count: float) -> int:
    """Return the number of batches `count` rounded up, unless only round-off is in excess."""
    return ceil(count - _ROUND_OFF * max(count, 1))


class Propagation:
    """The propagation on the network of `grid`, for any time point."""

    def __init__(self, grid: Grid, by_lp: bool | None = None) -> None:
        """`by_lp` adds the LPs of section 3.6; by default, if several tasks make one state."""
        self.grid, graph = grid, grid.graph
        self.by_lp = any(len(m) > 1 for m in grid.makers.values()) if by_lp is None else by_lp
        # Downstream first. The arcs that run against this order are the tear streams.
        self._order = [name for kind, name in nx.dfs_postorder_nodes(graph) if kind == "task"]
        self._recycles = {
            name: Recycle(grid, name, {task for kind, task in loop if kind == "task"})
            for loop in nx.strongly_connected_components(graph)
            for kind, name in loop
            if kind == "state" and len(loop) > 1 and len(grid.makers[name]) > 1
        }
        self._totals: dict[tuple[str, int], Attainable] = {}
        self._idle = _never_starting(grid)
        self._noise = _ROUND_OFF * min((pair.max for pair in grid.instance.units), default=1.0)

    def needs(self, by: int) -> Needs:
        """Propagate the orders that are due by the time point `by`, and return the bounds."""
        grid = self.grid
        self._surplus, self._least = grid.surplus(by), dict.fromkeys(grid.modes, 0.0)
        self._most = {name: self._most_made(name, by) for name in grid.modes}
        self._floors = dict.fromkeys(grid.states, -inf)
        self._obstacle: str | None = None
        self._by = f"by time {by * grid.instance.step:g}"
        for _ in range(_MOST_PASSES):
            if not self._pass():
                break
        for _ in range(_MOST_LP_PASSES if self.by_lp else 0):
            if not self._lp_pass():
                break
        states = {s: max(self._shortfall(s), self._floors[s]) for s in grid.states}
        for name, need in states.items():
            possible = sum(share * self._most[i] for i, share in grid.makers[name].items())
            if need > possible * (1 + _ROUND_OFF) + self._noise:
                self._refuse(f"{need:g} more of {name} is needed {self._by}", possible)
        capacity, batches = {}, {}
        for name, least in self._least.items():
            sizes = [mode.pair.max for mode in grid.modes[name]]
            enough = least * (1 - PADDING)
            capacity[name] = totals_near(least, zip(sizes, sizes, strict=True)).least_from(enough)
            batches[name] = round_up(least / max(sizes, default=1.0))
        return Needs(by, states, self._least, capacity, batches, self._obstacle)

    def _most_made(self, task: str, by: int) -> float:
        modes = () if task in self._idle else self.grid.modes[task]
        return sum(m.pair.max * self.grid.most_batches(m, by) for m in modes)

    def _shortfall(self, state: str) -> float:
        """Return omega, (5): what must be made of `state`, at the present bounds of its tasks."""
        taken = sum(share * self._least[i] for i, share in self.grid.takers[state].items())
        return least_left(taken, self._surplus[state])

    def _pass(self) -> bool:
        """Raise each task's bound once, downstream first, and return whether any rose.

        The next pass starts from the new values of the tear streams.
        """
        grid, has_risen = self.grid, False
        for task in self._order:
            need = 0.0
            for state, output in grid.instance.tasks[task].outputs.items():
                if len(grid.makers[state]) == 1:  # (6), (7)
                    need = max(need, self._shortfall(state) / output.fraction)
                elif recycle := self._recycles.get(state):  # (17)
                    made = recycle.least_from(
                        task, self._shortfall(state), self._least, self._surplus
                    )
                    need = max(need, made / output.fraction)
            has_risen |= self._raise(task, need)
        return has_risen and self._obstacle is None

    def _lp_pass(self) -> bool:
        """Minimise each task's amount by LP (section 3.6), and return whether any bound rose."""
        grid, tasks = self.grid, list(self._least)
        made, taken = (
            np.array([[table[s].get(i, 0.0) for i in tasks] for s in grid.states])
            for table in (grid.makers, grid.takers)
        )
        if self._obstacle or not made.size:
            return False
        size, lower = len(tasks), np.array([self._least[i] for i in tasks]) * (1 - 1e-9)
        floor = np.array([-self._surplus[s] for s in grid.states])
        upper = np.array([self._most[i] for i in tasks]) * (1 + PADDING)
        limits = np.minimum(lower, upper), upper, np.zeros(size, bool)
        rows = csr_array(made - taken), floor, np.full(len(floor), inf)
        lp, has_risen = Lp(LinearModel(np.zeros(size), *limits, *rows), presolve=False), False
        for task in self._order:
            lp.set_cost(np.eye(size)[column := tasks.index(task)])
            if (least := lp.solve()) == inf:
                self._obstacle = (
                    f"no amounts that the units can process balance all states {self._by}"
                )
                return False
            has_risen |= self._raise(task, least)
            most = upper[column]
            lp.set_bounds(column, min(self._least[task] * (1 - 1e-9), most), most)
        for state, shares in zip(grid.states, made, strict=True):
            if np.count_nonzero(shares) > 1:
                lp.set_cost(shares)
                self._floors[state] = least if (least := lp.solve()) < inf else -inf
        return has_risen

    def _raise(self, task: str, need: float) -> bool:
        """Raise the bound of `task` to the first attainable amount from `need`: (8) to (13)."""
        if need <= self._least[task] * (1 + 1e-9) + self._noise:
            return False
        if need > self._most[task] * (1 + _ROUND_OFF):
            cause = " (it never gets all its inputs)" * (task in self._idle)
            self._refuse(f"{task} must process {need:g} {self._by}", self._most[task], cause)
            return False
        if (key := (task, ceil(log2(need)))) not in self._totals:
            ranges = [(mode.pair.min, mode.pair.max) for mode in self.grid.modes[task]]
            self._totals[key] = totals_near(2.0 ** key[1], ranges)
        self._least[task] = self._totals[key].least_from(need)
        return True

    def _refuse(self, need: str, possible: float, cause: str = "") -> None:
        self._obstacle = self._obstacle or f"{need}, but at most {possible:g} can be made{cause}"


def _never_starting(grid: Grid) -> set[str]:
    """Return the tasks that never get all their inputs, as in a loop that starts empty."""
    instance, idle = grid.instance, set(grid.modes)
    present = {name for name, state in instance.states.items() if state.is_bought or state.initial}
    present |= {delivery.state for delivery in instance.deliveries}
    while ready := {
        i for i in idle if grid.modes[i] and present >= instance.tasks[i].inputs.keys()
    }:
        idle -= ready
        present.update(*(instance.tasks[name].outputs for name in ready))
    return idle
