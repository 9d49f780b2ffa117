"""The pooled LP, against planted schedules and optima that were worked out by hand."""

import random
from math import inf

import numpy as np
import pytest

from benchmarks.networks import KINDS, planted_network
from decomp.problems.blend.pooled import PooledLp, pool_length
from tests.decomp.problems.blend.plants import plant
from tests.decomp.problems.blend.searching import ODD
from tests.decomp.problems.blend.tank_blocks.duals import arrays_of, pinned, scheduled
from tests.support import instance_of


def planted(seed, periods):
    kind = KINDS[seed % len(KINDS)]
    layers = [2, 2] if kind == "layered" else [3]
    data, flows = planted_network(random.Random(seed), kind, periods, layers, 3, 2, 2)
    return scheduled(instance_of(data), flows)


def most_profit(network, length):
    return -PooledLp(network, length).least_cost(inf)


@pytest.mark.parametrize("seed", range(24))
def test_no_pooling_cuts_a_planted_schedule_off(seed):
    network, amounts, profit = planted(seed, 7)
    only_this, reward = pinned(network, amounts)
    for length in (1, 2, 3, 7):
        assert profit <= most_profit(network, length) < inf
        assert profit + reward <= most_profit(only_this, length) < inf


@pytest.mark.parametrize("name", ODD)
def test_no_pooling_cuts_off_the_optimum_of_an_odd_plant(name):
    build, optimum = ODD[name]
    network = arrays_of(build().instance)
    assert all(optimum <= most_profit(network, length) < inf for length in (1, 2, 4))


def test_a_tank_shares_its_time_between_filling_and_sending():
    # It moves 10 in a period, and each unit that passes through earns 9.
    assert most_profit(arrays_of(plant(8).instance), 8) == pytest.approx(4 * 10 * 9)


def test_a_demand_beyond_all_supplies_is_proven_infeasible():
    instance = plant(6, s={"available": 5}, p={"min_cumulative": [0] * 5 + [6]}).instance
    assert most_profit(arrays_of(instance), 3) == -inf


def test_a_scarce_supply_is_priced_at_what_a_unit_of_it_earns():
    lp = PooledLp(arrays_of(plant(8, s={"available": 15}).instance), 8)
    assert lp.has_duals(inf)
    assert lp.total_prices()[0, 0] == pytest.approx(9, abs=1e-3)


def test_only_a_long_horizon_is_pooled():
    short, long = (planted(1, periods)[0] for periods in (20, 1000))
    assert pool_length(short) == 1 < pool_length(long)
    assert np.isfinite(most_profit(long, pool_length(long)))
