"""The work on the boxes of spatial branch and bound. `spatial.py` has the mathematics.

A box is narrowed by propagation, bounded by its LP and, on every fourth level, narrowed by OBBT. It
is then divided on a fractional integer or, without one, on an argument of the most violated terms.
The choice is weighted by how much dividing each column has raised the bound before. A product that
must be zero is divided into x = 0 and y = 0. An infinite range loses a finite piece at a time.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf, isfinite, sqrt

import numpy as np

from coordination.heuristics.repair import repair, solve_fixed, submit_if_better
from coordination.heuristics.steps import search_once
from coordination.runtime.context import WorkerContext
from coordination.trees.open_nodes import OpenNodes
from subproblems.program.arrays import Floats
from subproblems.relaxations.box_lp import BoxLp
from subproblems.relaxations.refinement import harmless
from subproblems.tightening.obbt import optimised_bounds

_SEARCHES = 0.3  # steps of the search for solutions, per task
_OBBT_EVERY = 4  # levels
_MOST_OBBT_COLUMNS = 20
_WIDE = 2.0**14  # a scaled column that reaches further is divided by orders of magnitude
_MOST_FAILURES = 30  # of LPs in a row, on the way down to a box
_ROUNDS_OF_PLANES = 6
_FARTHEST = 1e9  # an infinite range that starts here is not divided again
_MOST_UNBOUNDED = 300  # boxes whose LPs give no bound, on one worker


@dataclass(frozen=True, eq=False)
class Box:
    """A node of the tree: bounds on every column."""

    bound: float
    depth: int
    lower: Floats
    upper: Floats
    branched: int | None = None  # the column that was divided last
    failures: int = 0  # of LPs in a row, on the way down to it


def open_boxes(boxes: Iterable[Box]) -> OpenNodes[Box]:
    """Return a queue of these boxes. Of equal bounds, the shallower box comes first."""
    return OpenNodes(lambda box: box.depth, boxes)


@dataclass(frozen=True)
class Explored:
    """What is left of the boxes of a task."""

    boxes: list[Box]  # still open
    limit: float  # nothing that was discarded is better than this


@dataclass(frozen=True)
class Explore:
    """The task that divides `boxes` and their parts, the lowest bound first, for `seconds`."""

    activity = "branch and bound"

    boxes: list[Box]
    seconds: float

    def __str__(self) -> str:
        return f"branch and bound from {len(self.boxes)} boxes"

    def run(self, context: WorkerContext) -> Explored:
        """Return the boxes that are still open, and a bound for all that was discarded."""
        brancher, time_left = context.cached(_Brancher), context.within(self.seconds)
        boxes, brancher.limit = open_boxes(self.boxes), inf
        while boxes:
            boxes.add(brancher.divide(boxes.pop()))
            if time_left() <= 0:
                break
        if boxes and self.seconds and context.random.random() < _SEARCHES:
            search_once(context)
        return Explored(boxes.waiting(), brancher.limit)


class _Brancher:
    """Bounds and divides boxes on one worker, and learns which columns are worth dividing."""

    def __init__(self, context: WorkerContext) -> None:
        self._context, self._program = context, context.program
        self._lp = BoxLp(context.program)
        box = context.program.linear
        self._widths = np.nan_to_num(box.upper - box.lower, posinf=_WIDE).clip(1e-9, _WIDE)
        self._gains, self._tries = np.zeros(box.size), np.zeros(box.size)
        self._cutoff = inf  # the value by which the last box was tightened
        self._factors = np.isin(np.arange(box.size), context.program.arguments)
        self._visits, self._next_repair, self._unbounded = 0, 1.0, 0
        self.limit = inf

    def divide(self, box: Box) -> list[Box]:
        """Return the two halves of a box, or none if it is settled."""
        context = self._context
        if box.bound >= context.cutoff:
            return self._discard(box.bound)
        box, point = self._solve(box, learn=True)
        if point is not None and box.bound < context.cutoff:
            self._visits += 1
            if self._visits >= self._next_repair or self._choose(box, point) is None:
                self._next_repair = 1.3 * self._visits
                self._repair(box, point)
            if box.depth % _OBBT_EVERY == 0 and box.bound < context.cutoff:
                box, point = self._solve(self._tightened(box, point), learn=False)
        if box.bound >= context.cutoff:
            return self._discard(box.bound)
        if point is None and context.time_left() <= 0:
            return [box]
        self._unbounded += box.bound == -inf
        if box.bound == -inf and self._unbounded > _MOST_UNBOUNDED:
            return self._discard(box.bound)
        if point is not None and (column := self._choose(box, point)) is not None:
            box = replace(box, failures=0)
            return self._either_zero(box, column, point) or self._halves(box, column, point[column])
        # The LP has failed, or its tolerance hides what is wrong. In a smaller box it may not.
        submit_if_better(context, point, "branching")
        if box.bound >= context.cutoff or box.failures >= _MOST_FAILURES:
            return self._discard(box.bound)
        if (column := self._widest(box, point)) is None:
            return self._discard(box.bound)
        ends = box.lower[column], box.upper[column]
        middle = sum(ends) / 2 if np.isfinite(ends).all() else np.clip(0.0, *ends)
        at = middle if point is None else point[column]
        # A point that meets every row and still fails the replay, as 0 / 0 does, seldom goes away.
        is_futile = point is not None and not self._program.linear.integer[column]
        return self._halves(replace(box, failures=box.failures + 1 + 3 * is_futile), column, at)

    def _repair(self, box: Box, point: Floats) -> None:
        context = self._context
        context.show(point)
        if not repair(context, point, "branching", reopen=self._visits == 1) and box.depth:
            # A local solve goes by the ranges of the columns, and those of the box fit better.
            found = solve_fixed(
                context, point, context.within(1.0), context.value, (box.lower, box.upper)
            )
            submit_if_better(context, found, "branching")

    def _discard(self, bound: float) -> list[Box]:
        self.limit = min(self.limit, bound)
        return []

    def _solve(self, box: Box, learn: bool) -> tuple[Box, Floats | None]:
        """Tightening goes by the incumbent's value, and no bound is claimed beyond that."""
        context = self._context
        cutoff = self._cutoff = context.value
        self.limit = min(self.limit, cutoff)
        rows = self._lp.rows(box.lower, box.upper)
        rows = rows.with_cutoff(cutoff) if cutoff < inf else rows
        if (bounds := self._program.propagated(rows, 3)) is None:
            (lower, upper), value, point = (box.lower, box.upper), inf, None
        else:
            if context.incumbent is not None and len(self._program.curves):
                self._lp.touch(context.incumbent.point)
            lower, upper = bounds
            value, lp = self._lp.solve(
                lower, upper, context.time_left(), context.cutoff, _ROUNDS_OF_PLANES
            )
            point = lp.point().clip(lower, upper) if isfinite(value) else None
            if value < context.cutoff:
                value = max(value, replace(rows, lower=lower, upper=upper).box_bound())
        if learn and box.branched is not None and min(value, box.bound) > -inf:
            room = min(cutoff - box.bound, abs(box.bound) + 1)
            self._gains[box.branched] += np.clip((value - box.bound) / room, 0, 1)
            self._tries[box.branched] += 1
        return replace(box, bound=max(box.bound, value), lower=lower, upper=upper), point

    def _errors(self, box: Box, point: Floats) -> Floats:
        """By column, how wrong its terms are, as far as dividing it can help."""
        program, (w, x, y) = self._program, self._program.terms.columns.T
        errors, count = np.abs(program.terms.residuals(point)), len(program.products)
        scales = np.append((self._widths[x] * self._widths[y])[:count], self._widths[w[count:]])
        errors = np.where(errors > 1e-8, errors / scales, 0.0)
        if len(program.curves):
            harmful = errors * ~np.isin(w, program.curves.w[harmless(program, point)])
            errors = harmful if harmful.any() else errors
        total = np.bincount(x, errors, len(point)) + np.bincount(y, errors, len(point))
        widths = self._widths_in(box)
        return np.asarray(np.where(widths > 1e-9, total * widths / self._widths, 0.0))

    def _widths_in(self, box: Box) -> Floats:
        widths, near = box.upper - box.lower, np.maximum(box.lower, -box.upper)
        return np.where(widths < inf, widths, _WIDE * (near < _FARTHEST))

    def _tightened(self, box: Box, point: Floats) -> Box:
        errors = self._errors(box, point)
        columns = np.argsort(-errors)[: min(np.count_nonzero(errors), _MOST_OBBT_COLUMNS)]
        model, lower, upper = (
            self._lp.model(box.lower, box.upper),
            *np.array([box.lower, box.upper]),
        )
        found = optimised_bounds(model, columns, self._cutoff, self._context.within(2.0))
        lower[columns], upper[columns] = found
        return replace(box, lower=lower, upper=upper)

    def _choose(self, box: Box, point: Floats) -> int | None:
        off = np.abs(point - point.round()) * self._program.linear.integer
        wrong = np.where(off > 1e-7, off, 0.0) if off.max() > 1e-7 else self._ignored(box, point)
        wrong = wrong if wrong.any() else self._errors(box, point)
        if not wrong.any():
            return None
        promise = (self._gains + 0.5) / (self._tries + 1)
        return int(np.argmax(np.sqrt(wrong) * promise))

    def _ignored(self, box: Box, point: Floats) -> Floats:
        """By condition, how many of its rows the point breaks, as it may if they have no big-M."""
        model, conditions = self._program.linear, self._program.row_condition
        is_open = np.append((point > 0.5) & (box.lower < box.upper), False)[conditions]
        if not is_open.any() or np.isfinite(box.upper - box.lower).all():
            return np.zeros(0)
        levels = model.matrix @ point
        excess = np.maximum(model.row_lower - levels, levels - model.row_upper)
        return np.bincount(conditions[is_open & (excess > 1e-6)], None, len(point)).astype(float)

    def _widest(self, box: Box, point: Floats | None) -> int | None:
        """A column to divide without an LP's advice: a decision first, and then a factor."""
        widths = self._widths_in(box)
        decisions = self._program.decisions[widths[self._program.decisions] > 0]
        if len(decisions):
            off = 0 * decisions if point is None else np.abs(point - point.round())[decisions]
            return int(decisions[np.argmax(off)])
        near = np.maximum(np.maximum(box.lower, -box.upper), 1.0)
        can_divide = self._factors & (widths > 1e-10 * near)
        # Of infinite ranges, the one that has been divided least.
        shares = np.where(np.isinf(box.upper - box.lower), 1 + 1 / near, widths / self._widths)
        return int(np.argmax(can_divide * shares)) if can_divide.any() else None

    def _either_zero(self, box: Box, column: int, point: Floats) -> list[Box]:
        """The boxes with x = 0 and y = 0, if the column is in a broken product that must be 0."""
        w, x, y = self._program.products.T
        is_zero = (box.lower[w] == 0) & (box.upper[w] == 0) & ((x == column) != (y == column))
        sizes = np.abs(point[x] * point[y]) * is_zero
        if not sizes.any():
            return []
        boxes = []
        for factor in self._program.products[np.argmax(sizes), 1:].tolist():
            if box.lower[factor] <= 0 <= box.upper[factor]:
                lower, upper = box.lower.copy(), box.upper.copy()
                lower[factor] = upper[factor] = 0.0
                boxes.append(Box(box.bound, box.depth + 1, lower, upper, column))
        return boxes

    def _halves(self, box: Box, column: int, at: float) -> list[Box]:
        low, high = box.lower[column], box.upper[column]
        is_whole = self._program.linear.integer[column]
        near, far = max(low, -high, 1.0), max(-low, high)
        curves = self._program.curves
        kinks = np.append(
            curves.kinks[curves.x == column], [0.0] * (column in self._program.nonzero)
        )
        if len(kinks := kinks[(low < kinks) & (kinks < high)]):
            at = kinks[0]
        elif far == inf and (self._factors[column] or not is_whole):
            sign = 1 if high == inf else -1
            at = 0.0 if low < 0 < high else sign * np.clip(2 * abs(at), 10 * near, 1e3 * near)
        elif _WIDE * near < far < inf and (self._factors[column] or not is_whole):
            at = 0.0 if low <= -1 and high >= 1 else sqrt(near * far) * (1 if high == far else -1)
        elif not is_whole:
            at = 0.5 * np.clip(at, low, high) + 0.25 * (low + high)
        end = float(np.clip(np.floor(at), low, high - 1)) if is_whole else at
        start = np.floor(end + 1) if is_whole else at
        upper, lower = box.upper.copy(), box.lower.copy()
        upper[column], lower[column] = end, start
        below = Box(box.bound, box.depth + 1, box.lower, upper, column, box.failures)
        return [below, replace(below, lower=lower, upper=box.upper)]
