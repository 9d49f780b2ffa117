"""Generated models of mixing tanks, as a user might write them, for Pyomo and for SCIP."""

from dataclasses import dataclass, field
from itertools import product
from math import inf, prod

import numpy as np
import pyomo.environ as pyo
import pyscipopt


@dataclass
class Model:
    """Maximises `profit`. A term is a tuple of columns, and a row is `[kind, terms, low, high]`."""

    columns: dict = field(default_factory=dict)  # name: low, high, whether it is binary
    rows: list = field(default_factory=list)
    profit: dict = field(default_factory=dict)

    def column(self, *name, low=0.0, high=1.0, binary=False, earns=0.0):
        self.columns[name] = low, high, binary
        self.profit |= {(name,): earns} if earns else {}
        return name

    def row(self, kind, terms, low=-inf, high=inf):
        merged = {}
        for weight, *factors in terms:
            key = tuple(f for f in factors if isinstance(f, tuple))
            numbers = (f for f in factors if not isinstance(f, tuple))
            merged[key] = merged.get(key, 0.0) + weight * prod(numbers)
        constant = merged.pop((), 0.0)
        if merged := {term: weight for term, weight in merged.items() if weight}:
            self.rows.append([kind, merged, low - constant, high - constant])

    def disguised(self, random, scaled=True):
        """The same model in another order, and with other units for its rows and columns."""

        def unit():
            return 10 ** random.uniform(-1, 1) if scaled else 1.0

        def shuffled(items):
            items = list(items)
            return [items[n] for n in random.permutation(len(items))]

        units = {c: 1.0 if own[2] else unit() for c, own in self.columns.items()}

        def restated(terms, factor):
            pairs = shuffled(terms.items())
            return {tuple(shuffled(t)): factor * w * prod(map(units.get, t)) for t, w in pairs}

        other = Model(profit=restated(self.profit, 1.0))
        for name, (low, high, binary) in shuffled(self.columns.items()):
            other.columns[name] = low / units[name], high / units[name], binary
        for kind, terms, *limits in shuffled(self.rows):
            factor = unit() * random.choice([-1.0, 1.0])
            other.rows.append([kind, restated(terms, factor), *sorted(factor * x for x in limits)])
        return other

    def pyomo(self):
        m = pyo.ConcreteModel()
        m.x, m.rows = pyo.Var(range(len(self.columns))), pyo.ConstraintList()
        x = dict(zip(self.columns, m.x.values(), strict=True))
        for name, (low, high, binary) in self.columns.items():
            x[name].domain, x[name].bounds = pyo.Binary if binary else pyo.Reals, (low, high)
        for _, terms, low, high in self.rows:
            m.rows.add((low, _total(terms, x), high))
        m.profit = pyo.Objective(expr=_total(self.profit, x), sense=pyo.maximize)
        return m

    def by_scip(self, nodes=-1):
        """SCIP's solutions, the best first, each as its profit and its values; and its status."""
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
        scip.setParam("propagating/obbt/freq", -1)
        scip.setParams({"limits/nodes": nodes, "limits/gap": 1e-5, "nlp/disable": True})
        x = {
            name: scip.addVar(vtype="B" if binary else "C", lb=max(low, -1e20), ub=min(high, 1e20))
            for name, (low, high, binary) in self.columns.items()
        }
        for _, terms, low, high in self.rows:
            scip.addCons(pyscipopt.ExprCons(_total(terms, x), max(low, -1e20), min(high, 1e20)))
        scip.setObjective(_total(self.profit, x), "maximize")
        scip.optimize()
        found = [(scip.getSolObjVal(s), [s[own] for own in x.values()]) for s in scip.getSols()]
        return found, scip.getStatus()


def _total(terms, x):
    return sum(float(weight) * prod(x[c] for c in term) for term, weight in terms.items())


