"""Duals and reduced costs for a user's model, from a final local solve.

With the discrete decisions of the solution held, sequential LP goes on from it on the model's own
expressions. Each step minimises their tangents within move limits, with penalised slacks on the
nonlinear rows. A variable's limit is halved when it turns back. The solve ends when no move limit
has a price, for then the LP's duals meet the Karush-Kuhn-Tucker conditions of the model.

A dual is the change in the objective for a unit rise of the constraint's limit, in either sense.
That is the convention of both Pyomo and AMPL. It proves nothing, and no bound rests on it.
"""

import logging
from dataclasses import dataclass, replace
from math import inf, isfinite
from time import monotonic
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap

from decomp.bridge.tangents import HeldModel, NoTangent, Tangents
from decomp.errors import notice, noticing
from decomp.formats.result import Result
from decomp.solving.model_case import ModelCase
from subproblems.program.arrays import Floats
from subproblems.program.builder import LinearBuilder
from subproblems.solvers.lp import Lp

_MOST_STEPS = 200
_FIRST_MOVE, _LEAST_MOVE, _LARGEST_MOVE = 1e-3, 1e-7, 0.25  # of a variable's size
_SETTLED, _USABLE = 1e-6, 1e-2  # errors in the conditions
_FIRST_PENALTY, _LAST_PENALTY = 1e3, 1e9  # times the objective's size, for a row of size 1
_SMALL_TERM = 1e-2  # of the objective's largest term; errors are relative to at least this
_SAME_OBJECTIVE = 1e-3


@dataclass(frozen=True)
class Duals:
    """The prices at a local optimum.

    Attributes:
        constraints: A `ComponentMap` with the dual of each active constraint.
        variables: A `ComponentMap` with the reduced cost of each free continuous variable in use.
    """

    constraints: Any
    variables: Any

    @property
    def by_suffix(self) -> dict[str, Any]:
        """Both maps, under the names of Pyomo's suffixes."""
        return {"dual": self.constraints, "rc": self.variables}


@dataclass(frozen=True)
class _Step:
    """The answer of one LP. `error` tells how far its duals are from meeting the conditions."""

    point: Floats
    objective: float
    duals: Floats
    reduced_costs: Floats
    error: float
    uses_slack: bool


def duals_of(case: ModelCase, result: Result) -> Duals | None:
    """Find the duals that go with a result's solution. The model is only read.

    Returns:
        None if the result has no solution, or if the local solve fails, which a notice then says.
    """
    if not (values := case.values_in(result)):
        return None
    try:
        model = HeldModel(case.scope, values)
        step = _local_optimum(model, monotonic() + _seconds_after(result))
    except NoTangent as error:
        notice(f"no duals are given: {error}")
        return None
    except Exception as error:  # the solution must outlive a fault here
        notice(f"no duals are given: internal error: {error!r}")
        return None
    if step is None or step.error > _USABLE:
        notice("no duals are given: the final local solve did not converge")
        return None
    reached, stated = model.sign * step.objective, result.objective
    if stated is not None and abs(reached - stated) > _SAME_OBJECTIVE * max(abs(stated), 1):
        notice(f"the duals are those of a local optimum with the objective {reached:.6g}")
    duals = ComponentMap((constraint, 0.0) for constraint in model.idle)
    duals.update(zip(model.constraints, (0.0 + model.sign * step.duals).tolist(), strict=False))
    costs = zip(model.variables, (0.0 + model.sign * step.reduced_costs).tolist(), strict=False)
    return Duals(duals, ComponentMap(costs))


def duals_with_warnings(case: ModelCase, result: Result) -> Duals | None:
    """As `duals_of`, but the notices go to the log and to the warnings of the result."""
    with noticing() as notices:
        duals = duals_of(case, result)
    for text in notices:
        logging.getLogger("decomp").warning(text)
    result.warnings.extend([text for text in notices if text not in result.warnings])
    return duals


