"""The search for solutions, as work for any worker that has nothing better to do."""

from dataclasses import dataclass
from time import sleep

from coordination.desk import Desk
from coordination.dispatch import Job, Plan, Run
from coordination.modes_first import ModesFirst
from coordination.neighbourhoods import Neighbourhoods
from coordination.settings import Component
from coordination.vicinity import Vicinity

_LAST_TRIES = 12


def search_once(desk: Desk) -> bool | None:
    """Whether one step found a better solution; None if no search applies."""
    if desk.incumbent is not None and desk.settings.uses(Component.NEIGHBOURHOODS):
        if desk.program.mixtures and len(desk.program.decisions):
            return desk.kept(Neighbourhoods).step(desk.incumbent.point)
        if len(desk.program.decisions) or len(desk.program.products):
            return desk.kept(Vicinity).step(desk.incumbent.point)
    elif desk.settings.uses(Component.MODES_FIRST):
        return desk.kept(ModesFirst).step()
    return None


@dataclass(frozen=True)
class SearchStep:
    def __str__(self) -> str:
        return "search for solutions"

    def run(self, desk: Desk) -> None:
        if search_once(desk) is None:
            sleep(0.05)


class Searching:
    """Always has another step of the search for a free worker."""

    waiting = False

    def next_job(self) -> Job:
        return Job(SearchStep(), gives_way=True)


def last_search(run: Run) -> Plan:
    """For a method whose bound has stalled: steps of the search, until they keep failing."""
    failures = 0
    while failures < _LAST_TRIES:
        before = run.ledger.value
        yield [SearchStep()] * run.workers.count
        failures = 0 if run.ledger.value < before else failures + run.workers.count
