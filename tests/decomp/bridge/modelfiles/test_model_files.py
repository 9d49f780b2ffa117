import json

import pyomo.environ as pyo
import pytest

import decomp
from benchmarks.models import contradiction, scip_on_file, small_model
from tests.support import assignment, run_decomp, solved

DEC = """\\ one block for each machine
PRESOLVED
0
NBLOCKS
3
BLOCK 1
c_u_fits(0)_
BLOCK 2
c_u_fits(1)_
BLOCK 3
c_u_fits(2)_
MASTERCONSS
c_e_once(0)_
"""


def written(model, path):
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    return path


@pytest.mark.parametrize("seed", range(20, 32))
def test_nl_files_are_read_as_scip_reads_them(tmp_path, seed):
    m = small_model(seed)
    path = written(m, tmp_path / "model.nl")
    result = solved(path)
    assert contradiction(result, scip_on_file(path)) is None
    if result.objective is not None:
        assert decomp.check(m, result) == decomp.check(path, result) == []


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_linear_files_with_blocks_from_a_dec_file(tmp_path, suffix):
    m, out = assignment(1)[0], tmp_path / "result.json"
    path = written(m, tmp_path / f"model.{suffix}")
    (tmp_path / "model.dec").write_text(DEC)
    ended = run_decomp("solve", path, "--dec", tmp_path / "model.dec", "--out", out)
    assert "model.dec: 3 blocks" in ended.stdout
    stored = json.loads(out.read_text())
    assert (stored["status"], stored["sense"]) == ("optimal", "min")
    assert stored["objective"] == scip_on_file(path)["objective"]
    assert "flows" not in stored
    assert run_decomp("check", path, out).returncode == 0
    stored["variables"]["does(0_0)"] += 1
    out.write_text(json.dumps(stored))
    assert "c_e_once(0)_: is 2, above its limit of 1" in decomp.check(path, out)


def test_an_lp_file_keeps_its_sense_offset_and_quadratic_objective(tmp_path):
    path = tmp_path / "model.lp"
    path.write_text(
        "max\n obj: x + [ 2 x * y - 2 y^2 ] / 2 + 5\nst\n c: x + y <= 4\nbounds\n y >= 1\nend\n"
    )
    assert solved(path).objective == pytest.approx(3 + 3 - 1 + 5, rel=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("fits(1)", "fist(1)"), "line 9: no constraint 'c_u_fist.*did you mean 'c_u_fits"),
        (("fits(1)", "fits(0)"), "line 9: .* is listed in two places"),
        (("NBLOCKS\n3", "NBLOCKS\n4"), "NBLOCKS says 4, but 3"),
        (("PRESOLVED\n0", "PRESOLVED\n1"), "presolved model"),
    ],
)
def test_a_wrong_dec_file_is_refused(tmp_path, change, message):
    from decomp.solving.cases import read_case, split_from

    (tmp_path / "model.dec").write_text(DEC.replace(*change))
    case = read_case(written(assignment(1)[0], tmp_path / "model.lp"))
    with pytest.raises(decomp.InputError, match=message):
        split_from(str(tmp_path / "model.dec"), case)


def test_every_truncation_of_an_nl_file_is_refused(tmp_path):
    path = written(small_model(1), tmp_path / "model.nl")
    lines = path.read_text().splitlines(keepends=True)
    for count in range(len(lines)):
        path.write_text("".join(lines[:count]))
        with pytest.raises(decomp.InputError, match=r"model\.nl"):
            decomp.describe(path, decomp.by_graph())


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.nl", "b3 1 1 0\n", "line 2: the file ends too early"),
        ("a.nl", "hello\n", "line 1: an .nl file begins with 'g', or with 'b'"),
        ("a.lp", "this is no model\n", "line 1: expected Minimize or Maximize"),
        ("a.mps", "NAME\nROWS\n X what\n", "line 3: expected N, L, G or E"),
    ],
)
def test_what_is_no_model_is_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(decomp.InputError, match=message):
        solved(tmp_path / name)


@pytest.mark.parametrize("ends", ["7 2", "2.00000001 2"])
def test_a_reversed_range_makes_a_file_infeasible(tmp_path, ends):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 9))
    m.row, m.goal = pyo.Constraint(expr=(2, m.x, 7)), pyo.Objective(expr=m.x)
    path = written(m, tmp_path / "model.nl")
    path.write_text(path.read_text().replace("0 2 7", f"0 {ends}"))
    assert solved(path).status == "infeasible"
