"""What every back end must do, and what `Lp` and `Milp` make of its claims."""

from math import inf

import numpy as np
import pytest
from scipy.sparse import csr_array

from decomp.bridge.modelfiles.mps.reader import read_mps
from decomp.bridge.modelfiles.source import Source
from subproblems.solvers.certificates import proves_infeasible
from subproblems.solvers.interface import Accuracy, MilpClaim, Watcher
from subproblems.solvers.lp import Lp
from subproblems.solvers.milp import Milp, MilpOutcome, milp_bound
from tests.support import linear_model

pytestmark = pytest.mark.usefixtures("backend")

KNAPSACK = linear_model([-5, -4, -3], [[2, 3, 1.5]], [(0, 4.6)], 1, integer=[0, 1, 2], offset=2)


@pytest.mark.parametrize(
    ("model", "bound"),
    [
        (KNAPSACK, -6),
        (linear_model([1, -2], [[1, 1]], [(0, 3)], offset=5), -1),
        (linear_model([1], integer=[0], lower=2.0, offset=1), 3),
        (linear_model([], offset=7), 7),
        (linear_model([1], [[1]], [(11, 12)]), inf),
        (linear_model([1], [[2]], [(3, 3)], integer=[0]), inf),
    ],
    ids=["milp", "pure lp", "solved in presolve", "empty", "infeasible lp", "infeasible milp"],
)
def test_the_bound_is_right_for_every_kind_of_model(model, bound):
    assert Milp(for_proof=True).solve(model).bound == pytest.approx(bound)


def test_a_cutoff_proves_no_more_than_itself():
    outcome = Milp(cutoff=-6.5).solve(KNAPSACK)
    assert (outcome.bound, outcome.pool) == (-6.5, [])


def test_an_unbounded_lp_proves_nothing():
    assert Lp(linear_model([-1], upper=inf)).solve() == -inf


def test_tiny_entries_do_not_make_a_model_infeasible():
    model = linear_model([0, 1], [[1e-10, 1]], [(1.05, inf)], upper=[1e9, 1])
    assert Lp(model).solve() == pytest.approx(0.95)


def test_an_error_in_a_callback_is_not_swallowed():
    with pytest.raises(ZeroDivisionError):
        Milp(watcher=Watcher(on_point=lambda point: 1 / 0)).solve(KNAPSACK)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_an_lp_has_the_same_answer_in_any_unit(unit):
    rows, limits = np.array([[1 / unit, 1], [3, -unit]]), [(-inf, 4), (-inf, 2 * unit)]
    lp = Lp(linear_model([-2e-9 / unit, -1e-9], rows, limits, upper=[9 * unit, 9]))
    assert lp.solve() == pytest.approx(-5.5e-9, abs=1e-17)
    assert lp.point() / [unit, 1] == pytest.approx([1.5, 2.5])
    assert lp.row_duals() * [1, unit] == pytest.approx([-1.25e-9, -0.25e-9], abs=1e-17)


def test_the_value_that_a_solver_claims_for_an_lp_is_not_believed(lp_class, monkeypatch):
    run, model = lp_class.run, linear_model([1, 2], [[1, 1]], [(3, inf)])
    monkeypatch.setattr(lp_class, "run", lambda *given: run(*given) + 1)
    assert Lp(model).solve() == pytest.approx(3)
    assert Milp(for_proof=True).solve(model).bound == pytest.approx(3)


def test_infeasibility_that_a_solver_claims_for_an_lp_is_not_believed(lp_class, monkeypatch):
    run = lp_class.run
    monkeypatch.setattr(lp_class, "run", lambda *given: run(*given) + inf)
    assert Lp(linear_model([1, 2], [[1, 1]], [(3, inf)])).solve() == -inf


@pytest.mark.parametrize("limit", [(3, 3), (3, inf)])
def test_duals_that_are_a_little_off_still_bound_columns_without_bounds(
    lp_class, monkeypatch, limit
):
    duals = lp_class.duals
    monkeypatch.setattr(lp_class, "duals", lambda solver: duals(solver) + 1e-10)
    assert 3 - 1e-8 < Lp(linear_model([1, 2], [[1, 1]], [limit], upper=inf)).solve() <= 3


def test_an_lp_that_presolve_finds_infeasible_is_proven_so():
    rows, limits = [[1, 1, 0], [0, 1, -1], [1, 0, 1]], [(5, inf), (0, 0), (-inf, 4)]
    assert Lp(linear_model([0, 0, 0], rows, limits, upper=inf, lower=-inf)).solve() == inf


@pytest.mark.parametrize("integer", [[], [0]])
@pytest.mark.parametrize("flaw", [inf, np.nan])
def test_a_model_that_the_solver_rejects_proves_nothing(integer, flaw):
    model = linear_model([1, 1], [[1, flaw]], [(1, 2)], integer=integer)
    with np.errstate(all="ignore"):
        outcome = Milp(for_proof=True).solve(model)
    assert (outcome.bound, outcome.finished, outcome.pool) == (-inf, False, [])


def test_a_milp_that_is_unbounded_or_has_no_time_proves_nothing():
    assert Milp().solve(linear_model([-1, 0], [[1, -1]], [(0, 0)], inf, [0])).bound == -inf
    outcome = Milp(seconds=0).solve(KNAPSACK)
    assert outcome.bound <= -6 and not outcome.finished


