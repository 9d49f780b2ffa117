"""Seeded networks that use every feature of the format, built around a simulated schedule."""

import random
from collections import defaultdict
from itertools import accumulate, pairwise, permutations, product

KINDS = ("bought", "layered", "general")


def small_network(seed):
    """The data of an instance, and a schedule for it; None where the demands are overdone."""
    rng = random.Random(seed)
    kind = KINDS[seed % len(KINDS)]
    layers = [rng.randint(1, 2), rng.randint(1, 2)] if kind == "layered" else [rng.randint(1, 2)]
    sizes = {"supplies": rng.randint(2, 3), "products": rng.randint(1, 3)}
    periods = rng.randint(2, 3) + (kind == "layered")
    data, flows = planted_network(rng, kind, periods, layers, qualities=rng.randint(1, 2), **sizes)
    if rng.random() < 0.85:
        return data, flows
    greedy = rng.choice(list(data["products"].values()))
    greedy["min_cumulative"] = [0] * (periods - 1) + [rng.choice([15, 30, 60])]
    return data, None


def planted_network(rng, kind, periods, layers, supplies, products, qualities):
    """`bought` has one layer of blenders, `layered` forced arrivals, `general` cycles and heels."""
    names = [f"q{n + 1}" for n in range(qualities)]
    lowest = -2 if kind == "general" else 0

    def quality():
        return {q: round(rng.uniform(lowest, 4), 2) for q in names}

    tiers = [[f"tank{i + 1}{'abcdefgh'[j]}" for j in range(n)] for i, n in enumerate(layers)]
    data = {"problem": "blend", "version": 1, "periods": periods, "qualities": names}
    data["supplies"] = {
        f"supply{n + 1}": {"quality": quality(), "cost": rng.randint(-(kind == "general"), 9)}
        for n in range(supplies)
    }
    data["tanks"] = {name: _tank(rng, kind, data, quality) for tier in tiers for name in tier}
    data["products"] = {
        f"product{n + 1}": {"price": rng.randint(-2 if n else 12, 25)} for n in range(products)
    }
    data["arcs"] = _arcs(rng, kind, data, tiers)
    flows, streams = _simulate(rng, data)
    for name, supply in data["supplies"].items():
        _limit_supply(rng, kind, supply, _by_period(flows, "from", name, periods))
    for name, entry in data["products"].items():
        entry["spec"] = _spec(rng, names, streams[name] or [quality(), quality()])
        _limit_product(rng, kind, entry, _by_period(flows, "to", name, periods))
    return data, flows


def _tank(rng, kind, data, quality):
    tank = {"inventory": [0, rng.choice([12, 20, 30])]}
    if kind == "general" or rng.random() < 0.15:
        tank["inventory"][0] = heel = rng.choice([0, 0, 2])
        if rng.random() < 0.5:
            tank["initial_mix"] = {name: rng.randint(1, 3) for name in list(data["supplies"])[:2]}
        elif heel or rng.random() < 0.6:
            tank |= {"initial": rng.randint(2, 10), "initial_quality": quality()}
    return tank


def _arcs(rng, kind, data, tiers):
    supplies, tanks, products = (list(data[key]) for key in ("supplies", "tanks", "products"))
    pairs = [pair for a, b in pairwise([supplies, *tiers, products]) for pair in product(a, b)]
    if kind == "general":
        pairs += [*permutations(tanks, 2), *product(supplies, products)]
        pairs = [pair for pair in pairs if rng.random() < 0.75]
    free_inlets, twins = (kind != "general" and rng.random() < 0.5 for _ in range(2))
    if twins:
        data["tanks"] |= {name: data["tanks"][tier[0]] for tier in tiers for name in tier}
    drawn, arcs = {}, []
    for source, target in pairs:
        least = rng.choice([0, 1, 3])
        terms = {"flow": [least, rng.choice([6, 10, 15])], "fixed_cost": rng.choice([0, 3, 10])}
        terms["unit_cost"] = rng.choice([0, 0.5, 2, -0.5 if kind == "general" else 1])
        if kind == "general" and least and rng.random() < 0.1:
            terms["fixed_cost"] = -2
        if free_inlets and source in supplies:
            terms = {"flow": [0, None]}
        key = tuple(n[:-1] if twins and n in tanks else n for n in (source, target))
        arcs.append({"from": source, "to": target} | drawn.setdefault(key, terms))
    return arcs


