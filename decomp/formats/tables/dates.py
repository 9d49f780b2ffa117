"""Dates and the names of days, as people type them, and the periods that they stand for."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import lru_cache
from itertools import product

from decomp.errors import Flaw, folded
from decomp.formats.tables.books import Moment, Value

DAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
SOME_YEARS = range(2001, 2029)  # in which every date falls on every day of the week
_NUMBERED = re.compile(r"(?:period|p|t|day|d|week|wk|w|shift)?(\d{1,5})")
_TIME = re.compile(r"[ T,]+(\d{1,2}):(\d\d)(?::00)?$")
_BY_NAME = "%d %b", "%d %B", "%b %d", "%B %d"


def numbered(text: str) -> int:
    """Return the number in a label such as "3", "P3" or "Day 3"; 0 if it is no such label."""
    return int(found[1]) if (found := _NUMBERED.fullmatch(folded(text))) else 0


def weekday(text: str) -> int | None:
    """Return the day that `text` names, from 0 for Monday; None if it names none."""
    word = text.casefold().rstrip(".,")
    return next((n for n, day in enumerate(DAYS) if len(word) > 1 and day.startswith(word)), None)


@lru_cache(maxsize=4096)
def readings(value: Value, years: Sequence[int] = ()) -> dict[bool, list[datetime]]:
    """Return the moments that a cell can mean, if the day comes first and if it does not.

    A date without a year is tried in each of the `years`. The name of a day has to fit the date.
    """
    if isinstance(value, Moment):
        return dict.fromkeys((True, False), [value.when])  # noqa: RUF024
    if not isinstance(value, str) or len(value) > 60:
        return {True: [], False: []}
    with suppress(ValueError):
        if "-" in value and (when := datetime.fromisoformat(value)).tzinfo is None:
            return {True: [when], False: [when]}
    clock, text = _TIME.search(value), _TIME.sub("", value)
    words = re.split(r"[-\s,./]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text).strip(" ."))
    day = weekday(words.pop(0)) if weekday(words[0]) is not None else None
    hour = timedelta(hours=int(clock[1]), minutes=int(clock[2])) if clock else timedelta()
    texts = [" ".join(words)] if len(words) == 3 else [" ".join([*words, str(y)]) for y in years]
    found = {}
    for is_day_first in (True, False):
        in_figures = "%d %m" if is_day_first or "." in text else "%m %d"
        forms = [f"{form} {year}" for form in (in_figures, *_BY_NAME) for year in ("%Y", "%y")]
        dates = filter(None, (_parsed(*pair) for pair in product(texts, [*forms, "%Y %m %d"])))
        found[is_day_first] = sorted({d + hour for d in dates if day in (None, d.weekday())})
    return found


def _parsed(text: str, form: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(text, form)
    return None


def iso_text(when: datetime) -> str:
    """Return a moment as an instance holds it."""
    return when.isoformat().removesuffix("T00:00:00")


def date_in(value: Value) -> str | Flaw:
    """Return the date in a cell as ISO text."""
    with suppress(ValueError):
        if isinstance(value, str) and datetime.fromisoformat(value):
            return value
    found = sorted({when for own in readings(value).values() for when in own})
    if len(found) == 1:
        return iso_text(found[0])
    if found:
        return Flaw(f"{value!r} is ambiguous: write {' or '.join(map(iso_text, found))}")
    return (
        value
        if isinstance(value, Flaw)
        else Flaw(f"must be a date such as 2027-01-04, not {value!r}")
    )


@dataclass
class Calendar:
    """The periods of an instance in time, as far as that is known.

    Attributes:
        periods: Their number.
        start: When the first begins.
        hours: The length of each.
        labels: The header of each, where those are no full dates.
    """

    periods: int = 0
    start: datetime | None = None
    hours: float = 24.0
    labels: Sequence[str] = ()

    def begin(self, period: int) -> datetime:
        """Return when a period begins. The start must be known."""
        assert self.start is not None
        return self.start + timedelta(hours=self.hours * (period - 1))

    def period_of(self, value: Value) -> float | Flaw:
        """Return the period that a cell names, by its number, its date or its day."""
        if isinstance(value, int | float) or (
            isinstance(value, Flaw) and not isinstance(value, Moment)
        ):
            return value
        text = iso_text(value.when) if isinstance(value, Moment) else value
        if number := numbered(text):
            return number
        if len(found := self._named(text) or self._dated(value)) == 1:
            is_vague = self.hours < 24 and ":" not in text
            return Flaw(f"{text!r} has several periods; add the time") if is_vague else found[0]
        if found:
            return Flaw(
                f"{text!r} is ambiguous: write period {found[0]} or {found[1]}, or the date"
            )
        if self.start is None:
            return Flaw(f"must be the number of a period, not {text!r}; for dates, set 'start'")
        span = " to ".join(iso_text(self.begin(t)) for t in (1, max(self.periods, 1)))
        return Flaw(f"must be a period, or a date from {span}, not {text!r}")

    def _named(self, text: str) -> list[int]:
        day, every = weekday(text), range(1, self.periods + 1)
        if day is not None and self.start is not None:
            return [t for t in every if self.begin(t).weekday() == day]

        def is_same(label: str) -> bool:
            if day is not None:
                return day == weekday(label.split()[0])
            return bool(
                set(readings(label, SOME_YEARS)[True]) & set(readings(text, SOME_YEARS)[True])
            )

        labels = self.labels if self.start is None else ()
        return [t for t, label in enumerate(labels, start=1) if is_same(label)]

    def _dated(self, value: Value) -> list[int]:
        if (start := self.start) is None:
            return []
        years = range(start.year, self.begin(max(self.periods, 1)).year + 1)
        found = set()
        for when in (when for own in readings(value, years).values() for when in own):
            if when.time() == time() and self.hours >= 24:  # a day, whenever its period begins
                when = datetime.combine(when, start.time())
            found.add(int((when - start) / timedelta(hours=self.hours) // 1) + 1)
        return sorted(t for t in found if 1 <= t <= self.periods)
