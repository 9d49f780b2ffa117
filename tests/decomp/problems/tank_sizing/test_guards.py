"""Each rule is off for a key that it does not list, and each proof errs on the safe side."""

import json
from fractions import Fraction
from math import inf
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

import decomp
from decomp import Lp, Node, Role
from decomp.modelling.options import Options
from decomp.modelling.validity import Rule, keys_in_use
from decomp.problems.tank_sizing import rules
from decomp.problems.tank_sizing.causes import proven_causes
from decomp.problems.tank_sizing.counts import CountBounds
from decomp.problems.tank_sizing.cycle import Cycles
from decomp.problems.tank_sizing.family import TankCase
from decomp.problems.tank_sizing.generator import generate
from decomp.problems.tank_sizing.pattern import Pattern
from decomp.problems.tank_sizing.plant import Plant
from decomp.problems.tank_sizing.relaxation import Relaxation
from decomp.problems.tank_sizing.tree import PatternTree, _Boxed
from fuzz.plants.cycles import designs
from fuzz.plants.tank_sizing import TankPlants
from tests.decomp.problems.proving import prepared, proven, with_new_key
from tests.support import SAMPLES, saved, solved

RULES = [rule for rule in vars(rules).values() if isinstance(rule, Rule)]
LONE = {rules.ROTATION, rules.COUNTS, rules.SEQUENCES}


def alike(names="AB", reactors=1, points=2, daily=10, **product):
    """Of two such products, each is made for a day at twice its demand, and fills its tank."""
    own = {"demand": 365 * daily, "rate": [2 * daily] * 2, "campaign_days": [1, 1]}
    own |= {"tank_max": daily} | product
    head = {"problem": "tank_sizing", "version": 1, "investment": 1, "reactors": reactors}
    return head | {"event_points": points, "products": {name: dict(own) for name in names}}


def one_for_ever():
    """One reactor makes A all the time, though no campaign of A could meet its limits."""
    data = alike("ABC", reactors=2, campaign_days=[3, 3], tank_max=30)
    data["products"]["A"] |= {"rate": [10, 10], "campaign_days": [1, 1], "campaign_tons": [50, 60]}
    return data


def plant_of(case):
    return Plant(case.instance, case.instance.event_points)


def best_by_brute_force(case):
    replays = (case.replay(decomp.Result(**keys)) for keys in designs(case.instance))
    return min((cost for cost, violations in replays if not violations), default=inf)


def test_every_rule_lists_the_keys_of_the_format():
    data = json.loads((SAMPLES / "instance-tank_sizing-v1.json").read_text())
    in_use = keys_in_use(TankCase.of(data | {"setups_span_event_points": True}).instance)
    assert [rule.name for rule in RULES if rule.known - {"reactors"} != in_use] == []
    assert {rule for rule in RULES if "reactors" not in rule.known} == LONE


@pytest.mark.parametrize("reactors", [1, 2])
def test_a_new_key_switches_every_rule_off_and_is_named(reactors):
    case = TankCase.of(generate(0) | {"reactors": reactors, "event_points": 3})
    known, new = prepared(case), prepared(with_new_key(case))
    named = [rule for rule in RULES if rule not in (LONE if reactors > 1 else [rules.PLACEMENTS])]
    assert sorted(new.notes[1:]) == sorted(
        f"{rule.name}: off, as it is not known to hold with 'leak'" for rule in named
    )
    assert (known.notes[1:], known.problem.brancher is None) == ([], False)
    assert (new.program.row_role == Role.MODEL).all()
    assert new.problem.brancher is None
    assert new.problem.model.component("first_campaign_rule") is None


