import json
from itertools import product

import numpy as np
import pytest

import decomp
from decomp.problems.tank_sizing.counts import CountBounds
from decomp.problems.tank_sizing.cycle import Cycles
from decomp.problems.tank_sizing.family import TankCase
from decomp.problems.tank_sizing.generator import generate
from decomp.problems.tank_sizing.pattern import Pattern
from decomp.problems.tank_sizing.plant import Plant
from decomp.problems.tank_sizing.relaxation import Relaxation
from decomp.problems.tank_sizing.sequences import canonical, extensions, is_cycle
from decomp.solving.study import Study
from tests.support import INSTANCES, SAMPLES, by_scip, saved, shipped, solved

FOLDER = INSTANCES.parent / "tank_sizing"
THREE = FOLDER / "three_products.json"


@pytest.mark.parametrize(
    ("points", "cost", "cycle", "tanks"),
    [
        (3, 1.2686438, 11.316, [682.779, 621.633, 253.101]),
        (4, 1.2686438, 11.316, [682.779, 621.633, 253.101]),
        (5, 1.2574177, 17.048, [678.605, 594.598, 273.872]),
    ],
)
def test_table_2(points, cost, cycle, tanks):
    result = solved(THREE, event_points=points)
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost, abs=1e-7))
    found = [result.campaigns[-1].end, *(tank.size for tank in result.tanks)]
    assert found == pytest.approx([cycle, *tanks], abs=5e-3)
    assert decomp.check(THREE, result) == []


def test_event_points_rise_until_they_gain_nothing_also_across_a_checkpoint(tmp_path):
    path = tmp_path / "checkpoint"
    solved(THREE, event_points=4, checkpoint=path)
    result = solved(THREE, checkpoint=path, resume=True)
    assert (result.status, result.event_points, result.proven_event_points) == ("optimal", 7, 7)
    assert (result.objective, result.warnings) == (pytest.approx(1.2574177), [])
    assert solved(THREE, event_points=3, start=result).objective == pytest.approx(1.2686438)


@pytest.mark.parametrize(
    ("count", "costs"),
    [
        (1, [1.313, 1.311, 1.305]),
        (3, [1.276, 1.273, 1.262]),
        (5, [1.275, 1.272, 1.260]),
        (10, [1.271, 1.271, 1.260]),
    ],
)
def test_table_9(tmp_path, count, costs):
    data = shipped("tank_sizing/three_products")
    data["tank_sizes"] = [
        {"product": name, "size": size}
        for name, p in data["products"].items()
        for size in np.linspace(p["safety_stock"], p["tank_max"] / 5, count + 1)[1:]
    ]
    results = [solved(saved(tmp_path, data), event_points=points) for points in (3, 4, 6)]
    assert [r.objective for r in results if r.status == "optimal"] == pytest.approx(costs, abs=6e-4)


@pytest.mark.parametrize(
    ("points", "cost", "mean", "largest"), [(4, 1.252, 1.261, 1.2527), (6, 1.240, 1.2427, 1.2413)]
)
@pytest.mark.slow
def test_table_11(points, cost, mean, largest):
    result = solved(FOLDER / "stochastic.json", event_points=points, workers=2, time_limit=200)
    costs = [result.objective, *(value.objective for value in result.stochastic_value)]
    assert (result.status, costs[0]) == ("optimal", pytest.approx(cost, rel=2e-3))
    assert costs[2] == pytest.approx(largest, rel=2e-3)
    assert costs[0] < costs[1] < mean * 1.002


def test_a_scenario_that_ran_out_of_time_on_its_own_is_solved_again(monkeypatch):
    solve_aside, shares = Study.solve_aside, iter([1e-9])
    monkeypatch.setattr(
        Study, "solve_aside", lambda self, case, share: solve_aside(self, case, next(shares, share))
    )
    result = solved(FOLDER / "stochastic.json", event_points=3, time_limit=200)
    assert [(value.tanks, value.proven) for value in result.stochastic_value] == [
        ("mean", True),
        ("largest", True),
    ]


def test_tables_5_and_6():
    assert solved(FOLDER / "four_products.json", event_points=6).objective == pytest.approx(
        1.45885, rel=1e-4
    )
    three, five = (solved(FOLDER / "changeovers.json", event_points=n) for n in (3, 5))
    found = [three.objective, *(tank.size for tank in three.tanks), five.objective]
    assert found == pytest.approx([1.271, 689.663, 616.835, 252.711, 1.258], abs=6e-4)


def small(kind):
    if kind == "every key":
        return json.loads((SAMPLES / "instance-tank_sizing-v1.json").read_text())
    if kind == "reactors":
        return generate(1) | {"reactors": 2, "event_points": 2}
    flags = {"plain": {}, "changeovers": {"changeovers": True}, "sizes": {"sizes": 4}}[kind]
    return generate(3, **flags) | {"event_points": 4}


