"""Pyomo models of every supported kind, against SCIP, brute force or a value worked out by hand."""

import random
from itertools import product

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import decomp
from benchmarks.models import contradiction, scip_on_model, small_model
from tests.support import solved

METHODS = ("auto", "refine", "oa", "lagrangian")


def model_with(**bounds):
    m = pyo.ConcreteModel()
    for name, ends in bounds.items():
        m.add_component(name, pyo.Var(bounds=ends))
    m.rows = pyo.ConstraintList()
    return m


def optimum(m, expression, sense=pyo.minimize, **options):
    m.goal = pyo.Objective(expr=expression, sense=sense)
    result = solved(m, **options)
    assert (result.status, result.warnings) == ("optimal", [])
    assert decomp.check(m, result) == []
    assert pyo.value(m.goal) == pytest.approx(result.objective)
    return pytest.approx(result.objective, rel=2e-4, abs=1e-5)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.slow
def test_random_models_agree_with_scip(seed):
    m = small_model(seed)
    theirs = scip_on_model(m)
    for method, split in product(METHODS, (None, decomp.by_index(m.stages))):
        ours = solved(m, decomposition=split, method=method)
        # Blocks that are stated stay apart, so their dual can leave a gap.
        must_prove = split is None or method != "lagrangian"
        assert contradiction(ours, theirs, must_prove) is None, (method, split)


@pytest.mark.parametrize(
    ("shape", "least"),
    [
        (lambda x, y: x**3 - 3 * x * y**2, 27 - 81),
        (lambda x, y: x + 4 / x + y, 4 + 1),
        (lambda x, y: x**1.5 - 3 * x + y**-2, -4 + 1 / 9),
        (lambda x, y: -pyo.sqrt(x * y) + x / 2, -1.5),
        (lambda x, y: (x - 2) ** 2 + (x + y) * (y - 2), 0.25 - 3.5),
    ],
    ids=["cubic", "ratio", "fractional and negative powers", "root of a product", "sums"],
)
def test_powers_roots_and_ratios(shape, least):
    m = model_with(x=(0.5, 6), y=(1, 3))
    assert least == optimum(m, shape(m.x, m.y))


def test_fixed_mutable_deactivated_and_nested_parts_and_the_model_is_left_alone():
    m = model_with(x=(0, 10), idle=(0, 1), held=(0, 1))
    m.limit = pyo.Param(initialize=9, mutable=True)
    m.outer = pyo.Block([1])
    m.outer[1].inner = pyo.Block()
    m.outer[1].inner.cap = pyo.Constraint(expr=pyo.exp(m.held) * m.x**2 <= m.limit)
    m.off = pyo.Block()
    m.off.never = pyo.Constraint(expr=pyo.log(m.idle) >= m.x)
    m.off.deactivate()
    m.rows.add(m.x <= 1).deactivate()
    m.held.fix(0)
    m.idle.value = 0.25
    components = [c.name for c in m.component_objects()]
    assert optimum(m, m.x, pyo.maximize) == 3
    m.limit = 16
    assert solved(m).objective == pytest.approx(4, rel=2e-4)
    assert {c.name for c in m.component_objects()} == {*components, "goal"}
    assert (m.idle.value, m.held.fixed, m.x.bounds, m.off.active) == (0.25, True, (0, 10), False)


def test_missing_bounds_come_from_propagation_lps_and_disjuncts():
    m = model_with(**dict.fromkeys("abxyz", (None, None)))
    m.rows.add((m.a - 1) ** 2 + m.b**2 <= 4)
    for first, second in product((1, -1), repeat=2):  # a diamond, which propagation cannot bound
        m.rows.add(first * m.x + second * m.y <= 2)
    m.either = Disjunction(expr=[[m.z == -3], [pyo.inequality(1, m.z, 2)]])
    assert optimum(m, m.a * m.a + m.x * m.y + m.z**2, pyo.maximize) == 9 + 1 + 9


def test_a_root_or_a_ratio_need_not_exist_outside_its_disjunct():
    m = model_with(x=(-4, 9))
    m.either = Disjunction(expr=[[pyo.sqrt(m.x) >= 2], [m.x >= 1, 4 / m.x <= 2], [m.x**2 <= 1]])
    assert optimum(m, m.x) == -1
    assert [d.indicator_var.value for d in m.either.disjuncts] == [False, False, True]


@pytest.mark.parametrize("method", METHODS)
def test_nested_inclusive_and_deactivated_disjuncts(method):
    m = model_with(x=(0, 10))
    m.low, m.high, m.gone = Disjunct(), Disjunct(), Disjunct()
    m.low.inner = Disjunction(expr=[[m.x == 1], [m.x == 3]])
    m.high.inner = Disjunction(expr=[[m.x >= 7], [m.x >= 8]], xor=False)
    m.gone.row = pyo.Constraint(expr=m.x == 5.1)
    m.outer = Disjunction(expr=[m.low, m.high, m.gone])
    m.gone.deactivate()
    assert optimum(m, (m.x - 5.1) ** 2, method=method) == 1.9**2


