"""Spatial branch and bound on LPs, for models with few decisions. Workers take turns of it."""

from dataclasses import dataclass, field, replace
from heapq import heapify, heappop, heappush
from math import ceil, floor, inf, isfinite

import numpy as np

from coordination.desk import Desk
from coordination.dispatch import Job, Run
from coordination.heuristics import search_once
from coordination.repair import repair, submit_if_better
from subproblems.arrays import Floats
from subproblems.box_lp import BoxLp
from subproblems.propagation import propagate
from subproblems.tightening import optimised_bounds

_TURN = 0.4  # seconds
_SEARCHES = 0.3  # steps of the search for solutions, per turn
_BOXES_PER_TURN = 16
_MOST_BOXES = 200_000  # open at once
_OBBT_EVERY = 4  # levels
_MOST_OBBT_COLUMNS = 20


@dataclass(frozen=True, order=True)
class Box:
    bound: float
    depth: int
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    branched: int | None = field(compare=False, default=None)


@dataclass(frozen=True)
class Explored:
    boxes: list[Box]  # still open
    limit: float  # nothing that was discarded is better than this


@dataclass(frozen=True)
class Explore:
    boxes: list[Box]
    seconds: float

    def __str__(self) -> str:
        return f"branch and bound from {len(self.boxes)} boxes"

    def run(self, desk: Desk) -> Explored:
        brancher, time_left, boxes = desk.kept(_Brancher), desk.within(self.seconds), self.boxes[:]
        brancher.limit = inf
        heapify(boxes)
        while boxes:
            for half in brancher.divide(heappop(boxes)):
                heappush(boxes, half)
            if time_left() <= 0:
                break
        if boxes and self.seconds and desk.random.random() < _SEARCHES:
            search_once(desk)
        return Explored(boxes, brancher.limit)


