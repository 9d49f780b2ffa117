"""After a roll, the rest of the schedule replays, and earns what is left of the profit."""

import json

import pytest

import decomp
from decomp.problems.blend.family import BlendCase
from decomp.problems.blend.money import profit_until
from decomp.problems.blend.order_service import periods_late
from decomp.problems.blend.replay import replay
from decomp.problems.blend.results import Flow
from decomp.solving.cases import read_case
from tests.decomp.problems.blend.rules.one_rule import PLANTS, base, ship
from tests.decomp.problems.blend.rules.test_properties import SEEDS, judged
from tests.support import INSTANCES, run_decomp, saved, solved


def schedule(*transfers):
    return decomp.Result(flows=[Flow.of(*transfer) for transfer in transfers])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_rest_replays_and_the_profits_add_up(seed):
    case, result, _ = judged(seed)
    for after in range(1, case.instance.periods) if result else ():
        later, rest = case.rolled(result, after)
        whole, outcome = replay(case.instance, result.flows), replay(later.instance, rest.flows)
        past = profit_until(case.instance, result.flows, whole, after)
        for own in whole.services:
            early = (periods_late(own.order, t) * x for t, x in own.amounts.items() if t <= after)
            past -= (own.order.late_cost or 0) * sum(early)
            past -= own.shortfall_cost * all(
                o.name != own.order.name for o in later.instance.orders
            )
        assert (outcome.violations, past + outcome.profit) == (
            [],
            pytest.approx(whole.profit, abs=1e-4),
        )


def test_a_tank_goes_on_settling_and_the_date_moves_on():
    case = BlendCase.of(base(5, t={"settling": 2}, start="2027-12-31T06:00", period_hours=12))
    later, _ = case.rolled(schedule(("cheap", "t", 1, 50)), 2)
    assert later.instance.start == "2028-01-01T06:00:00"
    broken = [bool(later.replay(schedule(("t", "p", t, 50)))[1]) for t in (1, 2)]
    assert (broken, later.instance.tanks["t"].initial) == ([True, False], 50)


def test_a_late_order_stays_open_and_a_product_whose_orders_are_over_takes_no_more():
    done = schedule(("cheap", "t", 1, 100), ("t", "p", 2, 100))
    (order,) = BlendCase.of(PLANTS["late order"][0]).rolled(done, 3)[0].instance.orders
    assert (order.amount, order.window, order.overdue) == ((50, 50), (1, 1), 2)
    later, _ = BlendCase.of(PLANTS["short order"][0]).rolled(done, 2)
    assert later.replay(schedule(("cheap", "t", 1, 5), ("t", "p", 2, 5)))[1]


def test_stock_that_was_blended_onto_a_limit_can_still_be_delivered(tmp_path):
    blend = [("cheap", "t", 1, 50.00001), ("dear", "t", 1, 49.99999), ("t", "p", 2, 100)]
    later, rest = BlendCase.of(base(2, True, p={"spec": {"q": [None, 60]}})).rolled(
        schedule(*blend), 1
    )
    assert (later.instance.tanks["t"].initial_quality["q"] > 60, later.replay(rest)[1]) == (
        True,
        [],
    )
    result = solved(saved(tmp_path, later.data()))
    assert (result.status, result.objective) == ("optimal", pytest.approx(1000))


@pytest.mark.parametrize(
    "data", [base(4, cheap={"available": 100}), ship(amount=100, window=[2, 4])]
)
def test_a_small_remainder_takes_on_the_round_off_of_its_total(tmp_path, data):
    case = BlendCase.of(data)
    first, last = (
        [("cheap", "t", 1, 99.9), ("t", "p", 2, 99.9)],
        [("cheap", "t", 3, 0.10005), ("t", "p", 4, 0.10005)],
    )
    later, rest = case.rolled(result := schedule(*first, *last), 2)
    assert (case.replay(result)[1], later.replay(rest)[1]) == ([], [])
    assert solved(saved(tmp_path, data), start=result, freeze=4).status == "optimal"


def test_a_demand_that_is_met_but_for_round_off_does_not_come_back():
    case = BlendCase.of(base(4, p={"min_cumulative": [0, 50, 50, 50]}))
    flows = schedule(("cheap", "t", 1, 100), ("t", "p", 2, 49.99998), ("t", "p", 4, 30))
    assert case.rolled(flows, 2)[0].instance.products["p"].min_cumulative == [0, 0]


def test_the_command_writes_the_plant_and_the_rest(tmp_path):
    plant, files = (
        saved(tmp_path, PLANTS["settling"][0]),
        [tmp_path / n for n in ("next.xlsx", "rest.json")],
    )
    schedule(("cheap", "t", 1, 100), ("t", "p", 3, 100)).write(result := tmp_path / "result.json")
    ended = run_decomp("roll", plant, result, "--after", 1, "--out", files[0], "--rest", files[1])
    assert (ended.returncode, ended.stderr, decomp.check(*files)) == (0, "", [])
    assert (
        read_case(files[0]).instance.periods,
        json.loads(files[1].read_text())["objective"],
    ) == (4, 1000)


@pytest.mark.parametrize(
    ("after", "transfer", "message"),
    [
        (0, ("cheap", "t", 1, 9), "--after: must be above 0 and below 5"),
        (5, ("cheap", "t", 1, 9), "--after: must be above 0 and below 5"),
        (
            2,
            ("t", "p", 2, 9),
            "do not hold: period 2: t sends before it has held anything, after t -> p",
        ),
    ],
)
def test_a_roll_that_cannot_be_is_refused(after, transfer, message):
    with pytest.raises(decomp.InputError, match=message):
        BlendCase.of(PLANTS["settling"][0]).rolled(schedule(transfer), after)


def test_a_schedule_of_other_dates_is_refused(tmp_path):
    plant = saved(tmp_path, base(3, start="2027-01-04"))
    later, rest = read_case(plant).rolled(result := solved(plant), 1)
    plant = saved(tmp_path, later.data())
    assert solved(plant, start=rest).status == "optimal"
    with pytest.raises(
        decomp.InputError, match="begins on 2027-01-04, but the plant on 2027-01-05"
    ):
        solved(plant, start=result)


def test_another_family_is_refused(tmp_path):
    decomp.Result(batches=[]).write(result := tmp_path / "result.json")
    plant = INSTANCES.parent / "stn" / "kondili.json"
    for words in (["roll", "--after", 1, "--out", tmp_path / "next.json"], ["diff", result]):
        ended = run_decomp(words[0], plant, result, *words[1:])
        assert (ended.returncode, "is for blend instances" in ended.stderr) == (2, True)
