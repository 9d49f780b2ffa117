"""The case of each seed."""

import random
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any, Protocol

from fuzz.case import Case, Evidence
from fuzz.models import drawing
from fuzz.models.kind import Models
from fuzz.plants.blend import Blends
from fuzz.plants.gasoline import Refineries
from fuzz.plants.stn import Networks
from fuzz.plants.tank_sizing import TankPlants


class Kind(Protocol):
    def draw(self, rng: random.Random, how_scaled: str) -> tuple[dict, dict, Any]:
        """The twin, the units and a planted point."""

    def options(self, rng: random.Random, twin: dict, method: str) -> dict:
        """Those that only this kind has."""

    def arguments(self, case: Case, folder: Path) -> tuple[Any, dict]:
        """The problem and the keywords for `decomp.solve`."""

    def evidence(self, case: Case, folder: Path) -> Evidence: ...

    def worth(self, case: Case) -> float:
        """Of one unit of the twin's objective."""

    def text(self, problem: Any) -> str: ...

    def smaller(self, case: Case) -> Iterator[Case]:
        """Each with a simpler twin, the boldest steps first."""


KINDS: dict[str, Kind] = {kind: Models(kind) for kind in drawing.KINDS}
KINDS |= {"blend": Blends(), "stn": Networks()}
KINDS |= {"tank_sizing": TankPlants(), "gasoline": Refineries()}
SCALINGS = ("well", "bad", "wide", "bad")
_TURNS = (*KINDS, "nlp", "minlp", "gdp", "blend", "blend")
# These kinds have seeds of their own, so that those of the others keep their cases.
KINDS |= {kind: Models(kind) for kind in drawing.WITH_FUNCTIONS}
FIRST_WITH_FUNCTIONS = 1_000_000
_TURNS_WITH_FUNCTIONS = (*drawing.WITH_FUNCTIONS, "functions")


def kind_and_scaling(seed: int) -> tuple[str, str]:
    turn, place = divmod(seed, len(SCALINGS))
    turns = _TURNS if seed < FIRST_WITH_FUNCTIONS else _TURNS_WITH_FUNCTIONS
    return turns[turn % len(turns)], SCALINGS[place]


def seeds_from(first: int, kinds: list[str], scalings: list[str]) -> Iterator[int]:
    """After every third seed below `FIRST_WITH_FUNCTIONS` comes one from there on."""
    for n in count(first):
        is_third = n % 3 == 2 and n < FIRST_WITH_FUNCTIONS
        for seed in [n, FIRST_WITH_FUNCTIONS + n // 3][: 1 + is_third]:
            kind, scaling = kind_and_scaling(seed)
            if kind in kinds and scaling in scalings:
                yield seed


def case_of(seed: int) -> Case:
    rng, (kind, scaling) = random.Random(seed), kind_and_scaling(seed)
    twin, units, planted = KINDS[kind].draw(rng, scaling)
    method = rng.choices(["auto", "refine", "oa", "lagrangian"], [9, 5, 4, 2])[0]
    options = {"method": method, "relaxation": rng.choice(["adaptive", "adaptive", "pmcr", "nmdt"])}
    if rng.random() < 0.15:
        options["multipliers"] = "subgradient"
    options |= KINDS[kind].options(rng, twin, method)
    return Case(seed, kind, scaling, twin, units, options, planted)
