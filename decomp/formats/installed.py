"""The problem families that are installed, found through the entry point group `decomp.families`.

An entry point gives the word in a file's `problem` key, and the family's package:

    [project.entry-points."decomp.families"]
    lot_sizing = "decomp_lot_sizing"

Each part of the package is imported when it is first needed:

    family.py    FAMILY       a subclass of Family
    results.py   KEYS         a subclass of ResultKeys
    options.py   OPTIONS      a list of Option (optional)
                 CUT_GROUPS   a StrEnum of the words for --cuts (optional)
    command.py   generate     the function behind `decomp generate NAME` (optional)
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

GROUP = "decomp.families"


@dataclass
class InstalledFamily:
    """One entry point of the group.

    Attributes:
        name: The word in the `problem` key of the family's files.
        package: The package that holds its parts.
        fault: The message about the first part that could not be loaded; or else empty.
    """

    name: str
    package: str
    fault: str = ""

    @property
    def is_built_in(self) -> bool:
        """Whether it comes with decomp."""
        return self.package.startswith("decomp.")

    def part(self, module: str, name: str) -> Any:
        """Return what the package's `module` calls `name`; None if it lacks either."""
        if not hasattr(import_module(self.package), "__path__"):
            raise TypeError("the entry point must name a package, not a module")
        path = f"{self.package}.{module}"
        return getattr(import_module(path), name, None) if find_spec(path) else None

    @contextmanager
    def isolated(self) -> Iterator[None]:
        """Keep an error in another party's family as its `fault`, so that the rest can go on."""
        try:
            yield
        except Exception as error:
            if self.is_built_in:
                raise
            cause = str(error).partition("\n")[0]
            if "cannot import name 'Result'" in cause:  # Result is built from results.py
                cause = "__init__.py and results.py must not import Result, Family or Problem"
            self.fault = self.fault or (
                f"the family {self.name!r} cannot be loaded from {self.package}: "
                f"{type(error).__name__}: {cause}; mend or uninstall that package"
            )


@cache
def installed_families() -> tuple[InstalledFamily, ...]:
    """Return the built-in families in their `ORDER`, and then the others by name.

    Where two claim the same name, option or result key, the first keeps it.
    """
    from importlib.metadata import entry_points

    found = dict.fromkeys((entry.name, entry.value) for entry in entry_points(group=GROUP))
    families = sorted((InstalledFamily(n.lower(), package) for n, package in found), key=_position)
    owners: dict[str, InstalledFamily] = {}
    for family in families:
        with family.isolated():
            if (owner := owners.setdefault(family.name, family)) is not family:
                raise ValueError(f"the name is taken by {owner.package}")
    return tuple(families)


def own_version() -> str:
    """Return the version of decomp that is installed."""
    from importlib.metadata import version

    return version("decomp-solver")


def working_families() -> Iterator[InstalledFamily]:
    """Yield the installed families in which no fault has been met so far."""
    return (family for family in installed_families() if not family.fault)


def _position(family: InstalledFamily) -> tuple[float, str]:
    order = import_module(family.package).ORDER if family.is_built_in else float("inf")
    return order, family.name
