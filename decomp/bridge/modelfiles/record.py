"""What an `.lp` or `.mps` file states, in plain numbers."""

from dataclasses import dataclass, field
from math import fsum, inf
from typing import NamedTuple, TypeVar

from decomp.bridge.modelfiles.source import Source

COST_PREFIX = "__pwl("
_Key = TypeVar("_Key", int, tuple[int, int])


@dataclass(slots=True)
class Column:
    """A variable of the file. By default it is continuous and nonnegative."""

    name: str
    position: int
    lower: float = 0.0
    upper: float = inf
    is_whole: bool = False
    is_semi: bool = False  # it may also be 0, whatever its bounds

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the most that it can be."""
        if not self.is_semi:
            return self.lower, self.upper
        return (min(self.lower, 0), max(self.upper, 0)) if self.lower <= self.upper else (0, 0)


@dataclass(slots=True)
class Sum:
    """Terms by the positions of their columns. A column or a pair may come more than once."""

    linear: list[tuple[int, float]] = field(default_factory=list)
    products: list[tuple[tuple[int, int], float]] = field(default_factory=list)
    constants: list[float] = field(default_factory=list)

    @property
    def has_variables(self) -> bool:
        """Whether it has a linear term or a product."""
        return bool(self.linear or self.products)

    def add_product(self, x: Column, y: Column, factor: float) -> None:
        """Add the term `factor * x * y`."""
        self.products.append(((min(x.position, y.position), max(x.position, y.position)), factor))


class Indicator(NamedTuple):
    """Ties a row to `column = value`. The arrow ->, <- or <-> says which implies the other."""

    column: Column
    value: int
    arrow: str
    line: int


@dataclass(slots=True)
class Row:
    """A constraint of the file: `lower <= body <= upper`."""

    name: str
    body: Sum = field(default_factory=Sum)  # its constants are already in the limits
    lower: float = -inf
    upper: float = inf
    indicator: Indicator | None = None


@dataclass(slots=True)
class OrderedSet:
    """A special ordered set of columns, each with its weight."""

    name: str
    level: int
    line: int
    members: list[tuple[Column, float]] = field(default_factory=list)


@dataclass(slots=True)
class General:
    """A general constraint: `result` equals the function `kind` of the operands.

    Attributes:
        numbers: The x and y of each point of a PWL, the power and factor of each term of a POLY, or
            the one base, power or norm of another kind.
        nodes: The operation and the parent of each node of an NL. Its leaves are the operands.
        slopes: Those before the first point and after the last, if a PWL states them.
    """

    kind: str
    line: int
    result: Column | None = None
    operands: list[Column | float] = field(default_factory=list)
    numbers: list[float] = field(default_factory=list)
    nodes: list[tuple[str, float]] = field(default_factory=list)
    slopes: tuple[float, float] | None = None
    name: str = ""


@dataclass
class Record:
    """All that a file states: its columns by name, its constraints and its objective."""

    columns: dict[str, Column] = field(default_factory=dict)
    in_order: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    sets: list[OrderedSet] = field(default_factory=list)
    generals: list[General] = field(default_factory=list)
    objective: Sum = field(default_factory=Sum)
    is_maximised: bool = False
    curved: set[str] = field(default_factory=set)  # the columns that stand for costs on curves

    def add_column(self, name: str) -> Column:
        """Add a column with a new name, and return it."""
        column = self.columns[name] = Column(name, len(self.columns))
        self.in_order.append(column)
        return column

    def used_columns(self) -> set[int]:
        """The positions of the columns in the objective, a row or a general constraint."""
        sums = [self.objective, *(row.body for row in self.rows)]
        used = {column for terms in sums for column, _ in terms.linear}
        used |= {column for terms in sums for pair, _ in terms.products for column in pair}
        used |= {row.indicator.column.position for row in self.rows if row.indicator}
        parts = (part for general in self.generals for part in (general.result, *general.operands))
        return used | {part.position for part in parts if isinstance(part, Column)}

    def add_cost_curve(self, column: Column, source: Source) -> General:
        """Put a piecewise-linear cost of a column into the objective, and return its empty curve.

        The cost is a further column, with the name that Gurobi's `.lp` files have for it.
        """
        name = f"{COST_PREFIX}{column.name})"
        cost = self.columns.get(name) or self.add_column(name)
        if name in self.curved:
            raise source.error(f"{column.name!r} has two piecewise-linear costs; keep one")
        self.curved.add(name)
        cost.lower = -inf
        self.generals.append(General("PWL", source.line, cost, [column], name=name))
        return self.generals[-1]

    def price_cost_curves(self, source: Source) -> None:
        """Give each cost on a curve its place in the objective, or raise a LineError."""
        prices = merged(self.objective.linear) if self.curved else {}
        for general in (general for general in self.generals if general.name in self.curved):
            (column,), cost = general.operands, self.columns[general.name]
            assert isinstance(column, Column)
            if column.position in prices or prices.get(cost.position, 1) != 1:
                cause = "which solvers add to its curve or drop; put it into the points"
                raise source.error(f"{column.name!r} also has a price, {cause}", general.line)
            if cost.position not in prices:
                self.objective.linear.append((cost.position, 1.0))


def merged(terms: list[tuple[_Key, float]]) -> dict[_Key, float]:
    """The coefficient of each column or pair, in order and without zeros.

    Repeated terms are added with a single rounding.
    """
    totals = dict(terms)
    if len(totals) < len(terms):
        parts: dict[_Key, list[float]] = {key: [] for key in totals}
        for key, factor in terms:
            parts[key].append(factor)
        totals = {key: fsum(factors) for key, factors in parts.items()}
    return {key: totals[key] for key in sorted(totals) if totals[key]}
