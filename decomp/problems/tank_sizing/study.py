"""The series of solves behind an answer: more event points, and each scenario on its own."""

from itertools import zip_longest
from statistics import fmean
from typing import Any, Protocol, Self

from decomp.modelling import Case, Deadline, InputError, Result, StudySolver, keys_in_use
from decomp.modelling.study import with_general_bound
from decomp.problems.tank_sizing.any_points import floors_of
from decomp.problems.tank_sizing.causes import proven_causes
from decomp.problems.tank_sizing.instance import MOST_EVENT_POINTS, Size, TankInstance
from decomp.problems.tank_sizing.results import StochasticValue
from decomp.problems.tank_sizing.rules import FLOORS

_PATIENCE = 2  # event points that gain nothing, before no more are tried
_PATIENCE_IF_INFEASIBLE = 6
_ASIDE = 0.3  # of the time, for all scenarios on their own
_FOR_ANY_POINTS, _MOST_SECONDS = 0.1, 3.0  # of the time, for the bound that holds for any number


class DesignCase(Case, Protocol):
    """What the study uses of `TankCase`, which describes each member."""

    @property
    def instance(self) -> TankInstance: ...

    @property
    def fewest_points(self) -> int: ...

    def changed(self, **keys: Any) -> Self: ...

    def at(self, points: int) -> Self: ...

    @property
    def floors(self) -> tuple[float, ...]: ...

    def with_floors(self, floors: list[float]) -> Self: ...

    def scenarios(self) -> list[tuple[float, Self]]: ...


def study(case: DesignCase, points: int | None, gap: float, solver: StudySolver) -> Result:
    """Solve the case for these event points; or add some while that gains more than the gap."""
    if points is not None and points > MOST_EVENT_POINTS:
        raise InputError(f"--event-points: must be at most {MOST_EVENT_POINTS}, not {points}")
    case = _with_floors(case, solver)
    result, alone = _solved(case.at(points), solver) if points else _raised(case, gap, solver)
    if case.floors:
        result = with_general_bound(result, "bound_for_any_event_points", sum(case.floors))
    if not alone or result.objective is None:
        return result
    values = _stochastic_values(case.at(result.event_points or 0), result, alone, solver)
    return result.model_copy(update={"stochastic_value": values})


def _with_floors(case: DesignCase, solver: StudySolver) -> DesignCase:
    """Return the case with the floors that hold for any number of event points."""
    floors: list[float] = []

    def prove(_: Deadline, seconds: float) -> bool:
        floors.extend(floors_of(case.instance, min(_FOR_ANY_POINTS * seconds, _MOST_SECONDS)))
        return True

    return case.with_floors(floors) if solver.within_time(prove) else case


def _raised(case: DesignCase, gap: float, solver: StudySolver) -> tuple[Result, list[Result]]:
    """A last solve that is cut short is the answer only if it has found something better."""
    resumed = solver.resumed
    points = (resumed and resumed.event_points) or case.fewest_points
    (answer, alone), vain = _solved(case.at(points), solver), 0
    while answer.proven_event_points and points < MOST_EVENT_POINTS and solver.has_time():
        if vain >= (_PATIENCE_IF_INFEASIBLE if answer.objective is None else _PATIENCE):
            break
        if answer.objective is not None and answer.objective * (1 - gap) <= sum(case.floors):
            break
        result, others = _solved(case.at(points := points + 1), solver)
        is_better = result.objective is not None and (
            answer.objective is None or result.objective < answer.objective * (1 - gap)
        )
        if not result.proven_event_points:
            update: dict[str, Any] = {
                "proven_event_points": answer.proven_event_points,
                "stop_reason": result.stop_reason,
            }
            kept, alone = (result, others) if is_better else (answer, alone)
            return kept.model_copy(update=update), alone
        answer, alone, vain = result, others, 0 if is_better else vain + 1
    return answer, alone


def _solved(case: DesignCase, solver: StudySolver) -> tuple[Result, list[Result]]:
    """Each scenario first gets a copy of the tanks to itself, which bounds its part of the cost."""
    scenarios = case.scenarios() if FLOORS.holds(keys_in_use(case.instance)) else []
    alone = [solver.solve_aside(own, _ASIDE / len(scenarios)) for _, own in scenarios]
    floors = [
        chance * (own.bound or 0.0) for (chance, _), own in zip(scenarios, alone, strict=True)
    ]
    floors = [max(both) for both in zip_longest(floors, case.floors, fillvalue=0.0)]
    result = solver.solve(case.with_floors(floors), 0.8 if alone else 1.0)
    points = case.instance.event_points
    if result.objective is None and proven_causes(case.instance):
        return result.as_infeasible("No cycle exists, with any number of event points."), []
    solver.note(f"{points} event points: {'no cycle fits' if result.none_fits else result.status}")
    update = {"event_points": points, "proven_event_points": points if _is_proven(result) else None}
    return result.model_copy(update=update), alone


def _is_proven(result: Result) -> bool:
    """For its number of event points."""
    return result.status == "optimal" or result.none_fits


def _better(first: Result, again: Result) -> Result:
    if first.objective is None or _is_proven(again):
        return again
    return again if again.objective is not None and again.objective < first.objective else first


def _stochastic_values(
    case: DesignCase, result: Result, alone: list[Result], solver: StudySolver
) -> list[StochasticValue]:
    """As in Table 11: the tanks are fixed, and each scenario gets its best cycle for them."""
    scenarios, values = case.scenarios(), []
    alone = [  # the short solves before the main one may have run out of time
        first if _is_proven(first) else _better(first, solver.solve_aside(own, _ASIDE))
        for (_, own), first in zip(scenarios, alone, strict=True)
    ]
    if any(own.objective is None for own in alone):
        solver.note("No stochastic value: a scenario on its own had no cycle in the time left.")
        return []
    chances = [chance for chance, _ in scenarios]
    for rule in ("mean", "largest"):
        sizes = []
        for tanks in zip(*(own.tanks for own in alone), strict=True):
            each, name = [tank.size for tank in tanks], tanks[0].product
            size = min(fmean(each, chances), max(each)) if rule == "mean" else max(each)
            offered = (offer for offer in case.instance.sizes(name) if offer >= size * (1 - 1e-9))
            sizes.append(Size(product=name, size=next(offered, size)))
        fixed = [solver.solve_aside(own.changed(tank_sizes=sizes), _ASIDE) for _, own in scenarios]
        costs = [own.objective for own in fixed if own.objective is not None]
        cost = fmean(costs, chances) if len(costs) == len(fixed) else None
        gain = cost and 1 - (result.objective or 0) / cost
        is_proven = all(map(_is_proven, (result, *alone, *fixed)))
        values.append(StochasticValue(tanks=rule, objective=cost, gain=gain, proven=is_proven))
    return values
