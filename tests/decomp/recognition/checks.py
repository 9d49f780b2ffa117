"""The two claims of the recogniser, put to SCIP's solutions of a model."""

import numpy as np

from coordination.state.clock import Clock
from decomp.modelling.problem import Problem
from decomp.problems.blend.replay import replay
from decomp.problems.blend.results import Flow
from decomp.recognition.completion import completed
from decomp.recognition.plant import Plant
from decomp.solving.preparation import Extensions, Prepared
from tests.support import instance_of


class Recognised:
    """A generated model with its plant. Raises `Unrecognised` if it has none."""

    def __init__(self, model):
        self.pyomo = model.pyomo()
        self.prepared = Prepared(Problem(self.pyomo), Extensions(), Clock())
        self.plant = Plant(self.prepared.program)
        self.instance = instance_of(self.plant.data)

    def schedule(self, values):
        point = self.prepared.point_of(zip(self.pyomo.x.values(), values, strict=True))
        return {key: x for key, x in self.plant.schedule_in(point).items() if x > 2e-7}

    def profit_in_plant(self, values):
        """Of a solution of the model, whose schedule has to pass the blend family's replay."""
        flows = [Flow.of(*key, amount) for key, amount in self.schedule(values).items()]
        outcome = replay(self.instance, flows)
        assert outcome.violations == []
        return outcome.profit * self.prepared.cost_unit

    def profit_on_return(self, values):
        """Of the point that the same schedule leads back to, by the model's own check."""
        point = completed(self.prepared.program, self.plant.values_of(self.schedule(values)), 10.0)
        checked = None if point is None else self.prepared.check(point)
        return -checked.value * self.prepared.cost_unit if checked else -np.inf
