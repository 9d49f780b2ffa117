"""The Pyomo component that holds either-or statements."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

from pyomo.core.base.component import ActiveComponentData
from pyomo.core.base.indexed_component import ActiveIndexedComponent
from pyomo.core.expr import identify_variables

Point = tuple[float, float]


@dataclass(frozen=True)
class Limit:
    """The relation `low <= body <= high`."""

    body: Any
    low: float = -inf
    high: float = inf


@dataclass(frozen=True)
class Curve:
    """The straight parts of a curve in the variables x and y.

    Attributes:
        pieces: The two ends of each part of finite length.
        rays: The start of each part that has no end, and its step for one unit of x.
    """

    x: Any
    y: Any
    pieces: list[tuple[Point, Point]]
    rays: list[tuple[Point, Point]]


@dataclass(frozen=True)
class Statement:
    """All limits in `required` hold, and all of at least one case, if there are cases.

    Attributes:
        cases: The limits of each case.
        failure: What to say of values that break the statement, as the end of a sentence.
        required: The limits that hold in any case.
        switch: A binary variable whose value is the position of the case that must hold.
        curve: The curve whose parts the cases are, if so. It allows tighter rows than they do.
    """

    cases: Sequence[Sequence[Limit]]
    failure: str
    required: Sequence[Limit] = ()
    switch: Any = None
    curve: Curve | None = None


class Choice(ActiveComponentData):
    """One statement, with its name and its place in a model."""

    __slots__ = ("statement",)
    statement: Statement

    @property
    def variables(self) -> list[Any]:
        """The variables of the statement. One may come more than once."""
        stated = self.statement
        limits = (limit for case in (stated.required, *stated.cases) for limit in case)
        found = [variable for limit in limits for variable in identify_variables(limit.body)]
        return found if stated.switch is None else [stated.switch, *found]


class Choices(ActiveIndexedComponent):
    """Statements by their names. They belong in the model itself, not in a disjunct."""

    def __init__(self, statements: dict[str, Statement]) -> None:
        super().__init__(list(statements), ctype=Choices)
        for name, statement in statements.items():
            choice = self._data[name] = Choice(self)
            choice._index, choice.statement = name, statement

    def construct(self, data: Any = None) -> None:
        """Build the index, which Pyomo asks for when the component joins a model."""
        self._constructed = True
        for index in self._anonymous_sets or ():
            index.construct()
