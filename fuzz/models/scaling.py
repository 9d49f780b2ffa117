"""The same model in other units, or with bounds that stand for none."""

from copy import deepcopy
from math import inf, prod

from fuzz.case import any_unit, no_limit
from fuzz.models.algebra import FUNCTIONS, every_term, factor, is_polynomial, names_in


def other_units(rng, model):
    """Each continuous variable, each row and the objective gets its own."""
    reals = [name for name, variable in model["variables"].items() if variable["type"] == "real"]
    return {
        "variables": {name: any_unit(rng) for name in reals},
        "rows": {name: any_unit(rng) for name in model["rows"]},
        "money": any_unit(rng),
    }


def widened(rng, model, point, may_be_infinite):
    """Gives the bounds to write. Rows or the objective take over the work of the true ones."""
    wide, variables = no_limit(rng), model["variables"]
    if may_be_infinite and rng.random() < 0.6:
        wide = inf
    fractions = [f for term in every_term(model) for f in term[1:] if not is_polynomial(f)]
    in_a_root = names_in([[1, *fractions]])
    free = [name for name, v in variables.items() if v["type"] != "binary" and "fixed" not in v]
    bounds = {}
    for name in rng.sample(free, min(len(free), rng.choice([1, 2, 9]))):
        low = variables[name]["bounds"][0]
        keeps_low = name in in_a_root or (low >= 0 and rng.random() < 0.6)
        bounds[name] = [low if keeps_low else -wide, wide]
        _hold_by_rows(rng, model, point, name, bounds, wide)
    if rng.random() < 0.35:
        _add_follower(rng, model, point, rng.choice(free))
        bounds["follower"] = [-wide, wide]
    switched = [name for name, row in model["rows"].items() if "big_m" in row]
    big_m = {name: min(wide, 1e9) for name in switched if rng.random() < 0.4}
    return {"bounds": bounds, "big_m": big_m}


def _hold_by_rows(rng, model, point, name, bounds, wide):
    def add(terms, *limits, **keys):
        model["rows"][f"r{len(model['rows'])}"] = {"terms": terms, "limits": list(limits), **keys}

    low, high = model["variables"][name]["bounds"]
    alone, helper = [[1, factor(name)]], f"beside_{name}"
    way = rng.choice(["row", "row", "slack", "slack", "square", "power", "product", "choice"])
    if way == "row":
        add(alone, low, high)
    elif way == "square":
        add([[1, factor(name, 2, -(low + high) / 2)]], None, ((high - low) / 2) ** 2)
    elif way == "power":
        power = rng.choice([3, 3, 5])
        add([[1, factor(name, power, 1 - low)]], 1, (high + 1 - low) ** power)
    elif way == "choice":
        model["choices"][helper] = 2
        add(alone, low, (low + high) / 2, within=[helper, 0])
        add(alone, (low + high) / 2, high, within=[helper, 1])
    else:
        least = point[helper] = int(way == "product")
        model["variables"][helper] = {"type": "real", "bounds": [least, 5]}
        bounds[helper] = [least, wide]
        add(alone, low, None)
        if way == "slack":
            add([*alone, [1, factor(helper)]], None, high)
        else:
            add([[1, factor(name, 1, 1 - low), factor(helper)]], None, high + 1 - low)


def _add_follower(rng, model, point, name):
    """A variable that only the objective holds in place."""
    model["variables"]["follower"] = {"type": "real", "bounds": [-40, 40]}
    point["follower"], sign = point[name], 1 if model["sense"] == "min" else -1
    ways = ["above", "above"]
    if any(len(term) > 2 or term[1][2] != 1 for term in every_term(model) if term[1:]):
        ways += ["near", "near", "wells"]
    way, apart = rng.choice(ways), [{"follower": 1, name: -1}, 0]
    if way == "above":
        model["rows"][f"r{len(model['rows'])}"] = {"terms": [[1, [*apart, 1]]], "limits": [0, None]}
        model["objective"].append([sign, factor("follower")])
    elif way == "near":
        model["objective"].append([sign, [*apart, 2]])
    else:
        model["objective"] += [[sign, factor("follower", 4)], [-2 * sign, factor("follower", 2)]]


def rescaled(twin, units):
    model, unit_of = deepcopy(twin), units.get("variables", {})
    for name, variable in model["variables"].items():
        unit = unit_of.get(name, 1)
        bounds = units.get("bounds", {}).get(name, variable["bounds"])
        variable["bounds"] = [unit * bound for bound in bounds]
        if "fixed" in variable:
            variable["fixed"] *= unit
    for name, row in model["rows"].items():
        unit = units.get("rows", {}).get(name, 1)
        row["terms"] = [_in_units(term, unit, unit_of) for term in row["terms"]]
        row["limits"] = [None if limit is None else unit * limit for limit in row["limits"]]
        if "big_m" in row:
            binary, size = row["big_m"]
            row["big_m"] = [binary, unit * max(size, units.get("big_m", {}).get(name, 0))]
    model["objective"] = [_in_units(t, units.get("money", 1), unit_of) for t in model["objective"]]
    return model


def _in_units(term, unit, unit_of):
    """A factor takes the unit of its first variable, as it would in a model written that way."""
    factors, divisors = [], []
    for weights, shift, power in term[1:]:
        own = 1 if power in FUNCTIONS else unit_of.get(next(iter(weights)), 1)
        weights = {name: weight * (own / unit_of.get(name, 1)) for name, weight in weights.items()}
        factors.append([weights, shift * own, power])
        divisors.append(1 if power in FUNCTIONS else own**power)
    return [term[0] * unit / prod(divisors), *factors]
