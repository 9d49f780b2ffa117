"""The search by scenario: branch and cut on the first stage x of

    min sum_s Q_s(x),        Q_s(x) = the global minimum of scenario s, given x.

An LP of cuts below each Q_s bounds a box of x. The first cuts are Benders's, from the scenarios'
LPs. At a point with whole integers, each scenario is then divided on its own, which gives
cuts that reach Q_s itself. So the work grows with the sum of the scenarios' trees, where that of an
undivided search grows with their product. Solving each scenario alone at that point gives a
solution. A box in which the cuts stop gaining is divided.

Source: Li and Grossmann, "A generalized Benders decomposition-based branch and cut algorithm for
two-stage stochastic programs with nonconvex constraints and mixed-binary first and second stage
variables". Keeping each scenario's tree from one cut to the next is our addition.
"""

from collections.abc import Callable, Generator, Hashable, Sequence
from dataclasses import dataclass, field, replace
from math import inf, isfinite
from typing import Any, TypeVar

import numpy as np

from coordination.heuristics.steps import SearchStep
from coordination.lagrangian.dual_function import objective_ceiling
from coordination.runtime.context import Task
from coordination.runtime.strategy import Coordinator, Job, Plan, Rounds
from coordination.scenarios.cuts import Question, Reply
from coordination.scenarios.master import Master, interior_point
from coordination.scenarios.stages import TwoStages
from coordination.scenarios.tasks import METHOD, Batch, MakeCuts, SolveAlone, Submit
from coordination.state.prepared import UserParts
from coordination.state.settings import Component, Settings
from coordination.trees.open_nodes import OpenNodes
from subproblems.program.arrays import Floats, Ints
from subproblems.program.program import Program

_BATCHES_PER_WORKER = 4
_NUDGE = 1e-5  # of the way to the interior point
_FIRST_DIVISIONS, _MOST_DIVISIONS = 5, 32  # of a scenario, in one round
_STEPS = 2  # of a scenario's multipliers, in one round
_ROOT_ROUNDS = 40
_SHARE_FOR_SOLUTIONS = 0.15  # of the time
_PATIENCE = 20.0  # seconds without a gain, beyond those before it; then other methods take over
_BETWEEN_ROUNDS = 0.25  # seconds that the master may keep the coordinator busy

Outcome = TypeVar("Outcome")
Steps = Generator[Sequence[Task | Job], list[Any], Outcome]


@dataclass(eq=False)
class _Box:
    lower: Floats
    upper: Floats
    bound: float = -inf
    depth: int = 0
    cuts: Ints = field(default_factory=lambda: np.zeros(0, int))
    stalls: int = 0  # rounds in a row that have hardly raised the bound
    branched: tuple[int, int, float] | None = None  # the variable, the side and the distance


