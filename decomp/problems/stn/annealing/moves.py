"""The compiled loop. It lowers the weighted sum of all faults, by Metropolis's rule.

A fault is a level outside its limits at a point, or a changeover that is cut short. A move
exchanges or shifts two entries of a lane, takes a batch to a like unit, or changes sizes.
"""

import numpy as np

from decomp.modelling.compiled.jit import Jit
from decomp.problems.stn.annealing import CACHE
from decomp.problems.stn.annealing.layout import IDLE, Plant, Schedule, Scratch

_JIT = Jit(CACHE)
_FINAL_WEIGHT = 30  # at least; a fault in a closing stock must not be cheaper than a lasting one
_REORDER, _TO_TWIN, _TRANSFER = 0.55, 0.62, 0.9  # where each move's share of the draws ends


@_JIT.inlined
def _book(plant: Plant, now: Schedule, scratch: Scratch, batch: int, sign: float) -> None:
    mode = now.mode[batch]
    for n in range(plant.effects[mode]):
        level, amount = plant.level[mode, n], plant.variable[mode, n] * now.size[batch]
        point = now.start[batch] + plant.delay[mode, n]
        scratch.change[level, point] += sign * (plant.fixed[mode, n] + amount)
        scratch.is_touched[level] = True


@_JIT.routine
def _set(
    plant: Plant, now: Schedule, scratch: Scratch, batch: int, mode: int, start: int, size: float
) -> None:
    _book(plant, now, scratch, batch, -1.0)
    now.mode[batch], now.start[batch], now.size[batch] = mode, start, size
    _book(plant, now, scratch, batch, 1.0)


@_JIT.routine
def _follow(plant: Plant, now: Schedule, scratch: Scratch, unit: int) -> None:
    """Give the batches of a lane their modes and starts, and note the faults of its changeovers."""
    time, last, ended, fault = 0, IDLE, 0, 0.0
    for place in range(now.places[unit]):
        batch = now.lanes[unit, place]
        if batch == IDLE:
            time += 1
            continue
        mode = plant.twin[now.mode[batch], unit]
        if now.start[batch] != time or now.mode[batch] != mode:
            size = min(max(now.size[batch], plant.least[mode]), plant.most[mode])
            _set(plant, now, scratch, batch, mode, time, size)
        if last != IDLE:
            fault += max(ended + plant.changeover_steps[last, mode] - time, 0.0)
            fault += plant.changeover_cost[last, mode]
        time += plant.length[mode]
        last, ended = mode, time
    scratch.faults[1, len(plant.given) + unit] = fault


@_JIT.routine
def _rise(plant: Plant, scratch: Scratch, weights: np.ndarray) -> float:
    """Weigh the levels that a move has touched, and return by how much it raises the faults."""
    points, rise = plant.given.shape[1], 0.0
    for level in range(len(plant.given)):
        if scratch.is_touched[level]:
            height, fault = 0.0, 0.0
            for point in range(points):
                height += scratch.change[level, point]
                fault += weights[level, point] * max(
                    -height, height - plant.room[level, point], 0.0
                )
            missed = max(
                plant.final[level, 0] - height, height - plant.final[level, 1], -height, 0.0
            )
            fault += max(_FINAL_WEIGHT, points) * weights[level, points] * missed
            scratch.faults[1, level] = fault
    for part in range(scratch.faults.shape[1]):
        rise += scratch.faults[1, part] - scratch.faults[0, part]
    return rise


@_JIT.routine
def _settle(scratch: Scratch, is_kept: bool) -> float:
    total = 0.0
    for part in range(scratch.faults.shape[1]):
        fault = scratch.faults[1 if is_kept else 0, part]
        scratch.faults[0, part] = scratch.faults[1, part] = fault
        scratch.is_touched[part], total = False, total + fault
    return total


@_JIT.inlined
def _shift(lanes: np.ndarray, unit: int, source: int, target: int) -> None:
    entry, step = lanes[unit, source], 1 if source < target else -1
    for place in range(source, target, step):
        lanes[unit, place] = lanes[unit, place + step]
    lanes[unit, target] = entry


@_JIT.inlined
def _place_of(now: Schedule, unit: int, batch: int) -> int:
    place = 0
    while now.lanes[unit, place] != batch:
        place += 1
    return place


@_JIT.routine
def _reorder(now: Schedule, unit: int, batch: int) -> bool:
    here = _place_of(now, unit, batch)
    distance = 1 + int(np.random.random() ** 3 * now.places[unit] / 2)
    there, way = here + (distance if np.random.random() < 0.5 else -distance), np.random.random()
    if not 0 <= there < now.places[unit]:
        return False
    if way < 0.4:
        now.lanes[unit, here], now.lanes[unit, there] = now.lanes[unit, there], batch
    elif way < 0.7:
        _shift(now.lanes, unit, here, there)
    else:
        _shift(now.lanes, unit, there, here)
    return True


@_JIT.routine
def _refill(now: Schedule, unit: int, near: int, steps: int) -> bool:
    """Add so many idle steps to a lane at a place, or take away the nearest if it is negative."""
    for _ in range(steps):
        now.lanes[unit, now.places[unit]] = IDLE
        _shift(now.lanes, unit, now.places[unit], near)
        now.places[unit] += 1
    for _ in range(-steps):
        best = -1
        for place in range(now.places[unit]):
            if now.lanes[unit, place] == IDLE and (
                best < 0 or abs(place - near) < abs(best - near)
            ):
                best = place
        if best < 0:
            return False
        now.places[unit] -= 1
        _shift(now.lanes, unit, best, now.places[unit])
        near -= best < near
    return True


