import json
import os
import pty
import subprocess
import sys

import pytest

from tests.support import TERMINAL, TWO_STREAMS, command, run_decomp, saved, two_streams


def test_solve_then_check(tmp_path):
    out = tmp_path / "result.json"
    solved = run_decomp("solve", TWO_STREAMS, "--out", out)
    assert solved.returncode == 0
    assert "status     optimal" in solved.stdout
    assert "b1 -> p1" in solved.stdout
    result = json.loads(out.read_text(), parse_constant=pytest.fail)
    assert (result["version"], result["sense"], result["stop_reason"]) == (1, "max", "converged")
    assert {entry["changed"] for entry in result["history"]} == {"solution", "bound"}
    assert "highspy" in result["versions"]
    assert run_decomp("check", TWO_STREAMS, out).returncode == 0
    result["flows"][0]["amount"] += 1
    out.write_text(json.dumps(result))
    refused = run_decomp("check", TWO_STREAMS, out)
    assert refused.returncode == 1
    assert "the objective is given as 5200" in refused.stdout


def test_no_schedule_is_exit_1(tmp_path):
    data = two_streams()
    data["products"]["p1"]["min_cumulative"] = [3, 3, 3]
    ended = run_decomp("solve", saved(tmp_path, data), "--quiet")
    assert (ended.returncode, ended.stdout, ended.stderr) == (1, "", "")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.json"], "missing.json: cannot be read"),
        ([TWO_STREAMS, "--cuts", "tnak"], "did you mean 'tank'?"),
        ([TWO_STREAMS, "--gap", "-1"], "--gap: must be"),
        ([TWO_STREAMS, "--workers", "0"], "--workers: must be 1 or more"),
        ([TWO_STREAMS, "--method", "magic"], "--method"),
        ([TWO_STREAMS, "--out", "no/such/folder.json"], "does not exist"),
        ([TWO_STREAMS, "--out", "/proc/result.json"], "/proc/result.json: "),
        ([TWO_STREAMS, "--checkpoint", "no/such/folder"], "does not exist"),
        ([TWO_STREAMS, "--resume"], "needs --checkpoint"),
        ([TWO_STREAMS, "--out", TWO_STREAMS], "is the instance itself"),
    ],
)
def test_bad_usage_is_exit_2_without_a_traceback(words, message):
    ended = run_decomp("solve", *words)
    assert ended.returncode == 2
    assert message in ended.stderr
    assert "Traceback" not in ended.stderr


def test_names_cannot_steer_the_terminal(tmp_path):
    text = json.dumps(two_streams()).replace('"b1"', '"[red]\\u001b[2Jtänk"')
    ended = run_decomp("solve", saved(tmp_path, json.loads(text)))
    assert "[red]\\x1b[2Jtänk -> p1" in ended.stdout


def test_help_loads_no_solver():
    heavy = {"numpy", "pyomo", "pydantic", "mpi4py"}
    code = "import sys, decomp.cli.main, decomp.cli.commands as c; c.app_for(); "
    code += f"print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert "solve" in run_decomp("--help").stdout


def test_a_solve_starts_without_the_libraries_that_only_some_methods_need():
    code = (
        "from decomp.bridge.startup import load_pyomo; load_pyomo(); "
        "import sys, decomp.solving.study, decomp.problems.blend.problem; "
        "print({'scipy.linalg', 'numba', 'numpy.f2py', 'numpy.testing'} & set(sys.modules)); "
        "import numpy; numpy.testing.assert_equal(numpy.polynomial.Polynomial([1, 2])(3), 7); "
        "assert 'testing' in numpy.__all__ and 'f2py' in dir(numpy)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_an_nl_file_loads_no_reader_of_other_formats(tmp_path):
    header = "g3 1 1 0\n1 0 0 0 0\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n"
    (tmp_path / "one.nl").write_text(header + "b\n0 2 3\n")
    listing = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    ended = run_decomp("solve", tmp_path / "one.nl", "--workers", "1", env=listing)
    readers = ("modelfiles.nl", "modelfiles.lp", "modelfiles.mps", "formats.tables")
    assert (ended.returncode, [r for r in readers if r in ended.stderr]) == (0, ["modelfiles.nl"])


def test_a_terminal_gets_the_live_table():
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command("solve", TWO_STREAMS), stdout=theirs, env=environment):
        os.close(theirs)
        shown = b""
        while b"period 3" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert b"improved by" in shown
    assert b"\x1b[" in shown


def test_the_time_limit_ends_the_search(tmp_path):
    run_decomp("solve", TERMINAL, "--time-limit", 3, "--out", tmp_path / "result.json")
    assert json.loads((tmp_path / "result.json").read_text())["stop_reason"] == "time_limit"
