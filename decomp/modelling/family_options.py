"""The options and the cut groups that the problem families add to a solve."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from keyword import iskeyword
from typing import Any

from decomp.formats.installed import working_families

# The flags of the commands, the keywords of `decomp.solve`, and the attributes of `Options`.
RESERVED = frozenset(
    """
    time_limit gap workers seed method split window parts multipliers cuts relaxation local_solver
    without explain file paths target out report checkpoint checkpoint_every resume start dec quiet
    verbose memory_limit help problem decomposition multiplier_rule block_cuts subproblem_solver
    heuristic progress warm_start load_solutions tee of_families of uses seconds cut_groups
    settings as_record freeze change_cost block_solver
    """.split()  # noqa: SIM905
)


@dataclass(frozen=True)
class Option:
    """An option that a family lists in its `options.OPTIONS`.

    It becomes a flag of `decomp solve` and `decomp batch`, a keyword of `decomp.solve`, and an
    attribute of `Options`. A result records it when it differs from its default.

    Attributes:
        name: The keyword, such as `event_points`, which gives the flag `--event-points`. No other
            installed family may use it.
        kind: `int`, `float`, `str`, `bool`, or a `StrEnum` of the allowed words.
        default: Its value when it is not given. It may be None. For a `bool` it must be False.
        help: One line for `--help`.
        metavar: What stands for the value in `--help`, such as `N`.
        least: The smallest value that a number may have.
        convert_help: If this line is given, `decomp convert` has the flag too.
        settings: From the option's value, returns the fields of the search's settings to change.
    """

    name: str
    kind: type
    default: Any
    help: str
    metavar: str | None = None
    least: float | None = None
    convert_help: str = ""
    settings: Callable[[Any], dict[str, Any]] | None = None

    def __post_init__(self) -> None:
        if not self.name.isidentifier() or iskeyword(self.name) or self.name.startswith("_"):
            raise ValueError(f"the option {self.name!r} must be named like a Python variable")
        if self.kind not in (int, float, str, bool) and not issubclass(self.kind, StrEnum):
            raise TypeError(f"the option {self.name!r} must be an int, float, str, bool or StrEnum")
        if self.kind is bool and self.default is not False:
            raise TypeError(f"the option {self.name!r} is a switch, so its default must be False")
        if self.default is None:
            return
        is_typed = isinstance(self.default, (int, float) if self.kind is float else self.kind)
        if not is_typed or (self.least is not None and not self.default >= self.least):
            raise ValueError(f"the option {self.name!r} does not allow its own default")


@cache
def family_options() -> dict[str, Option]:
    """Return the options of all working families, by name."""
    found: dict[str, Option] = {}
    for family in working_families():
        with family.isolated():
            own = list(family.part("options", "OPTIONS") or ())
            for option in own:
                if not isinstance(option, Option):
                    raise TypeError("options.py must set OPTIONS to a list of Option")
                if option.name in RESERVED or option.name in found:
                    raise ValueError(f"the option {option.name!r} is taken")
            found |= {option.name: option for option in own}
    return found


@cache
def family_cut_groups() -> dict[str, list[str]]:
    """Return the words that `--cuts` takes, for each working family that has cut groups."""
    found = {}
    for family in working_families():
        with family.isolated():
            if (groups := family.part("options", "CUT_GROUPS")) is None:
                continue
            if not (isinstance(groups, type) and issubclass(groups, StrEnum)):
                raise TypeError("options.py must set CUT_GROUPS to a StrEnum")
            found[family.name] = [group.value for group in groups]
    return found
