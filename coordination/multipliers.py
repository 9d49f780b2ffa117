"""Rules that move the multipliers towards a higher Lagrangian bound."""

from dataclasses import dataclass
from math import inf, isfinite
from typing import Protocol

import numpy as np

from subproblems.arrays import Floats, Ints

_MOST_PLANES = 60  # per block
_PATIENCE = 8  # rounds without a better value, after which a rule gives up


@dataclass(frozen=True)
class Plane:
    """One point of a block. The block's dual value is at most `constant + slope @ multipliers`."""

    constant: float
    slope: Floats


class MultiplierRule(Protocol):
    def step(self, at: Floats, planes: list[list[Plane]], target: float) -> Floats | None:
        """The next multipliers, or None if it sees nothing more to gain.

        `planes` has the points that each block found `at` these multipliers, the best first.
        `target` is the value of the best solution, which the bound cannot pass.
        """


def _value(at: Floats, planes: list[list[Plane]]) -> float:
    return sum(own[0].constant + float(own[0].slope @ at) for own in planes)


def _room(value: float, target: float) -> float:
    """A guess at how far the bound can still rise."""
    return min(target - value, 0.2 * abs(value) + 1.0) if isfinite(target) else 0.1 * abs(value) + 1


class Subgradient:
    """Polyak's steps, as in Ruiz and Grossmann, "Multiperiod Blend Scheduling Problem"."""

    def __init__(self, widths: Floats) -> None:
        self._widths = widths
        self._best, self._failures, self._factor = -inf, 0, 0.5

    def step(self, at: Floats, planes: list[list[Plane]], target: float) -> Floats | None:
        value = _value(at, planes)
        slope = np.sum([own[0].slope for own in planes], axis=0) / self._widths
        if value > self._best + 1e-5 * abs(value):
            self._best, self._failures = value, 0
        else:
            self._failures, self._factor = self._failures + 1, 0.6 * self._factor
        if self._failures >= _PATIENCE or slope @ slope < 1e-12:
            return None
        length = self._factor * _room(self._best, target) / (slope @ slope)
        return np.asarray(at + length * slope / self._widths)


class ProximalBundle:
    """Maximises each block's planes, less a penalty on the distance from the best multipliers.

    Distances are weighted by the widths of the linked columns, which makes them free of units.
    """

    def __init__(self, widths: Floats) -> None:
        self._widths = widths
        self._planes: list[list[Plane]] = []
        self._centre = np.zeros(len(widths))
        self._best, self._promised, self._reach, self._failures = -inf, 0.0, 0.0, 0

    def step(self, at: Floats, planes: list[list[Plane]], target: float) -> Floats | None:
        value = _value(at, planes)
        older = self._planes or [[] for _ in planes]
        self._planes = [[*new, *old][:_MOST_PLANES] for new, old in zip(planes, older, strict=True)]
        if self._best == -inf:
            slope = np.sum([own[0].slope for own in planes], axis=0) / self._widths
            self._reach = 0.2 * _room(value, target) / max(float(slope @ slope), 1e-9)
        elif value - self._best > 0.5 * self._promised:
            self._reach *= 2
        elif value - self._best < -self._promised:
            self._reach *= 0.6
        self._failures = 0 if value > self._best + 1e-5 * abs(value) else self._failures + 1
        if value > self._best:
            self._best, self._centre = value, at
        move, self._promised = self._best_move()
        if self._failures >= _PATIENCE or self._promised < 1e-5 * (1 + abs(self._best)):
            return None
        return self._centre + move

    def _best_move(self) -> tuple[Floats, float]:
        """Solve the dual: weights on each block's planes, by accelerated projected gradients."""
        planes = [plane for own in self._planes for plane in own]
        block = np.repeat(np.arange(len(self._planes)), [len(own) for own in self._planes])
        slopes = np.array([plane.slope for plane in planes])
        heights = np.array([plane.constant for plane in planes]) + slopes @ self._centre
        slopes = slopes / self._widths
        curvature = self._reach * slopes @ slopes.T
        pace = 1 / max(np.abs(curvature).sum(axis=1).max(), 1e-12)
        weights = ahead = _onto_simplices(np.zeros(len(planes)), block)
        for step in range(600):
            before = weights
            weights = _onto_simplices(ahead - pace * (heights + curvature @ ahead), block)
            ahead = weights + step / (step + 3) * (weights - before)
        move = self._reach * weights @ slopes
        return move / self._widths, float(weights @ (heights + slopes @ move)) - self._best


def _onto_simplices(values: Floats, block: Ints) -> Floats:
    """The nearest nonnegative weights that add up to 1 in each block (Michelot's method)."""
    active = np.ones(len(values), bool)
    while True:
        shift = (np.bincount(block, values * active) - 1) / np.bincount(block, active)
        weights = values - shift[block]
        if (weights[active] >= 0).all():
            return np.asarray(weights * active)
        active &= weights >= 0
