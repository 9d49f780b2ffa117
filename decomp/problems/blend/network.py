"""Preprocessing: which arcs can be used when, by which origins, and for how much.

An origin is a supply, or the opening stock of a tank. One pass over the periods propagates

    most flow(t)  = min(arc limit, what the source can send, what the target can take)
    most level(t) = min(capacity, most level(t-1) + most inflows, all that exists of its origins)

and notes which origins can have reached each tank. A delivery is left out if no mix of the origins
in its source meets the spec. This pass is our own; `rules` says what it assumes.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate
from math import inf

from decomp.errors import InputError
from decomp.formats.ranges import Limits
from decomp.modelling.cancelling import least_left, most_left
from decomp.modelling.deadline import Deadline
from decomp.modelling.validity import Rule, keys_in_use
from decomp.problems.blend import rules
from decomp.problems.blend.additions import Additions
from decomp.problems.blend.by_period import at
from decomp.problems.blend.instance import Arc, BlendInstance
from decomp.problems.blend.order_book import OrderBook
from decomp.problems.blend.recipes import Grade, Origins, Recipes

_NEARLY = 1 - 1e-6  # an arc stays open if it misses its minimum flow only by round-off
_SIDE_RULES = {"committed", "orders", "equipment", "tanks.settling", "products.spec[]"}
_SIDE_RULES |= {"shared_totals", "receipts"}


def has_side_rules(keys: frozenset[str]) -> bool:
    """Return whether these keys say more than limits on flows and stocks, and steady specs."""
    return bool(keys & _SIDE_RULES)


class UnlimitedFlow(InputError):
    """Nothing limits the flow on an arc."""

    def __init__(self, position: int, source: str, target: str) -> None:
        self.ends = source, target
        super().__init__(f"arcs[{position}].flow: {self.cause(source, target)}")

    @staticmethod
    def cause(source: str, target: str) -> str:
        """Return the message without its place."""
        return f"nothing limits the flow from {source!r} to {target!r}; give it an upper limit"


@dataclass(frozen=True, eq=False)
class Move:
    """A possible transfer: an arc in one period in which it can carry something.

    Attributes:
        arc: The arc.
        period: The period, from 1.
        most: An upper bound on the flow.
        origins: The origins that the flow can contain.
        margin: The revenue less the costs of one unit.
        fixed_cost: The cost of making the transfer at all.
        grade: Names the spec that it has to meet, if it is a delivery.
    """

    arc: Arc
    period: int
    most: float
    origins: Origins
    margin: float
    fixed_cost: float
    grade: Grade

    @property
    def least(self) -> float:
        """The smallest flow, if the transfer is made."""
        return at(self.arc.flow, self.period)[0]

    @property
    def is_mixed(self) -> bool:
        """Whether its composition depends on the schedule."""
        return self.period > 1 and len(self.origins) > 1

    @property
    def key(self) -> tuple[str, str, int]:
        """The source, the target and the period."""
        return self.arc.source, self.arc.target, self.period


class Network:
    """The possible moves of an instance, and limits that every schedule keeps.

    Args:
        instance: The instance, with only the keys that `restating` leaves.
        clock: The deadline for the preprocessing.
        reachability: Whether to leave out origins that cannot reach a tank, and deliveries that
            cannot be on spec.
        additions: What the restated plant has beyond those keys.

    Attributes:
        committed: The moves that have to be made.
        allotments: What the orders can get.
        is_contradictory: Whether some limit is already known to be out of reach.

    Raises:
        UnlimitedFlow: If nothing limits the flow on some arc.
    """

    def __init__(
        self,
        instance: BlendInstance,
        clock: Deadline,
        reachability: bool = True,
        additions: Additions | None = None,
    ) -> None:
        self.instance, self.additions = instance, additions or Additions()
        self.keys = keys_in_use(instance) | self.additions.keys
        self.order_book = OrderBook(instance.orders, self.additions.receipts, instance.periods)
        self.periods = range(1, instance.periods + 1)
        self.recipes = Recipes(instance, self.allows(rules.IDLE_SPECS))
        self.opening = {name: self._opening(name) for name in instance.tanks}
        self._arrived = {
            name: list(accumulate(supply.arrivals, initial=supply.initial))
            for name, supply in instance.supplies.items()
            if supply.arrivals is not None
        }
        self._stocked = {
            origin: sum(amounts.get(origin, 0) for amounts in self.opening.values())
            for origin in self.recipes.quality
        }
        self.origins: Origins = tuple(self.recipes.quality)
        self.present: dict[tuple[str, int], Origins] = {}  # in a tank at the end of a period
        self.level: dict[tuple[str, int], Limits] = {}  # of any node at the end of a period
        self.moves: list[Move] = []
        self.inlets: defaultdict[tuple[str, int], list[Move]] = defaultdict(list)
        self.outlets: defaultdict[tuple[str, int], list[Move]] = defaultdict(list)
        self._shared = defaultdict(list)  # by arc: the most that each piece of equipment carries
        for unit in instance.equipment:
            for ends in unit.arcs if unit.max_flow is not None else ():
                self._shared[ends].append(unit.max_flow or 0.0)
        self._reachability = reachability and self.allows(rules.REACHABILITY)
        self._narrows = self.allows(rules.LIMITS)  # or else the limits are those of the instance
        for name, node in (instance.supplies | instance.products).items():
            self.level[name, 0] = (node.initial, node.initial)
        for name, tank in instance.tanks.items():
            self.present[name, 0] = tuple(self.opening[name])
            self.level[name, 0] = (tank.opening_level, tank.opening_level)
        for period in self.periods:
            clock.check()
            for position, arc in enumerate(instance.arcs):
                self._open(position, arc, period)
            self._settle(period)
        wanted = {(fixed.source, fixed.target, fixed.period) for fixed in instance.committed}
        self.committed = [move for move in self.moves if move.key in wanted] if wanted else []
        self.is_contradictory = self.additions.is_contradictory or len(self.committed) < len(wanted)
        self.allotments = self.order_book.allotments(
            lambda name, t: sum(move.most for move in self.inlets[name, t])
        )

    def allows(self, rule: Rule) -> bool:
        """Return whether `rule` is known to be valid for this instance."""
        return rule.holds(self.keys)

    def _opening(self, name: str) -> dict[str, float]:
        tank = self.instance.tanks[name]
        amounts = {name: tank.initial} if tank.initial_mix is None else tank.initial_mix
        return {o: amounts[o] for o in self.recipes.quality if amounts.get(o, 0) > 0}

    def sendable(self, name: str, period: int) -> float:
        """Return the most that the supply `name` can have sent by the end of `period`."""
        supply = self.instance.supplies[name]
        most = inf if supply.available is None else supply.available
        return most if supply.arrivals is None else min(most, self._arrived[name][period])

    def existing(self, origin: str, period: int) -> float:
        """Return the most of `origin` that can have been in the tanks by the end of `period`."""
        if not self._narrows:
            return inf
        is_supply = origin in self.instance.supplies
        return self._stocked[origin] + (self.sendable(origin, period) if is_supply else 0.0)

    def demand(self, name: str) -> tuple[list[float], float]:
        """Return the least that product `name` needs by each period, and the most it can take."""
        product = self.instance.products[name]
        least = product.min_cumulative or [0.0] * len(self.periods)
        most = inf if product.max_total is None else product.max_total
        if product.withdrawals is not None:
            lows, highs = zip(*product.withdrawals, strict=True)
            needs = [
                least_left(taken + at(product.inventory, t)[0], product.initial)
                for t, taken in enumerate(accumulate(lows), start=1)
            ]
            least, room = list(map(max, least, needs)), at(product.inventory, len(lows))[1]
            most = min(most, most_left(sum(highs) + room, product.initial))
        if name in self.order_book.by_product:
            ordered = [self.order_book.totals(name, t) for t in self.periods]
            least = [max(own, firm) for own, (firm, _) in zip(least, ordered, strict=True)]
            most = min(most, ordered[-1][1])
        return list(accumulate(least, max)), most

    def most_sent(self, name: str, period: int) -> float:
        """Return the most that the tank or supply `name` can send in `period`."""
        before = self.level[name, period - 1][1]
        if name in self.instance.tanks:
            heel = at(self.instance.tanks[name].inventory, period)[0]
            return most_left(before, heel) if self._narrows else before
        supply, most = self.instance.supplies[name], self.sendable(name, period)
        if supply.arrivals is None or not self._narrows:
            return most
        kept = at(supply.inventory, period)[0]
        return min(most, most_left(before + supply.arrivals[period - 1], kept))

    def most_received(self, name: str, period: int) -> float:
        """Return the most that the tank or product `name` can receive in `period`."""
        before = self.level[name, period - 1][0] if self._narrows else 0.0
        if name in self.instance.tanks:
            return most_left(at(self.instance.tanks[name].inventory, period)[1], before)
        product = self.instance.products[name]
        most = inf if product.max_total is None else product.max_total
        if product.withdrawals is None:
            return min(most, self.order_book.room(name, period))
        room = at(product.inventory, period)[1] + product.withdrawals[period - 1][1]
        return min(most, most_left(room, before))

    def _open(self, position: int, arc: Arc, period: int) -> None:
        """Add the move of `arc` in `period`, unless it can carry nothing."""
        low, high = at(arc.flow, period)
        most = min(high, self.most_sent(arc.source, period), self.most_received(arc.target, period))
        for limit in self._shared.get((arc.source, arc.target), ()):
            most = min(most, at(limit, period))
        origins = self.present.get((arc.source, period - 1), (arc.source,))
        if most <= 0 or most < low * _NEARLY or not origins:
            return
        delivery = arc.target in self.instance.products
        grade = self.recipes.grade(arc.target, period)
        if self._reachability and delivery and not self.recipes.can_make(origins, grade):
            return
        if most == inf:
            raise UnlimitedFlow(position, arc.source, arc.target)
        supply, product = (
            self.instance.supplies.get(arc.source),
            self.instance.products.get(arc.target),
        )
        margin = at(product.price, period) if product else 0.0
        margin -= at(arc.unit_cost, period) + (at(supply.cost, period) if supply else 0.0)
        move = Move(arc, period, max(most, low), origins, margin, at(arc.fixed_cost, period), grade)
        self.moves.append(move)
        self.outlets[arc.source, period].append(move)
        self.inlets[arc.target, period].append(move)

    def _settle(self, period: int) -> None:
        """Record the range of each stock, and the origins in each tank, after `period`."""
        for name, supply in self.instance.supplies.items():
            arrival = supply.arrivals[period - 1] if supply.arrivals else 0.0
            low, high = at(supply.inventory, period)
            most = min(high, self.level[name, period - 1][1] + arrival)
            self.level[name, period] = (low, max(most, low))
        for name, product in self.instance.products.items():
            self.level[name, period] = at(product.inventory, period)
        for name, tank in self.instance.tanks.items():
            inlets, (low, high) = self.inlets[name, period], at(tank.inventory, period)
            reached = {*self.present[name, period - 1], *(o for m in inlets for o in m.origins)}
            origins = tuple(o for o in self.origins if o in reached or not self._reachability)
            filled = self.level[name, period - 1][1] + sum(move.most for move in inlets)
            most = min(high, filled, sum(self.existing(o, period) for o in origins))
            if not self._narrows and high < inf:
                most = high
            self.present[name, period] = origins
            # Where the minimum cannot be reached, the balances prove the infeasibility.
            self.level[name, period] = (low, max(most, low))
