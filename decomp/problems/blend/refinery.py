"""A made-up gasoline blending plant that uses most of the plant rules, in m3 and dollars by day.

Four components run down from the process units, and three are bought. One blender fills five tanks,
which serve a road rack and ships. Ships may be late or short at a cost. A spot sale is optional.
What is not blended can be sold as naphtha at a loss, so that no stock has to overflow.
"""

from itertools import product
from random import Random
from typing import Any

_QUALITIES = "RON", "RVP kPa", "sulphur ppm", "benzene %", "density"
_RUNDOWNS = {  # qualities, cost, daily amount, capacity
    "cat naphtha": ((92.6, 54, 16, 0.7, 738), 552, 2500, 30_000),
    "reformate": ((100.8, 30, 0.4, 1.7, 812), 628, 1450, 22_000),
    "alkylate": ((96.1, 33, 5, 0.0, 702), 664, 620, 12_000),
    "isomerate": ((87.9, 91, 0.6, 0.1, 652), 531, 780, 12_000),
}
_TANKS = {  # heel, capacity, opening level, opening qualities
    "T1": (1500, 22_000, 19_000, (95.2, 86, 8.9, 0.8, 739)),
    "T2": (1500, 22_000, 2500, (94.7, 84, 9.4, 0.8, 741)),
    "T3": (1500, 22_000, 1500, (95.1, 88, 9.1, 0.9, 738)),
    "T4": (600, 9000, 6500, (95.3, 87, 8.2, 0.8, 740)),
    "T5": (800, 11_000, 1200, (98.2, 82, 6.0, 0.9, 751)),
}
_OUTLETS = {  # tanks, flow, fixed cost
    "regular ship": (("T1", "T2", "T3"), [3000, 20_000], 1800),
    "regular rack": (("T2", "T3", "T4"), [400, 4000], 250),
    "premium ship": (("T3", "T5"), [2000, 10_000], 1800),
}
_NAPHTHA = 480  # its price, and so the worth of a closing stock, which need not be on spec
_SUMMER = 20  # the day from which the vapour pressure has to be lower
FEWEST_DAYS = 10


def refinery(seed: int, days: int) -> dict[str, Any]:
    """Return the data of the plant. The `seed` varies the rundowns, the prices and the ships."""
    random = Random(f"refinery {seed}")
    supplies = _supplies(random, days)
    blends = list(product(supplies, _TANKS))
    ships = [
        (tank, name) for name in ("regular ship", "premium ship") for tank in _OUTLETS[name][0]
    ]
    return {
        "problem": "blend",
        "version": 1,
        "name": f"generated: style refinery, seed {seed}",
        "periods": days,
        "start": "2027-04-05",
        "units": {"amount": "m3", "money": "USD"},
        "qualities": list(_QUALITIES),
        "density": "density",
        "blending": {
            "RON": {"index": [[85, 55.6], [95, 62.9], [102, 69.0], [118, 84.5]]},
            "RVP kPa": {"exponent": 1.25},
            "sulphur ppm": {"by": "weight"},
        },
        "supplies": supplies,
        "tanks": _tanks(),
        "products": _products(days),
        "arcs": [
            *(_blend_arc(*ends) for ends in blends),
            *_outlet_arcs(),
            *map(_sales_arc, _RUNDOWNS),
        ],
        "equipment": [
            {"name": "blender", "arcs": blends, "max_flow": 18_000, "max_targets": 1},
            {"name": "jetty", "arcs": ships, "max_flow": 20_000, "max_arcs": 1},
        ],
        "orders": _orders(random, days),
        "committed": [{"from": "T4", "to": "regular rack", "period": 1, "amount": 1500}],
    }


def _assay(values: tuple[Any, ...]) -> dict[str, Any]:
    return dict(zip(_QUALITIES, values, strict=True))


def _supplies(random: Random, days: int) -> dict[str, Any]:
    supplies: dict[str, Any] = {
        name: {
            "quality": _assay(values),
            "cost": cost + random.randint(-6, 6),
            "arrivals": [round(daily * random.uniform(0.93, 1.07), -1) for _ in range(days)],
            "initial": 5 * daily,
            "inventory": [daily, capacity],
            "final": [3 * daily, None],
            "holding_cost": 0.08,
        }
        for name, (values, cost, daily, capacity) in _RUNDOWNS.items()
    }
    octane = [91.0 if day <= days // 2 else 93.5 for day in range(1, days + 1)]
    return supplies | {
        "butane": {
            "quality": _assay((93.5, 400, 7, 0.0, 578)),
            "cost": 345,
            "available": 260 * days,
        },
        "ether": {"quality": _assay((115, 56, 6, 0.0, 744)), "cost": 790, "available": 420 * days},
        "import": {"quality": _assay((octane, 62, 9, 0.9, 731)), "cost": 622},
    }


def _tanks() -> dict[str, Any]:
    tanks: dict[str, Any] = {
        name: {
            "inventory": [heel, capacity],
            "initial": level,
            "initial_quality": _assay(values),
            "settling": 1,
            "holding_cost": 0.12,
            "final_value": _NAPHTHA,
        }
        for name, (heel, capacity, level, values) in _TANKS.items()
    }
    tanks["T2"]["closed"], tanks["T4"]["final"] = [8, 9, 10], [3000, None]
    return tanks


def _products(days: int) -> dict[str, Any]:
    def grade(octane: float, price: float) -> dict[str, Any]:
        pressure = [[45, 90 if day < _SUMMER else 70] for day in range(1, days + 1)]
        spec = _assay(([octane, None], pressure, [None, 10], [None, 1], [720, 775]))
        return {"price": price, "spec": spec, "recipe": {"ether": [None, 0.12]}}

    taken = [[500, 800] if day % 7 > 4 else [1350, 1650] for day in range(days)]
    rack = {"withdrawals": taken, "initial": 2500, "inventory": [400, 5000]}
    return {
        "regular ship": grade(95, 652),
        "regular rack": grade(95, 669) | rack,
        "premium ship": grade(98, 708),
        "naphtha sales": {"price": _NAPHTHA},
    }


def _blend_arc(supply: str, tank: str) -> dict[str, Any]:
    flow = {"butane": [50, 1200], "ether": [100, 2200]}.get(supply, [300, 10_000])
    return {"from": supply, "to": tank, "flow": flow, "fixed_cost": 350, "unit_cost": 0.3}


def _sales_arc(supply: str) -> dict[str, Any]:
    return {"from": supply, "to": "naphtha sales", "flow": [500, 5000], "fixed_cost": 900}


def _outlet_arcs() -> list[dict[str, Any]]:
    return [
        {"from": tank, "to": name, "flow": flow, "fixed_cost": fixed, "unit_cost": 0.5}
        for name, (tanks, flow, fixed) in _OUTLETS.items()
        for tank in tanks
    ]


def _orders(random: Random, days: int) -> list[dict[str, Any]]:
    orders = []
    for name, firsts, sizes in (
        ("regular", range(2, days - 1, 5), (15_000, 18_000)),
        ("premium", range(6, days - 1, 10), (6000, 8000)),
    ):
        for number, first in enumerate(firsts, start=1):
            size = round(random.uniform(*sizes), -2)
            orders.append(
                {
                    "name": f"{name} {number}",
                    "product": f"{name} ship",
                    "amount": [round(0.95 * size), round(1.05 * size)],
                    "window": [first, first + 2],
                    "late_cost": 1.5,
                    "shortfall_cost": 60,
                }
            )
    spot = {"name": "spot", "product": "regular ship", "amount": [0, 8000]}
    return [*orders, spot | {"window": [days - 4, days]}]
