"""What a Pyomo model holds, and the refusal of what would otherwise be silently ignored."""

from collections.abc import Iterator
from typing import Any

from pyomo import core
from pyomo.core import Block, BooleanVar, Objective, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.gdp import Disjunct, Disjunction

from decomp.bridge.choices.component import Choices
from decomp.bridge.ordered.piecewise import notice_inexact
from decomp.bridge.parameters import require_set_parameters
from decomp.bridge.suffixes import require_only_hints
from decomp.errors import InputError

_HONOURED = {
    *(Block, Disjunct, Disjunction, core.Constraint, core.LogicalConstraint, Objective),
    *(Var, BooleanVar, core.Param, core.Expression, core.Set, core.SetOf, core.RangeSet),
    # These state nothing themselves. An expression that uses one is honoured or refused there.
    *(core.Suffix, core.BuildAction, core.BuildCheck, core.ExternalFunction, core.Connector),
    *(core.SOSConstraint, Choices),
    IndexedComponent,  # a Reference to parts of mixed kinds
}
# Likewise, from packages that are slow to import. A ContinuousSet stands for its points.
_HONOURED_BY_NAME = {"pyomo.network.port.Port", "pyomo.dae.contset.ContinuousSet"}
_MENDS = {
    "Arc": "apply the transformation network.expand_arcs first",
    "Complementarity": "apply the transformation mpec.simple_disjunction first",
    "DerivativeVar": "discretise the model first",
    "Integral": "discretise the model first",
    "PiecewiseLinearFunction": "apply a transformation of contrib.piecewise first",
}


def _require_model(given: Any) -> None:
    kind = type(given).__name__
    if isinstance(given, ICategorizedObject):
        raise InputError(f"a {kind} of pyomo.kernel is not supported here; use a ConcreteModel")
    if not isinstance(given, BlockData):
        raise InputError(f"needs a Pyomo model, a Problem or the path of a file, not a {kind}")
    if not given.parent_component().is_constructed():
        raise InputError(f"{given.name}: is abstract; pass the result of create_instance()")
    if not given.active:
        raise InputError(f"{given.name}: is deactivated, so there is nothing to solve")


def require_supported(model: Any) -> None:
    """Check that decomp can honour every active part of a model.

    Raises:
        InputError: If it is no concrete Pyomo model, or has a part that would be ignored. The
            message names the part and says what to do.
    """
    _require_model(model)
    for level in (every_level := levels(model)):
        for component in level.component_objects(active=True, descend_into=Block):
            _require_known(component)
            notice_inexact(component)
        for suffix in level.component_objects(core.Suffix, active=True, descend_into=Block):
            require_only_hints(suffix)
        for disjunction in active(level, Disjunction):
            _require_choice(disjunction)
        for objective in active(level, Objective) if level is not model else ():
            raise InputError(
                f"{objective.name}: an objective inside a disjunct is not supported; "
                "let the disjunct set a variable, and put that in the model's objective"
            )
    require_set_parameters(every_level)


def _require_known(component: Any) -> None:
    ctype = component.ctype
    if type(component).__name__ == "MatrixConstraint":  # whose rows have no expressions
        raise InputError(f"{component.name}: a MatrixConstraint is not supported; use a Constraint")
    if ctype in _HONOURED or f"{ctype.__module__}.{ctype.__name__}" in _HONOURED_BY_NAME:
        return
    members = component.values() if component.is_indexed() else [component]
    if any(getattr(member, "active", True) for member in members):
        kind = ctype.__name__
        mend = _MENDS.get(kind, "deactivate or delete it")
        article = "an" if kind[0] in "AEIOU" else "a"
        raise InputError(f"{component.name}: {article} {kind} is not supported; {mend}")


def _require_choice(disjunction: Any) -> None:
    disjuncts = disjunction.disjuncts
    if not disjuncts:
        raise InputError(f"{disjunction.name}: has no disjuncts")
    if len(set(map(id, disjuncts))) < len(disjuncts):
        raise InputError(f"{disjunction.name}: lists a disjunct twice")
    for disjunct in disjuncts:
        indicator = disjunct.indicator_var
        if not disjunct.active and not (indicator.fixed and indicator.value is False):
            raise InputError(
                f"{disjunction.name}: {disjunct.name} is deactivated, but can still be chosen; "
                "activate it, or fix its indicator_var to False"
            )


def objective_of(model: Any) -> Any:
    """The active objective, or None if there is none. Several raise an InputError."""
    objectives = list(active(model, Objective))
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives[:3])
        raise InputError(f"{names}: several objectives are active; deactivate all but one")
    return objectives[0] if objectives else None


def active(block: Any, *kinds: Any) -> Iterator[Any]:
    """The active components of these kinds in a block and its sub-blocks, but not its disjuncts."""
    for kind in kinds:
        yield from block.component_data_objects(kind, active=True, descend_into=Block)


def levels(model: Any) -> list[Any]:
    """The model, and each active disjunct in it at any depth of nesting."""
    found, seen = [model], {id(model)}
    for level in found:
        for part in active(level, Disjunction, Disjunct):
            for disjunct in part.disjuncts if part.ctype is Disjunction else [part]:
                if disjunct.active and id(disjunct) not in seen:
                    seen.add(id(disjunct))
                    found.append(disjunct)
    return found


def disjuncts_below(disjunct: Any) -> list[Any]:
    """The disjuncts that a disjunct declares or lists at any depth, active or not."""
    found = {id(disjunct): disjunct}
    pending = [disjunct]
    for outer in pending:
        for part in outer.component_data_objects((Disjunction, Disjunct), descend_into=Block):
            listed = part.disjuncts if part.ctype is Disjunction and part.active else []
            for inner in [part] if part.ctype is Disjunct else listed:
                if id(inner) not in found:
                    found[id(inner)] = inner
                    pending.append(inner)
    return pending[1:]


def every_variable(model: Any) -> Iterator[Any]:
    """All numeric and Boolean variables of the whole model, even if only a block is given."""
    root = model.model() or model
    return iter(root.component_data_objects((Var, BooleanVar), descend_into=(Block, Disjunct)))


def assign(variable: Any, number: float) -> None:
    """Set a numeric or Boolean variable to a number, without Pyomo's check of its domain."""
    is_boolean = variable.is_logical_type()
    variable.set_value(bool(round(number)) if is_boolean else number, skip_validation=True)


def bounds_of(variable: Any) -> tuple[float | None, float | None]:
    """A variable's bounds, with None for a missing one. Undefined ones raise an InputError."""
    if variable.is_logical_type():
        return 0, 1
    try:
        low, high = variable.bounds
    except (TypeError, ValueError):
        raise InputError(f"{variable.name}: has a bound that is undefined") from None
    return low, high