class ScenarioTree(Rounds):
    """The strategy that runs the method."""

    def __init__(self, stages: TwoStages, program: Program, coordinator: Coordinator) -> None:
        super().__init__(self._search(), self._moving_cost)
        self._stages, self._coordinator = stages, coordinator
        self._ceiling = objective_ceiling(program.linear)
        self._ledger, self._clock = coordinator.ledger, coordinator.clock
        self._first = first = stages.first
        self._master = Master(first, len(stages.scenarios))
        self._boxes: OpenNodes[_Box] = OpenNodes(lambda box: -box.depth)
        self._batches: list[Batch] = []
        self._core = first.lower
        self._has_pieces = False
        self._visits: dict[bytes, int] = {}  # by the integers of the first stage
        self._gains, self._tries = np.zeros((2, 2, first.size))
        self._solving_time = self._asked_at = 0.0

    def _moving_cost(self, job: Job) -> float:
        """A batch that moves to another worker would lose its pieces."""
        cost = self._coordinator.moving_cost(job)
        return inf if cost == 2 and self._has_pieces else cost

    def _search(self) -> Plan:
        first, scenarios, boxes = self._first, self._stages.scenarios, self._boxes
        if (core := interior_point(first)) is None:
            return
        count = min(_BATCHES_PER_WORKER * self._coordinator.worker_count, len(scenarios))
        ends = np.arange(count + 1) * len(scenarios) // count
        self._batches = [Batch(scenarios[ends[n] : ends[n + 1]]) for n in range(count)]
        self._core, root = core, _Box(first.lower, first.upper)
        boxes.add([root])
        yield from self._first_cuts(root)
        yield from self._dive(replace(root))
        gap, gained_at = inf, self._clock.elapsed
        while boxes and self._clock.elapsed < 2 * gained_at + _PATIENCE:
            if self._ledger.best is None and self._has_time_for_solutions:
                yield from self._timed(self._search_the_whole())
            (box,) = batch = boxes.start(1)
            left = yield from self._visit(box)
            boxes.finish(batch, left, inf if left else box.bound)
            self._prove(boxes.bound, box)
            if (now := self._ledger.value - self._ledger.bound) < 0.98 * gap:
                gap, gained_at = now, self._clock.elapsed

    def _prove(self, bound: float, box: _Box) -> None:
        self._ledger.prove(
            bound, METHOD, lambda: [self._master.model(box.lower, box.upper, box.cuts)]
        )

    def _first_cuts(self, root: _Box) -> Steps[None]:
        """Cuts between the LP's point and a trailing one save many rounds (in-out separation)."""
        trailing, best = self._core, inf
        for _ in range(_ROOT_ROUNDS):
            best = min(best, (yield from self._lp_cuts(trailing)))
            if (x := self._relax(root)) is None:
                return
            self._prove(root.bound, root)
            if best - root.bound <= 1e-3 * abs(best):
                return
            trailing = (trailing + x) / 2

    def _dive(self, box: _Box) -> Steps[None]:
        """Round the integers one after the other, for a first solution."""
        other = None
        for _ in range(4 * self._first.size):
            if (x := self._relax(box)) is None:
                if other is None:
                    return
                box, other = other, None
            elif (off := self._fractions(x)).any():
                yield from self._lp_cuts(x)
                column = int(np.argmax(np.where(off > 0, x % 1, -1)))
                other, box = self._halves(box, column, x[column])
            else:
                yield from self._scenario_cuts(box, self._rounded(x))
                return

    def _visit(self, box: _Box) -> Steps[list[_Box]]:
        """Raise the bound of a box or divide it, and return what is left of it."""
        if (x := self._relax(box)) is None:
            return []
        if self._clock.elapsed > self._asked_at + _BETWEEN_ROUNDS:
            yield from self._lp_cuts(x)
            return [box]
        if (rival := self._boxes.first()) and box.bound > rival.bound + self._tolerance(box):
            return [box]
        if (off := self._fractions(x)).any():
            down, up = (self._gains + self._gains.mean() + 1e-9) / (self._tries + 1)
            column = int(np.argmax((off > 0) * down * (x % 1) * up * (-x % 1)))
            return self._halves(box, column, x[column])
        x, before = self._rounded(x), box.bound
        if (yield from self._lp_cuts(x)) > before + 5 * self._tolerance(box):
            return [box]
        replies = yield from self._scenario_cuts(box, x)
        if self._relax(box) is None:
            return []
        height = sum(reply.level + reply.slopes @ x for reply in replies)
        value = sum(reply.value for reply in replies)
        is_slow = height - before < max(0.2 * (value - before), 1e-9 * abs(before))
        box.stalls = box.stalls + 1 if is_slow else 0
        if box.stalls < 2:
            return [box]
        return self._divided(box, x, replies)

    def _divided(self, box: _Box, x: Floats, replies: list[Reply]) -> list[_Box]:
        """Divide a box in which the cuts have stalled; give it up if nothing is left to try."""
        first = self._first
        spread = sum(reply.spread for reply in replies) / (first.upper - first.lower).clip(1e-9)
        is_free = box.upper - box.lower > 1e-7 * (first.upper - first.lower)
        if (spread * is_free).max() > 1e-9 * abs(box.bound):
            column = int(np.argmax(spread * is_free))
            return self._halves(box, column, x[column])
        if not all(reply.is_exact for reply in replies) and box.stalls < 8:
            return [box]
        if (is_free & first.integer).any():
            column = int(np.argmax(is_free & first.integer))
            return self._halves(box, column, x[column])
        return []

    def _relax(self, box: _Box) -> Floats | None:
        """Raise a box's bound by the master, and return its point unless the box is settled."""
        cutoff = min(self._ledger.cutoff, self._ceiling)
        if box.bound >= cutoff:
            return None
        relaxed = self._master.solve(box.lower, box.upper, box.cuts, cutoff)
        if box.branched is not None and isfinite(gain := relaxed.bound - box.bound):
            column, side, distance = box.branched
            self._gains[side, column] += max(gain, 0.0) / max(distance, 0.05)
            self._tries[side, column] += 1
        box.bound, box.cuts, box.branched = max(box.bound, relaxed.bound), relaxed.binding, None
        if box.bound >= self._ceiling:  # which only the price of leaving the first stage can reach
            box.bound = inf
        return relaxed.x if box.bound < cutoff else None

    def _tolerance(self, box: _Box) -> float:
        """A small part of the gap in a box."""
        return 0.02 * min(self._ledger.value - box.bound, 0.1 * abs(box.bound) + 1e-6)

    def _fractions(self, x: Floats) -> Floats:
        off = np.abs(x - x.round()) * self._first.integer
        return np.where(off > 1e-6, off, 0.0)

    def _rounded(self, x: Floats) -> Floats:
        return np.where(self._first.integer, x.round(), x)

    def _halves(self, box: _Box, column: int, at: float) -> list[_Box]:
        low, high = box.lower[column], box.upper[column]
        is_whole, upper, lower = self._first.integer[column], box.upper.copy(), box.lower.copy()
        if is_whole:
            upper[column] = np.clip(np.floor(at), low, high - 1)
            lower[column] = upper[column] + 1
        else:
            upper[column] = lower[column] = np.clip(
                at, 0.9 * low + 0.1 * high, 0.1 * low + 0.9 * high
            )
        return [
            _Box(*ends, box.bound, box.depth + 1, box.cuts, 0, (column, side, abs(at - end)))
            for side, (ends, end) in enumerate(
                [((box.lower, upper), upper[column]), ((lower, box.upper), lower[column])]
            )
        ]

    def _lp_cuts(self, x: Floats) -> Steps[float]:
        """Add the cuts of the scenarios' LPs at a point, and return their sum there."""
        replies = yield from self._ask(self._question(x, self._first.lower, self._first.upper))
        return float(sum(reply.value for reply in replies))

    def _scenario_cuts(self, box: _Box, x: Floats) -> Steps[list[Reply]]:
        """Add the cuts of the divided scenarios at a point, and look for a solution there."""
        first, ledger = self._first, self._ledger
        key = (x[first.integer] + 0.0).tobytes()
        visits = self._visits[key] = self._visits.get(key, 0) + 1
        # A cut for both values of each binary loses nothing here, and serves other boxes too.
        ends = np.where(first.binary, [first.lower, first.upper], [box.lower, box.upper])
        question = replace(
            self._question(x, *ends),
            divisions=min(_FIRST_DIVISIONS * visits, _MOST_DIVISIONS),
            steps=_STEPS,
            tolerance=self._tolerance(box) / len(self._stages.scenarios),
        )
        replies = yield from self._ask(question)
        self._has_pieces = True
        value = sum(reply.value for reply in replies)
        self._coordinator.log(
            f"scenario round: {value:.8g} (minimising) with the first stage held, in a box of "
            f"depth {box.depth} with the bound {box.bound:.8g}; {len(self._boxes)} boxes wait"
        )
        if len(points := [r.relaxed for r in replies if r.relaxed is not None]) == len(replies):
            self._coordinator.show(self._stages.joined(points))
        is_due = self._has_time_for_solutions or all(reply.is_exact for reply in replies)
        is_promising = value < min(ledger.value - 10 * self._tolerance(box), self._ceiling)
        if is_promising and (is_due or ledger.best is None):
            yield from self._timed(self._complete(x))
        return replies

    @property
    def _has_time_for_solutions(self) -> bool:
        return self._solving_time < _SHARE_FOR_SOLUTIONS * self._clock.elapsed

    def _timed(self, search: Steps[None]) -> Steps[None]:
        started = self._clock.elapsed
        yield from search
        self._asked_at = self._clock.elapsed
        self._solving_time += self._asked_at - started

    def _search_the_whole(self) -> Steps[None]:
        yield [SearchStep()] * self._coordinator.worker_count

    def _question(self, x: Floats, lower: Floats, upper: Floats) -> Question:
        return Question(x, x + _NUDGE * (self._core - x), lower, upper)

    def _ask(self, question: Question) -> Steps[list[Reply]]:
        # A round must end well before the time does, or it proves nothing.
        share = 0.8 * min(self._coordinator.worker_count / len(self._batches), 1)
        seconds = share * self._clock.remaining
        outcomes = yield self._jobs(lambda key: MakeCuts(key, question, seconds))
        replies = [reply for outcome in outcomes for reply in outcome]
        if any(reply.level == inf for reply in replies):  # a scenario has no solution at all
            self._ledger.prove(inf, METHOD, list)
        else:
            self._master.add(replies, question.lower, question.upper)
        self._asked_at = self._clock.elapsed
        return replies

    def _complete(self, x: Floats) -> Steps[None]:
        outcomes = yield self._jobs(lambda key: SolveAlone(key, x))
        if all(outcome is not None for outcome in outcomes):
            yield [Submit(self._stages.joined([p for outcome in outcomes for p in outcome]))]

    def _jobs(self, task: Callable[[Hashable], Task]) -> list[Job]:
        keyed = (((METHOD, n), batch) for n, batch in enumerate(self._batches))
        return [Job(task(key), to_cache={key: batch}) for key, batch in keyed]


def scenario_tree(
    program: Program, settings: Settings, user: UserParts, coordinator: Coordinator
) -> ScenarioTree | None:
    """Return the method if the blocks suit it, and no part of the user's asks for another."""
    has_own_parts = user.sees_the_arrays or user.block_solver or user.search
    if has_own_parts or not settings.uses(Component.LAGRANGIAN):
        return None
    stages = TwoStages.of(program, user.partition)
    return ScenarioTree(stages, program, coordinator) if stages else None
