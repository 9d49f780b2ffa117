import csv
import json
import shutil
import subprocess
import zipfile

import openpyxl
import pytest

import decomp
from benchmarks.networks import small_network
from benchmarks.scip import scip_on_file
from decomp.errors import noticing
from decomp.formats.numerals import number_in
from decomp.modelling.options import Options
from decomp.solving.cases import read_case
from decomp.solving.conversion import write_case
from tests.support import INSTANCES, SAMPLES, TWO_STREAMS, run_decomp, saved, solved, two_streams

EVERY_KEY = SAMPLES / "instance-v1.json"
HOSTILE = {
    "b1": "=1+1",
    "s1": "<script>é",
    "s2": "007",
    "p1": "-灯油",
    "p2": 'a;"b",\x1b',
    "q1": "cost",
}


def converted(source, target):
    write_case(read_case(source), target, Options())
    return target


def data_of(path):
    return read_case(path).data()


def renamed(folder, names):
    text = json.dumps(two_streams())
    for old, new in names.items():
        text = text.replace(f'"{old}"', json.dumps(new))
    return saved(folder, json.loads(text))


def rows_of(file):
    with file.open(encoding="utf-8-sig", newline="") as lines:
        return list(csv.reader(lines))


def resave(folder, change=lambda rows: rows, encoding="utf-8", **dialect):
    for file in folder.iterdir():
        rows = change(rows_of(file))
        with file.open("w", encoding=encoding, newline="") as lines:
            csv.writer(lines, **dialect).writerows(rows)


@pytest.fixture
def book(tmp_path):
    def with_cells(**sheets):
        workbook = openpyxl.load_workbook(path := converted(EVERY_KEY, tmp_path / "plant.xlsx"))
        for sheet, cells in sheets.items():
            for cell, value in cells.items():
                workbook[sheet][cell] = value
        workbook.save(path)
        return path

    return with_cells


def test_every_format_holds_all_of_an_instance(tmp_path):
    shipped = [path for path in INSTANCES.parent.glob("*/*.json") if path.stat().st_size < 20_000]
    assert len({path.parent for path in shipped}) == 4
    plants = [small_network(seed)[0] for seed in range(6)] + [two_streams()]
    plants[-1]["products"]["p1"]["price"], plants[-1]["arcs"][0]["unit_cost"] = (
        [1, 2, 0.1 + 0.2],
        [1, 0, 1],
    )
    for n, plant in enumerate([*shipped, EVERY_KEY, SAMPLES / "mpbp.json", *plants]):
        source = saved(tmp_path, plant) if isinstance(plant, dict) else plant
        workbook = converted(source, tmp_path / "a.xlsx")
        again = converted(converted(workbook, tmp_path / str(n)), tmp_path / "again.json")
        assert read_case(again).digest() == read_case(source).digest(), plant


@pytest.mark.parametrize("name", ["instance-v1.xlsx", "instance-v1"])
def test_version_1_of_the_tables_opens(name):
    assert data_of(SAMPLES / name) == data_of(EVERY_KEY)


def test_the_template_is_the_example():
    assert data_of(INSTANCES / "template.xlsx") == data_of(INSTANCES / "blenders.json")


def commas(rows):
    return [[c.replace(".", ",") for c in row] for row in rows]


@pytest.mark.parametrize(
    "how",
    [
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16", "delimiter": "\t"},
        {"encoding": "cp1252", "lineterminator": "\n"},
        {"delimiter": ";", "change": commas},
        {"change": commas, "quoting": csv.QUOTE_ALL},
        {"change": lambda rows: [[f" {c.upper()} " for c in rows[0]], *rows[1:]]},
        {"change": lambda rows: [row[::-1] for row in rows]},
        {
            "change": lambda rows: [["Plan, May; final"], [], rows[0], [""] * 3, *rows[1:], []],
            "delimiter": ";",
        },
        {"change": lambda rows: [["", *(f"{c} " for c in row)] for row in rows]},
    ],
)
def test_tables_as_people_save_them_give_the_same_instance(tmp_path, how):
    source = saved(tmp_path, json.loads(EVERY_KEY.read_text().replace("slop", "réservoir")))
    resave(folder := converted(source, tmp_path / "plant"), **how)
    with noticing() as notices:
        assert data_of(folder) == data_of(source)
    assert bool(notices) == (how.get("encoding") == "cp1252")


