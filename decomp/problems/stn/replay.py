"""Check a schedule by simulating the plant from its batches and late shipments alone.

This shares no code with the model, so that a mistake in one shows up in the other.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf

from decomp.modelling.tolerance import breach
from decomp.problems.stn.instance import StnInstance
from decomp.problems.stn.plant_rules import Changeover
from decomp.problems.stn.results import Batch, LateShipment

_USUAL = 100  # a larger amount may stand for "no limit", and must not widen a tolerance


@dataclass
class Replay:
    """The outcome of a simulation.

    Attributes:
        objective: The cost, the makespan or the profit, as the instance asks.
        violations: A sentence for each broken rule. It is empty for a feasible schedule.
        stocks: By state, the time and the stock at the start and after each change.
        busy: By unit, each batch with its start and its end.
        changeovers: By unit, the start, the end and the entry of each changeover that occurs.
        utilities: By utility, the time and its use at the start and after each change.
        costs: The cost of each task, purchase, utility and stock, and of changeovers and lateness.
        revenue: The worth of each state's orders and closing stock.
    """

    objective: float = 0.0
    violations: list[str] = field(default_factory=list)
    stocks: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    busy: dict[str, list[tuple[float, float, Batch]]] = field(default_factory=dict)
    changeovers: dict[str, list[tuple[float, float, Changeover]]] = field(default_factory=dict)
    utilities: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    costs: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    revenue: dict[str, float] = field(default_factory=dict)


def replay(
    instance: StnInstance, batches: Iterable[Batch], late: Iterable[LateShipment] = ()
) -> Replay:
    """Simulate a schedule in `instance`, and return the objective and the violations."""
    outcome = Replay(busy={pair.unit: [] for pair in instance.units})
    changes: dict[str, list[tuple[float, float]]] = {name: [] for name in instance.states}
    for delivery in instance.deliveries:
        changes[delivery.state].append((delivery.time, delivery.amount))
    for order in instance.orders:
        changes[order.state].append((order.due, -order.amount))
    _run(instance, batches, changes, outcome)
    _ship_late(instance, late, changes, outcome)
    for unit in outcome.busy:
        _follow_unit(instance, unit, outcome)
    for name in instance.utilities:
        _use_utility(instance, name, outcome)
    for name, state in instance.states.items():
        if state.purchase_cost is None:
            _keep_stock(instance, name, changes[name], outcome)
        else:
            outcome.costs[f"buying {name}"] -= state.purchase_cost * sum(
                x for _, x in changes[name]
            )
    cost = sum(outcome.costs.values())
    ends = [end for spans in outcome.busy.values() for _, end, _ in spans]
    aims = {"cost": cost, "profit": sum(outcome.revenue.values()) - cost}
    outcome.objective = aims.get(instance.objective, max(ends, default=0.0))
    return outcome


def _run(
    instance: StnInstance,
    batches: Iterable[Batch],
    changes: dict[str, list[tuple[float, float]]],
    outcome: Replay,
) -> None:
    pairs = {(pair.task, pair.unit): pair for pair in instance.units}
    for batch in batches:
        name, steps = (
            f"time {batch.start:g}: {batch.task} on {batch.unit}",
            batch.start / instance.step,
        )
        if (pair := pairs.get((batch.task, batch.unit))) is None:
            outcome.violations.append(f"{name} is not possible")
            continue
        task, end = instance.tasks[batch.task], batch.start
        for state, fraction in task.inputs.items():
            changes[state].append((batch.start, -fraction * batch.size))
        for state, output in task.outputs.items():
            arrival = batch.start + (pair.time or output.delay)
            changes[state].append((arrival, output.fraction * batch.size))
            end = max(end, arrival)
        if batch.start < 0 or abs(steps - round(steps)) > 1e-6:
            outcome.violations.append(f"{name} does not start at a time point")
        if end > instance.horizon + 1e-6 * instance.step:
            outcome.violations.append(f"{name} ends at {end:g}, after the horizon")
        size = min(pair.max, _USUAL) / 100
        outcome.violations += breach(f"{name}: the size", batch.size, pair.min, pair.max, size)
        outcome.busy[batch.unit].append((batch.start, end, batch))
        outcome.costs[batch.task] += pair.fixed_cost + pair.variable_cost * batch.size


def _ship_late(
    instance: StnInstance,
    late: Iterable[LateShipment],
    changes: dict[str, list[tuple[float, float]]],
    outcome: Replay,
) -> None:
    totals = defaultdict[int, float](float)
    for shipment in late:
        name = f"time {shipment.time:g}: the late part of orders[{shipment.order}]"
        order = (
            instance.orders[shipment.order] if 0 <= shipment.order < len(instance.orders) else None
        )
        steps, slack = shipment.time / instance.step, 1e-6 * instance.step
        if order is None or order.late_cost is None:
            outcome.violations.append(f"{name} is of no order that may be late")
        elif abs(steps - round(steps)) > 1e-6 or shipment.amount < 0:
            outcome.violations.append(f"{name} is negative, or not at a time point")
        elif not order.due - slack <= shipment.time <= instance.horizon + slack:
            outcome.violations.append(f"{name} is not between the due time and the horizon")
        else:
            changes[order.state] += [
                (order.due, shipment.amount),
                (shipment.time, -shipment.amount),
            ]
            totals[shipment.order] += shipment.amount
            delay = shipment.time - order.due
            outcome.costs[f"late {order.state}"] += order.late_cost * shipment.amount * delay
    for n, total in totals.items():
        outcome.violations += breach(
            f"the late part of orders[{n}]", total, 0, instance.orders[n].amount, 0
        )


def _follow_unit(instance: StnInstance, unit: str, outcome: Replay) -> None:
    spans, slack = outcome.busy[unit], 1e-6 * instance.step
    spans.sort(key=lambda span: span[0])
    shared_first = (c for own in (None, unit) for c in instance.changeovers if c.unit == own)
    entries = {(entry.before, entry.after): entry for entry in shared_first}
    outcome.changeovers[unit] = []
    for (_, end, first), (start, _, second) in pairwise(spans):
        entry, text = entries.get((first.task, second.task)), f"{unit} starts {second.task}"
        if start < end - slack:
            outcome.violations.append(f"time {start:g}: {text} while it still runs {first.task}")
        elif entry and start < end + entry.time - slack:
            cause = f"the changeover from {first.task} lasts until {end + entry.time:g}"
            outcome.violations.append(f"time {start:g}: {text}, but {cause}")
        if entry:
            outcome.changeovers[unit].append((end, end + entry.time, entry))
            outcome.costs["changeovers"] += entry.cost
    for outage in (outage for outage in instance.outages if outage.unit == unit):
        for start, end, batch in spans:
            if start < outage.end - slack and outage.start < end - slack:
                text = f"{batch.task} runs on {unit} in its outage from {outage.start:g}"
                outcome.violations.append(f"time {start:g}: {text} to {outage.end:g}")


def _use_utility(instance: StnInstance, name: str, outcome: Replay) -> None:
    utility, running = instance.utilities[name], defaultdict[int, float](float)
    for start, end, batch in (span for spans in outcome.busy.values() for span in spans):
        if use := instance.tasks[batch.task].utilities.get(name):
            amount = use.fixed + use.variable * batch.size
            outcome.costs[f"using {name}"] += utility.cost * amount * (end - start)
            first, last = (instance.steps(min(max(t, 0), instance.horizon)) for t in (start, end))
            for point in range(first, last):
                running[point] += amount
    levels = outcome.utilities.setdefault(name, [])
    limit = inf if utility.capacity is None else utility.capacity
    for point in sorted({0, *running, *(point + 1 for point in running)}):
        time, level = point * instance.step, running.get(point, 0.0)
        if not levels or level != levels[-1][1]:
            levels.append((time, level))
            outcome.violations += breach(f"time {time:g}: the use of {name}", level, -inf, limit, 0)


def _keep_stock(
    instance: StnInstance, name: str, changes: list[tuple[float, float]], outcome: Replay
) -> None:
    """Follow the stock of the state `name`. Its limits apply after all transfers at a point."""
    state, net = instance.states[name], defaultdict[float, float](float, {0.0: 0.0})
    largest = defaultdict[float, float](float)
    for time, amount in changes:
        point = round(time / instance.step) * instance.step
        net[point] += amount
        largest[point] = max(largest[point], abs(amount))
    stock, size = state.initial, min(max(largest.values(), default=0.0), _USUAL) / 10
    outcome.stocks[name] = []
    for time in sorted(net):
        stock, size = stock + net[time], max(size, largest[time] / 10)
        outcome.stocks[name].append((time, stock if abs(stock) > 1e-8 * size else 0.0))
        outcome.violations += breach(
            f"time {time:g}: the stock of {name}", stock, 0, state.room, size
        )
    outcome.violations += breach(f"the final stock of {name}", stock, *state.final, size)
    if state.holding_cost:
        held = pairwise([*outcome.stocks[name], (instance.horizon, 0.0)])
        area = sum(level * (until - time) for (time, level), (until, _) in held)
        outcome.costs[f"holding {name}"] += state.holding_cost * area
    sold = sum(order.amount for order in instance.orders if order.state == name)
    outcome.revenue[name] = state.price * (stock + sold)
