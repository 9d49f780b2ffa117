import json
from types import SimpleNamespace

import numpy as np
import pytest

import decomp
from decomp.problems.gasoline.family import GasolineCase
from decomp.problems.gasoline.generator import generate
from decomp.problems.gasoline.octane import Octane
from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.recipe_plan import plan_of
from decomp.problems.gasoline.recipes import Recipes
from decomp.problems.gasoline.replay import blended, replay
from decomp.problems.gasoline.totals import totals_of
from tests.support import INSTANCES, SAMPLES, by_scip, saved, shipped, solved

SAMPLE = SAMPLES / "instance-gasoline-v1.json"


def sample():
    return json.loads(SAMPLE.read_text())


def test_the_blending_rules_by_hand():
    found = blended(GasolineCase.of(sample()).instance, {"naphtha": 2, "cracked": 2}, 1)
    assert found["RON"] == pytest.approx(85 + 0.03224 * 10 * 2.5 + 0.00101 * 144 + 1e-7 * 121**2)
    assert found["MON"] == pytest.approx(73.5 + 0.0445 * 7.5 * 2.5 + 0.00081 * 144 - 6e-6 * 121**2)
    assert found["RVP"] == pytest.approx(((9**1.2 + 7**1.2) / 2) ** (1 / 1.2))
    assert found["sulphur"] == pytest.approx((90 * 0.69 + 120 * 0.75) / 1.44)


def test_no_recipe_is_below_its_floor_and_the_cheapest_is_near_it():
    instance, random = GasolineCase.of(sample()).instance, np.random.default_rng(0)
    recipes = np.array([(a, b, 80 - a - b) for a in range(81) for b in range(81 - a)]) / 80
    values = [blended(instance, dict(zip(instance.components, r, strict=True)), 2) for r in recipes]
    for octane in Octane.both(instance, 2):
        own = [value[octane.name] for value in values]
        assert [octane.at(recipe)[0] for recipe in recipes] == pytest.approx(own)
        assert octane.span()[0] <= min(own) and max(own) <= octane.span()[1]
    on_spec = recipes[[95 <= v["RON"] <= 104 and v["MON"] >= 87 for v in values]]
    for prices in random.uniform(10, 30, (8, 3)):
        least = (on_spec @ prices).min()
        assert least - 0.5 < Recipes(instance, "premium", 2).floor(prices, np.inf) <= least


@pytest.mark.parametrize("data", [sample(), generate(0, 2)[0]], ids=["every key", "generated"])
def test_small_cases_agree_with_scip(tmp_path, data):
    theirs = by_scip(tmp_path, data, cuts="none")
    result = solved(saved(tmp_path, data))
    assert (result.status, theirs["status"], result.warnings) == ("optimal", "optimal", [])
    assert result.objective == pytest.approx(theirs["objective"], rel=2e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"relaxation": "pmcr", "cuts": "none"},
        {"relaxation": "nmdt", "cuts": "none"},
        {"method": "lagrangian"},
    ],
    ids=str,
)
def test_every_method_brackets_the_same_optimum(options):
    best, result = solved(SAMPLE), solved(SAMPLE, gap=2e-3, **options)
    assert (result.status, result.warnings) == ("optimal", [])
    assert result.bound <= best.objective + 1e-6 and best.bound <= result.objective + 1e-6


def test_generated_systems_have_a_schedule():
    for seed, orders in [(0, 2), (1, 4), (2, 9), (3, 15), (4, 20), (5, 35), (6, 45), (7, 60)]:
        data, keys = generate(seed, orders)
        assert (len(data["orders"]), GasolineCase.of(data).replay(decomp.Result(**keys))[1]) == (
            orders,
            [],
        )


def totals(data):
    plant, clock = Plant(GasolineCase.of(data).instance), SimpleNamespace(check=lambda: None)
    return totals_of(plant, plan_of(plant, clock), clock)


@pytest.mark.parametrize("seed", range(4))
def test_no_total_is_above_that_of_a_schedule(seed):
    data, keys = generate(seed, 3 + 3 * seed)
    schedule, found = decomp.Result(**keys), totals(data)
    assert set(found) == {order["product"] for order in data["orders"].values()}
    for product, total in found.items():
        blends = [blend for blend in schedule.blends if blend.product == product]
        tanks = [data["tanks"][name] for name in {blend.tank for blend in blends}]
        runs = [d for d in schedule.deliveries if data["orders"][d.order]["product"] == product]
        cost = data["blend_run_cost"] * len(blends) + data["delivery_run_cost"] * len(runs)
        cost += sum(tank["changeover"][product] for tank in tanks if tank["product"] != product)
        assert total.least <= cost + total.price * sum(sum(b.components.values()) for b in blends)


def test_a_stock_too_small_for_any_order_costs_a_further_delivery():
    data = sample()
    data["tanks"]["dregs"] = {"capacity": 4, "product": "regular", "initial": 4}
    total = totals(data)["regular"]
    blended = 60 * (1 - 5e-6) - 10 - 4  # an order may be short by what the replay lets pass
    assert total.least == pytest.approx(20 + 2 * 5 + blended * total.price, rel=1e-6)


