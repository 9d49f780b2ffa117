"""A problem's own search for solutions, on a worker."""

import pickle

import numpy as np

from coordination.desk import Desk
from subproblems.arrays import Floats
from subproblems.linear import LinearModel

_GAP = 1e-4


class DeskTurn:
    """Serves the protocol `Turn`."""

    def __init__(self, desk: Desk) -> None:
        assert desk.own_search is not None
        self._desk, self._watched = desk, desk.own_search.watched
        self._search = pickle.loads(desk.own_search.pickled)
        self.worker, self.workers, self.random = desk.worker, desk.workers, desk.random
        self.start = None if desk.start is None else desk.start[self._watched]

    def step(self) -> None:
        self.workers = self._desk.workers
        self._search(self)

    def time_left(self) -> float:
        return self._desk.time_left()

    def best(self) -> Floats | None:
        incumbent = self._desk.incumbent
        return None if incumbent is None else incumbent.point[self._watched]

    def submit(self, values: Floats) -> bool:
        point = np.full(self._desk.program.size, np.nan)
        point[self._watched] = values
        return self._desk.submit(point, "planner")

    def solve(self, model: LinearModel, seconds: float, cutoff: float) -> list[Floats]:
        return self._desk.solve(model, seconds, cutoff=cutoff, gap=_GAP, restarts=False).pool
