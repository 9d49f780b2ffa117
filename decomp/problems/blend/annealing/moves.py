"""Simulated annealing on the flows.

A move pushes an amount round a cycle. It is accepted by the rule of Metropolis, on the profit less
a penalty for each fault. Each place has its own weight for each kind of fault. It rises while the
fault stays, so that the search is driven out of dead ends. All weights of a kind rise while it is
present anywhere, and else fall, so that the search keeps to the border of what is feasible.
"""

import numpy as np

from decomp.problems.blend.annealing.cycles import (
    ENTERS,
    LEAVES,
    MOVE,
    NODE,
    OUTSIDE,
    SIGN,
    TRICKLE,
    draw_cycle,
    room_of,
    uniform,
)
from decomp.problems.blend.annealing.mixing import remix
from decomp.problems.blend.annealing.side_faults import touch_related
from decomp.problems.blend.annealing.state import (
    AMOUNTS,
    HIGH,
    LOW,
    MODES,
    SPECS,
    TOUCHED,
    Flows,
    Graph,
    Manner,
)
from decomp.problems.blend.compiled.jit import inlined, kernel, routine

NO_FAULT = 1e-6
_DRIFT = 1.004  # of all weights of a kind, at each reweighing
_HEAVIEST = 1e5  # times the least weight
MOVES_PER_ROUND = 300  # between two reweighings


@inlined
def _outside(value: float, limits: np.ndarray, place: int) -> float:
    beyond = max(limits[place, LOW] - value, value - limits[place, HIGH])
    return beyond if beyond > TRICKLE else 0.0


@inlined
def _clash(flows: Flows, place: int) -> float:
    return min(flows.received[place], flows.sent[place]) * flows.weights[place, MODES]


@inlined
def _change(
    flows: Flows, values: np.ndarray, limits: np.ndarray, place: int, amount: float
) -> float:
    """Add to a stock or an external flow, and return by how much its fault grows."""
    before = values[place]
    values[place] = before + amount
    growth = _outside(before + amount, limits, place) - _outside(before, limits, place)
    return growth * flows.weights[place, AMOUNTS]


@inlined
def _push(
    graph: Graph, flows: Flows, first: int, end: int, amount: float
) -> tuple[float, float, int, int]:
    """Return the growth of the faults in modes and amounts, and the range of places touched."""
    stops, closing, trial = flows.cycle, graph.periods * graph.nodes, flows.trial[0]
    modes = amounts = 0.0
    earliest, latest, came_by = closing, 0, stops[end - 1, MOVE]
    for stop in range(first, end):
        enters, leaves, move = stops[stop, ENTERS], stops[stop, LEAVES], stops[stop, MOVE]
        if stops[stop, NODE] != OUTSIDE:
            if move != OUTSIDE:
                source, target, change = (
                    graph.source[move],
                    graph.target[move],
                    amount * stops[stop, SIGN],
                )
                modes -= _clash(flows, source) + _clash(flows, target)
                flows.flow[move] += change
                flows.sent[source] += change
                flows.received[target] += change
                modes += _clash(flows, source) + _clash(flows, target)
            elif leaves < closing:
                amounts += _change(flows, flows.external, graph.external_limits, leaves, -amount)
            if came_by == OUTSIDE and enters < closing:
                amounts += _change(flows, flows.external, graph.external_limits, enters, amount)
            place, stored = min(enters, leaves), amount if leaves > enters else -amount
            earliest, latest = min(earliest, place), max(latest, enters, leaves)
            flows.stamps[place, TOUCHED] = trial
            while place < max(enters, leaves):
                place += graph.nodes
                flows.stamps[place, TOUCHED] = trial
                amounts += _change(flows, flows.stock, graph.stock_limits, place, stored)
        came_by = move
    return modes, amounts, earliest, latest


@inlined
def _gain(graph: Graph, flows: Flows, first: int, end: int, amount: float) -> float:
    """Return the change of the profit; minus infinity if a flow would be below its least."""
    gain = 0.0
    for stop in range(first, end):
        move = flows.cycle[stop, MOVE]
        if move != OUTSIDE:
            before, change = flows.flow[move], amount * flows.cycle[stop, SIGN]
            if TRICKLE < before + change < graph.terms[move, 0] - TRICKLE:
                return -np.inf
            opened = np.int64(before + change > TRICKLE) - np.int64(before > TRICKLE)
            gain += graph.terms[move, 2] * change - graph.terms[move, 3] * opened
    return gain


@inlined
def _amount(flows: Flows, most: float, kink: float, usual: float) -> float:
    choice = uniform(flows)
    if choice < 0.55:
        return most
    if choice < 0.7 and kink < most:
        return kink
    wanted = most * uniform(flows) if choice < 0.8 else usual * np.exp(-1 - 5 * uniform(flows))
    return min(most, np.ceil(wanted / (usual / 512)) * (usual / 512))


