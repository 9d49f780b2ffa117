"""From the solutions of the Lagrangian blocks to a solution of the whole.

The blocks disagree on their borders, so their modes z' seldom fit together. A master over the whole
is drawn to them, by a random reward r_i > 0 for each mode,

    min c x - sum_i r_i z'_i z_i        with only the modes z whole

and an NLP follows at its choice. Nothing here gives a bound.

Source: Ruiz and Grossmann, "Multiperiod Blend Scheduling Problem", the slide "Lagrangian
decomposition (Algorithm)", which takes its solutions from outer approximation.
"""

from dataclasses import dataclass, replace
from math import inf

from coordination.heuristics.modes_first import ModesFirst, reward_for, with_whole_modes_only
from coordination.heuristics.repair import settle, solve_fixed, submit_if_better
from coordination.outer_approximation.master import METHOD
from coordination.runtime.context import WorkerContext
from coordination.state.settings import Component
from subproblems.program.arrays import Floats
from subproblems.program.linear import LinearModel
from subproblems.relaxations.relaxation import Relaxation


@dataclass(frozen=True)
class FollowBlocks:
    """The task that starts from `stitched`, the blocks' points joined into one.

    Attributes:
        is_exact: Whether each is a solution of its block, and not only of a relaxation.
    """

    activity = "outer approximation"

    stitched: Floats
    is_exact: bool = False

    def __str__(self) -> str:
        return "outer approximation from the blocks"

    def run(self, context: WorkerContext) -> None:
        """Submit the solution that the blocks' decisions lead to, if it is better."""
        wanted = self.stitched
        if self.is_exact and submit_if_better(context, wanted, "block solver"):
            return
        # Where the blocks agree on their borders, their decisions need no master.
        if submit_if_better(
            context, solve_fixed(context, wanted, context.within(2.0), context.value), METHOD
        ):
            return
        master = context.cached(_guided_master)
        master = replace(master, cost=master.cost + reward_for(context, master, wanted))
        outcome = context.solve(master, 3.0, lambda _, best: best < inf, gap=0.01)
        for point in outcome.pool[:1]:
            submit_if_better(context, settle(context, point, context.within(3.0)), METHOD)
        if context.incumbent is None and context.settings.uses(Component.MODES_FIRST):
            context.cached(ModesFirst).step()


def _guided_master(context: WorkerContext) -> LinearModel:
    return with_whole_modes_only(context.program, Relaxation(hull=True).build(context.program))
