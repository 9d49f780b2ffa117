"""The lines of the one error that lists all mistakes in a file."""

import re
from collections.abc import Iterable, Mapping

from decomp.errors import InputError

_Key = tuple[str | int, ...]

_MOST_SHOWN, _MOST_PLACES = 40, 4
_ONE_MISTAKE = re.compile(
    r"('[^']+')(?: for [a-z ]+)?; (?:did you mean|choose from)"
    r"|\d' (is ambiguous): write [-+\d]+ for|(has \d+ entries for \d+ periods)"
    r"|(the name under '\w+' is missing)"
)


def listed(source: str, lines: list[str]) -> InputError:
    """Return one error that lists the `lines` about the file `source`."""
    lines = _each_told_once(dict.fromkeys(lines))
    if len(lines) == 1:
        return InputError(f"{source}: {lines[0]}")
    rest = [f"and {len(lines) - _MOST_SHOWN} more"] * (len(lines) > _MOST_SHOWN)
    return InputError(
        "\n  ".join([f"{source}: {len(lines)} mistakes", *lines[:_MOST_SHOWN], *rest])
    )


def _each_told_once(lines: Iterable[str]) -> list[str]:
    """Join the lines that one mistake has caused, such as those on a name that has been changed."""
    groups: dict[str, list[str]] = {}
    for line in lines:
        found = _ONE_MISTAKE.search(line)
        groups.setdefault(next(filter(None, found.groups())) if found else line, []).append(line)
    told = []
    for first, *others in groups.values():
        places = [line.partition(": ")[0] for line in others[:_MOST_PLACES]]
        places += [f"and {len(others) - _MOST_PLACES} more"] * (len(others) > _MOST_PLACES)
        told.append(first + (f" (Likewise: {'; '.join(places)})" if others else ""))
    return told


def key_text(key: _Key) -> str:
    """Return `key` as a message shows it, such as `arcs[2].flow`."""
    return "".join(f"[{k}]" if isinstance(k, int) else f".{k}" for k in key).removeprefix(".")


def described(key: _Key, cause: str, places: Mapping[_Key, str], wording: Mapping[str, str]) -> str:
    """Return a mistake with its key; or for a workbook, with its cell and in that `wording`."""
    ways = (key[:length] for length in range(len(key), -1, -1))
    if not (place := next((places[way] for way in ways if way in places), "")):
        return ": ".join(filter(None, (key_text(key), cause)))
    told, *quoted = re.split(r"(; did you mean|; choose from|, not )", cause, maxsplit=1)
    if wording:
        told = re.sub("|".join(map(re.escape, wording)), lambda found: wording[found[0]], told)
    told = re.sub(r"(\w+)\[(\d+)]", lambda own: places.get((own[1], int(own[2])), own[0]), told)
    return f"{place}: {told}{''.join(quoted)}"
