"""Slots are added where they gain, and the bound for any number of them ends that search."""

import pytest

import decomp
from coordination.state.clock import Clock
from decomp.modelling import Options
from decomp.problems.gasoline.family import GasolineCase
from decomp.problems.gasoline.problem import GasolineProblem
from decomp.solving.cases import read_case
from decomp.solving.conversion import write_case
from tests.decomp.problems.gasoline.planted import plain
from tests.support import saved, solved


def three_fillings(*slots):
    """The tank has to be filled three times in the second period, or the last order is late."""
    orders = [("A", 50, 100, due - 1, due) for due in (17, 23, 29)]
    data = plain(orders, list(zip((10, 20, 10), slots, strict=True)), supply=20)
    data["supplies"][0]["rate"], data["max_delay"] = 0, 10
    for order in data["orders"].values():
        order["demurrage"] = 4
    for period in data["periods"]:
        if period["slots"] is None:
            del period["slots"]
    return data


@pytest.mark.parametrize(
    ("slots", "options"), [((1, None, 1), {}), ((1, 2, 1), {"add_slots": True})], ids=str
)
def test_only_the_period_that_gains_gets_a_slot(tmp_path, slots, options):
    result = solved(path := saved(tmp_path, three_fillings(*slots)), **options)
    assert (result.status, result.slots_by_period, result.warnings) == ("optimal", [1, 3, 1], [])
    assert [result.objective, result.bound_for_any_slots] == pytest.approx([150, 150], rel=1e-4)
    assert decomp.check(path, result) == []


def test_given_slots_are_kept_and_the_bound_for_any_number_shows_what_more_could_gain(tmp_path):
    result = solved(saved(tmp_path, data := three_fillings(1, 2, 1)))
    assert (result.status, result.slots_by_period) == ("optimal", [1, 2, 1])
    assert result.bound > 160 and result.bound_for_any_slots == pytest.approx(150, rel=1e-4)
    assert "With any number of slots" in GasolineCase.of(data).overview(result)[0]


def test_slots_that_gain_nothing_are_dropped_again_also_in_the_checkpoint(tmp_path):
    data = three_fillings(1, 3, 1)
    data["blenders"]["AB"]["rate"] = [0, 7.6]
    path, checkpoint = saved(tmp_path, data), tmp_path / "checkpoint"
    first = solved(path, add_slots=True, checkpoint=checkpoint)
    assert (first.status, first.slots_by_period) == ("optimal", [1, 3, 1])
    assert first.objective > 1.01 * first.bound_for_any_slots
    again = solved(path, checkpoint=checkpoint, resume=True)
    assert (again.slots, again.objective) == (5, pytest.approx(first.objective, rel=1e-4))


@pytest.mark.parametrize("name", ["plant.json", "plant.xlsx"])
def test_converting_keeps_which_slots_are_given(tmp_path, name):
    write_case(GasolineCase.of(three_fillings(2, None, 3)), tmp_path / name, Options())
    periods = read_case(tmp_path / name).data()["periods"]
    assert [period.get("slots") for period in periods] == [2, None, 3]


def test_a_start_keeps_its_last_slots_last():

    case = GasolineCase.of(three_fillings(2, 3, 1))
    own = GasolineProblem(case.instance, case._groundwork, Options(), Clock())
    slots = own._slots_of(decomp.Result(slots_by_period=[1, 2, 1]))
    assert slots == {1: 1, 2: 2, 3: 4, 4: 5}
