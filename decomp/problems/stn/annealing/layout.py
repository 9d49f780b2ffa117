"""A network and a schedule as the arrays that the compiled loop works on.

A *level* is anything that batches raise and lower, and that has limits: a stock, the use of a
utility, or the number of batches on a unit that has outages. A *lane* is the sequence of a unit:
its batches, with an entry of IDLE for each step in which it runs nothing. So batches never overlap.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from decomp.problems.stn.grid import Grid, Mode

IDLE = -1
_CHANGEOVER_WEIGHT = 0.1  # of the dearest changeover, beside a level that is off by one batch


class Plant(NamedTuple):
    """By mode, its unit, task, length and sizes, and its `effects` changes of levels."""

    unit: np.ndarray
    task: np.ndarray
    length: np.ndarray
    least: np.ndarray
    most: np.ndarray
    twin: np.ndarray  # by mode and unit: the mode there with the same task and costs, or IDLE
    effects: np.ndarray
    level: np.ndarray  # these four are by mode and effect
    delay: np.ndarray
    fixed: np.ndarray
    variable: np.ndarray
    given: np.ndarray  # by level and point: the change without any batch
    room: np.ndarray  # by level and point
    final: np.ndarray  # by level: the least and the most at the last point
    changeover_steps: np.ndarray  # these two are by the earlier and the later mode
    changeover_cost: np.ndarray


class Schedule(NamedTuple):
    """The mode, the start and the size of each batch, and the lanes that fix the starts."""

    mode: np.ndarray
    start: np.ndarray
    size: np.ndarray
    lanes: np.ndarray  # by unit and place
    places: np.ndarray  # by unit: how many are in use


class Scratch(NamedTuple):
    """What the compiled loop keeps up to date."""

    change: np.ndarray  # by level and point
    faults: np.ndarray  # by level, and then by unit: the weighted faults before and after a move
    is_touched: np.ndarray


def scratch_for(plant: Plant, schedule: Schedule) -> Scratch:
    """Return arrays of the right sizes."""
    parts = len(plant.given) + len(schedule.lanes)
    return Scratch(plant.given.copy(), np.zeros((2, parts)), np.zeros(parts, bool))


def plant_of(grid: Grid) -> Plant:
    """Return the arrays for `grid`. An order that may be late is due at the horizon."""
    modes, units, tasks = grid.all_modes, list(grid.down), list(grid.modes)
    given, room, final = _levels(grid)
    effects = [_effects(grid, mode) for mode in modes]
    table = np.zeros((4, len(modes), max(map(len, effects))))
    for n, own in enumerate(effects):
        table[:, n, : len(own)] = np.transpose(own)
    twin = np.full((len(modes), len(units)), IDLE)
    for n, mode in enumerate(modes):
        for other in grid.twins(mode):
            twin[n, units.index(other.pair.unit)] = modes.index(other)
    steps, costs = np.transpose([[grid.changeover(a, b) for a in modes] for b in modes]).copy()
    least, most = np.array([(mode.pair.min, mode.pair.max) for mode in modes], float).T.copy()
    weight = _CHANGEOVER_WEIGHT * (grid.instance.objective != "makespan")
    return Plant(
        unit=np.array([units.index(mode.pair.unit) for mode in modes]),
        task=np.array([tasks.index(mode.pair.task) for mode in modes]),
        length=np.array([mode.length for mode in modes]),
        least=least,
        most=most,
        twin=twin,
        effects=np.array(list(map(len, effects))),
        level=table[0].astype(int),
        delay=table[1].astype(int),
        fixed=table[2],
        variable=table[3],
        given=given,
        room=room,
        final=final,
        changeover_steps=steps,
        changeover_cost=weight * costs / (costs.max() or 1),
    )


def _effects(grid: Grid, mode: Mode) -> list[tuple[int, int, float, float]]:
    """The level, the delay, the fixed part and the part by size of each change by a batch."""
    task, states, utilities = (
        grid.instance.tasks[mode.pair.task],
        grid.states,
        grid.instance.utilities,
    )
    found = [(states.index(s), 0, 0.0, -x) for s, x in task.inputs.items() if s in states]
    found += [(states.index(s), mode.delays[s], 0.0, o.fraction) for s, o in task.outputs.items()]
    held = [
        (list(utilities).index(name), u.fixed, u.variable) for name, u in task.utilities.items()
    ]
    if grid.down[mode.pair.unit]:
        held.append((len(utilities) + list(grid.down).index(mode.pair.unit), 1.0, 0.0))
    for n, fixed, variable in held:
        found += [
            (len(states) + n, 0, fixed, variable),
            (len(states) + n, mode.length, -fixed, -variable),
        ]
    return found


def _levels(grid: Grid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    instance, count = grid.instance, len(grid.states) + len(grid.instance.utilities)
    given = np.zeros((count + len(grid.down), grid.end + 1))
    room, final = np.full(given.shape, inf), np.tile([-inf, inf], (len(given), 1))
    for n, name in enumerate(grid.states):
        state = instance.states[name]
        given[n] = [grid.inflow[name, t] for t in range(grid.end + 1)]
        given[n, 0] += state.initial
        given[n, -1] -= sum(o.amount for o in grid.may_be_late.values() if o.state == name)
        room[n], final[n] = state.room, state.final
    for n, utility in enumerate(instance.utilities.values(), len(grid.states)):
        room[n] = inf if utility.capacity is None else utility.capacity
    for n, down in enumerate(grid.down.values(), count):
        room[n, list(down)] = 0
    return given, room, final
