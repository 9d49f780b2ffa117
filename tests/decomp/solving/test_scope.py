"""What is proven for some slots or event points is never said of the whole instance."""

import csv
import json
import shutil
from types import SimpleNamespace

import pytest

from coordination.state.clock import Clock
from decomp import Result
from decomp.batch.folder import _answers
from decomp.formats.checkpoint import Checkpoint
from decomp.formats.result import Source
from decomp.modelling.options import Options
from decomp.modelling.study import with_general_bound
from decomp.problems.gasoline.family import GasolineCase
from decomp.report.display import summary
from decomp.report.page import page
from decomp.solving.cases import read_case
from decomp.solving.outputs import write_result
from decomp.solving.study import Study
from tests.decomp.problems.gasoline.planted import plain, two_blenders, two_fillings
from tests.support import SAMPLES, run_decomp, saved, shipped, solved

STRICTER = SAMPLES / "checkpoint-gasoline-v1.json"  # it calls two_blenders() infeasible


def shown(path, result):
    return summary(result, "cost"), page(read_case(path), "plant", result)


def test_slots_are_added_until_a_schedule_fits_and_every_output_names_them(tmp_path, capsys):
    result = solved(path := saved(tmp_path, two_fillings()), tee=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(80))
    assert (result.as_json()["slots"], "reason" in result.as_json()) == (2, False)
    log, (text, html) = capsys.readouterr().out, shown(path, result)
    assert "No schedule fits 1 slot. Going on with 2." in log
    assert "what is proven holds for schedules that fit 2 slots" in log
    assert "holds for  2 slots" in text
    assert "Proven limit for 2 slots" in html and "No solution with 2 slots has a lower" in html
    write_result(read_case(path), path, result, tmp_path / "result.csv")
    assert any("holds for,2 slots" in file.read_text() for file in tmp_path.glob("*.csv"))


@pytest.mark.parametrize("how", ["start", "resume"])
def test_a_later_run_begins_with_the_slots_that_an_earlier_one_needed(tmp_path, how):
    path, checkpoint = saved(tmp_path, two_fillings()), tmp_path / "checkpoint"
    first = solved(path, checkpoint=checkpoint)
    given = {"start": {"start": first}, "resume": {"checkpoint": checkpoint, "resume": True}}
    result = solved(path, **given[how])
    assert (result.status, result.slots, result.warnings) == ("optimal", 2, [])
    assert result.objective == pytest.approx(80)


def test_a_bound_for_fewer_slots_is_not_taken_over():
    case = GasolineCase.of(two_blenders(4))
    assert [case.bound_in(Result(slots=n)) for n in (None, 3, 4, 5)] == [False, False, True, True]
    case = GasolineCase.of(plain([], [(5, 2), (5, 2)]))
    earlier = [Result(slots=sum(n), slots_by_period=n) for n in ([2, 3], [1, 5], [4])]
    assert [case.bound_in(own) for own in (*earlier, Result(slots=5))] == [True, False, True, False]


def test_a_bound_for_any_number_that_crosses_the_solution_is_left_out():
    found = [
        with_general_bound(Result(objective=10), "bound_for_any_slots", bound)
        for bound in (9, 10.00001, 10.1)
    ]
    assert [result.bound_for_any_slots for result in found] == [9, 10, None]
    assert [len(result.warnings) for result in found] == [0, 0, 1]


def test_a_plant_that_needs_many_more_slots_is_not_called_infeasible(tmp_path, monkeypatch):
    monkeypatch.setattr("decomp.problems.gasoline.study._EXTRA_SLOTS", (1,))
    data = plain([("A", 80, 100, 0, 10)], initial=100)
    data["tanks"]["A"]["capacity"] = 30
    result = solved(path := saved(tmp_path, data))
    assert (result.status, result.stop_reason, result.slots) == ("unknown", "slot_limit", 2)
    text, html = shown(path, result)
    assert "No schedule fits 2 slots. One may exist with more" in text
    assert "No solution fits 2 slots" in html and "No solution exists" not in html
    data["periods"][0]["slots"] = 3
    assert solved(saved(tmp_path, data)).objective == pytest.approx(80)


def test_a_plant_that_lacks_a_component_is_infeasible_for_any_slots(tmp_path):
    result = solved(path := saved(tmp_path, plain([("A", 30, 30, 0, 10)], initial=29)))
    assert (result.status, result.restriction, result.bound) == ("infeasible", "", None)
    assert Result(**result.as_json()).scoped().status == "infeasible"
    assert "No solution exists" in shown(path, result)[1]


