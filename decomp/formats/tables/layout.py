"""How the keys of an instance are laid out in sheets. A layout serves both reading and writing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from decomp.errors import Flaw, folded, suggestion
from decomp.formats.messages import listed
from decomp.formats.schema import Key
from decomp.formats.tables.header_units import Measure
from decomp.formats.tables.table import Heading, Kind, Reading, Row, Table, nearest
from decomp.formats.tables.words import is_aside

Rows = list[list[Any]]
"""A table as a list of rows, with the header first."""

NAME = "*"
"""In the path of `Records`, stands for the name that the next name column holds."""
POSITION = "#"
"""In the path of `Records`, stands for the place of the row in a list."""
FACTS = "plant"


class Column(NamedTuple):
    """One column of a sheet.

    Attributes:
        header: Its text in the header row.
        key: Where its value is within the row's record. A last 0 or 1 is an end of a range.
        kind: "number", "text", "flag" for yes and no, "limit" for a number or "no limit", "date",
            or "period" for the number or the date of a period.
        measure: What a unit in its header has to be one of: "amount", "flow", "money", "price",
            "rent", "periods" or "share". By default it takes no unit.
        also: Other headers that plainly mean the same.
    """

    header: str
    key: Key
    kind: Kind = "number"
    measure: Measure = ""
    also: Sequence[str] = ()

    @property
    def heading(self) -> Heading:
        """The ways in which its header may be written."""
        return Heading(self.header, self.also, self.measure)


def column(name: str, kind: Kind = "number", measure: Measure = "") -> Column:
    """Make the column for a key that holds one value.

    Args:
        name: The key. With spaces for its underscores, it is also the header.
        kind: As for a `Column`.
        measure: As for a `Column`.

    Returns:
        The column.
    """
    return Column(name.replace("_", " "), (name,), kind, measure)


def ends(name: str, label: str = "", measure: Measure = "") -> tuple[Column, Column]:
    """Make the columns for a key that holds a range.

    Args:
        name: The key.
        label: What follows "min" and "max" in the headers; by default, the key.
        measure: As for a `Column`.

    Returns:
        The columns of the lower and the upper end.
    """
    label = label or name.replace("_", " ")
    low = Column(f"min {label}", (name, 0), "number", measure)
    return low, Column(f"max {label}", (name, 1), "limit", measure)


class Sheet(Protocol):
    """One table of an instance's workbook. `Facts` and `Records` serve most needs.

    It may also have the attributes `also` and `is_optional` of `Records`.
    """

    @property
    def name(self) -> str:
        """The name of the sheet, or of the CSV file."""

    @property
    def keys(self) -> Sequence[str | Heading]:
        """The headers by which the header row is recognised."""

    def read(self, table: Table) -> None:
        """Read the sheet into the data of the instance.

        Args:
            table: Its cells. `table.reading` holds the data so far, and collects the mistakes.
        """

    def rows(self, data: dict[str, Any]) -> Rows:
        """Write the sheet.

        Args:
            data: The instance, as in a JSON file.

        Returns:
            The rows, with the header first.
        """


def value_at(data: Any, key: Key) -> Any:
    """Return the value at `key` within `data`; None if it is absent."""
    for step in key:
        if isinstance(step, int):
            data = data[step] if isinstance(data, list) and step < len(data) else None
        else:
            data = None if data is None else data.get(step)
    return data


def store(reading: Reading, key: Key, value: Any, place: str) -> None:
    """Put `value` at `key` in the data of the `reading`, and note the cell `place` for messages.

    An empty cell stores nothing, but its place is noted too: a missing value belongs there.
    """
    reading.places[key] = place
    is_end = isinstance(key[-1], int)
    if is_end:
        reading.places.setdefault(key[:-1], place)
    if value is None:
        return
    node: Any = reading.data
    for depth, step in enumerate(key[:-1], start=1):
        blank: Any = [None, None] if is_end and depth == len(key) - 1 else {}
        node = node[step] if isinstance(step, int) else node.setdefault(step, blank)
    node[key[-1]] = value


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return None if isinstance(value, list) else value  # a list has a sheet of its own


@dataclass(frozen=True)
class Facts:
    """The sheet `plant`, which has one value in each row. Every workbook needs it.

    Attributes:
        columns: The values beside `problem`, `version` and `name`. Each gives a row.
    """

    columns: Sequence[Column] = ()
    name = FACTS
    keys = ("setting", "value")

    @property
    def _all(self) -> list[Column]:
        return [column("problem", "text"), column("version"), column("name", "text"), *self.columns]

    def read(self, table: Table) -> None:
        table.match(self.keys)
        reading, known, seen = table.reading, {c.header: c for c in self._all}, set[str]()
        reading.places |= {own.key: f"{table.grid.label}: {own.header}" for own in self._all}
        headings, spellings = [own.heading for own in self._all], {folded(h): h for h in known}
        for row in table.rows():
            if (name := row.name("setting")) is None or is_aside(name):
                continue
            meant = reading.heading_of(name, headings, row.place("setting")) or ("",)
            if (own := known.get(spellings.get(folded(name), meant[0]))) is None:
                row.refuse("setting", f"unknown setting {name!r}; {suggestion(name, known)}")
                own = known.get(nearest(name, known.keys() - seen) or "")
            elif own.header in seen:
                row.refuse("setting", f"{name!r} is listed twice")
                continue
            if own is not None:
                seen.add(own.header)
                place = f"{row.place('value')}: {own.header}"
                store(reading, own.key, row.value("value", own.kind), place)

    def rows(self, data: dict[str, Any]) -> Rows:
        return [list(self.keys), *([c.header, _cell(value_at(data, c.key))] for c in self._all)]


@dataclass(frozen=True)
class Records:
    """A sheet with one row for each record of a list or an object.

    Attributes:
        name: The name of the sheet.
        path: The way to the records, such as `("tanks", NAME)` or `("arcs", POSITION)`.
        names: The header of the name column for each `NAME` in the path.
        columns: The values of a record.
        also: Other names that plainly mean this sheet.
        is_optional: Whether a workbook may lack it without a warning.
    """

    name: str
    path: tuple[str, ...]
    names: Sequence[str]
    columns: Sequence[Column]
    also: Sequence[str] = ()
    is_optional: bool = False

    @property
    def keys(self) -> Sequence[str | Heading]:
        if len(self.names) == 1:
            return [Heading(self.names[0], ["name", "id"])]
        return self.names or [self.columns[0].heading]

    @property
    def _first_key(self) -> Key | None:
        return self.columns[0].key if self.columns else None

    def read(self, table: Table) -> None:
        reading, seen = table.reading, dict[Key, str]()
        table.match([*(self.keys if self.names else ()), *(own.heading for own in self.columns)])
        if len(self.path) == 2:
            reading.data.setdefault(self.path[0], [] if POSITION in self.path else {})
            reading.places[self.path[:1]] = table.grid.label
        for row in table.rows():
            if (key := self._key(row)) is None:
                continue
            place = row.place(self.names[-1] if self.names else self.columns[0].header)
            reading.places.setdefault(key[:-1], place)
            if seen.setdefault(key, place) != place:
                reading.problems.append(f"{place}: {key[-1]!r} is listed twice; see {seen[key]}")
                continue
            if str(key[-1]).lower() in ("total", "totals", "sum") and len(self.path) == 2:
                reading.warn(f"{place}: is read as a name; if it is a row of sums, remove it")
            self._fill(row, key)
            if self._first_key != ():
                reading.places[key] = place

    def _key(self, row: Row) -> Key | None:
        """The record's key, once the lists and objects on the way to it exist."""
        reading, headers, key = row.table.reading, iter(self.names), list[str | int]()
        node: Any = reading.data
        for step, following in zip(self.path, [*self.path[1:], None], strict=True):
            if step == POSITION:
                node.append([None, None] if self._first_key == (0,) else {})
                return (*key, len(node) - 1)
            if step == NAME and (name := row.name(header := next(headers))) is None:
                if len(self.path) == 2 and row.cell(header) is not None:  # others refer to it
                    raise listed(reading.source, reading.problems)
                return None
            key.append(name or "" if step == NAME else step)
            if step == NAME and following and key[-1] not in node:
                cause = f"no {header} {name!r}; {suggestion(str(name), node)}"
                reading.problems.append(f"{row.place(header)}: {cause}")
                return None
            if following:
                node = node.setdefault(key[-1], [] if following == POSITION else {})
        node.setdefault(key[-1], [None, None] if self._first_key == (0,) else {})
        return tuple(key)

    def _fill(self, row: Row, key: Key) -> None:
        for own in self.columns:
            value = row.value(own.header, own.kind)
            value = Flaw("is missing") if value is None and not own.key else value
            store(row.table.reading, (*key, *own.key), value, self._place(row, own.header))

    def _place(self, row: Row, header: str) -> str:
        """Name a cell and its value, as in "sheet tanks, cell C2: max level of T1"."""
        texts = self.names or [own.header for own in self.columns[:2] if own.kind == "text"]
        names = [name for own in texts if isinstance(name := row.value(own, "text"), str)]
        owner = (" to " if "to" in texts else ", ").join(names)
        return row.place(header) + (
            "" if header in texts else f": {header}{owner and f' of {owner}'}"
        )

    def rows(self, data: dict[str, Any]) -> Rows:
        return [
            [*self.names, *(own.header for own in self.columns)],
            *(
                [*names, *(_cell(value_at(record, own.key)) for own in self.columns)]
                for names, record in _records(data, self.path)
            ),
        ]


def _records(node: Any, path: Sequence[str]) -> Iterator[tuple[list[str], Any]]:
    if not path:
        yield [], node
    elif path[0] == NAME:
        for name, inner in node.items():
            yield from (([name, *names], record) for names, record in _records(inner, path[1:]))
    elif path[0] == POSITION:
        yield from (([], record) for record in node)
    elif path[0] in node:
        yield from _records(node[path[0]], path[1:])
