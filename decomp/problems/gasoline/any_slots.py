"""An LP relaxation of the plant with no slots, which bounds the cost or proves infeasibility.

What the model proves holds only for its slots. This LP is our own, and holds for any number
of them. Time is cut at the borders of the periods. To prove infeasibility, it is also cut at the
ends of the orders' windows, which makes a far larger LP. In each piece,

    the runs of a blender for one product count as one, which meets the linear specs
    the parts of the time that a blender spends on its products add up to at most 1
    stocks and tanks are within their limits at the end, and deliveries may be of any speed

Each order is met in full within its window. The rows of `cuts.floor_rows` stand in for octane.
The cost is that of the components, plus each product's switching as `totals` bounds it.
"""

from collections import defaultdict
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np
from pyomo.core import Objective, quicksum

from decomp.modelling import Lp, linear_model
from decomp.modelling.builder import Builder
from decomp.modelling.deadline import Deadline
from decomp.modelling.tolerance import TOLERANCE
from decomp.problems.gasoline.blending import weighted
from decomp.problems.gasoline.groundwork import Groundwork
from decomp.problems.gasoline.options import GasolineCuts
from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.rules import ANY_SLOTS, CUTS


def least_cost(
    plant: Plant, groundwork: Groundwork, clock: Deadline, seconds: float, is_fine: bool = False
) -> float:
    """Return what the LP proves within `seconds`: a lower bound on the cost of every schedule.

    It is infinite if `plant` has no schedule at all, and minus infinity if nothing is proven.
    `clock` is the deadline for building the LP, and `is_fine` asks for the larger one.
    """
    if not plant.allows(ANY_SLOTS):
        return -inf
    flows = _Flows(plant, groundwork, clock, is_fine)
    return Lp(linear_model(flows.pyomo, [])[0]).solve(seconds)


class _Flows(Builder):
    """The LP. Amounts are in the plant's `unit`. Orders and stocks have the replay's tolerance."""

    def __init__(
        self, plant: Plant, groundwork: Groundwork, clock: Deadline, is_fine: bool
    ) -> None:
        super().__init__(clock)
        self._plant, instance, unit = plant, plant.instance, plant.unit
        self._floors = groundwork.floors(clock)
        self._blended: defaultdict[str, list[list[Any]]] = defaultdict(list)
        self._stocks = [c.initial / unit for c in instance.components.values()]
        self._levels = {p: plant.opening(p) / unit for p in instance.products}
        self._received: defaultdict[str, list[Any]] = defaultdict(list)
        ends = (end for o in instance.orders.values() for end in (o.window[0], instance.latest(o)))
        times = sorted({*plant.borders, *(min(end, plant.borders[-1]) for end in ends if is_fine)})
        for k, (first, last) in enumerate(pairwise(times)):
            t = int(np.searchsorted(plant.borders, first, side="right")) - 1
            amounts = self._add_blending(k, t, last - first)
            self._add_stocks(plant.rates[t] * (last - first), amounts)
            self._add_levels(k, (first, last), amounts)
        for o, order in instance.orders.items():
            least = order.amount / unit * (1 - TOLERANCE)
            self.require("order", quicksum(self._received[o]) >= least)
            self.require("order", quicksum(self._received[o]) <= order.amount / unit)
        costs = [self.variable("nothing", (0,), (0, 0), None)]
        costs += [weighted(unit * plant.costs, x) for runs in self._blended.values() for x in runs]
        totals = groundwork.totals(clock) if plant.allows(CUTS[GasolineCuts.TOTALS]) else {}
        for p, total in totals.items():
            costs.append(self.variable("switching", (p,), (0, max(total.least, 0)), None))
            volume = unit * quicksum(x for parts in self._blended[p] for x in parts)
            self.require("totals", costs[-1] + total.price * volume >= total.least)
        self.pyomo.cost = Objective(expr=quicksum(costs))

    def _add_blending(self, k: int, t: int, hours: float) -> dict[tuple[str, str], list[Any]]:
        plant, amounts = self._plant, {}
        room = sum(map(plant.most_held, plant.holds)) * (1 + TOLERANCE) + plant.ordered
        for b, blender in plant.instance.blenders.items():
            most, busy = min(blender.rate[1] * hours, room) / plant.unit, []
            for p in (p for p in blender.makes if self._can_run(b, p, t)):
                parts = amounts[b, p] = [
                    self.variable("amount", (b, p, c, k), (0, most), None)
                    for c in plant.instance.components
                ]
                self._blended[p].append(parts)
                busy.append(self.variable("busy", (b, p, k), (0, 1), None))
                for row in (*plant.recipes[p, t].rows, *self._floors[p, t]):
                    self.require("spec", weighted(row, parts) >= 0)
                rates = [component.max_rate for component in plant.instance.components.values()]
                for amount, rate in zip(
                    [quicksum(parts), *parts], [blender.rate[1], *rates], strict=True
                ):
                    if rate is not None and rate * hours < room / TOLERANCE:  # else it is no limit
                        self.require("rate", amount <= rate * hours / plant.unit * busy[-1])
            self.require("one_run", quicksum(busy) <= 1)
        return amounts

    def _can_run(self, b: str, p: str, t: int) -> bool:
        """Whether the smallest run fits the period and some tank."""
        plant, blender = self._plant, self._plant.instance.blenders[b]
        run_limits, hours = blender.makes[p], plant.instance.periods[t].hours
        rooms = (plant.instance.tanks[j].capacity for j, held in plant.holds.items() if p in held)
        largest = min(max(rooms, default=0.0), blender.rate[1] * hours) * (1 + TOLERANCE)
        smallest = max(run_limits.min_blend, run_limits.min_run * blender.rate[0])
        return largest > 0 and smallest <= largest and run_limits.min_run <= hours * (1 + TOLERANCE)

    def _add_stocks(self, arrivals: np.ndarray, amounts: dict[tuple[str, str], list[Any]]) -> None:
        unit = self._plant.unit
        for c, component in enumerate(self._plant.instance.components.values()):
            self._stocks[c] = (
                self._stocks[c]
                + float(arrivals[c]) / unit
                - quicksum(x[c] for x in amounts.values())
            )
            low, high = (end / unit for end in component.inventory)
            self.require("stock", self._stocks[c] >= low - TOLERANCE * max(low, 10))
            if high < inf:
                self.require("stock", self._stocks[c] <= high + TOLERANCE * max(high, 10))

    def _add_levels(
        self, k: int, span: tuple[float, float], amounts: dict[tuple[str, str], list[Any]]
    ) -> None:
        """Balance each product over all its tanks, among which a swing tank may be shared."""
        plant, instance, unit = self._plant, self._plant.instance, self._plant.unit
        held: dict[tuple[str, str], Any] = {}
        for j, products in plant.holds.items():
            room = plant.most_held(j) / unit * (1 + TOLERANCE)
            held |= {(j, p): self.variable("held", (j, p, k), (0, room), None) for p in products}
            self.require("capacity", quicksum(held[j, p] for p in products) <= room)
        for p, before in self._levels.items():
            level = before + quicksum(x for key, xs in amounts.items() if key[1] == p for x in xs)
            for o, order in instance.orders.items():
                is_open = order.window[0] < span[1] and span[0] < instance.latest(order)
                if order.product == p and is_open:
                    taken = self.variable("taken", (o, k), (0, order.amount / unit), None)
                    self._received[o].append(taken)
                    level = level - taken
            self._levels[p] = quicksum(x for key, x in held.items() if key[1] == p)
            self.require("level", self._levels[p] == level)
