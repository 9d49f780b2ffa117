from types import SimpleNamespace

import numpy as np
import pytest

from coordination.state.clock import Clock
from coordination.state.ledger import Checked, Ledger
from coordination.state.memory import Memory
from coordination.state.settings import Component, Settings
from coordination.trees import refinement_tasks
from coordination.trees.refinement import RefinementTree
from coordination.trees.refinement_tasks import NodeOutcome, Region, SolveNode
from subproblems.relaxations.relaxation import Relaxation
from subproblems.tightening.obbt import Probed
from tests.coordination.support import context_for
from tests.support import Log, linear_model, plain_program

ROOT = Region(np.zeros(2), np.ones(2), Relaxation())


def tree_with_a_solution_of_100():
    clock = Clock()
    ledger = Ledger(lambda value: Checked(value, None), Settings(), clock, Log())
    ledger.offer(100, "test")
    coordinator = SimpleNamespace(clock=clock, ledger=ledger, worker_count=2)
    box = ROOT.lower, ROOT.upper
    basics = None, box, Settings(), coordinator, Memory()
    return RefinementTree(*basics, lambda: True, lambda: False), coordinator


def test_a_divided_node_is_proven_only_when_both_halves_are():
    tree, coordinator = tree_with_a_solution_of_100()
    root = tree.next_job()
    root.on_progress(80)
    coordinator.clock.started -= 5
    tree.next_job().on_done(Probed(ROOT.lower, ROOT.upper, coordinator.ledger.cutoff, strongest=1))
    root.on_done(NodeOutcome(ROOT.relaxation, stuck=False))
    halves = tree.next_job(), tree.next_job()
    boxes = [(job.task.region.lower.tolist(), job.task.region.upper.tolist()) for job in halves]
    assert boxes == [([0, 0], [1, 0]), ([0, 1], [1, 1])]
    halves[0].on_progress(np.inf)
    assert (coordinator.ledger.bound, coordinator.ledger.status) == (80, "feasible")
    halves[1].on_progress(np.inf)
    assert (coordinator.ledger.bound, coordinator.ledger.status) == (
        coordinator.ledger.cutoff,
        "optimal",
    )


def test_a_half_that_closes_is_not_solved_again_when_the_other_is_refined():
    tree, coordinator = tree_with_a_solution_of_100()
    coordinator.worker_count = 1
    division = Probed(ROOT.lower, ROOT.upper, coordinator.ledger.cutoff, strongest=0)
    tree.next_job().on_done(NodeOutcome(ROOT.relaxation, False, division))
    halves = []
    for bound in (np.inf, 95, 97, np.inf):
        assert coordinator.ledger.status == "feasible"
        halves.append((job := tree.next_job()).task.region.lower[0])
        job.on_progress(bound)
        job.on_done(NodeOutcome(ROOT.relaxation, stuck=False))
    assert (halves, coordinator.ledger.status) == ([0, 1, 1, 1], "optimal")


@pytest.mark.parametrize(
    ("worth_keeping", "without", "column"),
    [(0.0, [], 3), (60.0, [], None), (0.0, [Component.TREE_SPLIT], None)],
)
def test_only_a_long_solve_is_repeated_in_halves(worth_keeping, without, column, monkeypatch):
    """The most of x y - z / 10 with x + y <= 1 + z / 2. McCormick overrates both values of z."""
    monkeypatch.setattr(refinement_tasks, "_WORTH_KEEPING", worth_keeping)
    linear = linear_model([-1, 0, 0, 0.1], [[0, 1, 1, -0.5]], [(-np.inf, 1)], 1, [3])
    context = context_for(plain_program(linear, [[0, 1, 2]]))
    context.settings = Settings(without=frozenset(without))
    outcome = SolveNode(Region(linear.lower, linear.upper, Relaxation()), 0.0).run(context)
    assert outcome.relaxation != Relaxation()
    assert (outcome.division and outcome.division.strongest) == column


def test_a_stuck_node_gets_one_strict_solve_and_proves_nothing_more():
    tree, coordinator = tree_with_a_solution_of_100()
    for strict in (False, True):
        job = tree.next_job()
        assert job.task.region.strict == strict
        job.on_progress(90)
        job.on_done(NodeOutcome(ROOT.relaxation, stuck=True))
    assert (tree.finished, coordinator.ledger.status) == (True, "feasible")


class Race:
    """One node, on a clock that stands still, and a rival with a bound of 90."""

    def __init__(self, limit=1000.0, switches=300):
        self.clock = SimpleNamespace(elapsed=0.0, remaining=limit)
        self.ledger = Ledger(lambda value: Checked(value, None), Settings(), self.clock, Log())
        self.ledger.offer(100, "test")
        self.ledger.prove(90, "own bound", list)
        self.worker_count, self.cancelled, self.has_rival = 1, [], True
        program = SimpleNamespace(switches=range(switches))
        basics = program, (ROOT.lower, ROOT.upper), Settings(), self, Memory()
        self.tree = RefinementTree(*basics, lambda: False, lambda: self.has_rival)

    def cancel(self, job):
        self.cancelled.append(job)

    def go_to(self, second):
        self.clock.remaining -= second - self.clock.elapsed
        self.clock.elapsed = second

    def is_stopped_by(self, bounds):
        """Solve the node, which reports these bounds by second."""
        job = self.tree.next_job()
        for second, bound in bounds.items():
            self.go_to(second)
            job.on_progress(bound)
        if job in self.cancelled:
            job.on_done(NodeOutcome(ROOT.relaxation, stuck=False))
        return job in self.cancelled


SLOW, FAST = {1: 50, 6: 51}, {1: 50, 6: 60}


@pytest.mark.parametrize(
    ("bounds", "limit", "has_rival", "rests"),
    [
        pytest.param(SLOW, 1000, True, True, id="too slow"),
        pytest.param(SLOW, 1000, False, False, id="no rival"),
        pytest.param({1: 50, 4: 51}, 1000, True, False, id="too young"),
        pytest.param(FAST, 1000, True, False, id="catching up"),
        pytest.param(FAST, 12, True, True, id="too little time"),
        pytest.param(FAST, np.inf, True, False, id="catching up, with no limit"),
        pytest.param(SLOW, np.inf, True, True, id="too slow, with no limit"),
        pytest.param({1: 89.9, 6: 89.9}, 1000, True, False, id="nearly level"),
    ],
)
def test_a_node_rests_only_if_it_cannot_catch_up_with_a_rival(bounds, limit, has_rival, rests):
    race = Race(limit)
    race.has_rival = has_rival
    assert race.is_stopped_by(bounds) == rests


@pytest.mark.parametrize(("bounds", "rests"), [({1: 50, 6: 53}, False), (SLOW, True)])
def test_a_small_model_rests_only_if_even_a_steady_pace_would_not_do(bounds, rests):
    assert Race(switches=299).is_stopped_by(bounds) == rests
    assert Race(switches=300).is_stopped_by(bounds)


def test_a_resting_node_starts_again_later_and_then_gets_more_time():
    race = Race()
    assert race.is_stopped_by(SLOW)
    race.go_to(30)
    assert (race.tree.waiting, race.tree.next_job(), race.tree.finished) == (False, None, False)
    race.go_to(200)
    assert not race.is_stopped_by({201: 50, 230: 51})


def test_a_resting_node_starts_again_when_the_rival_ends():
    race = Race()
    assert race.is_stopped_by(SLOW)
    race.has_rival = False
    race.tree.next_job().on_progress(100)
    assert race.ledger.status == "optimal"
