"""Smoothed sums over rows, for the kernels of `sweep`.

A row has a value for each amount on the grid: the logarithm to the base 2 of a weight. The *soft
maximum* of some values is the logarithm of the sum of their weights. Each row is followed by one
lane of `NEVER`, so that it can be read a little before its start and after its end.

Where `smooth` is False, the plain maximum stands in for the soft one. It is several times as quick,
and is as good for a choice that is next to never made.
"""

from typing import Any, cast

import numpy as np

from decomp.problems.blend.compiled import LANES
from decomp.problems.blend.compiled.jit import inlined, routine
from decomp.problems.blend.compiled.lanes import (
    exp2,
    first,
    larger,
    largest,
    load,
    log2,
    ramp,
    row,
    smaller,
    spread,
    store,
    summed,
)

NEVER, _ZERO = cast(float, np.float32(-1e30)), cast(Any, np.float32(0))
_FAR_APART = 24.0  # the smaller of two such weights is lost in single precision
Row = Any  # a pointer from `lanes.row`


def new_rows(count: int, width: int) -> np.ndarray:
    """Return a table of rows in which every amount is impossible."""
    length = width + LANES
    memory = np.full((count + 2) * length, NEVER)
    start = length - memory.ctypes.data % 64 // 4  # on a line of the processor's cache
    return memory[start : start + count * length].reshape(count, length)


@inlined
def is_possible(value: float) -> bool:
    return value > 0.5 * NEVER


@inlined
def soft(a: float, b: float) -> float:
    """Return the soft maximum of two numbers."""
    peak = np.float32(max(a, b))
    is_alone = abs(a - b) > _FAR_APART
    return peak + (_ZERO if is_alone else first(log2(exp2(spread(min(a, b) - peak)) + 1.0)))


@inlined
def only_from(least: int, most: int, start: int) -> Any:
    """Return the lanes from `start` of a row that is 0 from `least` to `most`, and else NEVER."""
    inside = smaller(ramp(start - least), spread(most) - ramp(start))
    return larger(smaller(inside, spread(0.0)), spread(-1.0)) * -NEVER


@inlined
def fill(out: Row, value: float, width: int) -> None:
    for i in range(0, width, LANES):
        store(out, i, spread(value))


@inlined
def scale(out: Row, values: Row, factor: float, shift: float, width: int) -> None:
    """out = factor * values + shift."""
    for i in range(0, width, LANES):
        store(out, i, load(values, i) * factor + shift)


@inlined
def add(out: Row, a: Row, b: Row, width: int) -> None:
    for i in range(0, width, LANES):
        store(out, i, larger(load(a, i) + load(b, i), spread(NEVER)))


@inlined
def either(out: Row, a: Row, b: Row, width: int, smooth: bool) -> None:
    """out = the soft maximum of a and b."""
    for i in range(0, width, LANES):
        x, y = load(a, i), load(b, i)
        peak = larger(x, y)
        store(out, i, peak + log2(exp2(smaller(x, y) - peak) + 1.0) if smooth else peak)


@inlined
def joined(a: Row, b: Row, width: int, smooth: bool) -> float:
    """Return the soft maximum of a + b over all amounts."""
    peaks, total = spread(NEVER), spread(0.0)
    for i in range(0, width, LANES):
        peaks = larger(peaks, load(a, i) + load(b, i))
    peak = largest(peaks)
    if not smooth:
        return peak
    for i in range(0, width, LANES):
        total = total + exp2(load(a, i) + load(b, i) - peak)
    return peak + first(log2(spread(summed(total))))


@routine
def convolve(
    out: Row,
    levels: Row,
    way: int,
    top: int,
    amounts: Row,
    least: int,
    most: int,
    end: int,
    smooth: bool,
) -> None:
    """out[i] = the soft maximum of out[i] and all amounts[f] + levels[i + way * f], up to `end`.

    `way` is 1 or -1, f goes from `least` to `most`, and no level above `top` is possible.
    """
    for i in range(0, end + 1, LANES):
        last = min(most, top - i if way > 0 else i + LANES - 1)
        peak = load(out, i)
        for f in range(least, last + 1):
            peak = larger(peak, load(levels, i + way * f) + amounts[f])
        if smooth:
            total = exp2(load(out, i) - peak)
            for f in range(least, last + 1):
                total = total + exp2(load(levels, i + way * f) + amounts[f] - peak)
            peak = peak + log2(total)
        store(out, i, larger(peak, spread(NEVER)))


@routine
def gather(
    out: Row,
    table: np.ndarray,
    start: int,
    count: int,
    slopes: np.ndarray,
    slot: int,
    stride: int,
    base: float,
    width: int,
    smooth: bool,
) -> None:
    """out[i] = the soft maximum of table[start + k][i] + slopes[slot + k * stride] * (base + i)."""
    for i in range(0, width, LANES):
        amount, peak, total = ramp(base + i), spread(NEVER), spread(1e-18)
        for k in range(count):
            slope = slopes[slot + k * stride]
            if is_possible(slope):
                peak = larger(peak, load(row(table, start + k), i) + amount * slope)
        if smooth and count > 1:
            for k in range(count):
                slope = slopes[slot + k * stride]
                if is_possible(slope):
                    value = load(row(table, start + k), i) + amount * slope - peak
                    total = total + exp2(smaller(value, spread(1.0)))
            peak = peak + log2(total)
        store(out, i, peak)


@inlined
def mean_amount(a: Row, b: Row, slope: float, base: float, whole: float, width: int) -> float:
    """Return the sum of all amounts, each with the log-weight a + b + slope * amount - whole."""
    total = spread(0.0)
    for i in range(0, width, LANES):
        amount = ramp(base + i)
        weight = load(a, i) + load(b, i) + amount * slope - whole
        total = total + amount * exp2(smaller(weight, spread(1.0)))
    return summed(total)
