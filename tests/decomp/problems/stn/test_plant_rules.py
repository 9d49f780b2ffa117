"""Changeovers, utilities, outages, holding costs and late orders, on a plant to check by hand."""

from copy import deepcopy

import pytest

import decomp
from benchmarks.textbook_stn import network_optimum
from benchmarks.tiny import ruled_network
from decomp.modelling import Gantt, Options
from decomp.problems.stn.family import StnCase
from decomp.solving.cases import read_case
from decomp.solving.conversion import write_case
from tests.support import saved, solved


def making(state, **more):
    return {"inputs": {"F": 1}, "outputs": {state: {"fraction": 1, "delay": 2}}, **more}


PLANT = {
    "problem": "stn",
    "version": 1,
    "horizon": 10,
    "states": {"F": {"purchase_cost": 0}, "A": {"holding_cost": 0.5}, "B": {}, "C": {}},
    "tasks": {
        "a": making("A", utilities={"steam": {"fixed": 1, "variable": 0.5}}),
        "b": making("B"),
        "c": making("C", utilities={"steam": {"fixed": 3}}),
    },
    "units": [
        {"unit": unit, "task": task, "min": 1, "max": 10, "fixed_cost": 1}
        for unit, task in (("U", "a"), ("U", "b"), ("V", "c"))
    ],
    "orders": [
        {"state": "A", "due": 3, "amount": 10},
        {"state": "B", "due": 4, "amount": 4, "late_cost": 2},
        {"state": "C", "due": 10, "amount": 5},
    ],
    "changeovers": [
        {"from": "a", "to": "b", "time": 9, "cost": 99},
        {"from": "a", "to": "b", "unit": "U", "time": 1, "cost": 7},
    ],
    "utilities": {"steam": {"capacity": 8, "cost": 0.25}},
    "outages": [{"unit": "V", "start": 5, "end": 20}],
}
BEST = {"a": (0, 10), "b": (3, 4), "c": (2, 5)}
COSTS = {"a": 1, "b": 1, "c": 1, "changeovers": 7, "holding A": 5, "late B": 8, "using steam": 4.5}


def schedule(late=((1, 5, 4),), **changes):
    batches = [
        {"task": task, "unit": "V" if task == "c" else "U", "start": start, "size": size}
        for task, (start, size) in (BEST | changes).items()
    ]
    parts = [dict(zip(("order", "time", "amount"), part, strict=True)) for part in late]
    return decomp.Result(batches=batches, late_shipments=parts, objective=27.5)


def test_each_rule_has_its_cost():
    case = StnCase.of(PLANT)
    assert case.replay(schedule()) == (27.5, [])
    assert {item: cost for item, cost in case.tables(schedule())["costs"][1:] if cost} == COSTS


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (schedule(b=(2, 4)), "time 2: U starts b, but the changeover from a lasts until 3"),
        (schedule(c=(1, 5)), "time 1: the use of steam is 9, above its limit of 8"),
        (schedule(c=(4, 5)), "time 4: c runs on V in its outage from 5 to 20"),
        (schedule(late=()), "time 4: the stock of B is -4"),
        (schedule(late=[(1, 5, 3)]), "time 4: the stock of B is -1"),
        (schedule(late=[(1, 5, 5)]), "the late part of orders[1] is 5, above its limit of 4"),
        (schedule(late=[(1, 11, 4)]), "is not between the due time and the horizon"),
        (schedule(late=[(1, 5, 4), (1, 3, 0)]), "is not between the due time and the horizon"),
        (schedule(late=[(1, 5.5, 4)]), "not at a time point"),
        (schedule(late=[(1, 5, 5), (1, 9, -1)]), "is negative"),
        (schedule(late=[(1, 5, 4), (0, 5, 1)]), "orders[0] is of no order that may be late"),
        (schedule(late=[(-2, 5, 4)]), "orders[-2] is of no order that may be late"),
    ],
)
def test_the_replay_refuses_each_broken_rule(result, message):
    assert any(message in line for line in StnCase.of(PLANT).replay(result)[1])


