"""Cuts from the convex hull of a tank's two modes, receiving and sending.

They are our own, and need no extra variables. Y is 1 if the tank receives, I is its level before
the period, and I_s the part of component s. As a tank never does both in one period,

    inflow <= room Y;  outflow <= most that it can send (1 - Y)
    I + inflow <= capacity;  I - outflow >= minimum level;  outflow of s <= I_s

Where the capacity falls, I may be above it as long as the tank sends. A tank that has to settle for
s periods sends nothing in them after a receipt. So in any s + 1 periods all sendings come first:

    outflow <= most that it can send (1 - Y of each of the s periods before)
    sum of outflows <= the level before them - minimum level
    sum of inflows <= the level after them - minimum level
"""

from pyomo.core import quicksum

from decomp.modelling import Role
from decomp.problems.blend.model import BlendModel


def add_tank_rows(model: BlendModel) -> str:
    """Add the rows to `model`, and return the log's reason in case there are none."""
    network = model.network
    for tank, t in model.receiving:
        inlets, outlets = network.inlets[tank, t], network.outlets[tank, t]
        receives, capacity = model.receives(tank, t), network.level[tank, t][1]
        inflow, outflow = model.total(inlets), model.total(outlets)
        room = capacity - network.level[tank, t - 1][0]
        stock = network.most_sent(tank, t)
        model.require("tank_inflow", inflow <= room * receives, Role.CUT)
        model.require("tank_outflow", outflow <= stock * (1 - receives), Role.CUT)
        excess = max(network.level[tank, t - 1][1] - capacity, 0.0) * (1 - receives)
        model.require("tank_room", model.level[tank, t - 1] + inflow <= capacity + excess, Role.CUT)
        for component, held in model.held[tank, t - 1].items():
            leaving = quicksum(model.carried[move][component] for move in outlets)
            model.require("tank_origin", leaving <= held, Role.CUT)
        if (heel := min(network.level[tank, t - 1][0], network.level[tank, t][0])) > 0:
            model.require("tank_heel", model.level[tank, t - 1] - outflow >= heel, Role.CUT)
    for name, record in model.instance.tanks.items():
        for t in network.periods[1:] if record.settling else ():
            _add_settling_rows(model, name, range(max(t - record.settling, 1), t + 1))
    return "no tank can both receive and send in one period"


def _add_settling_rows(model: BlendModel, tank: str, periods: range) -> None:
    network, (first, *_, last) = model.network, periods
    for t in periods[:-1] if (outlets := network.outlets[tank, last]) else ():
        if (tank, t) in model.receiving:
            allowed = network.most_sent(tank, last) * (1 - model.receives(tank, t))
            model.require("tank_settling", model.total(outlets) <= allowed, Role.CUT)
    heel = min(network.level[tank, t][0] for t in (first - 1, *periods))
    for table, moment in ((network.outlets, first - 1), (network.inlets, last)):
        if moves := [move for t in periods for move in table[tank, t]]:
            allowed = model.level[tank, moment] - heel
            model.require("tank_settled", model.total(moves) <= allowed, Role.CUT)