def tank_model(seed, tanks=2, periods=3, **style):
    """A plant of two supplies, products and qualities. The seed picks what `style` leaves open."""
    random = np.random.default_rng(seed)
    choices = {
        "supplies": ["stocked", "stocked", "passing", "bought"],
        "products": ["stocked", "withdrawn", "sold"],
        "exclusion": ["pairs", "modes"],
        "specs": ["big-M", "product"],
        "linked": [True, False],
        "least": [0.0, 0.1],
        "holding": [0.0, 0.2],
        "objective_column": [False, True],
        "lag": [1, 1, 0],
        "totals": [False, True],
    }
    style = {key: own[random.integers(len(own))] for key, own in choices.items()} | style
    return _Plant(random, tanks, periods, style).model


class _Plant:
    def __init__(self, random, tanks, periods, style):
        self.model, self.random, self.style = Model(), random, style
        self.periods, self.tanks = range(1, periods + 1), [f"T{n}" for n in range(tanks)]
        supplies, products = ["S0", "S1"], ["P0", "P1"]
        self.arcs = [*product(supplies, self.tanks), *product(self.tanks, products), ("S0", "P0")]
        self.arcs += list(zip(self.tanks, self.tanks[1:], strict=False)) * style["linked"]
        self.quality = {(n, q, 0): self.draw(0, 1) for n in self.tanks for q in "ab"}
        for q in "ab":
            ends = random.permutation([self.draw(0, 0.3), self.draw(0.7, 1)]).tolist()
            for (supply, value), t in product(zip(supplies, ends, strict=True), range(periods)):
                self.quality[supply, q, t] = value
        for key in product(self.tanks, "ab", self.periods):
            self.quality[key] = self.model.column("quality", *key)
        self.flow, self.used = {}, {}
        for arc in self.arcs:
            self.add_arc(arc, self.draw(3, 6) if arc[1] in products else -self.draw(0.1, 1))
        for add, nodes in ((self.add_supply, supplies), (self.add_tank, self.tanks)):
            for node in nodes:
                add(node)
        for node in products:
            self.add_product(node)
        if style["totals"]:
            self.add_totals()
        if style["objective_column"]:
            total = self.model.column("profit", low=-inf, high=inf)
            terms = [(weight, *term) for term, weight in self.model.profit.items()]
            self.model.row("objective", [*terms, (-1, total)], -2.0, -2.0)
            self.model.profit = {(total,): 1.0}

    def draw(self, low, high):
        return round(float(self.random.uniform(low, high)), 1)

    def sent(self, node, q, t):
        return self.quality[node, q, t - (self.style["lag"] if node in self.tanks else 1)]

    def moves(self, node, t, side):
        return [(*arc, t) for arc in self.arcs if arc[side] == node]

    def net_outflow(self, node, t):
        return [(1 - 2 * side, self.flow[m]) for side in (0, 1) for m in self.moves(node, t, side)]

    def add_arc(self, arc, margin):
        model, cost = self.model, self.draw(0.1, 0.6)
        for move in ((*arc, t) for t in self.periods):
            flow = self.flow[move] = model.column("flow", *move, earns=margin)
            used = self.used[move] = model.column("used", *move, binary=True, earns=-cost)
            model.row("most", [(1, flow), (-1, used)], high=0)
            model.row("least", [(1, flow), (-self.style["least"], used)], low=0)

    def add_totals(self):
        def flows(node, side, periods):
            return [(1, self.flow[move]) for t in periods for move in self.moves(node, t, side)]

        self.model.row("total", flows("S1", 0, self.periods), high=0.7 * len(self.periods))
        self.model.row("total", flows("P1", 1, self.periods), high=0.9)
        self.model.row("total", flows("P0", 1, self.periods), low=0.1)
        if self.style["products"] == "sold":
            self.model.row("total", flows("P0", 1, self.periods[-1:]), 0.1, 0.8)

    def add_supply(self, node):
        stock = 0.0
        for t in self.periods if self.style["supplies"] != "bought" else ():
            room = 3.0 if self.style["supplies"] == "stocked" else 0.0
            before = stock
            stock = self.model.column("stock", node, t, high=room, earns=-self.style["holding"])
            terms = [(1, stock), (-1, before), *self.net_outflow(node, t)]
            self.model.row("supply", terms, *[self.draw(0.2, 0.7)] * 2)

    def add_tank(self, node):
        model, level = self.model, self.draw(0.2, 1) * int(self.random.random() < 0.7)
        for t in self.periods:
            before = level
            level = model.column("level", node, t, high=2.0, earns=-self.style["holding"])
            model.row("level", [(1, level), (-1, before), *self.net_outflow(node, t)], 0, 0)
            for q in "ab":
                terms = [(1, level, self.quality[node, q, t])]
                terms += [(-1, before, self.quality[node, q, t - 1])]
                terms += [(s, f, self.sent(f[1], q, t)) for s, f in self.net_outflow(node, t)]
                model.row("mixing", terms, 0, 0)
            sending, receiving = ([self.used[m] for m in self.moves(node, t, s)] for s in (0, 1))
            if self.style["exclusion"] == "pairs":
                for first, second in product(sending, receiving):
                    model.row("exclusion", [(1, first), (1, second)], high=1)
                continue
            fills = model.column("fills", node, t, binary=True)
            for used in sending:
                model.row("exclusion", [(1, used), (1, fills)], high=1)
            for used in receiving:
                model.row("exclusion", [(1, used), (-1, fills)], high=0)

    def add_product(self, node):
        model, stock, kind = self.model, 0.6, self.style["products"]
        specs = {q: (self.draw(0.1, 0.45), self.draw(0.55, 0.9)) for q in "ab"}
        for t in self.periods:
            for move, (q, (low, high)) in product(self.moves(node, t, 1), specs.items()):
                quality, flow, used = (
                    self.sent(move[0], q, t),
                    self.flow[move],
                    self.used[move],
                )
                if self.style["specs"] == "big-M":
                    model.row("spec", [(1, quality), (-1, used)], low=low - 1)
                    model.row("spec", [(1, quality), (1, used)], high=high + 1)
                else:
                    model.row("spec", [(1, quality, flow), (-low, flow)], low=0)
                    model.row("spec", [(1, quality, flow), (-high, flow)], high=0)
            if kind != "sold":
                before, stock = stock, model.column("stock", node, t, high=2.0)
                taken = 0.2 if kind == "stocked" else model.column("taken", node, t, low=0.1)
                terms = [(1, stock), (-1, before), (1, taken), *self.net_outflow(node, t)]
                model.row("product", terms, 0, 0)


