"""Whether a result holds for its instance, as far as a replay can tell."""

from coordination.settings import Settings
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.replay import TOLERANCE, replay
from decomp.result import Result


def violations(instance: BlendInstance, result: Result) -> list[str]:
    """The schedule is simulated. The bound cannot be replayed, only contradicted."""
    if result.status not in ("optimal", "feasible") and not result.flows:
        return [f"the result holds no schedule: its status is {result.status}"]
    outcome = replay(instance, result.flows)
    found, profit = outcome.violations, outcome.profit
    round_off = TOLERANCE * max(abs(profit), 1.0)
    if result.objective is not None and abs(result.objective - profit) > round_off:
        found.append(f"the objective is given as {result.objective:.9g}, but is {profit:.9g}")
    if result.bound is not None and result.bound < profit - round_off:
        found.append(f"the bound, {result.bound:.9g}, is below the schedule's profit, {profit:.9g}")
    if result.status in ("infeasible", "unbounded"):
        found.append(f"the status is {result.status}, yet the result holds a schedule")
    gap = result.options.get("gap")
    if result.status == "optimal" and isinstance(gap, float | int):
        allowed = Settings(gap=gap).tolerance(profit) + round_off
        if result.bound is None or result.bound - profit > allowed:
            found.append("the status is optimal, but the bound does not close the gap")
    return found
