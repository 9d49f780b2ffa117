"""A relaxation without time, for one product: which tanks are filled, and which orders they serve.

It is our own. With whole numbers of blend runs into each tank, and of deliveries from each tank to
each order, it is

    minimise    the costs of blend runs, delivery runs and changeovers + price * volume blended
    subject to  each order is met, and each volume fits its number of runs
                a tank delivers at most its opening stock and what is blended into it

It sees what counting runs does not: a small stock costs a further delivery or further blending.
It holds for any number of slots.
"""

from dataclasses import dataclass
from math import ceil, inf

from pyomo.core import Objective, quicksum

from decomp.modelling import linear_model, milp_bound
from decomp.modelling.builder import Builder
from decomp.modelling.deadline import Deadline
from decomp.modelling.tolerance import TOLERANCE
from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.recipe_plan import Plan

_SECONDS = 0.4  # for one product
_SHORT = 5 * TOLERANCE  # of an order. What the replay lets pass must not cost a whole run


@dataclass(frozen=True)
class Total:
    """A product's runs, changeovers and volume blended at `price` cost at least `least`."""

    price: float
    least: float


def totals_of(plant: Plant, plan: Plan, clock: Deadline) -> dict[str, Total]:
    """Return the bound of each product of `plant`, if one is proven in the short time allowed.

    Any price is valid. That of the cheapest recipe in `plan` makes the cut complement the cuts on
    the blend cost. `clock` is the deadline for building the models.
    """
    totals = {}
    for p in dict.fromkeys(plant.instance.orders[o].product for _, o, _ in plant.serves):
        prices = (plan.prices[t] @ pool[0] for (q, t), pool in plan.recipes.items() if q == p)
        price = max(float(min(prices, default=0)), 0.0)
        least = milp_bound(linear_model(_model(plant, p, price, clock).pyomo, [])[0], _SECONDS)
        if abs(least) < inf:
            totals[p] = Total(price, least - 1e-7 * abs(least))
    return totals


def _model(plant: Plant, p: str, price: float, clock: Deadline) -> Builder:
    """The counts are limited to what an optimum can need, which is the fewest that fit."""
    instance, model, costs = plant.instance, Builder(clock), []
    served = {}
    for j, o in dict.fromkeys(key[:2] for key in plant.serves):
        if instance.orders[o].product == p:
            most = max(plant.most_delivered(j, o, n) for n in plant.slots)
            enough = ceil(instance.orders[o].amount / most)
            runs = model.variable("serves", (j, o), (0, enough), None, True)
            served[j, o] = model.variable("served", (j, o), (0, instance.orders[o].amount), None)
            model.require("largest_delivery", served[j, o] <= most * runs)
            costs.append(instance.delivery_run_cost * runs)
    for o in dict.fromkeys(o for _, o in served):
        received = quicksum(x for (_, name), x in served.items() if name == o)
        model.require("order", received >= instance.orders[o].amount * (1 - _SHORT))
    for j in dict.fromkeys(j for j, _ in served):
        tank, feeds = instance.tanks[j], [key for key in plant.feeds if key[1:3] == (j, p)]
        most = max((plant.most_blended(b, j, n) for b, _, _, n in feeds), default=0.0)
        least = min((instance.blenders[b].makes[p].min_blend for b, *_ in feeds), default=0.0)
        wanted = sum(x.ub for (name, _), x in served.items() if name == j)
        enough = ceil(wanted / most) if most else 0
        runs = model.variable("feeds", (j,), (0, enough), None, True)
        fed = model.variable("fed", (j,), (0, most * enough), None)
        model.require("largest_blend", fed <= most * runs)
        model.require("smallest_blend", fed >= least * runs)
        taken = quicksum(x for (name, _), x in served.items() if name == j)
        model.require("level", taken <= fed + tank.initial * (tank.product == p))
        costs += [instance.blend_run_cost * runs, price * fed]
        if tank.product != p:
            changes = model.variable("changes", (j,), (0, 1), None, True)
            model.require("changeover", runs <= enough * changes)
            costs.append(tank.changeover[p] * changes)
    model.pyomo.cost = Objective(expr=quicksum(costs))
    return model
