"""From a Pyomo model with products of two variables and disjunctions to a Program."""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from math import inf
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.core import Block, Constraint, Objective, Var, minimize
from pyomo.gdp import Disjunction
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from coordination.clock import Clock
from decomp.errors import InputError
from subproblems.arrays import Ints
from subproblems.linear import LinearModel
from subproblems.program import ALWAYS, Mixture, Program, Role
from subproblems.propagation import product_range


@dataclass(frozen=True)
class MixtureOf:
    """A `Mixture` in terms of a model's variables."""

    whole: list[Any]
    parts: list[list[Any]]
    whole_limit: float
    part_limits: list[float]
    traits: np.ndarray


@dataclass
class Structure:
    """What a modeller knows beyond the equations. All of it is optional."""

    where: Any = field(default_factory=ComponentMap)  # variable: (period, node, other node)
    roles: Any = field(default_factory=ComponentMap)  # constraint component: its Role
    ratios: list[Any] = field(default_factory=list)
    mixtures: list[MixtureOf] = field(default_factory=list)


class Compiled:
    """A Program, and the way back to the model's variables."""

    def __init__(self, model: Any, structure: Structure, clock: Clock) -> None:
        self._structure, self._clock = structure, clock
        self._variables: list[Any] = []  # None for a column that stands for a product
        self._positions: dict[int, int] = {}
        self._entries: tuple[list[float], list[int], list[int]] = ([], [], [0])
        self._rows: list[tuple[float, float, int, int, int]] = []
        self._labels: dict[str, int] = {}
        self._products: dict[tuple[int, int], int] = {}
        self._only_cuts_need: set[int] = set()
        self._needed_when: dict[int, int] = {}
        self._disjunctions: list[Ints] = []
        for variable in model.component_data_objects(Var, descend_into=Block):
            if not variable.fixed:
                self.column(variable)
        self._add_constraints(model, ALWAYS)
        for disjunction in model.component_data_objects(Disjunction, active=True):
            self._add_disjunction(disjunction)
        (objective,) = model.component_data_objects(Objective, active=True)
        self.sign = 1 if objective.sense == minimize else -1
        self.program = self._assemble(self._standard_form(objective, objective.expr))

    def column(self, variable: Any) -> int:
        position = self._positions.setdefault(id(variable), len(self._variables))
        if position == len(self._variables):
            self._variables.append(variable)
        return position

    def _standard_form(self, owner: Any, expression: Any) -> Any:
        form = generate_standard_repn(expression, quadratic=True)
        if form.nonlinear_expr is not None:
            raise InputError(f"{owner.name}: holds more than products of two variables")
        return form

    def _factors(self, pair: tuple[Any, Any]) -> tuple[int, int]:
        first, second = sorted(map(self.column, pair))
        return first, second

    def _terms(self, form: Any) -> Iterator[tuple[int, float]]:
        yield from zip(map(self.column, form.linear_vars), form.linear_coefs, strict=True)
        for pair, coefficient in zip(form.quadratic_vars, form.quadratic_coefs, strict=True):
            factors = self._factors(pair)
            if factors not in self._products:
                self._products[factors] = len(self._variables)
                self._variables.append(None)
            self._only_cuts_need.discard(self._products[factors])
            self._needed_when.pop(self._products[factors], None)
            yield self._products[factors], coefficient

    def _add_constraints(self, block: Any, condition: int) -> None:
        for component in block.component_objects(Constraint, active=True):
            role = self._structure.roles.get(component, Role.MODEL)
            for constraint in component.values():
                if not constraint.active:
                    continue
                self._clock.check()
                low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
                form = self._standard_form(constraint, body)
                lower = -inf if low is None else low - form.constant
                upper = inf if high is None else high - form.constant
                if not (lower == upper == 0 and self._defines_product(form, role, condition)):
                    terms = list(self._terms(form))
                    self._add_row(terms, lower, upper, component.local_name, role, condition)

    def _defines_product(self, form: Any, role: Role, condition: int) -> bool:
        """Take `w == x * y` as a product on the model's own w, with no new column or row.

        Stated once as a cut and again in a disjunct, it is a product that always holds but
        has to be enforced only under that disjunct.
        """
        if not len(form.linear_vars) == len(form.quadratic_vars) == 1:
            return False
        if form.linear_coefs[0] != -form.quadratic_coefs[0]:
            return False
        w, factors = self.column(form.linear_vars[0]), self._factors(form.quadratic_vars[0])
        if condition == ALWAYS and factors not in self._products:
            self._products[factors] = w
            if role != Role.MODEL:
                self._only_cuts_need.add(w)
            return True
        if condition != ALWAYS and self._products.get(factors) == w and w in self._only_cuts_need:
            self._only_cuts_need.remove(w)
            self._needed_when[w] = condition
            return True
        return False

    def _add_row(
        self,
        terms: list[tuple[int, float]],
        lower: float,
        upper: float,
        label: str,
        role: Role = Role.MODEL,
        condition: int = ALWAYS,
    ) -> None:
        values, columns, starts = self._entries
        for column, value in terms:
            columns.append(column)
            values.append(value)
        starts.append(len(values))
        position = self._labels.setdefault(label, len(self._labels))
        self._rows.append((lower, upper, role, condition, position))

    def _add_disjunction(self, disjunction: Any) -> None:
        conditions = [self.column(d.binary_indicator_var) for d in disjunction.disjuncts]
        self._add_row([(column, 1.0) for column in conditions], 1, 1, "one_disjunct")
        self._disjunctions.append(np.array(conditions))
        for disjunct, condition in zip(disjunction.disjuncts, conditions, strict=True):
            self._add_constraints(disjunct, condition)

    def _oriented_products(self, is_ratio: np.ndarray) -> Ints:
        """The factor to partition goes last: a ratio, or else the one in more products."""
        uses = Counter(column for factors in self._products for column in factors)
        rows = [
            (w, *sorted(factors, key=lambda column: (is_ratio[column], uses[column])))
            for factors, w in self._products.items()
        ]
        return np.array(rows, int).reshape(-1, 3)

    def _columns(self, variables: list[Any]) -> Ints:
        return np.array([self.column(variable) for variable in variables], int)

    def _assemble(self, objective: Any) -> Program:
        prices = list(self._terms(objective))
        size, structure = len(self._variables), self._structure
        cost, lower, upper = np.zeros(size), np.full(size, -inf), np.full(size, inf)
        for column, price in prices:
            cost[column] += self.sign * price
        integer, is_ratio = np.zeros(size, bool), np.zeros(size, bool)
        is_ratio[self._columns(structure.ratios)] = True
        where = np.zeros((size, 3), int)
        nodes: dict[Hashable, int] = {}
        for column, variable in enumerate(self._variables):
            if variable is None:
                continue
            self._clock.check()
            low, high = variable.bounds
            lower[column] = -inf if low is None else low
            upper[column] = inf if high is None else high
            integer[column] = variable.is_integer()
            period, *places = structure.where.get(variable, (0, None, None))
            where[column] = period, *(nodes.setdefault(place, len(nodes)) for place in places)

        products = self._oriented_products(is_ratio)
        for column in np.unique(products[:, 1:]):
            if np.isinf(upper[column] - lower[column]):
                raise InputError(
                    f"{self._variables[column].name}: is in a product and needs bounds"
                )
        w, x, y = products[np.array([self._variables[w] is None for w in products[:, 0]], bool)].T
        lower[w], upper[w] = product_range(lower[x], upper[x], lower[y], upper[y])
        where[w] = np.where((where[x, 0] > where[y, 0])[:, None], where[x], where[y])

        values, columns, starts = self._entries
        entries = np.array(values, float), np.array(columns, int), np.array(starts)
        matrix = csr_array(entries, shape=(len(self._rows), size))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        row_lower, row_upper, *tags = np.array(self._rows, float).reshape(-1, 5).T.copy()
        role, condition, label = (tag.astype(int) for tag in tags)
        offset = self.sign * float(objective.constant)
        return Program(
            LinearModel(cost, lower, upper, integer, matrix, row_lower, row_upper, offset),
            row_role=role,
            row_condition=condition,
            row_label=label,
            labels=tuple(self._labels),
            disjunctions=tuple(self._disjunctions),
            products=products,
            product_condition=np.array(
                [self._needed_when.get(column, ALWAYS) for column in products[:, 0]], int
            ),
            mixtures=tuple(
                Mixture(
                    self._columns(mixture.whole),
                    np.array([self._columns(part) for part in mixture.parts]),
                    mixture.whole_limit,
                    np.array(mixture.part_limits),
                    mixture.traits,
                )
                for mixture in structure.mixtures
            ),
            is_ratio=is_ratio,
            stage=where[:, 0],
            places=where[:, 1:],
        )
