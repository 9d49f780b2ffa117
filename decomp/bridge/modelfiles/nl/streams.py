"""The records of an `.nl` file. Both forms have the same ones, after ten lines of text.

A layout names the fields of a record: `c` a count or an index, `i` a signed whole number, `h` a
short one, `d` a real number, and `s` a name. A field that is not needed is `_` if it is whole, and
`~` if it is real.
"""

import struct
from pathlib import Path
from typing import Any, Protocol

from decomp.bridge.modelfiles.source import Source
from decomp.errors import InputError
from decomp.formats.files import read_bytes

_HEADER_LINES = 10
_EARLY = "the file ends too early"
_BYTE_ORDERS = {0: "=", 1: "<", 2: ">"}  # by the header's kind of arithmetic
_CODES = {"c": "i", "_": "i", "~": "d", "s": "i"}


class Stream(Protocol):
    """A file's records, in order. One that does not fit its layout raises a ValueError.

    Attributes:
        header: The numbers in lines 2 to 10, each line filled up with zeros.
        length: The most records that the file could hold.
        latest: What was read last, for a message.
    """

    header: list[list[int]]
    length: int
    latest: str

    def error(self, cause: str, line: int | None = None) -> InputError:
        """An error at the given line of the header, or else at the latest record."""

    def has_more(self) -> bool:
        """Whether a record is left."""

    def letter(self) -> str:
        """Begin a record that has a letter or a digit before its fields, and return that."""

    def rest(self, layout: str, is_heading: bool = False) -> list[Any]:
        """The fields after the letter. The heading of a segment may have further words."""

    def record(self, layout: str) -> list[Any]:
        """The fields of a record that has no letter."""


def stream_of(path: Path) -> Stream:
    """The records of the file, in whichever form it is."""
    data = read_bytes(path)
    return _Binary(path, data) if data[:1] == b"b" else _Text(path)


def _counts(line: str) -> list[int]:
    return [_count(int(word)) for word in line.partition("#")[0].split()] + [0] * 6


def _count(number: int) -> int:
    if number < 0:
        raise ValueError(number)
    return number


class _Text:
    def __init__(self, path: Path) -> None:
        self._source = source = Source(path)
        self.length, self.latest = len(source.lines), ""
        self._words: list[str] = []
        if not "".join(self._line()).startswith("g"):
            raise self.error("an .nl file begins with 'g', or with 'b' if it is binary")
        try:
            self.header = [_counts(" ".join(self._line())) for _ in range(_HEADER_LINES - 1)]
        except InputError:
            raise
        except ValueError:
            raise self.error(f"{self.latest} is not valid here in an .nl file") from None

    def error(self, cause: str, line: int | None = None) -> InputError:
        return self._source.error(cause, line)

    def has_more(self) -> bool:
        source = self._source
        while source.line < self.length and not source.lines[source.line].partition("#")[0].strip():
            source.line += 1
        return source.line < self.length

    def _line(self) -> list[str]:
        source = self._source
        if source.line == self.length:
            raise self.error(_EARLY)
        source.line, line = source.line + 1, source.lines[source.line]
        self.latest = repr(line[:40])
        return line.partition("#")[0].split()

    def letter(self) -> str:
        first, *self._words = self._line()
        if first[1:]:
            if first[0].isdigit():
                raise ValueError(first)
            self._words.insert(0, first[1:])
        return first[0]

    def rest(self, layout: str, is_heading: bool = False) -> list[Any]:
        needed = layout.rstrip("_~")
        words = self._words[: len(needed)] if is_heading or needed != layout else self._words
        return [self._field(kind, word) for kind, word in zip(needed, words, strict=True)]

    def record(self, layout: str) -> list[Any]:
        self._words = self._line()
        return self.rest(layout)

    def _field(self, kind: str, word: str) -> Any:
        if kind in "dh":
            return self._source.number(word)
        return word if kind == "s" else _count(int(word)) if kind == "c" else int(word)


class _Binary:
    def __init__(self, path: Path, data: bytes) -> None:
        self._path, self._data, self.length, self.latest = path, data, len(data), "this record"
        *lines, body = data.split(b"\n", _HEADER_LINES)
        self._start = self._position = len(data) - len(body)
        if len(lines) < _HEADER_LINES:
            raise self.error(_EARLY, len(lines) + 1)
        self.header = []
        for number, line in enumerate(lines[1:], start=2):
            try:
                self.header.append(_counts(line.decode("latin-1")))
            except ValueError:
                raise self.error("is not valid in the header of an .nl file", number) from None
        if (arithmetic := self.header[4][2]) not in _BYTE_ORDERS:
            cause = f"the arithmetic of kind {arithmetic} is not supported; write the text form"
            raise self.error(cause, 6)
        self._order = _BYTE_ORDERS[arithmetic]

    def error(self, cause: str, line: int | None = None) -> InputError:
        place = f"line {line}" if line else f"byte {self._start + 1}"
        return InputError(f"{self._path}: {place}: {cause}")

    def has_more(self) -> bool:
        return self._position < self.length

    def _take(self, size: int) -> bytes:
        start, self._position = self._position, self._position + size
        if self._position > self.length:
            raise self.error(_EARLY)
        return self._data[start : self._position]

    def letter(self) -> str:
        self._start = self._position
        return self._take(1).decode("latin-1")

    def rest(self, layout: str, is_heading: bool = False) -> list[Any]:
        fields = []
        for kind in layout:
            code = self._order + _CODES.get(kind, kind)
            (field,) = struct.unpack(code, self._take(struct.calcsize(code)))
            if kind in "cs":
                _count(field)
            if kind not in "_~":
                if field != field:
                    raise self.error("holds a value that is not a number")
                fields.append(self._take(field).decode("latin-1") if kind == "s" else field)
        return fields

    def record(self, layout: str) -> list[Any]:
        self._start = self._position
        return self.rest(layout)
