"""The Program: what a model is compiled to, and all that the engine knows of a problem."""

from collections import Counter
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np

from subproblems.program.arrays import Bools, Floats, Ints
from subproblems.program.builder import LinearBuilder
from subproblems.program.linear import LinearModel

ALWAYS = -1


class Role(IntEnum):
    """What a constraint is for. `Structure.roles` gives one to each constraint component.

    decomp takes a role on trust: a cut that removes solutions can make a bound wrong.

    Attributes:
        MODEL: It defines the problem. This is the default.
        CUT: It follows from the rest of the model. It tightens relaxations, and local NLP solves
            leave it out.
        DOMINANCE: It removes solutions, but all such constraints together keep an optimal one.
            Local NLP solves leave it out too.
    """

    MODEL = 0
    CUT = 1
    DOMINANCE = 2


@dataclass(frozen=True)
class Mixture:
    """Nonnegative vectors that must have the same composition.

    They are a whole, such as the content of a tank, the parts drawn from it, and what is left.

    Attributes:
        whole: One column for each component.
        parts: One row of such columns for each part.
        whole_limit: The most that the components of the whole add up to.
        part_limits: The same for each part.
        traits: Rows of weights from 0 to 1, such as a scaled quality of each component. The rest of
            the model depends on the composition only through these.
    """

    whole: Ints
    parts: Ints
    whole_limit: float
    part_limits: Floats
    traits: Floats


@dataclass(frozen=True)
class Program:
    """A minimisation with linear rows, disjunctions and products `w = x * y`.

    Attributes:
        linear: The columns, the objective and all rows, the conditional ones included.
        row_role: The `Role` of each row.
        row_condition: The binary column that must be 1 for each row to apply, or ALWAYS.
        row_label: The position of each row's name in `labels`.
        labels: The names of the kinds of rows, for logs.
        disjunctions: Groups of condition columns. A row makes exactly one in each group 1.
        products: A row of columns (w, x, y) for each product. Relaxations partition y.
        product_condition: A product always holds, but has to be enforced only if this column is 1,
            since otherwise the rows imply it. ALWAYS if there is no such column.
        mixtures: The vectors that the products keep in the same composition.
        is_ratio: The columns, such as shares and split fractions, whose products serve only the
            mixtures. A relaxation may leave them out.
        stage: The period of each column.
        places: The two nodes of the network that each column touches.
    """

    linear: LinearModel
    row_role: Ints
    row_condition: Ints
    row_label: Ints
    labels: tuple[str, ...]
    disjunctions: tuple[Ints, ...]
    products: Ints
    product_condition: Ints
    mixtures: tuple[Mixture, ...]
    is_ratio: Bools
    stage: Ints
    places: Ints

    @classmethod
    def of_columns(cls, count: int) -> Self:
        """Return a program with `count` columns, and with no rows and no objective."""
        builder, none, zeros = LinearBuilder(), np.zeros(0, int), np.zeros(count, int)
        builder.columns(count, lower=-np.inf)
        rows, products = (none, none, none, (), ()), (none.reshape(0, 3), none, ())
        return cls(builder.finish(), *rows, *products, zeros > 0, zeros, np.zeros((count, 2), int))

    @property
    def size(self) -> int:
        """The number of columns."""
        return self.linear.size

    @cached_property
    def stages(self) -> int:
        """The number of different periods."""
        return len(np.unique(self.stage))

    @property
    def nodes(self) -> int:
        """The number of nodes in the network."""
        return int(self.places.max(initial=0)) + 1

    @cached_property
    def modes(self) -> Ints:
        """The columns that choose among disjuncts."""
        return np.concatenate([np.zeros(0, int), *self.disjunctions])

    @cached_property
    def decisions(self) -> Ints:
        """The integer columns of the model itself, without those that only cuts use."""
        used = self.linear.columns_in(self.row_role == Role.MODEL) | (self.linear.cost != 0)
        used[self.products] = used[self.row_condition[self.row_condition != ALWAYS]] = True
        return np.flatnonzero(self.linear.integer & used)

    @cached_property
    def switches(self) -> Ints:
        """The decisions that are not modes."""
        return np.setdiff1d(self.decisions, self.modes)

    @cached_property
    def leading(self) -> Ints:
        """The decisions to fix first: with mixtures only the modes, and otherwise all."""
        return self.modes if self.mixtures else self.decisions

    def unconditional(self) -> LinearModel:
        """The linear model with only the rows that always hold."""
        return self.linear.with_rows(self.row_condition == ALWAYS)

    def rows_by_label(self) -> Counter[str]:
        """How many rows have each label."""
        return Counter(self.labels[label] for label in self.row_label)

    def with_bounds(self, lower: Floats, upper: Floats) -> Self:
        """The Program with these bounds on its columns."""
        return replace(self, linear=replace(self.linear, lower=lower, upper=upper))

    def with_rows(self, keep: Bools | Ints) -> Self:
        """The Program with only these rows, given as a mask or as positions."""
        return replace(
            self,
            linear=self.linear.with_rows(keep),
            row_role=self.row_role[keep],
            row_condition=self.row_condition[keep],
            row_label=self.row_label[keep],
        )

    def extended(self, linear: LinearModel, label: str, role: Role) -> Self:
        """The Program on `linear`, which is its own model plus further columns and rows.

        The new rows always hold, and get this label and role.
        """
        more = linear.size - self.size
        count = len(linear.row_lower) - len(self.row_role)
        return replace(
            self,
            linear=linear,
            row_role=np.append(self.row_role, np.full(count, role)),
            row_condition=np.append(self.row_condition, np.full(count, ALWAYS)),
            row_label=np.append(self.row_label, np.full(count, len(self.labels))),
            labels=(*self.labels, label),
            is_ratio=np.pad(self.is_ratio, (0, more)),
            stage=np.pad(self.stage, (0, more), "edge"),
            places=np.pad(self.places, ((0, more), (0, 0))),
        )

    def part(
        self, columns: Ints, rows: Ints, products: Ints, mixtures: Ints, disjunctions: Ints
    ) -> Self:
        """The Program of only these columns, rows, products, mixtures and disjunctions.

        All are given by position. `columns` must be sorted, and hold all that the others use.
        """

        def position(old: Ints) -> Ints:
            return np.where(old == ALWAYS, ALWAYS, np.searchsorted(columns, old))

        own, products = self.with_rows(np.sort(rows)), np.sort(products)
        return replace(
            own,
            linear=own.linear.with_columns(columns),
            row_condition=position(own.row_condition),
            disjunctions=tuple(position(self.disjunctions[n]) for n in np.sort(disjunctions)),
            products=position(self.products[products]),
            product_condition=position(self.product_condition[products]),
            mixtures=tuple(
                replace(m, whole=position(m.whole), parts=position(m.parts))
                for m in map(self.mixtures.__getitem__, np.sort(mixtures))
            ),
            is_ratio=self.is_ratio[columns],
            stage=self.stage[columns],
            places=self.places[columns],
        )
