"""The objective, as a cost for each unit of a transfer, a cost for making it, and a constant.

Adding a multiple of an equation changes the objective at no solution. That moves the cost of each
stock to the flows, and replaces the columns that stand for its parts. A binary's cost goes
to one transfer that cannot be made without it. Every other column counts at its cheaper bound. So
the result is never above the objective.
"""

from collections import defaultdict
from math import fsum, isfinite

import numpy as np

from decomp.recognition.network import Network
from decomp.recognition.rows import Row, Rows, Unrecognised
from decomp.recognition.switches import Switches
from subproblems.program.linear import LinearModel


class Costs:
    """The objective of a `model`, for the transfers of its `network`.

    Attributes:
        per_unit: By the column of a transfer, the cost of a unit of its amount.
        fixed: By the same, the cost of making it.
        constant: The rest.

    Raises:
        Unrecognised: If the rest has no bound.
    """

    def __init__(
        self, model: LinearModel, rows: Rows, network: Network, switches: Switches
    ) -> None:
        priced = np.flatnonzero(model.cost)
        self._left = defaultdict(
            float, zip(priced.tolist(), model.cost[priced].tolist(), strict=True)
        )
        self._constants = [model.offset]
        self._expand(rows, network)
        for node in network.nodes:
            for balance in reversed(node.balances):
                if balance.stock is not None:
                    self._replace(balance.stock, balance.row)
        self.per_unit = {f: self._left.pop(f, 0.0) / network.unit[f] for f in network.transfers}
        self.fixed = {flow: self._fixed(flow, rows, switches) for flow in network.transfers}
        for column, cost in self._left.items():
            if cost and not network.is_shut(column):
                self._constants.append(min(cost * end for end in rows.bounds[column]))
        self.constant = fsum(self._constants)
        if not isfinite(self.constant):
            raise Unrecognised("the objective depends on more than the transfers and the stocks")

    def _expand(self, rows: Rows, network: Network) -> None:
        """Replace the columns outside the network that equations define, such as a total cost."""
        unused = [row for row in rows.rows if row.low == row.high and not row.products]
        unused = [row for row in unused if not row.linear.keys() <= network.unit.keys()]
        queue = list(self._left)
        for column in queue:
            if column in network.unit or rows.is_binary[column]:
                continue
            if row := next((row for row in unused if column in row.linear), None):
                unused.remove(row)
                self._replace(column, row)
                queue += row.linear

    def _replace(self, column: int, equation: Row) -> None:
        if multiple := self._left.pop(column, 0.0) / equation.linear[column]:
            self._constants.append(multiple * equation.low)
            for other, weight in equation.linear.items():
                if other != column:
                    self._left[other] -= multiple * weight

    def _fixed(self, flow: int, rows: Rows, switches: Switches) -> float:
        """A reward counts only where the binary cannot earn it without the flow."""
        total = 0.0
        for binary, value in switches.of[flow]:
            if value == 1 and rows.bounds[binary][0] == 0:
                is_forced = switches.range_under((binary, 1), flow)[0] > 0
                if self._left[binary] > 0 or is_forced:
                    total += self._left.pop(binary)
        return total
