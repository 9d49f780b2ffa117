"""The model admits every schedule that fits its slots, and no other."""

import pytest

import decomp
from coordination.state.clock import Clock
from decomp.problems.gasoline.family import GasolineCase
from tests.decomp.problems.gasoline.planted import in_other_units, plain, planted, two_blenders
from tests.decomp.problems.proving import proven, with_new_key
from tests.support import by_scip, saved, solved


@pytest.fixture(autouse=True)
def no_further_slots(monkeypatch):
    monkeypatch.setattr("decomp.problems.gasoline.study._EXTRA_SLOTS", ())


def optimum(folder, data, **options):
    """Within the instance's own slots, or None if nothing fits them."""
    result = solved(path := saved(folder, data), time_limit=10, **options)
    if result.objective is None:
        assert result.none_fits or result.status == "infeasible"
        return None
    assert (result.status, result.warnings, decomp.check(path, result)) == ("optimal", [], [])
    return pytest.approx(result.objective, rel=2e-4)


@pytest.mark.parametrize("slots", [1, 4])
@pytest.mark.parametrize("options", [{}, {"cuts": "none", "without": "planner"}], ids=str)
def test_two_blenders_take_turns_at_a_supply(tmp_path, slots, options):
    assert optimum(tmp_path, two_blenders(slots), **options) == 60


def test_two_blenders_share_a_supply_in_the_middle_of_a_run(tmp_path):
    """B runs all the time at half the supply, so A has 15 after three hours, and no more."""
    data = plain([("A", 15, 15, 0, 4), ("B", 45, 45, 0, 10)], supply=10, blenders=2)
    data["blenders"]["B"]["rate"] = [5, 5]
    assert optimum(tmp_path, data) == 60
    data["orders"]["o0"] |= {"amount": 16, "rate": 16}
    assert optimum(tmp_path, data) is None


def test_the_draw_of_another_blender_keeps_a_stock_from_overflowing(tmp_path):
    """There is no room for the supply, and neither blender can take it for all ten hours."""
    data = plain([], supply=10, blenders=2, inventory=[0, 0])
    assert optimum(tmp_path, data) == 100


def test_a_stock_may_not_overflow_before_a_run(tmp_path):
    """The tank has room from hour 5 on, when 10 have arrived."""
    data = plain([("A", 50, 50, 4, 5)], [(10, 2)], supply=2, inventory=[0, 10])
    data["tanks"] = {"A": {"capacity": 50, "product": "A", "initial": 50}}
    assert optimum(tmp_path, data) == 10
    data["components"]["c"]["inventory"] = [0, 9]
    assert optimum(tmp_path, data) is None


def test_a_component_without_a_supply_counts_towards_the_lowest_rate(tmp_path):
    data = plain([("A", 15, 15, 0, 4), ("B", 45, 45, 0, 10)], supply=10, blenders=2)
    data["blenders"]["B"]["rate"] = [5, 5]
    data["components"] |= {c: {"cost": 0, "quality": {"q": 1}, "initial": 30} for c in "de"}
    assert optimum(tmp_path, data) == 0


def test_a_setup_may_begin_in_an_earlier_period(tmp_path):
    """B fits only from hour 12 on, after a setup of 11 hours that passes idle slots."""
    data = plain([("A", 10, 10, 0, 2), ("B", 10, 10, 0, 14)], [(5, 1)] * 3, initial=20)
    data["blenders"]["AB"]["makes"]["B"] = {"setup": 11}
    assert optimum(tmp_path, data) == 20
    data["blenders"]["AB"]["makes"]["B"] = {"setup": 11.5}
    assert optimum(tmp_path, data) is None


def test_a_delivery_may_run_into_the_next_period(tmp_path):
    data = plain([("A", 40, 10, 0, 8)], [(5, 1)] * 2, initial=40) | {"delivery_run_cost": 7}
    assert optimum(tmp_path, data) == 47


def test_such_a_delivery_keeps_its_own_due_time_beside_a_later_one(tmp_path):
    """Filling for both would end at hour 4, too late for the first: a second run is needed."""
    data = plain([("A", 20, 5, 0, 7), ("A", 20, 2, 0, 20)], [(5, 1), (15, 1)], initial=40)
    data["blend_run_cost"] = 9
    data["orders"]["o1"]["window"][0] = 1
    assert optimum(tmp_path, data) == 58


def test_a_tank_does_not_receive_until_such_a_delivery_has_ended(tmp_path):
    data = plain([("A", 40, 5, 0, 8), ("A", 20, 20, 9, 10)], [(5, 1)] * 2, supply=2)
    data["tanks"]["A"] |= {"capacity": 40, "initial": 40}
    data["orders"]["o1"] |= {"amount": 10, "rate": 10}
    assert optimum(tmp_path, data) == 10
    data["orders"]["o1"] |= {"amount": 12, "rate": 12}
    assert optimum(tmp_path, data) is None


@pytest.mark.parametrize("seed", range(16))
def test_no_planted_plant_is_called_infeasible_or_dearer_than_its_schedule(seed):
    data, schedule = planted(seed)
    cost, violations = (case := GasolineCase.of(data)).replay(schedule)
    assert (violations, case.causes(Clock()), case.has_no_schedule(Clock(), 9)) == ([], [], False)
    assert 0 <= case.least_cost(Clock(), 9) <= cost + 1e-6


@pytest.mark.parametrize("seed", [0, 1, 4, 7, 8, 9, 11, 12, 14])  # whose MILPs are quick
def test_no_bound_excludes_a_planted_schedule(seed):
    data, schedule = planted(seed, runs=2)
    cost, violations = (case := GasolineCase.of(data)).replay(schedule)
    assert violations == []
    for own in (case, with_new_key(case)) if seed in (8, 9) else (case,):
        assert proven(own, without="planner") <= cost + 1e-6


@pytest.mark.parametrize("seed", [9, 11, 14])  # which SCIP proves at once
def test_planted_plants_have_the_optimum_of_scip_in_any_units(tmp_path, seed):
    data = planted(seed, runs=2)[0]
    best = by_scip(tmp_path, data, cuts="none")["objective"]
    assert optimum(tmp_path, data) == best
    assert optimum(tmp_path, in_other_units(data, 1e3, 1e2)) == 1e2 * best
