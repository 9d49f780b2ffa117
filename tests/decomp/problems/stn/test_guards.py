"""Networks on which a cut, a bound or a cause would be wrong without one of its conditions.

A batch costs 1 and takes one step, and the feed F is free. Each optimum is worked out on paper.
"""

from math import inf

import numpy as np
import pytest

from coordination.state.clock import Clock
from decomp.modelling.options import Options
from decomp.problems.stn.family import StnCase
from decomp.problems.stn.grid import Grid
from decomp.problems.stn.propagation import Propagation
from decomp.problems.stn.totals import Totals
from tests.decomp.problems.proving import proven

MAKES_P = ({"F": 1}, {"P": 1})


def network(horizon, tasks, orders, sizes=None, states=None, early=None, delays=None, **more):
    """Each task has a unit of its own. `orders` are due at the end, and `early` ones at time 1."""
    names = sorted({name for ends in tasks.values() for side in ends for name in side})
    data = {"problem": "stn", "version": 1, "horizon": horizon, "units": [], "tasks": {}}
    data["states"] = {name: {} for name in names} | {"F": {"purchase_cost": 0}} | (states or {})
    data["orders"] = [{"state": s, "due": horizon, "amount": x} for s, x in orders.items()]
    data["orders"] += [{"state": s, "due": 1, "amount": x} for s, x in (early or {}).items()]
    for name, (inputs, outputs) in tasks.items():
        made = {s: {"fraction": x, "delay": (delays or {}).get(s, 1)} for s, x in outputs.items()}
        data["tasks"][name] = {"inputs": inputs, "outputs": made}
        low, high = (sizes or {}).get(name, (0, 10))
        data["units"].append({"unit": name, "task": name, "min": low, "max": high, "fixed_cost": 1})
    return StnCase.of(data | more)


def needs_of(case, by_lp=None):
    grid = Grid(case.instance)
    return Propagation(grid, by_lp).needs(grid.end)


TWO_MAKERS = {"T": MAKES_P, "T2": MAKES_P}
CHAIN = {"T": ({"F": 1}, {"A": 1}), "T2": ({"A": 1}, {"P": 1})}
SEVEN_TENTHS = dict.fromkeys(["T", "T2"], (0, 0.7))

