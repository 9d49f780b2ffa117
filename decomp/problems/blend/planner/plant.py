"""A blend network, or some periods of it, as the arrays that the planner works on."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

_BY_PERIOD: tuple[str, ...] = (
    "most",
    "unit_cost",
    "fixed_cost",
    "arriving",
    "low",
    "high",
    "taking",
    "length",
)
_BY_PERIOD += ("most_bundles",)


@dataclass(frozen=True)
class Plant:
    """The data of a network in arrays. Periods count from 0.

    An account is any amount that is carried from period to period: the level of a tank, the stock
    of a supply or product, or a running total. Those of the tanks come first. Each obeys

        account(t) = account(t-1) + effect @ flows(t) + arriving(t) - taken(t)

    and stays between `low` and `high`. Each quality is scaled so that the origins span 0 to 1. A
    "side" is 0 for a lower limit and 1 for an upper one.
    """

    source_tank: np.ndarray  # by arc: the number of the tank, or -1 for another node
    target_tank: np.ndarray
    stream: np.ndarray  # by arc and quality, for the arcs from supplies
    spec: np.ndarray  # by side, arc and quality; 0 and 1 where there is none
    least: np.ndarray  # by arc: the minimum flow
    most: np.ndarray  # by period and arc: the maximum flow; 0 where the arc is shut
    unit_cost: np.ndarray  # by period and arc; a revenue is negative
    fixed_cost: np.ndarray
    effect: np.ndarray  # by account and arc: 1, -1 or 0
    arriving: np.ndarray  # by period and account
    low: np.ndarray
    high: np.ndarray
    taking: np.ndarray  # by period, side and account: the range of the withdrawals
    length: np.ndarray  # by period: how many real periods it stands for
    pace: np.ndarray  # by side and account: the mean demand, and the mean arrival, of a period
    opening: np.ndarray  # by account
    opening_quality: np.ndarray  # by tank and quality
    closing: np.ndarray  # by side, tank and quality: limits on the last state
    one_product: np.ndarray  # by tank
    unit: float  # the largest cost or price of a unit of flow
    base_cost: float  # that no flow changes; 0 for a stretch
    is_allotment: np.ndarray  # by arc: whether it leads to an order, and so is always open
    is_committed: np.ndarray  # by arc; an account makes sure that it is used
    settling: np.ndarray  # by tank
    bundles: np.ndarray  # by bundle and arc. Equipment limits how many bundles are in use
    limit_of: np.ndarray  # by bundle
    most_bundles: np.ndarray  # by period and limit

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(self.most)

    @property
    def tanks(self) -> int:
        """The number of tanks."""
        return len(self.opening_quality)

    @property
    def delivers(self) -> np.ndarray:
        """Which arcs go from a tank to a product."""
        return np.asarray((self.source_tank >= 0) & (self.target_tank < 0))

    @property
    def has_side_rules(self) -> bool:
        """Whether tanks have to settle, or only so many arcs may be in use."""
        return bool(len(self.bundles) or self.settling.any())

    def stretch(self, first: int, end: int, accounts: np.ndarray, quality: np.ndarray) -> Self:
        """Return the periods from `first` to before `end`, from these `accounts` and `quality`."""
        tables = {name: getattr(self, name)[first:end].copy() for name in _BY_PERIOD}
        return replace(self, **tables, opening=accounts, opening_quality=quality, base_cost=0.0)

    def with_rest_in_one(self, kept: int) -> Self:
        """Return a copy in which all periods after the first `kept` are merged into one.

        Within that long period, the order of the transfers does not matter.
        """
        if self.periods <= kept + 1:
            return self
        means = "most", "unit_cost", "fixed_cost", "most_bundles"
        rest = {
            **{name: getattr(self, name)[kept:].mean(axis=0) for name in means},
            **{name: getattr(self, name)[-1] for name in ("low", "high")},
            **{n: getattr(self, n)[kept:].sum(axis=0) for n in ("arriving", "taking", "length")},
        }
        tables: Any = {
            n: np.concatenate([getattr(self, n)[:kept], [last]]) for n, last in rest.items()
        }
        return replace(self, **tables)
