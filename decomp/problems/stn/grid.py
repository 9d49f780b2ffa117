"""An instance on its grid of time points, as the model and the propagation use it."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import networkx as nx

from decomp.modelling.cancelling import most_left
from decomp.modelling.validity import Rule, keys_in_use
from decomp.problems.stn.instance import Order, StnInstance, TaskUnitPair


@dataclass(frozen=True, eq=False)
class Mode:
    """A task on a unit, with the delay of each output in steps of the grid."""

    pair: TaskUnitPair
    delays: dict[str, int]

    @property
    def length(self) -> int:
        """The number of steps for which a batch occupies the unit."""
        return max(self.delays.values())


class Grid:
    """The data of `instance` in lookup tables. Time points count from 0.

    Attributes:
        end: The last time point.
        states: The states that have a stock, which are those that are not bought as needed.
        modes: The modes of each task.
        makers: By state, the tasks that make it, each with its fraction.
        takers: By state, the tasks that consume it, each with its fraction.
        inflow: The deliveries less the orders that cannot be late, by state and time point.
        may_be_late: The other orders, by their positions in the instance.
        due_times: The points by which an order must have left, and the last point.
        down: By unit, the steps of its outages.
    """

    def __init__(self, instance: StnInstance) -> None:
        self.instance, self.end = instance, instance.steps(instance.horizon)
        self.keys = keys_in_use(instance)
        self.states = [name for name, state in instance.states.items() if not state.is_bought]
        self.modes: dict[str, list[Mode]] = {name: [] for name in instance.tasks}
        for pair in instance.units:
            outputs = instance.tasks[pair.task].outputs.items()
            delays = {name: instance.steps(pair.time or output.delay) for name, output in outputs}
            self.modes[pair.task].append(Mode(pair, delays))
        self.all_modes = [mode for modes in self.modes.values() for mode in modes]
        self.makers: dict[str, dict[str, float]] = {name: {} for name in instance.states}
        self.takers: dict[str, dict[str, float]] = {name: {} for name in instance.states}
        for name, task in instance.tasks.items():
            for state, output in task.outputs.items():
                self.makers[state][name] = output.fraction
            for state, fraction in task.inputs.items():
                self.takers[state][name] = fraction
        self.inflow: defaultdict[tuple[str, int], float] = defaultdict(float)
        for delivery in instance.deliveries:
            self.inflow[delivery.state, instance.steps(delivery.time)] += delivery.amount
        self.may_be_late: dict[int, Order] = {}
        for n, order in enumerate(instance.orders):
            if order.late_cost is None:
                self.inflow[order.state, instance.steps(order.due)] -= order.amount
            else:
                self.may_be_late[n] = order
        self.due_times = sorted({self.end, *map(self._deadline, instance.orders)})
        self.down: dict[str, set[int]] = {pair.unit: set() for pair in instance.units}
        for outage in instance.outages:
            end = min(instance.steps(outage.end), self.end)
            self.down[outage.unit].update(range(instance.steps(outage.start), end))
        self._starts = {mode: self._free_starts(mode) for mode in self.all_modes}
        self._changeovers = {(c.unit, c.before, c.after): c for c in instance.changeovers}

    def _deadline(self, order: Order) -> int:
        return self.instance.steps(order.due) if order.late_cost is None else self.end

    def _free_starts(self, mode: Mode) -> list[int]:
        down = sorted(self.down[mode.pair.unit])
        return [
            t
            for t in range(self.end - mode.length + 1)
            if bisect_right(down, t - 1) == bisect_right(down, t + mode.length - 1)
        ]

    @cached_property
    def graph(self) -> nx.DiGraph:
        """The network, with the nodes `("task", name)` and `("state", name)`."""
        graph = nx.DiGraph()
        graph.add_nodes_from(("task", name) for name in self.modes)
        for state in self.states:
            graph.add_edges_from((("task", i), ("state", state)) for i in self.makers[state])
            graph.add_edges_from((("state", state), ("task", i)) for i in self.takers[state])
        return graph

    @property
    def on_loops(self) -> list[str]:
        """The tasks that can run, and that get back some of what they have made."""
        loops = (part for part in nx.strongly_connected_components(self.graph) if len(part) > 1)
        nodes = set().union(*loops)
        return [task for task, modes in self.modes.items() if modes and ("task", task) in nodes]

    def allows(self, rule: Rule) -> bool:
        """Return whether `rule` is known to be valid for this instance."""
        return rule.holds(self.keys)

    def starts(self, mode: Mode, by: int | None = None) -> list[int]:
        """Return the points at which a batch of `mode` can start, in order.

        With `by`, its first output must also have arrived by that point.
        """
        every = self._starts[mode]
        return every if by is None else every[: bisect_right(every, by - min(mode.delays.values()))]

    def most_batches(self, mode: Mode, by: int | None = None) -> int:
        """Return how many batches at those `starts` fit on the unit, if it runs nothing else."""
        count, free = 0, 0
        for t in self.starts(mode, by):
            if t >= free:
                count, free = count + 1, t + mode.length
        return count

    def changeover(self, last: Mode | None, mode: Mode) -> tuple[int, float]:
        """Return the steps and the cost between a batch of `last`, if any, and one of `mode`."""
        for unit in (mode.pair.unit, None):
            if last and (entry := self._changeovers.get((unit, last.pair.task, mode.pair.task))):
                return self.instance.steps(entry.time), entry.cost
        return 0, 0.0

    def has_changeovers(self, modes: list[Mode]) -> bool:
        """Return whether any time or cost lies between these modes of one unit."""
        pairs = ((last, mode) for last in modes for mode in modes if self._changeovers)
        return any(any(self.changeover(*pair)) for pair in pairs)

    def twins(self, mode: Mode) -> list[Mode]:
        """Return the modes that differ from `mode` only in their unit, and itself."""
        shape = mode.pair.model_dump(exclude={"unit"})
        return [
            m for m in self.modes[mode.pair.task] if m.pair.model_dump(exclude={"unit"}) == shape
        ]

    def batch_costs(self, mode: Mode) -> tuple[float, float]:
        """Return the cost of a batch, and of each unit in it, with its feeds and its utilities."""
        instance, task = self.instance, self.instance.tasks[mode.pair.task]
        fixed, variable = mode.pair.fixed_cost, mode.pair.variable_cost
        variable += sum(x * (instance.states[s].purchase_cost or 0) for s, x in task.inputs.items())
        for name, use in task.utilities.items():
            rate = instance.utilities[name].cost * mode.length * instance.step
            fixed, variable = fixed + rate * use.fixed, variable + rate * use.variable
        return fixed, variable

    def surplus(self, by: int) -> dict[str, float]:
        """Return each state's stock at the point `by` if no task ran; negative for a shortfall.

        At the last point, the least closing stock is deducted. Round-off errs on the high side.
        """
        given, owed = self.given_and_owed(by)
        return {name: most_left(given[name], owed[name]) for name in self.states}

    def given_and_owed(self, by: int) -> tuple[dict[str, float], dict[str, float]]:
        """Return what each state has got, and what it must have given, by the point `by`.

        The first is the opening stock plus deliveries. The second is the orders that can be no
        later, and at the last point also the least closing stock.
        """
        instance, states = self.instance, self.instance.states
        given = {name: states[name].initial for name in self.states}
        owed = {name: states[name].final[0] * (by == self.end) for name in self.states}
        for delivery in instance.deliveries:
            given[delivery.state] += delivery.amount * (instance.steps(delivery.time) <= by)
        for order in instance.orders:
            owed[order.state] += order.amount * (self._deadline(order) <= by)
        return given, owed
