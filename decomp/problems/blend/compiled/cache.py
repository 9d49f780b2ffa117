"""The kernels of the blend family, and their cache."""

from enum import StrEnum
from pathlib import Path

from decomp.modelling.compiled.cache import KernelCache

COMPILER = "decomp.problems.blend.kernels"


class Kernels(StrEnum):
    """The parts that are compiled, in order. Each is a package of the family."""

    ANNEALING = "annealing"
    TANK_BLOCKS = "tank_blocks"


CACHE = KernelCache(Path(__file__).resolve().parent.parent, ["compiled", *Kernels], COMPILER)


def is_compiled() -> bool:
    """Return whether all parts are in the cache."""
    return all(map(CACHE.has, Kernels))
