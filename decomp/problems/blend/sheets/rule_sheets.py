"""The sheets of the plant rules that are more than a row for each record."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from decomp.errors import Flaw, suggestion
from decomp.formats.tables.layout import store, value_at
from decomp.formats.tables.table import Heading, Row, Table
from decomp.formats.tables.words import NO_LIMIT
from decomp.modelling import NAME, POSITION, Column, Key, Records, Rows, column, ends
from decomp.problems.blend.sheets.periods import owner_of, owners_in, period_cell

_FIRST = ["first day", "first date", "start", "start date", "first", "window start"]
_LAST = ["last day", "last date", "end", "end date", "last", "until", "due", "window end"]
_WINDOW = (
    Column("first period", ("window", 0), "period", also=_FIRST),
    Column("last period", ("window", 1), "period", also=_LAST),
)


@dataclass(frozen=True)
class Dated(Records):
    """Records whose periods are written as dates, where the instance has those."""

    def rows(self, data: dict[str, Any]) -> Rows:
        header, *body = super().rows(data)
        dated = {own.header for own in self.columns if own.kind == "period"}
        cells = (zip(header, row, strict=True) for row in body)
        return [
            header,
            *([period_cell(data, x) if h in dated else x for h, x in row] for row in cells),
        ]


class Orders(Dated):
    """An order has one `amount`, or else a least and a largest one."""

    def __init__(self) -> None:
        columns = [
            Column("order", ("name",), "text", also=["name", "ship", "vessel"]),
            column("product", "text"),
            Column("amount", ("amount",), measure="amount", also=["quantity", "volume"]),
            *ends("amount", measure="amount"),
            *_WINDOW,
            column("late_cost", measure="rent"),
            column("shortfall_cost", measure="price"),
            column("overdue", measure="periods"),
        ]
        super().__init__("orders", ("orders", POSITION), [], columns, is_optional=True)

    def _fill(self, row: Row, key: Key) -> None:
        reading, exact = row.table.reading, row.value("amount")
        given = [header for header in ("min amount", "max amount") if row.cell(header) is not None]
        for own in self.columns:
            if own.key[0] != "amount" or (exact is None) == (len(own.key) == 2):
                value = row.value(own.header, own.kind)
                value = Flaw("is missing") if value is None and own in _WINDOW else value
                store(reading, (*key, *own.key), value, self._place(row, own.header))
        if exact is not None and given:
            row.refuse(
                given[0], "the order has an amount already; keep that, or the min and the max"
            )
        elif exact is None and given:
            reading.data["orders"][key[1]].setdefault("amount", [None, None])
            if given == ["min amount"]:
                both = (
                    f"write the min amount again if it is exact, or {NO_LIMIT!r} if it may be more"
                )
                row.refuse("max amount", f"max amount: is empty; {both}")

    def _place(self, row: Row, header: str) -> str:
        name = row.value("order", "text")
        is_named = isinstance(name, str) and header != "order"
        return f"{row.place(header)}: {header}" + (f" of {name}" if is_named else "")

    def rows(self, data: dict[str, Any]) -> Rows:
        header, *body = super().rows(data)
        for row in body:
            least, most = row[3:5]
            row[2:5] = [least, None, None] if least == most else [None, least, most or NO_LIMIT]
        return [header, *body]


class Indices(Records):
    """A row for each point of a curve. The quality needs no row in the sheet `blending`."""

    def __init__(self) -> None:
        path, columns = (
            ("blending", NAME, "index", POSITION),
            [Column("value", (0,)), Column("index", (1,))],
        )
        super().__init__(
            "indices", path, ["quality"], columns, ["indexes", "blending indices"], True
        )

    def _key(self, row: Row) -> Key | None:
        if isinstance(name := row.value("quality", "text"), str):
            row.table.reading.data["blending"].setdefault(name, {})
            row.table.reading.places.setdefault(("blending", name), row.place("quality"))
        return super()._key(row)

    def _fill(self, row: Row, key: Key) -> None:
        point = row.table.reading.data["blending"][key[1]]["index"][key[3]]
        for end, own in enumerate(self.columns):
            point[end] = Flaw("is missing") if (value := row.value(own.header)) is None else value
            row.table.reading.places[(*key, end)] = self._place(row, own.header)

    def rows(self, data: dict[str, Any]) -> Rows:
        laws = data.get("blending", {}).items()
        points = ([name, *point] for name, law in laws for point in law.get("index", ()))
        return [["quality", "value", "index"], *points]


class EquipmentArcs:
    """A row for each connection that uses a piece of equipment."""

    name, keys, is_optional = "equipment use", ("equipment", "from", "to"), True
    also = "equipment arcs", "equipment connections"

    def read(self, table: Table) -> None:
        table.match(self.keys)
        reading = table.reading
        units = {
            own.get("name"): n for n, own in reversed(list(enumerate(reading.data["equipment"])))
        }
        for unit in reading.data["equipment"]:
            unit["arcs"] = []
        for row in table.rows():
            name, *ends = map(row.name, self.keys)
            if name is not None and name not in units:
                known = [own for own in units if isinstance(own, str)]
                row.refuse("equipment", f"no equipment {name!r}; {suggestion(name, known)}")
            elif name is not None and None not in ends:
                arcs = reading.data["equipment"][units[name]]["arcs"]
                key = "equipment", units[name], "arcs", len(arcs)
                arcs.append(ends)
                reading.places |= {key: row.place("from"), (*key, 1): row.place("to")}
        for name, position in units.items():
            if not reading.data["equipment"][position]["arcs"]:
                place = reading.places["equipment", position]
                reading.warn(f"{place}: {name!r} limits nothing, as it has no row in {self.name!r}")

    def rows(self, data: dict[str, Any]) -> Rows:
        units = data.get("equipment", ())
        return [
            list(self.keys),
            *([unit["name"], *ends] for unit in units for ends in unit["arcs"]),
        ]


class Closures:
    """A row for each time that something is out of service."""

    name, is_optional, also = "closures", True, ("closed", "outages", "maintenance")
    keys = (Heading("name", ["tank", "from"]),)

    def read(self, table: Table) -> None:
        table.match([*self.keys, "to", *(own.heading for own in _WINDOW)])
        data = table.reading.data
        owners = owners_in(data, ("equipment", "supplies", "products", "tanks", "arcs"))
        for row in table.rows():
            owner, window = owner_of(row, owners, "a closure"), _window_in(row)
            for record in _closed_by(data, owner) if owner and window else ():
                record.setdefault("closed", []).extend(window or ())

    def rows(self, data: dict[str, Any]) -> Rows:
        rows: Rows = [["name", "to", *(own.header for own in _WINDOW)]]
        for who, owner in owners_in(data, ("tanks", "arcs")).items():
            for run in _runs(value_at(data, owner).get("closed", [])):
                rows.append([*who, *(period_cell(data, t) for t in run)])
        return rows


def _closed_by(data: dict[str, Any], owner: Key) -> list[dict[str, Any]]:
    """Return the tank or the connection; or else all connections that go through the owner."""
    if owner[0] in ("tanks", "arcs"):
        return [value_at(data, owner)]
    ways = ((arc, [arc.get("from"), arc.get("to")]) for arc in data["arcs"])
    if owner[0] == "equipment":
        return [arc for arc, ends in ways if ends in value_at(data, owner)["arcs"]]
    return [arc for arc, ends in ways if owner[1] in ends]


def _window_in(row: Row) -> range | None:
    periods, found = row.table.reading.calendar.periods, list[int]()
    for own in _WINDOW:
        if (period := row.value(own.header, "period")) is None:
            cause = "is empty; write the first period again, or the last one of the plan"
            cause = cause if found else "is missing"
        elif isinstance(period, Flaw):
            cause = period.cause
        elif periods and not (period % 1 == 0 and max([1, *found]) <= period <= periods):
            cause = f"must be a period from 1 to {periods}, not {period:g}"
            cause = "is before the first period" if found and period < found[0] else cause
        else:
            found.append(int(period) if periods else 1)
            continue
        row.refuse(own.header, f"{own.header}: {cause}")
        return None
    return range(found[0], found[1] + 1)


def _runs(periods: list[int]) -> Iterator[tuple[int, int]]:
    first = 0
    for position, period in enumerate(periods):
        if periods[position + 1 : position + 2] != [period + 1]:
            yield periods[first], period
            first = position + 1
