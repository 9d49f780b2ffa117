"""Numbers written as text, with either decimal mark."""

import re
from collections.abc import Iterable
from typing import Literal

Mark = Literal[".", ",", "?"]  # the decimal mark of a file; "?" where it could be either

_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ '\u00a0\u202f\u2019]\d{3})+(?:[.,]\d+)?")
_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


def _tidied(text: str) -> str:
    text = text.strip().replace("\u2212", "-")
    return re.sub(r"[^-+.,\d]", "", text) if _SPACED.fullmatch(text) else text


def marks_in(texts: Iterable[str]) -> set[str]:
    """The decimal marks that numbers among these texts show beyond doubt."""
    marks = set()
    for text in (text for text in map(_tidied, texts) if not _EITHER.fullmatch(text)):
        if _PLAIN.fullmatch(text):
            marks |= {mark for mark in ".," if mark in text}
        elif grouped := _GROUPED.fullmatch(text):
            marks.add("." if grouped[1] == "," else ",")
    return marks


def number_in(text: str, mark: Mark = ".", is_shown: bool = False) -> float:
    """Return the number in `text`, given the file's decimal `mark`, or raise ValueError.

    A text such as `1,250` has a fraction if it has the file's mark. Otherwise it has thousands
    if other numbers show that mark (`is_shown`), and is refused if they do not.
    """
    if (either := _EITHER.fullmatch(text.strip().replace("\u2212", "-"))) and either[1] != mark:
        whole, part = either[0].split(either[1])
        if is_shown:
            return float(whole + part)
        fraction = whole if part == "000" else either[0] + "0"
        raise ValueError(
            f"{text.strip()!r} is ambiguous: write {whole}{part} for the larger number, "
            f"or {fraction} for the smaller"
        )
    if _PLAIN.fullmatch(tidy := _tidied(text)):
        return float(tidy.replace(",", "."))
    if grouped := _GROUPED.fullmatch(tidy):
        return float(tidy.replace(grouped[1], "").replace(",", "."))
    raise ValueError(f"must be a number, not {text[:40]!r}")
