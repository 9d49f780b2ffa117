"""The error that a user can mend, and the notices about input that could still be read."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from difflib import get_close_matches

_notices: ContextVar[list[str] | None] = ContextVar("notices", default=None)


class InputError(ValueError):
    """A file or an option is wrong. The message names the place and the cause."""


@dataclass(frozen=True, eq=False)
class Flaw:
    """Stands in the data for a value that a reader could not make out."""

    cause: str


def notice(text: str) -> None:
    if (notices := _notices.get()) is not None and text not in notices:
        notices.append(text)


@contextmanager
def noticing() -> Iterator[list[str]]:
    notices: list[str] = []
    token = _notices.set(notices)
    try:
        yield notices
    finally:
        _notices.reset(token)


@contextmanager
def telling() -> Iterator[list[str]]:
    """For a command, which prints the notices once its input is read."""
    with noticing() as notices:
        try:
            yield notices
        finally:
            for text in notices:
                complain(f"warning: {text}")


def folded(word: str) -> str:
    """For the names that we define: case, spaces and underscores do not count."""
    return "".join(word.casefold().replace("_", " ").replace("-", " ").split())


def suggestion(word: str, valid: Iterable[str]) -> str:
    """The nearest valid word, or all of them when none is near."""
    by_lower_case = {choice.lower(): choice for choice in valid}
    if near := get_close_matches(word.strip().lower(), by_lower_case, n=1, cutoff=0.5):
        return f"did you mean {by_lower_case[near[0]]!r}?"
    listed = ", ".join(map(repr, list(by_lower_case.values())[:20])) or "(none)"
    return f"choose from: {listed}" + (", and more" if len(by_lower_case) > 20 else "")


def printable(text: str) -> str:
    """Names come from files, and must not be able to steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def complain(text: str) -> None:
    print(f"decomp: {printable(text)}", file=sys.stderr)
