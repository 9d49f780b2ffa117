"""A linear Pyomo model as arrays, for a search that solves its own LPs and MILPs."""

from typing import TYPE_CHECKING, Any

from coordination.state.clock import Clock
from decomp.errors import InputError

if TYPE_CHECKING:
    from subproblems.program.arrays import Ints
    from subproblems.program.linear import LinearModel


def linear_model(model: Any, variables: list[Any]) -> "tuple[LinearModel, Ints]":
    """Compile a linear Pyomo model into arrays.

    Args:
        model: A concrete Pyomo model with linear constraints. It may have integer variables.
        variables: Variables of the model whose columns are wanted.

    Returns:
        The model as a minimisation, and the column of each of `variables`.

    Raises:
        InputError: If the model has a nonlinear term, a disjunction or an unsupported component.
    """
    # A worker imports a family's search, but compiles nothing, so it need not load the compiler.
    from decomp.bridge.compiler import Compiled
    from decomp.bridge.components import require_supported
    from decomp.modelling.problem import Problem

    require_supported(model)
    compiled = Compiled(Problem(model, watched=variables), Clock())
    if not compiled.program.is_linear or len(compiled.program.disjunctions):
        raise InputError("linear_model: needs a model without products or disjunctions")
    return compiled.program.linear, compiled.watched
