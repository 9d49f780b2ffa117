"""Lagrangian decomposition: a bound from blocks that are solved apart, at shared multipliers.

The program is divided into blocks k, by time window or by part of the network. A variable that
several blocks use gets a copy in each. The equalities between copies, and any rows that span
blocks, are the links: sum_k (A_k x_k - b_k) = 0, or <= 0. With a multiplier u for each link,

    L_k(u) = min { c_k x_k + u (A_k x_k - b_k) : x_k in the MILP relaxation of block k }
    L(u)   = sum_k L_k(u) <= optimum        for any u, with u >= 0 on the inequalities

A round solves all blocks at the same u, in parallel. The first u comes from the duals of the LP,
and a multiplier rule gives each next one. When u has settled, the blocks' relaxations are refined,
and then the blocks merge in pairs, for as long as that gains. Outer approximation turns their
points into solutions, and the bounds of the best round become cuts for the whole program.

Source: Ruiz and Grossmann, "Multiperiod Blend Scheduling Problem", the slides "Lagrangian
decomposition" and "Spatial Decomposition". Refining and merging are our additions.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array

from coordination.lagrangian.block_tasks import (
    BlockOutcome,
    ChooseParts,
    LpDuals,
    SolveBlock,
    WholeDuals,
)
from coordination.lagrangian.cached_block import CachedBlock
from coordination.lagrangian.dual_function import (
    objective_ceiling,
    round_bound,
    round_cuts,
    round_of,
)
from coordination.lagrangian.multipliers import BuiltInRule
from coordination.lagrangian.rules import Multipliers
from coordination.lagrangian.saved import SavedDual
from coordination.outer_approximation.from_blocks import FollowBlocks
from coordination.runtime.context import Task
from coordination.runtime.strategy import Coordinator, Job, Plan
from coordination.state.memory import Memory
from coordination.state.prepared import UserParts
from coordination.state.settings import Method, Partitioning, Settings
from coordination.state.thresholds import is_large_scale, window_length
from subproblems.blocks.blocks import Block, Decomposition
from subproblems.blocks.cut_edges import even_sizes
from subproblems.blocks.cuts import BlockCut
from subproblems.blocks.windows import BlockGrid
from subproblems.program.arrays import Floats
from subproblems.program.partition import Partition
from subproblems.program.program import Program
from subproblems.relaxations.refinement import refined
from subproblems.relaxations.relaxation import Relaxation

_COARSEST = {
    Partitioning.ADAPTIVE: Relaxation(),
    Partitioning.PMCR: Relaxation(ratios=True, partitions=2),
    Partitioning.NMDT: Relaxation(ratios=True, digits=1),
}
_REFINEMENTS = 3  # of the blocks, before they are merged
_STATED_REFINEMENTS = 12  # of blocks that cannot grow
_MOST_FOR_INTERIOR = 600_000  # entries of the matrix
_WORTH_A_ROUND = 0.015  # of the gap; after a smaller gain, longer windows are tried

Outcome = TypeVar("Outcome")
Steps = Generator[Sequence[Task | Job], list[Any], Outcome]


@dataclass
class _BlockState:
    """The coordinator's record of one block."""

    cached: CachedBlock
    description: str
    relaxation: Relaxation
    seconds: float = 0.0  # of its last solve
    is_relaxed: bool = True  # in its last solve

    @classmethod
    def of(cls, block: Block, relaxation: Relaxation) -> "_BlockState":
        """Return the record of a block that has not been solved yet."""
        rows = ", ".join(f"{k} {n}" for k, n in sorted(block.program.rows_by_label().items()))
        return cls(CachedBlock(block), f"{block.name} ({rows})", relaxation)


