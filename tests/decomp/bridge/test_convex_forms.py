"""Norms, cones, sums of exponentials and Gibbs energies, against plain arithmetic and SciPy."""

from dataclasses import replace
from operator import eq, le

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from scipy.optimize import minimize

import decomp
from coordination.state.clock import Clock
from decomp.bridge.compiler import Compiled
from subproblems.program.program import Role
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.lp import Lp
from tests.decomp.bridge.test_models import model_with, optimum
from tests.support import solved

FREE = None, None


def vector(size, bounds=FREE):
    m = model_with(t=(0, None))
    m.x = pyo.Var(range(size), bounds=bounds)
    return m, np.array(list(m.x.values()), object)


def least_at(m, point):
    """The bound of the first relaxation, once the variables x are held at a point."""
    compiled = Compiled(decomp.Problem(m), Clock())
    columns = np.array([compiled.column(x) for x in m.x.values()])
    relaxed = Relaxation().build(compiled.program).with_fixed(columns, point)
    return Lp(replace(relaxed, integer=relaxed.integer & False)).estimate(10)


@pytest.mark.parametrize("form", ["root", "matrix", "cone", "negated", "rotated"])
@pytest.mark.parametrize("seed", range(10))
def test_the_cuts_of_a_norm_reach_its_value_and_never_pass_it(form, seed):
    random = np.random.default_rng(seed)
    size, constant = 1 + seed, float(seed % 3)
    m, x = vector(size)
    legs = random.normal(size=(size, size))
    shifts = random.normal(size=size) * (form != "matrix")
    squares = sum(leg**2 for leg in legs @ x + shifts) + constant
    if form == "matrix":
        matrix = (legs.T @ legs).tolist()
        squares = sum(matrix[i][j] * x[i] * x[j] for i in m.x for j in m.x) + constant
    m.other = pyo.Var(bounds=(0, None))
    m.rows.add(
        {
            "root": pyo.sqrt(squares) <= 2 * m.t,
            "matrix": squares**0.5 <= 2 * m.t,
            "cone": squares <= 4 * m.t**2,
            "negated": 4 * m.t**2 - squares >= 0,
            "rotated": squares <= 4 * m.t * m.other,
        }[form]
    )
    m.goal = pyo.Objective(expr=m.t + m.other if form == "rotated" else 2 * m.t)
    for point in random.normal(size=(4, size)) * [[0], [0.1], [1], [30]]:
        length = np.sqrt(((legs @ point + shifts) ** 2).sum() + constant)
        assert length * (1 - 1e-5) - 1e-8 <= least_at(m, point) <= length * (1 + 1e-9) + 1e-8


@pytest.mark.parametrize(
    "rule",
    [
        lambda m: m.x**2 + m.y**2 <= m.signed**2,
        lambda m: m.x**2 <= m.t * m.signed,
        lambda m: m.x**2 + m.y**2 >= m.t**2,
        lambda m: m.x**2 + m.y**2 - 1 <= m.t**2,
        lambda m: m.x**2 + m.y <= m.t**2,
        lambda m: m.x**2 + 3 * m.x * m.y + m.y**2 <= m.t**2,
        lambda m: pyo.sqrt(m.x**2 - m.y**2) <= m.t,
        lambda m: pyo.sqrt(m.x**2 + m.y**2 - 1) <= m.t,
    ],
)
def test_what_only_looks_like_a_cone_gets_no_cuts(rule):
    m = model_with(x=(0, 3), y=(0, 3), t=(0, 3), signed=(-3, 3))
    m.rows.add(rule(m))
    assert (Compiled(decomp.Problem(m), Clock()).program.row_role == Role.MODEL).all()


@pytest.mark.parametrize(("price", "least"), [(2, 2), (6, 5)])
def test_a_cone_in_a_disjunct_holds_only_there(price, least):
    m = model_with(x=(3, 9), y=(4, 9), t=(0, 20), fee=(0, 9))
    m.way = Disjunction(expr=[[m.x**2 + m.y**2 <= m.t**2], [m.fee >= price]])
    assert optimum(m, m.t + m.fee) == least


