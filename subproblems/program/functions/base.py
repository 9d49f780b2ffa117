"""What a function of one variable has to say of itself, and what follows from that.

Every linear enclosure rests on one fact. For any slope s, and all x in [xL, xU],

    least(s) <= f(x) - s x <= most(s),

where the extremes lie at an end of the range, at a kink, or where f'(x) = s. A slope of zero gives
the range of f. The slope f'(t) gives a tangent on the side where f is convex or concave, and that
of the chord gives the envelope on the other side. A poor choice of s is weak, but never wrong.
"""

from abc import ABC, abstractmethod
from math import inf
from typing import ClassVar

import numpy as np

from subproblems.program.arrays import EPSILON, Floats

_ROUND_OFF = 16 * EPSILON  # of f(x) and of s x
_INVERSE_ERROR = 1e-12  # a root or a logarithm magnifies the round-off of its exponent
_UNDERFLOW = 1e-300
_OVERFLOW = 1e100


class Function(ABC):
    """A continuous function on an interval. Its methods take arrays, and may overflow."""

    far: ClassVar[float] = 1e40
    """An end of a range beyond this counts as infinite."""

    @property
    def domain(self) -> tuple[float, float]:
        """The least and the most that x can be. The function may have a pole at an end."""
        return -inf, inf

    @property
    def image(self) -> tuple[float, float]:
        """Limits that the function's values never pass."""
        return -inf, inf

    @property
    def is_undefined_at_zero(self) -> bool:
        """Whether a model's own expression has no value at x = 0, though the domain ends there."""
        return False

    @property
    def keeps_whole(self) -> bool:
        """Whether f(x) is a whole number wherever x is."""
        return False

    @property
    def kink(self) -> float | None:
        """The point at which to divide a range first, as both parts are then easy to enclose."""
        return None

    @abstractmethod
    def value(self, x: Floats) -> Floats:
        """f(x), or its limit at an infinite x or a pole."""

    @abstractmethod
    def slope(self, x: Floats) -> Floats:
        """f'(x), or its limit. NaN at an infinite x stands for a function that stays bounded."""

    @abstractmethod
    def curvature(self, x: Floats) -> Floats:
        """f''(x)."""

    @abstractmethod
    def bend(self, lower: Floats, upper: Floats) -> Floats:
        """1 where the function is convex on the range, -1 where concave, and otherwise 0."""

    @abstractmethod
    def turning_points(self, slope: Floats, lower: Floats, upper: Floats) -> list[Floats]:
        """Points among which `f(x) - slope * x` has its inner extremes. Others do no harm."""

    def preimage(
        self, least: Floats, most: Floats, lower: Floats, upper: Floats
    ) -> tuple[Floats, Floats]:
        """Bounds on those x of a range at which f is from `least` to `most`, before rounding."""
        return lower, upper

    def support(self, slope: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The least and the most of `f(x) - slope * x` on a range, rounded outward."""
        lower = np.where(lower < -self.far, -inf, np.minimum(lower, self.far)).clip(*self.domain)
        upper = np.where(upper > self.far, inf, np.maximum(upper, -self.far)).clip(*self.domain)
        points = self.turning_points(slope, lower, upper)
        x = np.clip(np.broadcast_arrays(slope, lower, upper, *points)[1:], lower, upper)
        heights, line = self.value(x), np.where(slope == 0, 0.0, slope * x)
        runaway = (np.nan_to_num(self.slope(x), posinf=inf, neginf=-inf) - slope) * x
        gaps = np.where(np.isinf(x) & (slope != 0), runaway, heights - line)
        error = np.where(np.isfinite(gaps), _ROUND_OFF * (np.abs(heights) + np.abs(line)), 0.0)
        least, most = np.fmin.reduce(gaps - error), np.fmax.reduce(gaps + error)
        is_lost = (np.abs(x[2:]) > _OVERFLOW).any(axis=0) & (slope != 0)
        return np.where(is_lost, -inf, least), np.where(is_lost, inf, most)

    def range(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The least and the most of f on a range, rounded outward."""
        least, most = np.clip(self.support(np.zeros(lower.shape), lower, upper), *self.image)
        far = Function.far
        return (
            np.where(least < -far, -inf, np.minimum(least, far)),
            np.where(most > far, inf, np.maximum(most, -far)),
        )

    def narrowed(
        self, least: Floats, most: Floats, lower: Floats, upper: Floats
    ) -> tuple[Floats, Floats]:
        """As `preimage`, within the domain and rounded outward."""
        least, most = np.clip([least - _UNDERFLOW, most + _UNDERFLOW], *self.image)
        low, high = self.preimage(least, most, lower, upper)
        low = np.minimum(low, self.far) * np.where(low > 0, 1 - _INVERSE_ERROR, 1 + _INVERSE_ERROR)
        high = np.maximum(high, -self.far) * (1 + np.sign(high) * _INVERSE_ERROR)
        # A bound such as 1e-75, which the allowance for underflow gives, would spoil the scaling.
        low, high = (
            np.where(low > 0, low * (low > 1e-20), low),
            high * ((high > 0) | (high < -1e-20)),
        )
        return (
            np.fmax(np.where(low < -self.far, -inf, low), self.domain[0]),
            np.fmin(np.where(high > self.far, inf, high), self.domain[1]),
        )
