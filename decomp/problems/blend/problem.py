"""A blend instance as a Problem: its model, and the replay of that model's values."""

import numpy as np

from decomp import Checked, Problem
from decomp.options import Cuts, Formulation, Options
from decomp.problems.blend.cuts import add_cuts
from decomp.problems.blend.formulations import FORMULATIONS, add_stock_specs
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.model import BlendModel
from decomp.problems.blend.network import Network
from decomp.problems.blend.replay import replay
from decomp.problems.deadline import Deadline
from decomp.result import Flow

_TRICKLE = 1e-8  # of the arc's capacity


class BlendProblem:
    def __init__(self, instance: BlendInstance, options: Options, clock: Deadline) -> None:
        self.instance = instance
        network = Network(instance, clock, options.uses("reachability"))
        self.model = model = BlendModel(network, clock)
        FORMULATIONS[Formulation(options.formulation)](model)
        if Cuts.DELIVERY not in options.cut_groups:  # whose rows imply these
            add_stock_specs(model)
        self._moves = moves = network.moves
        self._has_switch = np.array([move in model.used for move in moves], bool)
        self.problem = Problem(
            model.pyomo,
            model.structure,
            watched=[
                *(model.flow[m] for m in moves),
                *(model.used[m] for m in moves if m in model.used),
            ],
            replay=self._check,
            notes=[
                f"{instance.periods} periods, {len(instance.tanks)} tanks, "
                f"{len(instance.arcs)} arcs",
                *add_cuts(model, options.cut_groups),
            ],
        )

    def _flows(self, values: np.ndarray) -> list[Flow]:
        """The transfers, without the trickles that solvers leave."""
        amounts, switches = np.split(values, [len(self._moves)])
        is_open = ~self._has_switch
        is_open[self._has_switch] = switches > 0.5
        flows = []
        for position in np.flatnonzero(is_open & (amounts > 0)):
            move, amount = self._moves[position], float(f"{amounts[position]:.12g}")
            if amount > _TRICKLE * min(move.most, 100) or move.least > 0:
                source, target, period = move.key
                flows.append(
                    Flow.model_validate(
                        {"from": source, "to": target, "period": period, "amount": amount}
                    )
                )
        return flows

    def _check(self, values: np.ndarray) -> Checked | None:
        flows = self._flows(values)
        outcome = replay(self.instance, flows)
        return None if outcome.violations else Checked(outcome.profit, {"flows": flows})
