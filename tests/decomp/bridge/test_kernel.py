"""Blocks of `pyomo.kernel`, against known optima and against the same LP in HiGHS."""

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pk
import pytest
from pyomo.core.kernel.base import ICategorizedObject
from scipy.optimize import linprog

import decomp
from tests.support import solved


@pytest.fixture
def m():
    """The largest area is 12, at x = 4 and y = 3, and a unit more of `most` adds 3."""
    m = pk.block()
    m.most, m.part = pk.parameter(8), pk.block()
    m.held = pk.variable(value=1, fixed=True)
    m.unused = pk.variable()
    m.x = pk.variable_dict({("a", 1): pk.variable(lb=0, ub=2 * m.most)})
    m.part.y = pk.variable(domain=pk.Integers, lb=0, ub=3)
    m.used = pk.expression(m.x["a", 1] + m.part.y + m.held)
    m.part.limit, m.part.free = pk.constraint(m.used <= m.most), pk.constraint(body=m.used)
    m.off = pk.block()
    m.off.never = pk.constraint(m.part.y >= 9)
    m.off.deactivate()
    m.area = pk.objective(m.x["a", 1] * m.part.y, sense=pk.maximize)
    return m


def test_the_block_gets_its_values_and_duals(m):
    m.dual, m.part.rc = (pk.suffix(direction=pk.suffix.IMPORT) for _ in range(2))
    m.dual[m.off.never] = 7
    result = solved(m, gap=1e-6)
    assert (result.status, result.warnings, decomp.check(m, result)) == ("optimal", [], [])
    assert result.variables == pytest.approx({m.x["a", 1].name: 4, "part.y": 3})
    assert (m.area(), m.unused.value) == (pytest.approx(12), None)
    assert {row.name: x for row, x in m.dual.items()} == pytest.approx(
        {"part.limit": 3, "part.free": 0}
    )
    assert len(m.part.rc) == 0
    m.most.value = 7
    assert decomp.check(m, result) == ["part.limit: is 8, above its limit of 7"]


def test_a_matrix_has_the_optimum_and_the_duals_of_its_lp_when_loaded_later():
    rng, m = np.random.default_rng(0), pk.block()
    matrix, limits, cost = rng.normal(size=(4, 6)), rng.random(4), rng.normal(size=6)
    m.x = pk.variable_list(pk.variable(lb=-1, ub=2) for _ in cost)
    m.rows = pk.matrix_constraint(matrix[:3], ub=limits[:3], x=m.x)
    m.last = pk.linear_constraint(m.x, matrix[3], rhs=limits[3])
    m.cost = pk.objective(sum(c * x for c, x in zip(cost, m.x, strict=True)))
    m.dual = pk.suffix(direction=pk.suffix.IMPORT)
    results = pyo.SolverFactory("decomp").solve(m, threads=1, load_solutions=False)
    assert (m.x[0].value, results.problem.number_of_constraints) == (None, 4)
    m.load_solution(results.solution(0))
    lp = linprog(cost, matrix[:3], limits[:3], matrix[3:], limits[3:], (-1, 2))
    assert [x.value for x in m.x] == pytest.approx(lp.x)
    duals = [*lp.ineqlin.marginals, *lp.eqlin.marginals]
    assert [m.dual[row] for row in (*m.rows, m.last)] == pytest.approx(duals)


@pytest.mark.parametrize("repn", ["sos2", "log"])
def test_a_piecewise_function_keeps_to_its_curve(repn):
    m = pk.block()
    m.x, m.y = pk.variable(lb=1.5, ub=1.5), pk.variable()
    m.curve = pk.piecewise(range(5), [0, 4, 6, 1, 2], input=m.x, output=m.y, repn=repn)
    m.cost = pk.objective(m.y)
    assert solved(m).objective == pytest.approx(5)


def test_a_set_by_suffix_a_cone_and_names_that_pyomo_reserves():
    m = pk.block()
    m.model = pk.variable_list(pk.variable(lb=0, ub=9) for _ in range(2))
    m.index, m.sosno = pk.variable(lb=0, ub=2), pk.suffix(direction=pk.suffix.EXPORT)
    m.sosno[m.model] = 1
    m.cone = pk.conic.quadratic(m.index, m.model)
    m.gain = pk.objective(3 * m.model[0] + 4 * m.model[1], sense=pk.maximize)
    assert solved(m).variables == pytest.approx({"model[0]": 0, "model[1]": 2, "index": 2}, 1e-3)


class Rule(pk.constraint):
    _ctype = type("IRule", (ICategorizedObject,), {})


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (lambda x: pk.constraint(), "odd: has an expression that is not set"),
        (lambda x: pk.constraint(pk.expression() + x <= 1), "odd: has an expression that is not"),
        (lambda x: pk.matrix_constraint(np.eye(1), ub=1), r"odd\[0\]: has an expression that"),
        (lambda x: pk.constraint(x <= pk.parameter()), "odd: the parameter .* has no value"),
        (lambda x: pk.constraint(pk.variable(ub=np.nan) <= x), "has a bound that is undefined"),
        (lambda x: pk.conic.svec_psdcone([x]), "odd: a svec_psdcone is not supported"),
        (lambda x: pk.conic.quadratic(pk.variable(), [x]), "odd: its variables lack the bounds"),
        (lambda x: pk.objective(x), "area, odd: several objectives"),
        (lambda x: pk.sos1([x, 2 * x]), "odd: has a member that is not one variable"),
        (lambda x: Rule(), "odd: a Rule is not supported"),
    ],
)
def test_what_cannot_be_copied_is_named(m, part, message):
    m.odd = part(m.part.y)
    with pytest.raises(decomp.InputError, match=message):
        solved(m)


def test_functions_that_would_see_the_copy_are_refused(m):
    with pytest.raises(decomp.InputError, match="heuristic: is not supported for pyomo"):
        solved(m, heuristic=lambda relaxed: None)
    with pytest.raises(decomp.InputError, match="decomposition: is not supported for pyomo"):
        decomp.describe(m, decomp.by_function(lambda row: 1))
    with pytest.raises(decomp.InputError, match="by_block: is not supported for pyomo"):
        decomp.by_block(m.part)
