"""A blend instance as a case to solve, to check and to show."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any, Self

from decomp.modelling import (
    Alternative,
    Deadline,
    Family,
    InputError,
    Options,
    Paragraph,
    RelaxableLimit,
    Result,
    Rows,
    Section,
    Table,
    Transfers,
    digest_of,
)
from decomp.problems.blend.compiled.patience import is_large_plant, load_annealing
from decomp.problems.blend.figures.changes import (
    changed_money,
    changed_transfers,
    counts_of_changes,
)
from decomp.problems.blend.figures.labels import Labels
from decomp.problems.blend.figures.schedule import Schedule
from decomp.problems.blend.figures.sections import sections_of
from decomp.problems.blend.figures.tables import tables_of
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.limits import relaxable_limits
from decomp.problems.blend.mpbp import from_mpbp, is_mpbp
from decomp.problems.blend.replanning.replan import Replan, first_break
from decomp.problems.blend.replanning.rolling import later_flows, rolled
from decomp.problems.blend.replay import replay
from decomp.problems.blend.restating.restated import Restated, restated
from decomp.problems.blend.sheets.guides import GUIDES
from decomp.problems.blend.sheets.layout import SHEETS, WORDING
from decomp.problems.blend.units import Units

if TYPE_CHECKING:
    from decomp.modelling import Outline, Problem


@dataclass(frozen=True)
class BlendCase(Family[BlendInstance]):
    """Multiperiod blending. It also reads the public `mpbp_*.json` files.

    Attributes:
        replan: The schedule that a solve starts from, and what has to be kept of it.
    """

    replan: Replan | None = None

    schema, sheets, solution_keys = BlendInstance, SHEETS, ("flows",)
    guides, wording = GUIDES, WORDING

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
    def _plant(self) -> Restated:
        return restated(self.instance, self.replan)

    @cached_property
    def _units(self) -> Units:
        return Units.of(self._plant.instance)

    @property
    def objective_name(self) -> str:
        return self.instance.objective

    @property
    def currency(self) -> str:
        return self.instance.units.money

    @property
    def unit(self) -> float:
        return self._units.money

    def problem(self, options: Options, clock: Deadline, units: Units | None = None) -> "Problem":
        """Build the problem in these `units`; by default, in those that scale it well."""
        from decomp.problems.blend.problem import BlendProblem

        with self._naming_the_arc():
            return BlendProblem(self._plant, options, clock, units or self._units).problem

    def outline(self, options: Options, clock: Deadline) -> "Outline | None":
        from decomp.problems.blend.outline import outline_of

        with self._naming_the_arc():
            return outline_of(self._plant, options, clock, self._units)

    @contextmanager
    def _naming_the_arc(self) -> Iterator[None]:
        """Say where the user has written an arc whose flow nothing limits."""
        from decomp.problems.blend.network import UnlimitedFlow

        try:
            yield
        except UnlimitedFlow as error:
            ends = self._plant.as_stated(*error.ends, 1)[:2]
            position = [(arc.source, arc.target) for arc in self.instance.arcs].index(ends)
            place = self.places.get(("arcs", position, "flow", 1), f"arcs[{position}].flow")
            raise InputError(f"{place}: {error.cause(*ends)}") from None

    def model(self, options: Options, clock: Deadline) -> Any:
        return self.problem(options, clock, Units()).model

    def simulate(self, result: Result) -> tuple[float, list[str]]:
        outcome, replan = replay(self.instance, result.flows), self.replan or Replan.behind(result)
        profit = outcome.profit - replan.cost_of(result.flows)
        violations = outcome.violations + replan.violations(self.instance, result.flows)
        return self.instance.sign * profit, violations

    def replanned(self, earlier: Result, freeze: int, change_cost: float) -> Self:
        self._require_same_start(earlier)
        if freeze > self.instance.periods:
            raise InputError(f"--freeze: there are only {self.instance.periods} periods")
        if fault := freeze and first_break(self.instance, earlier.flows, freeze):
            raise InputError(f"--freeze: the frozen periods no longer hold: {fault}")
        return replace(self, replan=Replan(earlier.flows, freeze, change_cost))

    def with_data(self, data: dict[str, Any]) -> Self:
        case, replan = self.of(data), self.replan
        if replan is None or not replan.freeze:
            return case
        return case.replanned(Result(flows=replan.earlier), replan.freeze, 0.0)

    def scope(self) -> dict[str, Any]:
        dated = {"plan_start": self.instance.start} if self.instance.start else {}
        return dated | (self.replan.as_keys() if self.replan else {})

    def _require_same_start(self, *results: Result) -> None:
        """Periods are numbers, so a schedule of other dates would be laid on the wrong days."""
        own = self.instance.start
        for theirs in filter(None, (result.plan_start for result in results) if own else ()):
            if theirs != own:
                raise InputError(
                    f"the schedule begins on {theirs}, but the plant on {own}; "
                    "decomp roll --rest writes a schedule for the later periods"
                )

    def digest(self) -> str:
        if not (self.replan and (self.replan.freeze or self.replan.change_cost)):
            return super().digest()
        earlier = [(*flow.key, flow.amount) for flow in self.replan.earlier]
        return digest_of([super().digest(), self.replan.freeze, self.replan.change_cost, earlier])

    def rolled(self, result: Result, after: int) -> tuple[Self, Result]:
        self._require_same_start(result)
        if not 1 <= after < self.instance.periods:
            periods = self.instance.periods
            raise InputError(f"--after: must be above 0 and below {periods}, the number of periods")
        if fault := first_break(self.instance, result.flows, after):
            raise InputError(f"--after: the first {after} of the periods do not hold: {fault}")
        later = self.of(type(self)(rolled(self.instance, result.flows, after)).data())
        return later, Result(
            flows=later_flows(result.flows, after), sense=self.sense, **later.scope()
        )

    def differences(self, before: Result, after: Result) -> list[Paragraph]:
        self._require_same_start(before, after)
        both = before.flows, after.flows
        transfers = changed_transfers(self.instance, *both)
        tables = [Table(transfers)] * bool(transfers[1:])
        return [counts_of_changes(*both), *tables, Table(changed_money(self.instance, *both))]

    def tables(self, result: Result) -> dict[str, Rows]:
        return tables_of(Schedule(self.instance, result))

    def sections(self, result: Result) -> list[Section]:
        return list(sections_of(Schedule(self.instance, result)))

    def overview(self, result: Result) -> list[Paragraph]:
        """Return the transfers of each period, and how many of them have changed."""
        if result.objective is None:
            return []
        labels, earlier = Labels(self.instance), result.earlier_flows
        periods = [
            (labels.long(period), [(flow.source, flow.target, flow.amount) for flow in flows])
            for period, flows in groupby(result.flows, key=lambda flow: flow.period)
        ]
        changes = [] if earlier is None else [counts_of_changes(earlier, result.flows)]
        return [Transfers(periods) if periods else "The schedule makes no transfer.", *changes]

    def causes(self, clock: Deadline) -> list[str]:
        from decomp.problems.blend.causes import causes

        return [cause.text for cause in causes(self.instance, clock)]

    def relaxable_limits(self) -> list[RelaxableLimit]:
        return list(relaxable_limits(self.instance))

    def alternatives(self, clock: Deadline) -> list[Alternative]:
        from decomp.problems.blend.alternatives import alternatives
        from decomp.problems.blend.causes import causes

        return alternatives(self.instance, list(causes(self.instance, clock)))


FAMILY = BlendCase
