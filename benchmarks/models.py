"""Seeded small Pyomo models, and SCIP's verdict on any model."""

import random
from pathlib import Path
from tempfile import TemporaryDirectory

import pyomo.environ as pyo

from benchmarks.scip import scip_on_file


def small_model(seed):
    """Three stages of two variables, with rows within stages, between them and across all."""
    rng, m = random.Random(seed), pyo.ConcreteModel()
    m.stages = pyo.RangeSet(3)
    m.x = pyo.Var(m.stages, [0, 1])
    known = {}
    for key, variable in m.x.items():
        variable.domain = rng.choice([pyo.Reals, pyo.Reals, pyo.Integers, pyo.Integers, pyo.Binary])
        low = 0 if variable.is_binary() else rng.randint(-4, 1)
        variable.bounds = low, 1 if variable.is_binary() else low + rng.randint(2, 6)
        known[key] = rng.randint(*variable.bounds)

    def term(keys):
        a, b, c = (m.x[rng.choice(keys)] for _ in range(3))
        shapes = [a, a, a * b, a * b, a**2, (a - b) ** 2]
        if seed % 3 == 0:
            shapes += [a * b * c / 4, a / (b + 5), pyo.sqrt(a + 4), a**3 / 4]
        return rng.choice([-3, -2, -1, 1, 2, 3]) * rng.choice(shapes)

    def relation(keys):
        body = sum(term(keys) for _ in range(rng.randint(2, 3)))
        m.x.set_values(known)
        # Now and then the limit is moved past the known point, which may leave no solution.
        level, slack = pyo.value(body), rng.choice([0, 1, 3, 3, 3, -6])
        return rng.choice([body <= level + slack, body >= level - slack] * 2 + [body == level])

    def of(*stages):
        return [key for key in m.x if key[0] in stages]

    m.within = pyo.Constraint(m.stages, rule=lambda m, t: relation(of(t)))
    m.between = pyo.Constraint(
        m.stages, rule=lambda m, t: relation(of(t - 1, t)) if t > 1 else pyo.Constraint.Skip
    )
    m.across = pyo.Constraint(expr=relation(of(1, 2, 3)))
    objective = sum(term(of(t)) + term(of(1, 2, 3)) for t in m.stages) + rng.randint(-20, 20)
    m.objective = pyo.Objective(expr=objective, sense=rng.choice([pyo.minimize, pyo.maximize]))
    m.x.set_values(dict.fromkeys(known))
    return m


def scip_on_model(model):
    with TemporaryDirectory() as folder:
        model.write(str(path := Path(folder, "model.nl")))
        return scip_on_file(path)


def contradiction(ours, theirs, must_prove=True):
    """Why our result does not fit SCIP's proof; None if it does."""
    if ours.warnings or (must_prove and ours.status != theirs["status"]):
        return f"{ours.status} ({ours.stop_reason}), SCIP {theirs['status']}; {ours.warnings}"
    if theirs["status"] == "infeasible":
        return None if ours.objective is None else f"{ours.objective}, but SCIP has no solution"
    if ours.objective is None:
        return f"{ours.status}, but SCIP has {theirs['objective']}"
    best, sign = theirs["objective"], 1 if ours.sense == "min" else -1
    # SCIP gains up to the root of its tolerance from a square root near zero.
    allowed = 5e-3 + 1e-4 * abs(best)
    if abs(ours.objective - best) > allowed or sign * (ours.bound - best) > allowed:
        return f"{ours.objective} with the bound {ours.bound}, but SCIP has {best}"
    return None
