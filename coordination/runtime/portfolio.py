"""Sharing time by measured gain.

Each competitor i has its recent seconds t_i and its recent gain g_i. Both are halved after every
`half_life` seconds of work. The next step goes to the one with the least

    t_i / (g_i + reserve * sum_j g_j)

so time follows gain, and one that gains nothing now still gets a share, since it may gain later.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, log
from typing import Any

import numpy as np

from coordination.runtime.strategy import Job, Strategy
from coordination.state.clock import Clock
from coordination.state.ledger import Ledger
from coordination.state.thresholds import HALF_LIFE

_LARGEST_GAIN = 0.3  # of one job, so that a lucky one does not take all the time


class TimeShares:
    """The recent seconds and gains of `count` competitors, numbered from 0.

    Gains well below `negligible` count as none, and the time is then shared evenly.
    """

    def __init__(self, count: int, reserve: float, half_life: float, negligible: float) -> None:
        self._reserve, self._half_life, self._negligible = reserve, half_life, negligible
        self._gains, self._seconds = np.zeros(count), np.zeros(count)

    def order(self) -> list[int]:
        """Return the competitors, starting with the one that is furthest behind its share."""
        shares = self._gains + self._reserve * self._gains.sum() + self._negligible
        return list(map(int, np.argsort(self._seconds / shares, kind="stable")))

    def record(self, competitor: int, seconds: float, gain: float) -> None:
        """Note that a competitor has worked for `seconds`, and what it gained."""
        fade = 0.5 ** (seconds / self._half_life)
        self._gains *= fade
        self._seconds *= fade
        self._gains[competitor] += gain
        self._seconds[competitor] += seconds


class Portfolio:
    """A strategy that shares workers among others, by how much of the gap each has closed lately.

    Args:
        strategies: The competitors. Of equals, the earlier goes first.
        ledger: Tells the gap.
        clock: Times the jobs.
        reserve: The part of all gains that is added to each competitor's own.
    """

    waiting = False

    def __init__(
        self,
        strategies: Sequence[Strategy],
        ledger: Ledger,
        clock: Clock,
        reserve: float,
    ) -> None:
        self._strategies, self._ledger, self._clock = strategies, ledger, clock
        self._shares = TimeShares(len(strategies), reserve, HALF_LIFE, negligible=1e-9)

    def next_job(self) -> Job | None:
        """Return a job of the strategy that is furthest behind its share, and has one."""
        for position in self._shares.order():
            if job := self._strategies[position].next_job():
                return self._metered(position, job)
        return None

    def _metered(self, position: int, job: Job) -> Job:
        ledger, started = self._ledger, self._clock.elapsed

        def on_done(outcome: Any) -> None:
            bound = ledger.bound
            job.on_done(outcome)
            closed = metered.gain + job.gain + (ledger.bound - bound if ledger.bound > bound else 0)
            gap = ledger.value - ledger.bound
            gain = log(1 + max(closed, 0) / gap) if 0 < gap < inf and closed < inf else 0.0
            self._shares.record(position, self._clock.elapsed - started, min(gain, _LARGEST_GAIN))

        metered = replace(job, on_done=on_done)
        return metered
