"""The MPS format, free and fixed, with the extensions of CPLEX, Gurobi and Xpress."""

from collections.abc import Container, Iterator
from math import inf
from typing import Self

from decomp.bridge.modelfiles.mps.bounds import Bounds, Sets, column_named
from decomp.bridge.modelfiles.mps.general import SECTIONS, Generals
from decomp.bridge.modelfiles.mps.lines import statements
from decomp.bridge.modelfiles.mps.quadratic import QUADRATIC, Matrix
from decomp.bridge.modelfiles.mps.sets import read_indicator, read_set_line
from decomp.bridge.modelfiles.record import Column, Record, Row
from decomp.bridge.modelfiles.source import (
    SEVERAL_OBJECTIVES,
    LineError,
    Source,
    as_limit,
)
from decomp.errors import suggestion

_SENSES = {
    sense + ending: sense == "MAX"
    for sense in ("MIN", "MAX")
    for ending in ("", "IMIZE", "IMISE", "IMUM")
}


def read_mps(source: Source) -> Record:
    """What an `.mps` file states. A part that is invalid or unsupported raises a LineError.

    A file does not say whether it is free or fixed. It is read as free first, since only names with
    spaces need the fixed form.
    """
    try:
        reader = _Reader(source).read(is_fixed=False)
    except LineError as as_free:
        try:
            reader = _Reader(source).read(is_fixed=True)
        except LineError as as_fixed:
            raise (as_fixed if as_fixed.line > as_free.line else as_free) from None
    return reader.record()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self._record = source, Record()
        self._notices: dict[str, int] = {}  # kept back until the file is known to be in this form
        self._sets = Sets(source, self._notices)
        self._bounds = Bounds(source, self._record.columns, self._sets)
        self._generals = Generals(source, self._record)
        self._rows: dict[str, Row] = {}
        self._kinds: dict[str, tuple[str, int]] = {}  # row: its letter and its line
        self._settings: dict[str, tuple[str, int]] = {}  # section: its word and its line
        self._numbers: dict[str, dict[str, tuple[float, int]]] = {"RHS": {}, "RANGES": {}}
        self._matrices: list[Matrix] = []
        self._column: Column | None = None
        self._is_whole = False

    def read(self, is_fixed: bool) -> Self:
        for section, is_heading, fields in statements(self._source, is_fixed):
            if is_heading:
                self._heading(section, fields[0])
            elif section == "COLUMNS" and "'MARKER'" in fields:
                self._marker(fields)
            elif section == "COLUMNS":
                self._entries(fields)
            elif section == "BOUNDS":
                self._bounds.read(fields)
            elif section in self._numbers:
                self._limits(section, fields)
            elif section in QUADRATIC:
                self._products(fields)
            elif section in ("SOS", "SETS"):
                read_set_line(self._source, self._record, fields)
            elif section == "INDICATORS":
                self._indicator(fields)
            elif section in SECTIONS:
                self._generals.read(section, fields)
            else:
                self._row(fields)
        return self

    def record(self) -> Record:
        self._bounds.finish()
        self._record.is_maximised = self._is_maximised()
        self._finish(self._objective())
        self._generals.finish()
        self._record.price_cost_curves(self._source)
        for text, line in self._notices.items():
            self._source.notice(text, line)
        return self._record

    def _heading(self, section: str, word: str) -> None:
        source = self._source
        if section in ("OBJSENSE", "OBJNAME"):
            if self._settings.setdefault(section, (word, source.line))[0] != word:
                raise source.error(f"{section} is given twice; keep one")
        elif section in QUADRATIC:
            if word or section == "QCMATRIX":
                self._row_named(word)
            self._matrices.append(Matrix(source, section, word))

    def _row(self, fields: list[str]) -> None:
        source, kind = self._source, fields[0].upper()
        if kind == "N" and len(fields) == 6:  # with a priority, a weight and two tolerances
            raise source.error(SEVERAL_OBJECTIVES)
        if kind not in ("N", "L", "G", "E") or len(fields) < 2 or not _is_comment(fields[2:]):
            raise source.error(f"expected N, L, G or E and a name, not {' '.join(fields)[:80]!r}")
        if (name := fields[1]) in self._rows:
            raise source.error(f"the row name {name!r} is used twice")
        self._rows[name], self._kinds[name] = Row(name), (kind, source.line)

    def _row_named(self, name: str) -> Row:
        if name not in self._rows:
            raise self._source.error(f"ROWS has no row {name!r}; {suggestion(name, self._rows)}")
        return self._rows[name]

    def _pairs(self, fields: list[str], names: Container[str]) -> Iterator[tuple[str, float]]:
        """After the first field come one or two names, each with a number."""
        if len(fields) > 3 and fields[3] not in names and _is_comment(fields[3:]):
            fields = fields[:3]
        if len(fields) not in (3, 5):
            wanted = "a name, then one or two names that each have a number"
            raise self._source.error(f"expected {wanted}, not {' '.join(fields)[:80]!r}")
        return zip(fields[1::2], map(self._source.number, fields[2::2]), strict=True)

    def _entries(self, fields: list[str]) -> None:
        source, column = self._source, self._column
        if column is None or fields[0] not in ("", column.name):
            if not fields[0]:
                raise source.error("the name of the column is missing")
            if fields[0] in self._record.columns:
                raise source.error(f"{fields[0]!r} is listed twice; keep its entries together")
            column = self._column = self._record.add_column(fields[0])
            column.is_whole = self._is_whole
        for name, value in self._pairs(fields, self._rows):
            terms = self._row_named(name).body.linear
            if value:  # SCIP repeats entries, with zeros
                if terms and terms[-1][0] == column.position:
                    raise source.error(f"{column.name!r} has two entries in {name!r}; keep one")
                terms.append((column.position, source.finite(value)))

    def _marker(self, fields: list[str]) -> None:
        if "'SOSORG'" in fields:
            raise self._source.error("sets between markers are not supported; list them under SOS")
        if fields[-1] != (wanted := "'INTEND'" if self._is_whole else "'INTORG'"):
            raise self._source.error(f"expected the marker {wanted}, not {fields[-1][:40]}")
        self._is_whole, self._column = not self._is_whole, None

    def _limits(self, section: str, fields: list[str]) -> None:
        if len(fields) in (2, 4) and fields[0] in self._rows:  # the set has no name
            fields = ["", *fields]
        for name, value in self._pairs(fields, self._rows):
            self._row_named(name)
            if self._sets.counts(section, fields[0], name):
                known, _ = self._numbers[section].setdefault(name, (value, self._source.line))
                if known != value:
                    raise self._source.error(f"{name!r} has two entries in {section}; keep one")

    def _products(self, fields: list[str]) -> None:
        source, columns = self._source, self._record.columns
        for name, value in self._pairs(fields, columns):
            x, y = column_named(source, columns, fields[0]), column_named(source, columns, name)
            self._matrices[-1].add(x, y, source.finite(value))

    def _indicator(self, fields: list[str]) -> None:
        name, indicator = read_indicator(self._source, self._record, fields)
        row = self._row_named(name)
        if self._kinds[name][0] == "N":
            raise self._source.error(f"{name!r} is an N row, which takes no indicator")
        if row.indicator is not None:
            raise self._source.error(f"{name!r} has two indicators; give each a row of its own")
        row.indicator = indicator

    def _is_maximised(self) -> bool:
        source = self._source
        if "OBJSENSE" in self._settings:
            word, line = self._settings["OBJSENSE"]
            if word.upper() not in _SENSES:
                raise source.error(f"OBJSENSE takes MIN or MAX, not {word[:40]!r}", line)
            return _SENSES[word.upper()]
        if source.lines[0].upper().startswith("*SENSE:MAX"):  # as PuLP writes
            cause = "only a comment says to maximise, and solvers minimise such a file"
            raise source.error(f"{cause}; add the line OBJSENSE MAX, or OBJSENSE MIN", 1)
        return False

    def _objective(self) -> str:
        """The name of its row, or "" if there is none. Other N rows limit nothing."""
        free = [name for name, (kind, _) in self._kinds.items() if kind == "N"]
        if "OBJNAME" in self._settings:
            name, line = self._settings["OBJNAME"]
            if name not in free:
                raise self._source.error(f"no N row is {name!r}; {suggestion(name, free)}", line)
            return name
        if len(free) > 1:
            text = (
                f"the objective is {free[0]!r}; further N rows, such as {free[1]!r}, limit nothing"
            )
            self._notices[text] = self._kinds[free[1]][1]
        return free[0] if free else ""

    def _finish(self, objective: str) -> None:
        source, record = self._source, self._record
        if objective:
            record.objective = self._rows[objective].body
        quadratic: set[str] = set()
        for matrix in self._matrices:
            name = matrix.row or objective
            if (name == objective) == (matrix.section == "QCMATRIX"):
                cause = "write QUADOBJ for the objective, and QCMATRIX for a constraint"
                raise source.error(f"{matrix.section} does not fit {name!r}; {cause}", matrix.line)
            if name in quadratic:
                raise source.error(f"{name!r} has two quadratic sections; keep one", matrix.line)
            quadratic.add(name)
            matrix.add_to(self._rows[name].body if name else record.objective)
        for name, row in self._rows.items():
            kind, line = self._kinds[name]
            side, source.line = self._numbers["RHS"].get(name, (0.0, line))
            width, source.line = self._numbers["RANGES"].get(name, (None, source.line))
            if kind != "N":
                row.lower, row.upper = _ends(kind, as_limit(side), width)
                source.require_possible(name, row.lower, row.upper)
                record.rows.append(row)
            elif width is not None:
                raise source.error(f"{name!r} is an N row, which takes no range")
            elif name == objective:
                record.objective.constants.append(-source.finite(side))


def _is_comment(fields: list[str]) -> bool:
    return not fields or fields[0].startswith("$")


def _ends(kind: str, side: float, width: float | None) -> tuple[float, float]:
    if width is None:
        return -inf if kind == "L" else side, inf if kind == "G" else side
    if kind == "L" or (kind == "E" and width < 0):
        return side - as_limit(abs(width)), side
    return side, side + as_limit(abs(width))
