"""A Pyomo model as a case."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from math import isclose, nan
from typing import TYPE_CHECKING, Any, Literal, Self

from pyomo.core import maximize
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.core.staleflag import StaleFlagManager

from decomp.bridge.components import assign, objective_of, require_supported
from decomp.bridge.evaluation import TOLERANCE, evaluate, outside_its_domain, without_value
from decomp.bridge.scope import Scope, Values
from decomp.bridge.suffixes import fill_imported, forget_imported, imported_names
from decomp.errors import InputError, notice
from decomp.formats.files import digest_of
from decomp.formats.result import Result
from decomp.modelling.deadline import Deadline
from decomp.modelling.figures import Section, Table
from decomp.modelling.options import Options
from decomp.modelling.overview import Paragraph
from decomp.modelling.overview import Values as NamedValues
from decomp.modelling.problem import Problem

if TYPE_CHECKING:
    from decomp.bridge.kernel import KernelCopy
    from decomp.formats.tables.layout import Rows

_MOST_NOTICES = 20


@dataclass(frozen=True)
class ModelCase:
    """The protocol `Case`, for a user's model or a model file. Its solution is `variables`."""

    given: Problem
    file_digest: str | None = None
    kernel: "KernelCopy | None" = None  # if the model is the copy of a block of pyomo.kernel
    objective_name = "objective"
    unit = 1.0

    def __post_init__(self) -> None:
        require_supported(self.given.model)

    @classmethod
    def of(cls, given: Any) -> Self:
        """Return the case of `given`, which is a Pyomo model or a Problem."""
        if isinstance(given, ICategorizedObject):
            from decomp.bridge.kernel import KernelCopy

            copy = KernelCopy(given)
            return cls(Problem(copy.model, name_of=copy.name_of), kernel=copy)
        return cls(given if isinstance(given, Problem) else Problem(given))

    @cached_property
    def scope(self) -> Scope:
        """The active components of the model, with their names."""
        return Scope(self.given.model, self.given.name_of)

    def notice_fixed_values(self) -> None:
        """Warn of variables fixed outside their bounds or domain. They count as constants."""
        fixed = (v for v in self.scope.variables.values() if v.fixed and v.value is not None)
        odd = []
        for variable in fixed:
            with suppress(InputError):  # a bound that is undefined does no harm here
                if cause := outside_its_domain(variable, variable.value):
                    odd.append((variable, cause))
        for variable, cause in odd[:_MOST_NOTICES]:
            notice(f"{self.scope.name(variable)}: its fixed value {cause}; it is used as it is")
        if len(odd) > _MOST_NOTICES:
            notice(f"{len(odd) - _MOST_NOTICES} more variables are fixed outside their domains")

    @property
    def sense(self) -> Literal["max", "min"]:
        objective = objective_of(self.given.model)
        return "max" if objective is not None and objective.sense == maximize else "min"

    @property
    def empty(self) -> dict[str, Any]:
        return {"variables": {}}

    def digest(self) -> str:
        return self.file_digest or digest_of(*self.scope.statements(), *self.scope.tie_statements())

    def digest_without_ties(self) -> str:
        """Return the digest as release 0.1.0 has it, which does not tell Booleans' ties apart."""
        return self.file_digest or digest_of(*self.scope.statements())

    def problem(self, options: Options, clock: Deadline) -> Problem:
        return self.given

    def model(self, options: Options, clock: Deadline) -> Any:
        return self.given.model

    def tables(self, result: Result) -> dict[str, "Rows"]:
        return {"variables": [["variable", "value"], *map(list, (result.variables or {}).items())]}

    def sections(self, result: Result) -> list[Section]:
        """Return a table of the result's nonzero variables."""
        header, *rows = self.tables(result)["variables"]
        table = Table([header, *(row for row in rows if abs(row[1]) > 1e-9)])
        return [Section("Solution", "The variables that are not zero.", [table])] if rows else []

    def values_in(self, result: Result) -> Values:
        """Return each variable with its value in `result`; none if that holds no solution."""
        has_solution = result.variables or result.objective is not None
        return self.scope.values_in(result.variables or {}) if has_solution else []

    def load(self, result: Result) -> None:
        """Assign the values in `result`. As with Pyomo's solvers, the other variables go stale."""
        forget_imported(self.given.model)
        self.fill_suffixes({})
        if values := self.values_in(result):
            StaleFlagManager.mark_all_as_stale()
            for variable, number in values:
                assign(self.original(variable), number)
            StaleFlagManager.mark_all_as_stale(delayed=True)

    def original(self, component: Any) -> Any:
        """Return the user's own variable or constraint for a `component` of the model."""
        return component if self.kernel is None else self.kernel.original(component)

    def wants_duals(self, asked: Iterable[str] = ()) -> bool:
        """Whether `dual` or `rc` is among the import suffixes, or the names that are `asked`."""
        of_kernel = (suffix.storage_key for suffix in self.kernel.imports) if self.kernel else ()
        return bool({"dual", "rc"} & {*asked, *imported_names(self.given.model), *of_kernel})

    def fill_suffixes(self, values: dict[str, Any]) -> None:
        """Give each import suffix the `ComponentMap` that `values` holds under its name."""
        if self.kernel is None:
            fill_imported(self.given.model, values)
        else:
            self.kernel.fill_imported(values)

    def replay(self, result: Result) -> tuple[float, list[str]]:
        """Return the objective of the result's solution, and the constraints that it violates."""
        if self.given.replay is not None and self.given.recall is not None:
            checked = self.given.replay(self.given.recall(result))
            return (checked.value, []) if checked else (nan, ["it fails the replay"])
        scope, stored, values = self.scope, result.variables or {}, self.values_in(result)
        unknown = stored.keys() - scope.names.values()
        found = [f"{scope.name(v)}: has no value" for v in without_value(scope, values)]
        found += [f"{name}: is not a variable of the model" for name in sorted(unknown)]
        found += self._unlike_fixed(stored)
        return (nan, found) if found else evaluate(scope, values, every=True)

    def _unlike_fixed(self, stored: dict[str, float]) -> list[str]:
        named = ((self.scope.name(v), v) for v in self.scope.variables.values() if v.fixed)
        return [
            f"{name}: is {stored[name]:.9g}, but is fixed to {v.value}"
            for name, v in named
            if name in stored
            and v.value is not None
            and not isclose(stored[name], v.value, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
        ]

    def overview(self, result: Result) -> list[Paragraph]:
        shown = [(name, x) for name, x in (result.variables or {}).items() if abs(x) > 1e-9]
        return [NamedValues(shown)] if shown else []
