"""The cells into which each tank's compositions are divided.

A tank starts with one cell, the whole simplex of origins. A split by a row g replaces a cell by its
parts `g @ shares <= 0` and `g @ shares > 0`, so every composition is in exactly one cell, whatever
the rows are. A tank's cell changes only when it fills, and all that it sends or keeps lies in it.
"""

from dataclasses import dataclass
from operator import mul

import numpy as np

from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.tank_blocks.polytopes import Polytope, whole_numbers

MOST_CELLS = 24  # of a tank
MOST_VERTICES = 48  # a spec's row that would give a set more is dualised instead


@dataclass(frozen=True)
class Split:
    """The division of a tank's cell by a row. The part above the row becomes its last cell."""

    node: int
    cell: int
    row: tuple[float, ...]


class Cells:
    """The cells of all nodes of `network`. A supply or a product has one.

    Attributes:
        splits: All divisions so far, in order.
        of: The cells of each node.
        opening_mix: By node: the opening composition. An empty tank counts as holding none of the
            first origin that can reach it.
        opening: By node: the cell of that composition.
        alike: By moment and node: since when the node has been able to hold the same origins.
        dualised: The products with a row that some set of deliveries leaves out.
    """

    def __init__(self, network: Expanded) -> None:
        self._specs, simplex = network.specs, Polytope.simplex(network.origins)
        self.splits: list[Split] = []
        self.of = [[simplex] for _ in range(network.nodes)]
        self.opening = np.zeros(network.nodes, int)
        self.opening_mix = network.opening_mix.copy()
        self.dualised: set[int] = set()
        for node in np.flatnonzero(network.is_tank & ~self.opening_mix.any(axis=1)):
            self.opening_mix[node, network.present[:, node].sum(axis=0).argmax()] = 1.0
        self._is_absent = is_absent = ~network.present & (self.opening_mix == 0)
        is_new = np.pad((is_absent[1:] != is_absent[:-1]).any(axis=2), ((1, 0), (0, 0)))
        self.alike = np.maximum.accumulate(is_new * np.arange(len(is_new))[:, None])
        self._known: dict[tuple[Polytope, int, int], Polytope] = {}

    @property
    def counts(self) -> np.ndarray:
        """The number of cells, by node."""
        return np.array([len(cells) for cells in self.of])

    def split(self, split: Split) -> None:
        """Divide a cell."""
        cells, row = self.of[split.node], np.array(split.row)
        cells.append(cells[split.cell].cut(-row, strict=True))
        cells[split.cell] = cells[split.cell].cut(row)
        self.splits.append(split)
        excess = sum(map(mul, whole_numbers(row), whole_numbers(self.opening_mix[split.node])))
        if self.opening[split.node] == split.cell and excess > 0:
            self.opening[split.node] = len(cells) - 1

    def compositions(self, node: int, moment: int, target: int) -> list[Polytope]:
        """Return, for each cell, what `node` can hold at `moment` that `target` would take."""
        absent = sum(2**origin for origin in np.flatnonzero(self._is_absent[moment, node]).tolist())
        keys = [(cell, absent, target) for cell in self.of[node]]
        return [self._known.get(key) or self._within_spec(*key) for key in keys]

    def _within_spec(self, cell: Polytope, absent: int, target: int) -> Polytope:
        part = cell.without(absent)
        for row in self._specs[target]:
            tighter = part.cut(row) if len(part.rays) <= MOST_VERTICES else part
            if tighter is not part and len(tighter.rays) <= MOST_VERTICES:
                part = tighter
            else:
                self.dualised.add(target)
        self._known[cell, absent, target] = part
        return part
