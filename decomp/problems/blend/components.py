"""The two ways to divide a stream into components, so that balances and specs are linear.

By origin, a component is the material of one supply or opening stock, as in Song and Maravelias,
section 2.2. By quality, it is a property flow, as in Formulation II of Ruiz and Grossmann's slides.
`formulations` gives the full sources.
"""

from typing import Protocol

import numpy as np

from decomp.problems.blend import rules
from decomp.problems.blend.network import Network
from decomp.problems.blend.recipes import Grade, Origins

Group = tuple[str, ...]


class Components(Protocol):
    """A way to divide streams into components, which come in groups.

    The components of each group add up to the whole stream. Arrays have an entry for each component
    of each group, in order.
    """

    def groups(self, origins: Origins) -> list[Group]:
        """Return the groups of components of a mix of `origins`."""

    def tracked(self, group: Group) -> Group:
        """Return the components of `group` that need a balance and a bilinear term.

        Any other follows from the total of the stream.
        """

    def of(self, origin: str) -> dict[str, float]:
        """Return the share of each component in a stream of pure `origin`."""

    def most(self, component: str, period: int) -> float:
        """Return the most of `component` that can be in the tanks by the end of `period`."""

    def spec(self, origins: Origins, grade: Grade) -> np.ndarray:
        """Return the spec of `grade` as rows g with `g @ amounts <= 0`, for these `origins`."""

    def quality(self, origins: Origins, name: str) -> dict[str, float]:
        """Return the value of the quality `name` for each component that determines it.

        The result is empty if no group of a mix of `origins` tracks that quality.
        """

    def traits(self, group: Group) -> np.ndarray:
        """Return, as rows over `group`, the directions in which some spec can bind."""


class ByOrigin:
    """The `Components` of a network as one group, with a component for each origin."""

    def __init__(self, network: Network) -> None:
        self._network, self._recipes = network, network.recipes

    def groups(self, origins: Origins) -> list[Group]:
        return [origins]

    def tracked(self, group: Group) -> Group:
        return group

    def of(self, origin: str) -> dict[str, float]:
        return {origin: 1.0}

    def most(self, component: str, period: int) -> float:
        return self._network.existing(component, period)

    def spec(self, origins: Origins, grade: Grade) -> np.ndarray:
        return self._recipes.limiting(origins, grade)

    def quality(self, origins: Origins, name: str) -> dict[str, float]:
        return {origin: self._recipes.quality[origin][name] for origin in origins}

    def traits(self, group: Group) -> np.ndarray:
        return self._recipes.traits(group)


class ByQuality:
    """The `Components` of a network as a group of two for each limited quality q.

    A stream counts as a mix of "q+", which has the highest value of q among the origins, and "q-",
    which has the lowest. The amount of "q+" is the property flow of Ruiz and Grossmann, on a scale
    on which the origins span 0 to 1.
    """

    def __init__(self, network: Network) -> None:
        self._specs, self._quality = network.recipes.specs, network.recipes.quality
        self._ends = {}
        for name in limited(network):
            lean, rich = self._range(network.origins, name)
            self._ends[name] = lean, rich if rich > lean else lean + max(abs(lean), 1.0)

    def _range(self, origins: Origins, name: str) -> tuple[float, float]:
        values = [self._quality[origin][name] for origin in origins]
        return min(values), max(values)

    def groups(self, origins: Origins) -> list[Group]:
        return [(f"{name}+", f"{name}-") for name in self._ends] if origins else [()]

    def tracked(self, group: Group) -> Group:
        return group[:1]

    def of(self, origin: str) -> dict[str, float]:
        shares: dict[str, float] = {}
        for name, (lean, rich) in self._ends.items():
            share = (self._quality[origin][name] - lean) / (rich - lean)
            shares |= {f"{name}+": share, f"{name}-": 1 - share}
        return shares

    def most(self, component: str, period: int) -> float:
        return np.inf

    def spec(self, origins: Origins, grade: Grade) -> np.ndarray:
        rows = []
        for position, (name, (lean, rich)) in enumerate(self._ends.items()):
            limits = self._specs[grade].get(name, (-np.inf, np.inf))
            for sign, limit, reach in zip((-1, 1), limits, self._range(origins, name), strict=True):
                if sign * (reach - limit) > 1e-12 * abs(reach):
                    row = np.zeros((len(self._ends), 2))
                    row[position] = sign * (rich - limit), sign * (lean - limit)
                    rows.append(row.ravel() / np.abs(row).max())
        return np.array(rows).reshape(len(rows), 2 * len(self._ends))

    def quality(self, origins: Origins, name: str) -> dict[str, float]:
        if name not in self._ends:
            return {}
        return {f"{name}+": self._ends[name][1], f"{name}-": self._ends[name][0]}

    def traits(self, group: Group) -> np.ndarray:
        return np.array([[1.0, 0.0]])


def limited(network: Network) -> list[str]:
    """Return the qualities in which some origin of `network` is off some spec."""
    if network.origins and not network.allows(rules.IDLE_SPECS):
        return network.instance.qualities
    specs = network.recipes.specs.values()
    return [
        name
        for name in network.instance.qualities
        if any(
            not spec[name][0] <= values[name] <= spec[name][1]
            for values in network.recipes.quality.values()
            for spec in specs
            if name in spec
        )
    ]
