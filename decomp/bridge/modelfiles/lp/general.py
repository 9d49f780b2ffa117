"""The sections of an `.lp` file that hold general constraints and piecewise-linear parts.

A name may hold commas and brackets, so the parts of a list are told apart by spaces.
"""

import re
from collections.abc import Callable, Iterator

from decomp.bridge.modelfiles.lp.tokens import Tokens
from decomp.bridge.modelfiles.parts.functions import LEAVES
from decomp.bridge.modelfiles.parts.general import KINDS
from decomp.bridge.modelfiles.record import Column, General, Record
from decomp.bridge.modelfiles.source import Source, is_number

_LABEL = re.compile(r"\s*([^\s=]+?)(?::|\s+:(?=.*\s=\s))")
_EQUALS = re.compile(r"(?<!\S)=(?!\S)")
# The options in front say how Gurobi may approximate a function. It is solved exactly.
_CALL = r"(?:\( (?:Func\w+=\S+ )+\) )?(\S+) = ([A-Za-z]+)(?:_(\S+?))? ?([(:].*)"
_POINT = r"\( ?([^\s,()]+) ?, ?([^\s,()]+) ?\)"
_POINTS = rf"(?P<points>(?: ?{_POINT})+)"
_NODE = r" ?\( (\S+) , (\S+) , (\S+) \)"
_LIST = r"\( ?(?P<operands>\S+(?: ?, \S+)*?) ?\)"
# Kind: the pattern of what follows it, and an example. All others take a list.
_FORMS = {
    "PWL": (rf"{_LIST} ?:{_POINTS}", "PWL ( x ) : (0, 1) (2, 5)"),
    "NORM": (rf"\( ?(?P<number>\S+?) ?\) ?{_LIST}", "NORM ( 2 ) ( x , z )"),
    "POW": (r"\( (?P<operands>\S+) \^ (?P<number>\S+) \)", "POW ( x ^ 1.5 )"),
    "EXPA": (r"\( (?P<number>\S+) \^ (?P<operands>\S+) \)", "EXPA ( 2 ^ x )"),
    "POLY": (r"\( (?P<terms>.+) \)", "POLY ( 2 x ^ 3 + 1 )"),
    "NL": (rf":(?P<nodes>(?:{_NODE})+)", "NL : ( EXP , -1 , -1 ) ( VARIABLE , x , 0 )"),
}


class Generals:
    """Reads these sections into a record. `column` returns the column of a variable's name."""

    def __init__(self, source: Source, record: Record, column: Callable[[str], Column]) -> None:
        self._source, self._record, self._column = source, record, column

    def read(self, section: str, tokens: Tokens) -> None:
        """Take all lines up to the next heading."""
        source = self._source
        for name, text, line in list(_statements(tokens)):
            last, source.line = source.line, line
            if section == "costs":
                found = self._match(_POINTS, text if name else "", "x: (0, 1) (2, 5)")
                general = self._record.add_cost_curve(self._column(name), source)
                general.numbers = self._points(found)
            else:
                general = self._curve(text) if section == "curves" else self._call(text)
                general.name = name
                self._record.generals.append(general)
            source.line = last

    def _match(self, pattern: str, text: str, example: str) -> re.Match[str]:
        if not (found := re.fullmatch(pattern, text)):
            raise self._source.error(f"expected the form '{example}', with its spaces")
        return found

    def _number(self, word: str) -> float:
        return self._source.finite(self._source.number(word))

    def _operand(self, word: str) -> Column | float:
        return self._number(word) if is_number(word) else self._variable(word)

    def _variable(self, word: str) -> Column:
        if word not in self._record.columns and (is_number(word) or re.search("[-+*^,]", word)):
            raise self._source.error(f"{word[:40]!r} is no variable; put spaces around a comma")
        return self._column(word)

    def _points(self, found: re.Match[str]) -> list[float]:
        return [self._number(w) for point in re.findall(_POINT, found["points"]) for w in point]

    def _curve(self, text: str) -> General:
        """CPLEX gives the slopes before the first point and after the last."""
        pattern = rf"(?P<y>\S+) = (?P<x>\S+) (?P<before>\S+){_POINTS} ?(?P<after>\S+)"
        found = self._match(pattern, text, "y = x 0.5 (0, 1) (2, 5) 2")
        y, x = self._variable(found["y"]), self._variable(found["x"])
        slopes = self._number(found["before"]), self._number(found["after"])
        return General("PWL", self._source.line, y, [x], self._points(found), slopes=slopes)

    def _call(self, text: str) -> General:
        source = self._source
        result, word, base, rest = self._match(_CALL, text, "y = MAX ( x , 3 )").groups()
        kind = "LOGA" if base and word.upper() == "LOG" else word.upper()
        if kind not in KINDS:
            raise source.error(f"{word!r} is no general constraint; choose from {', '.join(KINDS)}")
        general = General(kind, source.line, self._variable(result))
        pattern, example = _FORMS.get(kind, (_LIST, f"{kind} ( x )"))
        found = self._match(pattern, rest, f"y = {example}")
        parts = found.groupdict()
        if "operands" in parts:
            general.operands = [self._operand(w) for w in re.split(" ?, ", parts["operands"])]
        if base and kind != "LOGA":
            raise source.error(f"{word}_{base} is no general constraint")
        if number := base or parts.get("number"):
            general.numbers = [source.number(number) if kind == "NORM" else self._number(number)]
        elif kind == "PWL":
            general.numbers = self._points(found)
        elif kind == "POLY":
            self._polynomial(general, parts["terms"])
        elif kind == "NL":
            for operation, data, parent in re.findall(_NODE, parts["nodes"]):
                general.nodes.append((operation.upper(), self._number(parent)))
                if operation.upper() in LEAVES:
                    general.operands.append(self._operand(data))
        return general

    def _polynomial(self, general: General, text: str) -> None:
        for sign, term in re.findall(r"(?:^|([-+]) )(.+?)(?: (?=[-+] )|$)", text):
            if is_number(term):
                factor, power = term, "0"
            else:
                pattern = r"(?:(\S+) )?([^\s^]+)(?: \^ (\S+))?"
                factor, name, power = self._match(pattern, term, "2 x ^ 3").groups("1")
                if (column := self._variable(name)) not in general.operands:
                    general.operands.append(column)
            size = -1.0 if factor == "-" else self._number(factor)
            general.numbers += [self._number(power), -size if sign == "-" else size]


def _statements(tokens: Tokens) -> Iterator[tuple[str, str, int]]:
    """The name, the text and the first line of each. A name or a second = begins a new one."""
    name, words, first = "", list[str](), 0
    while not tokens.ends_section:
        line, text = tokens.line, tokens.take()
        label = _LABEL.match(text)
        label = label if label and label[1] not in ("NL", ")") else None
        if label or not first or ("=" in words and _EQUALS.search(text)):
            if first:
                yield name, " ".join(words), first
            name, words, first = label[1] if label else "", [], line
        words += text[label.end() if label else 0 :].split()
    if first:
        yield name, " ".join(words), first
