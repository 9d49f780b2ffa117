"""The general constraints of Gurobi and Xpress. Each sets one variable to a function of others."""

from typing import Any

from pyomo.core import quicksum

from decomp.bridge.choices.component import Limit, Statement
from decomp.bridge.modelfiles.named import NamedModel
from decomp.bridge.modelfiles.parts.curves import on_curve
from decomp.bridge.modelfiles.parts.functions import FORMULAS, formula
from decomp.bridge.modelfiles.record import Column, General
from decomp.bridge.modelfiles.source import Source

KINDS = ("MAX", "MIN", "ABS", "AND", "OR", "PWL", *FORMULAS)
_OF_MANY = ("MAX", "MIN", "AND", "OR", "NORM", "NL")
_WITH_CONSTANTS = ("MAX", "MIN", "NL")


def require_binary(column: Column, source: Source) -> None:
    """Raise a LineError unless the column can only be 0 or 1."""
    low, high = column.reach
    if not (column.is_whole and low > -1 and high < 2):
        raise source.error(f"{column.name!r} is taken as true or false; declare it as binary")


def add_general(general: General, row: int, named: NamedModel, source: Source) -> None:
    """Add a general constraint, as this row or as a choice. A faulty one raises a LineError."""
    kind, count = general.kind, len(general.operands)
    columns = [operand for operand in general.operands if isinstance(operand, Column)]
    if general.result is None or not count or (count > 1 and kind not in _OF_MANY):
        wanted = "at least one operand" if kind in _OF_MANY else "one operand"
        raise source.error(f"{kind} takes a variable for its result, and {wanted}")
    if len(columns) < count and kind not in _WITH_CONSTANTS:
        raise source.error(f"{kind} takes variables as its operands, not numbers")
    y = named.variables[general.result.position]
    xs = [named.variables[x.position] if isinstance(x, Column) else x for x in general.operands]
    failure = f"{general.result.name} is not the {kind} of its operands"
    if kind in FORMULAS:
        named.constrain(row, 0, y - formula(general, xs, source), 0)
    elif kind == "PWL":
        named.add_choice(general.name, on_curve(general, xs[0], y, source))
    elif kind in ("AND", "OR"):
        for column in (general.result, *columns):
            require_binary(column, source)
        named.add_choice(general.name, Statement([], failure, _logical(kind, y, xs)))
    else:
        xs = [xs[0], -xs[0]] if kind == "ABS" else xs
        excesses = [x - y if kind == "MIN" else y - x for x in xs]
        required = [Limit(excess, low=0) for excess in excesses]
        cases = [[Limit(excess, high=0)] for excess in excesses]
        named.add_choice(general.name, Statement(cases, failure, required))


def _logical(kind: str, y: Any, xs: list[Any]) -> list[Limit]:
    if kind == "AND":
        return [*(Limit(y - x, high=0) for x in xs), Limit(y - quicksum(xs), low=1 - len(xs))]
    return [*(Limit(y - x, low=0) for x in xs), Limit(y - quicksum(xs), high=0)]
