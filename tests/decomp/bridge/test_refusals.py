"""What would be misread is refused, also where it is easy to overlook."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from decomp import InputError
from tests.support import solved


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x, m.part = pyo.Var([1, 2], bounds=(0, 1)), pyo.Block()
    m.cost = pyo.Objective(expr=m.x[1])
    return m


def test_a_set_in_a_block_holds_although_another_of_its_family_is_deactivated(m):
    m.part.sets = pyo.SOSConstraint([1, 2], rule=lambda *_: list(m.x.values()), sos=1)
    m.part.sets[1].deactivate()
    m.cost.expr = -m.x[1] - 2 * m.x[2]
    assert solved(m).objective == pytest.approx(-2)


def test_a_suffix_in_a_block_is_refused(m):
    m.part.relax = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.part.relax[m.x[1]] = 1
    with pytest.raises(InputError, match=r"part\.relax: this suffix makes integer variables"):
        solved(m)


def test_a_deactivated_disjunct_that_must_be_chosen_is_refused(m):
    m.either = Disjunction(expr=[[m.x[1] >= 1], [m.x[2] >= 1]])
    m.either.disjuncts[0].deactivate()
    m.either.disjuncts[0].indicator_var.fix(True)
    with pytest.raises(InputError, match="is deactivated, but can still be chosen"):
        solved(m)


def tie(m, domain, bounds):
    m.runs, m.on = pyo.BooleanVar(), pyo.Var(domain=domain, bounds=bounds)
    m.runs.associate_binary_var(m.on)
    m.needs = pyo.Constraint(expr=m.x[1] >= m.on)


def test_a_true_boolean_whose_binary_must_be_zero_is_refused(m):
    tie(m, pyo.Binary, (0, 0))
    m.runs.fix(True)
    with pytest.raises(InputError, match="on, whose bounds exclude 1"):
        solved(m)


def test_a_boolean_whose_integer_can_be_negative_is_refused(m):
    tie(m, pyo.Integers, (-1, 1))
    m.rule = pyo.LogicalConstraint(expr=m.runs | ~m.runs)
    with pytest.raises(InputError, match="runs: is tied to on, which is not binary"):
        solved(m)


def test_a_fixed_boolean_whose_number_is_fixed_at_a_fraction_is_refused(m):
    tie(m, pyo.Reals, (0, 1))
    m.runs.fix(True)
    m.on.fix(0.7)
    with pytest.raises(InputError, match="runs: is tied to on, which is not binary"):
        solved(m)


def test_two_booleans_of_one_binary_cannot_be_fixed_apart(m):
    tie(m, pyo.Binary, (0, 1))
    m.idle = pyo.BooleanVar()
    m.idle.associate_binary_var(m.on)
    m.runs.fix(True)
    m.idle.fix(False)
    with pytest.raises(InputError, match="idle: is fixed to False, but is tied to runs"):
        solved(m)


def test_a_block_sees_the_ties_of_its_parent(m):
    m.runs, m.part.on = pyo.BooleanVar(), pyo.Var(domain=pyo.Binary, bounds=(0, 0))
    m.runs.associate_binary_var(m.part.on)
    m.runs.fix(True)
    m.part.cost = pyo.Objective(expr=m.part.on)
    with pytest.raises(InputError, match="on, whose bounds exclude 1"):
        solved(m.part)
