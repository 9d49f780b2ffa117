"""The data of the blend instance, with the keys of its file."""

from collections import defaultdict
from math import inf, isfinite
from typing import Any

from decomp.recognition.costs import Costs
from decomp.recognition.groups import grouped
from decomp.recognition.network import Balance, Kind, Network, Node, Transfer
from decomp.recognition.qualities import OPEN, Quality, hull
from decomp.recognition.rows import Range, Unrecognised, same
from decomp.recognition.switches import Switches
from decomp.recognition.totals import Totals

Key = tuple[str, str, int]  # the source, the target and the period

_NOTHING = 0.0, 0.0


class Instance:
    """The blend instance of a `network`, which minimises its cost.

    Attributes:
        data: As in a JSON file.
        transfers: The transfer behind each arc in each period in which it is open.

    Raises:
        Unrecognised: If a supply or a product does what those of an instance cannot.
    """

    def __init__(
        self,
        network: Network,
        switches: Switches,
        qualities: list[Quality],
        costs: Costs,
        totals: Totals,
    ) -> None:
        self._network, self._switches, self._costs = network, switches, costs
        self._totals = totals
        self._qualities = {f"quality {n}": own for n, own in enumerate(qualities, start=1)}
        self._periods = range(1, network.periods + 1)
        self.data: dict[str, Any] = {
            "problem": "blend",
            "version": 1,
            "objective": "cost",
            "periods": network.periods,
            "qualities": list(self._qualities),
        }
        names: dict[Node, str] = {}
        writers = {Kind.TANK: self._tank, Kind.SUPPLY: self._supply, Kind.PRODUCT: self._product}
        for kind, write in writers.items():
            self.data[kind.value] = {}
            for number, nodes in enumerate(grouped(network, kind, qualities, costs), start=1):
                name = f"{kind.name.lower()} {number}"
                self.data[kind.value][name] = write(nodes)
                names |= dict.fromkeys(nodes, name)
        self.transfers: dict[Key, Transfer] = {}
        arcs: defaultdict[tuple[str, str], dict[int, Transfer]] = defaultdict(dict)
        for transfer in network.transfers.values():
            ends = names[transfer.source], names[transfer.target]
            if self.transfers.setdefault((*ends, transfer.period), transfer) is not transfer:
                raise Unrecognised("two flows join the same nodes in one period")
            arcs[ends][transfer.period] = transfer
        self.data["arcs"] = [self._arc(*ends, own) for ends, own in arcs.items()]
        if costs.constant:  # as the worth of a stock that cannot move, so that the gaps agree
            self.data["supplies"]["constant"] = {
                "quality": self._assay(next(n for n in network.nodes if n.kind == Kind.TANK)),
                "arrivals": [0.0] * network.periods,
                "initial": 1.0,
                "final_value": -costs.constant,
            }

    def _assay(self, node: Node) -> dict[str, float]:
        return {name: _tidy(own.trace.origins[node]) for name, own in self._qualities.items()}

    def _stock(self, balance: Balance) -> Range:
        return _NOTHING if balance.stock is None else self._network.amounts(balance.stock)

    def _tank(self, nodes: list[Node]) -> dict[str, Any]:
        """Before its first balance and after its last, it has no transfer."""
        balances = nodes[0].balances
        levels = {balance.period: self._stock(balance) for balance in balances}
        opening, is_late = balances[0].arrival, balances[0].period > 1
        idle = hull([*levels.values(), *[(opening, opening)] * is_late])
        record = {"inventory": _ranges([levels.get(t, idle) for t in self._periods])}
        stock = {"initial": _tidy(opening), "initial_quality": self._assay(nodes[0])}
        return record | (stock if opening else {})

    def _supply(self, nodes: list[Node]) -> dict[str, Any]:
        record: dict[str, Any] = {"quality": self._assay(nodes[0])}
        if isfinite(most := self._totals.most([own for node in nodes for own in node.transfers])):
            record["available"] = _tidy(most)
        if balances := {balance.period: balance for node in nodes for balance in node.balances}:
            if any(own.arrival < 0 or self._network.loose(own) for own in balances.values()):
                raise Unrecognised("a supply's balance has more than arrivals, stocks and flows")
            own = [balances.get(t) for t in self._periods]
            record["arrivals"] = [_tidy(b.arrival) if b else 0.0 for b in own]
            record["inventory"] = _ranges([self._stock(b) if b else _NOTHING for b in own])
        return record

    def _product(self, nodes: list[Node]) -> dict[str, Any]:
        deliveries = [transfer for node in nodes for transfer in node.transfers]
        specs = {name: own.spec(deliveries) for name, own in self._qualities.items()}
        record: dict[str, Any] = {
            "spec": {name: _ranges(own) for name, own in specs.items() if set(own) != {OPEN}}
        }
        record |= self._demand(deliveries)
        if not nodes[0].balances:
            return record | self._intake(deliveries)
        stocks, taken = (
            dict.fromkeys(self._periods, _NOTHING),
            dict.fromkeys(self._periods, _NOTHING),
        )
        for balance in (balance for node in nodes for balance in node.balances):
            low, high = self._network.withdrawal(balance)
            if low < 0 and (balance.before or not isfinite(low)):
                raise Unrecognised("a product's stock is filled from outside the network")
            if low < 0:  # the opening stock
                record["initial"], low, high = _tidy(-low), 0.0, high - low
                stocks |= dict.fromkeys(range(1, balance.period), (0.0, record["initial"]))
            stocks[balance.period], taken[balance.period] = self._stock(balance), (low, high)
        withdrawals = list(map(_range, taken.values()))
        return record | {"inventory": _ranges([*stocks.values()]), "withdrawals": withdrawals}

    def _demand(self, deliveries: list[Transfer]) -> dict[str, Any]:
        totals, record = self._totals, dict[str, Any]()
        if isfinite(most := totals.most(deliveries)):
            record["max_total"] = _tidy(most)
        if totals.least(deliveries):
            so_far = ([own for own in deliveries if own.period <= t] for t in self._periods)
            record["min_cumulative"] = [_tidy(totals.least(own)) for own in so_far]
        return record

    def _intake(self, deliveries: list[Transfer]) -> dict[str, Any]:
        """Return the limits of each period, as withdrawals from a product without a stock."""
        by_period = [[own for own in deliveries if own.period == t] for t in self._periods]
        limits = [(self._totals.least(own), self._totals.most(own)) for own in by_period]
        if set(limits) == {(0.0, inf)}:
            return {}
        withdrawals = [_range((min(low, high), high)) for low, high in limits]
        return {"inventory": _range(_NOTHING), "withdrawals": withdrawals}

    def _arc(self, source: str, target: str, transfers: dict[int, Transfer]) -> dict[str, Any]:
        flows = {t: transfer.column for t, transfer in transfers.items()}
        columns = [flows.get(t, next(iter(flows.values()))) for t in self._periods]
        sizes = [self._network.amounts(f, self._switches.range_while(f, f)) for f in columns]
        return {
            "from": source,
            "to": target,
            "flow": _ranges([(min(low, high), high) for low, high in sizes]),
            "unit_cost": _numbers([self._costs.per_unit[flow] for flow in columns]),
            "fixed_cost": _numbers([self._costs.fixed[flow] for flow in columns]),
            "closed": [t for t in self._periods if t not in flows],
        }


def _tidy(value: float) -> float:
    """Take the round-off from a short decimal, so that it lies on the grid of the tank blocks."""
    short = float(f"{value:.9g}")
    return (short if same(short, value) else value) + 0.0


def _numbers(values: list[float]) -> float | list[float]:
    is_steady = all(same(value, values[0]) for value in values)
    return _tidy(values[0]) if is_steady else list(map(_tidy, values))


def _range(limits: Range) -> list[float | None]:
    return [_tidy(end) if isfinite(end) else None for end in limits]


def _ranges(values: list[Range]) -> list[Any]:
    is_steady = all(all(map(same, limits, values[0])) for limits in values)
    return _range(hull(values)) if is_steady else list(map(_range, values))
