"""A Pyomo model as a case."""

from dataclasses import dataclass
from typing import Any, Literal, Self

from pyomo.core import Block, Constraint, LogicalConstraint, maximize
from pyomo.core.expr import identify_variables
from pyomo.core.staleflag import StaleFlagManager
from pyomo.gdp import Disjunct

from coordination.clock import Clock
from decomp.bridge.components import (
    assign,
    every_variable,
    objective_of,
    require_supported,
    statements,
)
from decomp.bridge.evaluation import evaluate
from decomp.errors import InputError
from decomp.figures import Section, Table
from decomp.files import digest_of
from decomp.options import Options
from decomp.problem import Problem
from decomp.result import Result
from decomp.tables.layout import Rows

_MOST_LINES = 40


@dataclass(frozen=True)
class ModelCase:
    given: Problem
    file_digest: str | None = None
    aim = "objective"
    unit = 1.0

    def __post_init__(self) -> None:
        require_supported(self.given.model)

    @classmethod
    def of(cls, given: Any) -> Self:
        if isinstance(given, Problem):
            return cls(given)
        if not hasattr(given, "block_data_objects"):
            kind = type(given).__name__
            raise InputError(f"needs a Pyomo model, a Problem or the path of a file, not a {kind}")
        return cls(Problem(given))

    @property
    def sense(self) -> Literal["max", "min"]:
        objective = objective_of(self.given.model)
        return "max" if objective is not None and objective.sense == maximize else "min"

    @property
    def empty(self) -> dict[str, Any]:
        return {"variables": {}}

    def digest(self) -> str:
        return self.file_digest or digest_of(*statements(self.given.model))

    def problem(self, options: Options, clock: Clock) -> Problem:
        return self.given

    def model(self, options: Options, clock: Clock) -> Any:
        return self.given.model

    def tables(self, result: Result) -> dict[str, Rows]:
        return {"variables": [["variable", "value"], *map(list, (result.variables or {}).items())]}

    def sections(self, result: Result) -> list[Section]:
        header, *rows = self.tables(result)["variables"]
        table = Table([header, *(row for row in rows if abs(row[1]) > 1e-9)])
        return [Section("Solution", "The variables that are not zero.", [table])] if rows else []

    def values_in(self, result: Result) -> list[tuple[Any, float]]:
        stored, name_of = result.variables or {}, self.given.name_of
        named = ((v, name_of(v)) for v in every_variable(self.given.model) if not v.fixed)
        return [(variable, stored[name]) for variable, name in named if name in stored]

    def load(self, result: Result) -> None:
        """As with Pyomo's own solvers, the variables that get no value become stale."""
        if values := self.values_in(result):
            StaleFlagManager.mark_all_as_stale()
            for variable, number in values:
                assign(variable, number)
            StaleFlagManager.mark_all_as_stale(delayed=True)

    def replay(self, result: Result) -> tuple[float, list[str]]:
        if self.given.replay is not None and self.given.recall is not None:
            checked = self.given.replay(self.given.recall(result))
            return (checked.value, []) if checked else (float("nan"), ["it fails the replay"])
        model, name_of, values = self.given.model, self.given.name_of, self.values_in(result)
        given = {id(variable) for variable, _ in values}
        rules = model.component_data_objects(
            (Constraint, LogicalConstraint), active=True, descend_into=(Block, Disjunct)
        )
        missing = {
            name_of(variable): None
            for rule in (*rules, *filter(lambda o: o is not None, [objective_of(model)]))
            for variable in identify_variables(rule.expr, include_fixed=False)
            if id(variable) not in given and variable.is_numeric_type()
        }
        unknown = (result.variables or {}).keys() - set(map(name_of, every_variable(model)))
        found = [f"{name}: has no value" for name in missing]
        found += [f"{name}: is not a variable of the model" for name in sorted(unknown)]
        return (float("nan"), found) if found else evaluate(model, values, name_of, every=True)

    def lines(self, result: Result) -> list[str]:
        shown = [(name, x) for name, x in (result.variables or {}).items() if abs(x) > 1e-9]
        width = max((len(name) for name, _ in shown[:_MOST_LINES]), default=0)
        lines = [f"{name:<{width}}  {number:>14.8g}" for name, number in shown[:_MOST_LINES]]
        if len(shown) > _MOST_LINES:
            lines.append(f"and {len(shown) - _MOST_LINES} more that are not zero; --out has all")
        return ["", *lines] if lines else []
