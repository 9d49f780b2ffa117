"""The discrete-time model of a state-task network, by Shah, Pantelides and Sargent (1993).

The equation numbers are those of Velez, Sundaramoorthy and Maravelias, "Valid inequalities based on
demand propagation for chemical production scheduling MIP models", sections 2.3 and 5.1. X is 1 if a
task starts on a unit at a time point t, B is the size of that batch, and S is a stock.

    (1)   sum of X over the batches that would occupy a unit at t <= 1
    (2)   min X <= B <= max X
    (3)   S <= capacity
    (4)   S(t) = S(t-1) + outputs that arrive - inputs that start + deliveries - orders
    (30)  cost = sum of fixed_cost X
    (31)  makespan >= sum of (t + length) X over the tasks of a unit

A utility's use by the running batches is limited as by Kondili, Pantelides and Sargent (1993). An
order that may be late has an amount still owed at each point, which only falls. `changeovers` has
its own rows, and an outage takes starts away. These, the other costs, limits on the closing stock
and the profit objective are our additions.
"""

from collections import defaultdict
from math import inf
from typing import Any

from pyomo.core import Objective, maximize, minimize, quicksum

from decomp.modelling import Role
from decomp.modelling.builder import Builder
from decomp.modelling.deadline import Deadline
from decomp.problems.stn import rules
from decomp.problems.stn.changeovers import add_changeovers
from decomp.problems.stn.grid import Grid, Mode


