"""Periods as dates, and amounts with their units, where the instance gives those."""

from collections.abc import Iterable
from datetime import datetime, time, timedelta
from itertools import groupby
from math import inf

from decomp.formats.ranges import Limits
from decomp.modelling import figure_text
from decomp.problems.blend.instance import BlendInstance

_MOST_RUNS = 8  # of periods, in one cell


class Labels:
    """The words for the periods and the units of an instance."""

    def __init__(self, instance: BlendInstance) -> None:
        self._instance, self._hours = instance, instance.period_hours
        self._start = datetime.fromisoformat(instance.start) if instance.start else None
        is_midnight = self._start is not None and self._start.time() == time()
        self._is_daily = is_midnight and self._hours % 24 == 0

    @property
    def has_dates(self) -> bool:
        """Whether the instance says when it starts."""
        return self._start is not None

    def _begin(self, period: int) -> datetime | None:
        if self._start is None or not 1 <= period <= self._instance.periods:
            return None
        return self._start + timedelta(hours=self._hours * (period - 1))

    def iso(self, period: int) -> str | None:
        """Return when `period` begins, as a spreadsheet sorts it; None without dates."""
        if (begin := self._begin(period)) is None:
            return None
        return f"{begin:%Y-%m-%d}" + ("" if self._is_daily else f" {begin:%H:%M}")

    def short(self, period: int) -> str:
        """Return "4 Jan", or else the number of the period."""
        if (begin := self._begin(period)) is None:
            return str(period)
        return f"{begin.day} {begin:%b}" + ("" if self._is_daily else f" {begin:%H:%M}")

    def long(self, period: int) -> str:
        """Return "Mon 4 Jan 2027, period 1", or else "period 1"."""
        if (begin := self._begin(period)) is None:
            return f"period {period}"
        hour = "" if self._is_daily else f" {begin:%H:%M}"
        return f"{begin:%a} {begin.day} {begin:%b %Y}{hour}, period {period}"

    def span(self, first: int, last: int) -> str:
        """Return the periods from `first` to `last`."""
        return self.short(first) + (f" to {self.short(last)}" if last > first else "")

    def runs(self, periods: Iterable[int]) -> str:
        """Return some periods, with each run of them as a span."""
        ordered = enumerate(sorted(set(periods)))
        runs = [[t for _, t in run] for _, run in groupby(ordered, lambda pair: pair[1] - pair[0])]
        shown = ", ".join(self.span(run[0], run[-1]) for run in runs[:_MOST_RUNS])
        rest = sum(map(len, runs[_MOST_RUNS:]))
        return shown + (f", and {rest} more" if rest else "")

    @property
    def when(self) -> str:
        """The header of a column of periods."""
        return "date" if self.has_dates else "period"

    @property
    def ticks(self) -> list[str]:
        """The label of each period on an axis, from period 0; none without dates."""
        periods = range(1, self._instance.periods + 1)
        return ["", *map(self.short, periods)] if self.has_dates else []

    def amount(self, header: str) -> str:
        """Return the header of a column of amounts."""
        return _with_unit(header, self._instance.units.amount)

    def money(self, header: str) -> str:
        """Return the header of a column of money."""
        return _with_unit(header, self._instance.units.money)


def _with_unit(header: str, unit: str) -> str:
    return f"{header} ({unit})" if unit else header


def range_text(limits: Limits, factor: float = 1.0) -> str:
    """Return a range in a few characters; empty if it is open on both sides."""
    low, high = (figure_text(end * factor) if abs(end) < inf else "" for end in limits)
    if low and high:
        return low if low == high else f"{low} to {high}"
    return f"\u2265 {low}" if low else high and f"\u2264 {high}"


def tidy(value: float, digits: int = 10) -> float:
    """Return `value` without the digits that are round-off."""
    return float(f"{value:.{digits}g}")
