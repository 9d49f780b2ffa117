"""The file format of a state-task network, with its units and orders.

All times are multiples of the instance's `step`. Each `mistakes` method yields what is wrong with a
record beyond the types of its keys.
"""

from collections import Counter
from collections.abc import Iterator
from math import inf
from typing import Annotated, Literal

from pydantic import Field

from decomp.formats.ranges import AmountRange
from decomp.formats.schema import (
    AS_WHOLE,
    AS_WORD,
    Amount,
    Key,
    Mistake,
    Number,
    Part,
    Positive,
    count_of,
    too_large,
    unknown_keys,
    unknown_name,
    within,
)
from decomp.problems.stn.plant_rules import Changeover, Outage, Utility, UtilityUse


class State(Part):
    """A material: a feed, an intermediate or a product.

    Attributes:
        capacity: The most that can be stored. Without it, there is no limit.
        initial: The opening stock.
        price: The revenue for each unit that is ordered or left at the end.
        final: The range of the closing stock.
        purchase_cost: The cost of each unit, for a feed that is bought as needed and has no stock.
        holding_cost: The cost of each unit in stock, for each unit of time.
    """

    capacity: Amount | None = None
    initial: Amount = 0.0
    price: Number = 0.0
    final: AmountRange = (0.0, inf)
    purchase_cost: Amount | None = None
    holding_cost: Amount = 0.0

    @property
    def is_bought(self) -> bool:
        """Whether the state is bought as needed."""
        return self.purchase_cost is not None

    @property
    def room(self) -> float:
        """The capacity, or infinity if there is none."""
        return inf if self.capacity is None else self.capacity

    def mistakes(self) -> Iterator[Mistake]:
        """Yield a mistake for too much opening stock, or for stock of a state that is bought."""
        if self.initial > self.room:
            yield Mistake(("initial",), f"{self.initial:g} is above the capacity, {self.room:g}")
        of_a_stock = "capacity", "initial", "price", "final", "holding_cost"
        for key in of_a_stock if self.is_bought else ():
            if getattr(self, key) != State.model_fields[key].default:
                yield Mistake((key,), "has no meaning for a state that is bought as needed")


class Output(Part):
    """One state that a task makes.

    Attributes:
        fraction: The part of the batch that becomes this state.
        delay: The time from the start of the batch until it is there.
    """

    fraction: Positive
    delay: Positive


class Task(Part):
    """An operation that turns some states into others.

    Attributes:
        inputs: The part of a batch that each state provides, at its start.
        outputs: What it makes, by state.
        utilities: What a batch uses while it runs, by utility.
    """

    inputs: dict[str, Positive] = Field(default_factory=dict)
    outputs: dict[str, Output] = Field(default_factory=dict)
    utilities: dict[str, UtilityUse] = Field(default_factory=dict)


class TaskUnitPair(Part):
    """A task on a unit that can run it.

    Attributes:
        unit: The name of the unit.
        task: The name of the task.
        min: The smallest batch.
        max: The largest batch.
        time: The processing time. If given, it replaces the delays of all outputs.
        fixed_cost: The cost of each batch.
        variable_cost: The cost of each unit processed.
    """

    unit: str
    task: str
    min: Amount = 0.0
    max: Positive
    time: Positive | None = None
    fixed_cost: Amount = 0.0
    variable_cost: Number = 0.0


class Delivery(Part):
    """Material that arrives from outside.

    Attributes:
        state: What arrives.
        time: When it arrives.
        amount: How much arrives.
    """

    state: str
    time: Amount
    amount: Amount


class Order(Part):
    """A demand that must be met in full.

    Attributes:
        state: What is ordered.
        due: When it leaves the stock.
        amount: How much is ordered.
        late_cost: For each unit that leaves later, and each unit of time until then. It must still
            leave by the horizon. Without this cost, the order cannot be late.
    """

    state: str
    due: Amount
    amount: Amount
    late_cost: Amount | None = None


