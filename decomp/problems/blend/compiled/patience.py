"""When a worker loads the kernels. In the second that this takes, a small plant is proven."""

from importlib import import_module
from time import monotonic

from decomp.modelling.compiled.cache import CannotCompile
from decomp.problems.blend.compiled.cache import CACHE, COMPILER, Kernels

_LARGE = 60  # tanks times periods
_SECONDS_IF_SMALL = 2.0


def is_large_plant(tanks: int, periods: int) -> bool:
    """Return whether a plant of this size gets the kernels at once."""
    return tanks * periods >= _LARGE


def load_annealing() -> None:
    """Load the annealing if it is compiled, and else have it compiled."""
    if CACHE.is_ready(Kernels.ANNEALING):
        import_module(COMPILER).TRIALS[Kernels.ANNEALING]()
        import_module("decomp.problems.blend.searches")


class Patience:
    """Holds the kernels back until a search has lasted a while, unless they are due `at_once`."""

    def __init__(self, at_once: bool) -> None:
        self._seconds = 0.0 if at_once else _SECONDS_IF_SMALL
        self._first_asked: float | None = None

    def may_load(self, part: Kernels, is_due: bool = False) -> bool:
        """Return whether a part is due and compiled. If it is only due, have it compiled.

        Raises:
            CannotCompile: If it is due, and cannot be compiled.
        """
        self._first_asked = self._first_asked or monotonic()
        return (is_due or monotonic() - self._first_asked >= self._seconds) and CACHE.is_ready(part)

    def can_load(self, part: Kernels) -> bool:
        """Return as `may_load`, but False if it cannot be compiled. The bounder warns of that."""
        try:
            return self.may_load(part)
        except CannotCompile:
            return False