def test_the_shipped_case_is_a_real_problem():
    instance = GasolineCase.of(shipped("gasoline/orders_15")).instance
    result = solved(INSTANCES.parent / "gasoline/orders_15.json", gap=5e-3, workers=2)
    trace = replay(instance, result.blends, result.deliveries)
    excess = [
        q["RON"] - instance.products[b.product].spec["RON"][0]
        for b, q in zip(result.blends, trace.qualities, strict=True)
    ]
    assert (result.status, trace.costs["changeovers"] > 0, min(excess) < 1e-3) == (
        "optimal",
        True,
        True,
    )
    linear = instance.model_copy(update=dict.fromkeys(("a1", "a2", "a4", "a5", "a6"), 0.0))
    recipe = Recipes(linear, "P1", 1).cheap(
        np.array([c.cost for c in instance.components.values()])
    )
    assert (
        blended(instance, dict(zip(instance.components, recipe, strict=True)), 1)["RON"] < 95 - 0.05
    )


def schedule():
    first = {"blender": "inline", "tank": "swing", "product": "regular", "start": 0, "end": 4}
    second = {"blender": "inline", "tank": "swing", "product": "premium", "start": 13, "end": 17}
    return {
        "blends": [
            first | {"components": {"naphtha": 20, "reformate": 22, "cracked": 8}},
            second | {"components": {"naphtha": 12, "reformate": 33}},
        ],
        "deliveries": [
            {"order": "first", "tank": "swing", "start": 4, "end": 9, "amount": 60},
            {"order": "second", "tank": "swing", "start": 17, "end": 22, "amount": 45},
        ],
    }


def test_the_cost_of_a_schedule_by_hand():
    cost = 32 * 19 + 55 * 30 + 8 * 26 + 2 * 20 + 2 * 5 + 14 + 3
    assert GasolineCase.of(sample()).replay(decomp.Result(**schedule())) == (
        pytest.approx(cost),
        [],
    )


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("blenders/inline/makes/regular/min_blend", 55, "the size of regular"),
        ("blenders/inline/makes/regular/min_run", 5, "the length of regular"),
        ("blenders/inline/makes/premium/setup", 10, "no time for the setup"),
        ("blenders/inline/product", "premium", "no time for the setup"),
        ("blenders/inline/rate", [2, 12], "at the blender's rates"),
        ("blenders/inline/rate", [13, 15], "at the blender's rates"),
        ("components/naphtha/max_rate", 4, "naphtha in regular"),
        ("components/naphtha/inventory", [15, 70], "hour 4: the stock of naphtha"),
        ("components/naphtha/inventory", [2, 33], "hour 24: the stock of naphtha"),
        ("products/regular/recipe/cracked", [0.2, 1], "the part of cracked"),
        ("products/premium/spec/RON", [99.1, None], "RON of premium"),
        ("products/premium/spec/MON", [92, None], "MON of premium"),
        ("products/regular/spec/RVP", [None, 6.5], "RVP of regular"),
        ("products/regular/spec/sulphur", [None, 50], "sulphur of regular"),
        ("tanks/swing/capacity", 55, "the level of swing"),
        ("tanks/swing/changeover", {}, "cannot change"),
        ("tanks/swing/initial", 11, "cannot change"),
        ("tanks/swing/initial", 9, "the level of swing"),
        ("orders/first/amount", 61, "what first has received"),
        ("orders/first/rate", 11, "at its rate"),
        ("orders/first/window", [5, 8], "too early"),
        ("orders/first/window", [2, 4], "too late"),
        ("orders/second/product", "regular", "which second is not for"),
        ("deliveries/0/start", 3, "receives while it delivers"),
        ("blends/1/start", 11, "from one period into the next"),
        ("blends/1/start", 3, "before its last one has ended"),
        ("deliveries/1/end", 25, "outside the horizon"),
    ],
)
def test_the_replay_refuses_each_broken_rule(key, value, message):
    data, keys = sample(), schedule()
    *parents, last = [int(step) if step.isdigit() else step for step in key.split("/")]
    node = data | keys
    for step in parents:
        node = node[step]
    node[last] = value
    assert any(message in line for line in GasolineCase.of(data).replay(decomp.Result(**keys))[1])


def test_an_impossible_spec_is_explained(tmp_path):
    data = sample()
    data["products"]["premium"]["spec"]["MON"] = [103, None]
    result = solved(saved(tmp_path, data), explain=1)
    assert result.explanation.causes == [
        "45 of premium must be blended, but no recipe meets its spec"
    ]


def test_a_change_of_aromatics_alone_gets_its_own_floor(tmp_path):
    data = sample() | {"supplies": [], "a3": 0, "a6": -6.45e-7}
    assay = data["components"]["naphtha"]["quality"]
    data["components"] = {
        name: {
            "cost": cost,
            "initial": 100,
            "quality": assay | {"RON": x, "MON": x, "aromatics": a},
        }
        for name, cost, x, a in (("A", 1, 80, 0), ("B", 2, 90, 80))
    }
    data["quality_changes"] = [{"component": "B", "period": 2, "quality": "aromatics", "value": 0}]
    data["products"] = {"regular": {}, "premium": {"spec": {"MON": [85, None]}}}
    data["orders"]["first"]["amount"] = 10
    result = solved(saved(tmp_path, data))
    assert (result.status, result.objective) == ("optimal", pytest.approx(45 * 1.5 + 20 + 10 + 14))
