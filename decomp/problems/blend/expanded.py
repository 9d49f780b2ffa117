"""A blend network, expanded over time, as plain arrays.

Every node has a stock, which obeys

    stock(t+1) = stock(t) + external(t) + what it receives in t - what it sends in t

An arrival is a positive external flow, and a withdrawal a negative one. A bought supply has minus
what it has sent as its stock, and a product without withdrawals has what it has received. So totals
over the horizon are limits on stocks too. Periods count from 0, and stock(0) is the opening stock.

These arrays alone are a relaxation of a plant with side rules. Each product has its widest spec,
and the totals and the least delays that its orders imply. A committed move need not be made, and
settling and equipment are left out. `annealing.side_rules` adds what the searches need.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from decomp.problems.blend.annealing.side_rules import SideRules

if TYPE_CHECKING:  # workers have no need of the schema that it loads
    from decomp.problems.blend.network import Network

_PADDING = 1e-9  # of a spec's row, for limits that decimal data meet and binary numbers miss


class _Size(NamedTuple):
    periods: int
    moves: int


LONG = _Size(32, 400)  # the least of both, for a horizon that is worked on in stretches


@dataclass(frozen=True)
class Expanded:
    """The arrays of a network. The nodes are the supplies, then the tanks, then the products.

    The moves are in the order of `Network.moves`, and so by period. The last axis of a range has
    its low and its high end.
    """

    supplies: int
    tanks: int
    period: np.ndarray  # by move
    source: np.ndarray
    target: np.ndarray
    flow: np.ndarray  # the range of a move that is made
    margin: np.ndarray
    fixed_cost: np.ndarray
    stock: np.ndarray  # a finite range, by moment from 0 to the number of periods, and by node
    external: np.ndarray  # a finite range, by period and node
    total: np.ndarray  # by moment and node: further limits on what a product has received so far
    one_product: np.ndarray  # by node
    opening_mix: np.ndarray  # by node and origin: the shares; all 0 for an empty tank or a product
    present: np.ndarray  # by moment, node and origin: whether the node can hold it
    specs: list[np.ndarray]  # by node: rows g over the origins, with g @ shares <= 0 for a delivery
    base_cost: float = 0.0  # that no move changes
    grades: list[np.ndarray] = field(default_factory=list)  # further specs, for the `side_rules`
    side_rules: SideRules | None = None

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(self.external)

    @property
    def nodes(self) -> int:
        """The number of supplies, tanks and products."""
        return len(self.specs)

    @property
    def origins(self) -> int:
        """The number of origins."""
        return int(self.opening_mix.shape[1])

    @property
    def is_tank(self) -> np.ndarray:
        """Which nodes are tanks."""
        return (np.arange(self.nodes) >= self.supplies) & ~self.is_product

    @property
    def is_product(self) -> np.ndarray:
        """Which nodes are products."""
        return np.arange(self.nodes) >= self.supplies + self.tanks

    @property
    def is_long(self) -> bool:
        """Whether the horizon is worked on in stretches."""
        return self.periods >= LONG.periods and len(self.period) >= LONG.moves

    def with_moves(self, moves: np.ndarray | slice) -> "Expanded":
        """Return the network with only some of its moves."""
        by_move = ("period", "source", "target", "flow", "margin", "fixed_cost")
        return replace(self, **{name: getattr(self, name)[moves] for name in by_move})

    def moves_in(self, first: int, end: int) -> slice:
        """Return the moves of the periods from `first` to before `end`."""
        return slice(*np.searchsorted(self.period, [first, end]).tolist())

    def costs(self, flows: np.ndarray) -> np.ndarray:
        """Return what each move costs with these flows. A profit is negative."""
        return np.asarray(self.fixed_cost * (flows > 0) - self.margin * flows)

    def cost(self, flows: np.ndarray) -> float:
        """Return the cost of the schedule with these flows."""
        return float(self.costs(flows).sum()) + self.base_cost

    @cached_property
    def worth(self) -> float:
        """The money that a typical move earns or costs when it is full. It is positive."""
        sizes = np.abs(self.margin) * self.flow[:, 1] + np.abs(self.fixed_cost)
        sizes = sizes[~self.is_product[self.source]]
        return float(sizes[sizes > 0].mean()) if sizes.any() else 1.0


def expanded(network: "Network") -> Expanded:
    """Return the arrays of a preprocessed network."""
    instance, moves, origins = network.instance, network.moves, network.origins
    names = [*instance.supplies, *instance.tanks, *instance.products]
    number = {name: position for position, name in enumerate(names)}
    ends = np.array(
        [(m.period - 1, number[m.arc.source], number[m.arc.target]) for m in moves], int
    )
    period, source, target = ends.reshape(-1, 3).T.copy()
    flow = np.array([(move.least, move.most) for move in moves], float).reshape(-1, 2)
    stock, external, total = _limits(network, number)
    swing = np.zeros(external.shape)  # the least and the most that the moves add to a stock
    np.add.at(swing, (period, source, 0), -flow[:, 1])
    np.add.at(swing, (period, target, 1), flow[:, 1])
    for t, change in enumerate(external + swing):
        stock[t + 1] = _common(stock[t + 1], stock[t] + change)
    external = _common(external, stock[1:] - (stock[:-1] + swing)[..., ::-1])

    opening_mix = np.zeros((len(names), len(origins)))
    present = np.zeros((len(stock), *opening_mix.shape), bool)
    for name in instance.supplies:
        opening_mix[number[name], origins.index(name)] = 1.0
        present[:, number[name], origins.index(name)] = True
    for name, amounts in network.opening.items():
        whole = sum(amounts.values()) or 1.0
        opening_mix[number[name]] = [amounts.get(origin, 0.0) / whole for origin in origins]
    for (name, moment), held in network.present.items():
        present[moment, number[name]] = [origin in held for origin in origins]
    specs = [
        network.recipes.limiting(origins, name)
        if name in instance.products
        else np.zeros((0, len(origins)))
        for name in names
    ]
    delay = network.order_book.least_late_rate
    return Expanded(
        *(len(instance.supplies), len(instance.tanks), period, source, target, flow),
        margin=np.array([m.margin - delay(m.arc.target, m.period) for m in moves], float),
        fixed_cost=np.array([move.fixed_cost for move in moves], float),
        stock=stock,
        external=external,
        total=total,
        one_product=np.array(
            [n in instance.tanks and instance.tanks[n].one_product for n in names]
        ),
        opening_mix=opening_mix,
        present=present,
        specs=list(map(padded, specs)),
        base_cost=-network.additions.profit,
    )


def padded(rows: np.ndarray) -> np.ndarray:
    """Return the rows of a spec, a little wider."""
    return np.asarray(rows - _PADDING * (rows != 0))


def _common(ranges: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Narrow `ranges` towards `others`. They are never left, and so never come to cross."""
    return np.asarray(others.clip(ranges[..., :1], ranges[..., 1:]))


