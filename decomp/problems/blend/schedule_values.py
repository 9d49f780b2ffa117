"""Between the values that the engine exchanges and the transfers of a result."""

from dataclasses import dataclass

import numpy as np

from decomp.formats.result import Result
from decomp.modelling import Checked
from decomp.problems.blend.allotter import Allotter
from decomp.problems.blend.network import Move, Network
from decomp.problems.blend.replay import replay
from decomp.problems.blend.restating.restated import Restated
from decomp.problems.blend.results import Flow
from decomp.problems.blend.units import Units

_TRICKLE = 1e-8  # of the arc's capacity


@dataclass(frozen=True)
class ScheduleValues:
    """The values are the flow of each move, each allotment, and then the binaries of the moves.

    Attributes:
        plant: The plant, in the user's units.
        units: Those of the values.
        moves: The moves of the network.
        allotter: Finds allotments for their flows.
        has_switch: Which of the moves and allotments have a binary.
    """

    plant: Restated
    units: Units
    moves: list[Move]
    allotter: Allotter
    has_switch: np.ndarray

    @classmethod
    def of(
        cls, plant: Restated, units: Units, network: Network, has_switch: np.ndarray
    ) -> "ScheduleValues":
        """Return the values of a network, of whose moves these have a binary."""
        has_switch = np.append(has_switch, np.zeros(len(network.allotments), bool))
        return cls(plant, units, network.moves, Allotter.of(network), has_switch)

    def flows(self, values: np.ndarray) -> list[Flow]:
        """Return the transfers in `values`, without the tiny flows that are a solver's noise."""
        amounts, switches = np.split(values, [len(self.has_switch)])
        is_open = ~self.has_switch
        is_open[self.has_switch] = switches > 0.5
        flows, replan = [], self.plant.replan
        for position in np.flatnonzero((is_open & (amounts > 0))[: len(self.moves)]):
            move = self.moves[position]
            amount = float(f"{amounts[position] * self.units.amount:.12g}")
            if amounts[position] > _TRICKLE * min(move.most, 100) or move.least > 0:
                flows.append(Flow.of(*self.plant.as_stated(*move.key), amount))
        frozen = sorted(replan.frozen, key=lambda flow: flow.period)
        return [*frozen, *(flow for flow in flows if flow.period > replan.freeze)]

    def recall(self, result: Result) -> np.ndarray:
        """Return the values for the schedule in `result`."""
        given = {flow.key: flow.amount for flow in result.flows}
        amounts = [given.get(self.plant.as_stated(*move.key), 0.0) for move in self.moves]
        values = self.allotter.completed(np.array(amounts, float) / self.units.amount)
        return np.append(values, values[self.has_switch] > 0)

    def check(self, values: np.ndarray) -> Checked | None:
        """Replay `values`, and return the objective and the flows; None if a rule is broken."""
        flows, instance, replan = self.flows(values), self.plant.stated, self.plant.replan
        outcome = replay(instance, flows)
        if outcome.faults or replan.violations(instance, flows):
            return None
        profit = outcome.profit - replan.cost_of(flows)
        return Checked(instance.sign * profit / self.units.money, {"flows": flows})