def test_json_as_people_write_it_gives_the_same_instance_with_warnings(tmp_path):
    text = TWO_STREAMS.read_text().replace('"cost": 300', '" Cost ": "300,0", "note": "café"')
    (tmp_path / "plant.json").write_text(text.replace('"periods": 3', '"PERIODS": "3"'), "cp1252")
    result = solved(tmp_path / "plant.json")
    assert result.objective == pytest.approx(5200)
    assert ["Windows-1252" in result.warnings[0], "'note'" in result.warnings[1]] == [True, True]


def test_notes_and_numbers_as_text_are_read_with_a_warning(book):
    path = book(supplies={"H1": "Remarks", "H2": "ask Supply", "B2": " 2 ", "C3": "12,0"})
    with noticing() as notices:
        assert data_of(path) == data_of(EVERY_KEY)
    assert notices == [f"{path}: sheet supplies, cell H1: the column 'Remarks' is taken as notes"]


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("1,25", ".", 1.25),
        ("0,250", ".", 0.25),
        ("1,250", ",", 1.25),
        ("1.250", ".", 1.25),
        ("1 250,5", ".", 1250.5),
        ("1,250.5", ".", 1250.5),
        ("1.250.000", ",", 1.25e6),
        ("\u22123e2", ".", -300),
    ],
)
def test_numbers_that_are_beyond_doubt(text, mark, value):
    assert number_in(text, mark) == value


@pytest.mark.parametrize(
    ("text", "mark"), [("1,250", "."), ("1,250", "?"), ("1.250", ","), ("1.250", "?")]
)
def test_an_ambiguous_number_is_refused(text, mark):
    with pytest.raises(ValueError, match="ambiguous"):
        number_in(text, mark)


def test_all_mistakes_come_at_once_with_their_cells(book):
    path = book(
        supplies={"B2": "1,250", "C3": "=3*4", "A4": "spot"},
        tanks={"B2": 20, "D3": 11},
        qualities={"C3": None, "B2": "NaN"},
        specs={"A2": "deisel", "B3": "clod"},
        connections={"A2": "diesel", "B3": "slops", "E1": "fixed costs"},
        periods={"F2": "soon", "G1": 4, "G3": 9},
    )
    with pytest.raises(decomp.InputError) as raised:
        read_case(path)
    lines = str(raised.value).splitlines()
    for place, cause in {
        "supplies, cell B2": "ambiguous",
        "supplies, cell C3": "no stored value",
        "supplies, cell A4": "listed twice",
        "tanks, cell B2": "reversed",
        "tanks, cell D3": "above the capacity",
        "qualities, cell C3": "every quality needs a value",
        "qualities, cell B2": "must be a number",
        "specs, cell A2": "did you mean 'diesel'",
        "specs, cell B3": "did you mean 'cloud'",
        "connections, cell A2": "cannot send",
        "connections, cell B3": "did you mean 'slop'",
        "connections, cell E1": "did you mean 'fixed cost'",
        "periods, cell F2": "must be a number",
        "periods, cell C3": "4 entries for 3 periods",
    }.items():
        assert any(f"sheet {place}: " in line and cause in line for line in lines), (place, lines)
    assert lines[0] == f"{path}: 14 mistakes"


def test_no_wrong_value_anywhere_gets_past_the_clear_error(tmp_path):
    def keys(node, key=()):
        yield key
        inner = (
            node.items()
            if isinstance(node, dict)
            else enumerate(node)
            if isinstance(node, list)
            else ()
        )
        for step, value in list(inner)[: 2 if key else None]:
            yield from keys(value, (*key, step))

    for sample in SAMPLES.glob("instance*v1.json"):
        for *parents, last in list(keys(json.loads(text := sample.read_text())))[1:]:
            for wrong in ([[{}]], float("nan")):
                data = node = json.loads(text)
                for step in parents:
                    node = node[step]
                node[last] = wrong
                with pytest.raises(decomp.InputError, match=str([*parents, last][0])):
                    read_case(saved(tmp_path, data))


def test_a_decimal_comma_that_splits_a_cell_is_refused(tmp_path):
    file = converted(EVERY_KEY, tmp_path / "plant") / "specs.csv"
    file.write_text(file.read_text().replace("0.5", "0,5"))
    with pytest.raises(decomp.InputError, match=r"specs\.csv, cell E2: this number has no header"):
        read_case(file.parent)


