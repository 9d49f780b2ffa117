"""Random plants with rules, against SCIP on the textbook model and against the replay."""

from functools import cache
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.ruled import ruled_plant
from benchmarks.scip import solve_with_scip
from coordination.state.clock import Clock
from decomp.formats.result import Result
from decomp.modelling.options import Options
from decomp.modelling.validity import keys_in_use
from decomp.problems.blend import rules
from decomp.problems.blend.annealing.runs import Annealer
from decomp.problems.blend.expanded import expanded
from decomp.problems.blend.family import BlendCase
from decomp.problems.blend.outline import network_of
from decomp.problems.blend.planner.exchange import Exchange
from decomp.problems.blend.planner.polish import polished
from decomp.problems.blend.planner.reblending import reblended
from decomp.problems.blend.planner.tables import plant_of
from decomp.problems.blend.pooled import PooledLp
from decomp.problems.blend.replay import replay
from decomp.problems.blend.restating.restated import restated
from decomp.problems.blend.ruled_arrays import ruled_arrays
from decomp.problems.blend.schedule_values import ScheduleValues
from decomp.problems.blend.tank_blocks.bound import proven_profit
from decomp.problems.blend.tank_blocks.dual import Dual
from decomp.problems.blend.tank_blocks.grid import grid_of
from decomp.problems.blend.units import Units
from decomp.solving.cases import read_case
from decomp.solving.conversion import write_case
from tests.decomp.problems.blend.searching import compiled, endless
from tests.decomp.problems.proving import proven
from tests.support import FORMULATIONS, saved, solved

SEEDS = range(64)


@cache
def judged(seed):
    """The case, SCIP's best schedule and its profit; None for both if there is no schedule."""
    case = BlendCase.of(ruled_plant(seed)[0])
    found = solve_with_scip(case.instance, seconds=20, gap=1e-4, tolerance=1e-8)
    assert found["status"] in ("optimal", "infeasible")
    if found["objective"] is None:
        return case, None, None
    return case, Result(flows=found["flows"]), case.instance.sign * found["objective"]


def parts_of(case):
    plant = restated(case.instance)
    network = network_of(plant, Options(), Clock(), Units())
    return network, ScheduleValues.of(plant, Units(), network, np.zeros(len(network.moves), bool))


def test_the_plants_draw_every_key_that_a_rule_admits_and_most_are_feasible():
    drawn = {"receipts"}  # which the tests of frozen periods have
    for seed in SEEDS:
        plant = restated(judged(seed)[0].instance)
        drawn |= keys_in_use(plant.instance) | plant.additions.keys
    assert drawn == rules.LIMITS.known
    assert all(rule.known <= drawn for rule in (*rules.REDUCTIONS, *rules.CUTS.values()))
    assert sum(judged(seed)[1] is not None for seed in SEEDS) >= 32


@pytest.mark.parametrize("seed", SEEDS)
def test_no_cut_bound_or_cause_crosses_the_optimum(seed):
    case, schedule, profit = judged(seed)
    if schedule is None:
        assert replay(case.instance, Result(flows=ruled_plant(seed)[1]).flows).violations
        return
    outcome, slack = replay(case.instance, schedule.flows), 1e-5 * (abs(profit) + 100)
    assert (outcome.violations, outcome.profit) == ([], pytest.approx(profit, abs=20 * slack))
    bound = proven(case, formulation=FORMULATIONS[seed % 4], cuts="all")
    assert case.instance.sign * bound >= profit - slack
    assert case.causes(Clock()) == []
    if (network := parts_of(case)[0]).moves:
        compiled()
        arrays = expanded(network)
        dual = Dual(arrays, grid_of(arrays, 21))
        for temperature in np.geomspace(0.1, 1e-4, 60):
            dual.sweep(temperature * arrays.worth)
        assert (
            min(proven_profit(dual), -PooledLp(arrays, 1 + seed % 2).least_cost(9))
            >= profit - slack
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_searches_keep_every_rule_and_agree_with_the_replay_on_the_cost(seed):
    case, schedule, profit = judged(seed)
    network, values = parts_of(case)
    if schedule is None or not network.moves:
        return
    compiled()
    arrays, exchange = ruled_arrays(network), Exchange(*plant_of(network), values.has_switch)
    annealer = Annealer(arrays, np.random.default_rng(seed))
    tries = (annealer.first_flows(endless) for _ in range(40))
    found = next(flows for flows in tries if flows is not None)
    known = values.recall(schedule)
    plan = exchange.plan_of(exchange.flows_in(known))
    assert (arrays.cost(known), plan.cost) == pytest.approx((-profit, -profit), rel=1e-3, abs=0.02)
    better = annealer.other_flows(found, 3000, endless)
    smooth = polished(exchange.plan_of(found), endless)
    context = SimpleNamespace(random=np.random.default_rng(seed), time_left=endless)
    plans = [smooth, *(reblended(smooth, context, dropped) for dropped in range(3))]
    for flows in (found, better, *(exchange.flows_of(own) for own in plans if not own.penalty)):
        if flows is not None:
            outcome = replay(case.instance, values.flows(flows))
            assert outcome.violations == []
            assert (
                -arrays.cost(flows) - 1e-5 <= outcome.profit <= profit + 2e-4 * abs(profit) + 0.02
            )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_planner_sees_a_fault_wherever_the_replay_does(seed):
    case, schedule, _ = judged(seed)
    network, values = parts_of(case)
    if schedule is None or not network.moves:
        return
    exchange, random = Exchange(*plant_of(network), values.has_switch), np.random.default_rng(seed)
    known = values.recall(schedule)[: len(network.moves)]
    for _ in range(30):
        flows, position = known.copy(), random.integers(len(known))
        move = network.moves[position]
        flows[position] = 0 if flows[position] else max(move.least, min(move.most, 1))
        flows = values.allotter.completed(flows)
        broken = replay(case.instance, values.flows(flows)).violations
        unseen = ("both receives and sends", "but may feed one")  # which its models cannot produce
        if any(not own.endswith(unseen) for own in broken) and not any(
            own.endswith(unseen) for own in broken
        ):
            assert exchange.plan_of(flows).penalty > 0, broken


@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.slow] * (n >= 16)) for n in SEEDS]
)
def test_a_solve_proves_what_scip_proves(tmp_path, seed):
    case, schedule, profit = judged(seed)
    result = solved(saved(tmp_path, ruled_plant(seed)[0]))
    assert (result.status, result.warnings) == ("infeasible" if schedule is None else "optimal", [])
    expected = (
        inf if profit is None else pytest.approx(case.instance.sign * profit, rel=3e-4, abs=0.01)
    )
    assert (inf if result.objective is None else result.objective) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_tables_hold_every_rule(tmp_path, seed):
    case = BlendCase.of(ruled_plant(seed)[0])
    write_case(case, target := tmp_path / ("plant.xlsx" if seed % 2 else "plant"), Options())
    assert read_case(target).digest() == case.digest()
