"""Simple proofs that a blend instance has no schedule, each told in one sentence.

They are our own. Each compares a demand, a minimum level or a forced arrival with the bounds of
`network`, or shows by an LP that no mix meets a spec.
"""

from collections.abc import Iterator
from itertools import accumulate
from math import inf
from typing import NamedTuple

import networkx as nx
import numpy as np

from decomp.modelling.cancelling import most_left
from decomp.modelling.deadline import Deadline
from decomp.problems.blend import rules
from decomp.problems.blend.by_period import at, widest
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.network import Network
from decomp.problems.blend.opening_stock import off_spec_stocks
from decomp.problems.blend.order_service import last_chance
from decomp.problems.blend.recipes import Origins, mix_lp
from decomp.problems.blend.restating.periods import contradictions
from decomp.problems.blend.restating.restated import restated

_MARGIN = 1 + 1e-6


class Cause(NamedTuple):
    """A reason, with the node that it is about, and the period if it has one."""

    text: str
    node: str = ""
    period: int | None = None


def causes(stated: BlendInstance, clock: Deadline) -> Iterator[Cause]:
    """Yield each proven reason why the instance `stated` is infeasible, within `clock`."""
    if found := [Cause(text, "", period) for period, text in contradictions(stated)]:
        yield from found
        return
    plant = restated(stated)
    instance, graph = plant.instance, nx.DiGraph()
    network = Network(instance, clock, additions=plant.additions)
    if not network.allows(rules.CAUSES):
        return
    graph.add_nodes_from(instance.products)
    graph.add_edges_from((arc.source, arc.target) for arc in instance.arcs)
    for name in instance.products:
        feeders = nx.ancestors(graph, name)
        held = {origin for tank in feeders for origin in network.opening.get(tank, ())}
        origins = tuple(o for o in network.origins if o in feeders or o in held)
        yield from _unmet(stated, network, name, origins)
    for name in instance.supplies:
        yield from _overflowing(network, name)
    for name in instance.tanks:
        yield from _out_of_reach(network, name)
    possible = {move.key for move in network.committed}
    for fixed in instance.committed:
        if (key := (fixed.source, fixed.target, fixed.period)) not in possible:
            source, target, t = plant.as_stated(*key)
            what = f"{fixed.amount:g} from {source} to {target} is committed in period {t}"
            lack = "the stock, the room, the quality or the equipment's capacity"
            yield Cause(f"{what}, but then there is not {lack}", source, t)


def _out_of_reach(network: Network, name: str) -> Iterator[Cause]:
    """Yield a reason why a tank cannot be filled to a minimum level, or emptied to a capacity."""
    tank = network.instance.tanks[name]
    least = most = tank.opening_level
    for t in network.periods:
        low, high = at(tank.inventory, t)
        most += sum(move.most for move in network.inlets[name, t])
        least -= sum(move.most for move in network.outlets[name, t])
        if low > most * _MARGIN:
            text = f"must hold {low:g} after period {t}, but can hold no more than {most:g} by then"
        elif least > high * _MARGIN + 1e-9 * most:
            text = f"may hold only {high:g} after period {t}, but still holds at least {least:g}"
        else:
            least, most = max(least, low), min(most, high)
            continue
        yield Cause(f"{name} {text}", name, t)
        return


def _unmet(stated: BlendInstance, network: Network, name: str, origins: Origins) -> Iterator[Cause]:
    """Yield a reason why the demand for product `name` cannot be met from `origins`."""
    least, most = network.demand(name)
    if not least[-1]:
        return
    if not origins:
        text = "is in demand, but no connection leads to it from any supply or stock"
        yield Cause(f"{name} {text}", name)
    elif not network.recipes.can_make(origins, name):
        yield Cause(_off_spec(stated, network, name, origins), name)
    elif least[-1] > most * _MARGIN:
        yield Cause(
            f"{name} must receive {least[-1]:g}, but may receive only {most:g} in all", name
        )
    else:
        yield from _too_early(stated, network, name, origins)


def _too_early(
    stated: BlendInstance, network: Network, name: str, origins: Origins
) -> Iterator[Cause]:
    unfit = {own.tank: own for own in off_spec_stocks(stated) if own.product == name}
    inflows = (
        sum(m.most for m in network.inlets[name, t] if t > 1 or m.arc.source not in unfit)
        for t in network.periods
    )
    for t, need, inflow in zip(
        network.periods, network.demand(name)[0], accumulate(inflows), strict=True
    ):
        possible = min(inflow, sum(network.existing(origin, t) for origin in origins))
        if need > possible * _MARGIN:
            firm = (o for o in stated.orders if o.product == name and o.shortfall_cost is None)
            due = ", ".join(o.name for o in firm if last_chance(o, stated.periods) == t)
            text = f"{name} must receive {need:g} by period {t}{due and f' for {due}'}"
            yield Cause(
                f"{text}, but no more than {possible:g} can reach it on spec by then", name, t
            )
            yield from (Cause(own.text, own.tank, t) for own in unfit.values() if t == 1)
            return


def _off_spec(stated: BlendInstance, network: Network, name: str, origins: Origins) -> str:
    """Name limits of a spec that no mix meets together, and of which none can be left out."""
    rows, given = {}, stated.products[name].spec
    for q, (low, high) in network.recipes.specs[name].items():
        values = np.array([network.recipes.quality[origin][q] for origin in origins])
        for end, (word, row) in enumerate((("lower", low - values), ("upper", values - high))):
            if (row > 0).any():
                what = (
                    f"{q} limit ({widest(given[q])[end]:g})" if q in given else f"limit on the {q}"
                )
                rows[f"the {word} {what}"] = row / np.abs(row).max()
    for spared in list(rows):
        others = {key: row for key, row in rows.items() if key != spared}
        if others and mix_lp(np.array(list(others.values()))).solve() == inf:
            rows = others
    limits = " together with ".join(rows)
    return f"no mix of {', '.join(origins)} meets {limits} of {name}, which is in demand"


def _overflowing(network: Network, name: str) -> Iterator[Cause]:
    """Yield a reason why the arrivals of supply `name` can be neither sent nor stored."""
    supply, sent = network.instance.supplies[name], 0.0
    targets = {arc.target for arc in network.instance.arcs if arc.source == name}
    room = {target: _room(network, target) for target in targets}
    stock = arrived = supply.initial
    for t, arrival in enumerate(supply.arrivals or [], start=1):
        arrived, outflow = arrived + arrival, sum(move.most for move in network.outlets[name, t])
        sent = min(sent + outflow, network.sendable(name, t), sum(r[t - 1] for r in room.values()))
        stock, capacity = max(stock + arrival - outflow, arrived - sent), at(supply.inventory, t)[1]
        if stock > capacity * _MARGIN + 1e-9 * arrived:
            text = f"at least {stock:g} is left over, and there is room for {capacity:g}"
            yield Cause(f"the arrivals of {name} cannot be stored in period {t}: {text}", name, t)
            return


def _room(network: Network, name: str) -> list[float]:
    """The most that a tank or a product can have taken in by each period."""
    instance = network.instance
    if name in instance.products:
        return [max(network.demand(name)[1], 0.0)] * instance.periods
    tank = instance.tanks[name]
    outflows = (sum(move.most for move in network.outlets[name, t]) for t in network.periods)
    return [
        max(most_left(at(tank.inventory, t)[1] + sent, tank.opening_level), 0.0)
        for t, sent in enumerate(accumulate(outflows), start=1)
    ]
