"""The sections of an `.mps` file, and the fields of their lines in free and in fixed form."""

from collections.abc import Iterator

from decomp.bridge.modelfiles import source as texts
from decomp.bridge.modelfiles.source import Source

_UNSUPPORTED = {
    "USERCUTS": texts.USER_CUTS,
    "SCENARIOS": texts.SCENARIOS,
    "CSECTION": "cones are not supported; state them as quadratic rows",
}
_SETTINGS = ("OBJSENSE", "OBJNAME")  # their one word is on the heading's line or on the next
_WITH_WORD = (*_SETTINGS, "QSECTION", "QCMATRIX")
_PLAIN = ("ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "QUADOBJ", "QMATRIX", "ENDATA")
_SPECIAL = ("SOS", "SETS", "INDICATORS", "GENCONS", "PWLOBJ", "PWLNAM", "PWLCON")
_SECTIONS = {"NAME", *_WITH_WORD, *_PLAIN, *_SPECIAL, *_UNSUPPORTED}
_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 38), (39, 47), (49, None))
_GAPS = (0, 3, 12, 13, 22, 23, 38, 47, 48)


def statements(source: Source, is_fixed: bool) -> Iterator[tuple[str, bool, list[str]]]:
    """Yield the section of each line, whether it is the heading, and its fields.

    A setting such as OBJSENSE comes as one heading, even if its word is on the next line.
    """
    section, awaited = "", False
    for number, line in enumerate(source.lines, start=1):
        source.line = number
        if line[:1] == "*" or not (words := line.split()):
            continue
        if section == "ENDATA":
            raise source.error(f"expected nothing after ENDATA, not {words[0][:40]!r}")
        key = words[0].upper()
        is_heading = key in _SECTIONS and (
            len(words) == 1
            or (key == "NAME" and section in ("", *_SETTINGS))
            or (key in _WITH_WORD and (len(words) == 2 or (is_fixed and line[0] != " ")))
            or (key == "CSECTION" and line[0] != " ")
        )
        is_heading |= key == "LAZYCONS" and len(words) == 2 and line[0] != " "  # with a level
        is_heading &= section != "GENCONS" or not is_indented(source)  # its lines are one name
        if awaited:
            if is_heading and not line[0].isspace():
                raise source.error(f"{section} needs its word before {words[0]}")
            awaited = False
            yield section, True, [line.strip()]
        elif is_heading:
            section, rest = key, line.strip()[len(key) :].strip()
            if not (awaited := section in _SETTINGS and not rest):
                yield section, True, [rest]
        elif section in _UNSUPPORTED:
            raise source.error(_UNSUPPORTED[section])
        elif section in ("", "NAME", *_SETTINGS) or (len(words) == 1 and not line[0].isspace()):
            raise source.error(f"expected a section such as ROWS, not {words[0][:40]!r}")
        else:
            yield (
                section,
                False,
                _fixed(source, line) if is_fixed and "'MARKER'" not in words else words,
            )
    if section != "ENDATA":
        raise source.error("the file ends too early, without ENDATA")


def is_indented(source: Source) -> bool:
    """Whether the current line leaves the first field empty, where a kind would stand."""
    return not source.lines[source.line - 1].expandtabs()[:3].strip()


def _fixed(source: Source, line: str) -> list[str]:
    """Names may hold spaces. A name that is left out in the second field is kept as ""."""
    for start in (14, 39):
        if line[start : start + 2] == "$ ":
            line = line[:start]
    if "\t" in line or any(line[gap : gap + 1].strip() for gap in _GAPS):
        raise source.error("the fields are not in the columns of the fixed format")
    kind, *fields = (line[start:end].strip() for start, end in _FIELDS)
    while len(fields) > 1 and not fields[-1]:
        fields.pop()
    return [kind, *fields] if kind else fields
