"""Assemble the model, the cuts, the search and the replay of a gasoline plant into a Problem."""

from typing import Any

import numpy as np

from decomp.formats.result import Result
from decomp.formats.result_keys import counted
from decomp.modelling import Checked, Problem
from decomp.modelling.deadline import Deadline
from decomp.modelling.options import Options
from decomp.modelling.validity import lines_on_rules_off
from decomp.problems.gasoline.blending import Octanes, any_recipe
from decomp.problems.gasoline.completion import Completion
from decomp.problems.gasoline.cuts import add_blend_cost, add_switching, add_symmetry, add_totals
from decomp.problems.gasoline.fixed_recipes import sequencer
from decomp.problems.gasoline.groundwork import Groundwork
from decomp.problems.gasoline.instance import GasolineInstance
from decomp.problems.gasoline.loading import Loader
from decomp.problems.gasoline.model import ScheduleModel
from decomp.problems.gasoline.options import GasolineCuts
from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.replay import replay
from decomp.problems.gasoline.results import Blend, Shipment
from decomp.problems.gasoline.rules import CUTS, REDUCTIONS
from decomp.problems.gasoline.search import GasolineSearch

_TRICKLE = 1e-9  # of all that a schedule moves


class GasolineProblem:
    """A gasoline blending system, with the slots of its instance, in the form the engine solves.

    The values that it exchanges with the engine begin with the model's `decisions`. The stocks'
    binaries, the volumes, the times and the amounts of the components follow.

    Args:
        instance: The system. What is proven holds only for schedules that fit its slots.
        groundwork: Its plan and its bounds.
        options: The cuts to use, and whether to run the heuristics of `search`.
        clock: The deadline for building the model.

    Attributes:
        model: The Pyomo model, with its variables.
        problem: What the engine is given.
    """

    def __init__(
        self, instance: GasolineInstance, groundwork: Groundwork, options: Options, clock: Deadline
    ) -> None:
        self._instance, self._plant = instance, (plant := Plant(instance))
        wanted, plan = options.cut_groups(frozenset(GasolineCuts)), groundwork.plan(clock)
        cuts = {cut for cut in wanted if plant.allows(CUTS[cut])}
        self.model = model = ScheduleModel(plant, clock, any_recipe)
        Octanes(model)
        if GasolineCuts.BLEND_COST in cuts:
            add_blend_cost(model, groundwork.floors(clock))
        add_switching(model, cuts)
        totals = groundwork.totals(clock) if GasolineCuts.TOTALS in cuts else {}
        add_totals(model, totals)
        if is_ordered := GasolineCuts.SYMMETRY in cuts:
            add_symmetry(model)
        tables = model.stocks.in_full, model.fed, model.served, model.start, model.end, model.filled
        watched = [*model.decisions, *(v for table in tables for v in table.values())]
        watched += [variable for amounts in model.amounts.values() for variable in amounts]
        self._position = {id(variable): n for n, variable in enumerate(watched)}
        search = None
        if options.uses("planner") and plant.serves:
            decisions, overlaps = len(model.decisions), len(model.stocks.in_full)
            completion = Completion(overlaps, len(watched) - decisions - overlaps)
            by_milp = sequencer(plant, plan, totals, completion, is_ordered, clock)
            search = GasolineSearch(Loader(plant, plan, completion), by_milp, decisions)
        rules = *REDUCTIONS, *(CUTS[cut] for cut in sorted(wanted))
        notes = [
            f"{counted(len(instance.orders), 'order')}; what is proven holds for schedules "
            f"that fit {counted(len(plant.slots), 'slot')}",
            *lines_on_rules_off(plant.in_use, *rules),
        ]
        self.problem = Problem(
            model.pyomo,
            model.structure,
            watched,
            self._check,
            notes,
            search=search,
            recall=self._values,
        )

    def _check(self, values: np.ndarray) -> Checked | None:
        """Replay `values`, and return the cost and the runs; None if a rule is broken."""

        def of(variable: Any) -> float:
            return float(f"{values[self._position[id(variable)]]:.12g}")

        instance, model, blends, deliveries = self._instance, self.model, [], []
        trickle = _TRICKLE * sum(map(of, [*model.served.values(), *model.fed.values()]))
        for b, j, p, n in (key for key, feeds in model.feeds.items() if of(feeds) > 0.5):
            amounts = zip(instance.components, map(of, model.amounts[b, p, n]), strict=True)
            if parts := {c: x for c, x in amounts if x > trickle}:
                start, end = of(model.start[b, n]), of(model.end[b, n])
                blends.append(
                    Blend(
                        blender=b,
                        tank=j,
                        product=p,
                        start=start,
                        end=end,
                        components=parts,
                        slot=n + 1,
                    )
                )
        for j, o, n in (key for key, serves in model.serves.items() if of(serves) > 0.5):
            order, amount = instance.orders[o], of(model.served[j, o, n])
            if amount > trickle:
                start = max(of(model.filled[j, n]), order.window[0])
                end = float(f"{start + amount / order.rate:.12g}")
                deliveries.append(
                    Shipment(order=o, tank=j, start=start, end=end, amount=amount, slot=n + 1)
                )
        outcome = replay(instance, blends, deliveries)
        keys = {"blends": blends, "deliveries": deliveries}
        return None if outcome.violations else Checked(outcome.objective, keys)

    def _values(self, result: Result) -> np.ndarray:
        """Return the decisions of `result`, and NaN for the values that the engine fills in."""
        slots = self._slots_of(result)
        feeds = {(b.blender, b.tank, b.product, slots.get(b.slot)) for b in result.blends}
        serves = {(d.tank, d.order, slots.get(d.slot)) for d in result.deliveries}
        chosen = [
            *(key in feeds for key in self._plant.feeds),
            *(key in serves for key in self._plant.serves),
        ]
        return np.append(chosen, np.full(len(self._position) - len(chosen), np.nan))

    def _slots_of(self, result: Result) -> dict[int | None, int]:
        """Return our slot for each of the result's. A period's last slot stays its last."""
        plant, counts = self._plant, result.slots_by_period
        if counts is None or len(counts) != len(plant.periods):
            return {n + 1: n for n in plant.slots}
        ours: list[int] = []
        for t, count in enumerate(counts):
            own = plant.slots_in(t)
            ours += [own[min(k, len(own) - 1)] for k in range(count - 1)] + own[-1:]
        return dict(enumerate(ours, 1))
