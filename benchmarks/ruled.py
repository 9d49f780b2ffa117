"""Seeded plant rules for small blend instances. Most leave a planted schedule feasible."""

from copy import deepcopy
from random import Random

from benchmarks.networks import small_network
from benchmarks.tiny import tiny_plant


def ruled_plant(seed):
    """The data of a small plant with some rules, and flows that may be a schedule for it."""
    data, flows = small_network(seed) if seed % 3 else (tiny_plant(seed // 3), [])
    data, rng = deepcopy(data), Random(f"rules {seed}")
    add_rules(rng, data, flows or [], [RULES[seed % len(RULES)], *rng.sample(RULES, seed % 5)])
    return data, flows or []


def add_rules(rng, data, flows, rules):
    """Add each of these functions' rules to the `data`, in which no two nodes may be one object."""
    for kind in ("supplies", "tanks", "products"):
        data[kind] = {name: deepcopy(node) for name, node in data[kind].items()}
    data["arcs"] = list(map(deepcopy, data["arcs"]))
    for rule in (rule for rule in RULES if rule in rules and data["arcs"]):
        rule(rng, data, flows)


def _periods(data):
    return range(1, data["periods"] + 1)


def _any(rng, records):
    return rng.choice(list(records.values() if isinstance(records, dict) else records))


def _some(rng, chance, **keys):
    return {key: value for key, value in keys.items() if rng.random() < chance}


def _assays(data):
    own = (tank.get("initial_quality") for tank in data["tanks"].values())
    return [*(supply["quality"] for supply in data["supplies"].values()), *filter(None, own)]


def _stocked(data):
    return [*data["tanks"].values(), *(s for s in data["supplies"].values() if "arrivals" in s)]


def _law(data, quality):
    return data.setdefault("blending", {}).setdefault(quality, {})


def by_power(rng, data, flows):
    """The quality and its limits are first moved up, so that they are above 0."""
    quality = rng.choice(data["qualities"])
    for assay in _assays(data):
        assay[quality] += 3
    for spec in (product.get("spec", {}) for product in data["products"].values()):
        spec |= {
            q: [x if x is None or x > 99 else x + 3 for x in spec[q]] for q in {quality} & {*spec}
        }
    _law(data, quality)["exponent"] = rng.choice([1.25, 2, 0.5, -1])


def by_index(rng, data, flows):
    if "exponent" not in (law := _law(data, rng.choice(data["qualities"]))):
        sign = rng.choice([1, -1])
        law["index"] = [[-3, 0], [1, sign * rng.choice([1, 6])], [2, sign * 8], [9, sign * 15]]


def by_weight(rng, data, flows):
    _law(data, rng.choice(data["qualities"]))["by"] = "weight"
    data["qualities"], data["density"] = [*data["qualities"], "density"], "density"
    for assay in _assays(data):
        assay["density"] = rng.choice([0.6, 0.75, 0.8, 1])


def recipes(rng, data, flows):
    supply = rng.choice(list(data["supplies"]))
    limits = rng.choice([[None, 0.5], [None, 0.9], [0.1, None], [0.25, 0.75], [0, 0]])
    _any(rng, data["products"])["recipe"] = {supply: limits}
    for tank in (tank for tank in data["tanks"].values() if "initial_quality" in tank):
        tank |= _some(rng, 0.5, initial_shares={supply: 0.5})


def qualities_by_period(rng, data, flows):
    for supply in data["supplies"].values():
        has_no_stock = supply.get("inventory") == [0, 0] and not supply.get("initial")
        if ("arrivals" not in supply or has_no_stock) and rng.random() < 0.7:
            usual = supply["quality"][quality := data["qualities"][0]]
            supply["quality"][quality] = [
                usual + rng.choice([0, 0, 0.5, 1]) for _ in _periods(data)
            ]


def specs_by_period(rng, data, flows):
    for spec in (product.get("spec", {}) for product in data["products"].values()):
        for quality, (low, high) in spec.items():
            choices = [low, high], [low, high], [None, high], [low, None], [None, None]
            spec[quality] = [rng.choice(choices) for _ in _periods(data)]


def flows_by_period(rng, data, flows):
    for arc in rng.sample(data["arcs"], min(3, len(data["arcs"]))):
        low, high = arc["flow"]
        choices = [low, high], [low, high], [low, low + 3], [low + 1, high and high + 4]
        arc["flow"] = [rng.choice(choices) for _ in _periods(data)]


def stocks_by_period(rng, data, flows):
    nodes = (node for kind in ("supplies", "tanks", "products") for node in data[kind].values())
    for node in (node for node in nodes if "inventory" in node and rng.random() < 0.7):
        low, high = node["inventory"]
        choices = [low, high], [low, high], [0, high and high + 3], [low, low + 5]
        ranges = [rng.choice(choices) for _ in _periods(data)]
        if not any(isinstance(value, list) for value in node.get("quality", {}).values()):
            node["inventory"] = ranges


def _idle_period(rng, data, flows, is_own):
    idle = set(_periods(data)) - {flow["period"] for flow in flows if is_own(flow)}
    return rng.choice(sorted(idle if idle and rng.random() < 0.8 else _periods(data)))


def closures(rng, data, flows):
    arc, tank = _any(rng, data["arcs"]), rng.choice(list(data["tanks"]))
    ends = arc["from"], arc["to"]
    arc["closed"] = [_idle_period(rng, data, flows, lambda f: (f["from"], f["to"]) == ends)]
    idle = _idle_period(rng, data, flows, lambda f: tank in (f["from"], f["to"]))
    data["tanks"][tank] |= _some(rng, 0.5, closed=[idle])


def closing_stocks(rng, data, flows):
    nodes = [*_stocked(data), *(p for p in data["products"].values() if "withdrawals" in p)]
    _any(rng, nodes)["final"] = rng.choice([[1, None], [3, 20], [None, 4]])


def worth_of_stocks(rng, data, flows):
    for node in _stocked(data):
        costs = rng.choice([0.5, 2, [rng.choice([0, 1, 3]) for _ in _periods(data)]])
        node |= _some(rng, 0.6, holding_cost=costs, final_value=rng.choice([-2, 4, 12]))


def settling(rng, data, flows):
    for tank in data["tanks"].values():
        tank |= _some(rng, 0.7, settling=rng.choice([1, 1, 2]))


def commitments(rng, data, flows):
    arc = _any(rng, data["arcs"])
    other = {"from": arc["from"], "to": arc["to"], "period": rng.choice(_periods(data))}
    chosen = [other | {"amount": rng.choice([0, 0, 3])}, *rng.sample(flows, min(2, len(flows)))]
    data["committed"] = list({(c["from"], c["to"], c["period"]): dict(c) for c in chosen}.values())


def orders(rng, data, flows):
    name, last = rng.choice(list(data["products"])), data["periods"]
    for key in ("withdrawals", "initial", "inventory", "final"):
        data["products"][name].pop(key, None)
    got = [(flow["period"], flow["amount"]) for flow in flows if flow["to"] == name]
    data["orders"] = []
    for period, amount in [*got, (rng.randint(1, last), 0), (last, 0)]:
        least = rng.choice([amount, amount // 2]) if amount else rng.choice([0, 2, 9])
        window = [max(period - rng.randint(0, 1), 1), min(period + rng.choice([0, 0, 1]), last)]
        order = {"name": f"order{len(data['orders'])}", "product": name, "window": window}
        order["amount"] = rng.choice([max(least, amount), [least, max(least, amount) + 3]])
        order |= _some(rng, 0.4 if amount else 0.9, shortfall_cost=rng.choice([0, 3, 30]))
        if rng.random() < 0.4:
            order |= {"late_cost": rng.choice([0, 1, 8])} | _some(rng, 0.2, overdue=2)
        data["orders"].append(order)


def equipment(rng, data, flows):
    data["equipment"] = []
    for number in range(rng.randint(1, 2)):
        arcs = rng.sample(data["arcs"], min(rng.randint(2, 5), len(data["arcs"])))
        unit = {"name": f"unit{number}", "arcs": [[arc["from"], arc["to"]] for arc in arcs]}
        choices = {"max_flow": [6, 11, 20], "max_arcs": [1, 2, 3], "max_targets": [1, 1, 2]}
        for key in rng.sample(list(choices), rng.randint(1, 2)):
            each = [rng.choice(choices[key]) for _ in _periods(data)]
            unit[key] = rng.choice([each[0], each[0], each])
        data["equipment"].append(unit)


def labels(rng, data, flows):
    data |= {"start": rng.choice(["2027-12-30", "2028-02-28T06:00:00"])}
    data |= _some(rng, 0.5, period_hours=8, units={"amount": "t", "money": "EUR"})


RULES = [
    *(
        by_power,
        by_index,
        by_weight,
        recipes,
        qualities_by_period,
        specs_by_period,
        flows_by_period,
    ),
    *(stocks_by_period, closures, closing_stocks, worth_of_stocks, settling, commitments, orders),
    *(equipment, labels),
]
