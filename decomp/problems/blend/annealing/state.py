"""The network and the flows that the annealing works on.

A *place* is a node in a period, with the number `period * nodes + node`. One more period holds the
closing stocks. A move of the annealing never takes an edge further outside its *hard* range, which
is its true range widened to include the schedule with no transfers. To be outside the true range is
a fault, and so are a tank that receives and sends at once, and a delivery that is off spec.
"""

from typing import NamedTuple

import numpy as np

from decomp.problems.blend.annealing.side_rules import SideRules, no_side_rules
from decomp.problems.blend.compiled import LANES
from decomp.problems.blend.expanded import Expanded

MODES, AMOUNTS, SPECS = range(3)  # the kinds of fault
LOW, HIGH, HARD_LOW, HARD_HIGH = range(4)
TOUCHED, MIXED = range(2)  # the stamps of a place
LONGEST_CYCLE = 12


class Graph(NamedTuple):
    """The fixed data."""

    nodes: int
    periods: int
    supplies: int
    products: int  # the number of the first one
    origins: int
    has_back_arcs: bool  # from a tank to an earlier one
    source: np.ndarray  # by move: a place
    target: np.ndarray
    stream: np.ndarray  # by move: the place with the mix that it carries
    terms: np.ndarray  # by move: its least and most flow, its margin and its fixed cost
    first_move: np.ndarray  # by place: where its inlets start in `moves`, and then its outlets
    moves: np.ndarray
    stock_limits: np.ndarray  # by place: at the start of the period
    external_limits: np.ndarray
    totals: np.ndarray  # by place, as in `Expanded`
    has_totals: np.ndarray  # by node
    one_product: np.ndarray
    can_store: np.ndarray
    specs: np.ndarray  # by grade and origin: the spec's rows, side by side
    has_side_rules: bool
    side_rules: SideRules


class Flows(NamedTuple):
    """A schedule that may have faults, with the working memory of the kernel."""

    flow: np.ndarray  # by move
    stock: np.ndarray  # by place
    external: np.ndarray
    received: np.ndarray
    sent: np.ndarray
    off: np.ndarray  # by place: its part of the faults in specs
    mix: np.ndarray  # by place: the shares of the origins at the start of the period
    best: np.ndarray  # by move: the best flows without a fault so far
    figures: np.ndarray  # the profit now, and that of `best`
    faults: np.ndarray  # by kind
    weights: np.ndarray  # by place and kind: the penalty for one unit
    usual: np.ndarray  # by kind: the weight of a place that has long had no fault, and its least
    faulty: np.ndarray  # some places with a fault, after their number
    random: np.ndarray  # the state of the generator
    trial: np.ndarray  # the number of the latest trial
    cycle: np.ndarray
    stamps: np.ndarray  # by place: the last trial that touched it, and that changed its mix
    trial_mix: np.ndarray
    trial_off: np.ndarray
    changes: np.ndarray  # the places with a new `trial_mix` or `trial_off`


class Manner(NamedTuple):
    """How one run searches."""

    boldness: int  # the chance in 1024 of taking a move that is not in use
    focus: int  # the chance in 1024 of starting at a fault
    growth: float  # of the weight of a place with a fault, at each reweighing
    decay: float  # of the excess weight of a place without
    amount: float  # a power of two near a full move. Random amounts are multiples of a part of it


