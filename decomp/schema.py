"""The base of validated file records, and pydantic's findings put in a user's words."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from decomp.errors import InputError, suggestion

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Amount = Annotated[Number, Field(ge=0)]

_CAUSES = {
    "missing": "is missing",
    "model_type": "must be an object, in braces",
    "dict_type": "must be an object, in braces",
    "list_type": "must be a list, in square brackets",
}


class Mistake(ValueError):
    """Raised by a validator to blame a key inside the record that it checks."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


class Record(BaseModel):
    """An immutable record in which an unknown key is an error."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict) and cls.model_config.get("extra") != "ignore":
            valid = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in valid:
                    raise Mistake(str(key), f"unknown key; {suggestion(str(key), valid)}")
        return data


RecordT = TypeVar("RecordT", bound=Record)


def validate(record: type[RecordT], data: Any, source: str) -> RecordT:
    """Build a record, or raise one error that lists what is wrong in `source`."""
    try:
        return record.model_validate(data)
    except ValidationError as error:
        lines = [_describe(finding) for finding in error.errors()]
        if len(lines) > 10:
            lines[10:] = [f"and {len(lines) - 10} more"]
        raise InputError(f"{source}: " + "\n  ".join(lines)) from None


def _describe(finding: ErrorDetails) -> str:
    keys = list(finding["loc"])
    raised = finding.get("ctx", {}).get("error")
    if isinstance(raised, Mistake):
        keys.append(raised.key)
    if raised is not None:
        cause = str(raised)
    elif finding["type"] in _CAUSES:
        cause = _CAUSES[finding["type"]]
    else:
        given = repr(finding["input"])[:40]
        cause = f"{finding['msg'].replace('Input should', 'must')}, not {given}"
    place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys)
    return f"{place.removeprefix('.')}: {cause}"
