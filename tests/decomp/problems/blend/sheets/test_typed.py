"""Workbooks as planners type them: read as meant, or refused with one message."""

import csv
import re
from datetime import date, datetime, timedelta

import openpyxl
import pytest

import decomp
from decomp.errors import noticing
from decomp.modelling.options import Options
from decomp.problems.blend.family import BlendCase
from decomp.solving.cases import read_case
from decomp.solving.conversion import write_case
from tests.decomp.problems.blend.rules.one_rule import base
from tests.support import INSTANCES, solved

PLANT = base(
    4,
    True,
    cheap={"arrivals": [0, 12_000, 0, 0], "cost": 0.35},
    p={
        "spec": {"q": [30, 60]},
        "withdrawals": [[0, 0], [0, 0], [40, 50], [0, 0]],
        "recipe": {"dear": [None, 0.7]},
    },
    t={"closed": [4]},
    committed=[{"from": "dear", "to": "t", "period": 2, "amount": 20}],
)
DATA = BlendCase.of(PLANT).data()
DAYS = [date(2027, 12, 30) + timedelta(n) for n in range(4)]
INTERNAL = re.compile(
    r"[a-z]_[a-z]|\[\d|Flaw|None|null|\bnode|\barcs?\b|inventory|\b(tanks|supplies|products)\."
)


@pytest.fixture
def typed(tmp_path):
    def book(titles=(), **sheets):
        """Cells are named as in a spreadsheet, or by their header."""
        write_case(BlendCase.of(PLANT), path := tmp_path / "plant.xlsx", Options())
        workbook = openpyxl.load_workbook(path)
        for name, cells in sheets.items():
            sheet = workbook[name] if name in workbook else workbook.create_sheet(name)
            labelled = {cell.value: cell.coordinate for cell in sheet[1]}
            labelled |= {cell.value: f"B{cell.row}" for cell in sheet["A"] if name == "plant"}
            for cell, value in cells.items():
                sheet[labelled.get(cell, cell)] = value
        for old, new in dict(titles).items():
            workbook[old].title = new
        workbook.save(path)
        return path

    return book


def headers(*labels):
    return dict(zip(("D1", "E1", "F1", "G1"), labels, strict=True))


def dated(form):
    return headers(*(day.strftime(form) for day in DAYS))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"specs": {"max": "upper limit", "min": "Lower bound"}},
        {"specs": {"max": "Maximum", "product": "Product name"}},
        {"tanks": {"max level": "capacity", "min level": "Heel", "tank": "Name"}},
        {"tanks": {"max level": "Inventory max."}},
        {"connections": {"from": "Source", "to": "Destination", "max flow": "Capacity"}},
        {"titles": {"specs": "Specifications", "closures": "Outages", "supplies": "Components"}},
        {"periods": {"D2": None, "F2": None, "G2": None, "D3": None, "C3": "Min lifting"}},
        {"periods": headers("Day 1", "Day 2", "Day 3", "Day 4")},
        {"recipes": {"D2": "70%"}},
        {"recipes": {"max": "Max (%)", "D2": 70}},
        {"recipes": {"max": "Max %", "D2": 70}},
        {"supplies": {"C2": "no limit"}},
        {"tanks": {"N1": "# last year", "N2": 80}, "# sums": {"A1": 12}},
    ],
)
def test_what_is_plain_is_read_as_meant_without_a_warning(typed, changes):
    with noticing() as notices:
        assert (read_case(typed(**changes)).data(), notices) == (DATA, [])


@pytest.mark.parametrize(
    "changes",
    [
        {"tanks": {"N1": "Comments", "N2": 80}},
        {"tanks": {"N1": "owner", "N2": "ask Operations on 12 May"}},
        {"periods": dict.fromkeys(("D2", "D3", "D4", "G3", "G4"))},
        {"Notes 2027": {"A1": 12}},
        {"Contacts": {"A1": "ask Operations"}},
        {"periods": headers("Fri", "Sat", "Sunday", "Mon"), "committed": {"C2": "Saturday"}},
        {"periods": dated("%d %b"), "closures": {"C2": "2 Jan"}},
    ],
)
def test_notes_and_labels_that_are_not_kept_get_one_warning(typed, changes):
    with noticing() as notices:
        assert (read_case(typed(**changes)).data(), len(notices)) == (DATA, 1)


@pytest.mark.parametrize(
    "changes",
    [
        {"periods": headers(*DAYS), "committed": {"C2": DAYS[1]}, "closures": {"C2": "2 Jan"}},
        *(
            {"periods": dated(form)}
            for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%a %d.%m.%Y", "%B %d, %Y")
        ),
        {
            "plant": {"start": "30 Dec 2027"},
            "periods": dated("%a %d %b"),
            "committed": {"C2": "Fri"},
        },
        {"plant": {"start": DAYS[0]}, "periods": dated("%A"), "closures": {"D2": "02/01/2028"}},
    ],
)
def test_dates_are_read_and_kept(typed, changes):
    with noticing() as notices:
        assert (read_case(typed(**changes)).data(), notices) == (DATA | {"start": "2027-12-30"}, [])


