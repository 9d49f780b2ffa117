"""The Program says what the model says. No check of a solution stands behind these bounds."""

from math import inf

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

from coordination.state.clock import Clock
from decomp import InputError, Problem
from decomp.bridge.compiler import Compiled
from subproblems.program.program import ALWAYS, Role
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.milp import Milp


@pytest.fixture
def m():
    """The bounds leave x and y one value each, which makes the relaxation exact."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(2, 2)), pyo.Var(bounds=(3, 3))
    m.w, m.v = pyo.Var(bounds=(0, 20)), pyo.Var(bounds=(0, 20))
    m.rows, m.a, m.b = pyo.ConstraintList(), Disjunct(), Disjunct()
    return m


def compiled(m, cuts=(), **options):
    problem = Problem(m)
    problem.structure.roles.update((cut, Role.CUT) for cut in cuts)
    return Compiled(problem, Clock(), **options)


def least(m, expression):
    m.del_component("cost")
    m.cost = pyo.Objective(expr=expression)
    return pytest.approx(Milp().solve(Relaxation().build(compiled(m).program)).bound, abs=1e-3)


def test_a_deactivated_row_of_an_active_family_is_left_out(m):
    m.rows.add(m.w >= 1)
    m.rows.add(m.w >= 2).deactivate()
    assert least(m, m.w) == 1


def test_a_limit_that_is_variable_is_refused(m):
    m.rows.add((m.x, m.w, m.y))
    with pytest.raises(InputError, match="has a limit that is variable"):
        compiled(m)


@pytest.mark.parametrize(
    ("relation", "low", "high"),
    [
        (lambda m: m.w == m.x * m.y, 6, 6),
        (lambda m: m.w == m.x * m.y + 1, 7, 7),
        (lambda m: m.w == 2 * m.x * m.y, 12, 12),
        (lambda m: m.w - m.x * m.y >= 0, 6, 20),
        (lambda m: m.w - m.x * m.y <= 0, 0, 6),
        (lambda m: m.w == m.x, 2, 2),
        (lambda m: m.w == m.w * m.y, 0, 0),
        (lambda m: m.w * m.x == m.y * m.y, 4.5, 4.5),
    ],
)
def test_a_row_that_looks_like_the_definition_of_a_product(m, relation, low, high):
    m.rows.add(relation(m))
    assert (least(m, m.w), least(m, -m.w)) == (low, -high)


def test_two_variables_may_equal_one_product(m):
    m.rows.add(m.w == m.x * m.y)
    m.rows.add(m.v == m.x * m.y)
    assert least(m, m.w + m.v) == 12


def test_a_definition_stays_a_row_for_a_split(m):
    m.rows.add(m.w == m.x * m.y)
    assert [len(compiled(m, keep_rows=keep).draft.row_statements) for keep in (False, True)] == [
        0,
        1,
    ]


def test_a_definition_in_a_disjunct_holds_only_there(m):
    m.a.row = pyo.Constraint(expr=m.w == m.x * m.y)
    assert (least(m, m.w), least(m, m.w - 9 * m.a.binary_indicator_var)) == (0, -3)


@pytest.mark.parametrize("need", [None, "model", "other disjunct", "other row", "other variable"])
def test_a_product_is_conditional_only_if_one_disjunct_alone_needs_it(m, need):
    m.cut = pyo.Constraint(expr=m.w == m.x * m.y)
    m.a.row = pyo.Constraint(expr=(m.v if need == "other variable" else m.w) == m.x * m.y)
    if need == "other disjunct":
        m.b.row = pyo.Constraint(expr=m.w == m.x * m.y)
    if need == "other row":
        m.later = pyo.Constraint(expr=m.x * m.y <= m.v)
    done = compiled(m, cuts=[] if need == "model" else [m.cut])
    condition = ALWAYS if need else done.column(m.a.binary_indicator_var)
    assert list(done.program.product_condition) == [condition]


def test_a_disjunct_may_equate_the_variable_of_a_cut_with_another_product(m):
    m.cut = pyo.Constraint(expr=m.w == m.x * m.y)
    m.a.row = pyo.Constraint(expr=m.w == m.x * m.x)
    assert len(compiled(m, cuts=[m.cut]).program.products) == 2


def test_no_product_is_its_own_factor(m):
    m.rows.add(m.w == m.w * m.y)
    ((product, *factors),) = compiled(m).program.products
    assert product not in factors


def test_a_cut_that_is_added_later_is_marked_as_one(m):
    done = compiled(m)
    done.add_cut(m.w + m.v <= 30, m.w)
    assert list(done.assembled().row_role) == [Role.CUT]


@pytest.mark.parametrize(("number", "optimum"), [(0.9, inf), (1 + 1e-9, 0), (1.1, inf)])
def test_an_equation_between_numbers_holds_or_not(m, number, optimum):
    m.v.fix(number)
    m.rows.add(m.v == 1)
    assert least(m, m.w) == optimum


def test_only_the_round_off_of_its_own_large_fractions_widens_a_row(m):
    m.big, m.small, m.whole = pyo.Var(), pyo.Var(), pyo.Var()
    for variable, number in ((m.big, 1e11 + 0.25), (m.small, 0.25), (m.whole, 1e11)):
        variable.fix(number)
        m.rows.add(m.w + m.v + variable == number + 1)
    linear = compiled(m).program.linear
    assert 0.999 < linear.row_lower[0] < 1 < linear.row_upper[0] < 1.001
    assert [*linear.row_lower[1:], *linear.row_upper[1:]] == [1] * 4


@pytest.mark.parametrize("xor", [True, False])
def test_only_an_exclusive_disjunction_is_held_to_one_choice(m, xor):
    m.either = Disjunction(expr=[m.a, m.b], xor=xor)
    m.a.inner = Disjunction(expr=[[m.w <= 1], [m.v <= 1]])
    assert least(m, -m.a.binary_indicator_var - m.b.binary_indicator_var) == (-1 if xor else -2)
    assert len(compiled(m).program.disjunctions) == xor


def test_a_nested_disjunct_applies_just_when_it_and_its_parent_are_chosen(m):
    m.a.inner = Disjunct()
    m.a.inner.row = pyo.Constraint(expr=m.w >= 5)
    outer, inner = m.a.binary_indicator_var, m.a.inner.binary_indicator_var
    assert least(m, m.w - 10 * outer - 10 * inner) == -15
    assert least(m, m.w + 10 * outer - 10 * inner) == -10


def test_a_nested_disjunct_that_nothing_else_sees_is_false_without_its_parent(m):
    m.a.inner = Disjunct()
    done = compiled(m)
    linear = done.program.linear
    linear.upper[done.column(m.a.binary_indicator_var)] = 0
    linear.lower[done.column(m.a.inner.binary_indicator_var)] = 1
    assert Milp().solve(Relaxation().build(done.program)).bound == inf


def test_a_disjunct_within_a_false_one_may_be_fixed_true(m):
    m.a.inner = Disjunct()
    m.a.indicator_var.fix(False)
    m.a.inner.indicator_var.fix(True)
    assert least(m, m.w) == 0


def test_a_disjunct_within_a_false_one_may_be_listed_elsewhere(m):
    m.a.inner = Disjunct()
    m.a.inner.row = pyo.Constraint(expr=m.w >= 5)
    m.a.indicator_var.fix(False)
    m.only = Disjunction(expr=[m.a.inner])
    assert least(m, m.w) == 5


@pytest.mark.parametrize(
    ("relation", "optimum"),
    [
        (lambda v: v <= inf, 0),
        (lambda v: (0, v, inf), 0),
        (lambda v: (2, v, inf), inf),
        (lambda v: (-inf, v, 1 - 1e-9), 0),
        (lambda v: (-inf, v, 0), inf),
    ],
)
def test_a_row_of_fixed_variables_may_have_an_infinite_limit(m, relation, optimum):
    m.v.fix(1)
    m.rows.add(relation(m.v))
    assert least(m, m.w) == optimum


@pytest.mark.parametrize("relation", [lambda v: v >= inf, lambda v: v <= -inf, lambda v: v == inf])
def test_an_infinite_limit_on_the_wrong_side_is_refused(m, relation):
    m.v.fix(1)
    m.rows.add(relation(m.v))
    with pytest.raises(InputError, match="undefined"):
        compiled(m)
