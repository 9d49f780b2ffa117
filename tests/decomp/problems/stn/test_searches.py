"""The annealing, the neighbourhoods and the tree of counts, each by itself."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from benchmarks.textbook_stn import network_optimum
from benchmarks.tiny import ruled_network
from coordination.state.clock import Clock
from decomp.modelling import Options, milp_bound
from decomp.modelling.compiled.cache import CannotCompile
from decomp.problems.stn.annealing import CACHE
from decomp.problems.stn.annealing.layout import plant_of
from decomp.problems.stn.arrays import StnArrays
from decomp.problems.stn.counting import CountTree
from decomp.problems.stn.family import StnCase
from decomp.problems.stn.generator import generate
from decomp.problems.stn.neighbourhoods import Neighbourhoods
from decomp.problems.stn.placing import Placer
from decomp.problems.stn.problem import StnProblem
from decomp.problems.stn.replay import replay
from decomp.problems.stn.results import Batch
from decomp.problems.stn.search import StnSearch
from decomp.problems.stn.totals import Totals
from subproblems.solvers.milp import Milp
from tests.support import shipped


class Alone:
    """The context of a search that has a minimised network to itself."""

    def __init__(self, data):
        own = StnProblem(StnCase.of(data).instance, Options(), Clock())
        self.arrays, self._replay = StnArrays(own.model, Totals(own.model.grid)), own.problem.replay
        self.random, self.found = np.random.default_rng(0), (inf, None)

    def value(self):
        return self.found[0]

    def best(self):
        return self.found[1]

    def cutoff(self):
        return self.value() - 1e-4

    def time_left(self):
        return inf

    def solve(self, model, seconds, cutoff):
        return Milp(seconds, cutoff=cutoff).solve(model).pool

    def submit(self, values, method=""):
        if (checked := self._replay(values)) is None or checked.value >= self.value():
            return False
        self.found = checked.value, values
        return True


def feasible_networks(count):
    networks = (ruled_network(seed) | {"objective": "cost"} for seed in range(count))
    optima = ((data, network_optimum(StnCase.of(data).instance)) for data in networks)
    return [(data, best) for data, best in optima if best is not None]


@pytest.mark.slow
def test_the_annealing_finds_the_published_optimum_of_a_full_plant():
    """Chu, Wassick and You give 206500 for twice the demand."""
    data = shipped("stn/chu") | {"horizon": 1218}
    for state in data["states"].values():
        state |= {"final": [2 * end for end in state["final"]]} if "final" in state else {}
    place = Placer((alone := Alone(data)).arrays)
    for _ in range(40):
        if alone.cutoff() > 206500:
            place(alone)
    assert alone.value() == pytest.approx(206500)


@pytest.mark.slow
def test_a_schedule_without_faults_in_the_annealing_passes_the_replay():
    from decomp.problems.stn.annealing.runs import Runs

    placed = 0
    for data, _ in feasible_networks(40):
        data["changeovers"] = [entry | {"cost": 0} for entry in data["changeovers"]]
        data["orders"] = [order | {"late_cost": None} for order in data["orders"]]
        grid = (alone := Alone(data)).arrays.grid
        totals = alone.arrays.counts(alone, 0.0, grid.end)
        if totals is None or not (counts := totals[0].round().astype(int)).any():
            continue
        runs = Runs(plant_of(grid), counts, totals[1], grid.end, alone.random)
        is_faultless = runs.run(alone.time_left)
        batches = [
            Batch(task=pair.task, unit=pair.unit, start=start * data["step"], size=size)
            for mode, start, size in zip(*runs.schedule[:3], strict=True)
            for pair in [grid.all_modes[mode].pair]
        ]
        assert not (is_faultless and replay(grid.instance, batches).violations)
        placed += is_faultless
    assert placed >= 8


def test_without_a_compiler_the_dives_take_the_place_of_the_annealing(monkeypatch):
    def refuse(_):
        raise CannotCompile("no numba")

    monkeypatch.setattr(CACHE, "is_ready", refuse)
    monkeypatch.setattr(Placer, "__call__", None)
    search = StnSearch((alone := Alone(generate("plain", 0, 20, 3)[0])).arrays)
    search._steps = 1  # past the turn that the dives have anyway
    for _ in range(3):
        search(alone)
    assert alone.value() < inf


def test_the_neighbourhoods_lead_from_a_dear_schedule_to_the_optimum():
    for data, best in feasible_networks(6):
        model = (alone := Alone(data)).arrays.model
        dear = Milp().solve(replace(model, cost=-model.cost)).pool[0]
        assert alone.submit(dear[alone.arrays.watched]) and alone.value() > best + 1
        search = Neighbourhoods(alone.arrays)
        for _ in range(8):
            search(alone)
        assert alone.value() == pytest.approx(best, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("style", ["shared", "recycle", "nested"])
@pytest.mark.parametrize("seed", range(3))
def test_the_tree_of_counts_ends_at_the_optimum(style, seed):
    data = generate(style, seed, 11, 4, unequal=seed > 0)[0]
    best, alone = network_optimum(StnCase.of(data).instance), Alone(data)
    alone.found, tree = (best + 3, None), CountTree(alone.arrays)
    nodes = tree(None, alone)
    while (lowest := min(nodes, key=lambda node: node.bound)).bound < alone.value() - 0.1:
        assert lowest.bound <= best + 1e-6 and lowest.content is not None
        nodes = [*(node for node in nodes if node is not lowest), *tree(lowest, alone)]
    assert alone.value() == pytest.approx(best)


def test_what_the_last_batch_of_a_loop_returns_is_of_no_use():
    """Two batches of 10 take 20 and return 10. Only the first return comes in time."""
    made = {state: {"fraction": 0.5, "delay": 1} for state in "AP"}
    data = {"problem": "stn", "version": 1, "horizon": 9, "states": {"A": {}, "P": {}}}
    data["tasks"] = {"feed": {"outputs": {"A": {"fraction": 1, "delay": 1}}}}
    data["tasks"]["loop"] = {"inputs": {"A": 1}, "outputs": made}
    data["units"] = [
        {"unit": "U", "task": "feed", "max": 5, "fixed_cost": 1},
        {"unit": "V", "task": "loop", "min": 10, "max": 10},
    ]
    data["orders"] = [{"state": "P", "due": 9, "amount": 10}]
    assert milp_bound(Alone(data).arrays.totals.model, 5) == pytest.approx(3)
    assert network_optimum(StnCase.of(data).instance) == pytest.approx(3)
