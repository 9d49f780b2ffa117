"""A result, written in the format that the file's name asks for."""

from pathlib import Path
from typing import TYPE_CHECKING

from decomp.errors import InputError
from decomp.formats.files import write_text
from decomp.formats.result import Result
from decomp.modelling.case import Case

if TYPE_CHECKING:
    from decomp.formats.tables.layout import Rows


def write_result(case: Case, source: Path, result: Result, path: Path) -> None:
    """Write the `result` of the `case` from `source` to `path`: as a page, as tables or as JSON."""
    suffix = path.suffix.lower()
    if suffix in (".html", ".htm"):
        write_report(case, source, result, path)
    elif suffix == ".xlsx":
        from decomp.formats.tables.writing import write_workbook

        write_workbook(path, {"summary": _summary(case, result)} | case.tables(result))
    elif suffix == ".csv":
        from decomp.formats.tables.writing import write_csv

        (_, first), *others = case.tables(result).items()
        write_csv(path, first)
        for name, rows in [*others, ("summary", _summary(case, result))]:
            write_csv(path.with_stem(f"{path.stem}-{name}"), rows)
    else:
        result.write(path)


def write_report(case: Case, source: Path, result: Result, path: Path) -> None:
    """Write the HTML report on the `result` of the `case` from `source` to `path`."""
    from decomp.report.page import page

    write_text(path, page(case, source.name or source.resolve().name, result))


def require_outside(source: Path, path: Path) -> None:
    """Refuse a CSV file at `path` that would become one of the tables of the instance `source`."""
    if path.suffix.lower() == ".csv" and path.resolve().parent == source.resolve():
        raise InputError(f"--out: {path} is among the tables of the instance; name another folder")


def _summary(case: Case, result: Result) -> "Rows":
    rows: Rows = [
        ["item", "value"],
        ["status", result.status],
        ["stop reason", result.stop_reason],
        [case.objective_name, result.objective],
        ["bound", result.bound],
        ["gap", result.gap],
        *([["holds for", result.restriction]] if result.restriction else []),
        *([["reason", result.reason]] if result.reason else []),
        ["seconds", result.seconds],
        *(["warning", text] for text in result.warnings),
    ]
    if explanation := result.explanation:
        rows += [["cause", cause] for cause in explanation.causes]
        for number, mend in enumerate(explanation.mends, start=1):
            label = f"mend {number}, {'' if mend.verified else 'not '}verified"
            rows += [[label, mend.summary]] * bool(mend.summary)
            rows += [[label, f"{c.what}: from {c.old:g} to {c.new:g}"] for c in mend.changes]
    return rows
