"""What the words of a header mean, and whether a cell holds data or only a note."""

import re
from collections.abc import Container

from decomp.errors import Flaw, folded
from decomp.formats.tables.books import Moment, Value

FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x"), True)
FLAGS |= dict.fromkeys(("no", "n", "false", "0"), False)
NO_LIMIT = "no limit"
HELP = "help"

_SYNONYMS = {
    "max": "maximum upper highest high largest most",
    "min": "minimum lower lowest low least smallest",
    "opening": "initial starting beginning",
    "closing": "final ending",
    "stock": "level inventory volume",
    "withdrawal": "withdrawals lifting liftings offtake",
    "first": "earliest",
    "last": "latest",
}
_USUAL = {word: usual for usual, words in _SYNONYMS.items() for word in words.split()}
_FILLERS = {"limit", "bound", "of", "the", "name"}
_NOTES = re.compile(r"(notes?|comments?|remarks?|descriptions?|read ?me|about)\b", re.IGNORECASE)
_AMOUNT = re.compile(
    r"(?:[<>=\u2264\u2265~$\u20ac\u00a3\u00a5]|max\.?|min\.?|up to|at (?:least|most)|\s)*"
    r"[-+\u2212]?[.,]?\d(?:[-\d.,:/\u2013\s]|to(?= ))*\S{0,8}(?: (?:max|min))?",
    re.IGNORECASE,
)


def meaning(header: str) -> frozenset[str]:
    """Return the words of a header, with one word for all that mean the same, in no order."""
    words = {_USUAL.get(word, word) for word in re.findall(r"[^\W_]+|%", header.casefold())}
    return frozenset(words - _FILLERS or words)


def is_aside(name: str) -> bool:
    """Tell whether a sheet or a column is marked as no part of the instance."""
    return name.startswith(("#", "_")) or folded(name) == HELP


def is_for_notes(name: str) -> bool:
    """Tell whether the name of a sheet or a column says that it holds notes."""
    return bool(_NOTES.match(name))


def says_no_limit(value: Value | None) -> bool:
    """Tell whether a cell says that there is no upper limit."""
    words = folded(NO_LIMIT), "unlimited", "inf", "infinity", "\u221e"
    return isinstance(value, str) and folded(value) in words


def is_data(value: Value | None, names: Container[str] = ()) -> bool:
    """Tell whether a cell could be a limit: a number, a date, yes or no, or one of the `names`,
    alone or beside a number.
    """
    if not isinstance(value, str):
        return value is not None and (isinstance(value, Moment) or not isinstance(value, Flaw))
    is_named = re.search(r"\d", re.sub(r"\S*[^\W\d]\S*", "", value)) and any(
        word in names for word in re.split(r"[\s,;:]+", value)
    )
    return (
        bool(is_named)
        or value in names
        or value.lower() in FLAGS
        or bool(_AMOUNT.fullmatch(value[:80]))
    )
