"""A blend instance as a case to solve, to check and to show."""

from collections.abc import Callable
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any

from decomp.modelling import (
    Deadline,
    Family,
    Options,
    Paragraph,
    RelaxableLimit,
    Result,
    Rows,
    Section,
    Transfers,
)
from decomp.problems.blend.compiled.patience import is_large_plant, load_annealing
from decomp.problems.blend.figures import ScheduleFigures
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.limits import relaxable_limits
from decomp.problems.blend.mpbp import from_mpbp, is_mpbp
from decomp.problems.blend.replay import replay
from decomp.problems.blend.sheets import SHEETS
from decomp.problems.blend.units import Units

if TYPE_CHECKING:
    from decomp.modelling import Outline, Problem


class BlendCase(Family[BlendInstance]):
    """Multiperiod blending. It also reads the public `mpbp_*.json` files."""

    schema, sheets, solution_keys = BlendInstance, SHEETS, ("flows",)

    @classmethod
    def from_foreign(cls, data: dict[str, Any], source: str) -> dict[str, Any] | None:
        return from_mpbp(data, source) if is_mpbp(data) else None

    @classmethod
    def compile(cls) -> str:
        from decomp.problems.blend.kernels import compile_kernels

        return compile_kernels()

    def preload(self, options: Options) -> Callable[[], None] | None:
        is_used = options.method != "oa" and options.uses("annealing") and options.uses("planner")
        is_due = is_large_plant(len(self.instance.tanks), self.instance.periods)
        return load_annealing if is_used and is_due else None

    @cached_property
    def _units(self) -> Units:
        return Units.of(self.instance)

    @property
    def objective_name(self) -> str:
        return self.instance.objective

    @property
    def unit(self) -> float:
        return self._units.money

    def problem(self, options: Options, clock: Deadline, units: Units | None = None) -> "Problem":
        """Build the problem in these `units`; by default, in those that scale it well."""
        from decomp.problems.blend.problem import BlendProblem

        return BlendProblem(self.instance, options, clock, units or self._units).problem

    def outline(self, options: Options, clock: Deadline) -> "Outline | None":
        from decomp.problems.blend.outline import outline_of

        return outline_of(self.instance, options, clock, self._units)

    def model(self, options: Options, clock: Deadline) -> Any:
        return self.problem(options, clock, Units()).model

    def simulate(self, result: Result) -> tuple[float, list[str]]:
        outcome = replay(self.instance, result.flows)
        return self.instance.sign * outcome.profit, outcome.violations

    def tables(self, result: Result) -> dict[str, Rows]:
        return ScheduleFigures(self.instance, result).tables()

    def sections(self, result: Result) -> list[Section]:
        return ScheduleFigures(self.instance, result).sections()

    def overview(self, result: Result) -> list[Paragraph]:
        """Return the transfers of each period."""
        if not result.flows:
            return [] if result.objective is None else ["The schedule makes no transfer."]
        periods = [
            (f"period {period}", [(flow.source, flow.target, flow.amount) for flow in flows])
            for period, flows in groupby(result.flows, key=lambda flow: flow.period)
        ]
        return [Transfers(periods)]

    def causes(self, clock: Deadline) -> list[str]:
        from decomp.problems.blend.causes import causes

        return list(causes(self.instance, clock))

    def relaxable_limits(self) -> list[RelaxableLimit]:
        return list(relaxable_limits(self.instance))


FAMILY = BlendCase
