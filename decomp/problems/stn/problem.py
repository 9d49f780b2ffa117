"""Assemble the model, the cuts, the search and the replay of a network into a Problem."""

import numpy as np

from decomp.formats.result import Result
from decomp.modelling import Checked, Problem
from decomp.modelling.deadline import Deadline
from decomp.modelling.options import Options
from decomp.modelling.validity import lines_on_rules_off
from decomp.problems.stn import rules
from decomp.problems.stn.arrays import StnArrays
from decomp.problems.stn.counting import CountTree
from decomp.problems.stn.cuts import BY_DUE_TIME, add_cuts, add_loads, add_totals
from decomp.problems.stn.grid import Grid
from decomp.problems.stn.instance import StnInstance
from decomp.problems.stn.model import StnModel
from decomp.problems.stn.options import StnCuts
from decomp.problems.stn.propagation import Needs, Propagation
from decomp.problems.stn.replay import replay
from decomp.problems.stn.results import Batch, LateShipment
from decomp.problems.stn.search import StnSearch
from decomp.problems.stn.totals import Totals

_TRICKLE = 1e-8  # of the largest batch, or of 100 where that limit may stand for none


class StnProblem:
    """A state-task network in the form that the engine solves.

    The values that it exchanges with the engine are the size of each possible batch, the binary of
    each, and what is still owed of the orders that may be late.

    Args:
        instance: The network.
        options: The cuts and the reductions to use, and whether the model is split into windows.
        clock: The deadline for building the model.

    Attributes:
        model: The Pyomo model, with its variables.
        problem: What the engine is given.
    """

    def __init__(self, instance: StnInstance, options: Options, clock: Deadline) -> None:
        self._instance, grid = instance, Grid(instance)
        in_windows = options.method == "lagrangian" or options.window is not None
        self.model = model = StnModel(grid, clock, in_windows)
        sets = options.cut_groups(frozenset({StnCuts.F7, StnCuts.TOTALS}))
        totals = Totals(grid) if model.runs else None
        has_totals = (
            StnCuts.TOTALS in sets
            and instance.objective == "cost"
            and not in_windows
            and grid.allows(rules.TOTALS)
        )
        if totals and has_totals:
            add_totals(model, totals)
        if StnCuts.TOTALS in sets and instance.objective == "makespan" and grid.allows(rules.LOADS):
            add_loads(model)
        sets -= {StnCuts.F1, StnCuts.TOTALS}
        propagation, notes = Propagation(grid), lines_on_rules_off(grid.keys, *rules.RULES)
        for by in grid.due_times if grid.allows(rules.PROPAGATION) else ():
            if wanted := sets if by == grid.end else sets & BY_DUE_TIME:
                add_cuts(model, needs := propagation.needs(by), wanted)
                notes += [needs.obstacle] if needs.obstacle else _notes(needs) * (by == grid.end)
                if needs.obstacle:
                    model.require("obstacle", False)
                    break
        self._keys = list(model.runs)
        has_search = options.uses("planner")
        arrays = StnArrays(model, totals) if totals and (has_search or has_totals) else None
        self.problem = Problem(
            model.pyomo,
            model.structure,
            model.watched,
            self._check,
            notes,
            search=StnSearch(arrays) if arrays and has_search else None,
            bounder=CountTree(arrays) if arrays and has_totals else None,
            recall=self._values,
        )

    def _check(self, values: np.ndarray) -> Checked | None:
        """Replay `values`, and return the objective and the batches; None if a rule is broken."""
        sizes, runs = values[: 2 * len(self._keys)].reshape(2, -1)
        batches, is_trickle = [], []
        for position in sorted(np.flatnonzero(runs > 0.5), key=lambda n: self._keys[n][1]):
            (mode, t), size = self._keys[position], _rounded(max(sizes[position], 0))
            start = _rounded(t * self._instance.step)
            batches.append(Batch(task=mode.pair.task, unit=mode.pair.unit, start=start, size=size))
            is_trickle.append(size <= _TRICKLE * min(mode.pair.max, 100))
        schedules = [
            [batch for batch, is_empty in zip(batches, is_trickle, strict=True) if not is_empty]
        ]
        if self._instance.changeovers and any(is_trickle):  # an empty batch may save a long one
            schedules.append(batches)
        late, found = self._late_shipments(values[2 * len(self._keys) :]), []
        for schedule in schedules:
            if not (outcome := replay(self._instance, schedule, late)).violations:
                keys = {"batches": schedule} | ({"late_shipments": late} if late else {})
                found.append(Checked(outcome.objective, keys))
        best = max if self._instance.objective == "profit" else min
        return best(found, key=lambda checked: checked.value, default=None)

    def _late_shipments(self, values: np.ndarray) -> list[LateShipment]:
        owed, late = dict(zip(self.model.owed, values.tolist(), strict=True)), []
        for n, t in owed:
            amount = _rounded(owed[n, t] - owed.get((n, t + 1), 0.0))
            if amount > _TRICKLE * min(self._instance.orders[n].amount, 100):
                time = _rounded((t + 1) * self._instance.step)
                late.append(LateShipment(order=n, time=time, amount=amount))
        return late

    def _values(self, result: Result) -> np.ndarray:
        """Return the values of the watched variables for the schedule in `result`."""
        steps, late = self._instance.steps, result.late_shipments
        given = {(b.task, b.unit, steps(b.start)): b.size for b in result.batches}
        keys = [(mode.pair.task, mode.pair.unit, t) for mode, t in self._keys]
        owed = [
            sum(part.amount for part in late if part.order == n and steps(part.time) > t)
            for n, t in self.model.owed
        ]
        sizes = [given.get(key, 0.0) for key in keys]
        return np.array([*sizes, *(key in given for key in keys), *owed], float)


def _rounded(number: float) -> float:
    return float(f"{number:.12g}")


def _notes(needs: Needs) -> list[str]:
    return [
        f"{task}: must process at least {amount:.6g}; batches: at least {needs.batches[task]}"
        for task, amount in needs.tasks.items()
        if amount
    ]
