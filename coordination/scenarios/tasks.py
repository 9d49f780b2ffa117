"""The work on a batch of scenarios, which stays in one worker's cache with all its pieces."""

from collections.abc import Hashable
from dataclasses import dataclass
from math import inf

import numpy as np

from coordination.heuristics.repair import submit_if_better
from coordination.runtime.context import WorkerContext
from coordination.scenarios.cuts import CutMaker, Question, Reply
from coordination.scenarios.stages import Scenario
from subproblems.program.arrays import Floats
from subproblems.solvers.local import solve_nlp
from subproblems.solvers.nlp import Nlp

METHOD = "scenarios"
_CLOSE = 1e-3
_RANDOM_STARTS = 5  # of a scenario for which the better starts have failed


class Batch:
    """Some scenarios, and what a worker has learnt of them."""

    def __init__(self, scenarios: list[Scenario]) -> None:
        self.scenarios = scenarios
        self.makers: list[CutMaker] = []
        self.replies: list[Reply] = []  # to the last question
        self.solutions: list[Floats | None] = [None] * len(scenarios)


@dataclass(frozen=True)
class MakeCuts:
    """The task that puts a question to each scenario of the batch that is cached under `key`."""

    activity = "scenario cuts"

    key: Hashable
    question: Question
    seconds: float

    def __str__(self) -> str:
        return "cuts of a batch of scenarios"

    def run(self, context: WorkerContext) -> list[Reply]:
        """Return the reply of each scenario. Each may use twice its share of the time left."""
        batch = context.cache[self.key]
        batch.makers = batch.makers or list(map(CutMaker, batch.scenarios))
        time_left, count = context.within(self.seconds), len(batch.makers)
        batch.replies = [
            maker.reply(self.question, context.within(time_left() * min(2 / (count - n), 1)))
            for n, maker in enumerate(batch.makers)
        ]
        return batch.replies


@dataclass(frozen=True)
class SolveAlone:
    """The task that solves each scenario of a batch locally, with the first stage fixed at `x`."""

    activity = "search for solutions"

    key: Hashable
    x: Floats

    def __str__(self) -> str:
        return "solutions of a batch of scenarios"

    def run(self, context: WorkerContext) -> list[Floats] | None:
        """Return a solution of each scenario, or None if one has none."""
        batch = context.cache[self.key]
        for n, reply in enumerate(batch.replies):
            scenario, last = batch.scenarios[n], batch.solutions[n]
            found = [self._from(context, scenario, reply.relaxed)]
            if reply.is_exact:  # a local solve with long steps can leave this optimum
                found.append(self._from(context, scenario, reply.relaxed, _CLOSE))
            if last is not None and np.allclose(last[scenario.first], self.x, 1e-10, 1e-10):
                found.append(last)
            elif not reply.is_exact or found[-1] is None:
                earlier = batch.solutions[n - 1] if last is None else last
                if earlier is not None and len(earlier) == scenario.program.size:
                    found.append(self._from(context, scenario, earlier))
            points = [point for point in found if point is not None]
            if not (points := points or self._from_anywhere(context, scenario)):
                return None
            batch.solutions[n] = min(points, key=scenario.program.linear.value)
        return batch.solutions if batch.replies else None

    def _from_anywhere(self, context: WorkerContext, scenario: Scenario) -> list[Floats]:
        box = scenario.program.linear
        ends = np.where(np.isfinite([box.lower, box.upper]), [box.lower, box.upper], 0.0)
        for _ in range(_RANDOM_STARTS):
            start = context.random.uniform(*ends.clip(box.lower, box.upper))
            if (point := self._from(context, scenario, start)) is not None:
                return [point]
        return []

    def _from(
        self, context: WorkerContext, scenario: Scenario, start: Floats | None, reach: float = inf
    ) -> Floats | None:
        """A local optimum, with an argument of each term moved by at most `reach` of its range."""
        if start is None:
            return None
        program, copies = scenario.program, np.flatnonzero(scenario.same_as >= 0)
        if reach < inf:
            box, near = program.linear, program.terms.columns[:, 2]
            lower, upper, room = box.lower.copy(), box.upper.copy(), reach * (box.upper - box.lower)
            start = start[: box.size].clip(lower, upper)
            lower[near] = np.maximum(lower[near], start[near] - room[near])
            upper[near] = np.minimum(upper[near], start[near] + room[near])
            program = program.with_bounds(lower, upper)
        values = np.append(start[program.decisions].round(), self.x[scenario.same_as[copies]])
        if (nlp := Nlp.of(program, np.append(program.decisions, copies), values)) is None:
            return None
        solver = context.settings.local_solver
        point = solve_nlp(nlp, nlp.start_from(start), context.within(2.0), solver=solver)
        return None if point is None else nlp.expanded(point)


@dataclass(frozen=True)
class Submit:
    """The task that submits the scenarios' solutions, joined into one `point`."""

    activity = "search for solutions"

    point: Floats

    def __str__(self) -> str:
        return "solution from the scenarios"

    def run(self, context: WorkerContext) -> None:
        """Submit the point, if it is better."""
        submit_if_better(context, self.point, METHOD)
