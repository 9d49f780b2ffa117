"""What holds while a flow is positive.

A *literal* is a binary with a value. A row with one binary bounds each of its other columns under
either literal, as `F <= 9 b` does. If one of them leaves a flow no room above 0, a positive flow
implies the opposite one, its *switch*. Rows of binaries alone, such as `b + c <= 1`, lead from that
to further literals. A row `F (C - limit) <= 0` bounds C while F is positive, with no binary.
"""

from collections import defaultdict
from collections.abc import Iterator
from math import fsum, inf

from decomp.recognition.rows import Range, Row, Rows, common, divided
from subproblems.program.arrays import EPSILON

Literal = tuple[int, int]

_LONGEST_ROW = 60
_STEPS = 2  # from a switch to the literals that it implies
_MOST_ROUND_OFF = 1e-9  # of a limit, that may be taken out of it
_ANY = -inf, inf


class Switches:
    """The implications of some `rows`.

    Attributes:
        of: The switches of each flow. Any amount that has one counts as a flow.
    """

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._ranges: defaultdict[int, dict[Literal, Range]] = defaultdict(dict)  # by column
        self._beside: dict[tuple[int, int], Range] = {}  # by a flow and another column
        self._logic: defaultdict[int, list[Row]] = defaultdict(list)  # by binary
        self._implied: dict[int, set[Literal]] = {}
        self._next: dict[Literal, set[Literal]] = {}
        for row in rows.rows:
            binaries = [column for column in row.linear if rows.is_binary[column]]
            if row.products:
                self._read_product(row)
            elif not 1 < len(row.linear) <= _LONGEST_ROW:
                continue
            elif len(binaries) == len(row.linear):
                for binary in binaries:
                    self._logic[binary].append(row)
            elif len(binaries) == 1:
                self._read_big_m(row, binaries[0])
        self.of: dict[int, list[Literal]] = {}
        for column, ranges in self._ranges.items():
            own = [(b, 1 - value) for (b, value), (_, high) in ranges.items() if high <= 0]
            if own and rows.is_amount(column):
                self.of[column] = own

    def implied(self, flow: int) -> set[Literal]:
        """Return literals that hold whenever the `flow` is positive."""
        if flow not in self._implied:
            found = set(self.of[flow])
            for _ in range(_STEPS):
                for literal in found - self._next.keys():
                    self._next[literal] = set(self._consequences(literal))
                found = found.union(*(self._next[literal] for literal in found))
            self._implied[flow] = found
        return self._implied[flow]

    def is_shut(self, flow: int) -> bool:
        """Return whether the `flow` is zero in every solution."""
        bounds = self._rows.bounds
        is_barred = any(not bounds[b][0] <= value <= bounds[b][1] for b, value in self.of[flow])
        return is_barred or self.range_while(flow, flow)[1] <= 0

    def exclude_each_other(self, first: int, second: int) -> bool:
        """Return whether two flows are never positive together."""
        others = self.implied(second)
        return any((b, 1 - value) in others for b, value in self.implied(first))

    def range_under(self, literal: Literal, column: int) -> Range:
        """Return a range that holds the `column` under a `literal`."""
        return common(self._rows.bounds[column], self._ranges[column].get(literal, _ANY))

    def range_while(self, flow: int, column: int) -> Range:
        """Return a range that holds the `column` whenever the `flow` is positive."""
        implied = self.implied(flow)
        ranges = (own for literal, own in self._ranges[column].items() if literal in implied)
        return common(self._rows.bounds[column], self._beside.get((flow, column), _ANY), *ranges)

    def _rest(self, row: Row, literal: Literal, column: int) -> tuple[list[float], list[float]]:
        """Return the terms of the least and the most that `column`'s own term can be in the row."""
        binary, value = literal
        low, high = [row.low, -row.linear[binary] * value], [row.high, -row.linear[binary] * value]
        for other, weight in row.linear.items():
            if other not in (binary, column):
                least, most = sorted(weight * end for end in self._rows.bounds[other])
                low.append(-most)
                high.append(-least)
        return low, high

    def _read_big_m(self, row: Row, binary: int) -> None:
        for column, weight in row.linear.items():
            for literal in ((binary, 0), (binary, 1)) if column != binary else ():
                low, high = self._rest(row, literal, column)
                found = divided((_outward(low, -1), _outward(high, 1)), weight)
                self._ranges[column][literal] = common(
                    found, self._ranges[column].get(literal, _ANY)
                )

    def _read_product(self, row: Row) -> None:
        if len(row.products) > 1 or len(row.linear) > 1:
            return
        ((pair, weight),) = row.products.items()
        for flow, other in (pair, pair[::-1]):
            if row.linear.keys() <= {flow}:
                end = -row.linear.get(flow, 0.0)
                ends = end if row.low >= 0 else -inf, end if row.high <= 0 else inf
                known = self._beside.get((flow, other), _ANY)
                self._beside[flow, other] = common(known, divided(ends, weight))

    def _consequences(self, literal: Literal) -> Iterator[Literal]:
        for row in self._logic.get(literal[0], ()):
            for other, weight in row.linear.items():
                if other != literal[0]:
                    terms = self._rest(row, literal, other)
                    low, high = divided((_outward(terms[0], -1), _outward(terms[1], 1)), weight)
                    if low > 1e-6 or high < 1 - 1e-6:
                        yield other, int(low > 1e-6)


def _outward(terms: list[float], direction: int) -> float:
    """Return their sum, moved by the round-off that a big-M value has left in them.

    A short decimal within that round-off is what the author wrote, as in `0.6 + M - M`.
    """
    total, error = fsum(terms), 2 * EPSILON * sum(map(abs, terms))
    short = float(f"{total:.6g}")
    is_written = abs(short - total) <= min(error, _MOST_ROUND_OFF * abs(total))
    return short if is_written else total + direction * error
