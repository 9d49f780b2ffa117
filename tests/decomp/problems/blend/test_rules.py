"""Each rule is off for a key that it does not list, and keeps the optimum where it is on."""

from functools import cache
from math import inf

import pytest

from benchmarks.networks import small_network
from benchmarks.scip import solve_with_scip
from benchmarks.tiny import tiny_plant
from coordination.state.clock import Clock
from decomp.modelling.options import Options
from decomp.modelling.validity import keys_in_use
from decomp.problems.blend import rules
from decomp.problems.blend.components import limited
from decomp.problems.blend.family import BlendCase
from decomp.problems.blend.network import Network
from decomp.problems.blend.units import Units
from subproblems.program.program import Role
from tests.decomp.problems.proving import prepared, proven, switch_off, with_new_key
from tests.support import FORMULATIONS, solved, two_streams

EVERY_RULE = [*rules.REDUCTIONS, *rules.CUTS.values()]
SEEDS = range(24)


@cache
def optimum(seed):
    found = solve_with_scip(BlendCase.of(tiny_plant(seed)).instance, seconds=20, gap=1e-3)
    assert found["status"] in ("optimal", "infeasible")
    return found["objective"]


def keeps_the_optimum(case, seed, **options):
    sign, best = case.instance.sign, optimum(seed)
    return best is None or sign * proven(case, **options) >= sign * best - 0.01


def test_every_rule_holds_under_the_keys_that_the_tiny_plants_draw():
    drawn = set().union(*(keys_in_use(BlendCase.of(tiny_plant(n)).instance) for n in SEEDS))
    assert [rule.name for rule in EVERY_RULE if not drawn <= rule.known] == []


def test_no_rule_removes_the_optimum_of_a_tiny_plant():
    for seed in SEEDS:
        case = BlendCase.of(tiny_plant(seed))
        assert keeps_the_optimum(case, seed, formulation=FORMULATIONS[seed % 4], cuts="all"), seed
        assert optimum(seed) is None or case.causes(Clock()) == [], seed


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_new_key_switches_every_rule_off_and_is_named(formulation):
    for seed in (0, 2):
        case = with_new_key(BlendCase.of(small_network(seed)[0]))
        problem = prepared(case, formulation=formulation, cuts="all")
        assert sorted(problem.notes[1:]) == sorted(
            f"{rule.name}: off, as it is not known to hold with 'leak'" for rule in EVERY_RULE
        )
        assert (problem.program.row_role == Role.MODEL).all()


def test_a_new_key_at_its_default_changes_nothing():
    case = BlendCase.of(two_streams())
    assert prepared(with_new_key(case, 0.0)).notes == prepared(case).notes


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_model_without_any_rule_has_the_same_optimum(formulation):
    for seed in (4, 9):
        case = with_new_key(BlendCase.of(tiny_plant(seed)))
        result = solved(case.problem(Options(formulation=formulation), Clock()))
        assert (result.status, result.objective) == (
            "optimal",
            pytest.approx(optimum(seed), rel=2e-3),
        )


def test_the_other_rules_do_not_lean_on_one_that_is_off(monkeypatch):
    for n, rule in enumerate(EVERY_RULE):
        with monkeypatch.context() as patch:
            switch_off(patch, rule)
            case, formulation = BlendCase.of(tiny_plant(n)), FORMULATIONS[n % 4]
            assert keeps_the_optimum(case, n, formulation=formulation, cuts="all"), rule.name


def test_a_new_key_leaves_the_network_as_the_instance_states_it():
    data = two_streams()
    data["qualities"].append("idle")
    for supply in data["supplies"].values():
        supply["quality"]["idle"] = supply["quality"]["q1"]
    data["supplies"]["s1"] |= {"arrivals": [4, 4, 4], "inventory": [1, 2]}
    data["tanks"]["b1"]["inventory"] = [2, 1000]
    data["products"]["p1"]["spec"] = {"q1": [None, 0.1]}
    data["products"]["p2"]["spec"] = {"q1": [None, 0.5], "idle": [None, 0.6]}
    for arc in data["arcs"]:
        arc["flow"] = [0, 500 if arc["from"] == "s2" else None]
    data["products"]["p2"]["max_total"] = None
    data["supplies"]["s2"]["available"] = None

    def facts(case):
        network = Network(case.instance, Clock())
        most = {move.key: move.most for move in network.moves}
        return [
            ("b1", "p1", 2) in most,
            (most["s1", "b1", 3], most["s2", "b1", 2], most["b1", "p2", 2]),
            (network.level["b1", 1][1], network.existing("s1", 1)),
            len(network.recipes.limiting(network.origins, "p2")),
        ]

    case = BlendCase.of(data)
    assert facts(case) == [False, (5, 500, 501), (503, 4), 1]
    assert facts(with_new_key(case)) == [True, (10, 500, 1000), (1000, inf), 2]


def test_a_new_key_keeps_every_quality_and_the_units_and_gives_no_cause():
    data = two_streams()
    data["qualities"].append("idle")
    for supply in data["supplies"].values():
        supply["quality"]["idle"] = 1e6
    data["products"]["p1"]["spec"]["q1"] = [None, 0.1]
    case = BlendCase.of(data)
    later = with_new_key(case)
    assert limited(Network(case.instance, Clock())) == ["q1"]
    assert limited(Network(later.instance, Clock())) == ["q1", "idle"]
    assert Units.of(case.instance).qualities["idle"] > 1 and Units.of(later.instance) == Units()
    assert case.causes(Clock()) and not later.causes(Clock())


def test_last_fillings_have_a_rule_of_their_own(monkeypatch):
    case, labels = BlendCase.of(small_network(1)[0]), {"song58", "dominance_last"}
    cases = case, BlendCase.of(two_streams())
    assert labels <= {label for own in cases for label in prepared(own).program.labels}
    switch_off(monkeypatch, rules.LAST_FILLINGS)
    assert not labels & {label for own in cases for label in prepared(own).program.labels}
