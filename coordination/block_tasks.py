"""The work on the blocks of a decomposition."""

from dataclasses import dataclass, replace
from math import inf, isfinite, isnan

import numpy as np

from coordination.desk import Desk
from coordination.extensions import Subproblem
from subproblems.arrays import Floats
from subproblems.blocks import Block, Decomposition
from subproblems.highs import Lp, MilpOutcome
from subproblems.linear import LinearModel
from subproblems.relaxation import Relaxation

_FAR = 1e3  # times the largest limit of a block


@dataclass(frozen=True)
class LpDuals:
    """Multipliers at which the blocks are at least as good as the LP of the whole."""

    decomposition: Decomposition
    relaxation: Relaxation

    def __str__(self) -> str:
        return "LP duals"

    def run(self, desk: Desk) -> Floats:
        blocks, floor = self.decomposition.blocks, self.decomposition.floor
        lp = Lp(self.decomposition.joined([self.relaxation.build(b.program) for b in blocks]))
        if len(floor) and isfinite(lp.solve(desk.time_left())):
            return np.maximum(-lp.row_duals()[-len(floor) :], floor)
        return np.zeros(len(floor))


@dataclass(frozen=True)
class SolveBlock:
    position: int
    block: Block
    relaxation: Relaxation
    multipliers: Floats  # of the links that the block touches
    seconds: float
    gap: float

    def __str__(self) -> str:
        counts = sorted(self.block.program.rows_by_label().items())
        rows = ", ".join(f"{label} {count}" for label, count in counts)
        return f"block {self.position + 1}, {self.block.name} ({rows})"

    def model(self) -> LinearModel:
        return self.relaxation.build(self.block.priced(self.multipliers))

    def run(self, desk: Desk) -> MilpOutcome:
        model = self.model()
        outcome = self._by_the_user(desk, model) or self._by_highs(desk, model)
        if outcome.bound == -inf and not outcome.pool and desk.time_left() > 0:
            # The block is unbounded. A distant point proves nothing, but turns the multipliers.
            outcome = replace(self._by_highs(desk, _boxed(model)), bound=-inf)
        return replace(outcome, pool=[x[: self.block.program.size] for x in outcome.pool[:5]])

    def _by_highs(self, desk: Desk, model: LinearModel) -> MilpOutcome:
        overdue = desk.within(self.seconds)
        return desk.solve(
            model, inf, lambda _, best: best < inf and overdue() <= 0, gap=self.gap, for_proof=True
        )

    def _by_the_user(self, desk: Desk, model: LinearModel) -> MilpOutcome | None:
        if desk.subproblem_solver is None:
            return None
        names = [desk.column_names[column] for column in self.block.columns]
        names += [None] * (model.size - len(names))
        seconds = min(self.seconds, desk.time_left())
        if (
            solved := desk.subproblem_solver(Subproblem(self.block.name, model, names, seconds))
        ) is None:
            return None
        points = [np.asarray(point, float) for point in solved.points]
        if isnan(solved.bound) or any(point.shape != (model.size,) for point in points):
            raise ValueError(f"subproblem_solver: needs a bound, and points of {model.size} values")
        return MilpOutcome(float(solved.bound), True, sorted(points, key=model.value))


def _boxed(model: LinearModel) -> LinearModel:
    limits = np.abs(np.concatenate([model.lower, model.upper, model.row_lower, model.row_upper]))
    far = _FAR * limits[np.isfinite(limits)].max(initial=1.0)
    return replace(model, lower=model.lower.clip(min=-far), upper=model.upper.clip(max=far))
