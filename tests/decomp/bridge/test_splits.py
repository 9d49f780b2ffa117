from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import decomp
from tests.support import assignment, solved


def convexified(cost, load, capacity):
    """The LP over all packings of each machine, by enumeration."""
    machines, jobs = cost.shape
    packings = [
        (i, np.array(chosen))
        for i in range(machines)
        for chosen in product((0, 1), repeat=jobs)
        if load[i] @ chosen <= capacity[i]
    ]
    rows = np.array([[*chosen, *np.eye(machines)[i]] for i, chosen in packings]).T
    return linprog([cost[i] @ x for i, x in packings], A_eq=rows, b_eq=np.ones(len(rows))).fun


SPLITS = {
    "index": lambda m: decomp.by_index(m.machines),
    "function": lambda m: decomp.by_function(
        lambda c: c.index() if c.parent_component() is m.fits else None
    ),
    "graph": lambda m: decomp.by_graph(3),
}


@pytest.mark.parametrize(("seed", "way"), [(1, "index"), (4, "function"), (9, "graph")])
def test_the_dual_bound_is_the_value_of_the_convexified_problem(seed, way):
    m, data = assignment(seed)
    result = solved(m, decomposition=SPLITS[way](m), method="lagrangian", gap=0)
    m.does.domain = pyo.UnitInterval
    assert result.bound == pytest.approx(convexified(*data), rel=1e-6)
    assert result.bound > solved(m).objective + 1


def chain():
    m = pyo.ConcreteModel()
    m.periods, m.sites = pyo.RangeSet(4), pyo.Set(initialize=["a", "b"])
    m.stock = pyo.Var(m.sites, m.periods, domain=pyo.NonNegativeIntegers)
    m.growth = pyo.Constraint(
        m.sites,
        m.periods,
        rule=lambda m, s, t: 2 * m.stock[s, t] <= 3 + (t > 1 and 2 * m.stock[s, t - 1]),
    )
    m.room = pyo.Constraint(m.periods, rule=lambda m, t: pyo.inequality(1, sum(m.stock[:, t]), 5))
    m.goal = pyo.Objective(expr=sum(m.stock.values()) + 10, sense=pyo.maximize)
    return m


def test_the_summary_shows_blocks_sizes_and_links():
    m = chain()
    assert decomp.describe(m, decomp.by_index(m.periods, size=2)).splitlines() == [
        "by_index(periods): 2 blocks",
        "  block   variables  integers  shared  constraints",
        "  1 to 2          4         4       2            6",
        "  3 to 4          6         6       2            6",
        "duplicated variables: 2 (stock 2)",
        "dualised constraints: 0",
    ]
    assert "dualised constraints: 4 (room 4)" in decomp.describe(m, decomp.by_index(m.sites))
    assert "hardly easier" in decomp.describe(m, decomp.by_function(lambda c: c is m.room[1]))


@pytest.mark.parametrize("multipliers", ["bundle", "subgradient"])
@pytest.mark.parametrize("index", ["periods", "sites"])
def test_copies_and_ranged_links_give_a_valid_bound(index, multipliers):
    m = chain()
    split = decomp.by_index(m.component(index))
    result = solved(m, decomposition=split, method="lagrangian", multipliers=multipliers)
    assert result.objective == 10 + 2 + 4 + 5 + 5
    assert result.objective - 1e-6 <= result.bound <= 10 + 3 + 5 + 5 + 5 + 1e-6


def test_blocks_that_are_unbounded_alone():
    m = pyo.ConcreteModel()
    m.part = pyo.Block([0, 1])
    for part in m.part.values():
        part.x, part.n = pyo.Var(), pyo.Var(domain=pyo.Integers, bounds=(0, 3))
        part.y = pyo.Var()
        part.row = pyo.Constraint(expr=part.x + part.y >= part.n + 0.5)
    first, second = m.part.values()
    m.ties = pyo.Constraint([0, 1], rule=lambda m, k: (first.x == second.y, first.y == second.x)[k])
    m.goal = pyo.Objective(expr=first.x + first.y - 0.4 * first.n - 0.4 * second.n)
    result = solved(m, decomposition=decomp.by_block(m.part), method="lagrangian")
    assert (result.objective, result.bound) == pytest.approx((0.5, 0.5), abs=1e-4)


@pytest.mark.parametrize(
    ("split", "message"),
    [
        (lambda m: decomp.by_index(m.periods, size=4), "everything is in the one block '1 to 4'"),
        (lambda m: decomp.by_index(chain().periods), "no active constraint or variable"),
        (lambda m: decomp.by_block(chain()), "no active constraint or variable"),
        (lambda m: decomp.by_function(lambda c: None), "no constraint got a block"),
        (lambda m: decomp.by_function(lambda c: [1]), r"growth\[a,1\] got \[1\]"),
        (lambda m: decomp.by_index(m.periods, size=0), "size must be"),
        (lambda m: m.periods, "must come from by_index"),
    ],
)
def test_a_bad_split_is_explained(split, message):
    m = chain()
    with pytest.raises(decomp.InputError, match=message):
        decomp.describe(m, split(m))
