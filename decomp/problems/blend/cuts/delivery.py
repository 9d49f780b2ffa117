"""What a delivery says about the rest of the tank. Valid on every network.

A tank that delivers a product is on that product's spec as a whole, and stays so from its last
receipt until its next one.
"""
import os
from typing import Any

from pyomo.core import quicksum

from decomp.problems.blend.model import BlendModel, weighted
from decomp.problems.blend.network import Move
from subproblems.program import Role
X=os.environ.get("X","").split(",")

def _deliveries(model: BlendModel) -> list[Move]:
    """Moves from a tank that may hold several origins to a product whose spec can bind."""
    return [
        move
        for move in model.network.moves
        if move.period > 1
        and len(move.origins) > 1
        and move.arc.target in model.instance.products
        and len(model.network.recipes.limiting(move.origins, move.arc.target))
    ]


def add_lasting_specs(model: BlendModel) -> str:
    """One variable per delivery: the tank is not receiving, and is on the product's spec."""
    model.serving = dict(model.used)
    by_key = {}
    for move in _deliveries(model):
        tank, product, t = move.key
        on_spec = model.variable("on_spec", move.key, (0, 1), (t, tank, product), binary=True)
        model.serving[move] = by_key[move.key] = on_spec
        receives = model.receives(tank, t)
        model.require("lasting_used", model.used[move] <= on_spec, Role.CUT)
        model.require("lasting_mode", on_spec <= 1 - receives, Role.CUT)
        if (earlier := by_key.get((tank, product, t - 1))) is not None:
            model.require("lasting_after", on_spec >= earlier - receives, Role.CUT)
            model.require("lasting_before", earlier >= on_spec - model.receives(tank, t - 1), Role.CUT)
    return "no spec limits what a tank can deliver"


def add_delivery_rows(model: BlendModel) -> str:
    for move in _deliveries(model):
        tank, product, t = move.key
        capacity, on_spec = model.network.level[tank, t - 1][1], model.serving[move]
        held, carried = model.held[tank, t - 1], model.carried[move]
        spec = model.network.recipes.limiting(move.origins, product)
        rest = [held[origin] - carried[origin] for origin in held]
        if "hull" in X and len(held) > 2:
            _add_hull(model, move, rest)
        others = [m for m in model.network.outlets[tank, t] if m is not move]
        for excess in spec:
            worst = float(excess.max()) * capacity
            if not ("hull" in X and len(held) > 2):
                model.require("delivery_rest", weighted(excess, rest) <= worst * (1 - on_spec), Role.CUT)
            if others and "left" in X:
                out = [quicksum(model.carried[m][o] for m in others) for o in held]
                left = [r - o for r, o in zip(rest, out)]
                model.require("delivery_left", weighted(excess, left) <= worst * (1 - on_spec), Role.CUT)
                model.require("delivery_out", weighted(excess, out) <= worst * (1 - on_spec - model.receives(tank,t)), Role.CUT)
    return "no spec limits what a tank can deliver"


def _add_hull(model: BlendModel, move: Move, rest: list[Any]) -> None:
    tank, product, t = move.key
    capacity, on_spec = model.network.level[tank, t - 1][1], model.serving[move]
    kept = [
        model.variable("kept", (origin, *move.key), (0, capacity), (t, tank, product))
        for origin in move.origins
    ]
    for part, most in zip(kept, rest, strict=True):
        model.require("delivery_part", part <= most, Role.CUT)
    inside = quicksum(kept) + model.flow[move]
    model.require("delivery_on", inside <= capacity * on_spec, Role.CUT)
    model.require("delivery_off", model.level[tank, t - 1] - inside <= capacity * (1 - on_spec), Role.CUT)
    for excess in model.network.recipes.limiting(move.origins, product):
        model.require("delivery_spec", weighted(excess, kept) <= 0, Role.CUT)
