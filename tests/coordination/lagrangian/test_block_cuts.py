"""The bounds of blocks as cuts, in the whole relaxation and in a block's own LP."""

from itertools import product
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.networks import small_network
from coordination.lagrangian import block_tasks
from coordination.lagrangian.block_tasks import LpDuals, SolveBlock
from coordination.lagrangian.cached_block import CachedBlock
from coordination.lagrangian.dual_function import round_bound, round_cuts
from subproblems.blocks.blocks import Decomposition
from subproblems.blocks.cuts import BlockCut, with_cuts
from subproblems.blocks.windows import BlockGrid
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.lp import Lp
from subproblems.solvers.milp import Milp
from tests.coordination.support import bound_of_the_only_block, context_for
from tests.support import linear_model, plain_program, planted_seeds, problem_of

PLAIN = Relaxation()


def windows(seed):
    program = problem_of(small_network(seed)[0]).program
    split = Decomposition.of(program, BlockGrid.of(program, 2).partition(program))
    return program, split, LpDuals(split, PLAIN).run(SimpleNamespace(time_left=lambda: inf))


@pytest.mark.parametrize("seed", planted_seeds(9))
def test_the_cuts_of_a_round_give_the_lp_its_bound_and_keep_the_optimum(seed):
    program, split, duals = windows(seed)
    whole, cuts, bounds = PLAIN.build(program), [], []
    for at in (duals, np.random.default_rng(seed).normal(duals, 1)):
        models = [CachedBlock(block).model(PLAIN, at[block.touched]) for block in split.blocks]
        outcomes = list(map(Milp().solve, models))
        cuts += round_cuts(split.blocks, at, outcomes)
        bounds.append(round_bound(outcomes))
    best, tighter = Milp().solve(whole).pool[0], with_cuts(whole, cuts)
    assert all(cut.prices @ best[cut.columns] >= cut.least for cut in cuts)
    assert Lp(tighter).solve() >= max(bounds) - 1e-4 * abs(max(bounds)) - 0.01


def test_a_cut_that_the_solver_cannot_resolve_is_left_out():
    model, both = linear_model([1, 1], [[1, 1]], [(0, 5)]), np.arange(2)
    cuts = [BlockCut(both, np.array([1.0, 1e9]), 1.0), BlockCut(both, np.array([1.0, 2.0]), 3.0)]
    assert with_cuts(model, cuts).row_lower.tolist() == [0, 3]


@pytest.mark.parametrize("seed", planted_seeds(6))
def test_the_kept_lp_of_a_block_never_passes_its_milp(seed, monkeypatch):
    monkeypatch.setattr(block_tasks, "_WORTH_AN_LP", -1.0)
    program, split, duals = windows(seed)
    block, context, random = split.blocks[0], context_for(program), np.random.default_rng(seed)
    cached = context.cache[0] = CachedBlock(block)
    for spread in (0, 0, 1e-3, 3, 0.1, 1, 0):
        at = random.normal(duals[block.touched], spread)
        exact = Milp(gap=0).solve(cached.model(PLAIN, at)).bound
        outcome = SolveBlock(0, "first", PLAIN, at, 10.0, 1e-5).run(context)
        assert exact - 1e-4 * abs(exact) - 1e-4 <= outcome.bound <= exact + 1e-6 * abs(exact) + 1e-6


def test_a_block_needs_no_milp_at_multipliers_that_it_has_had(monkeypatch):
    monkeypatch.setattr(block_tasks, "_WORTH_AN_LP", -1.0)
    program, split, duals = windows(planted_seeds(3)[0])
    block, context = split.blocks[0], context_for(program)
    context.cache[0], at = CachedBlock(block), np.random.default_rng(0).normal(duals, 3)
    task = SolveBlock(0, "first", PLAIN, at[block.touched], 10.0, 1e-3)
    first = task.run(context)
    monkeypatch.setattr(context, "solve", None)
    assert task.run(context).bound == pytest.approx(first.bound, rel=2e-3)


def lot_sizing(costs, demands=(7.0, 6.0)):
    """Set-ups, lots, and unbounded stocks and backlogs, for two periods."""
    rows = [
        [-10, 0, 1, 0, 0, 0, 0, 0],
        [0, -10, 0, 1, 0, 0, 0, 0],
        [0, 0, 1, 0, -1, 0, 1, 0],
        [0, 0, 0, 1, 1, -1, -1, 1],
    ]
    limits = [(-inf, 0), (-inf, 0), *((demand, demand) for demand in demands)]
    return linear_model(costs, rows, limits, [1, 1, 10, 10, inf, inf, inf, inf], range(2))


def least_by_lps(model):
    fixings = (np.array(pair, float) for pair in product((0, 1), repeat=2))
    return min(Lp(model.with_fixed(np.arange(2), values)).solve() for values in fixings)


def test_a_tiny_price_on_an_unbounded_column_does_not_spoil_a_block():
    model = lot_sizing(
        [8.788525, 5.508651, 3.420792, 1.726543, 1e-14, 1.073517, 3.473173, 5.659852], (6, 4)
    )
    assert (
        bound_of_the_only_block(context_for(plain_program(model, []))) <= least_by_lps(model) + 1e-6
    )


@pytest.mark.parametrize("tiny", [1e-10, 1e-13, 1e-16])
def test_a_cut_with_such_a_price_does_not_spoil_the_whole(tiny):
    model = lot_sizing([12, 9, 2, 3, 1, 2, 5, 6])
    cut = BlockCut(np.arange(8), np.array([11, 10, 2, 3, 1, tiny, 4, 7]), 20.0)
    bound = Milp(for_proof=True, gap=0).solve(with_cuts(model, [cut])).bound
    assert bound == pytest.approx(least_by_lps(model))
