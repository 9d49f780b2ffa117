"""The functions of one variable. To add one, write its class here and name it in the bridge."""

from dataclasses import dataclass
from math import e, inf, log, pi
from typing import ClassVar

import numpy as np

from subproblems.program.arrays import Floats
from subproblems.program.functions.base import Function

Ends = tuple[Floats, Floats]


@dataclass(frozen=True)
class Exp(Function):
    """`base ** x`, for a positive base other than 1."""

    base: float = e

    @property
    def image(self) -> tuple[float, float]:
        return 0.0, inf

    def value(self, x: Floats) -> Floats:
        return np.exp(x) if self.base == e else np.power(self.base, x)

    def slope(self, x: Floats) -> Floats:
        return log(self.base) * self.value(x)

    def curvature(self, x: Floats) -> Floats:
        return log(self.base) ** 2 * self.value(x)

    def bend(self, lower: Floats, upper: Floats) -> Floats:
        return np.ones(lower.shape)

    def turning_points(self, slope: Floats, lower: Floats, upper: Floats) -> list[Floats]:
        return [np.log(np.abs(slope / log(self.base))) / log(self.base)]

    def preimage(self, least: Floats, most: Floats, lower: Floats, upper: Floats) -> Ends:
        low, high = np.sort(np.log([least, most]) / log(self.base), axis=0)
        return low, high


@dataclass(frozen=True)
class Log(Function):
    """The logarithm to a base above 1."""

    base: float = e

    @property
    def domain(self) -> tuple[float, float]:
        return 0.0, inf

    @property
    def is_undefined_at_zero(self) -> bool:
        return True

    def value(self, x: Floats) -> Floats:
        return np.log(x) / log(self.base)

    def slope(self, x: Floats) -> Floats:
        return 1 / (log(self.base) * np.abs(x))

    def curvature(self, x: Floats) -> Floats:
        return -self.slope(x) / x

    def bend(self, lower: Floats, upper: Floats) -> Floats:
        return -np.ones(lower.shape)

    def turning_points(self, slope: Floats, lower: Floats, upper: Floats) -> list[Floats]:
        return [self.slope(slope)]

    def preimage(self, least: Floats, most: Floats, lower: Floats, upper: Floats) -> Ends:
        return np.power(self.base, least), np.power(self.base, most) + 1e-300


@dataclass(frozen=True)
class Power(Function):
    """`x ** exponent`. Only a positive whole exponent allows a negative x."""

    exponent: float

    @property
    def keeps_whole(self) -> bool:
        return self.exponent > 0 and self.exponent % 1 == 0

    @property
    def _is_odd(self) -> bool:
        return self.keeps_whole and self.exponent % 2 == 1

    @property
    def domain(self) -> tuple[float, float]:
        return -inf if self.keeps_whole else 0.0, inf

    @property
    def image(self) -> tuple[float, float]:
        return -inf if self._is_odd else 0.0, inf

    @property
    def is_undefined_at_zero(self) -> bool:
        return self.exponent < 0

    @property
    def kink(self) -> float | None:
        return 0.0 if self._is_odd else None

    def value(self, x: Floats) -> Floats:
        return np.power(x + 0.0, self.exponent)  # the sum turns -0.0 into 0.0

    def slope(self, x: Floats) -> Floats:
        return self.exponent * np.power(x + 0.0, self.exponent - 1)

    def curvature(self, x: Floats) -> Floats:
        return self.exponent * (self.exponent - 1) * np.power(x + 0.0, self.exponent - 2)

    def bend(self, lower: Floats, upper: Floats) -> Floats:
        if self._is_odd:
            return np.where(lower >= 0, 1.0, -1.0 * (upper <= 0))
        return np.full(lower.shape, -1.0 if 0 < self.exponent < 1 else 1.0)

    def turning_points(self, slope: Floats, lower: Floats, upper: Floats) -> list[Floats]:
        x = np.abs(slope / self.exponent) ** (1 / (self.exponent - 1))
        return [x, -x] if self.keeps_whole else [x]

    def preimage(self, least: Floats, most: Floats, lower: Floats, upper: Floats) -> Ends:
        ends = np.array([least, most]) + 0.0
        roots = np.copysign(np.abs(ends) ** (1 / self.exponent), ends)
        low, high = np.sort(roots, axis=0)
        if self.keeps_whole and not self._is_odd:
            return _either_sign(low, high, lower, upper)
        return low, high + 1e-300 * (high == 0)


