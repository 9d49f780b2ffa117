"""A model as plain data, and its own arithmetic, which shares nothing with Pyomo or decomp.

A model has `variables`, `rows`, `choices`, an `objective` and a `sense`. A variable has a `type`,
`bounds`, and perhaps a `fixed` value. A row has `terms` and two `limits`, either of which may be
None. With `big_m: [binary, M]`, M times that binary is taken off its sum. With `within: [choice,
n]` it belongs to the nth of the disjuncts that `choices` counts. A term is `[coefficient,
*factors]`, and a factor `[weights, shift, power]`: a weighted sum of variables, shifted and raised.
The power may also be the name of one of the `FUNCTIONS`.
"""

import math
from math import inf, prod

# Each takes a module with exp, log, sqrt, sin and cos, and the argument.
FUNCTIONS = {
    "exp": lambda library, x: library.exp(x),
    "2^x": lambda library, x: library.exp(math.log(2) * x),
    "0.5^x": lambda library, x: library.exp(math.log(0.5) * x),
    "log": lambda library, x: library.log(x),
    "log10": lambda library, x: library.log(x) / math.log(10),
    "xlogx": lambda library, x: x * library.log(x),
    "relative": lambda library, x: x * library.log(x / (x + 1)),
    "softplus": lambda library, x: library.log(1 + library.exp(x)),
    "logsumexp": lambda library, x: library.log(library.exp(x) + 2 * library.exp(-x) + 0.5),
    "norm": lambda library, x: library.sqrt(x**2 + 2 * (x - 1) ** 2 + 0.25),
    "abs": lambda library, x: abs(x),
    "max": lambda library, x: (x + abs(x)) / 2,  # of x and 0
    "min": lambda library, x: (x - abs(x)) / 2,
    "sin": lambda library, x: library.sin(x),
    "cos": lambda library, x: library.cos(x),
}


def factor(name, power=1, shift=0):
    return [{name: 1}, shift, power]


def total(terms, values, library=math):
    """`values` may hold numbers, or the variables of a solver whose functions are in `library`."""
    return sum(term[0] * prod(_raised(values, library, *f) for f in term[1:]) for term in terms)


def _raised(values, library, weights, shift, power):
    base = sum(weight * values[name] for name, weight in weights.items()) + shift
    if power in FUNCTIONS:
        return FUNCTIONS[power](library, base)
    return base if power == 1 else base**power


def is_polynomial(factor):
    return factor[2] not in FUNCTIONS and factor[2] >= 0 and factor[2] % 1 == 0


def terms_of(row):
    if "big_m" not in row:
        return row["terms"]
    binary, size = row["big_m"]
    return [*row["terms"], [-size, factor(binary)]]


def names_in(terms):
    return {name for term in terms for weights, _, _ in term[1:] for name in weights}


def every_term(model):
    return [*model["objective"], *(t for row in model["rows"].values() for t in terms_of(row))]


def range_of(variable):
    return [variable["fixed"]] * 2 if "fixed" in variable else variable["bounds"]


def excess(row, values):
    """By how much the sum is above its limits, or below them if negative; inf if undefined."""
    try:
        level, (low, high) = float(total(terms_of(row), values)), row["limits"]
    except (ValueError, TypeError, ZeroDivisionError):
        return inf
    return level - min(max(level, -inf if low is None else low), inf if high is None else high)


def rows_in_force(model, values):
    """Of each choice, those of the disjunct that is violated least."""

    def within(place):
        return [row for row in model["rows"].values() if row.get("within") == place]

    def violation(rows):
        return max((abs(excess(row, values)) for row in rows), default=0)

    rows = within(None)
    for choice, count in model["choices"].items():
        rows += min((within([choice, n]) for n in range(count)), key=violation)
    return rows


def holds(model, values):
    """Bounds and integrality hold exactly, and rows to the round-off of their own terms."""
    for name, variable in model["variables"].items():
        (low, high), value = range_of(variable), values[name]
        if not low <= value <= high or (variable["type"] != "real" and value != round(value)):
            return False
    misses = [(abs(excess(row, values)), row) for row in rows_in_force(model, values)]
    return all(miss < inf and miss <= _round_off(row, values) for miss, row in misses)


def _round_off(row, values):
    """The constant is for the square of a sum that should be zero."""
    return 2e-15 * sum(abs(total([term], values)) for term in terms_of(row)) + 1e-29
