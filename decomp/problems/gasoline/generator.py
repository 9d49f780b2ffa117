"""Random gasoline blending systems, each built around a simulated schedule and so feasible.

The dimensions and the octane numbers are those of Castillo Castillo, Castro and Mahalec, "Global
optimization of nonlinear blend-scheduling problems" (2017), Tables 1 to 3. All other data is made
up.
"""

from itertools import pairwise
from math import ceil
from random import Random
from typing import Any

import numpy as np

from decomp.problems.gasoline.instance import GasolineInstance
from decomp.problems.gasoline.recipes import Recipes

Data = dict[str, Any]

_SIZES = (  # up to this many orders: blenders, products, and the hours and slots of each period
    (4, 1, 2, ((48, 2),)),
    (15, 1, 4, ((100, 2), (92, 2))),
    (20, 2, 4, ((80, 2), (70, 2), (42, 2))),
    (35, 2, 5, ((50, 3), (50, 3), (50, 3), (42, 3))),
    (60, 3, 5, ((50, 3), (50, 4), (50, 3), (42, 3))),
)
_ASSAYS: dict[str, tuple[str, list[float]]] = {  # rule, and the value of each component
    "RON": ("ron", [75, 90.3, 95.6, 97.3, 83, 100, 115, 118, 81]),
    "MON": ("mon", [66, 80.8, 80.5, 91.7, 74, 100, 109, 100, 72]),
    "RVP": ("index", [9, 6, 7.5, 5, 11, 14, 4, 8, 7]),
    "sulphur": ("weight", [90, 60, 120, 5, 40, 2, 1, 10, 70]),
    "density": ("volume", [0.69, 0.76, 0.75, 0.71, 0.68, 0.66, 0.86, 0.74, 0.73]),
    "aromatics": ("volume", [6, 42, 28, 2, 5, 1, 80, 0, 18]),
    "olefins": ("volume", [1, 2, 16, 1, 3, 1, 1, 0, 5]),
    "benzene": ("volume", [1.2, 2.4, 0.8, 0, 0.6, 0, 0.4, 0, 1.5]),
    "oxygen": ("weight", [0, 0, 0, 0, 0, 0, 0, 18, 0]),
}
_COSTS = [19, 23, 26, 25, 21, 25, 30, 44, 20]
_RON = [95, 96, 94, 90, 98]
_TANKS, _SWINGS = 11, 3


def generate(seed: int, orders: int = 15, blenders: int | None = None) -> tuple[Data, Data]:
    """Return the data of a random instance, and the blends and deliveries of a schedule for it.

    The number of `orders` sets the size, with the number of `blenders` unless that is given. The
    same arguments give the same instance.
    """
    random = Random(f"gasoline {seed} {orders}")
    data = _system(random, orders, blenders)
    schedule = _SimulatedSchedule(random, data, orders)
    return data, {"blends": schedule.blends, "deliveries": schedule.deliveries}


def _system(random: Random, orders: int, blenders: int | None) -> Data:
    _, usual, count, periods = next(size for size in _SIZES if orders <= size[0])
    products, components = [f"P{n + 1}" for n in range(count)], [f"C{n + 1}" for n in range(9)]
    data: Data = {"problem": "gasoline", "version": 1, "name": f"generated: {orders} orders"}
    data |= {"blend_run_cost": 20, "delivery_run_cost": 5, "max_delay": 8}
    data |= {name: name for name in ("density", "olefins", "aromatics")}
    data["periods"] = [{"hours": hours, "slots": slots} for hours, slots in periods]
    data["qualities"] = {q: {"rule": rule} for q, (rule, _) in _ASSAYS.items()}
    data["components"] = {
        c: {
            "cost": round(_COSTS[n] * random.uniform(0.97, 1.03), 1),
            "quality": {q: values[n] for q, (_, values) in _ASSAYS.items()},
        }
        for n, c in enumerate(components)
    }
    data["supplies"] = []
    data["quality_changes"] = [
        {
            "component": c,
            "period": t,
            "quality": "sulphur",
            "value": round(_ASSAYS["sulphur"][1][n] * random.uniform(0.8, 1.2)),
        }
        for t in range(2, len(periods) + 1)
        for n, c in enumerate(components[:3])
    ]
    data["products"] = {
        p: {
            "spec": {
                "RON": [_RON[n], 200],
                "MON": [0, 200],
                "RVP": [None, round(random.uniform(8.5, 10), 1)],
                "sulphur": [None, random.randint(45, 65)],
                "density": [0.7, 0.78],
                "aromatics": [None, random.randint(28, 35)],
                "olefins": [None, random.randint(6, 10)],
                "benzene": [None, 1],
                "oxygen": [None, 2.7],
            },
            "recipe": {c: [0, random.choice([0.3, 0.4, 0.5])] for c in components},
        }
        for n, p in enumerate(products)
    }
    data["blenders"] = {
        f"B{n + 1}": {
            "rate": [1.5, random.choice([15, 18, 20])],
            "product": random.choice(products),
            "makes": {
                p: {"min_blend": 30, "min_run": 2, "setup": random.choice([0.5, 1, 1.5])}
                for p in products
            },
        }
        for n in range(blenders or usual)
    }
    tanks, swings = (_TANKS, _SWINGS) if orders > 4 else (2, 1)
    data["tanks"] = {}
    for n in range(tanks):  # no tank begins with the last product, so one has to change to it
        product, capacity = products[n % (count - 1)], 10 * random.randint(10, 16)
        tank = {"capacity": capacity, "product": product, "initial": random.randint(0, 5) * 10}
        if n < swings:
            tank |= {"initial": 0, "changeover": dict.fromkeys([product, products[-1]], 14.5)}
        data["tanks"][f"T{n + 1}"] = tank
    return data | {"orders": {}}


