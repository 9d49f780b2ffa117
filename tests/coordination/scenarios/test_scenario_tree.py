"""The search by scenario, against SCIP on the same model."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyscipopt import Model

import decomp
from benchmarks.stochastic_pooling import KINDS, Pooling
from coordination.scenarios.cuts import CutMaker, Question
from coordination.scenarios.stages import TwoStages
from coordination.state.clock import Clock
from decomp.solving.preparation import Extensions, Prepared
from tests.support import solved

COUNT = 8


def plant(seed, shortfall=True):
    """Scenarios with a first stage of all three kinds, a product with it, and an own binary."""

    def model_of(scenario):
        random, m = np.random.default_rng([seed, scenario]), pyo.ConcreteModel()
        m.build, m.lines = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Integers, bounds=(0, 3))
        m.size, m.runs = pyo.Var(bounds=(0, 4)), pyo.Var(domain=pyo.Binary)
        m.rate, m.hours, m.extra = (pyo.Var(bounds=(0, 3)) for _ in range(3))
        m.bought = pyo.Var(bounds=(0, 9 * shortfall))
        m.built = pyo.Constraint(expr=m.size <= 4 * m.build)
        m.fast = pyo.Constraint(expr=m.rate <= m.lines)
        m.long = pyo.Constraint(expr=m.extra <= 3 * m.runs)
        made = m.rate * m.hours + m.size * m.extra
        m.demand = pyo.Constraint(expr=made + m.bought >= random.uniform(2, 9))
        first = np.random.default_rng(seed).uniform(0.3, 2, 3) @ [m.build, m.lines, m.size]
        own = random.uniform(0.5, 2, 4) @ [m.runs, m.rate, m.hours, m.extra]
        m.cost = pyo.Objective(expr=first + own + 2 * m.bought + 3)
        return m

    chances = np.random.default_rng(seed).dirichlet(np.full(COUNT, 3))
    return decomp.by_scenario(model_of, chances, ["build", "lines", "size"])


def agrees_with_scip(model, split, folder, gap):
    """SCIP needs minutes to prove some of these. Its solution and its bound serve anyway."""
    model.write(str(folder / "model.nl"))
    peer = Model()
    peer.hideOutput()
    peer.readProblem(str(folder / "model.nl"))
    peer.setParam("limits/totalnodes", 200)
    peer.optimize()
    result = solved(model, decomposition=split, gap=gap)
    sign, slack = 1 if peer.getObjectiveSense() == "minimize" else -1, 1e-5 * abs(result.bound)
    assert (result.status, result.warnings) == ("optimal", [])
    assert sign * result.bound <= sign * peer.getObjVal() + slack
    assert sign * result.objective >= sign * peer.getDualbound() - slack
    assert {e.method for e in result.history if e.changed == "bound"} <= {
        "variable bounds",
        "scenarios",
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_proven_with_any_kind_of_first_stage(seed, tmp_path):
    agrees_with_scip(*plant(seed, shortfall=seed % 2), tmp_path, gap=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_pooling_model_is_proven(kind, tmp_path):
    pooling = Pooling(kind, 1, COUNT, feeds=3, pools=1, products=2, qualities=2)
    agrees_with_scip(*pooling.by_scenario(), tmp_path, gap=1e-3)


def test_scenarios_that_no_first_stage_suits_together_are_infeasible():
    def model_of(scenario):
        m = pyo.ConcreteModel()
        m.x, m.y, m.z = (pyo.Var(bounds=(0, 1)) for _ in range(3))
        m.low = pyo.Constraint(expr=(m.x - m.y) * (-1) ** scenario >= 0.1 + m.z * m.x)
        m.cost = pyo.Objective(expr=m.z)
        return m

    model, split = decomp.by_scenario(model_of, [1 / COUNT] * COUNT, ["x", "y"])
    assert solved(model, decomposition=split).status == "infeasible"


def test_a_first_stage_outside_the_blocks_with_a_disjunction_and_a_heuristic():
    """Against a grid of the one continuous variable, on which all else has a closed form."""
    demand, m, seen = np.linspace(1, 8, COUNT), pyo.ConcreteModel(), []
    m.size, m.fee = pyo.Var(bounds=(1, 6)), pyo.Var(bounds=(0, 9))
    m.kind = Disjunction(expr=[[m.size <= 2, m.fee == 0], [m.size >= 3, m.fee == 0.4]])

    @m.Block(range(COUNT))
    def scenario(b, n):
        b.hours, b.short = pyo.Var(bounds=(0, 2)), pyo.Var(bounds=(0, 9))
        b.met = pyo.Constraint(expr=m.size * b.hours + b.short >= demand[n])

    running = sum(b.hours + 3 * b.short for b in m.scenario.values()) / COUNT
    m.cost = pyo.Objective(expr=0.5 * m.size + m.fee + running)
    size = np.append(np.linspace(1, 2, 1001), np.linspace(3, 6, 3001))[:, None]
    hours = np.minimum(demand / size, 2)
    best = (0.5 * size + 0.4 * (size > 2) + hours + 3 * (demand - size * hours)).mean(axis=1).min()
    split = decomp.by_block(m.scenario)
    result = solved(m, decomposition=split, gap=1e-2, heuristic=seen.append)
    assert result.status == "optimal"
    assert result.bound - 1e-9 <= best <= result.objective + 1e-5
    assert "scenarios" in {entry.method for entry in result.history if entry.changed == "bound"}
    assert seen


@pytest.mark.parametrize("seed", range(3))
def test_no_cut_lies_above_a_solution_in_its_box(seed):
    """The solutions are drawn from the formulas of `plant`."""
    random, (model, split) = np.random.default_rng(seed), plant(seed)
    prepared = Prepared(decomp.Problem(model), Extensions(split), Clock())
    stages = TwoStages.of(prepared.program, prepared.partition)
    scenario, first = stages.scenarios[0], stages.first
    names = [
        getattr(prepared.compiled.draft.variables[n], "local_name", "") for n in scenario.columns
    ]
    maker, demand = CutMaker(scenario), pyo.value(model.scenario[0].demand.lower)
    lines, size, extra = random.integers(0, 4, 4000), *random.uniform(-2, 5, (2, 4000)).clip(0, 3)
    rate, hours = random.uniform(-1, 5, (2, 4000)).clip(0, [lines, 0 * lines + 3])
    values = {"build": size > 0, "lines": lines, "size": size, "runs": extra > 0, "extra": extra}
    bought = np.maximum(demand - rate * hours - size * extra, 0)
    values |= {"rate": rate, "hours": hours, "bought": bought}
    points = np.column_stack([values.get(name, 0 * size) for name in names])
    costs, places = (
        np.array(list(map(scenario.program.linear.value, points))),
        points[:, scenario.first],
    )
    for divisions in (None, 2, 8, 8, 8, 8):
        x = places[random.integers(4000)]
        lower, upper = np.where(random.random((2, 3)) < 0.7, [first.lower, first.upper], x)
        near = x + 1e-5 * (first.upper / 2 - x)
        cut = maker.reply(Question(x, near, lower, upper, divisions, 3), lambda: 10.0)
        slack = (costs - cut.level - places @ cut.slopes)[
            ((places >= lower) & (places <= upper)).all(axis=1)
        ]
        assert 0 <= slack.min() < np.ptp(costs)


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_scenarios_with_functions_are_proven(seed):
    """Against all first stages, and a grid of each scenario's one variable."""
    aims = np.random.default_rng(seed).uniform(0.5, 3, COUNT)

    def cost(size, heat, aim, f):
        made = size * f.exp(-heat) + f.log(1 + heat)
        return 0.6 * size**0.6 + 0.3 * f.sin(3 * heat) + 2 * abs(made - aim)

    def model_of(scenario):
        m = pyo.ConcreteModel()
        m.built, m.heat = pyo.Var([1, 2], domain=pyo.Binary), pyo.Var(bounds=(0, 3))
        size = m.built[1] + 2 * m.built[2]
        m.cost = pyo.Objective(expr=cost(size, m.heat, float(aims[scenario]), pyo))
        return m

    size, heat = np.arange(4.0)[:, None], np.linspace(0, 3, 3001)
    best = np.mean([cost(size, heat, aim, np).min(axis=1) for aim in aims], axis=0).min()
    model, split = decomp.by_scenario(model_of, [1 / COUNT] * COUNT, ["built"])
    result = solved(model, decomposition=split, gap=1e-2)
    assert (result.status, result.warnings) == ("optimal", [])
    assert best - 0.02 <= result.bound <= best
    assert [e.method for e in result.history if e.changed == "bound"][-1] == "scenarios"


