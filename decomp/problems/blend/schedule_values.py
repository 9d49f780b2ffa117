"""Between the values that the engine exchanges and the transfers of a result."""

from dataclasses import dataclass

import numpy as np

from decomp.formats.result import Result
from decomp.modelling import Checked
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.network import Move
from decomp.problems.blend.replay import replay
from decomp.problems.blend.results import Flow
from decomp.problems.blend.units import Units

_TRICKLE = 1e-8  # of the arc's capacity


@dataclass(frozen=True)
class ScheduleValues:
    """The values are the flow of each move, and then the binary of each move that has one.

    Attributes:
        instance: The instance, in the user's units.
        units: Those of the values.
        moves: The moves of the network.
        has_switch: Which of them have a binary.
    """

    instance: BlendInstance
    units: Units
    moves: list[Move]
    has_switch: np.ndarray

    def flows(self, values: np.ndarray) -> list[Flow]:
        """Return the transfers in `values`, without the tiny flows that are a solver's noise."""
        amounts, switches = np.split(values, [len(self.moves)])
        is_open = ~self.has_switch
        is_open[self.has_switch] = switches > 0.5
        flows = []
        for position in np.flatnonzero(is_open & (amounts > 0)):
            move = self.moves[position]
            amount = float(f"{amounts[position] * self.units.amount:.12g}")
            if amounts[position] > _TRICKLE * min(move.most, 100) or move.least > 0:
                source, target, period = move.key
                flows.append(
                    Flow.model_validate(
                        {"from": source, "to": target, "period": period, "amount": amount}
                    )
                )
        return flows

    def recall(self, result: Result) -> np.ndarray:
        """Return the values for the schedule in `result`."""
        given = {(flow.source, flow.target, flow.period): flow.amount for flow in result.flows}
        amounts = np.array([given.get(move.key, 0.0) for move in self.moves], float)
        return np.append(amounts / self.units.amount, amounts[self.has_switch] > 0)

    def check(self, values: np.ndarray) -> Checked | None:
        """Replay `values`, and return the objective and the flows; None if a rule is broken."""
        flows = self.flows(values)
        outcome = replay(self.instance, flows)
        objective = self.instance.sign * outcome.profit / self.units.money
        return None if outcome.violations else Checked(objective, {"flows": flows})
