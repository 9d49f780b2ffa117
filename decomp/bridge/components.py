"""What a Pyomo model holds, and the refusal of what would otherwise be silently ignored."""

from collections.abc import Iterator
from typing import Any

from pyomo.core import Block, BooleanVar, Constraint, LogicalConstraint, Objective, Var
from pyomo.core.expr.visitor import expression_to_string
from pyomo.gdp import Disjunct, Disjunction

from decomp.errors import InputError

_UNDERSTOOD = {Block, Constraint, Disjunct, Disjunction, LogicalConstraint, Objective}
_HARMLESS = {"Suffix", "Port", "BuildAction", "BuildCheck"}
_MENDS = {
    "SOSConstraint": "state it with binaries (for Piecewise, pw_repn='INC')",
    "Arc": "apply the transformation network.expand_arcs first",
    "Complementarity": "apply the transformation mpec.simple_disjunction first",
    "DerivativeVar": "discretise the model first",
}


def require_supported(model: Any) -> None:
    if not model.is_constructed():
        raise InputError(f"{model.name}: is abstract; pass the result of create_instance()")
    for block in model.block_data_objects(active=True, descend_into=(Block, Disjunct)):
        for component in block.component_objects(active=True, descend_into=False):
            kind = component.ctype.__name__
            is_rule = hasattr(component, "_active") and kind not in _HARMLESS
            if component.ctype not in _UNDERSTOOD and (is_rule or kind in _MENDS) and component:
                mend = _MENDS.get(kind, "deactivate it")
                raise InputError(f"{component.name}: a {kind} is not supported; {mend}")


def objective_of(model: Any) -> Any:
    """None where there is only feasibility to decide."""
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives[:3])
        raise InputError(f"{names}: several objectives are active; deactivate all but one")
    return objectives[0] if objectives else None


def active(block: Any, *kinds: Any) -> Iterator[Any]:
    """Within the block and its plain blocks, but not within its disjuncts."""
    for kind in kinds:
        yield from block.component_data_objects(kind, active=True, descend_into=Block)


def every_variable(model: Any) -> Iterator[Any]:
    root = model.model() or model
    return iter(root.component_data_objects((Var, BooleanVar), descend_into=(Block, Disjunct)))


def assign(variable: Any, number: float) -> None:
    is_boolean = variable.is_logical_type()
    variable.set_value(bool(round(number)) if is_boolean else number, skip_validation=True)


def statements(model: Any) -> Iterator[str]:
    """All that defines the problem, with the present values of parameters and fixed variables."""
    kinds = (Objective, Constraint, LogicalConstraint, Disjunction)
    for part in model.component_data_objects(kinds, active=True, descend_into=(Block, Disjunct)):
        if part.ctype is Disjunction:
            yield f"{part.xor} {[disjunct.name for disjunct in part.disjuncts]}"
        else:
            text = expression_to_string(part.expr, compute_values=True)
            yield f"{part.name} {int(getattr(part, 'sense', 0))} {text}"
    for v in every_variable(model):
        limits = () if v.is_logical_type() else (*v.bounds, v.is_integer())
        yield f"{v.name} {limits} {v.value if v.fixed else None}"
