"""Check a blend schedule by simulating the tanks from its flows alone.

This shares no code with the model, so that a mistake in one shows up in the other.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from decomp.formats.ranges import Limits
from decomp.problems.blend.by_period import at, each
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.mixing_laws import Material, mixed, opening_material, supplied
from decomp.problems.blend.order_service import Service, last_chance, serve
from decomp.problems.blend.results import Flow

TOLERANCE = 1e-6


class Fault(NamedTuple):
    """A broken rule, with its period, and the nodes whose transfers have a part in it."""

    period: int
    text: str
    nodes: tuple[str, ...] = ()


@dataclass
class Replay:
    """The outcome of a simulation.

    Attributes:
        profit: The revenue and the worth of the closing stocks, less all costs.
        faults: Each broken rule, by period. There is none in a feasible schedule.
        levels: The level of each tank and supply, at the start and after each period.
        contents: What each of these would send, at the same times.
        stocks: The range that the stock of each product can be in, at the same times.
        services: What each order gets, in the order of the instance.
    """

    profit: float = 0.0
    faults: list[Fault] = field(default_factory=list)
    levels: list[dict[str, float]] = field(default_factory=list)
    contents: list[dict[str, Material]] = field(default_factory=list)
    stocks: list[dict[str, Limits]] = field(default_factory=list)
    services: list[Service] = field(default_factory=list)

    @property
    def violations(self) -> list[str]:
        """A sentence for each fault."""
        return [f"period {fault.period}: {fault.text}" for fault in self.faults]


def replay(instance: BlendInstance, flows: Iterable[Flow], with_shares: bool = False) -> Replay:
    """Simulate the transfers `flows` in `instance`, and return the profit and the violations.

    The shares of the supplies are followed only `with_shares`, or if a recipe needs them.
    """
    with_shares = with_shares or any(product.recipe for product in instance.products.values())
    simulation = _Simulation(instance, with_shares)
    by_period = simulation.sort(flows)
    simulation.record(0)
    for period in range(1, instance.periods + 1):
        simulation.advance(period, by_period[period])
        simulation.record(period)
    simulation.serve_orders()
    return simulation.outcome


def floor_of(values: Iterable[float]) -> float:
    """Return the scale of the tolerance at a limit of 0: 1, or less if all `values` are smaller."""
    return min(1.0, max((abs(value) for value in values if abs(value) < inf), default=0.0) or 1.0)


def amount_floor(instance: BlendInstance) -> float:
    """Return that scale for the amounts of an instance."""
    sizes = [arc.flow for arc in instance.arcs] + [t.inventory for t in instance.tanks.values()]
    return floor_of(end for own in sizes for limits in each(own) for end in limits)


def is_outside(value: float, limits: Limits, floor: float) -> bool:
    """Return whether `value` breaks its limits, each of which counts as at least `floor`."""
    low, high = limits
    below, above = (TOLERANCE * max(abs(limit), floor) for limit in limits)
    return not low - below <= value <= high + above


class _Simulation:
    """The levels and qualities of all nodes, advanced one period at a time."""

    def __init__(self, instance: BlendInstance, with_shares: bool) -> None:
        self._instance, self._with_shares = instance, with_shares
        self._arcs = {(arc.source, arc.target): arc for arc in instance.arcs}
        self.outcome = Replay()
        self._level = {name: tank.opening_level for name, tank in instance.tanks.items()}
        self._level |= {name: supply.initial for name, supply in instance.supplies.items()}
        self._content = {n: supplied(instance, n, 1, with_shares) for n in instance.supplies}
        for name in filter(self._level.get, instance.tanks):
            self._content[name] = opening_material(instance, name, with_shares)
        self._changing = [
            name
            for name, supply in instance.supplies.items()
            if any(isinstance(value, list) for value in supply.quality.values())
        ]
        # Customers choose what they take, so a product's stock is known only as a range.
        self._stock = {name: (p.initial, p.initial) for name, p in instance.products.items()}
        self._total: defaultdict[str, float] = defaultdict(float)
        self._largest: defaultdict[str, float] = defaultdict(float)  # transfer so far, by node
        self._received: dict[str, dict[int, float]] = {o.product: {} for o in instance.orders}
        self._filled_in: dict[str, int] = {}  # the period of each tank's last receipt
        self._committed = defaultdict(list)
        for commitment in instance.committed:
            self._committed[commitment.period].append(commitment)
        self._amount_floor = amount_floor(instance)
        self._quality_floor = {
            q: floor_of(material.quality[q] for material in self._content.values())
            for q in instance.qualities
        }

    def record(self, period: int) -> None:
        for name in self._changing if period < self._instance.periods else ():
            self._content[name] = supplied(self._instance, name, period + 1, self._with_shares)
        self.outcome.levels.append(dict(self._level))
        self.outcome.contents.append(dict(self._content))
        self.outcome.stocks.append(dict(self._stock))

    def sort(self, flows: Iterable[Flow]) -> defaultdict[int, list[Flow]]:
        by_period: defaultdict[int, list[Flow]] = defaultdict(list)
        seen = set()
        for flow in flows:
            if flow.ends not in self._arcs:
                self._refuse(flow, "is not an arc")
            elif not 1 <= flow.period <= self._instance.periods:
                self._refuse(flow, "is outside the horizon")
            elif flow.key in seen:
                self._refuse(flow, "is listed twice")
            elif flow.amount != 0:
                by_period[flow.period].append(flow)
            seen.add(flow.key)
        return by_period

    def advance(self, period: int, flows: list[Flow]) -> None:
        instance = self._instance
        sent: defaultdict[str, float] = defaultdict(float)
        entering: defaultdict[str, list[Flow]] = defaultdict(list)
        served = Counter(flow.source for flow in flows if flow.target in instance.products)
        for flow in flows:
            self._transfer(flow)
            sent[flow.source] += flow.amount
            entering[flow.target].append(flow)
        self._keep_commitments(period, flows)
        self._share_equipment(period, flows)
        for name in instance.supplies:
            self._draw(period, name, sent[name])
        for name in instance.products:
            self._deliver(period, name, sum(flow.amount for flow in entering[name]))
        # Every stream has the quality of its source before any tank is mixed anew.
        self._content |= {n: self._mixed(n, entering[n]) for n in instance.tanks if entering[n]}
        for name, tank in instance.tanks.items():
            if entering[name]:
                self._filled_in[name] = period
            if entering[name] and sent[name]:
                self._violate(period, f"{name} both receives and sends", name)
            if tank.one_product and served[name] > 1:
                text = f"{name} feeds {served[name]} products, but may feed one"
                self._violate(period, text, name)
            self._level[name] += sum(flow.amount for flow in entering[name]) - sent[name]
            self._hold(period, name, "level")

    def _transfer(self, flow: Flow) -> None:
        instance, arc, t = self._instance, self._arcs[flow.ends], flow.period
        self._limit(t, f"the flow {_way(flow)}", flow.amount, at(arc.flow, t), flow.ends)
        if t in arc.closed:
            self._refuse(flow, "is closed")
        for node in flow.ends:
            self._largest[node] = max(self._largest[node], flow.amount)
            if node in instance.tanks and t in instance.tanks[node].closed:
                self._refuse(flow, f"uses {node}, which is closed")
        if flow.source in self._filled_in:
            ready = self._filled_in[flow.source] + instance.tanks[flow.source].settling + 1
            if t < ready:
                self._refuse(flow, f"leaves before period {ready}, when the tank has settled")
        margin = -at(arc.unit_cost, t)
        if supply := instance.supplies.get(flow.source):
            margin -= at(supply.cost, t)
        if flow.source not in self._content:
            self._violate(t, f"{flow.source} sends before it has held anything", *flow.ends)
        elif product := instance.products.get(flow.target):
            margin += at(product.price, t)
            self._inspect(flow)
        self.outcome.profit += margin * flow.amount - at(arc.fixed_cost, t)

    def _inspect(self, flow: Flow) -> None:
        """Compare a delivery with the spec and the recipe."""
        product, material = self._instance.products[flow.target], self._content[flow.source]
        for q, spec in product.spec.items():
            if is_outside(
                material.quality[q], limits := at(spec, flow.period), self._quality_floor[q]
            ):
                text = described(f"{q} of {_way(flow)}", material.quality[q], limits)
                self._violate(flow.period, text, *flow.ends)
        for supply, limits in product.recipe.items():
            if is_outside(share := material.shares.get(supply, 0.0), limits, 1.0):
                text = described(f"the share of {supply} in {_way(flow)}", share, limits)
                self._violate(flow.period, text, *flow.ends)

    def _keep_commitments(self, period: int, flows: list[Flow]) -> None:
        made = {flow.ends: flow.amount for flow in flows} if period in self._committed else {}
        for fixed in self._committed.get(period, ()):
            amount = made.get(ends := (fixed.source, fixed.target), 0.0)
            if is_outside(amount, (fixed.amount, fixed.amount), 0.0):
                text = f"carries {amount:.9g}, but is committed to {fixed.amount:.9g}"
                self._violate(period, f"{fixed.source} -> {fixed.target} {text}", *ends)

    def _share_equipment(self, period: int, flows: list[Flow]) -> None:
        for unit in self._instance.equipment:
            own = [flow for flow in flows if flow.ends in unit.arcs]
            targets = tuple(dict.fromkeys(flow.target for flow in own))
            for what, load, most in (
                ("the flow through", sum(flow.amount for flow in own), unit.max_flow),
                ("the number of transfers through", len(own), unit.max_arcs),
                ("the number of nodes filled through", len(targets), unit.max_targets),
            ):
                if most is not None:
                    self._limit(period, f"{what} {unit.name}", load, (0, at(most, period)), targets)

    def _mixed(self, tank: str, flows: list[Flow]) -> Material:
        portions = [(tank, self._level[tank]), *((flow.source, flow.amount) for flow in flows)]
        held = self._content
        known = [(held[name], amount) for name, amount in portions if amount > 0 and name in held]
        return mixed(self._instance, known) if known else held.get(tank) or self._anything()

    def _anything(self) -> Material:
        """What a tank holds that only a faulty transfer has filled."""
        return next(iter(self._content.values()), mixed(self._instance, []))

    def _draw(self, period: int, name: str, amount: float) -> None:
        supply = self._instance.supplies[name]
        self._total[name] += amount
        if supply.available is not None and amount:
            what, limits = f"the total sent by {name}", (0, supply.available)
            self._limit(period, what, self._total[name], limits, (name,))
        if supply.arrivals is not None:
            self._level[name] += supply.arrivals[period - 1] - amount
            self._hold(period, name, "stock")

    def _hold(self, period: int, name: str, word: str) -> None:
        """Check the stock of a tank or a supply, and count what it costs and is worth."""
        store = self._instance.tanks.get(name) or self._instance.supplies[name]
        level = self._level[name]
        self._stock_limit(period, f"the {word} of {name}", level, at(store.inventory, period), name)
        self.outcome.profit -= at(store.holding_cost, period) * level
        if period == self._instance.periods:
            self.outcome.profit += store.final_value * level
            if store.final is not None:
                self._stock_limit(period, f"the closing {word} of {name}", level, store.final, name)

    def _deliver(self, period: int, name: str, amount: float) -> None:
        product = self._instance.products[name]
        self._total[name] += amount
        least = product.min_cumulative[period - 1] if product.min_cumulative else 0.0
        most = product.max_total if product.max_total is not None and amount else inf
        what = f"the total received by {name}"
        self._limit(period, what, self._total[name], (least, most), (name,))
        if name in self._received:
            self._received[name][period] = amount
        if product.withdrawals is None:
            return
        fewest, most_taken = product.withdrawals[period - 1]
        low, high = self._stock[name]
        self._stock[name] = low + amount - most_taken, high + amount - fewest
        self._narrow_stock(period, f"the stock of {name}", name, at(product.inventory, period))
        if period == self._instance.periods and product.final is not None:
            self._narrow_stock(period, f"the closing stock of {name}", name, product.final)

    def _narrow_stock(self, period: int, what: str, name: str, limits: Limits) -> None:
        (low, high), (floor, ceiling) = self._stock[name], limits
        self._stock_limit(period, what, high if high < floor else max(low, floor), limits, name)
        self._stock[name] = min(max(low, floor), high), max(min(high, ceiling), low)

    def serve_orders(self) -> None:
        instance, by_name = self._instance, dict[str, Service]()
        for name, received in self._received.items():
            orders = [order for order in instance.orders if order.product == name]
            services, unplaced = serve(orders, received, instance.periods)
            by_name |= {service.order.name: service for service in services}
            for t, amount in unplaced.items():
                served = [own for own in services if t in own.amounts]
                if amount > TOLERANCE * max([received[t], *(own.total for own in served)]):
                    self._violate(t, f"{name} receives {amount:.9g} that no order can take", name)
                elif served:
                    max(served, key=lambda own: own.total).excess[t] = amount
        for service in (by_name[order.name] for order in instance.orders):
            self.outcome.services.append(service)
            self.outcome.profit -= service.late_cost + service.shortfall_cost
            if (order := service.order).shortfall_cost is None:
                what, due = (
                    f"what the order {order.name} gets",
                    last_chance(order, instance.periods),
                )
                self._limit(due, what, service.total, (order.amount[0], inf), (order.product,))
        if instance.orders:
            self.outcome.faults.sort(key=lambda fault: fault.period)

    def _stock_limit(self, period: int, what: str, value: float, limits: Limits, node: str) -> None:
        """A stock near 0 is a difference of large amounts, so its tolerance grows with those."""
        if is_outside(value, limits, max(self._amount_floor, 0.01 * self._largest[node])):
            self._violate(period, described(what, value, limits), node)

    def _limit(
        self, period: int, what: str, value: float, limits: Limits, nodes: tuple[str, ...]
    ) -> None:
        if is_outside(value, limits, self._amount_floor):
            self._violate(period, described(what, value, limits), *nodes)

    def _refuse(self, flow: Flow, text: str) -> None:
        self._violate(flow.period, f"{_way(flow)} {text}", *flow.ends)

    def _violate(self, period: int, text: str, *nodes: str) -> None:
        self.outcome.faults.append(Fault(period, text, nodes))


def _way(flow: Flow) -> str:
    return f"{flow.source} -> {flow.target}"


def described(what: str, value: float, limits: Limits) -> str:
    """Return the sentence that says which of its `limits` a value breaks."""
    side, limit = ("below", limits[0]) if value < limits[0] else ("above", limits[1])
    return f"{what} is {value:.9g}, {side} its limit of {limit:.9g}"
