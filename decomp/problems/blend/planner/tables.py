"""Convert a preprocessed network into the planner's arrays."""

from collections.abc import Callable, Hashable, Iterator
from math import inf
from typing import Any, NamedTuple

import numpy as np

from decomp.problems.blend.by_period import at, each
from decomp.problems.blend.network import Network
from decomp.problems.blend.planner.plant import Plant


class _Line(NamedTuple):
    """An arc of the planner. An arc of the instance gives one for each set of terms that it has."""

    source: Hashable
    target: Hashable
    least: float = 0.0
    grade: Any = None
    is_committed: bool = False


class _Account(NamedTuple):
    effect: np.ndarray
    opening: float = 0.0
    low: Any = 0.0  # each of these is for all periods, or a list
    high: Any = inf
    arriving: Any = 0.0
    taking: Any = (0.0, 0.0)


def _lines(network: Network) -> tuple[list[_Line], np.ndarray]:
    """Return the lines, and the period and the line of each move and then of each allotment."""
    committed, frozen = set(network.committed), network.order_book.frozen
    own = [_Line(*m.key[:2], m.least, m.grade, m in committed) for m in network.moves]
    first = {line[:2]: line for line in reversed(own)}
    arcs = ((arc.source, arc.target) for arc in network.instance.arcs)
    own += [
        _Line(a.origin if a.origin in frozen else _desk(a.origin[0]), a.portion)
        for a in network.allotments
    ]
    lines = dict.fromkeys([*(first.get(ends, _Line(*ends, 0.0, ends[1])) for ends in arcs), *own])
    position = {line: n for n, line in enumerate(lines)}
    periods = [m.period - 1 for m in network.moves] + [a.period - 1 for a in network.allotments]
    return list(lines), np.array([periods, [position[line] for line in own]], int)


def _desk(product: str) -> Hashable:
    """The source of a product's allotments. Its own name would make them count as its outflows."""
    return product, "orders"


def plant_of(network: Network) -> tuple[Plant, np.ndarray]:
    """Return `network` as a Plant, and two rows with the period and the arc of each move."""
    instance, recipes, (lines, places) = network.instance, network.recipes, _lines(network)
    tanks: list[Any] = list(instance.tanks)
    periods, names = instance.periods, instance.qualities

    def vectors(values: list[dict[str, float]]) -> np.ndarray:
        return np.array([[v[q] for q in names] for v in values]).reshape(len(values), len(names))

    origins = vectors(list(recipes.quality.values()))
    floor, span = origins.min(axis=0), np.ptp(origins, axis=0)
    span[span == 0] = 1.0
    mean = dict(zip(names, origins.mean(axis=0), strict=True))
    specs = [recipes.specs.get(line.grade, {}) for line in lines]
    limits = np.array([[s.get(q, (-inf, inf)) for q in names] for s in specs], float)
    limits = np.moveaxis(limits.reshape(len(lines), len(names), 2), 2, 0)
    streams = [recipes.quality[str(i)] if i in instance.supplies else mean for i, *_ in lines]
    opening = [instance.opening_quality(n) if network.opening[n] else mean for n in tanks]

    most, unit_cost, fixed_cost = np.zeros((3, periods, len(lines)))
    for move, place in zip(network.moves, map(tuple, places.T), strict=False):
        is_direct = move.arc.source not in tanks and move.arc.target not in tanks
        if not is_direct or recipes.can_make(move.origins, move.grade):
            most[place], unit_cost[place] = move.most, -move.margin
            fixed_cost[place] = move.fixed_cost
    for own, (t, line) in zip(network.allotments, places.T[len(network.moves) :], strict=True):
        most[t, line], unit_cost[t, line] = own.most, -own.margin
    accounts = _Accounts(network, lines).all()

    def by_period(name: str, *shape: int) -> np.ndarray:
        columns = [np.broadcast_to(getattr(a, name), (periods, *shape)) for a in accounts]
        return np.stack(columns, axis=-1).astype(float)

    demand = by_period("low")[-1] + by_period("taking", 2)[:, 0].sum(axis=0)
    demand[[not (a.effect > 0).any() or n < len(tanks) for n, a in enumerate(accounts)]] = 0.0
    is_allotment = np.array([line.grade is None for line in lines], bool)
    rates = abs(unit_cost) + abs(fixed_cost) / np.where(most > 0, most, 1)
    plant = Plant(
        source_tank=np.array([tanks.index(i) if i in tanks else -1 for i, *_ in lines]),
        target_tank=np.array([tanks.index(j) if j in tanks else -1 for _, j, *_ in lines]),
        stream=(vectors(streams) - floor) / span,
        spec=np.array(
            [((limits[0] - floor) / span).clip(0, 2), ((limits[1] - floor) / span).clip(-1, 1)]
        ),
        least=np.array([line.least for line in lines], float),
        most=most,
        unit_cost=unit_cost,
        fixed_cost=fixed_cost,
        effect=np.array([account.effect for account in accounts]),
        arriving=by_period("arriving"),
        low=by_period("low"),
        high=by_period("high"),
        taking=by_period("taking", 2),
        length=np.ones(periods),
        pace=np.array([demand.clip(min=0), by_period("arriving").sum(axis=0)]) / periods,
        opening=np.array([account.opening for account in accounts], float),
        opening_quality=(vectors(opening) - floor) / span,
        closing=np.arange(2.0)[:, None, None] * np.ones((len(tanks), len(names))),
        one_product=np.array([tank.one_product for tank in instance.tanks.values()], bool),
        unit=float(rates.max()) or 1.0,
        base_cost=-network.additions.profit - network.order_book.profit,
        is_allotment=is_allotment,
        is_committed=np.array([line.is_committed for line in lines], bool),
        settling=np.array([min(t.settling, periods) for t in instance.tanks.values()], int),
        **_counted(network, lines),
    )
    return plant, places


