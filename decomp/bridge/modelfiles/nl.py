"""AMPL's `.nl` format in its text form, after Gay, "Writing .nl Files".

The readers on PyPI come with a whole solver, and give evaluations where we need expressions.
"""

import operator
from collections.abc import Callable
from math import inf, isfinite
from pathlib import Path
from typing import Any

import pyomo.core.expr as ex
from pyomo.core import quicksum
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from decomp.bridge.modelfiles.named import NamedModel
from decomp.bridge.modelfiles.source import ORDERED_SETS, SEVERAL_OBJECTIVES, Source
from decomp.errors import InputError
from decomp.formats.files import read_bytes, read_text
from decomp.modelling.problem import Problem

# These take any number of operands.
_LISTS: dict[int, Callable[..., Any]] = {
    11: lambda *terms: _extreme(min, MinExpression, terms),
    12: lambda *terms: _extreme(max, MaxExpression, terms),
    54: lambda *terms: quicksum(terms),
}
_OPERATORS: dict[int, tuple[int, Callable[..., Any]]] = {
    0: (2, operator.add),
    1: (2, operator.sub),
    2: (2, operator.mul),
    3: (2, operator.truediv),
    **dict.fromkeys((5, 76, 78), (2, operator.pow)),
    16: (1, operator.neg),
    39: (1, ex.sqrt),
    77: (1, lambda base: base**2),
}
# These are read only so that the compiler can refuse them by name.
_FUNCTIONS = {13: ex.floor, 14: ex.ceil, 15: abs, 37: ex.tanh, 38: ex.tan, 40: ex.sinh, 41: ex.sin}
_FUNCTIONS |= {42: ex.log10, 43: ex.log, 44: ex.exp, 45: ex.cosh, 46: ex.cos, 49: ex.atan}
_OPERATORS |= {code: (1, function) for code, function in _FUNCTIONS.items()}
_REFUSED = {"F": "an imported function", "L": "a logical constraint"}
_ENDS_GIVEN = {0: 2, 1: 1, 2: 1, 3: 0, 4: 1}  # by the kind of a range


