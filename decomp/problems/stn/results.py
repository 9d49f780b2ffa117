"""The keys that a batch schedule has in a result."""

from pydantic import Field

from decomp.formats.result_keys import ResultKeys
from decomp.formats.schema import Number, Record, Whole


class Batch(Record):
    """One run of a task on a unit."""

    task: str
    unit: str
    start: Number
    size: Number


class LateShipment(Record):
    """A part of an order that leaves after its due time. `order` is its position, from 0."""

    order: Whole
    time: Number
    amount: Number


class StnKeys(ResultKeys):
    """A schedule is the list of its batches, and of the parts of orders that are late."""

    batches: list[Batch] = Field(default_factory=list)
    late_shipments: list[LateShipment] = Field(default_factory=list)


KEYS = StnKeys
