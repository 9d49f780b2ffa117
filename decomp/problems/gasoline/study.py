"""The series of solves behind an answer: more slots if no schedule fits, and where they gain."""

from collections import Counter
from collections.abc import Iterable
from math import inf
from operator import ge
from typing import Protocol, Self

from decomp.formats.result import relative_gap
from decomp.modelling import Case, Deadline, Options, Result, StudySolver
from decomp.modelling.study import with_general_bound
from decomp.problems.gasoline.causes import slow_orders
from decomp.problems.gasoline.instance import GasolineInstance

_EXTRA_SLOTS = (1, 2, 4, 8)  # in each period
# A plant with no schedule at all must not keep a try busy for ever, nor leave no time to explain.
_SHARE = 0.7  # of the time that is left
_PATIENCE, _LEAST_SECONDS = 10, 10.0  # times the time until the first proof, or these seconds
_STEP = 0.3  # of the time that is left, for each solve while slots are being added
_NONE = "No schedule exists, with any number of slots."


class SlottedCase(Case, Protocol):
    """What the study uses of `GasolineCase`, which describes each member."""

    @property
    def instance(self) -> GasolineInstance: ...

    @property
    def slots_by_period(self) -> tuple[int, ...]: ...

    def with_slots(self, counts: Iterable[int]) -> Self: ...

    def slots_in(self, result: Result) -> tuple[int, ...] | None: ...

    def is_within_limits(self) -> bool: ...

    def least_cost(self, clock: Deadline, seconds: float) -> float: ...

    def has_no_schedule(self, clock: Deadline, seconds: float) -> bool: ...

    def simulate(self, result: Result) -> tuple[float, list[str]]: ...


def study(case: SlottedCase, options: Options, solver: StudySolver) -> Result:
    """Solve the case with the solver, and add slots if none of its schedules fits them.

    Slots are also added where they gain: to a period that does not give them, or with `add_slots`.
    """
    floor, periods = _least_cost(case, solver), enumerate(case.instance.periods)
    free = [t for t, own in periods if options.add_slots or "slots" not in own.model_fields_set]
    first = _reached(case, solver)
    result = solver.solve(first, _STEP if free or floor == inf else 1.0)
    if result.objective is None and floor == inf:
        return result.as_infeasible(_NONE)
    if free and result.objective is None and not result.none_fits:
        result = _finished(first, result, solver)
    if result.none_fits:
        if solver.within_time(case.has_no_schedule):
            return result.as_infeasible(_NONE)
        if slow := slow_orders(case.instance):  # more slots would not help
            reason = f"No schedule fits any slots: {slow[0]}. Raise its rate, or widen its window."
            return result.model_copy(update={"reason": reason})
        result = _raised(result, _larger(case, first), solver)
    if result.objective is None:
        return result
    result = _with_gainful_slots(case, result, free, floor, options, solver)
    return with_general_bound(result, "bound_for_any_slots", floor)


def _least_cost(case: SlottedCase, solver: StudySolver) -> float:
    found = [-inf]

    def prove(clock: Deadline, seconds: float) -> bool:
        found.append(case.least_cost(clock, _STEP * seconds))
        return True

    solver.within_time(prove)
    return found[-1]


def _reached(case: SlottedCase, solver: StudySolver) -> SlottedCase:
    """With the slots of an earlier run. Its schedule would contradict a proof for fewer."""
    start, counts = solver.start, case.slots_by_period
    holds = start is not None and start.slots and not case.simulate(start)[1]
    for earlier in filter(None, (solver.resumed, start if holds else None)):
        counts = tuple(map(max, counts, case.slots_in(earlier) or counts))
    is_more = counts != case.slots_by_period and case.with_slots(counts).is_within_limits()
    return case.with_slots(counts) if is_more else case


def _larger(case: SlottedCase, tried: SlottedCase) -> list[SlottedCase]:
    cases = (case.with_slots(n + extra for n in case.slots_by_period) for extra in _EXTRA_SLOTS)
    new = (own for own in cases if not all(map(ge, tried.slots_by_period, own.slots_by_period)))
    return [own for own in new if own.is_within_limits()]


def _finished(case: SlottedCase, result: Result, solver: StudySolver) -> Result:
    """Give a solve that has only had its share the time that is left."""
    if result.stop_reason != "time_limit" or not solver.has_time():
        return result
    again = solver.solve(case, start=None if result.objective is None else result)
    bound, cost = result.bound, inf if again.objective is None else again.objective
    if bound is None or again.none_fits or not (again.bound or -inf) < bound <= cost:
        return again
    return again.model_copy(update={"bound": bound, "gap": relative_gap(again.objective, bound)})


def _with_gainful_slots(
    case: SlottedCase,
    best: Result,
    periods: list[int],
    floor: float,
    options: Options,
    solver: StudySolver,
) -> Result:
    """Try one more slot in each of `periods`, the busiest first, and keep it if it gains.

    This ends when no period gains, or the cost is within the gap of `floor`.
    """
    vain: set[int] = set()
    while (to_beat := (best.objective or 0.0) * (1 - options.gap)) > floor and solver.has_time():
        counts, borders = case.slots_in(best) or case.slots_by_period, case.instance.borders
        starts = [run.start for run in best.blends] + [run.start for run in best.deliveries]
        runs = Counter(sum(start >= end for end in borders[1:-1]) for start in starts)
        t = max(set(periods) - vain, key=lambda t: runs[t] / counts[t], default=None)
        if t is None:
            break
        vain.add(t)
        if (more := case.with_slots(n + (k == t) for k, n in enumerate(counts))).is_within_limits():
            solver.note(f"Trying {counts[t] + 1} slots in period {t + 1}.")
            result = solver.solve(more, _STEP, start=best)
            if result.objective is not None and result.objective < to_beat:
                best, vain = result, set()
            elif result.stop_reason in ("interrupted", "error"):
                return best.model_copy(update={"stop_reason": result.stop_reason})
    return _finished(case.with_slots(case.slots_in(best) or ()), best, solver) if periods else best


def _raised(known: Result, larger: list[SlottedCase], solver: StudySolver) -> Result:
    """A try that decides nothing leaves the last proof as the answer."""
    seconds = max(_PATIENCE * (known.seconds or 0.0), _LEAST_SECONDS)
    for case in larger:
        if not solver.has_time():
            break
        solver.note(
            f"No schedule fits {known.restriction}. Going on with {sum(case.slots_by_period)}."
        )
        result = solver.solve(case, _SHARE, seconds)
        is_cut_short = result.stop_reason == "time_limit"
        if result.objective is not None:
            return solver.solve(case) if is_cut_short and solver.has_time() else result
        if not result.none_fits:
            solver.note(f"With {result.restriction}, nothing was found and nothing proven.")
            is_unfinished = result.stop_reason in ("interrupted", "error")
            return result.model_copy(update={"reason": known.reason}) if is_unfinished else known
        known = result
    return known
