"""The parts of a search that a user can replace or add. Each is a plain callable.

Bounds, costs and multipliers here belong to a minimisation: a maximised objective is negated. Only
`Progress` is in the model's own sense.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from subproblems.program.arrays import Floats, Ints
from subproblems.program.linear import LinearModel


@dataclass(frozen=True)
class Planes:
    """The cutting planes that one block's points give, with its best point first.

    At any multipliers `u`, the block's value is at most each entry of
    `constants + slopes @ u[links]`.

    Attributes:
        links: The positions of the multipliers that the block depends on.
        constants: The block's own cost at each point.
        slopes: A row for each point, with the block's part in the violation of each of its links.
    """

    links: Ints
    constants: Floats
    slopes: Floats


@dataclass(frozen=True)
class Round:
    """What the blocks of a Lagrangian decomposition gave at one set of multipliers.

    A link is a dualised constraint: an equality between two copies of a variable, or a row that
    spans several blocks. Each link has one multiplier.

    Attributes:
        number: The round's number. It starts from 0, and again whenever the blocks have been
            refined or merged, which can change the number of links.
        multipliers: The multipliers at which the blocks were solved.
        value: The dual function there, by the blocks' best points. It is not a proven bound.
        subgradient: By how much the blocks' best points violate each link.
        target: The objective of the best solution; infinite without one.
        floor: The least value of each multiplier: 0 for an inequality, and else minus infinity.
        widths: The range of each link's violation. Divide by it to make a step free of units.
        planes: The cutting planes of each block.
    """

    number: int
    multipliers: Floats
    value: float
    subgradient: Floats
    target: float
    floor: Floats
    widths: Floats
    planes: list[Planes]


class MultiplierRule(Protocol):
    """Moves the Lagrangian multipliers. Give it to `solve` as `multiplier_rule`.

    It runs in the calling process, so it may keep a state. No rule can make a bound wrong.
    """

    def __call__(self, latest: Round, /) -> ArrayLike | None:
        """Choose the multipliers of the next round.

        Args:
            latest: The round that has just ended.

        Returns:
            A finite number for each link, which is raised to its floor if it is below. None ends
            the rounds on these blocks.
        """


@dataclass(frozen=True)
class Block:
    """One block of a decomposition, in terms of the Pyomo model.

    Attributes:
        name: The block's name, as in the log.
        variables: Its variables, with those that it shares with other blocks.
        constraints: Its constraints.
    """

    name: str
    variables: list[Any]
    constraints: list[Any]


class BlockCuts(Protocol):
    """Adds valid inequalities to each block. Give it to `solve` as `block_cuts`."""

    def __call__(self, block: Block, /) -> Iterable[Any] | None:
        """Return the cuts for one block. It is called once for each, before the search.

        Args:
            block: The block.

        Returns:
            Pyomo relations among the block's variables, or None. The proof trusts them: a cut that
            removes the optimum makes the bound wrong.
        """


@dataclass(frozen=True)
class Subproblem:
    """One block at one set of multipliers, as a MILP to minimise.

    Attributes:
        name: The name of the block.
        model: The block's relaxation, with the multipliers in its costs.
        variables: The name of the variable in each column; None for an auxiliary column.
        seconds: The time that the solve should keep to.
    """

    name: str
    model: LinearModel
    variables: list[str | None]
    seconds: float


@dataclass(frozen=True)
class Solved:
    """The answer to a `Subproblem`.

    Attributes:
        bound: A proven lower bound on its minimum, which the proof trusts. The value of a point
            will do only if that point is optimal.
        points: Feasible points, each with a value for every column.
    """

    bound: float
    points: Sequence[ArrayLike]


class SubproblemSolver(Protocol):
    """Solves Lagrangian blocks in place of the MILP solver. Give it as `subproblem_solver`.

    It is pickled, and runs on the workers.
    """

    def __call__(self, subproblem: Subproblem, /) -> Solved | None:
        """Solve one block.

        Args:
            subproblem: The block's MILP.

        Returns:
            A bound and points, or None to leave this subproblem to the MILP solver.
        """


@dataclass(frozen=True)
class PricedBlock:
    """One block at one set of multipliers: minimise the sum of price times value.

    Attributes:
        name: The name of the block, as `describe` shows it.
        prices: The price of each of its variables, by name. That is its cost plus what the
            multipliers add. A profit counts as a negative cost.
        bounds: The least and the greatest value of each variable, as far as decomp has narrowed
            them. Keeping to them is optional, and can give a better bound.
        seconds: The time that the solve should keep to.
    """

    name: str
    prices: dict[str, float]
    bounds: dict[str, tuple[float, float]]
    seconds: float


@dataclass(frozen=True)
class SolvedBlock:
    """The answer to a `PricedBlock`.

    Attributes:
        bound: The least sum of price times value that the block's constraints allow, or a proven
            lower bound on it. It is infinite if they have no solution. The proof trusts it.
        values: The best solution that was found: a value for each name in `prices`. It may be empty
            if the bound is infinite.
    """

    bound: float
    values: Mapping[str, float]


class BlockSolver(Protocol):
    """Solves the blocks of a split in their own terms. Give it to `solve` as `block_solver`.

    It gets prices on named variables, and no relaxation, so it can be exact on a nonconvex block.
    It is pickled, and runs on the workers.
    """

    def __call__(self, block: PricedBlock, /) -> SolvedBlock | None:
        """Solve one block.

        Args:
            block: Its name and its prices.

        Returns:
            A bound and a solution, or None to leave this block to decomp.
        """


class Heuristic(Protocol):
    """Suggests solutions from the points of relaxations. Give it to `solve` as `heuristic`.

    It runs in the calling process. A suggestion is checked like any solution, so it may be wrong.
    """

    def __call__(self, relaxed: Mapping[Any, float], /) -> Iterable[tuple[Any, float]] | None:
        """Suggest values to try.

        Args:
            relaxed: The value of each Pyomo variable at a point of a relaxation.

        Returns:
            Pairs of a variable and its value, or a mapping of them. Missing values are filled in,
            and infeasible ones are repaired if possible. None suggests nothing.
        """


class SearchContext(Protocol):
    """The incumbent, the replay and a MILP solver, for a problem's own `Search` or `Brancher`.

    All arrays of values have an entry for each of the problem's `watched` variables, in the
    model's units. `Turn` is another name for this protocol.

    Attributes:
        worker: The number of this worker, from 0.
        workers: How many workers the search has.
        random: This worker's random numbers, from the seed of the solve.
        start: The values that the user gave to start from, if any. They may be infeasible, and are
            NaN where none was given.
    """

    worker: int
    workers: int
    random: Generator
    start: Floats | None

    def time_left(self) -> float:
        """Return the seconds left. They drop to 0 when the worker is needed for something else."""

    def best(self) -> Floats | None:
        """Return the values of the best solution so far, whoever found it; None without one."""

    def value(self) -> float:
        """Return the objective of the best solution so far; infinite without one."""

    def cutoff(self) -> float:
        """Return the least bound that closes the gap; infinite without a solution."""

    def submit(self, values: Floats, method: str = "") -> bool:
        """Offer a solution, and wait for its replay.

        Args:
            values: A value for every watched variable.
            method: The name under which the result's history lists it, if not the usual one.

        Returns:
            Whether they passed the replay, and are the new best solution.
        """

    def complete(self, values: Floats, seconds: float) -> bool:
        """Fill in a partial solution by a local solve of the model, and offer the outcome.

        Args:
            values: The values to keep, and NaN for each that is to be filled in.
            seconds: The time limit of the MILP that picks the missing decisions, and then again
                of the local solve.

        Returns:
            Whether that gave a new best solution.
        """

    def solve(self, model: LinearModel, seconds: float, cutoff: float) -> list[Floats]:
        """Look for good points of a MILP. This proves nothing.

        Args:
            model: The MILP to minimise.
            seconds: Its time limit. The solve also ends when `time_left` drops to 0.
            cutoff: Only points with a lower objective are wanted.

        Returns:
            The points that were found, the best first.
        """


Turn = SearchContext  # its name in release 0.1.0


class Search(Protocol):
    """A problem's own search for solutions. Give it to `Problem` as `search`.

    It is pickled, and each worker has a copy of its own, which may remember earlier steps.
    """

    def __call__(self, turn: SearchContext, /) -> bool | None:
        """Take one short step. Workers share their time between this and the built-in searches.

        Args:
            turn: Gives the best solution so far, and takes new ones.

        Returns:
            Nothing; or False if it had nothing to do, so that a built-in search takes the step.
        """


@dataclass(frozen=True)
class Node:
    """A set of solutions in a problem's own branch and bound.

    Attributes:
        bound: No solution in the set has a lower objective. NaN counts as no bound.
        content: Whatever the `Brancher` needs to divide the set. It is pickled. A node with None
            is not divided, and its bound stands.
        pieces: From a `Bounder` only: work that several workers can do at once before the node is
            given back. Each piece is pickled, and passed to the bounder's method `work(piece,
            turn)` on some worker. The node then comes back with what those calls have returned as
            its `pieces`, in the same order.
    """

    bound: float
    content: Any = None
    pieces: Sequence[Any] = ()


class Brancher(Protocol):
    """A problem's own branch and bound. Give it to `Problem` as `brancher`.

    It replaces the built-in methods of `auto`. It is pickled, and each worker has a copy of its
    own. The open nodes are dealt out to the workers, the lowest bound first.
    """

    def __call__(self, node: Node | None, turn: SearchContext, /) -> Iterable[Node]:
        """Divide a node.

        Args:
            node: The node, or None for the whole problem.
            turn: Gives the best solution so far, and takes new ones.

        Returns:
            Nodes that together hold every solution of `node` that is better than
            `turn.value()`. The proof trusts this, and their bounds.
        """


Arrays = Mapping[str, NDArray[Any]]


class BounderContext(SearchContext, Protocol):
    """What a `Bounder` gets: a `SearchContext`, with `worker`, `workers`, `random` and `start`.

    Attributes:
        kept: Named arrays of numbers for the checkpoint. The bounder may assign new ones in any
            call. In the call for the whole problem they are those of the checkpoint that is
            resumed, and in any other None. Keep only what cannot make a proof wrong, such as
            multipliers.
    """

    kept: Arrays | None

    def warn(self, text: str) -> None:
        """Put a warning into the log and the result.

        Args:
            text: The warning.
        """


class Bounder(Protocol):
    """A problem's own relaxation. Give it to `Problem` as `bounder`.

    It works like a `Brancher`, but beside the built-in methods of `auto`, and gets time by what
    it gains. So it need not be able to close the gap.
    """

    def __call__(self, node: Node | None, turn: BounderContext, /) -> Iterable[Node] | None:
        """Raise the bound of a node, or divide it. A call should take a few seconds at most.

        Args:
            node: The node, or None for the whole problem.
            turn: Gives the best solution so far, and takes new ones.

        Returns:
            One or more nodes, as from a `Brancher`. The proof trusts them. None says that the
            bounder is not ready, and asks for the same node again later.
        """


@dataclass(frozen=True)
class Progress:
    """The state of a running search, in the model's own sense.

    Attributes:
        seconds: The time since the solve began.
        objective: The objective of the best solution; None without one.
        bound: The best proven bound; None without one.
        gap: The relative gap between the two; None unless both are known.
    """

    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None


class ProgressCallback(Protocol):
    """Watches a search, and can end it. Give it to `solve` as `progress`."""

    def __call__(self, progress: Progress, /) -> bool | None:
        """Take note of the progress. It is called at each improvement, and twice a second.

        Args:
            progress: The state of the search.

        Returns:
            True to end the search, which then returns what it has found.
        """
