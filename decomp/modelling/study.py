"""What a family may use when it answers with a series of solves."""

from collections.abc import Callable
from math import inf
from typing import Protocol

from decomp.formats.result import Result
from decomp.modelling.case import Case
from decomp.modelling.deadline import Deadline

_CROSSING = 1e-5  # of the objective: what the replay's tolerance can explain


class StudySolver(Protocol):
    """What `Family.study` is given. All its solves share the workers and the time limit."""

    @property
    def resumed(self) -> Result | None:
        """The result in the checkpoint, if the study goes on from one."""

    @property
    def start(self) -> Result | None:
        """The result that the next solve starts from, if there is one."""

    def has_time(self) -> bool:
        """Return False once the time is up or the user has interrupted."""

    def note(self, line: str) -> None:
        """Write to the log.

        Args:
            line: The text.
        """

    def within_time(self, proof: Callable[[Deadline, float], bool]) -> bool:
        """Run a proof of the family's own, and break it off when the time is up.

        Args:
            proof: Gets the clock and the seconds that are left, and returns whether it succeeded.

        Returns:
            What the proof returned; False if it was broken off.
        """

    def solve(
        self, case: Case, share: float = 1.0, seconds: float = inf, start: Result | None = None
    ) -> Result:
        """Solve one step towards the answer. It starts from the last step, and is checkpointed.

        Args:
            case: The family's case, or a variant of it such as one with more slots.
            share: The fraction of the remaining time that this step may take.
            seconds: The most seconds that it may take.
            start: The result of an earlier step, to start from instead of the last one's.

        Returns:
            The result of this step.
        """

    def solve_aside(self, case: Case, share: float) -> Result:
        """Solve a helper problem, with no log, no starting solution and no checkpoint.

        Args:
            case: The helper problem, such as one scenario on its own.
            share: The fraction of the remaining time that it may take.

        Returns:
            Its result.
        """


def with_general_bound(result: Result, key: str, bound: float) -> Result:
    """Return `result` with a lower `bound` that holds without its restriction, under `key`.

    A bound that lies clearly above the solution must be wrong, and gives a warning instead.
    """
    if result.objective is None or bound == -inf:
        return result
    if bound > result.objective + _CROSSING * max(abs(result.objective), 1e-6):
        warning = f"{key}: is left out, as {bound:.10g} crosses the checked solution"
        return result.model_copy(update={"warnings": [*result.warnings, warning]})
    return result.model_copy(update={key: min(bound, result.objective)})
