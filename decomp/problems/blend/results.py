"""The keys that a blend schedule has in a result."""

from typing import ClassVar

from pydantic import Field

from decomp.formats.result_keys import Restriction, ResultKeys
from decomp.formats.schema import Amount, Number, Record, Tally, Whole

Transfer = tuple[str, str, int]  # the source, the target and the period


class Flow(Record):
    """One transfer of a blend schedule."""

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    period: Whole
    amount: Number

    @classmethod
    def of(cls, source: str, target: str, period: int, amount: float) -> "Flow":
        """Return the transfer with these values."""
        return cls.model_validate(
            {"from": source, "to": target, "period": period, "amount": amount}
        )

    @property
    def ends(self) -> tuple[str, str]:
        """The source and the target."""
        return self.source, self.target

    @property
    def key(self) -> Transfer:
        """The source, the target and the period."""
        return self.source, self.target, self.period


class BlendKeys(ResultKeys):
    """A schedule is the list of its transfers. After replanning, the earlier ones are kept too."""

    restriction: ClassVar[Restriction] = Restriction(
        "frozen_periods",
        "frozen period",
        stop_reason="frozen_periods",
        advice="No schedule continues from {}. Try a smaller --freeze.",
        easing="fewer",
    )

    flows: list[Flow] = Field(default_factory=list)
    plan_start: str | None = None
    earlier_flows: list[Flow] | None = None
    frozen_periods: Tally = 0
    change_cost: Amount = 0.0


KEYS = BlendKeys
