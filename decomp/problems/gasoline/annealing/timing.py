"""The compiled schedule of given loads: each is blended as early as it can be, most urgent first.

What does not fit is a *fault*: too much for a tank, a delivery that is too late, a product left in
a tank that changes, or a run that finds no slot. Runs and deliveries get their slots by the rules
of `model`, so a schedule without faults fits it, but for the stocks of the components.
"""

import numpy as np

from decomp.modelling.compiled.jit import Jit
from decomp.problems.gasoline.annealing import CACHE
from decomp.problems.gasoline.annealing.layout import NONE, Loads, System, Timing

_JIT = Jit(CACHE)
_LEAST_FAULT, _ROUND_OFF = 0.05, 1e-9


@_JIT.inlined
def _fault(excess: float, usual: float) -> float:
    return _LEAST_FAULT + excess / usual if excess > _ROUND_OFF * usual else 0.0


@_JIT.inlined
def _period(system: System, time: float) -> int:
    t = 0
    while t + 2 < len(system.borders) and time >= system.borders[t + 1]:
        t += 1
    return t


@_JIT.inlined
def _insert(turns: np.ndarray, urgency: np.ndarray, count: int, load: int) -> None:
    for place in range(count, 0, -1):
        if urgency[turns[place - 1]] <= urgency[load]:
            turns[place] = load
            return
        turns[place] = turns[place - 1]
    turns[0] = load


@_JIT.inlined
def _gather(system: System, loads: Loads, timing: Timing) -> tuple[int, int]:
    """Link the parts to their loads. Return the numbers of parts, and of blend runs in `turns`."""
    orders, most = loads.load.shape
    parts = runs = 0
    for load in range(len(loads.tank)):
        timing.first_part[load], timing.demand[load], timing.urgency[load] = NONE, 0.0, np.inf
    for o in range(orders):
        timing.late[o] = 0.0
        for k in range(most):
            load = loads.load[o, k]
            if load != NONE:
                parts, amount = parts + 1, loads.amount[o, k]
                timing.next_part[o * most + k] = timing.first_part[load]
                timing.first_part[load], timing.product[load] = o * most + k, system.product[o]
                timing.demand[load] += amount
                begin = system.due[o] - amount / system.rate[o] + loads.delay[load]
                timing.urgency[load] = min(timing.urgency[load], begin)
    for load in range(len(system.held), len(loads.tank)):
        if timing.first_part[load] != NONE:
            _insert(timing.turns, timing.urgency, runs, load)
            runs += 1
    return parts, runs


@_JIT.inlined
def _deliver(system: System, loads: Loads, timing: Timing, load: int, filled: float) -> None:
    """Start each delivery of `load` at once, or when its window opens."""
    j, part, most = loads.tank[load], timing.first_part[load], loads.load.shape[1]
    receipt, timing.tank_free[j] = timing.tank_slot[j], filled
    while part != NONE:
        o, k = part // most, part % most
        start = max(filled, system.earliest[o])
        end, t = start + loads.amount[o, k] / system.rate[o], _period(system, start)
        runs_on = end > system.borders[t + 1]
        slot = system.first_slot[t + 1] - 1 if runs_on else max(system.first_slot[t], receipt)
        timing.part_slot[o, k], timing.tank_slot[j] = slot, max(timing.tank_slot[j], slot)
        timing.tank_free[j] = max(timing.tank_free[j], end)
        timing.late[o], part = max(timing.late[o], end - system.due[o]), timing.next_part[part]


@_JIT.inlined
def _blend(system: System, loads: Loads, timing: Timing, load: int) -> tuple[float, float, int]:
    """Give `load` to the blender that ends it first. Return the volume, the end and the period.

    The period is NONE if no blender has room. Of equals, the one with the least idle time is taken.
    """
    j, p, best, chosen = loads.tank[load], timing.product[load], np.inf, NONE
    needed, volume, end, period = timing.demand[load] - timing.tank_level[j], 0.0, 0.0, NONE
    for b in range(len(system.speed)):
        if system.speed[b, p] <= 0:
            continue
        size = max(needed, system.least[b, p])
        hours = max(size / system.speed[b, p], system.shortest[b, p])
        free = timing.blender_free[b] + system.setup[b, p] * (timing.blender_product[b] != p)
        ready, after = (
            max(free, timing.tank_free[j]),
            max(timing.blender_slot[b], timing.tank_slot[j]),
        )
        for t in range(loads.release[load], len(system.borders) - 1):
            done, slot = max(ready, system.borders[t]) + hours, max(after + 1, system.first_slot[t])
            has_room = done <= system.borders[t + 1] and slot < system.first_slot[t + 1]
            if has_room and system.price[p, t] < np.inf:
                if done - 1e-3 * free < best:
                    best, chosen, volume, end, period = done - 1e-3 * free, b, size, done, t
                    timing.slot[load] = slot
                break
    if chosen == NONE:
        return max(needed, 0.0), timing.tank_free[j], NONE
    timing.blender[load], timing.blender_free[chosen] = chosen, end
    timing.blender_slot[chosen] = timing.tank_slot[j] = timing.slot[load]
    timing.blender_product[chosen] = p
    return volume, end, period


@_JIT.routine
def timed(system: System, loads: Loads, timing: Timing, dearest: float) -> tuple[float, float]:
    """Fill in `timing`, and return the cost and the sum of the faults.

    What is delivered but has not been blended costs the price `dearest`.
    """
    parts, runs = _gather(system, loads, timing)
    cost, faults = parts * system.delivery_cost + runs * system.run_cost, 0.0
    for b in range(len(system.speed)):
        timing.blender_free[b], timing.blender_slot[b] = 0.0, NONE
        timing.blender_product[b] = system.made_last[b]
    for j in range(len(system.held)):
        timing.tank_slot[j], timing.tank_product[j] = NONE, system.held[j]
        timing.spare[j] = left = system.opening[j] - timing.demand[j]
        timing.tank_level[j] = max(left, 0.0)
        cost, faults = cost + dearest * max(-left, 0.0), faults + _fault(-left, system.usual_amount)
        _deliver(system, loads, timing, j, 0.0)
    for turn in range(runs):
        load = timing.turns[turn]
        j, p = loads.tank[load], timing.product[load]
        if timing.tank_product[j] != p:
            faults += _fault(timing.tank_level[j], system.usual_amount)
            is_allowed = system.changeover[j, p] < np.inf
            cost, faults = (
                cost + (system.changeover[j, p] if is_allowed else 0),
                faults + 1 - is_allowed,
            )
            timing.tank_product[j], timing.tank_level[j] = p, 0.0
        volume, end, t = _blend(system, loads, timing, load)
        full = timing.tank_level[j] + volume
        cost += volume * (dearest if t == NONE else system.price[p, t])
        faults += _fault(full - system.capacity[j], system.usual_amount) + (t == NONE)
        timing.spare[load] = system.capacity[j] - timing.demand[load]
        timing.tank_level[j] = full - timing.demand[load]
        _deliver(system, loads, timing, load, end)
    for o in range(len(timing.late)):
        cost += system.demurrage[o] * timing.late[o]
        faults += _fault(system.due[o] + timing.late[o] - system.latest[o], system.usual_hours)
    return cost, faults
