"""A network in arrays, and a stretch of its horizon."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

_BY_PERIOD = ("most", "unit_cost", "fixed_cost", "arriving", "low", "high", "taking", "length")


@dataclass(frozen=True)
class Plant:
    """An account is a level, a stock or a running total. Those of the tanks come first.

    Each quality is scaled so that the origins span 0 to 1. A tank's number is -1 for other nodes.
    """

    source_tank: np.ndarray  # by arc
    target_tank: np.ndarray
    stream: np.ndarray  # by arc and quality, for the arcs from supplies
    spec: np.ndarray  # by side, arc and quality; 0 and 1 where there is none
    least: np.ndarray
    most: np.ndarray  # by period and arc; 0 where it is shut
    unit_cost: np.ndarray
    fixed_cost: np.ndarray
    effect: np.ndarray  # by account and arc
    arriving: np.ndarray  # by period and account
    low: np.ndarray
    high: np.ndarray
    taking: np.ndarray  # by period, side and account: the range of the withdrawals
    length: np.ndarray  # how many periods each stands for
    pace: np.ndarray  # by side and account: the mean demand, and the mean arrival, of a period
    opening: np.ndarray  # by account
    opening_quality: np.ndarray  # by tank and quality
    closing: np.ndarray  # by side, tank and quality: limits on the last state
    one_product: np.ndarray  # by tank
    unit: float  # the largest cost or price of a unit of flow

    @property
    def periods(self) -> int:
        return len(self.most)

    @property
    def tanks(self) -> int:
        return len(self.opening_quality)

    @property
    def delivers(self) -> np.ndarray:
        """Which arcs go from a tank to a product."""
        return np.asarray((self.source_tank >= 0) & (self.target_tank < 0))

    def stretch(self, first: int, end: int, accounts: np.ndarray, quality: np.ndarray) -> Self:
        """Some periods, from this state."""
        tables = {name: getattr(self, name)[first:end].copy() for name in _BY_PERIOD}
        return replace(self, **tables, opening=accounts, opening_quality=quality)

    def with_rest_in_one(self, kept: int) -> Self:
        """All periods after the first few become one, in which nothing has to be in order."""
        if self.periods <= kept + 1:
            return self
        rest = {
            **{name: getattr(self, name)[kept:].mean(axis=0) for name in _BY_PERIOD[:3]},
            **{name: getattr(self, name)[-1] for name in ("low", "high")},
            **{n: getattr(self, n)[kept:].sum(axis=0) for n in ("arriving", "taking", "length")},
        }
        tables: Any = {
            n: np.concatenate([getattr(self, n)[:kept], [last]]) for n, last in rest.items()
        }
        return replace(self, **tables)
