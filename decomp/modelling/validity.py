"""When a cut, a reduction or a symmetry rule may be used.

Each rule lists the instance keys that its argument is known to hold under, and is off for an
instance that uses any other. So a key that is added to a file format switches every rule off until
someone has thought about it. The lists are written out, and never derived from the format.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_origin

from pydantic import BaseModel

_HEADER = frozenset({"problem", "version", "name"})  # these say nothing about the plant


def keys(listed: str) -> frozenset[str]:
    """Write out the instance keys that a `Rule` is known to hold under.

    Args:
        listed: The keys as `keys_in_use` names them, separated by white space.

    Returns:
        The set of them.
    """
    return frozenset(listed.split())


def keys_in_use(instance: BaseModel) -> frozenset[str]:
    """Find the keys of an instance that differ from their defaults somewhere.

    Args:
        instance: The validated instance.

    Returns:
        The keys, without the names of nodes. A plain value gives `supplies.cost`, a list of values
        `supplies.cost[]`, and a choice among fixed words `objective=cost`. Records give their own
        key too: `supplies`.
    """
    return frozenset(_of_record(instance, ""))


def _of_record(record: BaseModel, prefix: str) -> Iterator[str]:
    for name, field in type(record).model_fields.items():
        key, value = prefix + (field.alias or name), getattr(record, name)
        if key in _HEADER or value == field.get_default(call_default_factory=True):
            continue
        if get_origin(field.annotation) is Literal:
            yield f"{key}={value}"
        elif value in ([], {}) and not field.is_required():
            yield key  # "none of them" can say more than leaving the key out
        else:
            yield from _of_value(value, key)


def _of_value(value: Any, key: str) -> Iterator[str]:
    if isinstance(value, BaseModel):
        yield key
        yield from _of_record(value, f"{key}.")
    elif isinstance(value, Mapping):
        for entry in value.values():
            yield from _of_value(entry, key)
    elif isinstance(value, list):
        for entry in value:
            yield from _of_value(entry, key if isinstance(entry, BaseModel) else f"{key}[]")
    else:
        yield key


@dataclass(frozen=True)
class Rule:
    """The conditions under which a cut, a reduction or a symmetry rule is valid.

    Attributes:
        name: Its name in the log.
        assumes: What its proof assumes, in words.
        known: The instance keys that the proof is known to hold under. See `keys`.
    """

    name: str
    assumes: str
    known: frozenset[str]

    def holds(self, in_use: frozenset[str]) -> bool:
        """Tell whether the rule may be used for an instance.

        Args:
            in_use: The instance's `keys_in_use`.

        Returns:
            True if all of them are `known`.
        """
        return in_use <= self.known

    def why_off(self, in_use: frozenset[str]) -> str:
        """Say why the rule may not be used for an instance.

        Args:
            in_use: The instance's `keys_in_use`.

        Returns:
            A clause that names the keys in the way; empty if the rule holds.
        """
        unknown = in_use - self.known
        outer = (key for key in sorted(unknown) if key.rpartition(".")[0] not in unknown)
        others = ", ".join(map(repr, outer))
        return others and f"it is not known to hold with {others}"


def lines_on_rules_off(in_use: frozenset[str], *rules: Rule) -> list[str]:
    """Tell the log which rules are off for an instance.

    Args:
        in_use: The instance's `keys_in_use`.
        *rules: The rules that the model would like to use.

    Returns:
        A line for each rule that is off, for `Problem.notes`.
    """
    return [f"{rule.name}: off, as {why}" for rule in rules if (why := rule.why_off(in_use))]
