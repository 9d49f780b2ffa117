"""Duals and reduced costs, against HiGHS through Pyomo and against finite differences."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.gdp import Disjunction

import decomp
from tests.support import solved

SENSES = pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])


def with_suffixes():
    m = pyo.ConcreteModel()
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return m


def random_lp(seed, sense):
    """It has each way to write a constraint, and zero is feasible."""
    rng, m = np.random.default_rng(seed), with_suffixes()
    m.x, m.rows = pyo.Var(range(7), bounds=(-1, 2)), pyo.ConstraintList()

    def some():
        return sum(rng.normal() * x for x in m.x.values())

    m.rows.add(some() <= rng.random())
    m.rows.add(some() >= -rng.random())
    m.rows.add(some() + rng.random() >= some())
    m.rows.add(some() == some())
    m.rows.add((-rng.random(), some(), rng.random()))
    m.aim = pyo.Objective(expr=some() + 3, sense=sense)
    return m


def prices(m):
    return {key.name: number for suffix in (m.dual, m.rc) for key, number in suffix.items()}


@SENSES
@pytest.mark.parametrize("seed", range(3))
def test_an_lp_has_the_duals_that_highs_gives_pyomo(seed, sense):
    ours, theirs = random_lp(seed, sense), random_lp(seed, sense)
    solved(ours)
    pyo.SolverFactory("highs").solve(theirs)
    assert len(prices(theirs)) == 12
    assert prices(ours) == pytest.approx(prices(theirs), abs=1e-7)


def slope(m, limit, step=1e-2):
    middle, ends = limit.value, []
    for limit.value in (middle - step, middle + step):
        ends.append(solved(m, gap=1e-6, load_solutions=False).objective)
    limit.value = middle
    return (ends[1] - ends[0]) / (2 * step)


@SENSES
def test_a_range_a_bound_and_a_chosen_disjunct_have_the_slopes_of_the_optimum(sense):
    m = with_suffixes()
    m.limit = pyo.Param(range(3), initialize={0: 6, 1: 2, 2: 1}, mutable=True)
    m.x, m.y, m.w = (pyo.Var(bounds=(0, 4)) for _ in range(3))
    m.z, m.n = pyo.Var(bounds=(0, m.limit[2])), pyo.Var(domain=pyo.Binary)
    m.feed = pyo.Constraint(expr=(1, m.x + 2 * m.y + m.n, m.limit[0]))
    m.unit = Disjunction(expr=[[m.w * m.z <= m.limit[1]], [m.w + m.x <= 0.5]])
    m.aim = pyo.Objective(expr=-sense * (m.x * m.y + m.w + 5 * m.z + 2 * m.n), sense=sense)
    assert solved(m).warnings == []
    chosen, idle = (disjunct.constraint[1] for disjunct in m.unit.disjuncts)
    found = [m.dual[m.feed], m.dual[chosen], m.rc[m.z]]
    assert found == pytest.approx([-sense * 1.25, -sense, -sense * 3], rel=1e-4)
    assert found == pytest.approx([slope(m, limit) for limit in m.limit.values()], rel=1e-2)
    assert (m.dual[idle], m.rc[m.x], m.n in m.rc) == (0, 0, False)


def at(m, **values):
    """Load a solution that is only near the optimum, and return the warnings."""
    result = decomp.Result(variables=values)
    decomp.load(m, result)
    assert {name: m.component(name).value for name in values} == values
    return result.warnings


@pytest.mark.parametrize(
    ("cost", "start", "dual"),
    [
        (lambda x, y: pyo.exp(x) + pyo.exp(y), 1.03, np.e),
        (lambda x, y: -pyo.log(x) - 3 * pyo.log(y), 0.52, -2),
        (lambda x, y: x * pyo.log(x) + y * pyo.log(y), 0.98, 1),
        (lambda x, y: -pyo.sin(x) - pyo.cos(y - np.pi / 2), 1.01, -np.cos(1)),
        (lambda x, y: 3 * x**0.6 + y**0.6, 0.0, 0.6 * 2**-0.4),
        (lambda x, y: 2**x + 2**y, 1.02, 2 * np.log(2)),
        (lambda x, y: 9 * abs(x - 0.5) + y**2, 0.5, 3),
        (lambda x, y: -abs(x - 1) + y**2, 2.0, -1),
        (lambda x, y: MaxExpression((x, 3 * y)), 1.5, 0.75),
        (lambda x, y: -MinExpression((x**2, y**2, 5)), 1.0, -1),
        (lambda x, y: pyo.Expr_if(True, x**2, x) + y**2, 0.9, 2),
    ],
)
def test_functions_kinks_and_infinite_slopes(cost, start, dual):
    m = with_suffixes()
    m.x, m.y = pyo.Var(bounds=(0, 3)), pyo.Var(bounds=(0, 3))
    m.total, m.cost = pyo.Constraint(expr=m.x + m.y == 2), pyo.Objective(expr=cost(m.x, m.y))
    assert at(m, x=start, y=2 - start) == []
    assert m.dual[m.total] == pytest.approx(dual, rel=1e-4)


def test_a_kink_in_a_slack_constraint_takes_no_price():
    m = with_suffixes()
    m.x = pyo.Var()
    m.least, m.near = pyo.Constraint(expr=m.x >= 0), pyo.Constraint(expr=abs(m.x) <= 5)
    m.cost = pyo.Objective(expr=2 * m.x)
    at(m, x=0.0)
    assert prices(m) == pytest.approx({"least": 2, "near": 0, "x": 0})


@pytest.mark.parametrize(("level", "dual"), [(1, 3), (2, 5)])
def test_the_zeros_of_a_special_ordered_set_stay_zero(level, dual):
    m = with_suffixes()
    m.share = pyo.Var(range(4), bounds=(0, 1))
    m.set = pyo.SOSConstraint(var=m.share, sos=level)
    m.whole = pyo.Constraint(expr=sum(m.share.values()) <= 1)
    m.demand = pyo.Constraint(expr=sum(n * share for n, share in m.share.items()) >= 1.5)
    m.cost = pyo.Objective(expr=m.share[1] + 6 * m.share[2] + 12 * m.share[3] + m.share[0])
    assert solved(m).warnings == []
    assert m.dual[m.demand] == pytest.approx(dual)


def test_a_local_solve_that_fails_gives_a_warning_and_no_duals():
    m = with_suffixes()
    m.x = pyo.Var(bounds=(0, 1))
    m.never, m.cost = pyo.Constraint(expr=m.x**2 >= 4), pyo.Objective(expr=m.x)
    assert at(m, x=1.0) == ["no duals are given: the final local solve did not converge"]
    assert prices(m) == {}


def test_duals_of_a_point_far_from_the_solution_come_with_a_warning():
    m = with_suffixes()
    m.x = pyo.Var()
    m.most, m.cost = pyo.Constraint(expr=m.x <= 1), pyo.Objective(expr=(m.x - 3) ** 2)
    decomp.load(m, result := decomp.Result(objective=9, variables={"x": 0}))
    assert result.warnings == ["the duals are those of a local optimum with the objective 4"]
    assert (m.x.value, m.dual[m.most]) == (0, pytest.approx(-4))


def test_a_suffix_of_a_block_gets_the_duals_of_that_block():
    m = with_suffixes()
    m.part = with_suffixes()
    m.x, m.part.y = pyo.Var(), pyo.Var()
    m.least, m.part.least = pyo.Constraint(expr=m.x >= 1), pyo.Constraint(expr=m.part.y >= m.x)
    m.cost = pyo.Objective(expr=m.x + 2 * m.part.y)
    solved(m)
    assert prices(m.part) == pytest.approx({"part.least": -2, "part.y": 0})
    assert prices(m) == pytest.approx(prices(m.part) | {"least": 3, "x": 0})
