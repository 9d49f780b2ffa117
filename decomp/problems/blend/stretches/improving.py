"""Steps that improve one closed stretch of a worker's schedule, with the compiled searches.

A dive plans a long stretch afresh. It also tells which moves the tank blocks think likely, about a
third of all, and the annealing then mostly keeps to those.
"""

from dataclasses import dataclass, replace

import numpy as np

from decomp.problems.blend.annealing.runs import Annealer
from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.planner.exchange import Exchange
from decomp.problems.blend.planner.plan import Plan
from decomp.problems.blend.planner.polish import mended, polished
from decomp.problems.blend.stretches.course import Course
from decomp.problems.blend.stretches.cutting import Stretch, closed_stretch, scattered
from decomp.problems.blend.stretches.merging import Draft
from decomp.problems.blend.stretches.splicing import spliced

_WORTH_POLISHING = 0.2  # of the network's `worth`, below the present flows
_WORTH_SPLICING = 2.0  # likewise, above them
_LEAD, _TAIL = 1, 3  # periods around a stretch, in which the LP may change the amounts
_LEAST_CHANCES = (0.0, 0.01, 0.03, 0.06, 0.1, 0.1)  # of a move; each run draws one
_AFTER_A_DIVE = (300, 600)  # runs of the annealing, in trials for each move
_TRIES = 3  # to mend a dive's flows, and to splice them in


@dataclass
class _Dived:
    """A schedule in which the periods from `first` to before `end` come from a dive."""

    flows: np.ndarray
    first: int
    end: int
    tries: int = _TRIES


class Improver:
    """Improves stretches of the schedules of `network`. `exchange` gives their plans."""

    def __init__(self, network: Expanded, exchange: Exchange) -> None:
        self._network, self._exchange = network, exchange
        self._chances = np.ones(len(network.period))
        self._dived: _Dived | None = None

    def anneal(self, periods: int, length: int, draft: Draft) -> None:
        """Anneal so many periods of the worker's share, with `length` trials for each move."""
        total, flows = self._network.periods, draft.flows()
        assert flows is not None
        place = (draft.worker + draft.random.random()) / draft.workers
        first = max(min(int(place * (total + periods / 2) - 3 * periods / 4), total - periods), 0)
        stretch = closed_stretch(Course(self._network, flows), first, min(first + periods, total))
        found = self._reheated(stretch, stretch.flows, length, draft)
        if found is None:
            return
        loss = stretch.network.cost(found) - stretch.network.cost(stretch.flows)
        is_same = np.array_equal(found > 0, stretch.flows > 0)
        if loss < (-1e-4 if is_same else _WORTH_POLISHING) * stretch.network.worth:
            for plan in self._with_polish(stretch, flows, found, draft, draft.value()):
                self._offer(draft, plan, "annealing")

    def dive(self, first: int, end: int, draft: Draft) -> None:
        """Dive on the periods from `first` to before `end`, and mend the flows by the annealing."""
        from decomp.problems.blend.tank_blocks.dive import Diver

        whole = draft.flows()
        assert whole is not None
        stretch = closed_stretch(Course(self._network, whole), first, end)
        if not len(stretch.flows):
            return
        diver = Diver(stretch.network, draft.random, is_hasty=True)
        if (rough := diver.flows(draft.time_left)) is None:
            return
        self._chances = stretch.put_into(self._chances, diver.chances)
        annealer = Annealer(stretch.network, draft.random)
        tries = (annealer.mended_flows(rough, draft.time_left) for _ in range(_TRIES))
        if (best := next((flows for flows in tries if flows is not None), None)) is None:
            return
        for length in _AFTER_A_DIVE:
            if (flows := self._reheated(stretch, best, length, draft)) is not None:
                best = min(best, flows, key=stretch.network.cost)
        plans = self._with_polish(stretch, whole, best, draft, np.inf)
        plan = min((mended(plan, None, draft.time_left) for plan in plans), key=_merit)
        self._offer(draft, plan, "diving")
        self._dived = None if plan.penalty else _Dived(self._exchange.flows_of(plan), first, end)

    def keep_the_dive(self, draft: Draft) -> None:
        """Splice the last dive's periods in, if another worker's schedule has displaced them."""
        network, dived, flows = self._network, self._dived, draft.flows()
        if dived is None or flows is None or not dived.tries:
            return
        saved = network.costs(flows) - network.costs(dived.flows)
        if saved[network.moves_in(dived.first, dived.end)].sum() < _WORTH_SPLICING * network.worth:
            return
        dived.tries -= 1
        found = spliced(network, (flows, dived.flows), dived.first, draft.random, draft.time_left)
        if found is not None:
            found = spliced(network, (found, flows), dived.end, draft.random, draft.time_left)
        if found is not None:
            self._offer(draft, self._exchange.plan_of(found), "diving")

    def _reheated(
        self, stretch: Stretch, start: np.ndarray, length: int, draft: Draft
    ) -> np.ndarray | None:
        """Return what the annealing makes of `start`, with the likely moves and those in use."""
        is_kept = start > 0
        is_likely = self._chances[stretch.moves] >= draft.random.choice(_LEAST_CHANCES)
        is_kept[: len(is_likely)] |= is_likely
        if not is_kept.any():
            return None
        annealer = Annealer(stretch.network.with_moves(is_kept), draft.random)
        found = annealer.reheated_flows(start[is_kept], length, draft.time_left)
        return None if found is None else scattered(found, is_kept)

    def _with_polish(
        self, stretch: Stretch, whole: np.ndarray, found: np.ndarray, draft: Draft, cutoff: float
    ) -> tuple[Plan, Plan]:
        """Return the plan with these flows of a stretch, and what an LP makes of it."""
        plan = self._exchange.plan_of(stretch.put_into(whole, found))
        first, last = self._network.period[stretch.moves][[0, -1]].tolist()
        first, end = max(first - _LEAD, 0), min(last + 1 + _TAIL, self._network.periods)
        part = plan.part(first, end)
        part = polished(part, draft.time_left, part.cost + cutoff - plan.cost)
        return plan, plan.with_part(first, part)

    def _offer(self, draft: Draft, plan: Plan, method: str) -> None:
        if plan.cost < draft.value():
            present = replace(plan, cost=draft.value(), faults=0 * plan.faults)
            plan = mended(plan, present, draft.time_left)
            if not plan.penalty:
                draft.submit(self._exchange.values_of(self._exchange.flows_of(plan)), method)


def _merit(plan: Plan) -> float:
    return plan.merit
