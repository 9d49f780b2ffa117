"""The qualities of the instance: a value for each origin, and a range for each delivery.

Tanks that never feed each other have separate traces. Traces of different tanks are joined into one
quality if a factor makes them agree on the origins that they share. Any such choice is valid, and
so is any value for an origin that no equation mentions: a spec is taken wide enough for every
stream that can enter, and a stream that the trace does not follow may have any quality.
"""

from collections import defaultdict
from collections.abc import Iterable
from math import inf, isclose

from decomp.recognition.mixing import Trace
from decomp.recognition.network import Kind, Network, Node, Transfer
from decomp.recognition.rows import ROUND_OFF, Range, common, divided, same
from decomp.recognition.switches import Switches

OPEN = -inf, inf


def hull(ranges: Iterable[Range]) -> Range:
    """Return the least range that holds all `ranges`."""
    lows, highs = zip(*ranges, strict=True)
    return min(lows), max(highs)


def is_mixed(transfer: Transfer) -> bool:
    """Return whether a transfer's quality depends on the schedule."""
    return transfer.source.kind == Kind.TANK and bool(transfer.leaves and transfer.leaves.before)


class Quality:
    """One quality of a `network`, which begins with this `trace`.

    Attributes:
        trace: The traces that have been joined.
    """

    def __init__(self, trace: Trace, network: Network, switches: Switches) -> None:
        self.trace, self._network = trace, network
        self._ranges: dict[Transfer, Range] = {}  # of the deliveries that the trace follows
        for transfer in network.transfers.values():
            if transfer.target.kind == Kind.PRODUCT and (columns := trace.columns_of(transfer)):
                low, high = common(
                    *(divided(switches.range_while(transfer.column, c), 1 / u) for c, u in columns)
                )
                # A reversed range means that the flow is zero, and then any range will do.
                self._ranges[transfer] = min(low, high), max(low, high)

    def fit(self, other: "Quality") -> tuple[int, float] | None:
        """Return how many numbers the `other` has in common at the best factor, and that factor.

        Returns None if the two cannot be joined.
        """
        own, theirs = self.trace.origins, other.trace.origins
        if not self.trace.columns.keys().isdisjoint(other.trace.columns):
            return None
        pairs = [(own[origin], value) for origin, value in theirs.items() if origin in own]
        factor = next((first / second for first, second in pairs if first and second), 1.0)
        if not all(same(first, factor * second) for first, second in pairs):
            return None
        numbers = self._numbers(1.0)
        return len(numbers & other._numbers(factor)), factor

    def join(self, other: "Quality", factor: float) -> None:
        """Take in the `other`, whose values are multiplied by a `factor` from `fit`."""
        columns, origins = other.trace.columns.items(), other.trace.origins.items()
        self.trace.columns |= {balance: (c, factor * unit) for balance, (c, unit) in columns}
        self.trace.origins = {o: factor * value for o, value in origins} | self.trace.origins
        self._ranges |= {t: divided(own, 1 / factor) for t, own in other._ranges.items()}

    def complete(self) -> None:
        """Give a value to each origin that has none: if it can, one that widens no spec."""
        origins, limits = self.trace.origins, defaultdict[Node, list[Range]](list)
        for transfer, own in self._ranges.items():
            limits[transfer.target].append(own)
        wanted = defaultdict[Node, Range](lambda: OPEN)
        for transfer in self._network.transfers.values():
            if transfer.source not in origins and transfer.target in limits:
                spec = hull(limits[transfer.target])
                wanted[transfer.source] = common(wanted[transfer.source], spec)
        usual = next(iter(origins.values()), 0.0)
        for node in self._network.nodes:
            if node.kind != Kind.PRODUCT:
                origins.setdefault(node, min(max(usual, wanted[node][0]), wanted[node][1]))
        self._span = min(origins.values()), max(origins.values())

    def spec(self, deliveries: list[Transfer]) -> list[Range]:
        """Return a range for each period that holds those of a product's `deliveries` in it."""
        mixed, pure = defaultdict[int, list[Range]](list), defaultdict[int, list[Range]](list)
        for transfer in deliveries:
            if is_mixed(transfer) or transfer in self._ranges:
                mixed[transfer.period].append(self._ranges.get(transfer, OPEN))
            else:
                pure[transfer.period].append((value := self.trace.origins[transfer.source], value))
        usual = hull(map(hull, mixed.values())) if mixed else OPEN
        periods = range(1, self._network.periods + 1)
        return [self._opened(hull([*mixed.get(t, [usual]), *pure[t]])) for t in periods]

    def suits(self, deliveries: list[Transfer], spec: Range) -> bool:
        """Return whether `deliveries` can share a product with this `spec`, and lose no limit."""
        near = 1e-9 * max(map(abs, self._span))
        if any(is_mixed(own) or own in self._ranges for own in deliveries):
            ends = zip(hull(self.spec(deliveries)), spec, strict=True)
            return all(isclose(own, other, abs_tol=near) for own, other in ends)
        values = (self.trace.origins[transfer.source] for transfer in deliveries)
        return all(spec[0] - near <= value <= spec[1] + near for value in values)

    def _opened(self, limits: Range) -> Range:
        """Leave out the ends that no mix of the origins can pass."""
        (low, high), (least, most) = limits, self._span
        near = ROUND_OFF * max(-least, most)
        return -inf if low <= least + near else low, inf if high >= most - near else high

    def _numbers(self, factor: float) -> set[tuple[Node | None, str]]:
        values = [(None, value) for value in self.trace.origins.values()]
        ends = [
            (transfer.target if transfer.target.balances else None, end)
            for transfer, own in self._ranges.items()
            for end in own
        ]
        return {(node, f"{factor * value + 0.0:.8g}") for node, value in (*values, *ends)}


def qualities_of(traces: list[Trace], network: Network, switches: Switches) -> list[Quality]:
    """Join the `traces` into as few qualities as they allow, the best fits first."""
    groups: defaultdict[frozenset[object], list[Quality]] = defaultdict(list)
    for trace in traces:
        groups[frozenset(trace.columns)].append(Quality(trace, network, switches))
    qualities: list[Quality] = []
    for group in groups.values():
        fits = [(fit, own, new) for own in qualities for new in group if (fit := own.fit(new))]
        for _, own, new in sorted(fits, key=lambda entry: -entry[0][0]):
            if new in group and (fit := own.fit(new)):
                own.join(new, fit[1])
                group.remove(new)
        qualities += group
    for quality in qualities:
        quality.complete()
    return qualities
