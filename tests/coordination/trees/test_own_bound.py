"""A user's own bounder, through the public API, on a model that picks one of four costs."""

from math import inf, nan
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

import decomp
from decomp import Node
from decomp.formats.checkpoint import Checkpoint
from tests.support import solved

COSTS = np.array([5000.0, 3000.0, 4000.0, 7000.0])  # large, so that the engine scales them
BEST, WORST = np.eye(4)[1], np.eye(4)[3]


@pytest.fixture(autouse=True)
def workers_get_the_functions_of_this_file(monkeypatch, tmp_path):
    monkeypatch.setattr("cloudpickle.cloudpickle._PICKLE_BY_VALUE_MODULES", {__name__})
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def problem(**parts):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), domain=pyo.Binary)
    m.one = pyo.Constraint(expr=sum(m.x.values()) == 1)
    m.cost = pyo.Objective(expr=sum(cost * m.x[n] for n, cost in enumerate(COSTS)))

    def replay(values):
        named = {f"x[{n}]": value for n, value in enumerate(values.round().tolist())}
        holds = sum(named.values()) == 1
        return decomp.Checked(COSTS @ values.round(), {"variables": named}) if holds else None

    return decomp.Problem(m, watched=list(m.x.values()), replay=replay, **parts)


def alone(bounder, **options):
    """No built-in method gives a bound."""
    return solved(problem(bounder=bounder), method="lagrangian", split="tanks", **options)


def bounds(result):
    own = [entry for entry in result.history if entry.method == "own bound"]
    return [round(entry.bound) for entry in own if entry.changed == "bound" and entry.bound]


def exact(node, turn):
    turn.submit(BEST)
    return [Node(3000.0)]


def test_its_bound_and_its_solution_prove_the_optimum():
    result = solved(problem(bounder=exact))
    assert (result.status, result.objective, result.warnings) == ("optimal", 3000, [])
    assert [(entry.changed, entry.method) for entry in result.history[-2:]] == [
        ("solution", "own bound"),
        ("bound", "own bound"),
    ]


def test_the_built_in_methods_close_the_gap_that_it_leaves():
    result = solved(problem(bounder=lambda node, turn: [Node(2000.0)]))
    assert (result.status, result.objective, bounds(result)) == ("optimal", 3000, [2000])


def test_one_that_is_never_ready_holds_nothing_up():
    result = solved(problem(bounder=lambda node, turn: None))
    assert (result.status, result.objective, bounds(result)) == ("optimal", 3000, [])


def test_one_that_is_not_ready_gets_the_same_node_again():
    seen = []

    def bounder(node, turn):
        seen.append(node and node.content)
        if len(seen) % 2:
            return None
        turn.warn(str(seen))
        return [Node(2000.0, None if node else "rest")]

    result = alone(bounder)
    assert (result.warnings[-1], bounds(result)) == ("[None, None, 'rest', 'rest']", [2000])


def test_the_lowest_node_is_divided_first_and_gives_the_bound():
    parts = {
        None: [Node(1500.0, "b"), Node(1000.0, "a")],
        "a": [Node(2500.0, "c"), Node(3500.0, "worse than the solution")],
        "b": [Node(-inf, "d")],
        "c": [Node(3000.0)],
        "d": [Node(inf)],
    }

    def bounder(node, turn):
        turn.submit(BEST)
        turn.warn(f"{node.content} {node.bound:.0f}" if node else "whole")
        yield from parts[node and node.content]

    result = alone(bounder)
    assert result.warnings == ["whole", "a 1000", "b 1500", "d 1500", "c 2500"]
    assert (result.status, bounds(result)) == ("optimal", [1000, 1500, 2500, 3000])


def test_a_node_that_cannot_be_divided_caps_the_bound():
    def bounder(node, turn):
        return [Node(3000.0)] if node else [Node(2000.0), Node(1000.0, "rest")]

    result = alone(bounder)
    assert (result.status, bounds(result)) == ("feasible", [1000, 2000])


def test_a_node_that_is_dropped_within_the_gap_keeps_its_bound():
    def bounder(node, turn):
        turn.submit(BEST)
        return [Node(2900.0, "near enough"), Node(3500.0, "worse than the solution")]

    result = alone(bounder, gap=0.1)
    assert (result.status, bounds(result)) == ("optimal", [2900])


