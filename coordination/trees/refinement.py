"""Adaptive refinement: solve a MILP relaxation of the whole, and tighten it only where it is wrong.

The first relaxation R_0 leaves the mixtures free, and has McCormick envelopes for other products.
If the optimum x_n of R_n is no solution, R_(n+1) cuts it off: by a disjunction

    trait <= level in every part of a mixture    or    trait >= level in every part

at the level that x_n has, or by a breakpoint of a piecewise envelope. Every solution stays, so

    min R_0 <= min R_1 <= ... <= optimum

Each node of the tree is such a series, and keeps one worker busy. For a free worker, a node is
divided on a binary, and its halves inherit its refinements. So is a node whose long solve has to be
repeated: a half that closes then stays closed, however often the other is refined.
`refinement_tasks.py` has the work.

The scheme is our own. Its piecewise envelopes are those of Castillo Castillo, Castro and Mahalec,
"Global optimization of nonlinear blend-scheduling problems", section 4, with uneven pieces.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from math import inf, log2

from coordination.runtime.strategy import Coordinator, Job
from coordination.state.memory import Memory
from coordination.state.saved_relaxations import relaxation_as_json, relaxation_from_json
from coordination.state.settings import Component, Settings
from coordination.trees.open_nodes import OpenNodes
from coordination.trees.refinement_tasks import LARGE, NodeOutcome, ProbeNode, Region, SolveNode
from subproblems.blocks.cuts import BlockCut
from subproblems.program.arrays import Floats
from subproblems.program.program import Program
from subproblems.relaxations.relaxation import Relaxation
from subproblems.tightening.obbt import Probed

_KEY = "refinement"  # in the memory
_YOUNGEST_TO_PROBE = 1.0  # seconds
# Half a node is not much easier than the whole, so stopping one pays only after free workers
# have waited this many seconds between them.
_WAIT_BEFORE_STOPPING = 30.0
# A node that will not catch up with another method's bound rests, and so frees its worker.
_YOUNGEST_TO_REST = 5.0  # seconds
_LONGEST_VIEW = 16  # times its age: how far ahead its pace is carried on
_REST = 12  # times the time so far
_MARGIN = 0.03  # of the gap


@dataclass(eq=False)
class _Node:
    region: Region
    number: int  # in the order of creation
    bound: float = -inf
    job: Job | None = None
    started: float = 0.0
    reports: list[tuple[float, float]] = field(default_factory=list)  # (age, bound) of this solve
    probing: bool = False
    division: Probed | None = None
    rests_until: float = 0.0


class RefinementTree:
    """The strategy that solves, refines and divides the relaxation of the whole program.

    HiGHS cannot hand over part of a running search. So a node is divided for a free worker when it
    has to start again anyway, or when its pace says that it still has far to go.

    Args:
        program: The program to bound.
        box: The lower and upper bounds of the root.
        settings: The settings of the search.
        coordinator: Takes the bounds.
        memory: Gives the refinements to start from, and keeps the latest ones.
        may_divide: Whether free workers are better spent on the tree than on heuristics by now.
        has_rival: Whether another method has the best bound, and can still raise it.
        cuts_above: Gives cuts that raise the relaxation above a bound, if there are any.
    """

    def __init__(
        self,
        program: Program,
        box: tuple[Floats, Floats],
        settings: Settings,
        coordinator: Coordinator,
        memory: Memory,
        may_divide: Callable[[], bool],
        has_rival: Callable[[], bool],
        cuts_above: Callable[[float], Sequence[BlockCut]] = lambda bound: (),
    ) -> None:
        self._cuts_above = cuts_above
        self._program, self._settings, self._may_divide = program, settings, may_divide
        self._coordinator, self._memory, self._has_rival = coordinator, memory, has_rival
        self._ledger, self._clock = coordinator.ledger, coordinator.clock
        self._numbers = count()
        root = Region(*box, replace(_recalled(memory), ratios=settings.keep_ratios))
        self._nodes = OpenNodes(lambda node: node.number, [_Node(root, next(self._numbers))])
        self._stuck: list[_Node] = []  # discarded, and kept only as evidence for the bound

    @property
    def waiting(self) -> bool:
        """Whether a node that does not close the gap, and does not rest, has no worker."""
        first = self._nodes.first()
        if first is None or (self._clock.elapsed < first.rests_until and self._has_rival()):
            return False
        return not self._ledger.closes(first.bound)

    @property
    def finished(self) -> bool:
        return not self._open()

    def next_job(self) -> Job | None:
        """Return a job that solves a waiting node, or else one that probes a running node."""
        if self.waiting:
            return self._start(self._nodes.start(1))
        if not (self._settings.uses(Component.TREE_SPLIT) and self._may_divide()):
            return None
        for node in sorted(self._open(), key=lambda node: (node.bound, node.number)):
            if not node.probing and self._age(node) > _YOUNGEST_TO_PROBE and self._has_time(node):
                node.probing = True
                task = ProbeNode.after(node.region, self._age(node))
                return Job(task, partial(self._on_probed, node))
            if node.division and node.job and self._is_far_from_done(node):
                self._coordinator.cancel(node.job)
                break
        return None

    def _leaves(self) -> list[_Node]:
        return [*self._nodes.waiting(), *(node for (node,) in self._nodes.running)]

    def _open(self) -> list[_Node]:
        return [node for node in self._leaves() if not self._ledger.closes(node.bound)]

    def _spare_workers(self) -> int:
        return self._coordinator.worker_count - len(self._open())

    def _age(self, node: _Node) -> float:
        return self._clock.elapsed - node.started

    def _start(self, batch: list[_Node]) -> Job:
        (node,), alone = batch, self._coordinator.worker_count == 1
        search_share = 0.6 if alone else 0.3 if self._spare_workers() <= 0 else 0.0
        node.started, node.reports = self._clock.elapsed, []
        if cuts := self._cuts_above(node.bound):
            node.region = replace(node.region, cuts=cuts)
        task = SolveNode(node.region, search_share)
        node.job = Job(task, partial(self._on_done, batch), partial(self._on_bound, node))
        return node.job

    def _has_time(self, node: _Node) -> bool:
        """Whether parts that start now can overtake the node."""
        return self._ledger.best is not None and self._age(node) < self._clock.remaining / 2

    def _is_far_from_done(self, node: _Node) -> bool:
        age, free = self._age(node), self._spare_workers()
        if age * free < _WAIT_BEFORE_STOPPING or not node.reports or not self._has_time(node):
            return False
        return self._ledger.cutoff - node.reports[-1][1] > 3 * self._pace(node)

    def _pace(self, node: _Node) -> float:
        """Return by how much the bound of this solve has risen in the second half of its time."""
        halfway = max(bisect_left(node.reports, (self._age(node) / 2, -inf)) - 1, 0)
        return node.reports[-1][1] - node.reports[halfway][1]

    def _is_outrun(self, node: _Node) -> bool:
        """Whether it stays behind a rival, if its pace goes on.

        On a large model each doubling of the time gains about what the last has. A small one may
        be searched to the end, and there each second gains about as much as the last.
        """
        ledger, age = self._ledger, self._age(node)
        if age < max(_YOUNGEST_TO_REST, node.started / 4) or not self._has_rival():
            return False
        view = min(1 + self._clock.remaining / age, _LONGEST_VIEW)
        paces = log2(view) if len(self._program.switches) >= LARGE else 2 * (view - 1)
        reach = node.bound + paces * self._pace(node)
        return ledger.bound - reach > _MARGIN * (ledger.value - ledger.bound)

    def _on_bound(self, node: _Node, bound: float) -> None:
        node.reports.append((self._age(node), bound))
        node.bound = max(node.bound, bound)
        regions = [leaf.region for leaf in (*self._leaves(), *self._stuck)]
        self._ledger.prove(
            self._nodes.bound, "refinement", lambda: [r.model(self._program) for r in regions]
        )
        if node.job and self._is_outrun(node):
            node.rests_until = _REST * self._clock.elapsed
            self._coordinator.cancel(node.job)

    def _on_probed(self, node: _Node, probed: Probed) -> None:
        if probed.strongest is not None:
            node.division = probed

    def _on_done(self, batch: list[_Node], outcome: NodeOutcome) -> None:
        (node,) = batch
        is_stuck = outcome.stuck and node.region.strict  # a first time earns it a strict solve
        strict, node.job = outcome.stuck or node.region.strict, None
        node.region = replace(node.region, relaxation=outcome.relaxation, strict=strict)
        self._memory.save(_KEY, partial(relaxation_as_json, outcome.relaxation))
        if outcome.division:
            self._on_probed(node, outcome.division)
        is_divided = outcome.division or self._spare_workers() > 0
        if is_stuck:
            self._stuck.append(node)
            self._nodes.finish(batch, [], node.bound)
        elif node.division and node in self._open() and is_divided:
            self._nodes.finish(batch, self._halves(node, node.division), node.division.limit)
        else:
            self._nodes.finish(batch, [node])

    def _halves(self, node: _Node, probed: Probed) -> list[_Node]:
        halves = []
        for side in (0.0, 1.0):
            lower, upper = probed.lower.copy(), probed.upper.copy()
            lower[probed.strongest] = upper[probed.strongest] = side
            region = replace(node.region, lower=lower, upper=upper)
            halves.append(_Node(region, next(self._numbers), node.bound))
        return halves


def _recalled(memory: Memory) -> Relaxation:
    data = memory.load(_KEY)
    return Relaxation() if data is None else relaxation_from_json(data)


def describe_refinement(memory: Memory) -> str:
    """Return how many refinements of the whole program the memory holds, for the log."""
    saved = _recalled(memory)
    return f"{len(saved.branchings) + sum(map(len, saved.breakpoints.values()))} refinements"
