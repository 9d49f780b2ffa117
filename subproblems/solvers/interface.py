"""What decomp asks of an LP or MILP solver.

A back end is a module that serves the protocol `Backend`; `backends.py` lists them. It gets models
that are already scaled, and its answers are only claims. `Lp` and `Milp` decide what a claim
proves, so a back end needs no safeguards of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from math import inf
from pathlib import Path
from typing import Protocol

from scipy.sparse import csr_array

from subproblems.program.arrays import Floats, Ints
from subproblems.program.linear import LinearModel


class Accuracy(Enum):
    """How closely an LP is solved.

    Attributes:
        USUAL: With the solver's default tolerances.
        TIGHT: With the smallest tolerances that the solver has.
        ROUGH: By an interior point method, without crossover to a vertex.
    """

    USUAL = auto()
    TIGHT = auto()
    ROUGH = auto()


class LpSolver(Protocol):
    """Holds one LP at a time, and keeps its basis when the LP is changed."""

    def load(self, model: LinearModel, keep_basis: bool = False) -> bool:
        """Take a model in place of the last one.

        Args:
            model: A model without integer columns.
            keep_basis: Start from the basis of the last model, which has the same shape.

        Returns:
            False if the solver refuses the model, or if a cost or an entry is not finite.
        """

    def basis(self) -> object:
        """The basis of the last run, in any form that `set_basis` takes."""

    def set_basis(self, basis: object) -> None:
        """Start the next run from the basis of a model with as many rows and columns."""

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """Give these columns new lower and upper bounds."""

    def set_cost(self, cost: Floats) -> None:
        """Give each column a new cost."""

    def add_rows(self, rows: csr_array, lower: Floats) -> bool:
        """Add `rows @ x >= lower`, and return False if the solver refuses them."""

    def run(self, seconds: float, accuracy: Accuracy) -> float:
        """Solve the LP.

        Args:
            seconds: The time limit of this run alone.
            accuracy: How closely to solve it, in this run alone.

        Returns:
            The minimum; +inf if the LP seems infeasible, and -inf if no minimum was found.
        """

    def point(self) -> Floats:
        """The value of each column after a run, or zeros if there are none."""

    def duals(self) -> Floats:
        """The dual of each row after a run, or zeros. A positive one prices the lower limit."""

    def ray(self) -> Floats:
        """Weights of the rows, signed as the duals, that show the LP to be infeasible; or zeros."""


@dataclass(frozen=True)
class Watcher:
    """Callbacks of a running MILP solve. An exception in one ends the solve, and is raised again.

    Attributes:
        should_stop: Gets the dual bound and the value of the best point so far, and returns True
            to stop the solve.
        on_point: Gets each point that is the best so far.
        offer_point: Returns a point that was found elsewhere, for the solver to use, or None.
    """

    should_stop: Callable[[float, float], bool] = lambda bound, best: False
    on_point: Callable[[Floats], None] = lambda point: None
    offer_point: Callable[[], Floats | None] = lambda: None


@dataclass(frozen=True)
class MilpSettings:
    """The settings of a MILP solve. A back end may ignore `tuned` and the four that depend on it.

    Attributes:
        seconds: The time limit.
        gap: The relative gap at which to stop.
        cutoff: Only points with an objective below this are of interest.
        for_proof: The bound is to be used in a proof, so `Milp` confirms what rests on presolve.
        strict: Use tighter and slower tolerances, for when the usual ones hide the answer.
        seed: For the solver's random choices.
        sub_mips: If tuned, run the solver's costly heuristics.
        tuned: Favour many cheap nodes, as suits relaxations of mixtures. Otherwise the solver
            keeps its defaults.
        restarts: If tuned, let the solver presolve again when it has fixed many columns.
        node_cuts: If tuned, separate cuts below the root too.
        strong_branchings: If tuned, how often to try a column before its pseudo-costs are trusted.
        start: A point to start from.
        watcher: The callbacks.
        presolve: Whether the solver may presolve. `Milp` sets this for each run.
        absolute_gap: The absolute gap at which to stop.
        silent_nodes: Until so many nodes are searched, the watcher gets -inf as the bound.
    """

    seconds: float = inf
    gap: float = 1e-6
    cutoff: float = inf
    for_proof: bool = False
    strict: bool = False
    seed: int = 0
    sub_mips: bool = False
    tuned: bool = True
    restarts: bool = True
    node_cuts: bool = False
    strong_branchings: int = 0
    start: Floats | None = None
    watcher: Watcher = field(default_factory=Watcher)
    presolve: bool = True
    absolute_gap: float = 1e-7
    silent_nodes: int = 0


@dataclass(frozen=True)
class MilpClaim:
    """What a solver says of a MILP. The default says nothing, as after a failure.

    Attributes:
        bound: The dual bound; +inf if the model seems infeasible, and -inf if there is none.
        finished: Whether the solver closed the gap or found the model infeasible.
        points: Each point that was the best so far.
        nodes: How many nodes were searched.
        used_simplex: False if presolve alone settled the model.
    """

    bound: float = -inf
    finished: bool = False
    points: list[Floats] = field(default_factory=list)
    nodes: int = 0
    used_simplex: bool = True


class MilpSolver(Protocol):
    """Solves each MILP afresh."""

    def solve_milp(self, model: LinearModel, settings: MilpSettings) -> MilpClaim:
        """Solve a MILP.

        Args:
            model: A model with at least one integer column.
            settings: The limits, the tolerances and the callbacks.

        Returns:
            What the solver found, however it ended. If it refuses the model, an empty claim.

        Raises:
            Exception: Whatever a callback raised.
        """


class ModelWriter(Protocol):
    """Saves models, so that a wrong answer can be examined."""

    def write_model(self, model: LinearModel, path: Path) -> None:
        """Write the model to the path as an MPS file."""


class Backend(MilpSolver, ModelWriter, Protocol):
    """The functions of a solver's module: those of its two bases, and the two below."""

    def lp_solver(self, presolve: bool) -> LpSolver:
        """A new LP solver, which may presolve or not, and has no model yet."""

    def use_one_thread(self) -> None:
        """Keep every later solve to one thread. A worker calls this before its first solve."""
