"""Which task `auto` gives to each free worker at the start."""

from types import SimpleNamespace

import pytest

from coordination.resolution import Attempt
from coordination.search import auto
from coordination.state import thresholds
from coordination.state.clock import Clock
from coordination.state.ledger import Ledger
from coordination.state.memory import Memory
from coordination.state.prepared import OwnSearch, UserParts
from coordination.state.settings import Component, Partitioning, Settings
from tests.support import Log, problem_of, two_streams

LONG = {"FEWEST_STAGES_FOR_BLOCKS": 1}
LARGE = LONG | {"LARGE_SCALE_SWITCHES": 1, "LARGE_SCALE_STAGES": 1}
NO_BLOCKS = frozenset({Component.LAGRANGIAN})


def first_tasks(workers, settings, user):
    clock = Clock(60)
    ledger = Ledger(lambda point: None, settings, clock, Log())
    coordinator = SimpleNamespace(ledger=ledger, clock=clock, worker_count=workers, improved_at=0)
    coordinator.moving_cost = lambda job: 0
    policy = auto(Attempt(problem_of(two_streams()).program, settings, user, Memory(), coordinator))
    jobs = [next(filter(None, (s.next_job() for s in policy())), None) for _ in range(workers)]
    return [job and type(job.task).__name__ for job in jobs]


@pytest.mark.parametrize(
    ("lowered", "choices", "tasks"),
    [
        ({}, {}, ["SolveNode", "SearchStep"]),
        ({}, {"partitioning": Partitioning.PMCR}, ["SolvePartitioned", "SearchStep"]),
        ({}, {"parts": 2}, ["ChooseParts", "SearchStep"]),
        (LONG, {}, ["WholeDuals"]),
        (LONG, {}, ["SolveNode", "SearchStep"]),
        (LONG, {"without": NO_BLOCKS}, ["SolveNode"]),
        (LARGE, {}, ["WholeDuals", "SearchStep"]),
    ],
)
def test_the_first_tasks_of_the_workers(monkeypatch, lowered, choices, tasks):
    for name, value in lowered.items():
        monkeypatch.setattr(thresholds, name, value)
    assert first_tasks(len(tasks), Settings(**choices), UserParts()) == tasks


def test_a_problems_own_tree_runs_alone():
    user = UserParts(search=OwnSearch(None, None, b"a brancher"))
    assert first_tasks(2, Settings(), user) == ["Divide", None]
