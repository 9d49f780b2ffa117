import tempfile
from math import inf

import pytest

from coordination.clock import Clock
from coordination.ledger import Checked, Ledger
from coordination.settings import Settings
from tests.support import Log, linear_model


def evidence():
    return [linear_model([1.0])]


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return Log()


@pytest.fixture
def ledger(log):
    """Its points are their own values, and negative ones fail the replay."""
    return Ledger(lambda x: Checked(x, x) if x >= 0 else None, Settings(), Clock(), log)


def test_only_replayed_improvements_enter(ledger):
    assert [ledger.offer(x, "test") for x in (-1, 100, 101, 99)] == [False, True, False, True]
    assert (ledger.value, ledger.status) == (99, "feasible")


@pytest.mark.parametrize(("bound", "status"), [(99.98, "feasible"), (99.991, "optimal")])
def test_optimal_needs_the_gap_closed(ledger, bound, status):
    ledger.offer(100, "test")
    ledger.prove(bound, "test", evidence)
    assert ledger.status == status


@pytest.mark.parametrize("wrong", [101, inf])
@pytest.mark.parametrize("solution_first", [True, False])
def test_a_crossing_bound_is_dropped_and_saved(ledger, log, tmp_path, wrong, solution_first):
    ledger.prove(50, "sound", evidence)
    steps = [lambda: ledger.offer(100, "test"), lambda: ledger.prove(wrong, "faulty", evidence)]
    for step in steps if solution_first else reversed(steps):
        step()
    ledger.prove(100, "faulty", evidence)
    assert (ledger.status, ledger.bound) == ("feasible", 50)
    assert "faulty crosses a checked solution" in log.warnings[0]
    assert len(list(tmp_path.glob("decomp-fault-*/*.mps"))) == 1


def test_nothing_proven_is_unknown(ledger):
    ledger.prove(-inf, "test", evidence)
    ledger.prove(float("nan"), "other", evidence)
    assert (ledger.status, ledger.bound) == ("unknown", -inf)