def read_nl(path: Path) -> Problem:
    """The Problem in an `.nl` file, with the names from its `.col` and `.row` files if they exist.

    Raises:
        InputError: If the file is binary, invalid, or has a part that is not supported.
    """
    if read_bytes(path)[:1] == b"b":
        raise InputError(f"{path}: is a binary .nl file; write the text form (in AMPL: write g...)")
    reader = _Reader(path)
    try:
        return reader.read()
    except InputError:
        raise
    except (ValueError, LookupError, ArithmeticError, TypeError):
        raise reader.error(f"{reader.line[:40]!r} is not valid here in an .nl file") from None


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path, self._source = path, Source(path)
        self.line, self._place, self.error = "", "", self._source.error
        self._seen: set[str] = set()  # segments, as in "C3" or "b"

    def _words(self) -> list[str]:
        source = self._source
        if source.line == len(source.lines):
            raise self.error("the file ends too early")
        source.line, self.line = source.line + 1, source.lines[source.line]
        return self.line.partition("#")[0].split()

    def _counts(self) -> list[int]:
        return [_count(word) for word in self._words()] + [0] * 6

    def _finite(self, word: str) -> float:
        if not isfinite(value := self._source.number(word)):
            raise self.error(f"{word} cannot be a coefficient or a constant")
        return value

    def read(self) -> Problem:
        if not self._words()[0].startswith("g"):
            raise self.error("an .nl file in text form begins with 'g'")
        sizes, kinds, _, nonlinear, _, discrete, nonzeros, _, _ = (self._counts() for _ in range(9))
        size, height, objectives = sizes[:3]
        self._check_header(sizes, sum(discrete))
        rows = self._names(".row", "c", height)
        self._model = NamedModel(self._path, self._names(".col", "v", size), rows)
        self._rows, self._defined = rows, dict(enumerate(self._model.variables))
        self._bodies: dict[tuple[str, int], list[Any]] = {}
        self._limits: dict[str, list[tuple[float, float]]] = {}
        self._entries, self._is_maximised = 0, False
        self._sizes = {"C": height, "J": height, "O": objectives, "G": objectives}
        while self._source.line < len(self._source.lines):
            if words := self._words():
                self._segment(words[0][0], [words[0][1:], *words[1:]], size, height)
        if self._entries < sum(nonzeros[:2]) or "b" not in self._seen:
            raise self.error("the file ends too early")
        if self._entries > sum(nonzeros[:2]):
            raise self.error("the J and G segments have more entries than this line says", 8)
        # The nonlinear rows come first. A linear row is whole with its J segment alone.
        needed = [f"C{n}" for n in range(height) if n < kinds[0] or f"J{n}" not in self._seen]
        for segment in (*needed, *["r"][:height], *["O0"][:objectives]):
            if segment not in self._seen:
                raise self.error(f"the file ends without the segment {segment}")
        whole = _integer_columns(size, nonlinear, discrete)
        for column, (low, high) in enumerate(self._limits.get("b", ())):
            if size - sum(discrete[:2]) <= column < size - discrete[1]:
                low, high = max(low, 0), min(high, 1)
            self._model.bound(column, low, high, column in whole)
        for row, (low, high) in enumerate(self._limits.get("r", ())):
            self._model.constrain(row, low, quicksum(self._bodies["C", row]), high)
        return self._model.problem(quicksum(self._bodies.get(("O", 0), [0])), self._is_maximised)

    def _check_header(self, sizes: list[int], integers: int) -> None:
        size, height, objectives, _, _, logical = sizes[:6]
        if objectives > 1:
            raise self.error(SEVERAL_OBJECTIVES, 2)
        if logical:
            raise self.error(f"{_REFUSED['L']} is not supported", 2)
        if max(size, height) > len(self._source.lines):
            raise InputError(f"{self._path}: is shorter than its header says")
        if not size:
            raise InputError(f"{self._path}: holds no variable")
        if integers > size:
            raise self.error("counts more integers than there are variables", 7)

    def _names(self, suffix: str, prefix: str, count: int) -> list[str]:
        path = self._path.with_suffix(suffix)
        if not path.exists():
            return [f"{prefix}{n}" for n in range(count)]
        names = [name.strip() for name in read_text(path).splitlines() if name.strip()]
        if len(names) < count or (suffix == ".col" and len(names) > count):
            raise InputError(f"{path}: has {len(names)} names, but the model needs {count}")
        return names[:count]

    def _segment(self, key: str, words: list[str], size: int, height: int) -> None:
        if key in "COJGVrb":
            self._claim(key, "" if key in "rb" else str(_count(words[0])))
        if key in "CO":
            self._place = self._rows[int(words[0])] if key == "C" else "objective"
            self._is_maximised |= key == "O" and {"0": False, "1": True}[words[1]]
            self._bodies.setdefault((key, int(words[0])), []).append(self._expression())
        elif key in "JG":
            self._entries += int(words[1])
            owner = "C" if key == "J" else "O", int(words[0])
            self._bodies.setdefault(owner, []).append(self._linear(_count(words[1])))
        elif key == "V":
            self._place = f"defined variable {words[0]}"
            self._defined[int(words[0])] = self._linear(_count(words[1])) + self._expression()
        elif key in "rb":
            self._limits[key] = [self._range() for _ in range(height if key == "r" else size)]
        elif key == "S" and words[2] in ("sosno", "sos"):
            raise self.error(ORDERED_SETS)
        elif key in "Sxdk":
            for _ in range(_count(words[key == "S"])):
                _count(self._words()[0])  # hints, but too large a count would swallow a segment
        elif key in _REFUSED:
            raise self.error(f"{_REFUSED[key]} is not supported")
        else:
            raise ValueError(key)

    def _claim(self, key: str, index: str) -> None:
        if key + index in self._seen or (key == "V" and int(index) in self._defined):
            raise self.error(f"the segment {key}{index} states again what is already stated")
        if key in self._sizes and int(index) >= self._sizes[key]:
            raise self.error(f"the header counts no row or objective for the segment {key}{index}")
        self._seen.add(key + index)

    def _linear(self, count: int) -> Any:
        terms = {}
        for _ in range(count):
            column, coefficient = self._words()
            if int(column) in terms:
                raise self.error(f"the variable {column} is listed twice in this segment")
            terms[int(column)] = self._finite(coefficient) * self._defined[int(column)]
        return quicksum(terms.values())

    def _range(self) -> tuple[float, float]:
        first, *words = self._words()
        if (kind := int(first)) == 5:
            raise self.error("complementarity is not supported; state it with binaries")
        if len(ends := [self._source.number(word) for word in words]) != _ENDS_GIVEN[kind]:
            raise ValueError(words)
        low, high = -inf if kind in (1, 3) else ends[0], inf if kind in (2, 3) else ends[-1]
        if low == inf or high == -inf:
            raise ValueError(words)
        return low, high

    def _expression(self) -> Any:
        """Prefix notation, read with a stack, since chains of operators can be long."""
        waiting: list[tuple[int, Callable[..., Any], list[Any]]] = []
        while True:
            (word,) = self._words()
            if word[0] == "o":
                waiting.append((*self._operator(int(word[1:])), []))
                continue
            if word[0] not in "vnsl":
                raise ValueError(word)
            operand = self._defined[int(word[1:])] if word[0] == "v" else self._finite(word[1:])
            while waiting:
                count, apply, operands = waiting[-1]
                operands.append(operand)
                if len(operands) < count:
                    break
                operand = apply(*waiting.pop()[2])
                if isinstance(operand, complex):
                    raise self.error(f"{self._place}: takes a root of a negative number")
            else:
                return operand

    def _operator(self, code: int) -> tuple[int, Callable[..., Any]]:
        if code in _LISTS:
            if not (count := _count(self._words()[0])):
                raise ValueError(count)
            return count, _LISTS[code]
        if code not in _OPERATORS:
            raise self.error(f"{self._place}: the operator o{code} is not supported")
        return _OPERATORS[code]


def _extreme(of_numbers: Callable[..., Any], node: Any, terms: tuple[Any, ...]) -> Any:
    return of_numbers(terms) if all(isinstance(t, float | int) for t in terms) else node(terms)


def _count(word: str) -> int:
    if (count := int(word)) < 0:
        raise ValueError(word)
    return count


def _integer_columns(size: int, nonlinear: list[int], discrete: list[int]) -> set[int]:
    """Integers come last in each group: nonlinear in both, in rows, in the objective; linear."""
    in_rows, in_objective, in_both = nonlinear[:3]
    ends = (size, in_both, in_rows, max(in_rows, in_objective))
    counts = (sum(discrete[:2]), *discrete[2:5])
    return {n for end, count in zip(ends, counts, strict=True) for n in range(end - count, end)}
