"""The kinds of row in the sheet `periods`, and how one is read with its empty cells."""

from typing import Any, NamedTuple

from decomp.errors import Flaw
from decomp.formats.tables.header_units import Measure
from decomp.formats.tables.layout import store, value_at
from decomp.formats.tables.table import Heading, Reading, Row
from decomp.formats.tables.words import NO_LIMIT
from decomp.modelling import Key


class Series(NamedTuple):
    """A kind of row.

    Attributes:
        owners: The tables whose records may have it.
        key: Its key in such a record.
        end: Which end of a range it is, if any.
        blank: What an empty cell is read as; or the two things that it could mean.
        measure: What a unit in its label has to be one of.
    """

    owners: tuple[str, ...]
    key: str
    end: int | None
    blank: float | str | None
    measure: Measure = ""

    @property
    def is_by_quality(self) -> bool:
        return self.key in ("quality", "spec")


_FREE = "write 0 for none, or the same number again if it has not changed"
_SHUT = f"write 0 if there is none in this period, or {NO_LIMIT!r} if there may be any amount"
_SAME = "write the value of this period, even if it has not changed"
SERIES = {
    "arrivals": Series(("supplies",), "arrivals", None, 0, "flow"),
    "cost": Series(("supplies",), "cost", None, _FREE, "price"),
    "price": Series(("products",), "price", None, _FREE, "price"),
    "min cumulative": Series(("products",), "min_cumulative", None, 0, "amount"),
    "min withdrawal": Series(("products",), "withdrawals", 0, None, "flow"),
    "max withdrawal": Series(("products",), "withdrawals", 1, _SHUT, "flow"),
    "fixed cost": Series(("arcs",), "fixed_cost", None, _FREE, "money"),
    "unit cost": Series(("arcs",), "unit_cost", None, _FREE, "price"),
    "holding cost": Series(("supplies", "tanks"), "holding_cost", None, _FREE, "rent"),
    "min stock": Series(("supplies", "tanks", "products"), "inventory", 0, None, "amount"),
    "max stock": Series(("supplies", "tanks", "products"), "inventory", 1, _SHUT, "amount"),
    "min flow": Series(("arcs",), "flow", 0, None, "flow"),
    "max flow": Series(("arcs", "equipment"), "flow", 1, _SHUT, "flow"),
    "max transfers": Series(("equipment",), "max_arcs", None, _FREE),
    "max targets": Series(("equipment",), "max_targets", None, _FREE),
    "quality": Series(("supplies",), "quality", None, _SAME),
    "min spec": Series(("products",), "spec", 0, None),
    "max spec": Series(("products",), "spec", 1, None),
}
OF_EQUIPMENT = Series(("equipment",), "max_flow", None, _FREE, "flow")  # its "max flow"
_ALSO = {"arrivals": ["arrival", "rundown"], "max stock": ["capacity"], "min stock": ["heel"]}
LABELS = [Heading(label, _ALSO.get(label, ()), own.measure) for label, own in SERIES.items()]


