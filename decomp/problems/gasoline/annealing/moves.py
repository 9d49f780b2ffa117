"""The compiled loop. It lowers the cost plus the weighted faults, by Metropolis's rule.

A move takes some of an order to another load, exchanges two parts, or changes the tank or the time
of a load. The amounts that it tries are mostly those that just fill a load, or just make one fit.
"""

import numpy as np

from decomp.modelling.compiled.jit import Jit
from decomp.problems.gasoline.annealing import CACHE
from decomp.problems.gasoline.annealing.layout import NONE, Loads, System, Timing
from decomp.problems.gasoline.annealing.timing import timed

_JIT = Jit(CACHE)
_TRANSFER, _EXCHANGE, _RETANK = 0.6, 0.8, 0.93  # where each move's share of the draws ends
_SPECK = 1e-7  # of an order


@_JIT.inlined
def _copy(source: Loads, target: Loads) -> None:
    for o in range(source.load.shape[0]):
        for k in range(source.load.shape[1]):
            target.load[o, k], target.amount[o, k] = source.load[o, k], source.amount[o, k]
    for n in range(len(source.tank)):
        target.tank[n], target.release[n] = source.tank[n], source.release[n]
        target.delay[n] = source.delay[n]


@_JIT.routine
def _some_part(loads: Loads, o: int) -> int:
    k = np.random.randint(loads.load.shape[1])
    while loads.load[o, k] == NONE:
        k = (k + 1) % loads.load.shape[1]
    return k


@_JIT.routine
def _neighbour(system: System, o: int) -> int:
    """Return an order for the same product that is due at about the same time, or else `o`."""
    other = o + np.random.geometric(0.45) * (2 * np.random.randint(2) - 1)
    is_alike = 0 <= other < len(system.product) and system.product[other] == system.product[o]
    return other if is_alike else o


@_JIT.routine
def _some_tank(system: System, p: int) -> int:
    while True:
        j = np.random.randint(len(system.held))
        if system.held[j] == p or system.changeover[j, p] < np.inf:
            return j


@_JIT.routine
def _shift(system: System, loads: Loads, o: int, k: int, target: int, amount: float) -> bool:
    """Take up to `amount` from a part to the load `target`, and return whether that could be."""
    if amount < _SPECK * system.amount[o] or target == loads.load[o, k]:
        return False
    if amount > loads.amount[o, k] - _SPECK * system.amount[o]:
        amount, loads.load[o, k] = loads.amount[o, k], NONE
    loads.amount[o, k] -= amount
    place = NONE
    for n in range(loads.load.shape[1]):
        if loads.load[o, n] == target or (place == NONE and loads.load[o, n] == NONE):
            place = n
    if place != NONE:
        loads.load[o, place] = target
        loads.amount[o, place] += amount
    return place != NONE


@_JIT.routine
def _new_load(system: System, loads: Loads, spare: np.ndarray, p: int) -> int:
    """Return a load that is not in use, in some tank for `p`; NONE if there is none."""
    for load in range(len(system.held), len(loads.tank)):
        if spare[load] == np.inf:
            loads.tank[load], loads.release[load], loads.delay[load] = _some_tank(system, p), 0, 0.0
            return load
    return NONE


@_JIT.routine
def _transfer(system: System, loads: Loads, spare: np.ndarray, o: int, k: int) -> bool:
    draw, p, source = np.random.random(), system.product[o], loads.load[o, k]
    if draw < 0.12:
        target = _new_load(system, loads, spare, p)
    elif draw < 0.2:
        j = _some_tank(system, p)
        target = j if system.held[j] == p else NONE
    else:
        other = o if draw < 0.4 else _neighbour(system, o)
        target = loads.load[other, _some_part(loads, other)]
    if target == NONE:
        return False
    draw, amount = np.random.random(), loads.amount[o, k]
    if draw < 0.35 and spare[target] > 0:
        amount = spare[target]
    elif draw < 0.6 and spare[source] < 0:
        amount = -spare[source]
    elif draw < 0.7:
        amount *= np.random.random()
    return _shift(system, loads, o, k, target, amount)


@_JIT.routine
def _move(system: System, loads: Loads, spare: np.ndarray, o: int) -> bool:
    """Change `loads` near the order `o`. False says that they have to be restored."""
    draw, k, other = np.random.random(), _some_part(loads, o), _neighbour(system, o)
    if draw < _TRANSFER:
        return _transfer(system, loads, spare, o, k)
    n = _some_part(loads, other)
    load, second, tanks = loads.load[o, k], loads.load[other, n], len(system.held)
    if draw < _EXCHANGE:
        mine, theirs = loads.amount[o, k], loads.amount[other, n]
        if np.random.random() < 0.4:  # so that the other load stays as full, or just fills
            mine = min(mine, theirs + spare[second] * np.random.randint(2))
        has_gone = other != o and _shift(system, loads, o, k, second, mine)
        return has_gone and _shift(system, loads, other, n, load, theirs)
    if load < tanks:
        return False
    if draw < _RETANK and second >= tanks and np.random.random() < 0.5:
        loads.tank[load], loads.tank[second] = loads.tank[second], loads.tank[load]
    elif draw < _RETANK:
        loads.tank[load] = _some_tank(system, system.product[o])
    elif np.random.random() < 0.4:
        loads.release[load] = np.random.randint(len(system.borders) - 1) * np.random.randint(2)
    else:
        loads.delay[load] = np.random.normal() * system.usual_hours / 2 * np.random.randint(2)
    return True


@_JIT.inlined
def _note_spare(system: System, timing: Timing, spare: np.ndarray) -> None:
    for load in range(len(spare)):
        is_used = load < len(system.held) or timing.first_part[load] != NONE
        spare[load] = timing.spare[load] if is_used else np.inf


@_JIT.kernel
def anneal(
    system: System,
    states: tuple[Loads, Loads, Loads],
    timing: Timing,
    spare: np.ndarray,
    orders: np.ndarray,
    course: tuple[float, float, float, float, float],
    moves: int,
    seed: int,
) -> tuple[float, float]:
    """Anneal near these `orders`, and return the cost and the faults of the best loads.

    The first of `states` is the start, and becomes the best: the one with the fewest faults, and
    then the cheapest. `timing` becomes its timing. The other states and `spare` are for scratch.
    `course` has the first and the last temperature, the same for the weight of the faults, and the
    price of what has not been blended.
    """
    np.random.seed(seed)
    (best, now, trial), (heat, cold, weight, heaviest, dearest) = states, course
    cooling, growth = (cold / heat) ** (1 / (moves + 1)), (heaviest / weight) ** (1 / (moves + 1))
    _copy(best, now)
    cost, faults = least, fewest = timed(system, now, timing, dearest)
    _note_spare(system, timing, spare)
    for _ in range(moves):
        heat, weight = heat * cooling, weight * growth
        _copy(now, trial)
        if not _move(system, trial, spare, orders[np.random.randint(len(orders))]):
            continue
        new_cost, new_faults = timed(system, trial, timing, dearest)
        if new_cost - cost + weight * (new_faults - faults) < -heat * np.log(np.random.random()):
            now, trial, cost, faults = trial, now, new_cost, new_faults
            _note_spare(system, timing, spare)
            if faults < fewest or (faults == fewest and cost <= least):
                least, fewest = cost, faults
                _copy(now, best)
    return timed(system, best, timing, dearest)
