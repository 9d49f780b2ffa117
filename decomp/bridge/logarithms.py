"""The logarithm of a sum of exponentials, as in logistic regression and geometric programming.

It is convex, but as a concave function of a convex sum it would need branching. With the convex
function `softplus(x) = log(1 + exp(x))`, which only rises, the terms are joined one at a time:

    log(exp(a) + exp(b)) = b + softplus(a - b).
"""

from functools import reduce
from math import log

import numpy as np

from decomp.bridge.forms import CONSTANT, Applied, Form, applied, combined
from subproblems.program.functions.kinds import Exp, Softplus

_LARGEST = 1e6  # beside a larger number in b, the difference a - b would lose the digits of a


def exponents_of(form: Form) -> list[Form]:
    """The forms a for which this one is the sum of `exp(a)`; none if there are no such to use."""
    exponents = []
    for key, weight in form.items():
        if key is CONSTANT:
            continue
        if key.__class__ is not Applied or not isinstance(key.function, Exp) or weight <= 0:
            return []
        scaled = log(key.function.base), key.argument
        exponents.append(combined(scaled, (log(weight), {CONSTANT: 1.0})))
    if any(abs(number) > _LARGEST for exponent in exponents for number in exponent.values()):
        return []
    if form[CONSTANT] > 0 and exponents:
        exponents.append({CONSTANT: log(form[CONSTANT])})
    return exponents if form[CONSTANT] >= 0 else []


def log_of_sum(exponents: list[Form]) -> Form:
    """The natural logarithm of the sum of `exp(a)` over these forms a."""
    return reduce(_joined, exponents)


def _joined(first: Form, second: Form) -> Form:
    difference = combined((1, first), (-1, second))
    if len(difference) == 1:
        return combined(
            (1, second), (float(np.logaddexp(0, difference[CONSTANT])), {CONSTANT: 1.0})
        )
    return combined((1, second), (1, applied(Softplus(), difference)))