def test_what_tables_cannot_hold_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(decomp.InputError, match="cannot hold"):
        converted(renamed(tmp_path, {"b1": "b1 "}), tmp_path / "plant.xlsx")
    assert not (tmp_path / "plant.xlsx").exists()


def test_limits_are_met_before_memory_is_spent(tmp_path, monkeypatch):
    with (tmp_path / "large.json").open("wb") as large:
        large.truncate(2**40)
    with zipfile.ZipFile(
        tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as bomb:
        bomb.writestr("sheet.xml", bytes(201 * 2**20))
    (tmp_path / "deep.json").write_text('{"a":' * 40 + "1" + "}" * 40)
    (tmp_path / "deeper.json").write_text("[" * 10**6)
    (tmp_path / "text.xlsx").write_text("no workbook")
    converted(EVERY_KEY, tmp_path / "cells.xlsx")
    monkeypatch.setattr("decomp.formats.limits.CELLS", 50)
    saved(tmp_path, two_streams() | {"periods": 10**9})
    for name, message in {
        "large.json": "larger than 200 MB",
        "bomb.xlsx": "unpacks to more than 200 MB",
        "deep.json": "nested deeper than 32",
        "deeper.json": "nested deeper than 32",
        "text.xlsx": "not a workbook",
        "cells.xlsx": "over 50 cells",
        "plant.json": "over 20,000,000 variables",
    }.items():
        with pytest.raises(decomp.InputError, match=message):
            read_case(tmp_path / name)


def test_names_stay_text_from_a_folder_to_the_tables_of_the_result(tmp_path):
    source = renamed(tmp_path, HOSTILE)
    folder = converted(converted(source, tmp_path / "plant.xlsx"), tmp_path / "tables")
    assert data_of(folder) == data_of(source)
    outs = [word for name in ("r.xlsx", "r.csv", "r.json") for word in ("--out", tmp_path / name)]
    ended = run_decomp("solve", folder, *outs, "--workers", 1)
    assert (ended.returncode, "<script>é" in ended.stdout, "\x1b" in ended.stdout) == (
        0,
        True,
        False,
    )
    workbook = openpyxl.load_workbook(tmp_path / "r.xlsx")
    released = ["summary", "schedule", "levels", "qualities", "costs"]
    assert workbook.sheetnames == [*released, "movements", "recipes", "binding"]
    cells = [cell for sheet in workbook for row in sheet.rows for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    assert sum(row[2] for row in list(workbook["costs"].values)[1:]) == pytest.approx(5200)
    assert rows_of(tmp_path / "r-levels.csv")[0] == ["period", "'=1+1"]
    assert len(rows_of(tmp_path / "r.csv")) == 1 + len(
        decomp.Result.read(tmp_path / "r.json").flows
    )
    for row in list(workbook["qualities"].values)[1:]:
        assert row[8] == pytest.approx(min(row[5] - row[6], row[7] - row[5]), abs=1e-6)
    out = tmp_path / "batch"
    assert (
        run_decomp(
            "batch", tmp_path / "plant.xlsx", folder, "--out", out, "--workers", 1
        ).returncode
        == 0
    )
    assert [row[:2] for row in rows_of(out / "summary.csv")[1:]] == [
        ["plant", "optimal"],
        ["tables", "optimal"],
    ]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_workbook_that_libreoffice_has_saved_is_the_same_instance(tmp_path, book):
    hostile = converted(renamed(tmp_path, HOSTILE), tmp_path / "hostile.xlsx")
    files = book(supplies={"C3": "=3*4", "C2": '=""'}), hostile
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    words = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "lo"]
    subprocess.run([*words, *files], check=True, capture_output=True)
    assert data_of(tmp_path / "lo/plant.xlsx") == data_of(EVERY_KEY)
    assert data_of(tmp_path / "lo/hostile.xlsx") == data_of(hostile)


@pytest.mark.parametrize("suffix", [".nl", ".lp", ".mps"])
def test_another_solver_finds_the_optimum_in_a_model_file(tmp_path, suffix):
    target = converted(renamed(tmp_path, HOSTILE | {"p2": "a\nb"}), tmp_path / f"model{suffix}")
    assert scip_on_file(target)["objective"] == pytest.approx(5200, rel=1e-5)
