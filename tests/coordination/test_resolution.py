"""No proof rests on ranges that a MILP solver cannot resolve."""

from math import inf

import numpy as np
import pytest

from coordination import resolution
from coordination.resolution import Resolution, Run
from coordination.runtime.workers import LocalWorkers
from coordination.state.clock import Clock, PartialClock
from coordination.state.ledger import Ledger
from coordination.state.settings import Method, Settings
from subproblems.tightening.narrowing import narrowed
from subproblems.tightening.ranges import too_wide
from tests.coordination.support import COVER
from tests.support import Log, evaluator, linear_model, plain_program, searched


def far_optimum():
    """At ordinary sizes it is best to buy 5 for 20. With the plant open, 1e10 earn 1e4."""
    rows, limits = [[1, 0, -1e10], [1, 1, 0]], [(-inf, 0), (5, inf)]
    return plain_program(linear_model([-1e-6, 4, 100], rows, limits, [1e10, 10, 1], [2]), [])


def test_the_optimum_at_ordinary_sizes_is_not_taken_for_the_optimum():
    ledger, _ = searched(program := far_optimum(), evaluator(program))
    assert (ledger.status, ledger.value) == ("optimal", pytest.approx(-9900))


@pytest.mark.parametrize("method", [Method.AUTO, Method.OA, Method.LAGRANGIAN])
def test_a_binary_of_1e_minus_10_does_not_pass_for_zero(method):
    rows, limits = [[1, -1e10], [1, 0]], [(-inf, 0), (5, inf)]
    program = plain_program(linear_model([0, 100], rows, limits, [1e10, 1], [1]), [])
    replay = evaluator(program)
    ledger, _ = searched(
        program, lambda x: replay(x.round(6)), method=method, without="propagation"
    )
    assert (ledger.status, ledger.value) == ("optimal", 100)


def resolved(program, methods, point=None):
    """The ledger after a search whose methods are these, and that may know a solution."""
    clock, log, workers = Clock(30), Log(), LocalWorkers(1)
    ledger = Ledger(evaluator(program), Settings(), clock, log)
    if point is not None:
        ledger.offer(np.array(point, float), "test")
    try:
        Resolution(Run(program, Settings(), clock, ledger, workers), methods).search()
    finally:
        workers.close()
    return ledger, log.warnings


def test_no_method_is_given_ranges_that_are_too_wide(monkeypatch):
    def methods(attempt):
        if not isinstance(
            attempt.dispatcher.clock, PartialClock
        ):  # a trial at ordinary sizes proves nothing
            given.append(attempt.program)
        return lambda: []

    given = []
    monkeypatch.setattr(resolution, "is_for_branching", lambda program: False)
    ledger, _ = resolved(far_optimum(), methods)
    assert (ledger.status, given) == ("optimal", [])
    monkeypatch.setattr(resolution, "strengthened", lambda *_: far_optimum())
    resolved(COVER, methods)
    assert [too_wide(program).any() for program in given] == [False]


def test_a_model_that_a_solution_has_narrowed_may_turn_out_empty(monkeypatch):
    """The replay passes this point, although no exact one is as good."""
    rows, limits = [[1, 0, -1e10], [1, 1, 0]], [(-inf, 0), (5, inf)]
    model = linear_model([1, 4, 1], rows, limits, [1e10, 10, 1], [2])

    def methods(attempt):
        if not isinstance(attempt.dispatcher.clock, PartialClock):
            attempt.dispatcher.ledger.prove(inf, "test", list)
            proven.append(attempt.dispatcher.ledger.bound)
        return lambda: []

    proven = []
    monkeypatch.setattr(resolution, "is_for_branching", lambda program: False)
    ledger, warnings = resolved(plain_program(model, []), methods, [5 - 5e-7, 0, 1])
    assert (proven, warnings) == ([ledger.value], [])


def test_a_bound_on_its_way_to_zero_does_not_make_the_others_too_wide(monkeypatch):
    rows = [[1, -0.17, 0, 0], [-1, 1, 0, 0], [1, 0, 1, -50]]
    model = linear_model([0, 0, -1, 1], rows, [(-inf, 0)] * 3, [50, 50, 50, 1], integer=[3])
    program = plain_program(model, [])
    assert too_wide(narrowed(program)).any()
    monkeypatch.delattr("coordination.resolution.Resolution._by_lps")
    monkeypatch.delattr("coordination.resolution.Resolution._find_a_solution")
    ledger, reason = searched(program, evaluator(program))
    assert (ledger.value, reason) == (pytest.approx(-49), "converged")
