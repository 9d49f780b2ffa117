"""Long plants with a planted schedule, for the searches by stretch."""

import random

import numpy as np

from benchmarks.networks import KINDS, planted_network
from tests.decomp.problems.blend.searching import Bench
from tests.support import instance_of


def long_plant(seed, periods=36):
    """The data of an instance, and the transfers of a schedule."""
    kind = KINDS[seed % len(KINDS)]
    layers = [2, 2] if kind == "layered" else [3]
    return planted_network(random.Random(seed), kind, periods, layers, 3, 2, 2)


def bench_and_flows(seed, periods=36):
    data, transfers = long_plant(seed, periods)
    bench = Bench(instance_of(data), seed)
    bench.worker, bench.workers = 0, 1
    given = {(flow["from"], flow["to"], flow["period"]): flow["amount"] for flow in transfers}
    return bench, np.array([given.get(move.key, 0.0) for move in bench.moves])
