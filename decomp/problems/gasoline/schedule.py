"""The linear part of the model: runs, tanks, deliveries and times. docs/gasoline.md derives it.

Each blender and each tank has its own times for the slots. In a slot, a tank first receives at
most one run, and then delivers.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from pyomo.core import Objective, quicksum

from decomp.problems.deadline import Deadline
from decomp.problems.gasoline.plant import Plant
from decomp.problems.modelling import Builder

Run = tuple[str, str, int]  # blender, product, slot
Mixing = Callable[["ScheduleModel", Run], list[Any]]  # gives the amount of each component


def _grouped(table: dict[Any, Any], *positions: int) -> defaultdict[Any, list[Any]]:
    groups = defaultdict(list)
    for key, variable in table.items():
        groups[tuple(key[n] for n in positions)].append(variable)
    return groups


class ScheduleModel(Builder):
    def __init__(self, plant: Plant, clock: Deadline, mixing: Mixing) -> None:
        super().__init__(clock)
        self.plant, self.instance = plant, plant.instance
        self._costs: list[Any] = []
        self.feeds = {key: self.of_slot("feeds", key, 1, True) for key in plant.feeds}
        self.fed = {
            (b, j, p, n): self.of_slot("fed", (b, j, p, n), plant.most_blended(b, j, n))
            for b, j, p, n in plant.feeds
        }
        self.serves = {key: self.of_slot("serves", key, 1, True) for key in plant.serves}
        self.served = {
            key: self.of_slot("served", key, plant.most_delivered(*key)) for key in plant.serves
        }
        self.runs = {run: quicksum(own) for run, own in _grouped(self.feeds, 0, 2, 3).items()}
        self.largest = {
            run: max(v.ub for v in own) for run, own in _grouped(self.fed, 0, 2, 3).items()
        }
        self.amounts = {run: mixing(self, run) for run in self.runs}
        self.volume = {run: quicksum(own) for run, own in _grouped(self.fed, 0, 2, 3).items()}
        self.start, self.end = (
            {(b, n): self._time(name, b, n) for b in self.instance.blenders for n in plant.slots}
            for name in ("start", "end")
        )
        self.filled, self.emptied = (
            {(j, n): self._time(name, j, n) for j in self.instance.tanks for n in plant.slots}
            for name in ("filled", "emptied")
        )
        self.holds: dict[tuple[str, str, int], Any] = {}
        self.changes: dict[tuple[str, str, int], Any] = {}
        self.drawn: dict[tuple[str, int], list[Any]] = {}  # by blender and slot, of each component
        for name in self.instance.blenders:
            self._add_blender(name)
        for position in range(len(self.instance.components)):
            self._add_component(position)
        self._add_feeds()
        self._add_tanks()
        self._add_orders()
        self.pyomo.cost = Objective(expr=quicksum(self._costs))

    @property
    def decisions(self) -> list[Any]:
        return [*self.feeds.values(), *self.serves.values()]

    def of_slot(self, family: str, key: tuple[Any, ...], most: float, whole: bool = False) -> Any:
        return self.variable(family, key, (0, most), self.plant.period_of[key[-1]], whole)

    def _time(self, family: str, unit: str, slot: int) -> Any:
        return self.variable(
            family, (unit, slot), self.plant.span(slot), self.plant.period_of[slot]
        )

    def _add_blender(self, b: str) -> None:
        blender, free = self.instance.blenders[b], 0.0
        set_for: dict[str, Any] = {p: float(p == blender.product) for p in blender.makes}
        for n in self.plant.slots:
            hours, own = (
                self.end[b, n] - self.start[b, n],
                [p for p in blender.makes if (b, p, n) in self.runs],
            )
            running = quicksum(self.runs[b, p, n] for p in own)
            volume = quicksum(self.volume[b, p, n] for p in own)
            first, last = self.plant.span(n)
            self.require("one_run", running <= 1)
            self.require("run_length", hours <= (last - first) * running)
            self.require(
                "run_length",
                hours >= quicksum(blender.makes[p].min_run * self.runs[b, p, n] for p in own),
            )
            self.require("blend_rate", volume >= blender.rate[0] * hours)
            self.require("blend_rate", volume <= blender.rate[1] * hours)
            self.require("in_turn", self.start[b, n] >= free)
            for p in own:
                run, before = self.runs[b, p, n], set_for[p]
                self.require("blend", quicksum(self.amounts[b, p, n]) == self.volume[b, p, n])
                self.require(
                    "setup", self.start[b, n] >= free + blender.makes[p].setup * (run - before)
                )
                set_for[p] = self.of_slot("set_for", (b, p, n), 1)
                self.require("set_for", set_for[p] <= before + run)
                self.require("set_for", set_for[p] <= 1 - running + run)
            self.drawn[b, n] = [
                quicksum(self.amounts[b, p, n][c] for p in own)
                for c in range(len(self.plant.costs))
            ]
            for component, amount in zip(
                self.instance.components.values(), self.drawn[b, n], strict=True
            ):
                self._costs.append(component.cost * amount)
                if component.max_rate is not None and component.max_rate < blender.rate[1]:
                    self.require("component_rate", amount <= component.max_rate * hours)
            self._costs.append(self.instance.blend_run_cost * running)
            free = self.end[b, n]

    def _add_component(self, c: int) -> None:
        """Within a period, what the other blenders draw counts at the worst time for each limit."""
        plant, (name, component) = self.plant, list(self.instance.components.items())[c]
        (low, high), stock = component.inventory, component.initial
        for t in plant.periods:
            slots, rate = (
                [n for n in plant.slots if plant.period_of[n] == t],
                float(plant.rates[t, c]),
            )
            total = quicksum(self.drawn[b, n][c] for b in self.instance.blenders for n in slots)
            most = float(plant.supplied[t + 1, c])
            closing = self.variable("stock", (name, t), (low, min(high, max(most, low))), t)
            self.require(
                "stock", closing == stock + rate * (plant.borders[t + 1] - plant.borders[t]) - total
            )
            for b in self.instance.blenders if rate else ():
                for n in slots:
                    earlier = quicksum(self.drawn[b, k][c] for k in slots if k < n)
                    later = quicksum(self.drawn[b, k][c] for k in slots if k > n)
                    self.require(
                        "stock_low",
                        closing - rate * (plant.borders[t + 1] - self.end[b, n]) + later >= low,
                    )
                    if high < most:
                        self.require(
                            "stock_high",
                            stock + rate * (self.start[b, n] - plant.borders[t]) - earlier <= high,
                        )
            stock = closing

    def _add_feeds(self) -> None:
        for (b, j, p, n), feeds in self.feeds.items():
            fed = self.fed[b, j, p, n]
            self.require("largest_blend", fed <= fed.ub * feeds)
            if least := self.instance.blenders[b].makes[p].min_blend:
                self.require("smallest_blend", fed >= least * feeds)
        for (b, j, n), own in _grouped(self.feeds, 0, 1, 3).items():
            first, last = self.plant.span(n)
            slack = (last - first) * (1 - quicksum(own))
            self.require(
                "tank_is_free", self.start[b, n] >= self.emptied.get((j, n - 1), 0) - slack
            )
            self.require("tank_is_filled", self.filled[j, n] >= self.end[b, n] - slack)

    def _add_tanks(self) -> None:
        feeds, fed = _grouped(self.feeds, 1, 2, 3), _grouped(self.fed, 1, 2, 3)
        taken = defaultdict(list)
        for (j, o, n), amount in self.served.items():
            taken[j, self.instance.orders[o].product, n].append(amount)
        for j, tank in self.instance.tanks.items():
            products = self.plant.holds[j]
            level: dict[str, Any] = {p: tank.initial * (p == tank.product) for p in products}
            for n in self.plant.slots:
                self.require("in_turn", self.filled[j, n] >= self.emptied.get((j, n - 1), 0))
                self.require("in_turn", self.emptied[j, n] >= self.filled[j, n])
                for p in products:
                    holds = self._holding(j, p, n, feeds[j, p, n]) if len(products) > 1 else 1
                    self.holds[j, p, n], full = holds, level[p] + quicksum(fed[j, p, n])
                    self.require("one_receipt", quicksum(feeds[j, p, n]) <= holds)
                    self.require("capacity", full <= tank.capacity * holds)
                    level[p] = self.of_slot("level", (j, p, n), tank.capacity)
                    self.require("level", level[p] == full - quicksum(taken[j, p, n]))
                self.require("one_product", quicksum(self.holds[j, p, n] for p in products) == 1)

    def _holding(self, j: str, p: str, n: int, feeds: list[Any]) -> Any:
        """A swing tank changes its product with a receipt."""
        tank, holds = self.instance.tanks[j], self.of_slot("holds", (j, p, n), 1, True)
        change = self.changes[j, p, n] = self.of_slot("changes", (j, p, n), p in tank.changeover)
        self.require(
            "changeover", change >= holds - self.holds.get((j, p, n - 1), p == tank.product)
        )
        self.require("changeover", change <= quicksum(feeds))
        self._costs.append(tank.changeover.get(p, 0) * change)
        return holds

    def _add_orders(self) -> None:
        """A delivery begins as soon as tank and order allow, and runs at its highest rate."""
        instance, late = self.instance, {}
        for o, order in instance.orders.items():
            delay = max(instance.latest(order) - order.window[1], 0)
            stage = max(
                (self.plant.period_of[n] for _, own, n in self.serves if own == o), default=0
            )
            late[o] = self.variable("late", (o,), (0, delay), stage)
            self._costs.append(order.demurrage * late[o])
        for (j, o, n), serves in self.serves.items():
            order, amount, (first, last) = (
                instance.orders[o],
                self.served[j, o, n],
                self.plant.span(n),
            )
            hours, due = amount / order.rate, order.window[1]
            self.require("largest_delivery", amount <= amount.ub * serves)
            self.require("right_product", serves <= self.holds[j, order.product, n])
            self.require("delivery_time", self.emptied[j, n] >= self.filled[j, n] + hours)
            if order.window[0] > first:
                self.require(
                    "delivery_time",
                    self.emptied[j, n] >= first + (order.window[0] - first) * serves + hours,
                )
            if due < last:
                self.require(
                    "lateness",
                    late[o] >= self.filled[j, n] + hours - due - (last - due) * (1 - serves),
                )
                self.require(
                    "lateness", late[o] >= hours + (max(order.window[0], first) - due) * serves
                )
            self._costs.append(instance.delivery_run_cost * serves)
        received = _grouped(self.served, 1)
        for o, order in instance.orders.items():
            self.require("order", quicksum(received[o,]) == order.amount)
