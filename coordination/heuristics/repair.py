"""From a relaxation's point to a solution: the NLP step of logic-based outer approximation.

With the decisions z fixed at the point's rounded values z', the inactive disjuncts drop out, and

    min c x    subject to the rows that z' leaves, and w = x y for the products that they use

is solved locally. That NLP often has no solution. The second try fixes only the modes, and lets
the other binaries be fractions. Each costs f_i z_i / (z'_i + e), with f_i its fixed cost and z' the
last point, which drives little-used ones to 0 as e shrinks. They are then rounded up, and fixed.

Source: Ruiz and Grossmann, "Multiperiod Blend Scheduling Problem", the slide "Logic Based
Outer-Approximation". The second try is our addition.
"""

from collections.abc import Callable, Iterator
from math import inf

import numpy as np

from coordination.runtime.context import WorkerContext
from coordination.state.ledger import is_better
from subproblems.program.arrays import Floats, Ints
from subproblems.program.linear import LinearModel
from subproblems.solvers.local import solve_nlp
from subproblems.solvers.nlp import Nlp
from subproblems.solvers.polishing import polished
from subproblems.solvers.slp import Slp

_IN_USE = 1e-7
_TRICKLE = 0.02
_REWEIGHTINGS = 3
_LONGEST_REPAIR = 5.0
_MOST_TO_POLISH = 2000  # columns
_FLOORS = 1e-3, 1e-5, 1e-7  # under the size of a divisor


def solve_fixed(
    context: WorkerContext,
    relaxed: Floats,
    time_left: Callable[[], float],
    cutoff: float = inf,
    box: tuple[Floats, Floats] | None = None,
) -> Floats | None:
    """Return a local optimum with every decision as in the `relaxed` point, or None.

    The solve gives up if it cannot get below `cutoff`. A `box` replaces the columns' bounds.
    """
    decisions = context.program.decisions
    program = context.program if box is None else context.program.with_bounds(*box)
    nlp = Nlp.of(program, decisions, relaxed[decisions].round())
    if nlp is None:
        return None
    start = nlp.start_from(relaxed)
    point = solve_nlp(nlp, start, time_left, cutoff, context.settings.local_solver)
    return None if point is None else nlp.expanded(point)


def solve_modes_first(
    context: WorkerContext, relaxed: Floats, time_left: Callable[[], float]
) -> Floats | None:
    """Return a local optimum with the point's modes, or None. The switches are rounded last."""
    program = context.program
    switches, fixed, point = program.switches, program.modes, relaxed[: program.size].copy()
    binaries = switches[program.linear.binary[switches]]
    while (mixed := _solve_open(context, point, fixed, binaries, time_left)) is not None:
        rounded = mixed.copy()
        rounded[binaries] = mixed[binaries] > _IN_USE
        if (solution := solve_fixed(context, rounded, time_left)) is not None:
            return solution
        trickles = binaries[(mixed[binaries] > _IN_USE) & (mixed[binaries] < _TRICKLE)]
        if not len(trickles):
            break
        point, fixed = mixed, np.union1d(fixed, trickles)
        point[trickles] = 0.0
    return None


def _solve_open(
    context: WorkerContext,
    start: Floats,
    fixed: Ints,
    binaries: Ints,
    time_left: Callable[[], float],
) -> Floats | None:
    """Restore the products with the binaries continuous, each cost spread over its present use."""
    nlp = Nlp.of(context.program, fixed, start[fixed].round())
    if nlp is None:
        return None
    slp, point, found = Slp(nlp, time_left), nlp.start_from(start), None
    is_open = np.isin(nlp.columns, binaries) & (nlp.linear.cost >= 0)
    cost = nlp.linear.cost.copy()
    # Even a free binary needs a reason to be no larger than it must.
    fixed_costs = np.maximum(cost[is_open], 1e-4 * (np.abs(cost).max(initial=0.0) or 1.0))
    for floor in np.geomspace(0.3, _TRICKLE, _REWEIGHTINGS):
        cost[is_open] = fixed_costs / (point[is_open] + floor)
        if (solved := slp.solve(point, cost, tolerance=1e-4)) is None:
            break
        point = found = solved
    return None if found is None else nlp.expanded(found)


