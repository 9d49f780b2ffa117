"""A convex or concave quadratic form as a sum of squares, which tangents can then enforce.

Cholesky's method with pivoting writes a positive semidefinite matrix as Q = sum_k d_k l_k l_k', so

    x' Q x = sum_k d_k (l_k x)^2,    with every d_k > 0.

Each group of columns that products join is tried by itself. It is rewritten only if what is left of
each entry Q_ij is round-off: at most 4 n eps sqrt(Q_ii Q_jj), for n columns.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from decomp.bridge.forms import CONSTANT, Form, without_zeros
from subproblems.program.arrays import EPSILON, Floats

Pairs = dict[tuple[int, int], float]
_MOST_COLUMNS = 1000  # of a group


def as_squares(
    form: Form,
    signs: Sequence[float],
    is_binary: Callable[[int], bool],
    named: Callable[[Form], int],
) -> Form:
    """The form, with squares in place of each group that is convex when multiplied by a sign.

    Args:
        form: What to rewrite.
        signs: 1 if a convex group would help, -1 if a concave one would, or both.
        is_binary: Tells of a column whether it is binary. Products with binaries are exact already.
        named: Gives a column that equals a linear form.
    """
    form = dict(form)
    for pairs in _groups({key: a for key, a in form.items() if key.__class__ is tuple}):
        columns = sorted({column for pair in pairs for column in pair})
        diagonal = np.array([pairs.get((column, column), 0.0) for column in columns])
        sign = float(np.sign(diagonal[0]))
        if sign not in signs or (sign * diagonal <= 0).any() or len(columns) > _MOST_COLUMNS:
            continue
        if all(is_binary(x) or is_binary(y) for x, y in pairs if x != y):
            continue
        matrix = np.zeros((len(columns), len(columns)))
        matrix[tuple(np.searchsorted(columns, list(pairs)).T)] = list(pairs.values())
        if (squares := _squares(sign * (matrix + matrix.T) / 2)) is None:
            continue
        for pair, number in pairs.items():
            form[pair] -= number  # an earlier group may have added a square of the same sum
        for weight, line in squares:
            terms = {columns[n]: float(line[n]) for n in np.flatnonzero(line)}
            column = named({**terms, CONSTANT: 0.0})
            form[column, column] = form.get((column, column), 0.0) + sign * weight
    return without_zeros(form)


def _groups(pairs: Pairs) -> Iterator[Pairs]:
    partners: dict[int, list[int]] = {}
    for x, y in pairs:
        partners.setdefault(x, []).append(y)
        partners.setdefault(y, []).append(x)
    while partners:
        group: Pairs = {}
        reached = [next(iter(partners))]
        for x in reached:
            reached += (others := partners.pop(x, []))
            group |= {(x, y): pairs[x, y] for y in others if (x, y) in pairs}
        yield group


def _squares(matrix: Floats) -> list[tuple[float, Floats]] | None:
    """The pairs (d, l), or None if the matrix is not positive semidefinite."""
    sizes, squares = np.sqrt(matrix.diagonal()), []
    allowed = 4 * len(matrix) * EPSILON * np.outer(sizes, sizes)
    while (is_left := matrix.diagonal() > allowed.diagonal()).any():
        pivot = int(np.argmax(matrix.diagonal() * is_left))
        line = np.where(np.abs(matrix[pivot]) > allowed[pivot], matrix[pivot], 0.0)
        weight = float(line[pivot])
        squares.append((weight, line / weight))
        matrix = matrix - np.outer(line, line / weight)
    return squares if (np.abs(matrix) <= allowed).all() else None
