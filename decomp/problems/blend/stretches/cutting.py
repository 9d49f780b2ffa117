"""Some periods of a schedule as a network of their own, which the compiled searches can take.

A stretch opens with the stocks and the compositions that the earlier flows leave. An *open* one
ends freely, but keeps pace with the totals over the horizon. A *closed* one ends so that the later
flows still work: in one more period, each tank has to deliver its present closing level to a
product of its own, whose spec is what the later deliveries need of that tank.
"""

from dataclasses import dataclass, replace

import numpy as np

from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.stretches.course import Course, common_part

_FELT_FOR = 16  # periods in which a change of composition is followed
_MENDABLE = 0.002  # of a spec's row: the error that other receipts can make up for
_EMPTY = 1e-7


@dataclass(frozen=True)
class Stretch:
    """A network whose first moves are the `moves` of the whole, with their present `flows`."""

    network: Expanded
    moves: slice
    flows: np.ndarray

    def put_into(self, whole: np.ndarray, flows: np.ndarray) -> np.ndarray:
        """Return the flows of the `whole`, with these `flows` of the stretch in their place."""
        changed = whole.copy()
        changed[self.moves] = flows[: self.moves.stop - self.moves.start]
        return changed


def scattered(flows: np.ndarray, is_kept: np.ndarray) -> np.ndarray:
    """Return the flows of all moves, from those of the moves that were kept."""
    whole = np.zeros(len(is_kept))
    whole[is_kept] = flows
    return whole


def _cut(course: Course, first: int, end: int, mix: np.ndarray) -> Stretch:
    whole, opening = course.network, course.reachable(first)
    moves = whole.moves_in(first, end)
    stock, external = whole.stock[first : end + 1].copy(), whole.external[first:end].copy()
    # What a customer could have taken earlier may be taken in the first period.
    stock[0], external[0, :, 0] = opening[:, 1:], external[0, :, 0] - np.ptp(opening, axis=1)
    holds = ~whole.is_tank | (opening[:, 1] > _EMPTY)
    stock[0, ~holds] = 0.0
    network = replace(
        whole.with_moves(moves),
        period=whole.period[moves] - first,
        stock=stock,
        external=external,
        total=whole.total[first : end + 1] - course.received[first, :, None],
        opening_mix=mix * holds[:, None],
        present=whole.present[first : end + 1],
    )
    return Stretch(network, moves, course.flows[moves])


def open_stretch(course: Course, first: int, end: int, pace: float) -> Stretch:
    """Return the periods from `first` to before `end`, with no regard to later flows.

    With a `pace` of 1, it does its even share of what later limits ask for, and uses no more than
    its share of what they allow. With 0, it does not look ahead.
    """
    whole = course.network
    stretch = _cut(course, first, end, course.mixed(whole.opening_mix, 0, first)[-1])
    if end == whole.periods:
        return stretch
    own, shares = stretch.network, (end - first) / np.arange(end - first, whole.periods - first + 1)
    external = np.concatenate([own.external, whole.external[end:]]).cumsum(axis=0)
    idle = own.stock[0] + external[end - first - 1 :, :, ::-1]  # the stocks without any move
    paced = common_part((whole.stock[end:] - idle) * shares[:, None, None]) + idle[0]
    totals = common_part(
        (whole.total[end:] - course.received[first, :, None]) * shares[:, None, None]
    )
    for limits, wanted, nodes in (
        (own.stock[-1], paced, ~whole.is_tank),
        (own.total[-1], totals, whole.is_product),
    ):
        is_wanted = nodes[:, None] & np.isfinite(wanted) & (wanted[:, :1] <= wanted[:, 1:])
        wanted = wanted.clip(limits[:, :1], limits[:, 1:])[is_wanted]
        loose = np.where(np.isfinite(limits[is_wanted]), limits[is_wanted], wanted)
        limits[is_wanted] = pace * wanted + (1 - pace) * loose
    return stretch


