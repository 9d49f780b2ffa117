"""Linear relaxations of the terms `w = f(x)`, with x in [xL, xU].

A *plane* is a row `side * (w - s x) >= side * c`: below the curve for a side of 1, and above it for
-1. Its constant c follows from its slope s (`program/functions/base.py`), so it holds on the whole
range. On the side where f is convex or concave, the best plane at a point t is the tangent,

    w >= f(t) + f'(t) (x - t),

and on the other side it is the chord. That side gets tighter only if the range is cut into pieces.
With a binary z_n for each piece, and x_n for x z_n as in `envelopes.py`, planes then add up to

    side * (w - sum s_n x_n) >= side * sum c_n z_n.

Tangents of a convex function are the outer approximation of Duran and Grossmann, "An
outer-approximation algorithm for a class of mixed-integer nonlinear programs".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from subproblems.program.arrays import Floats, Ints
from subproblems.program.builder import LinearBuilder
from subproblems.program.functions.curves import Curves
from subproblems.program.linear import LinearModel

_STEEPEST, _FLATTEST = 1e9, 1e-9
_STEEPEST_GUESS = 1e5  # times a curve's flattest slope, where no point has asked for the plane
# Where the first planes touch, as parts of the range; and their sides if the curve turns.
_PLACES = np.array([0.5, 0.5, 0.001, 0.25, 0.75, 0.999, 0.1, 0.9])[:, None]
_SIDES = np.array([1, -1, 1, 1, 1, 1, -1, -1])[:, None]
_GRID = np.linspace(0, 1, 7)[:, None]
FIRST_PLANES = len(_PLACES)


@dataclass(frozen=True)
class Planes:
    """The rows `side * (w - slope * x) >= limit`. A limit of -inf stands for no row."""

    side: Floats
    slope: Floats
    limit: Floats

    def excess(self, w: Floats, x: Floats) -> Floats:
        """By how much these values break each plane."""
        return self.limit - self.side * (w - self.slope * x)


def planes_at(curves: Curves, lower: Floats, upper: Floats, at: Floats, side: Floats) -> Planes:
    """The tightest planes at these points and on these sides, between those ends of each x."""
    at, side = np.broadcast_arrays(np.clip(at, lower, upper), side)
    heights = curves.values(np.array([lower, upper]))
    with np.errstate(all="ignore"):
        chord = (heights[1] - heights[0]) / (upper - lower)
        # Towards an infinite end, the chord becomes the function's last slope.
        last = curves.slopes(np.where(np.isinf(upper), upper, lower))
        candidates = [curves.slopes(at), np.where(np.isfinite(upper - lower), chord, last)]
        if not curves.bends(lower, upper).all():
            candidates += list(curves.slopes(_spread(lower, upper, _GRID)))
        slopes = np.nan_to_num(np.array(np.broadcast_arrays(*candidates)))
        slopes = np.where(np.abs(slopes) > _FLATTEST, slopes.clip(-_STEEPEST, _STEEPEST), 0.0)
        least, most = curves.support(slopes, lower, upper)
        limits = np.where(side > 0, least, -most)
        limits[~(np.abs(limits) < 1e40)] = -inf
        best = np.argmax(limits + side * slopes * at, axis=0)[None]
    slope, limit = (np.take_along_axis(array, best, 0)[0] for array in (slopes, limits))
    return Planes(side, np.where(limit > -inf, slope, 0.0), limit)


def _spread(lower: Floats, upper: Floats, parts: Floats) -> Floats:
    """Points from one end to the other. Towards an infinite end, they grow apart."""
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    start = np.where(has_lower, lower, np.where(has_upper, upper, 0.0))
    steps = np.where(has_lower, parts, np.where(has_upper, parts - 1, 2 * parts - 1))
    unending = start + np.sinh(7 * steps) * np.maximum(np.abs(start), 1.0) / 10
    width = np.where(has_lower & has_upper, upper, start) - start
    return np.where(has_lower & has_upper, start + parts * width, unending)


def first_planes(curves: Curves, lower: Floats, upper: Floats) -> Planes:
    """`FIRST_PLANES` rows of planes that enclose the curves between these ends of each x."""
    bends, at = curves.bends(lower, upper), _spread(lower, upper, _PLACES)
    at[6:] = np.where(bends == 0, at[6:], [lower, upper])
    at = np.where(np.isfinite(at), at, at[0])
    sides = np.where((bends == 0) | (_PLACES == 0.5), _SIDES, bends)
    planes = planes_at(curves, lower, upper, at, sides)
    sizes = np.abs(planes.slope)
    is_wild = sizes > _STEEPEST_GUESS * np.maximum(sizes.min(axis=0), 1.0)
    is_wild[:2] &= ~np.isfinite(upper - lower)
    return Planes(sides, planes.slope * ~is_wild, np.where(is_wild, -inf, planes.limit))


def add_planes(builder: LinearBuilder, curves: Curves, planes: Planes) -> None:
    """Add those of the planes that say anything."""
    w, x, side, slope, limit = np.broadcast_arrays(
        curves.w, curves.x, planes.side, planes.slope, planes.limit
    )
    used = limit > -inf
    builder.rows((w[used], side[used]), (x[used], -(side * slope)[used]), lower=limit[used])


def add_pieces(
    builder: LinearBuilder, box: LinearModel, curves: Curves, breakpoints: Sequence[float]
) -> None:
    """Add piecewise planes for curves that all have the same x, whose bounds must be finite."""
    x = curves.x[0]
    low, high = box.lower[x], box.upper[x]
    grid = np.array([low, *sorted(b for b in set(breakpoints) if low < b < high), high])
    starts, ends, count = grid[:-1], grid[1:], len(grid) - 1
    chosen = builder.binaries(count)
    copies = builder.columns(count, np.minimum(starts, 0), np.maximum(ends, 0))
    builder.rows((chosen[None], 1), lower=1, upper=1)
    builder.rows((copies[None], 1), (x, -1), lower=0, upper=0)
    builder.rows((copies, 1), (chosen, -starts), lower=0)
    builder.rows((copies, 1), (chosen, -ends), upper=0)
    for position, w in enumerate(curves.w.tolist()):
        each: Ints = np.full(count, position)
        for side in (1.0, -1.0):
            planes = planes_at(curves[each], starts, ends, (starts + ends) / 2, np.array(side))
            # A piece at a pole has no plane, but the bound of w may serve.
            limits = np.where(
                planes.limit > -inf, planes.limit, box.lower[w] if side > 0 else -box.upper[w]
            )
            if (np.abs(limits) < _STEEPEST).all():
                terms = (copies[None], -side * planes.slope[None]), (chosen[None], -limits[None])
                builder.rows((w, side), *terms, lower=0)
