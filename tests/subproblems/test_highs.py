from math import inf

import numpy as np
import pytest

from subproblems.highs import Lp, Milp, Watcher
from tests.support import linear_model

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


def test_an_lp_gets_its_full_time_however_long_it_has_run_before():
    random = np.random.default_rng(0)
    lp = Lp(linear_model(np.zeros(60), random.random((60, 60)), [(0, 9)] * 60))
    while lp._highs.getRunTime() < 0.5:
        lp.set_cost(-(random.random(60) ** 4))
        lp.solve()
    lp.set_cost(-random.random(60))
    assert lp.solve(0.4) > -inf
