"""The textbook concentration model of a blend instance, for SCIP. It shares nothing with ours."""

from math import inf, isfinite

from pyscipopt import Model, quicksum

from benchmarks.textbook_qualities import Concentrations, during


def textbook_model(instance):
    """The model, and its flow and use variables by (from, to, period)."""
    book = _Textbook(instance)
    return book.model, book.flow, book.used


class _Textbook:
    def __init__(self, instance):
        self.instance, self.model = instance, Model()
        self.periods = range(1, instance.periods + 1)
        self.flow, self.used, self.profit = {}, {}, 0
        for arc in instance.arcs:
            self._add_arc(arc)
        self.concentrations = Concentrations(instance, self.model, self.variable)
        for name in instance.supplies:
            self._add_supply(name)
        for name in instance.tanks:
            self._add_tank(name)
        for name in instance.products:
            self._add_product(name)
        for fixed in instance.committed:
            key = fixed.source, fixed.target, fixed.period
            self.model.addCons(self.flow[key] == fixed.amount)
            self.model.addCons(self.used[key] == (fixed.amount > 0))
        for unit in instance.equipment:
            self._add_equipment(unit)
        is_cost = instance.objective == "cost"
        self.model.setObjective(
            (-1) ** is_cost * self.profit, "minimize" if is_cost else "maximize"
        )

    def variable(self, low, high):
        return self.model.addVar(
            lb=low if isfinite(low) else None, ub=high if isfinite(high) else None
        )

    def inlets(self, node):
        return [(a.source, a.target) for a in self.instance.arcs if a.target == node]

    def outlets(self, node):
        return [(a.source, a.target) for a in self.instance.arcs if a.source == node]

    def total(self, arcs, t):
        return quicksum(self.flow[i, j, t] for i, j in arcs)

    def require(self, low, expression, high):
        # Through a variable, so that a node without arcs still gives a row.
        self.model.addCons(self.variable(low, high) == expression)

    def _add_arc(self, arc):
        instance, model = self.instance, self.model
        tanks = [instance.tanks[end] for end in (arc.source, arc.target) if end in instance.tanks]
        for t in self.periods:
            low, high = during(t, arc.flow)
            for tank in tanks if not isfinite(high) else ():
                high = max(
                    tank.opening_level, *(during(u, tank.inventory)[1] for u in self.periods)
                )
            margin = -during(t, arc.unit_cost)
            if arc.source in instance.supplies:
                margin -= during(t, instance.supplies[arc.source].cost)
            if arc.target in instance.products:
                margin += during(t, instance.products[arc.target].price)
            key, is_closed = (arc.source, arc.target, t), any(t in p.closed for p in (arc, *tanks))
            flow = self.flow[key] = self.variable(0, high)
            used = self.used[key] = model.addVar(vtype="B", ub=0 if is_closed else 1)
            model.addCons(flow <= high * used)
            model.addCons(flow >= low * used)
            self.profit += margin * flow - during(t, arc.fixed_cost) * used

    def _stock(self, node, t):
        stock = self.variable(*during(t, node.inventory))
        self.profit -= during(t, getattr(node, "holding_cost", 0)) * stock
        if t == self.instance.periods:
            self.profit += getattr(node, "final_value", 0) * stock
            if node.final is not None:
                self.require(node.final[0], stock, node.final[1])
        return stock

    def _add_supply(self, s):
        supply = self.instance.supplies[s]
        if supply.available is not None:
            sent = quicksum(self.total(self.outlets(s), t) for t in self.periods)
            self.require(0, sent, supply.available)
        stock = supply.initial
        for t, arrival in enumerate(supply.arrivals or [], start=1):
            before, stock = stock, self._stock(supply, t)
            self.model.addCons(stock == before + arrival - self.total(self.outlets(s), t))

    def _add_tank(self, b):
        tank, model, used = self.instance.tanks[b], self.model, self.used
        level, inlets, outlets = tank.opening_level, self.inlets(b), self.outlets(b)
        for t in self.periods:
            before, level = level, self._stock(tank, t)
            model.addCons(level == before + self.total(inlets, t) - self.total(outlets, t))
            for u in range(max(t - tank.settling, 1), t + 1):
                for inlet in inlets:
                    for outlet in outlets:
                        model.addCons(used[*inlet, u] + used[*outlet, t] <= 1)
            served = [used[b, j, t] for _, j in outlets if j in self.instance.products]
            if tank.one_product and served:
                model.addCons(quicksum(served) <= 1)
            streams = [
                (b, before - self.total(outlets, t)),
                *((i, self.flow[i, b, t]) for i, _ in inlets),
            ]
            self.concentrations.mix(b, t, level, streams)

    def _add_product(self, p):
        product, inlets = self.instance.products[p], self.inlets(p)
        received = [quicksum(self.total(inlets, u) for u in range(1, t + 1)) for t in self.periods]
        if product.max_total is not None:
            self.require(0, received[-1], product.max_total)
        for least, amount in zip(product.min_cumulative or [], received, strict=False):
            self.require(least, amount, inf)
        stock = product.initial
        for t, withdrawal in enumerate(product.withdrawals or [], start=1):
            before, stock = stock, self._stock(product, t)
            self.model.addCons(stock == before + self.total(inlets, t) - self.variable(*withdrawal))
        for i, _ in inlets:
            for t in self.periods:
                self.concentrations.limit(i, product, t, 1 - self.used[i, p, t])
        if orders := [order for order in self.instance.orders if order.product == p]:
            parts = [self._served(order) for order in orders]
            for t in self.periods:
                self.require(0, self.total(inlets, t) - quicksum(own.get(t, 0) for own in parts), 0)

    def _served(self, order):
        first, last = order.window
        end = last if order.late_cost is None else self.instance.periods
        parts = {t: self.variable(0, inf) for t in range(first, end + 1)}
        short = self.variable(0, 0 if order.shortfall_cost is None else inf)
        self.require(order.amount[0], quicksum(parts.values()) + short, inf)
        self.require(0, quicksum(parts.values()), order.amount[1])
        delay = quicksum((max(t - last, 0) + order.overdue) * part for t, part in parts.items())
        self.profit -= (order.late_cost or 0) * delay + (order.shortfall_cost or 0) * short
        return parts

    def _add_equipment(self, unit):
        for t in self.periods:
            filled = {j: self.model.addVar(vtype="B") for _, j in unit.arcs}
            for i, j in unit.arcs:
                self.model.addCons(self.used[i, j, t] <= filled[j])
            for load, most in (
                (self.total(unit.arcs, t), unit.max_flow),
                (quicksum(self.used[i, j, t] for i, j in unit.arcs), unit.max_arcs),
                (quicksum(filled.values()), unit.max_targets),
            ):
                if most is not None:
                    self.require(0, load, during(t, most))
