"""Generalised assignment with a multiplier rule, cuts and a heuristic of one's own."""

from itertools import accumulate

import numpy as np
import pyomo.environ as pyo

import decomp

random = np.random.default_rng(3)
COST, LOAD = random.integers(10, 50, (3, 9)), random.integers(5, 25, (3, 9))
CAPACITY = (0.3 * LOAD.sum(axis=1)).astype(int)

model = m = pyo.ConcreteModel()
m.machines, m.jobs = pyo.RangeSet(0, 2), pyo.RangeSet(0, 8)
m.does = pyo.Var(m.machines, m.jobs, domain=pyo.Binary)
m.fits = pyo.Constraint(
    m.machines, rule=lambda m, i: sum(LOAD[i, j] * m.does[i, j] for j in m.jobs) <= CAPACITY[i]
)
m.once = pyo.Constraint(m.jobs, rule=lambda m, j: sum(m.does[:, j]) == 1)
m.cost = pyo.Objective(expr=sum(COST[i, j] * m.does[i, j] for i, j in m.does))


def shrinking_steps(latest: decomp.Round):
    """Subgradient steps of a length that falls geometrically."""
    length = np.linalg.norm(latest.subgradient)
    if latest.number == 60 or length == 0:
        return None
    return latest.multipliers + 6 * 0.93**latest.number * latest.subgradient / length


def most_jobs(block: decomp.Block):
    """A machine takes no more jobs than would fit if it took the lightest."""
    machine = int(block.name)
    count = sum(total <= CAPACITY[machine] for total in accumulate(sorted(LOAD[machine])))
    yield sum(block.variables) <= int(count)


def greedy(relaxed):
    """Give each job to the machine that the relaxation favours, among those with room."""
    room, chosen = CAPACITY.copy(), set()
    for j in m.jobs:
        able = [i for i in m.machines if LOAD[i, j] <= room[i]]
        if not able:
            return None
        i = max(able, key=lambda i: (relaxed[m.does[i, j]], -COST[i, j]))
        room[i] -= LOAD[i, j]
        chosen.add((i, j))
    return [(variable, key in chosen) for key, variable in m.does.items()]


result = decomp.solve(
    model,
    decomposition=decomp.by_index(m.machines),
    method="lagrangian",
    multiplier_rule=shrinking_steps,
    block_cuts=most_jobs,
    heuristic=greedy,
    progress=lambda now: now.gap is not None and now.gap < 0.005,
    time_limit=60,
)
if decomp.rank() == 0:
    print(f"cost {result.objective:.0f}, bound {result.bound:.1f}")
