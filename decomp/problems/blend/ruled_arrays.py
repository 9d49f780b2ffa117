"""The arrays of a network with all its side rules, for the annealing.

The orders become a further layer of the network. A product with orders keeps no stock, and sends
all that it receives on to the portions, each of which is a product of its own. These allotments
follow the other moves, so the moves are no longer in the order of their periods.
"""

from dataclasses import replace
from math import inf

import numpy as np

from decomp.problems.blend.annealing.side_rules import Lists, SideRules
from decomp.problems.blend.expanded import Expanded, expanded, padded
from decomp.problems.blend.network import Network
from decomp.problems.blend.shared_limits import equipment_limits, lot_limits


def ruled_arrays(network: Network) -> Expanded:
    """Return the arrays of a network that has side rules. Unlike `expanded`, they relax nothing."""
    instance, recipes = network.instance, network.recipes
    names = [*instance.supplies, *instance.tanks, *instance.products]
    arrays = _with_orders(network, expanded(network), names)
    first, grades = arrays.supplies + arrays.tanks, [g for g in recipes.specs if g not in names]
    grade = np.tile(np.arange(arrays.nodes) - first, (arrays.periods + 1, 1))
    for name in instance.products if grades else ():
        for t in network.periods:
            if (own := recipes.grade(name, t)) != name:
                grade[t - 1, names.index(name)] = arrays.nodes - first + grades.index(own)
    return replace(
        arrays,
        grades=[padded(recipes.limiting(network.origins, own)) for own in grades],
        side_rules=_side_rules(network, arrays, grade.ravel()),
    )


def _with_orders(network: Network, arrays: Expanded, names: list[str]) -> Expanded:
    book, allotments = network.order_book, network.allotments
    node = {key: n for n, key in enumerate([*names, *book.frozen, *book.portions])}
    added = len(node) - arrays.nodes

    def widened(table: np.ndarray, axis: int = 1) -> np.ndarray:
        return np.pad(table, [(0, added * (n == axis)) for n in range(table.ndim)])

    stock, external, total = map(widened, (arrays.stock, arrays.external, arrays.total))
    total[:, arrays.nodes :] = -inf, inf
    for name in book.by_product:
        product, own = network.instance.products[name], node[name]
        stock[:, own] = external[:, own] = 0.0
        total[1:, own, 0] = product.min_cumulative or 0.0
        total[1:, own, 1] = inf if product.max_total is None else product.max_total
    for origin, amounts in book.frozen.items():
        external[0, node[origin]] = amounts
    for allotment in allotments:
        stock[allotment.period :, node[allotment.portion], 1] += allotment.most
    for portion in book.portions:
        (least, most), limits = portion.amount, stock[:, node[portion]]
        limits[portion.due :, 0] = least
        limits[:, 1] = limits[:, 1].clip(limits[:, 0], most)
    ends = [
        (a.period - 1, node.get(a.origin, node[a.origin[0]]), node[a.portion]) for a in allotments
    ]
    period, source, target = np.array(ends, int).reshape(-1, 3).T
    return replace(
        arrays,
        period=np.append(arrays.period, period),
        source=np.append(arrays.source, source),
        target=np.append(arrays.target, target),
        flow=np.vstack([arrays.flow, *([0.0, own.most] for own in allotments)]),
        margin=np.array([m.margin for m in network.moves] + [a.margin for a in allotments], float),
        fixed_cost=np.append(arrays.fixed_cost, np.zeros(len(allotments))),
        stock=stock,
        external=external,
        total=total,
        one_product=widened(arrays.one_product, 0),
        opening_mix=widened(arrays.opening_mix, 0),
        present=widened(arrays.present),
        specs=[*arrays.specs, *[np.zeros((0, arrays.origins))] * added],
        base_cost=arrays.base_cost - book.profit,
    )


def _side_rules(network: Network, arrays: Expanded, grade: np.ndarray) -> SideRules:
    number = {move: n for n, move in enumerate(network.moves)}
    into: list[int] = (arrays.period * arrays.nodes + arrays.target).tolist()
    settling, committed = np.zeros(arrays.nodes, np.int64), np.zeros(len(into))
    settling[arrays.is_tank] = [
        min(tank.settling, arrays.periods) for tank in network.instance.tanks.values()
    ]
    for move in network.committed:
        committed[number[move]] = move.least
    last = arrays.periods * arrays.nodes
    related = [
        set(range(place + arrays.nodes, last, arrays.nodes)[: settling[place % arrays.nodes]])
        for place in into
    ]
    limits = [*equipment_limits(network), *lot_limits(network)]
    bundles = [(n, [number[m] for m in own]) for n, one in enumerate(limits) for own in one.bundles]
    by_limit: list[list[int]] = [[] for _ in limits]
    by_place: list[list[int]] = [[] for _ in grade]
    for bundle, (limit, moves) in enumerate(bundles):
        by_limit[limit].append(bundle)
        by_place[into[moves[0]]].append(bundle)
    for own in by_limit:
        members = [move for bundle in own for move in bundles[bundle][1]]
        places = {into[move] for move in members}
        for member in members:
            related[member] |= places
    return SideRules(
        grade=grade.astype(np.int64),
        settling=settling,
        committed=committed,
        moves=Lists.of([moves for _, moves in bundles]),
        bundles=Lists.of(by_limit),
        bundles_at=Lists.of(by_place),
        limit_of=np.array([limit for limit, _ in bundles], np.int64),
        most=np.array([limit.most for limit in limits], float),
        counts=np.array([limit.counts for limit in limits], bool),
        related=Lists.of(list(map(sorted, related))),
    )
