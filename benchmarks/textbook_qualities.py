"""The concentrations of the textbook model: of each quality's index, and of a recipe's supplies."""

from math import inf, isfinite

import numpy as np
from pyscipopt import quicksum


def during(t, value):
    return value[t - 1] if isinstance(value, list) else value


class Concentrations:
    """What a unit of volume holds, by (what, node, period). By weight, that is density * index."""

    def __init__(self, instance, model, variable):
        self._instance, self._model, self._values = instance, model, {}
        self._ruled = list(dict.fromkeys(s for p in instance.products.values() for s in p.recipe))
        periods = range(1, instance.periods + 1)
        known = {(s, t - 1): self._of_supply(s, t) for s in instance.supplies for t in periods}
        known |= {(b, 0): self._opening(k) for b, k in instance.tanks.items() if k.opening_level}
        self._span = {}
        for what in [*instance.qualities, *((s,) for s in self._ruled)]:
            self._values |= {(what, *key): own[what] for key, own in known.items()}
            span = self._span[what] = tuple(
                end(own[what] for own in known.values()) for end in (min, max)
            )
            for b in instance.tanks:
                self._values.setdefault((what, b, 0), span[0])
                self._values |= {(what, b, t): variable(*span) for t in periods}

    def _index(self, q, value):
        """It rises with the value."""
        law = self._instance.blending.get(q)
        if law is None or not isfinite(value):
            return value
        if law.index:
            values, indices = np.array(sorted(law.index)).T
            index = np.interp(value, values, indices * np.sign(indices[-1] - indices[0]))
            return float(index + value - np.clip(value, values[0], values[-1]))
        return float(np.sign(law.exponent or 1) * value ** (law.exponent or 1))

    def _is_weighed(self, q):
        return q in self._instance.blending and self._instance.blending[q].by == "weight"

    def _content(self, quality, shares):
        density = quality.get(self._instance.density)
        own = {
            q: self._index(q, x) * (density if self._is_weighed(q) else 1)
            for q, x in quality.items()
        }
        return own | {(s,): shares.get(s, 0) for s in self._ruled}

    def _of_supply(self, s, t):
        quality = self._instance.supplies[s].quality
        return self._content({q: during(t, value) for q, value in quality.items()}, {s: 1})

    def _opening(self, tank):
        if tank.initial_mix is None:
            return self._content(tank.initial_quality, tank.initial_shares or {})
        parts = [(self._of_supply(s, 1), amount) for s, amount in tank.initial_mix.items()]
        return {k: sum(own[k] * x for own, x in parts) / tank.opening_level for k in parts[0][0]}

    def mix(self, tank, t, level, streams):
        """The tank's `level` after period t is made of these streams, each a node and an amount."""
        for what in self._span:
            (_, staying), *entering = ((n, x * self._values[what, n, t - 1]) for n, x in streams)
            content = staying + quicksum(amount for _, amount in entering)
            self._model.addCons(level * self._values[what, tank, t] == content)

    def limit(self, source, product, t, idle):
        """What the source holds before period t suits the product, unless `idle` is 1."""
        ranges = {q: [self._index(q, x) for x in during(t, own)] for q, own in product.spec.items()}
        for what, ends in (ranges | {(s,): own for s, own in product.recipe.items()}).items():
            value, weight, weights = self._values[what, source, t - 1], 1, (1, 1)
            if self._is_weighed(what):
                density = self._instance.density
                weight, weights = self._values[density, source, t - 1], self._span[density]
            for sign, limit in zip((-1, 1), ends, strict=True):
                excess = [sign * (x - limit * w) for x in self._span[what] for w in weights]
                if 0 < max(excess) < inf:
                    self._model.addCons(sign * (value - limit * weight) - max(excess) * idle <= 0)
