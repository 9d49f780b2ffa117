"""Pyomo's conventions for options and results."""

from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import decomp
from tests.support import solved


@pytest.fixture
def m():
    m = pyo.ConcreteModel("plant")
    m.x, m.y = pyo.Var(bounds=(0, 4)), pyo.Var(bounds=(0, 4))
    m.limit = pyo.Constraint(expr=m.x + 2 * m.y <= 6)
    m.gain = pyo.Objective(expr=m.x + m.y, sense=pyo.maximize)
    return m


def test_options_as_text_are_used_and_the_latest_counts(m, tmp_path, monkeypatch):
    results = []

    def recording(model, **options):
        results.append(decomp.solve(model, **options))
        return results[0]

    monkeypatch.setattr("decomp.plugin.solve", recording)
    path, solver = tmp_path / "a run.json", pyo.SolverFactory("decomp", options="threads=1 seed=3")
    solver.set_options("'mipgap=0.5 cuts=1'")
    solver.options["timelimit"] = "70"
    solver.solve(m, options="gap=1e-3 parts=4,5 tee=no", options_string=f"checkpoint='{path}'")
    assert path.exists()
    recorded = results[0].options
    wanted = {"seed": 3, "gap": 1e-3, "cuts": "1", "parts": "4,5", "time_limit": 70}
    assert {name: recorded[name] for name in wanted} == wanted


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("mipgap 0.1", "options: 'mipgap' must have the form name=value"),
        ("mipgap=small", "gap: must be a number, not 'small'"),
        ("threads=1.5", "workers: must be a whole number"),
        ("warmstart=maybe", "warm_start: must be True or False"),
        ("method='oa", "options: a quotation is not closed"),
        ("sed=1", "sed: unknown option; did you mean 'seed'"),
        (7, "options: must be a dictionary or a text"),
    ],
)
def test_faulty_options_are_named(m, options, message):
    with pytest.raises(decomp.InputError, match=message):
        pyo.SolverFactory("decomp").solve(m, options=options)


def test_a_result_with_numpy_options_can_be_written_and_read(m, tmp_path):
    options = {"seed": np.int64(2), "gap": np.float32(0.25), "time_limit": np.array(60)}
    options |= {"method": np.str_("auto"), "parts": np.uint8(3), "explain": Fraction(1, 2)}
    decomp.solve(m, workers=np.int32(1), **options).write(tmp_path / "result.json")
    recorded = decomp.Result.read(tmp_path / "result.json").options
    assert {name: recorded[name] for name in options} == options


def test_the_results_hold_the_counts_the_time_and_duals_on_request(m):
    m.n, m.unused, m.held = pyo.Var(domain=pyo.Integers, bounds=(0, 5)), pyo.Var(), pyo.Var()
    m.held.fix(1)
    m.choice = Disjunction(expr=[[m.x + m.held <= m.n], [m.x == 0]])
    m.off = pyo.Constraint(expr=m.unused >= 1)
    m.off.deactivate()
    results = pyo.SolverFactory("decomp").solve(
        m, threads=1, load_solutions=False, suffixes=["dual"]
    )
    kinds = ("", "continuous_", "integer_", "binary_")
    problem = results.problem
    assert [getattr(problem, f"number_of_{kind}variables") for kind in kinds] == [5, 2, 3, 2]
    assert (problem.number_of_constraints, problem.number_of_nonzeros) == (3, 5)
    assert (problem.name, problem.number_of_objectives) == ("plant", 1)
    assert results.solver.time == results.solver.wallclock_time > 0
    assert results.solution(0).constraint["limit"]["Dual"] == pytest.approx(0.5)


@pytest.mark.parametrize(("number", "flaw"), [(None, "has no value"), (np.nan, "is NaN")])
@pytest.mark.parametrize(
    ("use", "place"),
    [
        (lambda m: m.x.setub(2 * m.price[1]), "x: has a bound that is undefined"),
        (lambda m: m.limit.set_value(m.x <= m.price[1]), "limit"),
        (lambda m: m.gain.set_value(m.x / (1 + m.price[1])), "gain"),
        (lambda m: m.add_component("d", Disjunction(expr=[[m.y >= m.price[1]]])), r"d_disj.*"),
    ],
)
def test_a_parameter_without_a_number_is_named_once_it_is_used(m, use, place, number, flaw):
    m.price = pyo.Param([1, 2], mutable=True, domain=pyo.Any)
    if number is not None:
        m.price[1] = number
    use(m)
    with pytest.raises(decomp.InputError, match=rf"^{place}: the parameter price\[1\] {flaw}$"):
        solved(m)
    m.price[1], m.price[2] = 1, np.nan
    assert solved(m).status == "optimal"


def test_an_unset_scalar_in_a_bound_is_named(m):
    m.most = pyo.Param(mutable=True)
    m.x.setub(m.most)
    with pytest.raises(decomp.InputError, match=r"^x: .* the parameter most has no value$"):
        solved(m)
