"""Our own branch and bound. It chooses a pattern, and then divides the boxes of `relaxation`.

For a lone reactor it chooses the number of campaigns of each product, bounded by `counts`, and then
their sequence, from `sequences`. For several it takes the runs of one product after another from
`placements`, and bounds the pattern after each. A product that is still missing counts with its
least cost, from `any_points`.

Scenarios get their patterns one after another. One that has none yet counts with its floor: a
lower bound on its cost if it had the tanks to itself.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from decomp.modelling import Node, SearchContext
from decomp.problems.tank_sizing.any_points import least_daily_cost
from decomp.problems.tank_sizing.counts import CountBounds
from decomp.problems.tank_sizing.cycle import Cycles
from decomp.problems.tank_sizing.pattern import INSTANT, Pattern, Run
from decomp.problems.tank_sizing.placements import further_runs, is_listed, on_reactors
from decomp.problems.tank_sizing.plant import Plant
from decomp.problems.tank_sizing.relaxation import Relaxation
from decomp.problems.tank_sizing.sequences import Order, extensions

_AT_ONCE = 5  # campaigns that a step adds to a sequence
_ROUNDS = 6  # of tightening, before a box is divided
_MOST_FAILURES = 3  # in a row, of LPs, before a box is left with the bound that it has
_BRIEF = 0.1  # of a cycle. A product that takes no more forces a short slot, and is placed first
_MOMENT = 1e-5  # of the longest slot: one that is there only to part two runs


@dataclass(frozen=True)
class _Choosing:
    """A node that is choosing the pattern of the next scenario."""

    patterns: tuple[Pattern, ...] = ()
    settled: float = 0.0  # the bound of the scenarios that have their patterns
    box: np.ndarray | None = None  # and their box
    counts: tuple[int, ...] = ()  # for a lone reactor
    prefix: Order = (0,)
    runs: tuple[Run, ...] = ()  # for several
    placed: int = 0  # products that have all their runs


@dataclass(frozen=True)
class _Boxed:
    """A node with patterns for the first scenarios, and a box. The last may lack products."""

    patterns: tuple[Pattern, ...]
    box: np.ndarray | None  # it may lack the last sides
    failures: int = 0


class PatternTree:
    """The brancher of `plant`, where `floors` has the floor of each scenario.

    A call yields the children of a node, with their bounds. The root is None.
    """

    def __init__(self, plant: Plant, floors: Sequence[float]) -> None:
        self._plant, self._floors = plant, floors
        self._counts: dict[int, CountBounds] = {}
        self._least: dict[tuple[int, int], float] = {}

    def __call__(self, node: Node | None, context: SearchContext) -> Iterator[Node]:
        content = _Choosing() if node is None else node.content
        if isinstance(content, _Boxed):
            return self._boxes(content, context)
        if self._plant.reactors > 1:
            return self._placed(content)
        if len(content.counts) < self._plant.count:
            return self._counted(content)
        return self._ordered(content, context)

    def _count_bounds(self, s: int) -> CountBounds:
        if s not in self._counts:
            self._counts[s] = CountBounds(self._plant, self._plant.demands[s])
        return self._counts[s]

    def _counted(self, content: _Choosing) -> Iterator[Node]:
        plant, s, counts = self._plant, len(content.patterns), content.counts
        most = plant.points - sum(counts) - (plant.count - len(counts) - 1)
        for count in range(1, min(most, plant.points // 2) + 1):
            scenario = max(self._count_bounds(s).bound(longer := (*counts, count)), self._floors[s])
            bound = content.settled + scenario + sum(self._floors[s + 1 :])
            yield Node(bound, replace(content, counts=longer))

    def _ordered(self, content: _Choosing, context: SearchContext) -> Iterator[Node]:
        s, count = len(content.patterns), self._plant.count
        most = context.value() - content.settled - sum(self._floors[s + 1 :])
        box = self._count_bounds(s).box(content.counts, most)
        if content.box is not None:
            box = np.hstack([content.box, box[:, count:]])
        for prefix in extensions(content.prefix, content.counts, len(content.prefix) + _AT_ONCE):
            if len(prefix) == sum(content.counts):
                yield Node(-inf, _Boxed((*content.patterns, Pattern.of([prefix])), box))
            else:
                yield Node(-inf, replace(content, prefix=prefix))

    def _placed(self, content: _Choosing) -> Iterator[Node]:
        """Give the product whose turn it is a further run, or none."""
        plant, s = self._plant, len(content.patterns)
        demand, pattern = plant.demands[s], Pattern(plant.points, content.runs)
        is_brief = demand.daily < _BRIEF * plant.rate[:, 0]
        product = int(np.lexsort((-demand.daily * plant.holding, ~is_brief))[content.placed])
        bound = content.settled + sum(self._floors[s:])
        for run in further_runs(plant, pattern, product, plant.may_last(demand)[product]):
            yield Node(bound, replace(content, runs=(*content.runs, run)))
        if product in pattern.products and is_listed(plant, pattern):
            is_last = content.placed + 1 == plant.count
            for own in on_reactors(plant, pattern) if is_last else [pattern]:
                yield Node(bound, _Boxed((*content.patterns, own), content.box))

    def _rest(self, patterns: tuple[Pattern, ...]) -> float:
        """Return a lower bound on the cost of the scenarios and products that `patterns` lack."""
        plant, s = self._plant, len(patterns) - 1
        missing = set(range(plant.count)) - patterns[-1].products
        for p in (p for p in missing if (s, p) not in self._least):
            self._least[s, p] = least_daily_cost(plant, plant.demands[s], [p])
        products = plant.demands[s].weight * sum(self._least[s, p] for p in missing)
        return products + sum(self._floors[s + 1 :])

    def _boxes(self, content: _Boxed, context: SearchContext) -> Iterator[Node]:
        patterns, rest = content.patterns, self._rest(content.patterns)
        relaxation = Relaxation(cycles := Cycles(self._plant, patterns))
        others = sum(self._floors) - self._floors[len(patterns) - 1]
        limits = self._plant.affordable(cycles.terms[-1].demand, context.value() - others)
        box, bound, last = relaxation.within(content.box, *limits), -inf, patterns[-1]
        is_whole = len(patterns) == len(self._floors) and last.reactors is not None
        for _ in range(_ROUNDS):
            margin = (
                context.value() - context.cutoff()
                if context.value() < inf
                else 1e-3 * (rest + cycles.varying(cycles.usual))
            )
            solved = relaxation.solve(box, context.cutoff() - rest, 0.1 * margin)
            before, bound = bound, max(bound, solved.bound + rest)
            if solved.point is None or solved.errors is None:
                break
            if is_whole:
                offer(cycles, solved.point, context)
            if bound >= context.cutoff() or solved.errors.sum() < 0.1 * margin:
                break
            box = relaxation.tightened(box, solved, context.value() - rest, 0.01 * margin)
            if bound - before < 0.25 * (context.cutoff() - before):
                break
        if bound >= context.cutoff():
            yield Node(bound)
        elif last.reactors is None:
            onward = _Choosing(patterns[:-1], box=relaxation.shared(box), runs=last.runs)
            yield Node(bound, replace(onward, placed=len(last.products)))
        elif solved.errors is None:  # nothing is known, and a smaller box may be easier
            for half in relaxation.blind_halves(box):
                again = _Boxed(patterns, half, content.failures + 1)
                yield Node(bound, again if content.failures < _MOST_FAILURES else None)
        elif not is_whole:
            yield Node(bound, _Choosing(patterns, bound - rest, box))
        elif (solved.errors * (box[1] > box[0])).max() > 1e-10 * abs(bound):
            yield from (
                Node(bound, _Boxed(patterns, half)) for half in relaxation.halves(box, solved)
            )
        else:
            is_new = content.box is None or not np.array_equal(box, content.box)
            yield Node(bound, _Boxed(patterns, box) if is_new else None)


def offer(cycles: Cycles, x: np.ndarray, context: SearchContext) -> None:
    """Submit `x`, and a local optimum from it, through `context` if they beat the incumbent.

    `x` is a point that keeps the linear limits of `cycles`. Its tanks are rounded up first.
    """
    x = cycles.with_real_tanks(x)
    if cycles.cost(x)[0] < context.value() * (1 - 1e-8):
        for point in (cycles.polished(x), x):
            if point is not None and cycles.cost(point)[0] < context.value():
                context.submit(cycles.values(point))
    # A design leaves out a slot of no length, which would change the setups around it.
    is_slot = sum(terms.cycle for terms in cycles.terms) > 0
    if x[is_slot].min() <= INSTANT and cycles.cost(x)[0] < context.value() * (1 - 1e-6):
        point = cycles.polished(x, max(_MOMENT * x[is_slot].max(), 2 * INSTANT))
        if point is None or not context.submit(cycles.values(point)):
            context.submit(cycles.values(np.where(is_slot, x.clip(min=1.1 * INSTANT), x)))
