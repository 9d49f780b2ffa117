import logging
import signal
from itertools import product
from math import inf

import numpy as np
import pyomo.environ as pyo
import pytest

import decomp
from tests.support import TERMINAL, assignment, solved


@pytest.fixture
def m():
    return assignment(1)[0]


def dual(m, **parts):
    return solved(m, decomposition=decomp.by_index(m.machines), method="lagrangian", **parts)


def test_a_rule_moves_the_multipliers_and_any_it_picks_give_a_valid_bound(m):
    seen = []

    def rule(latest):
        seen.append(latest)
        return None if latest.number == 3 else np.full(len(m.jobs), -10.0 * latest.number)

    result = dual(m, multiplier_rule=rule)
    assert [set(latest.multipliers) for latest in seen[1:]] == [{0}, {-10}, {-20}]
    assert result.bound == pytest.approx(max(latest.value for latest in seen))
    with pytest.raises(decomp.InputError, match="multiplier_rule: must give 8 finite"):
        dual(m, multiplier_rule=lambda latest: [1.0])


def test_cuts_reach_their_block_and_may_use_only_its_variables(m):
    blocks = []

    def forbid_everything(block):
        blocks.append((block.name, len(block.variables), [c.name for c in block.constraints]))
        return [sum(block.variables) <= 0]

    assert dual(m, block_cuts=forbid_everything, without="modes-first").objective is None
    assert blocks == [(str(i), len(m.jobs), [f"fits[{i}]"]) for i in m.machines]
    with pytest.raises(decomp.InputError, match=r"cut 1 of block 1: does\[0,0\] is not in"):
        dual(m, block_cuts=lambda block: [m.does[0, 0] <= 1])


def enumerated(subproblem):
    model = subproblem.model
    assert {name[:6] for name in subproblem.variables} == {f"does[{subproblem.name}"}
    points = np.array(list(product((0.0, 1.0), repeat=model.size)))
    inside = (points >= model.lower).all(axis=1) & (points <= model.upper).all(axis=1)
    best = min(
        points[inside & (points @ model.matrix.T <= model.row_upper).all(axis=1)], key=model.value
    )
    return decomp.Solved(model.value(best), [best])


def test_a_subproblem_solver_replaces_highs_and_a_wrong_one_is_caught(m, tmp_path, monkeypatch):
    def boasting(subproblem):
        return decomp.Solved(1e6, enumerated(subproblem).points)

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("cloudpickle.cloudpickle._PICKLE_BY_VALUE_MODULES", {__name__})
    own = dual(m, subproblem_solver=enumerated, gap=0)
    assert own.bound == pytest.approx(dual(m, gap=0).bound, rel=1e-6)
    wrong = dual(m, subproblem_solver=boasting, warm_start=True)
    assert wrong.status == "feasible"
    assert "crosses a checked solution" in wrong.warnings[0]


def test_a_heuristic_goes_through_the_check(m):
    best = solved(m).objective
    optimal = [(variable, variable.value) for variable in m.does.values()]
    m.does[:, :].value = None  # or those values would be tried first
    good = solved(m, heuristic=lambda relaxed: optimal)
    assert [e.method for e in good.history if e.changed == "solution"] == ["heuristic"]
    cheat = solved(m, heuristic=lambda relaxed: [(variable, 0) for variable in relaxed])
    assert (cheat.status, cheat.objective) == ("optimal", best)


def test_a_partial_warm_start_is_completed(m):
    best = solved(m).objective
    for j in m.jobs:
        m.does[0, j].value = None
    first = next(e for e in solved(m, warm_start=True).history if e.changed == "solution")
    assert (first.method, first.objective) == ("warm start", best)


def test_progress_can_stop_the_run():
    result = solved(TERMINAL, gap=0, progress=lambda now: now.objective is not None)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")


def test_an_error_in_a_users_function_reaches_the_user(m):
    with pytest.raises(ZeroDivisionError):
        solved(m, heuristic=lambda relaxed: 1 / 0)


def test_the_library_logs_prints_nothing_and_keeps_the_signal_handlers(m, capfd, caplog):
    handlers = {number: signal.getsignal(number) for number in signal.valid_signals()}
    with caplog.at_level(logging.INFO, "decomp"):
        decomp.solve(m, decomp.by_index(m.machines), workers=2)
    assert caplog.text.index("3 blocks") < caplog.text.index("objective")
    assert capfd.readouterr() == ("", "")
    assert {number: signal.getsignal(number) for number in handlers} == handlers


def test_an_unknown_option_is_named(m):
    with pytest.raises(decomp.InputError, match="timelimit: unknown option; did you mean 'time_l"):
        decomp.solve(m, timelimit=3)


def test_pyomos_conventions(m, capfd):
    solver, ending = pyo.SolverFactory("decomp", options={"threads": 1}), pyo.TerminationCondition
    results = solver.solve(m, load_solutions=False, tee=True, options={"mipgap": 0})
    assert "status     optimal" in capfd.readouterr().out
    assert solver.available() and pyo.check_optimal_termination(results)
    assert m.does[0, 0].value is None
    m.solutions.load_from(results)
    assert m.cost() == results.problem.upper_bound == pytest.approx(results.problem.lower_bound)
    results = solver.solve(m, timelimit=0)
    assert results.solver.termination_condition == ending.maxTimeLimit
    assert results.problem.upper_bound == inf
    assert pyo.check_optimal_termination(solver.solve(m, warmstart=True))
    m.slack = pyo.Var()
    m.cost.expr += m.slack
    assert solver.solve(m).solver.termination_condition == ending.unbounded
    m.never = pyo.Constraint(expr=m.does[0, 0] == 0.5)
    assert solver.solve(m).solver.termination_condition == ending.infeasible
