"""The blend model, linearised around a given plan. It steers the search, and bounds nothing.

With q the quality that a tank has in the plan and I its level, the tank's content of that quality
is written as `q I + d`. The deviation d obeys

    d(t) = (1 - sum of r_out) d(t-1) + (q(t-1) - q(t)) I(t)
           + sum over the inflows of ((q_in - q(t-1)) F_in + r_in d_in(t-1))

where F is a flow, and r is the fraction of its source tank that the arc takes in the plan. This is
exact to first order. An upper limit U of a spec is then the linear row `d + (q - U) I <= 0`. Specs
and the limits of accounts may be broken at a penalty.
"""

from math import inf

import numpy as np

from decomp.modelling import ABSENT, LinearBuilder
from decomp.problems.blend.planner.plan import AMOUNT_PENALTY, ON_SPEC, SPEC_PENALTY, Plan
from decomp.problems.blend.planner.side_rules import add_side_rules

_MARGIN = 2e-6  # inside each spec, which leaves room for the error of the last linearisation
_TRICKLE = 1e-7
_HOARDING = 1e-4
_CUSHION, _CUSHION_COST = 2.0, 0.04  # periods; times the plant's unit


class Linearised:
    """The MILP of the plans near `plan`. The masks are by period and arc.

    Args:
        plan: The plan to linearise around.
        on: The arcs that stay in use.
        free: The arcs that get a binary. An arc that is neither on nor free is shut.
        serving: Further arcs whose specs their tanks must meet.
        rough: Whether free arcs go without binaries. Each then spreads its fixed cost over its
            capacity, and its spec holds only on average.

    Attributes:
        model: The MILP.
        flow: The columns of the flows, by period and arc.
        used: The columns of their binaries; in a rough model, those of the flows.
        receives: The columns of the modes, by period and tank.
        outside: The columns for accounts above and below their limits.
        slack: The columns for qualities that are off spec.
    """

    def __init__(
        self, plan: Plan, on: np.ndarray, free: np.ndarray, serving: np.ndarray, rough: bool = False
    ) -> None:
        self._plan, self._builder, self._plant = plan, LinearBuilder(), plan.plant
        plant, source = plan.plant, plan.plant.source_tank
        known = plan.quality[0, source]
        is_off = ((known < plant.spec[0] - ON_SPEC) | (known > plant.spec[1] + ON_SPEC)).any(axis=1)
        on, free = (on & ~free) | plant.is_allotment, free & ~plant.is_allotment
        self._on, self._free, self._rough = on & (plant.most > 0), free & (plant.most > 0), rough
        self._serving = serving | self._on
        self._most = plant.most * plant.length[:, None]
        spare = np.append(plant.opening - plant.low[0], inf)[np.where(source < 0, -1, source)]
        self._most[0] *= ~(
            self._free[0] & ((plant.delivers & is_off) | (spare < plant.least - 1e-7))
        )
        self._leaving = (plant.effect[: plant.tanks] < 0).T.astype(float)
        self._entering = (plant.effect[: plant.tanks] > 0).T.astype(float)
        self._add_flows()
        self._add_accounts()
        self._add_modes()
        self._add_qualities()
        if plant.has_side_rules and self._free.any():
            uses = np.where(self._free, self.used, ABSENT), self._per_use
            add_side_rules(self._builder, plant, self._on, uses, self.receives)
        self.model = self._builder.finish()

    def plan_at(self, point: np.ndarray) -> Plan:
        """Return the plan with the flows of `point`, and with their exact qualities."""
        values = np.append(point, 0.0)  # for ABSENT
        flows = values[self.flow] * (self._on | (values[self.used] > (0 if self._rough else 0.5)))
        return Plan.of(self._plant, np.where(flows > _TRICKLE, flows, 0.0), values[self._taken])

    @property
    def constant(self) -> float:
        """What the objective of `model` leaves out, such as fixed costs of arcs that stay on."""
        return float(self._plant.fixed_cost[self._on].sum()) + self._plant.base_cost

    def _add_flows(self) -> None:
        builder, plant, free = self._builder, self._plant, self._free
        length = plant.length[:, None]
        self._per_use: np.ndarray = np.ones(free.shape)
        cost = plant.unit_cost
        if self._rough:
            self._per_use /= plant.most.clip(min=1e-9)
            cost = cost + plant.fixed_cost * self._per_use
        self.flow = self.used = builder.columns_where(
            self._on | free, plant.least * self._on, self._most, cost
        )
        if self._rough:
            return
        self.used = builder.columns_where(free, 0, length, plant.fixed_cost, integer=length == 1)
        for sign, limit in ((1, plant.most), (-1, plant.least)):
            rows = builder.rows_where(free & (limit > 0), upper=0)
            builder.put(rows, self.flow, sign)
            builder.put(rows, self.used, -sign * limit)

    def _add_accounts(self) -> None:
        builder, plant = self._builder, self._plant
        every, penalty = np.ones(plant.low.shape, bool), AMOUNT_PENALTY * plant.unit
        # Where the limits cross, the least penalty is paid anywhere between them.
        low, high = np.minimum(plant.low, plant.high), np.maximum(plant.low, plant.high)
        is_tank = np.arange(len(plant.opening)) < plant.tanks
        reached = self._plan.accounts[1:]
        is_soft = ~is_tank | (reached < low - 1e-7) | (reached > high + 1e-7)
        inside = builder.columns_where(every, low, high)
        over = builder.columns_where(is_soft & np.isfinite(high), cost=penalty)
        under = builder.columns_where(is_soft, cost=penalty)
        self.outside = np.array([over, under])
        # A rough model withdraws as late as it can: the stock guards against its errors.
        haste = self._rough * _HOARDING * plant.unit * np.arange(plant.periods, 0, -1)[:, None]
        fewest, most = plant.taking[:, 0], plant.taking[:, 1]
        self._taken = builder.columns_where(most > 0, fewest, most, haste)
        gain = plant.arriving.copy()
        gain[0] += plant.opening
        balance = builder.rows_where(every, gain, gain)
        for columns, sign in ((inside, 1), (over, 1), (under, -1)):
            builder.put(balance, columns, sign)
            builder.put(balance[1:], columns[:-1], -sign)
        builder.put(balance, self._taken)
        account, arc = np.nonzero(plant.effect)
        builder.put(balance[:, account], self.flow[:, arc], -plant.effect[account, arc])
        if self._rough:
            self._add_cushions(inside)
        level = plant.opening[: plant.tanks]
        opening = builder.columns_where(np.ones((1, plant.tanks), bool), level, level)
        self._level = np.vstack([opening, inside[:, : plant.tanks]])

    def _add_cushions(self, accounts: np.ndarray) -> None:
        """Reward staying a little ahead of demands and arrivals, to leave room for rounding."""
        builder, plant = self._builder, self._plant
        room, is_single = (plant.high - plant.low) / 2, plant.length[:, None] == 1
        for sign, limit, pace in zip((-1, 1), (plant.low, plant.high), plant.pace, strict=True):
            wanted = is_single & (pace > 0) & np.isfinite(limit)
            cushion = np.minimum(_CUSHION * pace, room)
            rows = builder.rows_where(wanted, upper=np.where(wanted, sign * limit - cushion, inf))
            builder.put(rows, accounts, sign)
            builder.put(rows, builder.columns_where(wanted, cost=_CUSHION_COST * plant.unit), -1)

    def _add_modes(self) -> None:
        builder, plant, free, on = self._builder, self._plant, self._free, self._on
        length, tanks = plant.length[:, None], plant.tanks
        chooses = free @ (self._leaving + self._entering) > 0
        must, may = on @ self._entering > 0, ~(on @ self._leaving > 0)
        self.receives = builder.columns_where(chooses, must, may * length, integer=length == 1)
        fullest, heel = plant.high[:, :tanks].max(axis=0), plant.low[:, :tanks].min(axis=0)
        opening = plant.opening[:tanks]
        fullest, heel = np.maximum(fullest, opening), np.minimum(heel, opening)
        for end, sign, most, limit in (
            (plant.target_tank, -1, 0 * length, fullest),
            (plant.source_tank, 1, length, -heel),
        ):
            arcs = np.flatnonzero(end >= 0)
            tank, flow = end[arcs], self.flow[:, arcs]
            rows = builder.rows_where(free[:, arcs], upper=most)
            builder.put(rows, self.used[:, arcs], self._per_use[:, arcs])
            builder.put(rows, self.receives[:, tank], sign)
            rows = builder.rows_where(chooses, upper=most * (fullest - heel))
            builder.put(rows[:, tank], flow)
            builder.put(rows, self.receives, sign * (fullest - heel))
            rows = builder.rows_where(chooses & (length == 1), upper=limit)
            builder.put(rows[:, tank], flow)
            builder.put(rows, self._level[:-1], -sign)
        arcs = np.flatnonzero(plant.delivers)
        serving = (on & plant.delivers) @ self._leaving
        rows = builder.rows_where(chooses & plant.one_product, upper=length - serving)
        builder.put(rows[:, plant.source_tank[arcs]], self.used[:, arcs], self._per_use[:, arcs])
        builder.put(rows, self.receives)

    def _add_qualities(self) -> None:
        builder, plant, plan = self._builder, self._plant, self._plan
        quality, source, target = plan.quality, plant.source_tank, plant.target_tank
        # Where deliveries are free, the plan's fractions say nothing of how the tank is emptied.
        is_loose = (self._free & plant.delivers) @ self._leaving > 0
        is_loose[0] = False
        levels = plan.accounts[:-1, source]
        fraction = np.where((source >= 0) & (levels > 1e-6), plan.flows / levels.clip(min=1e-6), 0)
        fraction = fraction.clip(max=1) * ~(is_loose[:, source] & plant.delivers)
        wanted = np.ones(quality.shape, bool)
        wanted[0] = False
        self._deviation = deviation = builder.columns_where(wanted, -inf)
        balance = builder.rows_where(wanted[1:], 0, 0)
        builder.put(balance, deviation[1:], -1)
        builder.put(balance, deviation[:-1], (1 - fraction @ self._leaving)[:, :, None])
        builder.put(balance, self._level[1:, :, None], quality[:-1] - quality[1:])
        arcs = np.flatnonzero(target >= 0)
        streams = np.where(source[arcs, None] >= 0, quality[:-1, source[arcs]], plant.stream[arcs])
        rows = balance[:, target[arcs]]
        builder.put(rows, self.flow[:, arcs, None], streams - quality[:-1, target[arcs]])
        builder.put(rows, deviation[:-1, source[arcs]], fraction[:, arcs, None])
        delivered = builder.columns_where(wanted[1:] & is_loose[:, :, None], -inf)
        builder.put(balance, delivered, -1)
        self._add_specs(is_loose, delivered)

    def _add_specs(self, is_loose: np.ndarray, delivered: np.ndarray) -> None:
        builder, plant, quality = self._builder, self._plant, self._plan.quality
        arcs = np.flatnonzero(plant.delivers)
        tank, deviation = plant.source_tank[arcs], self._deviation
        fullest = plant.high[:, : plant.tanks].max(axis=0)[tank, None]
        is_left = np.vstack([0 * is_loose[:1], is_loose])[:, :, None] > 0
        is_watched = np.vstack(
            [(self._on | self._free)[:, arcs] @ self._leaving[arcs], 0 * is_left[:1, :, 0]]
        )
        is_watched[-1] = (plant.closing != [[[0]], [[1]]]).any(axis=(0, 2))
        is_watched = ((is_watched[:, :, None] > 0) | is_left) & (deviation != ABSENT)
        self.slack = slack = builder.columns_where(is_watched, cost=SPEC_PENALTY * plant.unit)
        periods, kept = np.nonzero(self._serving[:, arcs])
        is_free = self._free[:, arcs, None] & (not self._rough)
        inward = np.clip((plant.spec[1] - plant.spec[0]) / 2, 0, _MARGIN)[arcs]
        # Both sides are written as upper limits, on the quality or on its negative.
        for side, sign in enumerate((-1, 1)):
            widest, spec = float(side), sign * plant.spec[side, arcs]
            spec = np.where(spec < widest, spec - inward, widest)
            limit = np.full(quality.shape, widest)
            limit[-1] = sign * plant.closing[side]
            np.minimum.at(limit, (periods, tank[kept]), spec[kept])
            rows = builder.rows_where(
                is_watched & ((limit < widest) | is_left | self._rough), upper=0
            )
            builder.put(rows, deviation, sign)
            builder.put(rows, self._level[:, :, None], sign * quality - limit)
            builder.put(rows, slack, -1)

            big_m = (limit[:-1, tank] - spec) * fullest
            rows = builder.rows_where(is_free & (big_m > 0) & is_watched[:-1, tank], upper=big_m)
            builder.put(rows, deviation[:-1, tank], sign)
            builder.put(rows, self._level[:-1, tank, None], sign * quality[:-1, tank] - spec)
            builder.put(rows, self.used[:, arcs, None], big_m)
            builder.put(rows, slack[:-1, tank], -1)

            rows = builder.rows_where(delivered != ABSENT, upper=0)
            builder.put(rows, delivered, sign)
            reach = np.minimum(spec, limit[:-1, tank])
            builder.put(rows[:, tank], self.flow[:, arcs, None], sign * quality[:-1, tank] - reach)
