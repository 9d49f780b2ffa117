"""Sequential linear programming: a local NLP solver that needs only an LP solver.

Each step replaces every product w = x y by its tangent at the last point (x0, y0), and solves

    minimise    c x + penalty * sum(over + under)
    subject to  the linear rows,
                w = y0 x + x0 y - x0 y0 + over - under,    over, under >= 0,
                |y - y0| <= radius * (upper_y - lower_y).

Every step is taken. The radius shrinks when the merit, c x + penalty * sum |w - x y|, falls by less
than a tenth of what the LP predicted; at a radius of zero the tangents are exact. The penalty rises
tenfold when the slacks stay in use.

A function w = f(y) is treated alike. With functions or squares, a step that raises the merit is
taken back, since a tangent can be far off.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf, isfinite

import numpy as np
from scipy.sparse import csr_array

from subproblems.program.arrays import Floats
from subproblems.program.builder import LinearBuilder
from subproblems.program.linear import LinearModel
from subproblems.solvers.lp import Lp
from subproblems.solvers.nlp import Nlp

_MOST_STEPS = 40
_STEEPEST, _EXACT = 1e12, 1e-10
_FIRST_PENALTY, _LAST_PENALTY = 5.0, 5e3  # times the largest cost


class Slp:
    """Solves one NLP, from any number of starts. The LP's basis is kept throughout.

    Args:
        nlp: The rows and products to meet.
        time_left: Returns the seconds that remain.
    """

    def __init__(self, nlp: Nlp, time_left: Callable[[], float]) -> None:
        self._nlp, self._time_left = nlp, time_left
        w, x, y = nlp.terms.columns.T
        builder = LinearBuilder(nlp.linear)
        over, under = builder.columns(len(w)), builder.columns(len(w))
        self._elastic = builder.finish()
        self._entries = np.column_stack([w, x, y, over, under]).ravel()
        self._tolerance = 5e-9 * np.clip(nlp.linear.upper[w] - nlp.linear.lower[w], 20, 1e6)
        self._is_curved = nlp.is_curved
        self._lp: Lp | None = None

    def solve(
        self,
        start: Floats,
        cost: Floats | None = None,
        cutoff: float = inf,
        tolerance: float = 1e-6,
    ) -> Floats | None:
        """Search for a local optimum.

        Args:
            start: A value for each column. It need not be feasible.
            cost: Costs to use in place of the NLP's own.
            cutoff: The search gives up once its steps stay above this value.
            tolerance: The relative gain below which a feasible step ends the search.

        Returns:
            The best feasible point that was met, or None.
        """
        nlp = self._nlp
        cost = nlp.linear.cost if cost is None else cost
        unit = float(np.abs(nlp.linear.cost).max(initial=0.0)) or 1.0
        penalty, point, best = _FIRST_PENALTY * unit, start, None
        merit, best_value, settled_at, radius = inf, inf, inf, 1.0
        for step in range(_MOST_STEPS * (1 + self._is_curved)):
            last = point
            promised, point = self._step(point, cost, penalty, radius)
            if not isfinite(promised):
                break
            errors = np.abs(nlp.residuals(point))
            value = float(cost @ point) + nlp.linear.offset
            before, merit = merit, value + penalty * errors.sum()
            small = tolerance * (1 + abs(merit))
            if self._is_curved and (mended := self._mended(point)) is not None:
                own = float(cost @ mended) + nlp.linear.offset
                best, best_value = (mended, own) if own < best_value - small else (best, best_value)
            if self._is_curved and merit > before + small:
                point, merit, radius = last, before, 0.25 * radius
            elif (errors <= self._allowed(point)).all():
                settled = value > settled_at - small or not len(errors)
                settled_at = min(settled_at, value)
                if value < best_value:
                    best, best_value = point, value
                if settled:
                    break
            elif promised - value > small and before - promised < 1e-2 * (promised - value):
                # The slacks are in use, and no step nearby would get rid of them.
                if penalty >= _LAST_PENALTY * unit:
                    break
                penalty, merit, radius = 10 * penalty, inf, max(radius, 0.25)
            elif merit > before - 0.1 * (before - promised):
                radius *= 0.35
            if step >= 2 and promised > cutoff and before - promised < promised - cutoff:
                break
        return best

    def _mended(self, point: Floats) -> Floats | None:
        """The point with each w at its term's value, if that is feasible."""
        nlp, mended = self._nlp, point.copy()
        mended[nlp.terms.columns[:, 0]] = nlp.terms.values(point)
        mended = mended.clip(nlp.linear.lower, nlp.linear.upper)
        return mended if nlp.violation(mended) < _EXACT else None

    def _allowed(self, point: Floats) -> Floats:
        """A curve's range says little of its size at the point."""
        sizes = np.abs(point[self._nlp.terms.columns[:, 0]])
        return (
            np.minimum(self._tolerance, 1e-7 + 1e-8 * sizes) if self._is_curved else self._tolerance
        )

    def _step(
        self, point: Floats, cost: Floats, penalty: float, radius: float
    ) -> tuple[float, Floats]:
        model = self._linearised(point, cost, penalty, radius)
        if self._lp is None:
            self._lp = Lp(model)
        else:
            self._lp.reload(model)
        value = self._lp.estimate(self._time_left())
        return value, self._lp.point()[: len(point)] if isfinite(value) else point

    def _linearised(
        self, point: Floats, cost: Floats, penalty: float, radius: float
    ) -> LinearModel:
        base, terms = self._elastic, self._nlp.terms
        w, x, y = terms.columns.T
        at = np.where(np.abs(point) > 1e-8, point, 0.0)
        by_x, by_y = np.clip(terms.slopes(at), -_STEEPEST, _STEEPEST)
        ones, level = np.ones(len(w)), terms.values(at) - by_x * at[x] - by_y * at[y]
        slopes = np.column_stack([ones, -by_x, -by_y, -ones, ones]).ravel()
        rows = base.matrix
        matrix = csr_array(
            (
                np.append(rows.data, slopes),
                np.append(rows.indices, self._entries),
                np.append(rows.indptr, rows.nnz + 5 * np.arange(1, len(w) + 1)),
            ),
            shape=(rows.shape[0] + len(w), base.size),
        )
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        lower, upper = base.lower.copy(), base.upper.copy()
        centre, widths = np.clip(point[y], lower[y], upper[y]), upper[y] - lower[y]
        reach = radius * np.where(widths < inf, widths, 10 * (1 + np.abs(centre)))
        lower[y], upper[y] = (
            np.maximum(lower[y], centre - reach),
            np.minimum(upper[y], centre + reach),
        )
        return replace(
            base,
            cost=np.append(cost, np.full(2 * len(w), penalty)),
            lower=lower,
            upper=upper,
            matrix=matrix,
            row_lower=np.append(base.row_lower, level),
            row_upper=np.append(base.row_upper, level),
        )
