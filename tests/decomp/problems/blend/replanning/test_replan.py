"""Frozen periods and the cost of changes, against SCIP with those transfers committed."""

from copy import deepcopy

import pytest

import decomp
from benchmarks.ruled import ruled_plant
from benchmarks.scip import solve_with_scip
from decomp.problems.blend.family import BlendCase
from decomp.problems.blend.replay import replay
from tests.decomp.problems.blend.replanning.test_rolling import schedule
from tests.decomp.problems.blend.rules.one_rule import base, ship
from tests.support import run_decomp, saved, solved

EARLY = schedule(("cheap", "t", 1, 100), ("t", "p", 2, 100))
LATER_PAYS = base(3, p={"price": [0, 10, 11]})


def planted_seeds():
    for seed in range(150):
        data, flows = ruled_plant(seed)
        result = decomp.Result(flows=flows)
        if flows and not replay(BlendCase.of(data).instance, result.flows).violations:
            yield pytest.param(
                data, result, seed, id=str(seed), marks=[pytest.mark.slow] * (seed > 50)
            )


@pytest.mark.parametrize(("data", "start", "seed"), list(planted_seeds()))
def test_freezing_gives_the_optimum_of_the_plant_with_those_transfers_committed(
    tmp_path, data, start, seed
):
    freeze, made = 1 + seed % data["periods"], {flow.key: flow.amount for flow in start.flows}
    fixed = [
        {
            "from": arc["from"],
            "to": arc["to"],
            "period": t,
            "amount": made.get((arc["from"], arc["to"], t), 0),
        }
        for arc in data["arcs"]
        for t in range(1, freeze + 1)
    ]
    fixed += [own for own in data.get("committed", ()) if own["period"] > freeze]
    theirs = solve_with_scip(
        BlendCase.of(data | {"committed": fixed}).instance, seconds=20, gap=1e-5
    )
    result = solved(plant := saved(tmp_path, data), start=start, freeze=freeze)
    assert (result.status, result.warnings, decomp.check(plant, result)) == ("optimal", [], [])
    assert result.objective == pytest.approx(theirs["objective"], rel=3e-4, abs=0.01)


def test_which_order_a_frozen_delivery_serves_stays_open(tmp_path):
    data = ship(amount=100, window=[2, 4])
    data["orders"] += [data["orders"][0] | {"name": "soft", "window": [2, 2], "shortfall_cost": 5}]
    for closed, profit in (([], 1800), ([3, 4], 400)):
        data["tanks"]["t"]["closed"] = closed
        result = solved(saved(tmp_path, data), start=EARLY, freeze=2)
        assert (result.status, result.objective) == ("optimal", pytest.approx(profit))


@pytest.mark.parametrize(("cost", "profit", "periods"), [(0.1, 999.8, [1, 3]), (200, 900, [1, 2])])
def test_a_change_is_made_only_if_it_pays(tmp_path, cost, profit, periods):
    data = deepcopy(LATER_PAYS)
    data["arcs"][1]["flow"] = [60, 100]
    result = solved(plant := saved(tmp_path, data), start=EARLY, change_cost=cost, gap=1e-6)
    assert (result.status, result.objective) == ("optimal", pytest.approx(profit))
    assert ([flow.period for flow in result.flows], decomp.check(plant, result)) == (periods, [])


def test_a_transfer_that_is_kept_keeps_a_ten_thousandth_unless_its_arc_has_a_minimum(tmp_path):
    result = solved(plant := saved(tmp_path, LATER_PAYS), start=EARLY, change_cost=5, gap=1e-7)
    assert [flow.amount for flow in result.flows] == pytest.approx([100, 0.01, 99.99])
    trickle = schedule(("cheap", "t", 1, 100), ("t", "p", 2, 0.005), ("t", "p", 3, 99)).flows
    lines = decomp.check(plant, result.model_copy(update={"flows": trickle}))
    assert lines[0] == "period 2: t -> p carries 0.005, but has to be dropped or to keep 0.01"
    scarce = base(2, cheap={"available": 0.005}, p={"min_cumulative": [0, 0.005]})
    for arc in scarce["arcs"]:
        arc["flow"] = [0.001, 100]
    result = solved(saved(tmp_path, scarce), start=EARLY, change_cost=5)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.045))


