"""Several reactors: their patterns, their tree, and setups that outlast a slot."""

from itertools import product
from math import inf

import numpy as np
import pytest

import decomp
from coordination.state.clock import Clock
from decomp.modelling import Options
from decomp.problems.tank_sizing.any_points import floors_of, least_daily_cost
from decomp.problems.tank_sizing.cycle import Cycles
from decomp.problems.tank_sizing.family import TankCase
from decomp.problems.tank_sizing.generator import generate
from decomp.problems.tank_sizing.pattern import IDLE, Pattern
from decomp.problems.tank_sizing.placements import further_runs, is_listed, on_reactors
from decomp.problems.tank_sizing.plant import Plant
from decomp.problems.tank_sizing.relaxation import Relaxation
from decomp.solving.cases import read_case
from decomp.solving.conversion import write_case
from tests.support import by_scip, saved, shipped, solved

SPANNING = {"setups_span_event_points": True}


def on(reactors, seed, products=3, **flags):
    """A generated plant, with the demand for so many reactors."""
    data = generate(seed, products, **flags) | {"reactors": reactors}
    for own in data["products"].values():
        own["demand"] *= 0.5 + reactors / 2
    return data


def listed(plant, runs=(), p=0):
    pattern = Pattern(plant.points, runs)
    for run in further_runs(plant, pattern, p, True):
        yield from listed(plant, (*runs, run), p)
    if p in pattern.products and is_listed(plant, pattern):
        yield from (
            on_reactors(plant, pattern) if p + 1 == plant.count else listed(plant, runs, p + 1)
        )


def essence(plant, pattern):
    """The runs with their setups, whatever the rotation and the reactors."""
    count, before = pattern.slots, pattern.predecessors()
    setups = [
        (plant.setup_days[a, run.product], plant.setup_cost[a, run.product])
        for run, a in zip(pattern.runs, before, strict=True)
    ]
    return min(
        tuple(
            sorted(
                (p, (first + shift) % count * (length < count), length, delay, setup)
                for (p, first, length, delay), setup in zip(pattern.runs, setups, strict=True)
            )
        )
        for shift in range(count)
    )


@pytest.mark.parametrize(
    ("reactors", "products", "points", "changeovers", "spans"),
    [(2, 3, 3, False, False), (2, 3, 3, True, True), (3, 4, 2, True, False)],
)
def test_every_pattern_is_listed(reactors, products, points, changeovers, spans):
    data = on(reactors, 0, products, changeovers=changeovers) | (SPANNING if spans else {})
    plant = Plant(TankCase.of(data).instance, points)
    lanes = product(product(range(IDLE, products), repeat=points), repeat=reactors)
    waits = list(product(product(range(1 + spans), repeat=points), repeat=reactors))
    whole = (own for own in lanes if len(Pattern.of(own).products) == products)
    every = {essence(plant, own) for own in {Pattern.of(*pair) for pair in product(whole, waits)}}
    ours = [essence(plant, pattern) for pattern in listed(plant)]
    assert set(ours) == every and (changeovers or len(ours) == len(every))


def random_cycles(seed, tries=60):
    """Local optima of random patterns."""
    random, reactors = np.random.default_rng(seed), 2 + (seed % 4 == 3)
    data = on(reactors, seed, reactors + 1, changeovers=seed % 2 == 1, sizes=3 * (seed == 2))
    case = TankCase.of(data | SPANNING | {"event_points": 5})
    plant = Plant(case.instance, 5)
    for _ in range(tries):
        shape = reactors, random.integers(2, 6)
        lanes, waits = random.integers(IDLE, plant.count, shape), random.random(shape) < 0.3
        pattern = Pattern.of(lanes.tolist(), waits.tolist())
        if len(pattern.products) == plant.count:
            cycles = Cycles(plant, [pattern])
            if (x := cycles.polished(slot=1e-3)) is not None:
                yield case, cycles, cycles.with_real_tanks(x)


@pytest.mark.parametrize("seed", range(4))
def test_a_pattern_costs_what_the_replay_says_and_no_bound_is_above_that(seed):

    found = list(random_cycles(seed))
    case, plant = found[0][0], found[0][1].plant
    replay, demand = case.problem(Options(), Clock()).replay, plant.demands[0]
    least = [demand.weight * least_daily_cost(plant, demand, [p]) for p in range(plant.count)]
    (floor,) = floors_of(case.instance, inf)
    for _, cycles, x in found:
        cost, pattern = cycles.cost(x)[0], cycles.terms[0].pattern
        assert floor <= replay(cycles.values(x)).value <= cost * (1 + 1e-6)
        box = None
        for placed in range(1, plant.count + 2):
            runs = tuple(run for run in pattern.runs if run.product < placed)
            part = pattern if placed > plant.count else Pattern(pattern.slots, runs)
            relaxation, most = Relaxation(Cycles(plant, [part])), cost + 1e-7 - sum(least[placed:])
            box = relaxation.within(box, *plant.affordable(demand, cost))
            for _ in range(3):
                solved_lp = relaxation.solve(box, inf, 1e-6)
                assert solved_lp.bound <= most
                box = relaxation.tightened(box, solved_lp, most, 0)
            box = relaxation.shared(box)
    assert len(found) >= 5


