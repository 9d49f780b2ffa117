"""Shares a worker's time among the searches of a network, by what each has gained lately."""

from math import inf

from decomp.modelling import SearchContext
from decomp.modelling.steps import StepsByGain
from decomp.problems.stn.annealing import CACHE, PART
from decomp.problems.stn.arrays import StnArrays
from decomp.problems.stn.diving import Diver
from decomp.problems.stn.neighbourhoods import Neighbourhoods
from decomp.problems.stn.placing import Placer

_LARGE = 1000  # possible batches; from here on a dive takes longer than loading the annealing


class StnSearch:
    """The `Search` of a network. For a profit, the counts of `totals` would not fit the horizon."""

    def __init__(self, arrays: StnArrays) -> None:
        self._near, self._steps = Neighbourhoods(arrays), int(len(arrays.runs) >= _LARGE)
        self._has_counts = arrays.grid.instance.objective != "profit"
        self._dive, self._place = Diver(arrays), Placer(arrays)
        self._improve = StepsByGain(self._anneal, self._anneal, self._near)

    def __call__(self, context: SearchContext) -> bool:
        before, self._steps = context.value(), self._steps + 1
        if not self._has_counts:
            if before < inf:
                self._near(context)
            return before < inf
        if before == inf:
            (self._dive if self._steps % 6 == 1 else self._anneal)(context)
            return True
        self._improve(context)
        return True

    def _anneal(self, context: SearchContext) -> None:
        (self._place if CACHE.can_load(PART) else self._dive)(context)