def settle(
    context: WorkerContext, relaxed: Floats, time_left: Callable[[], float]
) -> Floats | None:
    """Return a local optimum from a point in which only the leading decisions are whole."""
    if (
        not context.program.mixtures
        and (found := solve_fixed(context, relaxed, time_left)) is not None
    ):
        return found
    return solve_modes_first(context, relaxed, time_left)


def completed(
    context: WorkerContext, relaxed: LinearModel, values: Floats, seconds: float
) -> tuple[Floats | None, Floats | None]:
    """Fill in the `values` that are NaN: by the MILP `relaxed`, and then by a local solve.

    Returns:
        The MILP's point and the solution. Either is None if its solve finds none in `seconds`.
    """
    known = np.flatnonzero(~np.isnan(values))
    inside = np.clip(values[known], relaxed.lower[known], relaxed.upper[known])
    inside = np.where(relaxed.integer[known], inside.round(), inside)
    if not (pool := context.solve(relaxed.with_fixed(known, inside), seconds, gap=1e-3).pool):
        return None, None
    fixed = np.union1d(known, context.program.decisions)
    point = np.where(relaxed.integer, pool[0].round(), pool[0])
    if (nlp := Nlp.of(context.program, fixed, point[fixed])) is None:
        return point, None
    solved = solve_nlp(nlp, nlp.start_from(point), context.within(seconds))
    return point, None if solved is None else nlp.expanded(solved)


def local_optima(
    context: WorkerContext, relaxed: Floats, seconds: float, cutoff: float = inf, each: bool = False
) -> Iterator[Floats | None]:
    """Yield the outcomes of the two tries of the NLP step. The second is made only if asked for.

    Args:
        context: The worker's context.
        relaxed: The point of a relaxation. The first try fixes all its decisions, and the second
            only its modes.
        seconds: The time for both tries together.
        cutoff: The first try gives up if it cannot get below this.
        each: Whether each try gets `seconds` of its own instead.
    """
    time_left = context.within(seconds)
    yield solve_fixed(context, relaxed, time_left, cutoff)
    yield solve_modes_first(context, relaxed, context.within(seconds) if each else time_left)


def repair(context: WorkerContext, relaxed: Floats, method: str, reopen: bool = False) -> bool:
    """Try to turn a relaxation's point into a better solution.

    Args:
        context: The worker's context.
        relaxed: The point.
        method: The name under which the result's history lists the solution.
        reopen: Whether to try again with only the point's modes fixed. Without an incumbent, that
            is always done.

    Returns:
        Whether it led to a new incumbent.
    """
    for solution in local_optima(context, relaxed, _LONGEST_REPAIR, context.value):
        if submit_if_better(context, solution, method):
            return True
        if not reopen and context.incumbent is not None:
            break
    return False


def submit_if_better(context: WorkerContext, point: Floats | None, method: str) -> bool:
    """Submit a point that beats the incumbent, and return whether it was accepted.

    If the replay refuses it, it is polished and submitted once more. If a divisor or the argument
    of a logarithm is zero in it, ever smaller trickles are tried there.
    """
    if point is None:
        return False
    point = point[: context.program.size]
    return _submit(context, point, method) or _submit_with_trickles(context, point, method)


def _submit(context: WorkerContext, point: Floats, method: str) -> bool:
    if not _is_promising(context, point):
        return False
    if context.submit(point, method):
        return True
    if not _is_promising(context, point) or context.program.size > _MOST_TO_POLISH:
        return False
    point = polished(context.program, point)
    return _is_promising(context, point) and context.submit(point, method)


def _is_promising(context: WorkerContext, point: Floats) -> bool:
    return is_better(context.program.linear.value(point), context.value)


def _submit_with_trickles(context: WorkerContext, point: Floats, method: str) -> bool:
    box, columns, accepted = context.program.linear, context.program.nonzero, False
    if not (np.abs(point[columns]) < _FLOORS[0]).any():
        return False
    rises = (point[columns] > -_IN_USE) & (box.upper[columns] > 0)
    for floor in _FLOORS:
        if not _is_promising(context, point):
            break
        lower, upper = box.lower.copy(), box.upper.copy()
        lower[columns[rises]] = np.clip(floor, lower, upper)[columns[rises]]
        upper[columns[~rises]] = np.clip(-floor, lower, upper)[columns[~rises]]
        start = point.clip(lower, upper)
        found = solve_fixed(context, start, context.within(1.0), context.value, (lower, upper))
        accepted |= found is not None and _submit(context, found, method)
    return accepted
