"""What many tests share."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from scipy.sparse import csr_array

import decomp
from benchmarks.networks import small_network
from benchmarks.scip import scip_on_file
from coordination.resolution import Run
from coordination.runtime.workers import LocalWorkers
from coordination.search import search
from coordination.state.clock import Clock
from coordination.state.ledger import Checked, Ledger
from decomp.formats.schema import validate
from decomp.modelling.options import Options
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.problem import BlendProblem
from decomp.problems.blend.restating.restated import restated
from decomp.solving.cases import family_named
from decomp.solving.conversion import write_case
from decomp.solving.preparation import Extensions, Prepared
from subproblems.program.linear import LinearModel
from subproblems.program.program import ALWAYS, Program

BIN = Path(sys.executable).parent
INSTANCES = Path(__file__).parents[1] / "instances" / "blend"
SAMPLES = Path(__file__).parent / "samples"
RELEASE = SAMPLES / "release-0.1.0"
FORMULATIONS = ("split", "proportion", "property-flow", "concentration")
TWO_STREAMS, TERMINAL = INSTANCES / "two_streams.json", INSTANCES / "terminal.json"


def two_streams():
    return json.loads(TWO_STREAMS.read_text())


def instance_of(data):
    return validate(BlendInstance, data, "plant.json")


def problem_of(data, **options):
    blend = BlendProblem(restated(instance_of(data)), Options(**options), Clock())
    prepared = Prepared(blend.problem, Extensions(), Clock())
    prepared.model, prepared.instance = blend.model, blend.instance
    return prepared


def solved(problem, **options):
    return decomp.solve(problem, **{"workers": 1, "time_limit": 40, "explain": 0} | options)


def assignment(seed):
    """A generalised assignment problem of 3 machines and 8 jobs, and its data."""
    random, m = np.random.default_rng(seed), pyo.ConcreteModel()
    load = random.integers(5, 25, (3, 8))
    cost, capacity = 40 - load + random.integers(0, 9, (3, 8)), load.sum(axis=1) * 3 // 10
    m.machines, m.jobs = pyo.RangeSet(0, 2), pyo.RangeSet(0, 7)
    m.does = pyo.Var(m.machines, m.jobs, domain=pyo.Binary)
    m.fits = pyo.Constraint(
        m.machines, rule=lambda m, i: sum(load[i, j] * m.does[i, j] for j in m.jobs) <= capacity[i]
    )
    m.once = pyo.Constraint(m.jobs, rule=lambda m, j: sum(m.does[:, j]) == 1)
    m.cost = pyo.Objective(expr=sum(cost[key] * variable for key, variable in m.does.items()))
    return m, (cost, load, capacity)


def market_split(may_miss):
    """Generated rows of binaries, for which any proof takes hours."""
    weights, m = np.random.default_rng(0).integers(1, 100, (7, 60)), pyo.ConcreteModel()
    m.x = pyo.Var(range(60), domain=pyo.Binary)
    m.miss = pyo.Var(range(7), bounds=(0, 5000 * may_miss))
    m.rows = pyo.Constraint(
        range(7),
        rule=lambda m, i: (
            sum(int(w) * m.x[j] for j, w in enumerate(weights[i])) + m.miss[i]
            == int(weights[i].sum() // 2)
        ),
    )
    m.missed = pyo.Objective(expr=sum(m.miss.values()))
    return m


def saved(folder, data):
    path = folder / "plant.json"
    path.write_text(json.dumps(data))
    return path


def planted_seeds(count):
    return [seed for seed in range(count) if small_network(seed)[1] is not None]


def command(*words, ranks=None):
    launcher = [BIN / "mpirun", "-n", ranks] if ranks else []
    return [str(word) for word in (*launcher, BIN / "decomp", *words)]


def run_decomp(*words, ranks=None, **how):
    words = command(*words, ranks=ranks)
    return subprocess.run(words, capture_output=True, text=True, timeout=90, check=False, **how)


def linear_model(cost, rows=(), limits=(), upper=10.0, integer=(), lower=0.0, offset=0.0):
    size = len(cost)
    row_lower, row_upper = np.array(limits, float).reshape(-1, 2).T.copy()
    return LinearModel(
        np.array(cost, float),
        np.broadcast_to(lower, size).astype(float),
        np.broadcast_to(upper, size).astype(float),
        np.isin(np.arange(size), integer),
        csr_array(np.array(rows, float).reshape(len(rows), size)),
        row_lower,
        row_upper,
        offset,
    )


def plain_program(linear, products):
    """A Program with no structure beyond its rows and products."""
    rows, size = len(linear.row_lower), linear.size
    return Program(
        linear,
        row_role=np.zeros(rows, int),
        row_condition=np.full(rows, ALWAYS),
        row_label=np.zeros(rows, int),
        labels=("row",),
        disjunctions=(),
        products=np.array(products, int).reshape(-1, 3),
        product_condition=np.full(len(products), ALWAYS),
        mixtures=(),
        is_ratio=np.zeros(size, bool),
        stage=np.zeros(size, int),
        places=np.zeros((size, 2), int),
    )


def evaluator(program):
    """A replay for a plain Program."""

    def check(point):
        model, (w, x, y) = program.linear, program.products.T
        activity = model.matrix @ point
        errors = [model.row_lower - activity, activity - model.row_upper]
        errors += [abs(point[w] - point[x] * point[y]), abs(point - point.round())[model.integer]]
        return Checked(model.value(point), point) if np.concatenate(errors).max() < 1e-6 else None

    return check


class Log:
    def __init__(self):
        self.entries, self.warnings = [], []

    def on_entry(self, entry):
        self.entries.append(entry)

    def on_warning(self, text):
        self.warnings.append(text)


def searched(program, check, seconds=30, **options):
    """The ledger after a search on one worker, and why the search stopped."""
    settings, clock, log, workers = (
        Options(**options).settings,
        Clock(seconds),
        Log(),
        LocalWorkers(1),
    )
    ledger = Ledger(check, settings, clock, log)
    try:
        reason = search(Run(program, settings, clock, ledger, workers))
    finally:
        workers.close()
    assert not log.warnings
    return ledger, reason


def shipped(name):
    return json.loads((INSTANCES.parent / f"{name}.json").read_text())


def by_scip(folder, data, seconds=40, **options):
    """On the family's own model."""
    write_case(family_named(data["problem"], "").of(data), folder / "model.nl", Options(**options))
    return scip_on_file(folder / "model.nl", seconds, gap=1e-5)
