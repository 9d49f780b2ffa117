"""`--method lagrangian --split tanks`, from the command line and the API."""

from dataclasses import replace

import pytest

import decomp
from decomp.formats.checkpoint import Checkpoint
from tests.decomp.problems.blend.plants import plant
from tests.decomp.problems.blend.searching import compiled
from tests.support import RELEASE, TWO_STREAMS, assignment, run_decomp, saved, solved

TANKS = {"method": "lagrangian", "split": "tanks"}
FLAGS = "--method", "lagrangian", "--split", "tanks"


@pytest.fixture(autouse=True)
def with_kernels():
    compiled()


def own_bounds(result):
    return [e.bound for e in result.history if (e.changed, e.method) == ("bound", "own bound")]


def assert_is_sound(result):
    assert (result.stop_reason in ("converged", "stalled"), result.warnings) == (True, [])
    assert result.objective == pytest.approx(5200) and decomp.check(TWO_STREAMS, result) == []
    assert result.objective <= result.bound == own_bounds(result)[-1]
    assert "refinement" not in {entry.method for entry in result.history}


@pytest.mark.slow
def test_the_command_ends_by_itself_on_two_ranks(tmp_path):
    out = tmp_path / "result.json"
    ended = run_decomp("solve", TWO_STREAMS, *FLAGS, "--out", out, ranks=2)
    result = decomp.Result.read(out)
    assert (ended.returncode, result.workers) == (0, 2)
    assert_is_sound(result)


def test_it_ends_by_itself_and_resumes_from_the_prices_in_its_checkpoint(tmp_path):
    path = tmp_path / "run.checkpoint"
    first = solved(TWO_STREAMS, **TANKS, checkpoint=path)
    assert_is_sound(first)
    stored = Checkpoint.read(path)
    replace(stored, result=stored.result.model_copy(update={"bound": None})).write(path)
    second = solved(TWO_STREAMS, **TANKS, checkpoint=path, resume=True)
    assert_is_sound(second)
    assert own_bounds(second)[0] < own_bounds(first)[0]


@pytest.mark.parametrize("name", ["stn.json", "tank_sizing.json", "model.lp"])
def test_another_kind_of_problem_is_refused(name):
    with pytest.raises(decomp.InputError, match=f"{name}: --split: tanks needs a blend instance"):
        solved(RELEASE / "plants" / name, **TANKS)


def test_a_pyomo_model_is_refused():
    with pytest.raises(decomp.InputError, match="--split: tanks needs a blend instance"):
        solved(assignment(1)[0], **TANKS)


@pytest.mark.parametrize("part", ["own-bound", "lagrangian"])
def test_it_cannot_be_asked_for_and_switched_off(part):
    with pytest.raises(decomp.InputError, match="--split: tanks needs the part"):
        solved(TWO_STREAMS, **TANKS, without=part)


def test_a_plant_in_which_nothing_can_move_is_solved(tmp_path):
    result = solved(saved(tmp_path, plant(1).data()), **TANKS)
    assert (result.status, result.objective) == ("optimal", 0)
