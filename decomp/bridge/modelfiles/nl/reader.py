"""AMPL's `.nl` format, after Gay, "Writing .nl Files".

The readers on PyPI come with a whole solver, and give evaluations where we need expressions.
"""

from collections.abc import Callable
from math import inf, isfinite
from pathlib import Path
from typing import Any

from pyomo.core import quicksum

from decomp.bridge.modelfiles.named import NamedModel
from decomp.bridge.modelfiles.nl.operators import COUNTED, OPERATORS, REFUSED
from decomp.bridge.modelfiles.nl.streams import Stream, stream_of
from decomp.bridge.modelfiles.source import SEVERAL_OBJECTIVES
from decomp.bridge.ordered.sets import WEIGHTS_OF, grouped
from decomp.errors import InputError
from decomp.formats.files import read_text
from decomp.modelling.problem import Problem

_REFUSED = {"F": "an imported function", "L": "a logical constraint"}
_HEADINGS = {"C": "c", "O": "cc", "J": "cc", "G": "cc", "V": "cc_", "S": "ccs", "r": "", "b": ""}
_HINTS = {"x": "c~", "d": "c~", "k": "c"}  # segment: the layout of its records
_CONSTANTS = {"n": "d", "s": "h", "l": "i"}
_ENDS_GIVEN = {0: 2, 1: 1, 2: 1, 3: 0, 4: 1}  # by the kind of a range


def read_nl(path: Path) -> Problem:
    """The Problem in an `.nl` file, with the names from its `.col` and `.row` files if they exist.

    Raises:
        InputError: If the file is invalid, or has a part that is not supported.
    """
    stream = stream_of(path)
    try:
        return _Reader(path, stream).read()
    except InputError:
        raise
    except (ValueError, LookupError, ArithmeticError, TypeError):
        raise stream.error(f"{stream.latest} is not valid here in an .nl file") from None


