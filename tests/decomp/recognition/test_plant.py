"""The recognised instance is a relaxation of the model, and an exact one where nothing is amiss."""

import numpy as np
import pytest

from decomp.recognition.rows import Unrecognised
from tests.decomp.recognition.checks import Recognised
from tests.decomp.recognition.models import MISSES, near_miss, tank_model

PLAIN = {
    "supplies": "stocked",
    "products": "stocked",
    "exclusion": "pairs",
    "specs": "big-M",
    "linked": True,
    "least": 0.1,
    "holding": 0.0,
    "objective_column": False,
}


def quick_and_slow(quick, slow):
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, slow))]


def rows_of(model, kind):
    return [row for row in model.rows if row[0] == kind]


def sizes(model):
    instance = Recognised(model).instance
    nodes = instance.supplies.keys() - {"constant"}, instance.tanks, instance.products
    return instance.periods, *map(len, nodes), len(instance.qualities)


@pytest.mark.parametrize("seed", quick_and_slow(2, 8))
def test_a_solution_has_the_same_profit_in_the_plant_and_back_in_the_model(seed):
    model = tank_model(seed).disguised(np.random.default_rng(seed))
    found, (solutions, _) = Recognised(model), model.by_scip(nodes=10)
    assert solutions
    for profit, values in solutions[:4]:
        in_plant = found.profit_in_plant(values)
        assert in_plant >= profit - 1e-4  # SCIP may pay for a binary without a flow
        assert found.profit_on_return(values) == pytest.approx(in_plant, abs=1e-4)


@pytest.mark.parametrize("seed", quick_and_slow(2, 14))
def test_a_near_miss_is_refused_or_relaxed(seed):
    random = np.random.default_rng(seed)
    for _ in range(20):
        model = near_miss(tank_model(seed), MISSES[seed % len(MISSES)], random).disguised(random)
        try:
            found = Recognised(model)
        except Unrecognised:
            continue
        if solutions := model.by_scip(nodes=10)[0]:
            break
    else:
        pytest.fail("no near miss has a plant and a solution")
    for profit, values in solutions[:4]:
        assert found.profit_in_plant(values) >= profit - 1e-4


@pytest.mark.parametrize("linked", [True, False])
@pytest.mark.parametrize("supplies", ["stocked", "passing"])
def test_order_and_units_do_not_change_the_plant(linked, supplies):
    model = tank_model(1, tanks=3, periods=4, **PLAIN | {"linked": linked, "supplies": supplies})
    assert sizes(model) == sizes(model.disguised(np.random.default_rng(0))) == (4, 2, 3, 2, 2)


def test_no_changed_coefficient_of_a_balance_passes_for_a_perfect_mix():
    model = tank_model(1, **PLAIN)
    for _, terms, *_ in rows_of(model, "mixing")[2:4]:  # the first tank in the second period
        for term, weight in terms.items():
            terms[term] = weight * (1 + 1e-9)
            assert sizes(model)[-1] == 1
            terms[term] = weight
    _, terms, *_ = rows_of(model, "level")[1]
    for term, weight in terms.items():
        terms[term] = weight * (1 + 1e-9)
        with pytest.raises(Unrecognised):
            Recognised(model)
        terms[term] = weight


def test_a_quality_with_a_missing_equation_is_left_out():
    model = tank_model(1, **PLAIN)
    model.rows.remove(rows_of(model, "mixing")[2])
    assert sizes(model)[-1] == 1


def test_a_tank_that_may_fill_and_draw_at_once_is_refused():
    model = tank_model(1, **PLAIN)
    model.rows.remove(rows_of(model, "exclusion")[-1])
    with pytest.raises(Unrecognised, match="receive and send"):
        Recognised(model)


def test_a_spec_that_one_delivery_lacks_is_dropped_for_that_period():
    def specs(model):
        products = Recognised(model).instance.products.values()
        return [own for product in products for own in product.spec.values()]

    model, used = tank_model(1, **PLAIN), (("used", "T1", "P0", 3),)
    assert not any(isinstance(own, list) for own in specs(model))
    model.rows = [row for row in model.rows if row[0] != "spec" or used not in row[1]]
    by_period = [own for own in specs(model) if isinstance(own, list)]
    assert by_period and all(own[1] != own[2] == (-np.inf, np.inf) for own in by_period)


def test_a_reward_for_a_binary_that_needs_no_flow_is_always_counted():
    model = tank_model(1, **PLAIN | {"least": 0.0})
    model.profit[(("used", "S0", "T0", 2),)] = 3.0
    found = Recognised(model)
    assert found.instance.supplies["constant"].final_value * found.prepared.cost_unit == 3.0
