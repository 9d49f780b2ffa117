"""Interval arithmetic for the bounds of auxiliary columns.

Ends are computed exactly, in fractions, and then rounded outward. Zero times infinity is zero.
"""

from collections.abc import Iterable
from fractions import Fraction
from math import inf, isinf, nextafter
from sys import float_info

Interval = tuple[float, float]
_Exact = Fraction | float  # a float only if it is infinite


def product(first: Interval, second: Interval) -> Interval:
    """The range of `x * y` for x and y in these intervals."""
    corners = [_times(p, q) for p in first for q in second]
    return _outward(min(corners), max(corners))


def weighted_sum(constant: float, terms: Iterable[tuple[float, Interval]]) -> Interval:
    """The range of a constant plus terms, each given as a weight and an interval."""
    low: _Exact
    high: _Exact
    low = high = Fraction(constant)
    for weight, ends in terms:
        least, most = sorted(_times(weight, end) for end in ends)
        low, high = _plus(low, least), _plus(high, most)
    return _outward(low, high)


def quotient(top: Interval, bottom: Interval) -> Interval:
    """The range of `top / bottom`. It is all numbers if `bottom` includes zero."""
    if not (bottom[0] > 0 or bottom[1] < 0) or 0 in bottom:
        return -inf, inf
    corners = [
        Fraction(0) if isinf(q) else p * q if isinf(p) else Fraction(p) / Fraction(q)
        for p in top
        for q in bottom
    ]
    return _outward(min(corners), max(corners))


def _times(p: float, q: float) -> _Exact:
    if not (p and q):
        return Fraction(0)
    return p * q if isinf(p) or isinf(q) else Fraction(p) * Fraction(q)


def _plus(p: _Exact, q: _Exact) -> _Exact:
    return p if isinstance(p, float) else q if isinstance(q, float) else p + q


def _outward(low: _Exact, high: _Exact) -> Interval:
    return _below(low), 0.0 - _below(-high)


def _below(number: _Exact) -> float:
    nearest = float(max(-float_info.max, min(number, float_info.max)))
    return nextafter(nearest, -inf) if nearest > number else nearest
