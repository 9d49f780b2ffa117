"""The time limit and the user's interrupt."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import inf
from time import monotonic


class Stopped(BaseException):
    """Breaks off work such as building a model. Like Ctrl-C, it passes handlers of errors."""


@dataclass
class Clock:
    """Tells whether a solve has to stop.

    Attributes:
        limit: The seconds that it may take.
        started: When it began, by `time.monotonic`.
        interrupted: Whether the user has asked it to stop.
        may_abort: Whether a signal handler may raise `Stopped` at any point.
    """

    limit: float = inf
    started: float = field(default_factory=monotonic)
    interrupted: bool = False
    may_abort: bool = False

    @property
    def elapsed(self) -> float:
        """The seconds since the start."""
        return monotonic() - self.started

    @property
    def remaining(self) -> float:
        """The seconds until the limit; negative after it."""
        return self.limit - self.elapsed

    @property
    def stop_reason(self) -> str | None:
        """Why the solve has to stop: "interrupted" or "time_limit". None while it may go on."""
        if self.interrupted:
            return "interrupted"
        return "time_limit" if self.remaining <= 0 else None

    def check(self) -> None:
        """Raise `Stopped` if the solve has to stop."""
        if self.stop_reason:
            raise Stopped(self.stop_reason)

    @contextmanager
    def abortable(self, may_abort: bool = True) -> Iterator[None]:
        """Return a context within which a signal handler may raise `Stopped`, or may not."""
        before, self.may_abort = self.may_abort, may_abort
        try:
            yield
        finally:
            self.may_abort = before


class PartialClock(Clock):
    """A clock for a `share` of the time that the `whole` has left. It stops when that one does."""

    def __init__(self, whole: Clock, share: float) -> None:
        super().__init__(whole.elapsed + share * whole.remaining, whole.started)
        self._whole = whole

    @property
    def stop_reason(self) -> str | None:
        return self._whole.stop_reason or super().stop_reason

    @contextmanager
    def abortable(self, may_abort: bool = True) -> Iterator[None]:
        with self._whole.abortable(may_abort):
            yield
