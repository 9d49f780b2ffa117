"""Which products are made in which slots of a cycle, without the times and the amounts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

IDLE = -1  # in place of a product. It is also the last row of the setup tables
INSTANT = 1e-7  # days. A design leaves out a slot that is no longer

Lanes = Sequence[Sequence[int]]  # by reactor and slot


class Run(NamedTuple):
    """The slots in which one reactor keeps to one product. They may wrap around the cycle's end.

    A run through all slots never ends. It has no setup, and is not a campaign.
    """

    product: int
    first: int
    length: int
    delay: int = 0  # its first slots that lie wholly within the setup

    def slots(self, count: int) -> list[int]:
        """Return its slots in turn, in a cycle of `count` slots."""
        return [(self.first + k) % count for k in range(self.length)]


@dataclass(frozen=True)
class Pattern:
    """The runs of a cycle. Some products may still be missing.

    Attributes:
        slots: The number of slots.
        runs: All runs of the products that have been placed.
        reactors: The reactor of each run, or None while that is not chosen.
    """

    slots: int
    runs: tuple[Run, ...]
    reactors: tuple[int, ...] | None = None

    @classmethod
    def of(cls, lanes: Lanes, waits: Lanes | None = None) -> Self:
        """Return the pattern with the product or IDLE that `lanes` has for each reactor and slot.

        `waits` marks the slots at whose end a setup is not over, if the run goes on.
        """
        count, runs, reactors = len(lanes[0]), [], []
        for r, lane in enumerate(lanes):
            starts = [n for n in range(count) if lane[n] != lane[n - 1]] or [0]
            for first, end in zip(starts, [*starts[1:], starts[0] + count], strict=True):
                if lane[first] == IDLE:
                    continue
                length, delay = end - first, 0
                while waits and delay + 1 < length < count and waits[r][(first + delay) % count]:
                    delay += 1
                runs.append(Run(lane[first], first, length, delay))
                reactors.append(r)
        return cls(count, tuple(runs), tuple(reactors))

    @property
    def products(self) -> set[int]:
        """The products that have been placed."""
        return {run.product for run in self.runs}

    def lanes(self, reactors: int) -> list[list[int]]:
        """Return the product or IDLE in each slot of so many reactors, which must be chosen."""
        assert self.reactors is not None
        lanes = [[IDLE] * self.slots for _ in range(reactors)]
        for run, r in zip(self.runs, self.reactors, strict=True):
            for n in run.slots(self.slots):
                lanes[r][n] = run.product
        return lanes

    def predecessors(self) -> list[int]:
        """Return the product or IDLE before each run. The reactors must be chosen."""
        assert self.reactors is not None
        lanes = self.lanes(max(self.reactors) + 1)
        return [lanes[r][run.first - 1] for run, r in zip(self.runs, self.reactors, strict=True)]
