"""The replay finds each broken rule, and prices stocks and orders."""

from random import Random

import numpy as np
import pytest
from scipy.optimize import linprog

from decomp.problems.blend.order_service import serve
from decomp.problems.blend.plant_rules import Order
from decomp.problems.blend.replay import replay
from decomp.problems.blend.results import Flow
from tests.decomp.problems.blend.rules.one_rule import PLANTS, base, ship
from tests.support import instance_of


def replayed(data, text):
    """Transfers are written as in "cheap t 1 50, t p 2 50"."""
    words = (transfer.split() for transfer in text.split(", ") if transfer)
    return replay(instance_of(data), [Flow.of(i, j, int(t), float(x)) for i, j, t, x in words])


HALF_AND_HALF = "cheap t 1 50, dear t 1 50, t p 2 100"
BOTH_TANKS = "cheap t 1 70, cheap u 1 60"


@pytest.mark.parametrize(
    ("name", "flows", "violation"),
    [
        ("power", HALF_AND_HALF, "period 2: q of t -> p is 63.5"),
        ("weight", HALF_AND_HALF, "period 2: q of t -> p is 65.71428"),
        ("index", HALF_AND_HALF, "period 2: q of t -> p is 73.33333"),
        ("recipe", HALF_AND_HALF, "period 2: the share of cheap in t -> p is 0.5, above"),
        ("spec by period", HALF_AND_HALF, "period 2: q of t -> p is 60, above its limit of 20"),
        ("quality by period", "cheap t 1 9, t p 3 9", "period 3: q of t -> p is 100"),
        ("closed arc", "cheap t 1 5", "period 1: cheap -> t is closed"),
        ("closed tank", "cheap t 1 5, t p 2 5", "period 2: t -> p uses t, which is closed"),
        ("flow by period", "cheap t 1 41", "period 1: the flow cheap -> t is 41, above"),
        ("level by period", "cheap t 1 51", "period 1: the level of t is 51, above"),
        ("closing stock", "cheap t 1 29", "period 2: the closing level of t is 29, below"),
        ("committed", "dear t 1 39", "period 1: dear -> t carries 39, but is committed to 40"),
        ("committed", "", "period 1: dear -> t carries 0, but"),
        ("short order", "cheap t 1 9, t p 3 9", "period 3: p receives 9 that no order can take"),
        ("overdue order", "cheap t 1 9, t p 3 9", "period 4: what the order ship gets is 9, below"),
        (
            "one tank at a time",
            BOTH_TANKS,
            "period 1: the number of nodes filled through pump is 2",
        ),
        ("one arc at a time", "cheap t 2 1", "period 2: the number of transfers through pump is 1"),
        ("shared pump", BOTH_TANKS, "period 1: the flow through pump is 130, above"),
        ("settling", "cheap t 1 9, t p 2 9", "period 2: t -> p leaves before period 3"),
    ],
)
def test_a_broken_rule_is_the_one_violation(name, flows, violation):
    (found,) = replayed(PLANTS[name][0], flows).violations
    assert found.startswith(violation)


def test_a_power_holds_through_two_mixings():
    data = base(4, True, blending={"q": {"exponent": 2, "by": "weight"}}, density="density")
    outcome = replayed(data, "cheap t 1 10, dear t 2 20, t p 3 15, cheap t 4 5")
    cheap, dear = (5 + 5) * 0.8, 10 * 0.6
    mean = (cheap * 100**2 + dear * 20**2) / (cheap + dear)
    assert outcome.contents[4]["t"].quality == pytest.approx({"q": mean**0.5, "density": 0.7})


def test_opening_stock_has_settled_and_counts_as_no_supply_unless_it_says_so():
    stock = {"initial": 10, "initial_quality": {"q": 1, "density": 1}, "settling": 2}
    recipe = {"recipe": {"cheap": [0.5, None]}}
    assert (
        "share of cheap in t -> p is 0,"
        in replayed(base(1, t=stock, p=recipe), "t p 1 9").violations[0]
    )
    for own in (stock | {"initial_shares": {"cheap": 0.6}}, {"initial_mix": {"cheap": 10}}):
        assert replayed(base(1, t=own, p=recipe), "t p 1 9").violations == []


def test_stocks_cost_and_are_worth_what_the_keys_say():
    supply = {"arrivals": [10, 10], "initial": 5, "holding_cost": [1, 2], "final_value": 7}
    outcome = replayed(
        base(2, cheap=supply, t={"holding_cost": 0.5, "final_value": 3}), "cheap t 2 4"
    )
    assert outcome.profit == pytest.approx(-15 - 2 * 21 + 7 * 21 - 4 - 0.5 * 4 + 3 * 4)


def test_a_large_order_excuses_no_delivery_outside_its_window():
    (found,) = replayed(ship(amount=99), "cheap t 1 100, t p 2 99, t p 4 0.00009").violations
    assert found == "period 4: p receives 9e-05 that no order can take"


def test_a_firm_order_comes_before_any_saving():
    data = ship(amount=10, window=[2, 3])
    data["orders"] += [
        data["orders"][0] | {"name": "soft", "window": [2, 2], "shortfall_cost": 1e9}
    ]
    outcome = replayed(data, "cheap t 1 12, t p 2 12")
    assert ([s.total for s in outcome.services], outcome.violations) == ([10, 2], [])


@pytest.mark.parametrize("seed", range(60))
def test_receipts_are_shared_as_cheaply_as_an_lp_does_it(seed):
    rng, orders = Random(seed), []
    for n in range(4):
        first, least = rng.randint(1, 4), rng.choice([0, 0.7, 2.5])
        terms = {
            "amount": [least, least + rng.choice([0, 3.1])],
            "window": [first, rng.randint(first, 5)],
        }
        terms |= {
            "late_cost": rng.choice([None, 0.3, 4]),
            "shortfall_cost": rng.choice([None, 1, 9, 9]),
        }
        orders.append(Order.model_validate({"name": str(n), "product": "p"} | terms))
    received = {t: rng.choice([0, 0.6, 1.9]) for t in range(2, 6)}
    cells = [
        (o, t)
        for o in orders
        for t in received
        if o.window[0] <= t and (t <= o.window[1] or o.late_cost)
    ]
    cells += [(o, None) for o in orders]
    cost = [
        o.shortfall_cost or 0 if t is None else (o.late_cost or 0) * max(t - o.window[1], 0)
        for o, t in cells
    ]
    mine = np.array([[own is o for own, _ in cells] for o in orders], float)
    is_sent = np.array([t is not None for _, t in cells])
    best = linprog(
        cost,
        np.vstack([-mine, mine * is_sent]),
        [*(-o.amount[0] for o in orders), *(o.amount[1] for o in orders)],
        [[own == t for _, own in cells] for t in received],
        list(received.values()),
        [(0, 0 if t is None and o.shortfall_cost is None else None) for o, t in cells],
    )
    services, unplaced = serve(orders, received, 5)
    lacking = sum(s.shortfall for s in services if s.order.shortfall_cost is None)
    assert best.success == (lacking + sum(unplaced.values()) < 1e-9)
    if best.success:
        assert sum(s.late_cost + s.shortfall_cost for s in services) == pytest.approx(
            best.fun, abs=1e-9
        )
