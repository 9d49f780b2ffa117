"""The bound is never below a schedule's profit, and meets the optimum where it should."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from benchmarks.networks import small_network
from benchmarks.scip import solve_with_scip
from decomp.problems.blend.tank_blocks.bound import proven_profit
from decomp.problems.blend.tank_blocks.cells import Split
from tests.decomp.problems.blend.plants import (
    BLEND,
    LATE,
    LEAN,
    NO_STORAGE,
    NO_TANK,
    RICH,
    STOCK,
    plant,
    taking,
)
from tests.decomp.problems.blend.tank_blocks.duals import (
    arrays_of,
    cooled,
    dual_of,
    modes_of,
    pinned,
    planted,
    random_splits,
    scheduled,
    shake,
)
from tests.support import instance_of, planted_seeds

GRIDS = (3, 4, 5, 7, 12, 51)
MOST_VERTICES = "decomp.problems.blend.tank_blocks.cells.MOST_VERTICES"


def quick_and_slow(quick, count):
    seeds = planted_seeds(count)
    return [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= quick)) for seed in seeds]


def lowest_bound(random, network, modes):
    """On some grid and some cells: at swept prices, near them and far from them."""
    splits = random_splits(random, network, random.choice([0, 2, 5]))
    dual = dual_of(network, random.choice(GRIDS), splits, modes)
    bounds = [cooled(dual)]
    dual = dual.divided(random_splits(random, network, 1))
    dual.fix_choices(modes)
    for size in (0, 1e-4, 1e-2, 1, 1e12):
        shake(random, dual, size * network.worth)
        bounds.append(proven_profit(dual))
    assert not np.isnan(bounds).any()
    return min(bounds)


@pytest.mark.parametrize("seed", quick_and_slow(30, 300))
def test_the_bound_covers_a_planted_schedule(seed, monkeypatch):
    random, (network, amounts, profit) = np.random.default_rng(seed), planted(seed)
    if seed % 5 == 0:
        monkeypatch.setattr(MOST_VERTICES, 2)
    modes = modes_of(network, amounts)
    assert lowest_bound(random, network, [m for m in modes if random.random() < 0.3]) >= profit
    assert lowest_bound(random, network, modes) >= profit
    if amounts.any():
        alone, reward = pinned(network, amounts)
        assert lowest_bound(random, alone, modes * (seed % 2)) >= profit + reward


@pytest.mark.parametrize("seed", planted_seeds(20))
def test_the_bound_meets_a_schedule_that_is_the_only_good_one(seed):
    network, amounts, profit = planted(seed)
    alone, reward = pinned(network, amounts)
    assert cooled(dual_of(alone)) == pytest.approx(profit + reward, rel=0.01)


def off_every_grid(random, value, key=""):
    """The data with each range a little wider, so that the planted schedule still fits."""
    if isinstance(value, dict):
        return {name: off_every_grid(random, inner, name) for name, inner in value.items()}
    if key in ("arcs", "withdrawals"):
        return [off_every_grid(random, inner, "flow") for inner in value]
    if key in ("flow", "inventory"):
        return [value[0] * random.uniform(0.7, 1), value[1] and value[1] * random.uniform(1, 1.3)]
    return value * random.uniform(1, 1.1) if key in ("available", "max_total") else value


@pytest.mark.parametrize("seed", quick_and_slow(7, 60))
def test_the_bound_covers_the_optimum_of_data_on_no_grid(seed):
    random = np.random.default_rng(seed)
    data, flows = small_network(seed)
    instance = instance_of(off_every_grid(random, data))
    best = solve_with_scip(instance, seconds=2, gap=1e-6, tolerance=1e-9)
    flows = flows if best["objective"] is None else best["flows"]  # SCIP may miss every schedule
    network, amounts, profit = scheduled(instance, flows)
    for modes in ([], modes_of(network, amounts)):
        assert lowest_bound(random, network, modes) >= profit - 1e-6 * network.worth


DIRECT = NO_TANK | {"s p": {}}
TWO_SUPPLIES = {"s2 t": {}}
LEAN_HEEL = {"inventory": [5, 10], "initial": 5, "initial_quality": {"q": 0}}
KNOWN = {
    "a tank cannot fill and send at once": (plant(3), 90),
    "a heel": (plant(2, t={"inventory": [1.7, 10]}), 73),
    "a heel that dilutes": (plant(2, s=RICH, t=LEAN_HEEL, p=BLEND), 45),
    "opening stock": (plant(1, t=STOCK | {"initial": 3.14}), 31.4),
    "a least flow": (plant(2, {"s t": {"flow": [7.7, 10]}}, p={"max_total": 3.3}), 25.3),
    "a fixed cost that pays": (plant(1, {"s t": {"flow": [0.01, 10], "fixed_cost": -2}}), 1.99),
    "a total that is held": (plant(4, s={"available": 7.77}), 69.93),
    "a total that is dualised": (plant(6, DIRECT, s={"available": 43.21}), 388.89),
    "a demand that is dualised": (
        plant(4, DIRECT, p={"price": 0, "min_cumulative": [0, 0, 0, 33.3]}),
        -33.3,
    ),
    "arrivals that wait": (plant(3, DIRECT, s={"arrivals": [1.1, 2.3, 0.7]}, p=LATE), 36.9),
    "arrivals in a wide store": (plant(3, DIRECT, s={"arrivals": [3, 4, 30]}), 153),
    "a large arrival with no store": (
        plant(
            2, DIRECT | {"s p2": {}, "s p3": {}}, s={"arrivals": [0, 25], "cost": 11} | NO_STORAGE
        ),
        -25,
    ),
    "withdrawals": (plant(2, DIRECT, p=taking(1.3, 2.9, initial=0.4)), -3.8),
    "withdrawals from a wide store": (plant(3, DIRECT, p=taking(1, 2, 31, initial=9.5)), -24.5),
    "a total beside withdrawals": (
        plant(2, DIRECT, p={"withdrawals": [[0, 9]] * 2, "max_total": 11.1} | NO_STORAGE),
        99.9,
    ),
    "a spec": (plant(2, TWO_SUPPLIES, s=LEAN, s2=RICH | {"cost": 5}, p=BLEND), 70),
    "a spec that only decimals meet": (
        plant(
            1,
            TWO_SUPPLIES,
            s={"quality": {"q": 0.6}},
            s2={"quality": {"q": 1.2}},
            t={"inventory": [0, 3], "initial_mix": {"s": 2, "s2": 1}},
            p={"spec": {"q": [0.8, 0.8]}},
        ),
        30,
    ),
    "a limit that stands for none": (plant(2, t={"inventory": [0, 1e9]}), 90),
    "a tank without room": (plant(2, {"s p": {}}, t=NO_STORAGE), 180),
}


@pytest.mark.parametrize("name", KNOWN)
def test_the_bound_meets_a_known_optimum(name):
    case, optimum = KNOWN[name]
    network = arrays_of(case.instance)
    assert optimum <= cooled(dual_of(network), 400) <= optimum + 0.005 * network.worth
    for points in GRIDS:
        assert cooled(dual_of(network, points)) >= optimum


def test_a_spec_that_no_polytope_holds_is_priced(monkeypatch):
    monkeypatch.setattr(MOST_VERTICES, 0)
    case, optimum = KNOWN["a spec"]
    dual = dual_of(arrays_of(case.instance))
    assert dual.cells.dualised
    assert optimum <= cooled(dual, 400) <= optimum + 0.5


def test_cells_keep_a_tank_from_sending_two_mixes_at_once():
    arcs, half = TWO_SUPPLIES | {"t p2": {}}, {"max_total": 5}
    lean, rich = half | {"spec": {"q": [0, 0.5]}}, half | {"spec": {"q": [1.5, 2]}}
    network = arrays_of(plant(2, arcs, s=LEAN, s2=RICH, p=lean, p2=rich).instance)
    assert cooled(dual_of(network)) >= 90
    assert 45 <= cooled(dual_of(network, splits=[Split(2, 0, (1.0, -1.0))]), 400) <= 46


@pytest.mark.parametrize("row", [(1.0, -2.0), (-1.0, 2.0)])
def test_a_split_through_a_mix_on_the_limit_of_a_spec_does_not_lose_it(row):
    case, optimum = KNOWN["a spec that only decimals meet"]
    assert cooled(dual_of(arrays_of(case.instance), splits=[Split(2, 0, row)])) >= optimum


def test_ranges_do_not_cross_where_a_limit_is_out_of_reach():
    network = arrays_of(plant(2, s={"arrivals": [30, 0], "available": 5} | NO_STORAGE).instance)
    assert (np.diff(network.stock) >= 0).all()
    assert (np.diff(network.external) >= 0).all()


def test_the_two_modes_of_a_tank_have_their_own_bounds():
    network = arrays_of(plant(2).instance)
    keeps, fills = (cooled(dual_of(network, modes=[(0, 1, f)]), 400) for f in (False, True))
    assert 0 <= keeps <= 0.5
    assert 90 <= fills <= 90.5


@pytest.mark.parametrize(
    "case",
    [
        plant(2, s={"arrivals": [8, 8]} | NO_STORAGE),
        plant(3, p=taking(0, 6, 6, **NO_STORAGE)),
        plant(2, s={"available": 4}, p=taking(0, 6)),
    ],
)
def test_a_plant_without_a_schedule_is_proven_so(case):
    assert cooled(dual_of(arrays_of(case.instance)), 400) == -inf


def test_a_high_price_on_a_demand_out_of_reach_proves_that_there_is_no_schedule():
    dual = dual_of(arrays_of(plant(4, DIRECT, p={"min_cumulative": [0, 0, 0, 45]}).instance))
    dual.total_prices.start_at(100.0 * (dual.totals.sign < 0))
    assert proven_profit(dual) == -inf


def test_a_plant_whose_only_schedule_is_the_worst_is_not_called_infeasible():
    case = plant(1, NO_TANK | {"s p": {"fixed_cost": 0.3}}, p=taking(10))
    assert -10.3 <= cooled(dual_of(arrays_of(case.instance))) <= -10.2


def test_amounts_that_are_next_to_nothing_on_the_grid_still_count():
    arcs = NO_TANK | {"s p": {"flow": [0, 30]}, "s2 t": {"flow": [0, 1e13]}}
    nodes = {"s": {"arrivals": [0.15] * 100, "cost": 0}, "s2": {"cost": 0}}
    case = plant(100, arcs, t={"inventory": [0, 1e13]}, p={"price": [0] * 99 + [10]}, **nodes)
    dual = dual_of(arrays_of(case.instance))
    dual.work.tables[dual.network.margin > 0, 1] = -10 * dual.grid.step / dual.temperature * 1.001
    assert proven_profit(dual) >= 150


@pytest.mark.parametrize("seed", range(10))
def test_the_margin_covers_the_round_off_of_large_prices(seed):
    """The same price on every origin changes nothing in exact arithmetic, if no stock is left."""
    network = arrays_of(plant(2, s={"arrivals": [10, 0]}, p=taking(0, 10, price=10)).instance)
    dual = dual_of(network)
    values = dual.origin_prices.values
    dual.origin_prices.start_at(values + 10 ** np.random.default_rng(seed).uniform(14, 18))
    assert proven_profit(dual) >= 90


def test_a_limit_with_a_negative_price_is_not_counted():
    network = arrays_of(plant(1, DIRECT, p=taking(2.5, **NO_STORAGE)).instance)
    dual = dual_of(replace(network, flow=np.array([[1.1, 10.0]]), margin=np.zeros(1)), 5)
    dual.work.limit_prices[0] = -100
    assert proven_profit(dual) >= 0
