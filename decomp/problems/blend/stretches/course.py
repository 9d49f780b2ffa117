"""The stocks and the compositions that follow from the flows of a schedule."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decomp.problems.blend.expanded import Expanded


@dataclass(frozen=True)
class Course:
    """What these `flows` of the moves lead to in `network`.

    Customers choose what they take, so the stock of a product is known only as a range.
    """

    network: Expanded
    flows: np.ndarray

    @cached_property
    def gain(self) -> np.ndarray:
        """What the moves add to each stock, by period and node."""
        return self._by_place(self.network.target) - self._by_place(self.network.source)

    @cached_property
    def received(self) -> np.ndarray:
        """What each node has received so far, by moment and node."""
        return np.pad(self._by_place(self.network.target).cumsum(axis=0), ((1, 0), (0, 0)))

    def _by_place(self, ends: np.ndarray) -> np.ndarray:
        periods, nodes = self.network.periods, self.network.nodes
        places = self.network.period * nodes + ends
        return np.bincount(places, self.flows, periods * nodes).reshape(periods, nodes)

    def reachable(self, moment: int) -> np.ndarray:
        """Return the range of each stock that the earlier flows allow at a moment."""
        network = self.network
        changes = (self.gain[:moment, :, None] + network.external[:moment])[::-1]
        since = np.pad(changes.cumsum(axis=0), ((1, 0), (0, 0), (0, 0)))[::-1]
        return _tightest(network.stock[: moment + 1] + since)

    def aims(self, moment: int) -> np.ndarray:
        """Return the range of each stock at a moment from which the later flows keep limits."""
        network = self.network
        changes = self.gain[moment:, :, None] + network.external[moment:, :, ::-1]
        until = np.pad(changes.cumsum(axis=0), ((1, 0), (0, 0), (0, 0)))
        return _tightest(network.stock[moment:] - until)

    def mixed(self, shares: np.ndarray, first: int, end: int) -> np.ndarray:
        """Return the shares of each node at the moments from `first` to `end`, both included.

        Args:
            shares: Those at `first`, by node and component.
            first: The first moment.
            end: The last.
        """
        network, made = self.network, np.flatnonzero(self.flows)
        made = made[network.is_tank[network.target[made]]]
        made = made[(first <= network.period[made]) & (network.period[made] < end)]
        levels = network.stock[0, :, 0] + self.gain[:end].cumsum(axis=0)[first:]
        t, target = network.period[made] - first, network.target[made]
        parts = np.zeros((end - first, network.nodes, network.nodes))
        parts[t, target, network.source[made]] = self.flows[made]
        parts /= np.maximum(np.maximum(levels, parts.sum(axis=2)), 1e-12)[..., None]
        parts += np.eye(network.nodes) * (1 - parts.sum(axis=2, keepdims=True))
        found = [shares]
        for mixing in parts:
            found.append(mixing @ found[-1])
        return np.array(found)


def common_part(ranges: np.ndarray) -> np.ndarray:
    """Return the common part of ranges along the first axis. Its ends cross if there is none."""
    return np.column_stack([ranges[..., 0].max(axis=0), ranges[..., 1].min(axis=0)])


def _tightest(ranges: np.ndarray) -> np.ndarray:
    """Round-off does not make this one empty."""
    common = common_part(ranges)
    return np.minimum(common, common[:, 1:])
