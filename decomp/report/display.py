"""What a solve shows: its progress, and then the summary and the schedule."""

import os
import sys
from collections import deque
from collections.abc import Callable
from math import inf
from typing import Any

from coordination.state.clock import Clock
from decomp.errors import printable
from decomp.formats.result import Explanation, Improvement, Mend, Result, relative_gap
from decomp.modelling.figures import Table
from decomp.modelling.overview import Paragraph, Transfers, Values
from decomp.report.observers import Observer

NO_MEND = "No change was found that a schedule verifies; more time for --explain may help."
_MOST_VALUES = 40
_ROW = "{:>9}  {:>14}  {:>14}  {:>9}  {}"
_HEADER = _ROW.format("time", "best solution", "bound", "gap", "improved by")


def show(text: str) -> None:
    """Print `text` at once, with its control characters escaped."""
    try:
        print(printable(text), flush=True)
    except OSError:  # a reader that has left, or a full disk, must not cost the result file
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def number(value: float | None) -> str:
    """Return `value` with eight digits, or a dash for None."""
    return "-" if value is None else f"{value:.8g}"


def gap_text(objective: float | None, bound: float | None) -> str:
    """Return the gap between `objective` and `bound` in percent, or a dash if either is None."""
    if objective is None or bound is None:
        return "-"
    gap = 0.0 if abs(objective - bound) <= 1e-6 else relative_gap(objective, bound) or 0.0
    return f"{gap:.3%}" if gap < 10 else ">1000%"


def _row(entry: Improvement) -> str:
    numbers = number(entry.objective), number(entry.bound), gap_text(entry.objective, entry.bound)
    return _ROW.format(f"{entry.seconds:.1f} s", *numbers, f"{entry.method} ({entry.changed})")


class PlainProgress(Observer):
    """A line for every solution, and for bounds at intervals that grow with the run."""

    def __init__(self, verbose: bool, write: Callable[[str], None] = show) -> None:
        self._verbose, self._write = verbose, write
        self._shown_at = -inf
        self._held_back: Improvement | None = None

    def note(self, line: str) -> None:
        self._write(line)

    def detail(self, line: str) -> None:
        if self._verbose:
            self._write(line)

    def improved(self, improvement: Improvement) -> None:
        if self._shown_at == -inf:
            self._write("\n" + _HEADER)
        self._held_back = improvement
        if improvement.changed == "solution" or improvement.seconds > 1.1 * self._shown_at + 0.5:
            self.close()

    def close(self) -> None:
        if self._held_back:
            self._write(_row(self._held_back))
            self._shown_at, self._held_back = self._held_back.seconds, None


class LiveProgress(Observer):
    """A table that is redrawn in place. A run of bounds from one method shares a row."""

    def __init__(self, clock: Clock) -> None:
        from rich.live import Live

        self._clock = clock
        self._entries: deque[Improvement] = deque(maxlen=15)
        self._live = Live(get_renderable=self._table, refresh_per_second=4)

    def _table(self) -> Any:
        from rich.text import Text

        rows = [_HEADER, *map(_row, self._entries.copy())]
        return Text("\n".join([*rows, f"{self._clock.elapsed:>7.1f} s"]), no_wrap=True)

    def note(self, line: str) -> None:
        show(line)

    def improved(self, improvement: Improvement) -> None:
        last = self._entries[-1] if self._entries else None
        if last is None:
            show("")
        elif (last.changed, last.method) == ("bound", improvement.method) and (
            improvement.changed == "bound"
        ):
            self._entries.pop()
        self._entries.append(improvement)
        self._live.start()

    def close(self) -> None:
        self._live.stop()


def progress(clock: Clock, verbose: bool) -> PlainProgress | LiveProgress:
    """Return the live table for a terminal, and plain lines for a pipe or a `verbose` log."""
    return LiveProgress(clock) if sys.stdout.isatty() and not verbose else PlainProgress(verbose)


def summary(result: Result, objective_name: str) -> str:
    """Return the status, the objective and the bound of `result`, and any explanation."""
    lines = [
        "",
        f"status     {result.status} ({str(result.stop_reason).replace('_', ' ')})",
        f"{objective_name:<11}{number(result.objective)}",
        f"bound      {number(result.bound)}",
        f"gap        {gap_text(result.objective, result.bound)}",
        f"time       {result.seconds:.1f} s",
    ]
    if result.restriction and not result.none_fits:
        hope = "a solution" if result.objective is None else "a better solution"
        lines.append(f"holds for  {result.restriction}; {result.easing} may allow {hope}")
    lines += ["", result.reason] if result.reason else []
    return "\n".join([*lines, *(_why(result.explanation, result) if result.explanation else ())])


def _why(explanation: Explanation, result: Result) -> list[str]:
    lines = [f"  {cause}" for cause in explanation.causes]
    within = result.restriction and f" with {result.restriction}"
    lines = ["", f"Why there is no solution{within}:", *lines] if lines else []
    for position, mend in enumerate(explanation.mends):
        lines += ["", mend_title(mend, position)]
        lines += [f"  {c.what}: from {number(c.old)} to {number(c.new)}" for c in mend.changes]
        lines += [f"  (without it: {mend.otherwise})"] * bool(mend.otherwise)
    return lines if explanation.mends else [*lines, "", NO_MEND]


def mend_title(mend: Mend, position: int) -> str:
    """Return the line that introduces the `mend` at this `position`, from 0, in the list."""
    lead = "Or change" if position else "The smallest mend that was found is to change"
    what = mend.kind + (mend.summary and f": {mend.summary}")
    return f"{lead} {what}; {'' if mend.verified else 'not '}verified by a schedule:"


def columns(rows: list[list[str]]) -> str:
    """Return `rows` of text as aligned columns."""
    cells = [[printable(" ".join(cell.splitlines())) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def text_of(paragraph: Paragraph) -> str:
    """Return one paragraph of a case's overview as text."""
    match paragraph:
        case Table(rows):
            return columns([list(map(_cell_text, row)) for row in rows])
        case Transfers():
            return _transfers_text(paragraph)
        case Values():
            return _values_text(paragraph)
    return paragraph


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if 1e6 <= abs(cell) < 1e15 else f"{cell:.6g}"
    return "" if cell is None else str(cell)


def _transfers_text(transfers: Transfers) -> str:
    every = [transfer for _, group in transfers.groups for transfer in group]
    left = max((len(source) for source, _, _ in every), default=0)
    right = max((len(target) for _, target, _ in every), default=0)
    return "\n\n".join(
        "\n".join([title, *(f"  {i:<{left}} -> {j:<{right}}  {x:>10.6g}" for i, j, x in group)])
        for title, group in transfers.groups
    )


def _values_text(values: Values) -> str:
    shown, rest = values.rows[:_MOST_VALUES], len(values.rows) - _MOST_VALUES
    width = max((len(name) for name, _ in shown), default=0)
    lines = [f"{name:<{width}}  {value:>14.8g}" for name, value in shown]
    return "\n".join(lines + [f"and {rest} more that are not zero; --out has all"] * (rest > 0))
