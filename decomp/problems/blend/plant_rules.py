"""The records of a plant's rules: blending laws, commitments, orders, equipment and labels."""

from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from math import inf
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from decomp.formats.ranges import AmountRange, Limits
from decomp.formats.schema import AS_WORD, Amount, Count, Mistake, Number, Part, Tally
from decomp.problems.blend.by_period import Amounts, Tallies

_STEEPEST = 20.0  # exponent; the usual index of the flash point has -16.7


def _pair(form: str) -> BeforeValidator:
    def checked(value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise ValueError(f"must be a pair, {form}")
        return value

    return BeforeValidator(checked)


def _as_range(value: Any) -> Any:
    return value if isinstance(value, list | tuple) or value is None else [value, value]


def _iso(text: str) -> str:
    try:
        datetime.fromisoformat(text)
    except ValueError:
        cause = f"must be a date such as 2027-01-04, or 2027-01-04T06:00, not {text[:40]!r}"
        raise ValueError(cause) from None
    return text


Moment = Annotated[str, AfterValidator(_iso)]


class Blending(Part):
    """How one quality mixes.

    Attributes:
        by: Whether the streams count by their volumes or by their weights.
        exponent: The values to this power mix linearly.
        index: Points `[value, index]` of a strictly monotone, piecewise linear curve. The indices
            mix linearly.
    """

    by: Annotated[Literal["volume", "weight"], AS_WORD] = "volume"
    exponent: Number | None = None
    index: list[Annotated[tuple[Number, Number], _pair("[value, index]")]] | None = None

    @property
    def is_linear(self) -> bool:
        """Whether the values themselves mix linearly by volume."""
        return self.by == "volume" and self.exponent in (None, 1) and self.index is None

    def mistakes(self) -> Iterator[Mistake]:
        """Yield a mistake if the law cannot be turned round."""
        if self.exponent is not None and self.index is not None:
            yield Mistake(("exponent",), "cannot stand beside 'index'; give one of the two")
        elif self.exponent is not None and (self.exponent == 0 or abs(self.exponent) > _STEEPEST):
            yield Mistake(("exponent",), f"must be from -{_STEEPEST:g} to {_STEEPEST:g}, and not 0")
        elif isinstance(self.index, list):
            steps = [(b[0] - a[0]) * (b[1] - a[1]) for a, b in pairwise(sorted(self.index))]
            if not steps or not (min(steps) > 0 or max(steps) < 0):
                cause = "needs two points or more, and must rise throughout or fall throughout"
                yield Mistake(("index",), cause)

    def why_undefined(self, value: float, is_limit: bool = False) -> str:
        """Return why the law has no index for `value`; empty if it has one."""
        if self.exponent is not None and self.exponent != 1 and abs(value) < inf:
            if value < 0 or (value == 0 and self.exponent < 0):
                least = "above 0" if self.exponent < 0 else "0 or more"
                return f"{value:g} must be {least}, as this quality blends by a power"
            if value > 0 and not is_limit and not 1e-12 <= value <= 1e12:
                return f"{value:g} is too far from 1 to be blended by a power; use another unit"
        if self.index and not is_limit:
            low, high = min(self.index)[0], max(self.index)[0]
            if value < low or value > high:
                return f"{value:g} is outside the blending index, which covers {low:g} to {high:g}"
        return ""


class Commitment(Part):
    """A transfer that takes place with exactly this amount. An amount of 0 forbids it."""

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    period: Count
    amount: Amount


class Order(Part):
    """An amount of a product that is to be delivered within some periods.

    Attributes:
        name: Its label.
        product: The product.
        amount: The range of what it gets in all. A file may give one number.
        window: The first and the last period.
        late_cost: For each unit and period after the window. Without it, it cannot be late.
        shortfall_cost: For each unit below the least amount. Without it, it cannot be short.
        overdue: By how many periods more each delivery counts as late. `decomp roll` sets this
            for an order whose window has ended before the first period.
    """

    name: str
    product: str
    amount: Annotated[AmountRange, BeforeValidator(_as_range)]
    window: Annotated[tuple[Count, Count], _pair("[first period, last period]")]
    late_cost: Amount | None = None
    shortfall_cost: Amount | None = None
    overdue: Tally = 0

    def mistakes(self) -> Iterator[Mistake]:
        """Yield a mistake if the window is reversed, or the order is late and may not be."""
        if self.window[0] > self.window[1]:
            cause = f"ends in period {self.window[1]}, before it begins in period {self.window[0]}"
            yield Mistake(("window", 1), cause)
        if self.overdue and self.late_cost is None:
            yield Mistake(("overdue",), "has a meaning only with 'late_cost'")


class Equipment(Part):
    """A pump, line or blender that several arcs share. Its limits hold in each period.

    Attributes:
        name: Its label.
        arcs: The source and the target of each arc that uses it.
        max_flow: The most that they carry together.
        max_arcs: The most of them that are in use.
        max_targets: The most nodes that they fill.
    """

    name: str
    arcs: list[Annotated[tuple[str, str], _pair("[from, to]")]]
    max_flow: Amounts | None = None
    max_arcs: Tallies | None = None
    max_targets: Tallies | None = None


class UnitLabels(Part):
    """What is written after amounts and sums of money. Nothing is converted."""

    amount: str = ""
    money: str = ""


def share_mistakes(shares: dict[str, Limits]) -> Iterator[Mistake]:
    """Yield a mistake for each end of these ranges that is above 1."""
    for supply, limits in shares.items():
        for end, share in enumerate(limits):
            if 1 < share < inf:
                yield Mistake(
                    (supply, end), f"is a share, so {share:g}% is written {share / 100:g}"
                )
