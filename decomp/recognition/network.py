"""The balances of amounts, as a network over periods.

A *balance* is a linear equation in columns that cannot be negative. With a positive unit for each
column and a factor for each row, every balance that is used has to read

    what leaves - what enters = arrival,

and each column must leave at most one balance and enter at most one. A column with a switch is a
*flow*, which stays within a period. Any other column between two balances is a *stock*, which
leads to the next period. The balances that stocks join are a *node*.
"""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from enum import Enum
from itertools import product
from statistics import median_low

from decomp.recognition.rows import Range, Row, Rows, Unrecognised, same
from decomp.recognition.switches import Switches


class Kind(Enum):
    """What a node is in the blend instance. The value is the key of such nodes there."""

    SUPPLY = "supplies"
    TANK = "tanks"
    PRODUCT = "products"


@dataclass(eq=False)
class Node:
    """A tank, a supply or a product, with its balances in the order of time, and its transfers.

    A flow that is in only one balance has a node without any at its other end.
    """

    kind: Kind
    balances: list["Balance"] = field(default_factory=list)
    transfers: list["Transfer"] = field(default_factory=list)


@dataclass(eq=False)
class Balance:
    """One node in one period.

    Attributes:
        row: The model's row.
        mixing: The model's equations with products that have the same amounts.
        signs: 1 for each column that leaves, and -1 for each that enters.
        arrival: The constant. In a node's first balance, it includes the opening stock.
        period: From 1.
        before: The node's balance of the period before.
        stock: The column of what is left after the period, if there is one.
    """

    row: Row
    mixing: list[Row] = field(default_factory=list)
    signs: dict[int, int] = field(default_factory=dict)
    arrival: float = 0.0
    period: int = 0
    before: "Balance | None" = None
    stock: int | None = None


@dataclass(frozen=True, eq=False)
class Transfer:
    """A flow from one node to another. `leaves` is the balance of its source, if that has one."""

    column: int
    source: Node
    target: Node
    period: int
    leaves: Balance | None