def _counted(network: Network, lines: list[_Line]) -> dict[str, Any]:
    """Return the bundles of arcs of which only so many may be in use."""
    bundles, limit_of, most = [], [], list[list[float]]()
    for unit in network.instance.equipment:
        by_target = [[a for a in unit.arcs if a[1] == j] for j in {j: 0 for _, j in unit.arcs}]
        for limit, own in (
            (unit.max_arcs, [[a] for a in unit.arcs]),
            (unit.max_targets, by_target),
        ):
            if limit is not None:
                bundles += [[line[:2] in arcs for line in lines] for arcs in own]
                limit_of += [len(most)] * len(own)
                most.append([at(limit, t) for t in network.periods])
    return {
        "bundles": np.array(bundles, bool).reshape(len(bundles), len(lines)),
        "limit_of": np.array(limit_of, int),
        "most_bundles": np.array(most, float).reshape(len(most), len(network.periods)).T,
    }


class _Accounts:
    def __init__(self, network: Network, lines: list[_Line]) -> None:
        self._network, self._instance, self._lines = network, network.instance, lines

    def all(self) -> list[_Account]:
        accounts = [*self._of_nodes(), *self._of_orders(), *self._of_shared_limits()]
        return accounts or [_Account(np.zeros(len(self._lines)))]  # so that no table is empty

    def _where(self, counts: Callable[[_Line], float]) -> np.ndarray:
        return np.array(list(map(counts, self._lines)), float)

    def _gain(self, node: Hashable) -> np.ndarray:
        return self._where(lambda line: (line.target == node) - (line.source == node))

    def _of_nodes(self) -> Iterator[_Account]:
        network, gain = self._network, self._gain
        for name, tank in self._instance.tanks.items():
            low, high = np.array(each(tank.inventory)).T
            fullest = max(network.level[name, t][1] for t in network.periods)
            yield _Account(gain(name), tank.opening_level, low, high.clip(max=fullest))
        for name, supply in self._instance.supplies.items():
            if supply.available is not None:
                yield _Account(-gain(name), high=supply.available)
            if supply.arrivals is not None:
                low, high = np.array(each(supply.inventory)).T
                yield _Account(gain(name), supply.initial, low, high, supply.arrivals)
        for name, product in self._instance.products.items():
            if product.min_cumulative or product.max_total is not None:
                most = inf if product.max_total is None else product.max_total
                yield _Account(gain(name), 0.0, product.min_cumulative or 0.0, most)
            if product.withdrawals is not None:
                low, high = np.array(each(product.inventory)).T
                yield _Account(gain(name), product.initial, low, high, taking=product.withdrawals)

    def _of_orders(self) -> Iterator[_Account]:
        book, periods = self._network.order_book, np.array(self._network.periods)
        for name in book.by_product:
            yield _Account(self._gain(name) + self._gain(_desk(name)), high=0.0)
        for origin, (least, most) in book.frozen.items():
            yield _Account(-self._gain(origin), 0.0, least, most)
        for portion in book.portions:
            least, most = portion.amount
            yield _Account(self._gain(portion), 0.0, least * (periods >= portion.due), most)

    def _of_shared_limits(self) -> Iterator[_Account]:
        """A limit on a period's flows is an account that has to be emptied in each period."""
        network = self._network
        for unit in self._instance.equipment:
            if unit.max_flow is not None:
                carried = np.array([line[:2] in unit.arcs for line in self._lines], float)
                yield _Account(carried, high=0.0, taking=[(0, x) for x in each(unit.max_flow)])
        for supplies, available in network.additions.shared_totals:
            yield _Account(-np.sum(list(map(self._gain, supplies)), axis=0), high=available)
        if network.committed:
            due = np.zeros((len(network.periods), 2))
            for move in network.committed:
                due[move.period - 1] += move.least
            yield _Account(self._where(lambda line: line.is_committed), high=0.0, taking=due)
