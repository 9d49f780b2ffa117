"""One scenario's spatial branch and bound, which is kept while the first stage x changes.

The pieces are boxes that together hold all the scenario's solutions, at any x. The duals of a
piece's LP relaxation prove a plane below its cost,

    cost >= level + slopes @ x        for every solution in the piece, whatever x is.

A question gives a box for x and prices p, and asks for the least of cost - p x. The planes answer
it for most pieces, so only the lowest are solved again, or divided. The LP may leave the box for x
at a high price. So it has a plane also where the scenario cannot follow the first stage.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, isfinite

import numpy as np

from coordination.scenarios.stages import Scenario
from subproblems.program.arrays import EPSILON, Floats
from subproblems.program.builder import LinearBuilder
from subproblems.program.linear import LinearModel
from subproblems.program.program import Role
from subproblems.relaxations.box_lp import BoxLp
from subproblems.relaxations.refinement import harmless
from subproblems.solvers.backends import backend
from subproblems.solvers.certificates import dual_bound, usable
from subproblems.solvers.interface import Accuracy
from subproblems.solvers.lp import Lp

_PLANES = 4  # that a piece keeps
_PENALTY = 1e3  # times the range of the cost, for leaving the box by the range of a variable
_MOST_BOUNDS = 400_000  # pieces times columns


def least_of(levels: Floats, slopes: Floats, lower: Floats, upper: Floats) -> Floats:
    """Return the least value of each plane within a box, rounded down."""
    terms = np.minimum(slopes * lower, slopes * upper)
    size = np.abs(terms).sum(axis=-1) + np.abs(np.where(np.isfinite(levels), levels, 0.0))
    return np.asarray(levels + terms.sum(axis=-1) - EPSILON * (len(lower) + 4) * size)


@dataclass(frozen=True)
class Answer:
    """The lowest piece for one question.

    Attributes:
        bound: The least of cost - p x, as far as it is proven.
        point: The point of its LP, with x last; None if that was not solved.
        slopes: Those of its plane.
        is_exact: Whether the point is feasible, so that dividing would gain nothing.
    """

    bound: float
    point: Floats | None
    slopes: Floats
    is_exact: bool


class Pieces:
    """The pieces of one scenario.

    Attributes:
        found: The x and the cost of each LP's point. The caller may empty it.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._program = program = scenario.program
        box, first = program.linear, scenario.first
        self._widths = np.nan_to_num(box.upper - box.lower, posinf=1.0).clip(1e-9)
        ranges = (box.upper - box.lower)[first]
        penalty = _PENALTY * (float(np.abs(box.cost) @ self._widths) or 1.0) / ranges.clip(1e-3)
        builder = LinearBuilder(box)
        over, under = (builder.columns(len(first), 0.0, ranges, penalty) for _ in range(2))
        self._x = builder.columns(len(first), box.lower[first], box.upper[first])
        builder.rows((first, 1), (over, -1), (under, 1), (self._x, -1), lower=0, upper=0)
        elastic = program.extended(builder.finish().continuous(), "first stage", Role.MODEL)
        self._relaxation, self._solver = BoxLp(elastic), backend().lp_solver(False)
        self._boxes = [(elastic.linear.lower, elastic.linear.upper)]
        self._whole = self._relaxation.model(*self._boxes[0])
        self._levels = np.full((1, _PLANES), -inf)
        self._slopes = np.zeros((1, _PLANES, len(first)))
        self._whole_basis: object = None
        self._bases: list[object] = [None]
        self._loaded: LinearModel | None = None
        self.found: list[tuple[Floats, float]] = []

    def undivided(self, x: Floats, seconds: float) -> tuple[float, Floats]:
        """Return the level and the slopes of the plane that the whole scenario's LP has at `x`."""
        level, slopes, _ = self._solve(self._whole, self._whole_basis, x, x, 0 * x, seconds)
        self._whole_basis = self._solver.basis()
        return level, slopes

    def planes(self, lower: Floats, upper: Floats, prices: Floats) -> tuple[Floats, Floats]:
        """Return the level and the slopes of each piece's best plane for a question."""
        best = least_of(self._levels, self._slopes - prices, lower, upper).argmax(axis=1)
        return self._levels[np.arange(len(best)), best], self._slopes[np.arange(len(best)), best]

    def ask(
        self,
        lower: Floats,
        upper: Floats,
        prices: Floats,
        divisions: int,
        time_left: Callable[[], float],
        enough: float = inf,
    ) -> Answer:
        """Raise the bound on cost - prices @ x within a box, until it is `enough`."""
        heights = least_of(self._levels, self._slopes - prices, lower, upper)
        bounds = heights.max(axis=1)
        solved: dict[int, tuple[Floats | None, Floats]] = {}
        while True:
            piece = int(bounds.argmin())
            point, slopes = solved.get(piece, (None, prices))
            if bounds[piece] >= enough or (seconds := time_left()) <= 0:
                return Answer(bounds[piece], point, slopes, False)
            if piece not in solved:
                is_whole = len(bounds) == 1
                model = self._whole if is_whole else self._relaxation.model(*self._boxes[piece])
                basis = self._bases[piece]
                level, slopes, point = self._solve(model, basis, lower, upper, prices, seconds)
                self._bases[piece] = self._solver.basis()
                self._keep(piece, level, slopes)
                solved[piece] = point, slopes
                least = float(least_of(np.array(level), slopes - prices, lower, upper))
                bounds[piece] = max(bounds[piece], least)
                continue
            column = None if point is None else self._choose(piece, point)
            has_room = len(bounds) * self._program.size < _MOST_BOUNDS
            if point is None or column is None or not has_room or divisions <= 0:
                return Answer(bounds[piece], point, slopes, column is None or not has_room)
            divisions -= 1
            del solved[piece]
            self._divide(piece, column, point[column])
            bounds = np.append(bounds, bounds[piece])

    def _keep(self, piece: int, level: float, slopes: Floats) -> None:
        if level > -inf:
            levels, table = self._levels[piece], self._slopes[piece]
            levels[1:], table[1:] = levels[:-1].copy(), table[:-1].copy()
            levels[0], table[0] = level, slopes

    def _solve(
        self,
        model: LinearModel,
        basis: object,
        lower: Floats,
        upper: Floats,
        prices: Floats,
        seconds: float,
    ) -> tuple[float, Floats, Floats | None]:
        """The plane and the point of an LP. The level is +inf if the piece is proven empty."""
        x, solver = self._x, self._solver
        if self._loaded is not model:
            self._loaded = model if solver.load(model) else None
            if basis is not None:
                solver.set_basis(basis)
        cost = model.cost.copy()
        cost[x] = -prices
        value = -inf
        if self._loaded is not None:
            solver.set_bounds(x, lower, upper)
            solver.set_cost(cost)
            value = solver.run(seconds, Accuracy.USUAL)
        if isfinite(value):
            duals, point = usable(model, solver.duals()), solver.point()
        else:  # the slower LP scales the model, and proves a verdict of infeasibility
            self._loaded, ends = None, np.array([model.lower, model.upper])
            ends[:, x] = lower, upper
            lp = Lp(replace(model, cost=cost, lower=ends[0], upper=ends[1]), presolve=False)
            if not isfinite(value := lp.estimate(seconds)):
                is_empty = value == inf and Lp(model, presolve=False).solve(seconds) == inf
                return inf if is_empty else -inf, np.zeros(len(x)), None
            duals, point = usable(model, lp.row_duals()), lp.point()
        priced = np.repeat(duals, np.diff(model.matrix.indptr)) * model.matrix.data
        slopes = -np.bincount(model.matrix.indices, priced, model.size)[x].astype(float)
        cost[x] = -slopes
        self.found.append((point[x], model.value(point)))
        return dual_bound(replace(model, cost=cost), duals), slopes, point

    def _choose(self, piece: int, point: Floats) -> int | None:
        """A fractional integer, or else an argument of the most violated terms."""
        program, size = self._program, self._program.size
        lower, upper = (ends[:size] for ends in self._boxes[piece])
        point = point[:size].clip(lower, upper)
        off = np.abs(point - point.round()) * program.linear.integer
        if off.max() > 1e-6:
            wrong = np.where(off > 1e-6, off, 0.0)
        else:
            (w, x, y), count = program.terms.columns.T, len(program.products)
            errors = np.abs(program.terms.residuals(point))
            scales = np.append((self._widths[x] * self._widths[y])[:count], self._widths[w[count:]])
            errors = np.where(errors > 1e-7, errors / scales, 0.0)
            if len(program.curves):
                harmful = errors * ~np.isin(w, program.curves.w[harmless(program, point)])
                errors = harmful if harmful.any() else errors
            total = np.bincount(x, errors, size) + np.bincount(y, errors, size)
            widths = np.nan_to_num(upper - lower, posinf=0.0)
            wrong = np.where(widths > 1e-9, total * widths / self._widths, 0.0)
        return int(wrong.argmax()) if wrong.any() else None

    def _divide(self, piece: int, column: int, at: float) -> None:
        """The lower half takes the piece's place, and the upper one comes last."""
        lower, upper = self._boxes[piece]
        low, high = lower[column], upper[column]
        curves = self._program.curves
        kinks = curves.kinks[curves.x == column]
        if self._program.linear.integer[column]:
            # The end must be whole even if the range's ends are not, or a value would be lost.
            end = float(np.clip(np.floor(at), np.floor(low), np.ceil(high) - 1))
            start = end + 1
        elif len(kinks := kinks[(low < kinks) & (kinks < high)]):
            start = end = float(kinks[0])
        else:
            start = end = 0.7 * float(np.clip(at, low, high)) + 0.15 * (low + high)
        below, above = upper.copy(), lower.copy()
        below[column], above[column] = end, start
        self._boxes[piece] = self._narrowed(lower, below)
        self._boxes.append(self._narrowed(above, upper))
        self._bases.append(self._bases[piece])
        self._levels = np.concatenate([self._levels, self._levels[[piece]]])
        self._slopes = np.concatenate([self._slopes, self._slopes[[piece]]])

    def _narrowed(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The value of a function may be a factor, so its range has to follow its argument's."""
        if not len(self._program.functions):
            return lower, upper
        rows, integer = self._relaxation.rows(lower, upper), self._program.linear.integer
        rows = replace(rows, integer=np.pad(integer, (0, rows.size - len(integer))))
        return self._program.propagated(rows, 3) or (lower, upper)
