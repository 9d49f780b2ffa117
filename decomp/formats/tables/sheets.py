"""From the grids of a workbook or a folder to the data of an instance."""

from collections.abc import Sequence
from typing import Any

from decomp.errors import folded, suggestion
from decomp.formats.messages import listed
from decomp.formats.tables.books import Grid
from decomp.formats.tables.header_units import Unit
from decomp.formats.tables.layout import FACTS, Facts, Sheet
from decomp.formats.tables.table import AS_NOTES, Reading, Stray, Table, nearest
from decomp.formats.tables.words import is_aside, is_for_notes, meaning


def problem_in(reading: Reading) -> Any:
    """Return the value of `problem` in the tables of the `reading`; None if they have none."""
    aside = Reading(reading.source, reading.grids)
    if grid := aside.grid(FACTS):
        Facts().read(Table(aside, grid, Facts.keys))
    if "problem" not in aside.data and aside.problems:
        raise listed(reading.source, aside.problems[:1])
    return aside.data.get("problem")


def read_sheets(reading: Reading, sheets: Sequence[Sheet]) -> None:
    """Read these `sheets` into the data of the `reading`, and note any missing or further table."""
    grids = _grids_of(reading, sheets)
    for sheet in sheets:
        grid = grids.get(sheet.name) or Grid(sheet.name, f"table {sheet.name}", {})
        sheet.read(Table(reading, grid, sheet.keys))
    reading.judge_strays()
    _keep_units(reading)
    for sheet in sheets:
        if sheet.name not in grids and not getattr(sheet, "is_optional", False):
            reading.warn(f"has no table {sheet.name!r}, which is taken as empty")


def wording_of(sheets: Sequence[Sheet]) -> dict[str, str]:
    """Return the header for each key that a message may quote, where the two differ."""
    columns = (own for sheet in sheets for own in getattr(sheet, "columns", ()))
    named = (own for own in columns if len(own.key) == 1 and "_" in str(own.key[0]))
    return {repr(own.key[0]): repr(own.header) for own in named}


def _grids_of(reading: Reading, sheets: Sequence[Sheet]) -> dict[str, Grid]:
    """Find each sheet by its name or its meaning. A misspelt one is a mistake, but is read."""
    found = {sheet.name: grid for sheet in sheets if (grid := reading.grid(sheet.name))}
    names = [sheet.name for sheet in sheets]
    others = (grid for grid in reading.grids if folded(grid.name) not in map(folded, names))
    for grid in (grid for grid in others if not is_aside(grid.name)):
        absent = [sheet for sheet in sheets if sheet.name not in found]
        meant = (
            s.name
            for s in absent
            if meaning(grid.name) in map(meaning, (s.name, *getattr(s, "also", ())))
        )
        lead, warning = f"{grid.label}: unknown table; ", f"{grid.label} is taken as notes"
        if name := next(meant, None):
            found[name] = grid
        elif is_for_notes(grid.name):
            reading.warn(warning)
        elif name := nearest(grid.name, (s.name for s in absent if _may_be(grid, s))):
            reading.problems.append(f"{lead}did you mean {name!r}?")
            found[name] = grid
        else:
            values = [value for row in grid.cells.values() for value in row.values()]
            problem = f"{lead}{suggestion(grid.name, names)} ({AS_NOTES})"
            reading.strays.append(Stray(values, problem, warning))
    return found


def _may_be(grid: Grid, sheet: Sheet) -> bool:
    """Whether the grid has the first header of the sheet."""
    key = sheet.keys[0]
    cells = (value for row in grid.cells.values() for value in row.values())
    return folded(key if isinstance(key, str) else key.text) in (folded(str(own)) for own in cells)


def _keep_units(reading: Reading) -> None:
    """Store the headers' units under the key `units`, and note each that differs from the first."""
    if not reading.units:
        return
    declared, hours, refused = reading.data.get("units", {}), reading.calendar.hours, set()
    first = {
        kind: (Unit(kind, label), reading.places["units", kind].partition(": ")[0])
        for kind, label in declared.items()
        if isinstance(label, str)
    }
    for unit, place in reading.units:
        cause = ""
        if unit.kind == "time" and unit.hours not in (0, hours):
            cause = f"is per {unit.label}, but a period has {hours:g} hours; give it by the period"
        elif unit.kind in ("amount", "money"):
            known, where = first.setdefault(unit.kind, (unit, place))
            if unit.usual != known.usual:
                cause = (
                    f"is in {unit.label}, but {where} is in {known.label}; use one unit for both"
                )
        if cause and unit.usual not in refused:
            refused.add(unit.usual)
            reading.problems.append(f"{place}: {cause}")
    reading.data["units"] = {kind: unit.label for kind, (unit, _) in first.items()} | declared
