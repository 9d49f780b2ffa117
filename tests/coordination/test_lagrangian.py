from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.networks import small_network
from coordination.lagrangian import RULES, LpDuals, SolveBlock, round_bound
from coordination.multipliers import Plane
from subproblems.blocks import Decomposition
from subproblems.highs import Lp, Milp, MilpOutcome
from subproblems.relaxation import Relaxation
from tests.support import planted_seeds, problem_of


def test_a_round_with_a_missing_block_gives_no_bound():
    assert round_bound([MilpOutcome(3, True), MilpOutcome(4, False)]) == 7
    assert round_bound([MilpOutcome(3, True), MilpOutcome(-inf, False)]) == -inf


@pytest.mark.parametrize("seed", planted_seeds(15))
def test_blocks_bound_the_whole_and_start_at_its_lp(seed):
    program = problem_of(small_network(seed)[0], formulation="proportion").program
    relaxation, split = Relaxation(ratios=True), Decomposition.by_time(program, 1)

    def bound_at(multipliers):
        tasks = [SolveBlock(0, block, relaxation, multipliers, inf, 0) for block in split.blocks]
        return round_bound([Milp().solve(task.model()) for task in tasks])

    whole = relaxation.build(program)
    duals = LpDuals(split, relaxation).run(SimpleNamespace(time_left=lambda: inf))
    optimum, shaken = Milp().solve(whole).bound, np.random.default_rng(seed).normal(duals, 3)
    assert Lp(whole).solve() - 1e-4 <= bound_at(duals) <= optimum + 1e-3
    assert bound_at(shaken) <= optimum + 1e-3


@pytest.mark.parametrize(("rule", "tolerance"), [("bundle", 1e-3), ("subgradient", 0.3)])
def test_each_rule_climbs_to_the_top(rule, tolerance):
    """The dual function is 10 - |a - 1| - 2 |b + 2|, in two blocks."""
    blocks = [
        [Plane(10 - s, np.array([s, 0.0])) for s in (1, -1)],
        [Plane(4 * s, np.array([0.0, 2 * s])) for s in (1, -1)],
    ]
    stepper, at, best = RULES[rule](np.ones(2)), np.zeros(2), -inf
    while at is not None:
        lowest = [min(own, key=lambda plane: plane.constant + plane.slope @ at) for own in blocks]
        best = max(best, sum(plane.constant + plane.slope @ at for plane in lowest))
        at = stepper.step(at, [[plane] for plane in lowest], 10.5)
    assert best == pytest.approx(10, abs=tolerance)
