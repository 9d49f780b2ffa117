"""State-task networks around a planted schedule, against SCIP on the model of Kondili et al."""

from collections import defaultdict
from itertools import accumulate, product
from random import Random

from benchmarks.textbook_stn import network_model
from decomp.problems.stn.options import StnCuts
from fuzz.plants.kind import PLENTY, Plants, now_and_then

_AMOUNTS = ("capacity", "initial", "final", "min", "max", "amount")


class Networks(Plants):
    cuts = tuple(cut.value for cut in StnCuts)

    def plant(self, rng):
        twin = {"problem": "stn", "version": 1, "horizon": rng.randint(4, 8)}
        twin["objective"] = rng.choice(["cost", "cost", "makespan", "profit"])
        states = [f"S{n}" for n in range(rng.randint(3, 5))]
        twin["tasks"] = {f"T{n}": _task(rng, states, n) for n in range(rng.randint(2, 4))}
        units = [f"U{n}" for n in range(rng.randint(1, 3))]
        twin["units"] = [
            _way(rng, unit, task)
            for task in twin["tasks"]
            for unit in rng.sample(units, rng.randint(1, min(2, len(units))))
        ]
        twin["states"], twin["deliveries"], twin["orders"] = {}, [], []
        batches, changes = _run(rng, twin, states)
        for name in states:
            twin["states"][name] = _state(rng, twin, name, changes[name])
        if twin["orders"] and rng.random() < 0.12:
            rng.choice(twin["orders"])["amount"] *= rng.choice([2, 10])
        if (own := Random(str(twin))).random() < 0.4:
            _add_rules(own, twin, batches)
        return twin | now_and_then(rng, 0.3, name="a plant"), {"batches": batches}

    def loosen(self, rng, twin):
        for state in twin["states"].values():
            if "purchase_cost" not in state:
                state.setdefault("capacity", PLENTY)
                state.setdefault("final", [0, PLENTY])
        pays = twin["objective"] == "profit" or any(
            way.get("variable_cost", 0) < 0 for way in twin["units"]
        )
        for way in () if pays else twin["units"]:
            way |= now_and_then(rng, 0.4, max=PLENTY)

    def factors(self, twin, amount, money, time, qualities):
        factors = {"steam/capacity": 1, "steam/cost": money / time, "variable": 1 / amount}
        factors |= dict.fromkeys(_AMOUNTS, amount) | {"fixed_cost": money, "cost": money}
        factors |= dict.fromkeys(("price", "purchase_cost", "variable_cost"), money / amount)
        factors |= dict.fromkeys(("holding_cost", "late_cost"), money / amount / time)
        times = "horizon", "step", "delay", "time", "due", "start", "end"
        return factors | dict.fromkeys(times, time)

    def rescaled(self, twin, units):
        return super().rescaled({"step": 1} | twin if "time" in units else twin, units)

    def objective_unit(self, twin, amount, money, time):
        return time if twin.get("objective") == "makespan" else money

    def options(self, rng, twin, method):
        options = super().options(rng, twin, method)
        return options | now_and_then(rng, 0.15, window=rng.randint(2, 4), without="planner")

    def reference(self, instance, twin, folder):
        model, solution = network_model(instance)
        model.setParams({"limits/time": 2, "numerics/feastol": 1e-9})
        model.optimize()
        if not model.getNSols():
            return [], None, model.getStatus() == "infeasible"
        optimum = model.getObjVal() if model.getStatus() == "optimal" else None
        return [solution()], optimum, False

    def simpler(self, twin):
        yield twin | {"horizon": twin["horizon"] - 1}
        yield from super().simpler(twin)


def _task(rng, states, number):
    """Most go down the line of states. A second output may go back up, which makes a recycle."""
    first = min(number, len(states) - 2) if rng.random() < 0.7 else rng.randrange(len(states) - 1)
    taken = [states[first], rng.choice(states[: first + 1])][: rng.randint(1, 2)]
    made = [states[first + 1], rng.choice(states[1:])][: rng.randint(1, 2)]
    fractions = [1, 1, 0.5, 0.75, 0.25, 1.25]
    return {
        "inputs": {state: rng.choice(fractions) for state in taken},
        "outputs": {
            s: {"fraction": rng.choice(fractions), "delay": rng.randint(1, 2)} for s in made
        },
    }


