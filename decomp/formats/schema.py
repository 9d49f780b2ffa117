"""The base of validated file records, and all that is wrong with one, in a user's words."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sized
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from decomp.errors import Flaw, folded, notice, suggestion
from decomp.formats import limits
from decomp.formats.messages import described, listed
from decomp.formats.numerals import number_in

Key = tuple[str | int, ...]
"""The way to a value within a file's data, such as `("tanks", "T1", "inventory", 0)`."""

_NOTES = ("note", "notes", "comment", "comments", "remark", "remarks", "description", "$schema")
_CAUSES = {
    "missing": "is missing",
    "model_type": "must be an object, in braces",
    "dict_type": "must be an object, in braces",
    "list_type": "must be a list, in square brackets",
}


def _from_text(value: Any) -> Any:
    return number_in(value) if isinstance(value, str) else value


def _whole(value: Any) -> Any:
    number = _from_text(value)
    return int(number) if isinstance(number, float) and number.is_integer() else number


Number = Annotated[float, Field(strict=True, allow_inf_nan=False), BeforeValidator(_from_text)]
"""The type of a finite number. A file may also write it as text."""
Amount = Annotated[
    float, Field(strict=True, allow_inf_nan=False, ge=0), BeforeValidator(_from_text)
]
"""The type of a `Number` of 0 or more."""
Positive = Annotated[
    float, Field(strict=True, allow_inf_nan=False, gt=0), BeforeValidator(_from_text)
]
"""The type of a `Number` above 0."""
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
"""The type of a whole number. A file may also write it as `3.0` or as text."""
Count = Annotated[int, Field(strict=True, ge=1), BeforeValidator(_whole)]
"""The type of a whole number of 1 or more."""
Tally = Annotated[int, Field(strict=True, ge=0), BeforeValidator(_whole)]
"""The type of a whole number of 0 or more."""
Flag = Annotated[bool, Field(strict=True)]
"""The type of `true` or `false`."""
AS_WHOLE = BeforeValidator(_whole)
"""In `Annotated[Literal[1], AS_WHOLE]`, accepts `1.0` too, as a workbook gives it."""
AS_WORD = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
"""In `Annotated[Literal["cost"], AS_WORD]`, accepts the word in any case."""


class Mistake(NamedTuple):
    """Something that is wrong in a file.

    Attributes:
        key: Where it is.
        cause: What is wrong, such as "must be above 0".
    """

    key: Key
    cause: str


class _Unknown:
    """Stands for a value that is wrong in itself. No rule between values finds fault with it."""

    def _itself(self, *_: Any) -> "_Unknown":
        return self

    def _never(self, *_: Any) -> bool:
        return False

    def __iter__(self) -> Iterator[Any]:
        return iter(())

    def __contains__(self, _: Any) -> bool:
        return True

    def __getattr__(self, name: str) -> "_Unknown":
        if name.startswith("__"):
            raise AttributeError(name)
        return self

    __call__ = __getitem__ = __abs__ = __add__ = __radd__ = __sub__ = __rsub__ = _itself
    __mul__ = __rmul__ = __truediv__ = __rtruediv__ = __mod__ = __rmod__ = _itself
    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _never
    __hash__ = object.__hash__


UNKNOWN: Any = _Unknown()


