"""Odd but valid plants."""

from math import inf

import numpy as np
import pytest

from coordination.state.clock import Clock
from decomp.modelling import Options, milp_bound
from decomp.problems.stn.annealing.layout import plant_of
from decomp.problems.stn.arrays import StnArrays
from decomp.problems.stn.family import StnCase
from decomp.problems.stn.grid import Grid
from decomp.problems.stn.problem import StnProblem
from decomp.problems.stn.totals import Totals


def with_a_slow_unit(time):
    data = {"problem": "stn", "version": 1, "horizon": 6, "states": {"P": {}}}
    data["tasks"] = {"T": {"outputs": {"P": {"fraction": 1, "delay": 1}}}}
    data["units"] = [
        {"unit": "U", "task": "T", "max": 5, "fixed_cost": 1},
        {"unit": "V", "task": "T", "max": 5, "time": time},
    ]
    data["orders"] = [{"state": "P", "due": 6, "amount": 12}]
    return StnCase.of(data).instance


def test_a_time_far_beyond_the_horizon_does_not_delay_the_model():
    own = StnProblem(with_a_slow_unit(1e9), Options(), Clock())
    assert milp_bound(StnArrays(own.model, Totals(own.model.grid)).model, inf) == pytest.approx(
        3, abs=1e-3
    )


def test_a_time_far_beyond_the_horizon_takes_no_room_in_the_annealing():
    from decomp.problems.stn.annealing.runs import Runs

    plant, random = plant_of(Grid(with_a_slow_unit(1e6))), np.random.default_rng(0)
    runs = Runs(plant, np.array([3, 0]), np.array([12.0, 0.0]), 6, random)
    assert runs.schedule.lanes.shape[1] <= 2 * 6
