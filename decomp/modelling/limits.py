"""The limits of an instance that a planner could ease, should it have no solution."""

from collections.abc import Sequence
from dataclasses import dataclass

from decomp.formats.schema import Key


@dataclass(frozen=True, eq=False)
class RelaxableLimit:
    """One number of an instance, and how far the search for a mend may move it.

    Attributes:
        kind: "demands", "specs" or "capacities". A mend changes limits of one kind if it can.
        what: The limit in the plant's words, such as "the largest tank for P1".
        key: Where the number stands in the instance, such as `("products", "P1", "tank_max")`.
        old: Its value there.
        farthest: A value beyond which nothing more is gained.
        is_whole: Whether it has to be a whole number.
    """

    kind: str
    what: str
    key: Key
    old: float
    farthest: float
    is_whole: bool = False


@dataclass(frozen=True)
class Alternative:
    """One definite change that may give an instance a solution, such as a later cargo.

    Attributes:
        kind: What it changes, such as "a cargo's date". One mend of each kind is looked for.
        summary: The change in one clause, with its period.
        changes: The numbers that it sets, each to its `farthest`.
        may_shrink: Whether values nearer to the old ones are worth trying too.
        cause: The reason for the infeasibility that it shows, if it gives a solution.
    """

    kind: str
    summary: str
    changes: Sequence[RelaxableLimit]
    may_shrink: bool = False
    cause: str = ""
