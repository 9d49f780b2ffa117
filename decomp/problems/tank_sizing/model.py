"""The continuous-time model of a cycle of campaigns, with the sizes of the tanks.

Source: Rebennack, Kallrath and Pardalos, "Optimal storage design for a multi-product plant: a
non-convex MINLP formulation", sections 4 to 6. A cycle of length T has slots n of length t. For a
product, w is 1 if a reactor is set to it, d is its production time, m the amount made, L its daily
demand, h its daily storage cost, and e its stock above the safety stock.

    (13), (15)  T = sum of t;  t = setup time + d + idle time
    (16), (17)  the days of a campaign are within their range;  (20), (21): so are its tons
    (45)        least rate d <= m <= most rate d
    (22), (24)  e(n+1) = e(n) + m - L t, and the last slot is followed by the first
    (23)        safety stock + e <= the size of the tank
    (28), (29)  storage cost = sum of h (e(n) + e(n+1)) t / 2
    (46), (66)  setup times and costs, from the changes of w, (48) to (50) and (58)
    (53), (54)  if the instance allows it, what is left of a setup is carried into the next slot
    (52), (69)  one product on a reactor in a slot;  one of the discrete sizes for a tank
    (73)        daily cost T = setup costs + storage cost, in each scenario
    (74)        minimise the expected (investment sum of sqrt(size) + daily cost) / sum of L

Storage is charged only above the safety stock, as in the paper's results, although its (27) charges
the whole stock. One of several reactors may be idle; a lone reactor never is. Its empty campaign is
a slot of no length that repeats the product before it, so the last slot always tells what the first
one changes over from. The paper lets a slot produce before its setup is over, and we do not.
"""

from itertools import product as combinations
from typing import Any

from pyomo.core import Objective, quicksum, sqrt

from decomp.modelling import Role
from decomp.modelling.builder import Builder
from decomp.modelling.deadline import Deadline
from decomp.problems.tank_sizing.cuts import add_storage_rows, add_symmetry_rows
from decomp.problems.tank_sizing.options import TankCuts
from decomp.problems.tank_sizing.plant import Plant
from decomp.problems.tank_sizing.rules import ROTATION


