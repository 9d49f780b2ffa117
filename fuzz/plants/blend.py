"""Blend networks with every optional key, against SCIP on the textbook model."""

from copy import deepcopy

from pyomo.common.tee import capture_output

from benchmarks.networks import KINDS, planted_network
from benchmarks.ruled import RULES, add_rules
from benchmarks.scip import solve_with_scip
from decomp.problems.blend.options import Cuts, Formulation
from fuzz.plants.kind import PLENTY, Plants, now_and_then

_AMOUNTS = ("initial", "inventory", "available", "arrivals", "initial_mix", "flow")
_AMOUNTS += ("min_cumulative", "max_total", "withdrawals", "final", "amount", "max_flow")
_RATES = (
    "cost",
    "price",
    "unit_cost",
    "final_value",
    "holding_cost",
    "late_cost",
    "shortfall_cost",
)
_BY_PERIOD = ("arrivals", "min_cumulative", "withdrawals", "cost", "price")
_BY_PERIOD += ("fixed_cost", "unit_cost")


class Blends(Plants):
    cuts = tuple(cut.value for cut in Cuts)

    def draw(self, rng, how_scaled):
        twin, units, planted = super().draw(rng, how_scaled)
        add_rules(rng, twin, planted["flows"], rng.sample(RULES, rng.choice([0, 0, 1, 2, 3, 6])))
        return twin, units, planted

    def plant(self, rng):
        kind, periods = rng.choice([*KINDS, "bought"]), rng.choice([2, 3, 3])
        layers = rng.choice([[1, 1], [1, 1], [2, 1]] if kind == "layered" else [[1], [1], [2]])
        sizes = rng.randint(1, 3), rng.randint(1, 3 if layers == [1] else 2), rng.randint(1, 2)
        twin, flows = planted_network(rng, kind, periods, layers, *sizes)
        twin |= now_and_then(rng, 0.3, name="a plant", objective="cost")
        for tank in twin["tanks"].values():
            tank |= now_and_then(rng, 0.2, one_product=True)
        if rng.random() < 0.5:
            _vary_prices(rng, twin)
        if rng.random() < 0.25:
            _make_ties(twin)
        if rng.random() < 0.08:
            greedy = rng.choice(list(twin["products"].values()))
            greedy["min_cumulative"] = [0] * (periods - 1) + [rng.choice([10, 30])]
        return twin, {"flows": flows}

    def loosen(self, rng, twin):
        roomy = set()
        for name, tank in twin["tanks"].items():
            inlets = [arc["flow"][1] for arc in twin["arcs"] if arc["to"] == name]
            if None not in inlets and rng.random() < 0.4:
                tank["inventory"][1] = PLENTY
                roomy.add(name)
        for arc in twin["arcs"]:
            ends = {arc["from"], arc["to"]}
            is_held = ends & (twin["tanks"].keys() - roomy)
            if is_held and (arc["flow"][1] is None or rng.random() < 0.5):
                arc["flow"][1] = PLENTY
        for group, key in (("supplies", "available"), ("products", "max_total")):
            for node in twin[group].values():
                node.setdefault(key, PLENTY)
                if "inventory" in node and rng.random() < 0.3:
                    node["inventory"][1] = PLENTY
                for limits in node.get("spec", {}).values():
                    limits[1] = PLENTY if limits[1] is None else limits[1]

    def factors(self, twin, amount, money, time, qualities):
        factors = {"exponent": 1, "index/?/1": 1} | dict.fromkeys(_AMOUNTS, amount)
        return factors | {"fixed_cost": money} | dict.fromkeys(_RATES, money / amount) | qualities

    def options(self, rng, twin, method):
        options = super().options(rng, twin, method)
        options["formulation"] = rng.choice([formulation.value for formulation in Formulation])
        chance = 0.4 if method == "lagrangian" else 0.1
        options |= now_and_then(rng, chance, split="spatial", window=rng.randint(1, 2))
        if method in ("auto", "lagrangian") and rng.random() < 0.3 and "split" not in options:
            options["split"] = "tanks"
        return options

    def reference(self, instance, twin, folder):
        with capture_output(capture_fd=True):  # SCIP's LP solver remarks on the tolerance
            theirs = solve_with_scip(instance, seconds=2, gap=1e-6, tolerance=1e-9)
        found = [] if theirs["objective"] is None else [{"flows": theirs["flows"]}]
        optimum = theirs["objective"] if theirs["status"] == "optimal" else None
        return found, optimum, theirs["status"] == "infeasible"

    def simpler(self, twin):
        for dropped in (-1, 0):
            shorter = deepcopy(twin) | {"periods": twin["periods"] - 1}
            for part in (*shorter["supplies"].values(), *shorter["products"].values()):
                _drop_period(part, dropped)
            for arc in shorter["arcs"]:
                _drop_period(arc, dropped)
            yield shorter
        yield from super().simpler(twin)


def _drop_period(part, period):
    for key in _BY_PERIOD:
        if isinstance(part.get(key), list):
            del part[key][period]


def _vary_prices(rng, twin):
    """One kind of price alone, too, as each can break a cut that the others leave valid."""
    parts = {"cost": twin["supplies"].values(), "price": twin["products"].values()}
    parts |= dict.fromkeys(("fixed_cost", "unit_cost"), twin["arcs"])
    keys = ["cost"] if rng.random() < 0.3 else rng.sample(list(parts), rng.choice([1, 2, 4]))
    trend = rng.choice(["falling", "falling", "rising", "none", "none"])
    for key in keys:
        for part in parts[key]:
            usual = part.get(key, rng.choice([0, 0, 2]))
            prices = [usual * rng.choice([0, 0.5, 1, 1, 3]) for _ in range(twin["periods"])]
            part[key] = prices if trend == "none" else sorted(prices, reverse=trend == "falling")


def _make_ties(twin):
    """With whole qualities, streams lie exactly on the limits of specs."""
    for node in (*twin["supplies"].values(), *twin["tanks"].values()):
        for key in {"quality", "initial_quality"} & node.keys():
            node[key] = {q: round(value) for q, value in node[key].items()}
    for product in twin["products"].values():
        spec = product["spec"].items()
        product["spec"] = {q: [end and round(end) for end in limits] for q, limits in spec}