OPTIMA = {
    "three full batches": (network(3, {"T": MAKES_P}, {"P": 2.1}, SEVEN_TENTHS), 3),
    "three full batches of two tasks": (network(3, TWO_MAKERS, {"P": 2.1}, SEVEN_TENTHS), 3),
    "the larger of two makers": (network(2, TWO_MAKERS, {"P": 10}, {"T2": (0, 1)}), 1),
    "all that two makers can do": (
        network(1, TWO_MAKERS, {"P": 0.8}, {"T": (0.1, 0.1), "T2": (0.7, 0.7)}),
        2,
    ),
    "an input that is only delivered": (
        network(
            1,
            {"T": ({"A": 1}, {"P": 1})},
            {"P": 5},
            deliveries=[{"state": "A", "time": 0, "amount": 5}],
        ),
        1,
    ),
    "a closing stock that is made after an order is due": (
        network(2, CHAIN, {}, states={"P": {"final": [5, None]}}, early={"A": 0}),
        2,
    ),
    "an order for what is delivered at that time": (
        network(1, {"T": MAKES_P}, {"P": 5}, deliveries=[{"state": "P", "time": 1, "amount": 5}]),
        0,
    ),
    "an order for the first output of a batch as long as the horizon": (
        network(2, {"T": ({"F": 1}, {"P": 0.5, "W": 0.5})}, {}, early={"P": 5}, delays={"W": 2}),
        1,
    ),
    "stock that leaves just room for the order": (
        network(1, {"T": MAKES_P}, {"P": 0.7}, states={"P": {"initial": 0.8, "final": [0, 0.1]}}),
        0,
    ),
    "totals that no batches fit": (
        network(2, {"T": MAKES_P}, {"P": 3}, {"T": (5, 10)}, {"P": {"capacity": 0}}),
        inf,
    ),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_the_cuts_keep_the_optimum_and_no_false_cause_is_given(name):
    case, optimum = OPTIMA[name]
    assert proven(case, without="planner") == pytest.approx(optimum, abs=1e-3)
    assert optimum == inf or case.causes(Clock()) == []


def test_a_unit_may_start_a_batch_at_every_point_of_its_windows():
    case = network(2, {"T": MAKES_P}, {"P": 20})
    assert proven(case, method="lagrangian", without="planner") == pytest.approx(2)


HUGE = 2**40  # a power of two, which keeps the round-off of 3 * 0.7
WITHIN_TOLERANCE = {
    "stock of what no task makes": network(
        1, {"T": MAKES_P}, {"A": 1 + 1e-9}, states={"A": {"initial": 1}}
    ),
    "huge batches beside small ones": network(
        3, {"T": MAKES_P, "T2": ({"F": 1}, {"A": 1})}, {"P": 2.1 * HUGE}, {"T": (0, 0.7 * HUGE)}
    ),
    "two makers": network(1, TWO_MAKERS, {"P": 20.00001}),
    "a batch of fixed size": network(1, CHAIN, {"A": 10.000005}, {"T": (10, 10)}),
}


@pytest.mark.parametrize("name", WITHIN_TOLERANCE)
def test_an_order_that_is_met_within_the_tolerance_is_no_obstacle(name):
    assert needs_of(WITHIN_TOLERANCE[name], by_lp=True).obstacle is None


def test_an_order_that_is_met_within_the_tolerance_takes_no_further_batch():
    needs = needs_of(network(2, {"T": MAKES_P}, {"P": 10.000005}))
    assert (needs.batches["T"], needs.capacity["T"]) == (1, 10)
    case = network(1, {"T": MAKES_P}, {"P": 1 + 1e-9}, {"T": (5, 10)}, {"P": {"initial": 1}})
    assert needs_of(case).batches["T"] == 0


@pytest.mark.parametrize("small", [0.2, 0.3])
def test_a_small_need_beside_a_large_stock_is_rounded_outward(small):
    """Added to 1e11, the first is rounded down by 3e-6, and the second up."""
    stock = {"A": {"initial": 1e11}}
    case = network(2, CHAIN, {"P": 1e11 + small}, {"T2": (0, 1e12)}, stock)
    assert small - 0.01 < needs_of(case).states["A"] <= small
    stock = {"P": {"initial": 1e11, "final": [0, 0]}}
    totals = Totals(
        Grid(network(1, {"T": MAKES_P}, {"P": 1e11 + small}, states=stock).instance)
    ).model
    balance = 3  # after the two rows on the size of a batch, and that of the unit
    assert (
        small - 0.01 < totals.row_lower[balance] < small < totals.row_upper[balance] < small + 0.01
    )


def recycling(initial=None, **tasks):
    """What T must make of the 5 of A that are ordered. T2 turns A into B, which T3 may return."""
    tasks = {
        "T": ({"F": 1}, {"A": 1}),
        "T2": ({"A": 1}, {"B": 1}),
        "T3": ({"B": 1}, {"A": 0.5}),
    } | tasks
    states = {name: {"initial": amount} for name, amount in (initial or {}).items()}
    return needs_of(network(20, tasks, {"A": 5}, states=states), by_lp=False).tasks["T"]


def test_a_loop_that_only_loses_returns_nothing_and_its_bound_is_rounded_down():
    assert 5 - 1e-6 < recycling() < 5


MAKES_B = ({"F": 1}, {"B": 1})


@pytest.mark.parametrize(
    "changes",
    [
        {"initial": {"B": 10}},
        {"initial": {"A": 1}, "T3": ({"B": 1}, {"A": 2})},
        {"initial": {"B": 1}, "T3": ({"B": 1}, {"A": 0.5, "B": 1.5})},
        {"T4": ({"F": 1}, {"A": 1})},
        {"T4": MAKES_B},
        {
            "T2": ({"A": 1}, {"B": 0.5, "C": 0.5}),
            "T3": ({"B": 1}, {"C": 1}),
            "T4": MAKES_B,
            "T5": ({"C": 1}, {"A": 0.5}),
        },
    ],
    ids=["stock", "gain", "inner gain", "other maker", "side feed", "side feed further back"],
)
def test_a_task_need_not_make_what_the_others_can(changes):
    assert recycling(**changes) == 0


def test_round_off_in_the_orders_gives_no_stock_a_negative_limit():
    case = network(2, {"T": MAKES_P}, {"A": 0.2}, states={"A": {"initial": 0.3}}, early={"A": 0.1})
    assert case.model(Options(), Clock()).stock["A", 2].ub >= 0


def test_a_solver_that_proves_nothing_gives_no_cut_and_no_cause(monkeypatch):
    case = network(2, TWO_MAKERS, {"P": 15})
    monkeypatch.setattr("decomp.modelling.Lp.solve", lambda *_: -inf)
    monkeypatch.setattr("decomp.problems.stn.cuts.milp_bound", lambda *_: -inf)
    assert case.causes(Clock()) == []
    assert proven(case, without="planner") == pytest.approx(2)


def test_the_limits_of_the_cuts_are_padded():
    """By more than a solver's tolerance, and by little else."""
    model = network(2, TWO_MAKERS, {"P": 15}).model(Options(), Clock())
    for rows, exact in ((model.state_amount_rule, 15), (model.totals_rule, 2)):
        assert 1 - 1e-4 < rows[1].lb / exact < 1 - 1e-6


def test_values_that_break_a_rule_are_no_schedule():
    """The values are the size of the only batch, and its binary."""
    problem = network(1, {"T": MAKES_P}, {"P": 5}).problem(Options(), Clock())
    assert problem.replay(np.array([5, 1.0])).value == 1
    assert problem.replay(np.array([4, 1.0])) is None