class Lagrangian:
    """The rounds of the method, as a plan for `Rounds`.

    Args:
        program: The program to bound.
        settings: Choose the blocks, their relaxations and the multiplier rule.
        user: The user's own blocks and rule, which take precedence.
        coordinator: Takes the bounds, and the blocks' points for the user's heuristic.
        memory: Gives the state to resume from, and keeps the latest one.
        may_merge: Whether blocks may merge. Stated blocks and fixed windows never do.

    Attributes:
        rounds: How many rounds have ended.
        has_prices: Whether some LP has given multipliers to start from.
        is_past_lps: Whether all of those LPs have ended.
        has_no_duals: Whether the last of them gave no duals, as when it is infeasible.
    """

    def __init__(
        self,
        program: Program,
        settings: Settings,
        user: UserParts,
        coordinator: Coordinator,
        memory: Memory,
        may_merge: bool,
    ) -> None:
        self._program, self._settings, self._stated = program, settings, user.partition
        self._coordinator, self._memory = coordinator, memory
        self._ledger, self._clock = coordinator.ledger, coordinator.clock
        self._may_merge = may_merge and not settings.window
        self._coarsest = _COARSEST[settings.partitioning]
        if settings.keep_ratios:
            self._coarsest = replace(self._coarsest, ratios=True)
        built_in = Multipliers(settings.multipliers).load()
        self._rule = user.multiplier_rule or built_in.for_program(program, self._stated is not None)
        self._is_large_scale = is_large_scale(program)
        self._follows_blocks = not (self._is_large_scale and user.search)
        self._ceiling = objective_ceiling(program.linear)
        self._layout: BlockGrid | None = None
        self._best_round: tuple[float, Callable[[], list[BlockCut]]] = -inf, list
        self._was_cut_short = False  # some block of the last round
        self.rounds, self.has_prices, self.is_past_lps, self.has_no_duals = 0, False, False, False

    def cuts_above(self, bound: float) -> list[BlockCut]:
        """Return the cuts of the best round, if that beats this bound and all other methods."""
        best, cuts = self._best_round
        return cuts() if best > bound and best >= self._ledger.bound else []

    def plan(self) -> Plan:
        """Yield the tasks of each round, until neither refining nor merging is left to do."""
        program, stated, saved = self._program, self._stated, self._recalled()
        if stated is not None:
            split = Decomposition.of(program, stated)
            (start,) = [saved.multipliers] if saved else (yield [LpDuals(split, self._coarsest)])
            yield from self._climb(split, start, _STATED_REFINEMENTS, saved)
            return
        layout = saved.layout if saved and saved.layout else (yield from self._first_layout())
        partition = layout.partition(program)
        prices = None if saved else (yield from self._first_prices(partition))
        shorter: tuple[BlockGrid, Decomposition, Floats] | None = None
        while True:
            self._layout, split = layout, Decomposition.of(program, partition)
            before = self._best_round[0]
            merges = self._may_merge and len(split.blocks) > 1
            # On a long horizon, most of the gap lies at the borders.
            refinements = None if merges and self._is_large_scale else _REFINEMENTS
            start = saved.multipliers if saved else split.multipliers(prices)
            best = yield from self._climb(split, start, refinements, saved)
            is_too_long = self._was_cut_short and self._best_round[0] <= before
            # Only `auto` has other methods to close the gap.
            if shorter and is_too_long and self._settings.method == Method.AUTO:
                self._layout, split, best = shorter
                yield from self._climb(split, best, _REFINEMENTS, None)
                return
            if not merges:
                return
            shorter = layout, split, best
            layout, joining = layout.merged()
            partition, saved = layout.partition(program), None
            prices = joining @ split.prices(best)

    @property
    def _choices(self) -> str:
        own = self._settings
        return f"{own.window} {own.parts} {own.part_sizes} {own.partitioning} {own.keep_ratios}"

    def _recalled(self) -> SavedDual | None:
        saved = SavedDual.load(self._memory)
        if saved is None or saved.choices != self._choices:
            return None
        self.has_prices = self.is_past_lps = True
        if isinstance(self._rule, BuiltInRule):
            self._rule.restore(saved.rule_state())
        return saved

    def _remember(
        self, multipliers: Floats, states: list[_BlockState], rule: Callable[[], dict[str, Any]]
    ) -> None:
        if not self.has_no_duals:
            relaxations = [state.relaxation for state in states]
            SavedDual(self._choices, self._layout, multipliers, relaxations, rule).save(
                self._memory
            )

    def _first_layout(self) -> Steps[BlockGrid]:
        program, settings, part = self._program, self._settings, None
        if settings.parts > 1:
            sizes = settings.part_sizes or tuple(even_sizes(program.nodes, settings.parts))
            (part,) = yield [ChooseParts(sizes)]
        length = settings.window or window_length(program, settings.parts)
        return BlockGrid.of(program, length, part)

    def _first_prices(self, partition: Partition) -> Steps[csr_array]:
        program, found = self._program, []
        task = WholeDuals(partition.members, self._coarsest, 0.25 * self._clock.remaining)
        tasks = [replace(task, pooled=True)] if self._is_large_scale else []
        if not tasks or program.linear.matrix.nnz < _MOST_FOR_INTERIOR:
            tasks.append(task)
        for task in tasks:
            found += yield [task]
            self.has_prices = True
            self.has_no_duals = not found[-1][1].nnz
            self._ledger.prove(found[-1][0], "LP", lambda: [self._coarsest.build(program)])
        self.is_past_lps = True
        return max(found, key=lambda pair: pair[0])[1]

    def _climb(
        self,
        split: Decomposition,
        multipliers: Floats,
        refinements: int | None,
        saved: SavedDual | None,
    ) -> Steps[Floats]:
        """Run rounds on these blocks, and return the best multipliers.

        The blocks are refined up to `refinements` times. With None, it ends once the bound slows.
        """
        relaxations = saved.relaxations if saved else [self._coarsest] * len(split.blocks)
        states = list(map(_BlockState.of, split.blocks, relaxations))
        self._remember(multipliers, states, saved.rule_state if saved else dict)
        guide: list[Task] = []
        best: tuple[float, Floats, list[Floats]] | None = None
        bounds: list[float] = []
        settled = [-inf, -inf]
        while True:
            outcomes = yield from self._round(states, multipliers, guide)
            if not all(outcome.pool for outcome in outcomes):
                return multipliers
            points = [outcome.pool[0] for outcome in outcomes]
            self._coordinator.show(stitched := split.stitched(points))
            is_exact = not any(outcome.is_relaxed for outcome in outcomes)
            guide = [FollowBlocks(stitched, is_exact)] if self._follows_blocks else []
            if best is None or round_bound(outcomes) > best[0]:
                best = round_bound(outcomes), multipliers, points
            latest = round_of(len(bounds), split, multipliers, outcomes, self._ledger.value)
            bounds.append(bound := best[0])
            gap = min(self._ledger.value - bound, abs(bound) + 1)
            is_slow = len(bounds) > 1 and bound - bounds[-2] < _WORTH_A_ROUND * gap
            if refinements is None and is_slow:
                return best[1]
            rule = self._rule if len(split.floor) else None
            wanted = rule(latest) if rule else None
            self._remember(best[1], states, rule.state if isinstance(rule, BuiltInRule) else dict)
            if wanted is not None:
                multipliers = np.maximum(np.asarray(wanted, float), split.floor)
                continue
            _, multipliers, points = best
            settled.append(bound)
            pays = bool(refinements) and bound - settled[-3] > 0.1 * gap
            if (len(split.floor) and not pays) or not _refine(states, points):
                if guide:
                    yield guide
                return multipliers
            refinements, best, bounds = max((refinements or 0) - 1, 0), None, []

    def _round(
        self, states: list[_BlockState], multipliers: Floats, guide: list[Task]
    ) -> Steps[list[BlockOutcome]]:
        """The slowest blocks go first, and none may take much longer than the usual one."""
        started = self._clock.elapsed
        # A round must end well before the time does, or it proves nothing.
        share = 0.2 * self._clock.remaining * min(self._coordinator.worker_count / len(states), 1)
        usual = float(np.median([state.seconds for state in states])) or inf
        limits = min(max(min(share, 4 * usual), 1.5), 60.0), self._settings.milp_gap
        tasks = [
            SolveBlock(n, s.description, s.relaxation, multipliers[s.cached.block.touched], *limits)
            for n, s in enumerate(states)
        ]
        order = np.argsort([-state.seconds for state in states], kind="stable").tolist()
        jobs = [Job(tasks[n], to_cache={n: states[n].cached}) for n in order]
        done = (yield [*guide, *jobs])[len(guide) :]
        outcomes: list[BlockOutcome] = [done[position] for position in np.argsort(order)]
        for state, outcome in zip(states, outcomes, strict=True):
            state.seconds, state.is_relaxed = outcome.seconds, outcome.is_relaxed
        bound, blocks = round_bound(outcomes), [state.cached.block for state in states]
        self._was_cut_short = not all(outcome.finished for outcome in outcomes)
        if bound > self._best_round[0] and all(outcome.pool for outcome in outcomes):
            self._best_round = bound, partial(round_cuts, blocks, multipliers, outcomes)
        self._ledger.prove(
            inf if bound > self._ceiling else bound,
            "lagrangian",
            lambda: [
                CachedBlock(blocks[t.position]).model(t.relaxation, t.multipliers) for t in tasks
            ],
        )
        each = " ".join(f"{state.seconds:.3f}" for state in states)
        self._coordinator.log(
            f"Lagrangian round of {len(states)} blocks: {bound:.8g} (minimising), in "
            f"{self._clock.elapsed - started:.3f} s: {each}"
        )
        self.rounds += 1
        return outcomes


def _refine(states: list[_BlockState], points: list[Floats]) -> bool:
    before = [state.relaxation for state in states]
    for state, point in zip(states, points, strict=True):
        if state.is_relaxed:
            state.relaxation = refined(state.relaxation, state.cached.block.program, point)
    return before != [state.relaxation for state in states]
