"""Finite bounds for the columns that relaxations need them on, and the test for unboundedness.

Envelopes need both bounds of each factor, a chord needs those of its function's argument, and a
big-M value needs one bound of each column in its row. They are derived, never invented: by
propagation, by OBBT, by `ratios.py`, and from each disjunction, since

    min over the disjuncts of their lower bounds <= x <= max of their upper bounds.

Where none follows, a relaxation leaves out the rows that would need it.

A feasible Program is unbounded if there is a ray: a direction d with c d < 0 that moves no row and
no column towards a finite limit, and no column of a product or a function at all.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import inf

import numpy as np

from subproblems.program.arrays import Bools, Floats
from subproblems.program.linear import activity_range
from subproblems.program.program import ALWAYS, Program
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.lp import Lp
from subproblems.tightening.obbt import optimised_bounds
from subproblems.tightening.ratios import with_ratio_bounds


def _open_sides(program: Program) -> tuple[Bools, Bools]:
    """The rows whose lower, and whose upper, limit has a condition but no finite big-M."""
    box = program.linear
    can_apply = (program.row_condition != ALWAYS) & np.append(box.upper > 0, False)[
        program.row_condition
    ]
    least, most = activity_range(box.matrix, box.lower, box.upper)
    return (
        can_apply & np.isfinite(box.row_lower) & np.isinf(least),
        can_apply & np.isfinite(box.row_upper) & np.isinf(most),
    )


def missing_bounds(program: Program) -> Bools:
    """The infinite bounds that a relaxation needs: a mask of lower and upper by columns."""
    box = program.linear
    below, above = (side.astype(float) for side in _open_sides(program))
    rising, falling = box.matrix.maximum(0), -box.matrix.minimum(0)
    needed = np.array([below @ rising + above @ falling, above @ rising + below @ falling]) > 0
    factors = program.products[~program.is_square, 1:]
    needed[:, factors[(box.lower < box.upper)[factors].all(axis=1)]] = True
    needed[:, program.curves.x[program.needs_chord]] = True
    return np.asarray(needed & np.isinf([box.lower, box.upper]))


def derive_bounds(
    program: Program,
    private: Mapping[int, int],
    quotients: Mapping[int, int],
    time_left: Callable[[], float],
) -> Program:
    """The Program with as many of its missing bounds as can be derived in the time left.

    `private` maps each column that matters only under a condition to that condition, and
    `quotients` each column that stands for a quotient to its divisor. That a Program has no
    solution is left for the search to prove.
    """
    open_ends = inf
    while (now := np.isinf([program.linear.lower, program.linear.upper]).sum()) < open_ends:
        open_ends = now
        program = program.with_bounds(*_propagated(program))
        columns = np.flatnonzero(missing_bounds(program).any(axis=0))
        if not len(columns) or time_left() <= 0:
            break
        relaxed = Relaxation(ratios=True).build(program)
        if Lp(replace(relaxed, cost=0 * relaxed.cost), presolve=False).solve(time_left()) == inf:
            break
        lower, upper = program.linear.lower.copy(), program.linear.upper.copy()
        lower[columns], upper[columns] = optimised_bounds(relaxed, columns, inf, time_left)
        program = _by_disjuncts(program.with_bounds(lower, upper), private, time_left)
        if len(wanted := np.flatnonzero(missing_bounds(program).any(axis=0))):
            program = with_ratio_bounds(program, wanted, quotients, private, time_left)
    return program


def _propagated(program: Program) -> tuple[Floats, Floats]:
    """The last bounds before any contradiction, which is for an LP to confirm."""
    model = program.unconditional()
    for _ in range(20):
        bounds = program.propagated(model, rounds=1)
        if bounds is None or np.array_equal(bounds, [model.lower, model.upper]):
            break
        model = replace(model, lower=bounds[0], upper=bounds[1])
    return model.lower, model.upper


def _by_disjuncts(
    program: Program, private: Mapping[int, int], time_left: Callable[[], float]
) -> Program:
    """What every disjunct of a disjunction implies holds always."""
    box = program.linear
    lower, upper = box.lower.copy(), box.upper.copy()
    open_rows = box.rows_with(np.isinf(upper - lower)) & (program.row_condition != ALWAYS)
    wanted = set(program.row_condition[open_rows].tolist())

    def implied(condition: int) -> tuple[Floats, Floats] | None:
        if upper[condition] == 0:
            return None
        rows = np.isin(program.row_condition, (ALWAYS, condition))
        model = replace(box.with_rows(rows), lower=lower, upper=upper)
        bounds = program.propagated(model.with_fixed(np.array([condition]), 1))
        own = np.array([column for column in private if private[column] == condition], int)
        if bounds is None:
            upper[condition] = 0
            lower[own] = upper[own] = np.clip(1, lower[own], upper[own])  # zero may be a pole
            return None
        # Held at a pole, a column would leave no solution to the other disjuncts either.
        free = np.setdiff1d(
            own, program.nonzero[np.abs(bounds).max(axis=0)[program.nonzero] < 1e-9]
        )
        lower[free], upper[free] = np.array(bounds)[:, free]
        return bounds

    is_shared = ~np.isin(np.arange(box.size), list(private))
    terms = program.terms.columns
    is_shared[terms[np.isin(terms[:, 1:], list(private)).any(axis=1), 0]] = False
    for conditions in program.disjunctions if missing_bounds(program).any() else ():
        if wanted.intersection(conditions.tolist()) and time_left() > 0:
            if possible := list(filter(None, map(implied, conditions))):
                lower[is_shared] = np.min([low for low, _ in possible], axis=0)[is_shared]
                upper[is_shared] = np.max([high for _, high in possible], axis=0)[is_shared]
            wanted -= set(conditions.tolist())
    for condition in wanted & set(private.values()):
        implied(condition)
    return program.with_bounds(lower, upper)


def has_improving_ray(program: Program, seconds: float) -> bool:
    """Whether any solution can be made better without end."""
    if program.linear.box_bound() > -inf:
        return False
    can_apply = np.append(program.linear.upper > 0, True)[program.row_condition]  # ALWAYS is -1
    model = program.linear.with_rows(can_apply).with_fixed(program.terms.columns.ravel(), 0.0)

    def recede(ends: Floats, open_end: float) -> Floats:
        return np.where(np.isinf(ends), open_end, 0.0)

    cone = replace(
        model,
        lower=recede(model.lower, -1),
        upper=recede(model.upper, 1),
        row_lower=recede(model.row_lower, -inf),
        row_upper=recede(model.row_upper, inf),
        offset=0.0,
    )
    lp = Lp(cone)
    if not -inf < lp.estimate(seconds) < 0:
        return False
    # An LP's tolerance is absolute, so a short step could pass for a ray.
    ray = np.clip(lp.point(), cone.lower, cone.upper)
    ray[np.abs(ray) < 1e-12] = 0.0
    drift, round_off = cone.matrix @ ray, 1e-10 * (abs(cone.matrix) @ np.abs(ray))
    stays = (cone.row_lower - round_off <= drift) & (drift <= cone.row_upper + round_off)
    return bool(stays.all() and cone.cost @ ray < -1e-9 * np.abs(cone.cost) @ np.abs(ray))
