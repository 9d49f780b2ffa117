"""Tables into a workbook or CSV files. Text stays text, and a number keeps every digit."""

import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from decomp.formats.files import write_bytes, write_text
from decomp.formats.spreadsheet_text import csv_text
from decomp.formats.tables.guides import Guide, Guides
from decomp.formats.tables.layout import FACTS, Rows
from decomp.formats.tables.words import HELP

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_WIDEST = 50
_LISTS, _SPARE_ROWS = "# lists", 300


def _short(cell: Any) -> Any:
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def write_csv(path: Path, rows: Rows) -> None:
    """Write `rows` to `path`. Text beyond ASCII gets a byte-order mark, which Excel needs."""
    text = csv_text(map(_short, row) for row in rows)
    write_text(path, text if text.isascii() else f"\ufeff{text}")


def write_workbook(path: Path, tables: Mapping[str, Rows], guides: Guides | None = None) -> None:
    """Write a workbook to `path`, with a sheet for each of the `tables`, and with any `guides`."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.comments import Comment
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell_of(value: Any, is_header: bool, is_label: bool) -> Any:
        cell = WriteOnlyCell(sheet)
        if isinstance(value, str):
            cell.value = _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
            cell.data_type, cell.number_format = "s", "@"
        elif value is not None:  # openpyxl would round to 16 digits
            cell.value = repr(_short(float(value)))
            cell.data_type = "n"
        if is_header:
            cell.font = bold
        if (is_header or is_label) and value in own:
            cell.comment = Comment(own[value].text, "decomp", height=110, width=320)
        return cell

    book, bold = Workbook(write_only=True), Font(bold=True)
    lists = _Lists(tables)
    for name, rows in (
        {**tables, HELP: _help(guides), _LISTS: lists.rows} if guides else tables
    ).items():
        sheet, own = book.create_sheet(name), (guides or {}).get(name, {})
        sheet.freeze_panes, sheet.sheet_state = "A2", "hidden" if name == _LISTS else "visible"
        sheet.print_title_rows, sheet.page_setup.fitToHeight = "1:1", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = len(rows[0]) < 15
        for cells, guide in _guided_cells(name, rows, own):
            sheet.data_validations.append(lists.validation(cells, guide))
        for number, values in enumerate(zip(*rows[:200], strict=True), start=1):
            width = max(len(v) if isinstance(v, str) else 7 for v in values)
            sheet.column_dimensions[get_column_letter(number)].width = min(
                width + 3, 2 * _WIDEST if name == HELP else _WIDEST
            )
        for number, row in enumerate(rows):
            sheet.append(
                [cell_of(x, number == 0, name == FACTS and not n) for n, x in enumerate(row)]
            )
    book.save(data := io.BytesIO())
    write_bytes(path, data.getvalue())


def _help(guides: Guides) -> Rows:
    lines = ([name, header, own.text] for name in guides for header, own in guides[name].items())
    return [["sheet", "column or setting", "what to write"], *lines]


def _guided_cells(
    name: str, rows: Rows, guides: Mapping[str, Guide]
) -> Iterator[tuple[str, Guide]]:
    """Yield each range of cells that gets a drop-down list."""
    from openpyxl.utils import get_column_letter

    if name == FACTS:
        ranges = {row[0]: f"B{number}" for number, row in enumerate(rows, start=1)}
    else:
        letters = {header: get_column_letter(n) for n, header in enumerate(rows[0], start=1)}
        ranges = {header: f"{x}2:{x}{len(rows) + _SPARE_ROWS}" for header, x in letters.items()}
    for header, guide in guides.items():
        if header in ranges and (guide.words or guide.names_from):
            yield ranges[header], guide


class _Lists:
    """The drop-down lists. One that is not the first column of one sheet is copied to `rows`."""

    def __init__(self, tables: Mapping[str, Rows]) -> None:
        self._tables, self._ranges = tables, dict[tuple[str, ...], str]()
        self.rows: Rows = [["choices"]]

    def validation(self, cells: str, guide: Guide) -> Any:
        """Return the list of a `guide` for these `cells`. Other entries may still be typed."""
        from openpyxl.worksheet.datavalidation import DataValidation

        columns = (self._tables[name][1:] for name in guide.names_from)
        choices = (*guide.words, *(row[0] for rows in columns for row in rows))
        if len(guide.names_from) == 1:
            source = f"'{guide.names_from[0]}'!$A$2:$A${len(choices) + _SPARE_ROWS}"
        elif not (source := self._ranges.get(choices, "")):
            first = len(self.rows) + 1
            self.rows += [[choice] for choice in choices] or [[None]]
            source = self._ranges[choices] = f"'{_LISTS}'!$A${first}:$A${len(self.rows)}"
        return DataValidation("list", source, allow_blank=True, showErrorMessage=False, sqref=cells)
