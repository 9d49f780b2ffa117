"""The annealing of the loads: what it calls faultless fits the model, and costs what it says."""

from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

from coordination.state.clock import Clock
from decomp.modelling import Lp, Options
from decomp.problems.gasoline.annealing.layout import first_loads, system_of
from decomp.problems.gasoline.completion import Completion
from decomp.problems.gasoline.family import GasolineCase
from decomp.problems.gasoline.generator import generate
from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.problem import GasolineProblem
from tests.decomp.problems.gasoline.planted import plain, two_blenders
from tests.support import saved, solved


def with_one_component(seed):
    """A generated plant that never lacks its only component, and has identical units."""
    data, random = generate(seed, 20)[0], np.random.default_rng(seed)
    own = plain([], initial=9999)
    data = {key: data[key] for key in ("periods", "blenders", "tanks", "orders")}
    data["blenders"]["B2"] = data["blenders"]["B1"]
    data["tanks"]["T12"] = data["tanks"]["T11"]
    for period in data["periods"]:
        period["slots"] = int(random.integers(2, 4))
    products = {p: {} for p in data["blenders"]["B1"]["makes"]}
    costs = {"blend_run_cost": 20, "delivery_run_cost": 5, "max_delay": 8}
    return own | data | costs | {"products": products}


@pytest.mark.parametrize("seed", range(5))
def test_faultless_loads_fit_the_model_at_no_higher_cost(seed):
    from decomp.problems.gasoline.annealing.runs import Runs

    case = GasolineCase.of(with_one_component(seed))
    own = GasolineProblem(case.instance, case._groundwork, Options(), Clock())
    loader = own.problem.search._load
    runs = Runs(loader._system, first_loads(loader._system), np.random.default_rng(seed))
    for _ in range(3):
        runs.run()
    assert runs.cost < inf and runs.loads.amount.sum(axis=1) == pytest.approx(runs.system.amount)
    model = own.problem.search._sequence._model
    fixed = model.with_fixed(own.problem.search._sequence._columns, loader._decisions(runs))
    assert case.least_cost(Clock(), 9) <= Lp(fixed).solve() <= runs.cost * (1 + 1e-7)


@pytest.mark.slow
def test_45_orders_get_within_the_gap_of_the_paper(tmp_path):
    result = solved(saved(tmp_path, generate(1, 45)[0]), gap=0.0013, time_limit=200)
    assert (result.status, result.warnings) == ("optimal", [])
    assert result.bound_for_any_slots > 0.998 * result.objective


def test_runs_that_overlap_are_completed_with_the_exact_stocks():
    given = []
    context = SimpleNamespace(complete=lambda values, _: given.append(values.tolist()))
    assert not Completion(1, 0)(context, np.zeros(1), may_overlap=True)
    assert not Completion(1, 0)(context, np.zeros(1))
    assert np.array_equal(given, [[0, 1], [0, np.nan], [0, 1]], equal_nan=True)


@pytest.mark.parametrize("due", [10, 100, None])
@pytest.mark.parametrize("has_blenders", [True, False])
def test_odd_plants_are_annealed_with_the_same_machine_code(due, has_blenders):
    from decomp.problems.gasoline.annealing.moves import anneal
    from decomp.problems.gasoline.annealing.runs import Runs

    data = plain([("A", 30, 30, 0, due)], initial=99) | {"delivery_run_cost": 7}
    data["orders"]["o0"]["demurrage"], data["tanks"]["A"]["initial"] = 2, 30
    case = GasolineCase.of(data if has_blenders else data | {"blenders": {}})
    system = system_of(Plant(case.instance), case._groundwork.plan(Clock()))
    (runs := Runs(system, first_loads(system), np.random.default_rng(0))).run()
    assert (runs.cost, len(anneal.signatures)) == (7, 1)


def test_an_order_without_a_tank_gives_no_loads():
    data = two_blenders()
    data["tanks"]["B"]["product"] = "A"
    case = GasolineCase.of(data)
    own = GasolineProblem(case.instance, case._groundwork, Options(), Clock())
    assert first_loads(own.problem.search._load._system) is None
