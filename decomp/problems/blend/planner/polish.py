"""Sequential linear programming on the amounts of a plan, with its choice of transfers fixed.

Each step solves the LP of `linearised` around the latest plan, and simulates the new flows. If the
penalty does not halve, the next step is confined to a smaller trust region.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf, isfinite

import numpy as np

from decomp.modelling import Lp, SearchContext
from decomp.problems.blend.planner.linearised import Linearised
from decomp.problems.blend.planner.plan import AMOUNT_PENALTY, Plan

_MOST_STEPS = 12
_STRETCH = 1200  # periods times tanks times qualities


def polished(start: Plan, time_left: Callable[[], float], cutoff: float = inf) -> Plan:
    """Return the best plan that sequential LP meets on its way from `start`.

    It stops when `time_left` runs out, or when even the linear model stays above `cutoff`.
    """
    best = plan = start
    on, reach, lp, shape = start.flows > 0, inf, None, None
    for _ in range(_MOST_STEPS):
        near = Linearised(plan, on, np.zeros(on.shape, bool), on)
        on = on & (near.flow >= 0) & ~plan.plant.is_allotment
        model, flows = near.model, near.flow[on]
        lower, upper = model.lower.copy(), model.upper.copy()
        centre = np.clip(plan.flows[on], lower[flows], upper[flows])
        lower[flows] = np.maximum(lower[flows], centre - reach)
        upper[flows] = np.minimum(upper[flows], centre + reach)
        model = replace(model, lower=lower, upper=upper)
        if lp is not None and shape == model.matrix.shape:
            lp.reload(model)
        else:
            lp, shape = Lp(model), model.matrix.shape
        if not isfinite(promised := lp.estimate(time_left()) + near.constant):
            break
        before, plan = plan, near.plan_at(lp.point())
        best = min(best, plan, key=_merit)
        idle = plan.plant.fixed_cost[on & (plan.flows == 0)].sum()
        promised -= idle
        is_settled = idle <= 0 and promised > best.merit - 1e-5 * abs(best.cost) - 1e-9
        if is_settled or promised > cutoff:
            break
        if plan.penalty > 0.5 * before.penalty > 0:
            if promised - plan.cost > 0.5 * plan.penalty:
                break  # the linear model breaks these limits too, so a smaller step is no help
            reach = 0.4 * float(np.abs(plan.flows - before.flows).max())
        if idle > 0:
            on = plan.flows > 0
    return best


def polished_throughout(plan: Plan, context: SearchContext) -> Plan:
    """Return `plan` polished over its whole horizon, within the time of `context`.

    It takes a few periods at a time, since the time of an LP grows much faster than its length.
    """
    plant = plan.plant
    length = max(_STRETCH // plant.opening_quality.size, 8)
    for end in range(int(context.random.integers(length)) + 1, plant.periods + length, length):
        first = max(end - length, 0) if plant.periods > length else 0
        part = polished(plan.part(first, min(end, plant.periods)), context.time_left)
        plan = min(plan, mended(plan.with_part(first, part), plan, context.time_left), key=_merit)
    return plan


def mended(plan: Plan, before: Plan | None, time_left: Callable[[], float]) -> Plan:
    """Return `plan` with its broken limits repaired as far as possible, within `time_left`.

    A change of quality is felt for some periods, and new amounts in those mostly make up for it.
    Given the plan `before` a change, only new faults are repaired, and only while the result can
    still beat that plan.
    """
    start, known = 0, np.zeros(plan.plant.periods) if before is None else before.faults
    while time_left() > 0 and len(worse := np.flatnonzero((plan.faults > 1.01 * known)[start:])):
        period = start + int(worse[0])
        first, end = max(period - 3, 0), min(period + 4, plan.plant.periods)
        changed = plan.with_part(first, polished(plan.part(first, end), time_left))
        start = period + 1
        is_passed_on = changed.penalty > plan.penalty + AMOUNT_PENALTY * plan.plant.unit
        if changed.faults[:start].sum() <= plan.faults[:start].sum() and not is_passed_on:
            plan = changed
        if before and plan.cost + plan.faults[:start].sum() + known[start:].sum() > before.merit:
            break
    return plan


def _merit(plan: Plan) -> float:
    return plan.merit