class _Reader:
    def __init__(self, path: Path, stream: Stream) -> None:
        self._path, self._stream, self._place, self.error = path, stream, "", stream.error
        self._seen: set[str] = set()  # segments, as in "C3" or "b"
        self._suffixes: dict[str, dict[int, float]] = {}  # those that state sets, by column
        self._has_rows_for_sets = False

    def _finite(self, value: float) -> float:
        if not isfinite(value):
            raise self.error(f"{value} cannot be a coefficient or a constant")
        return float(value)

    def read(self) -> Problem:
        sizes, kinds, _, nonlinear, _, discrete, nonzeros, _, _ = self._stream.header
        size, height, objectives = sizes[:3]
        self._check_header(sizes, sum(discrete))
        rows = self._names(".row", "c", height)
        self._model = NamedModel(self._path, self._names(".col", "v", size), rows)
        self._rows, self._defined = rows, dict(enumerate(self._model.variables))
        self._bodies: dict[tuple[str, int], list[Any]] = {}
        self._limits: dict[str, list[tuple[float, float]]] = {}
        self._entries, self._is_maximised = 0, False
        self._sizes = {"C": height, "J": height, "O": objectives, "G": objectives}
        while self._stream.has_more():
            self._segment(self._stream.letter(), size, height)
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
        self._add_sets()
        return self._model.problem(quicksum(self._bodies.get(("O", 0), [0])), self._is_maximised)

    def _check_header(self, sizes: list[int], integers: int) -> None:
        size, height, objectives, _, _, logical = sizes[:6]
        if objectives > 1:
            raise self.error(SEVERAL_OBJECTIVES, 2)
        if logical:
            raise self.error(f"{_REFUSED['L']} is not supported", 2)
        if max(size, height) > self._stream.length:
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

    def _segment(self, key: str, size: int, height: int) -> None:
        if key in _REFUSED:
            raise self.error(f"{_REFUSED[key]} is not supported")
        stream = self._stream
        fields = stream.rest("c" if key in _HINTS else _HEADINGS[key], is_heading=True)
        if key in "COJGVrb":
            self._claim(key, "" if key in "rb" else str(fields[0]))
        if key in "CO":
            self._place = self._rows[fields[0]] if key == "C" else "objective"
            self._is_maximised |= key == "O" and (False, True)[fields[1]]
            self._bodies.setdefault((key, fields[0]), []).append(self._expression())
        elif key in "JG":
            self._entries += fields[1]
            owner = "C" if key == "J" else "O", fields[0]
            self._bodies.setdefault(owner, []).append(self._linear(fields[1]))
        elif key == "V":
            self._place = f"defined variable {fields[0]}"
            self._defined[fields[0]] = self._linear(fields[1]) + self._expression()
        elif key in "rb":
            self._limits[key] = [self._range() for _ in range(height if key == "r" else size)]
        elif key == "S":
            self._suffix(*fields)
        else:
            for _ in range(fields[0]):
                stream.record(_HINTS[key])

    def _suffix(self, kind: int, count: int, name: str) -> None:
        is_real, is_of_columns = kind & 4, kind & 3 == 0
        if name == "relax" and is_of_columns and count:
            raise self.error("the suffix relax is not supported; make those variables continuous")
        if not (is_of_columns and name in (*WEIGHTS_OF, *WEIGHTS_OF.values())):
            if name == "sosno" and count:
                raise self.error("the suffix sosno is for variables only")
            self._has_rows_for_sets |= name == "sos" and kind & 3 == 1 and count > 0
            for _ in range(count):
                self._stream.record("c~" if is_real else "c_")
            return
        values = self._suffixes.setdefault(name, {})
        for _ in range(count):
            column, number = self._stream.record("cd" if is_real else "ci")
            if column in values or column >= len(self._model.variables):
                raise ValueError(column)
            values[column] = self._finite(number)

    def _add_sets(self) -> None:
        for numbering, weighting in WEIGHTS_OF.items():
            # AMPL states its own sets by rows and binaries too, and marks those with the suffix.
            if numbering == "sos" and self._has_rows_for_sets:
                continue
            numbers, weights = (self._suffixes.get(name, {}) for name in (numbering, weighting))
            for (number, level), columns in grouped(numbering, numbers).items():
                members = [(column, weights.get(column, 0.0)) for column in columns]
                self._model.add_set(f"{numbering} {number:g}", level, members)

    def _claim(self, key: str, index: str) -> None:
        if key + index in self._seen or (key == "V" and int(index) in self._defined):
            raise self.error(f"the segment {key}{index} states again what is already stated")
        if key in self._sizes and int(index) >= self._sizes[key]:
            raise self.error(f"the header counts no row or objective for the segment {key}{index}")
        self._seen.add(key + index)

    def _linear(self, count: int) -> Any:
        terms = {}
        for _ in range(count):
            column, coefficient = self._stream.record("cd")
            if column in terms:
                raise self.error(f"the variable {column} is listed twice in this segment")
            terms[column] = self._finite(coefficient) * self._defined[column]
        return quicksum(terms.values())

    def _range(self) -> tuple[float, float]:
        if (kind := int(self._stream.letter())) == 5:
            raise self.error("complementarity is not supported; state it with binaries")
        ends = self._stream.rest("d" * _ENDS_GIVEN[kind])
        low, high = -inf if kind in (1, 3) else ends[0], inf if kind in (2, 3) else ends[-1]
        if low == inf or high == -inf:
            raise ValueError(ends)
        return low, high

    def _expression(self) -> Any:
        """Prefix notation, read with a stack, since chains of operators can be long."""
        stream = self._stream
        waiting: list[tuple[int, Callable[..., Any], list[Any]]] = []
        while True:
            key = stream.letter()
            (field,) = stream.rest("c" if key in "ov" else _CONSTANTS[key])
            if key == "o":
                waiting.append((*self._operator(field), []))
                continue
            operand = self._defined[field] if key == "v" else self._finite(field)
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
        if code in COUNTED:
            (each, function), (count,) = COUNTED[code], self._stream.record("c")
            if not count:
                raise ValueError(count)
            return each * count, function
        if code not in OPERATORS:
            name = REFUSED.get(code, f"o{code}")
            raise self.error(f"{self._place}: the operator {name} is not supported")
        return OPERATORS[code]


def _integer_columns(size: int, nonlinear: list[int], discrete: list[int]) -> set[int]:
    """Integers come last in each group: nonlinear in both, in rows, in the objective; linear."""
    in_rows, in_objective, in_both = nonlinear[:3]
    ends = (size, in_both, in_rows, max(in_rows, in_objective))
    counts = (sum(discrete[:2]), *discrete[2:5])
    return {n for end, count in zip(ends, counts, strict=True) for n in range(end - count, end)}
