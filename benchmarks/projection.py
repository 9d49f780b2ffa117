"""A projection of one round of the tank blocks to more ranks than the machine has.

Every task is really run, one after the other. The round then takes its serial part, its slowest leg
and its slowest share of the exact pass, and the time for all messages to pass through rank 0.
"""

import pickle
from math import inf
from time import perf_counter

import numpy as np

from benchmarks.report import table
from coordination.state.clock import Clock
from decomp.problems.blend.expanded import expanded
from decomp.problems.blend.network import Network
from decomp.problems.blend.tank_blocks.bound import optima_of
from decomp.problems.blend.tank_blocks.dual import HOT, Dual
from decomp.problems.blend.tank_blocks.grid import POINTS, grid_of
from decomp.problems.blend.tank_blocks.legs import HOTTEST_LEG, borders, join, legs_of, swept
from decomp.problems.blend.tank_blocks.start import started
from decomp.solving.cases import read_case

_RANKS, _SWEEPS, _SERIAL_SWEEPS, _MOST_SHARES = (1, 2, 8, 32), 90, 5, 8
_BYTES_PER_SECOND = 1e9


def _timed(work, *arguments):
    began = perf_counter()
    return work(*arguments), perf_counter() - began


def _round(dual, worker, ranks):
    """Its seconds, and the bytes of its largest message."""
    network, temperature = dual.network, dual.temperature
    sweeps = _SWEEPS if ranks == 1 else _SERIAL_SWEEPS
    seconds = sum(_timed(dual.sweep, temperature)[1] for _ in range(sweeps))
    shares = np.array_split(np.arange(network.nodes), min(ranks, _MOST_SHARES))
    seconds += max(_timed(optima_of, dual, nodes)[1] for nodes in shares)
    if ranks == 1:
        return seconds, 0
    ends = borders(network.periods, ranks, np.random.default_rng(0))
    legs, cutting = _timed(legs_of, dual, ends, np.full(_SWEEPS - sweeps, temperature))
    done, times = zip(*(_timed(swept, worker, leg, lambda: inf) for leg in legs), strict=True)
    seconds += cutting + max(times) + _timed(join, dual, done)[1]
    sizes = [len(pickle.dumps(leg)) for leg in legs]
    whole = len(pickle.dumps(dual.prices()))
    return seconds + (4 * sum(sizes) + 2 * len(shares) * whole) / _BYTES_PER_SECOND, max(sizes)


def projection(file):
    network = expanded(Network(read_case(file).instance, Clock()))
    dual, worker = (Dual(network, grid_of(network, POINTS)) for _ in range(2))
    started(dual, inf)
    for temperature in np.geomspace(HOT, HOTTEST_LEG, 80):
        dual.sweep(temperature * network.worth)
    optima_of(dual, np.arange(1))  # loads the kernel
    rounds = [_round(dual, worker, ranks) for ranks in _RANKS]
    rows = [
        [ranks, f"{size / 1e6:.1f} MB", f"{seconds:.2f} s", f"{rounds[0][0] / seconds:.1f}"]
        for ranks, (seconds, size) in zip(_RANKS, rounds, strict=True)
    ]
    return table(["Ranks", "Largest leg", f"Round of {_SWEEPS} sweeps", "Speed-up"], rows)
