"""Each rule is off for a key that it does not list, and each limit errs on the safe side."""

import json
from fractions import Fraction
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

import decomp
from coordination.state.clock import Clock
from decomp import Lp, Role
from decomp.modelling.options import Options
from decomp.problems.gasoline import rules, totals
from decomp.problems.gasoline.causes import slow_orders
from decomp.problems.gasoline.cuts import floor_rows
from decomp.problems.gasoline.family import GasolineCase
from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.recipe_plan import plan_of
from decomp.problems.gasoline.recipes import Recipes
from tests.decomp.problems.gasoline.planted import plain, planted, two_blenders
from tests.decomp.problems.proving import prepared, proven, switch_off, with_new_key
from tests.support import SAMPLES

RULES = [*rules.REDUCTIONS, *(rules.CUTS[cut] for cut in sorted(rules.CUTS))]


def plant_of(data):
    return Plant(GasolineCase.of(data).instance)


def every_key():
    """Each rule has something to do here."""
    data = json.loads((SAMPLES / "instance-gasoline-v1.json").read_text())
    data["blenders"]["second"] = data["blenders"]["inline"]
    data["orders"]["first"]["window"] = [2, 14]
    data["qualities"]["MON"]["exponent"] = 1
    return GasolineCase.of(data | {"a1": 0.03, "a2": 0.001, "a4": 0.04, "a5": 0.0008})


@pytest.fixture
def quick_bounds(monkeypatch):
    """For tests of which rows there are, whatever their numbers."""
    monkeypatch.setattr(totals, "milp_bound", lambda *_: 1.0)
    monkeypatch.setattr(Recipes, "floor", lambda _, prices, known: prices.min())


def rows(case):
    model = case.model(Options(without="planner"), Clock())
    return {label: len(own) for label, own in model.component_map().items() if "_rule" in label}


@pytest.mark.usefixtures("quick_bounds")
def test_every_rule_lists_the_keys_of_the_format():
    assert [rule.name for rule in RULES if rule.known != Plant(every_key().instance).in_use] == []
    assert not any("off" in note for note in prepared(every_key()).notes)


def test_a_new_key_switches_every_rule_off_and_is_named():
    problem = prepared(with_new_key(every_key()))
    assert problem.notes[1:] == [
        f"{rule.name}: off, as it is not known to hold with 'leak'" for rule in RULES
    ]
    assert (problem.program.row_role == Role.MODEL).all()


