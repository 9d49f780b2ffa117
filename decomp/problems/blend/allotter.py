"""From the flows of the moves to good amounts for the allotments of the orders."""

from dataclasses import dataclass

import numpy as np

from decomp.modelling import LinearBuilder, Lp
from decomp.problems.blend.network import Network

_URGENT = (
    100.0  # times the largest margin, for a unit that is not placed or that a firm order lacks
)


@dataclass(frozen=True)
class Allotter:
    """An LP that shares each period's receipts, in arrays that a worker can be sent."""

    source: np.ndarray  # by allotment: the receipts that it draws on
    portion: np.ndarray
    margin: np.ndarray
    receipts_of: np.ndarray  # by move: the receipts that it adds to, or -1
    frozen: np.ndarray  # by receipts
    amounts: np.ndarray  # by portion: its range

    @classmethod
    def of(cls, network: Network) -> "Allotter":
        """Return the allotter of a network."""
        book, allotments = network.order_book, network.allotments
        receipts = {key: n for n, key in enumerate(dict.fromkeys(a.origin for a in allotments))}
        portions = {portion: n for n, portion in enumerate(book.portions)}
        return cls(
            np.array([receipts[own.origin] for own in allotments], int),
            np.array([portions[own.portion] for own in allotments], int),
            np.array([own.margin for own in allotments], float),
            np.array([receipts.get(move.key[1:], -1) for move in network.moves], int),
            np.array([np.mean(book.frozen.get(key, 0.0)) for key in receipts], float),
            np.array([portion.amount for portion in portions], float).reshape(-1, 2),
        )

    def completed(self, flows: np.ndarray) -> np.ndarray:
        """Return the `flows` of the moves, followed by the best allotments for them."""
        if not len(self.margin):
            return flows
        received = self.frozen + np.bincount(self.receipts_of + 1, flows, len(self.frozen) + 1)[1:]
        builder, urgent = LinearBuilder(), _URGENT * (np.abs(self.margin).max() or 1.0)
        allotted = builder.columns(len(self.margin), cost=-self.margin)
        for of, limits in ((self.source, (received, received)), (self.portion, self.amounts.T)):
            rows = builder.rows_where(np.ones(len(limits[0]), bool), limits[0], limits[1])
            builder.put(rows[of], allotted)
            builder.put(rows, builder.columns(len(rows), cost=urgent))
        lp = Lp(builder.finish(), presolve=False)
        return np.append(flows, lp.point()[allotted] if lp.estimate() < np.inf else 0 * self.margin)