@pytest.mark.parametrize("options", [{}, {"method": "lagrangian"}])
def test_a_stored_optimum_keeps_its_late_shipments(tmp_path, options):
    plant = deepcopy(PLANT)
    plant["orders"][0]["due"] = 2  # else b would go first
    result = solved(path := saved(tmp_path, plant), **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(22.5))
    stored = decomp.Result.model_validate_json(result.model_dump_json())
    assert [(part.order, part.time) for part in stored.late_shipments] == [(1, 5)]
    assert decomp.check(path, stored) == []


def test_an_empty_batch_stays_if_it_saves_a_changeover(tmp_path):
    plant = deepcopy(PLANT) | {"utilities": {"steam": {}}, "outages": []}
    plant["orders"] = [{"state": "A", "due": 2, "amount": 1}, {"state": "B", "due": 6, "amount": 1}]
    plant["units"][2] |= {"unit": "U", "min": 0}
    plant["states"]["C"], plant["changeovers"] = {"capacity": 0}, plant["changeovers"][:1]
    result = solved(saved(tmp_path, plant))
    assert (result.status, [batch.task for batch in result.batches]) == ("optimal", list("acb"))


def test_separate_gaps_between_outages_each_hold_a_batch(tmp_path):
    plant = deepcopy(PLANT) | {"orders": [{"state": "C", "due": 10, "amount": 30}]}
    plant["outages"] = [{"unit": "V", "start": t, "end": t + 2} for t in (2, 6)]
    assert [batch.start for batch in solved(saved(tmp_path, plant)).batches] == [0, 4, 8]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40, 70))
def test_the_whole_search_agrees_with_an_independent_model(tmp_path, seed):
    best = network_optimum(StnCase.of(data := ruled_network(seed)).instance)
    result = solved(saved(tmp_path, data))
    assert (result.status, result.warnings) == ("infeasible" if best is None else "optimal", [])
    assert best is None or result.objective == pytest.approx(best, rel=2e-4, abs=1e-5)


@pytest.mark.parametrize("name", ["plant.xlsx", "tables"])
def test_the_rules_pass_through_a_workbook(tmp_path, name):
    write_case(StnCase.of(PLANT), tmp_path / name, Options())
    assert read_case(tmp_path / name).instance == StnCase.of(PLANT).instance


def test_the_chart_shows_changeovers_and_outages():
    sections = {section.title: section for section in StnCase.of(PLANT).sections(schedule())}
    (chart,) = (figure for figure in sections["Units"].figures if isinstance(figure, Gantt))
    bars = {(unit, bar.kind): bar[:2] for unit, own in chart.rows for bar in own}
    assert (bars["U", "changeover"], bars["V", "outage"]) == ((2, 3), (5, 10))
    assert sections["Utilities"].figures[0].lines[0].points == [(0, 6), (2, 3), (4, 0), (10, 0)]
    assert sections["Late orders"].figures[0].rows[1] == ["B", 4, 5, 4]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"changeovers": [{"from": "a", "to": "d"}]}, r"changeovers\[0\].to: no task 'd'"),
        ({"changeovers": [{"from": "a", "to": "c"}]}, "no unit runs c after a"),
        ({"changeovers": [{"from": "a", "to": "b", "unit": "V"}]}, "V does not run b after a"),
        ({"changeovers": [{"from": "a", "to": "b"}] * 2}, r"repeats changeovers\[0\]"),
        ({"changeovers": [{"from": "a", "to": "b", "time": 0.5}]}, "not a multiple of the step"),
        ({"changeovers": [{"from": 3, "to": "b", "cost": -1}]}, r"changeovers\[0\].cost"),
        ({"outages": [{"unit": "W", "start": 1, "end": 2}]}, "no unit 'W'"),
        ({"outages": [{"unit": "U", "start": 2, "end": 2}]}, "2 is not after the start"),
        ({"outages": [{"unit": "U", "start": "x"}]}, r"outages\[0\].end"),
        ({"utilities": {}}, "tasks.a.utilities.steam: unknown utility"),
    ],
)
def test_a_mistake_in_a_rule_is_named(change, message):
    with pytest.raises(decomp.InputError, match=message):
        StnCase.of(PLANT | change)
