"""The planner: build a plan by a rolling horizon, then improve it in windows."""

import numpy as np

from decomp.modelling import SearchContext
from decomp.problems.blend.planner.exchange import Exchange
from decomp.problems.blend.planner.plan import Plan
from decomp.problems.blend.planner.polish import mended, polished_throughout
from decomp.problems.blend.planner.rolling import RollingHorizon, RollingSettings
from decomp.problems.blend.planner.windows import Windows

_SETTINGS = (
    RollingSettings(3, 2, 0.8),
    RollingSettings(4, 3, 0.7),
    RollingSettings(5, 3, None),
    RollingSettings(4, 2, 0.95),
)
_PATIENCE = 20  # steps that mend no fault, before it starts again
_BETWEEN_POLISHES = 40  # steps
_LARGE = 3000  # periods times arcs, from which one rolling horizon is enough for all workers


class Planner:
    """A Search that does one step of building, repairing, polishing or improving at each call.

    It submits each better feasible plan, and adopts better schedules from other workers.

    Args:
        exchange: Has the plant, and converts between its plans and the engine's values.
        always_rolls: Whether to build a plan of its own even if a large plant has a schedule.
    """

    def __init__(self, exchange: Exchange, always_rolls: bool = False) -> None:
        self._rolls = always_rolls or exchange.plant.most.size < _LARGE
        self._plant, self._exchange = exchange.plant, exchange
        self._rolling: RollingHorizon | None = None
        self._windows = Windows()
        self._plan: Plan | None = None
        self._seen = np.zeros(0)
        self._starts = self._steps = self._failures = 0
        self._has_begun = False

    @property
    def is_building(self) -> bool:
        """Whether it has no plan yet, or is in the middle of a rolling horizon that it will end."""
        return self._plan is None or (self._rolling is not None and self._rolls)

    def __call__(self, context: SearchContext) -> None:
        if context.start is not None and not self._has_begun:
            self._keep(context, self._plan_of(np.nan_to_num(context.start)))
        self._has_begun = True
        if self._plan is not None or not self._rolls or self._starts:
            self._adopt(context)
        if self._plan is None or self.is_building:
            self._roll(context)
        elif self._plan.penalty:
            self._mend(context, self._plan)
        elif self._steps % _BETWEEN_POLISHES == 0:
            self._steps += 1
            self._keep(context, polished_throughout(self._plan, context))
        else:
            self._steps += 1
            self._improve(context, self._plan)

    def _roll(self, context: SearchContext) -> None:
        if self._rolling is None:
            rolling = RollingHorizon(context, self._plant, _SETTINGS[self._starts % len(_SETTINGS)])
            if context.time_left() > 0:  # or else its assignment of products was cut short
                self._rolling, self._starts = rolling, self._starts + 1
        elif (plan := self._rolling.step(context)) is not None:
            self._rolling = None
            self._keep(context, mended(plan, None, context.time_left))

    def _mend(self, context: SearchContext, plan: Plan) -> None:
        if self._failures % 5 == 0:
            self._keep(context, mended(plan, None, context.time_left))
        if self._plan is plan:
            self._improve(context, plan)
        has_gained = self._plan is not None and self._plan.penalty < 0.99 * plan.penalty
        self._failures = 0 if has_gained else self._failures + (context.time_left() > 0)
        if self._failures >= _PATIENCE:
            self._plan, self._seen, self._failures = None, np.zeros(0), 0

    def _improve(self, context: SearchContext, plan: Plan) -> None:
        """Solve one window, and put it into whichever plan is the best by then."""
        if found := self._windows.improved(context, plan):
            self._adopt(context)
            newest = self._plan or plan
            self._keep(context, mended(newest.with_part(*found), newest, context.time_left))

    def _adopt(self, context: SearchContext) -> None:
        """Take over the incumbent, if it is better than this worker's plan."""
        values = context.best()
        if values is None or np.array_equal(values, self._seen):
            return
        self._seen, plan = values, self._plan_of(values)
        if self._plan is None or plan.merit < self._plan.merit:
            self._plan = plan

    def _plan_of(self, values: np.ndarray) -> Plan:
        return self._exchange.plan_of(self._exchange.flows_in(values))

    def _keep(self, context: SearchContext, plan: Plan) -> None:
        """Keep `plan` if it is better, and submit it if it is also feasible."""
        if self._plan is not None and plan.merit >= self._plan.merit:
            return
        self._plan = plan
        if not plan.penalty:
            context.submit(self._exchange.values_of(self._exchange.flows_of(plan)))