def test_nodes_that_fill_the_memory_keep_their_bounds(monkeypatch):
    monkeypatch.setattr("coordination.trees.own_bound._MOST_BYTES", 1000)

    def bounder(node, turn):
        return [Node(3000.0)] if node else [Node(1000.0, bytes(2000)), Node(2000.0, "small")]

    assert bounds(alone(bounder)) == [1000]


def test_a_bound_that_is_not_a_number_is_no_bound():
    result = alone(lambda node, turn: [Node(3000.0), Node(nan)])
    assert (result.status, result.bound, result.warnings) == ("feasible", 0, [])


@pytest.mark.parametrize("claim", [4000.0, 1e12])
def test_a_bound_that_crosses_a_solution_is_dropped(claim):
    def boasting(node, turn):
        if node is None:
            return [Node(claim, "wrong")]
        turn.submit(BEST)
        return [Node(claim)]

    result = solved(problem(bounder=boasting))
    (warning,) = result.warnings
    assert "a bound from own bound crosses a checked solution" in warning
    assert (result.status, result.objective) == ("optimal", 3000)
    assert result.bound <= 3000


@pytest.mark.parametrize("options", [{"without": "own-bound"}, {"method": "refine"}])
def test_it_can_be_switched_off(options):
    result = solved(problem(bounder=exact), **options)
    assert result.status == "optimal"
    assert "own bound" not in {entry.method for entry in result.history}


def test_its_arrays_come_back_from_a_checkpoint(tmp_path):
    def bounder(node, turn):
        turn.warn(str(turn.kept and {name: own.tolist() for name, own in turn.kept.items()}))
        runs = turn.kept["runs"] + 1 if turn.kept else np.array(1)
        turn.kept = {"runs": runs, "prices": np.array([[0.5], [-inf]])}
        return [Node(1000.0 * runs)]

    path = tmp_path / "run.checkpoint"
    first, second = (alone(bounder, checkpoint=path, resume=True) for _ in range(2))
    assert (first.warnings, first.bound) == (["None"], 1000)
    assert (second.warnings, second.bound) == (["{'runs': 1, 'prices': [[0.5], [-inf]]}"], 2000)
    assert set(Checkpoint.read(path).memory.load("own bound")) == {"runs", "prices"}


def test_a_search_may_name_the_method_of_a_solution():
    def search(turn):
        turn.submit(WORST, "guessing")
        turn.submit(BEST)

    def bounder(node, turn):
        return [Node(3000.0)] if turn.value() == 3000 else None

    own = problem(search=search, bounder=bounder)
    result = solved(own, method="lagrangian", split="tanks")
    assert [e.method for e in result.history if e.changed == "solution"] == ["guessing", "planner"]


def test_a_search_with_nothing_to_do_leaves_its_step_to_the_built_in_ones(tmp_path):
    asked = str(tmp_path / "asked")

    def search(turn):
        Path(asked).touch()
        return False

    def bounder(node, turn):
        return [Node(2000.0)] if turn.value() < inf else None

    own = problem(search=search, bounder=bounder)
    result = solved(own, method="lagrangian", split="tanks")
    assert (Path(asked).exists(), result.status, result.bound) == (True, "feasible", 2000)


class InPieces:
    """Finds the least cost from the least of each pair, which it leaves to the workers."""

    def __call__(self, node, turn):
        if node is None:
            return [Node(1000.0, "pairs", [(0, 1), (2, 3), (3, 3)])]
        turn.warn(f"{node.content} {node.pieces}")
        turn.submit(BEST)
        return [Node(min(node.pieces))]

    def work(self, piece, turn):
        return float(COSTS[list(piece)].min())


@pytest.mark.parametrize("workers", [1, 2])
def test_a_node_comes_back_with_the_outcomes_of_its_pieces_in_order(workers):
    result = alone(InPieces(), workers=workers)
    assert result.warnings == ["pairs [3000.0, 4000.0, 7000.0]"]
    assert (result.status, bounds(result)) == ("optimal", [1000, 3000])