class _Brancher:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._program = desk, desk.program
        self._lp = BoxLp(desk.program)
        box = desk.program.linear
        self._widths = np.nan_to_num(box.upper - box.lower, posinf=1.0).clip(min=1e-9)
        self._gains, self._tries = np.zeros(box.size), np.zeros(box.size)
        self._rows = inf, self._lp.rows  # with the cutoff at this value
        self._visits, self._next_repair = 0, 1.0
        self.limit = inf

    def divide(self, box: Box) -> list[Box]:
        """The two halves of a box, or none if it is settled."""
        desk = self._desk
        if box.bound >= desk.cutoff:
            return self._discard(box.bound)
        box, point = self._solve(box, learn=True)
        if point is not None and box.bound < desk.cutoff:
            self._visits += 1
            if self._visits >= self._next_repair or self._choose(box, point) is None:
                self._next_repair = 1.3 * self._visits
                desk.show(point)
                repair(desk, point, "branching", reopen=self._visits == 1)
            if box.depth % _OBBT_EVERY == 0 and box.bound < desk.cutoff:
                box, point = self._solve(self._tightened(box, point), learn=False)
        if box.bound >= desk.cutoff:
            return self._discard(box.bound)
        if point is None:  # the LP has failed, so this box keeps the bound that it came with
            return [box] if desk.time_left() <= 0 else self._discard(box.bound)
        if (column := self._choose(box, point)) is None:
            submit_if_better(desk, point, "branching")
            return self._discard(box.bound)
        return self._halves(box, column, point[column])

    def _discard(self, bound: float) -> list[Box]:
        self.limit = min(self.limit, bound)
        return []

    def _solve(self, box: Box, learn: bool) -> tuple[Box, Floats | None]:
        """Tightening goes by the incumbent's value, and no bound is claimed beyond that."""
        desk = self._desk
        if self._rows[0] != desk.value:
            self._rows = desk.value, self._lp.rows.with_cutoff(desk.value)
        cutoff, rows = self._rows
        self.limit = min(self.limit, cutoff)
        rows = replace(rows, lower=box.lower, upper=box.upper)
        lower, upper = propagate(rows, self._program.products, 3) or (box.lower, box.upper)
        value, lp = self._lp.solve(lower, upper, desk.time_left())
        if learn and box.branched is not None and value > -inf:
            room = min(cutoff - box.bound, abs(box.bound) + 1)
            self._gains[box.branched] += np.clip((value - box.bound) / room, 0, 1)
            self._tries[box.branched] += 1
        box = replace(box, bound=max(box.bound, value), lower=lower, upper=upper)
        return box, lp.point() if isfinite(value) else None

    def _errors(self, box: Box, point: Floats) -> Floats:
        """By column, how wrong its products are, as far as dividing it can help."""
        w, x, y = self._program.products.T
        errors = np.abs(point[w] - point[x] * point[y])
        errors = np.where(errors > 1e-8, errors / (self._widths[x] * self._widths[y]), 0.0)
        total = np.bincount(x, errors, len(point)) + np.bincount(y, errors, len(point))
        widths = np.nan_to_num(box.upper - box.lower, posinf=0.0)
        return np.asarray(np.where(widths > 1e-9, total * widths / self._widths, 0.0))

    def _tightened(self, box: Box, point: Floats) -> Box:
        errors = self._errors(box, point)
        columns = np.argsort(-errors)[: min(np.count_nonzero(errors), _MOST_OBBT_COLUMNS)]
        model, lower, upper = (
            self._lp.model(box.lower, box.upper),
            *np.array([box.lower, box.upper]),
        )
        found = optimised_bounds(model, columns, self._rows[0], self._desk.within(2.0))
        lower[columns], upper[columns] = found
        return replace(box, lower=lower, upper=upper)

    def _choose(self, box: Box, point: Floats) -> int | None:
        off = np.abs(point - point.round()) * self._program.linear.integer
        wrong = np.where(off > 1e-7, off, 0.0) if off.max() > 1e-7 else self._errors(box, point)
        if not wrong.any():
            return None
        promise = (self._gains + 0.5) / (self._tries + 1)
        return int(np.argmax(np.sqrt(wrong) * promise))

    def _halves(self, box: Box, column: int, at: float) -> list[Box]:
        low, high = box.lower[column], box.upper[column]
        if self._program.linear.integer[column]:
            end = min(max(floor(at), floor(low)), ceil(high) - 1)
            start = end + 1
        else:
            end = start = 0.5 * np.clip(at, low, high) + 0.25 * (low + high)
        upper, lower = box.upper.copy(), box.lower.copy()
        upper[column], lower[column] = end, start
        below = Box(box.bound, box.depth + 1, box.lower, upper, column)
        return [below, replace(below, lower=lower, upper=box.upper)]


class Branching:
    """The bound is that of the worst box, wherever it is."""

    def __init__(self, run: Run) -> None:
        self._run = run
        box = run.program.linear
        self._open = [Box(-inf, 0, box.lower, box.upper)]
        self._out: dict[int, Box] = {}  # the worst box of each running turn
        self._limit, self._turns = inf, 0

    @property
    def waiting(self) -> bool:
        return 0 < len(self._open) < _MOST_BOXES

    @property
    def finished(self) -> bool:
        return not (self.waiting or self._out)

    def next_job(self) -> Job | None:
        if not self.waiting:
            return None
        free = self._run.workers.count - len(self._out)
        count = min(-(-len(self._open) // free), _BOXES_PER_TURN)
        boxes, turn = [heappop(self._open) for _ in range(count)], self._turns
        self._out[turn], self._turns = boxes[0], turn + 1
        # The first turns are of one box each, so that every worker soon has some.
        seconds = _TURN if turn >= self._run.workers.count - 1 else 0.0
        return Job(Explore(boxes, seconds), lambda explored: self._on_done(turn, explored))

    def _on_done(self, turn: int, explored: Explored) -> None:
        ended, program = self._out.pop(turn), self._run.program
        self._limit = min(self._limit, explored.limit)
        for box in explored.boxes:
            heappush(self._open, box)
        worst = min([*self._open[:1], *self._out.values()], default=replace(ended, bound=inf))
        self._run.ledger.prove(
            min(self._limit, worst.bound),
            "branching",
            lambda: [BoxLp(program).model(worst.lower, worst.upper)],
        )
