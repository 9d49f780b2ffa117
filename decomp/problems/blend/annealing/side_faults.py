"""The faults in the side rules. Each is an amount that would have to go, or to come."""

import numpy as np

from decomp.problems.blend.annealing.cycles import MOVE, NODE, OUTSIDE, TRICKLE
from decomp.problems.blend.annealing.side_rules import SideRules
from decomp.problems.blend.annealing.state import TOUCHED, Flows, Graph
from decomp.problems.blend.compiled.jit import inlined


@inlined
def _load(rules: SideRules, flow: np.ndarray, bundle: int) -> float:
    load = 0.0
    for k in range(rules.moves.first[bundle], rules.moves.first[bundle + 1]):
        load += flow[rules.moves.entries[k]]
    return load if load > TRICKLE else 0.0


@inlined
def _overload(rules: SideRules, flow: np.ndarray, bundle: int) -> float:
    """Return a bundle's share of the excess amount; or all of it, if it is one too many."""
    own, limit = _load(rules, flow, bundle), rules.limit_of[bundle]
    if not own:
        return 0.0
    total, larger = 0.0, 0
    for k in range(rules.bundles.first[limit], rules.bundles.first[limit + 1]):
        other = rules.bundles.entries[k]
        load = _load(rules, flow, other)
        total += load
        larger += load > own or (load == own and other < bundle)
    if rules.counts[limit]:
        return own if larger >= rules.most[limit] else 0.0
    excess = total - rules.most[limit]
    return excess * own / total if excess > TRICKLE else 0.0


@inlined
def side_faults(graph: Graph, flows: Flows, place: int, node: int) -> float:
    """Return the faults of what a place sends before it has settled, and of what it receives."""
    rules, faults = graph.side_rules, 0.0
    if flows.sent[place] > TRICKLE:
        for back in range(1, min(rules.settling[node], place // graph.nodes) + 1):
            received = flows.received[place - back * graph.nodes]
            faults += min(received, flows.sent[place]) if received > TRICKLE else 0.0
    for k in range(graph.first_move[2 * place], graph.first_move[2 * place + 1]):
        lacking = rules.committed[graph.moves[k]] - flows.flow[graph.moves[k]]
        faults += lacking if lacking > TRICKLE else 0.0
    if flows.received[place] > TRICKLE:
        for k in range(rules.bundles_at.first[place], rules.bundles_at.first[place + 1]):
            faults += _overload(rules, flows.flow, rules.bundles_at.entries[k])
    return faults


@inlined
def touch_related(
    graph: Graph, flows: Flows, first: int, end: int, earliest: int, latest: int
) -> tuple[int, int]:
    """Mark the further places that a cycle bears on, and return the range of all that it does."""
    related = graph.side_rules.related
    for stop in range(first, end):
        move = flows.cycle[stop, MOVE]
        if flows.cycle[stop, NODE] != OUTSIDE and move != OUTSIDE:
            for k in range(related.first[move], related.first[move + 1]):
                place = related.entries[k]
                flows.stamps[place, TOUCHED] = flows.trial[0]
                earliest, latest = min(earliest, place), max(latest, place)
    return earliest, latest
