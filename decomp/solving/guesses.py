"""Values that may happen to be a solution of a user's model."""

import numpy as np

from coordination.state.prepared import OWN_VALUES
from subproblems.program.arrays import Floats
from subproblems.program.linear import LinearModel


def guesses(box: LinearModel, columns: list[int], own: Floats | None) -> dict[str, Floats]:
    """Return the model's `own` values, zero or the bound nearest to it, and each bound, by name.

    Each has a value in these `columns`, which are those of the model's variables.
    """
    zero = np.full(box.size, np.nan)
    zero[columns] = np.clip(0.0, box.lower, box.upper)[columns]
    found = {} if own is None else {OWN_VALUES: np.where(np.isfinite(own), own, zero)}
    found["zero"] = zero
    for name, ends in (("lower bounds", box.lower), ("upper bounds", box.upper)):
        point = np.where(np.isfinite(ends + zero), ends, zero)
        if not np.array_equal(point, zero, equal_nan=True):
            found[name] = point
    return found
