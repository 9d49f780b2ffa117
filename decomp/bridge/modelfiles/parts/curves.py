"""Piecewise-linear constraints: the point (x, y) lies on one of the straight pieces of a curve."""

from itertools import pairwise
from math import inf, isfinite
from typing import Any

from decomp.bridge.choices.component import Curve, Limit, Point, Statement
from decomp.bridge.modelfiles.record import General
from decomp.bridge.modelfiles.source import Source


def on_curve(general: General, x: Any, y: Any, source: Source) -> Statement:
    """The statement of a PWL constraint. A faulty curve raises a LineError.

    Beyond its first and last points, the curve goes on straight as far as the bounds of x reach.
    """
    points = list(zip(general.numbers[::2], general.numbers[1::2], strict=True))
    if len(points) < (1 if general.slopes else 2):
        raise source.error("this curve has too few points")
    if any(after[0] < before[0] for before, after in pairwise(points)):
        raise source.error("the points of a curve must be in the order of rising x")
    pieces = _pieces(points, is_joined=bool(general.slopes) or source.writer == "Xpress")
    curve, cases = Curve(x, y, pieces, []), []
    ends = (-inf if x.lb is None else x.lb, inf if x.ub is None else x.ub)
    for side, (end, outward) in enumerate(zip(ends, (points, points[::-1]), strict=True)):
        if end > outward[0][0] if side else end < outward[0][0]:
            slope = general.slopes[side] if general.slopes else _last_slope(outward, source)
            (x0, y0), (low, high) = outward[0], sorted((outward[0][0], end))
            if isfinite(end):
                pieces.append(((x0, y0), (end, y0 + slope * (end - x0))))
            else:
                step = 1.0 if side else -1.0
                curve.rays.append(((x0, y0), (step, step * slope)))
                cases.append([Limit(x, low, high), _on_line(x, y, outward[0], slope)])
    cases += [_on_piece(x, y, *piece) for piece in pieces]
    failure = f"{y.index()} is not on the curve over {x.index()}"
    return Statement(cases, failure, curve=curve)


def _pieces(points: list[Point], is_joined: bool) -> list[tuple[Point, Point]]:
    """At a jump, CPLEX and Xpress allow all values between the points, and Gurobi only these."""
    pieces = [(a, b) for a, b in pairwise(points) if is_joined or a[0] < b[0]]
    covered = {point for piece in pieces for point in piece}
    return pieces + [(point, point) for point in dict.fromkeys(points) if point not in covered]


def _last_slope(points: list[Point], source: Source) -> float:
    (x0, y0), (x1, y1) = points[:2]
    if x0 == x1:
        cause = "so it has no value beyond; bound its variable there, or add a point"
        raise source.error(f"this curve ends with a jump at {x0:g}, {cause}")
    return (y1 - y0) / (x1 - x0)


def _on_line(x: Any, y: Any, point: Point, slope: float) -> Limit:
    return Limit(y - slope * (x - point[0]), point[1], point[1])


def _on_piece(x: Any, y: Any, start: Point, end: Point) -> list[Limit]:
    (x0, y0), (x1, y1) = start, end
    within = Limit(x, min(x0, x1), max(x0, x1))
    if x0 == x1:
        return [within, Limit(y, min(y0, y1), max(y0, y1))]
    return [within, _on_line(x, y, start, (y1 - y0) / (x1 - x0))]
