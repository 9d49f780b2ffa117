"""What a result claims, held against the evidence."""

from dataclasses import dataclass
from math import inf

from decomp import Result
from fuzz.case import Evidence

FALSE_CLAIM, INTERNAL_ERROR = "false claim", "internal error"
PROVEN, OPEN, REFUSED = "proven", "open", "refused"

# The tolerances that decomp documents.
_GAP, _ABSOLUTE_GAP, _ROUND_OFF = 1e-4, 1e-6, 2e-6
_FAULTS = ("after a fault", "failed again and again", "internal error")


@dataclass(frozen=True)
class Verdict:
    outcome: str
    cause: str = ""  # the same for all failures of one sort
    detail: str = ""

    @property
    def is_failure(self) -> bool:
        return self.outcome in (FALSE_CLAIM, INTERNAL_ERROR)


def judge(result: Result, violations: list[str], evidence: Evidence, worth: float = 1) -> Verdict:
    """`violations` are from `decomp.check`; `worth` is that of the twin's unit of the objective."""
    if claim := _false_claim(result, violations, evidence, worth):
        return Verdict(FALSE_CLAIM, *claim)
    faults = [text for text in result.warnings if any(words in text for words in _FAULTS)]
    if faults or result.stop_reason == "error":
        return Verdict(INTERNAL_ERROR, "fault in the search", "\n".join(faults))
    if result.status in ("optimal", "infeasible") or result.none_fits:
        return Verdict(PROVEN)
    return Verdict(OPEN, result.stop_reason or "", "; ".join(result.warnings))


def is_too_good(result: Result, evidence: Evidence, worth: float = 1) -> bool:
    """Whether a solution owes much to the replay's tolerance, which is wide in tiny units."""
    if result.objective is None or evidence.optimum is None:
        return result.objective is not None and evidence.infeasible
    gain = _sign(result) * (evidence.optimum - result.objective / worth)
    return gain > 10 * _GAP * max(abs(evidence.optimum), 1)


def _sign(result: Result) -> int:
    return 1 if result.sense == "min" else -1


def _false_claim(
    result: Result, violations: list[str], evidence: Evidence, worth: float
) -> tuple[str, str] | None:
    if result.status == "unbounded":
        return "called unbounded", "every case has a finite optimum, or no solution"
    if violations:
        return "fails the check", "; ".join(violations)
    if evidence.value is not None:
        sign, known = _sign(result), worth * evidence.value
        against = f"but a checked point has {known:.10g}"
        margin = _ROUND_OFF * (1 + abs(known)) + evidence.margin * max(worth, abs(known))
        if result.status == "infeasible":
            return "called infeasible", against
        if result.none_fits or (result.slots or 0) > (evidence.slots or inf):
            return "said not to fit", against
        if result.status == "optimal":
            gap = max(result.options.get("gap", _GAP) * abs(result.objective), _ABSOLUTE_GAP)
            if sign * (result.objective - known) > gap + margin:
                return "wrong optimum", f"{result.objective:.10g}, {against}"
        bounds = [entry.bound for entry in (result, *result.history)]
        for bound in (*bounds, result.bound_for_any_slots, result.bound_for_any_event_points):
            if bound is not None and sign * (bound - known) > margin:
                return "bound crosses a point", f"{bound:.10g}, {against}"
    crossed = [text for text in result.warnings if "crosses" in text]
    return ("bound dropped", crossed[0]) if crossed else None
