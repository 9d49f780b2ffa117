"""Derived bounds on ratios, against their values at the corners of a box, and on qualities."""

from itertools import product
from math import inf

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import decomp
from coordination.state.clock import Clock
from decomp.bridge.compiler import Compiled
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.milp import Milp


def compiled(m):
    return Compiled(decomp.Problem(m), Clock())


def ends(result, column):
    return result.program.linear.lower[column], result.program.linear.upper[column]


def ends_of_the_quotient(m):
    result = compiled(m)
    (column,) = result.draft.quotients
    return ends(result, column)


def encloses_closely(bounds, least, most):
    return least - 1e-3 < bounds[0] <= least and most <= bounds[1] < most + 1e-3


def dot(numbers, variables):
    return sum(float(a) * x for a, x in zip(numbers, variables.values(), strict=True))


def pool(qualities):
    """Feeds of these qualities are mixed to the quality q, and leave by two outlets."""
    m = pyo.ConcreteModel()
    m.feed = pyo.Var(range(len(qualities)), bounds=(0, 10))
    m.out, m.q = pyo.Var(range(2), bounds=(0, 10)), pyo.Var()
    m.total = pyo.Constraint(expr=sum(m.feed.values()) == m.out[0] + m.out[1])
    m.mix = pyo.Constraint(expr=dot(qualities, m.feed) == m.q * m.out[0] + m.q * m.out[1])
    return m


@pytest.mark.parametrize("seed", range(12))
def test_a_quotient_gets_the_range_of_its_corners(seed):
    """A ratio of linear forms is at its extremes in corners, if its divisor keeps one sign."""
    random, m = np.random.default_rng(seed), pyo.ConcreteModel()
    top, bottom = random.uniform(-5, 5, 3), random.uniform(0.5, 3, 3) * random.choice([-1, 1])
    sides = [(0, size) for size in (10 ** random.uniform(-1, 3, 3)).tolist()]
    m.x = pyo.Var(range(3), bounds=lambda _, n: sides[n])
    m.cost = pyo.Objective(expr=dot(top, m.x) / dot(bottom, m.x))
    corners = np.array(list(product(*sides)))[1:]
    ratios = corners @ top / (corners @ bottom)
    assert encloses_closely(ends_of_the_quotient(m), ratios.min(), ratios.max())


def test_a_divisor_of_either_sign_counts_on_both_sides():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-1, 1)), pyo.Var(bounds=(-4, 4))
    m.limit = pyo.Constraint(expr=m.y <= 2 * m.x)  # y / x <= 2 if x > 0, and >= 2 if x < 0
    m.cost = pyo.Objective(expr=m.y / m.x)
    assert ends_of_the_quotient(m) == (-inf, inf)


def test_a_quotient_with_a_pole_keeps_its_open_end():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, 4))
    m.limit = pyo.Constraint(expr=m.y >= 2 * m.x)
    m.cost = pyo.Objective(expr=m.y / m.x)
    least, most = ends_of_the_quotient(m)
    assert 1.999 < least <= 2
    assert most == inf


def test_a_quotient_in_a_disjunct_is_bounded_by_it_and_leaves_the_others_alone():
    m = pyo.ConcreteModel()
    m.x, m.y, m.t = (pyo.Var(bounds=(0, 10)) for _ in range(3))
    on = [m.y / m.x <= m.t, m.y >= 2 * m.x, m.y <= 3 * m.x]
    m.unit = Disjunction(expr=[on, [m.x == 0, m.y >= 1, m.t >= 0.5]])
    m.cost = pyo.Objective(expr=m.t + m.y)
    assert encloses_closely(ends_of_the_quotient(m), 2, 3)
    relaxed = Relaxation().build(compiled(m).program)
    assert Milp().solve(relaxed).bound == pytest.approx(1.5, abs=1e-3)  # at the pole x = 0


@pytest.mark.parametrize("seed", range(6))
def test_a_quality_lies_between_those_of_the_feeds(seed):
    m = pool(qualities := np.random.default_rng(seed).uniform(-5, 5, 3))
    result = compiled(m)
    assert encloses_closely(ends(result, result.column(m.q)), qualities.min(), qualities.max())


OTHER_USES = {
    "a cost": lambda m: pyo.Objective(expr=-m.q),
    "a row": lambda m: pyo.Constraint(expr=m.q + m.z >= 20),
    "a row of its own": lambda m: pyo.Constraint(expr=m.q == 50),
    "a disjunct": lambda m: Disjunction(expr=[[m.q >= 20], [m.z >= 1]]),
    "a function": lambda m: pyo.Constraint(expr=abs(m.q) >= 20),
    "a square": lambda m: pyo.Constraint(expr=m.q**2 >= 400),
    "a factor of either sign": lambda m: pyo.Constraint(expr=m.q * m.z <= -20),
    "a divisor": lambda m: pyo.Constraint(expr=m.z / m.q >= -0.05),
}


@pytest.mark.parametrize("use", OTHER_USES)
def test_an_empty_pool_may_have_any_quality_that_is_used_elsewhere(use):
    """With no flow, q = 50 and z = -1 solve each of these models."""
    m = pool([1.0, 3.0])
    m.z = pyo.Var(bounds=(-1, 1))
    m.use = OTHER_USES[use](m)
    result = compiled(m)
    least, most = ends(result, result.column(m.q))
    assert least <= 50 <= most
