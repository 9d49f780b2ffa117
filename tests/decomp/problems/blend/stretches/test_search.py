"""The searches by stretch, against the replay and the planted schedule."""

from math import inf

import numpy as np
import pytest

from decomp.problems.blend.planner.polish import mended
from decomp.problems.blend.stretches import search
from decomp.problems.blend.stretches.improving import Improver
from decomp.problems.blend.stretches.merging import Draft
from decomp.problems.blend.stretches.rolling import RollingAnnealing
from decomp.problems.blend.stretches.splicing import spliced
from tests.decomp.problems.blend.searching import endless
from tests.decomp.problems.blend.stretches.long_plants import bench_and_flows


def rolled(bench, allowed=None):
    allowed = np.ones(len(bench.moves), bool) if allowed is None else allowed
    rolling = RollingAnnealing(bench.network, bench.random, allowed)
    return next(f for f in (rolling.step(endless) for _ in range(80)) if f is not None)


@pytest.mark.parametrize("seed", range(9))
def test_the_rolling_annealing_gives_a_schedule_that_replays(seed):
    bench, _ = bench_and_flows(seed)
    assert not bench.replayed(rolled(bench)).violations


@pytest.mark.parametrize("seed", range(3))
def test_the_rolling_annealing_keeps_the_periods_of_a_start_that_hold(seed):
    bench, planted = bench_and_flows(seed)
    period, holding = bench.network.period, bench.network.periods - 4
    rolling = RollingAnnealing(bench.network, bench.random, np.ones(len(planted), bool))
    rolling.keep(planted * np.where(period < holding, 1, 3), holding)
    flows = next(f for f in (rolling.step(endless) for _ in range(80)) if f is not None)
    assert not bench.replayed(flows).violations
    assert planted[period < 4].any()
    assert (flows == planted)[period < 4].all()


def test_the_rolling_annealing_keeps_to_the_moves_that_it_prefers():
    bench, planted = bench_and_flows(0)
    allowed = (planted > 0) | (bench.random.random(len(planted)) < 0.5)
    flows = rolled(bench, allowed)
    assert not bench.replayed(flows).violations
    assert not flows[~allowed].any()


def test_it_takes_other_moves_where_those_fail():
    bench, _ = bench_and_flows(1)
    assert not bench.replayed(rolled(bench, bench.network.period != 17)).violations


@pytest.mark.parametrize("seed", range(6))
def test_annealed_stretches_improve_a_schedule_and_all_replay(seed):
    bench, flows = bench_and_flows(seed)
    bench.submit(bench.exchange.values_of(flows))
    before, draft = bench.value(), Draft(bench.network, bench.exchange, bench)
    for _ in range(8):
        Improver(bench.network, bench.exchange).anneal(8, 120, draft)
        draft.hand_in(is_urgent=True)
    assert not bench.refused
    assert bench.value() < before < inf


@pytest.mark.parametrize("seed", range(3))
def test_a_dive_improves_its_stretch_and_leaves_the_earlier_periods(seed):
    bench, flows = bench_and_flows(seed)
    bench.submit(bench.exchange.values_of(flows))
    before, draft = bench.value(), Draft(bench.network, bench.exchange, bench)
    Improver(bench.network, bench.exchange).dive(20, 36, draft)
    draft.hand_in(is_urgent=True)
    assert not bench.refused
    assert bench.value() < before
    assert draft.flows()[bench.network.period < 16] == pytest.approx(
        flows[bench.network.period < 16]
    )


def test_two_schedules_are_spliced_into_one_that_replays():
    replayed = 0
    for seed in range(9):
        bench, planted = bench_and_flows(seed)
        period, other = bench.network.period, rolled(bench)
        flows = spliced(bench.network, (other, planted), 18, bench.random, endless)
        if flows is not None:
            assert np.array_equal(flows[period < 12], other[period < 12])
            assert np.array_equal(flows[period > 24], planted[period > 24])
            plan = mended(bench.exchange.plan_of(flows), None, endless)
            replayed += not bench.replayed(bench.exchange.flows_of(plan)).violations
    assert replayed >= 5


def test_with_many_origins_a_call_lasts_until_the_rolling_horizon_has_a_plan(monkeypatch):
    monkeypatch.setattr(search, "_MANY_ORIGINS", 1)
    monkeypatch.setattr(search, "_SECONDS_PER_CALL", 0.0)
    bench, _ = bench_and_flows(0)
    bench.workers, bench.solve = 2, lambda *_: []
    search.StretchSearches(bench.network, bench.exchange, True, True, True)(bench)
    assert (bench.value() < inf, bench.refused) == (True, [])
