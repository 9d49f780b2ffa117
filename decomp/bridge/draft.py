"""A Program while it is being written, one row at a time, with the origin of each part."""

from array import array
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from decomp.bridge.components import bounds_of
from decomp.bridge.scope import Scope
from decomp.errors import InputError
from decomp.modelling.problem import Structure
from subproblems.program.arrays import Bools, Ints
from subproblems.program.builder import LinearBuilder
from subproblems.program.functions.base import Function
from subproblems.program.functions.curves import Curves
from subproblems.program.program import ALWAYS, Mixture, Program, Role

Terms = dict[int, float]  # column: coefficient


class Draft:
    """The columns, rows, products and functions so far.

    A column is a variable of the model, or an auxiliary that stands for part of an expression. The
    compiler sets `source`, `statement`, `label`, `role` and `condition`, and each new row gets
    them.

    Args:
        scope: The model's variables, their names and their ties.
    """

    def __init__(self, scope: Scope) -> None:
        self.name_of, self._ties = scope.name, scope.ties
        self.variables: list[Any] = []  # None for an auxiliary
        self.lower: list[float] = []
        self.upper: list[float] = []
        self._integer: list[bool] = []
        self.positions: dict[int, int] = {}  # by the id of a variable
        self.needs: dict[int, list[int]] = {}  # auxiliary: the columns that give it its meaning
        self.sources: dict[int, Any] = {}  # auxiliary: the component that first needed it
        self.private: dict[int, int] = {}  # auxiliary: the condition without which it is free
        self.products: list[tuple[int, int, int]] = []
        self.functions: list[tuple[Function, int, int]] = []
        self.quotients: dict[int, int] = {}  # a ratio's column: that of its divisor
        self.nonzero: set[int] = set()  # columns at whose zero an expression is undefined
        self.needed_when: dict[int, int] = {}  # product's column: its condition
        self.disjunctions: list[Ints] = []
        self._values, self._columns, self._starts = array("d"), array("q"), array("q", [0])
        self._rows = array("d")
        self._labels: dict[str, int] = {}
        self.row_statements: list[Any] = []  # None for a row that defines an auxiliary
        # What is being written. A statement is a source that is not inside a disjunct.
        self.source: Any = None
        self.statement: Any = None
        self.label, self.role, self.condition = "", Role.MODEL, ALWAYS

    def error(self, cause: str) -> InputError:
        """An error with this cause that names the component being compiled."""
        return InputError(f"{self.name_of(self.source)}: {cause}")

    def column(self, variable: Any) -> int:
        """The column of a variable, which is added at its first use. Tied variables share one."""
        position = self.positions.get(id(variable))
        if position is None:
            tie = self._ties.get(id(variable))
            if tie is not None and variable is not tie.members[0]:
                position = self.column(tie.members[0])
            elif tie is not None and tie.value is not None:
                position = self._add(variable, tie.value, tie.value, True)
            else:
                position = self._add(variable, *self._domain(variable))
            self.positions[id(variable)] = position
        return position

    def _domain(self, variable: Any) -> tuple[float, float, bool]:
        is_whole = variable.is_logical_type() or not variable.is_continuous()
        if variable.fixed:
            number = self.fixed_value(variable)
            return number, number, is_whole and number.is_integer()
        if is_whole and not variable.is_logical_type() and not variable.is_integer():
            raise self.error(f"the domain of {self.name_of(variable)} is not an interval")
        low, high = bounds_of(variable)
        return -inf if low is None else float(low), inf if high is None else float(high), is_whole

    def is_whole(self, column: int) -> bool:
        """Whether a column is an integer, or an auxiliary product or power of integers."""
        if self._integer[column] or self.variables[column] is not None:
            return self._integer[column]
        factors = [(x, y) for w, x, y in self.products if w == column]
        factors += [(x, x) for f, w, x in self.functions if w == column and f.keeps_whole]
        return bool(factors) and all(map(self.is_whole, factors[0]))

    def is_binary(self, column: int) -> bool:
        """Whether a column can only be 0 or 1."""
        return self._integer[column] and self.lower[column] >= 0 and self.upper[column] <= 1

    def fixed_value(self, variable: Any) -> float:
        """The value of a fixed variable. One without a value raises an InputError."""
        if variable.value is None:
            raise self.error(f"{self.name_of(variable)} is fixed, but has no value")
        return float(variable.value)

    def auxiliary(self, low: float, high: float, needs: Iterable[int], whole: bool = False) -> int:
        """Add an auxiliary column with these bounds, and return its position.

        `needs` are the columns that define it, which a block must hold together with it.
        """
        column = self._add(None, low, high, whole)
        self.needs[column], self.sources[column] = list(needs), self.source
        return column

    def _add(self, variable: Any, low: float, high: float, is_whole: bool) -> int:
        self.variables.append(variable)
        self.lower.append(low)
        self.upper.append(high)
        self._integer.append(is_whole)
        return len(self.variables) - 1

    def row(self, terms: Terms, low: float, high: float) -> None:
        """Add the row `low <= terms <= high` for the statement being compiled."""
        self._write(terms, low, high, self.role, self.condition, self.statement)

    def definition(self, terms: Terms, low: float, high: float, condition: int = ALWAYS) -> None:
        """Add a row that defines an auxiliary. It belongs to no statement of the model."""
        self._write(terms, low, high, Role.MODEL, condition, None)

    def cut(self, terms: Terms, low: float, high: float, condition: int) -> None:
        """Add a row that follows from the others. It belongs to no statement of the model."""
        self._write(terms, low, high, max(self.role, Role.CUT), condition, None)

    def _write(
        self, terms: Terms, low: float, high: float, role: Role, condition: int, statement: Any
    ) -> None:
        self._columns.extend(terms)
        self._values.extend(terms.values())
        self._starts.append(len(self._values))
        label = self._labels.setdefault(self.label, len(self._labels))
        self._rows.extend((low, high, role, condition, label))
        self.row_statements.append(statement)

    def program(self, prices: Terms, offset: float, structure: Structure) -> Program:
        """The Program that minimises `prices` plus `offset`, with the author's structure."""

        def columns(variables: list[Any]) -> Ints:
            return np.array([self.column(variable) for variable in variables], int)

        mixtures = tuple(
            Mixture(
                columns(mixture.whole),
                np.array([columns(part) for part in mixture.parts]),
                mixture.whole_limit,
                np.array(mixture.part_limits),
                mixture.traits,
            )
            for mixture in structure.mixtures
        )
        ratios, size = columns(structure.ratios), len(self.variables)
        cost, is_ratio = np.zeros(size), np.zeros(size, bool)
        cost[list(prices)], is_ratio[ratios] = list(prices.values()), True
        entries = np.array(self._values), np.array(self._columns), np.array(self._starts)
        row_lower, row_upper, *tags = np.array(self._rows).reshape(-1, 5).T.copy()
        role, condition, label = (tag.astype(int) for tag in tags)
        lower, upper = np.array(self.lower, float), np.array(self.upper, float)
        integer, where = np.array(self._integer, bool), self._where(structure)
        lower[integer], upper[integer] = (
            np.ceil(lower[integer] - 1e-9),
            np.floor(upper[integer] + 1e-9),
        )
        builder = LinearBuilder()
        builder.columns(size, lower, upper, cost, integer)
        builder.matrix_rows(
            csr_array(entries, (len(self.row_statements), size)), row_lower, row_upper
        )
        return Program(
            replace(builder.finish(), offset=offset),
            row_role=role,
            row_condition=condition,
            row_label=label,
            labels=tuple(self._labels),
            disjunctions=tuple(self.disjunctions),
            products=self._oriented_products(is_ratio),
            product_condition=np.array(
                [self.needed_when.get(w, ALWAYS) for w, _, _ in self.products], int
            ),
            mixtures=mixtures,
            is_ratio=is_ratio,
            stage=where[:, 0],
            places=where[:, 1:],
            functions=Curves.of(self.functions),
            nonzero=np.array(sorted(self.nonzero), int),
        )

    def _oriented_products(self, is_ratio: Bools) -> Ints:
        """The factor to partition goes last: a ratio, an integer, or the one in more products."""
        uses = Counter(column for _, *factors in self.products for column in factors)
        rows = [
            (w, *sorted(factors, key=lambda c: (is_ratio[c], self._integer[c], uses[c])))
            for w, *factors in self.products
        ]
        return np.array(rows, int).reshape(-1, 3)

    def _where(self, structure: Structure) -> Ints:
        """An auxiliary is where the latest of its columns is."""
        nodes: dict[Hashable, int] = {}
        where: list[tuple[int, ...]] = []
        for column, variable in enumerate(self.variables):
            if variable is None:
                known = (where[other] for other in self.needs[column] if other < column)
                where.append(max(known, default=(0, 0, 0)))
                continue
            period, *places = structure.where.get(variable, (0, None, None))
            where.append((period, *(nodes.setdefault(place, len(nodes)) for place in places)))
        return np.array(where, int).reshape(-1, 3)
