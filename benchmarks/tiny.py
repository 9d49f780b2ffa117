"""Seeded plants and networks of a few nodes, which draw every optional key.

No schedule is planted, so some have none. Small whole numbers make limits meet exactly.
"""

from copy import deepcopy
from itertools import accumulate, permutations, product
from random import Random


def _some(rng, share, **entries):
    return {key: value for key, value in entries.items() if rng.random() < share}


def tiny_plant(seed):
    """Every third has free inlets, which the dominance rows need, and some have twin tanks."""
    rng, is_free = Random(seed), seed % 3 == 0
    periods, names = rng.randint(1 + is_free, 4), ["q", "r"][: rng.randint(1, 2)]

    def money(low, high):
        values = [rng.randint(low, high) for _ in range(periods)]
        return rng.choice([values[0], values, sorted(values), sorted(values, reverse=True)])

    def quality():
        return {q: rng.randint(-1, 3) for q in names}

    data = {"problem": "blend", "version": 1, "periods": periods, "qualities": names}
    data |= _some(rng, 0.3, objective="cost")
    supplies = data["supplies"] = {
        f"s{n}": {"quality": quality(), "cost": money(-1, 9)} | _stock(rng, periods, is_free)
        for n in range(rng.randint(1, 3))
    }
    tanks = data["tanks"] = {
        f"t{n}": _tank(rng, supplies, quality(), is_free) for n in range(rng.randint(1, 2))
    }
    products = data["products"] = {
        f"p{n}": {"price": money(-2, 20), "spec": _spec(rng, names)} | _demand(rng, periods)
        for n in range(rng.randint(1, 3))
    }
    pairs = [
        p for p in (*product(supplies, tanks), *product(tanks, products)) if rng.random() < 0.9
    ]
    pairs += [
        p for p in (*permutations(tanks, 2), *product(supplies, products)) if rng.random() < 0.2
    ]
    arcs = data["arcs"] = []
    for source, target in pairs:
        least = rng.choice([0, 0, 1, 3])
        terms = {"flow": [least, least + rng.choice([0 if least else 1, 2, 5, 12])]}
        terms |= _some(rng, 0.5, fixed_cost=money(-2 if least else 0, 6))
        if is_free and source in supplies and target in tanks and rng.random() < 0.9:
            terms = {"flow": [0, None]}
        arcs.append(
            {"from": source, "to": target} | terms | _some(rng, 0.2, unit_cost=money(-2, 2))
        )
    if rng.random() < 0.3:
        _add_twin(rng, data)
    return data


def _stock(rng, periods, is_free):
    stock = _some(rng, 0.4, available=rng.randint(0, 15))
    if rng.random() < (0.05 if is_free else 0.35):
        stock["arrivals"] = [rng.choice([0, 0, 2, 3, 6]) for _ in range(periods)]
        room = [rng.choice([0, 0, 1]), rng.choice([3, 6, 9])]
        stock |= _some(rng, 0.6, inventory=room, initial=rng.randint(1, 4))
    return stock


def _tank(rng, supplies, quality, is_free):
    tank = {"inventory": [0, rng.choice([6, 8, 12])]} | _some(rng, 0.3, one_product=True)
    if rng.random() < (0.1 if is_free else 0.6):
        tank["inventory"][0] = rng.choice([0, 1, 2])
        mix = {name: rng.randint(0, 2) for name in supplies}
        own = {"initial": rng.randint(1, 6), "initial_quality": quality}
        tank |= rng.choice([{}, {"initial_mix": mix}, own, own])
    return tank


def _spec(rng, names):
    spec = {}
    for q in names:
        low = rng.choice([-1, 0, 0.5, 1])
        high = low + rng.choice([0, 1, 2])
        spec[q] = rng.choice([[low, high], [low, None], [None, high]])
    return _some(rng, 0.7, **spec)


def _demand(rng, periods):
    demand = _some(rng, 0.5, max_total=rng.randint(2, 14))
    steps = [0, *(rng.choice([0, 0, 1, 3]) for _ in range(periods - 1))]
    demand |= _some(rng, 0.2, min_cumulative=list(accumulate(steps)))
    if rng.random() < 0.3:
        lows = [step * (rng.random() < 0.5) for step in steps]
        demand["withdrawals"] = [[low, low + rng.choice([0, 3, 8])] for low in lows]
        demand |= rng.choice([{}, {"inventory": [0, 0]}, {"initial": 2, "inventory": [1, 4]}])
    return demand


def _add_twin(rng, data):
    """Half of the twins differ from `t0` in one respect."""
    twin = data["tanks"]["twin"] = deepcopy(data["tanks"]["t0"])
    arcs = [
        arc | {end: "twin"} for arc in data["arcs"] for end in ("from", "to") if arc[end] == "t0"
    ]
    data["arcs"] += arcs
    if arcs and rng.random() < 0.5:
        part, change = rng.choice(
            [
                (twin, {"one_product": not twin.get("one_product")}),
                (twin, {"inventory": [0, 15]}),
                (arcs[-1], {"unit_cost": -3}),
                (arcs[-1], {"fixed_cost": 0}),
                (arcs[-1], {"flow": [1, 15]}),
            ]
        )
        part |= change


