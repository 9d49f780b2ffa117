"""The bounds of helper columns hold the exact values, and are as narrow as floats allow."""

import random
from fractions import Fraction
from math import inf, nextafter

import pyomo.environ as pyo
import pytest

from coordination.state.clock import Clock
from decomp import Problem
from decomp.bridge import intervals
from decomp.bridge.compiler import Compiled


def just_holds(ends, exact):
    (low, high), least, most = ends, min(exact), max(exact)
    return low <= least < nextafter(low, inf) and nextafter(high, -inf) < most <= high


def test_random_intervals_against_fractions():
    rng = random.Random(0)
    for _ in range(300):
        a, b = (sorted(rng.uniform(-1, 1) * 10 ** rng.randint(-9, 9) for _ in "lh") for _ in "ab")
        pairs = [(Fraction(p), Fraction(q)) for p in a for q in b]
        assert just_holds(intervals.product(a, b), [p * q for p, q in pairs])
        sums = [Fraction(0.1) + Fraction(0.3) * p - 7 * q for p, q in pairs]
        assert just_holds(intervals.weighted_sum(0.1, [(0.3, a), (-7, b)]), sums)
        if b[0] * b[1] > 0:
            assert just_holds(intervals.quotient(a, b), [p / q for p, q in pairs])


@pytest.mark.parametrize(
    ("found", "right"),
    [
        (intervals.product((0, 2), (1, inf)), (0, inf)),
        (intervals.product((0, 2), (-inf, 1)), (-inf, 2)),
        (intervals.product((1e200, 1e200), (1e200, 1e200)), (nextafter(inf, 0), inf)),
        (intervals.product((1e-200, 1e-200), (1e-200, 1e-200)), (0, 5e-324)),
        (intervals.weighted_sum(1, [(1, (1e17, inf)), (-1, (-inf, 1e17))]), (1, inf)),
        (intervals.quotient((1, inf), (2, inf)), (0, inf)),
        (intervals.quotient((-inf, 4), (-inf, -2)), (-2, inf)),
        (intervals.quotient((1, 2), (0, 1)), (-inf, inf)),
        (intervals.quotient((1, 2), (-1, 1)), (-inf, inf)),
    ],
)
def test_exact_and_infinite_ends(found, right):
    assert found == right


def test_a_sum_of_large_terms_that_cancel_keeps_its_small_one():
    m = pyo.ConcreteModel()
    m.x, m.big = pyo.Var(bounds=(0.25, 0.5)), pyo.Var([0, 1], bounds=(1e17, 1e17))
    m.cost = pyo.Objective(expr=pyo.sqrt(m.big[0] + m.x - m.big[1]))
    draft = Compiled(Problem(m), Clock()).draft
    ((_, root, argument),) = draft.functions
    assert (draft.lower[argument], draft.upper[argument]) == (0.25, 0.5)
    assert 0.5 - 1e-14 < draft.lower[root] <= 0.5 <= Fraction(draft.upper[root]) ** 2 < 0.5 + 1e-14
