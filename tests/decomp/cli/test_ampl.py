"""The AMPL solver protocol, with Pyomo's interface to ASL solvers as the client."""

import json
import os
import signal
from importlib.metadata import version
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.opt import ReaderFactory, TerminationCondition

from decomp.cli.ampl import verdict
from decomp.cli.keywords import flags_from, listing
from decomp.errors import InputError
from decomp.formats.result import Result
from decomp.formats.sol import Header, write_sol
from tests.processes import read_until, running
from tests.support import BIN, market_split, run_decomp


def through_pyomo(model, command=BIN / "decomp", has_names=False, **options):
    solver = pyo.SolverFactory("asl:decomp", executable=str(command))
    options = {"workers": 1} | options
    return solver.solve(
        model, options=options, load_solutions=False, symbolic_solver_labels=has_names
    )


def rectangle():
    """The largest area is 12, at x = 4 and y = 3. The file lists the variables in another order."""
    m = pyo.ConcreteModel()
    m.slack, m.y = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(0, 3), domain=pyo.Integers)
    m.x = pyo.Var(bounds=(0, 9))
    m.sum = pyo.Constraint(expr=m.x + m.y + m.slack == 7)
    m.area = pyo.Objective(expr=m.x * m.y, sense=pyo.maximize)
    return m


def stub_of(model, folder):
    model.write(str(folder / "model.nl"))
    return folder / "model"


def answer_to(stub):
    return ReaderFactory("sol")(f"{stub}.sol", suffixes=[".*"])


def test_an_optimum_comes_with_its_values_and_its_bound():
    m = rectangle()
    m.bestbound = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = through_pyomo(m, gap=1e-6, time_limit=60)
    assert (results.solver.id, pyo.check_optimal_termination(results)) == (0, True)
    m.solutions.load_from(results)
    assert [m.x.value, m.y.value, m.slack.value] == pytest.approx([4, 3, 0], abs=1e-5)
    assert m.bestbound[m.area] == pytest.approx(12, rel=1e-5)


def test_the_duals_come_in_the_order_of_the_rows():
    m = rectangle()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.idle, m.curved = pyo.Constraint(expr=m.x >= 1), pyo.Constraint(expr=m.slack**2 >= 0.25)
    m.solutions.load_from(through_pyomo(m, gap=1e-6))
    # The area is 3 * (limit of sum - 3 - sqrt(limit of curved)).
    assert [m.dual[row] for row in (m.sum, m.idle, m.curved)] == pytest.approx([3, 0, -3], rel=1e-4)


def test_an_infeasible_model():
    m = rectangle()
    m.large = pyo.Constraint(expr=m.x * m.y >= 13)
    solver = through_pyomo(m).solver
    assert (solver.id, solver.termination_condition) == (200, TerminationCondition.infeasible)


@pytest.mark.slow
def test_an_unbounded_model():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.near, m.cost = pyo.Constraint(expr=m.x - m.y <= 1), pyo.Objective(expr=-m.x)
    solver = through_pyomo(m).solver
    assert (solver.id, solver.termination_condition) == (300, TerminationCondition.unbounded)


@pytest.mark.slow
def test_a_time_limit_with_a_solution():
    m = market_split(may_miss=True)
    results = through_pyomo(m, time_limit=8)
    assert results.solver.id == 402
    assert results.solver.termination_condition == TerminationCondition.maxIterations
    m.solutions.load_from(results)
    assert [pyo.value(row.body) for row in m.rows.values()] == pytest.approx(
        [row.ub for row in m.rows.values()]
    )


@pytest.mark.slow
def test_a_time_limit_without_a_solution():
    m = market_split(may_miss=False)
    results = through_pyomo(m, time_limit=0)
    assert results.solver.id == 472
    m.solutions.load_from(results)
    assert {x.value for x in m.x.values()} == {None}


@pytest.mark.slow
@pytest.mark.parametrize(("least", "code"), [(0, 400), (3, 470)])
def test_a_search_that_stalls_at_the_dual_bound(tmp_path, least, code):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), domain=pyo.Binary)
    m.a, m.b = (pyo.Constraint(expr=m.x[n] + m.x[n + 1] <= 1) for n in (0, 2))
    m.link = pyo.Constraint(expr=(least, 2 * sum(m.x.values()), 3))
    m.gain = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    (blocks := tmp_path / "m.dec").write_text("NBLOCKS\n2\nBLOCK 1\na\nBLOCK 2\nb\n")
    results = through_pyomo(m, has_names=True, method="lagrangian", dec=str(blocks))
    assert (results.solver.id, pyo.check_optimal_termination(results)) == (code, False)
    assert len(results.solution(0).variable) == (4 if code == 400 else 0)


@pytest.mark.slow
@pytest.mark.parametrize(("line", "code"), [("(solution)", 401), ("(bound)", 471)])
def test_a_search_that_is_ended_by_a_signal(tmp_path, line, code):
    (script := tmp_path / "decomp").write_text(f"""#!/bin/sh
        [ "$1" = -v ] && exec '{BIN}/decomp' -v
        '{BIN}/decomp' "$@" > "$0.log" &
        until grep -qsF -e '{line}' -e status "$0.log"; do kill -0 $! || break; sleep 0.1; done
        kill $!; wait $!
    """)
    script.chmod(0o755)
    results = through_pyomo(market_split(may_miss=code == 401), script, time_limit=60)
    assert (results.solver.id, pyo.check_optimal_termination(results)) == (code, False)
    assert bool(results.solution(0).variable) == (code == 401)


def test_a_refused_model_is_a_failure_that_names_the_cause():
    m = rectangle()
    m.angle = pyo.Constraint(expr=pyo.atan(m.x) <= 1)
    solver = through_pyomo(m).solver
    assert solver.termination_condition == TerminationCondition.internalSolverError
    assert (solver.id, "atan" in solver.message) == (500, True)


