"""Rows that remove some schedules, but always leave one that is as good.

They are our own. Take a tank that starts empty, can buy any batch in one period at no fixed cost,
and gains nothing by buying early. With I its level, and Y = 1 if it receives,

    I(t-1) <= capacity (1 - Y(t))    it is empty whenever it is filled
    Y(t-1) + Y(t) <= 1               one period of filling is enough
    I(last) = 0, Y(last) = 0         it ends empty

Also, no tank feeds another in the last period, unless the transfer pays. Each argument changes a
schedule in a way that keeps the other rows true, so the rows are valid together.
"""

from itertools import pairwise

from decomp.modelling import Role
from decomp.problems.blend import rules
from decomp.problems.blend.by_period import at, each, widest
from decomp.problems.blend.instance import Arc
from decomp.problems.blend.model import BlendModel
from decomp.problems.blend.network import Network


def add_dominance_rows(model: BlendModel) -> str:
    """Add the rows to `model`, and return the log's reason in case there are none."""
    network, instance = model.network, model.instance
    for tank in instance.tanks:
        if _fills_on_demand(network, tank):
            _add_empty_between_batches(model, tank)
    last = instance.periods
    for move in network.moves if network.allows(rules.LAST_FILLINGS) else ():
        arc = move.arc
        between_tanks = arc.source in instance.tanks and arc.target in instance.tanks
        if between_tanks and move.period == last > 1 and move.margin <= 0 <= move.fixed_cost:
            # The sender cannot use the room, nor the receiver the material.
            shut = model.used.get(move, model.flow[move])
            model.require("dominance_last", shut <= 0, Role.DOMINANCE)
    return "no tank or transfer has the structure that they need"


def _price(network: Network, inlet: Arc, period: int) -> float:
    return at(network.instance.supplies[inlet.source].cost, period) + at(inlet.unit_cost, period)


def _fills_on_demand(network: Network, name: str) -> bool:
    """Whether the tank can buy any batch in one period, and gains nothing by buying early."""
    instance = network.instance
    tank = instance.tanks[name]
    heel, capacity = widest(tank.inventory)
    if tank.opening_level > 0 or heel > 0:
        return False
    for arc in instance.arcs:
        if arc.target != name:
            continue
        supply = instance.supplies.get(arc.source)
        if supply is None or supply.arrivals is not None:
            return False
        prices = [_price(network, arc, t) for t in network.periods]
        if prices[-1] < 0 or any(earlier < later for earlier, later in pairwise(prices)):
            return False
        largest_need = min(capacity, network.sendable(arc.source, instance.periods))
        is_narrow = any(low > 0 or high < largest_need for low, high in each(arc.flow))
        if any(each(arc.fixed_cost)) or is_narrow:
            return False
    return True


def _one_filling_will_do(model: BlendModel, tank: str, t: int) -> bool:
    """Whether the tank need not be in receiving mode in both this period and the one before.

    The earlier filling can be put off. But a tank that cannot send in that period counts as
    receiving anyway. Then the later filling must be brought forward, which may cost more.
    """
    network = model.network
    return (tank, t - 1) in model.receiving or all(
        _price(network, move.arc, t - 1) <= _price(network, move.arc, t)
        for move in network.inlets[tank, t]
    )


def _add_empty_between_batches(model: BlendModel, tank: str) -> None:
    """Make `tank` run empty before each filling: any leftover could be bought then instead."""
    network = model.network
    for t in network.periods[1:]:
        allowed = network.level[tank, t - 1][1] * (1 - model.receives(tank, t))
        model.require("dominance_empty", model.level[tank, t - 1] <= allowed, Role.DOMINANCE)
        if (tank, t) in model.receiving and _one_filling_will_do(model, tank, t):
            twice = model.receives(tank, t - 1) + model.receives(tank, t)
            model.require("dominance_once", twice <= 1, Role.DOMINANCE)
    last = network.periods[-1]
    model.require("dominance_empty", model.level[tank, last] <= 0, Role.DOMINANCE)
    if (tank, last) in model.receiving:
        model.require("dominance_empty", model.receives(tank, last) <= 0, Role.DOMINANCE)
