"""The solve of the blend instance that is recognised in a model, on behalf of the model's solve.

The instance is a relaxation of the model, so its bound is passed on. Its schedules are passed on as
points, which count only once the model's own check has accepted them.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf
from typing import Any

from coordination.extensions import Progress
from coordination.resolution import Run
from coordination.runtime.workers import released
from coordination.state.clock import Clock, PartialClock, Stopped
from decomp.errors import InputError
from decomp.formats.result import Improvement, Result
from decomp.modelling.family import Family
from decomp.recognition.completion import completed
from decomp.recognition.plant import Plant
from decomp.recognition.rows import Unrecognised
from decomp.report.observers import Observer
from decomp.solving.cases import family_named
from subproblems.program.arrays import Floats
from subproblems.solvers.polishing import polished

METHOD = "recognised tanks"
_TRIAL_SHARE, _LONGEST_TRIAL = 0.25, 120.0  # for an instance that lacks some of the model's rules
_SHORTFALL = 0.1  # of the instance's gap: schedules that lose more in the model show such a lack
_WORK_PER_PASSING = 5  # so that passing schedules on takes at most a fifth of the time
_COMPLETION_SECONDS = 5.0
_MOST_TO_POLISH = 5000  # columns


Solver = Callable[[Family[Any], Clock, "Relay", Result | None], Result]  # the last is a start


def after_tanks(run: Run, observer: Observer, solve: Solver) -> Run:
    """Solve the blend instance in a run's program, if it holds one, and fill the run's ledger.

    Args:
        run: The search of the model, which has not begun.
        observer: Is told what has been recognised.
        solve: Solves a case on the run's workers.

    Returns:
        The run for the gap that is left. Its workers are free.

    Raises:
        Stopped: If the gap is closed, or the time is up.
    """
    ledger, clock = run.ledger, run.clock
    try:
        plant = Plant(run.program)
        case = family_named("blend", "").of(plant.data, "their instance")
    except (Unrecognised, InputError) as cause:
        observer.detail(f"no tanks are recognised: {cause}")
        return run
    counts = ", ".join(f"{len(plant.data[key])} {key}" for key in ("tanks", "arcs", "qualities"))
    observer.note(f"recognised a blend plant: {plant.data['periods']} periods, {counts}")
    for start in run.user.starts:
        ledger.offer(start, "warm start")
    relay = Relay(plant, run, observer)
    if not ledger.closes(ledger.bound):
        try:
            solve(case, PartialClock(clock, 1.0), relay, _start(plant, run.user.starts))
        except InputError as cause:
            observer.note(f"the plant is left aside: {cause}")
        relay.pass_on()
    if ledger.closes(ledger.bound):
        raise Stopped("converged")
    if clock.stop_reason or not released(run.workers, lambda: bool(clock.stop_reason)):
        raise Stopped(clock.stop_reason)
    for worker in range(run.workers.count):
        run.monitor.activity.end(worker)
    observer.detail("the plant leaves a gap, so the model itself is searched")
    return replace(run, user=replace(run.user, starts=[*relay.starts, *run.user.starts]))


def _start(plant: Plant, points: Sequence[Floats]) -> Result | None:
    """Return the schedule in the first of these `points` that makes a transfer."""
    for schedule in filter(None, map(plant.schedule_in, points)):
        keys = "from", "to", "period", "amount"
        flows = [dict(zip(keys, (*key, x), strict=True)) for key, x in schedule.items()]
        return Result.model_validate({"flows": flows})
    return None


class Relay(Observer):
    """Watches the solve of the instance, and passes what it finds to the model's ledger.

    Args:
        plant: What has been recognised.
        run: The search of the model.
        observer: That of the model, which gets the instance's log as details.

    Attributes:
        findings: Gives the keys of the instance's result so far. Set it before that solve runs.
        starts: For the model's own search: the best point, and the last schedule if it is refused.
    """

    findings: Callable[[], dict[str, Any]]

    def __init__(self, plant: Plant, run: Run, observer: Observer) -> None:
        self._plant, self._program, self._observer = plant, run.program, observer
        self._ledger, self._on_tick = run.ledger, run.monitor.on_tick
        self._clock = clock = run.clock
        self._trial_ends = clock.elapsed + min(_TRIAL_SHARE * clock.remaining, _LONGEST_TRIAL)
        self._value, self._bound = inf, -inf  # of the instance, as far as they are passed on
        self._method, self._due = "", 0.0
        self._accepted: list[Floats] = []
        self._refused: list[Floats] = []

    @property
    def starts(self) -> list[Floats]:
        return [*self._accepted, *self._refused]

    def note(self, line: str) -> None:
        is_advice = "decomp doctor" in line
        (self._observer.note if is_advice else self._observer.detail)(f"{METHOD}: {line}")

    def detail(self, line: str) -> None:
        self._observer.detail(line)

    def improved(self, improvement: Improvement) -> None:
        if improvement.changed == "solution":
            self._method = improvement.method

    def __call__(self, progress: Progress) -> bool:
        """Pass on what is new, and return whether the solve of the instance should end."""
        self.pass_on(is_last=False)
        self._on_tick()
        ledger = self._ledger
        falls_short = ledger.value - self._value > _SHORTFALL * (self._value - self._bound)
        is_lacking = falls_short and ledger.cutoff > self._value
        return ledger.closes(ledger.bound) or (is_lacking and progress.seconds > self._trial_ends)

    def pass_on(self, is_last: bool = True) -> None:
        """Pass on the instance's best schedule, unless it is too soon for that, and its bound."""
        found, started = self.findings(), self._clock.elapsed
        bound = found["bound"]
        if bound is None:
            bound = inf if found["status"] == "infeasible" else -inf
        if bound < self._bound:  # a bound has proved wrong, or a schedule is better by round-off
            self._ledger.withdraw(METHOD)
        is_new = found["objective"] is not None and found["objective"] < self._value
        if is_new and (is_last or started >= self._due):
            self._value = found["objective"]
            self._offer({flow.key: flow.amount for flow in found["flows"]})
            self._due = started + _WORK_PER_PASSING * (self._clock.elapsed - started)
        self._bound = bound
        self._ledger.prove(bound, METHOD, list)

    def _offer(self, schedule: dict[tuple[str, str, int], float]) -> None:
        plant, program, ledger = self._plant, self._program, self._ledger
        values, best, method = plant.values_of(schedule), ledger.best, f"tanks: {self._method}"
        point = completed(
            program, values, min(max(self._clock.remaining, 0.3), _COMPLETION_SECONDS)
        )
        value = inf if point is None else ledger.judge(point, method)
        if value == inf and point is not None and program.size <= _MOST_TO_POLISH:
            value = ledger.judge(point := polished(program, point), method)
        self._refused = [values] if value == inf else []
        if self._refused:
            self.note(f"the model refuses the schedule from {self._method}")
        if point is not None and ledger.best is not best:
            self._accepted = [point]
