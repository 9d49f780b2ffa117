"""Many terms `w = f(x)` on the columns of a Program, whatever the units of those columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import nan
from typing import Any, Self

import numpy as np

from subproblems.program.arrays import Bools, Floats, Ints
from subproblems.program.functions.base import Function

_BESIDE_A_POLE = 1e-9  # of a column's unit
_HUGE = 1e60


@dataclass(frozen=True)
class Curves:
    """The terms `w * w_unit = f(x * x_unit)`.

    The methods take and give numbers in the columns' units. The last axis of each array runs over
    the terms.

    Attributes:
        functions: The f of each term.
        columns: A row of columns (w, x) for each term.
        units: A row of powers of two (w_unit, x_unit) for each term.
    """

    functions: tuple[Function, ...]
    columns: Ints
    units: Floats

    @classmethod
    def of(cls, terms: Sequence[tuple[Function, int, int]] = ()) -> Self:
        """The terms (f, w, x), in the model's units."""
        columns = np.array([term[1:] for term in terms], int).reshape(-1, 2)
        return cls(tuple(term[0] for term in terms), columns, np.ones(columns.shape))

    def __len__(self) -> int:
        return len(self.functions)

    def __getitem__(self, chosen: Bools | Ints) -> Self:
        positions = np.arange(len(self))[chosen]
        functions = tuple(self.functions[n] for n in positions.tolist())
        return type(self)(functions, self.columns[positions], self.units[positions])

    def __add__(self, other: Self) -> Self:
        arrays = np.vstack([self.columns, other.columns]), np.vstack([self.units, other.units])
        return type(self)(self.functions + other.functions, *arrays)

    @property
    def w(self) -> Ints:
        """The column of each term's value."""
        return self.columns[:, 0]

    @property
    def x(self) -> Ints:
        """The column of each term's argument."""
        return self.columns[:, 1]

    def moved(self, columns: Ints) -> Self:
        """The same terms on other columns."""
        return replace(self, columns=columns)

    def in_units(self, units: Floats) -> Self:
        """The same terms, once each column of the Program has been divided by its unit."""
        return replace(self, units=self.units * units[self.columns])

    @cached_property
    def _groups(self) -> list[tuple[Function, Ints]]:
        groups: dict[Function, list[int]] = {}
        for position, function in enumerate(self.functions):
            groups.setdefault(function, []).append(position)
        return [(function, np.array(positions)) for function, positions in groups.items()]

    def _each(self, method: Callable[..., Any], *arrays: Floats, results: int = 1) -> Floats:
        """Call a method once for each different function, on the terms that have it."""
        found = np.empty((results, *np.broadcast_shapes(*(array.shape for array in arrays))))
        with np.errstate(all="ignore"):
            for function, own in self._groups:
                found[..., own] = method(function, *(array[..., own] for array in arrays))
        return found

    @cached_property
    def _domains(self) -> Floats:
        return np.array([function.domain for function in self.functions]).reshape(-1, 2).T

    @cached_property
    def kinks(self) -> Floats:
        """Where to divide each argument first, or NaN."""
        return (
            np.array([nan if f.kink is None else f.kink for f in self.functions]) / self.units[:, 1]
        )

    def _inside(self, x: Floats) -> Floats:
        """In the model's units, and a little off an end of the domain, where the slope may jump."""
        unit = self.units[:, 1]
        return np.clip(x * unit, self._domains[0] + _BESIDE_A_POLE * unit, self._domains[1])

    def values(self, x: Floats) -> Floats:
        """f at the nearest point of its domain. It is finite, also at a pole."""
        arguments = np.array([np.clip(x * self.units[:, 1], *self._domains), self._inside(x)])
        exact, near = self._each(lambda f, x: f.value(x), arguments)[0]
        return np.asarray(
            np.where(np.isinf(exact), near, exact).clip(-_HUGE, _HUGE) / self.units[:, 0]
        )

    def slopes(self, x: Floats) -> Floats:
        """The first derivatives, finite in the same way."""
        (slopes,) = self._each(lambda f, x: f.slope(x), self._inside(x))
        return np.asarray(slopes.clip(-_HUGE, _HUGE) * self.units[:, 1] / self.units[:, 0])

    def curvatures(self, x: Floats) -> Floats:
        """The second derivatives, finite in the same way."""
        (curvatures,) = self._each(lambda f, x: f.curvature(x), self._inside(x))
        return np.asarray(curvatures.clip(-_HUGE, _HUGE) * self.units[:, 1] ** 2 / self.units[:, 0])

    def bends(self, lower: Floats, upper: Floats) -> Floats:
        """1 for a term that is convex between these ends of its x, -1 if concave, and else 0."""
        unit = self.units[:, 1]
        return np.asarray(self._each(lambda f, *ends: f.bend(*ends), lower * unit, upper * unit)[0])

    def support(self, slopes: Floats, lower: Floats, upper: Floats) -> Floats:
        """The least and the most of `w - slopes * x` between these ends of x."""
        w_unit, unit = self.units.T
        arrays = slopes * (w_unit / unit), lower * unit, upper * unit
        return np.asarray(self._each(Function.support, *arrays, results=2) / w_unit)

    def tighten(self, lower: Floats, upper: Floats) -> None:
        """Narrow the bounds of all columns in place: each w by its x, and then each x by its w."""
        (w, x), (w_unit, unit) = self.columns.T, self.units.T
        ends = lower[x] * unit, upper[x] * unit
        least, most = self._each(Function.range, *ends, results=2) / w_unit
        np.fmax.at(lower, w, least)
        np.fmin.at(upper, w, most)
        heights = np.minimum(lower[w], upper[w]) * w_unit, upper[w] * w_unit
        least, most = self._each(Function.narrowed, *heights, *ends, results=2) / unit
        np.fmax.at(lower, x, least)
        np.fmin.at(upper, x, most)


NO_CURVES = Curves.of()
