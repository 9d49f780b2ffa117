"""Cuts from the fact that a tank that delivers a product is on its spec as a whole.

They are our own. X is 1 if the delivery is made, Y if the tank receives, and Z if the tank does not
receive and is on the product's spec. A mix changes only by a receipt, so the group `lasting` is

    X(t) <= Z(t) <= 1 - Y(t);  Z(t) >= Z(t-1) - Y(t);  Z(t-1) >= Z(t) - Y(t-1)

between two periods that have the same spec. What a delivery leaves behind is on spec too. With I_s
and F_s the level and the delivery of component s, and g a row of the spec, the group `delivery`
is

    sum of g_s (I_s(t-1) - F_s(t)) <= max(g) capacity (1 - Z(t))

with X for Z if `lasting` is off. This is stronger than (21) and (22) of Song and Maravelias.
"""

from decomp.modelling import Role
from decomp.problems.blend.model import BlendModel, weighted
from decomp.problems.blend.network import Move


def _deliveries(model: BlendModel) -> list[Move]:
    """Moves from a tank that may hold several origins to a product whose spec can bind."""
    return [
        move
        for move in model.network.moves
        if move.is_mixed and move.arc.target in model.instance.products and len(model.spec(move))
    ]


def add_lasting_specs(model: BlendModel) -> str:
    """Add Z and its rows to `model`, and return the log's reason in case there are none."""
    model.serving = dict(model.used)
    by_key = {}
    for move in _deliveries(model):
        tank, product, t = move.key
        on_spec = model.variable("on_spec", move.key, (0, 1), (t, tank, product), binary=True)
        model.serving[move] = by_key[tank, move.grade, t] = on_spec
        receives = model.receives(tank, t)
        model.require("lasting_used", model.used[move] <= on_spec, Role.CUT)
        model.require("lasting_mode", on_spec <= 1 - receives, Role.CUT)
        if (earlier := by_key.get((tank, move.grade, t - 1))) is not None:
            model.require("lasting_after", on_spec >= earlier - receives, Role.CUT)
            model.require(
                "lasting_before", earlier >= on_spec - model.receives(tank, t - 1), Role.CUT
            )
    return "no spec limits what a tank can deliver"


def add_delivery_rows(model: BlendModel) -> str:
    """Add the group `delivery` to `model`, and return the log's reason in case it is empty.

    For one limit of a spec, the row gives the convex hull of the decision to deliver, without the
    extra variables of a hull formulation.
    """
    for move in _deliveries(model):
        tank, _, t = move.key
        capacity, on_spec = model.network.level[tank, t - 1][1], model.serving[move]
        rest = [held - model.carried[move][o] for o, held in model.held[tank, t - 1].items()]
        for excess in model.spec(move):
            allowed = float(excess.max()) * capacity * (1 - on_spec)
            model.require("delivery_rest", weighted(excess, rest) <= allowed, Role.CUT)
    return "no spec limits what a tank can deliver"
