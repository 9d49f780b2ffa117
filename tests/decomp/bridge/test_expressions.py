"""A compiled expression has the value that plain arithmetic gives it, or is refused."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from coordination.state.clock import Clock
from decomp import InputError, Problem
from decomp.bridge.compiler import Compiled
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.milp import Milp


@pytest.fixture
def m():
    """The bounds leave x and y one value each, which makes the relaxation exact."""
    m = pyo.ConcreteModel()
    m.x, m.y, m.k = pyo.Var(bounds=(4, 4)), pyo.Var(bounds=(5, 5)), pyo.Var()
    m.k.fix(3)
    m.flag = pyo.BooleanVar()
    return m


def least(m, expression):
    m.cost = pyo.Objective(expr=expression)
    program = Compiled(Problem(m), Clock()).program
    return pytest.approx(Milp().solve(Relaxation().build(program)).bound, abs=1e-3)


def named(m, expression):
    m.part = pyo.Expression(expr=expression)
    return m.part


VALUES = {
    "repeated terms": (lambda m: m.x + m.x + 2 * m.x + m.x * m.y + m.y * m.x, 56),
    "a weight on a named part": (lambda m: 3 * named(m, m.x + 1), 15),
    "weights within weights": (lambda m: 2 * (m.x + 3 * (m.y + m.k) - m.x * m.y), 16),
    "a fixed factor on the right": (lambda m: (m.x + m.y) * m.k, 27),
    "a factor with a constant": (lambda m: (2 * m.x + 3) * (m.x + m.y + 7), 176),
    "two factors with one variable": (lambda m: (2 * m.x + 3) * (5 * m.x + 7), 297),
    "squares that differ in a weight": (lambda m: (m.x + m.y) ** 2 + (m.x + 2 * m.y) ** 2, 277),
    "a square with a constant": (lambda m: (m.x + 1) ** 2, 25),
    "a cube with a weight": (lambda m: (2 * m.x) ** 3, 512),
    "a cube below zero": (lambda m: (m.x - 6) ** 3, -8),
    "a power of zero": (lambda m: m.x ** (m.k - 3), 1),
    "roots that differ in a weight": (lambda m: pyo.sqrt(m.x) + pyo.sqrt(4 * m.x), 6),
    "a root of what cancels": (lambda m: pyo.sqrt(m.x - m.x + 9), 3),
    "a fixed divisor": (lambda m: (m.x + m.y) / m.k, 3),
    "ratios that differ above": (lambda m: m.y / m.x + (3 * m.y) / m.x, 5),
    "ratios that differ below": (lambda m: m.y / m.x + m.y / (5 * m.x), 1.5),
    "a product below zero": (lambda m: (m.x - m.y) * (m.x + m.y), -9),
    "a variable exponent": (lambda m: m.x**m.y + 2**m.x, 1040),
    "a high power": (lambda m: (m.x / 4) ** 65, 1),
    "a negative power below zero": (lambda m: (m.x - 6) ** -3, -0.125),
    "functions of functions": (lambda m: pyo.exp(pyo.log(m.x) + abs(m.x - m.y) - 1), 4),
    "an entropy with a weight": (lambda m: 3 * (2 * m.y) * pyo.log10(2 * m.y), 30),
    "a true condition": (lambda m: pyo.Expr_if(m.k >= 2, m.x, m.y), 4),
    "a false condition": (lambda m: pyo.Expr_if(m.k <= 2, m.x, m.y), 5),
    "a count of free Booleans": (lambda m: -pyo.count_if(m.flag, ~m.flag) * m.x, -4),
}


@pytest.mark.parametrize("name", VALUES)
def test_the_value_of_an_expression(m, name):
    expression, value = VALUES[name]
    assert least(m, expression(m)) == value


def test_a_product_and_the_variable_that_equals_it_add_up(m):
    m.w = pyo.Var(bounds=(0, 99))
    m.same = pyo.Constraint(expr=m.w == m.x * m.y)
    assert least(m, m.w + m.x * m.y) == 40


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (lambda m: (m.x - 4) ** m.y, "this power of x, y is not supported"),
        (lambda m: pyo.tan(m.x), r"tan\(\) of x is not supported"),
        (lambda m: pyo.Expr_if(m.x >= 2, m.x, m.y), "of x, y is not supported"),
        (lambda m: m.x / (m.k - 3), "divides by zero"),
        (lambda m: m.x + pyo.sqrt(m.k - 4), "has no real value"),
    ],
)
def test_what_has_no_form_is_refused(m, expression, message):
    m.x.value, m.y.value = 4, 5
    with pytest.raises(InputError, match=message):
        least(m, expression(m))


@pytest.mark.parametrize(
    "shape", [lambda m: pyo.sqrt(m.z) + 3, lambda m: m.z / m.x + 4], ids=["root", "ratio"]
)
def test_a_root_or_a_ratio_of_one_disjunct_is_not_reused_in_another(m, shape):
    """Only the second can be chosen, and then z is at least 4."""
    m.z = pyo.Var(bounds=(0, 4))
    m.either = Disjunction(expr=[[shape(m) >= 0, m.z >= 5], [shape(m) >= 5]])
    assert least(m, m.z) == 4
