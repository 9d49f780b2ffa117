"""Lagrangian decomposition: a bound from blocks that are solved apart, at shared multipliers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, isfinite

import numpy as np

from coordination.desk import Desk, Task
from coordination.dispatch import Plan, Run
from coordination.multipliers import MultiplierRule, Plane, ProximalBundle, Subgradient
from coordination.outer import FollowBlocks
from coordination.settings import Multipliers, Partitioning
from subproblems.arrays import Floats
from subproblems.blocks import Block, Decomposition
from subproblems.highs import Lp, MilpOutcome
from subproblems.linear import LinearModel
from subproblems.refinement import refined
from subproblems.relaxation import Relaxation

RULES: dict[Multipliers, Callable[[Floats], MultiplierRule]] = {
    Multipliers.BUNDLE: ProximalBundle,
    Multipliers.SUBGRADIENT: Subgradient,
}
_COARSEST = {
    Partitioning.ADAPTIVE: Relaxation(),
    Partitioning.PMCR: Relaxation(ratios=True, partitions=2),
    Partitioning.NMDT: Relaxation(ratios=True, digits=1),
}
_LONGEST_WINDOW = 4
_REFINEMENTS = 3  # of the blocks, before the windows grow


@dataclass(frozen=True)
class LpDuals:
    """Multipliers at which the blocks are at least as good as the LP of the whole."""

    decomposition: Decomposition
    relaxation: Relaxation

    def __str__(self) -> str:
        return "LP duals"

    def run(self, desk: Desk) -> Floats:
        blocks, count = self.decomposition.blocks, len(self.decomposition.linked)
        lp = Lp(self.decomposition.joined([self.relaxation.build(b.program) for b in blocks]))
        if count and isfinite(lp.solve(desk.time_left())):
            return -lp.row_duals()[-count:]
        return np.zeros(count)


@dataclass(frozen=True)
class SolveBlock:
    position: int
    block: Block
    relaxation: Relaxation
    multipliers: Floats
    seconds: float
    gap: float

    def __str__(self) -> str:
        program = self.block.program
        rows = ", ".join(f"{label} {n}" for label, n in sorted(program.rows_by_label().items()))
        return f"block {self.position + 1}, up to period {program.stage.max(initial=0)} ({rows})"

    def model(self) -> LinearModel:
        program = self.block.program
        priced = replace(program.linear, cost=self.block.cost(self.multipliers))
        return self.relaxation.build(replace(program, linear=priced))

    def run(self, desk: Desk) -> MilpOutcome:
        overdue = desk.within(self.seconds)
        outcome = desk.solve(
            self.model(),
            inf,
            lambda _, best: best < inf and overdue() <= 0,
            gap=self.gap,
            for_proof=True,
        )
        return replace(outcome, pool=[x[: self.block.program.size] for x in outcome.pool[:5]])


def round_bound(outcomes: list[MilpOutcome]) -> float:
    """The sum over all blocks at the same multipliers. One block without a bound leaves none."""
    bounds = [outcome.bound for outcome in outcomes]
    return inf if inf in bounds else sum(bounds)


class Lagrangian:
    """When the multipliers have settled it refines the blocks, and then widens the windows."""

    def __init__(self, run: Run, may_widen: bool) -> None:
        self._run, self._may_widen = run, may_widen and not run.settings.window
        self._coarsest = _COARSEST[run.settings.partitioning]
        if run.settings.keep_ratios:
            self._coarsest = replace(self._coarsest, ratios=True)
        self.rounds = 0

    def plan(self) -> Plan:
        run = self._run
        stages = len(np.unique(run.program.stage))
        window = run.settings.window or min(_LONGEST_WINDOW, -(-stages // 2)) or 1
        while True:
            yield from self._climb(Decomposition.by_time(run.program, window))
            if not self._may_widen or window >= stages:
                return
            window *= 2

    def _climb(self, split: Decomposition) -> Plan:
        run, blocks = self._run, split.blocks
        box = run.program.linear
        widths = np.nan_to_num((box.upper - box.lower)[split.linked], posinf=1e3).clip(min=1e-6)
        relaxations = [self._coarsest] * len(blocks)
        (multipliers,) = yield [LpDuals(split, self._coarsest)]
        rule = RULES[run.settings.multipliers](widths)
        guide: list[Task] = []
        best: tuple[float, Floats, list[Floats]] | None = None
        refinements = 0
        while True:
            tasks = self._tasks(blocks, relaxations, multipliers)
            outcomes = (yield [*guide, *tasks])[len(guide) :]
            bound = self._prove(tasks, outcomes)
            if not all(outcome.pool for outcome in outcomes):
                return
            points = [outcome.pool[0] for outcome in outcomes]
            guide = [FollowBlocks(split.stitched(points))]
            if best is None or bound > best[0]:
                best = bound, multipliers, points
            planes = [_planes(b, outcome.pool) for b, outcome in zip(blocks, outcomes, strict=True)]
            multipliers = rule.step(multipliers, planes, run.ledger.value)
            if multipliers is not None:
                continue
            _, multipliers, points = best
            tighter = list(map(refined, relaxations, (block.program for block in blocks), points))
            if tighter == relaxations or (len(blocks) > 1 and refinements == _REFINEMENTS):
                yield guide
                return
            relaxations, refinements, best = tighter, refinements + 1, None
            rule = RULES[run.settings.multipliers](widths)

    def _tasks(
        self, blocks: tuple[Block, ...], relaxations: list[Relaxation], multipliers: Floats
    ) -> list[SolveBlock]:
        run = self._run
        # A round must end well before the time does, or it proves nothing.
        share = 0.2 * run.clock.remaining * min(run.workers.count / len(blocks), 1)
        seconds = min(max(share, 1.5), 60.0)
        return [
            SolveBlock(position, block, relaxation, multipliers, seconds, run.settings.milp_gap)
            for position, (block, relaxation) in enumerate(zip(blocks, relaxations, strict=True))
        ]

    def _prove(self, tasks: list[SolveBlock], outcomes: list[MilpOutcome]) -> float:
        bound = round_bound(outcomes)
        self._run.ledger.prove(bound, "lagrangian", lambda: [task.model() for task in tasks])
        self._run.log(f"Lagrangian round of {len(tasks)} blocks: {bound:.8g} (minimising)")
        self.rounds += 1
        return bound


def _planes(block: Block, points: list[Floats]) -> list[Plane]:
    return [Plane(block.program.linear.value(point), block.links @ point) for point in points]
