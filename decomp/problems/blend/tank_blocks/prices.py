"""The multipliers of the tank blocks. Any values give a true bound, so they can be stored."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.tank_blocks.cells import MOST_CELLS, Split

_BRAKE = 0.5


@dataclass(frozen=True)
class Prices:
    """All that is needed to take up the sweeps again, on any worker.

    Attributes:
        splits: The divisions of the tanks' cells, in order.
        temperature: That of the last sweep, in money.
        tables: By table and amount, in units of the temperature.
        limits: Of the limits that are off the grid, by edge and end, in the same units.
        origins: Of each origin's balance, by period and state, in money for each unit of amount.
        specs: Of the specs that are dualised, by table and row, likewise.
        totals: Of the rows of `Totals`, likewise.
    """

    splits: tuple[Split, ...]
    temperature: float
    tables: np.ndarray
    limits: np.ndarray
    origins: np.ndarray
    specs: np.ndarray
    totals: np.ndarray

    def arrays(self) -> tuple[np.ndarray, ...]:
        """Return the five arrays of prices."""
        return self.tables, self.limits, self.origins, self.specs, self.totals

    def as_arrays(self) -> dict[str, np.ndarray]:
        """Return each field as an array. A split is a row: its node, its cell and its own row."""
        splits = np.array([(split.node, split.cell, *split.row) for split in self.splits], float)
        return {field.name: np.asarray(getattr(self, field.name)) for field in fields(self)[1:]} | {
            "splits": splits
        }


def fits(arrays: Mapping[str, np.ndarray] | None, network: Expanded) -> Prices | None:
    """Return the prices that `as_arrays` has given, unless they cannot be of this network."""
    names = [field.name for field in fields(Prices)]
    if arrays is None or set(arrays) != set(names):
        return None
    rows, temperature, *rest = (np.asarray(arrays[name]) for name in names)
    if (
        temperature.shape
        or temperature <= 0
        or not all(np.isfinite(a).all() for a in arrays.values())
    ):
        return None
    if rows.shape != (0,) and rows.shape[1:] != (2 + network.origins,):
        return None
    splits = tuple(Split(int(row[0]), int(row[1]), tuple(row[2:])) for row in rows.tolist())
    cells = dict.fromkeys(np.flatnonzero(network.is_tank).tolist(), 1)
    for split in splits:
        if not 0 <= split.cell < cells.get(split.node, 0) < MOST_CELLS:
            return None
        cells[split.node] += 1
    return Prices(splits, float(temperature), *rest)


class Descent:
    """Moves some prices against the violations of their rows, with Nesterov's momentum."""

    def __init__(self, *shape: int, floor: float = -np.inf) -> None:
        self.values, self._velocity = np.zeros((2, *shape))
        self._floor = floor

    def start_at(self, values: np.ndarray) -> None:
        """Take these prices, at rest."""
        self.values[:], self._velocity[:] = np.maximum(values, self._floor), 0.0

    def brake(self, change: np.ndarray) -> None:
        """Slow down each row of prices whose next `change` goes against its last step."""
        self._velocity[np.einsum("ij,ij->i", self._velocity, change) < 0] *= _BRAKE

    def step(self, change: np.ndarray, momentum: float) -> None:
        """Go on by `momentum` times the last step, and by `change`."""
        self._velocity *= momentum
        self._velocity += change
        if self._floor > -np.inf:
            np.maximum(self._velocity, self._floor - self.values, out=self._velocity)
        self.values += self._velocity
