import csv
import json
import shutil
import signal

import pytest

import decomp
from benchmarks.endurance import megabytes, small_plants
from decomp.formats.checkpoint import Checkpoint
from tests.processes import children, have_ended, read_until, running, until
from tests.support import INSTANCES, TERMINAL, TWO_STREAMS, run_decomp


def summary(out):
    with (out / "summary.csv").open(newline="") as lines:
        rows = list(csv.DictReader(lines))
    assert len({row["instance"] for row in rows}) == len(rows)
    return {row["instance"]: row for row in rows}


def stamps(out):
    return {path.stem: path.stat().st_mtime_ns for path in out.glob("*.json")}


def has_solution(checkpoint):
    return checkpoint.exists() and Checkpoint.read(checkpoint).result.objective


@pytest.mark.slow
def test_200_instances_killed_halfway_end_with_each_result_once_and_flat_memory(tmp_path):
    plants, out = small_plants(tmp_path / "plants", 200), tmp_path / "out"
    with running("batch", plants, "--out", out, "--workers", 2) as job:
        read_until(job, "[25/200]")
        early = megabytes(job)
        read_until(job, "[100/200]")
        late, everyone = megabytes(job), job.children(recursive=True)
        job.kill()
    assert have_ended(everyone)
    assert late < 1.05 * early
    before, broken = stamps(out), {f"plant_{n:03}" for n in range(7, 200, 20)}
    assert run_decomp("batch", plants, "--out", out, ranks=2).returncode == 1
    rows, after = summary(out), stamps(out)
    assert rows.keys() == after.keys() == {path.stem for path in plants.iterdir()}
    assert {name for name in before if before[name] != after[name]} <= broken
    assert {name for name, row in rows.items() if "not valid JSON" in row["error"]} == broken
    for name in rows.keys() - broken:
        assert rows[name]["status"] == "optimal"
        assert decomp.check(plants / f"{name}.json", out / f"{name}.json") == []
        assert "status     optimal" in (out / f"{name}.log").read_text()


def test_names_stay_apart_and_only_what_has_changed_is_solved_again(tmp_path):
    out = tmp_path / "out"
    for name in ("a/plant.json", "b/plant.json", "b/=1+1.json"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(TWO_STREAMS, tmp_path / name)
    (tmp_path / "b/plant.lp").write_text("max\n obj: x\nst\n c: x <= 3\nend\n")

    def solved_again(*words):
        before = stamps(out)
        assert run_decomp("batch", *words, "--out", out, "--workers", 1).returncode == 0
        return {name for name, stamp in stamps(out).items() if before.get(name) != stamp}

    assert solved_again(tmp_path) == {"plant", "plant-2", "plant-3", "=1+1"}
    assert (summary(out)["plant-3"]["objective"], "'=1+1" in summary(out)) == ("3.0", True)
    (tmp_path / "b/plant.json").write_text(TWO_STREAMS.read_text() + " ")
    assert solved_again(tmp_path / "b") == {"plant-2"}
    assert solved_again(tmp_path / "a", "--gap", 0.01) == {"plant"}


@pytest.mark.parametrize(
    ("number", "said"), [(signal.SIGSEGV, "by signal 11"), (signal.SIGSTOP, "hung")]
)
@pytest.mark.slow
def test_a_crash_or_a_hang_costs_one_instance_and_not_its_solution(tmp_path, number, said):
    words = "batch", TERMINAL, TWO_STREAMS, "--out", tmp_path, "--time-limit", 7, "--workers", 1
    with running(*words, "--gap", 1e-6) as job:
        found = until(lambda: has_solution(tmp_path / "terminal.checkpoint"))
        children(job, "batch.director")[0].send_signal(number)
        job.communicate(timeout=60)
    rows = summary(tmp_path)
    assert (job.returncode, rows["two_streams"]["status"]) == (1, "optimal")
    assert said in rows["terminal"]["error"]
    assert float(rows["terminal"]["objective"]) >= found
    assert decomp.check(TERMINAL, tmp_path / "terminal.json") == []


@pytest.mark.slow
def test_the_memory_limit_costs_one_instance(tmp_path):
    files = INSTANCES / "ruiz_100.json", TWO_STREAMS
    run_decomp("batch", *files, "--out", tmp_path, "--memory-limit", 150, "--workers", 1)
    rows = summary(tmp_path)
    assert "memory limit of 150 MB" in rows["ruiz_100"]["error"]
    assert (rows["two_streams"]["status"], rows["two_streams"]["error"]) == ("optimal", "")


@pytest.mark.slow
def test_spare_workers_join_and_an_interrupted_instance_is_resumed(tmp_path):
    words = "batch", TERMINAL, TWO_STREAMS, "--out", tmp_path, "--verbose"
    log, out = tmp_path / "terminal.log", tmp_path / "terminal.json"
    with running(*words, ranks=2) as job:
        until((tmp_path / "two_streams.json").exists)
        # The log names a worker only when a task ends, and the spare one may get a long one.
        before = seconds_worked(job, rank=1)
        until(lambda: seconds_worked(job, rank=1) > before + 1)
        until(lambda: log.exists() and "(solution)" in log.read_text())
        job.terminate()
        job.communicate(timeout=5)
    first = json.loads(out.read_text())
    assert (job.returncode, first["stop_reason"], first["workers"]) == (1, "interrupted", 2)
    assert {entry["worker"] for entry in first["activity"]} == {0, 1}
    with running(*words, "--workers", 1) as job:
        until(lambda: "resuming" in log.read_text())
        job.terminate()
        job.communicate(timeout=5)
    second = json.loads(out.read_text())
    assert second["objective"] >= first["objective"] and second["seconds"] >= first["seconds"]


def seconds_worked(job, rank):
    return sum(
        worker.cpu_times().user for worker in children(job, "coordination.runtime.worker", rank)
    )


@pytest.mark.parametrize(
    ("path", "out", "message"),
    [
        ("missing", "out", "missing: no such file"),
        (".", "out", "holds no file"),
        (TWO_STREAMS, INSTANCES, "holds the input"),
        (TWO_STREAMS, TERMINAL, "cannot be made a folder"),
    ],
)
def test_bad_usage_is_refused_before_any_solve(tmp_path, path, out, message):
    ended = run_decomp("batch", path, "--out", out, "--workers", 1, cwd=tmp_path)
    assert (ended.returncode, message in ended.stderr) == (2, True)
