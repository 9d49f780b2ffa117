"""The special ordered sets and the indicators of an `.mps` file."""

from decomp.bridge.modelfiles.mps.bounds import column_named
from decomp.bridge.modelfiles.mps.lines import is_indented
from decomp.bridge.modelfiles.record import Indicator, OrderedSet, Record
from decomp.bridge.modelfiles.source import Source

_LEVELS = {"S1": 1, "S2": 2}
_ARROWS = {"IF": "->", "OI": "<-", "FF": "<->"}


def read_set_line(source: Source, record: Record, fields: list[str]) -> None:
    """Take a line of SOS or SETS: the level and name of a set, or a member with its weight."""
    kind, sets = fields[0].upper(), record.sets
    could_be_member = fields[0] in record.columns or (sets and fields[0] == sets[-1].name)
    if kind in _LEVELS and not (could_be_member and is_indented(source)):
        names = fields[2:] if fields[1:2] == ["SOS"] and fields[2:] else fields[1:]
        if len(names) > 2:
            raise source.error(f"expected {kind}, a name and a priority, and then a new line")
        if names[1:]:  # the priority only steers a solver's search
            source.number(names[1])
        sets.append(OrderedSet(names[0] if names else "", _LEVELS[kind], source.line))
        return
    if len(fields) == 1:
        fields = fields[0].rsplit(":", 1)
    owner = next((s for s in reversed(sets) if len(fields) == 2 or fields[0] in ("", s.name)), None)
    if owner is None or len(fields) not in (2, 3, 5):
        wanted = "S1 or S2 and a name, or a member of such a set with its weight"
        raise source.error(f"expected {wanted}, not {' '.join(fields)[:80]!r}")
    pairs = fields[len(fields) % 2 :]
    for name, weight in zip(pairs[::2], pairs[1::2], strict=True):
        column = column_named(source, record.columns, name)
        owner.members.append((column, source.finite(source.number(weight))))


def read_indicator(source: Source, record: Record, fields: list[str]) -> tuple[str, Indicator]:
    """The name of the row in a line of INDICATORS, and its indicator."""
    if (
        len(fields) != 4
        or fields[0].upper() not in _ARROWS
        or source.number(fields[3]) not in (0, 1)
    ):
        raise source.error(
            f"expected IF, a row, a binary and 0 or 1, not {' '.join(fields)[:80]!r}"
        )
    column, value = column_named(source, record.columns, fields[2]), int(source.number(fields[3]))
    return fields[1], Indicator(column, value, _ARROWS[fields[0].upper()], source.line)
