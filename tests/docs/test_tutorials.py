"""The code in the tutorials runs, and prints what their `text` blocks show."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from decomp.solving.cases import read_case
from tests.support import BIN, INSTANCES

TUTORIALS = Path(__file__).parents[2] / "docs" / "tutorials"
OUTDATED = re.compile(r"decomp: warning: plan\.json: does not hold for outage: .* is closed")


def blocks(page):
    """The language and the text of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```", (TUTORIALS / page).read_text(), re.S | re.M)


def test_each_tutorial_has_a_test():
    tested = {"first-schedule.md", "refinery.md", "pyomo-model.md", "decompositions.md"}
    assert {page.name for page in TUTORIALS.glob("*.md")} == tested


def run_in_a_shell(page, tmp_path):
    environment = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    printed = []
    for language, text in blocks(page):
        if language == "json":
            (tmp_path / "plant.json").write_text(text)
        elif language == "sh":
            ended = subprocess.run(
                ["sh", "-ec", text], cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            # `diff` says so where a plan no longer holds, as the page explains.
            others = [line for line in ended.stderr.splitlines() if not OUTDATED.fullmatch(line)]
            assert (ended.returncode, others) == (0, []), text
            printed = ended.stdout.splitlines()
        else:
            assert language == "text"
            assert [line for line in text.splitlines() if line not in printed] == []


def test_the_commands_of_the_first_schedule_run_in_a_shell(tmp_path):
    run_in_a_shell("first-schedule.md", tmp_path)
    assert {"result.json", "plant.html", "schedule.xlsx"} <= set(os.listdir(tmp_path))


@pytest.mark.slow
def test_the_commands_for_planners_run_on_the_shipped_refinery(tmp_path):
    run_in_a_shell("refinery.md", tmp_path)
    assert (
        read_case(tmp_path / "refinery.xlsx").data()
        == read_case(INSTANCES / "refinery.xlsx").data()
    )
    assert "What changed" in (tmp_path / "mended.html").read_text()


def test_the_pyomo_tutorial_runs_in_a_notebook(tmp_path, monkeypatch):
    import nbclient
    import nbformat

    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    cells, expected = [], []
    for language, text in blocks("pyomo-model.md"):
        if language == "python":
            cells.append(nbformat.v4.new_code_cell(text))
        else:
            assert language == "text"
            expected.append((len(cells) - 1, text))
    notebook = nbformat.v4.new_notebook(cells=cells)
    nbclient.execute(notebook, cwd=tmp_path)
    assert expected
    for cell, text in expected:
        assert text in "".join(out.get("text", "") for out in notebook.cells[cell].outputs)


def test_the_decompositions_run_as_a_script(capsys):
    names = {"__name__": "tutorial"}
    for language, text in blocks("decompositions.md"):
        if language == "python":
            exec(text, names)
        else:
            assert (language, text) == ("text", capsys.readouterr().out)
    for result, method in (("result", "scenarios"), ("exact", "lagrangian")):
        assert [e.method for e in names[result].history if e.changed == "bound"][-1] == method
