from dataclasses import replace
from math import inf

import numpy as np
import pytest

from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers import ipopt
from subproblems.solvers.ipopt import Derivatives, solve_with_ipopt
from subproblems.solvers.local import NLP_SOLVERS, solve_nlp
from subproblems.solvers.milp import Milp
from subproblems.solvers.nlp import Nlp
from subproblems.solvers.slp import Slp
from tests.support import linear_model, plain_program, problem_of, two_streams

NOTHING = np.zeros(0, int)


def nlp_with_a_square():
    """Most x * y with x + y * y at most 12: x = 8, y = 2."""
    model = linear_model([0, 0, -1, 0], [[1, 0, 0, 1]], [(0, 12)], upper=[12, 4, 48, 16])
    return Nlp.of(plain_program(model, [(2, 0, 1), (3, 1, 1)]), NOTHING, NOTHING)


def test_both_local_solvers_reach_the_optimum():
    nlp, start = nlp_with_a_square(), np.ones(4)
    assert solve_with_ipopt(nlp, start, lambda: inf) == pytest.approx([8, 2, 16, 4], abs=1e-4)
    assert Slp(nlp, lambda: inf).solve(start) == pytest.approx([8, 2, 16, 4], rel=1e-2)


def test_ipopt_crosses_zero_under_a_square():
    """Least (x - 2)^2 with x * x + y at most 9, from x = -3."""
    model = linear_model([-4, 1, 0], [[0, 1, 1]], [(0, 9)], lower=[-3, 0, 0], upper=[3, 9, 9])
    nlp = Nlp.of(plain_program(model, [(1, 0, 0)]), NOTHING, NOTHING)
    assert ipopt._needed_bounds(nlp)[0].tolist() == [-3, -inf, 0]
    assert solve_with_ipopt(nlp, np.array([-3.0, 9, 0]), lambda: inf)[0] == pytest.approx(2)


def test_the_derivatives_match_finite_differences():
    calls, (point, step) = Derivatives(nlp_with_a_square(), lambda: inf), (np.arange(1.0, 5), 1e-6)
    weights = np.array([0.3, 0.5, -0.7])

    def jacobian(at):
        dense = np.zeros((3, 4))
        np.add.at(dense, calls.jacobianstructure(), calls.jacobian(at))
        return dense

    hessian = np.zeros((4, 4))
    np.add.at(hessian, calls.hessianstructure(), calls.hessian(point, weights, 1.0))
    hessian += np.tril(hessian, -1).T
    for column, moved in enumerate(point + step * np.eye(4)):
        slope = (calls.constraints(moved) - calls.constraints(point)) / step
        assert jacobian(point)[:, column] == pytest.approx(slope, abs=1e-4)
        bend = weights @ (jacobian(moved) - jacobian(point)) / step
        assert hessian[column] == pytest.approx(bend, abs=1e-4)


def test_inactive_disjuncts_take_their_products_with_them():
    problem = problem_of(two_streams(), formulation="proportion")
    program = problem.program
    point = Milp().solve(Relaxation().build(program)).pool[0]
    nlp = Nlp.of(program, program.decisions, point[program.decisions].round())
    # The tank keeps its composition in periods 2 and 3, and never delivers p2.
    assert (len(program.products), len(nlp.products)) == (14, 6)
    solution = nlp.expanded(Slp(nlp, lambda: inf).solve(nlp.start_from(point)))
    assert problem.check(solution).value == pytest.approx(-5200)


def test_ipopt_keeps_its_deadline():
    nlp, start = nlp_with_a_square(), np.ones(4)
    assert solve_with_ipopt(nlp, start, lambda: 0.0) == pytest.approx(start)


@pytest.mark.usefixtures("backend")
@pytest.mark.parametrize("solver", NLP_SOLVERS)
def test_each_local_solver_gives_a_feasible_optimum_or_nothing(solver):
    nlp, start = nlp_with_a_square(), np.ones(4)
    point = solve_nlp(nlp, start, lambda: inf, solver=solver)
    assert point == pytest.approx([8, 2, 16, 4], rel=1e-2)
    assert nlp.residuals(point) == pytest.approx([0, 0], abs=1e-6)
    too_much = replace(nlp, linear=nlp.linear.with_fixed(np.array([2]), 17))
    assert solve_nlp(too_much, start, lambda: inf, solver=solver) is None


def test_ipopt_runs_only_when_it_is_asked_for(monkeypatch):
    calls = []
    monkeypatch.setattr(ipopt, "solve_with_ipopt", lambda *given: calls.append(name) or given[1])
    for name in NLP_SOLVERS:
        solve_nlp(nlp_with_a_square(), np.ones(4), lambda: inf, solver=name)
    assert calls == ["ipopt"]
