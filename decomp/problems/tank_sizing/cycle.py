"""The NLP that remains once the patterns of the cycles are fixed. All its limits are linear.

This reduced form of `model` is our own. It joins the `terms` of each scenario to the tanks, which
cost `investment * sum(sqrt(size))` a day.
"""

from collections.abc import Sequence

import numpy as np

from decomp.problems.tank_sizing.pattern import IDLE, Pattern
from decomp.problems.tank_sizing.plant import Plant
from decomp.problems.tank_sizing.terms import Terms, variable_count


class Cycles:
    """The NLP of `plant`, with one of `patterns` for each of its first scenarios.

    A point x has the tank sizes, and then the variables of each scenario. It is feasible if
    `rows @ x >= floors` and `lower <= x <= upper`. A product that a pattern lacks costs nothing in
    that scenario, nor does its tank.
    """

    def __init__(self, plant: Plant, patterns: Sequence[Pattern]) -> None:
        ends = np.cumsum([plant.count, *map(variable_count, patterns)])
        self.plant, self.size = plant, int(ends[-1])
        tanks, *columns = np.split(np.eye(self.size), ends[:-1])
        self.terms = [
            Terms(plant, demand, pattern, tanks, own)
            for demand, pattern, own in zip(plant.demands, patterns, columns, strict=False)
        ]
        self.lower = np.concatenate([plant.tank[:, 0], *(terms.lower for terms in self.terms)])
        self.upper = np.concatenate([plant.tank[:, 1], *(terms.upper for terms in self.terms)])
        self.rows = np.vstack([terms.rows for terms in self.terms])
        self.floors = np.concatenate([terms.floors for terms in self.terms])
        self.investment = np.zeros(plant.count)
        for terms in self.terms:
            self.investment[list(terms.pattern.products)] += plant.investment * terms.demand.weight
        self.constant = sum(terms.demand.constant for terms in self.terms)

    def cost(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the cost per ton at `x`, and its gradient."""
        roots = np.sqrt(x[: self.plant.count].clip(min=1e-12))
        cost, slope = self.constant + self.investment @ roots, np.zeros(self.size)
        slope[: self.plant.count] = self.investment / 2 / roots
        for terms in self.terms:
            t, e, w, cycle = (
                terms.lengths @ x,
                terms.holding * (terms.stocks @ x),
                terms.weights @ x,
                max(terms.cycle @ x, 1e-3 * terms.shortest),  # a local solver strays outside
            )
            daily = (terms.setups + t @ terms.quadratic @ t + e @ w) / cycle
            rise = (
                2 * t @ terms.quadratic @ terms.lengths
                + e @ terms.weights
                + (terms.holding * w) @ terms.stocks
            )
            cost, slope = cost + daily, slope + (rise - daily * terms.cycle) / cycle
        return float(cost), slope

    @property
    def usual(self) -> np.ndarray:
        """A point of typical magnitude, for scaling and as a start. It need not be feasible."""
        x = self.lower.copy()
        for terms in self.terms:
            work, daily = terms.work, terms.demand.daily
            shares = daily[work.product] / np.bincount(work.product)[work.product]
            days = 2 * terms.pattern.slots * self.plant.days[:, 0].mean()
            days = max(days, terms.shortest - terms.cycle @ x)
            x += days * shares / shares.sum() @ terms.lengths[work.slot]
        needed = self.terms[0].demand.daily * (self.terms[0].cycle @ x) / 2
        x[: self.plant.count] = np.maximum(x[: self.plant.count], needed)
        return x

    def varying(self, x: np.ndarray) -> float:
        """Return the cost at `x` without its constant part."""
        return max(self.cost(x)[0] - self.constant, 1e-9 * self.constant)

    def with_real_tanks(self, x: np.ndarray) -> np.ndarray:
        """Return `x` with each tank rounded up to a size that is on offer."""
        plant = self.plant
        return np.append([plant.fitting(p, x[p]) for p in range(plant.count)], x[plant.count :])

    def polished(self, start: np.ndarray | None = None, slot: float = 0.0) -> np.ndarray | None:
        """Return a local optimum, or None if the local solver finds no feasible point.

        With a `start`, tanks that come in discrete sizes keep the sizes that they have there.
        Every slot gets at least the length `slot`.
        """
        from scipy.optimize import Bounds, minimize

        lower, upper = self.lower.copy(), self.upper.copy()
        if start is None:
            start = self.usual
        else:
            given = [p for p, sizes in enumerate(self.plant.sizes) if len(sizes)]
            lower[given] = upper[given] = start[given]
        unit = np.full(self.size, self.plant.demands[0].daily.mean())  # of tons
        for terms in self.terms:
            unit[terms.cycle > 0] = 1.0
            lower = np.maximum(lower, slot * terms.cycle)
        if (lower > upper).any():
            return None
        rows, scale = (
            self.rows * unit,
            30 / (self.varying(start) or 1.0) * len(unit),
        )

        def cost(y: np.ndarray) -> tuple[float, np.ndarray]:
            value, slope = self.cost(y * unit)
            return scale * value, scale * slope * unit

        found = minimize(
            cost,
            start.clip(lower, upper) / unit,
            jac=True,
            method="SLSQP",
            bounds=Bounds(lower / unit, upper / unit),
            constraints={
                "type": "ineq",
                "fun": lambda y: rows @ y - self.floors,
                "jac": lambda _: rows,
            },
            options={"maxiter": 80, "ftol": 1e-9},
        ).x
        return np.asarray(found * unit) if (rows @ found - self.floors).min() > -1e-7 else None

    def values(self, x: np.ndarray) -> np.ndarray:
        """Return the values of the full model's watched variables for the point `x`."""
        plant = self.plant
        lengths = np.zeros((len(self.terms), plant.points))
        makes, made = np.zeros((2, *lengths.shape, plant.reactors, plant.count))
        for s, terms in enumerate(self.terms):
            pattern, work, count = terms.pattern, terms.work, terms.pattern.slots
            start = min(pattern.runs).first  # the model begins with the first product
            lengths[s, :count] = np.roll(terms.lengths @ x, -start)
            lanes = np.roll(pattern.lanes(plant.reactors), -start, axis=1)
            lanes = np.pad(lanes, ((0, 0), (0, plant.points - count)), "edge")
            r, n = np.nonzero(lanes != IDLE)
            makes[s, n, r, lanes[r, n]] = 1
            reactors = np.array(pattern.reactors)[work.run]
            made[s, (work.slot - start) % count, reactors, work.product] = terms.amounts @ x
        tanks, made = plant.unit * x[: plant.count], plant.unit * made
        return np.concatenate([tanks, lengths.ravel(), makes.ravel(), made.ravel()])