class Network:
    """The network around the mixing equations of some `rows`.

    Attributes:
        unit: The amount that 1 of each column stands for.
        periods: The number of periods.
        nodes: All nodes.
        transfers: The flows that can be positive, by column. Flows out of products are not listed.

    Raises:
        Unrecognised: If the balances are no such network, or a tank can fill and draw at once.
    """

    def __init__(self, rows: Rows, switches: Switches) -> None:
        self._rows, self._switches = rows, switches
        self._holders: defaultdict[int, list[Balance]] = defaultdict(list)  # by column
        for row in rows.rows:
            if row.low == row.high and not row.products and all(map(rows.is_amount, row.linear)):
                balance = Balance(row)
                for column in row.linear:
                    self._holders[column].append(balance)
        self.unit: dict[int, float] = {}
        mixed = [b for row in rows.rows if (b := self._mixed_by(row)) is not None]
        balances: list[Balance] = []
        for balance in mixed:
            if not balance.signs and len(stocks := self._unswitched(balance)) == 1:
                balances += self._spread(balance, stocks[0])
        if not balances:
            raise Unrecognised("no equation mixes the flows of a balance into its stock")
        self.periods = max(balance.period for balance in balances)
        self.nodes = self._chains(balances)
        self._shut = {flow for flow in switches.of if switches.is_shut(flow)}
        for node in self.nodes:
            for balance in node.balances if node.kind == Kind.TANK else ():
                self._check_tank(balance)
        self.transfers = self._transfers()

    def amounts(self, column: int, limits: Range | None = None) -> Range:
        """Return these `limits` of a column as amounts; by default, its bounds."""
        low, high = limits or self._rows.bounds[column]
        return low * self.unit[column], high * self.unit[column]

    def loose(self, balance: Balance) -> list[int]:
        """Return the columns of a balance that may be positive, but are no transfer or stock."""
        stocks = balance.stock, balance.before and balance.before.stock
        return [
            column
            for column in balance.signs
            if column not in self.transfers and column not in stocks and not self.is_shut(column)
        ]

    def withdrawal(self, balance: Balance) -> Range:
        """Return the range of all that leaves a product's balance, but for its stock."""
        low = high = -balance.arrival
        for column in self.loose(balance):
            ends = sorted(balance.signs[column] * end for end in self.amounts(column))
            low, high = low + ends[0], high + ends[1]
        return low, high

    def is_shut(self, column: int) -> bool:
        """Return whether a column is a flow that is always zero."""
        return column in self._shut

    def _unswitched(self, balance: Balance) -> list[int]:
        return [column for column in balance.row.linear if column not in self._switches.of]

    def _mixed_by(self, row: Row) -> Balance | None:
        """Note the row in the balance whose amounts it has: a guess, which `mixing` checks."""
        if row.low != row.high or not row.products:
            return None
        for balance in (b for x in next(iter(row.products)) for b in self._holders.get(x, ())):
            own = balance.row.linear.keys()
            if row.linear.keys() <= own and all((x in own) != (y in own) for x, y in row.products):
                factors = {column for pair in row.products for column in pair}
                if factors.issuperset(self._unswitched(balance)):
                    balance.mixing.append(row)
                    return balance
        return None

    def _spread(self, first: Balance, stock: int) -> list[Balance]:
        """Give signs, units and periods to all that is joined to the first balance of a tank."""
        factors, units = {first: 1 / first.row.linear[stock]}, dict[int, float]()
        queue = deque([first])
        while queue:
            balance = queue.popleft()
            for column, weight in balance.row.linear.items():
                entry = factors[balance] * weight
                sign = balance.signs[column] = 1 if entry > 0 else -1
                units.setdefault(column, abs(entry))
                others = [other for other in self._holders[column] if other is not balance]
                if len(others) > 1:
                    raise Unrecognised("an amount is in more than two balances")
                for other in others:
                    factor = -entry / other.row.linear[column]
                    period = balance.period + (0 if column in self._switches.of else sign)
                    if other not in factors:
                        factors[other], other.period = factor, period
                        queue.append(other)
                    if not same(factors[other], factor):
                        raise Unrecognised("the balances make or lose material")
                    if other.period != period:
                        raise Unrecognised("the balances do not fall into periods")
        usual, earliest = median_low(units.values()), min(b.period for b in factors)
        self.unit |= {column: unit / usual for column, unit in units.items()}
        for balance, factor in factors.items():
            balance.arrival = factor * balance.row.low / usual
            balance.period += 1 - earliest
        return list(factors)

    def _chains(self, balances: list[Balance]) -> list[Node]:
        nodes: dict[Balance, Node] = {}
        for balance in sorted(balances, key=lambda own: own.period):
            kept = [column for column in self._unswitched(balance) if balance.signs[column] > 0]
            links = [column for column in kept if len(self._holders[column]) == 2]
            node = nodes[balance] = nodes[balance.before] if balance.before else Node(Kind.SUPPLY)
            node.balances.append(balance)
            if balance.mixing:
                node.kind = Kind.TANK
            elif node.kind == Kind.SUPPLY and any(
                sign < 0 and column in self._switches.of for column, sign in balance.signs.items()
            ):
                node.kind = Kind.PRODUCT
            for column in links:
                (after,) = (other for other in self._holders[column] if other is not balance)
                if len(links) > 1 or after.before is not None:
                    raise Unrecognised("a flow between two balances has no binary")
                after.before, balance.stock = balance, column
            closes = balance.period == self.periods and (balance.before or node.kind == Kind.SUPPLY)
            if kept and not links and (closes or node.kind == Kind.TANK):
                balance.stock = max(kept, key=lambda column: self.amounts(column)[1])
        return list(dict.fromkeys(nodes.values()))

    def _transfers(self) -> dict[int, Transfer]:
        owner = {balance: node for node in self.nodes for balance in node.balances}
        transfers = {}
        for column in self.unit:
            if column not in self._switches.of or self.is_shut(column):
                continue
            ends = {balance.signs[column]: balance for balance in self._holders[column]}
            source = owner[ends[1]] if 1 in ends else Node(Kind.SUPPLY)
            target = owner[ends[-1]] if -1 in ends else Node(Kind.PRODUCT)
            if source.kind == Kind.PRODUCT and target.balances:
                raise Unrecognised("a node passes material on, but has no equation that mixes it")
            if source.kind != Kind.PRODUCT:
                period = self._holders[column][0].period
                transfers[column] = Transfer(column, source, target, period, ends.get(1))
                source.transfers.append(transfers[column])
                target.transfers.append(transfers[column])
                self.nodes += [node for node in (source, target) if not node.balances]
        return transfers

    def _check_tank(self, balance: Balance) -> None:
        has_arrival = balance.arrival != 0 if balance.before else balance.arrival < 0
        levels = {balance.stock, *([balance.before.stock] if balance.before else [])}
        if has_arrival or set(self._unswitched(balance)) != levels:
            raise Unrecognised("a tank's balance has more than its levels and flows with binaries")
        flows = [column for column in balance.signs.keys() - levels if not self.is_shut(column)]
        outflows, inflows = ([f for f in flows if balance.signs[f] == sign] for sign in (1, -1))
        if not all(self._switches.exclude_each_other(*pair) for pair in product(outflows, inflows)):
            raise Unrecognised("a tank may receive and send in the same period")
        if balance.before is None and balance.arrival == 0:  # so it has nothing to send yet
            self._shut.update(outflows)
