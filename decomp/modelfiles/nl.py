"""AMPL's `.nl` format in its text form, after Gay, "Writing .nl Files".

The readers on PyPI come with a whole solver, and give evaluations where we need expressions.
"""

import operator
from collections.abc import Callable
from math import inf
from pathlib import Path
from typing import Any

import pyomo.core.expr as ex
from pyomo.core import quicksum

from decomp.errors import InputError
from decomp.files import read_bytes, read_text
from decomp.modelfiles.named import NamedModel
from decomp.problem import Problem

_SUM = 54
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


def read_nl(path: Path) -> Problem:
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
        self._path, self._lines = path, read_text(path).rstrip().splitlines()
        self._number, self.line, self._place = 0, "", ""

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._path}: line {self._number}: {cause}")

    def _words(self) -> list[str]:
        if self._number == len(self._lines):
            raise self.error("the file ends too early")
        self._number, self.line = self._number + 1, self._lines[self._number]
        return self.line.partition("#")[0].split()

    def _counts(self) -> list[int]:
        return [int(word) for word in self._words()] + [0] * 5

    def read(self) -> Problem:
        if not self._words()[0].startswith("g"):
            raise self.error("an .nl file in text form begins with 'g'")
        sizes, _, _, nonlinear, _, discrete, nonzeros, _, _ = (self._counts() for _ in range(9))
        size, height, objectives = sizes[:3]
        if max(size, height) > len(self._lines) or objectives > 1:
            cause = (
                "has several objectives" if objectives > 1 else "is shorter than its header says"
            )
            raise InputError(f"{self._path}: {cause}")
        rows = self._names(".row", "c", height)
        self._model = NamedModel(self._path, self._names(".col", "v", size), rows)
        self._rows, self._defined = rows, dict(enumerate(self._model.variables))
        self._bodies: dict[tuple[str, int], list[Any]] = {}
        self._limits: dict[str, list[tuple[float, float]]] = {}
        self._entries, self._is_maximised = 0, False
        while self._number < len(self._lines):
            if words := self._words():
                self._segment(words[0][0], [words[0][1:], *words[1:]], size, height)
        if self._entries != sum(nonzeros[:2]) or any(
            count and key not in self._limits for key, count in (("b", size), ("r", height))
        ):
            raise self.error("the file ends too early")
        whole = _integer_columns(size, nonlinear, discrete)
        for column, (low, high) in enumerate(self._limits.get("b", ())):
            if size - sum(discrete[:2]) <= column < size - discrete[1]:
                low, high = max(low, 0), min(high, 1)
            self._model.bound(column, low, high, column in whole)
        for row, (low, high) in enumerate(self._limits.get("r", ())):
            self._model.constrain(row, low, quicksum(self._bodies["C", row]), high)
        return self._model.problem(quicksum(self._bodies.get(("O", 0), [0])), self._is_maximised)

    def _names(self, suffix: str, prefix: str, count: int) -> list[str]:
        path = self._path.with_suffix(suffix)
        if not path.exists():
            return [f"{prefix}{n}" for n in range(count)]
        names = [name.strip() for name in read_text(path).splitlines() if name.strip()]
        if len(names) < count or (suffix == ".col" and len(names) > count):
            raise InputError(f"{path}: has {len(names)} names, but the model needs {count}")
        return names[:count]

    def _segment(self, key: str, words: list[str], size: int, height: int) -> None:
        if key in "CO":
            self._place = self._rows[int(words[0])] if key == "C" else "objective"
            self._is_maximised |= key == "O" and int(words[1]) == 1
            self._bodies.setdefault((key, int(words[0])), []).append(self._expression())
        elif key in "JG":
            self._entries += int(words[1])
            owner = "C" if key == "J" else "O", int(words[0])
            self._bodies.setdefault(owner, []).append(self._linear(int(words[1])))
        elif key == "V":
            self._place = f"defined variable {words[0]}"
            self._defined[int(words[0])] = self._linear(int(words[1])) + self._expression()
        elif key in "rb":
            self._limits[key] = [self._range() for _ in range(height if key == "r" else size)]
        elif key == "S" and words[2] in ("sosno", "sos"):
            raise self.error("special ordered sets are not supported; state them with binaries")
        elif key in "Sxdk":
            for _ in range(int(words[key == "S"])):
                self._words()
        elif key in _REFUSED:
            raise self.error(f"{_REFUSED[key]} is not supported")
        else:
            raise ValueError(key)

    def _linear(self, count: int) -> Any:
        terms = []
        for _ in range(count):
            column, coefficient = self._words()
            terms.append(float(coefficient) * self._defined[int(column)])
        return quicksum(terms)

    def _range(self) -> tuple[float, float]:
        kind, *ends = map(float, self._words())
        if kind == 5:
            raise self.error("complementarity is not supported; state it with binaries")
        first, last = ends[:1], ends[-1:]
        low, high = {0: ends, 1: [-inf, *last], 2: [*first, inf], 3: [-inf, inf], 4: ends * 2}[
            int(kind)
        ]
        return low, high

    def _expression(self) -> Any:
        """Prefix notation, read with a stack, since chains of operators can be long."""
        waiting: list[tuple[int, Callable[..., Any], list[Any]]] = []
        while True:
            word = self._words()[0]
            if word[0] == "o":
                waiting.append((*self._operator(int(word[1:])), []))
                continue
            if word[0] not in "vnsl":
                raise ValueError(word)
            operand = self._defined[int(word[1:])] if word[0] == "v" else float(word[1:])
            while waiting:
                count, apply, operands = waiting[-1]
                operands.append(operand)
                if len(operands) < count:
                    break
                operand = apply(*waiting.pop()[2])
            else:
                return operand

    def _operator(self, code: int) -> tuple[int, Callable[..., Any]]:
        if code == _SUM:
            return int(self._words()[0]), lambda *terms: quicksum(terms)
        if code not in _OPERATORS:
            raise self.error(f"{self._place}: the operator o{code} is not supported")
        return _OPERATORS[code]


def _integer_columns(size: int, nonlinear: list[int], discrete: list[int]) -> set[int]:
    """Integers come last in each group: nonlinear in both, in rows, in the objective; linear."""
    in_rows, in_objective, in_both = nonlinear[:3]
    ends = (size, in_both, in_rows, max(in_rows, in_objective))
    counts = (sum(discrete[:2]), *discrete[2:5])
    return {n for end, count in zip(ends, counts, strict=True) for n in range(end - count, end)}
