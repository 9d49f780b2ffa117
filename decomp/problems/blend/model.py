"""The part of the blend model that all formulations share, in Pyomo.

Equation numbers are those of Song and Maravelias, "LP-based preprocessing algorithm and
tightening constraints for multiperiod blend scheduling problems". Every stock and flow of a
tank is divided by origin, which makes balances and specs linear.
"""

from collections.abc import Callable, Hashable, Iterable
from math import inf
from typing import Any

from pyomo.core import (
    Any as AnyIndex,
)
from pyomo.core import (
    Binary,
    ConcreteModel,
    ConstraintList,
    Objective,
    Var,
    maximize,
    quicksum,
)
from pyomo.gdp import Disjunct, Disjunction

from decomp import Mixture, Role, Structure
from decomp.problems.blend.network import Move, Network
from decomp.problems.deadline import Deadline


def weighted(weights: Iterable[float], amounts: Iterable[Any]) -> Any:
    return quicksum(float(w) * amount for w, amount in zip(weights, amounts, strict=True) if w)


class BlendModel:
    """The Pyomo model with its variables at hand. Values at period 0 are plain numbers."""

    def __init__(self, network: Network, clock: Deadline) -> None:
        self.network, self.instance, self.clock = network, network.instance, clock
        self.pyomo = ConcreteModel()
        self.structure = Structure()
        self.flow: dict[Move, Any] = {}
        self.used: dict[Move, Any] = {}  # only where the use of an arc has consequences
        self.carried: dict[Move, dict[str, Any]] = {}  # flow by origin
        self.level: dict[tuple[str, int], Any] = {}
        self.held: dict[tuple[str, int], dict[str, Any]] = {}  # level by origin
        self.receiving: dict[tuple[str, int], Any] = {}  # disjuncts
        self.keeping: dict[tuple[str, int], Any] = {}
        self.share: dict[tuple[str, int], dict[str, Any]] = {}  # proportion formulation only
        self.serving: dict[Move, Any] = self.used  # 1 if the tank is on the product's spec
        self._totals: dict[Hashable, list[Any]] = {}
        self.row_count = 0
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
        self._add_profit()

    def variable(
        self,
        family: str,
        key: tuple[Hashable, ...],
        bounds: tuple[float, float],
        where: tuple[int, str, str],
        binary: bool = False,
    ) -> Any:
        if self.pyomo.component(family) is None:
            domain = {"domain": Binary} if binary else {}
            self.pyomo.add_component(family, Var(AnyIndex, dense=False, **domain))
        variable = self.pyomo.component(family)[key]
        variable.bounds = bounds
        self.structure.where[variable] = where
        return variable

    def require(
        self, label: str, relation: Any, role: Role = Role.MODEL, block: Any = None
    ) -> None:
        """Add a constraint under a label. A relation between plain numbers may be true or false."""
        self.clock.check()
        if relation is True:
            return
        if relation is False:
            relation = self.variable("zero", (0,), (0, 0), (1, "", "")) >= 1
        block = self.pyomo if block is None else block
        if block.component(label) is None:
            block.add_component(label, ConstraintList())
            self.structure.roles[block.component(label)] = role
        block.component(label).add(relation)
        self.row_count += 1

    def running_total(
        self,
        name: tuple[str, ...],
        moves: Callable[[int], list[Move]],
        weight: Callable[[Move], float] | None = None,
        most: float = inf,
    ) -> list[Any]:
        """By period, the flow so far over some moves, or with `weight` their weighted count.

        A total is a variable per period, so that it crosses a window's border like a stock.
        `name` is its kind and then the nodes that it belongs to.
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
        """The running total of what a product has received; its bound is (5)."""
        most = self.instance.products[product].max_total
        return self.running_total(
            ("delivered", product),
            lambda t: self.network.inlets[product, t],
            most=inf if most is None else most,
        )

    def total(self, moves: Iterable[Move]) -> Any:
        return quicksum(self.flow[move] for move in moves)

    def receives(self, tank: str, period: int) -> Any:
        """1 in receiving mode. A tank that has only one way to go has no disjunction."""
        if (tank, period) in self.receiving:
            return self.receiving[tank, period].binary_indicator_var
        return 1 if self.network.inlets[tank, period] else 0

    def _by_origin(
        self, family: str, key: tuple[Hashable, ...], total: Any, origins: tuple[str, ...]
    ) -> dict[str, Any]:
        """(10) and (11)."""
        if len(origins) == 1:
            return {origins[0]: total}
        where, existing = self.structure.where[total], self.network.existing
        parts = {
            o: self.variable(family, (o, *key), (0, min(total.ub, existing[o])), where)
            for o in origins
        }
        self.require(f"{family}_sum", quicksum(parts.values()) == total)
        return parts

    def _add_move(self, move: Move) -> None:
        arc = move.arc
        where = (move.period, arc.source, arc.target)
        flow = self.flow[move] = self.variable("flow", move.key, (0, move.most), where)
        self.carried[move] = self._by_origin("carried", move.key, flow, move.origins)
        delivery = arc.target in self.instance.products
        if delivery or move.least > 0 or arc.fixed_cost != 0:
            used = self.used[move] = self.variable("used", move.key, (0, 1), where, binary=True)
            self.require("most_flow", flow <= move.most * used)  # (2), (4)
            if move.least > 0:
                self.require("least_flow", flow >= move.least * used)  # (3)
        if delivery:
            for excess in self.network.recipes.limiting(move.origins, arc.target):
                self.require(
                    "spec", weighted(excess, self.carried[move].values()) <= 0
                )  # (17), (18)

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
        """A variable even where it is fixed, so that its balance has a solver's tolerance."""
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

    def _add_tank(self, name: str) -> None:
        network = self.network
        self.level[name, 0] = self.instance.tanks[name].opening_level
        self.held[name, 0] = network.opening[name]
        for t in network.periods:
            key, where = (name, t), (t, name, name)
            level = self.level[key] = self.variable("level", key, network.level[key], where)  # (9)
            self.held[key] = self._by_origin("held", key, level, network.present[key])
            inlets, outlets = network.inlets[key], network.outlets[key]
            for origin, held in self.held[key].items():
                entering = quicksum(self.carried[move].get(origin, 0) for move in inlets)
                leaving = quicksum(self.carried[move].get(origin, 0) for move in outlets)
                before = self.held[name, t - 1].get(origin, 0)
                self.require("tank_balance", held == before + entering - leaving)  # (8)
            if inlets and outlets:
                self._add_modes(name, t)
            if outlets and len(network.present[name, t - 1]) > 1:
                self._add_mixture(name, t)

    def _add_modes(self, name: str, period: int) -> None:
        """Ruiz and Grossmann's disjunction. Its linear relaxation is that of (7)."""
        key = name, period
        receiving = self.receiving[key] = self.pyomo.receiving[key]
        keeping = self.keeping[key] = self.pyomo.keeping[key]
        self.pyomo.mode[key] = [receiving, keeping]
        for mode, shut in ((receiving, self.network.outlets), (keeping, self.network.inlets)):
            self.structure.where[mode.binary_indicator_var] = (period, name, name)
            for move in shut[key]:
                self.require("shut", self.used.get(move, self.flow[move]) <= 0, block=mode)

    def _add_mixture(self, name: str, period: int) -> None:
        before, outlets = self.held[name, period - 1], self.network.outlets[name, period]
        if period == 1:  # the opening composition is known, so this much is linear
            for move in outlets:
                for origin, amount in before.items():
                    portion = amount / self.level[name, 0] * self.flow[move]
                    self.require("opening_mix", self.carried[move][origin] == portion)
            return
        self.structure.mixtures.append(
            Mixture(
                whole=list(before.values()),
                parts=[list(self.carried[move].values()) for move in outlets],
                whole_limit=self.network.level[name, period - 1][1],
                part_limits=[move.most for move in outlets],
                traits=self.network.recipes.traits(tuple(before)),
            )
        )

    def _add_profit(self) -> None:
        """(23), with costs per unit on the arcs."""
        supplies, products = self.instance.supplies, self.instance.products
        terms = []
        for move, flow in self.flow.items():
            arc = move.arc
            price = products[arc.target].price if arc.target in products else 0.0
            cost = supplies[arc.source].cost if arc.source in supplies else 0.0
            terms.append((price - cost - arc.unit_cost) * flow)
            if arc.fixed_cost:
                terms.append(-arc.fixed_cost * self.used[move])
        self.pyomo.profit = Objective(expr=quicksum(terms), sense=maximize)
