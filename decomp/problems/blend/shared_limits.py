"""The limits that several moves share: those of equipment, and those of a supply's lots."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from decomp.problems.blend.by_period import at
from decomp.problems.blend.network import Move, Network

Bundle = tuple[Move, ...]  # moves into one node in one period


class SharedLimit(NamedTuple):
    """The most that some bundles carry together; or if it `counts`, the most that are in use."""

    bundles: list[Bundle]
    most: float
    counts: bool


def _by_target(moves: Iterable[Move]) -> list[Bundle]:
    bundles = defaultdict(list)
    for move in moves:
        bundles[move.key[1:]].append(move)
    return list(map(tuple, bundles.values()))


def equipment_limits(network: Network) -> Iterator[SharedLimit]:
    """Yield each limit of a piece of equipment in a period, if it can bind."""
    for unit in network.instance.equipment:
        arcs, by_period = set(unit.arcs), defaultdict(list)
        for move in network.moves:
            if move.key[:2] in arcs:
                by_period[move.period].append(move)
        for t, moves in by_period.items():
            if unit.max_flow is not None and at(unit.max_flow, t) < sum(m.most for m in moves):
                yield SharedLimit(_by_target(moves), at(unit.max_flow, t), counts=False)
            singles: list[Bundle] = [(move,) for move in moves]
            for most, bundles in ((unit.max_arcs, singles), (unit.max_targets, _by_target(moves))):
                if most is not None and at(most, t) < len(bundles):
                    yield SharedLimit(bundles, at(most, t), counts=True)


def lot_limits(network: Network) -> Iterator[SharedLimit]:
    """Yield the limit on what the lots of each supply send in all."""
    for supplies, available in network.additions.shared_totals:
        moves = [move for move in network.moves if move.arc.source in supplies]
        yield SharedLimit(_by_target(moves), available, counts=False)
