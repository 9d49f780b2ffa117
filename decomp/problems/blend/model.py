"""The rows of the blend model that all formulations share, in Pyomo.

Source: Song and Maravelias, "LP-based preprocessing algorithm and tightening constraints for
multiperiod blend scheduling problems", section 2.2.1. F is the flow on an arc in a period, X is 1
if the arc is used, and I is the level of a tank. F_s and I_s are the parts of component s.

    (1)         sum of F from a supply <= available
    (2) to (4)  least X <= F <= most X
    (5), (6)    sum of F into a product <= max_total; the sum so far >= min_cumulative
    (7)         a tank does not receive and send in the same period
    (9)         I <= capacity
    (10), (11)  sum of I_s = I; sum of F_s = F
    (23)        maximise the sum of margin F - fixed_cost X

For (7) we use the disjunction of Ruiz and Grossmann, "Multiperiod Blend Scheduling Problem"
(slides). Arcs between tanks, direct arcs, and the stocks of supplies and products go beyond Song
and Maravelias. The balances (8), the specs and the bilinear rows are in `formulations`, and the
plant rules in `rule_rows`.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from math import inf
from typing import Any

import numpy as np
from pyomo.core import (
    Any as AnyIndex,
)
from pyomo.core import (
    Objective,
    maximize,
    minimize,
    quicksum,
)
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.gdp import Disjunct, Disjunction

from decomp.modelling import Mixture, Role
from decomp.modelling.builder import Builder
from decomp.modelling.deadline import Deadline
from decomp.problems.blend.components import ByOrigin, ByQuality, Components, limited
from decomp.problems.blend.network import Move, Network
from decomp.problems.blend.options import Formulation
from decomp.problems.blend.order_book import Allotment
from decomp.problems.blend.recipes import Origins


def weighted(weights: Iterable[float], amounts: Iterable[Any]) -> Any:
    """Return the Pyomo expression for the sum of `weights` times `amounts`."""
    terms = [(float(w), amount) for w, amount in zip(weights, amounts, strict=True) if w]
    if terms and all(isinstance(amount, VarData) for _, amount in terms):
        return LinearExpression(list(map(MonomialTermExpression, terms)))  # three times as fast
    return quicksum(w * amount for w, amount in terms)


class BlendModel(Builder):
    """The Pyomo model of `network`, with its variables by move or by node and period.

    Values at period 0 are plain numbers. `clock` is the deadline for building it.

    Attributes:
        flow: F, by move.
        used: X, for the moves whose use has a cost, a minimum flow or a spec.
        carried: F_s, by move and component.
        level: I, by tank and period.
        held: I_s, by tank and period, and by component.
        allotted: What each allotment gives to its order.
    """

    def __init__(self, network: Network, formulation: Formulation, clock: Deadline) -> None:
        super().__init__(clock, label_suffix="", first_period=1)
        self.network, self.instance = network, network.instance
        self.formulation = formulation
        self.by_origin = formulation.by_origin or not limited(network)
        self.components: Components = ByOrigin(network) if self.by_origin else ByQuality(network)
        self.flow: dict[Move, Any] = {}
        self.used: dict[Move, Any] = {}
        self.carried: dict[Move, dict[str, Any]] = {}
        self.level: dict[tuple[str, int], Any] = {}
        self.held: dict[tuple[str, int], dict[str, Any]] = {}
        self.receiving: dict[tuple[str, int], Any] = {}  # the two disjuncts of a tank
        self.keeping: dict[tuple[str, int], Any] = {}
        self.share: dict[tuple[str, int], dict[str, Any]] = {}  # if the formulation has shares
        self.serving: dict[Move, Any] = self.used  # 1 if the tank is on the product's spec
        self._totals: dict[Hashable, list[Any]] = {}
        self.pyomo.receiving, self.pyomo.keeping = Disjunct(AnyIndex), Disjunct(AnyIndex)
        self.pyomo.mode = Disjunction(AnyIndex)
        for move in network.moves:
            self._add_move(move)
        for name in self.instance.supplies:
            self._add_supply(name)
        for name in self.instance.tanks:
            self._add_tank(name)
        for name in self.instance.products:
            self._add_product(name)
        self.allotted = {own: self._allotted(own) for own in network.allotments}
        self._add_objective()

    def running_total(
        self,
        name: tuple[str, ...],
        moves: Callable[[int], list[Move]],
        weight: Callable[[Move], float] | None = None,
        most: float = inf,
    ) -> list[Any]:
        """Return a list with the running total of some flows at each period, from period 0.

        Each total is a variable, so that it links two time windows just as a stock does.

        Args:
            name: The kind of total, and then its nodes. A name is built only once.
            moves: Gives the moves that count in a period.
            weight: If given, a move adds this weight when it is used, instead of its flow.
            most: An upper bound on the total.
        """
        if name not in self._totals:
            totals: list[Any] = [0.0]
            reach = 0.0
            role = Role.MODEL if weight is None else Role.CUT
            for t in self.network.periods:
                if weight is None:
                    step = self.total(moves(t))
                    reach += sum(move.most for move in moves(t))
                else:
                    step = quicksum(weight(move) * self.used[move] for move in moves(t))
                    reach += sum(map(weight, moves(t)))
                if reach == 0:
                    totals.append(0.0)
                    continue
                where = (t, name[1], name[-1])
                totals.append(self.variable("running", (*name, t), (0, min(reach, most)), where))
                self.require(f"running_{name[0]}", totals[t] == totals[t - 1] + step, role)
            self._totals[name] = totals
        return self._totals[name]

    def delivered(self, product: str) -> list[Any]:
        """Return the running totals of what `product` has received. Their bound is (5)."""
        most = self.instance.products[product].max_total
        return self.running_total(
            ("delivered", product),
            lambda t: self.network.inlets[product, t],
            most=inf if most is None else most,
        )

    def total(self, moves: Iterable[Move]) -> Any:
        """Return the sum of the flows of `moves`."""
        return quicksum(self.flow[move] for move in moves)

    def receives(self, tank: str, period: int) -> Any:
        """Return the binary that is 1 if `tank` is in receiving mode in `period`.

        A tank with only inlets or only outlets has no disjunction, and gives a plain 1 or 0.
        """
        if (tank, period) in self.receiving:
            return self.receiving[tank, period].binary_indicator_var
        return 1 if self.network.inlets[tank, period] else 0

    def spec(self, move: Move) -> np.ndarray:
        """Return the spec of the delivery `move` as rows g, with `g @ component amounts <= 0`."""
        return self.components.spec(move.origins, move.grade)

    def tracked(self, origins: Origins) -> list[str]:
        """Return the components of a mix of `origins` that need rows of their own."""
        groups = self.components.groups(origins)
        return [component for group in groups for component in self.components.tracked(group)]

    def _divided(
        self, family: str, key: tuple[Hashable, ...], total: Any, origins: Origins
    ) -> dict[str, Any]:
        """Split a flow or level into components that add up to it: (10) and (11)."""
        if len(origins) == 1:
            pure = self.components.of(origins[0]).items()
            return {c: total if share == 1 else share * total for c, share in pure}
        where, parts = self.structure.where[total], {}
        for group in self.components.groups(origins):
            for c in group:
                most = min(total.ub, self.components.most(c, where[0]))
                parts[c] = self.variable(family, (c, *key), (0, most), where)
            self.require(f"{family}_sum", quicksum(parts[c] for c in group) == total)
        return parts

    def _add_move(self, move: Move) -> None:
        arc = move.arc
        where = (move.period, arc.source, arc.target)
        flow = self.flow[move] = self.variable("flow", move.key, (0, move.most), where)
        self.carried[move] = self._divided("carried", move.key, flow, move.origins)
        if arc.target in self.instance.products or move.least > 0 or move.fixed_cost != 0:
            used = self.used[move] = self.variable("used", move.key, (0, 1), where, binary=True)
            self.require("most_flow", flow <= move.most * used)  # (2), (4)
            if move.least > 0:
                self.require("least_flow", flow >= move.least * used)  # (3)

    def _add_supply(self, name: str) -> None:
        supply, network = self.instance.supplies[name], self.network
        outlets = [move for t in network.periods for move in network.outlets[name, t]]
        if supply.available is not None and supply.available < sum(m.most for m in outlets):
            self.running_total(  # (1)
                ("sent", name), lambda t: network.outlets[name, t], most=supply.available
            )
        stock: Any = supply.initial
        for t, arrival in enumerate(supply.arrivals or [], start=1):
            before, stock = stock, self._stock(name, t)
            sent = self.total(network.outlets[name, t])
            self.require("supply_balance", stock == before + arrival - sent)

    def _stock(self, name: str, period: int) -> Any:
        """Add a stock. It is a variable even if fixed, so that its balance has some tolerance."""
        key = name, period
        return self.variable("stock", key, self.network.level[key], (period, name, name))

    def _add_product(self, name: str) -> None:
        product, network = self.instance.products[name], self.network
        if product.max_total is not None:
            self.delivered(name)
        for t, least in enumerate(product.min_cumulative or [], start=1):
            if least > 0:
                self.require("least_delivered", self.delivered(name)[t] >= least)  # (6)
        stock: Any = product.initial
        for t, withdrawal in enumerate(product.withdrawals or [], start=1):
            before, stock = stock, self._stock(name, t)
            taken = self.variable("withdrawn", (name, t), withdrawal, (t, name, name))
            received = self.total(network.inlets[name, t])
            self.require("product_balance", stock == before + received - taken)

    def _allotted(self, allotment: Allotment) -> Any:
        order, label = allotment.portion.order, allotment.portion.label
        key, where = (order.name, label, allotment.received_in), (order.product, order.product)
        return self.variable("allotted", key, (0, allotment.most), (allotment.period, *where))

    def _add_tank(self, name: str) -> None:
        network, tank = self.network, self.instance.tanks[name]
        self.level[name, 0], opening = tank.opening_level, defaultdict[str, float](float)
        for origin, amount in network.opening[name].items():
            for component, share in self.components.of(origin).items():
                opening[component] += share * amount
        self.held[name, 0] = dict(opening)
        for t in network.periods:
            key, where = (name, t), (t, name, name)
            level = self.level[key] = self.variable("level", key, network.level[key], where)  # (9)
            self.held[key] = self._divided("held", key, level, network.present[key])
            inlets, outlets = network.inlets[key], network.outlets[key]
            if not self.by_origin:  # by origin, the balances (8) add up to this
                change = self.total(inlets) - self.total(outlets)
                self.require("level_balance", level == self.level[name, t - 1] + change)
            if inlets and outlets:
                self._add_modes(name, t)
            if outlets and len(network.present[name, t - 1]) > 1:
                self._add_mixtures(name, t)
            served = [self.used[m] for m in outlets if m.arc.target in self.instance.products]
            if tank.one_product and len(served) > 1:
                self.require("one_product", quicksum(served) <= 1 - self.receives(name, t))

    def _add_modes(self, name: str, period: int) -> None:
        """Add the disjunction "receives or keeps its mix". Its linear relaxation is that of (7)."""
        key = name, period
        receiving = self.receiving[key] = self.pyomo.receiving[key]
        keeping = self.keeping[key] = self.pyomo.keeping[key]
        self.pyomo.mode[key] = [receiving, keeping]
        for mode, shut in ((receiving, self.network.outlets), (keeping, self.network.inlets)):
            self.structure.where[mode.binary_indicator_var] = (period, name, name)
            for move in shut[key]:
                self.require("shut", self.used.get(move, self.flow[move]) <= 0, block=mode)

    def _add_mixtures(self, name: str, period: int) -> None:
        """Declare to the engine that each outflow has the composition of the tank."""
        before, outlets = self.held[name, period - 1], self.network.outlets[name, period]
        origins = self.network.present[name, period - 1]
        if period == 1:  # the opening composition is known, so the rows are linear
            for move in outlets:
                for c in self.tracked(origins):
                    portion = before[c] / self.level[name, 0] * self.flow[move]
                    self.require("opening_mix", self.carried[move][c] == portion)
            return
        self.structure.mixtures += [
            Mixture(
                whole=[before[c] for c in group],
                parts=[[self.carried[move][c] for c in group] for move in outlets],
                whole_limit=self.network.level[name, period - 1][1],
                part_limits=[move.most for move in outlets],
                traits=self.components.traits(group),
            )
            for group in self.components.groups(origins)
        ]

    def _add_objective(self) -> None:
        """Add (23), extended by costs per unit on the arcs, and by those of the orders."""
        sign = self.instance.sign
        terms = [sign * move.margin * flow for move, flow in self.flow.items()]
        terms += [-sign * m.fixed_cost * used for m, used in self.used.items() if m.fixed_cost]
        terms += [sign * own.margin * x for own, x in self.allotted.items() if own.margin]
        terms += [sign * (self.network.additions.profit + self.network.order_book.profit)]
        self.pyomo.aim = Objective(expr=quicksum(terms), sense=maximize if sign > 0 else minimize)