def test_the_shipped_plant_with_two_reactors_is_proven(tmp_path):
    """SCIP proves this value too, on the Pyomo model."""
    result = solved(path := saved(tmp_path, shipped("tank_sizing/two_reactors")))
    assert (result.status, result.objective) == ("optimal", pytest.approx(1.40842, rel=1e-4))
    assert decomp.check(path, result) == []


@pytest.mark.parametrize(
    ("lanes", "cost", "tanks"),
    [
        ([[0, IDLE, 3], [1, 2, 2]], 1.431, [776.898, 647.592, 294.729, 18.744]),
        ([[0, IDLE, 0, 3], [1, 2, 2, 2]], 1.350, [711.256, 647.592, 294.729, 18.744]),
    ],
)
def test_the_patterns_of_table_8_have_its_costs_and_tanks(lanes, cost, tanks):
    plant = Plant(TankCase.of(shipped("tank_sizing/two_reactors")).instance, len(lanes[0]))
    x = (cycles := Cycles(plant, [Pattern.of(lanes)])).polished()
    assert [cycles.cost(x)[0], *x[:4]] == pytest.approx([cost, *tanks], abs=6e-4)


def plant_of(**products):
    head = {"problem": "tank_sizing", "version": 1, "investment": 0.3, "reactors": 2}
    own = {"demand": 3650, "tank_max": 999, "storage_cost": 40, "setup_cost": 30}
    return head | {"event_points": 3, "products": {p: own | x for p, x in products.items()}}


def brief():
    """A and C take turns every two days, and leave no slot for the three days of B's setup."""
    turn = {"rate": [20, 20], "campaign_days": [1, 2]}
    slow = {"demand": 456.25, "rate": [10, 10], "campaign_days": [0.5, 0.5], "setup_days": 3}
    return plant_of(A=turn, B=slow, C=turn)


def test_a_slot_that_is_too_short_for_a_setup_rules_its_pattern_out():
    plant = Plant(TankCase.of(brief()).instance, 3)
    relaxation = Relaxation(Cycles(plant, [Pattern.of([[0, 2, 2], [1, 1, IDLE]])]))
    assert relaxation.solve(relaxation.whole, inf, 1e-6).bound == inf


def test_a_reactor_may_be_idle_for_an_instant_to_begin_a_new_campaign(tmp_path):
    """B needs a reactor of its own, which is too fast for it but for the setups."""
    turn = {"rate": [20, 20], "campaign_days": [1, 3]}
    data = plant_of(A=turn, B={"rate": [12, 12], "campaign_days": [5, 5], "setup_days": 1}, C=turn)
    result = solved(path := saved(tmp_path, data))
    assert (result.status, decomp.check(path, result)) == ("optimal", [])
    assert min(campaign.end - campaign.start for campaign in result.campaigns) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    "data",
    [
        on(3, 1, 4) | {"event_points": 2},
        on(3, 2, 4, changeovers=True) | {"event_points": 2},
        on(2, 3, changeovers=True) | {"event_points": 2},
        on(2, 4, changeovers=True) | {"event_points": 3},
        on(2, 5, sizes=3) | {"event_points": 2},
        brief() | SPANNING,
    ],
    ids=["three", "three, changeovers", "changeovers", "three points", "sizes", "spanning"],
)
def test_the_optimum_is_that_of_scip_without_our_cuts(tmp_path, data):
    theirs, ours = by_scip(tmp_path, data, cuts="none"), solved(saved(tmp_path, data))
    assert (ours.status, theirs["status"], ours.warnings) == ("optimal", "optimal", [])
    assert ours.objective == pytest.approx(theirs["objective"], rel=2e-4)
    assert ours.bound_for_any_event_points <= theirs["objective"]


def test_limits_that_stand_for_none_leave_the_optimum_as_it_is(tmp_path):
    data, found = on(2, 4) | {"event_points": 3}, []
    for most in (9999, 1e20):
        for own in data["products"].values():
            own |= {"tank_max": most, "campaign_days": [1, most]}
        found.append(solved(saved(tmp_path, data)))
    assert [result.status for result in found] == ["optimal"] * 2
    assert found[1].objective == pytest.approx(found[0].objective, rel=2e-4)


def test_scenarios_that_are_alike_cost_what_one_does(tmp_path):
    data = on(2, 5) | {"event_points": 2}
    twins = {"scenarios": {name: {"probability": 0.5} for name in "ab"}}
    one, both = (solved(saved(tmp_path, own)) for own in (data, data | twins))
    assert (both.status, both.objective) == ("optimal", pytest.approx(one.objective, rel=2e-4))


def test_a_setup_spans_an_event_point_only_if_the_instance_allows_it(tmp_path):
    within, spanning = (solved(saved(tmp_path, brief() | keys)) for keys in ({}, SPANNING))
    assert (within.none_fits, spanning.status) == (True, "optimal")
    assert spanning.campaigns[-1].end == pytest.approx(4)
    assert TankCase.of(brief() | SPANNING).replay(spanning)[1] == []
    assert any("with its setup" in line for line in TankCase.of(brief()).replay(spanning)[1])
    write_case(TankCase.of(brief() | SPANNING), book := tmp_path / "plant.xlsx", Options())
    assert read_case(book).instance.setups_span_event_points
