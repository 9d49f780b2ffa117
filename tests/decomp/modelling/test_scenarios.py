from itertools import product

import pyomo.environ as pyo
import pytest

import decomp
from tests.support import solved

CHANCES = {"low": 0.3, "mid": 0.5, ("very", "high"): 0.2}
DEMAND = dict(zip(CHANCES, (2, 5, 9), strict=True))


def newsvendor(name, sense=pyo.maximize, domain=pyo.Integers, shops="ab"):
    m = pyo.ConcreteModel()
    m.plan = pyo.Block()
    m.plan.order = pyo.Var(list(shops), domain=domain, bounds=(0, 6))
    m.sold = pyo.Var(bounds=(0, DEMAND[name]))
    m.stock = pyo.Constraint(expr=m.sold <= sum(m.plan.order.values()))
    profit = 5 * m.sold - m.plan.order["a"] ** 2 / 4 - 2 * m.plan.order["b"]
    m.profit = pyo.Objective(expr=profit if sense == pyo.maximize else -profit, sense=sense)
    return m


def expected(a, b):
    return sum(p * 5 * min(DEMAND[s], a + b) for s, p in CHANCES.items()) - a * a / 4 - 2 * b


@pytest.mark.parametrize(
    ("first_stage", "sense"),
    [
        ("plan.order", pyo.maximize),
        (["plan.order[a]", "plan.order[b]"], pyo.minimize),
        (lambda m: m.plan.order, pyo.maximize),
    ],
)
def test_the_optimum_is_that_of_enumeration(first_stage, sense):
    model, split = decomp.by_scenario(lambda s: newsvendor(s, sense), CHANCES, first_stage)
    result, best = (
        solved(model, decomposition=split),
        max(product(range(7), repeat=2), key=lambda order: expected(*order)),
    )
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-int(sense) * expected(*best))
    for name in CHANCES:
        assert tuple(v.value for v in model.scenario[name].plan.order.values()) == best
    assert decomp.describe(model, split).startswith("by_scenario: 3 blocks")


@pytest.mark.parametrize(
    ("chances", "cause"),
    [
        ({"low": 0.5, "mid": 0.4}, "add up to 0.9, not to 1"),
        ({"low": -0.5, "mid": 1.5}, "scenario 'low' must be from 0 to 1, not -0.5"),
        ({"low": 1.0, "mid": float("nan")}, "scenario 'mid' must be from 0 to 1, not nan"),
        (["low", "mid"], "scenario 0 must be from 0 to 1, not 'low'"),
        ({"low": 1.0}, "two scenarios or more"),
        (3, "a probability for each scenario"),
    ],
)
def test_faulty_probabilities_are_named(chances, cause):
    with pytest.raises(decomp.InputError, match=cause):
        decomp.by_scenario(newsvendor, chances, "plan.order")


def odd(**changes):
    return lambda name: newsvendor(name, **(changes if name == "mid" else {}))


KEPT = newsvendor("low")


@pytest.mark.parametrize(
    ("model_of", "first_stage", "cause"),
    [
        (odd(sense=pyo.minimize), "plan.order", "'mid' minimises .* but scenario 'low' maximises"),
        (odd(shops="abc"), "plan.order", r"order\[c\] is in scenario 'mid', but not in 'low'"),
        (odd(domain=pyo.Reals), "plan.order", "an integer in scenario 'low', but not in 'mid'"),
        (newsvendor, ["order"], "scenario 'low' has no first-stage variable 'order'"),
        (newsvendor, ["stock"], "has stock, not a variable"),
        (newsvendor, [], "has no first-stage variable"),
        (newsvendor, [KEPT.sold], "sold is not of scenario 'low'"),
        (lambda name: None, "sold", "'low' needs a concrete Pyomo model, not NoneType"),
        (lambda name: pyo.ConcreteModel(), "sold", "needs one active objective, but has 0"),
        (KEPT, "sold", "needs a function"),
    ],
)
def test_scenarios_that_do_not_match_are_named(model_of, first_stage, cause):
    with pytest.raises(decomp.InputError, match=cause):
        decomp.by_scenario(model_of, CHANCES, first_stage)


def test_one_model_cannot_serve_twice():
    model = newsvendor("low")
    with pytest.raises(decomp.InputError, match=r"'mid' .* make a new model in each call"):
        decomp.by_scenario(lambda name: model, CHANCES, "sold")
