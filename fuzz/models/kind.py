"""Random Pyomo models as a kind of case."""

from copy import deepcopy
from dataclasses import replace
from io import StringIO
from math import prod

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.gdp import Disjunct, Disjunction

import decomp
from fuzz.models import drawing, reference, scaling
from fuzz.models.algebra import FUNCTIONS, every_term, names_in, terms_of

_DOMAINS = {"real": pyo.Reals, "integer": pyo.Integers, "binary": pyo.Binary}
_IN_PYOMO = FUNCTIONS | {
    "2^x": lambda _, x: 2**x,
    "0.5^x": lambda _, x: 0.5**x,
    "log10": lambda _, x: pyo.log10(x),
    "max": lambda _, x: MaxExpression((x, 0)),
    "min": lambda _, x: MinExpression((x, 0)),
}


class Models:
    def __init__(self, kind):
        self._kind = kind

    def draw(self, rng, how_scaled):
        twin, planted = drawing.draw(rng, self._kind)
        units = {}
        if how_scaled == "bad":
            units = scaling.other_units(rng, twin)
        elif how_scaled == "wide":
            units = scaling.widened(rng, twin, planted, self._kind in drawing.WITH_FUNCTIONS)
        return twin, units, planted

    def options(self, rng, twin, method):
        """`blocks` is no option of decomp: it stands for a stated split."""
        plain = [n for n, r in twin["rows"].items() if "within" not in r and _is_live(r, twin)]
        if len(plain) < 2 or rng.random() > (0.12 if method == "lagrangian" else 0.25):
            return {}
        rng.shuffle(plain)
        return {"blocks": rng.choice(["graph", {row: n % 2 for n, row in enumerate(plain)}])}

    def arguments(self, case, folder):
        options = dict(case.options)
        blocks = options.pop("blocks", None)
        if blocks == "graph":
            options["decomposition"] = decomp.by_graph(2)
        elif blocks:
            options["decomposition"] = decomp.by_function(lambda row: blocks.get(row.local_name, 0))
        return in_pyomo(scaling.rescaled(case.twin, case.units)), options

    def evidence(self, case, folder):
        return reference.evidence(case.twin, case.planted)

    def worth(self, case):
        return case.units.get("money", 1)

    def text(self, problem):
        problem.pprint(ostream=(stream := StringIO()))
        return stream.getvalue()

    def smaller(self, case):
        for name in case.twin["choices"]:
            twin = deepcopy(case.twin)
            del twin["choices"][name]
            twin["rows"] = {
                k: r for k, r in twin["rows"].items() if name not in r.get("within", ())
            }
            yield replace(case, twin=twin)
        for name in case.twin["rows"]:
            twin = deepcopy(case.twin)
            del twin["rows"][name]
            yield replace(case, twin=twin)
        for name in case.twin["variables"]:
            yield replace(case, twin=_without_variable(case.twin, name))
        for which, terms in enumerate(_sums(case.twin)):
            for n in range(len(terms) if len(terms) > 1 else 0):
                twin = deepcopy(case.twin)
                del _sums(twin)[which][n]
                yield replace(case, twin=twin)
        for which, terms in enumerate(_sums(case.twin)):
            for n in (n for n, term in enumerate(terms) if abs(term[0]) != 1):
                twin = deepcopy(case.twin)
                _sums(twin)[which][n][0] = 1 if terms[n][0] > 0 else -1
                yield replace(case, twin=twin)
        for name, row in case.twin["rows"].items():
            whole = [None if limit is None else round(limit) for limit in row["limits"]]
            twin = deepcopy(case.twin)
            twin["rows"][name]["limits"] = whole
            yield replace(case, twin=twin)


def _is_live(row, model):
    return any("fixed" not in model["variables"][name] for name in names_in(row["terms"]))


def _sums(model):
    return [model["objective"], *(row["terms"] for row in model["rows"].values())]


def _without_variable(model, name):
    model = deepcopy(model)
    del model["variables"][name]
    for terms in _sums(model):
        terms[:] = [term for term in terms if name not in names_in([term])]
    rows = model["rows"].items()
    model["rows"] = {k: r for k, r in rows if r["terms"] and name not in r.get("big_m", ())}
    return model


def in_pyomo(model):
    m, x, disjuncts = pyo.ConcreteModel(), {}, {}
    used = names_in(every_term(model))
    for name, variable in model["variables"].items():
        if name in used:
            x[name] = pyo.Var(domain=_DOMAINS[variable["type"]], bounds=tuple(variable["bounds"]))
            m.add_component(name, x[name])
            if "fixed" in variable:
                x[name].fix(variable["fixed"])
    for choice, count in model["choices"].items():
        m.add_component(f"{choice}_case", cases := Disjunct(range(count)))
        m.add_component(choice, Disjunction(expr=list(cases.values())))
        disjuncts[choice] = cases
    for name, row in model["rows"].items():
        body, (low, high) = _expression(terms_of(row), x), row["limits"]
        home = disjuncts[row["within"][0]][row["within"][1]] if "within" in row else m
        home.add_component(
            name, pyo.Constraint(expr=body == low if low == high else (low, body, high))
        )
    sense = pyo.minimize if model["sense"] == "min" else pyo.maximize
    m.objective = pyo.Objective(expr=_expression(model["objective"], x), sense=sense)
    return m


def _expression(terms, x):
    def raised(weights, shift, power):
        base = sum(weight * x[name] for name, weight in weights.items()) + shift
        return _IN_PYOMO[power](pyo, base) if power in FUNCTIONS else base ** abs(power)

    def product(factors):
        below = [factor for factor in factors if factor[2] not in FUNCTIONS and factor[2] < 0]
        above = prod(raised(*factor) for factor in factors if factor not in below)
        return above / prod(raised(*factor) for factor in below)

    return sum(term[0] * product(term[1:]) for term in terms)
