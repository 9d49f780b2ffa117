"""From a scenario's pieces to one cut, cost >= level + slopes @ x, that is high at a point x'.

Any slopes give a valid cut, with the least level that a piece allows. The best ones support the
convex envelope of the scenario's cost over the box for x. They are found in two steps.

- For the variables that are inside their range at x', the slopes are Lagrangian multipliers. They
  maximise min (cost - p (x - x')), with the other variables held. The level method moves them.
- For those at a bound, such as binaries, the slopes are lifted one after the other, each as far
  as the planes of all pieces allow. That loses nothing at x'.

Sources: Sen and Sherali, "Decomposition with branch-and-cut approaches for two-stage stochastic
mixed-integer programming"; Lemarechal, Nemirovskii and Nesterov, "New variants of bundle methods".
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, isfinite

import numpy as np

from coordination.scenarios.pieces import Pieces, least_of
from coordination.scenarios.stages import Scenario
from subproblems.program.arrays import Bools, Floats

_MOST_POINTS = 80


@dataclass(frozen=True)
class Question:
    """What the master asks of each scenario.

    Attributes:
        x: The first stage at which the cut is to be high.
        near: A point beside it, towards the interior, whose duals are less degenerate.
        lower: The least values for which the cut has to hold.
        upper: The greatest.
        divisions: How many pieces a scenario may divide; with None, only its LP is asked.
        steps: How often its multipliers may move.
        tolerance: A loss of this much in one scenario does not matter.
    """

    x: Floats
    near: Floats
    lower: Floats
    upper: Floats
    divisions: int | None = None
    steps: int = 0
    tolerance: float = 0.0

    @property
    def inside(self) -> Bools:
        """Whether each variable is off its bounds."""
        return np.minimum(self.x - self.lower, self.upper - self.x) > 1e-7 * (
            self.upper - self.lower
        )


@dataclass(frozen=True)
class Reply:
    """One scenario's cut.

    Attributes:
        level: Its value at zero.
        slopes: Its slope in each variable.
        value: The scenario's bound with the first stage held at the point.
        is_exact: Whether dividing the scenario further would not raise that.
        spread: By how much the cut falls short of it, times how far the scenario would rather move
            each variable.
        relaxed: The lowest point of the scenario's relaxation with the first stage held, if known.
    """

    level: float
    slopes: Floats
    value: float
    is_exact: bool
    spread: Floats
    relaxed: Floats | None = None


class CutMaker:
    """Answers the master's questions for one scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self._pieces = Pieces(scenario)
        self._places, self._costs = np.zeros((0, len(scenario.first))), np.zeros(0)
        self._prices = np.zeros(len(scenario.first))

    def reply(self, question: Question, time_left: Callable[[], float]) -> Reply:
        """Return the cut for a question."""
        pieces, near, none = self._pieces, question.near, np.zeros(len(question.x))
        if question.divisions is None:
            level, slopes = pieces.undivided(near, time_left())
            pieces.found.clear()
            return Reply(level, slopes, level + float(slopes @ question.x), False, none)
        held = pieces.ask(near, near, none, question.divisions, time_left)
        spread = none
        planes, prices = pieces.planes(near, near, none), held.slopes * question.inside
        value = float((planes[0] + planes[1] @ question.x).min())
        if question.inside.any() and isfinite(held.bound):
            planes, prices, spread = self._priced(question, prices, held.bound, time_left)
        pieces.found.clear()
        level, slopes = lifted(*planes, prices, question)
        loss = value - level - slopes @ question.x if isfinite(level + value) else 0.0
        return Reply(level, slopes, value, held.is_exact, max(loss, 0.0) * spread, held.point)

    def _priced(
        self, question: Question, prices: Floats, most: float, time_left: Callable[[], float]
    ) -> tuple[tuple[Floats, Floats], Floats, Floats]:
        """The pieces' planes at the best multipliers, those, and how far the lowest point lies."""
        pieces, near, inside = self._pieces, question.near, question.inside
        lower, upper = np.where(inside, [question.lower, question.upper], near)
        widths = np.where(inside, upper - lower, 1.0)
        self._remember(lower, upper, question)
        earlier = self._prices * inside
        if self._promise(earlier, near) > self._promise(prices, near):
            prices = earlier
        best, top = -inf, most
        kept = pieces.planes(lower, upper, prices), prices, np.zeros(len(near))
        divisions = -(-(question.divisions or 0) // max(question.steps, 1))
        for _ in range(question.steps):
            enough = most - question.tolerance - float(prices @ near)
            answer = pieces.ask(lower, upper, prices, divisions, time_left, enough)
            self._remember(lower, upper, question)
            if not isfinite(answer.bound):
                break
            # A point of a piece that has since been divided may lie below all that is left.
            self._costs = np.maximum(self._costs, answer.bound + self._places @ prices)
            if (height := answer.bound + float(prices @ near)) > best:
                away = 0 * near if answer.point is None else answer.point[-len(near) :] - near
                best, kept = height, (pieces.planes(lower, upper, prices), prices, np.abs(away))
            if answer.bound >= enough or time_left() <= 0:
                break
            prices, ways = kept[1], (near - self._places) * inside / widths
            heights, top = self._costs + (near - self._places) @ prices, most
            while top - best > max(question.tolerance, 1e-12 * abs(best), 1e-15):
                aim = best + 0.6 * (top - best)
                if (move := shortest_move(ways, aim - heights)) is not None:
                    prices = prices + move / widths
                    break
                top = aim
            else:
                if answer.is_exact:
                    break
        self._prices = kept[1]
        return kept

    def _promise(self, prices: Floats, near: Floats) -> float:
        return float((self._costs + (near - self._places) @ prices).min(initial=inf))

    def _remember(self, lower: Floats, upper: Floats, question: Question) -> None:
        """Keep the latest points that lie in this box."""
        found, self._pieces.found = self._pieces.found, []
        places = np.vstack([self._places, *(place for place, _ in found)])
        costs = np.append(self._costs, [cost for _, cost in found])
        margin = 1e-3 * (question.upper - question.lower) + 1e-6
        is_in = ((places >= lower - margin) & (places <= upper + margin)).all(axis=1)
        self._places, self._costs = places[is_in][-_MOST_POINTS:], costs[is_in][-_MOST_POINTS:]


def shortest_move(rows: Floats, least: Floats) -> Floats | None:
    """Return the shortest m with `rows @ m >= least`, or None (Lawson and Hanson, chapter 23)."""
    from scipy.optimize import nnls

    if (unit := least.max(initial=0.0)) <= 0:
        return None
    table, target = np.vstack([rows.T, least / unit]), np.append(np.zeros(rows.shape[1]), 1.0)
    try:
        residual = table @ nnls(table, target)[0] - target
    except RuntimeError:
        return None
    return None if residual[-1] > -1e-6 else np.asarray(-unit * residual[:-1] / residual[-1])


def lifted(
    levels: Floats, slopes: Floats, prices: Floats, question: Question
) -> tuple[float, Floats]:
    """Return a cut below all these planes, with `prices` as its slopes on the inner variables."""
    levels, slopes = levels[levels < inf], slopes[levels < inf]
    if not len(levels) or levels.min() == -inf:
        return levels.min(initial=inf), np.zeros(len(prices))
    x, lower, upper, inside = question.x, question.lower, question.upper, question.inside
    heights = least_of(levels, slopes - prices, *np.where(inside, [lower, upper], x))
    room, cut = heights - heights.min(), prices.copy()
    outer = np.flatnonzero(~inside & (upper > lower))
    ways = (np.where(x - lower < upper - x, 1, -1) * (upper - lower))[outer]
    rises = slopes[:, outer] * ways  # of each plane, to the other bound
    chosen = rises.min(axis=0)
    for share in (1 / max(len(outer), 1), 0.3, 1.0):  # so that the first does not take all room
        for n, own in enumerate(rises.T):
            before = chosen[n]
            chosen[n] = (np.maximum(own, before) + share * room).min()
            used = np.maximum(chosen[n] - own, 0.0) - np.maximum(before - own, 0.0)
            room = np.maximum(room - used, 0.0)
    cut[outer] = chosen / ways
    return float(least_of(levels, slopes - cut, lower, upper).min()), cut
