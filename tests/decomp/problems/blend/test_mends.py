"""The mends that move a cargo or a lifting, or name an opening stock."""

import re
from copy import deepcopy

import pytest

from tests.decomp.problems.blend.rules.one_rule import base, ship, two_tanks
from tests.support import saved, solved

STOCK = {"initial": 50, "initial_quality": {"q": 61, "density": 1}}
FIXED = {"from": "cheap", "to": "t", "period": 2, "amount": 60}


def lifted(period):
    return {
        "withdrawals": [[40, 45] if t == period else [0, 0] for t in range(1, 5)],
        "inventory": [0, 0],
    }


def explained(folder, data):
    """The causes, and the mends by kind. Each mend is applied by its keys, and solved."""
    explanation = solved(saved(folder, data), explain=30).explanation
    for mend in explanation.mends:
        changed = deepcopy(data)
        for order in changed.get("orders", ()):
            order["amount"] = [order["amount"]] * 2
        for change in mend.changes:
            *steps, last = (
                int(s) if s.isdigit() else s for s in re.findall(r"[^.\[\]]+", change.key)
            )
            node = changed
            for step in steps:
                node = node[step]
            node[last] = change.new
        assert (mend.verified, solved(saved(folder, changed)).status) == (True, "optimal"), mend
    return explanation.causes, {mend.kind: mend for mend in explanation.mends}


def test_a_ship_that_is_too_early_may_come_later_or_take_less(tmp_path):
    causes, mends = explained(tmp_path, base(4, t={"settling": 1}, p=lifted(1)))
    assert causes[0].startswith("p must receive 40 by period 1")
    assert "in period 3 instead of period 1" in mends["a lifting's date"].summary
    assert [c.what for c in mends["demands"].changes] == ["the least withdrawal of p in period 1"]
    assert all(mend.otherwise.startswith("period 1: ") for mend in mends.values())


def test_a_firm_order_may_be_lifted_later(tmp_path):
    causes, mends = explained(tmp_path, ship(amount=90, window=[1, 1]))
    assert "must receive 90 by period 1 for ship" in causes[0]
    assert [change.new for change in mends["a lifting's date"].changes] == [2, 2]


def test_a_cargo_without_room_may_come_later_or_be_smaller(tmp_path):
    supply = {"arrivals": [140, 0, 0, 0], "initial": 60, "inventory": [0, 60]}
    causes, mends = explained(tmp_path, base(4, cheap=supply, p={"max_total": None}))
    assert "in period 3 instead of period 1" in mends["a cargo's date"].summary
    (change,) = mends["a cargo's size"].changes
    assert change.what == "what arrives of cheap in period 1"
    assert (change.new, "cannot be stored in period 1" in causes[0]) == (100, True)


def test_an_outage_that_is_in_the_way_is_a_cause_and_may_move(tmp_path):
    causes, mends = explained(tmp_path, base(4, t={"closed": [1]}, p=lifted(2)))
    assert causes[-1] == "the outage of t, from period 1 to period 1, is in the way"
    assert [change.new for change in mends["an outage's date"].changes] == [3]


@pytest.mark.parametrize("period", [1, 3])
def test_opening_stock_that_is_off_spec_is_a_cause(tmp_path, period):
    data = base(
        4,
        True,
        t=STOCK | {"closed": [1, 2][: period - 1]},
        p=lifted(period) | {"spec": {"q": [None, 60]}},
    )
    causes, mends = explained(tmp_path, data)
    assert (
        causes[-1]
        == "the opening stock of t is off spec for p in period 1: q is 61, above its limit of 60"
    )
    assert [(c.what, c.new) for c in mends["an opening stock"].changes] == [
        ("the opening q of t", 60)
    ]


@pytest.mark.parametrize(
    ("data", "cause", "change"),
    [
        (
            base(2, t={"closed": [2]}, committed=[FIXED]),
            "when that way is closed",
            "what is committed",
        ),
        (
            base(2, t={"final": [120, 130]}),
            "t must close with 120 to 130",
            "the least closing level of t",
        ),
        (
            base(4, True, p=lifted(4) | {"recipe": {"cheap": [0.6, 1], "dear": [0.6, 1]}}),
            "limit on the share of",
            "the least share of",
        ),
        (base(4, t={"settling": 3}, p=lifted(3)), "", "the settling time of t"),
        (two_tanks(max_flow=50) | {"committed": [FIXED]}, "", "the largest flow through pump"),
    ],
)
def test_a_plant_rule_is_named_and_eased(tmp_path, data, cause, change):
    causes, mends = explained(tmp_path, data)
    assert cause in " ".join(causes)
    assert any(own.what.startswith(change) for mend in mends.values() for own in mend.changes)
