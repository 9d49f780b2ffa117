"""The search by a problem's own heuristic and bound alone, before any model is built.

On a long horizon the model takes longer to build than these need for a good schedule, and its LP
takes longer still. So it is built only once they have slowed down, and if there is time to use it.
It waits longer if the own bound has risen by more than the gap: an LP then seldom reaches it.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from coordination.heuristics.own_search import OwnSearchSteps, SearchInputs
from coordination.resolution import Run
from coordination.runtime.dispatch import Dispatcher
from coordination.runtime.portfolio import Portfolio
from coordination.runtime.strategy import Strategy
from coordination.state import thresholds
from coordination.state.prepared import PreparedProgram
from coordination.trees.own_bound import OwnBound


def search_without_model(run: Run, columns: int) -> str | None:
    """Fill the run's ledger by the problem's own search and bounder.

    Args:
        run: Its program has the watched columns, and no rows.
        columns: About how many columns the model would have.

    Returns:
        Why the solve is over, as from `search`; or None if the model is to be built now. The
        workers are then free.
    """
    user, settings, ledger, clock = run.user, run.settings, run.ledger, run.clock
    assert user.search is not None
    prepared = PreparedProgram(run.program, np.ones(run.program.size))
    inputs = SearchInputs(user.search, prepared.units, next(iter(user.starts), None))
    dispatcher = Dispatcher(prepared, settings, clock, ledger, run.workers, run.monitor, [inputs])
    for start in user.starts:
        dispatcher.judge(start, "warm start")
    own, steps = OwnBound(dispatcher, run.memory, user.has_own_bound(settings)), OwnSearchSteps()
    by_gain = Portfolio([own, steps], ledger, clock, thresholds.RESERVE_WITHOUT_MODEL)
    progress = _Progress(run)

    def is_over() -> bool:
        if settings.own_blocks:
            return own.finished and progress.is_slow()
        if ledger.best is None:
            return progress.seconds > thresholds.patience_for_a_solution(columns)
        if not own.has_begun:
            return own.finished
        needed = thresholds.seconds_to_bound(columns)
        is_strong = not own.finished and (
            own.rise is None or own.rise > ledger.value - ledger.bound
        )
        waited = progress.seconds / (thresholds.PATIENCE_WITH_A_STRONG_BOUND if is_strong else 1)
        return min(waited, clock.remaining) > needed and progress.is_slow()

    def policy() -> Iterator[Strategy]:
        has_waited = progress.seconds > thresholds.SECONDS_FOR_A_SOLUTION
        if not own.has_begun and (ledger.best or has_waited or dispatcher.worker_count > 1):
            yield own
        yield by_gain if ledger.best or settings.own_blocks else steps

    reason = dispatcher.until_done(policy, is_over)
    if reason != "stalled" or settings.own_blocks:
        return reason
    return None if dispatcher.release(lambda: bool(clock.stop_reason)) else clock.stop_reason


class _Progress:
    """Remembers when the gap was last narrowed by a worthwhile part."""

    def __init__(self, run: Run) -> None:
        self._ledger, self._clock, self._started = run.ledger, run.clock, run.clock.elapsed
        self._gap, self._narrowed_at = inf, 0.0

    @property
    def seconds(self) -> float:
        """The time since this search began."""
        seconds, gap = self._clock.elapsed - self._started, self._ledger.value - self._ledger.bound
        if gap < (1 - thresholds.WORTHWHILE) * self._gap:
            self._gap, self._narrowed_at = gap, seconds
        return seconds

    def is_slow(self) -> bool:
        """Return whether that was long ago, beside the time so far."""
        return self.seconds > 1.5 * self._narrowed_at + 1.0
