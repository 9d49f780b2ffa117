"""What the methods have learnt besides the solution and the bound, for a checkpoint to keep.

Each method saves its state as JSON data under a key of its own. A method may save only what cannot
make a proof wrong, such as multipliers or breakpoints.
"""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping
from hashlib import sha256
from typing import Any

import numpy as np

from coordination.extensions import Arrays
from subproblems.program.partition import Partition
from subproblems.program.program import Program

OWN_BOUND = "own bound"  # the key of a problem's own bounder, whose state refers to no program


class Memory:
    """The saved states of the methods, which all refer to one program.

    Args:
        program: The digest of that program.
        states: JSON data by key, as `as_json` gives them.
    """

    def __init__(self, program: str = "", states: Mapping[str, Any] | None = None) -> None:
        self.program = program
        self._given = dict(states or {})
        self._saved: dict[str, Callable[[], Any]] = {}

    def save(self, key: str, state: Callable[[], Any]) -> None:
        """Replace the state under a key.

        Args:
            key: The method's own key, which is also its key in a checkpoint.
            state: Returns the JSON data. It is called only when they are needed, so a method can
                save after every step at no cost.
        """
        self._saved[key] = state

    def load(self, key: str) -> Any:
        """Return the JSON data under a key, or None if there are none."""
        return self._saved[key]() if key in self._saved else self._given.get(key)

    def as_json(self) -> dict[str, Any]:
        """Return the data of all methods, by key."""
        return {key: self.load(key) for key in self._given | self._saved}

    def turn_to(self, program: Program, partition: Partition | None) -> None:
        """Forget the states, unless they were learnt on this program with these stated blocks."""
        box = program.linear
        arrays = [box.cost, box.matrix.data, box.matrix.indices, program.products, program.stage]
        arrays += [program.functions.columns]
        arrays += [mixture.traits for mixture in program.mixtures]
        if partition is not None:
            arrays += [partition.members.indices, partition.owner, partition.linking]
        digest = sha256(b"".join(np.asarray(a, float).tobytes() for a in arrays)).hexdigest()
        if digest != self.program:
            self.program = digest
            self._given = {key: state for key, state in self._given.items() if key == OWN_BOUND}
            self._saved = {key: state for key, state in self._saved.items() if key == OWN_BOUND}


def arrays_as_json(arrays: Arrays) -> dict[str, Any]:
    """Return the type, the shape and the compressed bytes of each array."""
    return {
        name: [array.dtype.str, array.shape, b64encode(zlib.compress(array.tobytes(), 1)).decode()]
        for name, array in zip(arrays, map(np.asarray, arrays.values()), strict=True)
    }


def arrays_from_json(data: Any) -> Arrays | None:
    """Return the arrays that `arrays_as_json` has described; None for any other data."""
    try:
        arrays = {
            name: np.frombuffer(zlib.decompress(b64decode(text)), kind).reshape(shape).copy()
            for name, (kind, shape, text) in data.items()
        }
    except (AttributeError, TypeError, ValueError, zlib.error):
        return None
    return arrays if all(array.dtype.kind in "biuf" for array in arrays.values()) else None
