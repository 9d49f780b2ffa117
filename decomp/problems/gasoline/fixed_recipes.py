"""The scheduling model with only the recipes of a plan, which makes it a MILP.

A run is a mix of a few recipes from `recipe_plan`, and the stocks are `CautiousStocks`. This model
serves only to find schedules, and bounds nothing.
"""

from typing import Any

import numpy as np
from pyomo.core import quicksum

from decomp.modelling import linear_model
from decomp.modelling.deadline import Deadline
from decomp.problems.gasoline.completion import Completion
from decomp.problems.gasoline.cuts import add_switching, add_symmetry, add_totals
from decomp.problems.gasoline.model import Run, ScheduleModel
from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.recipe_plan import Plan
from decomp.problems.gasoline.rules import CUTS
from decomp.problems.gasoline.sequencing import Sequencer, Tags
from decomp.problems.gasoline.stocks import CautiousStocks
from decomp.problems.gasoline.totals import Total


def sequencer(
    plant: Plant,
    plan: Plan,
    totals: dict[str, Total],
    completion: Completion,
    ordered: bool,
    clock: Deadline,
) -> Sequencer:
    """Build the MILP, and return the Search that works on it.

    Args:
        plant: The plant.
        plan: The recipes for each product and period.
        totals: The bounds for the cuts `totals`.
        completion: Makes a schedule of the decisions.
        ordered: Whether the exact model breaks symmetry, so that this one must too.
        clock: The deadline for building the model.
    """

    def mix_of_recipes(model: ScheduleModel, run: Run) -> list[Any]:
        (b, p, n), most = run, model.largest[run]
        pool = plan.recipes.get((p, plant.period_of[n]), [])
        sizes = [model.of_slot("by_recipe", (b, p, k, n), most) for k in range(len(pool))]
        parts = np.array(pool).reshape(-1, len(plant.costs)).T.tolist()
        return [
            quicksum(x * size for x, size in zip(shares, sizes, strict=True) if x)
            for shares in parts
        ]

    model, orders = (
        ScheduleModel(plant, clock, mix_of_recipes, CautiousStocks),
        plant.instance.orders,
    )
    add_switching(model, {cut for cut, rule in CUTS.items() if plant.allows(rule)})
    add_totals(model, totals)
    if ordered:
        add_symmetry(model)
    keys = [(n, p, j) for _, j, p, n in plant.feeds]
    keys += [(n, orders[o].product, j) for j, o, n in plant.serves]
    slots, products, tanks = zip(*keys, strict=True)
    numbered = (np.unique(names, return_inverse=True)[1] for names in (products, tanks))
    tags = Tags(np.array(plant.period_of)[list(slots)], np.array(slots), *numbered)
    return Sequencer(*linear_model(model.pyomo, model.decisions), tags, completion)