def test_a_new_key_leaves_the_limits_as_they_are_given():
    case = TankCase.of(alike(campaign_days=[1, 9], tank_max=1000))
    known, new = plant_of(case), plant_of(with_new_key(case))
    assert [known.tank[0, 1], new.tank[0, 1]] == pytest.approx([180, 1000])
    case = TankCase.of(alike(campaign_days=[1, 9]))
    for own, days, most in ((case, 1, 20), (with_new_key(case), 9, inf)):
        demand = (plant := plant_of(own)).demands[0]
        assert [plant.longest(demand)[0], plant.most_made(demand)[0]] == pytest.approx([days, most])
    case = TankCase.of(alike("ABC", reactors=2))
    for own, slot, may_last in ((case, 1, False), (with_new_key(case), 8, True)):
        demand = (plant := plant_of(own)).demands[0]
        assert plant.longest_slot(demand) == pytest.approx(slot)
        assert plant.may_last(demand)[0] == may_last


@pytest.mark.parametrize(
    ("limits", "days"),
    [({"A": {"campaign_days": [1, 3]}}, 12), ({p: {"tank_max": 30} for p in "AB"}, 6)],
    ids=["one product's days", "the tanks"],
)
def test_few_limits_among_huge_ones_bound_the_cycle(tmp_path, limits, days):
    data = alike(campaign_days=[1, 1e20], tank_max=1e20)
    for name, own in limits.items():
        data["products"][name] |= own
    known, new = plant_of(case := TankCase.of(data)), plant_of(with_new_key(case))
    assert [p.longest_cycle(p.demands[0]) for p in (known, new)] == pytest.approx([days, 2e20])
    result = solved(saved(tmp_path, data), without="own-tree")
    assert (result.status, result.objective) == ("optimal", pytest.approx(2 * 10**0.5 / 20))


def test_the_limits_of_a_product_that_is_made_for_ever_do_not_bound_the_cycle():
    data = one_for_ever()
    data["products"]["C"] |= {"campaign_days": [3, 1e9]}
    for product in data["products"].values():
        product["tank_max"] = 1e9
    plant = plant_of(TankCase.of(data))
    assert plant.longest_cycle(plant.demands[0]) == pytest.approx(2 * 2 * 60 / 10)  # by B


def test_a_new_key_allows_no_cause_and_no_floor():
    case = TankCase.of(alike(rate=[15, 15]))
    assert proven_causes(case.instance) and not proven_causes(with_new_key(case).instance)
    floors = []

    def solve(own, _):
        floors.append(own.floors)
        return decomp.Result(status="unknown")

    aside = decomp.Result(objective=9, bound=4)
    solver = SimpleNamespace(solve=solve, solve_aside=lambda *_: aside, note=len)
    solver.within_time = lambda proof: proof(None, 1.0)
    case = TankCase.of(generate(0, scenarios=2) | {"event_points": 3})
    for own in (case, with_new_key(case)):
        assert own.study(Options(), solver).proven_event_points is None
    assert floors == [(2, 2), ()]


@pytest.mark.parametrize(
    ("product", "cause"),
    [
        ({"rate": [15, 15]}, "the demand needs 1.33 reactors"),
        ({"campaign_tons": [21, 30]}, "no campaign of A meets its limits"),
        ({"setup_days": 0.1, "tank_max": 99}, "with its setups, the demand needs 1.1 reactors"),
        ({"rate": [25, 25]}, "a lone reactor is never idle"),
        ({"tank_max": 9}, "no tank for A lasts through the 1 days"),
    ],
)
def test_a_cause_makes_a_plant_infeasible_for_any_event_points(tmp_path, product, cause):
    result = solved(saved(tmp_path, data := alike(**product)), explain=0.01)
    assert (result.status, result.event_points, result.restriction) == ("infeasible", None, "")
    assert result.explanation.causes[0].startswith(cause)
    assert best_by_brute_force(TankCase.of(data | {"event_points": 4})) == inf