def test_no_whole_value_is_lost_where_a_row_leaves_an_integer_a_fractional_limit():
    """With `runs` at 1, the row limits `spare` to 0.6. The best choice is to run without it."""

    def model_of(scenario):
        m = pyo.ConcreteModel()
        m.built, m.runs, m.spare = (pyo.Var(domain=pyo.Binary) for _ in range(3))
        m.heat, m.loss = pyo.Var(bounds=(0, 3)), pyo.Var([0, 1], bounds=(0, 200))
        m.rows = pyo.ConstraintList()
        m.rows.add(m.spare + 0.4 * m.runs <= 1)
        for n, off in enumerate([0.5 - m.runs, m.spare - 0.3]):
            m.rows.add(m.loss[n] >= 50**n * 5 * off)
            m.rows.add(m.loss[n] >= -off)
        m.cost = pyo.Objective(expr=m.built + pyo.sin(2 * m.heat) + sum(m.loss.values()))
        return m

    model, split = decomp.by_scenario(model_of, [1 / COUNT] * COUNT, ["built"])
    result = solved(model, decomposition=split, gap=1e-2)
    assert (result.status, result.warnings) == ("optimal", [])
    assert result.bound <= -1 + 0.5 + 0.3 <= result.objective + 1e-5
    assert [e.method for e in result.history if e.changed == "bound"][-1] == "scenarios"
