"""Lower bounds on the cost of blending and of switching, and symmetry breaking.

The idea of the first four is from Castillo Castillo, Castro and Mahalec, "Global optimization of
nonlinear blend-scheduling problems" (2017), sections 3, 7 and 8.2. The way in which each bound is
found and proven here is our own, as are the last two groups.

    blend-cost     prices @ amounts >= the least price of any recipe * volume, for each run
    blend-runs     runs of a product by a period >= ceil((due - opening stock) / largest run)
    delivery-runs  runs to an order >= the fewest of its largest deliveries that add up to it
    changeovers    changes to a product >= 1, if it is due and no tank holds it at the start
    totals         the costs of a product >= the bound of its MILP in `totals`
    symmetry       of two identical blenders or tanks, the first has at least as many runs

`rules.CUTS` says what each group assumes.
"""

import pickle
from collections import defaultdict
from collections.abc import Mapping, Set
from itertools import accumulate, pairwise
from math import ceil, inf

import numpy as np
from pyomo.core import quicksum

from decomp.formats.schema import Part
from decomp.modelling import Role
from decomp.modelling.deadline import Deadline
from decomp.problems.gasoline.blending import weighted
from decomp.problems.gasoline.model import ScheduleModel
from decomp.problems.gasoline.options import GasolineCuts
from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.recipe_plan import Job, Plan
from decomp.problems.gasoline.totals import Total

_ROUND_OFF = 1e-6


def floor_rows(plant: Plant, plan: Plan, clock: Deadline) -> dict[Job, list[np.ndarray]]:
    """Return the `blend-cost` rows g, with `g @ amounts >= 0`, by product and period.

    Each says that no run is cheaper than the cheapest recipe, which is valid at any prices. At the
    prices of `plan`, the rows add up to the least cost of all blending. The tangents of the octane
    limits serve as further prices.
    """
    known, rows = {}, defaultdict(list)
    for job, recipes in plant.recipes.items():
        pool = plan.recipes.get(job, [])
        tangents = list(recipes.tangents(pool[0])) if pool else []
        for prices in (plan.prices[job[1]], *tangents):
            clock.check()
            key = prices.tobytes(), pickle.dumps(recipes)  # periods with the same data share it
            if key not in known:
                found = recipes.cheap(prices, pool[0]) if pool else None
                floor = recipes.floor(prices, inf if found is None else float(prices @ found))
                known[key] = -np.ones(len(prices)) if floor == inf else prices - floor
            rows[job].append(known[key] / (np.abs(known[key]).max() or 1.0))
    return rows


def add_blend_cost(model: ScheduleModel, rows: Mapping[Job, list[np.ndarray]]) -> None:
    """Add the group `blend-cost` to `model`, given the `floor_rows`."""
    for (_, p, n), amounts in model.amounts.items():
        for row in rows[p, model.plant.period_of[n]]:
            model.require("blend_cost", weighted(row, amounts) >= 0, Role.CUT)


def add_switching(model: ScheduleModel, cuts: Set[GasolineCuts]) -> None:
    """Add `blend-runs`, `delivery-runs` and `changeovers` to `model`, if they are in `cuts`."""
    plant, instance = model.plant, model.instance
    for p in instance.products:
        swings = [
            j for j, held in plant.holds.items() if p in held and instance.tanks[j].product != p
        ]
        has_tank = any(tank.product == p for tank in instance.tanks.values())
        for t in plant.periods:
            if not (least := plant.to_blend(p, t)[0]):
                continue
            runs = [run for run in model.runs if run[1] == p and plant.period_of[run[2]] <= t]
            largest = max((model.largest[run] for run in runs), default=0.0)
            if GasolineCuts.BLEND_RUNS in cuts and largest:
                fewest = ceil((least - _ROUND_OFF * (least + plant.opening(p))) / largest)
                model.require(
                    "blend_runs", quicksum(model.runs[run] for run in runs) >= fewest, Role.CUT
                )
            if GasolineCuts.CHANGEOVERS in cuts and not has_tank:
                changes = (
                    model.changes[j, p, n]
                    for j in swings
                    for n in plant.slots
                    if plant.period_of[n] <= t
                )
                model.require("changeovers", quicksum(changes) >= 1, Role.CUT)
    options = defaultdict(list)
    for key in plant.serves if GasolineCuts.DELIVERY_RUNS in cuts else ():
        options[key[1]].append(key)
    for o, keys in options.items():
        totals = accumulate(sorted((model.served[key].ub for key in keys), reverse=True))
        fewest = 1 + sum(total < instance.orders[o].amount * (1 - _ROUND_OFF) for total in totals)
        model.require(
            "delivery_runs", quicksum(model.serves[key] for key in keys) >= fewest, Role.CUT
        )


def add_totals(model: ScheduleModel, totals: Mapping[str, Total]) -> None:
    """Add the group `totals` to `model`, with a row for each product in `totals`."""
    instance = model.instance
    for p, total in totals.items():
        costs = [
            instance.blend_run_cost * model.runs[run] + total.price * model.volume[run]
            for run in model.runs
            if run[1] == p
        ]
        costs += [
            instance.delivery_run_cost * serves
            for (_, o, _), serves in model.serves.items()
            if instance.orders[o].product == p
        ]
        costs += [
            instance.tanks[j].changeover.get(p, 0) * change
            for (j, product, _), change in model.changes.items()
            if product == p
        ]
        model.require("totals", quicksum(costs) >= total.least, Role.CUT)


def alike(units: Mapping[str, Part]) -> list[list[str]]:
    """Return the names of `units`, in groups with the same data."""
    groups = defaultdict(list)
    for name, unit in units.items():
        groups[unit.model_dump_json()].append(name)
    return list(groups.values())


def add_symmetry(model: ScheduleModel) -> None:
    """Add the group `symmetry` to `model`. Units with the same data can swap all that they do."""
    for position, groups in enumerate(
        [alike(model.instance.blenders), alike(model.instance.tanks)]
    ):
        for pair in (pair for group in groups for pair in pairwise(group)):
            first, second = (
                quicksum(x for key, x in model.feeds.items() if key[position] == name)
                for name in pair
            )
            model.require("symmetry", first >= second, Role.DOMINANCE)
