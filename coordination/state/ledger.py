"""The ledger: the one owner of the best solution and the best bound. Values are minimised."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, isnan
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, Protocol

from coordination.state.clock import Clock
from coordination.state.settings import Settings
from subproblems.program.arrays import Floats
from subproblems.program.linear import LinearModel
from subproblems.solvers.backends import backend

_ROUND_OFF = 2e-6  # the replay's tolerance lets a solution be about this much too good


@dataclass(frozen=True)
class Checked:
    """A solution that has passed a replay. A `Problem`'s `replay` returns one.

    Attributes:
        value: Its objective, as the replay has computed it. A `replay` gives it in the model's own
            sense and units.
        solution: What to keep of it. From a `replay`, a mapping of the keys to put in the `Result`.
    """

    value: float
    solution: Any


@dataclass(frozen=True)
class Entry:
    """The state of the ledger after a change."""

    seconds: float
    value: float
    bound: float
    changed: str  # "solution" or "bound"
    method: str


@dataclass(frozen=True)
class _Claim:
    bound: float
    evidence: Callable[[], list[LinearModel]]


def is_better(value: float, than: float) -> bool:
    """Return whether `value` is lower than `than` by more than round-off."""
    return value + 1e-9 * (1 + abs(value)) < than


class Listener(Protocol):
    """Is told of every change to a ledger."""

    def on_entry(self, entry: Entry) -> None:
        """Take the ledger's state after a new solution or bound."""

    def on_warning(self, text: str) -> None:
        """Take a warning for the user."""


class Ledger:
    """Takes a solution only after a replay, and drops any bound that crosses one.

    Args:
        replay: Checks a point in the model's units, and returns None if it is no solution.
        settings: Tell when the gap counts as closed.
        clock: Dates the entries.
        listener: Is told of every change.

    Attributes:
        best: The best solution, if there is one.
    """

    def __init__(
        self,
        replay: Callable[[Floats], Checked | None],
        settings: Settings,
        clock: Clock,
        listener: Listener,
    ) -> None:
        self._replay, self._settings, self._clock, self._listener = (
            replay,
            settings,
            clock,
            listener,
        )
        self._claims: dict[str, _Claim] = {}
        self._faulty: set[str] = set()
        self._cap = inf
        self.best: Checked | None = None

    @property
    def value(self) -> float:
        """The objective of the best solution; infinite without one."""
        return inf if self.best is None else self.best.value

    @property
    def bound(self) -> float:
        """The best proven bound, but at most `value`. Infinity proves that there is no solution."""
        return min(max((claim.bound for claim in self._claims.values()), default=-inf), self.value)

    @property
    def cutoff(self) -> float:
        """The least bound that closes the gap, with room for round-off."""
        return self._settings.cutoff(self.value)

    def closes(self, bound: float) -> bool:
        """Return whether this bound would prove the best solution optimal, or that none exists."""
        if self.best is None:
            return bound == inf
        return self.value - bound <= self._settings.tolerance(self.value)

    @property
    def status(self) -> str:
        """What is proven: "optimal", "feasible", "infeasible" or "unknown"."""
        if self.best is None:
            return "infeasible" if self.closes(self.bound) else "unknown"
        return "optimal" if self.closes(self.bound) else "feasible"

    def offer(self, point: Floats, method: str) -> bool:
        """Replay a point that `method` found, and return whether it is the new best solution."""
        before = self.best
        self.judge(point, method)
        return self.best is not before

    def judge(self, point: Floats, method: str) -> float:
        """Offer a point, and return its value, which is infinite if it fails the replay."""
        checked = self._replay(point)
        if checked is None:
            return inf
        self.keep(checked, method)
        return checked.value

    def keep(self, checked: Checked, method: str) -> None:
        """Take a solution that has passed a replay, if it is the best so far."""
        if is_better(checked.value, self.value):
            # In this order, a signal in between cannot leave a crossing bound beside it.
            for source, claim in list(self._claims.items()):
                self._drop_if_crossing(source, claim, checked.value)
            self.best = checked
            self._record("solution", method)

    def prove(self, bound: float, method: str, evidence: Callable[[], list[LinearModel]]) -> None:
        """Take a bound. If it crosses a checked solution, drop all bounds of its method, and warn.

        Args:
            bound: A relaxation's dual bound for the whole program, never the value of a point.
            method: The name under which the result's history lists it.
            evidence: Rebuilds the subproblems behind it, which are saved if it proves wrong.
        """
        claim, known = _Claim(min(bound, self._cap), evidence), self._claims.get(method)
        if method in self._faulty or isnan(bound) or (known and claim.bound <= known.bound):
            return
        before = self.bound
        if not (is_wrong := self._drop_if_crossing(method, claim, self.value)):
            self._claims[method] = claim
        if is_wrong or self.bound > before:
            self._record("bound", method)

    def withdraw(self, method: str) -> None:
        """Forget the bound that `method` has given so far."""
        self._claims.pop(method, None)

    def cap_bounds(self) -> None:
        """Let no later bound prove more than the present solution's value.

        Call this before a model is narrowed by that value, and so loses the worse points.
        """
        self._cap = min(self._cap, self.value)

    def rescale(self, unit: float, settings: Settings) -> None:
        """Divide all values by `unit`, a power of two, for a program with these settings."""
        self._settings = settings
        self._claims = {m: replace(c, bound=c.bound / unit) for m, c in self._claims.items()}
        self._cap /= unit
        self.best = self.best and replace(self.best, value=self.best.value / unit)

    def warn(self, text: str) -> None:
        """Pass a warning on to the user."""
        self._listener.on_warning(text)

    def _drop_if_crossing(self, method: str, claim: _Claim, value: float) -> bool:
        """A method that was wrong once is not believed again, nor are its earlier bounds."""
        if claim.bound <= value + _ROUND_OFF * (1 + abs(value)):
            return False
        self._claims.pop(method, None)
        self._faulty.add(method)
        try:
            folder = Path(mkdtemp(prefix="decomp-fault-"))
            for position, model in enumerate(claim.evidence(), start=1):
                backend().write_model(model, folder / f"subproblem-{position}.mps")
            saved = f"its subproblems are saved in {folder}"
        except OSError as error:
            saved = f"its subproblems could not be saved: {error.strerror}"
        self.warn(f"a bound from {method} crosses a checked solution and is dropped; {saved}")
        return True

    def _record(self, changed: str, method: str) -> None:
        self._listener.on_entry(Entry(self._clock.elapsed, self.value, self.bound, changed, method))
