"""What a restated plant has beyond the keys of an instance."""

from dataclasses import dataclass
from typing import NamedTuple


class SharedTotal(NamedTuple):
    """The most that some supplies send together, over the whole horizon."""

    supplies: tuple[str, ...]
    available: float


class Receipt(NamedTuple):
    """What a product with orders has received in a frozen period, which is 0 or below."""

    product: str
    period: int
    amount: float


@dataclass(frozen=True)
class Additions:
    """The further data of a plant. By default there is none.

    Attributes:
        profit: The part of the profit that no transfer changes.
        shared_totals: The limits that the lots of a supply share.
        receipts: What is still to be shared among the orders.
        is_contradictory: Whether two limits of the plant exclude each other.
    """

    profit: float = 0.0
    shared_totals: tuple[SharedTotal, ...] = ()
    receipts: tuple[Receipt, ...] = ()
    is_contradictory: bool = False

    @property
    def keys(self) -> frozenset[str]:
        """The keys that a `Rule` has to know. The other two attributes suit every rule."""
        return frozenset(key for key in ("shared_totals", "receipts") if getattr(self, key))
