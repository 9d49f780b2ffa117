"""Adaptive refinement: a relaxation grows only where its solution violates the Program.

A mixture that has separated gets a branching disjunction (`mixtures.py`). Any other product with w
!= x y gets a breakpoint of piecewise McCormick (`envelopes.py`) at the point's y, where the
envelope is then exact. Castillo Castillo, Castro and Mahalec instead give every factor the same
number of pieces ("Global optimization of nonlinear blend-scheduling problems", section 4).

A curve w = f(x) gets a tangent at the point's x if that cuts the point off, and else a breakpoint.
"""

from collections import defaultdict
from dataclasses import replace
from math import isfinite

import numpy as np

from subproblems.program.arrays import Bools, Floats
from subproblems.program.builder import LinearBuilder
from subproblems.program.linear import LinearModel
from subproblems.program.program import Program
from subproblems.relaxations.mixtures import violated_branchings
from subproblems.relaxations.planes import planes_at
from subproblems.relaxations.relaxation import Relaxation
from subproblems.relaxations.restrictions import Restrictions
from subproblems.solvers.lp import Lp

_MOST_AT_ONCE = 4
_TOLERANCE = 1e-7


def least_violating(
    restrictions: Restrictions, model: LinearModel, point: Floats, seconds: float
) -> Floats:
    """A point of the model as good as this one, with its integers, that violates mixtures least.

    Among tied optima, a solver may return one that separates mixtures for no gain, and refining
    those would be wasted. If the LP fails, the given point is returned.
    """
    integers = np.flatnonzero(model.integer)
    level = model.with_fixed(integers, point[integers].round()).with_cutoff(model.value(point))
    builder = LinearBuilder(replace(level, cost=np.zeros(model.size)))
    everywhere = restrictions.touching(np.ones(model.size, bool))
    restrictions.fix_fractions(builder, point, everywhere, penalty=1.0)
    lp = Lp(builder.finish())
    return lp.point()[: model.size] if isfinite(lp.estimate(seconds)) else point


def refined(relaxation: Relaxation, program: Program, point: Floats) -> Relaxation:
    """The relaxation with the point's worst violations cut off; an equal one if it has none."""
    violated = [
        pair for pair in violated_branchings(program, point) if pair[1] not in relaxation.branchings
    ]
    branchings = [
        branching for depth, branching in violated[:_MOST_AT_ONCE] if depth >= 0.1 * violated[0][0]
    ]
    breakpoints = dict(relaxation.breakpoints)
    tangents, is_cut = _with_tangents(relaxation, program, point)
    factors = _violated_factors(program, point, is_cut)
    kinks = dict(zip(program.curves.x.tolist(), program.curves.kinks.tolist(), strict=True))
    for factor in factors[:_MOST_AT_ONCE]:
        known, box = breakpoints.get(factor, ()), program.linear
        grid = np.sort([box.lower[factor], *known, box.upper[factor]])
        piece = np.clip(np.searchsorted(grid, point[factor]), 1, len(grid) - 1)
        low, high = grid[piece - 1], grid[piece]
        if low < kinks.get(factor, low) < high:
            breakpoints[factor] = (*known, kinks[factor])
        elif box.integer[factor] and low < round(point[factor]) < high:
            breakpoints[factor] = (*known, float(round(point[factor])))
        elif high - low > 1e-7 and not box.integer[factor]:
            # Kept off the ends of its piece, so that the pieces are sure to shrink.
            margin = 0.05 * (high - low)
            breakpoints[factor] = (
                *known,
                float(np.clip(point[factor], low + margin, high - margin)),
            )
    more = relaxation.branchings.union(branchings)
    return replace(relaxation, branchings=more, breakpoints=breakpoints, tangents=tangents)


def touching(relaxation: Relaxation, program: Program, solution: Floats) -> Relaxation:
    """The relaxation with a tangent of each curve at a solution, as in outer approximation.

    On an infinite range a flat tangent bounds nothing, so there is another on either side.
    """
    curves, box, tangents = program.curves, program.linear, dict(relaxation.tangents)
    at = solution[curves.x]
    reach = (1 + np.abs(at)) * np.isinf(box.upper - box.lower)[curves.x]
    for points in (at, at - reach, at + reach):
        for w, point in zip(curves.w.tolist(), points.tolist(), strict=True):
            known = tangents.get(w, ())
            if isfinite(point) and _is_new(point, known):
                tangents[w] = (*known, point)
    return replace(relaxation, tangents=tangents)


def _is_new(at: float, known: tuple[float, ...]) -> bool:
    """A point that comes again is within the solver's tolerance of its tangent."""
    return not np.isclose(known, at, rtol=1e-7, atol=1e-9).any()


def _with_tangents(
    relaxation: Relaxation, program: Program, point: Floats
) -> tuple[dict[int, tuple[float, ...]], Bools]:
    """The tangents with those that cut the point off, and a mask of the curves that get one."""
    curves, box, tangents = program.curves, program.linear, dict(relaxation.tangents)
    if not len(curves):
        return tangents, np.zeros(0, bool)
    w, x = point[curves.w], point[curves.x]
    errors = np.abs(w - curves.values(x))
    sides = np.where(curves.curvatures(x) < 0, -1.0, 1.0)
    excess = planes_at(curves, box.lower[curves.x], box.upper[curves.x], x, sides).excess(w, x)
    is_cut = excess > np.maximum(0.5 * errors, _TOLERANCE * (1 + np.abs(w)))
    is_needed = np.where(sides > 0, *program.needed_sides)
    is_cut &= is_needed | ~(is_cut & is_needed).any()
    for position in np.flatnonzero(is_cut).tolist():
        known, at = tangents.get(column := int(curves.w[position]), ()), float(x[position])
        is_cut[position] = _is_new(at, known)
        if is_cut[position]:
            tangents[column] = (*known, at)
    return tangents, is_cut


def _violated_factors(program: Program, point: Floats, is_cut: Bools) -> list[int]:
    """The columns to divide for the terms that the point breaks, the worst first.

    Passed over are products that a mixture stands for, and curves that get a tangent. A curve that
    is broken on its harmless side counts only if nothing else is left to refine.
    """
    box, curves = program.linear, program.curves
    w, x, y = program.terms.columns.T
    residuals = program.terms.residuals(point)
    is_broken = (np.abs(residuals) > _TOLERANCE * (1 + np.abs(point[w]))) & ~program.is_ratio[y]
    is_broken &= np.isfinite(box.upper - box.lower)[[x, y]].all(axis=0)
    is_broken &= ~np.isin(w, curves.w[is_cut])
    is_harmless = np.isin(w, curves.w[harmless(program, point)])
    if is_cut.any() or (is_broken & ~is_harmless).any():
        is_broken &= ~is_harmless
    errors: defaultdict[int, float] = defaultdict(float)
    for factor, error in zip(y[is_broken].tolist(), residuals[is_broken].tolist(), strict=True):
        errors[factor] += abs(error)
    return sorted(errors, key=errors.__getitem__, reverse=True)


def harmless(program: Program, point: Floats) -> Bools:
    """A mask of the curves whose w can move to f(x) at the point without doing any harm."""
    curves = program.curves
    is_below = point[curves.w] < curves.values(point[curves.x])
    return ~np.where(is_below, program.needed_sides[0], program.needed_sides[1])
