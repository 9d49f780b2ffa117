"""Propagation and narrowing keep every point, in exact arithmetic."""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import inf

import numpy as np
import pytest

from subproblems.program.program import Mixture
from subproblems.program.propagation import product_range, propagate
from subproblems.relaxations.box_lp import BoxLp
from subproblems.tightening.narrowing import narrowed, narrowed_by_lps, with_tight_big_m
from tests.support import linear_model, plain_program

NO_PRODUCTS = np.zeros((0, 3), int)


@pytest.mark.parametrize("huge", [1e9, 1e16, 1e20, 1e40, inf])
def test_a_limit_is_not_lost_beside_a_huge_term(huge):
    model = linear_model([0, 0], [[1, 1]], [(-inf, 5.3)], upper=[huge, 1], lower=[-huge, 0.25])
    assert 5.05 <= propagate(model, NO_PRODUCTS)[1][0] < 5.05 + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_implied_bounds_are_rounded_outward(seed):
    random = np.random.default_rng(seed)
    for _ in range(50):
        row, lower = random.random(4) + 0.1, random.random(4) * 10.0 ** random.integers(-3, 9, 4)
        limit = row @ lower + random.random()
        model = linear_model(np.zeros(4), [row], [(-inf, limit)], upper=1e12, lower=lower)
        terms = [Fraction(a) * Fraction(b) for a, b in zip(row, lower, strict=True)]
        for upper, factor, own in zip(propagate(model, NO_PRODUCTS)[1], row, terms, strict=True):
            exact = (Fraction(limit) - sum(terms) + own) / Fraction(factor)
            assert exact <= Fraction(upper) < exact + Fraction(1e-4)


def test_the_range_of_a_product_is_rounded_outward():
    x, y = np.random.default_rng(0).normal(size=(2, 200))
    for a, b, least, most in zip(x, y, *product_range(x, x, y, y), strict=True):
        assert Fraction(least) <= Fraction(a) * Fraction(b) <= Fraction(most)


def test_a_root_is_rounded_outward():
    for square in np.random.default_rng(0).random(50) + 1:
        model = linear_model([0, 0], upper=[square, 9], lower=[square, 0])
        (_, least), (_, most) = propagate(model, np.array([[0, 1, 1]]))
        assert Fraction(least) ** 2 <= Fraction(square) <= Fraction(most) ** 2 < square + 1e-9


def test_round_off_in_the_data_is_no_contradiction():
    model = linear_model([0, 0], [[1, 1]], [(-inf, 0.3 - 1e-12)], lower=[0.1, 0.2])
    assert propagate(model, NO_PRODUCTS) is not None
    assert propagate(replace(model, row_upper=np.array([0.29])), NO_PRODUCTS) is None


@pytest.mark.parametrize("sign", [1, -1])
def test_a_whole_number_is_not_lost_to_round_off_in_the_data(sign):
    model = linear_model([0], [[sign * 0.1]], [(-inf, 0.3 - 1e-12)], 10, [0], lower=-10)
    assert sign * propagate(model, NO_PRODUCTS)[sign > 0][0] == 3


@pytest.mark.parametrize(("side", "switch"), list(product([1, -1], [1, -1])))
def test_a_needless_big_m_shrinks_and_the_points_stay(side, switch):
    on = 0.3 + 1e9 * (switch > 0)
    limits = (-inf, on) if side > 0 else (-on, inf)
    model = linear_model([0, 0], [[side, side * switch * 1e9]], [limits], [7.7, 1], [1])
    tight = with_tight_big_m(model)
    assert abs(tight.matrix).max() == pytest.approx(7.4)
    for binary in (0, 1):
        stated, now = (
            Fraction(m.row_upper[0] if side > 0 else -m.row_lower[0])
            - side * Fraction(m.matrix[0, 1]) * binary
            for m in (model, tight)
        )
        assert min(stated, Fraction(7.7)) <= now < min(stated, Fraction(7.7)) + Fraction(1e-9)


def test_the_big_m_of_an_equation_stays():
    model = linear_model([0, 0], [[1, -1e9]], [(0.3, 0.3)], [7.7, 1], [1])
    assert with_tight_big_m(model) is model


def test_a_cutoff_narrows_the_bounds_and_keeps_the_points_that_reach_it():
    program = plain_program(linear_model([1, 2], upper=1e9, offset=1e-3), [])
    assert narrowed(program).linear.upper.tolist() == [1e9, 1e9]
    upper = narrowed(program, cutoff=10.001).linear.upper
    assert ((upper > [10, 5]) & (upper < [10.001, 5.001])).all()


def test_a_cutoff_is_not_lost_beside_a_huge_constant():
    model = linear_model([1], offset=-1e12 - 0.3).with_cutoff(-1e12)
    assert Fraction(model.row_upper[0]) >= Fraction(-1e12) - Fraction(model.offset)


def test_lps_narrow_what_no_single_row_does():
    rows, limits = [[1, 1, 0], [1, -1, 0]], [(-3, 3), (-5, 5)]
    model = linear_model([0, 0, 0], rows, limits, [1e9, 1e9, 1e18], [0], [-1e9, -1e9, 0])
    program = plain_program(model, [(2, 0, 0)])
    assert narrowed(program).linear.upper[0] > 1e8
    box = narrowed_by_lps(program, inf, lambda: 10.0).linear
    assert (box.lower[0], box.upper[0], round(box.upper[2])) == (-4, 4, 16)


def test_the_limits_of_a_mixture_follow_the_bounds_and_never_go_below_them():
    program = plain_program(linear_model(np.zeros(6), upper=[3, 4, 1, 2, 3, 4]), [])
    parts = np.array([[2, 3], [4, 5]])
    mixture = Mixture(np.array([0, 1]), parts, 1e9, np.full(2, 1e9), np.eye(2))
    (limited,) = narrowed(replace(program, mixtures=(mixture,))).mixtures
    assert 7 <= limited.whole_limit < 7.001
    assert ((limited.part_limits >= [3, 7]) & (limited.part_limits < [3.001, 7.001])).all()


@pytest.mark.parametrize("huge", [1e9, 1e17, 1e20])
def test_a_row_of_a_disjunct_keeps_its_limit_in_a_huge_box(huge):
    model = linear_model([0, 0], [[0.7, 0]], [(-inf, 5.3)], [huge, 1], [1])
    program = replace(plain_program(model, []), row_condition=np.array([1]))
    rows = BoxLp(program).rows(model.lower, model.upper)
    reach, slack = Fraction(rows.row_upper[0]), Fraction(rows.matrix[0, 1])
    assert reach - slack >= Fraction(5.3)
    assert reach >= Fraction(0.7) * Fraction(huge)
    chosen = BoxLp(program).rows(np.array([0.0, 1.0]), model.upper)
    assert (chosen.row_upper[0], chosen.matrix[0, 1]) == (5.3, 0)


@pytest.mark.parametrize(("weight", "limit"), [(0.1 + 0.2, 0.3), (-0.3, 0.3 - (0.1 + 0.2))])
def test_round_off_in_a_limit_does_not_fix_a_binary(weight, limit):
    model = linear_model([1], [[weight]], [(-inf, limit)], upper=1.0, integer=[0])
    box = narrowed(plain_program(model, [])).linear
    assert (box.lower[0], box.upper[0]) == (0, 1)
