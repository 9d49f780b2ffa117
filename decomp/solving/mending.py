"""The search for a small change to an infeasible instance that gives it a solution."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from math import floor, log10
from typing import Any, Protocol

from decomp.formats.messages import key_text
from decomp.formats.result import Change, Mend, Result
from decomp.modelling.limits import Alternative, RelaxableLimit

_DIGITS = 3  # of a new value
_JOINT_STEPS = 3


NewValues = dict[RelaxableLimit, float]


class TrialSolver(Protocol):
    """Solves and replays the eased instances that a `Mender` tries."""

    def has_time(self) -> bool:
        """Tell whether another trial may begin."""

    def solution(self, data: dict[str, Any]) -> Result | None:
        """Any checked solution of the instance with this data, if one is found in time."""

    def is_hopeless(self, data: dict[str, Any]) -> bool:
        """Tell whether a quick proof shows that the instance with this data has no solution."""

    def violations(self, data: dict[str, Any], result: Result) -> list[str]:
        """Return the limits of the instance with this `data` that the `result` breaks."""


class Mender:
    """Eases limits of the instance `data` until it has a solution, then takes back what it can.

    The values that it holds always have a checked solution, so it can stop at any time.
    """

    def __init__(self, data: dict[str, Any], trials: TrialSolver) -> None:
        self._data, self._trials = data, trials
        self._values: NewValues = {}
        self._solution = Result()

    def mend(self, limits: Sequence[RelaxableLimit], causes: Sequence[str]) -> Mend | None:
        """Return a small change to these `limits` that gives a solution; None if none is found.

        The limits that the `causes` name are tried alone first, since a schedule uses any freedom
        that it gets.
        """
        every = {limit: limit.farthest for limit in limits if limit.farthest != limit.old}
        text = f" {' '.join(causes).replace(',', ' ')} "
        named = {
            limit: value
            for limit, value in every.items()
            if any(isinstance(owner, str) and f" {owner} " in text for owner in limit.key[1:2])
        }
        if not ((named != every and self._solves(named)) or self._solves(every)):
            return None
        self._shrink(self._replays)
        self._ease_together()
        self._shrink(lambda values: self._replays(values) or self._solves(values))
        return self._found(" and ".join(dict.fromkeys(limit.kind for limit in self._values)))

    def first_of(self, alternatives: Sequence[Alternative]) -> tuple[Alternative, Mend] | None:
        """Return the first of these changes that gives a solution, and its mend; or else None."""

        def solves(values: NewValues) -> bool:
            return not self._trials.is_hopeless(self._changed(values)) and self._solves(values)

        for own in alternatives:
            if self._trials.has_time() and solves({limit: limit.farthest for limit in own.changes}):
                if own.may_shrink:
                    self._shrink(self._replays)
                    self._shrink(lambda values: self._replays(values) or solves(values))
                return own, self._found(own.kind, own.summary)
        return None

    def _found(self, kind: str, summary: str = "") -> Mend:
        changes = [
            Change(what=limit.what, key=key_text(limit.key), old=limit.old, new=value)
            for limit, value in self._values.items()
        ]
        return Mend(
            kind=kind,
            summary=summary,
            changes=changes,
            verified=not self._trials.violations(self._changed(self._values), self._solution),
            otherwise=next(iter(self._trials.violations(self._data, self._solution)), ""),
        )

    def _changed(self, values: NewValues) -> dict[str, Any]:
        data = deepcopy(self._data)
        for limit, value in values.items():
            node: Any = data
            for step in limit.key[:-1]:
                node = node[step]
            node[limit.key[-1]] = value
        return data

    def _replays(self, values: NewValues) -> bool:
        trials = self._trials
        if not trials.has_time() or trials.violations(self._changed(values), self._solution):
            return False
        self._values = values
        return True

    def _solves(self, values: NewValues) -> bool:
        if not values or (found := self._trials.solution(self._changed(values))) is None:
            return False
        self._values, self._solution = values, found
        return True

    def _ease_together(self) -> None:
        for _ in range(_JOINT_STEPS):
            halfway = {k: _between(k, k.old, value) for k, value in self._values.items()}
            if len(halfway) < 2 or not self._solves(halfway):
                return
            self._shrink(self._replays)

    def _shrink(self, works: Callable[[NewValues], bool]) -> None:
        self._restore(list(self._values), works)
        for limit in list(self._values):
            failed = limit.old
            while self._trials.has_time():
                value = self._values[limit]
                if (middle := _between(limit, failed, value)) == value:
                    break
                if not works(self._values | {limit: middle}):
                    failed = middle

    def _restore(self, limits: list[RelaxableLimit], works: Callable[[NewValues], bool]) -> None:
        """Put back as many as can be, by halves."""
        if not limits or not self._trials.has_time():
            return
        dropped = set(limits)
        rest = {limit: value for limit, value in self._values.items() if limit not in dropped}
        if not (rest and works(rest)) and len(limits) > 1:
            self._restore(limits[len(limits) // 2 :], works)
            self._restore(limits[: len(limits) // 2], works)


def _between(limit: RelaxableLimit, failed: float, value: float) -> float:
    """A tidy number near the middle, if there is one strictly between the two; else `value`."""
    largest = max(abs(failed), abs(value), abs(limit.old), 1e-12)
    middle = round(
        (failed + value) / 2, 0 if limit.is_whole else _DIGITS - 1 - floor(log10(largest))
    )
    return middle if min(failed, value) < middle < max(failed, value) else value


def size_of(mend: Mend) -> float:
    """Return the sum of the relative changes in `mend`."""
    return sum(abs(c.new - c.old) / max(abs(c.old), abs(c.new)) for c in mend.changes)
