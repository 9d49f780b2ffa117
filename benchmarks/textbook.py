"""The textbook concentration model of a blend instance, for SCIP. It shares nothing with ours."""

from math import inf, isfinite

from pyscipopt import Model, quicksum


def textbook_model(instance):
    """The model, and its flow and use variables by (from, to, period)."""
    model = Model()
    periods = range(1, instance.periods + 1)
    flow, used = {}, {}

    def variable(low, high):
        return model.addVar(lb=low if isfinite(low) else None, ub=high if isfinite(high) else None)

    def inlets(node):
        return [(a.source, a.target) for a in instance.arcs if a.target == node]

    def outlets(node):
        return [(a.source, a.target) for a in instance.arcs if a.source == node]

    def total(arcs, t):
        return quicksum(flow[i, j, t] for i, j in arcs)

    def require(low, expression, high):
        # Through a variable, so that a node without arcs still gives a row.
        model.addCons(variable(low, high) == expression)

    def during(t, money):
        return money[t - 1] if isinstance(money, list) else money

    profit = 0
    for arc in instance.arcs:
        low, high = arc.flow
        for end in (arc.source, arc.target):
            if end in instance.tanks and not isfinite(high):
                high = instance.tanks[end].inventory[1]
        for t in periods:
            margin = -during(t, arc.unit_cost)
            if arc.source in instance.supplies:
                margin -= during(t, instance.supplies[arc.source].cost)
            if arc.target in instance.products:
                margin += during(t, instance.products[arc.target].price)
            key = arc.source, arc.target, t
            flow[key], used[key] = variable(0, high), model.addVar(vtype="B")
            model.addCons(flow[key] <= high * used[key])
            model.addCons(flow[key] >= low * used[key])
            profit += margin * flow[key] - during(t, arc.fixed_cost) * used[key]
    if instance.objective == "cost":
        model.setObjective(-profit, "minimize")
    else:
        model.setObjective(profit, "maximize")

    opening = {b: instance.opening_quality(b) for b, k in instance.tanks.items() if k.opening_level}
    origins = [s.quality for s in instance.supplies.values()] + list(opening.values())
    span = {q: (min(o[q] for o in origins), max(o[q] for o in origins)) for q in instance.qualities}
    quality = {}
    for q in instance.qualities:
        for s, supply in instance.supplies.items():
            quality.update({(q, s, t - 1): supply.quality[q] for t in periods})
        for b in instance.tanks:
            quality[q, b, 0] = opening[b][q] if b in opening else span[q][0]
            quality.update({(q, b, t): variable(*span[q]) for t in periods})

    for s, supply in instance.supplies.items():
        if supply.available is not None:
            require(0, quicksum(total(outlets(s), t) for t in periods), supply.available)
        stock = supply.initial
        for t, arrival in enumerate(supply.arrivals or [], start=1):
            before, stock = stock, variable(*supply.inventory)
            model.addCons(stock == before + arrival - total(outlets(s), t))

    for b, tank in instance.tanks.items():
        level = tank.opening_level
        for t in periods:
            before, level = level, variable(*tank.inventory)
            model.addCons(level == before + total(inlets(b), t) - total(outlets(b), t))
            for inlet in inlets(b):
                for outlet in outlets(b):
                    model.addCons(used[*inlet, t] + used[*outlet, t] <= 1)
            served = [used[b, j, t] for _, j in outlets(b) if j in instance.products]
            if tank.one_product and served:
                model.addCons(quicksum(served) <= 1)
            for q in instance.qualities:
                entering = quicksum(flow[i, b, t] * quality[q, i, t - 1] for i, _ in inlets(b))
                staying = (before - total(outlets(b), t)) * quality[q, b, t - 1]
                model.addCons(level * quality[q, b, t] == staying + entering)

    for p, product in instance.products.items():
        received = [quicksum(total(inlets(p), u) for u in range(1, t + 1)) for t in periods]
        if product.max_total is not None:
            require(0, received[-1], product.max_total)
        for least, amount in zip(product.min_cumulative or [], received, strict=False):
            require(least, amount, inf)
        stock = product.initial
        for t, withdrawal in enumerate(product.withdrawals or [], start=1):
            before, stock = stock, variable(*product.inventory)
            model.addCons(stock == before + total(inlets(p), t) - variable(*withdrawal))
        for q, (low, high) in product.spec.items():
            least, most = span[q]
            for i, _ in inlets(p):
                for t in periods:
                    value, idle = quality[q, i, t - 1], 1 - used[i, p, t]
                    if low > least:
                        model.addCons(value + (low - least) * idle >= low)
                    if high < most:
                        model.addCons(value - (most - high) * idle <= high)
    return model, flow, used
