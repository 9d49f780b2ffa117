"""Shares a worker's time between the two searches for schedules, by what each has gained lately."""

from math import inf

from decomp.modelling import SearchContext
from decomp.modelling.steps import StepsByGain
from decomp.problems.gasoline.annealing import CACHE, PART
from decomp.problems.gasoline.loading import Loader
from decomp.problems.gasoline.sequencing import Sequencer

_LARGE = 200  # decisions; from here on the MILP takes longer than loading the annealing


class GasolineSearch:
    """The `Search` of a plant with so many `decisions`. The MILP stands in until it is compiled."""

    def __init__(self, loader: Loader, sequencer: Sequencer, decisions: int) -> None:
        self._load, self._sequence, self._steps = loader, sequencer, int(decisions >= _LARGE)
        self._improve = StepsByGain(self._anneal, self._anneal, sequencer)

    def __call__(self, context: SearchContext) -> None:
        before, self._steps = context.value(), self._steps + 1
        if before == inf:
            (self._sequence if self._steps % 4 == 1 else self._anneal)(context)
            return
        self._improve(context)

    def _anneal(self, context: SearchContext) -> None:
        (self._load if CACHE.can_load(PART) else self._sequence)(context)