@pytest.mark.parametrize(
    ("rule", "label"),
    [
        *((rule, cut.name.lower()) for cut, rule in rules.CUTS.items()),
        (rules.RUN_ORDER, "run_order"),
        (rules.JOINED, "overrun"),
        (rules.TURNING_POINTS, "stock_low"),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
@pytest.mark.usefixtures("quick_bounds")
def test_a_rule_that_is_off_changes_only_its_own_rows(monkeypatch, rule, label):
    before = rows(every_key())
    switch_off(monkeypatch, rule)
    changed = {key for key, _ in before.items() ^ rows(every_key()).items()}
    assert f"{label}_rule" in changed
    assert rule not in rules.CUTS.values() or len(changed) == 1


def test_a_new_key_leaves_sizes_and_windows_as_they_are_given():
    case = GasolineCase.of(plain([("A", 70, 9, 7, 8)], [(6, 1)] * 2, initial=4))
    known, new = Plant(case.instance), Plant(with_new_key(case).instance)
    for plant, limits in ((known, [4, 4, 4, 4]), (new, [inf, 50, 60, 54])):
        sizes = plant.most_drawn(0, 0), plant.most_held("A"), plant.most_blended("AB", "A", 0)
        assert [*sizes, plant.most_delivered("A", "o0", 1)] == pytest.approx(limits)
    assert (known.serves, len(new.serves)) == ([("A", "o0", 1)], 2)
    case = GasolineCase.of(plain([("A", 70, 9, 0, 8)], [(6, 1)] * 2, initial=4))
    assert [Plant(c.instance).last_moment("o0", 0) for c in (case, with_new_key(case))] == [8, 12]


@pytest.mark.usefixtures("quick_bounds")
def test_a_new_key_leaves_the_means_their_whole_range():
    data = every_key().data()
    data["products"]["premium"]["recipe"] = {"cracked": [0, 0.5]}

    def highest(case):
        return case.model(Options(without="planner"), Clock()).moment["mean O", "inline", 0].ub

    case = GasolineCase.of(data)
    assert [highest(case), highest(with_new_key(case))] == pytest.approx([4, 16], abs=1e-3)


def test_a_new_key_allows_no_proof_for_any_slots():
    data = plain([("A", 30, 1, 0, 10)], initial=10)
    data["products"]["A"]["spec"] = {"q": [2, None]}
    case, new = GasolineCase.of(data), with_new_key(GasolineCase.of(data))
    assert (len(case.causes(Clock())), case.has_no_schedule(Clock(), 9)) == (2, True)
    assert (new.causes(Clock()), new.has_no_schedule(Clock(), 9)) == ([], False)
    assert new.least_cost(Clock(), 9) == -inf


def test_an_lp_that_fails_proves_nothing(monkeypatch):
    case = GasolineCase.of(two_blenders())
    plant, recipes = Plant(case.instance), Recipes(every_key().instance, "premium", 1)
    plan = plan_of(plant, Clock())
    monkeypatch.setattr("decomp.problems.gasoline.groundwork.plan_of", lambda *_: plan)
    monkeypatch.setattr(Lp, "solve", lambda *_: -inf)
    monkeypatch.setattr(Lp, "point", None)
    assert (case.has_no_schedule(Clock(), 9), case.least_cost(Clock(), 9)) == (False, -inf)
    assert recipes.floor(np.array([1.0, 2, 3]), inf) == 1
    assert recipes.ranges(np.array([[1.0, 2, 3]])).tolist() == [[1, 3]]


@pytest.mark.parametrize("answer", [inf, -inf, 30 + 1e-6])
def test_a_total_needs_a_finite_bound_and_is_eased(monkeypatch, answer):
    monkeypatch.setattr(totals, "milp_bound", lambda *_: answer)
    plant = plant_of(two_blenders())
    found = totals.totals_of(plant, plan_of(plant, Clock()), Clock())
    assert [0 < total.least <= 30 for total in found.values()] == [True] * 2 * (abs(answer) < inf)


def two_components(low, high, limit, most=None):
    data = plain([])
    data["components"] = {"c": {"quality": {"q": low}}, "d": {"quality": {"q": high}}}
    data["products"]["A"]["spec"] = {"q": [limit, most]}
    return Recipes(GasolineCase.of(data).instance, "A", 1)


def test_floors_and_ranges_allow_for_the_tolerance_of_an_lp(monkeypatch):
    solve, recipes = Lp.solve, two_components(0, 1, 0.5)
    monkeypatch.setattr(Lp, "solve", lambda *given: solve(*given) + 1e-7)
    for size in (1e-6, 1, 1e6):
        assert 1.49 * size < recipes.floor(size * np.array([1.0, 2]), inf) <= 1.5 * size
        assert 1.49 * size < recipes.ranges(size * np.array([[1.0, 2]]))[0, 0] <= 1.5 * size


def test_a_floor_allows_for_round_off_in_nearly_equal_prices():
    prices = np.array([2.0**40, 2.0**40 + 3 * 2.0**-12])
    floor = two_components(0, 1, 0.6).floor(prices, inf)
    assert Fraction(floor) <= Fraction(prices[0]) + Fraction(3, 5) * Fraction(np.ptp(prices))


def test_round_off_puts_no_component_off_spec():
    assert two_components(0.3, 0.3, 0.1 + 0.2).floor(np.array([1.0, 2]), inf) == 1


def test_round_off_does_not_exclude_the_only_recipe(monkeypatch):
    models = []

    def noted(model, **options):
        models.append(model)
        return Lp(model, **options)

    monkeypatch.setattr("decomp.problems.gasoline.recipes.Lp", noted)
    two_components(0.1, 0.8, 0.3, 0.3).ranges(np.eye(2))
    part = (Fraction(0.3) - Fraction(0.1)) / (Fraction(0.8) - Fraction(0.1))
    for (first, second), least in zip(models[0].matrix.toarray(), models[0].row_lower, strict=True):
        assert Fraction(first) * (1 - part) + Fraction(second) * part >= Fraction(least)


def test_sizes_are_rounded_outward():
    data = plain([], [(1, 1)], supply=0.1, initial=0.7)
    assert 0.7 + 0.1 < 0.8 <= plant_of(data).most_drawn(0, 0)
    data = plain([], [(1, 1)], initial=9)
    data["blenders"]["AB"]["rate"], data["tanks"]["A"]["initial"] = [0, 0.1], 0.7
    assert plant_of(data).most_held("A") >= 0.8


def test_round_off_asks_for_no_further_run():
    data = plain([("A", 0.1, 9, 0, 10), ("A", 0.2, 9, 0, 10)], [(10, 2)], initial=9, cost=0)
    data["blend_run_cost"], data["tanks"]["A"]["capacity"] = 1, 0.3
    assert proven(GasolineCase.of(data)) == pytest.approx(1)
    data["tanks"]["A"]["initial"], data["blenders"] = 0.3, {}
    assert GasolineCase.of(data).causes(Clock()) == []
    data = plain([("A", 2.1, 0.7, 0, 3)], [(10, 2)]) | {"delivery_run_cost": 1}
    data["tanks"]["A"]["initial"] = 2.1
    case = GasolineCase.of(data)
    assert 0.7 * 3 < 2.1
    assert (proven(case, cuts="delivery-runs"), slow_orders(case.instance)) == (
        pytest.approx(1),
        [],
    )


@pytest.mark.parametrize("limit", ["order", "low", "high", "capacity", "min_blend", "min_run"])
def test_what_the_replay_lets_pass_is_not_called_infeasible(limit):
    """The run fills the tank, takes the whole period, and leaves the stock where it must be."""
    data = plain([("A", 50, 50, 5, 6)], [(5, 1), (1, 1)], initial=500, inventory=[450, 500])
    data["supplies"] = [{"component": "c", "period": 2, "rate": 50}]
    more, making = 1 + 9e-7, data["blenders"]["AB"]["makes"]["A"]
    making["min_run"] = 2  # so that the second period cannot help
    del data["blenders"]["AB"]["makes"]["B"]
    if limit == "order":
        data["orders"]["o0"]["amount"] *= more
    elif limit in ("low", "high"):
        data["components"]["c"]["inventory"][0] *= more if limit == "low" else 1
        data["supplies"][0]["rate"] += 4.5e-4 * (limit == "high")
    elif limit == "capacity":
        data["tanks"]["A"]["capacity"] /= more
        data["orders"]["o0"]["amount"] *= more
    else:
        making[limit] = (50 if limit == "min_blend" else 5) * more
    blend = {"blender": "AB", "tank": "A", "product": "A", "components": {"c": 50}}
    schedule = decomp.Result(
        blends=[blend | {"start": 0, "end": 5}],
        deliveries=[{"order": "o0", "tank": "A", "start": 5, "end": 6, "amount": 50}],
    )
    case = GasolineCase.of(data)
    assert (case.replay(schedule)[1], case.has_no_schedule(Clock(), 9)) == ([], False)


def test_only_like_units_are_ordered():
    data = plain([("B", 30, 30, 0, 10)], blenders=2, initial=99) | {"blend_run_cost": 1}
    assert proven(GasolineCase.of(data), cuts="symmetry") == pytest.approx(31)


def test_an_order_that_opens_later_does_not_wait_for_a_delivery_that_runs_on(monkeypatch):
    data = plain([("A", 40, 5, 0, 8), ("A", 10, 10, 6, 7)], [(5, 1)] * 2)
    data["tanks"]["A"]["initial"], data["delivery_run_cost"] = 50, 1
    switch_off(monkeypatch, rules.WINDOWS)  # or else it has no earlier slot anyway
    assert proven(GasolineCase.of(data), without="planner") == pytest.approx(2)


def test_a_period_with_other_qualities_has_its_own_floor_at_the_same_prices():
    data = plain([], [(5, 1)] * 2)
    data["components"] = {"c": {"quality": {"q": 0}}, "d": {"quality": {"q": 1}}}
    data["quality_changes"] = [{"component": "d", "period": 2, "quality": "q", "value": 2}]
    data["products"]["A"]["spec"] = {"q": [0.5, None]}
    plan = SimpleNamespace(recipes={}, prices=np.array([[1.0, 2]] * 2))
    found = floor_rows(plant_of(data), plan, Clock())
    for period, cheapest in enumerate(([0.5, 0.5], [0.75, 0.25])):
        assert 0 <= found["A", period][0] @ cheapest < 1e-5


def test_a_product_with_a_tank_needs_no_changeover():
    data = plain([("A", 30, 30, 0, 10)], initial=99)
    data["tanks"]["B"]["changeover"] = {"A": 5}
    assert proven(GasolineCase.of(data)) == pytest.approx(30)


def test_a_huge_tank_does_not_widen_the_tolerances_of_the_replay():
    data, schedule = planted(0)
    for tank in data["tanks"].values():
        tank["capacity"] = 1e9
    for component in data["components"].values():
        component["inventory"][0] += 0.01
        component["initial"] = max(component["initial"], component["inventory"][0])
    assert any("the stock of" in line for line in GasolineCase.of(data).replay(schedule)[1])
