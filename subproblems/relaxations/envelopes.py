"""Linear relaxations of products `w = x * y`, with x in [xL, xU] and y in [yL, yU].

McCormick's envelope multiplies out (x - xL)(y - yL) >= 0 and its three siblings:

    w >= xL y + yL x - xL yL        w <= xU y + yL x - xU yL
    w >= xU y + yU x - xU yU        w <= xL y + yU x - xL yU

A row with an infinite bound is left out, and the forms below need all four bounds.

Piecewise McCormick (PMCR) cuts the range of y at b_0 < ... < b_N. A binary z_n chooses the piece,
and x_n stands for x z_n:

    sum z_n = 1,    sum x_n = x,    xL z_n <= x_n <= xU z_n,
    sum b_(n-1) z_n <= y <= sum b_n z_n,
    w >= xL y + sum b_(n-1) (x_n - xL z_n),    and likewise at the other three corners.

Normalised multiparametric disaggregation (NMDT) writes y with P decimal digits. A binary z_kl says
that place l has the digit k, and x_kl stands for x z_kl in the same way:

    y = yL   + (yU - yL) (sum k 10^-l z_kl + 10^-P r),    0 <= r <= 1,
    w = yL x + (yU - yL) (sum k 10^-l x_kl + 10^-P v),

where only v = x r is relaxed, by McCormick's envelope. So 10 P binaries give 10^P pieces.

Sources: Ruiz and Grossmann, "Multiperiod Blend Scheduling Problem", slide "Outer Approximation
Method", for the envelope. Castillo Castillo, Castro and Mahalec, "Global optimization of nonlinear
blend-scheduling problems", section 4, describe PMCR and NMDT as their model PR.
"""

from collections.abc import Sequence

import numpy as np

from subproblems.program.arrays import Floats, Ints
from subproblems.program.builder import LinearBuilder
from subproblems.program.linear import LinearModel

Ends = tuple[Floats, Floats]


def add_mccormick(builder: LinearBuilder, box: LinearModel, products: Ints) -> None:
    """Add McCormick's envelope of each product (w, x, y), from the bounds in `box`."""
    w, x, y = products.T
    _add_envelope(builder, w, x, y, *factor_ends(box.lower, box.upper, products))


def factor_ends(lower: Floats, upper: Floats, products: Ints) -> tuple[Ends, Ends]:
    """The bounds of x, and those of y, for McCormick's envelope.

    If one factor is fixed, any number serves for the other, so zero replaces an infinite bound.
    """
    ends = np.array([lower, upper])[:, products[:, 1:]]
    ends[np.isinf(ends) & (ends[0] == ends[1])[:, ::-1]] = 0.0
    return (ends[0, :, 0], ends[1, :, 0]), (ends[0, :, 1], ends[1, :, 1])


def _add_envelope(
    builder: LinearBuilder,
    w: Ints,
    x: Ints,
    y: Ints,
    x_ends: Ends,
    y_ends: Ends,
) -> None:
    for x_side, a in enumerate(x_ends):
        for y_side, b in enumerate(y_ends):
            # (x - a)(y - b) is nonnegative when a and b are ends of the same side.
            sign = 1 if x_side == y_side else -1
            has = np.isfinite(a) & np.isfinite(b)
            terms = (w[has], sign), (x[has], -sign * b[has]), (y[has], -sign * a[has])
            builder.rows(*terms, lower=-sign * a[has] * b[has])


def _add_choice(builder: LinearBuilder, box: LinearModel, x: Ints, count: int) -> tuple[Ints, Ints]:
    """Binaries that choose one of `count` pieces, and each x times each binary."""
    chosen = builder.binaries(count)[None, :]
    builder.rows((chosen, 1), lower=1, upper=1)
    lower, upper = np.repeat(box.lower[x], count), np.repeat(box.upper[x], count)
    copies = builder.columns(len(lower), np.minimum(lower, 0), np.maximum(upper, 0))
    builder.rows((copies, 1), (np.tile(chosen[0], len(x)), -upper), upper=0)
    builder.rows((copies, 1), (np.tile(chosen[0], len(x)), -lower), lower=0)
    copies = copies.reshape(len(x), count)
    builder.rows((copies, 1), (x, -1), lower=0, upper=0)
    return chosen, copies


def add_piecewise(
    builder: LinearBuilder, box: LinearModel, products: Ints, breakpoints: Sequence[float]
) -> None:
    """Add the piecewise McCormick envelopes of products that all have the same factor y.

    Its range in `box` is cut at the breakpoints that lie inside it.
    """
    w, x, y = products.T
    low, high = box.lower[y[0]], box.upper[y[0]]
    grid = np.array([low, *sorted(b for b in set(breakpoints) if low < b < high), high])
    starts, ends = grid[None, :-1], grid[None, 1:]
    chosen, copies = _add_choice(builder, box, x, len(grid) - 1)
    builder.rows((y[0], 1), (chosen, -starts), lower=0)
    builder.rows((y[0], 1), (chosen, -ends), upper=0)
    for x_side, a in enumerate((box.lower[x], box.upper[x])):
        for y_side, b in enumerate((starts, ends)):
            sign = 1 if x_side == y_side else -1
            corner = (chosen, sign * a[:, None] * b)
            builder.rows((w, sign), (copies, -sign * b), (y, -sign * a), corner, lower=0)
    for square in np.flatnonzero(x == y):  # tangents below, and the piece's chord above
        builder.rows((w[square], 1), (y[0], -2 * grid), lower=-(grid**2))
        chord = (copies[[square]], -(starts + ends)), (chosen, starts * ends)
        builder.rows((w[square], 1), *chord, upper=0)


def add_nmdt(builder: LinearBuilder, box: LinearModel, products: Ints, digits: int) -> None:
    """Add the NMDT relaxation, with so many digits, of products that all have the same factor y."""
    w, x, y = products.T
    low, width = box.lower[y[0]], box.upper[y[0]] - box.lower[y[0]]
    y_terms, w_terms = [], []
    for place in range(1, digits + 1):
        chosen, copies = _add_choice(builder, box, x, 10)
        worth = width * np.arange(10)[None, :] / 10**place
        y_terms.append((chosen, -worth))
        w_terms.append((copies, -worth))
    # The remainder is scaled to [0, 1], so that its envelope has no tiny entries.
    rest = np.repeat(builder.columns(1, 0, 1), len(x))
    x_rest = builder.columns(len(x), np.minimum(box.lower[x], 0), np.maximum(box.upper[x], 0))
    unit = np.zeros(len(x)), np.ones(len(x))
    _add_envelope(builder, x_rest, x, rest, (box.lower[x], box.upper[x]), unit)
    step = width / 10**digits
    builder.rows((y[0], 1), *y_terms, (rest[0], -step), lower=low, upper=low)
    builder.rows((w, 1), (x, -low), *w_terms, (x_rest, -step), lower=0, upper=0)
