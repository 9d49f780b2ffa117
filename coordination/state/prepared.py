"""The inputs of a method that never change while it runs: the program and the user's parts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from coordination.extensions import MultiplierRule
from coordination.state.settings import Component, Method, Settings
from subproblems.program.arrays import Floats, Ints
from subproblems.program.partition import Partition
from subproblems.program.program import Program

OWN_VALUES = "the model's values"  # the name of that guess


@dataclass(frozen=True)
class PreparedProgram:
    """A program after narrowing, scaling and inferred rows.

    Attributes:
        program: The model's columns come first, and then any that were added.
        units: What 1 in each column stands for in the model.
    """

    program: Program
    units: Floats

    def to_model_units(self, point: Floats) -> Floats:
        """Return a point of the program in the units of the model."""
        return point * self.units[: len(point)]

    def from_model_units(self, values: Floats) -> Floats:
        """Return the model's values as a point of the program, with NaN in the added columns."""
        return np.append(values, np.full(self.program.size - len(values), np.nan)) / self.units


@dataclass(frozen=True)
class OwnSearch:
    """The search, the brancher and the bounder that a problem brings, pickled for the workers.

    Attributes:
        watched: The columns whose values they see.
        search: The pickled `Search`, if there is one.
        brancher: The pickled `Brancher`, if there is one.
        cost_unit: What 1 of the program's objective stands for in the model.
        bounder: The pickled `Bounder`, if there is one.
    """

    watched: Ints
    search: bytes | None
    brancher: bytes | None
    cost_unit: float = 1.0
    bounder: bytes | None = None


@dataclass(frozen=True)
class OwnBlockSolver:
    """A user's solver for the stated blocks.

    Attributes:
        pickled: The `BlockSolver`, by value.
        cost_unit: What 1 of the program's objective stands for in the model.
    """

    pickled: bytes
    cost_unit: float


@dataclass(frozen=True)
class UserParts:
    """What a user or a family has added to a search, by column and in the model's units.

    Attributes:
        partition: The blocks that the user has stated.
        multiplier_rule: Replaces the built-in rule.
        heuristic: From a point of a relaxation to values to try. NaN is a value not given.
        starts: Values to start from, the best first. NaN is a value not given.
        subproblem_solver: The user's solver for blocks, pickled by value.
        column_names: The name of each column, for that solver and the `block_solver`.
        search: The problem's own search, brancher and bounder.
        block_solver: Solves the blocks of `partition` by the names of their variables.
        guesses: Values that may happen to be a solution, by their names in a result's history.
    """

    partition: Partition | None = None
    multiplier_rule: MultiplierRule | None = None
    heuristic: Callable[[Floats], Floats | None] | None = None
    starts: Sequence[Floats] = ()
    subproblem_solver: bytes | None = None
    column_names: Sequence[str | None] = ()
    search: OwnSearch | None = None
    block_solver: OwnBlockSolver | None = None
    guesses: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def sees_the_arrays(self) -> bool:
        """Whether a user's function gets costs or rows, which then have to keep their units."""
        return self.multiplier_rule is not None or self.subproblem_solver is not None

    def has_own_tree(self, settings: Settings) -> bool:
        """Return whether the problem's brancher replaces the built-in methods."""
        is_wanted = settings.method == Method.AUTO and settings.uses(Component.OWN_TREE)
        return is_wanted and self.search is not None and self.search.brancher is not None

    def has_own_bound(self, settings: Settings) -> bool:
        """Return whether the problem has a bounder that is not switched off."""
        is_wanted = settings.uses(Component.OWN_BOUND) and settings.uses(Component.LAGRANGIAN)
        return is_wanted and self.search is not None and self.search.bounder is not None
