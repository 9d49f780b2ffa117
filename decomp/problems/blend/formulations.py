"""Two ways to say that what leaves a tank has the tank's composition.

They are the P- and S-formulations of Song and Maravelias, section 2.2, with its equation numbers.
"""

from collections.abc import Callable
from typing import Any

from pyomo.core import quicksum

from decomp import Role
from decomp.options import Formulation
from decomp.problems.blend.model import BlendModel, weighted


def add_proportions(model: BlendModel) -> None:
    """A variable for the share of each origin in each tank."""
    for tank in model.instance.tanks:
        opening = model.level[tank, 0]
        model.share[tank, 0] = {o: amount / opening for o, amount in model.held[tank, 0].items()}
        for t in model.network.periods:
            _add_shares(model, tank, t)
            if t > 1 and len(model.share[tank, t - 1]) > 1:
                _add_proportional_outflows(model, tank, t)


def _add_shares(model: BlendModel, tank: str, t: int) -> None:
    key = tank, t
    held, level, before = model.held[key], model.level[key], model.share[tank, t - 1]
    if len(held) < 2:
        model.share[key] = dict.fromkeys(held, 1.0)
        return
    shares = {o: model.variable("share", (o, *key), (0, 1), (t, tank, tank)) for o in held}
    model.share[key] = shares
    model.structure.ratios.extend(shares.values())
    model.require("share_sum", quicksum(shares.values()) == 1)  # (14)
    for origin, share in shares.items():
        # (12). Its McCormick envelope holds (15).
        if key not in model.receiving:
            model.require("mixed", held[origin] == level * share)
            continue
        model.require("still_mixed", held[origin] == level * share, Role.CUT)
        model.require("mixed", held[origin] == level * share, block=model.receiving[key])
        model.require("same_share", share == before.get(origin, 0), block=model.keeping[key])


def _add_proportional_outflows(model: BlendModel, tank: str, t: int) -> None:
    shares = model.share[tank, t - 1]
    for move in model.network.outlets[tank, t]:
        for origin, share in shares.items():
            # (13). Its McCormick envelope holds (16).
            model.require("sent_mixed", model.carried[move][origin] == model.flow[move] * share)
        if move.arc.target in model.instance.products:
            for excess in model.network.recipes.limiting(move.origins, move.arc.target):
                allowed = float(excess.max()) * (1 - model.used[move])
                off_spec = weighted(excess, shares.values())
                model.require("share_spec", off_spec <= allowed, Role.CUT)  # (19), (20)


def add_split_fractions(model: BlendModel) -> None:
    """A variable for the fraction of each tank that goes down each arc."""
    for tank in model.instance.tanks:
        for t in model.network.periods[1:]:
            held, outlets = model.held[tank, t - 1], model.network.outlets[tank, t]
            if len(held) < 2 or not outlets:
                continue
            capacity = model.network.level[tank, t - 1][1]
            fractions: list[Any] = []
            for move in outlets:
                fraction = model.variable("fraction", move.key, (0, 1), (t, tank, move.arc.target))
                fractions.append(fraction)
                for origin, amount in held.items():
                    model.require("split", model.carried[move][origin] == amount * fraction)  # (24)
                is_open = model.used.get(move, 1 - model.receives(tank, t))
                model.require("fraction_open", fraction <= is_open)  # (26)
                # (28), which with (3) implies (27).
                model.require("fraction_least", model.flow[move] <= capacity * fraction, Role.CUT)
            model.require("fraction_sum", quicksum(fractions) <= 1, Role.CUT)  # (25)
            model.structure.ratios.extend(fractions)


def add_stock_specs(model: BlendModel) -> None:
    """(21) and (22): a tank that delivers is on spec. Each big-M comes from the quality's range."""
    for move in model.network.moves:
        tank, product, t = move.key
        if t > 1 and len(move.origins) > 1 and product in model.instance.products:
            held, capacity = model.held[tank, t - 1].values(), model.network.level[tank, t - 1][1]
            for excess in model.network.recipes.limiting(move.origins, product):
                allowed = float(excess.max()) * capacity * (1 - model.used[move])
                model.require("stock_spec", weighted(excess, held) <= allowed, Role.CUT)


FORMULATIONS: dict[Formulation, Callable[[BlendModel], None]] = {
    Formulation.PROPORTION: add_proportions,
    Formulation.SPLIT: add_split_fractions,
}