def graph_of(network: Expanded) -> Graph:
    """Return the arrays of the kernel for a network."""
    nodes, products = network.nodes, network.supplies + network.tanks
    source, target = (network.period * nodes + end for end in (network.source, network.target))
    sides = np.append(2 * target, 2 * source + 1)
    order = np.argsort(sides, kind="stable")
    stock = _with_hard(network.stock, network.stock[0, :, 0])
    grades = [*network.specs[products:], *network.grades]
    most_rows = max(map(len, grades), default=0)
    specs = np.zeros((len(grades), network.origins, _whole_lanes(most_rows)), np.float32)
    for own, rows in zip(specs, grades, strict=True):
        own[:, : len(rows)] = rows.T
    return Graph(
        *(nodes, network.periods, network.supplies, products, network.origins),
        *(bool((source > target).any()), source, target),
        # A tank that wrongly sends while it fills passes on what it gets. Else that fault would
        # be a way round the specs.
        stream=source + nodes * (source < target),
        terms=np.column_stack([network.flow, network.margin, network.fixed_cost]),
        first_move=np.searchsorted(sides[order], np.arange(2 * network.periods * nodes + 1)),
        moves=order % len(source),
        stock_limits=stock.reshape(-1, 4),
        external_limits=_with_hard(network.external, np.zeros(nodes)).reshape(-1, 4),
        totals=network.total.reshape(-1, 2),
        has_totals=np.any((network.total[..., 0] > 0) | (network.total[..., 1] < np.inf), axis=0),
        one_product=network.one_product,
        can_store=np.any(stock[..., HARD_LOW] < stock[..., HARD_HIGH], axis=0),
        specs=specs.reshape(-1, specs.shape[-1]),
        has_side_rules=network.side_rules is not None,
        side_rules=network.side_rules or no_side_rules(),
    )


def _whole_lanes(count: int) -> int:
    return max(-(-count // LANES), 1) * LANES


def _with_hard(ranges: np.ndarray, at_rest: np.ndarray) -> np.ndarray:
    low, high = np.moveaxis(ranges, -1, 0)
    return np.stack([low, high, np.minimum(low, at_rest), np.maximum(high, at_rest)], axis=-1)


def flows_of(network: Expanded, flow: np.ndarray, seed: int) -> Flows:
    """Return the state with these flows of the moves. Its faults are yet to be counted."""
    places, external = (network.periods + 1) * network.nodes, _externals(network, flow)
    mix = np.zeros((places, _whole_lanes(network.origins)), np.float32)
    mix[:, : network.origins] = np.tile(network.opening_mix, (network.periods + 1, 1))
    stock = np.tile(network.stock[0, :, 0], network.periods + 1)
    return Flows(
        flow=flow.copy(),
        stock=stock,
        external=external.ravel(),
        received=np.zeros(places),
        sent=np.zeros(places),
        off=np.zeros(places),
        mix=mix,
        best=flow.copy(),
        figures=np.array([0.0, -np.inf]),
        faults=np.zeros(3),
        weights=np.ones((places, 3)),
        usual=np.ones((3, 2)),
        faulty=np.zeros(places + 1, np.int64),
        random=np.array([seed], np.uint64),
        trial=np.zeros(1, np.int64),
        cycle=np.zeros((LONGEST_CYCLE, 5), np.int64),
        stamps=np.zeros((places, 2), np.int64),
        trial_mix=mix.copy(),
        trial_off=np.zeros(places),
        changes=np.zeros(2 * places, np.int64),
    )


def _externals(network: Expanded, flow: np.ndarray) -> np.ndarray:
    """Return external flows that keep the stocks within their limits, if any do."""
    gain = np.zeros(network.external.shape[:2])
    np.add.at(gain, (network.period, network.target), flow)
    np.add.at(gain, (network.period, network.source), -flow)
    aims = network.stock.copy()  # the stocks from which all later limits can be kept
    for t in reversed(range(1, network.periods)):
        reachable = aims[t + 1] - gain[t, :, None] - network.external[t, :, ::-1]
        aims[t] = reachable.clip(aims[t, :, :1], aims[t, :, 1:])
    hard = _with_hard(network.external, np.zeros(network.nodes))[..., HARD_LOW:]
    hard_stock = _with_hard(network.stock, network.stock[0, :, 0])[..., HARD_LOW:]
    stock, external = network.stock[0, :, 0], np.zeros(gain.shape)
    for t, change in enumerate(gain):
        wanted = np.clip(stock + change + network.external[t, :, 1], *aims[t + 1].T)
        external[t] = np.clip(wanted - stock - change, *hard[t].T)
        # A fault is left in the external flow, since no cycle passes a stock that cannot change.
        after = stock + change + external[t]
        external[t] += (after.clip(*hard_stock[t + 1].T) - after) * ~network.is_tank
        stock = stock + change + external[t]
    return external
