"""The compositions that follow from a change of the flows, and the faults in specs.

Only the places that a change has touched are mixed anew, and then those that a new mix reaches.
The rules that are no network limits count as faults in specs too: one product for each tank, the
totals of a product that also has withdrawals or orders, and the side rules.
"""

from decomp.problems.blend.annealing.cycles import TRICKLE
from decomp.problems.blend.annealing.side_faults import side_faults
from decomp.problems.blend.annealing.state import MIXED, SPECS, TOUCHED, Flows, Graph
from decomp.problems.blend.compiled import LANES
from decomp.problems.blend.compiled.jit import inlined
from decomp.problems.blend.compiled.lanes import larger, largest, load, row, spread, store, summed

_ROUND_OFF = 1.5e-7  # of a share, in single precision


@inlined
def _mix_at(flows: Flows, place: int, trial: int):  # type: ignore[no-untyped-def]
    is_new = flows.stamps[place, MIXED] == trial
    return row(flows.trial_mix, place) if is_new else row(flows.mix, place)


@inlined
def _mix(graph: Graph, flows: Flows, place: int, trial: int) -> bool:
    """Work out a tank's mix after a period, and return whether it is new."""
    after, kept, received = place + graph.nodes, max(flows.stock[place], 0.0), flows.received[place]
    part = 1 / (kept + received) if received > TRICKLE else 0.0
    change = spread(0.0)
    for i in range(0, flows.mix.shape[1], LANES):
        shares = load(_mix_at(flows, place, trial), i)
        if part:
            shares = shares * (kept * part)
            for k in range(graph.first_move[2 * place], graph.first_move[2 * place + 1]):
                flow = flows.flow[graph.moves[k]]
                if flow > TRICKLE:
                    stream = _mix_at(flows, graph.stream[graph.moves[k]], trial)
                    shares = shares + load(stream, i) * (flow * part)
        store(row(flows.trial_mix, after), i, shares)
        before = load(row(flows.mix, after), i)
        change = larger(change, larger(shares - before, before - shares))
    return largest(change) > 0.0


@inlined
def _touch_targets(graph: Graph, flows: Flows, place: int, stream: int, trial: int) -> None:
    """Mark all that gets the mix of the place `stream` from a tank at `place`."""
    if flows.sent[place] > TRICKLE:
        for k in range(graph.first_move[2 * place + 1], graph.first_move[2 * place + 2]):
            move = graph.moves[k]
            if flows.flow[move] > TRICKLE and graph.stream[move] == stream:
                flows.stamps[graph.target[move], TOUCHED] = trial


@inlined
def _off_spec(graph: Graph, flows: Flows, place: int, node: int, trial: int) -> float:
    """Return the deliveries to a product in a period, each times how far it is off spec."""
    grade = graph.side_rules.grade[place] if graph.has_side_rules else node - graph.products
    off, first = 0.0, grade * graph.origins
    for k in range(graph.first_move[2 * place], graph.first_move[2 * place + 1]):
        flow = flows.flow[graph.moves[k]]
        if flow > TRICKLE:
            shares = _mix_at(flows, graph.stream[graph.moves[k]], trial)
            for i in range(0, graph.specs.shape[1], LANES):
                excess = spread(-_ROUND_OFF)
                for origin in range(graph.origins):
                    excess = excess + load(row(graph.specs, first + origin), i) * shares[origin]
                off += flow * summed(larger(excess, spread(0.0)))
    return off


@inlined
def _to_further_products(graph: Graph, flows: Flows, place: int, products: int) -> float:
    delivered = most = 0.0
    for k in range(graph.first_move[2 * place + 1], graph.first_move[2 * place + 2]):
        if graph.target[graph.moves[k]] >= products:
            flow = flows.flow[graph.moves[k]]
            delivered, most = delivered + flow, max(most, flow)
    return delivered - most if delivered > most + TRICKLE else 0.0


@inlined
def _beyond_totals(graph: Graph, flows: Flows, node: int) -> float:
    total = beyond = 0.0
    for place in range(node, graph.periods * graph.nodes, graph.nodes):
        total += flows.received[place]
        low, high = graph.totals[place + graph.nodes, 0], graph.totals[place + graph.nodes, 1]
        beyond += max(low - total - TRICKLE, total - high - TRICKLE, 0.0)
    return beyond


@inlined
def remix(graph: Graph, flows: Flows, first: int, last: int, allowed: float) -> float:
    """Follow a change whose touched places lie from `first` to `last`.

    Returns:
        By how much the faults in specs grow. If that is at most `allowed`, the new mixes are kept;
        and else it may be too low.
    """
    trial, count, growth, unseen = flows.trial[0], 0, 0.0, flows.faults[SPECS]
    start, closing = first - first % graph.nodes, graph.periods * graph.nodes
    while start <= min(last, closing - 1):
        for node in range(graph.supplies, graph.nodes):
            place = start + node
            if flows.stamps[place, TOUCHED] != trial:
                continue
            if node >= graph.products:
                off = _off_spec(graph, flows, place, node, trial)
            else:
                products = start + graph.products
                off = (
                    _to_further_products(graph, flows, place, products)
                    if graph.one_product[node]
                    else 0.0
                )
                if _mix(graph, flows, place, trial):
                    after = place + graph.nodes
                    flows.stamps[after, TOUCHED] = flows.stamps[after, MIXED] = trial
                    flows.changes[count], count, last = after, count + 1, max(last, after)
                    _touch_targets(graph, flows, place, after, trial)
                    if graph.has_back_arcs:
                        _touch_targets(graph, flows, after, after, trial)
            if graph.has_side_rules:
                off += side_faults(graph, flows, place, node)
            off *= flows.weights[place, SPECS]
            if off != flows.off[place]:
                growth, unseen = growth + off - flows.off[place], unseen - flows.off[place]
                flows.trial_off[place], flows.changes[count], count = off, -1 - place, count + 1
                if growth - unseen > allowed:
                    return growth - unseen
        start += graph.nodes
    for node in range(graph.products, graph.nodes):
        if graph.has_totals[node]:
            place = closing + node
            off = _beyond_totals(graph, flows, node) * flows.weights[place, SPECS]
            growth += off - flows.off[place]
            flows.trial_off[place], flows.changes[count], count = off, -1 - place, count + 1
    for change in range(count if growth <= allowed else 0):
        place = flows.changes[change]
        if place < 0:
            flows.off[-1 - place] = flows.trial_off[-1 - place]
        else:
            for i in range(0, flows.mix.shape[1], LANES):
                store(row(flows.mix, place), i, load(row(flows.trial_mix, place), i))
    return growth
