"""An earlier schedule, how much of it a new one keeps, and what its changes cost."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isclose
from typing import Any, NamedTuple, Self

from decomp.formats.result import Result
from decomp.problems.blend.by_period import at
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.replay import TOLERANCE, Fault, replay
from decomp.problems.blend.results import Flow, Transfer

_LEAST_KEPT = 1e-4  # of the largest transfer


class Difference(NamedTuple):
    """A transfer whose amount differs between two schedules. It is 0 where there is none."""

    source: str
    target: str
    period: int
    before: float
    after: float

    @property
    def kind(self) -> str:
        """Whether it is "added", "dropped" or "resized"."""
        return "dropped" if not self.after else "resized" if self.before else "added"


def differences(
    before: Iterable[Flow], after: Iterable[Flow], tolerance: float = 1e-4
) -> list[Difference]:
    """Return the transfers whose amounts differ by more than this part, by period."""
    old, new = ({flow.key: flow.amount for flow in flows} for flows in (before, after))
    keys: list[Transfer] = sorted(old | new, key=lambda key: key[2])
    found = (Difference(*key, old.get(key, 0.0), new.get(key, 0.0)) for key in keys)
    return [own for own in found if not isclose(own.before, own.after, rel_tol=tolerance)]


@dataclass(frozen=True)
class Replan:
    """What a schedule owes to an earlier one. By default, nothing.

    Attributes:
        earlier: The transfers of that schedule.
        freeze: The number of periods whose transfers stay as they are.
        change_cost: The cost of each transfer that is added or dropped.
    """

    earlier: Sequence[Flow] = ()
    freeze: int = 0
    change_cost: float = 0.0

    @classmethod
    def behind(cls, result: Result) -> Self:
        """Return the replan that has led to `result`."""
        return cls(result.earlier_flows or (), result.frozen_periods, result.change_cost)

    def as_keys(self) -> dict[str, Any]:
        """Return the keys of a result that record it."""
        terms = {"frozen_periods": self.freeze, "change_cost": self.change_cost}
        return {"earlier_flows": list(self.earlier)} | {k: v for k, v in terms.items() if v}

    @property
    def frozen(self) -> list[Flow]:
        """The transfers that stay."""
        return [flow for flow in self.earlier if flow.amount and flow.period <= self.freeze]

    def cost_of(self, flows: Iterable[Flow]) -> float:
        """Return what the changes in these `flows` cost."""
        changes = differences(self.earlier, flows) if self.change_cost else ()
        return self.change_cost * sum(change.kind != "resized" for change in changes)

    def least_kept(self, instance: BlendInstance) -> dict[Transfer, float]:
        """Return the least amount of each earlier transfer that is kept, if nothing else sets one.

        Or else ever smaller amounts would save the cost of dropping it, and none would be the best.
        """
        arcs = {(arc.source, arc.target): arc for arc in instance.arcs}
        largest = max((abs(flow.amount) for flow in self.earlier), default=0.0)
        fixed = {(own.source, own.target, own.period) for own in instance.committed}
        return {
            flow.key: min(abs(flow.amount), _LEAST_KEPT * largest)
            for flow in (self.earlier if self.change_cost else ())
            if self.freeze < flow.period <= instance.periods and flow.key not in fixed
            if flow.ends in arcs and at(arcs[flow.ends].flow, flow.period)[0] == 0
        }

    def violations(self, instance: BlendInstance, flows: Iterable[Flow]) -> list[str]:
        """Return a sentence for each frozen transfer that differs, and each that is cut too far."""
        lines, leasts = [], self.least_kept(instance)
        for i, j, t, before, after in (
            differences(self.earlier, flows, TOLERANCE) if self.freeze or leasts else ()
        ):
            lead, least = f"period {t}: {i} -> {j} carries {after:.9g}", leasts.get((i, j, t), 0.0)
            if 1 <= t <= self.freeze:
                lines.append(f"{lead}, but is frozen at {before:.9g}")
            elif after and abs(after) < least * (1 - 1e-3):
                lines.append(f"{lead}, but has to be dropped or to keep {least:.9g}")
        return lines


def first_break(instance: BlendInstance, flows: Sequence[Flow], periods: int) -> str:
    """Say why the first `periods` of these flows do not hold, and by which transfer; else empty."""
    early = [flow for flow in flows if flow.amount and flow.period <= periods]
    faults = [fault for fault in replay(instance, early).faults if fault.period <= periods]
    if not faults:
        return ""
    fault = min(faults, key=lambda fault: fault.period)
    text = f"period {fault.period}: {fault.text}"
    return text if " -> " in fault.text else text + _to_blame(fault, early)


def _to_blame(fault: Fault, flows: list[Flow]) -> str:
    near = [f for f in flows if f.period <= fault.period and set(f.ends) & set(fault.nodes)]
    if not near:
        return ", and no transfer until then serves it"
    last = max(flow.period for flow in near)
    named = (f"{f.source} -> {f.target} of {f.amount:g}" for f in near if f.period == last)
    return f", after {' and '.join(named)} in period {last}"
