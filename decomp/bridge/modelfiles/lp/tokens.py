"""The words of an `.lp` file: headings, labels, names, numbers and signs."""

import re
from collections.abc import Iterator

from decomp.bridge.modelfiles import source as texts
from decomp.bridge.modelfiles.source import DIGITS, LineError, Source

# Section: its headings, in any case. A space stands for any white space.
_HEADINGS = {
    "several": r"(?:min|max)\w* multi-objectives?",
    "minimise": "minimi[sz]e|minimum|min",
    "maximise": "maximi[sz]e|maximum|max",
    "rows": r"subject to:?|such that:?|subjectto|suchthat|s\.t\.?|st\.?",
    "lazy": r"lazy constraints(?: [123]\s*$)?",
    "cuts": "user cuts",
    "functions": r"general constraints?|general constrs?|gencons|g\.c\.",
    "bounds": "bounds?",
    "general": "generals?|gens?|integers?|ints?",
    "binary": "binary|binaries|bins?",
    "semi_whole": r"semi(?:-| )integers?|s\.i\.",
    "semi": r"semi(?:-| )continuous|semis?|s\.c\.",
    "sos": "sos[12]?",
    "costs": "pwlobj",
    "curves": "pwl",
    "partial": r"partial integers?|p\.i\.",
    "scenario": "scenario",
    "end": "end",
}
UNSUPPORTED = {
    "several": texts.SEVERAL_OBJECTIVES,
    "cuts": texts.USER_CUTS,
    "partial": texts.PARTIAL_INTEGERS,
    "scenario": texts.SCENARIOS,
}
WHOLE_LINES = ("functions", "costs", "curves")  # in these sections, each line is one token
_ANY_HEADING = "|".join(f"(?P<{key}>{words})" for key, words in _HEADINGS.items())
# Before a colon, a relation or "free", the same word can only be a name.
_HEADING = re.compile(
    r"\s*(?:" + _ANY_HEADING.replace(" ", r"\s+") + r")(?!\S)(?!\s*(?:[:<>=*^]|free\s*$))",
    re.IGNORECASE,
)
_FIRST_LABEL = re.compile(r"\s*([^\s:<>=+]+)\s*:(?!:)")  # it may begin with a digit
_INNER = r"[^-+*^<>=:\[\]\s\u2212\u2264\u2265]"
_NAME = rf"(?:[^\W\d]|[!\"#$%&()?@'`{{}}|~.]){_INNER}*+(?:\[[^\s\[\]]*\]{_INNER}*+)*+"
_TOKEN = re.compile(
    rf"(?P<arrow><?->)|(?P<sign>[-+])|(?P<number>{DIGITS}(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<label>{_NAME})\s*:(?!:)|(?P<name>{_NAME})|(?P<relation>=[<>]|[<>=]=?)"
    r"|(?P<set>::)|(?P<other>\S)"
)
_NOT_NAMES = ("inf", "infinity", "nan")


class Tokens:
    """The tokens of a file, one at a time.

    Attributes:
        kind: The kind of the next token: a section for a heading, and "nothing" at the end.
        text: Its text.
        line: Its line.
        kind_before: The kind of the token that was taken last.
    """

    def __init__(self, source: Source) -> None:
        self._source, self._stream = source, _tokens(source)
        self.kind, self.text, self.line = next(self._stream)
        self.kind_before = ""

    def take(self) -> str:
        """Return the text of the next token, and move past it."""
        text, self._source.line, self.kind_before = self.text, self.line, self.kind
        self.kind, self.text, self.line = next(self._stream)
        return text

    @property
    def begins_line(self) -> bool:
        """Whether the next token is the first on its line."""
        return self.line > self._source.line

    @property
    def ends_section(self) -> bool:
        """Whether a heading or the end of the file comes next."""
        return self.kind in _HEADINGS or self.kind == "nothing"

    def unexpected(self, wanted: str) -> LineError:
        """An error that says what was wanted in place of the next token."""
        if self.kind == "nothing":
            return self._source.error("the file ends too early, without End", self.line)
        found = f"the heading {self.text!r}" if self.ends_section else repr(self.text[:40])
        found = f"the label {found}" if self.kind == "label" else found
        return self._source.error(f"expected {wanted}, not {found}", self.line)


def _tokens(source: Source) -> Iterator[tuple[str, str, int]]:
    """The kind of a heading is its section."""
    section = ""
    for line, whole in enumerate(source.lines, start=1):
        text, start = whole.partition("\\")[0], 0
        if heading := _HEADING.match(text):
            section, start = str(heading.lastgroup), heading.end()
            yield section, heading[0].strip(), line
        if section in WHOLE_LINES:
            if text[start:].strip():
                yield "text", text[start:], line
            continue
        if ":" in text and (label := _FIRST_LABEL.match(text, start)):
            yield "label", label[1], line
            start = label.end()
        for match in _TOKEN.finditer(text, start):
            kind = str(match.lastgroup)
            word = match[kind]
            yield "number" if kind == "name" and word.lower() in _NOT_NAMES else kind, word, line
    while True:
        yield "nothing", "", len(source.lines)