def test_shifts_give_the_length_of_a_period(typed):
    shifts = (datetime(2027, 1, 4, 6) + timedelta(hours=8 * n) for n in range(4))
    path = typed(periods=headers(*shifts), committed={"C2": "4 Jan 2027 14:00"})
    assert read_case(path).data() == DATA | {"start": "2027-01-04T06:00:00", "period_hours": 8}


def test_units_in_headers_become_labels(typed):
    path = typed(
        tanks={
            "max level": "Max level (m3)",
            "min level": "Heel [m\u00b3]",
            "settling": "Settling (days)",
        },
        supplies={"cost": "Cost ($/m3)"},
        connections={"max flow": "max flow, m3/day", "fixed cost": "Fixed cost in USD"},
        periods={"C2": "Arrivals (m3)"},
    )
    assert read_case(path).data() == DATA | {"units": {"amount": "m3", "money": "$"}}


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        ({"tanks": {"N1": "ullage", "N2": 80}}, "tanks, cell N1", "unknown column 'ullage'"),
        ({"tanks": {"N1": "roof", "N2": "max 80 m3"}}, "tanks, cell N1", "begin its name with #"),
        ({"tanks": {"N1": "only for", "N2": "p"}}, "tanks, cell N1", "unknown column"),
        ({"tanks": {"N1": "capacity", "N2": 80}}, "tanks, cell N1", "unknown column 'capacity'"),
        ({"tanks": {"max level": "max levle"}}, "tanks, cell C1", "did you mean 'max level'?"),
        (
            {"tanks": {"max level": "size", "min level": None, "B2": None}},
            "tanks, cell C1",
            "unknown column",
        ),
        ({"tanks": {"max level": "Max level (%)"}}, "tanks, cell C1", "cannot be in '%'; convert"),
        ({"Limits": {"A1": "Tank t max 80 m3"}}, "Limits", "unknown table"),
        ({"blending": {"A2": "q", "B2": "index"}}, "blending, cell B2", "'weight', not 'index'"),
        ({"closures": {"D2": 3}}, "closures, cell D2", "is before the first period"),
        (
            {"tanks": {"max level": "Max level (m3)", "min level": "Min level (bbl)"}},
            "tanks, cell C1",
            "one unit",
        ),
        ({"connections": {"max flow": "Max flow (m3/h)"}}, "connections, cell D1", "has 24 hours"),
        ({"titles": {"specs": "Limits"}}, "Limits", "unknown table"),
        ({"titles": {"tanks": "tanx"}}, "tanx", "unknown table"),
        ({"titles": {"connections": "conections"}}, "conections", "did you mean 'connections'?"),
        ({"tanks": {"A2": "t1"}}, "closures, cell A2", "'t1'? (Likewise: sheet connections"),
        ({"plant": {"periods": 6}}, "periods, cell G1", "no column for period 5"),
        (
            {"plant": {"periods": 3}, "closures": {"C2": 3, "D2": 3}},
            "periods, cell C2",
            "4 entries for 3",
        ),
        (
            {"periods": dict.fromkeys(("D3", "E3", "D4", "E4"))},
            "periods, cell D4",
            "0 if there is none in this period, or 'no limit'",
        ),
        (
            {"periods": dict.fromkeys(("D4", "E4", "G4"))},
            "periods, cell D4",
            "so are 2 more in this row",
        ),
        (
            {"periods": headers(*DAYS[:3], date(2028, 1, 4))},
            "periods, cell G1",
            "where 2028-01-02 is due",
        ),
        ({"periods": headers("Thu", "Fri", "Mon", "Tue")}, "periods, cell F1", "is not Saturday"),
        (
            {"periods": headers(*DAYS), "plant": {"start": "2027-12-29"}},
            "periods, cell D1",
            "'start' is",
        ),
        ({"plant": {"start": "04/01/2027"}}, "plant, cell B7", "2027-01-04 or 2027-04-01"),
        ({"committed": {"C2": DAYS[1]}}, "committed, cell C2", "for dates, set 'start'"),
        (
            {"closures": {"D2": None}},
            "closures, cell D2",
            "the first period again, or the last one",
        ),
        (
            {"supplies": {"D3": 800, "F3": 900}},
            "supplies, cell D3",
            "a row 'arrivals' in the sheet 'periods'",
        ),
        ({"supplies": {"B2": "1,250", "C3": "24,000"}}, "supplies, cell B2", "ambiguous"),
        ({"tanks": {"D2": 5}}, "qualities", "the column of t: is missing"),
        ({"tanks": {"A2": DAYS[0]}}, "tanks, cell A2", "is a date"),
        ({"recipes": {"D2": 70}}, "recipes, cell D2", "70% is written 0.7"),
    ],
)
def test_one_mistake_gives_one_message_in_the_planners_words(typed, changes, place, cause):
    with pytest.raises(decomp.InputError) as raised:
        read_case(path := typed(**changes))
    message = str(raised.value).removeprefix(f"{path}: ")
    assert (message.startswith(f"sheet {place}: "), cause in message) == (True, True), message
    assert ("\n" in message, INTERNAL.search(message)) == (False, None), message


