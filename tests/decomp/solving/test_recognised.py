"""Solves of models in which mixing tanks are recognised."""

import numpy as np
import pytest

import decomp
from tests.decomp.recognition.models import MISSES, near_miss, tank_model
from tests.support import solved

SMALL = {
    "periods": 2,
    "supplies": "stocked",
    "products": "stocked",
    "linked": True,
    "totals": False,
}


def methods(result):
    return {entry.method for entry in result.history}


def assert_agrees_with_scip(model, **options):
    (solutions, status), pyomo = model.by_scip(), model.pyomo()
    result = solved(pyomo, **options)
    assert result.warnings == []
    if status == "infeasible":
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal" and decomp.check(pyomo, result) == []
        assert result.objective == pytest.approx(solutions[0][0], rel=2e-4, abs=1e-4)
        assert result.bound >= solutions[0][0] - 1e-4
    return result


def test_the_plant_proves_the_optimum_of_a_disguised_model():
    result = assert_agrees_with_scip(tank_model(0, **SMALL).disguised(np.random.default_rng(0)))
    assert result.history[-1].method.startswith(("recognised tanks", "tanks: "))


def test_a_rule_that_the_plant_lacks_is_kept_by_the_search_of_the_model():
    model = tank_model(0, **SMALL)
    sales = [(1, c) for c in model.columns if c[0] == "flow" and c[2].startswith("P")]
    model.row("quota", sales, high=0.3)
    result = assert_agrees_with_scip(model)
    bounds = [e.bound for e in result.history if e.method == "recognised tanks"]
    assert min(bounds) > result.bound + 0.1


def test_a_plant_without_a_schedule_proves_the_model_infeasible():
    model = tank_model(0, **SMALL)
    next(row for row in model.rows if row[0] == "supply")[2:] = 9.0, 9.0
    result = assert_agrees_with_scip(model)
    assert (result.status, methods(result)) == ("infeasible", {"recognised tanks"})


@pytest.mark.parametrize("options", [{"without": "recognition"}, {"method": "refine"}])
def test_it_can_be_switched_off(options):
    result = solved(tank_model(0, **SMALL).pyomo(), gap=0.5, **options)
    assert result.history and not any("tanks" in method for method in methods(result))


def test_a_start_and_a_checkpoint_are_kept(tmp_path):
    model, file = tank_model(0, **SMALL).pyomo(), tmp_path / "checkpoint"
    first = solved(model, checkpoint=file)
    for options in ({"warm_start": True}, {"checkpoint": file, "resume": True}):
        result = solved(model, **options)
        found = next(entry for entry in result.history if entry.changed == "solution")
        assert found.objective == pytest.approx(first.objective)
        assert "tanks" not in found.method and result.status == "optimal"


def test_the_progress_callback_ends_the_solve_and_its_errors_reach_the_caller():
    model = tank_model(0, tanks=3, periods=4).pyomo()
    assert solved(model, progress=lambda p: p.bound is not None).stop_reason == "interrupted"
    with pytest.raises(ZeroDivisionError):
        solved(model, progress=lambda p: p.bound is not None and 1 / 0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(MISSES)))
def test_a_near_miss_has_the_optimum_that_scip_finds(seed):
    random = np.random.default_rng(seed)
    model = near_miss(tank_model(seed, periods=2), MISSES[seed], random)
    assert_agrees_with_scip(model.disguised(random))
