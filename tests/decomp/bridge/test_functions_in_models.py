"""Models with functions, ratios and missing bounds, against a grid or a known value."""

from math import e, log, pi

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.gdp import Disjunction

import decomp
from coordination.state.clock import Clock
from decomp.solving.preparation import Extensions, Prepared
from tests.decomp.bridge.test_models import METHODS, model_with, optimum
from tests.support import solved

# Each takes NumPy or Pyomo, and has several local minima on 0.1 <= x <= 6 or is not convex.
SHAPES = {
    "exp": lambda f, x: 3 * x**2 - f.exp(0.8 * x) - 4 * x,
    "log": lambda f, x: 2 * f.log(x) + (x - 2) ** 2,
    "log10": lambda f, x: f.log10(x + 1) - 0.15 * x,
    "powers": lambda f, x: x**0.6 + x**-1.3 - 0.01 * x**2.7,
    "variable power": lambda f, x: 0.5**x - 1.4**x + x + x**x / 1e4,
    "entropy": lambda f, x: (x - 1) ** 2 - 3 * x * f.log(x),
    "abs": lambda f, x: abs(x - 4) - abs(2 * x - 3) + 0.3 * x**2,
    "waves": lambda f, x: f.sin(3 * x) + f.cos(5 * x) + 0.1 * x,
}


def program_of(m):
    return Prepared(decomp.Problem(m), Extensions(), Clock()).program


@pytest.mark.parametrize("name", SHAPES)
def test_each_function_has_the_minimum_of_a_fine_grid(name):
    m, least = model_with(x=(0.1, 6)), SHAPES[name](np, np.linspace(0.1, 6, 1_000_001)).min()
    assert least == optimum(m, SHAPES[name](pyo, m.x))


def test_min_and_max():
    m = model_with(x=(0, 4), y=(0, 4))
    m.rows.add(MaxExpression((m.x, m.y, 1)) >= 3)
    assert optimum(m, m.x + 2 * m.y - 4 * MinExpression((m.x, m.y, 2))) == -1  # at 3 and 2


def test_the_largest_of_many_terms():
    m, slopes = model_with(x=(-9, 9)), np.linspace(-3, 3, 61).tolist()
    tangents = MaxExpression([slope * (m.x - 1) - slope**2 / 4 for slope in slopes])
    assert optimum(m, tangents - m.x) == -1.25  # as for (x - 1)^2, which they touch at 1.5


def test_functions_may_be_nested_deeply():
    m = model_with(x=(0, 2))
    level, least = m.x, 0.0
    for _ in range(40):
        level, least = pyo.log(level + 2), log(least + 2)
    assert optimum(m, level + m.x) == least


def test_a_far_constant_in_min_does_no_harm():
    m = model_with(x=(0, 4))
    m.rows.add(MinExpression((1e12, m.x + 3.3)) <= 5)
    assert optimum(m, m.x, pyo.maximize) == 1.7


def two_units():
    """The logarithm and the ratio are undefined at the optimum, where x is 0."""
    m = model_with(x=(-1, 4), y=(0, 9))
    m.unit = Disjunction(expr=[[m.y <= pyo.log(m.x), 1 / m.x <= 5], [m.x == 0, m.y <= 0.5]])
    return m


@pytest.mark.parametrize("method", METHODS)
def test_a_rule_need_not_be_defined_outside_its_disjunct(method):
    m = two_units()
    assert optimum(m, m.y - 0.3 * m.x, pyo.maximize, method=method) == 0.5
    m = two_units()
    assert optimum(m, m.y - 0.1 * m.x, pyo.maximize, method=method) == log(4) - 0.4


@pytest.mark.parametrize("relaxation", ["adaptive", "pmcr", "nmdt"])
def test_blocks_keep_their_functions(relaxation):
    m = pyo.ConcreteModel()
    m.units = pyo.RangeSet(2)
    m.duty, m.cost = pyo.Var(m.units, bounds=(0, 8)), pyo.Var(m.units)
    m.scale = pyo.Constraint(m.units, rule=lambda m, u: m.cost[u] == u * m.duty[u] ** 0.6)
    m.demand = pyo.Constraint(expr=sum(m.duty.values()) >= 10)
    options = {"decomposition": decomp.by_index(m.units), "relaxation": relaxation}
    assert optimum(m, sum(m.cost.values()), **options) == 8**0.6 + 2 * 2**0.6


