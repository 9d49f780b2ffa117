"""Stretches of planted schedules, against the replay of the whole."""

import numpy as np
import pytest

from decomp.problems.blend.annealing.runs import Annealer
from decomp.problems.blend.stretches.course import Course
from decomp.problems.blend.stretches.cutting import closed_stretch, open_stretch
from tests.decomp.problems.blend.plants import plant
from tests.decomp.problems.blend.searching import Bench, endless
from tests.decomp.problems.blend.stretches.long_plants import bench_and_flows

SEEDS = range(9)
PLACES = (0, 7), (11, 19), (30, 36)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_course_has_the_levels_and_qualities_of_the_replay(seed):
    bench, flows = bench_and_flows(seed)
    instance, network, outcome = bench.instance, bench.network, bench.replayed(flows)
    course, names = Course(network, flows), [*instance.supplies, *instance.tanks]
    opening = [own.quality["q1"] if (own := outcome.contents[0].get(n)) else 0.0 for n in names]
    qualities = course.mixed(np.pad(opening, (0, len(instance.products)))[:, None], 0, 36)
    for moment in (1, 17, 36):
        for node in np.flatnonzero(network.is_tank):
            level = outcome.levels[moment][names[node]]
            assert course.reachable(moment)[node] == pytest.approx([level, level], abs=1e-6)
            if level > 1e-6:
                quality = outcome.contents[moment][names[node]].quality["q1"]
                assert qualities[moment, node, 0] == pytest.approx(quality)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_present_flows_of_a_closed_stretch_have_no_fault(seed):
    bench, flows = bench_and_flows(seed)
    for first, end in PLACES:
        stretch = closed_stretch(Course(bench.network, flows), first, end)
        own, network = Course(stretch.network, stretch.flows), stretch.network
        assert (own.aims(0)[:, 0] <= network.stock[0, :, 0] + 1e-6).all()
        assert (own.aims(0)[:, 1] >= network.stock[0, :, 0] - 1e-6).all()
        mixes = own.mixed(network.opening_mix, 0, network.periods)
        for move in np.flatnonzero(stretch.flows):
            mix = mixes[network.period[move], network.source[move]]
            assert (network.specs[network.target[move]] @ mix < 1e-7).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_other_flows_of_a_closed_stretch_break_at_most_a_later_spec(seed):
    bench, flows = bench_and_flows(seed)
    gains = []
    for first, end in PLACES:
        stretch = closed_stretch(Course(bench.network, flows), first, end)
        found = Annealer(stretch.network, bench.random).other_flows(stretch.flows, 300, endless)
        if found is not None:
            outcome = bench.replayed(stretch.put_into(flows, found))
            gains.append(stretch.network.cost(stretch.flows) - stretch.network.cost(found))
            assert outcome.profit - bench.replayed(flows).profit == pytest.approx(gains[-1])
            for line in outcome.violations:
                period, cause = line.removeprefix("period ").split(": ", 1)
                assert int(period) > end
                assert cause.startswith(("q1 of", "q2 of"))
    assert max(gains) > 0


def test_an_open_stretch_keeps_pace_with_a_late_demand_and_a_scarce_supply():
    instance = plant(40, s={"available": 120}, p={"min_cumulative": [0] * 39 + [80]}).instance
    network = Bench(instance).network
    course = Course(network, np.zeros(len(network.period)))
    supply, _, product = open_stretch(course, 0, 10, 1.0).network.stock[-1]
    assert (supply[0], product[0]) == pytest.approx((-30, 20))
    supply, _, product = open_stretch(course, 0, 10, 0.0).network.stock[-1]
    assert (supply[0], product[0]) == (network.stock[10, 0, 0], 0)
