"""Pyomo expressions for the functions that several formats have."""

from collections.abc import Sequence
from typing import Any

from pyomo.core import quicksum
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression


def least(*terms: Any) -> Any:
    """The minimum of numbers and expressions."""
    return min(terms) if _is_plain(terms) else MinExpression(terms)


def greatest(*terms: Any) -> Any:
    """The maximum of numbers and expressions."""
    return max(terms) if _is_plain(terms) else MaxExpression(terms)


def _is_plain(terms: tuple[Any, ...]) -> bool:
    return len(terms) == 1 or all(isinstance(term, float | int) for term in terms)


def bent_line(
    x: Any, slopes: Sequence[float], bends: Sequence[float], point: tuple[float, float]
) -> Any:
    """The continuous function of x through `point` that takes the next slope at each bend."""
    if [*map(float, bends)] != sorted(bends):
        raise ValueError(bends)
    turns = (
        (after - before) * (greatest(x - bend, 0.0) - max(point[0] - bend, 0.0))
        for bend, before, after in zip(bends, slopes[:-1], slopes[1:], strict=True)
        if after != before
    )
    return point[1] + slopes[0] * (x - point[0]) + quicksum(turns)