class SeriesRow(NamedTuple):
    """A row, with the key that it fills, its name in messages, and the headers of the periods."""

    row: Row
    series: Series
    key: Key
    subject: str
    headers: list[str]

    @property
    def _reading(self) -> Reading:
        return self.row.table.reading

    def _place(self, header: str) -> str:
        return f"{self.row.place(header)}: {self.subject}"

    @property
    def has_gaps(self) -> bool:
        """Whether some of its periods are empty, and some are not."""
        headers = self.headers[: self._reading.calendar.periods]
        return len({self.row.cell(header) is None for header in headers}) > 1

    def fill(self, blank_is_none: bool) -> None:
        """Store the values of the row. Those of lower ends must have been stored before.

        If the sheet shows that its author leaves a day without any amount empty (`blank_is_none`),
        a day with neither a least nor a largest withdrawal has none.
        """
        reading, key, end, row = self._reading, self.key, self.series.end, self.row
        last = max(
            (n for n, own in enumerate(self.headers, 1) if row.cell(own) is not None), default=0
        )
        headers = self.headers[: max(last, reading.calendar.periods or len(self.headers))]
        values = [row.value(header, "limit" if end else "number") for header in headers]
        before = value_at(reading.data, key)
        is_by_period = isinstance(before, list) and any(isinstance(own, list) for own in before)
        usual = before if end is None else None if is_by_period else value_at(before, (end,))
        if is_by_period and end is not None:
            usual = before[0][end]  # of the range in another sheet, which the other row has spread
        elif end is not None:  # its cells, before those of the periods take their keys
            reading.places.update(
                {(*key, "end", n): reading.places.get((*key, n), "") for n in (0, 1)}
            )
        if usual is not None:
            other = reading.places[key if end is None else (*key, "end", end)].partition(": ")[0]
            row.refuse("value", f"{self.subject} is also given in {other}; keep one")
            return
        if end is None:
            store(reading, key, self._without_blanks(values, headers, []), self._place("value"))
            reading.places.update({(*key, n): self._place(own) for n, own in enumerate(headers)})
            return
        pairs = before if is_by_period else []
        pairs += [
            list(before if before and not is_by_period else [None, None])
            for _ in values[len(pairs) :]
        ]
        store(reading, key, pairs, self._place("value"))
        if blank_is_none and self.series.key == "withdrawals" and end and self.has_gaps:
            values = self._with_idle_days(values, headers, pairs)
        for n, value in enumerate(self._without_blanks(values, headers, pairs)):
            pairs[n][end] = value
            reading.places[(*key, n)] = reading.places[(*key, n, end)] = self._place(headers[n])

    def _with_idle_days(self, values: list[Any], headers: list[str], pairs: list[Any]) -> list[Any]:
        idle = [
            n for n, h in enumerate(headers) if self.row.cell(h) is None and pairs[n][0] is None
        ]
        if idle:
            read = "is empty, and read as 0 like the empty days of the arrivals"
            self._reading.warn(f"{self._place(headers[idle[0]])}: {read}")
        return [0 if n in idle else value for n, value in enumerate(values)]

    def _without_blanks(self, values: list[Any], headers: list[str], pairs: list[Any]) -> list[Any]:
        """Fill in the empty cells. If they can mean two things, note that once for the row."""
        blank, cells = self.series.blank, map(self.row.cell, headers)
        empty = [n for n, cell in enumerate(cells) if cell is None and values[n] is None]
        if not isinstance(blank, str):
            return [blank if n in empty else value for n, value in enumerate(values)]
        if self.series.key == "withdrawals":
            empty = self._in_doubt(values, empty, [least for least, _ in pairs], headers)
        if empty:
            more = f" (so are {len(empty) - 1} more in this row)" * (len(empty) > 1)
            self.row.refuse(headers[empty[0]], f"{self.subject}: is empty{more}; {blank}")
        filler = next((x for x in values if isinstance(x, int | float)), 1) if pairs == [] else None
        return [filler if n in empty else value for n, value in enumerate(values)]

    def _in_doubt(
        self, values: list[Any], empty: list[int], leasts: list[Any], headers: list[str]
    ) -> list[int]:
        """Return the empty cells of a row of largest withdrawals that may stand for 0.

        Release 0.1.0 wrote "no limit" as an empty cell below a least amount, which may be 0. That
        is still read so, unless the row is like a ship's: filled only on the days of a lifting.
        """
        idle = [n for n in empty if isinstance(leasts[n], Flaw) or not leasts[n]]
        filled = [n for n in range(len(values)) if n not in empty]
        if not filled or not idle:
            return []
        if any(leasts[n] is None for n in idle) or all(leasts[n] for n in filled):
            return idle
        place = self.row.place(headers[idle[0]])
        self._reading.warn(
            f"{place}: {self.subject}: is empty, and read as {NO_LIMIT!r}; write 0 for none"
        )
        return []
