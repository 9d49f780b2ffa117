"""SCIP's best point of a model, made exact and checked by our own arithmetic."""

from contextlib import suppress

import numpy as np
import pyscipopt

from fuzz.case import Evidence
from fuzz.models.algebra import (
    excess,
    holds,
    is_polynomial,
    names_in,
    range_of,
    rows_in_force,
    terms_of,
    total,
)

_SECONDS = 3
_STEPS = 60  # at a double root, Newton's method only halves the distance


def evidence(model, planted):
    found, optimum, infeasible = _ask_scip(model)
    points = [planted] if planted else []
    if found:
        points += [_polished(model, _snapped(model, found, digits)) for digits in (15, 5)]
    sign = 1 if model["sense"] == "min" else -1
    checked = [(total(model["objective"], p), p) for p in points if holds(model, p)]
    value, point = min(checked, key=lambda pair: sign * pair[0], default=(None, None))
    return Evidence(value, point, optimum, infeasible and not checked)


def _ask_scip(model):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams({"limits/time": _SECONDS, "limits/gap": 1e-7, "numerics/feastol": 1e-7})
    x = {}
    for name, variable in model["variables"].items():
        low, high = range_of(variable)
        x[name] = scip.addVar(name, "C" if variable["type"] == "real" else "I", low, high)
    chosen = {}
    for choice, count in model["choices"].items():
        chosen |= {(choice, n): scip.addVar(vtype="B") for n in range(count)}
        scip.addCons(sum(chosen[choice, n] for n in range(count)) == 1)

    def level_of(terms, values=x):
        level = scip.addVar(lb=None)
        scip.addCons(level - total(terms, values, pyscipopt) == 0)
        return level

    def copies(row):
        """Outside its disjunct, a row need not be defined."""
        own = {}
        for name in sorted(names_in(_not_polynomial(row))):
            own[name] = scip.addVar("", "C", *model["variables"][name]["bounds"])
            for sign in (-1, 1):
                scip.addConsIndicator(
                    sign * (own[name] - x[name]) <= 0, chosen[tuple(row["within"])]
                )
        return x | own

    for row in model["rows"].values():
        level = level_of(terms_of(row), copies(row) if "within" in row else x)
        for sign, limit in zip((-1, 1), row["limits"], strict=True):
            if limit is not None and "within" in row:
                scip.addConsIndicator(sign * level <= sign * limit, chosen[tuple(row["within"])])
            elif limit is not None:
                scip.addCons(sign * level <= sign * limit)
    scip.setObjective(level_of(model["objective"]), f"{model['sense']}imize")
    with suppress(Exception):  # its LP solver can fail, and pyscipopt has no narrower class
        scip.optimize()
    found = {name: scip.getVal(v) for name, v in x.items()} if scip.getNSols() else None
    is_solved = scip.getStatus() in ("optimal", "gaplimit")
    return found, scip.getObjVal() if is_solved else None, scip.getStatus() == "infeasible"


def _not_polynomial(row):
    return [term for term in row["terms"] if not all(map(is_polynomial, term[1:]))]


def _snapped(model, point, digits):
    snapped = {}
    for name, variable in model["variables"].items():
        low, high = range_of(variable)
        value = round(point[name], digits if variable["type"] == "real" else 0)
        snapped[name] = min(max(value, low), high)
    return snapped


def _polished(model, point):
    """Newton's method on the violated rows.

    A point that is feasible only within SCIP's tolerance can be better than the optimum, and near
    a root or a tangency by much more than that tolerance.
    """
    rows, tight = rows_in_force(model, point), []
    ranges = {n: range_of(v) for n, v in model["variables"].items() if v["type"] == "real"}
    free = [name for name, (low, high) in ranges.items() if low < high]
    for _ in range(_STEPS):
        tight += [row for row in rows if excess(row, point) and row not in tight]
        misses = [excess(row, point) for row in tight]
        if not any(misses) or not free:
            break
        slopes = [[_slope(row, point, name, ranges[name]) for name in free] for row in tight]
        if not (np.isfinite(slopes).all() and np.isfinite(misses).all()):
            break
        steps = np.linalg.lstsq(np.array(slopes), -np.array(misses))[0]
        for name, step in zip(list(free), steps.tolist(), strict=True):
            (low, high), wanted = ranges[name], point[name] + step
            point[name] = min(max(wanted, low), high)
            if point[name] != wanted:
                free.remove(name)
    return point


def _slope(row, point, name, bounds):
    ends = max(point[name] - 1e-7, bounds[0]), min(point[name] + 1e-7, bounds[1])
    before, after = (excess(row | {"limits": [0, 0]}, point | {name: end}) for end in ends)
    return (after - before) / (ends[1] - ends[0])