class _SimulatedSchedule:
    """A random schedule, which adds to `data` the orders and the supplies that suit it.

    Blenders fill tanks in the first half of each slot, and tanks deliver in the second half.
    """

    def __init__(self, random: Random, data: Data, orders: int) -> None:
        self._random, self._data = random, data
        self._instance = instance = GasolineInstance.model_validate(data)
        self.blends: list[Data] = []
        self.deliveries: list[Data] = []
        self._level = {name: tank.initial for name, tank in instance.tanks.items()}
        self._product = {name: tank.product for name, tank in instance.tanks.items()}
        self._price_factors = np.array([random.uniform(0.85, 1.15) for _ in _COSTS])
        slots = [
            (t, start + (end - start) * k / period.slots, (end - start) / period.slots)
            for t, (period, (start, end)) in enumerate(
                zip(instance.periods, pairwise(instance.borders), strict=True), 1
            )
            for k in range(period.slots)
        ]
        used = np.zeros((len(instance.periods), len(_COSTS)))
        for n, (t, start, hours) in enumerate(slots):
            used[t - 1] += self._blend(n, t, start, hours, 1.0 if len(slots) < 6 else 0.65)
            self._deliver(
                n,
                start + hours / 2,
                hours / 2,
                orders * (n + 1) // len(slots) - len(self.deliveries),
            )
        for c, (name, component) in enumerate(data["components"].items()):
            buffer = ceil(used[:, c].max()) + 5
            for t, period in enumerate(instance.periods, 1):
                data["supplies"].append(
                    {
                        "component": name,
                        "period": t,
                        "rate": round(0.7 * used[t - 1, c] / period.hours + 0.005, 2),
                    }
                )
            shortfall = ceil(0.3 * used[:, c].sum())
            component |= {"initial": buffer + shortfall, "inventory": [0, 3 * (buffer + shortfall)]}

    def _blend(self, slot: int, period: int, start: float, hours: float, load: float) -> np.ndarray:
        instance, random, used = self._instance, self._random, np.zeros(len(_COSTS))
        last = list(instance.products)[-1]
        free = [j for j, tank in instance.tanks.items() if tank.capacity - self._level[j] >= 60]
        random.shuffle(free)
        free.sort(key=lambda j: last in self._product.values() or not instance.tanks[j].changeover)
        for (name, blender), j in zip(instance.blenders.items(), free, strict=False):
            if slot and random.random() > load:
                continue
            if last not in self._product.values():
                self._product[j] = last
            volume = int(
                min(
                    instance.tanks[j].capacity - self._level[j], blender.rate[1] * (hours / 2 - 1.5)
                )
            )
            recipes = Recipes(instance, self._product[j], period)
            starts = None, *np.eye(len(_COSTS))  # a local solve fails now and then
            found = (recipes.cheap(self._price_factors * _COSTS, guess) for guess in starts)
            recipe = next((guess for guess in found if guess is not None), None)
            assert recipe is not None, "the specs leave room for a recipe"
            self._level[j] += volume
            used += volume * recipe
            parts = {
                c: float(x) for c, x in zip(instance.components, volume * recipe, strict=True) if x
            }
            times = {
                "start": start + 1.5,
                "end": start + 1.5 + max(volume / blender.rate[1], 2),
                "slot": slot + 1,
            }
            self.blends.append(
                {"blender": name, "tank": j, "product": self._product[j], "components": parts}
                | times
            )
        return used

    def _deliver(self, slot: int, start: float, hours: float, count: int) -> None:
        random = self._random
        for left in range(count, 0, -1):
            j = max(self._level, key=lambda j: self._level[j] * random.uniform(0.6, 1))
            share = random.uniform(0.7, 0.95) if left == 1 else random.uniform(0.4, 0.8)
            amount = max(round(share * self._level[j], 1), 0.1)
            rate, name = max(ceil(amount / hours), 8), f"O{len(self.deliveries) + 1}"
            self._level[j] -= amount
            window = [
                max(int(start - random.uniform(0, 20)), 0),
                min(ceil(start + hours + random.uniform(0, 6)), self._instance.borders[-1]),
            ]
            self._data["orders"][name] = {
                "product": self._product[j],
                "amount": amount,
                "rate": rate,
                "window": window,
                "demurrage": 2.5,
            }
            self.deliveries.append(
                {
                    "order": name,
                    "tank": j,
                    "start": start,
                    "end": start + amount / rate,
                    "amount": amount,
                    "slot": slot + 1,
                }
            )