@pytest.mark.slow
def test_an_interrupt_leaves_an_answer(tmp_path):
    stub = stub_of(market_split(may_miss=True), tmp_path)
    with running(stub, "-AMPL", "workers=1") as job:
        read_until(job, "(solution)")
        job.send_signal(signal.SIGINT)
        assert job.wait(30) == 0
    assert answer_to(stub).solver.id == 401


@pytest.mark.slow
def test_two_ranks_write_one_answer(tmp_path):
    stub = stub_of(rectangle(), tmp_path)
    assert run_decomp(stub, "-AMPL", ranks=2).returncode == 0
    assert "optimal solution; objective 12" in answer_to(stub).solver.message


def test_a_bare_stub_with_options_in_the_variable_and_an_unused_column(tmp_path):
    header = "g3 1 1 0\n2 0 0 0 0\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 1 0 0 0\n0 0\n0 0\n0 0 0 0 0\n"
    (tmp_path / "a.b.nl").write_text(header + "b\n0 2 3\n0 -7.5 -6.5\nk1\n0\n")
    options = {"decomp_options": "seed 3 gap=0.5 out='my result.json' quiet"}
    ended = run_decomp("a.b", "-AMPL", "gap=0.25", cwd=tmp_path, env=os.environ | options)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "", "")
    recorded = json.loads((tmp_path / "my result.json").read_text())["options"]
    assert (recorded["seed"], recorded["gap"]) == (3, 0.25)
    values = answer_to(tmp_path / "a.b").solution(0).variable
    assert 2 <= values["v0"]["Value"] <= 3
    assert values["v1"]["Value"] == -7


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["model", "-AMPL", "timelimit=3"], "unknown option; did you mean 'time_limit'?"),
        (["model.nl", "-AMPL", "time_limit=-1"], "decomp: time_limit: must be 0 seconds or more"),
        (["model", "-AMPL"], "model.nl: does not begin as an .nl file does"),
    ],
)
def test_a_faulty_call_is_exit_2_and_leaves_no_answer(tmp_path, words, message):
    (tmp_path / "model.nl").write_text("minimize cost: x;\n")
    (tmp_path / "model.sol").write_text("an earlier answer")
    ended = run_decomp(*words, cwd=tmp_path)
    assert (ended.returncode, ended.stderr.count("\n")) == (2, 1)
    assert message in ended.stderr
    assert not (tmp_path / "model.sol").exists()


def test_pyomo_reads_the_version():
    solver = pyo.SolverFactory("asl:decomp", executable=str(BIN / "decomp"))
    assert ".".join(map(str, solver.version()[:3])) == version("decomp-solver")


def test_the_listed_keys_are_taken():
    keys = {line.split()[0] for line in run_decomp("-=").stdout.splitlines()}
    assert {"time_limit", "gap", "workers"} < keys < flags_from("", []).keys()
    assert "--" not in listing()


@pytest.mark.parametrize(
    ("variable", "words", "expected"),
    [
        ("time_limit = 5 verbose seed 2", [], {"time_limit": 5, "verbose": True, "seed": 2}),
        ("quiet=1 Time-Limit=5", ["quiet=False"], {"quiet": False, "time_limit": 5}),
        ('report="a b=c.html"', ["out=d e=f"], {"report": Path("a b=c.html")}),
        ("", ["out=d e=f", "method", "oa"], {"out": [Path("d e=f")], "method": "oa"}),
    ],
)
def test_options_as_clients_write_them(variable, words, expected):
    assert expected.items() <= flags_from(variable, words).items()


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        ("gap", "gap: has no value"),
        ("gap= seed=1", "gap: has no value"),
        ("workers=1.5", "workers: must be a whole number, not '1.5'"),
        ("quiet=perhaps", "quiet: must be 1 or 0"),
        ("method=refin", "did you mean 'refine'"),
        ("out='a b", "a quotation mark is not closed"),
    ],
)
def test_faulty_options_are_named(variable, message):
    with pytest.raises(InputError, match=message):
        flags_from(variable, [])


@pytest.mark.parametrize(
    ("reason", "objective", "code", "word"),
    [
        ("stalled", 1, 400, "limit"),
        ("interrupted", 1, 401, "limit"),
        ("time_limit", 1, 402, "limit"),
        ("stalled", None, 470, "limit"),
        ("interrupted", None, 471, "limit"),
        ("time_limit", None, 472, "limit"),
        ("error", 1, 500, "error"),
    ],
)
def test_an_open_gap_never_reads_as_a_proof(reason, objective, code, word):
    status = "unknown" if objective is None else "feasible"
    found, text = verdict(Result(status=status, stop_reason=reason, objective=objective, bound=0))
    words = ("optimal", "infeasible", "unbounded", "limit", "error")
    assert (found, [own for own in words if own in text]) == (code, [word])


@pytest.mark.parametrize("first", ["g3 1 1 0", "b3 0 3 0 1e-7", "g"])
def test_pyomo_reads_values_and_duals_after_any_header(tmp_path, first):
    (tmp_path / "m.nl").write_bytes(f"{first}\t# m\n 2 1 1 0 0\n".encode() + b"\xff\0")
    header, numbers = Header.read(tmp_path / "m.nl"), {"values": [0.1, 1 / 3], "duals": [-2]}
    write_sol(tmp_path / "m.sol", header, "one\n\nOptions\n", 0, **numbers)
    solution = answer_to(tmp_path / "m").solution(0)
    assert [solution.variable[name]["Value"] for name in ("v0", "v1")] == [0.1, 1 / 3]
    assert solution.constraint["c0"]["Dual"] == -2
