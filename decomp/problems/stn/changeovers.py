"""The changeovers of a unit, as one unit of flow that passes through its batches in turn.

W(i, t) is 1 if the unit is idle at t and its last task was i. Y(i, j, t) is 1 if a batch of j
starts at t and is the next after one of i. With a start that follows no batch as one more i,

    X(j, t) = sum over i of Y(i, j, t)
    W(i, t) = W(i, t-1) + X(i, t - length) - sum over j of Y(i, j, t + changeover time of i to j).

Whole X make W and Y whole. Only neighbours are linked, so the times and the costs need not keep
the triangle inequality.
"""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

from pyomo.core import quicksum

from decomp.problems.stn.grid import Mode

if TYPE_CHECKING:
    from decomp.problems.stn.model import StnModel


def add_changeovers(model: "StnModel", modes: list[Mode]) -> Any:
    """Add the rows for the unit that has these `modes`, and return the cost of its changeovers."""
    grid, unit, costs = model.grid, modes[0].pair.unit, []
    leaving: defaultdict[tuple[int, int], list[Any]] = defaultdict(list)
    lasts: list[Mode | None] = [*modes, None]
    for mode in modes:
        for t in grid.starts(mode):
            arriving = []
            for n, last in enumerate(lasts):
                steps, cost = grid.changeover(last, mode)
                if t - steps >= (last.length if last else 0):
                    key = n, mode.pair.task, unit, t
                    arriving.append(model.variable("follows", key, (0, 1), model.stage(t)))
                    leaving[n, t - steps].append(arriving[-1])
                    costs += [cost * arriving[-1]] if cost else []
            model.require("sequence", model.runs[mode, t] == quicksum(arriving))
    for n, last in enumerate(lasts):
        idle: Any = int(last is None)
        for t in range(grid.end):
            ending = model.runs.get((last, t - last.length), 0) if last else 0
            before, idle = idle, model.variable("idle", (n, unit, t), (0, 1), model.stage(t))
            model.require("last_task", idle == before + ending - quicksum(leaving[n, t]))
    return quicksum(costs)
