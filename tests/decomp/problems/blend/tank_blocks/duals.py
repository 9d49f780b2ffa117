"""Networks as arrays, schedules on them, and duals with prices and cells drawn at random."""

from dataclasses import replace

import numpy as np

from benchmarks.networks import small_network
from coordination.state.clock import Clock
from decomp.problems.blend.expanded import expanded
from decomp.problems.blend.network import Network
from decomp.problems.blend.replay import replay
from decomp.problems.blend.results import Flow
from decomp.problems.blend.tank_blocks.bound import proven_profit
from decomp.problems.blend.tank_blocks.cells import Split
from decomp.problems.blend.tank_blocks.dual import Dual
from decomp.problems.blend.tank_blocks.grid import grid_of
from tests.support import instance_of


def arrays_of(instance):
    return expanded(Network(instance, Clock()))


def scheduled(instance, flows, reachability=True):
    """The arrays, the amount of each move, and the profit by the replay."""
    network = Network(instance, Clock(), reachability)
    outcome = replay(instance, [Flow.model_validate(flow) for flow in flows])
    assert not outcome.violations
    given = {(flow["from"], flow["to"], flow["period"]): flow["amount"] for flow in flows}
    amounts = np.array([given.pop(move.key, 0.0) for move in network.moves])
    assert not given
    return expanded(network), amounts, outcome.profit


def planted(seed):
    data, flows = small_network(seed)
    return scheduled(instance_of(data), flows, reachability=seed % 4 > 0)


def pinned(network, amounts):
    """The network in which only these moves can be made, with exactly these amounts.

    Each is paid so well that the schedule is the best. What that adds to its profit comes second.
    """
    made, reward = amounts > 0, float(np.abs(network.margin) @ amounts + 20)
    kept = {key: getattr(network, key)[made] for key in ("period", "source", "target", "margin")}
    flow, fixed_cost = np.repeat(amounts[made, None], 2, axis=1), network.fixed_cost[made] - reward
    return replace(network, flow=flow, fixed_cost=fixed_cost, **kept), reward * made.sum()


def modes_of(network, amounts):
    filled = set(zip(network.period[amounts > 0], network.target[amounts > 0], strict=True))
    tanks = np.flatnonzero(network.is_tank)
    return [(t, tank, (t, tank) in filled) for t in range(network.periods) for tank in tanks]


def random_splits(random, network, count):
    """Along specs, through opening mixes and corners of the simplex, and anywhere."""
    cells, splits = dict.fromkeys(np.flatnonzero(network.is_tank).tolist(), 1), []
    for _ in range(count):
        tank, size = int(random.choice(list(cells))), network.origins
        rows = [random.normal(size=size), random.integers(-1, 2, size)]
        rows += [np.eye(size)[0] - network.opening_mix[tank, 0], *np.vstack(network.specs)[:2]]
        row = rows[random.integers(len(rows))] * random.choice([-1.0, 1.0])
        splits.append(Split(tank, int(random.integers(cells[tank])), tuple(row.tolist())))
        cells[tank] += 1
    return splits


def dual_of(network, points=51, splits=(), modes=()):
    dual = Dual(network, grid_of(network, points), splits)
    dual.fix_choices(modes)
    return dual


def cooled(dual, sweeps=120):
    """The lowest bound on the way."""
    bounds = [proven_profit(dual)]
    for done, temperature in enumerate(np.geomspace(1 / 40, 1 / 25000, sweeps), start=1):
        dual.sweep(temperature * dual.network.worth)
        bounds += [proven_profit(dual)] if done % 10 == 0 else []
    return min(bounds)


def shake(random, dual, size):
    """Add noise of this size, in money, to every price. Some get the wrong sign."""
    old, per_unit = dual.prices(), size / dual.grid.step
    sizes = dict.fromkeys(("tables", "limits"), size / old.temperature)
    sizes |= dict.fromkeys(("origins", "specs", "totals"), per_unit)
    noisy = {
        name: getattr(old, name) + scale * random.normal(size=getattr(old, name).shape)
        for name, scale in sizes.items()
    }
    dual.take(replace(old, **noisy))
