from itertools import count
from math import inf

import numpy as np
import pytest

import decomp
from benchmarks.networks import small_network
from coordination.state.clock import Clock
from coordination.state.thresholds import is_large_scale
from decomp.problems.blend.generator import Sizes, generate
from decomp.problems.blend.network import Network
from decomp.problems.blend.planner.exchange import Exchange
from decomp.problems.blend.planner.plan import Plan
from decomp.problems.blend.planner.search import Planner
from decomp.problems.blend.planner.tables import plant_of
from decomp.problems.blend.replay import replay
from decomp.problems.blend.results import Flow
from subproblems.solvers.milp import Milp
from tests.support import INSTANCES, instance_of, planted_seeds, problem_of, run_decomp, saved


def replayed(network, amounts):
    keys = ("from", "to", "period", "amount")
    rows = [(*move.key, float(x)) for move, x in zip(network.moves, amounts, strict=False) if x > 0]
    return replay(
        network.instance, [Flow.model_validate(dict(zip(keys, r, strict=True))) for r in rows]
    )


class Alone:
    """A SearchContext with no engine behind it."""

    worker, workers, start = 0, 1, None

    def __init__(self, network):
        self.network, self.random, self.outcomes = network, np.random.default_rng(0), []

    def time_left(self):
        return inf

    def best(self):
        return None

    def submit(self, values):
        self.outcomes.append(replayed(self.network, values))
        return True

    def solve(self, model, seconds, cutoff):
        """With time to spare, so that the outcome does not depend on the machine's speed."""
        return Milp(10 * seconds, gap=1e-4, cutoff=cutoff).solve(model).pool


def planned(data, steps):
    network = Network(instance_of(data), Clock())
    exchange = Exchange(*plant_of(network), np.zeros(len(network.moves), bool))
    planner, turn = Planner(exchange), Alone(network)
    for _ in range(data["periods"] + steps):
        planner(turn)
    return turn.outcomes


def test_a_plan_judges_flows_as_the_replay_does():
    verdicts = set()
    for seed in planted_seeds(90):
        data, flows = small_network(seed)
        network = Network(instance_of(data), Clock())
        if not network.moves:
            continue
        plant, places = plant_of(network)
        given = {(f["from"], f["to"], f["period"]): f["amount"] for f in flows}
        amounts = np.array([given.get(move.key, 0.0) for move in network.moves], float)
        amounts[np.random.default_rng(seed).integers(len(amounts))] *= seed % 2
        table = np.zeros(plant.most.shape)
        table[tuple(places)] = amounts
        plan, outcome = Plan.from_flows(plant, table), replayed(network, amounts)
        assert bool(plan.penalty) == bool(outcome.violations), seed
        assert outcome.violations or -plan.cost == pytest.approx(outcome.profit)
        verdicts.add(bool(plan.penalty))
    assert verdicts == {False, True}


@pytest.mark.parametrize("seed", range(3))
def test_it_beats_the_planted_schedule_and_submits_nothing_that_fails(monkeypatch, seed):
    # The windows choose their kind and size by the clock, which would undo the seed.
    monkeypatch.setattr("decomp.problems.blend.planner.windows.monotonic", count(0, 0.05).__next__)
    data, flows = generate("ruiz", seed, Sizes(16, 4, 4, 4, 4))
    for tank in data["tanks"].values():
        tank["one_product"] = seed == 2
    outcomes = planned(data, 12)
    assert [outcome.violations for outcome in outcomes if outcome.violations] == []
    planted = replay(instance_of(data), map(Flow.model_validate, flows))
    assert outcomes[-1].profit > (0 if planted.violations else planted.profit)


def test_it_copes_with_every_kind_of_network():
    found = [planned(small_network(seed)[0], 4) for seed in planted_seeds(30) if seed % 3]
    assert not any(outcome.violations for outcomes in found for outcome in outcomes)
    assert sum(map(bool, found)) >= 0.8 * len(found)


@pytest.mark.parametrize(("ranks", "split"), [(2, "spatial"), (8, "temporal")])
@pytest.mark.slow
def test_a_long_horizon_gets_a_schedule_and_a_bound_from_its_blocks(tmp_path, ranks, split):
    path, out = INSTANCES / "ruiz_40.json", tmp_path / "result.json"
    flags = ["--gap", 0.05, "--split", split, "--time-limit", 80, "--out", out]
    flags += ["--without", "annealing,own-bound"]  # which would else come before the others
    assert run_decomp("solve", path, *flags, ranks=ranks).returncode == 0
    result = decomp.Result.read(out)
    assert (result.warnings, result.workers, decomp.check(path, result)) == ([], ranks, [])
    assert {"LP", "planner"} <= {entry.method for entry in result.history}


def test_a_long_horizon_without_a_schedule_is_proven_so(tmp_path):
    data, _ = generate("ruiz", 1, Sizes(36, 3, 2, 3, 1, 1.0))
    data["products"]["p1"]["min_cumulative"] = [0] * 35 + [3500]
    assert is_large_scale(problem_of(data).program)
    assert (
        decomp.solve(saved(tmp_path, data), workers=1, time_limit=80, explain=0).status
        == "infeasible"
    )
