"""The cells of a workbook, or of a folder of CSV files."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any
from unicodedata import normalize
from zipfile import ZipFile

from decomp.errors import Flaw, InputError
from decomp.formats import limits
from decomp.formats.files import read_bytes, read_text
from decomp.formats.spreadsheet_text import unguarded

Value = str | float | bool | Flaw
Cells = dict[int, dict[int, Value]]  # by row and column, from 1; empty ones are left out

_DELIMITERS = ",;\t|"
_ROWS_TO_SNIFF = 60
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


@dataclass(frozen=True, eq=False)
class Moment(Flaw):
    """A cell that holds a date. That is a flaw, except where a date or a period is wanted."""

    when: datetime


class Percentage(float):
    """A number that its cell shows in percent: 0.3 as 30%."""


@dataclass(frozen=True)
class Grid:
    """The cells of one sheet or of one CSV file."""

    name: str
    label: str  # for messages
    cells: Cells
    delimiter: str = ""

    def place(self, row: int, column: int) -> str:
        """Name the cell in this `row` and `column` for a message, as in "sheet tanks, cell B3"."""
        letters = ""
        while column:
            column, rest = divmod(column - 1, 26)
            letters = chr(ord("A") + rest) + letters
        return f"{self.label}, cell {letters}{row}"


def csv_files(folder: Path) -> list[Path]:
    """Return the CSV files in `folder` by name, without hidden files and Excel's lock files."""
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    return [f for f in files if f.suffix.lower() == ".csv" and not f.name.startswith((".", "~$"))]


def read_grids(path: Path) -> list[Grid]:
    """Read each sheet of the workbook, or each CSV file of the folder, at `path`."""
    budget = _Budget(path)
    if path.is_dir():
        return [_csv_grid(file, budget) for file in csv_files(path)]
    return _workbook_grids(path, read_bytes(path, limits.DATA_BYTES), budget)


class _Budget:
    def __init__(self, path: Path) -> None:
        self._path, self._left = path, limits.CELLS

    def spend(self, cells: int) -> None:
        self._left -= cells
        if self._left < 0:
            raise InputError(f"{self._path}: has over {limits.CELLS:,} cells, which is the limit")


def _cells(rows: Iterable[Iterable[Any]]) -> Cells:
    cells: Cells = {}
    for number, row in enumerate(rows, start=1):
        tidy = (normalize("NFC", v).strip() if isinstance(v, str) else v for v in row)
        if filled := {n: value for n, value in enumerate(tidy, 1) if value not in (None, "")}:
            cells[number] = filled
    return cells


def _csv_grid(file: Path, budget: _Budget) -> Grid:
    text = read_text(file, limits.DATA_BYTES)
    delimiter = _delimiter_of(text)
    budget.spend(text.count(delimiter) + text.count("\n"))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        cells = _cells(map(unguarded, row) for row in reader)
    except csv.Error as error:
        raise InputError(f"{file}: line {reader.line_num}: is not CSV: {error}") from None
    return Grid(file.stem, file.name, cells, delimiter)


def _delimiter_of(text: str) -> str:
    """The one that divides the most lines. Decimal commas never divide the header.

    csv.Sniffer is misled by a title, and by decimal commas.
    """
    lines = re.sub(r'"[^"]*"', "", text[:200_000]).splitlines()[:_ROWS_TO_SNIFF]

    def merit(delimiter: str) -> tuple[int, bool]:
        counts = [line.count(delimiter) for line in lines if delimiter in line]
        return max(map(counts.count, counts), default=0), delimiter != ","

    return max(_DELIMITERS, key=merit) if any(merit(d)[0] for d in _DELIMITERS) else ","


def _workbook_grids(path: Path, data: bytes, budget: _Budget) -> list[Grid]:
    from openpyxl import load_workbook

    try:
        if sum(m.file_size for m in ZipFile(io.BytesIO(data)).infolist()) > limits.DATA_BYTES:
            most = limits.DATA_BYTES // limits.MEGABYTE
            raise InputError(f"{path}: unpacks to more than {most} MB, which is the limit")
        with warnings.catch_warnings(action="ignore"):  # of styles and other things of no use here
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=is_value).worksheets
                for is_value in (True, False)
            )
            return [
                Grid(own.title, f"sheet {own.title}", _cells(_sheet_rows(own, twin, budget)))
                for own, twin in zip(values, formulas, strict=True)
            ]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"{path}: is not a workbook that can be read ({error}); save it as .xlsx, "
            "without a password"
        ) from None


def _sheet_rows(values: Any, formulas: Any, budget: _Budget) -> Iterator[list[Any]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # the stated ones can be wrong, in either direction
    for position, (row, twins) in enumerate(zip(values.rows, formulas.rows, strict=True)):
        budget.spend(len(row) or position % 8 == 0)  # styled rows may run to the sheet's end
        yield list(map(_value_of, row, twins))


def _value_of(cell: Any, twin: Any) -> Any:
    value = cell.value
    if value is None:
        is_unknown = twin.data_type == "f" and cell.data_type != "str"
        mend = "open the workbook in a spreadsheet program, and save it"
        return Flaw(f"is a formula with no stored value; {mend}") if is_unknown else None
    if cell.data_type == "e":
        return Flaw(f"holds the error {value}")
    if isinstance(value, str):
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value)
    if isinstance(value, bool | int | float):
        is_percent = cell.number_format.endswith("%") and not isinstance(value, bool)
        return Percentage(value) if is_percent else value
    cause = f"is a date or a time, {value}; format the cell as a number or as text"
    if not isinstance(value, date):
        return Flaw(cause)
    return Moment(cause, datetime.fromisoformat(value.isoformat()[:19]))
