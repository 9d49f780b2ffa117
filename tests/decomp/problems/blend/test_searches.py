"""The blend family's Search and its dives, by counts of steps."""

from itertools import chain, count, repeat
from math import inf

import numpy as np
import pytest

from decomp.modelling import Options
from decomp.modelling.compiled.cache import CannotCompile
from decomp.problems.blend.compiled import patience
from decomp.problems.blend.searches import Searches
from decomp.problems.blend.tank_blocks.dive import Diver
from decomp.solving.cases import read_case
from tests.decomp.problems.blend.searching import ODD, Bench, endless, planted
from tests.support import TERMINAL, TWO_STREAMS


@pytest.fixture(autouse=True)
def each_look_at_the_clock_takes_a_second(monkeypatch):
    monkeypatch.setattr("decomp.problems.blend.searches.monotonic", count().__next__)
    monkeypatch.setattr(patience, "_SECONDS_IF_SMALL", 0.0)


def searches(bench, anneals=True, dives=True):
    return Searches(bench.network, bench.exchange, has_mixing=True, anneals=anneals, dives=dives)


@pytest.mark.parametrize("seed", range(6))
def test_all_that_it_submits_passes_the_replay(seed):
    bench = Bench(planted(seed, periods=4))
    search = searches(bench)
    assert all(search(bench) for _ in range(6))
    assert (bench.methods[0], bench.refused) == ("annealing", [])


def test_with_nothing_to_run_it_says_so(monkeypatch):
    def never(part):
        raise CannotCompile

    bench = Bench(planted(0))
    assert searches(bench, anneals=False)(bench) is False
    for is_ready in (lambda part: False, never):
        monkeypatch.setattr(patience.CACHE, "is_ready", is_ready)
        assert searches(bench)(bench) is False
    assert bench.value() == inf


@pytest.mark.parametrize("dives", [True, False])
def test_the_dives_can_be_switched_off(monkeypatch, dives):
    made = []
    monkeypatch.setattr(Diver, "flows", lambda diver, time_left: made.append(diver))
    bench = Bench(ODD["no spec"][0]().instance)
    search = searches(bench, dives=dives)
    for _ in range(30):
        search(bench)
    assert bool(made) == dives


@pytest.mark.parametrize("seed", range(3))
def test_a_few_runs_of_the_annealing_make_a_schedule_of_a_dive(seed):
    bench = Bench(planted(seed, periods=4))
    flows, annealer = Diver(bench.network, bench.random).flows(endless), bench.annealer()
    runs = (annealer.other_flows(flows, 500, endless) for _ in range(8))
    assert bench.replayed(next(own for own in runs if own is not None)).violations == []


@pytest.mark.parametrize("name", ODD)
def test_a_dive_on_an_odd_plant_comes_near_its_optimum(name):
    build, optimum = ODD[name]
    bench = Bench(build().instance)
    flows, (least, most) = Diver(bench.network, bench.random).flows(endless), bench.network.flow.T
    assert ((flows == 0) | ((least <= flows) & (flows <= most))).all()
    assert bench.replayed(flows).profit == pytest.approx(optimum, rel=0.05, abs=0.5)


@pytest.mark.parametrize("looks", [0, 5, 300])
def test_a_dive_that_runs_out_of_time_gives_nothing_and_spoils_no_later_one(looks):
    bench = Bench(planted(1, periods=4))
    diver = Diver(bench.network, bench.random)
    assert diver.flows(chain(repeat(inf, looks), repeat(0.0)).__next__) is None
    flows = diver.flows(endless)
    assert np.isfinite(flows).all() and flows.any()


def test_only_a_large_plant_that_will_anneal_preloads_the_annealing():
    large = read_case(TERMINAL)
    assert large.preload(Options()) is patience.load_annealing
    assert read_case(TWO_STREAMS).preload(Options()) is None
    for options in ({"without": "annealing"}, {"without": "planner"}, {"method": "oa"}):
        assert large.preload(Options(**options)) is None
