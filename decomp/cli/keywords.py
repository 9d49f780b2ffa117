"""The flags of `decomp solve` as the `key=value` options of the AMPL solver protocol."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from inspect import signature
from pathlib import Path
from types import UnionType
from typing import Any, get_args

from decomp.cli.solve import solve
from decomp.errors import InputError, suggestion
from decomp.modelling.family_options import family_options

VARIABLE = "decomp_options"
_FOR_PLANTS = ("split", "window", "parts", "cuts", "explain", "freeze", "change_cost")
_TRUTHS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
_DEMANDS: dict[type, str] = {int: "a whole number", float: "a number", bool: "1 or 0"}
_WORD = re.compile(r"""(?:"[^"]*"|'[^']*'|[^\s="'])+|\S""")
_FLAG = re.compile(r"(?<![\w/-])--([a-z][a-z-]*)")


@dataclass(frozen=True)
class _Keyword:
    kind: Any
    default: Any
    help: str


@cache
def _keywords() -> dict[str, _Keyword]:
    found = {}
    for name, parameter in signature(solve).parameters.items():
        if name != "file":
            kind, note = get_args(parameter.annotation)
            kind = get_args(kind)[0] if isinstance(kind, UnionType) else kind
            found[name] = _Keyword(kind, parameter.default, note.help)
    wantsol = _Keyword(int, 1, "Has no effect: the .sol file is always written.")
    return found | {"wantsol": wantsol}


def as_keywords(text: str) -> str:
    """Return `text` with each flag that it names, such as `--time-limit`, as a key."""

    def key(flag: re.Match[str]) -> str:
        return name if (name := flag[1].replace("-", "_")) in _keywords() else flag[0]

    return _FLAG.sub(key, text)


def listing() -> str:
    """Return a line for each key that bears on a model file."""
    lines = []
    for name, keyword in sorted(_keywords().items()):
        if name not in _FOR_PLANTS and name not in family_options():
            text = as_keywords(keyword.help)
            if isinstance(keyword.default, StrEnum):
                text += f" One of {', '.join(keyword.kind)}."
            if keyword.default is not None and keyword.kind is not bool:
                text += f" Default: {keyword.default}."
            lines.append(f"{name:<18}{text}")
    return "\n".join(lines)


def flags_from(variable: str, words: list[str]) -> dict[str, Any]:
    """Return all flags of `decomp solve`, given the text of `$decomp_options` and the command's.

    The command's `words` count last. Raises InputError for an unknown key or a faulty value.
    """
    flags = {name: keyword.default for name, keyword in _keywords().items()}
    from_variable = _WORD.findall(variable)
    if {'"', "'"} & set(from_variable):
        raise InputError(f"${VARIABLE}: a quotation mark is not closed")
    parts = [part for word in words for part in word.partition("=") if part]
    for source in (from_variable, parts):
        flags.update(_pairs(source))
    return flags


def _pairs(words: list[str]) -> Iterator[tuple[str, Any]]:
    """AMPL's solvers take `key=value` and `key value`. A switch may also stand alone."""
    left = words[::-1]
    while left:
        typed = left.pop()
        name = typed.lower().replace("-", "_")
        if name not in _keywords():
            raise InputError(f"{typed}: unknown option; {suggestion(name, _keywords())}")
        kind = _keywords()[name].kind
        if left[-1:] == ["="]:
            left.pop()
        elif kind is bool and not (left and left[-1].lower() in _TRUTHS):
            left.append("1")
        if not left or left[-2:-1] == ["="]:
            raise InputError(f"{name}: has no value; write {name}=VALUE")
        yield name, _value(name, kind, re.sub(r"""^(["'])(.*)\1$""", r"\2", left.pop()))


def _value(name: str, kind: Any, text: str) -> Any:
    if kind == list[Path]:
        return [Path(text)]
    try:
        return _TRUTHS[text.lower()] if kind is bool else kind(text)
    except (KeyError, ValueError):
        if kind in _DEMANDS:
            raise InputError(f"{name}: must be {_DEMANDS[kind]}, not {text!r}") from None
        hint = suggestion(text, map(str, kind))
        raise InputError(f"{name}: {text!r} is unknown; {hint}") from None