class StnInstance(Part):
    """A scheduling problem on a state-task network, with the keys of its file.

    Attributes:
        problem: Always "stn".
        version: The version of the file format.
        name: An optional label.
        objective: Whether to minimise the cost or the makespan, or to maximise the profit.
        horizon: The time by which all batches must have ended.
        step: The time between two points of the grid.
        states: The states, by name.
        tasks: The tasks, by name.
        units: Which unit can run which task.
        deliveries: What arrives from outside.
        orders: The demands.
        changeovers: The times and costs between tasks on a unit.
        utilities: What running batches share, by name.
        outages: When units cannot run.
    """

    problem: Annotated[Literal["stn"], AS_WORD]
    version: Annotated[Literal[1], AS_WHOLE]
    name: str | None = None
    objective: Annotated[Literal["cost", "makespan", "profit"], AS_WORD] = "cost"
    horizon: Positive
    step: Positive = 1.0
    states: dict[str, State]
    tasks: dict[str, Task]
    units: list[TaskUnitPair]
    deliveries: list[Delivery] = Field(default_factory=list)
    orders: list[Order] = Field(default_factory=list)
    changeovers: list[Changeover] = Field(default_factory=list)
    utilities: dict[str, Utility] = Field(default_factory=dict)
    outages: list[Outage] = Field(default_factory=list)

    def steps(self, time: float) -> int:
        """Return the number of grid steps in `time`."""
        return round(time / self.step)

    def mistakes(self) -> Iterator[Mistake]:
        """Yield every unknown name, time that is off the grid, and inconsistent value."""
        yield from self._off_grid(("horizon",), self.horizon, inf)
        for name, state in self.states.items():
            yield from within(("states", name), state.mistakes())
        for name, task in self.tasks.items():
            yield from unknown_keys(("tasks", name, "inputs"), task.inputs, self.states, "state")
            used = "tasks", name, "utilities"
            yield from unknown_keys(used, task.utilities, self.utilities, "utility")
            if task.outputs == {}:
                yield Mistake(("tasks", name, "outputs"), "is empty; a task makes something")
            for made, output in task.outputs.items():
                key = "tasks", name, "outputs", made
                yield from self._stocked(key, made)
                yield from self._off_grid((*key, "delay"), output.delay, inf)
        yield from self._pairs()
        for kind, when in (("deliveries", "time"), ("orders", "due")):
            for n, entry in enumerate(getattr(self, kind)):
                yield from self._stocked((kind, n, "state"), entry.state)
                yield from self._off_grid((kind, n, when), getattr(entry, when), self.horizon)
        yield from self._changeovers()
        yield from self._outages()
        size = 2 * count_of(self.units) + count_of(self.states) + 1
        size += sum(order.late_cost is not None for order in self.orders)
        if count_of(self.changeovers):
            size += sum((n + 1) ** 2 for n in Counter(pair.unit for pair in self.units).values())
        yield from too_large(("horizon",), self.horizon / self.step * size)

    def _pairs(self) -> Iterator[Mistake]:
        first: dict[tuple[str, str], int] = {}
        for n, pair in enumerate(self.units):
            yield from unknown_name(("units", n, "task"), pair.task, self.tasks, "task")
            yield from self._off_grid(("units", n, "time"), pair.time or 0, inf)
            if pair.min > pair.max:
                yield Mistake(("units", n, "min"), f"{pair.min:g} is above the max, {pair.max:g}")
            if pair.unit and pair.task and first.setdefault((pair.unit, pair.task), n) != n:
                yield Mistake(
                    ("units", n), f"repeats units[{first[pair.unit, pair.task]}]; keep one"
                )

    def _changeovers(self) -> Iterator[Mistake]:
        tasks_of: dict[str, set[str]] = {}
        for pair in self.units:
            tasks_of.setdefault(pair.unit, set()).add(pair.task)
        first: dict[tuple[str | None, str, str], int] = {}
        for n, entry in enumerate(self.changeovers):
            key, tasks = ("changeovers", n), {entry.before, entry.after}
            found = [
                *unknown_name((*key, "from"), entry.before, self.tasks, "task"),
                *unknown_name((*key, "to"), entry.after, self.tasks, "task"),
            ]
            if entry.unit is not None:
                found += unknown_name((*key, "unit"), entry.unit, tasks_of, "unit")
            yield from found
            yield from self._off_grid((*key, "time"), entry.time, inf)
            if found or not all(isinstance(name, str) for name in (*tasks, entry.unit or "")):
                continue
            if not any(
                tasks <= own for unit, own in tasks_of.items() if entry.unit in (None, unit)
            ):
                who = "no unit runs" if entry.unit is None else f"{entry.unit} does not run"
                yield Mistake(key, f"cannot occur, as {who} {entry.after} after {entry.before}")
            elif (other := first.setdefault((entry.unit, entry.before, entry.after), n)) != n:
                yield Mistake(key, f"repeats changeovers[{other}]; keep one")

    def _outages(self) -> Iterator[Mistake]:
        units = dict.fromkeys(pair.unit for pair in self.units)
        for n, outage in enumerate(self.outages):
            yield from unknown_name(("outages", n, "unit"), outage.unit, units, "unit")
            yield from self._off_grid(("outages", n, "start"), outage.start, inf)
            yield from self._off_grid(("outages", n, "end"), outage.end, inf)
            if outage.end <= outage.start:
                cause = f"{outage.end:g} is not after the start, {outage.start:g}"
                yield Mistake(("outages", n, "end"), cause)

    def _stocked(self, key: Key, name: str) -> Iterator[Mistake]:
        yield from unknown_name(key, name, self.states, "state")
        if (state := self.states.get(name)) and state.is_bought:
            yield Mistake(key, f"{name!r} is bought as needed, so only tasks can take it")

    def _off_grid(self, key: Key, time: float, latest: float) -> Iterator[Mistake]:
        steps = time / self.step
        if time > latest * (1 + 1e-12):  # a formula in a workbook leaves round-off
            yield Mistake(key, f"{time:g} is after the horizon, {latest:g}")
        elif abs((steps + 0.5) % 1 - 0.5) > 1e-9 * steps:
            yield Mistake(key, f"{time:g} is not a multiple of the step, {self.step:g}")