@inlined
def _beyond(graph: Graph, flows: Flows, place: int) -> float:
    beyond = _outside(flows.stock[place], graph.stock_limits, place)
    if place < len(flows.external):
        beyond += _outside(flows.external[place], graph.external_limits, place)
    return beyond * flows.weights[place, AMOUNTS]


@routine
def _recount(graph: Graph, flows: Flows) -> None:
    """Work out all that follows from the flows, so that round-off does not build up."""
    flows.trial[0] += 1
    for place in range(len(flows.stock)):
        flows.received[place] = flows.sent[place] = flows.off[place] = 0.0
        flows.stamps[place, TOUCHED] = flows.trial[0]
    profit = modes = amounts = 0.0
    for move in range(len(flows.flow)):
        if flows.flow[move] <= TRICKLE:
            flows.flow[move] = 0.0
            continue
        flows.sent[graph.source[move]] += flows.flow[move]
        flows.received[graph.target[move]] += flows.flow[move]
        profit += graph.terms[move, 2] * flows.flow[move] - graph.terms[move, 3]
    for place in range(len(flows.stock)):
        if place < len(flows.external):
            change = flows.external[place] + flows.received[place] - flows.sent[place]
            flows.stock[place + graph.nodes] = flows.stock[place] + change
        modes += _clash(flows, place)
        amounts += _beyond(graph, flows, place)
    flows.figures[0], flows.faults[MODES], flows.faults[AMOUNTS] = profit, modes, amounts
    flows.faults[SPECS] = remix(graph, flows, 0, len(flows.stock), np.inf)


@routine
def _reweigh(graph: Graph, flows: Flows, manner: Manner) -> None:
    """Raise the weight of each fault, lower all others, and list the places with a fault."""
    flows.faulty[0] = 0
    for place in range(len(flows.stock)):
        faults = _clash(flows, place), _beyond(graph, flows, place), flows.off[place]
        for kind in range(3):
            weight, usual = flows.weights[place, kind], flows.usual[kind, 0]
            if faults[kind] > TRICKLE * weight * (1e-3 if kind == SPECS else 1):
                weight = min(weight * manner.growth, _HEAVIEST * flows.usual[kind, 1])
            else:
                weight = usual + (weight - usual) * manner.decay
            flows.weights[place, kind] = weight
        if graph.has_side_rules and place % graph.nodes >= graph.products:
            flows.weights[place, MODES] = 0.0  # a product passes on to its orders at once
        if max(faults) > NO_FAULT and place < len(flows.external):
            flows.faulty[0] += 1
            flows.faulty[flows.faulty[0]] = place
    for kind in range(3):
        usual, least = flows.usual[kind, 0], flows.usual[kind, 1]
        wanted = usual * (_DRIFT if flows.faults[kind] > NO_FAULT else 1 / _DRIFT)
        flows.usual[kind, 0] = min(max(wanted, least), _HEAVIEST * least)
        for place in range(len(flows.stock)):
            flows.weights[place, kind] *= flows.usual[kind, 0] / usual


@inlined
def _try_a_move(graph: Graph, flows: Flows, manner: Manner, temperature: float) -> None:
    """Push an amount round a random cycle, and undo that unless it is accepted."""
    first, end = draw_cycle(graph, flows, manner)
    if end - first < 2:
        return
    most, kink = room_of(graph, flows, first, end)
    if not most:
        return
    amount, faults = _amount(flows, most, kink, manner.amount), flows.faults
    gain = _gain(graph, flows, first, end, amount)
    spare = gain - temperature * np.log(uniform(flows))
    if spare + faults[MODES] + faults[AMOUNTS] + faults[SPECS] < 0:
        return
    flows.trial[0] += 1
    modes, amounts, earliest, latest = _push(graph, flows, first, end, amount)
    if graph.has_side_rules:
        earliest, latest = touch_related(graph, flows, first, end, earliest, latest)
    spare -= modes + amounts
    specs = remix(graph, flows, earliest, latest, spare) if spare + faults[SPECS] >= 0 else np.inf
    if specs > spare:
        _push(graph, flows, first, end, -amount)
        return
    faults[MODES] += modes
    faults[AMOUNTS] += amounts
    faults[SPECS] += specs
    flows.figures[0] += gain


@kernel
def anneal(graph: Graph, flows: Flows, manner: Manner, temperatures: np.ndarray) -> None:
    """Make a round of moves at each temperature, and keep the best flows that have no fault."""
    faults = flows.faults
    for temperature in temperatures:
        _recount(graph, flows)
        for _ in range(MOVES_PER_ROUND):
            _try_a_move(graph, flows, manner, temperature)
            is_feasible = faults[MODES] + faults[AMOUNTS] + faults[SPECS] < NO_FAULT
            if is_feasible and flows.figures[0] > flows.figures[1] + 1e-9:
                flows.figures[1] = flows.figures[0]
                for move in range(len(flows.flow)):
                    flows.best[move] = flows.flow[move]
        _reweigh(graph, flows, manner)