def test_a_stopped_milp_gives_its_dual_bound_and_not_its_best_point():
    random = np.random.default_rng(1)
    rows = random.integers(10, 99, (5, 40))
    limits = [(0, total // 2) for total in rows.sum(axis=1)]
    model = linear_model(-rows.sum(axis=0) - random.random(40), rows, limits, 1, range(40))
    outcome = Milp(watcher=Watcher(lambda bound, best: -inf < bound and best < inf)).solve(model)
    assert not outcome.finished
    assert Lp(model).solve() - 1e-6 <= outcome.bound < model.value(outcome.pool[0]) - 1


@pytest.mark.parametrize(("wrong", "size"), [(inf, 3), (-5, 3), (inf, 3000)])
def test_a_verdict_that_rests_on_presolve_is_confirmed_without_it(monkeypatch, wrong, size):
    run = Milp._run

    def misled(self, model, presolve):
        outcome, is_cheap = run(self, model, presolve)
        pool = outcome.pool * (wrong < inf)
        return (MilpOutcome(wrong, True, pool) if presolve else outcome), is_cheap and size == 3

    monkeypatch.setattr(Milp, "_run", misled)
    assert Milp(for_proof=True).solve(KNAPSACK).bound == pytest.approx(-6)


def test_an_entry_that_is_small_beside_its_row_still_counts_in_a_milp():
    model = linear_model([1, 0], [[1e6, 1e-4]], [(1e6 + 50, inf)], [2, 1e6], [0])
    assert Milp(strict=True).solve(model).bound == pytest.approx(1)


def test_the_solver_gets_no_entry_that_it_would_drop_and_no_padding_near_its_tolerance(
    backend, monkeypatch
):
    given = []
    monkeypatch.setattr(backend, "solve_milp", lambda model, _: given.append(model) or MilpClaim())
    Milp().solve(linear_model([1, 0], [[10, 1e-7]], [(10, inf)], [2, 1], [0]))
    assert (given[0].matrix.toarray().tolist(), *given[0].row_lower) == ([[10, 0]], 10 - 1e-5)


def test_a_bound_that_is_small_beside_the_terms_of_the_objective_is_lowered():
    model = linear_model([1e9, -1e9, 1], [[1, -1, 0]], [(0, 0)], 1, [0, 2], lower=[1, 0, 1])
    assert -1000 < Milp().solve(model).bound < -1


@pytest.mark.parametrize(("big_m", "bound"), [(1e3, 7), (1e10, 0)])
def test_only_the_lp_is_believed_where_a_milp_is_out_of_reach(backend, monkeypatch, big_m, bound):
    model = linear_model([0, 7], [[1, -big_m], [1, 0]], [(-inf, 0), (2, inf)], [9, 1], [1])
    assert milp_bound(model, 10) == pytest.approx(bound, abs=1e-6)
    monkeypatch.setattr(backend, "solve_milp", lambda *_: MilpClaim(7, True))
    assert milp_bound(model, 10) == pytest.approx(bound, abs=1e-6)


def test_a_small_cost_on_a_wide_column_is_put_above_the_solvers_tolerance(backend, monkeypatch):
    given = []
    monkeypatch.setattr(backend, "solve_milp", lambda model, _: given.append(model) or MilpClaim())
    Milp(for_proof=True).solve(linear_model([-5e-8, 1, 1], upper=[1e6, 1e5, 1], integer=[2]))
    assert given[0].cost[0] < -1e-5


@pytest.mark.parametrize("accuracy", Accuracy)
def test_an_lp_solver_follows_each_change_of_its_model(backend, accuracy):
    solver = backend.lp_solver(presolve=False)
    assert solver.load(linear_model([1, 2], [[1, 1]], [(3, inf)]))
    assert solver.run(inf, accuracy) == pytest.approx(3, abs=1e-4)
    assert solver.duals() == pytest.approx([1], abs=1e-4)
    solver.set_bounds(np.array([0]), np.zeros(1), np.full(1, 2.0))
    assert solver.run(inf, accuracy) == pytest.approx(4, abs=1e-4)
    assert solver.add_rows(csr_array([[0.0, 1.0]]), np.full(1, 2.5))
    solver.set_cost(np.array([1.0, 4.0]))
    assert solver.run(inf, accuracy) == pytest.approx(10.5, abs=1e-4)
    assert solver.point() == pytest.approx([0.5, 2.5], abs=1e-4)


def test_the_ray_of_an_lp_solver_is_signed_as_its_duals(backend):
    solver = backend.lp_solver(presolve=False)
    solver.load(model := linear_model([0, 0], [[1, 1], [1, 2]], [(5, inf), (-inf, 4)]))
    assert solver.run(inf, Accuracy.USUAL) == inf
    assert proves_infeasible(model, solver.ray())


def test_a_written_model_reads_back_as_it_was(backend, tmp_path):
    backend.write_model(KNAPSACK, path := tmp_path / "knapsack.mps")
    read = read_mps(Source(path))
    (row,) = read.rows
    assert (row.body.linear, row.lower, row.upper) == ([(0, 2), (1, 3), (2, 1.5)], 0, 4.6)
    assert (read.objective.linear, read.objective.constants) == ([(0, -5), (1, -4), (2, -3)], [2])
    assert [(column.upper, column.is_whole) for column in read.columns.values()] == [(1, True)] * 3
