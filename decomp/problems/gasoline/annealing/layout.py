"""A plant and a schedule as the arrays that the compiled loop works on.

A *load* is what a tank delivers between two of its receipts. The first loads are the opening stocks
of the tanks, and each of the others begins with a blend run. An order is divided into a few
*parts*, each of which is one delivery from one load. Components appear only through the price of
each product in each period.
"""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.recipe_plan import Plan

NONE = -1
_MOST_PARTS = 12


class System(NamedTuple):
    """The data. The orders are sorted by product, and then by their due times."""

    product: np.ndarray  # these seven are by order
    amount: np.ndarray
    rate: np.ndarray
    earliest: np.ndarray
    due: np.ndarray
    latest: np.ndarray
    demurrage: np.ndarray
    capacity: np.ndarray  # these three are by tank
    opening: np.ndarray
    held: np.ndarray
    changeover: np.ndarray  # by tank and product; infinite where it cannot change to it
    speed: np.ndarray  # these four are by blender and product; the speed is 0 if it cannot make it
    least: np.ndarray
    shortest: np.ndarray
    setup: np.ndarray
    made_last: np.ndarray  # by blender
    borders: np.ndarray
    first_slot: np.ndarray  # by border of the periods
    price: np.ndarray  # by product and period; infinite where it has no recipe
    run_cost: float
    delivery_cost: float
    usual_amount: float  # these two measure the faults
    usual_hours: float


class Loads(NamedTuple):
    """What the annealing decides."""

    load: np.ndarray  # these two are by order and part
    amount: np.ndarray
    tank: np.ndarray  # these three are by load
    release: np.ndarray  # the first period in which it may be blended
    delay: np.ndarray  # the hours by which its turn on the blenders is put off


class Timing(NamedTuple):
    """What follows from the loads."""

    part_slot: np.ndarray  # by order and part
    next_part: np.ndarray  # of the same load; by order times parts plus part
    late: np.ndarray  # by order
    first_part: np.ndarray  # these eight are by load
    product: np.ndarray
    demand: np.ndarray
    urgency: np.ndarray
    turns: np.ndarray
    blender: np.ndarray
    slot: np.ndarray
    spare: np.ndarray  # how much more it could deliver
    tank_free: np.ndarray  # these four are by tank
    tank_slot: np.ndarray
    tank_product: np.ndarray
    tank_level: np.ndarray
    blender_free: np.ndarray  # these three are by blender
    blender_slot: np.ndarray
    blender_product: np.ndarray


def orders_in_turn(plant: Plant) -> list[str]:
    """Return the names of the orders, as `System` sorts them."""
    orders = plant.instance.orders
    return sorted(orders, key=lambda o: (orders[o].product, orders[o].window[1]))


def system_of(plant: Plant, plan: Plan) -> System:
    """Return the arrays of `plant`, with the prices and the cheapest recipes of `plan`."""
    instance, position = plant.instance, {p: n for n, p in enumerate(plant.instance.products)}
    orders = [instance.orders[name] for name in orders_in_turn(plant)]
    tanks, blenders = instance.tanks.values(), instance.blenders.values()
    price, pumped = np.full((len(position), len(plant.periods)), inf), np.full(len(position), inf)
    limits = np.array([component.max_rate or inf for component in instance.components.values()])
    for (p, t), (recipe, *_) in plan.recipes.items():
        price[position[p], t] = plan.prices[t] @ recipe
        pumped[position[p]] = min(pumped[position[p]], *(limits / recipe.clip(min=1e-9)))
    runs = np.zeros((4, len(blenders), len(position)))
    for b, blender in enumerate(blenders):
        for p, own in blender.makes.items():
            speed = max(min(blender.rate[1], pumped[position[p]]), blender.rate[0])
            least = max(own.min_blend, own.min_run * blender.rate[0])
            runs[:, b, position[p]] = speed, least, own.min_run, own.setup
    by_order = [(o.amount, o.rate, *o.window, instance.latest(o), o.demurrage) for o in orders]
    numbers = np.array(by_order, float).T.copy()
    numbers[3] = numbers[3].clip(max=numbers[4])  # a due time may lie beyond the horizon
    return System._make(
        (
            np.array([position[order.product] for order in orders]),
            *numbers,
            np.array([plant.most_held(j) for j in instance.tanks], float),
            np.array([tank.initial for tank in tanks], float),
            np.array([position[tank.product] for tank in tanks]),
            np.array([[tank.changeover.get(p, inf) for p in position] for tank in tanks], float),
            *runs,
            np.array([position.get(blender.product or "", NONE) for blender in blenders], int),
            np.array(plant.borders, float),
            np.cumsum([0, *(period.slots for period in instance.periods)]),
            price,
            float(instance.blend_run_cost),
            float(instance.delivery_run_cost),
            float(numbers[0].mean()),
            float((numbers[0] / numbers[1]).mean() + (numbers[3] - numbers[2]).clip(min=0).mean()),
        )
    )


def first_loads(system: System) -> Loads | None:
    """Return a load of its own for each order; None if some order has no tank at all."""
    orders, tanks = len(system.product), len(system.held)
    suits = (system.held == system.product[:, None]) | (system.changeover.T[system.product] < inf)
    rooms = suits * system.capacity
    if not rooms.any(axis=1).all():
        return None
    parts = min(2 + ceil((system.amount / rooms.max(axis=1)).max()), _MOST_PARTS)
    count = tanks + max(min(orders * parts, system.first_slot[-1] * len(system.speed)), orders + 2)
    load, amount = np.full((orders, parts), NONE), np.zeros((orders, parts))
    load[:, 0], amount[:, 0] = tanks + np.arange(orders), system.amount
    tank = np.zeros(count, int)
    tank[: tanks + orders] = [*range(tanks), *rooms.argmax(axis=1)]
    return Loads(load, amount, tank, np.zeros(count, int), np.zeros(count))


def timing_for(system: System, loads: Loads) -> Timing:
    """Return the arrays into which the timing of `loads` is written."""
    parts, count = loads.load, len(loads.tank)
    tanks, blenders = len(system.held), len(system.speed)
    by_load = [np.zeros(count, kind) for kind in (int, int, float, float, int, int, int, float)]
    by_tank = [np.zeros(tanks, kind) for kind in (float, int, int, float)]
    by_blender = [np.zeros(blenders, kind) for kind in (float, int, int)]
    by_order = 0 * parts, np.zeros(parts.size, int), np.zeros(len(parts))
    return Timing._make((*by_order, *by_load, *by_tank, *by_blender))
