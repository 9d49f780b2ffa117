"""The keys that a design and its cycle have in a result."""

from typing import Literal

from pydantic import Field

from decomp.formats.result_keys import Restriction, ResultKeys
from decomp.formats.schema import Number, Record, Whole


class Campaign(Record):
    """What one reactor does between two event points of a cycle."""

    scenario: str | None = None
    reactor: Whole = 1
    product: str | None  # None while it is idle
    start: Number
    end: Number
    amount: Number


class TankSize(Record):
    """The size of the tank for one product."""

    product: str
    size: Number


class StochasticValue(Record):
    """What the stochastic design gains over the mean or the largest of the scenarios' own tanks."""

    tanks: Literal["mean", "largest"]
    objective: Number | None  # with those tanks
    gain: Number | None  # as a part of that
    proven: bool


class TankKeys(ResultKeys):
    """The campaigns and the tanks, and the number of event points that the claims hold for."""

    campaigns: list[Campaign] = Field(default_factory=list)
    tanks: list[TankSize] = Field(default_factory=list)
    event_points: Whole | None = None  # the status and the bound are for at most this many
    proven_event_points: Whole | None = None  # the most for which a solve ended with a proof
    bound_for_any_event_points: Number | None = None
    stochastic_value: list[StochasticValue] = Field(default_factory=list)

    omitted_if_none = ("bound_for_any_event_points",)
    restriction = Restriction(
        "event_points",
        "event point",
        "event_point_limit",
        "No cycle fits {}. One may exist with more: raise --event-points.",
        dependent_keys=("proven_event_points",),
    )


KEYS = TankKeys
