"""Gains in separate stretches, on a plant that fills a tank and empties it again."""

import numpy as np

from decomp.problems.blend.stretches.merging import Draft, merged
from tests.decomp.problems.blend.plants import plant
from tests.decomp.problems.blend.searching import Bench, endless


def bench_of():
    bench = Bench(plant(12).instance)
    bench.worker, bench.workers = 0, 2
    return bench


def batches(bench, amounts):
    """Each amount is received in its period, and delivered in the next."""
    given = {("s", "t", period): amount for period, amount in amounts.items()}
    given |= {("t", "p", period + 1): amount for period, amount in amounts.items()}
    return np.array([given.get(move.key, 0.0) for move in bench.moves], float)


def test_the_better_version_of_each_stretch_is_taken():
    bench = bench_of()
    one, other = batches(bench, {1: 9, 5: 2, 9: 4}), batches(bench, {1: 3, 5: 7, 9: 4})
    flows = merged(bench.network, bench.exchange, (one, other), endless)
    assert flows.tolist() == batches(bench, {1: 9, 5: 7, 9: 4}).tolist()


def test_gains_that_need_the_same_supply_are_not_both_taken():
    bench = Bench(plant(12, s={"available": 12}).instance)
    one, other = batches(bench, {1: 9, 9: 2}), batches(bench, {1: 2, 9: 8})
    outcome = bench.replayed(merged(bench.network, bench.exchange, (one, other), endless))
    assert not outcome.violations
    assert outcome.profit >= bench.replayed(one).profit


def test_a_draft_keeps_its_gain_when_another_worker_comes_first():
    bench, values = bench_of(), bench_of().exchange.values_of
    bench.submit(values(batches(bench, {1: 2, 9: 2})))
    draft = Draft(bench.network, bench.exchange, bench)
    assert draft.submit(values(batches(bench, {1: 5, 9: 2})), "annealing")
    bench.submit(values(batches(bench, {1: 2, 9: 8})))
    draft.hand_in()
    assert (bench.value(), bench.methods[-1]) == (-9 * 13, "annealing")


def test_a_draft_that_the_replay_refuses_goes_back_to_the_incumbent():
    bench, values = bench_of(), bench_of().exchange.values_of
    bench.submit(values(batches(bench, {1: 2})))
    draft = Draft(bench.network, bench.exchange, bench)
    assert draft.submit(values(batches(bench, {1: 5, 2: 5})))
    draft.hand_in()
    assert (len(bench.refused), draft.value()) == (1, bench.value())