def _limits(
    network: "Network", number: dict[str, int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the stated ranges of the stocks, of the external flows and of the further totals."""
    instance, periods = network.instance, network.instance.periods
    stock, total = np.tile([-inf, inf], (2, periods + 1, len(number), 1))
    external = np.zeros((periods, len(number), 2))
    for name, node in number.items():
        stock[0, node] = network.level[name, 0]
    for name in instance.tanks:
        stock[1:, number[name]] = [network.level[name, t] for t in network.periods]
    for name, supply in instance.supplies.items():
        node, came = number[name], np.zeros(periods)
        if supply.arrivals is not None:
            stock[1:, node], came = supply.inventory, supply.initial + np.cumsum(supply.arrivals)
            external[:, node] = np.array(supply.arrivals)[:, None]
        if supply.available is not None:
            stock[1:, node, 0] = np.maximum(stock[1:, node, 0], came - supply.available)
    for name, product in instance.products.items():
        node, received = number[name], stock if product.withdrawals is None else total
        received[1:, node, 0] = product.min_cumulative or 0.0
        received[1:, node, 1] = inf if product.max_total is None else product.max_total
        if name in network.order_book.by_product:
            least, most = np.array([network.order_book.totals(name, t) for t in network.periods]).T
            low = received[1:, node, 0] = np.maximum(received[1:, node, 0], least)
            received[1:, node, 1] = np.minimum(received[1:, node, 1], np.maximum(most, low))
        if product.withdrawals is not None:
            stock[1:, node] = product.inventory
            external[:, node] = -np.array(product.withdrawals, float)[:, ::-1]
    return stock, external, total
