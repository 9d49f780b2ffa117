"""The special ordered sets of an `.lp` file, in CPLEX's form and in that of Xpress."""

import re
from collections.abc import Callable
from functools import cached_property

from decomp.bridge.modelfiles.lp.tokens import Tokens
from decomp.bridge.modelfiles.record import Column, OrderedSet, Record, Row, Sum
from decomp.bridge.modelfiles.source import Source

_LEVELS = {"S1": 1, "S2": 2}


class Sets:
    """Reads sets into a record. `column` returns the column of a member's name."""

    def __init__(
        self, source: Source, tokens: Tokens, record: Record, column: Callable[[str], Column]
    ) -> None:
        self._source, self._tokens, self._record, self._column = source, tokens, record, column

    def read(self, number: Callable[[], float]) -> None:
        """Take a section of sets such as `name: S2:: x:1 y:2`. `number` takes a weight."""
        tokens, members = self._tokens, None
        while not tokens.ends_section:
            line, label = tokens.line, tokens.take() if tokens.kind == "label" else ""
            if tokens.kind == "name" and tokens.text.upper() in _LEVELS:
                level = _LEVELS[tokens.take().upper()]
                if tokens.text != "::":
                    raise tokens.unexpected(f"two colons after S{level}")
                tokens.take()
                self._record.sets.append(ordered := OrderedSet(label, level, line))
                members = ordered.members
            elif label and members is not None and tokens.kind in ("sign", "number"):
                members.append((self._column(label), self._source.finite(number())))
            else:
                raise tokens.unexpected("a set in the form 'name: S1:: x:1 y:2', with S1 or S2")

    def takes(self, row: Row, terms: Sum) -> bool:
        """Take the rest of a row such as `x + 2 y = S1`, if it is one. Its factors are weights."""
        tokens = self._tokens
        if tokens.kind != "name" or tokens.text not in _LEVELS or tokens.text in self._variables:
            return False
        if terms.products or terms.constants or row.indicator:
            raise self._source.error("a set holds only variables, with their weights as factors")
        members = [(self._record.in_order[position], weight) for position, weight in terms.linear]
        level = _LEVELS[tokens.take()]
        self._record.sets.append(OrderedSet(row.name, level, self._source.line, members))
        return True

    @cached_property
    def _variables(self) -> set[str]:
        """Which of S1 and S2 are names of variables, as they also stand in other places."""
        if self._source.writer == "Xpress":  # which puts no variable on the right of a row
            return set()
        texts = (line.partition("\\")[0] for line in self._source.lines)
        rests = (re.sub(r"(?<![<>])=\s*S[12]\s*$", "", text) for text in texts)
        return {w for rest in rests for w in re.findall(r"(?<![^-+<>=:\s\d])S[12]\b(?!\s*:)", rest)}
