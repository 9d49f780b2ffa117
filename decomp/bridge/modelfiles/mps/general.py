"""The sections of an `.mps` file that hold general constraints and piecewise-linear parts."""

from decomp.bridge.modelfiles.mps.bounds import column_named
from decomp.bridge.modelfiles.mps.lines import is_indented
from decomp.bridge.modelfiles.parts.functions import LEAVES
from decomp.bridge.modelfiles.parts.general import KINDS
from decomp.bridge.modelfiles.record import Column, General, Record
from decomp.bridge.modelfiles.source import LineError, Source, is_number

SECTIONS = ("GENCONS", "PWLOBJ", "PWLNAM", "PWLCON")
_LISTS = ("MAX", "MIN", "ABS", "AND", "OR", "NORM")  # with one operand on each line


class Generals:
    """Reads the lines of these sections into a record."""

    def __init__(self, source: Source, record: Record) -> None:
        self._source, self._record = source, record
        self._open: General | None = None
        self._curves: dict[str, General] = {}
        self._costs: dict[str, list[tuple[float, float]]] = {}
        self._cost_lines: dict[str, int] = {}

    def read(self, section: str, fields: list[str]) -> None:
        """Take the line that has these fields."""
        if section == "GENCONS":
            self._general(fields)
        elif section == "PWLNAM":
            self._curve(fields)
        elif len(fields) != 3:
            raise self._unexpected("a name and the x and y of a point", fields)
        elif section == "PWLOBJ":
            x, y = map(self._number, fields[1:])
            self._costs.setdefault(self._column(fields[0]).name, []).append((x, y))
            self._cost_lines.setdefault(fields[0], self._source.line)
        elif fields[0] in self._curves:
            self._curves[fields[0]].numbers += map(self._number, fields[1:])
        else:
            raise self._source.error(f"PWLNAM has no curve {fields[0]!r}")

    def finish(self) -> None:
        """Add the piecewise-linear costs, once the record has its objective."""
        for name, points in self._costs.items():
            self._source.line = self._cost_lines[name]
            general = self._record.add_cost_curve(self._column(name), self._source)
            general.numbers = [number for point in points for number in point]

    def _unexpected(self, wanted: str, fields: list[str]) -> LineError:
        return self._source.error(f"expected {wanted}, not {' '.join(fields)[:80]!r}")

    def _column(self, name: str) -> Column:
        return column_named(self._source, self._record.columns, name)

    def _number(self, word: str) -> float:
        return self._source.finite(self._source.number(word))

    def _operand(self, word: str) -> Column | float:
        is_constant = word not in self._record.columns and is_number(word)
        return self._number(word) if is_constant else self._column(word)

    def _curve(self, fields: list[str]) -> None:
        if len(fields) != 5:
            raise self._unexpected("a name, the columns y and x, and two slopes", fields)
        name, y, x, before, after = fields
        general = General("PWL", self._source.line, self._column(y), [self._column(x)], name=name)
        general.slopes = self._number(before), self._number(after)
        if self._curves.setdefault(name, general) is not general:
            raise self._source.error(f"the constraint name {name!r} is used twice")
        self._record.generals.append(general)

    def _general(self, fields: list[str]) -> None:
        source, kind = self._source, fields[0].upper()
        is_heading = kind in KINDS and len(fields) == 2 + (kind == "NORM")
        if is_heading and not (fields[0] in self._record.columns and is_indented(source)):
            self._open = General(kind, source.line, name=fields[-1])
            self._open.numbers = [source.number(word) for word in fields[1:-1]]
            self._record.generals.append(self._open)
        elif self._open is None:
            raise self._unexpected(f"one of {', '.join(KINDS)} and a name", fields)
        elif self._open.kind in (*_LISTS, "NL"):
            self._listed(self._open, fields)
        elif fields[0] != "Options" or len(fields) == 2:  # those only steer an approximation
            self._of_one(self._open, fields)

    def _listed(self, general: General, fields: list[str]) -> None:
        if general.kind == "NL" and general.result is not None:
            if len(fields) != 3:
                raise self._unexpected("an operation, its data and its parent", fields)
            general.nodes.append((fields[0].upper(), self._number(fields[2])))
            if fields[0].upper() in LEAVES:
                general.operands.append(self._operand(fields[1]))
        elif len(fields) != 1:
            raise self._unexpected(f"one operand of {general.kind}, or a known kind", fields)
        elif general.result is None:
            general.result = self._column(fields[0])
        else:
            general.operands.append(self._operand(fields[0]))

    def _of_one(self, general: General, fields: list[str]) -> None:
        if general.result is None:
            if len(fields) != 2:
                raise self._unexpected("the columns x and y", fields)
            general.operands, general.result = [self._column(fields[0])], self._column(fields[1])
        elif len(fields) != (count := 2 if general.kind in ("PWL", "POLY") else 1):
            raise self._unexpected("two numbers" if count == 2 else "one number", fields)
        else:
            general.numbers += map(self._number, fields)
