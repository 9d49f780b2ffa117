"""A gasoline blending system as a case to solve, to check and to show."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from operator import ge
from typing import TYPE_CHECKING, Any, Self

from decomp.modelling import (
    Deadline,
    Family,
    Options,
    Paragraph,
    RelaxableLimit,
    Result,
    Rows,
    Section,
    StudySolver,
)
from decomp.problems.gasoline import figures
from decomp.problems.gasoline.causes import causes
from decomp.problems.gasoline.instance import GasolineInstance
from decomp.problems.gasoline.limits import relaxable_limits
from decomp.problems.gasoline.plant import Plant
from decomp.problems.gasoline.replay import replay
from decomp.problems.gasoline.sheets import SHEETS
from decomp.problems.gasoline.study import study

if TYPE_CHECKING:
    from decomp.modelling import Problem
    from decomp.problems.gasoline.groundwork import Groundwork


@dataclass(frozen=True)
class GasolineCase(Family[GasolineInstance]):
    """Gasoline blending and delivery, with a limited number of time slots in each period."""

    counts: tuple[int, ...] = ()  # the slots of each period, if not those of the instance
    schema, sheets, solution_keys = GasolineInstance, SHEETS, ("blends", "deliveries")

    @property
    def slots_by_period(self) -> tuple[int, ...]:
        """The number of slots in each period."""
        return self.counts or tuple(period.slots for period in self.instance.periods)

    @property
    def slotted(self) -> GasolineInstance:
        """The instance with those slots."""
        pairs = zip(self.instance.periods, self.slots_by_period, strict=True)
        periods = [period.model_copy(update={"slots": count}) for period, count in pairs]
        return self.instance.model_copy(update={"periods": periods})

    @cached_property
    def _groundwork(self) -> "Groundwork":
        from decomp.problems.gasoline.groundwork import Groundwork

        return Groundwork(Plant(self.instance))

    def with_slots(self, counts: Iterable[int]) -> Self:
        """Return the same plant with so many slots in each period."""
        other = replace(self, counts=tuple(counts))
        vars(other)["_groundwork"] = self._groundwork
        return other

    def slots_in(self, result: Result) -> tuple[int, ...] | None:
        """Return the slots of each period in `result`; None if it does not tell."""
        given = [period.slots for period in self.instance.periods]
        if len(result.slots_by_period or ()) == len(given):
            return tuple(result.slots_by_period or ())
        # Without that key, all periods had the same number of further slots.
        extra, rest = divmod((result.slots or 0) - sum(given), len(given))
        return None if rest or extra < 0 else tuple(count + extra for count in given)

    def is_within_limits(self) -> bool:
        """Tell whether a file could ask for this many slots."""
        return not any(self.slotted.mistakes())

    def least_cost(self, clock: Deadline, seconds: float) -> float:
        """Return a bound for any number of slots, which is infinite if none has a schedule."""
        from decomp.problems.gasoline.any_slots import least_cost

        return least_cost(Plant(self.instance), self._groundwork, clock, seconds)

    def has_no_schedule(self, clock: Deadline, seconds: float) -> bool:
        """Tell whether a finer LP proves in these seconds that no number of slots will do."""
        from decomp.problems.gasoline.any_slots import least_cost

        return least_cost(Plant(self.instance), self._groundwork, clock, seconds, True) == inf

    def data(self) -> dict[str, Any]:
        """Slots that are given stay given, also where they are the default number."""
        data = super().data()
        for entry, period in zip(data["periods"], self.instance.periods, strict=True):
            entry |= period.model_dump(include={"slots"}, exclude_unset=True)
        return data

    def scope(self) -> dict[str, Any]:
        return {"slots": sum(self.slots_by_period), "slots_by_period": list(self.slots_by_period)}

    def bound_in(self, earlier: Result) -> bool:
        theirs = self.slots_in(earlier)
        return theirs is not None and all(map(ge, theirs, self.slots_by_period))

    def study(self, options: Options, solver: StudySolver) -> Result:
        return study(self, options, solver)

    def problem(self, options: Options, clock: Deadline) -> "Problem":
        from decomp.problems.gasoline.problem import GasolineProblem

        return GasolineProblem(self.slotted, self._groundwork, options, clock).problem

    def simulate(self, result: Result) -> tuple[float, list[str]]:
        outcome = replay(self.instance, result.blends, result.deliveries)
        return outcome.objective, outcome.violations

    def overview(self, result: Result) -> list[Paragraph]:
        """Return the bound for any number of slots, and the runs."""
        return [*figures.claims(self.instance, result), *super().overview(result)]

    def tables(self, result: Result) -> dict[str, Rows]:
        return figures.tables(self.instance, result)

    def sections(self, result: Result) -> list[Section]:
        return figures.sections(self.instance, result)

    def causes(self, clock: Deadline) -> list[str]:
        return causes(self.instance)

    def relaxable_limits(self) -> list[RelaxableLimit]:
        return list(relaxable_limits(self.instance))


FAMILY = GasolineCase
