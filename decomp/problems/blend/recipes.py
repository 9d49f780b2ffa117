"""Which mixes of origins meet which specs: the small LPs behind the preprocessing.

An origin is a supply, or the opening stock of a tank under that tank's name. With q_s the quality
of origin s and x_s its amount, an upper limit U of a spec is the row

    sum of g_s x_s <= 0,  with the excess g_s = q_s - U

and a lower limit L has `g_s = L - q_s`. The LPs (35), (37) and (41) of Song and Maravelias,
sections 4.1 to 4.3, optimise over such rows; see `cuts.song_recipes`.
"""

from collections.abc import Callable, Sequence
from functools import cache
from math import inf

import numpy as np
from scipy.sparse import csr_array

from decomp.formats.ranges import Limits
from decomp.modelling import LinearModel, Lp
from decomp.problems.blend.by_period import at, widest
from decomp.problems.blend.instance import BlendInstance

Origins = tuple[str, ...]
Grade = str | tuple[str, int]
_PADDING = 1e-5  # well above a solver's tolerance, near which presolve can cut off the optimum


class Recipes:
    """The qualities of the origins of `instance`, and cached answers about their mixes.

    Each of `excess`, `limiting`, `share_ranges`, `can_make` and `traits` caches the private method
    of that name. With `drops_implied`, `limiting` omits the rows that others imply.

    A *grade* names a spec. It is a product's name for the widest limits that it ever has. If those
    change, a product and a period stand for the limits that it first has in that period.

    Attributes:
        quality: The qualities of each origin.
        specs: The limits of each grade.
    """

    def __init__(self, instance: BlendInstance, drops_implied: bool) -> None:
        self._drops_implied = drops_implied
        self.quality = {n: supply.quality_in(1) for n, supply in instance.supplies.items()} | {
            name: instance.opening_quality(name)
            for name, tank in instance.tanks.items()
            if tank.initial_mix is None and tank.initial > 0
        }
        self.specs: dict[Grade, dict[str, Limits]] = {}
        self._grades: dict[tuple[str, int], Grade] = {}
        for name, product in instance.products.items():
            self.specs[name] = {q: widest(limits) for q, limits in product.spec.items()}
            known: dict[tuple[Limits, ...], Grade] = {tuple(self.specs[name].values()): name}
            changes = any(isinstance(limits, list) for limits in product.spec.values())
            for t in range(1, instance.periods + 1) if changes else ():
                spec = {q: at(limits, t) for q, limits in product.spec.items()}
                self._grades[name, t] = known.setdefault(tuple(spec.values()), (name, t))
                self.specs[self._grades[name, t]] = spec
        # Most tanks and periods share their origins, and so the answers.
        self.excess: Callable[[Origins, Grade], np.ndarray] = cache(self._excess)
        self.limiting: Callable[[Origins, Grade], np.ndarray] = cache(self._limiting)
        self.share_ranges: Callable[[Origins, Grade], np.ndarray | None] = cache(self._share_ranges)
        self.can_make: Callable[..., bool] = cache(self._can_make)
        self.traits: Callable[[Origins], np.ndarray] = cache(self._traits)

    def grade(self, node: str, period: int) -> Grade:
        """Return the grade that a product has in `period`. For another node it is its name."""
        return self._grades.get((node, period), node)

    def _values(self, origins: Origins, quality: str) -> np.ndarray:
        return np.array([self.quality[origin][quality] for origin in origins], float)

    def _excess(self, origins: Origins, grade: Grade) -> np.ndarray:
        """Return the spec as rows g with `g @ amounts <= 0`, scaled to entries of at most 1.

        A limit that every origin meets has no row.
        """
        rows = []
        for quality, (low, high) in self.specs[grade].items():
            values = self._values(origins, quality)
            for row in (values - high, low - values):
                row[np.abs(row) <= 1e-12 * np.abs(values)] = 0.0
                if (row > 0).any():
                    rows.append(row / np.abs(row).max())
        return np.array(rows).reshape(len(rows), len(origins))

    def _limiting(self, origins: Origins, grade: Grade) -> np.ndarray:
        """The rows of `excess` that the others do not imply."""
        rows = self.excess(origins, grade)
        keep = np.ones(len(rows), bool)
        for position, row in enumerate(rows if len(rows) > 1 and self._drops_implied else []):
            keep[position] = False
            others = mix_lp(rows[keep])
            others.set_cost(-row)
            keep[position] = others.solve() < -1e-12
        return rows[keep]

    def _can_make(self, origins: Origins, *grades: Grade) -> bool:
        """Whether one mix meets the specs of all these grades."""
        rows = np.vstack([self.excess(origins, grade) for grade in grades])
        return bool((rows <= 0).all(axis=0).any()) or mix_lp(rows).solve() < inf

    def _share_ranges(self, origins: Origins, grade: Grade) -> np.ndarray | None:
        """Solve (41): the least and the most share of each origin; None if no mix is on spec."""
        return ranges(mix_lp(self.limiting(origins, grade)), [1.0] * len(origins))

    def _traits(self, origins: Origins) -> np.ndarray:
        """Return the distinct rows of all specs over `origins`, each scaled to span 0 to 1.

        These are the directions in which a change of composition can break a spec.
        """
        every = tuple(self.quality)
        columns = [every.index(origin) for origin in origins]
        found = {}
        for grade in self.specs:
            for row in self.excess(every, grade)[:, columns]:
                if np.ptp(row) > 1e-9:
                    scaled = (row - row.min()) / np.ptp(row)
                    found[min(tuple(scaled.round(9)), tuple((1 - scaled).round(9)))] = scaled
        return np.array(list(found.values())).reshape(len(found), len(origins))


def mix_lp(
    excess: np.ndarray, total: tuple[float, float] = (1.0, 1.0), most: Sequence[float] | None = None
) -> Lp:
    """Return an LP, with no cost yet, over the amounts of origins that meet a spec.

    Args:
        excess: The rows of the spec.
        total: The range of the sum of the amounts. By default they are shares.
        most: An upper bound on each amount.
    """
    count, size = excess.shape
    model = LinearModel(
        cost=np.zeros(size),
        lower=np.zeros(size),
        upper=np.full(size, total[1]) if most is None else np.array(most, float),
        integer=np.zeros(size, bool),
        matrix=csr_array(np.vstack([excess, np.ones(size)])),
        row_lower=np.append(np.full(count, -inf), total[0]),
        row_upper=np.append(np.zeros(count), total[1]),
    )
    return Lp(model, presolve=False)


def ranges(lp: Lp, most: Sequence[float]) -> np.ndarray | None:
    """Return the least and the most of each amount in `lp`, or None if it is infeasible.

    `lp` comes from `mix_lp`. Each range is widened against round-off, within 0 and `most`.
    """
    found = np.column_stack([np.zeros(len(most)), most])
    for column, unit in enumerate(np.eye(len(most))):
        for side, sign in enumerate((1, -1)):
            lp.set_cost(sign * unit)
            value = lp.solve()
            if value == inf:
                return None
            if value > -inf:
                padded = sign * (value - _PADDING * abs(value))
                found[column, side] = np.clip(padded, 0, most[column])
    return found
