from math import inf
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest

import decomp
from benchmarks.networks import small_network
from coordination.extensions import Planes, Round
from coordination.lagrangian.block_tasks import LpDuals, WholeDuals
from coordination.lagrangian.bundle import ProximalBundle
from coordination.lagrangian.cached_block import CachedBlock
from coordination.lagrangian.dual_function import round_bound
from coordination.lagrangian.subgradient import Subgradient
from subproblems.blocks.blocks import Decomposition
from subproblems.blocks.windows import BlockGrid
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.lp import Lp
from subproblems.solvers.milp import Milp, MilpOutcome
from tests.support import planted_seeds, problem_of, solved


def test_a_round_with_a_missing_block_gives_no_bound():
    assert round_bound([MilpOutcome(3, True), MilpOutcome(4, False)]) == 7
    assert round_bound([MilpOutcome(3, True), MilpOutcome(-inf, False)]) == -inf


def bound_at(split, relaxation, multipliers):
    models = [CachedBlock(b).model(relaxation, multipliers[b.touched]) for b in split.blocks]
    return round_bound([Milp().solve(model) for model in models])


@pytest.mark.parametrize("parts", [1, 2])
@pytest.mark.parametrize("seed", planted_seeds(15))
def test_blocks_bound_the_whole_and_start_at_its_lp(seed, parts):
    program = problem_of(small_network(seed)[0], formulation="proportion").program
    partition = BlockGrid.of(program, 1, np.arange(program.nodes) % parts).partition(program)
    relaxation, split = Relaxation(ratios=True), Decomposition.of(program, partition)
    whole, context = (
        relaxation.build(program),
        SimpleNamespace(time_left=lambda: inf, program=program),
    )
    lp, optimum = Lp(whole).solve(), Milp().solve(whole).bound
    duals = LpDuals(split, relaxation).run(context)
    assert lp - 1e-4 <= bound_at(split, relaxation, duals) <= optimum + 1e-3
    shaken = np.random.default_rng(seed).normal(duals, 3)
    assert bound_at(split, relaxation, shaken) <= optimum + 1e-3
    for pooled in (False, True):
        bound, prices = WholeDuals(partition.members, relaxation, inf, pooled).run(context)
        assert bound <= lp + 1e-6
        assert pooled or bound == pytest.approx(lp, rel=1e-4, abs=1e-2)
        assert (
            bound - 1e-3 <= bound_at(split, relaxation, split.multipliers(prices)) <= optimum + 1e-3
        )


@pytest.mark.parametrize("seed", planted_seeds(9))
def test_merged_blocks_keep_the_bound_and_end_as_the_whole(seed):
    program, relaxation = problem_of(small_network(seed)[0]).program, Relaxation()
    layout = BlockGrid.of(program, 1, np.arange(program.nodes) % 2)
    split = Decomposition.of(program, layout.partition(program))
    multipliers = np.random.default_rng(seed).normal(0, 2, len(split.floor))
    bounds = [bound_at(split, relaxation, multipliers)]
    while len(split.blocks) > 1:
        layout, joining = layout.merged()
        prices = joining @ split.prices(multipliers)
        split = Decomposition.of(program, layout.partition(program))
        bounds.append(bound_at(split, relaxation, multipliers := split.multipliers(prices)))
    assert (np.diff(bounds) > -1e-3).all()
    assert bounds[-1] == pytest.approx(Milp().solve(relaxation.build(program)).bound, abs=1e-2)


@pytest.mark.parametrize(("floor", "top"), [(-inf, 10), (0, 6)])
@pytest.mark.parametrize(("rule", "tolerance"), [(ProximalBundle, 1e-3), (Subgradient, 0.3)])
def test_each_rule_climbs_to_the_top(rule, tolerance, floor, top):
    """The dual function is 10 - |a - 1| - 2 |b + 2|, in two blocks."""
    stepper, at, floors, values = rule(), np.zeros(2), np.full(2, floor, float), []
    while at is not None:
        at = np.maximum(at, floors)
        slopes = np.where(at < [1, -2], 1.0, -1.0) * [1, 2]
        constants = np.array([10 - slopes[0], 2 * slopes[1]])
        planes = [Planes(np.array([n]), constants[[n]], slopes[[n], None]) for n in (0, 1)]
        values.append(constants.sum() + slopes @ at)
        at = stepper(
            Round(len(values) - 1, at, values[-1], slopes, top + 0.5, floors, np.ones(2), planes)
        )
    assert max(values) == pytest.approx(top, abs=tolerance)


def test_bounds_of_blocks_that_cancel_keep_their_errors():
    outcomes = [MilpOutcome(bound, True) for bound in (1e12 + 5, -1e12)]
    assert -1e4 < round_bound(outcomes) < -1e3


def test_a_dual_that_rises_for_ever_proves_that_there_is_no_solution():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(range(2), domain=pyo.Binary), pyo.Var(bounds=(0, 1))
    m.low = pyo.Constraint(expr=m.y <= 2 * m.x[0] - 0.6)
    m.first = pyo.Constraint(expr=m.y >= 0.7 * m.x[0])
    m.high = pyo.Constraint(expr=m.y >= 2 * m.x[1] - 0.4)
    m.second = pyo.Constraint(expr=m.y <= 0.3 + m.x[1])
    m.cost = pyo.Objective(expr=m.y)
    split = decomp.by_function(lambda row: row is m.low or row is m.first)
    result = solved(m, method="lagrangian", decomposition=split, without="propagation")
    assert (result.status, result.history[-1].method) == ("infeasible", "lagrangian")
