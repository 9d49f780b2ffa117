"""The records of what a real batch plant adds: changeovers, utilities and outages."""

from pydantic import Field

from decomp.formats.schema import Amount, Part


class Changeover(Part):
    """What it takes when one task is the next after another on a unit.

    Attributes:
        unit: The unit. Without it, this holds on every unit that has no entry of its own.
        before: The task of the earlier batch.
        after: The task of the next batch, which may be the same.
        time: The least time from the end of the one to the start of the other.
        cost: What it costs, however long the unit is idle between them.
    """

    unit: str | None = None
    before: str = Field(alias="from")
    after: str = Field(alias="to")
    time: Amount = 0.0
    cost: Amount = 0.0


class Utility(Part):
    """Steam, power, operators or the like, which running batches share.

    Attributes:
        capacity: The most that is in use at any time. Without it, there is no limit.
        cost: For each unit that is in use, and each unit of time.
    """

    capacity: Amount | None = None
    cost: Amount = 0.0


class UtilityUse(Part):
    """How much of a utility a batch uses, from its start to its end.

    Attributes:
        fixed: The part that every batch uses.
        variable: The part for each unit of the batch's size.
    """

    fixed: Amount = 0.0
    variable: Amount = 0.0


class Outage(Part):
    """A time in which a unit runs no batch. One may end at its start, or start at its end."""

    unit: str
    start: Amount
    end: Amount
