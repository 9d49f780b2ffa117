"""Each rule is off for a key that it does not list, and keeps the optimum where it is on."""

from math import inf

import numpy as np
import pytest

import decomp
from benchmarks.textbook_stn import network_optimum
from benchmarks.tiny import ruled_network, tiny_network
from coordination.state.clock import Clock
from decomp.modelling.attainable import totals_near
from decomp.modelling.options import Options
from decomp.modelling.validity import keys_in_use
from decomp.problems.stn.family import StnCase
from decomp.problems.stn.rules import RULES
from subproblems.program.program import Role
from tests.decomp.problems.proving import prepared, proven, with_new_key
from tests.support import shipped

SEEDS = range(40)


def test_every_rule_holds_under_the_keys_that_the_tiny_networks_draw():
    networks = (draw(seed) for draw in (tiny_network, ruled_network) for seed in SEEDS)
    drawn = set().union(*(keys_in_use(StnCase.of(data).instance) for data in networks))
    assert [rule.name for rule in RULES if rule.known != drawn] == []


@pytest.mark.parametrize("draw", [tiny_network, ruled_network])
def test_tiny_networks_have_the_optimum_of_an_independent_model(draw):
    for seed in SEEDS:
        case = StnCase.of(draw(seed))
        if (best := network_optimum(case.instance)) is None:
            best = -inf if case.sense == "max" else inf
        else:
            assert case.causes(Clock()) == [], seed
        for own in (case, with_new_key(case)) if seed % 4 == 0 else (case,):
            assert proven(own, without="planner") == pytest.approx(best, abs=0.01), seed


@pytest.mark.parametrize("draw", [tiny_network, ruled_network])
def test_a_finer_grid_gains_nothing(draw):
    optima = []
    for data in map(draw, range(12)):
        optima.append(network_optimum(StnCase.of(data).instance))
        finer = StnCase.of(data | {"step": data["step"] / 2})
        assert network_optimum(finer.instance) == pytest.approx(optima[-1], abs=1e-4)
    assert any(optima)


@pytest.mark.parametrize("objective", ["cost", "makespan"])
def test_a_new_key_switches_every_rule_off_and_is_named(objective):
    case = StnCase.of(shipped("stn/three_tasks") | {"objective": objective})
    problem = prepared(with_new_key(case))
    assert problem.notes == [
        f"{rule.name}: off, as it is not known to hold with 'leak'" for rule in RULES
    ]
    assert (problem.program.row_role == Role.MODEL).all()
    assert (prepared(case).program.row_role == Role.CUT).any()
    model = with_new_key(case).model(Options(), Clock())
    assert {stock.ub for stock in model.stock.values()} == {None}


def line(orders, *limits, **state):
    """One task makes P from a free feed. Each batch costs 1."""
    return StnCase.of(
        {
            "problem": "stn",
            "version": 1,
            "horizon": 4,
            "states": {"F": {"purchase_cost": 0}, "P": state},
            "tasks": {"T": {"inputs": {"F": 1}, "outputs": {"P": {"fraction": 1, "delay": 1}}}},
            "units": [
                {"unit": f"U{n}", "task": "T", "min": low, "max": high, "fixed_cost": 1}
                for n, (low, high) in enumerate(limits)
            ],
            "orders": [{"state": "P", "due": 4, "amount": amount} for amount in orders],
        }
    )


def test_a_new_key_gives_no_cause():
    case = line([100], (0, 5))
    assert case.causes(Clock()) and not with_new_key(case).causes(Clock())


@pytest.mark.parametrize(
    ("case", "batches"),
    [
        (line([0.1, 0.2], (0.1, 0.1), initial=0.3), 0),
        (line([0.1, 0.2], (0.1, 0.1)), 3),
        (line([0.1, 0.1, 0.2], (0.1, 0.1)), 4),
        (line([3e9, 0.3], (0.3, 0.3), initial=3e9), 1),
    ],
)
def test_round_off_asks_for_no_batch(case, batches):
    assert f"at least {batches}" in "".join(prepared(case).notes or ["at least 0"])
    assert case.causes(Clock()) == []


def test_very_many_transfers_lose_no_total():
    totals = totals_near(2.0**40, [(2, 3), (5, 1e12)])
    assert [totals.least_from(amount) for amount in (1, 7, 1e12)] == [2, 7, 1e12]


def batches(*sizes):
    return decomp.Result(
        batches=[{"task": "T", "unit": "U0", "start": t, "size": x} for t, x in enumerate(sizes)]
    )


def test_a_limit_that_stands_for_none_excuses_no_small_batch():
    assert line([3], (5, 1e9)).replay(batches(3))[1] == [
        "time 0: T on U0: the size is 3, below its limit of 5"
    ]


def test_a_limit_that_stands_for_none_makes_no_batch_a_trickle():
    problem = line([3], (0, 1e9)).problem(Options(), Clock())
    assert problem.replay(np.array([3, 0, 0, 0, 1, 0, 0, 0.0])).value == 1


def test_a_large_delivery_excuses_no_earlier_shortage():
    data = line([], (0, 5)).data()
    data["orders"] = [{"state": "P", "due": 1, "amount": 3}]
    data["deliveries"] = [{"state": "P", "time": 2, "amount": 1e9}]
    assert StnCase.of(data).replay(batches())[1] == [
        "time 1: the stock of P is -3, below its limit of 0"
    ]
