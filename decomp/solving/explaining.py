"""Why an instance is infeasible, and what would mend it: small solves of eased instances."""

from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from coordination.runtime.workers import LocalWorkers, released
from coordination.state.clock import Clock, Stopped
from decomp.errors import InputError
from decomp.formats.result import Explanation, Mend, Result
from decomp.modelling.family import Family
from decomp.modelling.limits import Alternative
from decomp.modelling.options import Options
from decomp.report.observers import Observer
from decomp.solving.mending import Mender, size_of
from decomp.solving.preparation import Extensions
from decomp.solving.solve import Solve

_FIRST_SHARE, _LATER_SHARE = 0.6, 0.2  # of the time left, until a solution is found and after
_ONE_OF_MANY = 0.4  # likewise, for an alternative


class _Trials:
    """Serves the protocol `TrialSolver`, on a worker of its own."""

    def __init__(self, case: Family[Any], options: Options, outer: Clock, seconds: float) -> None:
        self._case, self._outer = case, outer
        self._options = replace(options, method="auto", split="temporal", explain=0.0)
        self.workers, self.clock, self.share = LocalWorkers(1), Clock(seconds), _FIRST_SHARE

    def has_time(self) -> bool:
        return not (self.clock.stop_reason or self._outer.stop_reason)

    def solution(self, data: dict[str, Any]) -> Result | None:
        if not self.has_time():
            return None
        clock = Clock(self.share * self.clock.remaining)
        first = Extensions(progress=lambda now: now.objective is not None or not self.has_time())
        try:
            solve = Solve(self._case.with_data(data), "", self._options, first, clock, Observer())
            result = solve.run(self.workers)
        except InputError:
            return None
        patience = Clock(1.0)
        if not released(self.workers, lambda: patience.remaining < 0):
            self.workers.close()
            self.workers = LocalWorkers(1)
        if result.objective is None:
            return None
        self.share = _LATER_SHARE
        return result

    def is_hopeless(self, data: dict[str, Any]) -> bool:
        try:
            return bool(self._case.with_data(data).causes(self._outer))
        except InputError:
            return True

    def violations(self, data: dict[str, Any], result: Result) -> list[str]:
        try:
            return self._case.with_data(data).replay(result)[1]
        except InputError as error:
            return [str(error)]

    def close(self) -> None:
        self.workers.close()


def explain(case: Family[Any], options: Options, clock: Clock) -> Explanation:
    """Find the causes and mends for a `case` with no solution, in `options.explain` seconds."""
    seconds = min(options.explain, clock.remaining)
    causes: list[str] = []
    mends: list[Mend] = []
    with suppress(Stopped, KeyboardInterrupt), clock.abortable():
        causes, limits = case.causes(clock), case.relaxable_limits()
        kinds = dict.fromkeys(limit.kind for limit in limits)
        groups = [[limit for limit in limits if limit.kind == kind] for kind in kinds]
        events: dict[str, list[Alternative]] = {}
        for alternative in case.alternatives(clock):
            events.setdefault(alternative.kind, []).append(alternative)
        with closing(trials := _Trials(case, options, clock, seconds)):

            def mender(searches_left: int, share: float) -> Mender:
                left = seconds - trials.clock.elapsed
                trials.clock.limit, trials.share = (
                    trials.clock.elapsed + left / searches_left,
                    share,
                )
                return Mender(case.data(), trials)

            for position, own in enumerate(events.values()):
                if found := mender(len(events) - position + len(groups), _ONE_OF_MANY).first_of(
                    own
                ):
                    mends.append(found[1])
                    causes += [found[0].cause] * (found[0].cause not in ("", *causes))
            for position, group in enumerate(groups):
                mends += filter(
                    None, [mender(len(groups) - position, _FIRST_SHARE).mend(group, causes)]
                )
            if not mends and len(groups) > 1:
                mends += filter(None, [mender(1, _FIRST_SHARE).mend(limits, causes)])
    return Explanation(causes=causes, mends=sorted(mends, key=size_of))
