"""A user's solver for blocks, against the dual bound that an LP of all their points gives."""

from dataclasses import replace
from itertools import product
from math import inf, nan

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import decomp
from tests.support import assignment, solved


def knapsacks(load, capacity, unit=1.0):
    """Each machine's points, and a solver that tries them all. `used` is in this unit."""
    every = np.array(list(product((0.0, 1.0), repeat=load.shape[1])))
    points = [every[every @ own <= most] for own, most in zip(load, capacity, strict=True)]

    def solver(block):
        i = int(block.name)
        names = [*(f"does[{i},{j}]" for j in range(load.shape[1])), f"used[{i}]"]
        table = np.column_stack([points[i], points[i] @ load[i] * unit])
        costs = table @ [block.prices.get(name, 0.0) for name in names]
        return decomp.SolvedBlock(costs.min(), dict(zip(names, table[costs.argmin()], strict=True)))

    return points, solver


def by_machine(m, solver, **options):
    split = decomp.by_index(m.machines)
    return solved(m, decomposition=split, block_solver=solver, **{"method": "lagrangian"} | options)


@pytest.mark.parametrize(("seed", "unit", "sign"), [(1, 1e6, -1), (2, 1e-3, 1)])
def test_the_bound_is_the_dual_bound_in_any_units_and_either_sense(seed, unit, sign):
    m, (cost, load, capacity) = assignment(seed)
    m.used = pyo.Var(m.machines, bounds=lambda m, i: (0, capacity[i] * unit))
    m.uses = pyo.Constraint(
        m.machines, rule=lambda m, i: m.used[i] == unit * sum(load[i] * list(m.does[i, :]))
    )
    m.cost.expr = sign * 1e4 * (m.cost.expr + 0.5 * sum(m.used.values()) / unit + 7)
    m.cost.sense = pyo.minimize if sign > 0 else pyo.maximize
    points, solver = knapsacks(load, capacity, unit)
    owner = np.repeat(np.arange(3), list(map(len, points)))
    every = np.vstack(points)
    rows = np.vstack([every.T, np.eye(3)[owner].T])
    dual = linprog((every * (cost + 0.5 * load)[owner]).sum(axis=1), A_eq=rows, b_eq=np.ones(11))
    result = by_machine(m, solver, gap=0)
    assert result.warnings == []
    assert dual.fun * (1 - 1e-3) <= sign * result.bound / 1e4 - 7 <= dual.fun * (1 + 1e-9)


def test_blocks_may_be_left_to_decomp_and_the_default_method_closes_the_gap():
    m, (_, load, capacity) = assignment(1)
    best, solver = solved(m).objective, knapsacks(load, capacity)[1]
    result = by_machine(m, lambda b: solver(b) if b.name == "1" else None, method="auto")
    assert (result.status, result.objective, result.warnings) == ("optimal", best, [])


def test_a_block_without_a_solution_makes_the_model_infeasible():
    m = assignment(1)[0]
    m.odd = pyo.Constraint(expr=sum(2 * m.does[0, j] for j in m.jobs) == 3)
    solver = lambda block: decomp.SolvedBlock(inf, {}) if block.name == "0" else None  # noqa: E731
    assert by_machine(m, solver).status == "infeasible"


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda own: replace(own, bound=inf), "the cost of the best solution so far"),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                (lambda own: replace(own, bound=nan), "the bound must be a number"),
                (lambda own: replace(own, values={}), "needs a finite value"),
                (lambda own: own.bound, "must return None, or a SolvedBlock"),
            ]
        ),
    ],
)
def test_a_faulty_answer_is_named_and_proves_nothing(spoil, said):
    m, (_, load, capacity) = assignment(1)
    solver, best = knapsacks(load, capacity)[1], solved(m).objective
    result = by_machine(m, lambda block: spoil(solver(block)), warm_start=True)
    assert (result.status, result.objective) == ("feasible", best)
    assert said in " ".join(result.warnings)
    assert "lagrangian" not in {entry.method for entry in result.history}


def test_it_needs_blocks_whose_prices_fall_on_variables():
    m = assignment(1)[0]
    with pytest.raises(decomp.InputError, match="block_solver: needs a decomposition"):
        solved(m, block_solver=print)
    m.speed = pyo.Var(m.machines, bounds=(1, 2))
    m.cost.expr += m.speed[0] ** 2
    with pytest.raises(decomp.InputError, match=r"nonlinear term in .*speed\[0\]"):
        by_machine(m, print)


def test_blocks_may_hold_functions_but_links_may_not():
    """Two units with concave costs share a load, so one of them takes all of it."""
    m = pyo.ConcreteModel()
    m.machines = pyo.RangeSet(2)
    m.duty, m.spent = pyo.Var(m.machines, bounds=(0, 4)), pyo.Var(m.machines, bounds=(0, 9))
    m.costs = pyo.Constraint(m.machines, rule=lambda m, i: m.spent[i] == pyo.log(1 + i * m.duty[i]))
    m.all = pyo.Constraint(expr=m.duty[1] + m.duty[2] == 4)
    m.cost = pyo.Objective(expr=m.spent[1] + m.spent[2])

    def at_an_end(block):
        names, most = (f"duty[{block.name}]", f"spent[{block.name}]"), np.log1p(4 * int(block.name))
        full = block.prices[names[0]] * 4 + block.prices[names[1]] * most
        values = (4, most) if full < 0 else (0, 0)
        return decomp.SolvedBlock(min(full, 0.0), dict(zip(names, values, strict=True)))

    result = by_machine(m, at_an_end)
    assert (result.status, result.objective) == ("optimal", pytest.approx(np.log(5)))
    m.hot = pyo.Constraint(expr=pyo.exp(m.duty[1]) + m.duty[2] <= 50)
    with pytest.raises(decomp.InputError, match=r"nonlinear term in .*duty\[1\]"):
        by_machine(m, at_an_end)
