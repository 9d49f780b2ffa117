"""The tables in grids of cells: their headers, and the values of their cells."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, Literal, NamedTuple, NoReturn, cast

from decomp.errors import Flaw, folded, notice, suggestion
from decomp.formats.messages import listed
from decomp.formats.numerals import Mark, marks_in, number_in
from decomp.formats.schema import Key
from decomp.formats.tables.books import Grid, Moment, Percentage, Value
from decomp.formats.tables.dates import Calendar, date_in, iso_text
from decomp.formats.tables.header_units import Measure, Unit, split_header, units_in
from decomp.formats.tables.words import (
    FLAGS,
    is_aside,
    is_data,
    is_for_notes,
    meaning,
    says_no_limit,
)

Kind = Literal["number", "limit", "text", "flag", "period", "date"]

_NEAR = 0.75
_SPLIT_NUMBER = re.compile(r"[1-9]\d{0,2},0\d\d(\.\d+)?")
AS_NOTES = "If it holds only notes, begin its name with #"


class Heading(NamedTuple):
    """A header that a table may have, other headers with that meaning, and what it measures."""

    text: str
    also: Sequence[str] = ()
    measure: Measure = ""


def as_text(value: Value) -> str:
    """Return a cell's `value` as text. A spreadsheet turns a name such as 101 into a number."""
    if isinstance(value, Flaw):
        return iso_text(value.when) if isinstance(value, Moment) else f"(a cell that {value.cause})"
    if isinstance(value, bool):
        return str(value).upper()
    return f"{value:.15g}" if isinstance(value, int | float) else value


class Stray(NamedTuple):
    """A sheet or a column that is not known, with what to say if it holds data and if not."""

    values: list[Value]
    problem: str
    warning: str


