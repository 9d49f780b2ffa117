"""The balances of qualities.

With I the level of a tank, F a flow and C a quality, each balance of a tank needs the equation

    I(t) C(t) + sum of F_out C(t-1) - I(t-1) C(t-1) - sum of F_in C_source(t-1) = 0,

up to a factor for the row and a unit for each C. In place of C stands a number for a supply, the
same in all its periods, and for an opening stock. A tank does not receive and send at once, so by
induction over the periods C is the quality of its perfect mix whenever it holds anything.

An outflow may have C(t) instead. While it is positive the tank receives nothing, so the equation
makes C(t) equal to C(t-1), and either may stand for the quality of that flow.

The equations that share columns of qualities are a *trace*. A trace with any other term, or that
lacks an equation which another needs, is left out as a whole.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field

from decomp.recognition.network import Balance, Kind, Network, Node, Transfer
from decomp.recognition.rows import Row, Unrecognised, same

_Terms = dict[int, tuple[int | None, float]]  # by amount: its factor C, and the coefficient


@dataclass
class Trace:
    """One quality, as some of the tanks follow it.

    Attributes:
        columns: For a balance of a tank, the column of the quality after it, and that one's unit.
        origins: The quality of supplies, and of the opening stocks of tanks.
        current: The outflows that have C(t) in the equation of their own tank.
    """

    columns: dict[Balance, tuple[int, float]] = field(default_factory=dict)
    origins: dict[Node, float] = field(default_factory=dict)
    current: set[int] = field(default_factory=set)

    def columns_of(self, transfer: Transfer) -> list[tuple[int, float]]:
        """Return the columns that hold the quality of a `transfer` while it is positive."""
        sender = transfer.leaves
        holders = [sender and sender.before, sender if transfer.column in self.current else None]
        return [self.columns[own] for own in holders if own and own in self.columns]


@dataclass(frozen=True, eq=False)
class _Equation:
    """A mixing row, with each coefficient divided by that of its amount in the balance."""

    tank: Node
    balance: Balance
    terms: _Terms
    constant: float

    @property
    def qualities(self) -> list[int]:
        return [column for column, _ in self.terms.values() if column is not None]


def traces_in(network: Network) -> list[Trace]:
    """Return the traces whose equations are all as they should be."""
    users: defaultdict[int, list[_Equation]] = defaultdict(list)  # by the column of a quality
    equations = [
        _Equation(tank, balance, terms, row.low)
        for tank in network.nodes
        for balance in tank.balances
        for row in balance.mixing
        if (terms := _terms(network, balance, row))
    ]
    for equation in equations:
        for column in equation.qualities:
            users[column].append(equation)
    traces, seen = [], set[_Equation]()
    for first in equations:
        if first in seen:
            continue
        joined = [first]
        seen.add(first)
        for equation in joined:  # so each shares a quality with an earlier one
            for other in (e for column in equation.qualities for e in users[column]):
                if other not in seen:
                    seen.add(other)
                    joined.append(other)
        with suppress(Unrecognised):
            traces.append(_checked(network, joined))
    return traces


def _terms(network: Network, balance: Balance, row: Row) -> _Terms | None:
    """Return a term for each amount that can be positive; None if one is in two terms."""
    terms: _Terms = {column: (None, weight) for column, weight in row.linear.items()}
    for (x, y), weight in row.products.items():
        amount, quality = (x, y) if x in balance.signs else (y, x)
        if amount in terms:
            return None
        terms[amount] = quality, weight
    return {
        amount: (quality, weight / (sign * network.unit[amount]))
        for amount, sign in balance.signs.items()
        if not network.is_shut(amount)
        for quality, weight in [terms.get(amount, (None, 0.0))]
    }


def _checked(network: Network, equations: list[_Equation]) -> Trace:
    factors, units = _scales(equations)
    trace = Trace()
    for equation in equations:
        stock = equation.balance.stock
        own = None if stock is None else equation.terms[stock][0]
        if own is None:
            raise Unrecognised("the level has no quality")
        if trace.columns.setdefault(equation.balance, (own, units[own]))[0] != own:
            raise Unrecognised("a tank has two columns for one quality")
        leaving = (x for x, sign in equation.balance.signs.items() if sign > 0 and x != stock)
        trace.current |= {x for x in leaving if x in equation.terms and equation.terms[x][0] == own}
    for equation, factor in zip(equations, factors, strict=True):
        balance, content = equation.balance, factor * equation.constant
        if balance.arrival:  # only a first balance has one
            _note_origin(trace, equation.tank, content / balance.arrival)
        elif content:
            raise Unrecognised("a quality comes from nowhere")
        for amount, (quality, weight) in equation.terms.items():
            if amount == balance.stock:
                continue
            transfer = network.transfers.get(amount)  # or else it is the earlier level
            if transfer and quality in dict(trace.columns_of(transfer)):
                continue
            source = transfer.source if transfer else equation.tank
            sender = transfer.leaves if transfer else balance
            if source.kind == Kind.TANK and sender and sender.before:
                if sender.before not in trace.columns or trace.columns[sender.before][0] != quality:
                    raise Unrecognised("an amount does not have the quality of its tank")
            elif quality is not None:
                raise Unrecognised("the quality of an origin is no number")
            else:
                _note_origin(trace, source, factor * weight)
    return trace


def _scales(equations: list[_Equation]) -> tuple[list[float], dict[int, float]]:
    """Return the factor of each equation, and the unit that all of them give each quality."""
    factors, units = [], dict[int, float]()
    for equation in equations:
        weights = [(c, weight) for c, weight in equation.terms.values() if c is not None]
        if not weights or not all(weight for _, weight in weights):
            raise Unrecognised("a product cancels")
        known = (units[c] / weight for c, weight in weights if c in units)
        factors.append(factor := next(known, 1 / weights[0][1]))
        if not all(same(units.setdefault(c, factor * w), factor * w) for c, w in weights):
            raise Unrecognised("a quality is made or lost")
    return factors, units


def _note_origin(trace: Trace, origin: Node, value: float) -> None:
    if not same(trace.origins.setdefault(origin, value), value):
        raise Unrecognised("an origin has two qualities")
