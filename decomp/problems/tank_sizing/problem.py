"""Assemble the model, the searches and the replay of a multi-product plant into a Problem."""

from collections.abc import Sequence

import numpy as np

from decomp.formats.result import Result
from decomp.modelling import Checked, Problem
from decomp.modelling.deadline import Deadline
from decomp.modelling.options import Options
from decomp.modelling.validity import lines_on_rules_off
from decomp.problems.tank_sizing.instance import TankInstance
from decomp.problems.tank_sizing.model import TankModel
from decomp.problems.tank_sizing.options import TankCuts
from decomp.problems.tank_sizing.pattern import INSTANT
from decomp.problems.tank_sizing.plant import Plant, amount_unit
from decomp.problems.tank_sizing.replay import replay
from decomp.problems.tank_sizing.results import Campaign, TankSize
from decomp.problems.tank_sizing.rules import (
    ANY_POINTS,
    FLOORS,
    LARGEST,
    LONE_TREE,
    LONGEST,
    ROTATION,
    SHARED_TREE,
    STORAGE,
    SYMMETRY,
)
from decomp.problems.tank_sizing.search import PatternSearch
from decomp.problems.tank_sizing.tree import PatternTree

_CUTS = {TankCuts.STORAGE: STORAGE, TankCuts.SYMMETRY: SYMMETRY}


class TankProblem:
    """A plant with a given number of event points, in the form that the engine solves.

    The values that it exchanges with the engine are the tank sizes, the lengths of the slots, and
    then the model's `makes` and `made`.

    Args:
        instance: The plant.
        points: The most slots in a cycle. What is proven holds only up to this number.
        floors: A proven lower bound on each scenario's part of the cost; it may be empty.
        options: The cuts to use.
        clock: The deadline for building the model.

    Attributes:
        problem: What the engine is given.
    """

    def __init__(
        self,
        instance: TankInstance,
        points: int,
        floors: Sequence[float],
        options: Options,
        clock: Deadline,
    ) -> None:
        self._instance, self._plant = instance, (plant := Plant(instance, points))
        wanted = options.cut_groups(frozenset(TankCuts))
        model = TankModel(
            plant, clock, frozenset(cut for cut in wanted if plant.allows(_CUTS[cut]))
        )
        self._shape = len(plant.demands), points, plant.reactors, plant.count
        by_slot = [
            table[key] for table in (model.makes, model.made) for key in np.ndindex(self._shape)
        ]
        is_alone, scaled = plant.reactors == 1, Plant(instance, points, amount_unit(instance))
        rules = [LONGEST, LARGEST, FLOORS, ANY_POINTS, *(_CUTS[cut] for cut in sorted(wanted))]
        of_tree = LONE_TREE if is_alone else (*SHARED_TREE, ANY_POINTS)
        rules = [*dict.fromkeys([*rules, *[ROTATION] * is_alone, *of_tree])]
        tree = PatternTree(scaled, floors or [0.0] * len(plant.demands))
        self.problem = Problem(
            model.pyomo,
            model.structure,
            watched=[*model.tanks, *model.length.values(), *by_slot],
            replay=self._check,
            recall=self._values,
            notes=[
                f"{plant.count} products; what is proven holds for up to {points} event points",
                *lines_on_rules_off(plant.in_use, *rules),
            ],
            search=PatternSearch(scaled),
            brancher=tree if all(map(plant.allows, of_tree)) else None,
        )

    def _check(self, values: np.ndarray) -> Checked | None:
        """Replay `values`, and return the cost and the design; None if a rule is broken."""
        plant, (scenarios, points, _, count) = self._plant, self._shape
        sizes, lengths, rest = np.split(values, [count, count + scenarios * points])
        (makes, made), campaigns = rest.reshape(2, *self._shape), []
        for s, days in enumerate(lengths.reshape(scenarios, points)):
            times = [_tidy(time) for time in np.cumsum([0, *(days * (days > INSTANT))])]
            for n, r in np.ndindex(points, plant.reactors):
                p, is_busy = int(makes[s, n, r].argmax()), makes[s, n, r].max() > 0.5
                if days[n] > INSTANT:
                    what = {
                        "product": plant.names[p] if is_busy else None,
                        "amount": _tidy(made[s, n, r, p]) * is_busy,
                    }
                    when = {
                        "scenario": plant.demands[s].name,
                        "start": times[n],
                        "end": times[n + 1],
                    }
                    campaigns.append(Campaign.model_validate(what | when | {"reactor": r + 1}))
        tanks = [
            TankSize(product=name, size=plant.fitting(p, _tidy(sizes[p])))
            for p, name in enumerate(plant.names)
        ]
        outcome = replay(self._instance, tanks, campaigns)
        return (
            None
            if outcome.violations
            else Checked(outcome.objective, {"campaigns": campaigns, "tanks": tanks})
        )

    def _values(self, result: Result) -> np.ndarray:
        """Return the values of the watched variables for the design in `result`.

        Slots beyond those of the result repeat its last products, and take no time.
        """
        plant, sizes = self._plant, {tank.product: tank.size for tank in result.tanks}
        lengths, (makes, made) = np.zeros(self._shape[:2]), np.zeros((2, *self._shape))
        for s, r in np.ndindex(len(plant.demands), plant.reactors):
            campaigns = (
                c
                for c in result.campaigns
                if (c.scenario, c.reactor) == (plant.demands[s].name, r + 1)
            )
            for n, campaign in enumerate(sorted(campaigns, key=lambda c: c.start)[: plant.points]):
                lengths[s, n], makes[s, n:, r] = campaign.end - campaign.start, 0
                if campaign.product in plant.names:
                    p = plant.names.index(campaign.product)
                    makes[s, n:, r, p], made[s, n, r, p] = 1, campaign.amount
        tanks = [sizes.get(name, np.nan) for name in plant.names]
        return np.concatenate([tanks, lengths.ravel(), makes.ravel(), made.ravel()])


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")
