import json
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from tests.support import TERMINAL, TWO_STREAMS, command, run_decomp


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_blocks_run_on_different_ranks_and_hold_the_cuts(tmp_path, ranks):
    out = tmp_path / "result.json"
    flags = ["--method", "lagrangian", "--window", 2, "--formulation", "proportion", "--verbose"]
    instance = TERMINAL.with_name("blenders.json")
    ended = run_decomp("solve", instance, *flags, "--time-limit", 12, "--out", out, ranks=ranks)
    assert ended.stdout.count("status ") == 1, ended.stderr
    assert json.loads(out.read_text())["workers"] == ranks
    blocks = re.findall(r"worker (\d+): block (\d+), .*\((.*)\)", ended.stdout)
    assert {int(worker) for worker, _, _ in blocks} == set(range(ranks))
    assert {block for _, block, _ in blocks} == {"1", "2", "3"}
    for _, _, rows in blocks:
        assert all(f"song{n} " in rows for n in (36, 38, 39, 42, 48, 56)), rows


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_the_papers_example_is_proven(ranks):
    ended = run_decomp("solve", TWO_STREAMS, ranks=ranks)
    assert ended.returncode == 0
    assert "optimal (converged)\nprofit     5200" in ended.stdout


def test_bad_input_is_one_message_from_all_ranks():
    ended = run_decomp("solve", "missing.json", ranks=3)
    assert ended.returncode == 2
    assert ended.stderr.count("missing.json") == 1


def test_a_foreign_launcher_is_refused():
    ended = run_decomp("solve", TWO_STREAMS, env=os.environ | {"OMPI_COMM_WORLD_SIZE": "4"})
    assert ended.returncode == 2
    assert "4 ranks were started, but MPI sees 1" in ended.stderr


def descendants(pid):
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    for child in (int(word) for path in lists for word in path.read_text().split()):
        yield child
        yield from descendants(child)


def process_of_rank_1(job, word):
    for pid in descendants(job.pid):
        of_rank_1 = b"\0PMI_RANK=1\0" in Path(f"/proc/{pid}/environ").read_bytes()
        if of_rank_1 and word in Path(f"/proc/{pid}/cmdline").read_bytes():
            return pid
    raise AssertionError("rank 1 has no such process")


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds processes through /proc")
@pytest.mark.parametrize("victim", [b"coordination.worker", b"solve"])
def test_a_death_on_another_rank_ends_the_job(tmp_path, victim):
    out = tmp_path / "result.json"
    words = command("solve", TERMINAL, "--gap", 0, "--out", out, ranks=2)
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as job:
        next(line for line in job.stdout if "(solution)" in line)
        os.kill(process_of_rank_1(job, victim), signal.SIGKILL)
        said, _ = job.communicate(timeout=30)
    assert job.returncode != 0
    if victim == b"coordination.worker":
        assert (job.returncode, "worker 1 ended unexpectedly" in said) == (3, True)
        assert run_decomp("check", TERMINAL, out).returncode == 0
