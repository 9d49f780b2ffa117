"""A linear relaxation of the NLP in `cycle`, for spatial branch and bound. It is our own.

The symbols are those of `terms`, and T is the length of the cycle. A box bounds the tank sizes, T,
and some ratios `z / T` of linear forms z; each bounded quantity is a "side" of the box. The
nonlinear terms of the cost are relaxed as follows:

    sqrt(size)   its secant over the box
    setups / T   tangents, as it is convex
    t Q t / T    a linear part, plus `weight z^2 / T` along each eigenvector z of Q: tangents
                 if the weight is positive, and else the secant over `low T <= z <= high T`
    e w / T      McCormick's envelope, over the ranges of `e / T` and `w / T`
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
from scipy.sparse import csr_array

from decomp.modelling import LinearModel, Lp
from decomp.problems.tank_sizing.cycle import Cycles

_PAD = 1e-6
_MOST_CUTTING = 12
_USUAL_COST = 500.0  # of an LP, which suits its tolerances


@dataclass(frozen=True)
class Solved:
    """The outcome of the relaxation over one box.

    Attributes:
        bound: A proven lower bound on the cost in the box.
        point: The LP's point. It is None if the box is cut off, or if the LP failed.
        errors: By side of the box, how much the relaxation underestimates the cost at that point.
    """

    bound: float
    point: np.ndarray | None = None
    errors: np.ndarray | None = None


class Relaxation:
    """The relaxation of `cycles`. A box has a row of low ends and a row of high ends, by side.

    Attributes:
        forms: The linear form of each side, before any division by T.
        whole: The box that holds an optimum, before any branching.
    """

    def __init__(self, cycles: Cycles) -> None:
        self.cycles, plant, size = cycles, cycles.plant, cycles.size
        self._forms = list(np.eye(size)[: plant.count])
        self._cycle_of = [-1] * plant.count  # the side that a side is divided by
        self._ends = [tuple(ends) for ends in plant.tank]
        self._linear, self._concave, self._products = np.zeros(size), [], []
        convex, self._cycle_sides = [], []
        for terms in cycles.terms:
            n, side = terms.pattern.slots, len(self._forms)
            longest = max(terms.upper[:n].sum(), terms.shortest)
            self._side(terms.cycle, -1, terms.shortest, longest)
            self._cycle_sides.append(side)
            centred, mean = np.eye(n) - 1 / n, terms.quadratic.mean(axis=0)
            self._linear += (mean.mean() + 2 * mean @ centred) @ terms.lengths
            values, vectors = np.linalg.eigh(centred @ terms.quadratic @ centred)
            noise = 1e-12 * np.abs(terms.quadratic).max()
            for value, vector in zip(values, vectors.T @ centred, strict=True):
                if value > noise:
                    convex.append((value, vector @ terms.lengths, terms.cycle))
                elif value < -noise:
                    z = self._side(vector @ terms.lengths, side, vector.min(), vector.max())
                    self._concave.append((-value, z))
            for k in np.flatnonzero(terms.holding):
                e = self._side(terms.stocks[k], side, *terms.stock_ends[k])
                self._products.append(
                    (terms.holding[k], e, self._side(terms.weights[k], side, 0, 1))
                )
        self.forms, self.whole = np.array(self._forms), np.array(self._ends, float).T
        self._over = np.array(self._cycle_of)
        self._divisors = self.forms[self._over] * (self._over >= 0)[:, None]
        self._weights = np.array([weight for weight, _, _ in convex])
        self._z, self._t = (np.array([row[n] for row in convex]).reshape(-1, size) for n in (1, 2))
        self._setups = np.array([terms.setups for terms in cycles.terms])
        self._scale = _USUAL_COST / (cycles.varying(cycles.usual) or 1.0)
        self._tangents: list[tuple[np.ndarray, np.ndarray]] = []

    def _side(self, form: np.ndarray, over: int, low: float, high: float) -> int:
        self._forms.append(form)
        self._cycle_of.append(over)
        self._ends.append((low, high))
        return len(self._forms) - 1

    def within(self, box: np.ndarray | None, tank: float = inf, days: float = inf) -> np.ndarray:
        """Return the part of `whole` that lies in `box`, which may have only the first sides.

        No tank in it is larger than `tank`, and the last cycle no longer than `days`.
        """
        part, count = self.whole.copy(), self.cycles.plant.count
        for sides, most in ((slice(count), tank), (self._cycle_sides[-1], days)):
            part[1, sides] = np.clip(most, *part[:, sides])
        if box is not None:
            own = part[:, : box.shape[1]]
            own[:] = np.maximum(own[0], box[0]), np.minimum(own[1], box[1])
        return self._snapped(part)

    def shared(self, box: np.ndarray) -> np.ndarray:
        """Return the sides of `box` that stay when the last pattern gets more products."""
        return box[:, : self._cycle_sides[-1] + 1]

    def position(self, x: np.ndarray) -> np.ndarray:
        """Return the value of each side at the point `x`."""
        return np.asarray(self.forms @ x / np.where(self._over < 0, 1.0, self._divisors @ x))

    def solve(self, box: np.ndarray, enough: float, tolerance: float) -> Solved:
        """Return the bound over `box`, with the point and its errors.

        Tangents are added until the bound reaches `enough`, or they could gain only `tolerance`.
        """
        size, spread, known = self.cycles.size, 0.05, Solved(-inf)
        self._load(box)
        for _ in range(_MOST_CUTTING):
            bound = self._lp.solve() / self._scale + self._offset
            if bound >= enough:
                return Solved(bound)
            if bound == -inf:  # this LP proves nothing, but the one before still holds
                break
            point = self._lp.point()
            x, (squares, inverses, products) = point[:size], np.split(point[size:], self._parts)
            cycles = self.forms[self._cycle_sides] @ x
            if (cycles < box[0, self._cycle_sides] / 2).any():  # lost among huge upper limits
                return replace(known, bound=max(bound, known.bound))
            known = Solved(max(bound, known.bound), x, self._errors(box, x, products))
            ratios = self._z @ x / (self._t @ x)
            missing = self._weights @ (ratios * (self._z @ x) - squares) + self._setups @ (
                1 / cycles - inverses
            )
            if missing < max(tolerance, 0.03 * (enough - bound) if enough < inf else 0):
                break
            curved = self._weights @ (self._t @ x) + 1e-12 / self._scale
            spread = min(0.5 * spread, np.sqrt(missing / curved))
            added = [
                self._tangent(ratios + step, cycles * (1 + 3 * step))
                for step in (-spread, 0, spread)
            ]
            self._tangents = [*self._tangents[-6:], *added]
            self._lp.add_rows(*map(np.concatenate, zip(*added, strict=True)))
        return known

    def _tangent(self, ratios: np.ndarray, cycles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ratios = ratios[:, None].round(4)
        rows = np.vstack(
            [
                ratios**2 * self._t - 2 * ratios * self._z,
                self.forms[self._cycle_sides] / cycles[:, None] ** 2,
            ]
        )
        helpers = np.eye(len(rows), len(rows) + len(self._products))
        return np.hstack([rows, helpers]), np.append(np.zeros(len(ratios)), 2 / cycles)

    def _load(self, box: np.ndarray) -> None:
        cycles, (low, high), count = self.cycles, box, self.cycles.plant.count
        forms, divisors, is_plain = self.forms, self._divisors, self._over < 0
        self._parts = np.cumsum([len(self._weights), len(self._setups)])
        helpers = self._parts[-1] + len(self._products)
        slopes = cycles.investment / (np.sqrt(low[:count]) + np.sqrt(high[:count]) + 1e-300)
        self._offset = cycles.constant + float(slopes @ np.sqrt(low[:count] * high[:count]))
        cost = self._linear + slopes @ forms[:count]
        for weight, z in self._concave:
            cost -= weight * ((low[z] + high[z]) * forms[z] - low[z] * high[z] * divisors[z])
        box_rows = np.vstack(
            [cycles.rows, forms - low[:, None] * divisors, high[:, None] * divisors - forms]
        )
        blocks = [
            (
                np.hstack([box_rows, np.zeros((len(box_rows), helpers))]),
                np.concatenate([cycles.floors, low * is_plain, -high * is_plain]),
            )
        ]
        if self._products:
            _, e, w = map(np.array, zip(*self._products, strict=True))
            for end in (low[:, None], high[:, None]):
                under = end[e] * forms[w] + end[w] * forms[e] - end[e] * end[w] * divisors[e]
                blocks.append(
                    (np.hstack([-under, np.eye(helpers)[self._parts[-1] :]]), np.zeros(len(e)))
                )
        ends = box[:, self._cycle_sides]
        times = np.geomspace(ends[0], ends[1], 5)
        blocks += [
            self._tangent(np.full(len(self._weights), ratio), time)
            for ratio, time in zip((-0.15, -0.05, 0.02, 0.05, 0.15), times, strict=True)
        ]
        matrix, floors = map(np.concatenate, zip(*blocks, *self._tangents, strict=True))
        matrix[np.abs(matrix) < 1e-14 * np.abs(matrix).max(axis=1, keepdims=True)] = 0
        prices = [cost, self._weights, self._setups, [weight for weight, _, _ in self._products]]
        self._cost = self._scale * np.concatenate(prices)
        limits = self._limits(box)
        rows = csr_array(matrix), floors, np.full(len(floors), inf)
        self._lp = Lp(
            LinearModel(self._cost, *limits, np.zeros(len(self._cost), bool), *rows), presolve=False
        )

    def _limits(self, box: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return finite bounds for all columns, which the proof of an LP's bound needs."""
        cycles, (low, high), count = self.cycles, box, self.cycles.plant.count
        longest = zip(cycles.terms, high[self._cycle_sides], strict=True)
        upper = np.concatenate([high[:count], *(days * terms.per_day for terms, days in longest)])
        upper = np.minimum(upper, cycles.upper)
        squares = self._t @ upper  # as each eigenvector has length 1
        stocks = [e for _, e, _ in self._products]
        least, most = 2 * box[:, stocks] * high[self._over[stocks]]
        helpers = np.concatenate([2 * squares, 2 / low[self._cycle_sides], most]).clip(min=0)
        lower = np.concatenate([cycles.lower, np.zeros(self._parts[-1]), least.clip(max=0)])
        return lower, np.maximum(np.append(upper, helpers), lower)

    def _errors(self, box: np.ndarray, x: np.ndarray, products: np.ndarray) -> np.ndarray:
        (low, high), at, count = box, self.position(x), self.cycles.plant.count
        errors, times = np.zeros(len(at)), self._divisors @ x
        sizes, ends = self.cycles.with_real_tanks(x)[:count], np.sqrt(box[:, :count])
        secants = (at[:count] + ends[0] * ends[1]) / (ends.sum(axis=0) + 1e-300)
        errors[:count] = self.cycles.investment * (np.sqrt(sizes) - secants)
        for weight, z in self._concave:
            errors[z] = weight * times[z] * (at[z] - low[z]) * (high[z] - at[z])
        for (weight, e, w), relaxed in zip(self._products, products, strict=True):
            errors[w] = weight * (at[e] * at[w] * times[e] - relaxed)
            errors[e] = 0.5 * errors[w]
        return errors

    def tightened(self, box: np.ndarray, solved: Solved, value: float, noise: float) -> np.ndarray:
        """Return `box` narrowed by LPs to the points that may cost at most `value`.

        It must follow the call of `solve` that gave `solved`. Only the cycle times, and the sides
        with the largest errors above `noise`, are narrowed. Tanks and stocks raise the cost, so
        only their upper ends are worth an LP.
        """
        assert solved.point is not None and solved.errors is not None
        lp, at, box = self._lp, self.position(solved.point), box.copy()
        if value < inf:
            lp.add_rows(
                -self._cost[None, :], np.array([-self._scale * (value - self._offset) - _PAD])
            )
        rising = {*range(self.cycles.plant.count), *(e for _, e, _ in self._products)}
        for side in [*self._cycle_sides, *self._worst(solved.errors, noise)]:
            is_ratio = self._over[side] >= 0
            form = np.zeros(len(self._cost))
            form[: self.cycles.size] = self.forms[side] - at[side] * self._divisors[side]
            for end, sign in enumerate((1, -1)):
                if abs(at[side] - box[end, side]) < _PAD or (end == 0 and side in rising):
                    continue
                lp.set_cost(sign * form)
                if abs(least := lp.solve()) < inf:
                    reach = (
                        sign * at[side] + min(least, 0) / box[0, self._over[side]]
                        if is_ratio
                        else least
                    )
                    box[end, side] = sign * max(
                        sign * box[end, side], reach - _PAD * (1 + abs(reach))
                    )
        return self._snapped(box)

    def _worst(self, errors: np.ndarray, noise: float) -> list[int]:
        """The products of stocks wait for the concave terms, whose narrowing mends them too."""
        sides, concave = np.arange(len(errors)), [z for _, z in self._concave]
        if errors[concave].sum() > 0.15 * errors.sum():
            sides = sides[[*range(self.cycles.plant.count), *concave]]
        return list(sides[errors[sides] > max(noise, 0.2 * errors.max())])

    def halves(self, box: np.ndarray, solved: Solved) -> list[np.ndarray]:
        """Return the two parts of `box`, divided on the side with the largest error in `solved`."""
        assert solved.point is not None and solved.errors is not None
        plant, widths = (
            self.cycles.plant,
            (box[1] - box[0]) / (self.whole[1] - self.whole[0] + 1e-300),
        )
        side = int(np.argmax(solved.errors * (box[1] > box[0])))
        for _, e, w in self._products:
            side = e if side == w and widths[e] > 4 * widths[w] else side
        at = np.clip(self.position(solved.point)[side], *box[:, side])
        below, above = box.copy(), box.copy()
        below[1, side] = above[0, side] = 0.7 * at + 0.3 * box[:, side].mean()
        if side < plant.count and len(sizes := plant.sizes[side]):
            above[0, side] = max(plant.fitting(side, at), sizes[sizes > box[0, side]][0])
            below[1, side] = sizes[sizes < above[0, side]][-1]
        return [below, above]

    def blind_halves(self, box: np.ndarray) -> list[np.ndarray]:
        """Return the two parts of `box`, divided on its widest cycle time, for want of a point."""
        side = max(self._cycle_sides, key=lambda side: box[1, side] / box[0, side])
        below, above = box.copy(), box.copy()
        below[1, side] = above[0, side] = np.sqrt(box[:, side].prod())
        return [below, above]

    def _snapped(self, box: np.ndarray) -> np.ndarray:
        """Narrow the side of each tank with discrete sizes to the sizes within it."""
        for p, sizes in enumerate(self.cycles.plant.sizes):
            inside = sizes[(sizes >= box[0, p]) & (sizes <= box[1, p])]
            if len(sizes):
                box[:, p] = (
                    inside[[0, -1]] if len(inside) else self.cycles.plant.fitting(p, box[0, p])
                )
        return box