def convex_minlp():
    m = model_with(x=(None, None), y=(0, 9))
    m.n = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
    m.rows.add(pyo.exp(m.y) <= 1 + 2 * m.n)
    return m, m.x**2 - 2 * m.x * m.y + m.y**2 + m.n - 3 * m.y


def test_a_convex_model_is_solved_without_dividing_a_range():
    m, cost = convex_minlp()
    assert optimum(m, cost, method="oa") == min(n - 3 * log(1 + 2 * n) for n in range(6))
    assert program_of(m).is_convex
    m.goal.sense = pyo.maximize
    assert not program_of(m).is_convex


def haverly():
    flows = dict.fromkeys(["a", "b", "cx", "cy", "px", "py"], (0, None))
    m = model_with(quality=(None, None), **flows)
    x, y = m.px + m.cx, m.py + m.cy
    m.rows.add(m.a + m.b == m.px + m.py)
    m.rows.add(3 * m.a + m.b == m.quality * (m.px + m.py))
    m.rows.add(m.quality * m.px + 2 * m.cx <= 2.5 * x)
    m.rows.add(m.quality * m.py + 2 * m.cy <= 1.5 * y)
    m.rows.add(x <= 100)
    m.rows.add(y <= 200)
    return m, 9 * x + 15 * y - 6 * m.a - 16 * m.b - 10 * (m.cx + m.cy)


def test_the_textbook_pool_needs_no_bounds():
    m, profit = haverly()
    assert optimum(m, profit, pyo.maximize) == 400


def test_a_blend_that_is_not_worth_making_gets_a_trickle():
    m = model_with(a=(0, 100), b=(0, 100), other=(0, 50))
    m.rows.add((m.a + 3 * m.b) / (m.a + m.b) <= 2)
    assert optimum(m, m.other - m.a - m.b, pyo.maximize) == 50
    assert m.a.value + m.b.value > 0


def test_complementary_variables_need_no_bounds():
    m = model_with(x=(0, None), y=(0, None))
    m.rows.add(m.x * m.y == 0)
    m.rows.add(pyo.inequality(-2, m.x - m.y, 3))
    assert optimum(m, m.x + 2 * m.y, pyo.maximize) == 4


def test_a_far_optimum_of_a_free_variable_is_found():
    m = model_with(x=(None, None))
    assert optimum(m, m.x**2 - 4e4 * m.x) == -4e8


def test_an_open_gap_names_the_variable_and_keeps_its_solution():
    m = model_with(angle=(None, None))
    m.goal = pyo.Objective(expr=pyo.sin(m.angle) + pyo.sin(m.angle + pi))
    result = solved(m, time_limit=2)
    assert (result.status, result.objective) == ("feasible", pytest.approx(0, abs=1e-9))
    assert "the range of angle has no end" in result.warnings[0]


def test_a_gain_without_end_in_a_product_gets_no_bound():
    m = model_with(x=(1, None), y=(1, 2))
    m.goal = pyo.Objective(expr=m.x * m.y, sense=pyo.maximize)
    result = solved(m, time_limit=2)
    assert (result.status, result.bound) == ("feasible", None)


def test_a_term_of_no_weight_still_limits_a_ray():
    m = model_with(x=(0, None))
    m.weight = pyo.Param(initialize=0, mutable=True)
    m.goal = pyo.Objective(expr=-m.x + m.weight * pyo.sqrt(5 - m.x))
    assert solved(m, time_limit=2).status == "feasible"


def test_a_function_with_no_value_within_the_bounds_leaves_no_solution():
    m = model_with(x=(-3, 0))
    m.goal = pyo.Objective(expr=pyo.log(m.x))
    assert solved(m).status == "infeasible"


@pytest.mark.parametrize(
    ("bounds", "start", "source"),
    [
        ((1, 3), e, "the model's values"),
        ((-1, 3), None, "zero"),
        ((-e, -1), None, "lower bounds"),
        ((1, e), None, "upper bounds"),
    ],
)
def test_guesses_are_tried_first(bounds, start, source):
    m = model_with(x=bounds)
    m.x.value = start
    m.rows.add(m.x * (m.x**2 - e**2) == 0)
    m.goal = pyo.Objective(expr=m.x)
    first = next(entry for entry in solved(m).history if entry.objective is not None)
    assert first.method == source
