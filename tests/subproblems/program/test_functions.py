"""Each function of one variable, against the standard library and a dense sample of its points."""

import math
from math import inf

import numpy as np
import pyomo.environ as pyo
import pytest

from coordination.state.clock import Clock
from decomp import Problem
from decomp.bridge.compiler import Compiled
from subproblems.program.functions.curves import Curves
from subproblems.program.functions.kinds import Abs, Cos, Exp, Log, Power, Sin, Softplus, XLogX
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.lp import Lp

EXPONENTS = (2.0, 3.0, 4.0, 7.0, 0.01, 0.5, 0.6, 0.999, 1.001, 1.5, -0.5, -1.0, -2.0, -3.0)
FORMULAS = {
    Exp(): math.exp,
    Exp(10.0): lambda x: 10.0**x,
    Exp(0.5): lambda x: 0.5**x,
    Log(): math.log,
    Log(10.0): math.log10,
    Abs(): abs,
    XLogX(): lambda x: x * math.log(x),
    Softplus(): lambda x: max(x, 0) + math.log1p(math.exp(-abs(x))),
    Sin(): math.sin,
    Cos(): math.cos,
    **{Power(p): lambda x, p=p: math.pow(x, p) for p in EXPONENTS},
}
SIZES = (1e-30, 1e-9, 0.3, 1.0, math.pi / 2, 4.0, 40.0, 800.0, 9e6, 1e12, 1e50, inf)
ENDS = (0.0, *SIZES, *(-size for size in SIZES))


@pytest.fixture(params=FORMULAS, ids=str)
def function(request):
    return request.param


def one(*numbers):
    return [np.array([number], float) for number in numbers]


def height(function, x):
    """NaN where Python has no value."""
    try:
        return FORMULAS[function](x)
    except (ValueError, OverflowError):
        return math.nan


def samples(function, count=40):
    """Ranges, which may be single points, infinite or partly outside the domain, with points."""
    random = np.random.default_rng(0)
    for _ in range(count):
        low, high = np.sort(random.choice(ENDS, 2))
        far = random.choice([-1, 1], 100) * 10 ** random.uniform(-35, 60, 100)
        near = np.clip(0.0, low, high) + np.linspace(-7, 7, 141)
        x = np.concatenate([ENDS, far, near]).clip(low, high)
        x = np.unique(x[np.isfinite(x) & (x >= function.domain[0])])
        w = np.array([height(function, point) for point in x.tolist()])
        if (has_value := np.isfinite(w)).any():
            yield low, high, x[has_value], w[has_value]


def test_values_and_derivatives_are_those_of_the_formula(function):
    curves = Curves.of([(function, 0, 1)]).in_units(np.array([8.0, 0.25]))
    for x in (-2.7, -0.4, 0.2, 1.0, 3.3):
        left, middle, right = (height(function, x + step) for step in (-1e-4, 0, 1e-4))
        if x > 0 or function.domain[0] < 0:
            (at,) = one(4 * x)
            assert 8 * curves.values(at) == pytest.approx(middle, rel=1e-14)
            assert 32 * curves.slopes(at) == pytest.approx((right - left) / 2e-4, rel=1e-5)
            second = (left - 2 * middle + right) / 1e-8
            assert 128 * curves.curvatures(at) == pytest.approx(second, rel=1e-4, abs=1e-6)


def test_values_and_derivatives_are_finite_at_a_pole_and_outside_the_domain(function):
    curves, at = Curves.of([(function, 0, 1)]), np.array([[-1e3], [-1e-12], [-0.0], [0.0], [1e3]])
    assert np.isfinite([curves.values(at), curves.slopes(at), curves.curvatures(at)]).all()


def test_the_support_holds_every_point_at_every_slope(function):
    curves = Curves.of([(function, 0, 1)])
    sizes = np.array([1e-9, 0.01, 0.7, 1.0, 1.2, 30.0, 1e9])
    slopes = np.concatenate([[0.0], sizes, -sizes])[:, None]
    for low, high, x, w in samples(function):
        least, most = curves.support(slopes, *one(low, high))
        gaps = w - slopes * x
        assert ((least <= gaps) & (gaps <= most)).all(), (low, high)


def test_the_support_is_reached(function):
    curves, slopes = Curves.of([(function, 0, 1)]), np.linspace(-3, 3, 13)[:, None]
    for low, high in [(0.25, 2.0), (0.5, 20.0)] + [(-9.0, 2.0)] * (function.domain[0] < 0):
        x = np.append(np.linspace(low, high, 4000), np.clip(0.0, low, high))
        gaps = np.array([height(function, point) for point in x.tolist()]) - slopes * x
        least, most = curves.support(slopes, *one(low, high))[..., 0]
        assert least == pytest.approx(gaps.min(axis=1), rel=1e-9, abs=1e-3)
        assert most == pytest.approx(gaps.max(axis=1), rel=1e-9, abs=1e-3)


@pytest.mark.parametrize("units", [(1.0, 1.0), (2.0**-20, 2.0**12)], ids=["plain", "scaled"])
def test_ranges_and_preimages_keep_every_point(function, units):
    random, units = np.random.default_rng(1), np.array(units)
    curves = Curves.of([(function, 0, 1)]).in_units(units)
    for low, high, x, w in samples(function):
        a, b = np.sort(random.choice(w, 2))
        for least, most in ((-inf, inf), (a, b), (a, a), (a, inf), (-inf, b)):
            lower, upper = np.array([least, low]) / units, np.array([most, high]) / units
            curves.tighten(lower, upper)
            # A height that has underflowed is not the function's own.
            kept = (least <= w) & (w <= most) & ((np.abs(w) > 1e-290) | (x == 0))
            points = np.column_stack([w, x])[kept]
            # Python rounds the height too, which may be all that puts it within the limits.
            slopes = np.abs(curves.slopes(points[:, 1:] / units[1])) * units[0] / units[1]
            with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
                blur = np.nan_to_num(4e-16 * np.abs(points[:, :1]) / slopes) * [0, 1]
            assert (lower * units <= points + blur).all(), (low, high, least, most)
            assert (points - blur <= upper * units).all(), (low, high, least, most)


def test_a_function_bends_as_it_says(function):
    curves = Curves.of([(function, 0, 1)])
    for low, high in np.sort(np.random.default_rng(2).uniform(-7, 7, (40, 2))):
        if low > function.domain[0]:
            w = np.array([height(function, x) for x in np.linspace(low, high, 30).tolist()])
            assert (curves.bends(*one(low, high)) * np.diff(w, 2) >= -1e-12).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_root_reaches_zero_though_its_argument_has_a_rounded_weight(sign):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 3), initialize=3)
    m.cost = pyo.Objective(expr=(sign * (1 - m.x / 3)) ** 0.1)
    program = Compiled(Problem(m), Clock()).program
    assert Lp(Relaxation().build(program)).solve() <= pyo.value(m.cost) == 0