@_JIT.routine
def _to_twin(plant: Plant, now: Schedule, unit: int, other: int, batch: int) -> bool:
    """Exchange a batch for what another unit does at about its time."""
    time, there, goal = 0, 0, now.start[batch] + plant.length[now.mode[batch]] * np.random.random()
    for there in range(now.places[other]):
        entry = now.lanes[other, there]
        time += 1 if entry == IDLE else plant.length[now.mode[entry]]
        if time > goal:
            break
    here, entry = _place_of(now, unit, batch), now.lanes[other, there]
    if entry != IDLE and plant.twin[now.mode[entry], unit] == IDLE:
        return False
    excess = plant.length[now.mode[batch]] - (1 if entry == IDLE else plant.length[now.mode[entry]])
    now.lanes[unit, here], now.lanes[other, there] = entry, batch
    return _refill(now, unit, here, excess) and _refill(now, other, there, -excess)


@_JIT.inlined
def _copy_lane(source: Schedule, target: Schedule, unit: int) -> None:
    target.places[unit] = source.places[unit]
    for place in range(source.places[unit]):
        target.lanes[unit, place] = source.lanes[unit, place]


@_JIT.routine
def _move(
    plant: Plant,
    now: Schedule,
    kept: Schedule,
    scratch: Scratch,
    weights: np.ndarray,
    allowed: float,
    batch: int,
    is_to_twin: bool,
) -> bool:
    unit = other = plant.unit[now.mode[batch]]
    if is_to_twin:
        other = np.random.randint(len(now.lanes))
        if other == unit or plant.twin[now.mode[batch], other] == IDLE:
            return False
    _copy_lane(now, kept, unit)
    _copy_lane(now, kept, other)
    is_made = _to_twin(plant, now, unit, other, batch) if is_to_twin else _reorder(now, unit, batch)
    for is_undone in (False, True):
        if is_undone:
            _copy_lane(kept, now, unit)
            _copy_lane(kept, now, other)
        if is_made:
            _follow(plant, now, scratch, unit)
            if is_to_twin:
                _follow(plant, now, scratch, other)
            if not is_undone and _rise(plant, scratch, weights) <= allowed:
                return True
    return False


@_JIT.routine
def _resize(
    plant: Plant,
    now: Schedule,
    scratch: Scratch,
    weights: np.ndarray,
    allowed: float,
    batch: int,
    is_transfer: bool,
) -> bool:
    """Change the size of a batch; in a transfer, another of its task makes up for it."""
    mode, size, other = now.mode[batch], now.size[batch], batch
    step = (plant.most[mode] - plant.least[mode]) * (2 * np.random.random() - 1) ** 3
    step = min(max(step, plant.least[mode] - size), plant.most[mode] - size)
    for _ in range(20 * is_transfer):
        drawn = np.random.randint(len(now.mode))
        if drawn != batch and plant.task[now.mode[drawn]] == plant.task[mode]:
            other, own = drawn, now.mode[drawn]
            step = min(
                max(step, now.size[other] - plant.most[own]), now.size[other] - plant.least[own]
            )
            break
    if step == 0:
        return False
    other_size = now.size[other]
    for is_undone in (False, True):
        change = 0.0 if is_undone else step
        _set(plant, now, scratch, other, now.mode[other], now.start[other], other_size - change)
        _set(plant, now, scratch, batch, mode, now.start[batch], size + change)
        if not is_undone and _rise(plant, scratch, weights) <= allowed:
            return True
    return False


@_JIT.kernel
def anneal(
    plant: Plant,
    now: Schedule,
    kept: Schedule,
    scratch: Scratch,
    weights: np.ndarray,
    temperatures: tuple[float, float],
    moves: int,
    seed: int,
) -> float:
    """Make some `moves` on `now`, cooling from the first temperature to the second.

    `kept` is room for a copy of it. `weights` is by level and point, with one more column for the
    closing stock. It returns the weighted faults, and stops as soon as there is none.
    """
    np.random.seed(seed)
    for level in range(len(plant.given)):
        scratch.is_touched[level] = True
        for point in range(plant.given.shape[1]):
            scratch.change[level, point] = plant.given[level, point]
    for batch in range(len(now.mode)):
        _book(plant, now, scratch, batch, 1.0)
    for unit in range(len(now.lanes)):
        _follow(plant, now, scratch, unit)
    _rise(plant, scratch, weights)
    total, (temperature, last) = _settle(scratch, True), temperatures
    cooling = (last / temperature) ** (1 / moves)
    for _ in range(moves):
        if total < 1e-9:
            break
        temperature *= cooling
        allowed, draw = -temperature * np.log(1 - np.random.random()), np.random.random()
        batch = np.random.randint(len(now.mode))
        if draw < _TO_TWIN:
            is_kept = _move(plant, now, kept, scratch, weights, allowed, batch, draw > _REORDER)
        else:
            is_kept = _resize(plant, now, scratch, weights, allowed, batch, draw < _TRANSFER)
        total = _settle(scratch, is_kept)
    return total
