"""The keys that the problem families add to a result."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, ClassVar

from decomp.formats.installed import InstalledFamily, working_families
from decomp.formats.schema import Record


def counted(count: int, thing: str) -> str:
    """Put a count and its noun together, as in "1 slot" and "4 slots".

    Args:
        count: How many there are.
        thing: The noun, in the singular.

    Returns:
        The phrase.
    """
    return f"{count} {thing}{'s' * (count != 1)}"


@dataclass(frozen=True)
class Restriction:
    """A count, such as the number of time slots, that a family's model limits.

    The model then covers only some of the instance's solutions. So every output says that the
    status and the bound hold for this count, and an infeasible model gives the status `unknown`.

    Attributes:
        key: The result key that holds the count. `Family.scope` gives its value.
        thing: What is counted, in the singular, such as "slot".
        stop_reason: The result's `stop_reason` when it is proven that no solution fits.
        advice: The result's `reason` in that case. `{}` stands for a phrase such as "4 slots".
        dependent_keys: Further result keys that lose their meaning when the count does.
        unrecorded: For a stored result without the count, returns what its status and bound
            are limited to all the same; or else an empty text.
        easing: Whether "more" or "fewer" of them may allow a better solution.
        parts_key: The result key that divides the count among periods or the like, if any.
    """

    key: str
    thing: str
    stop_reason: str
    advice: str
    dependent_keys: tuple[str, ...] = ()
    unrecorded: Callable[[Any], str] = lambda result: ""
    easing: str = "more"
    parts_key: str = ""


class ResultKeys(Record):
    """The base of a family's `results.KEYS`. Each field of a subclass becomes a key of `Result`.

    Every field needs a default, and a name that no other installed family uses. A result file
    holds a key only if it was set.

    Attributes:
        restriction: What the status and the bound may be limited to; None if they never are.
        omitted_if_none: The keys that a result file leaves out when they are set to None.
    """

    restriction: ClassVar[Restriction | None] = None
    omitted_if_none: ClassVar[tuple[str, ...]] = ()


def installed_keys(reserved: Collection[str]) -> list[type[ResultKeys]]:
    """Return the `KEYS` of each working family. None of them may use a `reserved` name."""
    owners, found = dict.fromkeys(reserved, "decomp"), []
    for family in working_families():
        with family.isolated():
            keys = _keys_of(family)
            for name in filter(owners.__contains__, keys.model_fields):
                raise ValueError(f"the result key {name!r} is taken by {owners[name]}")
            owners |= dict.fromkeys(keys.model_fields, f"the family {family.name!r}")
            found.append(keys)
    return found


def _keys_of(family: InstalledFamily) -> type[ResultKeys]:
    keys = family.part("results", "KEYS")
    if not (isinstance(keys, type) and issubclass(keys, ResultKeys)):
        raise TypeError(
            "results.py must set KEYS to a subclass of ResultKeys, and must not import Result"
        )
    for name, field in keys.model_fields.items():
        if field.is_required() or field.alias:
            raise TypeError(f"the result key {name!r} must have a default, and no alias")
    if keys.restriction and keys.restriction.key not in keys.model_fields:
        raise TypeError(f"the restriction names {keys.restriction.key!r}, which is no result key")
    if not family.is_built_in:
        keys()  # a type that pydantic cannot validate would otherwise break every result
    return keys
