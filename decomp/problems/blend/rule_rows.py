"""The rows of the plant rules that no restating removes. All formulations share them.

F is a flow, and X is 1 if its arc is used. Z is 1 if any of a set of moves is made.

    committed   X = 1; the amount is the range of the flow
    settling    X(t) + Z(receipts of the tank in u) <= 1, for each u in the periods before t
    equipment   sum of F <= max_flow;  sum of X <= max_arcs;  sum of Z(by target) <= max_targets
    orders      what a product receives in a period = the sum of its allotments; see `order_book`
"""

from collections import defaultdict
from functools import partial
from typing import Any

from pyomo.core import quicksum

from decomp.problems.blend.model import BlendModel
from decomp.problems.blend.network import Move
from decomp.problems.blend.shared_limits import Bundle, equipment_limits


def add_plant_rules(model: BlendModel) -> None:
    """Add all these rows to `model`."""
    network, switches = model.network, _Switches(model)
    model.require("consistent", not network.is_contradictory)
    for move in network.committed:
        model.require("committed", model.used[move] >= 1)
    for name, tank in model.instance.tanks.items():
        for t in network.periods if tank.settling else ():
            for u in range(max(t - tank.settling, 1), t):
                _add_settling(model, switches, network.inlets[name, u], network.outlets[name, t])
    for bundles, most, counts in equipment_limits(network):
        loads = map(switches.of, bundles) if counts else map(model.total, bundles)
        model.require("equipment", quicksum(loads) <= most)
    for supplies, available in network.additions.shared_totals:
        model.running_total(
            ("lots", supplies[0]), partial(_outlets, model, supplies), most=available
        )
    _add_orders(model)


def _outlets(model: BlendModel, supplies: tuple[str, ...], period: int) -> list[Move]:
    return [move for supply in supplies for move in model.network.outlets[supply, period]]


class _Switches:
    """A binary for a set of moves into one node, which is 1 if any of them is made."""

    def __init__(self, model: BlendModel) -> None:
        self._model, self._made = model, dict[Bundle, Any]()

    def of(self, moves: Bundle) -> Any:
        model, (_, target, t) = self._model, moves[0].key
        if (target, t) in model.receiving and len(moves) == len(model.network.inlets[target, t]):
            return model.receives(target, t)
        if len(moves) == 1 and moves[0] in model.used:
            return model.used[moves[0]]
        if moves not in self._made:
            key, where = (target, t, len(self._made)), (t, target, target)
            switch = self._made[moves] = model.variable("filled", key, (0, 1), where, binary=True)
            for move in moves:
                model.require("filled_by", _use(model, move) <= switch)
        return self._made[moves]


def _use(model: BlendModel, move: Move) -> Any:
    """Return an expression from 0 to 1 that is above 0 if the move is made."""
    return model.used[move] if move in model.used else model.flow[move] / move.most


def _add_settling(
    model: BlendModel, switches: _Switches, receipts: list[Move], sendings: list[Move]
) -> None:
    for move in sendings if receipts else ():
        model.require("settling", _use(model, move) + switches.of(tuple(receipts)) <= 1)


def _add_orders(model: BlendModel) -> None:
    network, book = model.network, model.network.order_book
    by_origin, by_portion = defaultdict(list), defaultdict(list)
    for allotment, amount in model.allotted.items():
        by_origin[allotment.origin].append(amount)
        by_portion[allotment.portion].append(allotment)
    for name in book.by_product:
        for t in network.periods:
            received = model.total(network.inlets[name, t])
            model.require("allotted_all", quicksum(by_origin[name, t]) == received)
    for origin, (least, most) in book.frozen.items():
        model.require("allotted_frozen", quicksum(by_origin[origin]) >= least)
        model.require("allotted_frozen", quicksum(by_origin[origin]) <= most)
    for portion in book.portions:  # its total is a running one, so that time windows can split it
        order, (least, most), reach = portion.order, portion.amount, 0.0
        total: Any = 0.0
        for own in by_portion[portion]:
            reach += own.most
            key = order.name, portion.label, own.received_in
            where = own.period, order.product, order.product
            before, total = total, model.variable("served", key, (0, min(reach, most)), where)
            model.require("served_sum", total == before + model.allotted[own])
        if least > 0:
            model.require("least_served", total >= least)
