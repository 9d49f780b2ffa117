"""Symmetry breaking among tanks that could swap their whole schedules.

The rows are our own. Take the first period in which the tanks of a group can deliver, and read a
tank's binaries X_k for the products k = 0, 1, ... as a binary number. Then

    sum of 2^k X_k of one tank >= sum of 2^k X_k of the next

This number involves no other tank, so sorting one group does not disturb the order of another.
"""

from collections import defaultdict
from collections.abc import Hashable
from itertools import pairwise

from pyomo.core import quicksum

from decomp.modelling import Role
from decomp.problems.blend.by_period import each
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.model import BlendModel

_MOST_BITS = 8  # longer keys would need large coefficients


def interchangeable_tanks(instance: BlendInstance) -> list[list[str]]:
    """Return the groups of tanks in `instance` with equal limits and arcs, and no opening stock."""
    groups: defaultdict[Hashable, list[str]] = defaultdict(list)
    for name, tank in instance.tanks.items():
        arcs = frozenset(
            (
                arc.source == name,
                other,
                tuple(each(arc.flow)),
                *map(tuple, map(each, (arc.fixed_cost, arc.unit_cost))),
            )
            for arc in instance.arcs
            for end, other in ((arc.source, arc.target), (arc.target, arc.source))
            if end == name
        )
        if tank.opening_level == 0:
            groups[tuple(each(tank.inventory)), tank.one_product, tank.settling, arcs].append(name)
    return [group for group in groups.values() if len(group) > 1]


def add_symmetry_rows(model: BlendModel) -> str:
    """Order each group in `model`, and return the log's reason in case there is none."""
    network, products = model.network, model.instance.products
    for group in interchangeable_tanks(model.instance):
        for t in network.periods:
            keys = []
            for tank in group:
                moves = [m for m in network.outlets[tank, t] if m.arc.target in products]
                bits = sorted(moves, key=lambda move: move.arc.target)[:_MOST_BITS]
                keys.append([2**place * model.serving[move] for place, move in enumerate(bits)])
            if keys[0]:
                for first, second in pairwise(keys):
                    model.require(
                        "symmetry_order", quicksum(first) >= quicksum(second), Role.DOMINANCE
                    )
                break
    return "no two tanks that deliver products are interchangeable"
