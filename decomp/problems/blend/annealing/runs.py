"""Runs of the annealing: from nothing until there is a schedule, and then from the best one.

No one manner suits all networks, so each run draws its own. Temperatures are in units of the
network's `worth`, and weights in that worth for each full move.
"""

from collections.abc import Callable

import numpy as np

from decomp.problems.blend.annealing.moves import MOVES_PER_ROUND, NO_FAULT, anneal
from decomp.problems.blend.annealing.state import MODES, Flows, Manner, flows_of, graph_of
from decomp.problems.blend.expanded import Expanded

_WEIGHTS = np.array([1.2, 4.0, 4.0])  # by kind of fault, at the start of a run
_LIGHTEST = 0.1  # of those
_ROUNDS_PER_CALL = 50  # between two looks at the clock
_MOST_MOVES = 3_000_000  # in a run from a schedule, so that it ends within seconds
_FIRST_MOVES, _MENDING_MOVES = 400, 1500  # trials for each move of the network
_COLD, _DOUBLINGS = 0.002, 6  # at the end of a run over many periods; of its weights


class Annealer:
    """Anneals the flows of one network.

    Args:
        network: The network.
        random: Draws the manners and the seeds.
        failures: How often a search for first flows has failed before. Later ones vary more.
    """

    def __init__(self, network: Expanded, random: np.random.Generator, failures: int = 0) -> None:
        self._network, self._graph, self._random = network, graph_of(network), random
        self._full = float(network.flow[~network.is_product[network.source], 1].mean()) or 1.0
        self._amount = 2.0 ** round(np.log2(self._full))
        self._failures = failures

    def first_flows(
        self, time_left: Callable[[], float], start: np.ndarray | None = None, is_firm: bool = False
    ) -> np.ndarray | None:
        """Return flows without a fault as soon as a run has any; else None.

        The run begins at `start`, or with no transfer. A firm one presses harder on the faults,
        which suits a network with few moves and many specs.
        """
        moves = len(self._network.period)
        manner = Manner(*((600, 800, 1.3) if is_firm else (300, 500, 1.1)), 0.99, self._amount)
        temperature = 0.1 if not self._failures else self._between(0.03, 1.0)
        flows = self._start(np.zeros(moves) if start is None else start, 3.0 if is_firm else 1.0)
        temperatures = np.full(_FIRST_MOVES * moves // MOVES_PER_ROUND + 1, temperature)
        self._run(flows, manner, temperatures, lambda: time_left() > 0 and not _has_best(flows))
        self._failures += not _has_best(flows)
        return flows.best if _has_best(flows) else None

    def mended_flows(self, start: np.ndarray, time_left: Callable[[], float]) -> np.ndarray | None:
        """Warm up flows that have faults until they have none, and return them; else None."""
        manner = Manner(300, 600, 1.03, 0.99, self._amount)
        flows = self._start(start, self._between(0.25, 1.2))
        temperatures = np.geomspace(0.002, 0.03, _MENDING_MOVES * len(start) // MOVES_PER_ROUND + 1)
        self._run(flows, manner, temperatures, lambda: time_left() > 0 and not _has_best(flows))
        return flows.best if _has_best(flows) else None

    def other_flows(
        self, start: np.ndarray, length: int, time_left: Callable[[], float]
    ) -> np.ndarray | None:
        """Warm up `start`, cool it again, and return the best flows without a fault, if any.

        Args:
            start: The flows of a schedule.
            length: The number of trials for each move of the network. A long run starts hotter.
            time_left: Ends the run when it drops to 0.
        """
        between, length = self._between, min(length, _MOST_MOVES // len(start) + 1)
        manner = Manner(
            boldness=int(between(150, 550)),
            focus=int(between(150, 550)),
            growth=1 + between(0.005, 0.1),
            decay=1 - between(0.002, 0.03),
            amount=self._amount,
        )
        rounds = length * len(start) // MOVES_PER_ROUND + 3
        hottest = 0.001 * length**0.5 * between(0.3, 1.5)
        temperatures = np.geomspace(hottest, between(0.0005, 0.003), rounds)
        flows = self._start(start, between(0.3, 3.0) * (120 / length) ** 0.3)
        self._run(flows, manner, temperatures[: rounds // 3], lambda: time_left() > 0)
        flows.figures[1] = -np.inf  # or else the best would mostly be the start
        self._run(flows, manner, temperatures[rounds // 3 :], lambda: time_left() > 0)
        return flows.best if _has_best(flows) else None

    def reheated_flows(
        self, start: np.ndarray, length: int, time_left: Callable[[], float]
    ) -> np.ndarray | None:
        """Do as `other_flows`, in the manner for many periods.

        There some fault is nearly always left somewhere, so the weights are raised at the end.
        """
        between, rounds = self._between, length * len(start) // MOVES_PER_ROUND + 3
        manner = Manner(int(between(120, 400)), 300, 1 + between(0.03, 0.1), 0.99, self._amount)
        temperatures = np.geomspace(between(0.012, 0.04), _COLD, rounds)
        flows = self._start(start, between(0.8, 8.0))
        self._run(flows, manner, temperatures[: rounds // 3], lambda: time_left() > 0)
        flows.figures[1] = -np.inf
        self._run(flows, manner, temperatures[rounds // 3 :], lambda: time_left() > 0)
        manner, cold = manner._replace(boldness=400, focus=700), np.full(rounds // 30 + 3, _COLD)
        for _ in range(_DOUBLINGS):
            if flows.faults.sum() > NO_FAULT:
                flows.weights[:] *= 2
                flows.usual[:, 0] *= 2
                self._run(flows, manner, cold, lambda: time_left() > 0)
        return flows.best if _has_best(flows) else None

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self._random.random())

    def _start(self, flow: np.ndarray, heaviness: float) -> Flows:
        flows = flows_of(self._network, flow, int(self._random.integers(2**62)))
        weights = heaviness * _WEIGHTS * self._network.worth / self._full
        flows.weights[:], flows.usual[:] = weights, np.outer(weights, [1.0, _LIGHTEST])
        if self._network.side_rules is not None:
            flows.weights[np.tile(self._network.is_product, self._network.periods + 1), MODES] = 0.0
        return flows

    def _run(
        self, flows: Flows, manner: Manner, temperatures: np.ndarray, goes_on: Callable[[], bool]
    ) -> None:
        in_money = temperatures * self._network.worth
        for first in range(0, len(in_money), _ROUNDS_PER_CALL):
            if goes_on():
                anneal(self._graph, flows, manner, in_money[first : first + _ROUNDS_PER_CALL])


def _has_best(flows: Flows) -> bool:
    return bool(flows.figures[1] > -np.inf)
