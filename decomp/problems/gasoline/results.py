"""The keys that a gasoline schedule has in a result."""

from typing import Annotated, Any

from pydantic import Field

from decomp.formats.result_keys import Restriction, ResultKeys
from decomp.formats.schema import Number, Record, Whole


class Blend(Record):
    """One run of a gasoline blender."""

    blender: str
    tank: str
    product: str
    start: Number
    end: Number
    components: dict[str, Number]  # amounts
    slot: Whole | None = None


class Shipment(Record):
    """One delivery run of gasoline."""

    order: str
    tank: str
    start: Number
    end: Number
    amount: Number
    slot: Whole | None = None


def _unrecorded_slots(result: Any) -> str:
    """A release that had stricter slots wrote results that do not say how many."""
    is_general = result.status == "infeasible" and result.reason
    if "blends" in result.model_fields_set and result.versions and not is_general:
        return "the stricter slots of an earlier release"
    return ""


class GasolineKeys(ResultKeys):
    """The blend runs and the deliveries, and the number of slots that the claims hold for."""

    slots: Whole | None = None  # the status and the bound are for schedules that fit this many
    slots_by_period: list[Annotated[Whole, Field(ge=1, le=1_000_000)]] | None = None
    bound_for_any_slots: Number | None = None
    blends: list[Blend] = Field(default_factory=list)
    deliveries: list[Shipment] = Field(default_factory=list)

    omitted_if_none = ("slots", "slots_by_period", "bound_for_any_slots")
    restriction = Restriction(
        "slots",
        "slot",
        "slot_limit",
        "No schedule fits {}. One may exist with more: raise 'slots' in the periods.",
        dependent_keys=("slots_by_period",),
        parts_key="slots_by_period",
        unrecorded=_unrecorded_slots,
    )


KEYS = GasolineKeys
