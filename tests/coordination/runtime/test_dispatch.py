from dataclasses import dataclass

import numpy as np
import pytest

from coordination.runtime.dispatch import Dispatcher, Monitor
from coordination.runtime.faults import WorkerFailure
from coordination.runtime.strategy import Job, Rounds
from coordination.runtime.workers import LocalWorkers
from coordination.state.clock import Clock
from coordination.state.ledger import Ledger
from coordination.state.prepared import PreparedProgram
from coordination.state.settings import Settings
from tests.support import (
    Log,
    linear_model,
    plain_program,
)


@dataclass
class Broken:
    activity = "failing"

    def run(self, context):
        raise ArithmeticError("on purpose")


def test_an_error_in_a_task_reaches_the_coordinator():
    def plan():
        yield [Broken()]

    workers, clock = LocalWorkers(1), Clock(60)
    ledger = Ledger(lambda point: None, Settings(), clock, Log())
    prepared = PreparedProgram(plain_program(linear_model([1]), []), np.ones(1))
    dispatcher = Dispatcher(prepared, Settings(), clock, ledger, workers, Monitor())
    rounds = Rounds(plan())
    with pytest.raises(WorkerFailure, match=r"(?s)worker 0 failed.*on purpose"):
        dispatcher.until_done(lambda: [rounds])
    workers.close()


@dataclass
class Look:
    """Returns its worker, and the keys in that worker's cache."""

    activity = "looking"

    def run(self, context):
        return context.worker, set(context.cache)


def test_a_job_goes_to_the_worker_with_its_entries_and_the_others_drop_them():
    entries, seen = {"a": [1], "b": [2]}, []

    def plan():
        for keys in ("ab", "ba", "b"):
            jobs = [Job(Look(), to_cache={key: entries[key]}) for key in keys]
            seen.append((yield jobs))
        seen.append((yield [Look(), Look()]))

    workers, clock = LocalWorkers(2), Clock(60)
    ledger = Ledger(lambda point: None, Settings(), clock, Log())
    prepared = PreparedProgram(plain_program(linear_model([1]), []), np.ones(1))
    dispatcher = Dispatcher(prepared, Settings(), clock, ledger, workers, Monitor())
    rounds = Rounds(plan(), dispatcher.moving_cost)
    dispatcher.until_done(lambda: [rounds])
    assert seen[:3] == [[(0, {"a"}), (1, {"b"})], [(1, {"b"}), (0, {"a"})], [(0, {"a", "b"})]]
    workers.close()
    assert seen[-1] == [(0, {"a", "b"}), (1, set())]
