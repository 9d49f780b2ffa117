"""The text of a model file: its lines, its numbers, and errors that name a line."""

import re
from functools import cached_property
from math import copysign, inf
from pathlib import Path

from decomp.errors import InputError, notice
from decomp.formats.files import read_text

INFINITE = 1e20  # from here on, a limit in an .lp or .mps file stands for none
DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_NUMBER = re.compile(rf"[-+]?(?:({DIGITS})(?:[ed][-+]?[0-9]+)?|inf|infinity)", re.IGNORECASE)

# What the formats can state and we cannot solve.
PARTIAL_INTEGERS = "partial integers are not supported; state them with binaries"
USER_CUTS = "user cuts are not supported; delete them, or list them with the constraints"
SCENARIOS = "scenarios are not supported; write one file for each"
SEVERAL_OBJECTIVES = "several objectives are not supported; keep one"


class LineError(InputError):
    """An error in a model file. `line` is where, counted from 1."""

    line = 0


class Source:
    """The text of a model file, and the reader's place in it.

    Attributes:
        path: The file.
        lines: Its lines.
        line: The number of the line that is being read, counted from 1.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.line = path, 0
        # Old editors end a file with Ctrl-Z. `splitlines` would also break within a comment.
        self.lines = re.split(r"\r\n?|\n", read_text(path).rstrip().removesuffix("\x1a"))

    @cached_property
    def writer(self) -> str:
        """The word Xpress or Gurobi if a comment shows that it wrote the file, or else nothing.

        The two give a few of the same words different meanings.
        """
        for comment in (line[1:].strip() for line in self.lines if line[:1] in ("*", "\\")):
            if comment.startswith("FICO Xpress"):
                return "Xpress"
            if comment.startswith("Note: variable lower bounds are 0"):
                return "Gurobi"
        return ""

    def error(self, cause: str, line: int | None = None) -> LineError:
        """An error with this cause, at the given line or else the current one."""
        error = LineError(f"{self.path}: line {line or self.line}: {cause}")
        error.line = line or self.line
        return error

    def notice(self, text: str, line: int) -> None:
        """Tell the user something about a line, and go on."""
        notice(f"{self.path}: line {line}: {text}")

    def number(self, word: str) -> float:
        """The value of a word, which may be infinite. One that is no number raises a LineError."""
        if not (match := _NUMBER.fullmatch(word)):
            raise self.error(f"{word[:40]!r} is not a number")
        try:
            value = float(word)
        except ValueError:  # Fortran writes 1D3
            value = float(word.lower().replace("d", "e"))
        if value == 0 and match[1].strip("0."):
            raise self.error(f"{word[:40]} is too small to be told from 0")
        return value

    def finite(self, value: float) -> float:
        """Return a coefficient or a constant, or raise a LineError if it counts as infinite."""
        if abs(value) >= INFINITE:
            cause = "only a limit may be infinite, and 1e20 or more counts as infinite"
            raise self.error(f"{value:g} cannot be a coefficient or a constant: {cause}")
        return value

    def require_possible(self, name: str, low: float, high: float) -> None:
        """Raise a LineError if the lower limit of `name` is +inf, or its upper limit is -inf."""
        if not (low < inf and high > -inf):
            cause = "a lower limit of +infinity or an upper limit of -infinity"
            raise self.error(f"{name!r} has {cause}; 1e20 or more counts as infinite")


def is_number(word: str) -> bool:
    """Whether a word has the form of a number."""
    return bool(_NUMBER.fullmatch(word))


def as_limit(value: float) -> float:
    """The value as a bound or a limit: infinite from a size of 1e20 on."""
    return value if abs(value) < INFINITE else copysign(inf, value)
