"""The first runs after an install. Only the last test compiles in earnest."""

import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

import decomp
from decomp.problems.blend.compiled.cache import CACHE, Kernels
from tests.decomp.problems.blend.searching import compiled
from tests.processes import children, have_ended, read_until, running, until
from tests.support import BIN, RELEASE, TERMINAL, TWO_STREAMS, command, run_decomp

# Every Python process runs this first. It notes who imports numba. The child that compiles waits
# or fails at the import of any module for which there is a file that tells it to.
HOOK = """
import os, sys, time

def on_event(event, arguments):
    if event != "import":
        return
    path, is_child = os.path.join(os.path.dirname(__file__), ""), "--as-child" in sys.orig_argv
    if arguments[0] == "numba":
        with open(path + ("compilers" if is_child else "users"), "a") as notes:
            print(os.getpid(), file=notes)
    while is_child and os.path.exists(path + "wait at " + arguments[0]):
        time.sleep(0.02)
    if os.path.exists(path + "fail at " + arguments[0]):
        raise ImportError("numba is broken")

sys.addaudithook(on_event)
"""
TANKS = "--method", "lagrangian", "--split", "tanks"


class Install:
    """An environment with an empty cache."""

    def __init__(self, folder):
        (folder / "sitecustomize.py").write_text(HOOK)
        paths = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
        self.env = os.environ | {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(folder)}
        self.env["PATH"] = f"{BIN}{os.pathsep}{os.environ['PATH']}"
        self.folder, self.out = folder, folder / "result.json"
        self.cache = folder.joinpath("decomp", *CACHE.folder.parts[-2:])

    def order(self, what, module="numba"):
        (path := self.folder / f"{what} at {module}").touch()
        return path

    def noted(self, who):
        path = self.folder / who
        return {int(word) for word in path.read_text().split()} if path.exists() else set()

    def compiler(self):
        (number,) = until(lambda: self.noted("compilers"))
        return psutil.Process(number)

    def borrow_machine_code(self):
        """So that compiling takes a second."""
        compiled()
        shutil.copytree(CACHE.folder, self.cache, ignore=shutil.ignore_patterns("*.ready"))

    def ready(self):
        return {path.stem for path in self.cache.glob("*.ready")}

    def machine_code(self):
        return set(self.cache.rglob("*.nbc"))


@pytest.fixture
def new(tmp_path):
    return Install(tmp_path)


def test_runs_that_need_no_kernel_import_numba_in_no_process(new):
    for words in (
        ("solve", TWO_STREAMS, "--workers", 1, "--out", new.out),
        ("check", TWO_STREAMS, new.out),
        ("solve", RELEASE / "plants" / "model.lp", "--workers", 1),
    ):
        assert run_decomp(*words, env=new.env).returncode == 0
        assert (new.noted("users"), new.noted("compilers")) == (set(), set())


def test_the_search_goes_on_while_one_child_compiles_and_ctrl_c_ends_both(new):
    new.order("wait")
    flags = "--workers", 2, "--gap", 0, "--out", new.out
    with running("solve", TERMINAL, *flags, env=new.env, start_new_session=True) as job:
        compiler = new.compiler()
        read_until(job, "refinement")
        everyone = job.children(recursive=True)
        assert children(job, "--as-child") == [compiler]
        os.killpg(job.pid, signal.SIGINT)
        assert "Traceback" not in job.communicate(timeout=60)[0]
        assert have_ended(everyone)
    result = decomp.Result.read(new.out)
    assert (result.stop_reason, result.warnings, new.noted("users")) == ("interrupted", [], set())


@pytest.mark.slow
def test_one_of_many_ranks_compiles_and_the_time_limit_does_not_wait_for_it(new):
    new.order("wait")
    flags = "--gap", 0, "--time-limit", 8, "--out", new.out
    with running("solve", TERMINAL, *flags, env=new.env, ranks=3) as job:
        compiler, everyone = new.compiler(), job.children(recursive=True)
        job.communicate(timeout=60)
        assert have_ended(everyone)
    result = decomp.Result.read(new.out)
    assert (result.stop_reason, result.warnings) == ("time_limit", [])
    assert new.noted("compilers") == {compiler.pid}


@pytest.mark.slow
def test_a_killed_run_leaves_no_process_and_the_next_goes_on_from_what_it_compiled(new):
    new.borrow_machine_code()
    (outdated := new.cache.with_name("outdated")).mkdir()
    order = new.order("wait", "decomp.problems.blend.tank_blocks.dual")
    words = "solve", TWO_STREAMS, *TANKS, "--workers", 1, "--out", new.out
    with running(*words, env=new.env) as job:
        until(new.ready)
        everyone = [new.compiler(), *job.children(recursive=True)]
        job.kill()
        assert have_ended(everyone)
    assert new.ready() == {Kernels.ANNEALING}
    order.unlink()
    before = new.machine_code()
    assert run_decomp(*words, env=new.env).returncode == 0
    assert "own bound" in {entry.method for entry in decomp.Result.read(new.out).history}
    assert (new.ready(), new.machine_code(), outdated.exists()) == (set(Kernels), before, False)


def test_a_failed_compile_is_one_warning_and_there_is_still_a_schedule(new):
    new.order("fail")
    ended = run_decomp("solve", TWO_STREAMS, *TANKS, "--workers", 1, "--out", new.out, env=new.env)
    result = decomp.Result.read(new.out)
    (warning,) = result.warnings
    assert "compiling has failed; `decomp doctor` tells why" in warning
    assert (ended.returncode, len(new.noted("compilers")), new.ready()) == (0, 1, set())
    assert result.flows and decomp.check(TWO_STREAMS, result) == []


@pytest.mark.slow
def test_the_doctor_tells_why_compiling_fails(new):
    new.order("fail")
    ended = run_decomp("doctor", env=new.env)
    assert ended.returncode == 1
    assert "FAULT blend: its kernels do not compile: ImportError: numba is broken" in ended.stdout


@pytest.mark.slow
def test_the_doctor_compiles_all_that_a_search_needs(new):
    said = subprocess.check_output(command("doctor"), env=new.env, text=True)
    assert f"ok    blend: the kernels are compiled, in {new.cache}" in said
    before = new.machine_code()
    assert new.ready() == set(Kernels) and before
    code = f"""
from tests.decomp.problems.blend.searching import Bench, endless, planted
from decomp.problems.blend.tank_blocks.dive import Diver
bench = Bench(planted(5))
bench.annealer().other_flows(Diver(bench.network, bench.random).flows(endless), 10, endless)
import decomp
decomp.solve({str(TWO_STREAMS)!r}, method="lagrangian", split="tanks", workers=1)
"""
    subprocess.run([sys.executable, "-c", code], env=new.env, cwd=RELEASE.parents[2], check=True)
    assert (new.machine_code(), new.noted("compilers")) == (before, set())