class TankModel(Builder):
    """The Pyomo model of `plant`, with the groups `cuts`. Each scenario is a stage.

    Attributes:
        tanks: The size of each product's tank.
        length: t, by scenario and slot.
        makes: w, by scenario, slot, reactor and product.
        made: m, with the same keys.
    """

    def __init__(self, plant: Plant, clock: Deadline, cuts: frozenset[TankCuts]) -> None:
        super().__init__(clock)
        self.plant, self._cuts = plant, cuts
        self._slots, self._products = range(plant.points), range(plant.count)
        self.length: dict[tuple[int, int], Any] = {}
        self.makes: dict[tuple[int, int, int, int], Any] = {}
        self.made: dict[tuple[int, int, int, int], Any] = {}
        self.tanks = [self._tank(p) for p in self._products]
        investment = plant.investment * quicksum(map(sqrt, self.tanks))
        weight = sum(demand.weight for demand in plant.demands)
        running = (d.weight * self._scenario(s) + d.constant for s, d in enumerate(plant.demands))
        self.pyomo.cost_per_ton = Objective(expr=weight * investment + quicksum(running))  # (74)

    def _tank(self, p: int) -> Any:
        tank = self.variable("tank", (p,), tuple(self.plant.tank[p]), 0)
        if len(sizes := self.plant.sizes[p]) > 1:  # (69)
            bought = [self.variable("bought", (p, n), (0, 1), 0, True) for n in range(len(sizes))]
            self.require("one_tank", quicksum(bought) == 1)
            self.require(
                "tank_size",
                tank == quicksum(x * b for x, b in zip(sizes.tolist(), bought, strict=True)),
            )
        return tank

    def _scenario(self, s: int) -> Any:
        """Add the cycle of scenario `s`, and return its daily cost of setups and storage."""
        plant, demand = self.plant, self.plant.demands[s]
        self._longest = plant.longest(demand).tolist()
        self._slot, self._most_made = plant.longest_slot(demand), plant.most_made(demand).tolist()
        for n in self._slots:
            self.length[s, n] = self.variable("length", (s, n), (0, self._slot), s)
        setups = quicksum(self._reactor(s, r) for r in range(plant.reactors))
        shortest = plant.days[:, 0].min() * (plant.count if plant.reactors == 1 else 1)
        cycle = self.variable(
            "cycle", (s,), (min(shortest, plant.points * self._slot), plant.points * self._slot), s
        )
        self.require(
            "cycle_time", cycle == quicksum(self.length[s, n] for n in self._slots)
        )  # (13)
        rooms = (plant.tank[:, 1] - plant.safety).tolist()
        above = {
            (p, n): self.variable("above", (s, p, n), (0, rooms[p]), s)
            for p in self._products
            for n in self._slots
        }
        storage = []
        for n in self._slots:
            means = []
            for p in self._products:
                made = quicksum(self.made[s, n, r, p] for r in range(plant.reactors))
                before, after = above[p, n], above[p, (n + 1) % plant.points]  # (22)
                self.require(
                    "balance", after == before + made - float(demand.daily[p]) * self.length[s, n]
                )  # (24)
                self.require("tank_level", before + float(plant.safety[p]) <= self.tanks[p])  # (23)
                means.append(float(plant.holding[p]) / 2 * (before + after))  # (28)
            holding = self.variable("holding", (s, n), (0, float(plant.holding @ rooms)), s)
            self.require("holding_cost", holding == quicksum(means))
            storage.append(holding * self.length[s, n])  # (29)
        if plant.allows(ROTATION):  # every cycle can be rotated to start like this
            self.require("first_campaign", self.makes[s, 0, 0, 0] == 1)
            self.require("first_level", above[0, 0] == 0, Role.DOMINANCE)
        most = (
            plant.points * plant.reactors * plant.setup_cost.max() / shortest
            + plant.holding @ rooms
        )
        running = self.variable("running", (s,), (0, most), s)
        self.require("daily_cost", running * cycle == setups + quicksum(storage))  # (73)
        lengths, reactors = [self.length[s, n] for n in self._slots], range(plant.reactors)
        if plant.reactors > 1 and TankCuts.SYMMETRY in self._cuts:
            opening = [[self.makes[s, 0, r, p] for p in self._products] for r in reactors]
            add_symmetry_rows(self, lengths, opening)
        if plant.reactors > 1 and TankCuts.STORAGE in self._cuts:
            add_storage_rows(self, lengths, cycle, running, plant.least_holding(demand))
        return running

    def _reactor(self, s: int, r: int) -> Any:
        """Add the campaigns of reactor `r` in scenario `s`, and return the cost of its setups."""
        plant, is_alone = self.plant, self.plant.reactors == 1
        states = range(plant.count + (not is_alone))  # the last is idle
        state = {
            (n, p): self.variable("makes", (s, n, r, p), (0, 1), s, True)
            for n in self._slots
            for p in states
        }
        costs, starts, days = [], {}, {}
        left = self._setups_left(s, r)
        for n in self._slots:
            change = {
                pair: self.variable("change", (s, n, r, *pair), (0, 1), s)
                for pair in combinations(states, states)
            }
            self.require("one_product", quicksum(state[n, p] for p in states) == 1)  # (52)
            for p in states:  # (48) to (50)
                self.require("change_to", quicksum(change[o, p] for o in states) == state[n, p])
                self.require(
                    "change_from",
                    quicksum(change[p, o] for o in states) == state[(n - 1) % plant.points, p],
                )
            into = [(o, p) for o, p in change if o != p and p < plant.count]
            costs += [float(plant.setup_cost[pair]) * change[pair] for pair in into]  # (66)
            for p in self._products:
                starts[n, p] = quicksum(change[o, p] for o in states if o != p)  # (58)
                days[n, p] = self._production(
                    s, n, r, p, state[n, p], starts[n, p] if is_alone else state[n, p]
                )
            idle = 0 if is_alone else self.variable("idle", (s, n, r), (0, self._slot), s)
            self.require(
                "idle_time", idle <= (0 if is_alone else self._slot * state[n, plant.count])
            )
            setup = quicksum(float(plant.setup_days[pair]) * change[pair] for pair in into)  # (46)
            busy = quicksum(days[n, p] for p in self._products)
            if left:  # (53) and (54)
                goes_on = quicksum(change[p, p] for p in self._products)
                self.require("setup_goes_on", left[n - 1] <= left[n].ub * goes_on)
                setup += left[n - 1] - left[n]
                self.require("setup_time", setup >= 0)
                is_unfinished = self.variable("unfinished", (s, n, r), (0, 1), s, True)
                self.require("setup_first", left[n] <= left[n].ub * is_unfinished)
                self.require("setup_first", busy <= self._slot * (1 - is_unfinished))
            self.require("slot_length", self.length[s, n] == setup + busy + idle)  # (15)
        for p in self._products:
            amounts = {n: self.made[s, n, r, p] for n in self._slots}
            for kind, parts, limits in (
                ("days", {n: days[n, p] for n in self._slots}, plant.days),
                ("tons", amounts, plant.tons),
            ):
                self._campaigns(
                    (kind, s, r, p),
                    parts,
                    limits[p].tolist(),
                    {n: starts[n, p] for n in self._slots},
                )
        if is_alone:
            begun = [quicksum(starts[n, p] for p in self._products) for n in self._slots]
            if plant.allows(ROTATION):
                self.require("first_campaign", begun[0] == 1)
            for n in self._slots[1:] if TankCuts.SYMMETRY in self._cuts else ():
                self.require("empty_ones_last", begun[n] <= begun[n - 1], Role.DOMINANCE)  # (32)
        return quicksum(costs)

    def _setups_left(self, s: int, r: int) -> list[Any]:
        """Return the days of setup that are left after each slot, if a setup may outlast one."""
        longest = float(self.plant.changeovers[1].max()) * self.plant.setups_span
        slots = self._slots if longest else ()
        return [self.variable("setup_left", (s, n, r), (0, longest), s) for n in slots]

    def _production(self, s: int, n: int, r: int, p: int, makes: Any, works: Any) -> Any:
        """(17) and (45). A lone reactor works only where a campaign starts, which is (33)."""
        least, most = self.plant.rate[p].tolist()
        demand = self.plant.demands[s]
        longest = self._slot if self.plant.may_last(demand)[p] else self._longest[p]
        largest = min(most * longest, self._most_made[p])
        days = self.variable("days", (s, n, r, p), (0, longest), s)
        made = self.made[s, n, r, p] = self.variable("made", (s, n, r, p), (0, largest), s)
        self.makes[s, n, r, p] = makes
        self.require("longest_run", days <= longest * works)
        if largest < most * longest:
            self.require("largest_run", made <= largest * works, Role.CUT)
        self.require("rate", made >= least * days)
        self.require("rate", made <= most * days)
        return days

    def _campaigns(
        self,
        key: tuple[str, int, int, int],
        parts: dict[int, Any],
        limits: list[float],
        starts: dict[int, Any],
    ) -> None:
        """(16), (17), (20) and (21), for campaigns that may run through several slots."""
        (_, s, r, p), (least, most), points = key, limits, self.plant.points
        big = points * parts[0].ub
        if least == 0 and most >= big:
            return
        if self.plant.reactors == 1:
            for n, part in parts.items():
                self.require("campaign", part >= least * starts[n])
                self.require("campaign", part <= min(most, big))
            return
        most = min(most, big)
        always = self.variable("always", key, (0, 1), s)  # 1: no change, and so no campaign
        so_far = [self.variable("so_far", (*key, n), (0, most), s) for n in self._slots]
        for n, part in parts.items():
            makes, after = self.makes[s, n, r, p], (n + 1) % points
            goes_on, slack = makes - starts[n], (most + part.ub) * always
            ends = makes - (self.makes[s, after, r, p] - starts[after])
            self.require("campaign", always <= makes)
            self.require("campaign", so_far[n] >= part - slack)
            self.require("campaign", so_far[n] <= part + most * goes_on)
            self.require("campaign", so_far[n] <= part + so_far[n - 1])
            self.require(
                "campaign", so_far[n] >= part + so_far[n - 1] - most * (1 - goes_on) - slack
            )
            self.require("campaign", so_far[n] >= least * ends)
