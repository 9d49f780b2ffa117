"""Lagrangian decomposition: a bound from blocks that are solved apart, at shared multipliers."""

from dataclasses import replace
from math import inf

import numpy as np

from coordination.block_tasks import LpDuals, SolveBlock
from coordination.desk import Task
from coordination.dispatch import Plan, Run
from coordination.extensions import MultiplierRule, Planes, Round
from coordination.multipliers import ProximalBundle, Subgradient
from coordination.outer import FollowBlocks
from coordination.settings import Multipliers, Partitioning
from subproblems.arrays import Floats
from subproblems.blocks import Block, Decomposition
from subproblems.highs import MilpOutcome
from subproblems.partition import Partition
from subproblems.refinement import refined
from subproblems.relaxation import Relaxation

_COARSEST = {
    Partitioning.ADAPTIVE: Relaxation(),
    Partitioning.PMCR: Relaxation(ratios=True, partitions=2),
    Partitioning.NMDT: Relaxation(ratios=True, digits=1),
}
_LONGEST_WINDOW = 4
_REFINEMENTS = 3  # of the blocks, before the windows grow
_STATED_REFINEMENTS = 12  # of blocks that cannot grow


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
        self._rule: MultiplierRule = run.additions.multiplier_rule or (
            ProximalBundle(
                thorough=run.additions.partition is not None and not len(run.program.products)
            )
            if run.settings.multipliers == Multipliers.BUNDLE
            else Subgradient()
        )
        self.rounds = 0

    def plan(self) -> Plan:
        run = self._run
        if (stated := run.additions.partition) is not None:
            yield from self._climb(Decomposition.of(run.program, stated), _STATED_REFINEMENTS)
            return
        stages = len(np.unique(run.program.stage))
        window = run.settings.window or min(_LONGEST_WINDOW, -(-stages // 2)) or 1
        while True:
            split = Decomposition.of(run.program, Partition.by_time(run.program, window))
            yield from self._climb(split, _REFINEMENTS)
            if not self._may_widen or window >= stages:
                return
            window *= 2

    def _climb(self, split: Decomposition, refinements: int) -> Plan:
        run, blocks = self._run, split.blocks
        relaxations = [self._coarsest] * len(blocks)
        (multipliers,) = yield [LpDuals(split, self._coarsest)]
        guide: list[Task] = []
        best: tuple[float, Floats, list[Floats]] | None = None
        number, settled = 0, [-inf, -inf]
        while True:
            tasks = self._tasks(blocks, relaxations, multipliers)
            outcomes = (yield [*guide, *tasks])[len(guide) :]
            bound = self._prove(tasks, outcomes)
            if not all(outcome.pool for outcome in outcomes):
                return
            points = [outcome.pool[0] for outcome in outcomes]
            run.on_relaxed(stitched := split.stitched(points))
            guide = [FollowBlocks(stitched)]
            if best is None or bound > best[0]:
                best = bound, multipliers, points
            latest = round_of(number, split, multipliers, outcomes, run.ledger.value)
            if len(split.floor) and (wanted := self._rule(latest)) is not None:
                multipliers, number = np.maximum(np.asarray(wanted, float), split.floor), number + 1
                continue
            bound, multipliers, points = best
            settled.append(bound)
            gap = min(run.ledger.value - bound, abs(bound) + 1)
            pays = refinements > 0 and bound - settled[-3] > 0.1 * gap
            tighter = list(map(refined, relaxations, (block.program for block in blocks), points))
            if tighter == relaxations or (len(split.floor) and not pays):
                yield guide
                return
            relaxations, refinements, best, number = tighter, refinements - 1, None, 0

    def _tasks(
        self, blocks: tuple[Block, ...], relaxations: list[Relaxation], multipliers: Floats
    ) -> list[SolveBlock]:
        run = self._run
        # A round must end well before the time does, or it proves nothing.
        share = 0.2 * run.clock.remaining * min(run.workers.count / len(blocks), 1)
        seconds, gap = min(max(share, 1.5), 60.0), run.settings.milp_gap
        return [
            SolveBlock(position, block, relaxation, multipliers[block.touched], seconds, gap)
            for position, (block, relaxation) in enumerate(zip(blocks, relaxations, strict=True))
        ]

    def _prove(self, tasks: list[SolveBlock], outcomes: list[MilpOutcome]) -> float:
        bound = round_bound(outcomes)
        self._run.ledger.prove(bound, "lagrangian", lambda: [task.model() for task in tasks])
        self._run.log(f"Lagrangian round of {len(tasks)} blocks: {bound:.8g} (minimising)")
        self.rounds += 1
        return bound


def round_of(
    number: int, split: Decomposition, at: Floats, outcomes: list[MilpOutcome], target: float
) -> Round:
    planes, subgradient, constant = [], np.zeros(len(at)), 0.0
    for block, outcome in zip(split.blocks, outcomes, strict=True):
        points = np.array(outcome.pool)
        constants = np.array(list(map(block.program.linear.value, points)))
        planes.append(Planes(block.touched, constants, (block.links @ points.T).T - block.limits))
        subgradient[block.touched] += planes[-1].slopes[0]
        constant += constants[0]
    value = constant + float(subgradient @ at)
    return Round(number, at.copy(), value, subgradient, target, split.floor, split.widths, planes)
