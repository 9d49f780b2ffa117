"""From a file to a case: the format and the family are recognised here."""

from inspect import isabstract
from pathlib import Path
from typing import Any

from decomp.errors import Flaw, InputError, folded, suggestion
from decomp.formats.files import MODEL_SUFFIXES, digest_of, read_bytes, read_json
from decomp.formats.installed import GROUP, InstalledFamily, installed_families, working_families
from decomp.formats.result import Result
from decomp.modelling.case import Case
from decomp.modelling.family import Family
from decomp.modelling.family_options import family_cut_groups, family_options
from decomp.modelling.splits import Split

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
SUFFIXES = (".json", *WORKBOOK_SUFFIXES, *MODEL_SUFFIXES)


def worth_of(case: Case) -> float:
    """Return the case's objective that a value of 1 stands for in the engine, which minimises."""
    return -case.unit if case.sense == "max" else case.unit


def is_table_folder(path: Path) -> bool:
    """Tell whether `path` is a folder whose CSV files make up one instance."""
    from decomp.formats.tables.books import csv_files
    from decomp.formats.tables.layout import FACTS

    return path.is_dir() and any(folded(file.stem) == FACTS for file in csv_files(path))


def read_case(path: Path) -> Case:
    """Read a model file or an instance. Raises InputError if it is faulty."""
    if path.suffix.lower() in MODEL_SUFFIXES and not path.is_dir():
        from decomp.bridge.modelfiles.reader import read_model_file
        from decomp.solving.model_case import ModelCase

        return ModelCase(read_model_file(path), digest_of(read_bytes(path)))
    return read_family(path)


def split_from(dec: str | None, case: Case) -> Split | None:
    """Return the split of a model file that the value of `--dec` asks for, if one is given."""
    if dec is None:
        return None
    from decomp.bridge.modelfiles.dec import read_split
    from decomp.solving.model_case import ModelCase

    if not isinstance(case, ModelCase):
        raise InputError("--dec: is for .nl, .lp and .mps files; a plant takes --split")
    return read_split(dec, case.given)


def read_family(path: Path) -> Family[Any]:
    """Read an instance of any family from JSON, a workbook or a folder of CSV files."""
    suffix = path.suffix.lower()
    if path.is_dir() and not is_table_folder(path):
        from decomp.formats.tables.layout import FACTS

        raise InputError(f"{path}: has no {FACTS}.csv; for a folder of instances, use decomp batch")
    if path.is_dir() or suffix in WORKBOOK_SUFFIXES:
        return _read_tables(path)
    if suffix in (".csv", ".xls", ".ods"):
        mend = "name the folder with all the tables" if suffix == ".csv" else "save it as .xlsx"
        raise InputError(f"{path}: is no instance that can be read; {mend}")
    data = read_json(path)
    problem = next((value for key, value in data.items() if folded(key) == "problem"), None)
    for installed in working_families() if "problem" not in map(folded, data) else ():
        family = family_class(installed)
        if family and (translated := family.from_foreign(data, str(path))) is not None:
            return family.of(translated, str(path))
    return family_named(problem, str(path)).of(data, str(path))


def family_named(problem: Any, source: str) -> type[Family[Any]]:
    """Return the family for the `problem` key of the file `source`, or raise InputError."""
    name, names = str(problem).strip().lower(), [own.name for own in installed_families()]
    if not names:
        raise InputError(f"{source}: there is no entry point in {GROUP}; install decomp again")
    if name not in names:
        cause = problem.cause if isinstance(problem, Flaw) else f"{problem!r} is unknown"
        hint = suggestion("" if problem is None else name, names)
        raise InputError(f"{source}: problem: {'is missing' if problem is None else cause}; {hint}")
    installed = installed_families()[names.index(name)]
    if (family := family_class(installed)) is None:
        raise InputError(f"{source}: {installed.fault}" if source else installed.fault)
    return family


def family_class(installed: InstalledFamily) -> type[Family[Any]] | None:
    """Load the class of an installed family. Returns None if the family has a `fault`."""
    _ = family_options(), family_cut_groups()  # which meet any fault in its options
    with installed.isolated():
        family = None if installed.fault else installed.part("family", "FAMILY")
        if not (isinstance(family, type) and issubclass(family, Family)):
            raise TypeError("family.py must set FAMILY to a subclass of Family")
        if isabstract(family):
            raise TypeError(
                f"FAMILY must implement {', '.join(sorted(family.__abstractmethods__))}"
            )
        if not hasattr(family, "schema") or not getattr(family, "solution_keys", ()):
            raise TypeError("FAMILY must set schema and solution_keys")
        for key in set(family.solution_keys) - Result.model_fields.keys():
            raise TypeError(f"the solution key {key!r} is not among the KEYS of results.py")
        return family
    return None


def _read_tables(path: Path) -> Family[Any]:
    from decomp.formats.tables.books import read_grids
    from decomp.formats.tables.layout import FACTS
    from decomp.formats.tables.sheets import problem_in, read_sheets, wording_of
    from decomp.formats.tables.table import Reading

    reading = Reading(str(path), read_grids(path))
    if reading.grid(FACTS) is None:
        raise InputError(f"{path}: has no sheet {FACTS!r}; decomp convert makes a template")
    family = family_named(problem_in(reading), f"{path}: {FACTS}")
    if not family.sheets:
        raise InputError(f"{path}: this kind of problem has no tables; write it as JSON")
    read_sheets(reading, family.sheets)
    wording = wording_of(family.sheets) | dict(family.wording)
    return family.of(reading.data, str(path), reading.places, reading.problems, wording)
