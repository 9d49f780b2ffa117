"""Best-first branch and bound with a problem's own `Brancher`.

The brancher divides a node into parts, and bounds each. A part keeps at least its parent's bound,

    bound(part) = max(the brancher's bound, bound(parent))

and is discarded once that reaches the cutoff. `open_nodes.py` gives the bound of the tree. The
mathematics of the bounds is the brancher's, and the proof trusts it.
"""

from dataclasses import dataclass
from functools import partial
from math import inf

from coordination.extensions import Node
from coordination.heuristics.own_search import OwnSearchContext, has_own_search
from coordination.runtime.context import WorkerContext
from coordination.runtime.strategy import Coordinator, Job
from coordination.trees.open_nodes import newest_first

_SECONDS_PER_TASK, _NODES_PER_TASK = 0.25, 8
_MOST_NODES = 500_000  # open at once


@dataclass(frozen=True)
class Divide:
    """The task that divides nodes and their parts, the lowest bound first, for a short time."""

    activity = "branch and bound"

    nodes: list[Node] | None  # None for the whole

    def __str__(self) -> str:
        return f"the problem's own branching, from {len(self.nodes or [None])} nodes"

    def run(self, context: WorkerContext) -> tuple[list[Node], float]:
        """Return the nodes that are still open, and a bound for all that was discarded."""
        own, time_left = context.cached(OwnSearchContext), context.within(_SECONDS_PER_TASK)
        if self.nodes is None:
            context.cached(_Searches).run()  # a brancher may need a cost to narrow its first nodes
            return own.divide(None), context.value
        nodes = newest_first(self.nodes[::-1])
        while nodes:
            node = nodes.pop()
            if node.content is None or node.bound >= context.cutoff:
                nodes.discard(node.bound)
                continue
            nodes.add(Node(max(part.bound, node.bound), part.content) for part in own.divide(node))
            if time_left() <= 0:
                break
        if nodes:
            context.cached(_Searches).run()
        # The brancher may drop whatever is no better than the incumbent.
        return nodes.waiting()[::-1], min(nodes.discarded, context.value)


class _Searches:
    """Steps of the problem's own search, which get rarer while they find nothing."""

    def __init__(self, context: WorkerContext) -> None:
        self._context, self._due, self._pause = context, 0.0, 0.5

    def run(self) -> None:
        """Take a step, if the problem has a search and one is due."""
        context, started, before = self._context, self._context.clock.elapsed, self._context.value
        if has_own_search(context) and started >= self._due:
            context.cached(OwnSearchContext).step()
            self._pause = 0.5 if context.value < before else min(1.03 * self._pause, 10.0)
            self._due = context.clock.elapsed + self._pause * (context.clock.elapsed - started)


class OwnTree:
    """The strategy that deals the open nodes of the problem's brancher out to the workers."""

    def __init__(self, coordinator: Coordinator) -> None:
        self._coordinator, self._whole = coordinator, Node(-inf)
        self._nodes = newest_first([self._whole])

    @property
    def waiting(self) -> bool:
        return 0 < len(self._nodes) < _MOST_NODES

    def next_job(self) -> Job | None:
        """Return a job on the nodes with the lowest bounds, if any wait."""
        if not self.waiting:
            return None
        batch = self._nodes.start(_NODES_PER_TASK, self._coordinator.worker_count)
        task = Divide(None if batch[0] is self._whole else batch)
        return Job(task, partial(self._on_done, batch))

    def _on_done(self, batch: list[Node], outcome: tuple[list[Node], float]) -> None:
        self._nodes.finish(batch, *outcome)
        self._coordinator.ledger.prove(self._nodes.bound, "branching", list)
