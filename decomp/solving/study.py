"""The answer to a case: one solve, or the series of them that its family asks for."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import Any

from coordination.runtime.workers import Workers, released
from coordination.state.clock import Clock, PartialClock, Stopped
from decomp.errors import InputError
from decomp.formats.checkpoint import Checkpoint
from decomp.formats.result import Activity, Improvement, Result
from decomp.modelling.case import Case
from decomp.modelling.family import Family
from decomp.modelling.options import Options
from decomp.report.observers import Observer
from decomp.solving.continuation import RestartOptions
from decomp.solving.explaining import explain
from decomp.solving.preparation import Extensions
from decomp.solving.replanning import replanned
from decomp.solving.solve import Solve


class Study:
    """Runs the solves behind an answer. It is the `StudySolver` that a family is given.

    `source` names the case in messages, and `notices` are the warnings from reading it.
    """

    def __init__(
        self,
        case: Case,
        source: str,
        options: Options,
        extensions: Extensions,
        clock: Clock,
        observer: Observer,
        restart: RestartOptions,
        notices: list[str],
    ) -> None:
        self._case = replanned(case, restart.start, options)
        self._source, self._options = source, options
        self._extensions, self._clock, self._observer = extensions, clock, observer
        self._restart, self.warnings = restart, list(notices)
        self._last: Solve | None = None
        self._history: list[Improvement] = []
        self._activity: list[Activity] = []
        self._are_free = True

    def run(self, workers: Workers) -> Result:
        """Find the answer on these `workers`. If there is no solution, look for the cause."""
        self._workers, case = workers, self._case
        result = case.study(self._options, self) if isinstance(case, Family) else self.solve(case)
        update: dict[str, Any] = {
            "history": _up_to(result, self._history),
            "activity": self._activity,
        }
        if result.reason:
            self.note(result.reason)
        has_none = result.status == "infeasible" or result.none_fits
        if has_none and isinstance(case, Family) and self._options.explain:
            lead = "" if result.reason else "There is no solution. "
            self.note(f"{lead}Looking for the cause, and for a mend.")
            update["explanation"] = explain(self._answered, self._options, self._clock)
        self.warnings += [line for line in result.warnings if line not in self.warnings]
        update |= {"warnings": self.warnings, "seconds": round(self._clock.elapsed, 3)}
        return result.model_copy(update=update)

    def save(self, result: Result) -> None:
        """Write `result` to the checkpoint, if there is one."""
        if self._last is not None:
            self._last.save(result)

    @property
    def resumed(self) -> Result | None:
        with suppress(InputError):  # which the first solve reports
            if self._restart.resume and self._restart.checkpoint:
                return Checkpoint.read(self._restart.checkpoint).result
        return None

    @property
    def start(self) -> Result | None:
        start = self._restart.start
        return start if start is None or isinstance(start, Result) else Result.read(start)

    def has_time(self) -> bool:
        """Wait for the workers to drop the tasks of the last solve, and tell if time is left."""
        if not self._are_free:
            self._are_free = released(self._workers, lambda: bool(self._clock.stop_reason))
        return not self._clock.stop_reason

    def note(self, line: str) -> None:
        self._observer.note(line)

    def within_time(self, proof: Callable[[Clock, float], bool]) -> bool:
        with suppress(Stopped), self._clock.abortable():
            return proof(self._clock, self._clock.remaining)
        return False

    def solve(
        self, case: Any, share: float = 1.0, seconds: float = inf, start: Result | None = None
    ) -> Result:
        if start is not None:
            self._restart = replace(self._restart, start=start)
            self.save(start)  # or the checkpoint would bring the last step back
        basics = self._options, self._extensions, self._part(share, seconds), self._observer
        self._last = Solve(case, self._source, *basics, self._restart, self.warnings)
        result, self._answered = self._run(self._last), case
        found = (entry for entry in self._history if entry.changed == "solution")
        self._history = [*(e.model_copy(update={"bound": None}) for e in found), *result.history]
        if self._restart.checkpoint and isinstance(case, Family):
            self._last.save(result)
        kept = self._restart.start if result.objective is None else result
        self._restart = replace(self._restart, resume=bool(self._restart.checkpoint), start=kept)
        return result

    def solve_aside(self, case: Any, share: float) -> Result:
        basics = self._options, Extensions(), self._part(share), Observer()
        return self._run(Solve(case, self._source, *basics, RestartOptions(), self.warnings))

    def _part(self, share: float, seconds: float = inf) -> Clock:
        self.has_time()
        if (share, seconds) == (1, inf):
            return self._clock
        part = PartialClock(self._clock, share)
        part.limit = min(part.limit, part.elapsed + seconds)
        return part

    def _run(self, solve: Solve) -> Result:
        result, self._are_free = solve.run(self._workers).scoped(), False
        totals: dict[tuple[int, str], Activity] = {}
        for entry in [*self._activity, *result.activity]:
            known = totals.get(key := (entry.worker, entry.work))
            added = known and {
                "tasks": known.tasks + entry.tasks,
                "seconds": known.seconds + entry.seconds,
            }
            totals[key] = entry.model_copy(update=added or {})
        self._activity = [totals[key] for key in sorted(totals)]
        return result


def _up_to(result: Result, history: list[Improvement]) -> list[Improvement]:
    """Return `history` without the entries of a step that was not kept, but had a better value."""
    if result.objective is None:
        return history
    sign = 1 if result.sense == "min" else -1
    best = sign * result.objective - 1e-9 * abs(result.objective)
    return [entry for entry in history if entry.objective is None or sign * entry.objective >= best]
