"""Plants whose tanks are to be sized, against a local solve of each pattern of campaigns."""

from itertools import permutations
from math import sqrt
from random import Random

from decomp.problems.tank_sizing.options import TankCuts
from fuzz.plants.cycles import designs
from fuzz.plants.kind import PLENTY, Plants, now_and_then

# Reactors, products and event points. None leaves those to the solver.
_SHAPES = [
    (1, 2, 2),
    (1, 2, None),
    (1, 2, 4),
    (1, 3, 3),
    (1, 3, 3),
    (1, 3, 4),
    (2, 3, 2),
    (2, 3, 2),
]


class TankPlants(Plants):
    cuts = tuple(cut.value for cut in TankCuts)

    def plant(self, rng):
        """Nothing is planted: the reference tries the patterns."""
        reactors, count, points = rng.choice(_SHAPES)
        twin = {"problem": "tank_sizing", "version": 1, "reactors": reactors}
        twin |= {"event_points": points} if points else {}
        twin["investment"] = rng.choice([0, 0.2, 0.5, 1.5])
        twin |= now_and_then(rng, 0.3, name="a plant", tank_fixed_cost=rng.randint(1, 5))
        load = reactors * rng.choice([0.5, 0.6, 0.6, 0.7, 0.8, 0.95])
        products = {f"P{n}": _product(rng, load / count) for n in range(count)}
        twin["products"] = products
        if rng.random() < 0.4:
            twin["changeovers"] = [
                {"from": a, "to": b}
                | now_and_then(rng, 0.7, days=rng.randint(0, 8) / 10, cost=rng.randint(0, 80))
                for a, b in permutations(products, 2)
                if rng.random() < 0.7
            ]
        if rng.random() < 0.35:
            twin["tank_sizes"] = [
                {"product": name, "size": products[name].get("safety_stock", 0) + room}
                for name in rng.sample(list(products), rng.randint(1, 2))
                for room in (rng.randint(20, 80), 150)
            ]
        if reactors == 1 and points in (2, 3) and rng.random() < 0.4:
            chance, own = rng.choice([0.3, 0.5]), {"P0": round(0.9 * products["P0"]["demand"])}
            twin["scenarios"] = {
                "low": {"probability": chance, "factor": 0.8} | now_and_then(rng, demand=own),
                "high": {"probability": 1 - chance} | now_and_then(rng, factor=1.1),
            }
        if reactors > 1 and (own := Random(str(twin))).random() < 0.5:
            twin |= now_and_then(own, event_points=3, setups_span_event_points=True)
        return twin, None

    def loosen(self, rng, twin):
        for product in twin["products"].values():
            product |= now_and_then(rng, 0.7, tank_max=PLENTY)
            product.setdefault("campaign_tons", [0, PLENTY])
            if "storage_cost" in product and rng.random() < 0.5:
                product["campaign_days"][1] = PLENTY

    def factors(self, twin, amount, money, time, qualities):
        factors = dict.fromkeys(("campaign_tons", "safety_stock", "tank_max", "size"), amount)
        factors |= dict.fromkeys(("campaign_days", "setup_days", "days"), time)
        factors |= dict.fromkeys(("demand", "rate"), amount / time)
        factors |= dict.fromkeys(("setup_cost", "cost"), money)
        factors |= {"investment": money / time / sqrt(amount), "tank_fixed_cost": money / time}
        return factors | {"storage_cost": money / amount / time, "production_cost": money / amount}

    def objective_unit(self, twin, amount, money, time):
        return money / amount

    def options(self, rng, twin, method):
        options, other = (
            super().options(rng, twin, method),
            now_and_then(rng, 0.15, without="own-tree"),
        )
        needs_own_tree = twin["reactors"] > 1 and twin["event_points"] > 2
        return options | ({"method": "auto"} if needs_own_tree else other)

    def reference(self, instance, twin, folder):
        return list(designs(instance)), None, False


def _product(rng, load):
    rate = rng.randint(30, 70)
    daily = rate * load * rng.uniform(0.7, 1.3)
    product = {
        "demand": round(365 * daily),
        "rate": [round(rng.choice([0, 0.2, 0.4]) * rate), rate],
    }
    product["campaign_days"] = [rng.choice([0.5, 1, 2]), rng.choice([6, 15, 40])]
    product |= now_and_then(
        rng,
        0.8,
        setup_days=rng.randint(1, 4) / 10,
        setup_cost=rng.randint(10, 60),
        safety_stock=rng.randint(20, 400),
        storage_cost=rng.randint(10, 40),
    )
    tons = [rng.choice([0, 40]), rng.choice([None, 250])]
    product |= now_and_then(rng, 0.3, campaign_tons=tons, production_cost=rng.randint(1, 9) / 10)
    return product | {"tank_max": product.get("safety_stock", 0) + rng.choice([150, 400, 1000])}
