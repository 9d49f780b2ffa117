"""A Pyomo model whose variables and constraints have the names that a file gave them."""

from collections import Counter
from math import inf
from pathlib import Path
from typing import Any

from pyomo.core import (
    ConcreteModel,
    Constraint,
    Integers,
    Objective,
    SOSConstraint,
    Var,
    maximize,
    minimize,
)
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from decomp.bridge.choices.component import Choices, Statement
from decomp.bridge.ordered.sets import in_order
from decomp.errors import InputError
from decomp.modelling.problem import Problem


class NamedModel:
    """Builds a Pyomo model from columns and rows that are given by position.

    Args:
        path: The file, for messages.
        columns: The name of each variable.
        rows: The name of each constraint.

    Attributes:
        variables: The Pyomo variable of each column.

    Raises:
        InputError: If a name is used twice.
    """

    def __init__(self, path: Path, columns: list[str], rows: list[str]) -> None:
        for kind, names in (("variable", columns), ("constraint", rows)):
            for name, count in Counter(names).items():
                if count > 1:
                    raise InputError(f"{path}: the {kind} name {name!r} is used twice")
        self._model = model = ConcreteModel()
        model.variables, model.constraints = Var(columns), Constraint(rows)
        self.variables = [model.variables[name] for name in columns]
        self._path, self._rows = path, rows
        self._sets: dict[str, tuple[int, list[Any]]] = {}
        self._choices: dict[str, Statement] = {}

    def bound(self, column: int, low: float, high: float, is_whole: bool) -> None:
        """Set the bounds of a column, which may be infinite, and whether it is an integer."""
        if is_whole:
            self.variables[column].domain = Integers
        self.variables[column].bounds = _ends(low, high)

    def linear(self, columns: Any, coefficients: Any) -> Any:
        """The Pyomo sum of these columns times these coefficients."""
        pairs = zip(columns, coefficients, strict=True)
        terms = [MonomialTermExpression((float(a), self.variables[n])) for n, a in pairs]
        return LinearExpression(terms)

    def constrain(self, row: int, low: float, body: Any, high: float) -> None:
        """Make a row `low <= body <= high`. One with no finite limit is left out."""
        lower, upper = _ends(low, high)
        if isinstance(body, float | int):  # Pyomo takes no relation without a variable
            body = LinearExpression([body, MonomialTermExpression((0.0, self.variables[0]))])
        # Pyomo refuses such a range, but it only makes the model infeasible. The row that stands
        # for it must fail by more than any tolerance, or the range would just be gone.
        if low > high:
            lower, body, upper = 1.0, MonomialTermExpression((0.0, self.variables[0])), None
        if lower is not None or upper is not None:
            self._model.constraints[self._rows[row]] = (lower, body, upper)

    def add_set(self, name: str, level: int, members: list[tuple[int, float]]) -> None:
        """Add a special ordered set of columns with weights. A tie may raise an InputError."""
        pairs = [(self.variables[column], weight) for column, weight in members]
        self._sets[name] = level, in_order(f"{self._path}: {name}", level, pairs, _name_of)

    def add_choice(self, name: str, statement: Statement) -> None:
        """Add an either-or statement."""
        self._choices[name] = statement

    def problem(self, objective: Any, is_maximised: bool) -> Problem:
        """The finished Problem with this objective. Its results use the file's names."""
        if self._sets:
            self._model.sets = SOSConstraint(list(self._sets), rule=_no_set, sos=1)
            for name, (level, members) in self._sets.items():
                self._model.sets.add(name, members)
                self._model.sets[name].level = level
        if self._choices:
            self._model.choices = Choices(self._choices)
        self._model.objective = Objective(
            expr=objective, sense=maximize if is_maximised else minimize
        )
        return Problem(self._model, watched=self.variables, name_of=_name_of)


def _no_set(*_: Any) -> Any:
    return SOSConstraint.Skip


def _ends(low: float, high: float) -> tuple[float | None, float | None]:
    return None if low == -inf else float(low), None if high == inf else float(high)


def _name_of(component: Any) -> str:
    return str(component.index() or component.name)
