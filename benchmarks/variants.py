"""Small networks for each variant in section 6 of Song and Maravelias, and for varying prices."""

import random

from decomp.problems.blend.generator import Sizes, generate


def _least_cost(rng, data):
    data["objective"] = "cost"
    for product in data["products"].values():
        del product["price"], product["max_total"]


def _least_inflows(rng, data):
    for arc in data["arcs"]:
        if arc["from"] in data["supplies"]:
            least = rng.randint(4, 10)
            arc["flow"] = [least, least + rng.choice([3, 20, 30])]
    for product in data["products"].values():
        product["min_cumulative"] = [total // 3 for total in product["min_cumulative"]]


def _product_tanks(rng, data):
    for product in data["products"].values():
        totals = product.pop("min_cumulative")
        steps = [after - before for before, after in zip([0, *totals], totals, strict=False)]
        product |= {"withdrawals": [[step, step + 15] for step in steps], "inventory": [0, 25]}
        del product["max_total"]


def _deliveries(rng, data):
    for supply in data["supplies"].values():
        total = supply.pop("available")
        supply["arrivals"] = [round(total * share) for share in (0.7, 0, 0.3, 0.1)]
        supply["inventory"] = [0, round(total * rng.choice([0.6, 1.2]))]
    for arc in data["arcs"]:
        arc["flow"][0] = arc["flow"][0] or rng.choice([2, 6])


def _one_product(rng, data):
    for tank in data["tanks"].values():
        tank["one_product"] = True
    first, second = data["products"].values()
    second["spec"] = {
        q: [min(ends[0], first["spec"][q][0]), 1] for q, ends in second["spec"].items()
    }
    first["min_cumulative"] = second["min_cumulative"] = [0] * data["periods"]


def _connections(rng, data):
    for node in data["products"].values():
        node["min_cumulative"] = [0] * data["periods"]
    data["arcs"] = [
        a for a in data["arcs"] if a["from"] != "b1" and (a["from"], a["to"]) != ("s1", "b2")
    ]
    data["arcs"].append({"from": "b1", "to": "b2", "flow": [rng.choice([0, 4]), 30]})


def _varying_prices(rng, data):
    def varied(value):
        return [round(value * rng.uniform(0.5, 1.5), 2) for _ in range(data["periods"])]

    for kind, key in (("supplies", "cost"), ("products", "price")):
        for node in data[kind].values():
            node[key] = varied(node[key])
    for arc in data["arcs"]:
        arc["fixed_cost"] = varied(arc["fixed_cost"])
        if arc["from"] in data["supplies"]:
            arc["flow"][1] = None  # which would let the dominance rows apply, at steady prices


VARIANTS = {
    change.__name__[1:]: change
    for change in (
        _least_cost,
        _least_inflows,
        _product_tanks,
        _deliveries,
        _one_product,
        _connections,
        _varying_prices,
    )
}


def variant_network(name, seed):
    tanks = 2 if name == "connections" or seed % 2 else 1
    data, _ = generate("song", seed, Sizes(4, supplies=3, tanks=tanks, products=2, qualities=2))
    VARIANTS[name](random.Random(seed), data)
    return data
