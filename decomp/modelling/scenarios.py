"""A two-stage stochastic model, and its split, from the model of one scenario."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from math import fsum, isfinite
from numbers import Real
from typing import Any

from pyomo.core import Block, ConcreteModel, Constraint, Objective, Set, quicksum
from pyomo.core.base.block import BlockData

from decomp.errors import InputError
from decomp.modelling.splits import Split, by_block

_TOLERANCE = 1e-6  # of the sum of the probabilities

FirstStage = Iterable[str] | Callable[[Any], Iterable[Any]]


def by_scenario(
    model_of: Callable[[Any], Any],
    probabilities: Mapping[Any, float] | Iterable[float],
    first_stage: FirstStage,
) -> tuple[Any, Split]:
    """Build a two-stage stochastic model, and the split that has a block for each scenario.

    The model's objective is the expected value of the scenarios' objectives. Each scenario's model
    becomes its block `scenario[name]`, where the solution's values are found after the solve.

    Args:
        model_of: Gets a scenario's name, and returns a new concrete Pyomo model with one objective.
            That model has both stages: the cost and the constraints of the first stage too.
        probabilities: The probability of each scenario, by its name. They add up to 1. In a list,
            the scenarios are named 0, 1, 2 and so on.
        first_stage: The variables that are decided before the scenario is known, and so are the
            same in all. Give their names, such as `["build", "size[north]"]`, or a function that
            gets a scenario's model and returns them.

    Returns:
        The model and its split, for `solve` or `describe`.

    Raises:
        InputError: If the probabilities are faulty, or the scenarios differ in their first-stage
            variables or in the sense of their objectives.
    """
    if not callable(model_of):
        raise _error(f"needs a function that makes a scenario's model, not {model_of!r}")
    chances = _chances(probabilities)
    if not callable(first_stage):
        first_stage = _listed(first_stage)
    model = ConcreteModel("scenarios")
    model.scenarios = Set(initialize=list(chances), dimen=None)
    model.scenario = Block(model.scenarios)
    objectives, decided = {}, {}
    for name in chances:
        own = model_of(name)
        objectives[name] = _objective(own, name)
        decided[name] = _first_stage(own, name, first_stage)
        first = next(iter(chances))
        _require_alike(first, name, objectives, decided)
        objectives[name].deactivate()
        model.scenario[name].transfer_attributes_from(own)
    for name in list(chances)[1:]:
        block, keys = model.scenario[name], list(decided[first])
        if block.component("same_first_stage") is not None:
            raise _error(f"scenario {name!r} has a component same_first_stage; rename it")
        block.same_first_stage = Constraint(keys)
        for key in keys:
            block.same_first_stage[key] = decided[name][key] == decided[first][key]
    expected = quicksum(chances[name] * own.expr for name, own in objectives.items())
    model.expected = Objective(expr=expected, sense=objectives[first].sense)
    return model, replace(by_block(model.scenario), description="by_scenario")


def _error(cause: str) -> InputError:
    return InputError(f"by_scenario: {cause}")


def _listed(given: Any) -> list[Any]:
    """One name or one Pyomo variable stands for a list of it."""
    is_one = isinstance(given, str) or hasattr(given, "is_indexed")
    return [given] if is_one or not isinstance(given, Iterable) else list(given)


def _chances(given: Any) -> dict[Hashable, float]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise _error(f"needs a probability for each scenario, not {given!r}")
    chances = dict(given.items() if hasattr(given, "items") else enumerate(given))
    if len(chances) < 2:
        raise _error(f"needs two scenarios or more, not {len(chances)}")
    for name, chance in chances.items():
        if not isinstance(chance, Real) or not isfinite(chance) or not 0 <= float(chance) <= 1:
            raise _error(
                f"the probability of scenario {name!r} must be from 0 to 1, not {chance!r}"
            )
    if abs((total := fsum(chances.values())) - 1) > _TOLERANCE:
        raise _error(f"the probabilities add up to {total:.9g}, not to 1")
    return {name: float(chance) for name, chance in chances.items()}


def _objective(own: Any, name: Hashable) -> Any:
    if not isinstance(own, BlockData) or not own.is_constructed():
        raise _error(f"scenario {name!r} needs a concrete Pyomo model, not {type(own).__name__}")
    found = list(own.component_data_objects(Objective, active=True))
    if len(found) != 1:
        hint = "" if len(own.component_map()) else "; make a new model in each call"
        raise _error(f"scenario {name!r} needs one active objective, but has {len(found)}{hint}")
    return found[0]


def _first_stage(own: Any, name: Hashable, wanted: FirstStage) -> dict[str, Any]:
    """The first-stage variables of one scenario, by their names within it."""
    found = {}
    for given in _listed(wanted(own)) if callable(wanted) else wanted:
        component = own.find_component(given) if isinstance(given, str) else given
        if component is None:
            raise _error(f"scenario {name!r} has no first-stage variable {given!r}")
        is_indexed = getattr(component, "is_indexed", bool)()
        for variable in component.values() if is_indexed else [component]:
            if not getattr(variable, "is_variable_type", bool)():
                raise _error(f"the first stage of scenario {name!r} has {given}, not a variable")
            if variable.model() is not own:
                raise _error(
                    f"the first-stage variable {variable.name} is not of scenario {name!r}; "
                    "give its name"
                )
            number = variable.get_associated_binary() if variable.is_logical_type() else variable
            if number is None:
                raise _error(f"the first-stage Boolean {variable.name} needs an associated binary")
            found[variable.name] = number
    if not found:
        raise _error(f"scenario {name!r} has no first-stage variable")
    return found


def _require_alike(
    first: Hashable,
    name: Hashable,
    objectives: Mapping[Hashable, Any],
    decided: Mapping[Hashable, dict[str, Any]],
) -> None:
    if objectives[name].sense != objectives[first].sense:
        low, high = (first, name) if objectives[first].is_minimizing() else (name, first)
        raise _error(f"scenario {low!r} minimises its objective, but scenario {high!r} maximises")
    for has, lacks in ((first, name), (name, first)):
        if odd := [key for key in decided[has] if key not in decided[lacks]]:
            raise _error(
                f"the first-stage variable {odd[0]} is in scenario {has!r}, but not in {lacks!r}"
            )
    for key, variable in decided[name].items():
        if variable.is_integer() != decided[first][key].is_integer():
            whole, real = (name, first) if variable.is_integer() else (first, name)
            raise _error(
                f"the first-stage variable {key} is an integer in scenario {whole!r}, "
                f"but not in {real!r}"
            )
