"""The Program: what a model is compiled to, and all that the engine knows of a problem."""

from collections import Counter
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np

from subproblems.program.arrays import Bools, Floats, Ints
from subproblems.program.builder import LinearBuilder
from subproblems.program.convexity import harmful_moves
from subproblems.program.functions.curves import NO_CURVES, Curves
from subproblems.program.functions.kinds import Power
from subproblems.program.linear import LinearModel
from subproblems.program.propagation import propagate
from subproblems.program.terms import Terms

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
    """A minimisation with linear rows, disjunctions, products `w = x * y` and functions `w = f(x)`.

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
        functions: The terms `w = f(x)`.
        nonzero: The columns, such as divisors, at whose zero the model's expressions are undefined.
            Relaxations let them be zero, and the replay does not.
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
    functions: Curves = NO_CURVES
    nonzero: Ints = field(default_factory=lambda: np.zeros(0, int))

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
    def terms(self) -> Terms:
        """The products and the functions, as one list."""
        return Terms(self.products, self.functions)

    @property
    def is_linear(self) -> bool:
        """Whether it has no product and no function."""
        return not len(self.terms)

    @cached_property
    def arguments(self) -> Ints:
        """The columns that are a factor of a product or the argument of a function."""
        return np.unique(self.terms.columns[:, 1:])

    @cached_property
    def is_square(self) -> Bools:
        """A mask of the products that are squares."""
        return np.asarray(self.products[:, 1] == self.products[:, 2])

    @cached_property
    def curves(self) -> Curves:
        """The terms in one column: the functions, and then the squares."""
        squares = self.products[self.is_square].tolist()
        return self.functions + Curves.of([(Power(2.0), w, x) for w, x, _ in squares])

    @cached_property
    def needed_sides(self) -> Bools:
        """Two masks of the curves: where `w >= f(x)` matters, and where `w <= f(x)` does."""
        if not len(self.curves):
            return np.zeros((2, 0), bool)
        model = self.linear.with_rows(self.row_role == Role.MODEL)
        return np.asarray(harmful_moves(model, self.terms)[:, self.curves.w])

    @cached_property
    def needs_chord(self) -> Bools:
        """A mask of the curves that have a needed side which tangents cannot enforce."""
        x = self.curves.x
        bends = self.curves.bends(self.linear.lower[x], self.linear.upper[x])
        return np.asarray((self.needed_sides & [bends <= 0, bends >= 0]).any(axis=0))

    @cached_property
    def is_convex(self) -> bool:
        """Whether it has curves, and tangents alone close the gap. A binary factor does no harm."""
        has_binary = self.linear.binary[self.products[:, 1:]].any(axis=1)
        is_plain = (self.is_square | has_binary).all() and not self.mixtures
        return bool(is_plain and len(self.curves) and not self.needs_chord.any())

    @cached_property
    def modes(self) -> Ints:
        """The columns that choose among disjuncts."""
        return np.concatenate([np.zeros(0, int), *self.disjunctions])

    @cached_property
    def decisions(self) -> Ints:
        """The integer columns of the model itself, without those that only cuts use."""
        used = self.linear.columns_in(self.row_role == Role.MODEL) | (self.linear.cost != 0)
        used[self.terms.columns] = used[self.row_condition[self.row_condition != ALWAYS]] = True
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

    def propagated(self, model: LinearModel, rounds: int = 20) -> tuple[Floats, Floats] | None:
        """What `propagate` makes of the rows and bounds of a `model`, with the Program's terms."""
        return propagate(model, self.products, rounds, self.functions)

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

        All are given by position. `columns` must be sorted, and hold all that the others use. The
        functions go with their columns.
        """

        def position(old: Ints) -> Ints:
            return np.where(old == ALWAYS, ALWAYS, np.searchsorted(columns, old))

        own, products = self.with_rows(np.sort(rows)), np.sort(products)
        functions = self.functions[
            np.isin(self.functions.w, columns) & np.isin(self.functions.x, columns)
        ]
        return replace(
            own,
            functions=functions.moved(position(functions.columns)),
            nonzero=position(np.intersect1d(self.nonzero, columns)),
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