@pytest.mark.parametrize("kind", ["plain", "changeovers", "sizes", "every key", "reactors"])
@pytest.mark.slow
def test_small_cases_agree_with_scip(tmp_path, kind):
    theirs = by_scip(tmp_path, small(kind), cuts="none" if kind == "reactors" else "auto")
    ours = solved(saved(tmp_path, small(kind)))
    assert (ours.status, theirs["status"], ours.warnings) == ("optimal", "optimal", [])
    assert ours.objective == pytest.approx(theirs["objective"], rel=2e-4)


def test_the_engine_splits_the_model_by_scenario():
    result = solved(
        SAMPLES / "instance-tank_sizing-v1.json", method="lagrangian", window=1, time_limit=8
    )
    best = solved(SAMPLES / "instance-tank_sizing-v1.json").objective
    assert any(entry.method == "lagrangian" and entry.bound <= best for entry in result.history)


def test_each_cycle_is_listed_once():
    for length in range(3, 9):
        every = {canonical(o) for o in product(range(3), repeat=length) if is_cycle(o, 3)}
        counts = (c for c in product(range(1, length), repeat=3) if sum(c) == length)
        listed = [
            o
            for c in counts
            for start in extensions((0,), c, 3)
            for o in extensions(start, c, length)
        ]
        assert sorted(listed) == sorted(every)


def test_no_bound_crosses_a_cycle_and_no_tightening_removes_it():
    random, checked = np.random.default_rng(0), 0
    for seed in range(6):
        plant = Plant(
            TankCase.of(generate(seed, 3 + seed % 2, changeovers=seed % 3 == 0)).instance, 9
        )
        counted = CountBounds(plant, plant.demands[0])
        orders = (
            tuple(random.integers(plant.count, size=random.integers(4, 10)).tolist())
            for _ in range(90)
        )
        for order in (order for order in orders if is_cycle(order, plant.count)):
            if (x := (cycles := Cycles(plant, [Pattern.of([order])])).polished()) is None:
                continue
            cost, relaxation = cycles.cost(x)[0] + 1e-7, Relaxation(cycles)
            assert counted.bound(np.bincount(order).tolist()) <= cost
            box = relaxation.within(counted.box(np.bincount(order).tolist(), cost))
            at = relaxation.position(x)
            for _ in range(3):
                found = relaxation.solve(box, np.inf, 1e-6)
                assert found.bound <= cost
                box = relaxation.tightened(box, found, cost, 0)
                assert (box[0] <= at + 1e-6).all() and (at <= box[1] + 1e-6).all()
            checked += 1
    assert checked > 30


def test_the_replay_refuses_each_broken_rule():
    good = solved(THREE, event_points=3).as_json()
    for part, position, change, message in [
        ("tanks", 0, {"size": 680}, "the stock of P1"),
        ("tanks", 0, {"size": 5000}, "the tank of P1"),
        ("tanks", 0, {"product": "P2"}, "one tank for each"),
        ("campaigns", 0, {"amount": 131}, "what a cycle makes of P1"),
        ("campaigns", 0, {"amount": 500}, "at its rates"),
        ("campaigns", 1, {"start": 1}, "between any two event points"),
        ("campaigns", 1, {"product": "P1"}, "changes its product"),
        ("campaigns", 2, {"end": 99}, "in days"),
        ("campaigns", 2, {"reactor": 2}, "unknown"),
    ]:
        broken = json.loads(json.dumps(good))
        broken[part][position] |= change
        assert any(message in line for line in decomp.check(THREE, decomp.Result(**broken))), (
            message
        )
    assert "but may have 2" in decomp.check(THREE, decomp.Result(**good | {"event_points": 2}))[0]


def test_too_few_event_points_are_explained_and_do_not_make_the_plant_infeasible():
    result = solved(THREE, event_points=2, explain=2)
    assert (result.status, result.stop_reason) == ("unknown", "event_point_limit")
    assert (result.event_points, result.proven_event_points) == (2, 2)
    assert result.explanation.causes == ["3 products need 3 event points"]
    assert (result.objective, result.bound, result.campaigns) == (None, None, [])
    assert result.reason.startswith("No cycle fits 2 event points.")


def test_reactors_may_be_idle_for_longer_than_any_campaign(tmp_path):
    own = {"demand": 365, "rate": [100, 100], "campaign_days": [1, 1], "tank_max": 200}
    data = generate(0) | {"reactors": 2, "event_points": 3, "products": dict.fromkeys("ABC", own)}
    assert solved(saved(tmp_path, data), gap=0.05).campaigns[-1].end == pytest.approx(100)


@pytest.mark.parametrize("seed", range(5))
def test_no_slot_costs_less_than_the_least_holding(seed):
    plant = Plant(TankCase.of(generate(seed) | {"reactors": 2}).instance, 3)
    (a, b), daily = plant.least_holding(plant.demands[0]), plant.demands[0].daily
    random, margins = np.random.default_rng(seed), []
    for length in random.uniform(0, 100, 300):
        made = np.zeros(plant.count)
        for p in random.integers(plant.count, size=2):
            setup = plant.setup_days[-1, p] * random.integers(2)
            made[p] += max(length - setup, 0) * random.choice(plant.rate[p])
        margins.append(plant.holding @ abs(made - daily * length) / 2 - (a * length - b))
    assert a > 0 and min(margins) >= -1e-9