@pytest.mark.parametrize(
    "product",
    [
        {"rate": [20 - 1e-6, 20 - 1e-6]},
        {"rate": [20 + 1e-6, 20 + 1e-6]},
        {"campaign_tons": [20 + 1e-6, 30]},
        {"tank_max": 10 - 1e-6},
    ],
    ids=str,
)
def test_what_the_replay_lets_pass_has_no_cause(product):
    case = TankCase.of(alike(**product))
    cycle = decomp.Result(
        tanks=[{"product": p, "size": 10} for p in "AB"],
        campaigns=[
            {"product": p, "start": n, "end": n + 1, "amount": 20} for n, p in enumerate("AB")
        ],
    )
    assert (case.replay(cycle)[1], proven_causes(case.instance)) == ([], [])


def test_a_product_that_is_made_for_ever_has_no_campaign(tmp_path):
    data = one_for_ever()
    assert proven_causes(TankCase.of(data).instance) == []
    result = solved(saved(tmp_path, data))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2 * 30**0.5 / 30))


def test_several_reactors_may_be_idle():
    assert proven_causes(TankCase.of(alike("ABC", reactors=2, rate=[99, 99])).instance) == []


def test_a_campaign_on_one_of_several_reactors_may_outlast_a_tank_of_its_own():
    """Only its excess over the demand is stored, and the other reactor serves the rest."""
    plant = plant_of(TankCase.of(alike("ABC", 2, rate=[11, 99], campaign_days=[1, 9])))
    assert plant.longest(plant.demands[0]).tolist() == [9, 9, 9]


def test_limits_are_rounded_outward():
    plant = plant_of(TankCase.of(alike(campaign_days=[0.1, 9], safety_stock=1.1, tank_max=4.1)))
    assert 4.1 - 1.1 < 3 and plant.longest(plant.demands[0])[0] >= 0.3
    data = alike(daily=1, campaign_days=[0.05, 0.05], safety_stock=0.7)
    assert 0.7 + 0.1 < 0.8 <= plant_of(TankCase.of(data)).tank[0, 1]
    plant = plant_of(TankCase.of(alike("ABC", 2, daily=0.3, rate=[0.1 + 0.2, 1])))
    assert plant.may_last(plant.demands[0]).all()
    plant = plant_of(TankCase.of(alike(daily=0.3, rate=[0.1 + 0.2, 1], tank_max=9)))
    plant.tank[0, 1] = 0
    assert plant.longest(plant.demands[0])[0] == 1


@pytest.mark.parametrize("limits", [{"campaign_tons": [0, 1]}, {"tank_max": 1}], ids=str)
def test_the_longest_cycle_is_rounded_outward(limits):
    plant = plant_of(TankCase.of(alike(daily=3, campaign_days=[0.1, 9], **limits)))
    assert 2 * (1 / 3) < Fraction(2, 3) <= plant.longest_cycle(plant.demands[0]) < 0.667


def test_a_bound_for_fewer_event_points_is_not_taken_over():
    case = TankCase.of(alike(points=3))
    holds = [case.bound_in(decomp.Result(event_points=n)) for n in (None, 2, 3, 4)]
    assert holds == [False, False, True, True]


def test_round_off_excludes_no_count_of_campaigns():
    for daily, days in [(0.1, 0.7), (0.7, 0.1), (0.3, 0.3), (1.1, 0.9), (0.9, 2.3), (2.3, 1.1)]:
        data = alike("ABC", 1, 3, daily, rate=[3 * daily] * 2, campaign_days=[days, days])
        for product in data["products"].values():
            product["tank_max"] = size = 2 * daily * days
        plant = plant_of(TankCase.of(data))
        bound = CountBounds(plant, plant.demands[0]).bound([1, 1, 1])
        assert bound == pytest.approx(size**0.5 / daily)


@pytest.mark.parametrize("seed", range(10))
def test_no_proof_excludes_the_best_cycle_by_brute_force(seed):
    data = TankPlants().plant(Random(seed))[0]
    case = TankCase.of({"event_points": 2} | data)
    best = best_by_brute_force(case)
    assert best == inf or proven_causes(case.instance) == []
    assert proven(case) <= best * (1 + 1e-5)


