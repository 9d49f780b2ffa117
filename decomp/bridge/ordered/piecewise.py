"""Pyomo's `Piecewise`, which is a block of ordinary rows and sets."""

from collections.abc import Iterator
from typing import Any

from pyomo.core import Block, Var

from decomp.errors import notice


def notice_inexact(rows: Any) -> None:
    """Warn if a constraint is the big-M form of a Piecewise, which does not keep to the curve."""
    block = rows.parent_block()
    if rows.local_name == "BIGM_constraint1" and _is_piecewise(block):
        notice(
            f"{block.parent_component().name}: Pyomo's BIGM representations can allow points off "
            "the curve, and their rows are solved as they are; choose another pw_repn, such as SOS2"
        )


def helpers_in(level: Any) -> Iterator[Any]:
    """The continuous variables that each Piecewise of a level adds. Most have no stated bounds."""
    for block in filter(_is_piecewise, level.block_data_objects(active=True, descend_into=Block)):
        variables = block.component_data_objects(Var, descend_into=False)
        yield from (variable for variable in variables if variable.is_continuous())


def _is_piecewise(block: Any) -> bool:
    return hasattr(block, "_domain_pts")
