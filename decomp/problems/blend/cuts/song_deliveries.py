"""Song and Maravelias' group 4: what the flow ranges imply for meeting a demand.

Source: "LP-based preprocessing algorithm and tightening constraints for multiperiod blend
scheduling problems", section 4.4. Each delivery has a flow F that is 0 (X = 0) or within [L, U] (X
= 1), so the attainable totals are a union of intervals. The sums run over the deliveries to one
product up to a period.

    (44)  sum of F >= least, the smallest attainable total that meets the demand, (45)
    (47)  sum of F <= most, the largest attainable total within the limit, (46)
    (48)  sum of X >= ceil(least / max U)
    (49)  sum of X <= floor(most / min L), if every L > 0
    (52)  sum of U X >= the smallest sum of maximum flows that reaches `least`, (50)
    (53)  sum of L X <= the largest sum of minimum flows within `most`, (51)
    (54)  X = 0 in period 1, if the opening stock is too small or off spec

The paper rounds (48) down, but rounding up is valid. We merge intervals instead of listing the sets
(43). Direct arcs from supplies are counted too, so the rows are valid on every network.
"""

from collections.abc import Callable
from math import ceil, floor, inf
from typing import Any

from pyomo.core import quicksum

from decomp.modelling import Role
from decomp.modelling.attainable import Attainable
from decomp.problems.blend.by_period import widest
from decomp.problems.blend.model import BlendModel, weighted
from decomp.problems.blend.network import Move

_ROUNDING = 1e-6


def fewest_transfers(amount: float, largest: float) -> int:
    """Return how many transfers of at most `largest` are needed to move `amount`."""
    return ceil(amount / largest - _ROUNDING)


def add_delivery_counts(model: BlendModel) -> str:
    """Add group 4 to `model`, and return the log's reason in case it is empty."""
    for name, product in model.instance.products.items():
        has_no_room = widest(product.inventory)[1] == product.initial == 0
        stockless = product.withdrawals is not None and has_no_room
        if stockless:
            _add_counts_by_period(model, name)
        if not stockless or product.min_cumulative or product.max_total is not None:
            _add_least_counts(model, name)
            _add_most_counts(model, name)
        _close_first_period(model, name)
    return "no demand limit is tightened by the flow ranges"


def _count(model: BlendModel, name: str, kind: str, weight: Callable[[Move], float]) -> list[Any]:
    return model.running_total((kind, name), lambda t: model.network.inlets[name, t], weight)


def _add_counts_by_period(model: BlendModel, name: str) -> None:
    """(48) for a product without stock, where each period's withdrawal stands alone."""
    for t, (least, _) in enumerate(model.instance.products[name].withdrawals or [], start=1):
        if least > 0 and (moves := model.network.inlets[name, t]):
            needed = fewest_transfers(least, max(move.most for move in moves))
            model.require("song48", quicksum(model.used[m] for m in moves) >= needed, Role.CUT)


def _add_least_counts(model: BlendModel, name: str) -> None:
    """(44), (48) and (52), in each period in which the demand so far grows."""
    demands, _ = model.network.demand(name)
    amounts = full_loads = Attainable()
    sizes: set[float] = set()
    for t, (before, demand) in enumerate(zip([0.0, *demands], demands, strict=False), start=1):
        if before == demands[-1]:
            return
        for move in model.network.inlets[name, t]:
            amounts = amounts.with_transfer(move.least, move.most)
            full_loads = full_loads.with_transfer(move.most, move.most)
            sizes.add(move.most)
        least = amounts.least_from(demand)
        if demand == before or least == inf:  # the model's own rows show an infeasibility
            continue
        if least > demand * (1 + _ROUNDING):
            model.require("song44", model.delivered(name)[t] >= least, Role.CUT)
        transfers = _count(model, name, "deliveries", lambda _: 1.0)[t]
        model.require("song48", transfers >= fewest_transfers(least, max(sizes)), Role.CUT)
        if len(sizes) > 1:  # with one size, (52) is (48)
            room = _count(model, name, "delivery_room", lambda move: move.most)[t]
            model.require("song52", room >= full_loads.least_from(least), Role.CUT)


def _add_most_counts(model: BlendModel, name: str) -> None:
    """(47), (49) and (53). Totals only grow, so each holds in every period and every window."""
    network = model.network
    _, limit = network.demand(name)
    moves = [move for t in network.periods for move in network.inlets[name, t]]
    if not 0 <= limit < sum(move.most for move in moves):
        return
    amounts = small_loads = Attainable()
    for move in moves:
        amounts = amounts.with_transfer(move.least, move.most)
        small_loads = small_loads.with_transfer(move.least, move.least)
    most, sizes = amounts.most_up_to(limit), {move.least for move in moves}
    for t in network.periods:
        if most < limit * (1 - _ROUNDING):
            model.require("song47", model.delivered(name)[t] <= most, Role.CUT)
        if min(sizes) > 0 and (allowed := floor(most / min(sizes) + _ROUNDING)) < len(moves):
            transfers = _count(model, name, "deliveries", lambda _: 1.0)[t]
            model.require("song49", transfers <= allowed, Role.CUT)
        if len(sizes) > 1 and most < sum(move.least for move in moves):
            committed = _count(model, name, "delivery_minimum", lambda move: move.least)[t]
            model.require("song53", committed <= small_loads.most_up_to(most), Role.CUT)


def _close_first_period(model: BlendModel, name: str) -> None:
    """Add (54) for opening stock that is off spec. If it is too small, the move does not exist."""
    for move in model.network.inlets[name, 1]:
        if (opening := model.network.opening.get(move.arc.source)) is not None:
            spec = model.network.recipes.excess(move.origins, move.grade)
            allowed = _ROUNDING * sum(opening.values())
            if any(weighted(excess, opening.values()) > allowed for excess in spec):
                model.require("song54", model.used[move] <= 0, Role.CUT)
