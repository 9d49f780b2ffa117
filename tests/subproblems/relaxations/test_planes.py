"""No plane and no piece cuts off a point of a curve, whose height numpy gives."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from subproblems.program.functions.curves import Curves
from subproblems.program.functions.kinds import Abs, Cos, Exp, Log, Power, Sin, XLogX
from subproblems.program.program import Program
from subproblems.relaxations.box_lp import BoxLp
from subproblems.relaxations.planes import first_planes, planes_at
from subproblems.relaxations.relaxation import Relaxation

FORMULAS = {
    Exp(): np.exp,
    Exp(0.5): lambda x: 0.5**x,
    Log(): np.log,
    Log(10.0): np.log10,
    Abs(): np.abs,
    XLogX(): lambda x: x * np.log(x),
    Sin(): np.sin,
    Cos(): np.cos,
    **{Power(p): lambda x, p=p: x**p for p in (3.0, 4.0, 0.6, 1.5, -0.5, -1.0, -2.0)},
}
POSITIVE = [(0.0, 1e-6), (0.0, 3.0), (0.5, 12.0), (2.0, 2.0001), (1e-4, 300.0)]
FINITE = [*POSITIVE, (-3.0, 2.0), (-40.0, 40.0), (-5.0, 0.0)]
RANGES = [*FINITE, (2.0, 2.0), (1.0, 1e12), (0.0, inf), (7.0, inf), (-inf, -1.0), (-inf, inf)]

pytestmark = [
    pytest.mark.parametrize("function", FORMULAS, ids=str),
    pytest.mark.parametrize("units", [(1.0, 1.0), (2.0**7, 2.0**-9)], ids=["plain", "scaled"]),
]


def cases(function, units, ranges):
    """Programs of the columns (w, x) in these units, each with rows of points on its curve."""
    random, empty = np.random.default_rng(0), Program.of_columns(2)
    curves = Curves.of([(function, 0, 1)]).in_units(np.array(units))
    for low, high in ranges:
        if low < function.domain[0]:
            continue
        even = np.linspace(max(low, min(high, 0) - 50), min(high, max(low, 0) + 50), 201)
        far = random.choice([-1, 1], 100) * 10 ** random.uniform(-12, 13, 100)
        x = np.append(even, far).clip(low, high)
        with np.errstate(all="ignore"):
            w = FORMULAS[function](x)
        lower, upper = np.array([[-inf, low], [inf, high]]) / units
        curves.tighten(lower, upper)
        program = replace(empty.with_bounds(lower, upper), functions=curves)
        yield program, np.column_stack([w, x])[np.abs(w) < 1e200] / units


def holds(model, points):
    """Whether each point meets the rows and bounds, but for the round-off of adding up a row."""
    rows, round_off = points @ model.matrix.T, 1e-15 * (np.abs(points) @ abs(model.matrix).T)
    in_rows = (model.row_lower - round_off <= rows) & (rows <= model.row_upper + round_off)
    return in_rows.all(axis=1) & ((model.lower <= points) & (points <= model.upper)).all(axis=1)


def test_no_plane_cuts_off_a_point(function, units):
    for program, points in cases(function, units, RANGES):
        curves, ends = program.functions, (program.linear.lower[1:], program.linear.upper[1:])
        w, x = points.T
        asked = [planes_at(curves, *ends, x[::10, None], np.array(side)) for side in (1.0, -1.0)]
        for planes in (first_planes(curves, *ends), *asked):
            assert (planes.excess(w, x) <= 0).all(), ends


def test_a_plane_on_the_outer_side_touches_the_curve(function, units):
    ((program, points),) = cases(function, units, [(0.2, 1.4)])
    curves, ends = program.functions, (program.linear.lower[1:], program.linear.upper[1:])
    w, x = points.T[:, :, None]
    excess = planes_at(curves, *ends, x, curves.bends(*ends)).excess(w, x)
    assert excess == pytest.approx(0, abs=1e-12)


def test_every_point_fits_the_piece_that_it_lies_in(function, units):
    for program, points in cases(function, units, FINITE):
        low, high = program.linear.lower[1], program.linear.upper[1]
        grid = low + (high - low) * np.array([0, 0.001, 0.3, 0.5, 0.9])
        tangents = {0: tuple(points[::50, 1])}
        model = Relaxation(breakpoints={1: tuple(grid)}, tangents=tangents).build(program)
        chosen = np.eye(len(grid))[np.searchsorted(grid, points[:, 1], "right") - 1]
        assert holds(model, np.hstack([points, chosen, chosen * points[:, 1:]])).all(), (low, high)


def test_planes_that_moved_in_one_box_hold_in_the_next(function, units):
    (first, points), *others = cases(function, units, [(0.5, 12.0), *RANGES])
    cost = np.array([units[0], -0.3 * units[1]]) * (-1 if isinstance(function, Log) else 1)
    lp = BoxLp(replace(first, linear=replace(first.linear, cost=cost)))
    lp.touch(points[7])
    bound, _ = lp.solve(first.linear.lower, first.linear.upper, inf, rounds=6)
    assert -inf < bound <= (points @ cost).min()
    for program, points in others:
        assert holds(lp.model(program.linear.lower, program.linear.upper), points).all()
