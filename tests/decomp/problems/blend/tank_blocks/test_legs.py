"""Sweeps over stretches of the horizon, against sweeps over the whole."""

import random

import numpy as np
import pytest

from benchmarks.networks import KINDS, planted_network
from decomp.problems.blend.tank_blocks.bound import optima_of, proven_profit
from decomp.problems.blend.tank_blocks.legs import (
    HOTTEST_LEG,
    borders,
    join,
    legs_of,
    suits_legs,
    swept,
)
from decomp.problems.blend.tank_blocks.start import started
from tests.decomp.problems.blend.searching import compiled, endless
from tests.decomp.problems.blend.tank_blocks.duals import dual_of, random_splits, scheduled, shake
from tests.support import instance_of

PERIODS = 36
TEMPERATURES = np.geomspace(HOTTEST_LEG, 1 / 25000, 180)


def planted(seed):
    compiled()
    kind = KINDS[seed % len(KINDS)]
    layers = [2, 2] if kind == "layered" else [3]
    data, flows = planted_network(random.Random(seed), kind, PERIODS, layers, 3, 2, 2)
    network, _, profit = scheduled(instance_of(data), flows)
    return network, random_splits(np.random.default_rng(seed), network, 2), profit


@pytest.mark.parametrize("seed", range(6))
def test_legs_on_other_duals_gain_nearly_as_much_as_whole_sweeps(seed):
    network, splits, profit = planted(seed)
    whole, joined, *workers = (started(dual_of(network, 21, splits), 9) for _ in range(5))
    for temperature in np.geomspace(1 / 80, HOTTEST_LEG, 80) * network.worth:
        whole.sweep(temperature)
        joined.sweep(temperature)
    before, draws = proven_profit(whole), np.random.default_rng(seed)
    is_suited = suits_legs(joined)
    assert is_suited == (seed in (1, 3, 5))
    for temperatures in np.split(TEMPERATURES * network.worth, 3):
        for temperature in temperatures:
            whole.sweep(temperature)
        joined.sweep(temperatures[0])
        legs = legs_of(joined, borders(PERIODS, 3, draws), temperatures[1:-3])
        join(joined, [swept(*pair, endless) for pair in zip(workers, legs, strict=True)])
        for temperature in temperatures[-3:]:
            joined.sweep(temperature)
    assert profit <= proven_profit(joined)
    assert proven_profit(joined) < before
    if is_suited:
        assert before - proven_profit(joined) > 0.75 * (before - proven_profit(whole))


@pytest.mark.parametrize("seed", range(3))
def test_legs_without_a_sweep_give_back_the_same_prices(seed):
    network, splits, _ = planted(seed)
    dual, worker = dual_of(network, 21, splits), dual_of(network, 21, splits)
    shake(np.random.default_rng(seed), dual, 5.0)
    dual.sweep(network.worth / 100)
    legs = legs_of(dual, [0, 13, 25, PERIODS], TEMPERATURES)
    join(worker, [swept(worker, leg, lambda: 0.0) for leg in legs])
    assert proven_profit(worker) == proven_profit(dual)


@pytest.mark.parametrize("seed", range(3))
def test_the_exact_pass_is_the_same_when_divided_by_block(seed):
    network, splits, _ = planted(seed)
    dual, worker = dual_of(network, 21, splits), dual_of(network, 21, splits)
    shake(np.random.default_rng(seed), dual, 5.0)
    worker.take(dual.prices())
    optima = [optima_of(worker, nodes) for nodes in np.array_split(np.arange(network.nodes), 3)]
    assert proven_profit(dual, np.concatenate(optima)) == proven_profit(dual)
