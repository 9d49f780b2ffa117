"""A blend instance as the engine sees it: a Program, and the replay of its points."""

import numpy as np

from coordination.clock import Clock
from coordination.ledger import Checked
from coordination.settings import Component
from decomp.compiler import Compiled
from decomp.options import Cuts, Formulation, Options
from decomp.problems.blend.cuts import add_cuts
from decomp.problems.blend.formulations import FORMULATIONS, add_stock_specs
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.model import BlendModel
from decomp.problems.blend.network import Network
from decomp.problems.blend.replay import replay
from decomp.result import Flow
from subproblems.arrays import Floats

_TRICKLE = 1e-8  # of the arc's capacity


class BlendProblem:
    def __init__(self, instance: BlendInstance, options: Options, clock: Clock) -> None:
        self.instance = instance
        network = Network(instance, clock, options.settings.uses(Component.REACHABILITY))
        self.model = model = BlendModel(network, clock)
        FORMULATIONS[Formulation(options.formulation)](model)
        if Cuts.DELIVERY not in options.cut_groups:  # whose rows imply these
            add_stock_specs(model)
        self.notes = add_cuts(model, options.cut_groups)
        self.compiled = compiled = Compiled(model.pyomo, model.structure, clock)
        self.program = compiled.program
        self._moves = network.moves
        self._flows = np.array([compiled.column(model.flow[move]) for move in self._moves], int)
        switches = [model.used.get(move, model.flow[move]) for move in self._moves]
        self._switches = np.array([compiled.column(switch) for switch in switches], int)

    def flows(self, point: Floats) -> list[Flow]:
        """The transfers of a point, without the trickles that solvers leave."""
        amounts = point[self._flows]
        is_open = (self._switches == self._flows) | (point[self._switches] > 0.5)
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

    def check(self, point: Floats) -> Checked | None:
        flows = self.flows(point)
        outcome = replay(self.instance, flows)
        return None if outcome.violations else Checked(-outcome.profit, flows)
