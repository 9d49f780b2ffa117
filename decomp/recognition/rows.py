"""A Program's rows as polynomials, with its constants put in and its shortest rows as bounds.

Only rows that every solution keeps are read: none in a disjunct, and no dominance row.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from math import ceil, floor, fsum, inf, isclose, isfinite

from subproblems.program.program import ALWAYS, Program, Role

ROUND_OFF = 1e-12  # numbers that agree to this part of their size count as equal

Range = tuple[float, float]


class Unrecognised(Exception):
    """The rows do not have the structure that is looked for. The message says what differs."""


def same(first: float, second: float) -> bool:
    """Return whether two numbers differ only by round-off."""
    return isclose(first, second, rel_tol=ROUND_OFF)


def divided(limits: Range, divisor: float) -> Range:
    """Return the range of x, if `divisor * x` is within `limits`."""
    low, high = limits[0] / divisor, limits[1] / divisor
    return (low, high) if divisor > 0 else (high, low)


def common(*ranges: Range) -> Range:
    """Return the part that all `ranges` share. It is reversed if they share none."""
    return max(low for low, _ in ranges), min(high for _, high in ranges)


@dataclass(frozen=True)
class Row:
    """The constraint `low <= linear terms + products <= high`.

    Attributes:
        linear: The coefficient of each column.
        products: The coefficient of each pair of columns.
    """

    linear: dict[int, float]
    products: dict[tuple[int, int], float]
    low: float
    high: float

    def with_values(self, values: dict[int, float]) -> "Row":
        """Return the row with numbers in place of some columns."""
        if not self.products and values.keys().isdisjoint(self.linear):
            return self
        linear, products = defaultdict[int, float](float, self.linear), {}
        for (x, y), weight in self.products.items():
            if x in values or y in values:
                known, other = (x, y) if x in values else (y, x)
                linear[other] += weight * values[known]
            else:
                products[x, y] = weight
        shift = fsum(weight * values[x] for x, weight in linear.items() if x in values)
        rest = {x: weight for x, weight in linear.items() if weight and x not in values}
        return Row(rest, products, self.low - shift, self.high - shift)


class Rows:
    """The rows of a `program`, and the bounds that its rows of one term give.

    Attributes:
        rows: The rows.
        bounds: The range of each column.
        is_binary: Whether each column can only be 0 or 1.
    """

    def __init__(self, program: Program) -> None:
        model = program.linear.with_rows(
            (program.row_condition == ALWAYS) & (program.row_role != Role.DOMINANCE)
        )
        self._is_integer: list[bool] = model.integer.tolist()
        self.bounds: list[Range] = list(
            zip(model.lower.tolist(), model.upper.tolist(), strict=True)
        )
        factors = {w: (min(x, y), max(x, y)) for w, x, y in program.products.tolist()}
        starts, columns = model.matrix.indptr.tolist(), model.matrix.indices.tolist()
        weights, self.rows = model.matrix.data.tolist(), list[Row]()
        limits = zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
        for first, last, (low, high) in zip(starts, starts[1:], limits, strict=False):
            row = Row({}, {}, low, high)
            for column, weight in zip(columns[first:last], weights[first:last], strict=True):
                if weight and (pair := factors.get(column)):
                    row.products[pair] = row.products.get(pair, 0.0) + weight
                elif weight:
                    row.linear[column] = weight
            self.rows.append(row)
        self._narrow()
        self.is_binary = [
            whole and low >= 0 and high <= 1
            for whole, (low, high) in zip(self._is_integer, self.bounds, strict=True)
        ]

    def is_amount(self, column: int) -> bool:
        """Return whether a column is continuous and cannot be negative."""
        return self.bounds[column][0] >= 0 and not self._is_integer[column]

    def fixed_factors(self) -> set[int]:
        """Return the positive constants in balances that multiply a variable, like a last level."""
        fixed = {column for column, (low, high) in enumerate(self.bounds) if low == high}
        pairs = (pair for row in self.rows for pair in row.products if not fixed.issuperset(pair))
        factors = {x for pair in pairs for x in pair if x in fixed and self.bounds[x][0] > 0}
        equations = (row for row in self.rows if row.low == row.high and not row.products)
        return factors & {x for row in equations if len(row.linear) > 1 for x in row.linear}

    def put_in_constants(self, kept: Collection[int]) -> None:
        """Replace each continuous column that has only one value by it, except those `kept`."""
        done = {*kept, *(column for column, whole in enumerate(self._is_integer) if whole)}
        while values := {
            column: low
            for column, (low, high) in enumerate(self.bounds)
            if low == high and column not in done
        }:
            done |= values.keys()
            self.rows = [row.with_values(values) for row in self.rows]
            self._narrow()

    def _narrow(self) -> None:
        for row in self.rows:
            if len(row.linear) != 1 or row.products:
                continue
            ((column, weight),) = row.linear.items()
            low, high = divided((row.low, row.high), weight)
            if self._is_integer[column]:
                low = ceil(low - 1e-6) if isfinite(low) else -inf
                high = floor(high + 1e-6) if isfinite(high) else inf
            low, high = common(self.bounds[column], (low, high))
            if low <= high:  # whether a contradiction is only round-off is for the search to say
                self.bounds[column] = low, high
