"""The error that a user can mend."""

import sys
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file or an option is wrong. The message names the place and the cause."""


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
