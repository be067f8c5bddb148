"""Items and resources tables, problem workbooks and exports. Written workbooks are read back with openpyxl."""

import csv
import io
import re
from datetime import datetime

import openpyxl
import pytest

from adapters.tables.catalogue import read_items, read_resources
from adapters.tables.exports import export_plan, export_releases
from adapters.tables.forms import write_problem
from adapters.tables.problem_book import read_problem
from planner.model.errors import InputError
from planner.model.problem import Problem
from tests.support.samples.workbooks import workbook

PROBLEM = {
    "periods": 3,
    "resources": [{"id": "mixer 1.a", "capacity": [480, 480, 240], "unit": "min"}, {"id": "007", "capacity": 400}],
    "items": [
        {"id": "0042", "demand": [100, 0, 130.5], "initial_stock": -20, "setup_cost": [1, 2, 3], "min_lot": 10},
        {"id": "42", "demand": [1, 2, 3], "pinned": [None, 0, 5], "uses": {"007": {}}, "max_stock": [9, None, 0]},
        {"id": "=1+1", "demand": [0, 0, 1], "uses": {"mixer 1.a": {"unit_time": 1.125, "setup_time": 30}}},
    ],
}
NAMES = ["0042", "=1+1", "@SUM(A1)", "-2+3", "{=1+1}", "http://example.com"]
PLAN = {
    "status": "short",
    "engine": "tabu",
    "cost": 12.5,
    "lower_bound": None,
    "gap": None,
    "bottlenecks": [],
    "periods": ["2026-03-03", "2026-03-04"],
    "lots": [{"item": name, "period": 2, "quantity": 5.1} for name in NAMES],
    "opening_stock": dict.fromkeys(NAMES, -1),
    "stock": {name: [0, 2] for name in NAMES},
    "load": {"=cmd": [0, 30]},
    "shortages": [{"item": "=1+1", "period": 1, "unmet": 3, "below_min": 0}],
    "warnings": ["=1+1 was never counted"],
}
RELEASES = [
    {"id": f"r{day}", "plan": "p", "period": f"2026-03-0{day}", "start": "s", "end": "e", "late": False, "lots": lots}
    for day, lots in [(3, [{"id": "=lot", "item": "=1+1", "quantity": 90}]), (4, [])]
]


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def lines(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def edited(sheet, cell, value):
    book = opened(write_problem(Problem.read(PROBLEM)))
    if cell:
        book[sheet][cell] = value
    else:
        book[sheet].title = value
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_items_from_a_german_export():
    text = (
        "Items 2026\nSKU;Name;Setup cost (EUR);max_lot;Mixer.unit_time;MIXER setup time;#old\n"
        "0042;Käse;1.500;;0,5;30;x\nb;;;0\nSumme;;1.500"
    )
    assert read_items(text.encode("cp1252"), "items.csv", resources=["mixer"]) == [
        {"id": "0042", "name": "Käse", "setup_cost": 1500, "uses": {"mixer": {"unit_time": 0.5, "setup_time": 30}}},
        {"id": "b", "max_lot": 0},
    ]


def test_master_data_in_a_plants_own_words():
    products = [["SKU", "Description", "Safety stock"], ["0042", "Jam", 40]]
    book = workbook(Products=products, Lines=[["Line", "Capacity (min)"], ["kettle", 600]])
    assert read_items(book, "master.xlsx") == [{"id": "0042", "name": "Jam", "min_stock": 40}]
    assert read_resources(book, "master.xlsx") == [{"id": "kettle", "unit": "min", "capacity": 600}]


def test_a_name_is_preferred_to_a_description():
    assert read_items(b"id,Description,Name\na,Sweet and red,Jam", "items.csv") == [{"id": "a", "name": "Jam"}]


def test_items_with_a_row_for_each_resource():
    text = b"item,setup cost,line,unit time,setup time\na,5,mixer,1,30\na,,jars,0.5,\na,5,oven,,9\nb,7,,,"
    uses = {"mixer": {"unit_time": 1, "setup_time": 30}, "jars": {"unit_time": 0.5}, "oven": {"setup_time": 9}}
    assert read_items(text, "items.csv") == [{"id": "a", "setup_cost": 5, "uses": uses}, {"id": "b", "setup_cost": 7}]


def test_a_weekday_column_overrides_the_capacity():
    week = {"mon": 480, "tue": 480, "wed": 480, "thu": 480, "fri": 480, "sat": 240, "sun": 0}
    assert read_resources(b"Line,Capacity,Capacity Sat,Sunday,Overtime Sat\nmixer,480,240,0\njars,400,,,60", "r") == [
        {"id": "mixer", "capacity": week},
        {"id": "jars", "capacity": 400, "overtime": dict.fromkeys(week, 0) | {"sat": 60}},
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,setup_cots\na,1", 'column B: "setup_cots" is not a known field. Did you mean "setup_cost"?'),
        ("id,unit_time\na,1", "does not say on which resource"),
        ("id,min_lot,Min lot\na,1,2", "is a second column for min_lot"),
        ("id,min_lot\na,1\na,2", 'row 3, column A: "a" is repeated'),
        ("id,line,unit_time\na,m,1\na,m,2", 'row 3, column A: "a" is repeated'),
        ("id,line,unit_time,min_lot\na,m,1,5\na,n,2,6", '"6" differs from "5" in row 2'),
        ("id,line,unit_time\na,,1", "column B: the id is missing"),
        ("id,line,min_lot\na,m,1", 'needs a column "unit_time" or "setup_time"'),
        ("id,min_lot\na,1\nPrinted on Monday", '"Printed on Monday" stands alone in its row'),
        ("id;min_lot\na;1,250", 'Say which under [tables], with decimal = "point" or decimal = "comma"'),
        ("id,max_lot\na,-", "could mean 0 or no value"),
        ("id,,min_lot\na,1,2", "has no heading above it"),
        ("thing,min_lot\na,1", 'no header row has a column "id"'),
    ],
)
def test_a_bad_items_table(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_items(text.encode(), "items.csv")


@pytest.mark.parametrize("labels", [None, ["Mon", "Tue", "Wed"]])
def test_a_problem_comes_back_from_its_workbook(labels):
    problem = Problem.read(PROBLEM | {"labels": labels})
    assert Problem.read(read_problem(write_problem(problem), "p.xlsx")) == problem


def test_an_edit_in_the_workbook_reaches_the_problem():
    assert read_problem(edited("Demand", "C2", 77), "p.xlsx")["items"][0]["demand"] == [100, 77, 130.5]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("Demand", "A2", "0043"), 'sheet "Demand", row 2, column A: "0043" is not on the sheet "Items"'),
        (("Demand", "A3", "0042"), "is repeated"),
        (("Demand", "C1", 5), "Periods should count up by one"),
        (("Demand", "B1", "Qty"), "it needs a row per item and a column per period"),
        (("Demand", "B2", "1,250"), "Enter it as a number, not as text"),
        (("Demand", "E2", 5), "has no heading above it"),
        (("Demand", "E1", 4), 'the periods should be those of "Demand"'),
        (("By period", "C2", "setup_cots"), 'Did you mean "setup_cost"?'),
        (("By period", None, "By periods"), 'Did you mean "By period"?'),
        (("Demand", None, "Sales"), 'needs the sheets "Items" and "Demand"'),
    ],
)
def test_a_bad_problem_workbook(edit, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_problem(edited(*edit), "p.xlsx")


FRIDAY, SATURDAY, SUNDAY = (datetime(2026, 3, day) for day in (6, 7, 8))
DATED = {
    "Items": [["id", "name", "setup_cost"], ["a", "Jam", 5]],
    "Resources": [["id", "capacity", "sat", "sun"], ["mixer", 480, 240, 0]],
    "Demand": [["item", FRIDAY, SATURDAY, SUNDAY], ["a", 1, None, 3]],
    "Stock": [["item", "on hand"], ["a", 20], ["a", 5]],
}


def test_a_workbook_with_dates_has_its_stock_and_its_capacity_by_weekday():
    assert read_problem(workbook(**DATED), "p.xlsx") == {
        "periods": 3,
        "labels": ["2026-03-06", "2026-03-07", "2026-03-08"],
        "items": [{"id": "a", "name": "Jam", "setup_cost": 5, "demand": [1, 0, 3], "initial_stock": 25}],
        "resources": [{"id": "mixer", "capacity": [480, 240, 0]}],
    }


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Demand": [["item", FRIDAY, SUNDAY], ["a", 1, 3]]}, "the periods should be dates, one for each day"),
        ({"Demand": [["item", SUNDAY, FRIDAY], ["a", 1, 3]]}, "Periods should be in order"),
        ({"Items": [["id", "initial_stock"], ["a", 1]]}, "already has an initial_stock"),
        ({"Stock": [["item", "weight"], ["a", 1]]}, 'no column "on_hand"'),
    ],
)
def test_a_bad_workbook_with_dates(sheets, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_problem(workbook(**DATED | sheets), "p.xlsx")


def test_names_come_last_and_stay_text():
    read = lines(export_plan(PLAN, "csv", {"0042": "=Jam", "=1+1": None}))
    assert [line[3] for line in read[:3]] == ["name", "'=Jam", ""]


def test_a_plans_workbook_holds_text_dates_and_numbers_but_no_formula():
    book = opened(export_plan(PLAN, "xlsx"))
    assert book.sheetnames == ["Summary", "Lots", "Lots by period", "Stock", "Load", "Shortages"]
    assert list(book["Lots"].values)[1:] == [(name, datetime(2026, 3, 4), 5.1) for name in NAMES]
    assert list(book["Lots by period"].values)[1] == ("0042", None, 5.1)
    assert list(book["Stock"].values)[1] == ("0042", -1, 0, 2)
    assert ("Warning", "=1+1 was never counted") in book["Summary"].values
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


def test_a_plans_csv_disarms_formulas():
    read = lines(export_plan(PLAN | {"periods": None}, "csv"))
    assert read[:3] == [["item", "period", "quantity"], ["0042", "2", "5.1"], ["'=1+1", "2", "5.1"]]
    assert [line[0] for line in read[3:5]] == ["'@SUM(A1)", "'-2+3"]


def test_releases_list_each_lot_and_the_workbook_the_empty_ones_too():
    assert lines(export_releases(RELEASES, "csv"))[1:] == [["'=1+1", "2026-03-03", "90", "'=lot", "r3", "s", "e", "no"]]
    book = opened(export_releases(RELEASES, "xlsx"))
    assert [row[1:3] for row in book["Releases"].values][1:] == [(1, "r3"), (0, "r4")]
    assert book["Lots"]["A2"].data_type == "s"
