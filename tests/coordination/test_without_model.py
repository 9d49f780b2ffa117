"""A solve that begins with a family's outline, on a toy that picks one of four costs."""

from contextlib import closing
from typing import Literal

import numpy as np
import pyomo.environ as pyo
import pytest

from coordination.runtime.workers import LocalWorkers
from coordination.state.clock import Clock
from decomp.modelling import Checked, Family, Node, Options, Outline, Part, Problem
from decomp.report.observers import Observer
from decomp.solving.preparation import Extensions
from decomp.solving.solve import Solve

COSTS = np.array([5.0, 3.0, 4.0, 7.0]) / 1024  # small, so that the model gets another unit


@pytest.fixture(autouse=True)
def workers_get_the_functions_of_this_file(monkeypatch):
    monkeypatch.setattr("cloudpickle.cloudpickle._PICKLE_BY_VALUE_MODULES", {__name__})


class Toy(Part):
    problem: Literal["toy"] = "toy"
    found: int  # by the search of the outline
    bound: float
    columns: int = 4


def checked(pick):
    return Checked(COSTS[pick], {"variables": {"pick": float(pick)}})


class Picking(Family[Toy]):
    schema, solution_keys = Toy, ()

    def simulate(self, result):
        return COSTS[int(result.variables["pick"])], []

    def problem(self, options, clock):
        BUILT.append(self)
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(4), domain=pyo.Binary)
        m.one = pyo.Constraint(expr=sum(m.x.values()) == 1)
        m.cost = pyo.Objective(expr=sum(cost * m.x[n] for n, cost in enumerate(COSTS)))
        return Problem(
            m,
            watched=list(m.x.values()),
            replay=lambda x: checked(x.argmax()) if x.round().sum() == 1 else None,
            recall=lambda result: np.eye(4)[int(result.variables["pick"])],
        )

    def outline(self, options, clock):
        found, bound = np.array([float(self.instance.found)]), self.instance.bound / 1024
        return Outline(
            size=1,
            replay=lambda values: checked(int(values[0])),
            search=lambda turn: turn.value() == np.inf and turn.submit(found),
            recall=lambda result: np.array([result.variables["pick"]]),
            columns=self.instance.columns,
            bounder=lambda node, turn: [Node(bound)],
        )


BUILT = []


def solve(toy, seconds=30, extensions=None, **options):
    """The result, and whether the model was built."""
    case = Picking(toy)
    BUILT.clear()
    basics = Options(**options), extensions or Extensions(), Clock(seconds), Observer()
    with closing(LocalWorkers(1)) as workers:
        return Solve(case, "toy", *basics).run(workers), bool(BUILT)


def test_no_model_is_built_if_the_outline_closes_the_gap():
    result, is_built = solve(Toy(found=1, bound=3))
    assert (result.status, result.objective, is_built) == ("optimal", COSTS[1], False)


def test_the_model_goes_on_from_the_solution_and_the_bound_of_the_outline():
    result, is_built = solve(Toy(found=2, bound=2))
    assert (result.status, result.objective, is_built) == ("optimal", COSTS[1], True)
    assert not result.warnings
    found = [entry.objective for entry in result.history if entry.changed == "solution"]
    bounds = [entry.bound for entry in result.history if entry.bound is not None]
    assert found == [COSTS[2], COSTS[1]]
    assert bounds == sorted(bounds)
    assert bounds[0] == 2 / 1024


def test_tiny_costs_do_not_close_the_gap_of_an_outline(monkeypatch):
    monkeypatch.setattr(f"{__name__}.COSTS", COSTS / 2**20)
    result, _ = solve(Toy(found=2, bound=2 / 2**20))
    assert (result.status, result.objective) == ("optimal", COSTS[1])


def test_a_model_that_could_give_no_bound_in_time_is_not_built():
    result, is_built = solve(Toy(found=2, bound=2, columns=10**6), seconds=4)
    assert (result.objective, result.bound, is_built) == (COSTS[2], 2 / 1024, False)
    assert result.stop_reason == "time_limit"


def test_without_its_bound_the_outline_gives_only_the_first_solution():
    result, is_built = solve(Toy(found=2, bound=2, columns=10**6), without="lagrangian")
    assert (result.status, result.history[0].objective, is_built) == ("optimal", COSTS[2], True)
    assert "own bound" not in {entry.method for entry in result.history}


@pytest.mark.parametrize(
    "asked",
    [
        {"method": "oa"},
        {"without": "planner"},
        {"extensions": Extensions(heuristic=lambda relaxed: None)},
    ],
)
def test_what_needs_the_model_gets_it_at_once(asked):
    result, is_built = solve(Toy(found=1, bound=3), **asked)
    assert (result.status, is_built) == ("optimal", True)
    assert not {"planner", "own bound"} & {entry.method for entry in result.history}
