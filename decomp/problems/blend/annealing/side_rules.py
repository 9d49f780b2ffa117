"""Specs by period, settling, commitments and shared limits, as arrays for the annealing.

A *bundle* is a set of moves into one place. A list for each of many things is kept as two arrays:
all entries in a row, and where those of each thing begin.
"""

from typing import NamedTuple

import numpy as np


class Lists(NamedTuple):
    """The entries of list n are those from `first[n]` to before `first[n + 1]`."""

    first: np.ndarray
    entries: np.ndarray

    @classmethod
    def of(cls, lists: list[list[int]]) -> "Lists":
        """Return these lists as arrays."""
        entries = [entry for own in lists for entry in own]
        return cls(np.cumsum([0, *map(len, lists)], dtype=np.int64), np.array(entries, np.int64))


class SideRules(NamedTuple):
    """The rules that are no limits of a network flow."""

    grade: np.ndarray  # by place of a product: its spec, among the products' and then the grades
    settling: np.ndarray  # by node
    committed: np.ndarray  # by move: the amount that it must have; else 0
    moves: Lists  # by bundle
    bundles: Lists  # by shared limit
    bundles_at: Lists  # by place
    limit_of: np.ndarray  # by bundle
    most: np.ndarray  # by shared limit
    counts: np.ndarray  # by shared limit: whether `most` is of bundles in use, or of their amount
    related: Lists  # by move: the places whose faults its flow has a part in


def no_side_rules() -> SideRules:
    """Return empty arrays of the types that the kernel is compiled for."""
    whole, real, lists = np.zeros(0, np.int64), np.zeros(0), Lists.of([])
    return SideRules(whole, whole, real, lists, lists, lists, whole, real, whole > 0, lists)
