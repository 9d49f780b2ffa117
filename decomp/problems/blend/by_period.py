"""Values and ranges that are either the same in all periods, or a list with one for each."""

from math import inf
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from pydantic import BeforeValidator, PlainSerializer, TypeAdapter

from decomp.formats.ranges import AmountRange, Limits, NumberRange
from decomp.formats.schema import Amount, Number, Tally

Value = TypeVar("Value")


def _one_or_each(kind: Any, is_range: bool = False) -> BeforeValidator:
    """Validate one value or a list of them. A plain union would report each mistake twice."""
    one, several = TypeAdapter(kind), TypeAdapter(list[kind])

    def validated(value: Any) -> Any:
        is_list = isinstance(value, list)
        if is_range:
            is_list = is_list and any(isinstance(entry, list | tuple) for entry in value)
        return (several if is_list else one).validate_python(value)

    return BeforeValidator(validated)


def _with_nulls(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_with_nulls, value))
    return [end if abs(end) < inf else None for end in value]


Numbers = Annotated[float | list[float], _one_or_each(Number)]
Amounts = Annotated[float | list[float], _one_or_each(Amount)]
Ranges = Limits | list[Limits]
if TYPE_CHECKING:
    AmountRanges = Ranges
    NumberRanges = Ranges
    Tallies = Amounts
else:
    Tallies = Annotated[int | list[int], _one_or_each(Tally)]
    _OPEN = PlainSerializer(_with_nulls, when_used="json")
    AmountRanges = Annotated[Ranges, _one_or_each(AmountRange, is_range=True), _OPEN]
    NumberRanges = Annotated[Ranges, _one_or_each(NumberRange, is_range=True), _OPEN]


def at(value: Value | list[Value], period: int) -> Value:
    """Return the number or the range that holds in `period`, which counts from 1."""
    return value[period - 1] if isinstance(value, list) else value


def each(value: Value | list[Value]) -> list[Value]:
    """Return the numbers or the ranges in `value`, as a list."""
    return value if isinstance(value, list) else [value]


def widest(ranges: Ranges) -> Limits:
    """Return the smallest range that holds those of all periods."""
    if not isinstance(ranges, list):
        return ranges
    return min(low for low, _ in ranges), max(high for _, high in ranges)


def shortest(values: list[Value]) -> Value | list[Value]:
    """Return the values of all periods as one, if they are the same."""
    return values[0] if len(set(values)) == 1 else values
