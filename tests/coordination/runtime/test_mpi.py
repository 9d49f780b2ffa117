import json
import os
import re

import pytest

import decomp
from decomp.formats.checkpoint import Checkpoint
from tests.processes import children, have_ended, running, until
from tests.support import RELEASE, TERMINAL, TWO_STREAMS, run_decomp

SMALL_MODEL = RELEASE / "plants" / "model.lp"


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.slow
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


@pytest.mark.parametrize(
    "manager", [{}, pytest.param({"PMI_JOBID": "step"}, marks=pytest.mark.slow)]
)
def test_a_task_of_a_slurm_step_solves_alone_only_if_it_is_given_workers(manager):
    environment = os.environ | {"SLURM_STEP_NUM_TASKS": "4"} | manager
    refused = run_decomp("solve", SMALL_MODEL, env=environment)
    assert (refused.returncode, "give --workers" in refused.stderr) == (2, True)
    ended = run_decomp("solve", SMALL_MODEL, "--workers", 1, env=environment)
    assert (ended.returncode, "workers: 1" in ended.stdout) == (0, True)


def test_no_mpi_library_is_one_message():
    environment = os.environ | {"PMI_SIZE": "2", "MPI4PY_LIBMPI": "/no/such/libmpi.so"}
    ended = run_decomp("solve", TWO_STREAMS, env=environment)
    assert (ended.returncode, "finds no MPI library" in ended.stderr) == (2, True)


@pytest.mark.slow
def test_a_killed_rank_ends_the_job_and_leaves_its_checkpoint(tmp_path):
    path = tmp_path / "run.checkpoint"
    with running("solve", TERMINAL, "--gap", 0, "--checkpoint", path, ranks=2) as job:
        until(lambda: path.exists() and Checkpoint.read(path).result.objective)
        everyone, (relay,) = job.children(recursive=True), children(job, "decomp solve", rank=1)
        (worker,) = children(job, "coordination.runtime.worker", rank=1)
        before = [sum(process.cpu_times()[:2]) for process in (relay, worker)]
        until(lambda: sum(worker.cpu_times()[:2]) > before[1] + 1)
        assert sum(relay.cpu_times()[:2]) < before[0] + 0.5, "a waiting rank burns its core"
        relay.kill()
        assert job.wait(30) != 0
    assert have_ended(everyone)
    assert decomp.check(TERMINAL, Checkpoint.read(path).result) == []
