"""Values from outside the search: a warm start, or what a user's heuristic suggests."""

from collections import deque
from dataclasses import dataclass, replace
from math import inf, isfinite

import numpy as np

from coordination.desk import Desk
from coordination.dispatch import Job, Plan, Run
from coordination.repair import repair, submit_if_better
from subproblems.arrays import Floats
from subproblems.highs import Lp
from subproblems.linear import Extension, LinearModel
from subproblems.nlp import Nlp
from subproblems.slp import Slp

_SECONDS = 10.0


@dataclass(frozen=True)
class Mend:
    """Fill in the columns that are NaN, and move the others as little as a solution needs."""

    values: Floats
    method: str

    def __str__(self) -> str:
        return f"completing the {self.method}"

    def run(self, desk: Desk) -> None:
        program, model = desk.program, desk.relaxed
        known = np.flatnonzero(~np.isnan(self.values))
        values = np.clip(self.values[known], model.lower[known], model.upper[known])
        values = np.where(model.integer[known], values.round(), values)
        pool = desk.solve(model.with_fixed(known, values), _SECONDS, gap=1e-3).pool
        if pool:
            fixed = np.union1d(known, program.decisions)
            point = np.where(model.integer, pool[0].round(), pool[0])
            if nlp := Nlp.of(program, fixed, point[fixed]):
                solved = Slp(nlp, desk.within(_SECONDS)).solve(nlp.start_from(point))
                submit_if_better(
                    desk, None if solved is None else nlp.expanded(solved), self.method
                )
        else:
            pool = desk.solve(_nearest(model, known, values), _SECONDS, gap=0.05).pool
        for point in pool[:1]:
            repair(desk, point, self.method, reopen=True)


def _nearest(model: LinearModel, known: np.ndarray, values: Floats) -> LinearModel:
    widths = np.nan_to_num(model.upper - model.lower, posinf=0.0)[known]
    weights = 1 / np.where(widths > 0, widths, 1 + np.abs(values))
    extension = Extension(replace(model, cost=np.zeros(model.size), offset=0.0))
    over, under = (extension.columns(len(known), cost=weights) for _ in range(2))
    extension.rows((known, 1), (over, -1), (under, 1), lower=values, upper=values)
    return extension.finish()


@dataclass(frozen=True)
class ShowRelaxation:
    def __str__(self) -> str:
        return "LP for the heuristic"

    def run(self, desk: Desk) -> None:
        lp = Lp(desk.relaxed)
        if isfinite(lp.solve(0.2 * desk.time_left())):
            desk.show(lp.point())


class Proposals:
    """Values go to the ledger as they are, and then to a worker to be completed or mended."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._queue: deque[Mend] = deque()
        self._mended_at = -inf
        if run.additions.heuristic is not None:
            run.on_relaxed = self._ask_heuristic
        if run.additions.start is not None:
            run.ledger.offer(run.additions.start, "warm start")
            self._queue.append(Mend(run.additions.start, "warm start"))

    def opening(self) -> Plan:
        """The heuristic gets a first say, however soon the search would end."""
        if self._run.additions.heuristic is not None:
            yield [ShowRelaxation()]

    @property
    def waiting(self) -> bool:
        return bool(self._queue)

    def next_job(self) -> Job | None:
        return Job(self._queue.popleft()) if self._queue else None

    def _ask_heuristic(self, relaxed: Floats) -> None:
        run = self._run
        assert run.additions.heuristic is not None
        if (values := run.additions.heuristic(relaxed)) is None:
            return
        # Mending is rationed, so that a heuristic that never works cannot take the workers.
        if run.ledger.offer(values, "heuristic") or run.clock.elapsed > 1.5 * self._mended_at:
            self._mended_at = run.clock.elapsed
            self._queue.append(Mend(values, "heuristic"))