@pytest.mark.parametrize("seed", range(12))
def test_logic_agrees_with_a_truth_table(seed):
    rng, m = random.Random(seed), pyo.ConcreteModel()
    m.truth, m.bit = pyo.BooleanVar(range(5)), pyo.Var(range(5), domain=pyo.Binary)
    for n in m.bit:
        m.truth[n].associate_binary_var(m.bit[n])

    def formula(depth):
        if depth == 0:
            return m.truth[rng.randrange(5)]
        a, b, c = (formula(rng.randrange(depth)) for _ in range(3))
        counts = [
            kind(rng.randint(1, 2), a, b, c) for kind in (pyo.exactly, pyo.atmost, pyo.atleast)
        ]
        pairs = [kind(a, b) for kind in (pyo.xor, pyo.implies, pyo.equivalent, pyo.land, pyo.lor)]
        return rng.choice([~a, pyo.count_if(a, b, c) >= 2, *counts, *pairs])

    m.rules = pyo.LogicalConstraint(range(3), rule=lambda m, _: formula(3))
    prices, worths = [rng.randint(-9, 9) for _ in range(5)], []
    m.goal = pyo.Objective(expr=sum(price * m.bit[n] for n, price in enumerate(prices)))
    for row in product((False, True), repeat=5):
        m.truth.set_values(dict(enumerate(row)))
        if all(pyo.value(rule.expr) for rule in m.rules.values()):
            worths.append(sum(price for price, holds in zip(prices, row, strict=True) if holds))
    result = solved(m)
    assert result.status == ("optimal" if worths else "infeasible")
    assert result.objective == min(worths, default=None)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("most", "status"), [(6, "unbounded"), (4.9, "infeasible")])
def test_unbounded_and_infeasible_are_told_apart(method, most, status):
    """The LP is unbounded in both: x y = 6 needs x + y of 5, which only the product knows."""
    m = model_with(x=(0, 6), y=(0, 6), free=(None, None))
    m.x.domain = m.y.domain = pyo.Integers
    m.rows.add(m.x * m.y == 6)
    m.rows.add(m.x + m.y <= most)
    m.rows.add(m.free <= m.x)
    m.goal = pyo.Objective(expr=m.free)
    result = solved(m, method=method)
    assert (result.status, result.objective, result.bound) == (status, None, None)
    assert m.x.value is None


def test_an_infeasible_model_needs_no_bounds():
    m = model_with(x=(None, None), y=(None, None))
    m.rows.add(m.x * m.y == 1)
    m.rows.add(m.x + m.y >= 2)
    m.rows.add(m.x + m.y <= 1)
    assert solved(m).status == "infeasible"


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (lambda m: pyo.Constraint(expr=pyo.tan(m.x) <= 2), r"bad: tan\(\) of x is not supported"),
        (lambda m: pyo.Constraint(expr=m.x**m.y <= 2), "bad: this power of x, y.*above zero"),
        (lambda m: pyo.Constraint(expr=m.x * float("nan") <= 1), "bad: holds a number"),
        (lambda m: pyo.SOSConstraint(rule=lambda _: [m.x, m.x], sos=1), "bad: lists x twice"),
        (lambda m: pyo.Objective(expr=m.y), "several objectives"),
    ],
)
def test_what_is_not_supported_is_named(part, message):
    m = model_with(x=(0, 3), y=(0, None))
    m.goal = pyo.Objective(expr=m.x)
    m.bad = part(m)
    with pytest.raises(decomp.InputError, match=message):
        solved(m)


@pytest.mark.parametrize(
    ("part", "least"),
    [
        (lambda m: pyo.Constraint(expr=m.x * (m.y + 1) >= 2), 2 * 2**0.5 - 1),
        (lambda m: pyo.Constraint(expr=1 / m.x + m.y <= 0.5), 2),
        (lambda m: Disjunction(expr=[[m.y <= 1, m.x >= 3], [m.y >= 2]]), 2),
    ],
    ids=["product", "ratio", "disjunct"],
)
def test_a_bound_that_does_not_follow_is_not_needed(part, least):
    m = model_with(x=(0, 3), y=(0, None))
    m.part = part(m)
    assert least == optimum(m, m.x + m.y)


def test_check_evaluates_the_models_own_expressions():
    m = model_with(x=(0, 4), y=(0, 4))
    m.y.domain = pyo.Integers
    m.rows.add(m.x * m.y >= 4)
    found = decomp.check(m, decomp.Result(variables={"x": 1.0, "y": 2.5}))
    assert found == ["y: is 2.5, which is not whole", "rows[1]: is 2.5, below its limit of 4"]
    assert decomp.check(m, decomp.Result(variables={"x": 1.0})) == ["y: has no value"]
    assert m.x.value is None


def test_integers_stay_whole_when_their_bounds_are_tightened():
    def level(a, b, c):
        return (
            -4 * a * a + a * b + 4 * a * c + 2 * b * b + 4 * b * c + c * c - 2 * a - 4 * b + 4 * c
        )

    def worth(a, b, c):
        return -(4 * a * a + 5 * a * b + a * c + 7 * b * b + 5 * b * c + 2 * c * c) - (
            9 * a + 26 * b + 28 * c
        )

    m = model_with()
    m.x = pyo.Var(range(3), bounds=(0, 30), domain=pyo.Integers)
    m.rows.add(level(*m.x.values()) == 541)
    best = min(worth(*x) for x in product(range(31), repeat=3) if level(*x) == 541)
    optimum(m, worth(*m.x.values()))
    assert pyo.value(m.goal) == best


def test_logic_may_not_compare_a_product_that_need_not_be_whole():
    m = model_with(x=(0, 3), y=(0, 3))
    m.flag = pyo.BooleanVar()
    m.rule = pyo.LogicalConstraint(expr=m.flag.equivalent_to(m.x * m.y >= 2))
    with pytest.raises(decomp.InputError, match="rule: compares"):
        solved(m)


def test_a_variable_with_a_weight_of_zero_gets_a_value():
    m = model_with(x=(1, 5), y=(2, 3))
    m.weight = pyo.Param(initialize=0, mutable=True)
    optimum(m, m.x + m.weight * m.y)
    assert 2 <= m.y.value <= 3
