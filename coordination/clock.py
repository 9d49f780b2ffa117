"""The time limit and the user's interrupt, as one thing to ask."""

from dataclasses import dataclass, field
from math import inf
from time import monotonic


class Stopped(Exception):
    """Raised out of work that has nothing to return half-done, such as building a model."""


@dataclass
class Clock:
    limit: float = inf
    started: float = field(default_factory=monotonic)
    interrupted: bool = False

    @property
    def elapsed(self) -> float:
        return monotonic() - self.started

    @property
    def remaining(self) -> float:
        return self.limit - self.elapsed

    @property
    def stop_reason(self) -> str | None:
        if self.interrupted:
            return "interrupted"
        return "time_limit" if self.remaining <= 0 else None

    def check(self) -> None:
        if self.stop_reason:
            raise Stopped(self.stop_reason)