@pytest.mark.parametrize("relation", [le, eq, lambda left, right: -left + right >= 0])
def test_round_off_in_the_constant_of_a_cone_does_not_cut_off_its_tip(relation):
    m = model_with(x=(-5, 5), t=(0, 9), u=(0, 4), v=(0, 4), a=FREE, b=FREE)
    m.a.fix(100_000.1)
    m.b.fix(200_000.2)
    m.rows.add(relation(m.x**2 + m.a + m.b, 300_000.3 + m.t**2))
    m.rows.add(m.t + m.u <= 1)
    m.rows.add(m.u * m.v >= 4)
    assert optimum(m, m.u + m.v) == 5


def test_the_best_place_for_a_depot_is_proven_without_bounds():
    sites = np.random.default_rng(0).uniform(0, 10, (12, 2))
    m, x = vector(2)
    best = minimize(lambda at: np.linalg.norm(sites - at, axis=1).sum(), [5, 5]).fun
    assert optimum(m, sum(pyo.sqrt(sum((x - site) ** 2)) for site in sites)) == best


LOSSES = {
    "logistic": lambda f, rows: sum(f.log(1 + f.exp(row)) for row in rows),
    "likelihood": lambda f, rows: -sum(f.log(2 * (1 / (1 + f.exp(row)))) for row in rows),
    "sum": lambda f, rows: f.log10(3 + sum(2 * f.exp(row) + 0.5**row for row in rows + 1)),
}


@pytest.mark.parametrize("name", LOSSES)
def test_the_logarithm_of_a_sum_of_exponentials_is_convex(name):
    data, (m, x) = np.random.default_rng(0).normal(size=(10, 3)), vector(3)
    best = minimize(lambda at: LOSSES[name](np, data @ at), np.zeros(3)).fun
    assert optimum(m, LOSSES[name](pyo, data @ x)) == best


@pytest.mark.parametrize("far", [1e13, 1e17])
def test_a_far_exponent_does_not_blur_the_others(far):
    m = model_with(x=(-1.3, 1))
    assert optimum(m, pyo.log(pyo.exp(m.x - 0.3) + pyo.exp(m.x - far))) == -1.6


def test_an_objective_may_be_the_logarithm_of_a_long_sum():
    m, x = vector(400, (0, 1))
    m.goal = pyo.Objective(expr=pyo.log(sum(map(pyo.exp, x))))
    assert len(Compiled(decomp.Problem(m), Clock()).program.functions) == 399


def test_the_equilibrium_of_white_johnson_and_dantzig():
    """Their "Chemical equilibrium in complex mixtures" has a free energy of -47.761."""
    energies = [6.089, 17.164, 34.054, 5.914, 24.721, 14.986, 24.1, 10.708, 26.662, 22.179]
    m, n = vector(10, (0, None))
    m.rows.add(n[0] + 2 * n[1] + 2 * n[2] + n[5] + n[9] == 2)
    m.rows.add(n[3] + 2 * n[4] + n[5] + n[6] == 1)
    m.rows.add(n[2] + n[6] + n[7] + 2 * n[8] + n[9] == 1)
    parts = zip(n, energies, strict=True)
    assert optimum(m, sum(own * (pyo.log(own / sum(n)) - gain) for own, gain in parts)) == -47.761


@pytest.mark.parametrize("bounds", [(1, 100), (1, None)])
def test_the_logarithm_of_a_ratio_keeps_the_limit_of_the_ratio(bounds):
    m = model_with(x=bounds, y=bounds)
    m.rows.add(m.x >= 2 * m.y)
    assert optimum(m, pyo.log(m.x / m.y)) == np.log(2)


def test_a_disjunct_without_a_big_m_is_branched_on():
    m = model_with(x=(3, None), y=(4, None), t=(0, None), fee=(0, None))
    m.way = Disjunction(expr=[[pyo.sqrt(m.x**2 + m.y**2) <= m.t], [m.fee >= 2]])
    assert optimum(m, m.t + m.fee) == 2


def test_a_ratio_of_two_negative_numbers_has_a_logarithm():
    m = model_with(x=(-4, 1), y=(-2, -1))
    assert optimum(m, -m.x * pyo.log(m.x / m.y), pyo.maximize) == 4 * np.log(4)


def test_an_open_gap_at_a_pole_names_the_expression_and_its_place():
    m = model_with(x=(0, 1), y=(0, 1))
    m.goal = pyo.Objective(expr=pyo.sin(1 / m.x) * pyo.log(m.y))
    assert "the range of an expression of x in goal has" in solved(m, time_limit=2).warnings[0]
