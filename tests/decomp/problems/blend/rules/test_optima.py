"""Each rule's tiny plant is proven, in every formulation, method and format."""

import pytest

import decomp
from decomp.modelling.options import Options
from decomp.solving.cases import read_case
from decomp.solving.conversion import write_case
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.lp import Lp
from tests.decomp.problems.blend.rules.one_rule import PLANTS, base
from tests.support import FORMULATIONS, by_scip, problem_of, saved, solved

METHODS = [{"method": name} for name in ("refine", "oa", "lagrangian")]
METHODS += [{"method": "lagrangian", "split": split} for split in ("tanks", "spatial")]


@pytest.mark.parametrize(("number", "name"), list(enumerate(PLANTS)))
def test_the_optimum_is_proven_after_a_trip_through_a_workbook(tmp_path, number, name):
    data, optimum = PLANTS[name]
    write_case(
        read_case(source := saved(tmp_path, data)), book := tmp_path / "plant.xlsx", Options()
    )
    result = solved(book, formulation=FORMULATIONS[number % 4])
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-4))
    assert (result.warnings, decomp.check(source, result)) == ([], [])


@pytest.mark.slow
@pytest.mark.parametrize("name", PLANTS)
def test_every_formulation_and_method_finds_the_optimum(tmp_path, name):
    data, optimum = PLANTS[name]
    for number, method in enumerate(METHODS):
        options = method | {"formulation": FORMULATIONS[(number + len(name)) % 4], "time_limit": 4}
        result = solved(saved(tmp_path, data), **options)
        assert (result.objective, result.warnings) == (pytest.approx(optimum, rel=2e-4), []), (
            options
        )
        assert result.bound >= optimum - 1e-6 * abs(optimum), options


@pytest.mark.parametrize("name", PLANTS)
def test_another_solver_finds_the_optimum_in_the_model_file(tmp_path, name):
    data, optimum = PLANTS[name]
    assert by_scip(tmp_path, data)["objective"] == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("formulation", ["split", "property-flow"])
def test_the_heel_rows_keep_the_lp_from_leaving_the_cheap_supply_behind(formulation):
    tank = {"inventory": [40, 100], "initial": 40, "initial_quality": {"q": 60, "density": 1}}
    data = base(5, True, t=tank, p={"spec": {"q": [None, 60]}, "max_total": 60})
    bounds = []
    for cuts in ("tank", "tank,heel"):
        ready = problem_of(data, cuts=cuts, formulation=formulation)
        bounds.append(-Lp(Relaxation().build(ready.program)).solve() * ready.cost_unit)
    assert (bounds[0] > 450, bounds[1]) == (True, pytest.approx(60 * (10 - 3), rel=1e-4))
