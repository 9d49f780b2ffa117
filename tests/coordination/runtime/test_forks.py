"""Workers that are copies of the command's process."""

import os
import signal
import subprocess
import sys

import pytest

import decomp
from tests.processes import children, have_ended, read_until, running, until
from tests.support import RELEASE, market_split, run_decomp

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has forked workers")
SMALL_MODEL = RELEASE / "plants" / "model.lp"


@pytest.fixture
def hard_model(tmp_path):
    market_split(may_miss=True).write(str(tmp_path / "model.nl"))
    return tmp_path / "model.nl"


def forks_of(job):
    return [own for own in children(job, "") if own.cmdline() == own.parent().cmdline()]


def test_the_libraries_are_imported_once_for_all_workers():
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    ended = run_decomp("solve", SMALL_MODEL, "--workers", 3, env=environment)
    assert "status     optimal" in ended.stdout
    assert [line.split()[-1] for line in ended.stderr.splitlines()].count("highspy") == 1


def test_a_process_with_a_thread_is_not_copied():
    code = """
import threading
from decomp.solving.launch import forked
print(len(forked(2, lambda: threading.Timer(0.5, print).start()).forks))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "0"


def test_a_program_that_calls_the_library_is_not_copied(monkeypatch):
    monkeypatch.setattr("decomp.solving.launch.can_fork", lambda: True)
    monkeypatch.setattr(os, "fork", lambda: pytest.fail("forked"))
    assert decomp.solve(SMALL_MODEL, workers=1).status == "optimal"


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [None, 2])
def test_dead_copies_are_replaced_and_a_signal_ends_all(hard_model, tmp_path, ranks):
    out = tmp_path / "result.json"
    with running("solve", hard_model, "--workers", 2, "--out", out, ranks=ranks) as job:
        read_until(job, "(solution)")
        first, second = forks_of(job)
        first.kill(), second.kill()
        until(lambda: children(job, "coordination.runtime.worker"))
        everyone = job.children(recursive=True)
        job.send_signal(signal.SIGINT)
        job.communicate(timeout=20)
    result = decomp.Result.read(out)
    assert (job.returncode, result.stop_reason) == (0, "interrupted")
    assert "by signal 9" in result.warnings[0]
    assert decomp.check(hard_model, result) == []
    assert have_ended(everyone)


@pytest.mark.slow
def test_each_copy_ends_with_a_killed_command_even_if_another_is_frozen(hard_model):
    with running("solve", hard_model, "--workers", 3) as job:
        read_until(job, "(solution)")
        *others, last = sorted(forks_of(job), key=lambda fork: fork.pid)
        try:
            last.suspend()
            job.kill()
            assert len(others) == 2 and have_ended(others)
        finally:
            last.kill()
