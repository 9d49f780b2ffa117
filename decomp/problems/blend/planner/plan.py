"""A schedule as the planner sees it: flows, with the levels, qualities and costs that follow.

A plan may break limits. Plans are compared by their merit, which is the cost plus a penalty for
amounts outside their limits and for deliveries that are off spec.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from decomp.problems.blend.planner.plant import Plant
from decomp.problems.blend.planner.side_rules import between, side_faults

AMOUNT_PENALTY, SPEC_PENALTY = 100.0, 20_000.0  # times the plant's unit
ON_SPEC = 2e-8
_EMPTY = 1e-9
_HORIZON, _MENDABLE = 6, 0.003  # periods; of a quality's range


@dataclass(frozen=True)
class Plan:
    """The flows of a plant, with their exact consequences.

    A state is the moment between two periods. State 0 is the opening, so there is one more state
    than there are periods.
    """

    plant: Plant
    flows: np.ndarray  # by period and arc
    taken: np.ndarray  # the withdrawals, by period and account
    accounts: np.ndarray  # by state and account
    quality: np.ndarray  # by state, tank and quality
    cost: float
    faults: np.ndarray  # the penalty, by period

    @classmethod
    def of(cls, plant: Plant, flows: np.ndarray, taken: np.ndarray) -> Self:
        """Simulate `flows` and the withdrawals `taken` in `plant`, and return the plan."""
        changes = flows @ plant.effect.T + plant.arriving - taken
        accounts = np.cumsum(np.vstack([plant.opening, changes]), axis=0)
        levels = accounts[:, : plant.tanks].clip(min=0)
        quality = _mixed(plant, flows, levels)
        outside = np.maximum(plant.low - accounts[1:], accounts[1:] - plant.high)
        outside[outside < 2e-7] = 0.0
        periods, arcs = np.nonzero((flows > 0) & plant.delivers)
        tanks = plant.source_tank[arcs]
        sent = quality[periods, tanks]
        off = np.maximum(plant.spec[0, arcs] - sent, sent - plant.spec[1, arcs])
        worst = np.zeros(quality.shape)
        np.maximum.at(worst, (periods, tanks), np.where(off > ON_SPEC, off, 0.0))
        astray = (worst.sum(axis=2) * levels)[:-1]
        faults = AMOUNT_PENALTY * outside.sum(axis=1) + SPEC_PENALTY * astray.sum(axis=1)
        beyond = np.maximum(plant.closing[0] - quality[-1], quality[-1] - plant.closing[1])
        faults[-1] += SPEC_PENALTY * levels[-1] @ (beyond - _MENDABLE / 10).clip(min=0).sum(axis=1)
        # However small a fault is, the replay would refuse it.
        count = (outside > 0).sum(axis=1) + worst[:-1].any(axis=2).sum(axis=1)
        if plant.has_side_rules:
            against = side_faults(plant, flows)
            faults, count = faults + AMOUNT_PENALTY * against, count + (against > 0)
        faults += 0.01 * plant.most.max() * count
        cost = (plant.unit_cost * flows).sum() + plant.fixed_cost[flows > 0].sum() + plant.base_cost
        return cls(plant, flows, taken, accounts, quality, float(cost), plant.unit * faults)

    @classmethod
    def from_flows(cls, plant: Plant, flows: np.ndarray) -> Self:
        """Return the plan of `flows` in `plant`, with the withdrawals filled in.

        They are the smallest that keep the stocks within their limits, if any do.
        """
        changes = flows @ plant.effect.T + plant.arriving
        high = plant.high.copy()
        for t in reversed(range(1, plant.periods)):
            high[t - 1] = np.minimum(high[t - 1], high[t] - changes[t] + plant.taking[t, 1])
        stock, taken = plant.opening, np.zeros(changes.shape)
        for t, change in enumerate(changes):
            taken[t] = np.clip(stock + change - high[t], *plant.taking[t])
            stock = stock + change - taken[t]
        return cls.of(plant, flows, taken)

    @property
    def penalty(self) -> float:
        """The penalty for all broken limits. It is 0 for a feasible plan."""
        return float(self.faults.sum())

    @property
    def merit(self) -> float:
        """The cost plus the penalty. Lower is better."""
        return self.cost + self.penalty

    def part(self, first: int, end: int) -> "Plan":
        """Return the periods from `first` to before `end` as a plan of their own.

        Its closing state is limited so that the later flows of this plan still work, or nearly so.
        """
        whole, tanks = self.plant, self.plant.tanks
        plant = whole.stretch(first, end, self.accounts[first], self.quality[first])
        plant = between(plant, self.flows[:first], self.flows[end:])
        if end < whole.periods:
            later, now = self.accounts[end + 1 :], self.accounts[end]
            # A later fault must not grow, but this part need not repair it.
            fall, rise = (
                (later - whole.low[end:]).min(axis=0),
                (whole.high[end:] - later).min(axis=0),
            )
            plant.low[-1] = np.maximum(plant.low[-1], now - fall.clip(min=0))
            plant.high[-1] = np.minimum(plant.high[-1], now + rise.clip(min=0))
            level = np.clip(now, whole.low[end - 1], whole.high[end - 1])[:tanks]
            plant.low[-1, :tanks] = plant.high[-1, :tanks] = level
            room = self._leeway(end) * np.array([-1, 1])[:, None, None]
            plant = replace(plant, closing=(self.quality[end] + room).clip(0, 1))
        return Plan.of(plant, self.flows[first:end], self.taken[first:end])

    def _leeway(self, state: int) -> np.ndarray:
        """Return how far each quality of `state` may fall and rise before a later spec breaks.

        Each later receipt is assumed to be able to correct a small error.
        """
        plant, source, target = self.plant, self.plant.source_tank, self.plant.target_tank
        room = np.ones(plant.closing.shape)
        for t in reversed(range(state, min(state + _HORIZON, plant.periods))):
            amounts = self.flows[t]
            received = (plant.effect[: plant.tanks] > 0) @ amounts
            level = self.accounts[t + 1, : plant.tanks].clip(min=_EMPTY)
            after = room + _MENDABLE * (received > 0)[:, None]
            room = (after / (1 - received / level).clip(min=1e-3)[:, None]).clip(max=1)
            for arc in np.flatnonzero((amounts > 0) & (source >= 0)):
                if target[arc] >= 0:
                    allowed = after[:, target[arc]] * level[target[arc]] / amounts[arc]
                else:
                    allowed = (plant.spec[:, arc] - self.quality[t, source[arc]]) * [[-1], [1]]
                room[:, source[arc]] = np.minimum(room[:, source[arc]], allowed.clip(min=0))
        return room

    def with_part(self, first: int, part: "Plan") -> "Plan":
        """Return this plan with the flows of `part` put in, from the period `first` on."""
        flows = self.flows.copy()
        flows[first : first + part.plant.periods] = part.flows
        return Plan.from_flows(self.plant, flows)


def _mixed(plant: Plant, flows: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Return the qualities by state and tank. An empty tank keeps its last quality."""
    quality = np.empty((plant.periods + 1, *plant.opening_quality.shape))
    quality[0], streams = plant.opening_quality, plant.stream.copy()
    entering, from_tank = plant.effect[: plant.tanks] > 0, plant.source_tank >= 0
    senders = plant.source_tank[from_tank]
    for t, amounts in enumerate(flows):
        streams[from_tank] = quality[t, senders]
        inflows = entering * amounts
        received = inflows.sum(axis=1)
        change = inflows @ streams - received[:, None] * quality[t]
        quality[t + 1] = quality[t] + change / (levels[t] + received).clip(min=_EMPTY)[:, None]
    return quality
