"""The model of Kondili, Pantelides and Sargent, for SCIP. It shares nothing with ours."""

from collections import defaultdict
from itertools import product
from math import inf

from pyscipopt import Model, quicksum


def network_optimum(instance):
    """None if there is no schedule."""
    model = network_model(instance)[0]
    model.optimize()
    assert model.getStatus() in ("optimal", "infeasible"), model.getStatus()
    return model.getObjVal() if model.getStatus() == "optimal" else None


def network_model(instance):
    """The model, and a function that gives its best solution as the keys of a result."""
    model, step = Model(), instance.step
    end = round(instance.horizon / step)
    changes, busy, cost, span = defaultdict(list), defaultdict(list), 0, model.addVar()
    starts, in_use, batches, late = defaultdict(list), defaultdict(list), [], []
    for way in instance.units:
        task = instance.tasks[way.task]
        delays = {s: round((way.time or out.delay) / step) for s, out in task.outputs.items()}
        length = max(delays.values())
        for t in range(end - length + 1):
            runs, size = model.addVar(vtype="B"), model.addVar()
            model.addCons(size <= way.max * runs)
            model.addCons(size >= way.min * runs)
            model.addCons(span >= (t + length) * step * runs)
            cost += way.fixed_cost * runs + way.variable_cost * size
            for s, fraction in task.inputs.items():
                changes[s, t].append(-fraction * size)
                cost += (instance.states[s].purchase_cost or 0) * fraction * size
            for s, output in task.outputs.items():
                changes[s, t + delays[s]].append(output.fraction * size)
            for during in range(t, t + length):
                busy[way.unit, during].append(runs)
                for name, use in task.utilities.items():
                    in_use[name, during].append(use.fixed * runs + use.variable * size)
                    cost += instance.utilities[name].cost * step * in_use[name, during][-1]
            starts[way.unit].append((t, t + length, way.task, runs))
            batches.append(({"task": way.task, "unit": way.unit, "start": t * step}, runs, size))
    for (name, _), uses in in_use.items():
        if instance.utilities[name].capacity is not None:
            model.addCons(model.addVar(ub=instance.utilities[name].capacity) == quicksum(uses))
    for outage in instance.outages:
        for during in range(round(outage.start / step), round(outage.end / step)):
            for runs in busy[outage.unit, during]:
                model.addCons(runs <= 0)
    for unit, own in starts.items():
        cost += _changeover_cost(model, instance, unit, own)
    for running in filter(None, busy.values()):
        model.addCons(quicksum(running) <= 1)
    for delivery in instance.deliveries:
        changes[delivery.state, round(delivery.time / step)].append(delivery.amount)
    for n, order in enumerate(instance.orders):
        due = round(order.due / step)
        parts = {
            t: model.addVar() for t in range(due, due + 1 if order.late_cost is None else end + 1)
        }
        model.addCons(quicksum(parts.values()) == order.amount)
        for t, part in parts.items():
            changes[order.state, t].append(-part)
            cost += (order.late_cost or 0) * (t - due) * step * part
            late += [({"order": n, "time": t * step}, part)] * (t > due)
    revenue = sum(instance.states[order.state].price * order.amount for order in instance.orders)
    for s, state in instance.states.items():
        if state.purchase_cost is None:
            stock = state.initial
            for t in range(end + 1):
                before, stock = stock, model.addVar(ub=state.capacity)
                model.addCons(stock == before + quicksum(changes[s, t]))
                cost += state.holding_cost * step * (t < end) * stock
            low, high = state.final
            model.addCons(stock == model.addVar(lb=low, ub=high if high < inf else None))
            revenue += state.price * stock
    aim = {"cost": cost, "makespan": span, "profit": revenue - cost}[instance.objective]
    model.setObjective(aim, "maximize" if instance.objective == "profit" else "minimize")
    model.hideOutput()

    def solution():
        value = model.getVal
        return {
            "batches": [
                keys | {"size": value(x)} for keys, runs, x in batches if value(runs) > 0.5
            ],
            "late_shipments": [keys | {"amount": value(x)} for keys, x in late if value(x) > 1e-9],
        }

    return model, solution


def _changeover_cost(model, instance, unit, batches):
    """Two batches are neighbours if both run, and none starts between them."""
    cost, entries = 0, sorted(instance.changeovers, key=lambda entry: entry.unit is not None)
    table = {(entry.before, entry.after): entry for entry in entries if entry.unit in (None, unit)}
    for (_, end, before, first), (start, _, after, second) in product(batches, repeat=2):
        if start >= end and (entry := table.get((before, after))):
            between = quicksum(runs for t, _, _, runs in batches if end <= t < start)
            neighbours = model.addVar(ub=int(start - end >= round(entry.time / instance.step)))
            model.addCons(neighbours >= first + second - 1 - between)
            cost += entry.cost * neighbours
    return cost
