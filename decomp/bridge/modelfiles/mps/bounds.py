"""The BOUNDS of an `.mps` file, and the choice among its sets of limits."""

from collections.abc import Hashable
from math import inf

from decomp.bridge.modelfiles.record import Column
from decomp.bridge.modelfiles.source import PARTIAL_INTEGERS, Source, as_limit
from decomp.errors import suggestion

_WITH_VALUE = ("LO", "UP", "FX", "LI", "UI", "SC", "SI")
_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")


class Sets:
    """RHS, RANGES and BOUNDS may each hold several named sets, of which the first counts.

    Some solvers merge them. So a later set is passed over only where both readings agree.
    """

    def __init__(self, source: Source, notices: dict[str, int]) -> None:
        self._source, self._notices = source, notices
        self._first: dict[str, str] = {}
        self._given: set[tuple[str, Hashable]] = set()

    def counts(self, section: str, name: str, entry: Hashable) -> bool:
        """Whether an entry of the set with this name applies.

        One of a later set is passed over with a notice if the first set has that entry too, and
        otherwise raises a LineError.
        """
        if not name or name == self._first.setdefault(section, name):
            self._given.add((section, entry))
            return True
        text = f"{name!r} is a further {section} set, and only {self._first[section]!r} counts"
        if (section, entry) not in self._given:
            raise self._source.error(f"{text}; give both one name, or delete one")
        self._notices.setdefault(text, self._source.line)
        return False


def column_named(source: Source, columns: dict[str, Column], name: str) -> Column:
    """The column of this name. An unknown name raises a LineError that suggests another."""
    if name not in columns:
        raise source.error(f"COLUMNS has no column {name!r}; {suggestion(name, columns)}")
    return columns[name]


class Bounds:
    """Applies the lines of the BOUNDS section to the columns, in their order."""

    def __init__(self, source: Source, columns: dict[str, Column], sets: Sets) -> None:
        self._source, self._columns, self._sets = source, columns, sets
        self._last_line: dict[str, int] = {}
        self._with_lower: set[str] = set()
        self._with_upper: set[str] = set()
        self._binary: set[str] = set()

    def read(self, fields: list[str]) -> None:
        """Apply the line that has these fields."""
        kind, set_name, column, value = self._parts(fields)
        if not self._sets.counts("BOUNDS", set_name, (kind, column.name)):
            return
        self._last_line[column.name] = self._source.line
        if kind not in ("LO", "LI", "MI"):
            self._set_upper(column, kind, value)
        if kind not in ("UP", "UI", "PL", "SC", "SI"):
            column.lower = {"FR": -inf, "MI": -inf, "BV": 0.0}.get(kind, value)
            self._with_lower.add(column.name)
        column.is_whole |= kind in ("LI", "UI", "BV", "SI")
        if kind == "BV":
            self._binary.add(column.name)
        if column.name in self._binary and (column.lower < 0 or column.upper > 1):
            cause = "gets a bound outside 0 and 1; for an integer, write LI and UI in place of BV"
            raise self._source.error(f"the binary {column.name!r} {cause}")
        self._source.require_possible(column.name, column.lower, column.upper)

    def _set_upper(self, column: Column, kind: str, value: float) -> None:
        upper = {"FR": inf, "PL": inf, "BV": 1.0}.get(kind, value)
        column.is_semi |= kind in ("SC", "SI")
        if column.is_semi and column.name in self._with_upper and upper != column.upper:
            cause = "of which solvers keep different ones; keep the one in SC or SI"
            raise self._source.error(f"{column.name!r} has two upper bounds, {cause}")
        column.upper = upper
        self._with_upper.add(column.name)

    def _parts(self, fields: list[str]) -> tuple[str, str, Column, float]:
        source, columns, (kind, *rest) = self._source, self._columns, fields
        if (kind := kind.upper()) == "PI":
            raise source.error(PARTIAL_INTEGERS)
        if kind not in (kinds := _WITH_VALUE + _WITHOUT_VALUE):
            raise source.error(f"{fields[0]!r} is no kind of bound; choose from {', '.join(kinds)}")
        needs_value = kind in _WITH_VALUE
        # Some writers leave out the name of the set, and some give every kind a value.
        if len(rest) == 1 or (
            len(rest) == 2 and rest[0] in columns and (needs_value or rest[1] not in columns)
        ):
            rest = ["", *rest]
        if not 2 + needs_value <= len(rest) <= 3:
            wanted = "a column of COLUMNS and a number" if needs_value else "a column"
            raise source.error(f"{kind} takes a set's name, {wanted}, not {' '.join(rest)[:80]!r}")
        column = column_named(source, columns, rest[1])
        return kind, rest[0], column, as_limit(source.number(rest[2])) if rest[2:] else 0.0

    def finish(self) -> None:
        """Give integers without a bound the upper bound 1, and refuse ambiguous lower bounds."""
        for name, column in self._columns.items():
            if column.is_whole and name not in self._last_line:
                column.upper = 1.0  # the format's rule for a column between integer markers
            if column.upper < 0 and name not in self._with_lower:
                cause = "which solvers take as 0 or as -infinity; add an MI or LO record"
                text = f"{name!r} has a negative upper bound and no lower bound, {cause}"
                raise self._source.error(text, self._last_line[name])
            if column.is_semi and not column.is_whole and name not in self._with_lower:
                if not self._source.writer:
                    cause = "which solvers take as 0 or as 1; add an LO record"
                    text = f"the semi-continuous {name!r} has no lower bound, {cause}"
                    raise self._source.error(text, self._last_line[name])
                column.lower = float(self._source.writer == "Xpress")
