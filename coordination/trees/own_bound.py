"""A problem's own `Bounder`, whose best-first tree runs beside the built-in methods.

Its bound counts only once it passes theirs. So that it gets the time to do so, its progress earns
it a share even while it is behind: that progress, times the fourth power of the ratio of the gaps.
"""

import pickle
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import inf, isfinite
from typing import Any

from coordination.extensions import Arrays, Node
from coordination.heuristics.own_search import OwnSearchContext
from coordination.runtime.context import WorkerContext
from coordination.runtime.strategy import Coordinator, Job
from coordination.state.memory import OWN_BOUND, Memory, arrays_as_json, arrays_from_json
from coordination.trees.open_nodes import newest_first

_PAUSE = 0.2  # seconds, after the bounder has said that it is not ready
_MOST_BYTES = 160e6  # in the open nodes


@dataclass(frozen=True)
class _Bounded:
    """What a call of the bounder has given."""

    parts: list[Node] | None
    value: float  # the bounder may drop whatever is no better
    kept: Arrays | None  # if they are new
    warnings: list[str]


@dataclass(frozen=True)
class Bound:
    """The task that gives one node to the bounder. Contents stay pickled outside it.

    So the coordinator can weigh them, and loads none of the bounder's libraries.
    """

    activity = "the problem's own bound"

    node: Node | None  # None for the whole
    kept: Arrays | None

    def __str__(self) -> str:
        return "the problem's own bound, " + ("of the whole" if self.node is None else "of a node")

    def run(self, context: WorkerContext) -> _Bounded:
        """Return the node's parts, and what else the bounder has left."""
        own, node = context.cached(OwnSearchContext), self.node
        own.kept, own.warnings = self.kept, []
        parts = own.bound(node and _converted(node, pickle.loads))
        if parts is not None:
            parts = [p if p.content is None else _converted(p, pickle.dumps) for p in parts]
        return _Bounded(
            parts, context.value, None if own.kept is self.kept else own.kept, own.warnings
        )


def _converted(node: Node, convert: Callable[[Any], Any]) -> Node:
    return Node(node.bound, convert(node.content), list(map(convert, node.pieces)))


@dataclass(frozen=True)
class Work:
    """The task that gives one pickled piece of a node to the bounder."""

    activity = Bound.activity

    piece: bytes

    def __str__(self) -> str:
        return "the problem's own bound, a piece"

    def run(self, context: WorkerContext) -> bytes:
        """Return the pickled outcome."""
        return pickle.dumps(context.cached(OwnSearchContext).work(pickle.loads(self.piece)))


class OwnBound:
    """The strategy that deals the open nodes of the problem's bounder out to the workers.

    Args:
        coordinator: Takes the bounds.
        memory: Gives and takes what the bounder keeps.
        exists: Whether there is a bounder. Without one it is finished from the start.

    Attributes:
        has_begun: Whether the bounder has bounded the whole.
        rise: By how much its bound has risen since its first one; None until it gives a second.
    """

    waiting = False

    def __init__(self, coordinator: Coordinator, memory: Memory, exists: bool = True) -> None:
        self._ledger, self._clock, self._memory = coordinator.ledger, coordinator.clock, memory
        self._whole = Node(-inf, b"")
        self._nodes = newest_first([self._whole] * exists)
        self._bytes, self._paused_until = 0, 0.0
        self._ready: deque[Job] = deque()  # on nodes that already count as running
        self.has_begun, self._first_bound = False, -inf
        self.rise: float | None = None

    @property
    def finished(self) -> bool:
        """Whether its bound can rise no more."""
        return not self._nodes.running and not self._has_work

    @property
    def leads(self) -> bool:
        """Whether it has the best bound, and can still raise it."""
        return self._nodes.bound >= self._ledger.bound > -inf and not self.finished

    @property
    def _has_work(self) -> bool:
        first, limit = self._nodes.first(), min(self._nodes.discarded, self._ledger.cutoff)
        return first is not None and first.bound < limit and self._bytes < _MOST_BYTES

    def next_job(self) -> Job | None:
        """Return a job on the node with the lowest bound, unless the bounder needs a pause."""
        if not self._ready and self._has_work and self._clock.elapsed >= self._paused_until:
            self._begin(self._nodes.start(1))
        return self._ready.popleft() if self._ready else None

    def _begin(self, batch: list[Node]) -> None:
        """Queue the pieces of the node, and the node itself once all of them are done."""
        (node,), outcomes = batch, {}

        def collect(position: int, outcome: bytes) -> None:
            outcomes[position] = outcome
            if len(outcomes) == len(node.pieces):
                done = replace(node, pieces=[outcomes[n] for n in sorted(outcomes)])
                self._ready.append(self._job_on(done, batch))

        jobs = [Job(Work(piece), partial(collect, n)) for n, piece in enumerate(node.pieces)]
        self._ready.extend(jobs or [self._job_on(node, batch)])

    def _job_on(self, node: Node, batch: list[Node]) -> Job:
        is_whole = node is self._whole
        kept = arrays_from_json(self._memory.load(OWN_BOUND)) if is_whole else None
        job = Job(Bound(None if is_whole else node, kept))
        job.on_done = partial(self._on_done, job, batch)
        return job

    def _on_done(self, job: Job, batch: list[Node], outcome: _Bounded) -> None:
        (node,), ledger, before = batch, self._ledger, self._nodes.bound
        for warning in outcome.warnings:
            ledger.warn(warning)
        if outcome.kept is not None:
            self._memory.save(OWN_BOUND, partial(arrays_as_json, outcome.kept))
        if outcome.parts is None:
            self._paused_until = self._clock.elapsed + _PAUSE
            self._nodes.finish(batch, batch)
            return
        parts = [replace(part, bound=max(part.bound, node.bound)) for part in outcome.parts]
        left = [p for p in parts if p.content is not None and p.bound < ledger.cutoff]
        ended = (p.bound for p in parts if p.content is None or p.bound >= ledger.cutoff)
        self._nodes.finish(batch, left, min([outcome.value, *ended]))
        self._bytes += sum(len(part.content) for part in left) - len(node.content)
        self.has_begun, bound = True, self._nodes.bound
        if self._first_bound == -inf:
            self._first_bound = bound
        elif any(part.bound > -inf for part in outcome.parts):
            self.rise = bound - self._first_bound
        if isfinite(ledger.value - before) and bound < ledger.bound:
            job.gain += (bound - before) * (
                (ledger.value - ledger.bound) / (ledger.value - bound)
            ) ** 4
        ledger.prove(bound, "own bound", list)
