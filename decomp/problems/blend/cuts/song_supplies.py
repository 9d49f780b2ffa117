"""Song and Maravelias' group 5: what the demands imply for drawing on the supplies.

Source: "LP-based preprocessing algorithm and tightening constraints for multiperiod blend
scheduling problems", section 4.5. The LP (55) gives the least amount of a supply that the demands
up to a period need; less its opening stock in tanks, this is `need`. The sums run over the supply's
transfers that can reach a product by then, each with a binary X and a maximum flow U.

    (56)  sum of X >= ceil(need / max U)
    (57)  sum of U X >= the smallest sum of maximum flows that reaches `need`
    (58)  X = 0 for the filling of a tank in the last period

We first raise `need` to an attainable total, as (44) does for deliveries. Direct arcs are counted
beside the arcs into tanks, and arcs between tanks bring no new material in, so (56) and (57) are
valid on every network. (58) is not; `_close_last_period` has the conditions.
"""

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np
from pyomo.core import quicksum
from scipy.sparse import block_diag, csr_array, vstack

from decomp.modelling import LinearModel, Lp, Role
from decomp.modelling.attainable import Attainable
from decomp.problems.blend import rules
from decomp.problems.blend.by_period import at, widest
from decomp.problems.blend.cuts.song_deliveries import fewest_transfers
from decomp.problems.blend.model import BlendModel
from decomp.problems.blend.network import Move, Network

_LAST_PERIOD = 24  # after which the counts are so large that rounding them gains nothing
_PADDING = 1e-5  # of all demand, since a need can be the small difference of large amounts


def add_supply_counts(model: BlendModel) -> str:
    """Add group 5 to `model`, and return the log's reason in case it is empty."""
    _add_least_draws(model)
    if model.network.allows(rules.LAST_FILLINGS):
        _close_last_period(model)
    return "no demand needs a bought supply on arcs with binaries, and no last filling is idle"


def _in_time(network: Network, supply: str, period: int) -> list[Move]:
    """A supply's moves that can reach a product by the end of a period."""
    earlier = [move for t in range(1, period) for move in network.outlets[supply, t]]
    now = network.outlets[supply, period]
    return earlier + [move for move in now if move.arc.target in network.instance.products]


def _least_use(network: Network, period: int, supplies: list[str]) -> dict[str, float]:
    """Solve (55): return what each of `supplies` must have sent for the demands up to `period`.

    The other supplies may be used as far as they have arrived and can be moved in time.
    """
    origins, products = network.origins, list(network.instance.products)
    stocked = {o: sum(amounts.get(o, 0) for amounts in network.opening.values()) for o in origins}
    usable = dict(stocked)
    for supply in network.instance.supplies:
        moves = _in_time(network, supply, period)
        arrived = network.sendable(supply, max((move.period for move in moves), default=0))
        usable[supply] += min(arrived, sum(move.most for move in moves))
    tables, demands, limits = [], [], [(-inf, most) for most in usable.values()]
    for product in products:  # a column for each product and origin
        spec = network.recipes.excess(origins, product)
        demands.append(network.demand(product)[0][period - 1])
        tables.append(np.vstack([np.ones(len(origins)), spec]))
        limits += [(demands[-1], inf), *[(-inf, 0.0)] * len(spec)]
    drawn = csr_array(np.tile(np.eye(len(origins)), len(products)))
    matrix, zeros = vstack([drawn, block_diag(tables)], format="csr"), np.zeros(drawn.shape[1])
    row_lower, row_upper = np.array(limits).T.copy()
    most = np.repeat(demands, len(origins))  # to deliver more than is asked for saves no supply
    model = LinearModel(zeros, zeros, most, zeros > 0, csr_array(matrix), row_lower, row_upper)
    lp = Lp(model, presolve=False)
    needs = {}
    for supply in supplies:
        lp.set_cost(np.tile([float(origin == supply) for origin in origins], len(products)))
        if abs(used := lp.solve()) < inf:
            needs[supply] = used - _PADDING * sum(demands) - stocked[supply]
    return needs


def _add_least_draws(model: BlendModel) -> None:
    """Add (44), (56) and (57), except for a supply that must send each arrival at once."""
    network = model.network
    supplies = [
        name
        for name, supply in model.instance.supplies.items()
        if (supply.arrivals is None or widest(supply.inventory)[1] > 0)
        and all(move in model.used for t in network.periods for move in network.outlets[name, t])
    ]
    demands = [[0.0, *network.demand(product)[0]] for product in model.instance.products]
    for t in network.periods[:_LAST_PERIOD] if supplies else ():
        model.clock.check()
        if all(demand[t] == demand[t - 1] for demand in demands):
            continue
        for supply, need in _least_use(network, t, supplies).items():
            moves = _in_time(network, supply, t)
            if need <= 0 or not moves:
                continue
            if need * (1 + 1e-4) < (attainable := _least_total(moves, need)) < inf:
                model.require("song44_inlets", _drawn(model, supply, t) >= attainable, Role.CUT)
                need = attainable
            sizes = {move.most for move in moves}
            draws = _drawn(model, supply, t, "draws", lambda _: 1.0)
            model.require("song56", draws >= fewest_transfers(need, max(sizes)), Role.CUT)
            if len(sizes) > 1:  # with one size, (57) is (56)
                room = _drawn(model, supply, t, "draw_room", lambda move: move.most)
                model.require("song57", room >= _least_room(moves, need), Role.CUT)


def _least_total(moves: list[Move], need: float) -> float:
    totals = Attainable()
    for move in moves:
        totals = totals.with_transfer(move.least, move.most)
    return totals.least_from(need)


def _least_room(moves: list[Move], need: float) -> float:
    if len(moves) > 100:  # so many sizes leave no gap worth the time to find it
        return need
    full_loads = Attainable()
    for move in moves:
        full_loads = full_loads.with_transfer(move.most, move.most)
    return min(full_loads.least_from(need), sum(move.most for move in moves))


def _drawn(
    model: BlendModel,
    supply: str,
    t: int,
    kind: str = "sent",
    weight: Callable[[Move], float] | None = None,
) -> Any:
    """Return the flow of the moves of `_in_time`, or with `weight` their weighted count."""
    outlets = model.network.outlets
    earlier = model.running_total((kind, supply), lambda period: outlets[supply, period], weight)
    direct = [move for move in outlets[supply, t] if move.arc.target in model.instance.products]
    if weight is None:
        return earlier[t - 1] + model.total(direct)
    return earlier[t - 1] + quicksum(weight(move) * model.used[move] for move in direct)


def _close_last_period(model: BlendModel) -> None:
    """Add (58), unless arrivals must be placed, the tank must be topped up, or the move pays."""
    network, last = model.network, model.instance.periods
    for name, supply in model.instance.supplies.items():
        for move in network.outlets[name, last] if supply.arrivals is None else ():
            arc, tank = move.arc, model.instance.tanks.get(move.arc.target)
            if tank is None or network.level[arc.target, last - 1][0] < at(tank.inventory, last)[0]:
                continue
            if move.margin <= 0 <= move.fixed_cost:
                model.require("song58", model.used.get(move, model.flow[move]) <= 0, Role.DOMINANCE)