def load_duals(case: ModelCase, result: Result) -> None:
    """Fill the model's import suffixes `dual` and `rc`."""
    if duals := duals_with_warnings(case, result):
        case.fill_suffixes(duals.by_suffix)


def _seconds_after(result: Result) -> float:
    """What the search has left of the time limit, but at least a twentieth of it, and 1 s."""
    limit = (result.options or {}).get("time_limit")
    return inf if limit is None else max(limit - (result.seconds or 0), limit / 20, 1.0)


def _local_optimum(model: HeldModel, until: float) -> _Step | None:
    """The step with the least error; None if no LP could be solved."""
    point, best, penalty = model.start, None, _FIRST_PENALTY
    sizes = np.maximum(np.abs(point), np.minimum(model.upper - model.lower, 1.0))
    moves, last = np.full(len(point), _FIRST_MOVE), np.zeros(len(point))
    for _ in range(_MOST_STEPS):
        reach = np.where(model.is_curved, moves * sizes, inf)
        step = _step(model.tangents(point), point, reach, penalty, until)
        if step is None:
            break
        if best is None or step.error < best.error:
            best = step
        if step.error <= _SETTLED or monotonic() > until:
            break
        if step.uses_slack:
            penalty = min(10 * penalty, _LAST_PENALTY)
        change = step.point - point
        at_limit = np.abs(change) >= 0.99 * reach
        growth = np.where(change * last < 0, 0.5, np.where(at_limit & (change * last > 0), 1.3, 1))
        moves = np.clip(moves * growth, _LEAST_MOVE, _LARGEST_MOVE)
        point, last = step.point, change
    return best


def _step(
    tangents: Tangents, point: Floats, reach: Floats, penalty: float, until: float
) -> _Step | None:
    """Solve the LP of one step. Its columns are the changes in the variables."""
    linear, count = tangents.linear, len(point)
    reach = np.append(reach, tangents.kink_reach)
    lower, upper = np.maximum(linear.lower, -reach), np.minimum(linear.upper, reach)
    sizes = np.append(np.maximum(np.abs(point), 1.0), np.ones(linear.size - count))
    worth = float((np.abs(linear.cost) * sizes).max(initial=0.0)) + tangents.curvature or 1.0
    row_sizes = np.maximum(abs(linear.matrix) @ sizes, 1e-9)
    soft = tangents.curved_rows
    builder = LinearBuilder(replace(linear, lower=lower, upper=upper))
    prices = penalty * worth / row_sizes[soft]
    for side in (1.0, -1.0):
        builder.put(soft, builder.columns(len(soft), cost=prices), side)
    elastic = builder.finish()
    while True:
        lp = Lp(elastic)
        if not isfinite(lp.estimate(max(until - monotonic(), 0.0))):
            return None
        answer = lp.point()
        if (exact := tangents.with_exact_kinks(elastic, answer)) is None:
            break
        elastic = exact
    change, slack = answer[: linear.size], answer[linear.size :].reshape(2, -1).sum(axis=0)
    duals = lp.row_duals()
    reduced = linear.cost - duals @ linear.matrix
    is_limited = np.where(reduced > 0, lower > linear.lower, upper < linear.upper)
    is_limited |= np.isinf(np.where(reduced > 0, lower, upper))
    terms = np.abs(linear.cost) + np.abs(duals) @ abs(linear.matrix)
    unpriced = np.abs(reduced) / (terms + worth / sizes * _SMALL_TERM)
    unmet = np.maximum(linear.row_lower, -linear.row_upper).clip(0) / row_sizes
    uses_slack = bool((slack > 1e-9 * row_sizes[soft]).any())
    error = max(unpriced[is_limited].max(initial=0.0), unmet[soft].max(initial=0.0))
    gain = float(linear.cost @ change)
    if len(soft) or tangents.curvature:  # the slopes are those of the point that the step leaves
        error = max(error, abs(gain) / (worth * _SMALL_TERM))
    return _Step(
        point + change[:count],
        linear.offset + gain,
        duals,
        np.where(is_limited, 0.0, reduced),
        inf if uses_slack else error,
        uses_slack,
    )