MISSES = "coefficient", "limit", "missing row", "extra row", "extra term", "cost", "bound"


def near_miss(model, miss, random):
    """Change one thing in a `model`, in a row of any kind with equal chances."""
    kind = random.choice(sorted({row[0] for row in model.rows} - {"objective"}))
    rows = [row for row in model.rows if row[0] == kind]
    row, names = rows[random.integers(len(rows))], [c for c in model.columns if c != ("profit",)]
    some = [names[n] for n in random.permutation(len(names))[:4]]
    if miss == "coefficient":
        row[1][list(row[1])[random.integers(len(row[1]))]] *= random.choice([-1, 0.5, 1.001, 2])
    elif miss == "limit":
        row[2:] = np.array(row[2:]) + random.choice([[-0.1, -0.1], [0.1, 0.1], [-0.2, 0.2]])
    elif miss == "missing row":
        model.rows.remove(row)
    elif miss == "extra row":
        sold = [c for c in names if c[0] == random.choice(["flow", "used"]) and c[2][0] == "P"]
        model.row("extra", [(1, column) for column in (*sold, some[0])], high=1.5)
    elif miss == "extra term":
        row[1][(some[0],)] = random.choice([-0.5, 0.5])
    elif miss == "cost":
        model.profit |= {(column,): random.choice([-1.0, 1.0]) for column in some}
    else:
        for column in some:
            low, high, binary = model.columns[column]
            ends = [(0.0, 0.0), (1.0, 1.0)] if binary else [(low - 0.3, high), (low, 0.6 * high)]
            model.columns[column] = *ends[random.integers(2)], binary
    return model
