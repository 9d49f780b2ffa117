"""The tables and the report of a schedule with plant rules."""

import pytest

import decomp
from decomp.problems.blend.family import BlendCase
from decomp.problems.blend.results import Flow
from decomp.report.page import page
from tests.decomp.problems.blend.rules.one_rule import base
from tests.decomp.problems.blend.rules.test_properties import SEEDS, judged

HOSTILE = "<b>=ship"
PLANT = base(
    4,
    True,
    t={"holding_cost": 0.5, "final_value": 2},
    p={
        "spec": {"q": [[None, 80]] * 3 + [[10, 90]]},
        "recipe": {"cheap": [None, 0.5]},
        "max_total": None,
    },
    blending={"q": {"index": [[20, 0], [60, 1], [100, 4]]}},
    orders=[
        {
            "name": HOSTILE,
            "product": "p",
            "amount": 120,
            "window": [2, 2],
            "late_cost": 1,
            "shortfall_cost": 3,
        }
    ],
    equipment=[{"name": "blender", "arcs": [["cheap", "t"], ["dear", "t"]], "max_flow": 100}],
    start="2027-01-04",
    units={"amount": "m3", "money": "EUR"},
)
FLOWS = [("cheap", "t", 1, 50), ("dear", "t", 1, 50), ("t", "p", 2, 70), ("t", "p", 4, 20)]


def result_of(case, flows, **keys):
    result = decomp.Result(flows=flows, **keys)
    return result.model_copy(update={"objective": case.replay(result)[0]})


def test_the_sheets_have_dates_units_orders_loads_and_limits():
    case = BlendCase.of(PLANT)
    tables = case.tables(result_of(case, [Flow.of(*flow) for flow in FLOWS]))
    assert tables["movements"][3] == [2, "2027-01-05", "t", "p", 70, "m3", HOSTILE, 30, None]
    assert tables["orders"][1][2:] == ["5 Jan", 120, 120, 90, "5 Jan, 7 Jan", 20, 30, 130]
    assert tables["equipment"][1] == ["blender", 1, "2027-01-04", 100, 100, 2, None, 1, None]
    assert tables["qualities"][4][5:] == pytest.approx([220 / 3, 10, 90, 50 / 3])
    assert tables["recipes"][1] == ["p", 2, "t", 70, "cheap", 0.5, 0, 0.5]
    assert {tuple(row[::3]) for row in tables["binding"][1:]} == {
        ("the largest share of cheap in p", "5 Jan, 7 Jan"),
        ("the largest flow through blender", "4 Jan"),
        ("the capacity of t", "4 Jan"),
    }
    money = {tuple(row[:2]): row[2] for row in tables["costs"][1:]}
    assert (money["holding", "t"], money["closing stock", "t"], money["lateness", HOSTILE]) == (
        -85,
        20,
        -40,
    )


def test_the_page_shows_them_as_text():
    case, flows = BlendCase.of(PLANT), [Flow.of(*flow) for flow in FLOWS]
    text = page(case, "plant", result_of(case, flows, earlier_flows=flows[:3], change_cost=7))
    for shown in (
        *(
            "Tue 5 Jan 2027, period 2",
            "amount (m3)",
            "p: &lt;b&gt;=ship",
            "no movement",
            "73.33 (6.7)",
        ),
        *(
            "cheap 50.0, dear 50.0",
            "cheap \u2264 50",
            "10 to 90",
            "0 of 1 are served in full",
            "398 EUR",
        ),
        *("Limits that bind", "% of its capacity", "Transfers: 1 added, 0 dropped"),
    ):
        assert shown in text
    assert HOSTILE not in text


@pytest.mark.parametrize("seed", SEEDS)
def test_the_parts_add_up_to_the_profit_and_every_plant_gets_a_page(seed):
    case, schedule, _ = judged(seed)
    result = (
        result_of(case, schedule.flows)
        if schedule
        else decomp.Result(status="infeasible", flows=[])
    )
    parts = sum(row[2] for row in case.tables(result)["costs"][1:])
    assert parts == pytest.approx(case.instance.sign * (result.objective or 0), abs=1e-5)
    assert ("Movements" in page(case, "plant", result)) == bool(schedule)