def test_the_closure_of_a_supply_closes_its_connections(typed):
    data = read_case(typed(closures={"A2": "dear"})).data()
    assert [arc.get("closed") for arc in data["arcs"]] == [None, [4], None]


def test_percent_cells_sums_and_what_stands_above_the_header_are_not_passed_over(typed):
    book = openpyxl.load_workbook(path := typed(tanks={"A3": "Total", "C3": 100}))
    book["recipes"]["D2"].number_format = book["supplies"]["B2"].number_format = "0.0%"
    book["connections"].insert_rows(1)
    book["connections"]["B1"] = 5000
    book.save(path)
    with noticing() as notices:
        assert read_case(path).data()["products"] == DATA["products"]
    for text, notice in zip(
        ("shows 35%", "row of sums", "number above the header"), notices, strict=True
    ):
        assert text in notice
    book["connections"]["B1"], book["tanks"]["C1"] = "All flows in kbbl", "max level (m3)"
    book.save(path)
    with pytest.raises(decomp.InputError, match="connections, cell B1: is in kbbl, but"):
        read_case(path)


def test_a_thousands_comma_that_splits_a_cell_is_refused(tmp_path):
    write_case(BlendCase.of(PLANT), folder := tmp_path / "plant", Options())
    file = folder / "connections.csv"
    file.write_text(file.read_text().replace("0,100", "0,1,000", 1))
    with pytest.raises(decomp.InputError, match=r"cell E2: .* a comma has split"):
        read_case(folder)


def test_a_limit_in_two_sheets_names_both_cells(typed):
    rows = {"A5": "t", "C5": "min level", "D5": 1, "A6": "t", "C6": "max level"}
    path = typed(tanks={"B2": None}, periods=rows | dict.fromkeys(("D6", "E6", "F6", "G6"), 9))
    with pytest.raises(decomp.InputError, match=r"cell C6: .* also given in sheet tanks, cell C2"):
        read_case(path)


def test_an_arc_that_nothing_limits_is_named_by_its_cell(typed):
    path = typed(tanks={"C2": "no limit"}, connections={"D3": None})
    with pytest.raises(
        decomp.InputError, match="sheet connections, cell D3: max flow of dear to t: nothing"
    ):
        solved(path)


def test_an_empty_largest_withdrawal_as_the_first_release_wrote_it_is_no_limit(typed):
    with noticing() as notices:
        taken = read_case(typed(periods={"D4": None, "F4": None})).data()["products"]["p"][
            "withdrawals"
        ]
    assert (taken, len(notices)) == ([[0, None], [0, 0], [40, None], [0, 0]], 1)


@pytest.mark.parametrize(("delimiter", "thousands", "mark"), [(",", ",", "."), (";", ".", ",")])
def test_other_numbers_settle_the_thousands(tmp_path, delimiter, thousands, mark):
    write_case(BlendCase.of(PLANT), folder := tmp_path / "plant", Options())
    for file in folder.iterdir():
        rows = list(csv.reader(file.read_text().splitlines()))
        with file.open("w", newline="") as lines:
            cells = (
                [c.replace(".", mark).replace("12000", f"12{thousands}000") for c in row]
                for row in rows
            )
            csv.writer(lines, delimiter=delimiter).writerows(cells)
    assert f"12{thousands}000" in (folder / "periods.csv").read_text()
    assert read_case(folder).data() == DATA


def test_the_template_has_every_sheet_with_help_and_lists():
    book = openpyxl.load_workbook(INSTANCES / "template.xlsx")
    helped = {row[:2] for row in book["help"].values}
    for sheet in (book[own.name] for own in BlendCase.sheets):
        columns = sheet[1][: {"qualities": 1, "periods": 3}.get(sheet.title)]
        assert all(cell.comment and (sheet.title, cell.value) in helped for cell in columns), sheet
    lists = {
        str(own.sqref)[0]: own.formula1 for own in book["specs"].data_validations.dataValidation
    }
    assert [lists[letter].split("!")[0] for letter in "AB"] == ["'products'", "'qualities'"]
    name, cells = book["connections"].data_validations.dataValidation[0].formula1.split("!")
    instance = read_case(INSTANCES / "template.xlsx").instance
    offered = [cell.value for (cell,) in book[name.strip("'")][cells.replace("$", "")]]
    assert offered == [*instance.supplies, *instance.tanks]
