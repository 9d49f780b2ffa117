"""What is left of a limit on a total, once some periods have passed.

A remainder has a smaller tolerance than its total. So it takes on what the replay has let pass as
round-off, in the periods so far and in the later ones of the same schedule.
"""

from dataclasses import dataclass

from decomp.formats.ranges import Limits
from decomp.problems.blend.order_service import Service
from decomp.problems.blend.replay import TOLERANCE

NOISE = 1e-9  # of the amounts that a remainder is the difference of


def rounded(value: float) -> float:
    """Return `value` without its last digits, which are round-off."""
    return float(f"{value:.12g}")


@dataclass(frozen=True)
class Remainders:
    """For a plant in whose replay a limit counts as at least `floor`."""

    floor: float

    def is_round_off(self, excess: float, limit: float) -> bool:
        """Return whether a limit is broken by so much, and the replay lets that pass."""
        return 0 < excess <= TOLERANCE * max(limit, self.floor)

    def most(self, total: float, used: float, later: float) -> float:
        """Return what is left of an upper limit."""
        return later if self.is_round_off(used + later - total, total) else _left(total, used)

    def least(self, total: float, used: float, later: float) -> float:
        """Return what is left of a lower limit."""
        if self.is_round_off(total - used, total):
            return 0.0
        return later if self.is_round_off(total - used - later, total) else _left(total, used)

    def of_order(self, service: Service, after: int) -> Limits:
        """Return what is left of the amount of an order `after` so many periods."""
        got = sum(amount for t, amount in service.amounts.items() if t <= after)
        beyond = sum(amount for t, amount in service.excess.items() if t > after)
        (least, most), later = service.order.amount, service.total - got
        least = self.least(least, got, later)
        return least, max(self.most(most, got, later + beyond), least)


def _left(total: float, used: float) -> float:
    return rounded(total - used) if total - used > NOISE * used else 0.0