def closed_stretch(course: Course, first: int, end: int, later: Course | None = None) -> Stretch:
    """Return the periods from `first` to before `end`, between the earlier and the later flows.

    The `later` flows may be those of another schedule. The stretch then has to lead over to it.
    """
    whole = course.network
    mixes = (later or course).mixed(whole.opening_mix, 0, min(end + _FELT_FOR, whole.periods))
    opening = course.mixed(whole.opening_mix, 0, first)[-1] if later else mixes[first]
    stretch, later = _cut(course, first, end, opening), later or course
    if end == whole.periods:
        return stretch
    own, now = stretch.network, later.reachable(end)
    own.stock[-1] = np.where(whole.is_tank[:, None], now, later.aims(end))
    since = later.received[end:] - later.received[end] + course.received[first]
    own.total[-1] = common_part(whole.total[end:] - since[..., None])
    specs = _closing_specs(later, mixes[end:], end)
    tanks = np.array([n for n, rows in specs.items() if len(rows) and now[n, 1] > _EMPTY], int)
    network = _with_deliveries(own, tanks, now[tanks, 1], [specs[n] for n in tanks])
    return Stretch(network, stretch.moves, np.append(stretch.flows, now[tanks, 1]))


def _closing_specs(course: Course, mixes: np.ndarray, end: int) -> dict[int, np.ndarray]:
    """Return the rows that each tank has to meet at the moment `end`, where `mixes` begin.

    A later delivery has a part w from each tank. They all share its slack, and a tank with a small
    part may be a little further off, since the other parts can then be adjusted.
    """
    whole, last = course.network, end + len(mixes) - 1
    rows, owner = np.vstack(whole.specs), np.repeat(range(whole.nodes), list(map(len, whole.specs)))
    spans = np.maximum(np.ptp(rows, axis=1, keepdims=True), 1e-12)
    lowest = rows.min(axis=1, keepdims=True)
    traits, most = (rows - lowest) / spans, -(lowest / spans)[:, 0]
    _, distinct, trait = np.unique(traits.round(7), axis=0, return_index=True, return_inverse=True)
    made = np.flatnonzero(course.flows * (end <= whole.period) * (whole.period < last))
    moment, source = whole.period[made] - end, whole.source[made]
    delivery, row = np.nonzero(whole.target[made, None] == owner)
    slack = most[row] - (mixes[moment, source][delivery] * traits[row]).sum(axis=1)
    parts = course.mixed(np.diag(whole.is_tank * 1.0), end, last)[moment, source][delivery] + 1e-12
    rooms = slack.clip(min=0)[:, None] / parts.sum(axis=1, keepdims=True)
    room = np.full((len(distinct), whole.nodes), np.inf)
    np.minimum.at(room, trait.ravel()[row], rooms + _MENDABLE * (1 - parts).clip(min=0) / parts)
    limits = traits[distinct] @ mixes[0].T + room + 1e-9
    return {
        tank: (traits[distinct] - limits[:, tank, None])[limits[:, tank] < 1]
        for tank in np.flatnonzero(whole.is_tank).tolist()
    }


def _with_deliveries(
    network: Expanded, tanks: np.ndarray, levels: np.ndarray, specs: list[np.ndarray]
) -> Expanded:
    """Return the network with one more period, in which the tanks send all to further products."""
    added, zeros = network.nodes + np.arange(len(tanks)), np.zeros(len(tanks))

    def widened(table: np.ndarray) -> np.ndarray:
        longer = np.concatenate([table, table[-1:]])
        return np.pad(longer, ((0, 0), (0, len(tanks)), (0, 0)))

    stock, external, total = map(widened, (network.stock, network.external, network.total))
    stock[-1, tanks], external[-1], total[:, added] = 0.0, 0.0, [-np.inf, np.inf]
    external[-1, added] = -levels[:, None]
    return replace(
        network,
        period=np.append(network.period, np.full(len(tanks), network.periods)),
        source=np.append(network.source, tanks),
        target=np.append(network.target, added),
        flow=np.vstack([network.flow, np.column_stack([levels, levels])]),
        margin=np.append(network.margin, zeros),
        fixed_cost=np.append(network.fixed_cost, zeros),
        stock=stock,
        external=external,
        total=total,
        one_product=np.append(network.one_product, zeros > 0),
        opening_mix=np.pad(network.opening_mix, ((0, len(tanks)), (0, 0))),
        present=widened(network.present),
        specs=[*network.specs, *specs],
    )