def test_a_proof_that_runs_out_of_time_is_none():
    study = SimpleNamespace(_clock=Clock(0))
    assert not Study.within_time(study, lambda clock, _: clock.check() or True)


def test_an_order_that_is_too_slow_gets_no_further_slots(tmp_path):
    """The replay would let several runs from one tank serve it at once."""
    result = solved(saved(tmp_path, plain([("A", 30, 1, 0, 10)], initial=99)))
    assert (result.status, result.stop_reason, result.slots) == ("unknown", "slot_limit", 1)
    assert "at most 10 can reach it in time" in result.reason


def studied(*tries):
    """The answer if nothing fits the one slot, and the seconds that each solve was given."""
    answers, given = [Result(status="infeasible", slots=1).scoped(), *tries], []

    def solve(_, share=1.0, seconds=None):
        given.append(seconds)
        return answers.pop(0)

    solver = SimpleNamespace(solve=solve, note=len, start=None, resumed=None)
    solver.has_time, solver.within_time = lambda: True, lambda _: False
    return GasolineCase.of(two_fillings()).study(Options(), solver), given


def test_a_try_with_more_slots_is_limited_until_it_finds_a_schedule():
    undecided = Result(status="unknown", stop_reason="time_limit", slots=2)
    result, given = studied(undecided)
    assert (result.stop_reason, result.slots, given) == ("slot_limit", 1, [None, 10])
    found, best = Result(objective=90, stop_reason="time_limit", slots=2), Result(objective=80)
    assert studied(found, best) == (best, [None, 10, None])
    result = studied(undecided.model_copy(update={"stop_reason": "interrupted"}))[0]
    assert (result.stop_reason, result.none_fits) == ("interrupted", False)


def test_a_try_ends_with_its_seconds(tmp_path, monkeypatch):
    monkeypatch.setattr("decomp.problems.gasoline.study._PATIENCE", 0)
    monkeypatch.setattr("decomp.problems.gasoline.study._LEAST_SECONDS", 0)
    result = solved(saved(tmp_path, two_fillings()))
    assert (result.status, result.stop_reason, result.slots) == ("unknown", "slot_limit", 1)


def test_too_few_event_points_are_named_in_every_output(tmp_path):
    path = saved(tmp_path, shipped("tank_sizing/three_products"))
    text, html = shown(path, solved(path, event_points=2))
    assert "No cycle fits 2 event points" in text and "infeasible" not in text
    assert "No solution fits 2 event points" in html
    text, html = shown(path, solved(path, event_points=3))
    assert "holds for  3 event points" in text and "Proven limit for 3 event points" in html


def test_a_checkpoint_of_the_stricter_model_opens_whole_and_proves_nothing(tmp_path):
    old = Checkpoint.read(STRICTER).result
    assert old.as_json() == json.loads(STRICTER.read_text())["content"]["result"]
    assert (old.status, old.scoped().status) == ("infeasible", "unknown")
    checkpoint = shutil.copy(STRICTER, tmp_path)
    result = solved(saved(tmp_path, two_blenders()), checkpoint=checkpoint, resume=True)
    assert (result.status, result.warnings) == ("optimal", [])
    assert result.objective == pytest.approx(60)


def test_a_batch_solves_again_only_what_the_stricter_model_called_infeasible():
    source = Source(path="plant.json", digest="a", flags="b")
    old = Checkpoint.read(STRICTER).result.model_copy(update={"input": source})
    changes = {}, {"status": "optimal"}, {"slots": 4, "stop_reason": "slot_limit"}
    assert [_answers(old.model_copy(update=own), source) for own in changes] == [False, True, True]


def test_a_batch_and_a_report_limit_a_stored_verdict_to_its_event_points(tmp_path):
    path = saved(tmp_path, shipped("tank_sizing/three_products") | {"event_points": 2})
    words = "batch", path, "--out", (out := tmp_path / "out"), "--workers", 1, "--explain", 0
    assert "unknown for 2 event points" in run_decomp(*words).stdout
    old = {"status": "infeasible", "stop_reason": "converged", "reason": None}
    Result.read(stored := out / "plant.json").model_copy(update=old).write(stored)
    assert "skipped" in run_decomp(*words).stdout
    (row,) = csv.DictReader((out / "summary.csv").read_text().splitlines())
    assert (row["status"], row["holds_for"]) == ("unknown", "2 event points")
    assert run_decomp("report", path, stored, "--out", tmp_path / "page.html").returncode == 0
    assert "No solution fits 2 event points" in (tmp_path / "page.html").read_text()
