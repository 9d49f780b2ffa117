"""Pyomo's `Piecewise`, which is a block of ordinary rows and sets."""

from typing import Any

from decomp.errors import notice


def notice_inexact(rows: Any) -> None:
    """Warn if a constraint is the big-M form of a Piecewise, which does not keep to the curve."""
    block = rows.parent_block()
    if rows.local_name == "BIGM_constraint1" and hasattr(block, "_domain_pts"):
        notice(
            f"{block.parent_component().name}: Pyomo's BIGM representations can allow points off "
            "the curve, and their rows are solved as they are; choose another pw_repn, such as SOS2"
        )
