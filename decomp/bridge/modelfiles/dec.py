"""The `.dec` files of GCG and SCIP, which list the constraints of each block."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pyomo.core import Constraint, SOSConstraint
from pyomo.core.expr import identify_variables

from decomp.bridge.choices.component import Choices
from decomp.bridge.components import active
from decomp.errors import InputError, suggestion
from decomp.formats.files import read_text
from decomp.modelling.problem import Problem
from decomp.modelling.splits import Split, by_function, by_graph

_WITH_NUMBER = ("presolved", "nblocks", "consdefaultmaster", "incomplete", "block", "blockconss")
_MASTER = ("masterconss", "mastercons")
# Where variables go follows from the constraints.
_OF_VARIABLES = ("blockvars", "mastervars", "mastervar", "linkingvars", "linkingvar")


def read_split(dec: str, problem: Problem) -> Split:
    """Return the problem's split in the file `dec`, or one from its graph for the word `auto`."""
    path, name_of = Path(dec), problem.name_of
    if dec == "auto" and not path.exists():
        return by_graph()
    rows = list(active(problem.model, Constraint))
    others = list(active(problem.model, SOSConstraint, Choices))
    blocks = _read(path, set(map(name_of, (*rows, *others))))
    if others:  # they have no price, so one that is in no block goes with its variables
        homes = {
            id(variable): block
            for row in rows
            if (block := blocks.get(name_of(row))) is not None
            for variable in identify_variables(row.body)
        }
        for other in (other for other in others if blocks.get(name_of(other)) is None):
            known = (homes[id(v)] for v in other.variables if id(v) in homes)
            blocks[name_of(other)] = next(known, None)
    return replace(by_function(lambda c: blocks.get(name_of(c))), description=str(path))


def _read(path: Path, names: set[str]) -> dict[str, int | None]:
    words = (
        (f"{path}: line {number}", word)
        for number, line in enumerate(read_text(path).splitlines(), start=1)
        for word in line.partition("\\")[0].split()
    )
    blocks: dict[str, int | None] = {}
    section: Any = "start"
    stated, seen = None, set()
    for place, word in words:
        keyword = "" if word in names else word.lower()
        if keyword in _WITH_NUMBER:
            if not (number := next(words, ("", ""))[1]).isdecimal():
                raise InputError(f"{place}: {word} must be followed by a whole number")
            if keyword == "presolved" and int(number):
                raise InputError(f"{place}: is for a presolved model; write one for the original")
            stated = int(number) if keyword == "nblocks" else stated
            if keyword.startswith("block"):
                seen.add(section := int(number))
        elif keyword in _MASTER or keyword in _OF_VARIABLES:
            section = None if keyword in _MASTER else "variables"
        elif section == "start":
            raise InputError(f"{place}: {word!r} stands before any BLOCK or MASTERCONSS")
        elif section != "variables":
            if word not in names:
                raise InputError(f"{place}: no constraint {word!r}; {suggestion(word, names)}")
            if blocks.setdefault(word, section) != section:
                raise InputError(f"{place}: {word!r} is listed in two places; keep one")
    if stated is not None and stated != len(seen):
        raise InputError(f"{path}: NBLOCKS says {stated}, but {len(seen)} blocks are listed")
    return blocks