@dataclass
class Reading:
    """The grids of one workbook or folder, and the data and the mistakes found in them so far."""

    source: str
    grids: list[Grid]
    data: dict[str, Any] = field(default_factory=dict)
    places: dict[Key, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    calendar: Calendar = field(default_factory=Calendar)
    units: list[tuple[Unit, str]] = field(default_factory=list)  # each with its place
    strays: list[Stray] = field(default_factory=list)

    def grid(self, name: str) -> Grid | None:
        """Return the grid with this `name`, in any case; None if there is none."""
        found = [grid for grid in self.grids if folded(grid.name) == folded(name)]
        self.problems += [f"{grid.label}: repeats {found[0].label}; keep one" for grid in found[1:]]
        return next(iter(found), None)

    def mark(self, grid: Grid) -> tuple[Mark, bool]:
        """Return the decimal mark of `grid`, and whether its numbers or its fellows' show that."""
        alike = [other for other in self.grids if other.delimiter == grid.delimiter]
        marks = _marks([grid]) or _marks(alike)
        if len(marks) == 1:
            return cast(Mark, marks.pop()), True
        return "?" if marks or grid.delimiter == ";" else ".", False

    def warn(self, text: str) -> None:
        """Give `text` as a notice about the workbook."""
        notice(f"{self.source}: {text}")

    def judge_strays(self) -> None:
        """Refuse the strays that hold data, before all else that would follow from their loss."""
        names = {name for own in self.data.values() if isinstance(own, dict) for name in own}
        strays, self.strays, found = self.strays, [], []
        for values, problem, warning in strays:
            if any(is_data(value, names) for value in values):
                found.append(problem)
            else:
                self.warn(warning)
        if found:
            raise listed(self.source, found)

    def heading_of(
        self, text: str, known: Sequence[Heading], place: str
    ) -> tuple[str, bool] | None:
        """Return the one of the `known` headers that `text` means, and whether it is in percent."""
        bare, unit = split_header(text)
        for words, units_text in ((text, ""), (bare, unit)):
            for own in known:
                if meaning(words) not in map(meaning, (own.text, *own.also)):
                    continue
                declared = self.data.get("units", {}) if own.measure else {}
                units = units_in(units_text, own.measure, declared) if units_text else []
                if units is not None:
                    self.units += [(one, place) for one in units]
                    return own.text, any(one.kind == "percent" for one in units)
        return None


def _marks(grids: Iterable[Grid]) -> set[str]:
    data = (grid for grid in grids if not (is_aside(grid.name) or is_for_notes(grid.name)))
    values = (value for grid in data for row in grid.cells.values() for value in row.values())
    return marks_in(value for value in values if isinstance(value, str))


@dataclass(frozen=True)
class Row:
    """One row below the header of a table."""

    table: "Table"
    number: int

    def place(self, header: str) -> str:
        """Name the cell under `header`, for a message."""
        if header in self.table.columns:
            return self.table.grid.place(self.number, self.table.columns[header])
        return f"{self.table.grid.label}, row {self.number}, which has no column {header!r}"

    def cell(self, header: str) -> Value | None:
        """Return what stands under `header`, as it is."""
        return self.table.grid.cells[self.number].get(self.table.columns.get(header, 0))

    def value(self, header: str, kind: Kind = "number") -> Any:
        """Return the value of this `kind` under `header`: None if empty, and a Flaw if unclear."""
        if (value := self.cell(header)) is None or (kind == "limit" and says_no_limit(value)):
            return None
        if kind in ("period", "date"):
            return (
                date_in(value) if kind == "date" else self.table.reading.calendar.period_of(value)
            )
        if isinstance(value, Flaw):
            return value
        if kind == "text":
            return as_text(value)
        if kind == "flag":
            return FLAGS.get(as_text(value).lower(), Flaw(f"must be yes or no, not {value!r}"))
        if isinstance(value, Percentage) and header not in self.table.shares:
            self.table.warn_of_percent(self.place(header), value)
        if self._is_cut_off(header):
            return Flaw(f"{value!r} looks like part of a number that a comma has split; remove it")
        return self.table.number(value, header)

    def _is_cut_off(self, header: str) -> bool:
        cells, column = self.table.grid.cells[self.number], self.table.columns[header]
        pair = f"{cells.get(column - 1)},{cells[column]}"
        return self.table.grid.delimiter == "," and bool(_SPLIT_NUMBER.fullmatch(pair))

    def name(self, header: str) -> str | None:
        """Return the text under `header`. If there is none, note the mistake and return None."""
        if isinstance(name := self.value(header, "text"), str):
            return name
        self.refuse(header, f"the name under {header!r} is missing" if name is None else name.cause)
        return None

    def refuse(self, header: str, cause: str) -> None:
        """Note a mistake in the cell under `header`."""
        self.table.reading.problems.append(f"{self.place(header)}: {cause}")


class Table:
    """A grid whose header is the first row that has the `keys`. Any rows above are a title."""

    def __init__(self, reading: Reading, grid: Grid, keys: Iterable[str | Heading]) -> None:
        self.reading, self.grid, self._mark = reading, grid, reading.mark(grid)
        self.columns: dict[str, int] = {}
        self.shares: dict[str, bool] = {}  # by header: whether it is in percent
        self._has_warned, wanted = False, _headings(keys)
        top = _header_row(grid, wanted)
        self._top, self.header_cells = top or max(grid.cells, default=0), grid.cells.get(top, {})
        self.header = {n: as_text(value) for n, value in self.header_cells.items()}
        if (grid.cells or grid.delimiter) and not self.header:  # a file of no bytes is a mishap
            headers = " and ".join(repr(own.text) for own in wanted)
            raise listed(reading.source, [f"{grid.label}: has no header row with {headers}"])

    def place_of(self, header: str) -> str:
        """Name the cell that holds `header`, for a message."""
        return self.grid.place(self._top, self.columns[header])

    def give_up(self, column: int, cause: str) -> NoReturn:
        """Raise the error for a header without which the table cannot be read."""
        problem = f"{self.grid.place(self._top, column)}: {cause}"
        raise listed(self.reading.source, [*self.reading.problems, problem])

    def warn_of_percent(self, place: str, value: float) -> None:
        """Say once for the table that a cell in percent is read as the fraction that it stores."""
        if not self._has_warned and value:
            shown = f"shows {100 * value:g}%, and is read as {value:g}, like any other such cell"
            self.reading.warn(f"{place}: {shown}")
            self._has_warned = True

    def _read_title(self, has_units: bool) -> None:
        """Above the header, a unit counts like one in the header, and a number gets a warning."""
        above = ((n, row) for n, row in self.grid.cells.items() if n < self._top)
        for number, row in above:
            for column, value in row.items():
                place = self.grid.place(number, column)
                if not isinstance(value, str) and not isinstance(value, Flaw):
                    self.reading.warn(f"{place}: a number above the header is taken as a title")
                    break
                if isinstance(value, str) and has_units and len(value) > 1:
                    word = value.rpartition(" in ")[2].strip("()[] .")
                    units = units_in(word, "amount", self.reading.data.get("units", {})) or ()
                    self.reading.units += [(unit, place) for unit in units]

    def number(self, value: str | float, header: str) -> float | Flaw:
        """Return the number in a cell under `header`."""
        is_percent = self.shares.get(header, False)
        if isinstance(value, str):
            if header in self.shares and value.endswith("%"):
                value, is_percent = value[:-1], True
            try:
                value = number_in(value, *self._mark)
            except ValueError as error:
                return Flaw(str(error))
        elif isinstance(value, Percentage):
            return float(value)
        return value / 100 if is_percent else value

    def match(self, headers: Iterable[str | Heading], names: Iterable[str] = ()) -> None:
        """Find the columns of the `headers` by their meaning, and those of the user's `names`."""
        free, known = dict(self.header), _headings(headers)
        every = [*(own.text for own in known), *names]
        for spelling in (str, folded):
            wanted = {spelling(header): header for header in every if header not in self.columns}
            for column, given in list(free.items()):
                if (header := wanted.pop(spelling(given), None)) is not None:
                    self.columns[header] = column
                    del free[column]
        self.shares = {own.text: False for own in known if own.measure == "share"}
        for column, given in list(free.items()):
            absent = [own for own in known if own.text not in self.columns]
            place = self.grid.place(self._top, column)
            if not is_aside(given) and (found := self.reading.heading_of(given, absent, place)):
                self.columns[found[0]] = column
                self.shares |= {found[0]: True} if found[1] else {}
                del free[column]
        self._read_title(any(own.measure in ("amount", "flow") for own in known))
        body = {n: row for n, row in self.grid.cells.items() if n > self._top}
        for column in sorted({n for row in body.values() for n in row} - {*self.columns.values()}):
            cells = {n: row[column] for n, row in body.items() if column in row}
            if not self._has_strange_unit(column, free.get(column, ""), known):
                self._unknown(column, free.get(column), cells, every)

    def _has_strange_unit(self, column: int, text: str, known: list[Heading]) -> bool:
        """Refuse a known header with a unit that it cannot have. To drop that would misread it."""
        (bare, unit), place = split_header(text), self.grid.place(self._top, column)
        absent = [own for own in known if own.text not in self.columns]
        if (
            not unit
            or is_aside(text)
            or not (found := self.reading.heading_of(bare, absent, place))
        ):
            return False
        mend = "convert the values to the units of the other sheets, and then remove it"
        self.reading.problems.append(f"{place}: {found[0]} cannot be in {unit!r}; {mend}")
        self.columns[found[0]] = column
        return True

    def _unknown(
        self, column: int, text: str | None, cells: dict[int, Value], every: list[str]
    ) -> None:
        reading, place = self.reading, self.grid.place(self._top, column)
        absent = [header for header in every if header not in self.columns]
        if text is None:
            first = next((n for n, value in cells.items() if is_data(value)), min(cells))
            what = "number" if is_data(cells[first]) else "value"
            problem = f"{self.grid.place(first, column)}: this {what} has no header above it"
            warning = f"{place}: the column without a header is taken as notes"
            reading.strays.append(Stray(list(cells.values()), problem, warning))
            return
        problem = f"{place}: unknown column {text!r}; "
        warning = f"{place}: the column {text!r} is taken as notes"
        if folded(text) in map(folded, self.columns):
            reading.problems.append(f"{place}: {text!r} is a header twice; keep one")
        elif is_for_notes(text):
            reading.warn(warning)
        elif not is_aside(text) and (near := nearest(text, absent)):
            reading.problems.append(f"{problem}did you mean {near!r}?")
            self.columns[near] = column  # so that nothing else follows from this mistake
        elif not is_aside(text):
            problem += f"{suggestion(text, absent or every).rstrip('.')} ({AS_NOTES})"
            reading.strays.append(Stray(list(cells.values()), problem, warning))

    def rows(self) -> Iterator[Row]:
        """Return the rows that have a value in one of the matched columns."""
        taken = set(self.columns.values())
        numbers = (n for n, row in self.grid.cells.items() if n > self._top and taken & row.keys())
        return (Row(self, number) for number in numbers)


def _headings(headers: Iterable[str | Heading]) -> list[Heading]:
    return [Heading(own) if isinstance(own, str) else own for own in headers]


def _header_row(grid: Grid, keys: list[Heading]) -> int:
    """Return the first row with the `keys` as they are, or else with their meanings; 0 if none."""
    exact = [{folded(own.text)} for own in keys]
    meant = [set(map(meaning, (own.text, *own.also))) for own in keys]
    for spelling, wanted in ((folded, exact), (meaning, meant)):
        for number, row in grid.cells.items():
            given = {spelling(as_text(value)) for value in row.values()}
            if all(given & own for own in wanted) and (spelling is folded or len(row) > 1):
                return number
    return 0


def nearest(text: str, headers: Iterable[str]) -> str | None:
    """Return the header that `text` is a misspelling of, or that it adds something to."""
    word, known = folded(text), {folded(header): header for header in headers}
    extended = (own for own in known if len(own) > 2 and word.startswith(own))
    near = get_close_matches(word, known, 1, _NEAR) or sorted(extended, key=len)[-1:]
    return known[near[0]] if near else None
