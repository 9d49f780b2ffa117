"""From a sequence of runs to a schedule: a local solve sets the recipes, amounts and times."""

from dataclasses import dataclass

import numpy as np

from decomp.modelling import SearchContext

_SECONDS = 10.0


@dataclass(frozen=True)
class Completion:
    """Fills in the watched values that follow the decisions.

    Attributes:
        overlaps: The number of the stocks' binaries, which come first.
        others: The number of the values after those.
    """

    overlaps: int
    others: int

    def __call__(
        self, context: SearchContext, decisions: np.ndarray, may_overlap: bool = False
    ) -> bool:
        """Complete `decisions`, and return whether that gave a new best schedule.

        The draws of other blenders first count at their worst, which is quick. If that fails and
        the runs `may_overlap`, the stocks are followed exactly.
        """
        for binary in (1.0, np.nan)[: 1 + (may_overlap and self.overlaps > 0)]:
            rest = np.append(np.full(self.overlaps, binary), np.full(self.others, np.nan))
            if context.complete(np.append(decisions, rest), _SECONDS):
                return True
        return False
