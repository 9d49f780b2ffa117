"""What is worked out once for a plant, and then serves for every number of slots."""

import numpy as np

from decomp.modelling.deadline import Deadline
from decomp.problems.gasoline.cuts import floor_rows
from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.recipe_plan import Job, Plan, plan_of
from decomp.problems.gasoline.totals import Total, totals_of


class Groundwork:
    """The parts for one instance. Each is found within the `clock` of the first call for it."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._plan: Plan | None = None
        self._floors: dict[Job, list[np.ndarray]] | None = None
        self._totals: dict[str, Total] | None = None

    def plan(self, clock: Deadline) -> Plan:
        """Return the prices and the recipes of the plan by period."""
        if self._plan is None:
            self._plan = plan_of(self._plant, clock)
        return self._plan

    def floors(self, clock: Deadline) -> dict[Job, list[np.ndarray]]:
        """Return the rows of the cuts `blend-cost`."""
        if self._floors is None:
            self._floors = floor_rows(self._plant, self.plan(clock), clock)
        return self._floors

    def totals(self, clock: Deadline) -> dict[str, Total]:
        """Return the bounds of the cuts `totals`."""
        if self._totals is None:
            self._totals = totals_of(self._plant, self.plan(clock), clock)
        return self._totals
