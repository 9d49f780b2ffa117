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
    "lag": 1,
    "totals": False,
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
    for draw in range(seed, 1000, 100):  # since a demand may be out of reach
        model = tank_model(draw).disguised(np.random.default_rng(draw))
        found, (solutions, _) = Recognised(model), model.by_scip(nodes=10)
        if solutions:
            break
    assert solutions
    for profit, values in solutions[:4]:
        in_plant = found.profit_in_plant(values)
        assert in_plant >= profit - 1e-4  # SCIP may pay for a binary without a flow
        assert found.profit_on_return(values) == pytest.approx(in_plant, abs=1e-4)


@pytest.mark.parametrize("seed", quick_and_slow(2, 14))
def test_a_near_miss_is_refused_or_relaxed(seed):
    random = np.random.default_rng(seed)
    for draw in range(seed, 2000, 100):
        model = near_miss(tank_model(draw), MISSES[seed % len(MISSES)], random).disguised(random)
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


def test_sums_of_flows_become_the_limits_of_supplies_and_products():
    model = tank_model(1, **PLAIN | {"supplies": "bought", "products": "sold", "totals": True})
    model.rows = [row for row in model.rows if row[0] != "spec" or len(row[1]) > 1]
    instance = Recognised(model).instance
    assert {own.available for own in instance.supplies.values()} == {None, 2.1}
    assert {own.max_total for own in instance.products.values()} == {None, 0.9}


def test_a_last_level_may_be_fixed_and_an_empty_tank_needs_no_opening_quality():
    model = tank_model(1, **PLAIN)
    model.columns["level", "T0", 3] = 0.5, 0.5, False
    rows_of(model, "level")[0][2:] = 0.0, 0.0
    for row in rows_of(model, "mixing")[:2]:
        row[2:] = 0.0, 0.0
    for row in rows_of(model, "mixing"):
        for term in [t for t in row[1] if len(t) == 1 and t[0][:2] == ("flow", "T0")]:
            row[1][term[0], model.column("opening", id(row))] = row[1].pop(term)
    tanks = Recognised(model).instance.tanks.values()
    assert [own.inventory[-1] for own in tanks if isinstance(own.inventory, list)] == [(0.5, 0.5)]
    assert sizes(model)[-1] == 2


def test_an_outflow_has_the_present_quality_only_if_its_own_tank_says_so():
    assert sizes(tank_model(1, **PLAIN | {"lag": 0}))[-1] == 2
    model, flow = tank_model(1, **PLAIN), ("flow", "T0", "T1", 2)
    term = flow, ("quality", "T0", "a", 1)
    receiver = next(row[1] for row in rows_of(model, "mixing") if row[1].get(term, 0) < 0)
    receiver[flow, ("quality", "T0", "a", 2)] = receiver.pop(term)
    assert len(Recognised(model).plant.data["qualities"]) == 1


def test_a_big_m_value_leaves_no_round_off_in_a_spec():
    def specs(model):
        return [product.spec for product in Recognised(model).instance.products.values()]

    model = tank_model(1, **PLAIN)
    before = specs(model)
    for row in rows_of(model, "spec"):
        if len(row[1]) == 2:
            (used,) = (term for term in row[1] if term[0][0] == "used")
            row[2:] = [limit + (1e6 - 1) * row[1][used] for limit in row[2:]]
            row[1][used] *= 1e6
    assert specs(model) == before
