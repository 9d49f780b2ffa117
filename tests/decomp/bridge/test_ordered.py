"""Special ordered sets and Piecewise, against enumeration."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

from tests.support import solved

POINTS, HEIGHTS = [0, 2, 3, 5, 6], [1, -1.5, 2, -1, 0]
EXACT = ("SOS2", "CC", "DCC", "DLOG", "LOG", "MC", "INC")


def state_set(block, members, weights, level, by):
    if by == "component":
        block.set = pyo.SOSConstraint(rule=lambda _: (members, weights), sos=level)
        return
    block.sosno, block.ref = (pyo.Suffix(direction=pyo.Suffix.EXPORT) for _ in range(2))
    for member, weight in zip(members, weights, strict=True):
        block.sosno[member], block.ref[member] = (1 if level == 1 else -1), weight


@pytest.mark.parametrize("fee", [None, 1, 99], ids=["plain", "evaded", "chosen"])
@pytest.mark.parametrize("by", ["component", "suffix"])
@pytest.mark.parametrize("level", [1, 2])
def test_a_set_holds_in_the_model_or_in_its_disjunct(level, by, fee):
    rng, m = np.random.default_rng([level, len(by), fee or 0]), pyo.ConcreteModel()
    prices, weights = rng.choice([-3, -2, 1, 2, 4], 5), rng.permutation(5) + 1
    m.x = pyo.Var(range(5), bounds=(-1, 2))
    gains = np.maximum(-prices, 2 * prices)[np.argsort(weights)]
    right = max(gains[first : first + level].sum() for first in range(6 - level))
    m.gain = pyo.Objective(expr=sum(int(prices[n]) * m.x[n] for n in m.x), sense=pyo.maximize)
    if fee is not None:
        m.kept, m.evaded = Disjunct(), Disjunct()
        m.either = Disjunction(expr=[m.kept, m.evaded])
        m.gain.expr -= fee * m.evaded.binary_indicator_var
        right = max(right, gains.sum() - fee)
    state_set(m if fee is None else m.kept, list(m.x.values()), weights.tolist(), level, by)
    result = solved(m)
    assert (result.status, result.objective) == ("optimal", pytest.approx(right))


def with_curve(block, m, representation, kind="EQ"):
    block.curve = pyo.Piecewise(
        m.y, m.x, pw_pts=POINTS, f_rule=HEIGHTS, pw_constr_type=kind, pw_repn=representation
    )


def duty(sense=pyo.minimize):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 6)), pyo.Var()
    m.within = pyo.Constraint(expr=(2.5, m.x, 4.5))
    m.aim = pyo.Objective(expr=m.y, sense=sense)
    return m


@pytest.mark.parametrize("kind", ["EQ", "LB", "UB"])
@pytest.mark.parametrize("representation", EXACT)
def test_a_piecewise_keeps_to_its_curve(representation, kind):
    m = duty(pyo.maximize if kind == "UB" else pyo.minimize)
    with_curve(m, m, representation, kind)
    heights = np.interp([2.5, 3, 4.5], POINTS, HEIGHTS)
    result = solved(m)
    assert (result.status, result.warnings) == ("optimal", [])
    assert result.objective == pytest.approx(max(heights) if kind == "UB" else min(heights))


@pytest.mark.parametrize("representation", EXACT)
@pytest.mark.parametrize("level", [0.5, -3])
def test_a_piecewise_in_a_disjunct_holds_only_there(representation, level):
    m = duty()
    m.curved, m.flat = Disjunct(), Disjunct()
    with_curve(m.curved, m, representation)
    m.flat.level = pyo.Constraint(expr=m.y == level)
    m.either = Disjunction(expr=[m.curved, m.flat])
    result = solved(m)
    assert (result.status, result.objective) == ("optimal", pytest.approx(min(level, -0.25)))


@pytest.mark.parametrize("representation", ["BIGM_BIN", "BIGM_SOS1"])
def test_the_big_m_representations_are_solved_with_a_warning(representation):
    m = duty()
    with_curve(m, m, representation)
    result = solved(m)
    assert result.status == "optimal"
    assert any("curve: Pyomo's BIGM" in warning for warning in result.warnings)