def _simulate(rng, data):
    """Random transfers within the limits of arcs and tanks, and the qualities that they deliver."""
    supplies, tanks = data["supplies"], data["tanks"]
    portions = {name: [(1, supply["quality"])] for name, supply in supplies.items()}
    level = {}
    for name, tank in tanks.items():
        mix = [(a, supplies[s]["quality"]) for s, a in tank.get("initial_mix", {}).items()]
        portions[name] = mix or [(tank.get("initial", 0), tank.get("initial_quality"))]
        level[name] = sum(amount for amount, _ in portions[name])
    flows, streams = [], defaultdict(list)
    for period in range(1, data["periods"] + 1):
        sending = {n for n, tank in tanks.items() if level[n] > tank["inventory"][0] + 2}
        sending = {name for name in sorted(sending) if rng.random() < 0.75}
        for arc in rng.sample(data["arcs"], len(data["arcs"])):
            source, target, (least, most) = arc["from"], arc["to"], arc["flow"]
            if (source in tanks and source not in sending) or target in sending:
                continue
            most = most or 10
            if source in tanks:
                most = min(most, level[source] - tanks[source]["inventory"][0])
            if target in tanks:
                most = min(most, tanks[target]["inventory"][1] - level[target])
            if most < max(least, 1) or rng.random() < 0.4:
                continue
            amount, stream = rng.randint(max(least, 1), most), _mixed(portions[source])
            flows.append({"from": source, "to": target, "period": period, "amount": amount})
            streams[target].append(stream)
            if source in tanks:
                level[source] -= amount
                portions[source] = [(level[source], stream)]
            if target in tanks:
                level[target] += amount
                portions[target].append((amount, stream))
    return flows, streams


def _mixed(portions):
    held = [(amount, quality) for amount, quality in portions if amount > 0]
    total = sum(amount for amount, _ in held)
    return {q: sum(amount * quality[q] for amount, quality in held) / total for q in held[0][1]}


def _by_period(flows, end, name, periods):
    amounts = [0] * periods
    for flow in flows:
        amounts[flow["period"] - 1] += flow["amount"] * (flow[end] == name)
    return amounts


def _spec(rng, names, streams):
    spec = {}
    for q in names:
        values = [stream[q] for stream in streams]
        margin = rng.choice([0.01, 0.1, 0.3])
        low, high = round(min(values) - margin, 2), round(max(values) + margin, 2)
        spec[q] = rng.choice([[low, high], [low, high], [None, high], [low, None]])
    return spec


def _limit_supply(rng, kind, supply, sent):
    if kind == "layered" or (kind == "general" and rng.random() < 0.5):
        supply |= {"arrivals": sent, "inventory": [0, 0]}
        if rng.random() < 0.4:
            supply |= {"initial": 2, "inventory": [rng.choice([0, 1]), rng.choice([6, None])]}
    elif rng.random() < 0.8:
        supply["available"] = sum(sent) + rng.choice([0, 3, 12])


def _limit_product(rng, kind, entry, received):
    if kind == "layered" or (kind == "general" and rng.random() < 0.4):
        entry["withdrawals"] = [
            [rng.choice([0, a // 2]), a + rng.choice([4, 20])] for a in received
        ]
        entry |= rng.choice([{"inventory": [0, 0]}, {"initial": 2, "inventory": [1, 8]}])
    if kind != "layered" and rng.random() < 0.6:
        share = rng.choice([0.3, 0.7, 1])
        entry["min_cumulative"] = [int(share * total) for total in accumulate(received)]
    if kind != "layered" and rng.random() < 0.7:
        entry["max_total"] = sum(received) + rng.choice([0, 4, 11])
