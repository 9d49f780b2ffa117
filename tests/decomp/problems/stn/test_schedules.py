import json
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import milp

import decomp
from coordination.state.clock import Clock
from decomp.modelling.options import Options
from decomp.problems.stn.arrays import StnArrays
from decomp.problems.stn.diving import Diver
from decomp.problems.stn.family import StnCase
from decomp.problems.stn.generator import generate
from decomp.problems.stn.problem import StnProblem
from decomp.problems.stn.totals import Totals
from tests.support import INSTANCES, SAMPLES, by_scip, saved, shipped, solved


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("three_tasks", 105),
        ("kondili", 2744.375),
        ("kondili_no_storage", 2210.625),
        ("chu", 106500),
    ],
)
def test_published_optima(name, optimum):
    result = solved(path := INSTANCES.parent / f"stn/{name}.json", workers=2, time_limit=100)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert decomp.check(path, result) == []


@pytest.mark.parametrize("objective", ["cost", "makespan", "profit"])
@pytest.mark.slow
def test_every_key_agrees_with_scip_whole_and_in_windows(tmp_path, objective):
    data = json.loads((SAMPLES / "instance-stn-v1.json").read_text()) | {"objective": objective}
    optimum = pytest.approx(by_scip(tmp_path, data, cuts="F1")["objective"], rel=2e-4)
    for options in ({}, {"method": "lagrangian"}):
        result = solved(saved(tmp_path, data), time_limit=140, **options)
        assert (result.status, result.objective, result.warnings) == ("optimal", optimum, [])


def test_the_cuts_reach_the_blocks():
    path = INSTANCES.parent / "stn/three_tasks.json"
    assert solved(path, method="lagrangian", window=3, cuts="F4").bound == pytest.approx(105)


def test_generated_orders_can_be_met():
    for seed, style in enumerate(["plain", "shared", "recycle", "nested"] * 4):
        data, batches = generate(style, seed, 40, 3 + seed // 2, seed % 3 == 0, seed % 2 == 0)
        assert data["orders"] and StnCase.of(data).replay(decomp.Result(batches=batches))[1] == []


SCHEDULE = [
    ("T1", "U1", 0, 60),
    ("T1", "U1", 1, 40),
    ("T1", "U1", 2, 25),
    ("T2", "U2", 1, 50),
    ("T2", "U2", 2, 40),
    ("T3", "U3", 3, 35),
]


@pytest.mark.parametrize(
    ("position", "batch", "message"),
    [
        (0, SCHEDULE[0], None),
        (0, ("T1", "U2", 0, 60), "is not possible"),
        (0, ("T1", "U1", 0, 61), "above its limit of 60"),
        (5, ("T3", "U3", 3, 30), "below its limit of 35"),
        (1, ("T1", "U1", 0, 40), "while it still runs"),
        (5, ("T3", "U3", 2, 35), "time 2: the stock of S2 is -25"),
        (5, ("T3", "U3", 9, 35), "after the horizon"),
        (5, ("T3", "U3", 3.5, 35), "time point"),
        (3, ("T2", "U2", 1, 45), "time 9: the stock of S3 is -5"),
        (3, ("T2", "U2", 5, 50), "above its limit of 70"),
    ],
)
def test_the_replay_refuses_each_broken_rule(position, batch, message):
    data, rows = (
        shipped("stn/three_tasks"),
        [*SCHEDULE[:position], batch, *SCHEDULE[position + 1 :]],
    )
    data["states"]["S2"]["capacity"] = 70 if message and "70" in message else None
    if data["states"]["S2"]["capacity"]:
        rows[4] = ("T2", "U2", 6, 40)
    batches = [dict(zip(("task", "unit", "start", "size"), row, strict=True)) for row in rows]
    cost, violations = StnCase.of(data).replay(decomp.Result(batches=batches))
    assert (
        any(message in line for line in violations) if message else (cost, violations) == (110, [])
    )


def test_orders_that_cannot_be_met_are_explained(tmp_path):
    data = shipped("stn/three_tasks")
    data["orders"][0] |= {"due": 2, "amount": 200}
    result = solved(saved(tmp_path, data), explain=10)
    assert result.explanation.causes == [
        "T2 must process 200 by time 2, but at most 190 can be made"
    ]
    assert [
        (c.key, c.new) for m in result.explanation.mends if m.kind == "demands" for c in m.changes
    ] == [("orders[0].amount", 50)]


def test_a_dive_whose_counts_fit_no_schedule_goes_on_without_them():
    def by_scipy(model, seconds, cutoff):
        rows, bounds = (model.matrix, model.row_lower, model.row_upper), (model.lower, model.upper)
        found = milp(model.cost, integrality=model.integer, bounds=bounds, constraints=rows)
        return [found.x] if found.success else []

    instance = StnCase.of(generate("nested", 1, 40, 4, unequal=True)[0]).instance
    own = StnProblem(instance, Options(), Clock())
    problem, submitted = own.problem, []
    turn = SimpleNamespace(random=np.random.default_rng(0), solve=by_scipy, submit=submitted.append)
    turn.value = turn.cutoff = turn.time_left = lambda: inf
    dive = Diver(StnArrays(own.model, Totals(own.model.grid)))
    dive(turn)
    assert not submitted
    dive(turn)
    assert problem.replay(submitted[0]) is not None
