"""Better plans, window by window: a small MILP chooses transfers, and sequential LP the amounts.

A step takes a few periods of the plan, and frees the transfers of some tanks in them. The MILP

    min cost    with the mixing linearised at the plan, and only the freed transfers to decide

looks for a cheaper choice, whose amounts sequential LP then makes exact. `AdaptiveChoice` picks the
length of the window and the number of transfers. This search is our own.
"""

from dataclasses import dataclass
from time import monotonic

import numpy as np

from decomp.modelling import AdaptiveChoice, NeighbourhoodKind, SearchContext
from decomp.problems.blend.planner.linearised import Linearised
from decomp.problems.blend.planner.plan import Plan
from decomp.problems.blend.planner.polish import polished

_SECONDS = 0.3  # that a MILP should take while the search is gaining
_LEAD, _TAIL = 1, 3  # periods around a window, in which only the amounts may change
_FADING = 0.98


@dataclass
class _Kind(NeighbourhoodKind):
    periods: int
    is_alone: bool  # whether the other tanks keep even their amounts


class Windows:
    """One worker's search, with what it has learnt about each kind of window."""

    def __init__(self) -> None:
        kinds = [_Kind(periods, False, size=40) for periods in (2, 3, 5)]
        kinds += [_Kind(periods, True, size=40) for periods in (3, 5, 8)]
        self._choice = AdaptiveChoice(kinds, _FADING)

    def improved(self, context: SearchContext, plan: Plan) -> tuple[int, Plan] | None:
        """Search one window of a plan. Return the first period and the better part, if any."""
        kind, started, total = self._choice.choose(context.random), monotonic(), plan.plant.periods
        centre, nearness = _spot(context, plan)
        offset = int(context.random.integers(kind.periods))
        start = max(min(centre - offset, total - kind.periods), 0)
        first = max(start - _LEAD, 0)
        part = plan.part(first, min(start + kind.periods + _TAIL, total))
        inside = np.zeros(part.flows.shape, bool)
        inside[start - first : start - first + kind.periods] = True
        found = self._search(context, kind, part, inside, nearness)
        self._choice.record(kind, monotonic() - started, part.cost - found.cost if found else None)
        return None if found is None else (first, found)

    def _search(
        self,
        context: SearchContext,
        kind: _Kind,
        part: Plan,
        inside: np.ndarray,
        nearness: np.ndarray,
    ) -> Plan | None:
        on = part.flows > 0
        free = _freed(context, part, inside, nearness, kind.size)
        near = Linearised(part, on, free, np.zeros(on.shape, bool))
        model = near.model
        if kind.is_alone:
            is_held = on & (near.flow >= 0) & ~part.plant.is_allotment
            kept = is_held & (nearness < nearness[free.any(axis=0)].min(initial=np.inf))
            model = model.with_fixed(near.flow[kept], part.flows[kept])
        cutoff = part.merit - 1e-4 * abs(part.cost) - 1e-6
        # Once small windows keep failing they get more time, and so grow.
        seconds, started = _SECONDS * min(1 + self._choice.failures / 5, 8), monotonic()
        points = context.solve(model, 2 * seconds, cutoff - near.constant)
        if context.time_left() > 0:
            kind.resize(1.1 if monotonic() - started < seconds else 0.87, 5, inside.sum())
        for point in points[:2]:
            if (
                candidate := polished(near.plan_at(point), context.time_left, cutoff)
            ).merit < cutoff:
                return candidate
        return None


def _spot(context: SearchContext, plan: Plan) -> tuple[int, np.ndarray]:
    """Return a period to search around, and how near each arc is to the chosen tanks.

    Broken limits come first. Without any, each worker takes its own share of the horizon.
    """
    plant, random = plan.plant, context.random
    draws = np.append(random.random(plant.tanks), 0.0)
    if plan.penalty:
        period = int(random.choice(np.flatnonzero(plan.faults)[:3]))
        state = plan.accounts[period + 1]
        is_outside = np.maximum(plant.low[period] - state, state - plant.high[period]) > 1e-7
        arcs = np.abs(plant.effect[is_outside]).sum(axis=0) * (plan.flows > 0).sum(axis=0)
        uses = (np.abs(plant.effect[: plant.tanks]) @ arcs).clip(max=3)
        draws[:-1] += uses * random.random(plant.tanks)
    else:
        place = (context.worker + random.random()) / context.workers + monotonic() / 20
        period = int(place % 1 * plant.periods)
    nearness = np.maximum(draws[plant.source_tank], draws[plant.target_tank])
    is_direct = (plant.source_tank < 0) & (plant.target_tank < 0)
    return period, np.where(is_direct, draws.max(), nearness)


def _freed(
    context: SearchContext, part: Plan, inside: np.ndarray, nearness: np.ndarray, size: float
) -> np.ndarray:
    """Return the transfers of the nearest tanks. Arcs that the plan never uses are mostly left."""
    random, on = context.random, part.flows > 0
    is_passed = ~on.any(axis=0) & (random.random(on.shape[1]) < random.uniform(0.3, 1))
    score = nearness + 0.01 * on + 0.005 * random.random(on.shape) - 10 * is_passed
    score = np.where(inside & (part.plant.most > 0) & ~part.plant.is_allotment, score, -np.inf)
    return np.asarray(score > np.sort(score, axis=None)[::-1][min(int(size), score.size - 1)])
