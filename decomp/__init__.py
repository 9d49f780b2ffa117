"""Nonconvex scheduling by decomposition."""

from typing import TYPE_CHECKING, Any

from decomp.api import check, solve
from decomp.errors import InputError

if TYPE_CHECKING:
    from decomp.result import Result

__all__ = ["InputError", "Result", "check", "solve"]


def __getattr__(name: str) -> Any:
    if name != "Result":
        raise AttributeError(f"module 'decomp' has no attribute {name!r}")
    from decomp.result import Result  # late, because pydantic would slow `decomp --help`

    return Result