class Record(BaseModel):
    """An immutable pydantic model that ignores unknown keys. Use it for the parts of a result."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    def mistakes(self) -> Iterator[Mistake]:
        """Yield what breaks a rule between values. Override this to state such rules.

        Only the outermost record is asked; it asks its parts with `within`. A value that is wrong
        in itself is replaced by one for which every comparison is false, so that a user is told
        all mistakes at once. Such a value has no length: use `count_of` in place of `len`.
        """
        return iter(())


@dataclass
class _Reading:
    source: str
    is_salvage: bool = False  # wrong values become UNKNOWN, so that the rest can be checked


class Part(Record):
    """An instance, or a part of one. Keys match in any case, and an unknown key is a mistake."""

    @model_validator(mode="wrap")
    @classmethod
    def _match_keys(cls, data: Any, handler: Any, info: ValidationInfo) -> Any:
        reading = info.context or _Reading("")
        if not isinstance(data, dict):
            return UNKNOWN if reading.is_salvage else handler(data)
        keys, matched, found = _keys_of(cls), {}, []
        for given, value in data.items():
            if (key := keys.get(folded(given))) is not None:
                matched[key] = Flaw("is given twice; keep one") if key in matched else value
            elif folded(given) in _NOTES or given.startswith(("_", "#")):
                notice(f"{reading.source}: the key {given!r} is taken as a note")
            else:
                found.append(Mistake((given,), f"unknown key; {suggestion(given, keys.values())}"))
        if reading.is_salvage:
            needed = (f.alias or name for name, f in cls.model_fields.items() if f.is_required())
            return handler(dict.fromkeys(needed, UNKNOWN) | matched)
        try:
            record = handler(matched)
        except ValidationError as error:
            found += map(_mistake_in, error.errors())
        if found:
            raise ValidationError.from_exception_data("", list(map(_as_error, found)))
        return record

    @field_validator("*", mode="wrap")
    @classmethod
    def _salvage(cls, value: Any, handler: Any, info: ValidationInfo) -> Any:
        try:
            return handler(value)
        except ValidationError:
            if info.context and info.context.is_salvage:
                return UNKNOWN
            raise


@cache
def _keys_of(part: type[Part]) -> dict[str, str]:
    return {folded(f.alias or name): f.alias or name for name, f in part.model_fields.items()}


def _as_error(mistake: Mistake) -> InitErrorDetails:
    kind = PydanticCustomError("mistake", "{error}", {"error": mistake.cause})
    return {"type": kind, "loc": mistake.key, "input": None}


def _mistake_in(finding: ErrorDetails) -> Mistake:
    if isinstance(finding["input"], Flaw):
        cause = finding["input"].cause
    elif (raised := finding.get("ctx", {}).get("error")) is not None:
        cause = str(raised)
    else:
        words = finding["msg"].replace("Input should", "must")
        cause = _CAUSES.get(finding["type"]) or f"{words}, not {repr(finding['input'])[:40]}"
    return Mistake(finding["loc"], cause)


RecordT = TypeVar("RecordT", bound=Record)


def validate(
    record: type[RecordT],
    data: Any,
    source: str,
    places: Mapping[Key, str] | None = None,
    problems: Iterable[str] = (),
    wording: Mapping[str, str] | None = None,
) -> RecordT:
    """Build a record, or raise one error that lists all that is wrong in `source`.

    A reader of tables knows the `places` of the keys, and may have met `problems` of its own.
    Its `wording` replaces the names of keys in a message by those of sheets and columns.
    """
    try:
        built = record.model_validate(data, context=_Reading(source))
        found = list(built.mistakes())
    except ValidationError as error:
        found = list(map(_mistake_in, error.errors()))
        if issubclass(record, Part):
            with suppress(TypeError):  # a family's check has used a value that is listed as wrong
                found += record.model_validate(data, context=_Reading(source, True)).mistakes()
    if lines := [*problems, *(described(*own, places or {}, wording or {}) for own in found)]:
        raise listed(source, lines)
    return built


def within(key: Key, mistakes: Iterable[Mistake]) -> Iterator[Mistake]:
    """Place the mistakes of a part within the record that holds it.

    Args:
        key: Where the part is.
        mistakes: Its own mistakes.

    Returns:
        The mistakes, with `key` before their keys.
    """
    return (Mistake((*key, *inner), cause) for inner, cause in mistakes)


def unknown_name(key: Key, name: str, valid: Collection[str], kind: str) -> Iterator[Mistake]:
    """Check a value that must name something.

    Args:
        key: Where the value is.
        name: The value.
        valid: The names that exist.
        kind: What they name, such as "tank".

    Yields:
        A mistake with the nearest valid name, if `name` is not valid.
    """
    if name is not UNKNOWN and name not in valid:
        yield Mistake(key, f"no {kind} {name!r}; {suggestion(name, valid)}")


def unknown_keys(
    key: Key, names: Iterable[str], valid: Collection[str], kind: str
) -> Iterator[Mistake]:
    """Check an object whose keys must name something.

    Args:
        key: Where the object is.
        names: Its keys.
        valid: The names that exist.
        kind: What they name, such as "quality".

    Yields:
        A mistake for each key that is not valid.
    """
    for name in names:
        if name not in valid:
            yield Mistake((*key, name), f"unknown {kind}; {suggestion(name, valid)}")


def repeats(key: Key, names: Iterable[Any]) -> Iterator[Mistake]:
    """Check a list whose entries must differ.

    Args:
        key: Where the list is.
        names: Its entries.

    Yields:
        A mistake for each entry that has come before.
    """
    first: dict[Any, int] = {}
    for position, name in enumerate(names):
        if first.setdefault(name, position) != position and name is not UNKNOWN:
            yield Mistake((*key, position), f"{name!r} is listed twice")


def count_of(values: Any) -> int:
    """Count entries within `Record.mistakes`, where a wrong value has no length.

    Args:
        values: A list or an object of the record.

    Returns:
        Its length; 0 if it is wrong in itself.
    """
    return len(values) if isinstance(values, Sized) else 0


def too_large(key: Key, variables: float) -> Iterator[Mistake]:
    """Refuse an instance whose model would be too large to build.

    Args:
        key: The value that makes it large, such as the number of periods.
        variables: An estimate of the number of variables.

    Yields:
        A mistake, if that number is above the limit.
    """
    if variables > limits.VARIABLES:
        yield Mistake(
            key,
            f"the model would have over {limits.VARIABLES:,} variables, which is the limit; "
            "use fewer or longer steps, or a smaller plant",
        )