@pytest.mark.parametrize("amount", [99.99995, 100.00005])
def test_round_off_in_the_frozen_periods_is_no_demand(tmp_path, amount):
    start = schedule(("cheap", "t", 1, amount), ("t", "p", 2, amount))
    for data in (base(3, p={"min_cumulative": [0, 100, 100]}), ship(amount=100)):
        data["arcs"][1]["flow"] = [10, 100]
        result = solved(saved(tmp_path, data), start=start, freeze=2)
        assert (result.status, result.objective, result.warnings) == (
            "optimal",
            pytest.approx(900),
            [],
        )


def test_the_check_holds_a_result_to_its_frozen_periods(tmp_path):
    result = solved(plant := saved(tmp_path, LATER_PAYS), start=EARLY, freeze=2)
    assert (result.objective, result.restriction, result.easing) == (
        900,
        "2 frozen periods",
        "fewer",
    )
    moved = result.model_copy(update={"flows": schedule(("cheap", "t", 1, 100)).flows})
    assert "period 2: t -> p carries 0, but is frozen at 100" in decomp.check(plant, moved)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"t": {"closed": [2]}}, "period 2: t -> p uses t, which is closed"),
        (
            {"t": {"inventory": [0, 80]}},
            "above its limit of 80, after cheap -> t of 100 in period 1",
        ),
        (
            {"cheap": {"arrivals": [0, 0, 100]}},
            "below its limit of 0, after cheap -> t of 100 in period 1",
        ),
    ],
)
def test_frozen_periods_that_no_longer_hold_name_the_transfer(tmp_path, changes, message):
    with pytest.raises(
        decomp.InputError, match=f"--freeze: the frozen periods no longer hold.*{message}"
    ):
        solved(saved(tmp_path, base(3, **changes)), start=EARLY, freeze=2)


def test_a_dead_end_after_the_frozen_periods_is_no_infeasible_plant(tmp_path):
    data = base(3, t={"final": [10, None]}, inlet={"closed": [2, 3]})
    result = solved(saved(tmp_path, data), start=EARLY, freeze=2, explain=10)
    assert (result.status, result.none_fits, "smaller --freeze" in result.reason) == (
        "unknown",
        True,
        True,
    )
    ((change,),) = (mend.changes for mend in result.explanation.mends)
    assert (change.what, change.new) == ("the least closing level of t", 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"freeze": 1}, "--freeze: needs --start"),
        ({"change_cost": 1}, "--change-cost: needs --start"),
        ({"start": EARLY, "freeze": 4}, "--freeze: there are only 3 periods"),
        ({"start": EARLY, "change_cost": -1}, "--change-cost: must be 0 or more"),
        ({"start": decomp.Result(status="unknown", flows=[]), "freeze": 1}, "holds no solution"),
    ],
)
def test_a_replan_that_cannot_be_is_refused(tmp_path, options, message):
    with pytest.raises(decomp.InputError, match=message):
        solved(saved(tmp_path, LATER_PAYS), **options)


def test_the_bound_of_a_replan_is_not_resumed_without_it(tmp_path):
    plant, kept = saved(tmp_path, LATER_PAYS), tmp_path / "kept"
    solved(plant, start=EARLY, freeze=2, checkpoint=kept)
    assert solved(plant, start=EARLY, freeze=2, checkpoint=kept, resume=True).objective == 900
    with pytest.raises(decomp.InputError, match="checkpoint of another instance"):
        solved(plant, checkpoint=kept, resume=True)


def test_the_commands_show_what_has_changed(tmp_path):
    plant, (old, new, page) = (
        saved(tmp_path, LATER_PAYS),
        (tmp_path / n for n in ("a.json", "b.json", "b.html")),
    )
    EARLY.write(old)
    ended = run_decomp(
        "solve", plant, "--start", old, "--freeze", 1, "--out", new, "--report", page
    )
    assert (ended.returncode, "holds for  1 frozen period; fewer may" in ended.stdout) == (0, True)
    lines = [line.split() for line in run_decomp("diff", plant, old, new).stdout.splitlines()]
    for line in ("2 t p dropped 100 0 -100", "3 t p added 0 100 100", "profit 900 1000 100"):
        assert line.split() in lines
    assert "Transfers: 1 added, 1 dropped, 0 resized." in page.read_text()
    assert "the same transfers" in run_decomp("diff", plant, old, old).stdout
