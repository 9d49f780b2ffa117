"""Merged origins, against the replay of a planted schedule."""

import random

import numpy as np
import pytest

from benchmarks.networks import KINDS, planted_network
from decomp.problems.blend.origins import with_fewer_origins
from decomp.problems.blend.stretches.course import Course
from tests.decomp.problems.blend.plants import BLEND, LEAN, RICH, plant
from tests.decomp.problems.blend.searching import compiled
from tests.decomp.problems.blend.tank_blocks.duals import arrays_of, cooled, dual_of, scheduled
from tests.support import instance_of

INLETS = {"s2 t": {}, "s3 t": {}}


def stock(quality):
    return {"initial": 5, "initial_quality": {"q": quality}}


def test_supplies_that_the_specs_cannot_tell_apart_become_one():
    network = arrays_of(plant(3, INLETS, s=LEAN, s2=RICH, s3=LEAN, p=BLEND).instance)
    fewer = with_fewer_origins(network)
    assert (network.origins, fewer.origins) == (3, 2)
    assert fewer.opening_mix[:3].tolist() == [[1, 0], [0, 1], [1, 0]]


@pytest.mark.parametrize(("part", "origins"), [(0.25, 2), (1.25, 3)])
def test_an_opening_stock_counts_as_a_mix_only_between_the_supplies(part, origins):
    lean, rich = LEAN["quality"]["q"], RICH["quality"]["q"]
    tank = stock(lean + part * (rich - lean))
    fewer = with_fewer_origins(
        arrays_of(plant(3, {"s2 t": {}}, s=LEAN, s2=RICH, t=tank, p=BLEND).instance)
    )
    assert fewer.origins == origins
    assert fewer.opening_mix[2] == pytest.approx([0.75, 0.25] if origins == 2 else [0, 0, 1])


def excesses(network, amounts):
    """Of every row of every delivery."""
    mixes = Course(network, amounts).mixed(network.opening_mix, 0, network.periods)
    made = np.flatnonzero(amounts)
    ends = zip(network.period[made], network.source[made], network.target[made], strict=True)
    return np.concatenate([network.specs[p] @ mixes[t, source] for t, source, p in ends])


def test_a_schedule_keeps_its_qualities_and_stays_within_the_bound():
    compiled()
    dropped = 0
    for seed in range(18):
        kind = KINDS[seed % len(KINDS)]
        layers = [2, 2] if kind == "layered" else [3]
        data, flows = planted_network(random.Random(seed), kind, 4, layers, 4, 2, 1)
        network, amounts, profit = scheduled(instance_of(data), flows)
        fewer = with_fewer_origins(network)
        dropped += network.origins - fewer.origins
        assert excesses(fewer, amounts) == pytest.approx(excesses(network, amounts), abs=1e-10)
        assert cooled(dual_of(fewer), 60) >= profit
    assert dropped >= 5
