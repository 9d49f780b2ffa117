"""Sets of compositions, by their vertices.

A composition is a point of the simplex of origins. A row g cuts a set down to `g @ shares <= 0`.
The new vertices come from the double description method, in whole numbers, so no round-off can
lose a composition.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from math import gcd
from operator import and_, mul

import numpy as np


@dataclass(frozen=True, eq=False)
class Polytope:
    """A convex set of compositions.

    The limits are numbered as they were added, after one for each origin's share being 0 or more.
    A set of limits is an integer with a bit for each.

    Attributes:
        rays: The vertices, each as whole numbers in proportion to its shares.
        tight: For each vertex, the limits that it lies on.
        limits: The number of limits.
        strict: The limits whose own plane does not belong to the set.
    """

    rays: tuple[tuple[int, ...], ...]
    tight: tuple[int, ...]
    limits: int
    strict: int = 0

    @classmethod
    def simplex(cls, origins: int) -> "Polytope":
        """Return the set of all mixes of so many origins."""
        rays = tuple(tuple(int(i == j) for j in range(origins)) for i in range(origins))
        return cls(rays, tuple(2**origins - 1 - 2**i for i in range(origins)), origins)

    @property
    def is_empty(self) -> bool:
        """Whether it has no point, or only points on a plane that does not belong to it."""
        return not self.rays or bool(reduce(and_, self.tight) & self.strict)

    @cached_property
    def vertices(self) -> np.ndarray:
        """The shares, by vertex and origin."""
        return np.array([[part / sum(ray) for part in ray] for ray in self.rays])

    def without(self, absent: int) -> "Polytope":
        """Return the face on which the origins with these bits have no share."""
        kept = [n for n, tight in enumerate(self.tight) if tight & absent == absent]
        rays, tight = tuple(self.rays[n] for n in kept), tuple(self.tight[n] for n in kept)
        return Polytope(rays, tight, self.limits, self.strict)

    def cut(self, row: np.ndarray, strict: bool = False) -> "Polytope":
        """Return the part with `row @ shares <= 0`; if `strict`, with `row @ shares < 0`."""
        whole, bit = whole_numbers(row), 1 << self.limits
        excess = [sum(map(mul, whole, ray)) for ray in self.rays]
        inside = [n for n, value in enumerate(excess) if value <= 0]
        rays = [self.rays[n] for n in inside]
        tight = [self.tight[n] | bit * (excess[n] == 0) for n in inside]
        for outer in (n for n, value in enumerate(excess) if value > 0):
            for inner in (n for n in inside if excess[n] < 0):
                shared = self.tight[outer] & self.tight[inner]
                if sum(other & shared == shared for other in self.tight) == 2:  # an edge
                    pairs = zip(self.rays[inner], self.rays[outer], strict=True)
                    ray = [excess[outer] * a - excess[inner] * b for a, b in pairs]
                    divisor = gcd(*ray)
                    rays.append(tuple(part // divisor for part in ray))
                    tight.append(shared | bit)
        return Polytope(tuple(rays), tuple(tight), self.limits + 1, self.strict | bit * strict)


def whole_numbers(row: np.ndarray) -> list[int]:
    """Return whole numbers in exactly the proportions of `row`."""
    ratios = [float(value).as_integer_ratio() for value in row]
    scale = max(below for _, below in ratios)  # each is a power of two
    return [above * (scale // below) for above, below in ratios]
