"""The special ordered sets of a model, stated by `SOSConstraint` or by AMPL's suffixes.

In a set of level k, all members are zero but for k neighbours. The weights give the order.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from math import isfinite
from typing import Any

from pyomo.core import Block, SOSConstraint, Suffix, Var, value

from decomp.bridge.components import active
from decomp.errors import InputError

WEIGHTS_OF = {"sosno": "ref", "sos": "sosref"}  # the suffix that numbers sets: that of the weights


def sets_in(level: Any, model: Any) -> list[Any]:
    """The active sets of a model or of one of its disjuncts, each as an SOSConstraint.

    Those that suffixes state belong to no block, as the model is only read.
    """
    found = list(active(level, SOSConstraint))
    for numbering, weighting in WEIGHTS_OF.items():
        if not (numbered := list(_entries(level, numbering))):
            continue
        weights = {id(v): w for owner in (model, level) for _, v, w in _entries(owner, weighting)}
        variables = {id(variable): variable for _, variable, _ in numbered}
        numbers = {id(variable): number for _, variable, number in numbered}
        for (number, size), keys in grouped(numbering, numbers).items():
            pairs = [(variables[key], weights.get(key, 0.0)) for key in keys]
            found.append(_detached(f"{numbered[0][0].name} {number:g}", size, pairs))
    return found


def grouped(numbering: str, numbers: dict[int, float]) -> dict[tuple[float, int], list[int]]:
    """The members of each set, by its number and level, from the values of `sosno` or `sos`.

    In `sosno`, a negative number means level 2. In `sos` all sets have level 2, unless the values
    are AMPL's codes: 16 times the number, plus 1 for level 2, plus 2 for what is no member.
    """
    numbers = {key: number for key, number in numbers.items() if number}
    codes = {key: int(number) for key, number in numbers.items() if not int(number) & 2}
    is_coded = numbering == "sos" and min(codes.values(), default=0) >= 16
    groups: dict[tuple[float, int], list[int]] = {}
    for key, number in (codes if is_coded else numbers).items():
        level = 2 if number < 0 or numbering == "sos" else 1
        label = (number // 16, 1 + int(number) % 2) if is_coded else (number, level)
        groups.setdefault(label, []).append(key)
    return groups


def members_of(ordered: Any) -> list[Any]:
    """The variables of a set in their order. One that has no clear order raises an InputError."""
    return in_order(ordered.name, ordered.level, list(ordered.get_items()))


def in_order(
    name: str, level: int, pairs: list[tuple[Any, Any]], name_of: Callable[[Any], str] = str
) -> list[Any]:
    """The same for the set of this name and level, from pairs of a variable and its weight."""
    seen = set()
    for variable, _ in pairs:
        if getattr(variable, "ctype", None) is not Var or variable.is_indexed():
            raise InputError(f"{name}: has the member {variable}, which is not one variable")
        if id(variable) in seen:
            raise InputError(f"{name}: lists {name_of(variable)} twice")
        seen.add(id(variable))
    if not 1 < level < len(pairs):  # so the order does not matter
        return [variable for variable, _ in pairs]
    ranked = sorted(((_number(name, v, w), v) for v, w in pairs), key=lambda pair: pair[0])
    for (first, one), (second, other) in pairwise(ranked):
        if first == second:
            raise InputError(
                f"{name}: {name_of(one)} and {name_of(other)} both have the weight {first:g}, "
                "so their order is open; give each member a weight of its own"
            )
    return [variable for _, variable in ranked]


def _number(place: str, variable: Any, given: Any) -> float:
    try:
        if isfinite(number := float(value(given, exception=False))):
            return number
    except (TypeError, ValueError):
        pass
    raise InputError(f"{place}: {variable.name} has {given!r}, which is not a finite number")


def _entries(level: Any, name: str) -> Iterator[tuple[Any, Any, float]]:
    """Each variable in the export suffixes of this name, with the suffix and its number there."""
    for suffix in level.component_objects(Suffix, active=True, descend_into=Block):
        if suffix.local_name == name and suffix.export_enabled():
            for key, given in suffix.items():
                if getattr(key, "ctype", None) is Var:
                    for variable in key.values() if key.is_indexed() else [key]:
                        yield suffix, variable, _number(suffix.name, variable, given or 0)
                elif given:
                    raise InputError(f"{suffix.name}: is set for {key}, which is not a variable")


def _detached(name: str, level: int, pairs: list[tuple[Any, float]]) -> Any:
    members = in_order(name, level, pairs)
    ordered = SOSConstraint(var=members, index=list(range(len(members))), sos=level, name=name)
    ordered.construct()
    return ordered
