"""A gasoline blending system as a case to solve, to check and to show."""

from math import inf
from typing import TYPE_CHECKING

import numpy as np

from decomp.family import Family
from decomp.figures import Section
from decomp.mending import Knob
from decomp.options import Options
from decomp.problems.deadline import Deadline
from decomp.problems.gasoline import figures
from decomp.problems.gasoline.instance import GasolineInstance
from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.replay import replay
from decomp.problems.gasoline.sheets import LAYOUT
from decomp.result import Result
from decomp.tables.layout import Rows

if TYPE_CHECKING:
    from decomp import Problem


class GasolineCase(Family[GasolineInstance]):
    record, layout, keys = GasolineInstance, LAYOUT, ("blends", "deliveries")

    @property
    def aim(self) -> str:
        return "cost"

    def problem(self, options: Options, clock: Deadline) -> "Problem":
        from decomp.problems.gasoline.problem import GasolineProblem

        return GasolineProblem(self.instance, options, clock).problem

    def simulate(self, result: Result) -> tuple[float, list[str]]:
        outcome = replay(self.instance, result.blends, result.deliveries)
        return outcome.objective, outcome.violations

    def lines(self, result: Result) -> list[str]:
        slots = sum(period.slots for period in self.instance.periods)
        return [
            "",
            f"The status and the bound are for schedules in {slots} slots.",
            *super().lines(result),
        ]

    def tables(self, result: Result) -> dict[str, Rows]:
        return figures.tables(self.instance, result)

    def sections(self, result: Result) -> list[Section]:
        return figures.sections(self.instance, result)

    def causes(self, clock: Deadline) -> list[str]:
        plant, causes = Plant(self.instance), []
        for p in self.instance.products:
            if not (least := plant.to_blend(p, plant.periods[-1])[0]):
                continue
            lead, zero = f"{least:g} of {p} must be blended, but", np.zeros(len(plant.costs))
            if not any(product == p for _, _, product, _ in plant.feeds):
                causes.append(f"{lead} it has no blender or no tank")
            elif all(plant.recipes[p, t].floor(zero, inf) == inf for t in plant.periods):
                causes.append(f"{lead} no recipe meets its spec")
        for name, order in self.instance.orders.items():
            most = sum(plant.most_delivered(*key) for key in plant.serves if key[1] == name)
            if most < order.amount * (1 - 1e-6):
                causes.append(
                    f"{name} asks for {order.amount:g}, but at most {most:g} can reach it in time"
                )
        return causes

    def knobs(self) -> list[Knob]:
        instance, knobs = self.instance, []
        plenty = 2 * sum(order.amount for order in instance.orders.values())
        for name, order in instance.orders.items():
            key = "orders", name, "amount"
            knobs.append(
                Knob("demands", f"the amount of {name}", key, order.amount, order.amount / 100)
            )
        for name, product in instance.products.items():
            for q, limits in product.spec.items():
                values = [component.quality[q] for component in instance.components.values()]
                for end, word, farthest in ((0, "lower", min(values)), (1, "upper", max(values))):
                    if (farthest < limits[0], farthest > limits[1])[end]:
                        what = f"the {word} {q} limit of {name}"
                        knobs.append(
                            Knob(
                                "specs",
                                what,
                                ("products", name, "spec", q, end),
                                limits[end],
                                farthest,
                            )
                        )
        for name, tank in instance.tanks.items():
            what, key = f"the capacity of {name}", ("tanks", name, "capacity")
            knobs.append(Knob("capacities", what, key, tank.capacity, tank.capacity + plenty))
        for name, component in instance.components.items():
            if (most := component.inventory[1]) < inf:
                what = f"the capacity for {name}"
                knobs.append(
                    Knob(
                        "capacities",
                        what,
                        ("components", name, "inventory", 1),
                        most,
                        most + plenty,
                    )
                )
        return knobs
