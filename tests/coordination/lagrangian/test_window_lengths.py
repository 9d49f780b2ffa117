"""The rounds, driven in this process, on windows whose solves are made to end early."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from coordination.lagrangian.block_tasks import SolveBlock
from coordination.lagrangian.rounds import Lagrangian
from coordination.runtime.strategy import Job
from coordination.state import thresholds
from coordination.state.clock import Clock
from coordination.state.ledger import Ledger
from coordination.state.memory import Memory
from coordination.state.prepared import UserParts
from coordination.state.settings import Method, Settings
from coordination.trees.refinement import RefinementTree
from subproblems.solvers.lp import Lp
from tests.coordination.support import context_for
from tests.decomp.problems.blend.plants import plant
from tests.support import Log, problem_of

BATCHES = {"s t": {"flow": [6, 10], "fixed_cost": 30}, "t p": {"flow": [3, 4], "fixed_cost": 5}}


@pytest.fixture(autouse=True)
def windows_begin_with_one_period(monkeypatch):
    monkeypatch.setattr(thresholds, "LONGEST_WINDOW", 1)


def driven(method, slow_count=None):
    """The number of blocks in each round, where rounds of `slow_count` blocks are cut short."""
    program, settings, clock = (
        problem_of(plant(8, BATCHES).data()).program,
        Settings(method),
        Clock(99),
    )
    ledger, context = Ledger(lambda point: None, settings, clock, Log()), context_for(program)
    coordinator = SimpleNamespace(ledger=ledger, clock=clock, worker_count=1, show=id, log=id)
    dual = Lagrangian(program, settings, UserParts(), coordinator, Memory(), may_merge=True)
    plan, outcomes, counts = dual.plan(), None, []

    def outcome_of(task, count):
        if not isinstance(task, Job):
            return None if task.activity != SolveBlock.activity else task.run(context)
        context.cache.update(task.to_cache)
        outcome = task.task.run(context)
        return (
            replace(outcome, bound=outcome.bound - 500, finished=False)
            if count == slow_count
            else outcome
        )

    while True:
        try:
            tasks = plan.send(outcomes)
        except StopIteration:
            return list(dict.fromkeys(counts)), counts[-1], (program, settings, coordinator, dual)
        count = sum(isinstance(task, Job) for task in tasks)
        counts += [count] * (count > 0)
        outcomes = [outcome_of(task, count) for task in tasks]


@pytest.mark.parametrize(
    ("method", "slow_count", "counts", "last"),
    [
        (Method.AUTO, None, [8, 4, 2, 1], 1),
        (Method.AUTO, 2, [8, 4, 2], 4),
        (Method.LAGRANGIAN, 2, [8, 4, 2, 1], 1),
    ],
)
def test_auto_goes_back_from_windows_that_are_too_slow_to_gain(method, slow_count, counts, last):
    assert driven(method, slow_count)[:2] == (counts, last)


def test_the_tree_starts_with_an_lp_that_has_the_bound_of_the_windows():
    program, settings, coordinator, dual = driven(Method.AUTO, 1)[2]
    box, bound = (program.linear.lower, program.linear.upper), coordinator.ledger.bound
    tree = RefinementTree(
        program, box, settings, coordinator, Memory(), bool, bool, dual.cuts_above
    )
    region = tree.next_job().task.region
    assert Lp(replace(region, cuts=()).model(program)).solve() < bound - 1
    assert Lp(region.model(program)).solve() >= bound - 0.01
