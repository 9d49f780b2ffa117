"""Limits on the sum of some transfers, such as what a supply has or what a product needs.

A row `sum of a x <= b` with a > 0 and x >= 0 limits the sum of any of its transfers, by its least
weight for them. A row `sum of a x >= b` gives a least sum to any set that has all its transfers,
by its largest weight.
"""

from collections import defaultdict
from math import inf

from decomp.recognition.network import Network, Transfer
from decomp.recognition.rows import Rows, divided


class Totals:
    """The inequalities among `rows` that add up flows of a `network`."""

    def __init__(self, rows: Rows, network: Network) -> None:
        self._sums: defaultdict[int, list[tuple[dict[int, float], float, float]]]
        self._sums = defaultdict(list)  # by column: the weights of amounts, and the limits
        for row in rows.rows:
            terms = {c: weight for c, weight in row.linear.items() if not network.is_shut(c)}
            if row.products or row.low == row.high or not all(map(rows.is_amount, terms)):
                continue
            if len(signs := {1 if weight > 0 else -1 for weight in terms.values()}) == 1:
                weights = {c: abs(w) / network.unit.get(c, 1.0) for c, w in terms.items()}
                entry = weights, *divided((row.low, row.high), signs.pop())
                for column in terms:
                    self._sums[column].append(entry)

    def most(self, transfers: list[Transfer]) -> float:
        """Return the most that these `transfers` carry together; infinity if no row says."""
        columns = {transfer.column for transfer in transfers}
        limits = (
            max(high, 0.0) / min(weights[column] for column in columns)
            for weights, _, high in (self._sums[transfers[0].column] if transfers else ())
            if columns <= weights.keys()
        )
        return min(limits, default=inf)

    def least(self, transfers: list[Transfer]) -> float:
        """Return the least that these `transfers` carry together."""
        columns = {transfer.column for transfer in transfers}
        limits = (
            low / max(weights.values())
            for column in columns
            for weights, low, _ in self._sums[column]
            if low > 0 and weights.keys() <= columns
        )
        return max(limits, default=0.0)