@pytest.mark.parametrize(("amount", "money"), [(1e-5, 1), (1e5, 1e3)])
def test_the_optimum_is_the_same_in_other_units(tmp_path, amount, money):
    data = generate(3) | {"event_points": 4}
    best = best_by_brute_force(TankCase.of(data)) * money / amount
    other = TankPlants().rescaled(data, {"amount": amount, "money": money})
    result = solved(saved(tmp_path, other), time_limit=10)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=2e-4))


@pytest.mark.parametrize(("key", "text"), [("size", "the stock of"), ("amount", "a cycle makes")])
def test_tiny_units_do_not_widen_the_tolerances_of_the_replay(key, text):
    own = {"size": 1e-6, "amount": 2e-6}
    own[key] *= 0.99
    cycle = decomp.Result(
        tanks=[{"product": p} | own for p in "AB"],
        campaigns=[{"product": p, "start": n, "end": n + 1} | own for n, p in enumerate("AB")],
    )
    assert any(text in line for line in TankCase.of(alike(daily=1e-6)).replay(cycle)[1])


def relaxed():
    return Relaxation(
        Cycles(Plant(TankCase.of(generate(0)).instance, 3), [Pattern.of([(0, 1, 2)])])
    )


def test_an_lp_that_fails_proves_nothing(monkeypatch):
    box = (relaxation := relaxed()).whole
    found, plant = relaxation.solve(box, inf, 1e-6), relaxation.cycles.plant
    for answer in (inf, -inf):
        monkeypatch.setattr(Lp, "solve", lambda *_, answer=answer: answer)
        assert (relaxation.tightened(box, found, inf, 0) == box).all()
    monkeypatch.setattr(Lp, "point", None)
    turn = SimpleNamespace(value=lambda: inf, cutoff=lambda: inf)
    halves = list(
        PatternTree(plant, [0.0])(Node(0, _Boxed((Pattern.of([(0, 1, 2)]),), None)), turn)
    )
    assert [half.bound for half in halves] == [-inf, -inf]
    below, above = (half.content.box for half in halves)
    assert (below[0] == box[0]).all() and (above[1] == box[1]).all()
    assert (above[0] <= below[1]).all()


def test_an_lp_that_fails_narrows_no_ratio(monkeypatch):
    relaxation = Relaxation(
        Cycles(Plant(TankCase.of(generate(0)).instance, 4), [Pattern.of([(0, 1, 0, 2)])])
    )
    found = relaxation.solve(box := relaxation.whole, inf, 1e-6)
    found.errors[:] = 1  # so that every side is tried
    monkeypatch.setattr(Lp, "solve", lambda *_: inf)
    assert (relaxation.tightened(box, found, inf, 0) == box).all()


def test_the_limit_on_the_cost_leaves_room_for_a_point_of_just_that_cost(monkeypatch):
    found, room = (relaxation := relaxed()).solve(relaxation.whole, inf, 1e-6), []
    monkeypatch.setattr(Lp, "add_rows", lambda lp, row, low: room.extend(row @ lp.point() - low))
    relaxation.tightened(relaxation.whole, found, found.bound, 0)
    assert 1e-7 < room[0] < 1e-5


def test_tightening_allows_for_the_tolerance_of_an_lp(monkeypatch):
    cycles, solve = (relaxation := relaxed()).cycles, Lp.solve
    found = relaxation.solve(relaxation.whole, inf, 1e-6)
    monkeypatch.setattr(Lp, "solve", lambda *given: solve(*given) + 1e-7)
    box = relaxation.tightened(relaxation.whole, found, inf, 0)
    limits = np.column_stack([cycles.lower, cycles.upper])
    shortest = linprog(cycles.terms[0].cycle, -cycles.rows, -cycles.floors, bounds=limits).fun
    assert 0.999 * shortest < box[0, cycles.plant.count] <= shortest
