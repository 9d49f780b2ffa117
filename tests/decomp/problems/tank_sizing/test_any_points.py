"""The bound that holds for any number of event points."""

from math import inf
from random import Random

import numpy as np
import pytest

import decomp
from decomp.problems.tank_sizing.any_points import _Teeth, floors_of
from decomp.problems.tank_sizing.family import TankCase
from decomp.problems.tank_sizing.generator import generate
from decomp.problems.tank_sizing.plant import Plant
from fuzz.plants.cycles import designs
from fuzz.plants.tank_sizing import TankPlants
from tests.decomp.problems.proving import with_new_key
from tests.support import saved, shipped, solved


def two_alike():
    """Each takes half of the time. With a cycle of T days, a day costs 2 (10 / T + 2.5 T)."""
    own = {"demand": 3650, "rate": [20, 20], "campaign_days": [0.1, 50], "tank_max": 999}
    own |= {"setup_cost": 10, "storage_cost": 365}
    return {
        "problem": "tank_sizing",
        "version": 1,
        "investment": 0,
        "products": dict.fromkeys("AB", own),
    }


def test_it_is_the_economic_lot_size_where_that_fits():
    (floor,) = floors_of(TankCase.of(two_alike()).instance, inf)
    assert 0.995 <= floor <= 1


def test_no_event_point_is_added_once_the_bound_is_reached(tmp_path):
    result = solved(saved(tmp_path, two_alike()), gap=0.01)
    assert (result.status, result.event_points) == ("optimal", 2)
    text = TankCase.of(two_alike()).overview(result)[0]
    assert f"a ton costs at least {result.bound_for_any_event_points:.6g}" in text


@pytest.mark.parametrize(
    ("name", "best"), [("three_products", 1.2574177), ("four_products", 1.35439)]
)
def test_it_lies_a_little_below_the_best_designs_of_the_paper(name, best):
    (floor,) = floors_of(TankCase.of(shipped(f"tank_sizing/{name}")).instance, inf)
    assert 0.96 * best < floor < best


@pytest.mark.parametrize("seed", range(12))
def test_it_is_below_every_design_by_brute_force(seed):
    case = TankCase.of(TankPlants().plant(Random(f"any points {seed}"))[0])
    replays = [case.replay(decomp.Result(**keys)) for keys in designs(case.instance)]
    best = min((cost for cost, violations in replays if not violations), default=inf)
    assert 0 <= sum(floors_of(case.instance, inf)) <= best


@pytest.mark.parametrize("reactors", [1, 2])
def test_a_cell_has_no_entry_above_that_of_a_tooth_in_it(reactors):
    plant = Plant(
        TankCase.of(generate(1, sizes=4, changeovers=True) | {"reactors": reactors}).instance, 1
    )
    teeth, random = _Teeth(plant, plant.demands[0], 0), np.random.default_rng(0)
    (t0, t, t1), (g0, g, g1) = np.sort(10 ** random.uniform(-2, 2, (2, 3, 5000)), axis=1)
    cells, points = (
        teeth._columns(np.array([t0, t1, g0, g1])),
        teeth._columns(np.array([t, t, g, g])),
    )
    assert (cells <= points + 1e-12).all()


def test_without_time_it_is_the_cost_of_the_smallest_tanks_and_a_new_key_leaves_none():
    case = TankCase.of(data := generate(0))
    daily = sum(data["investment"] * p["safety_stock"] ** 0.5 for p in data["products"].values())
    tons = sum(p["demand"] for p in data["products"].values()) / 365
    assert floors_of(case.instance, -1) == pytest.approx([daily / tons])
    assert floors_of(with_new_key(case).instance, inf) == []
