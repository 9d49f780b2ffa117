"""A case, written in the format that the target's name asks for."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unicodedata import normalize

from coordination.state.clock import Clock
from decomp.errors import InputError, folded
from decomp.formats.files import compact_json, read_bytes, require_writable, write_bytes, write_text
from decomp.formats.tables.books import csv_files
from decomp.formats.tables.writing import write_csv, write_workbook
from decomp.modelling.case import Case
from decomp.modelling.family import Family
from decomp.modelling.options import Options
from decomp.solving.cases import read_family

_MODELS = (".nl", ".lp", ".mps", ".gms")


def write_case(case: Case, target: Path, options: Options) -> None:
    """Write `case` to `target`, as an instance or as the model that these `options` give."""
    suffix = "" if target.is_dir() else target.suffix.lower()
    if suffix not in ("", ".json", ".xlsx", *_MODELS):
        raise InputError(
            f"{target}: must end in .json, .xlsx or one of {', '.join(_MODELS)}; "
            "for CSV tables, name a folder"
        )
    if suffix:
        require_writable(target)
    if suffix in _MODELS:
        from decomp.bridge.modelfiles.writer import write_model_file

        write_model_file(case.model(options, Clock()), target)
    elif not isinstance(case, Family):
        raise InputError(f"{target}: a model file has no plant in it; name another model file")
    elif suffix == ".json":
        write_text(target, compact_json(_with_whole_numbers(case.data())) + "\n")
    elif not case.sheets:
        raise InputError(f"{target}: this kind of problem has no tables; name a .json file")
    else:
        _write_tables(case, target, is_workbook=bool(suffix))


def _with_whole_numbers(data: Any) -> Any:
    def shortest(digits: str) -> float:
        return int(digits[:-2]) if digits.endswith(".0") else float(digits)

    return json.loads(json.dumps(data), parse_float=shortest)


def _write_tables(case: Family[Any], target: Path, is_workbook: bool) -> None:
    """A draft is read back first, so that nothing is lost unnoticed."""
    data = case.data()
    tables = {sheet.name: sheet.rows(data) for sheet in case.sheets}
    with TemporaryDirectory() as scratch:
        draft = Path(scratch, "draft.xlsx" if is_workbook else "")
        if is_workbook:
            write_workbook(draft, tables, case.guides)
        else:
            for name, rows in tables.items():
                write_csv(draft / f"{name}.csv", rows)
        _require_same(data, draft, target)
        if is_workbook:
            write_bytes(target, read_bytes(draft))
            return
        try:
            target.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"{target}: cannot be made a folder: {error.strerror}") from None
        present = {folded(file.stem): file for file in csv_files(target)}
        for file in csv_files(draft):
            write_bytes(present.get(folded(file.stem), target / file.name), read_bytes(file))


def _require_same(data: dict[str, Any], draft: Path, target: Path) -> None:
    def meaning(value: Any) -> Any:
        if isinstance(value, dict):
            return {meaning(k): meaning(v) for k, v in value.items() if v not in ({}, "")}
        if isinstance(value, list):
            return list(map(meaning, value))
        return normalize("NFC", value) if isinstance(value, str) else value

    try:
        before, after = meaning(data), meaning(read_family(draft).data())
        lost = [key for key in before | after if before.get(key) != after.get(key)]
    except InputError as error:
        lost = [str(error).removeprefix(f"{draft}: ")]
    if lost:
        raise InputError(
            f"{target}: tables cannot hold all of this instance. Is a name empty, or has it a "
            f"space at either end? See: {lost[0]}"
        )
