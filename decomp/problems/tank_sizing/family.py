"""A multi-product plant as a case to solve, to check and to show."""

from dataclasses import dataclass, replace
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
    Table,
    digest_of,
)
from decomp.problems.tank_sizing import figures
from decomp.problems.tank_sizing.causes import proven_causes
from decomp.problems.tank_sizing.instance import YEAR, TankInstance
from decomp.problems.tank_sizing.limits import relaxable_limits
from decomp.problems.tank_sizing.replay import replay
from decomp.problems.tank_sizing.sheets import SHEETS
from decomp.problems.tank_sizing.study import study

if TYPE_CHECKING:
    from decomp.modelling import Problem


@dataclass(frozen=True)
class TankCase(Family[TankInstance]):
    """Tank sizes and a cycle of campaigns, with a limited number of event points."""

    floors: tuple[float, ...] = ()  # proven, of each scenario's part of the cost
    is_step: bool = False  # of a study; otherwise a result says how many event points it may have
    schema, sheets, solution_keys = TankInstance, SHEETS, ("campaigns", "tanks")

    @property
    def objective_name(self) -> str:
        return "cost/ton"

    @property
    def fewest_points(self) -> int:
        """The fewest event points in which every product can have a campaign."""
        return -(-len(self.instance.products) // self.instance.reactors)

    def changed(self, **keys: Any) -> Self:
        """Return the case with these keys of its instance replaced."""
        return replace(self, instance=self.instance.model_copy(update=keys))

    def at(self, points: int) -> Self:
        """Return the step of a study that has at most this many event points."""
        return replace(self.changed(event_points=points), is_step=True)

    def with_floors(self, floors: list[float]) -> Self:
        """Return the case with a proven lower bound on each scenario's part of the cost."""
        return replace(self, floors=tuple(floors))

    def scenarios(self) -> list[tuple[float, Self]]:
        """Return the probability of each scenario, and the scenario as a plant of its own."""
        cases = []
        for chance, daily in self.instance.demands().values() if self.instance.scenarios else ():
            products = self.instance.products.items()
            own = {
                name: p.model_copy(update={"demand": YEAR * daily[name]}) for name, p in products
            }
            cases.append((chance, self.changed(products=own, scenarios={}).with_floors([])))
        return cases

    def digest(self) -> str:
        return digest_of(
            self.instance.model_dump(exclude={"name", "event_points"}, exclude_defaults=True)
        )

    def scope(self) -> dict[str, Any]:
        return {"event_points": self.instance.event_points}

    def bound_in(self, earlier: Result) -> bool:
        return (earlier.event_points or 0) >= (self.instance.event_points or 1)

    def study(self, options: Options, solver: StudySolver) -> Result:
        return study(self, options.event_points or self.instance.event_points, options.gap, solver)

    def problem(self, options: Options, clock: Deadline) -> "Problem":
        from decomp.problems.tank_sizing.problem import TankProblem

        points = self.instance.event_points or options.event_points or self.fewest_points
        return TankProblem(self.instance, points, self.floors, options, clock).problem

    def model(self, options: Options, clock: Deadline) -> Any:
        case = self.at(options.event_points) if options.event_points else self
        return case.problem(options, clock).model

    def simulate(self, result: Result) -> tuple[float, list[str]]:
        outcome = replay(self.instance, result.tanks, result.campaigns)
        used = max((len(cycle.times) - 1 for cycle in outcome.cycles.values()), default=0)
        most = (self.instance.event_points if self.is_step else result.event_points) or used
        excess = [f"the cycle has {used} event points, but may have {most}"] * (used > most)
        return outcome.objective, outcome.violations + excess

    def overview(self, result: Result) -> list[Paragraph]:
        """Return what the claims hold for, the tanks and the campaigns."""
        tables, claims = self.tables(result), "\n".join(figures.claims(result))
        campaigns = [row[0 if self.instance.scenarios else 1 :] for row in tables["campaigns"]]
        design = [Table(tables["tanks"]), Table(campaigns)] if result.tanks else []
        return [claims, *design] if claims else [*design]

    def tables(self, result: Result) -> dict[str, Rows]:
        return figures.tables(self.instance, result)

    def sections(self, result: Result) -> list[Section]:
        return figures.sections(self.instance, result)

    def causes(self, clock: Deadline) -> list[str]:
        instance, causes = self.instance, []
        if (instance.event_points or self.fewest_points) < self.fewest_points:
            causes.append(
                f"{len(instance.products)} products need {self.fewest_points} event points"
            )
        return proven_causes(instance) + causes

    def relaxable_limits(self) -> list[RelaxableLimit]:
        return list(relaxable_limits(self.instance))


FAMILY = TankCase
