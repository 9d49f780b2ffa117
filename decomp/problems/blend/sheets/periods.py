"""The sheet `periods`, which has a row for each value that goes by period."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta
from typing import Any

from decomp.errors import folded, suggestion
from decomp.formats import limits
from decomp.formats.tables.dates import iso_text
from decomp.formats.tables.layout import value_at
from decomp.formats.tables.period_headers import period_headers
from decomp.formats.tables.table import Row, Table
from decomp.formats.tables.words import NO_LIMIT
from decomp.modelling import Key, Rows
from decomp.problems.blend.sheets.series import LABELS, OF_EQUIPMENT, SERIES, Series, SeriesRow

Who = tuple[str, str | None]  # a name, and for a connection the second one


def owners_in(data: dict[str, Any], tables: Sequence[str]) -> dict[Who, Key]:
    """Return the key of each record of these tables."""
    found: dict[Who, Key] = {}
    for table in tables:
        if isinstance(records := data.get(table, {}), dict):
            found |= {(name, None): (table, name) for name in records}
        else:
            named = ((own.get("name", own.get("from")), own.get("to")) for own in records)
            found |= {who: (table, n) for n, who in enumerate(named)}
    return found


def owner_of(row: Row, owners: dict[Who, Key], what: str) -> Key | None:
    """Return the one of the `owners` that a row names; or note the mistake, and return None."""
    if (name := row.name("name")) is None:
        return None
    if (who := (name, row.value("to", "text"))) not in owners:
        hint = suggestion(_shown(who), map(_shown, owners))
        row.refuse("name", f"unknown name {_shown(who)!r} for {what}; {hint}")
    return owners.get(who)


def _shown(who: Who) -> str:
    return " to ".join(name for name in who if isinstance(name, str))


def period_cell(data: dict[str, Any], period: int) -> str | int:
    """Return the date of a period if the instance goes by whole days, and else its number."""
    start = datetime.fromisoformat(data["start"]) if "start" in data else None
    if start is None or start.time() != time() or start.tzinfo or "period_hours" in data:
        return period
    return iso_text(start + timedelta(days=period - 1))


class Periods:
    """A connection has two names. A quality or a spec has the name of the quality too."""

    name, keys, also = "periods", ("name", "value"), ("days", "by period")

    def read(self, table: Table) -> None:
        reading, seen = table.reading, set[tuple[Key, int | None]]()
        headers, labels = _with_calendar(table), {folded(label): label for label in SERIES}
        table.match([*self.keys, "to", "quality"], names=headers)
        reading.judge_strays()
        rows = list(table.rows())
        due = range(1, reading.calendar.periods + 1) if rows else ()
        if lacking := next((t for t in due if str(t) not in table.columns), 0):
            cause = f"has no column for period {lacking}, of the {len(due)} that 'plant' asks for"
            table.give_up(max(table.header), f"the header {cause}")
        found = []
        for row in rows:
            if (given := row.name("value")) is None:
                continue
            meant = reading.heading_of(given, LABELS, row.place("value")) or ("",)
            if (label := labels.get(folded(given), meant[0])) not in SERIES:
                row.refuse("value", f"unknown value {given!r}; {suggestion(given, SERIES)}")
            elif (own := _row_of(row, label, headers)) is not None:
                if (own.key, own.series.end) in seen:
                    row.refuse("value", f"{label} is listed twice")
                else:
                    found.append(own)
                seen.add((own.key, own.series.end))
        blank_is_none = any(own.series.key == "arrivals" and own.has_gaps for own in found)
        for own in sorted(found, key=lambda own: own.series.end or 0):
            own.fill(blank_is_none)

    def rows(self, data: dict[str, Any]) -> Rows:
        periods = (period_cell(data, t) for t in range(1, data["periods"] + 1))
        rows: Rows = [["name", "to", "quality", "value", *periods], *self._body(data)]
        is_needed = any(row[2] for row in rows[1:])
        return rows if is_needed else [[*row[:2], *row[3:]] for row in rows]

    @staticmethod
    def _body(data: dict[str, Any]) -> Iterator[list[Any]]:
        for label, usual in SERIES.items():
            for who, owner in owners_in(data, usual.owners).items():
                series = _series_of(label, owner)
                given = value_at(data, (*owner, series.key))
                for q, values in (given or {}).items() if series.is_by_quality else [(None, given)]:
                    if not isinstance(values, list):
                        continue
                    if series.end is not None and isinstance(values[0], list):
                        ends = (own[series.end] for own in values)
                        values = [NO_LIMIT if x is None and series.end else x for x in ends]
                    elif series.end is not None:
                        continue
                    is_level = owner[0] == "tanks" and series.key == "inventory"
                    yield [*who, q, label.replace("stock", "level") if is_level else label, *values]


def _series_of(label: str, owner: Key) -> Series:
    return OF_EQUIPMENT if (label, owner[0]) == ("max flow", "equipment") else SERIES[label]


def _with_calendar(table: Table) -> list[str]:
    """Return the headers of the periods. Dates among them give the instance its start."""
    data, calendar = table.reading.data, table.reading.calendar
    periods, hours = data.get("periods"), data.get("period_hours")
    if isinstance(periods, int | float) and 0 < periods <= limits.VARIABLES:
        calendar.periods = int(periods)
    has_hours = isinstance(hours, int | float) and 1e-3 < hours < 1e5
    calendar.hours = float(hours) if has_hours else 24.0  # type: ignore[arg-type]
    with suppress(TypeError, ValueError, OverflowError):  # which the validation reports
        start = datetime.fromisoformat(data.get("start")).replace(tzinfo=None)  # type: ignore[arg-type]
        _ = start + timedelta(hours=calendar.hours * calendar.periods)
        calendar.start = start
    headers = period_headers(table, has_hours)
    if calendar.start is not None:
        data.setdefault("start", iso_text(calendar.start))
    if calendar.hours != 24:
        data.setdefault("period_hours", calendar.hours)
    return headers


def _row_of(row: Row, label: str, headers: list[str]) -> SeriesRow | None:
    data = row.table.reading.data
    if (owner := owner_of(row, owners_in(data, SERIES[label].owners), label)) is None:
        return None
    series, quality = _series_of(label, owner), row.value("quality", "text")
    subject = f"{label} of {_shown((row.value('name', 'text'), row.value('to', 'text')))}"
    if not series.is_by_quality:
        if quality is None:
            return SeriesRow(row, series, (*owner, series.key), subject, headers)
        row.refuse("quality", f"{label} does not go by quality; leave this cell empty")
    elif (quality := row.name("quality")) is not None and quality in data["qualities"]:
        return SeriesRow(
            row, series, (*owner, series.key, quality), f"{subject}, {quality}", headers
        )
    elif quality is not None:
        row.refuse("quality", f"no quality {quality!r}; {suggestion(quality, data['qualities'])}")
    return None
