"""A case and its twin must be one problem, or the judge would raise false alarms."""

import json
from itertools import islice

import pyomo.environ as pyo
import pytest

import decomp
from decomp.solving.cases import read_case
from fuzz.case import Case
from fuzz.kinds import KINDS, SCALINGS, case_of, kind_and_scaling, seeds_from
from fuzz.models import drawing
from fuzz.models.algebra import FUNCTIONS, every_term, factor
from fuzz.models.reference import evidence
from fuzz.shrinking import shrunk

MODELS = [*drawing.KINDS, *drawing.WITH_FUNCTIONS]
FAMILIES = [kind for kind in KINDS if kind not in MODELS]


def cases(kind, count, scalings=("bad", "wide")):
    return map(case_of, islice(seeds_from(0, [kind], scalings), count))


def test_half_of_the_cases_are_badly_scaled():
    drawn = [kind_and_scaling(seed) for seed in islice(seeds_from(0, KINDS, SCALINGS), 4000)]
    assert sum(scaling == "bad" for _, scaling in drawn) == 2000
    assert set(drawn) == {(kind, scaling) for kind in KINDS for scaling in SCALINGS}


def test_every_function_is_drawn():
    terms = [term for case in cases("functions", 60) for term in every_term(case.twin)]
    assert {power for term in terms for *_, power in term[1:]} > {*FUNCTIONS, -0.5, 0.6, 1.7}


@pytest.mark.parametrize("kind", KINDS)
def test_a_case_depends_on_its_seed_alone_and_can_be_saved(kind, tmp_path):
    for case in cases(kind, 6):
        case.write(tmp_path / "case.json")
        assert Case.read(tmp_path / "case.json") == case_of(case.seed)


@pytest.mark.parametrize("kind", MODELS)
def test_the_best_point_of_a_twin_solves_its_model(kind, tmp_path):
    pairs = [(case, KINDS[kind].evidence(case, tmp_path)) for case in cases(kind, 4)]
    feasible = [(case, known) for case, known in pairs if not known.infeasible]
    assert feasible
    for case, known in feasible:
        model, _ = KINDS[kind].arguments(case, tmp_path)
        for name, value in known.point.items():
            if (variable := model.component(name)) is not None:
                unit = case.units.get("variables", {}).get(name, 1)
                variable.set_value(value * unit)
                assert not variable.has_lb() or variable.lb <= variable.value
                assert not variable.has_ub() or variable.value <= variable.ub
        for row in model.component_data_objects(pyo.Constraint):
            unit = case.units.get("rows", {}).get(row.name, 1)
            assert min(row.lslack(), row.uslack()) > -1e-10 * unit
        worth = KINDS[kind].worth(case)
        assert pyo.value(model.objective) / worth == pytest.approx(known.value, abs=1e-9)
        if known.optimum is not None or kind in drawing.KINDS:  # SCIP leaves some functions open
            assert known.value == pytest.approx(known.optimum, abs=1e-4)
    assert any(known.optimum is not None for _, known in feasible)


def in_units(solution, units):
    amount, time = units.get("amount", 1), units.get("time", 1)
    factors = {"amount": amount, "size": amount, "start": time, "end": time}

    def converted(entry):
        own = {key: entry[key] * factor for key, factor in factors.items() if key in entry}
        if "components" in entry:
            own["components"] = {name: x * amount for name, x in entry["components"].items()}
        return entry | own

    return decomp.Result(**{key: list(map(converted, own)) for key, own in solution.items()})


@pytest.mark.parametrize("kind", FAMILIES)
def test_a_solution_of_a_twin_replays_in_its_plant(kind, tmp_path):
    family, count, replayed = KINDS[kind], 9 if kind == "tank_sizing" else 60, 0
    for case in cases(kind, count):
        if (solution := case.planted or family.evidence(case, tmp_path).point) is None:
            continue
        (tmp_path / "twin.json").write_text(json.dumps(case.twin))
        value, broken = read_case(tmp_path / "twin.json").simulate(in_units(solution, {}))
        if not broken:
            plant = read_case(family.arguments(case, tmp_path)[0])
            theirs, violations = plant.simulate(in_units(solution, case.units))
            assert not violations, case.seed
            assert theirs / family.worth(case) == pytest.approx(value, abs=1e-9)
            replayed += 1
    assert replayed > 0.6 * count


def test_a_point_gains_nothing_from_the_tolerance_of_scip():
    """Only x = 1 is feasible, but a tolerance of 1e-7 would allow 1.0003."""
    variables = {"x": {"type": "real", "bounds": [0, 5]}, "y": {"type": "real", "bounds": [0, 5]}}
    rows = {"r": {"terms": [[1, [{"x": 1, "y": 1}, -1, 2]]], "limits": [None, 0]}}
    model = {"variables": variables, "rows": rows, "choices": {}, "sense": "max"}
    assert evidence(model | {"objective": [[1, factor("x")]]}, None).value == pytest.approx(1, 1e-9)


def test_a_model_shrinks_to_what_makes_it_fail():
    def fails(case):
        return "big_m" in case.twin["rows"].get(row, ()) and row in case.units.get("rows", ())

    case = next(cases("binaries", 1, ["bad"]))
    row = next(name for name, row in case.twin["rows"].items() if "big_m" in row)
    small = shrunk(case, fails, 60)
    assert (list(small.twin["rows"]), len(small.twin["variables"])) == ([row], 2)
    assert (list(small.units), list(small.units["rows"]), small.options) == (["rows"], [row], {})


def test_a_plant_shrinks_to_what_makes_it_fail():
    def fails(case):
        return any(isinstance(arc.get("unit_cost"), list) for arc in case.twin["arcs"])

    small = shrunk(next(filter(fails, cases("blend", 50))), fails, 60)
    nodes = [name for group in ("supplies", "tanks", "products") for name in small.twin[group]]
    assert (small.twin["periods"], len(small.twin["arcs"]), len(nodes)) == (1, 1, 2)
    assert (small.twin["qualities"], small.units) == ([], {})
