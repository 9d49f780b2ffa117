from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.networks import small_network
from coordination.block_tasks import LpDuals, SolveBlock
from coordination.extensions import Planes, Round
from coordination.lagrangian import round_bound
from coordination.multipliers import ProximalBundle, Subgradient
from subproblems.blocks import Decomposition
from subproblems.highs import Lp, Milp, MilpOutcome
from subproblems.partition import Partition
from subproblems.relaxation import Relaxation
from tests.support import planted_seeds, problem_of


def test_a_round_with_a_missing_block_gives_no_bound():
    assert round_bound([MilpOutcome(3, True), MilpOutcome(4, False)]) == 7
    assert round_bound([MilpOutcome(3, True), MilpOutcome(-inf, False)]) == -inf


@pytest.mark.parametrize("seed", planted_seeds(15))
def test_blocks_bound_the_whole_and_start_at_its_lp(seed):
    program = problem_of(small_network(seed)[0], formulation="proportion").program
    relaxation, split = (
        Relaxation(ratios=True),
        Decomposition.of(program, Partition.by_time(program, 1)),
    )

    def bound_at(multipliers):
        tasks = [SolveBlock(0, b, relaxation, multipliers[b.touched], inf, 0) for b in split.blocks]
        return round_bound([Milp().solve(task.model()) for task in tasks])

    whole = relaxation.build(program)
    duals = LpDuals(split, relaxation).run(SimpleNamespace(time_left=lambda: inf))
    optimum, shaken = Milp().solve(whole).bound, np.random.default_rng(seed).normal(duals, 3)
    assert Lp(whole).solve() - 1e-4 <= bound_at(duals) <= optimum + 1e-3
    assert bound_at(shaken) <= optimum + 1e-3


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