def tiny_network(seed):
    """Any task may take and make any state, and tasks share units."""
    rng = Random(seed)
    step, points = rng.choice([1, 1, 0.5, 0.1]), rng.randint(4, 7)
    names = [f"S{n}" for n in range(rng.randint(2, 4))]
    states = {"F": {"purchase_cost": rng.randint(0, 2)}}
    for name in names:
        final = rng.choice([[rng.randint(1, 6), None], [0, rng.randint(8, 20)]])
        states[name] = _some(rng, 0.3, capacity=rng.randint(8, 20), final=final)
        states[name] |= _some(rng, 0.5, initial=rng.randint(0, 8), price=rng.randint(-2, 9))
    tasks, units = {}, []
    for n in range(rng.randint(2, 4)):
        inputs = {rng.choice(["F", *names[:n]]): rng.choice([0.6, 1])}
        inputs |= _some(rng, 0.3, **{rng.choice(names): 0.4})
        made = {rng.choice(names): 0.3, names[min(n, len(names) - 1)]: rng.choice([0.5, 0.7, 1.1])}
        outputs = {s: {"fraction": x, "delay": step * rng.randint(1, 2)} for s, x in made.items()}
        tasks[f"T{n}"] = {"inputs": inputs, "outputs": outputs}
        for unit in rng.sample(["U0", "U1", "U2"], rng.choice([0, 1, 1, 1, 1, 2, 2])):
            least = rng.choice([0, 2, 5])
            way = {"unit": unit, "task": f"T{n}", "min": least}
            way["max"] = least + rng.choice([0 if least else 3, 2, 10])
            way |= _some(rng, 0.7, fixed_cost=rng.randint(0, 9), variable_cost=rng.randint(-1, 2))
            units.append(way | _some(rng, 0.2, time=step * rng.randint(1, 3)))

    def events(when, first, count):
        return [
            {"state": rng.choice(names), when: step * rng.randint(first, points), "amount": amount}
            for amount in rng.sample(range(9), count)
        ]

    return {
        "problem": "stn",
        "version": 1,
        "objective": rng.choice(["cost", "cost", "makespan", "profit"]),
        "horizon": step * points,
        "step": step,
        "states": states,
        "tasks": tasks,
        "units": units,
        "deliveries": events("time", 0, rng.randint(0, 2)),
        "orders": events("due", 2, rng.randint(1, 3)),
    }


def ruled_network(seed):
    """A `tiny_network` with changeovers, utilities, outages, holding costs and late orders."""
    data, rng = tiny_network(seed), Random(f"rules {seed}")
    step, points = data["step"], round(data["horizon"] / data["step"]) + 3
    data["horizon"] = step * points
    # Most of the plain networks have no schedule, and the rules would leave still fewer.
    for name, task in data["tasks"].items():
        task["inputs"] = task["inputs"] if rng.random() < 0.3 else {"F": 1}
        data["units"].append({"unit": "U3", "task": name, "max": 6, "fixed_cost": 9})
    made = [state for task in data["tasks"].values() for state in task["outputs"]]
    data["orders"] = [
        o | {"state": rng.choice(made), "due": o["due"] + 3 * step} for o in data["orders"]
    ]
    changeovers = {}
    for first, second in product(data["units"], repeat=2):
        for unit in (None, first["unit"]) if first["unit"] == second["unit"] else ():
            if rng.random() < 0.4:
                entry = {"unit": unit, "from": first["task"], "to": second["task"]}
                entry |= _some(rng, 0.6, time=step * rng.randint(1, 3), cost=rng.randint(1, 9))
                changeovers[unit, first["task"], second["task"]] = entry
    data["changeovers"], data["outages"] = list(changeovers.values()), []
    data["utilities"] = {"steam": _some(rng, 0.7, capacity=rng.randint(4, 9), cost=0.5)}
    for task in data["tasks"].values():
        task["utilities"] = _some(rng, 0.6, steam=_some(rng, 0.7, fixed=2, variable=0.5))
    for way in data["units"]:
        if rng.random() < 0.3:
            start = rng.randint(0, points)
            span = {"start": step * start, "end": step * (start + rng.randint(1, 2))}
            data["outages"].append({"unit": way["unit"], **span})
    for state in data["states"].values():
        if "purchase_cost" not in state:
            state |= _some(rng, 0.5, holding_cost=rng.choice([0.1, 1]))
    for order in data["orders"]:
        if rng.random() < 0.6:
            order |= {"due": step * rng.randint(0, points), "late_cost": rng.choice([0, 0.3, 4])}
    return data