class StnModel(Builder):
    """The Pyomo model of `grid`. With `in_windows`, it can be split into windows of time.

    Attributes:
        runs: X, by mode and start.
        size: B, by mode and start.
        units: The modes of each unit.
        owed: What is still owed of an order that may be late, by its position and the point.
        batch_cost: The cost of the batches alone, without changeovers, stocks and lateness.
        span: The makespan in steps, if that is the objective.
    """

    def __init__(self, grid: Grid, clock: Deadline, in_windows: bool) -> None:
        super().__init__(clock)
        self.grid, self._in_windows = grid, in_windows
        self.runs: dict[tuple[Mode, int], Any] = {}
        self.size: dict[tuple[Mode, int], Any] = {}
        self.owed: dict[tuple[int, int], Any] = {}
        self._other_costs: list[Any] = []
        self._counts: dict[Mode, list[Any]] = {}
        self.units: defaultdict[str, list[Mode]] = defaultdict(list)
        for mode in grid.all_modes:
            self._add_batches(mode)
        for modes in self.units.values():
            self._add_unit(modes)
        for name, utility in grid.instance.utilities.items():
            if utility.capacity is not None:
                self._add_utility(name, utility.capacity)
        self._add_objective({state: self._closing_stock(state) for state in grid.states})

    @property
    def watched(self) -> list[Any]:
        """The variables that describe a schedule: each B, each X, and what is owed."""
        return [*self.size.values(), *self.runs.values(), *self.owed.values()]

    def stage(self, point: int) -> int | None:
        """Return the period of a variable at this point, if the model has windows."""
        return point if self._in_windows else None

    def count(self, mode: Mode, starts: list[int]) -> Any:
        """Return the number of batches of `mode` at `starts`, which are its first ones.

        In a model with windows it is a running total, which links two windows just as a stock does.
        """
        if not self._in_windows:
            return quicksum(self.runs[mode, t] for t in starts)
        if mode not in self._counts:
            self._counts[mode] = totals = [0]
            for t in self.grid.starts(mode):
                key = mode.pair.task, mode.pair.unit, t
                totals.append(self.variable("so_far", key, (0, 1 + t // mode.length), t))
                self.require("counting", totals[-1] == totals[-2] + self.runs[mode, t], Role.CUT)
        return self._counts[mode][len(starts)]

    def _add_batches(self, mode: Mode) -> None:
        """Add the variables of `mode`, and the limits (2) on the size of a batch."""
        pair = mode.pair
        self.units[pair.unit].append(mode)
        for t in self.grid.starts(mode):
            key = pair.task, pair.unit, t
            runs = self.runs[mode, t] = self.variable("runs", key, (0, 1), self.stage(t), True)
            size = self.size[mode, t] = self.variable("size", key, (0, pair.max), self.stage(t))
            self.require("largest_batch", size <= pair.max * runs)
            if pair.min:
                self.require("smallest_batch", size >= pair.min * runs)

    def _add_unit(self, modes: list[Mode]) -> None:
        """Add (1): a unit runs one batch at a time."""
        for t in range(self.grid.end):
            keys = ((mode, t - ago) for mode in modes for ago in range(min(mode.length, t + 1)))
            if len(busy := [self.runs[key] for key in keys if key in self.runs]) > 1:
                self.require("one_batch", quicksum(busy) <= 1)
        if self.grid.has_changeovers(modes):
            self._other_costs.append(add_changeovers(self, modes))

    def _add_utility(self, name: str, capacity: float) -> None:
        in_use: defaultdict[int, list[Any]] = defaultdict(list)
        for (mode, start), runs in self.runs.items():
            if use := self.grid.instance.tasks[mode.pair.task].utilities.get(name):
                for t in range(start, start + mode.length):
                    in_use[t].append(use.fixed * runs + use.variable * self.size[mode, start])
        for terms in in_use.values():
            self.require("utility", quicksum(terms) <= capacity)

    def _shipments(self, name: str) -> defaultdict[int, Any]:
        """Add the orders of a state that may be late, and return what leaves at each point."""
        grid, leaving = self.grid, defaultdict[int, Any](int)
        for n, order in grid.may_be_late.items():
            if order.state != name:
                continue
            before: Any = order.amount
            for t in range(grid.instance.steps(order.due), grid.end):
                owed = self.variable("owed", (n, t), (0, order.amount), self.stage(t))
                self.require("catching_up", owed <= before)
                self._other_costs.append((order.late_cost or 0) * grid.instance.step * owed)
                leaving[t] += before - owed
                before = self.owed[n, t] = owed
            leaving[grid.end] += before
        return leaving

    def _closing_stock(self, name: str) -> Any:
        """Add the stocks of the state `name`, with (3) and (4), and return the last one."""
        grid, state = self.grid, self.grid.instance.states[name]
        streams = [
            (m, m.delays[name], x) for i, x in grid.makers[name].items() for m in grid.modes[i]
        ]
        streams += [(m, 0, -x) for i, x in grid.takers[name].items() for m in grid.modes[i]]
        stock: Any = state.initial
        shipped = self._shipments(name)
        most = state.initial if grid.allows(rules.STOCK_LIMITS) else inf
        for t in range(grid.end + 1):
            now = [(m, t - ago, share) for m, ago, share in streams if (m, t - ago) in self.size]
            most += max(grid.inflow[name, t], 0) + sum(max(x, 0) * m.pair.max for m, _, x in now)
            change = quicksum(share * self.size[mode, start] for mode, start, share in now)
            before = stock
            stock = self.variable("stock", (name, t), (0, min(state.room, most)), self.stage(t))
            self.require("balance", stock == before + change + grid.inflow[name, t] - shipped[t])
            if state.holding_cost and t < grid.end:
                self._other_costs.append(state.holding_cost * grid.instance.step * stock)
        self.require("final_stock", stock >= state.final[0])
        if state.final[1] < most:
            self.require("final_stock", stock <= state.final[1])
        return stock

    def _add_objective(self, closing: dict[str, Any]) -> None:
        """Add the cost (30), the makespan (31) or the profit."""
        instance = self.grid.instance
        costs = {mode: self.grid.batch_costs(mode) for mode in self.grid.all_modes}
        self.batch_cost = quicksum(
            costs[mode][0] * runs + costs[mode][1] * self.size[mode, t]
            for (mode, t), runs in self.runs.items()
        )
        aim = self.batch_cost + quicksum(self._other_costs)
        if instance.objective == "profit":
            sold = sum(
                instance.states[order.state].price * order.amount for order in instance.orders
            )
            aim = sold + quicksum(instance.states[s].price * x for s, x in closing.items()) - aim
        elif instance.objective == "makespan":
            span = self.span = self.variable("span", (0,), (0, self.grid.end), self.stage(0), True)
            for modes in self.units.values():
                for t in range(self.grid.end):
                    ends = [(t + m.length) * self.runs[m, t] for m in modes if (m, t) in self.runs]
                    self.require("makespan", span >= quicksum(ends))
            aim = instance.step * span
        sense = maximize if instance.objective == "profit" else minimize
        self.pyomo.aim = Objective(expr=aim, sense=sense)
