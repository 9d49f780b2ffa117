"""A quadratic form keeps its value as a sum of squares, and an indefinite one is left alone."""

import numpy as np
import pytest

from decomp.bridge.forms import CONSTANT
from decomp.bridge.quadratic import as_squares


class Columns:
    """Random values of some columns. As in the compiler, equal sums share one further column."""

    def __init__(self, count):
        self.values, self._sums = list(np.random.default_rng(0).normal(size=(count, 20))), {}

    def named(self, form):
        key = frozenset((column, a) for column, a in form.items() if a)
        if key not in self._sums:
            self._sums[key] = len(self.values)
            self.values.append(self.value(form))
        return self._sums[key]

    def value(self, form):
        return sum(
            a if key is CONSTANT else a * np.prod([self.values[n] for n in np.ravel(key)], axis=0)
            for key, a in form.items()
        )

    def rewritten(self, form, signs=(1.0, -1.0), binaries=()):
        return as_squares(form, signs, binaries.__contains__, self.named)


def form_of(matrix, first=0):
    pairs = zip(*np.nonzero(np.triu(matrix)), strict=True)
    terms = {(first + int(i), first + int(j)): matrix[i, j] * (1 + (i != j)) for i, j in pairs}
    return {CONSTANT: 1.5, first: -2.0} | terms


def cross_terms(form):
    return {key for key in form if isinstance(key, tuple) and key[0] != key[1]}


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_a_semidefinite_form_becomes_squares_of_the_same_value(sign):
    random = np.random.default_rng(1)
    for _ in range(60):
        size = random.integers(2, 7)
        factor = random.integers(1, 9, (random.integers(1, size + 2), size))
        factor = factor * random.choice([-1, 1], factor.shape) * 2.0 ** random.integers(-3, 4, size)
        form, columns = form_of(sign * factor.T @ factor), Columns(size)
        squares = columns.rewritten(form, [sign])
        assert columns.value(squares) == pytest.approx(columns.value(form), rel=1e-9, abs=1e-8)
        assert not cross_terms(squares)
        assert all(sign * a > 0 for key, a in squares.items() if isinstance(key, tuple))
        assert columns.rewritten(form, [-sign]) == form


@pytest.mark.parametrize("least", [-1.0, -1e-4, -1e-10])
def test_a_form_with_a_negative_eigenvalue_stays_as_it_is(least):
    random = np.random.default_rng(2)
    for size in random.integers(2, 7, 40):
        axes, _ = np.linalg.qr(random.normal(size=(size, size)))
        matrix = axes * np.append(least, random.uniform(1, 5, size - 1)) @ axes.T
        units = 10 ** random.uniform(-4, 4, size)
        form = form_of(matrix * np.outer(units, units))
        assert Columns(size).rewritten(form) == form


def test_each_group_of_columns_is_tried_by_itself():
    bowl, saddle = np.array([[2.0, 1], [1, 3]]), np.array([[1.0, 2], [2, 1]])
    form, columns = form_of(bowl) | form_of(saddle, 2) | form_of(-bowl, 4), Columns(6)
    squares = columns.rewritten(form)
    assert cross_terms(squares) == {(2, 3)}
    assert columns.value(squares) == pytest.approx(columns.value(form))


def test_products_with_binaries_stay():
    form = form_of(np.array([[2.0, 1], [1, 3]]))
    assert Columns(2).rewritten(form, binaries=(1,)) == form


def test_a_new_square_survives_a_later_group_that_has_the_same_sum():
    columns = Columns(3)
    total = columns.named({0: 1.0, 1: 1.0})
    form = form_of(np.ones((2, 2))) | {(2, 2): 1.0, (2, total): 1.0, (total, total): 1.0}
    assert columns.value(columns.rewritten(form)) == pytest.approx(columns.value(form))


def test_a_saddle_of_hundreds_of_round_offs_stays_as_it_is():
    """At x = y = 1e6 it is -0.05, which no sum of squares is."""
    form = form_of(np.array([[1.0, -1], [-1, 1 - 5e-14]]))
    assert Columns(2).rewritten(form) == form