@dataclass(frozen=True)
class Abs(Function):
    """The absolute value. It also stands for `min` and `max`."""

    @property
    def keeps_whole(self) -> bool:
        return True

    @property
    def image(self) -> tuple[float, float]:
        return 0.0, inf

    @property
    def kink(self) -> float | None:
        return 0.0

    def value(self, x: Floats) -> Floats:
        return np.abs(x)

    def slope(self, x: Floats) -> Floats:
        return np.sign(x)

    def curvature(self, x: Floats) -> Floats:
        return np.zeros(x.shape)

    def bend(self, lower: Floats, upper: Floats) -> Floats:
        return np.ones(lower.shape)

    def turning_points(self, slope: Floats, lower: Floats, upper: Floats) -> list[Floats]:
        return [np.zeros(slope.shape)]

    def preimage(self, least: Floats, most: Floats, lower: Floats, upper: Floats) -> Ends:
        return _either_sign(least, most, lower, upper)


def _either_sign(inner: Floats, outer: Floats, lower: Floats, upper: Floats) -> Ends:
    """Bounds on an x whose size is from `inner` to `outer`."""
    hole = inner * (1 - 1e-6)
    return (
        np.where((hole > 0) & (lower > -hole), inner, -outer),
        np.where((hole > 0) & (upper < hole), -inner, outer),
    )


@dataclass(frozen=True)
class XLogX(Function):
    """`x * log(x)`, as in an entropy of mixing."""

    @property
    def domain(self) -> tuple[float, float]:
        return 0.0, inf

    @property
    def is_undefined_at_zero(self) -> bool:
        return True

    def value(self, x: Floats) -> Floats:
        return np.where(x > 0, x * np.log(x), 0.0)

    def slope(self, x: Floats) -> Floats:
        return np.log(x) + 1

    def curvature(self, x: Floats) -> Floats:
        return 1 / x

    def bend(self, lower: Floats, upper: Floats) -> Floats:
        return np.ones(lower.shape)

    def turning_points(self, slope: Floats, lower: Floats, upper: Floats) -> list[Floats]:
        return [np.exp(slope - 1)]

    def preimage(self, least: Floats, most: Floats, lower: Floats, upper: Floats) -> Ends:
        return np.where(least > 0, 1.0, 0.0), np.clip(most + 1, 1, inf)  # since x log(x) >= x - 1


@dataclass(frozen=True)
class Softplus(Function):
    """`log(1 + exp(x))`, as in a logistic loss."""

    @property
    def image(self) -> tuple[float, float]:
        return 0.0, inf

    def value(self, x: Floats) -> Floats:
        return np.logaddexp(0.0, x)

    def slope(self, x: Floats) -> Floats:
        return np.exp(-self.value(-x))

    def curvature(self, x: Floats) -> Floats:
        return self.slope(x) * self.slope(-x)

    def bend(self, lower: Floats, upper: Floats) -> Floats:
        return np.ones(lower.shape)

    def turning_points(self, slope: Floats, lower: Floats, upper: Floats) -> list[Floats]:
        slope = np.clip(slope, 0, 1)
        return [np.clip(np.log(slope) - np.log1p(-slope), -800, 800)]  # further out it is a line

    def preimage(self, least: Floats, most: Floats, lower: Floats, upper: Floats) -> Ends:
        low, high = (w + np.log(-np.expm1(-w)) for w in (least, most))
        return low - 1e-12, high + 1e-12  # near x = 0, the two terms cancel


@dataclass(frozen=True)
class Sin(Function):
    """The sine, in radians."""

    far: ClassVar[float] = 1e7  # further out, round-off would misplace the turning points

    @property
    def image(self) -> tuple[float, float]:
        return -1.0, 1.0

    def value(self, x: Floats) -> Floats:
        return np.sin(x)

    def slope(self, x: Floats) -> Floats:
        return np.cos(x)

    def curvature(self, x: Floats) -> Floats:
        return -self.value(x)

    def bend(self, lower: Floats, upper: Floats) -> Floats:
        least, most = self.range(lower, upper)
        return np.where(most <= 0, 1.0, -1.0 * (least >= 0))

    def _with_slope(self, slope: Floats) -> list[Floats]:
        return [np.arccos(slope), -np.arccos(slope)]

    def turning_points(self, slope: Floats, lower: Floats, upper: Floats) -> list[Floats]:
        """From one period to the next the extremes move evenly, so the first and the last do."""
        first = np.where(np.isinf(lower), np.minimum(upper, 0) - 7, lower)
        last = np.where(np.isinf(upper), np.maximum(lower, 0) + 7, upper)
        return [
            x + 2 * pi * whole((end - x) / (2 * pi))
            for x in self._with_slope(np.clip(slope, -1, 1))
            for whole, end in ((np.ceil, first), (np.floor, last))
        ]


@dataclass(frozen=True)
class Cos(Sin):
    """The cosine, in radians."""

    def value(self, x: Floats) -> Floats:
        return np.cos(x)

    def slope(self, x: Floats) -> Floats:
        return -np.sin(x)

    def _with_slope(self, slope: Floats) -> list[Floats]:
        return [-np.arcsin(slope), pi + np.arcsin(slope)]