def _way(rng, unit, task):
    most = rng.choice([8, 10, 20, 25])
    way = {"unit": unit, "task": task, "max": most}
    way |= now_and_then(
        rng, 0.7, min=rng.choice([2, most // 2, most]), fixed_cost=rng.randint(1, 20)
    )
    costs = [-0.5, 0.2, 1, 1, 2]
    return way | now_and_then(rng, 0.3, time=rng.randint(1, 3), variable_cost=rng.choice(costs))


def _run(rng, twin, states):
    """Batches that fit their units, and what they do to each state at each time."""
    changes = {name: [0] * (twin["horizon"] + 1) for name in states}
    free, batches = defaultdict(int), []
    for start in range(twin["horizon"]):
        for way in rng.sample(twin["units"], len(twin["units"])):
            task = twin["tasks"][way["task"]]
            ends = {s: start + way.get("time", o["delay"]) for s, o in task["outputs"].items()}
            fits = free[way["unit"]] <= start and max(ends.values()) <= twin["horizon"]
            if not fits or rng.random() < 0.4:
                continue
            size = rng.choice([way["max"], rng.randint(way.get("min", 1), way["max"])])
            batches.append({"task": way["task"], "unit": way["unit"], "start": start, "size": size})
            free[way["unit"]] = max(ends.values())
            for state, fraction in task["inputs"].items():
                changes[state][start] -= fraction * size
            for state, output in task["outputs"].items():
                changes[state][ends[state]] += output["fraction"] * size
    return batches, changes


def _state(rng, twin, name, changes):
    """Stocks, deliveries, orders and limits that the batches just meet."""
    if max(changes) <= 0 and name == "S0" and rng.random() < 0.5:
        return {"purchase_cost": rng.choice([0, 1, 2.5])}
    initial = max(-min(accumulate(changes)), 0) + rng.choice([0, 0, 5])
    stocks = [initial + total for total in accumulate(changes)]
    time = rng.randint(1, twin["horizon"])
    if (late := min(initial, *stocks[:time])) > 0 and rng.random() < 0.5:
        twin["deliveries"].append({"state": name, "time": time, "amount": late})
        initial, stocks[:time] = initial - late, [stock - late for stock in stocks[:time]]
    for due in sorted({rng.randint(2, twin["horizon"]), twin["horizon"]}):
        if (amount := min(stocks[due:]) * rng.choice([0, 0.5, 1, 1])) > 0:
            twin["orders"].append({"state": name, "due": due, "amount": amount})
            stocks[due:] = [stock - amount for stock in stocks[due:]]
    final = [stocks[-1] * rng.choice([0, 0.5, 1]), rng.choice([None, stocks[-1] + 4])]
    capacity = max(initial, *stocks) + rng.choice([0, 10])
    limits = now_and_then(rng, 0.4, capacity=capacity, final=final)
    return {"initial": initial} | limits | now_and_then(rng, 0.7, price=rng.randint(-1, 6))


def _add_rules(rng, twin, batches):
    """Rules that the planted batches just keep, but for a due time that is brought forward."""
    tasks, ways = twin["tasks"], {(way["unit"], way["task"]): way for way in twin["units"]}
    lanes, gaps, steam = defaultdict(list), {}, defaultdict(float)
    if has_steam := rng.random() < 0.5:
        for task in tasks.values():
            use = now_and_then(rng, 0.7, fixed=2, variable=0.5)
            task |= now_and_then(rng, utilities={"steam": use})
    for batch in batches:
        task, start = tasks[name := batch["task"]], batch["start"]
        longest = max(output["delay"] for output in task["outputs"].values())
        end = start + ways[batch["unit"], name].get("time", longest)
        for _, ended, before in lanes[batch["unit"]][-1:]:
            gaps[before, name] = min(gaps.get((before, name), 2), start - ended)
        lanes[batch["unit"]].append((start, end, name))
        use = task.get("utilities", {}).get("steam", {})
        for t in range(start, end):
            steam[t] += use.get("fixed", 0) + use.get("variable", 0) * batch["size"]
    if has_steam:
        most = max(steam.values(), default=0) + rng.choice([0, 3])
        twin["utilities"] = {"steam": now_and_then(rng, 0.7, capacity=most, cost=0.5)}
    changeovers = {
        (unit, a, b): {"unit": unit, "from": a, "to": b}
        | now_and_then(rng, 0.7, time=gaps.get((a, b), 2), cost=rng.randint(1, 9))
        for (own, a), (other, b) in product(ways, repeat=2)
        for unit in (None, own)
        if own == other and rng.random() < 0.2
    }
    outages = [
        {"unit": unit, "start": t, "end": t + 1}
        for unit, t in product(sorted({unit for unit, _ in ways}), range(twin["horizon"]))
        if rng.random() < 0.3 and not any(start <= t < end for start, end, _ in lanes[unit])
    ]
    twin |= now_and_then(rng, 0.6, changeovers=list(changeovers.values()), outages=outages)
    for state in twin["states"].values():
        if "purchase_cost" not in state:
            state |= now_and_then(rng, 0.4, holding_cost=rng.choice([0.1, 1]))
    for order in twin["orders"]:
        if rng.random() < 0.5:
            order |= now_and_then(rng, due=rng.randint(0, order["due"]))
            order["late_cost"] = rng.choice([0, 0.3, 4])
