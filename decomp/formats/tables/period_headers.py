"""The columns of a table that stand for periods: by number, by date or by the name of the day."""

from datetime import datetime, timedelta
from itertools import pairwise

from decomp.formats.tables.dates import DAYS, SOME_YEARS, iso_text, numbered, readings, weekday
from decomp.formats.tables.table import Table

_FIRST_SERIAL = 20_000  # a spreadsheet's number for a day in 1954


def period_headers(table: Table, has_hours: bool) -> list[str]:
    """Give each period's column its number as its header, and return these headers in order.

    Dates fill in the calendar of the reading. Its hours are kept if it `has_hours` already.
    """
    numbers = {n: number for n, text in table.header.items() if (number := numbered(text))}
    if numbers and min(numbers.values()) > _FIRST_SERIAL:
        table.give_up(min(numbers), "is no period; if it is a date, format the cell as one")
    numbers = numbers or _by_date(table, has_hours) or _by_day(table)
    table.header |= {column: str(number) for column, number in numbers.items()}
    return [str(period) for period in range(1, max(numbers.values(), default=0) + 1)]


def _by_day(table: Table) -> dict[int, int]:
    calendar = table.reading.calendar
    days = {n: day for n, text in table.header.items() if (day := weekday(text)) is not None}
    first = calendar.start.weekday() if calendar.start else next(iter(days.values()), 0)
    for position, (column, day) in enumerate(days.items()):
        if calendar.hours != 24:
            table.give_up(column, f"names a day, but a period has {calendar.hours:g} hours")
        if day != (due := (first + position) % 7):
            cause = f"is not {DAYS[due].capitalize()}, the day of period {position + 1}"
            table.give_up(column, f"{table.header[column]!r} {cause}; each day needs a column")
    return _without_year(table, list(days))


def _without_year(table: Table, columns: list[int]) -> dict[int, int]:
    table.reading.calendar.labels = [table.header[column] for column in columns]
    if columns and table.reading.calendar.start is None:
        first = f"{table.header[columns[0]]!r} is period 1"
        table.reading.warn(f"{table.grid.label}: {first}; set 'start' to have dates in the results")
    return {column: period for period, column in enumerate(columns, start=1)}


def _by_date(table: Table, has_hours: bool) -> dict[int, int]:
    calendar, cells = table.reading.calendar, table.header_cells
    years = (
        SOME_YEARS
        if calendar.start is None
        else range(calendar.start.year, calendar.start.year + 2)
    )
    found = {column: readings(cell, years) for column, cell in cells.items()}
    if not (found := {column: own for column, own in found.items() if any(own.values())}):
        return {}
    has_years = all(any(readings(cells[column]).values()) for column in found)
    step = timedelta(hours=calendar.hours) if has_hours else None
    series = [
        dates
        for order in (True, False)
        for dates in _series({column: own[order] for column, own in found.items()}, has_years)
    ]
    faults = [_first_fault(dates, calendar.start, step) for dates in series]
    even = [dates for dates, fault in zip(series, faults, strict=True) if fault is None]
    if not even:
        default = min(found), "is in another form than the other dates"
        table.give_up(*max(filter(None, faults), default=default))
    if not has_years and calendar.start is None:
        even = [min(even, key=lambda dates: max(dates.values()) - min(dates.values()))]
    elif other := next((own for own in even if own != even[0]), None):
        column = next(column for column in other if other[column] != even[0][column])
        both = " or ".join(iso_text(dates[column]) for dates in (even[0], other))
        table.give_up(column, f"{table.header[column]!r} is ambiguous: write {both}")
    dates = even[0]
    columns = sorted(dates, key=dates.__getitem__)
    if len(columns) > 1:
        calendar.hours = (dates[columns[1]] - dates[columns[0]]) / timedelta(hours=1)
    calendar.start = calendar.start or (dates[columns[0]] if has_years else None)
    return _without_year(table, columns)


def _series(found: dict[int, list[datetime]], has_years: bool) -> list[dict[int, datetime]]:
    """Return the ways to give each column one date. Without years, the dates have to rise."""
    if not all(found.values()):
        return []
    if has_years:
        return [{column: own[0] for column, own in found.items()}]
    (first, beginnings), *others = found.items()
    ways = []
    for begin in beginnings:
        dates = {first: begin}
        for column, own in others:
            dates[column] = next((d for d in own if d > max(dates.values())), own[-1])
        ways.append(dates)
    return ways


def _first_fault(
    dates: dict[int, datetime], start: datetime | None, step: timedelta | None
) -> tuple[int, str] | None:
    """Return the column and the cause of the first date that is out of step."""
    ordered = sorted(dates.items(), key=lambda pair: pair[1])
    column, first = ordered[0]
    if start is not None and first != start and first.date() != start.date():
        return column, f"begins on {iso_text(first)}, but 'start' is {iso_text(start)}"
    gaps = [b - a for (_, a), (_, b) in pairwise(ordered)]
    step = step or min(filter(None, gaps), default=timedelta(days=1))
    for (column, when), gap in zip(ordered[1:], gaps, strict=True):
        if gap != step:
            due = iso_text(when - gap + step)
            return column, f"is {iso_text(when)}, where {due} is due; each period needs one column"
    return None
