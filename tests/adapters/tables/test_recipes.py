"""Shelf lives, lead times and recipes from tables: in the config, and in a problem's workbook."""

import csv
import io
import tomllib
from datetime import date

import openpyxl
import pytest

from adapters.config.loading import config_from
from adapters.tables.exports import export_plan, export_releases, export_waste
from adapters.tables.forms import write_problem
from adapters.tables.problem_book import read_problem
from planner.model.errors import InputError
from planner.model.problem import Problem
from tests.support.samples.workbooks import workbook

ITEMS = "id,unit,units per case\ncup,piece,12\nbase,kg,\nsugar,kg,\n"
DAYS = [date(2026, 3, day) for day in range(2, 7)]


@pytest.fixture
def load(tmp_path):
    def loaded(items=ITEMS, recipes=None, period="day"):
        text = f'[plant]\nid = "a"\nperiod = "{period}"\n[tables]\n'
        for name, content in (("items", items), ("recipes", recipes)):
            if content:
                (tmp_path / f"{name}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
                text += f'{name} = "{name}.csv"\n'
        return config_from(tomllib.loads(text), tmp_path / "plant.toml")

    return loaded


def problem(items, periods=DAYS, **sheets):
    book = workbook(Items=items, Demand=[["item", *periods], ["a", 1]], **sheets)
    return Problem.read(read_problem(book, "p.xlsx"))


@pytest.mark.parametrize(
    ("period", "title", "cell", "life", "lead"),
    [
        ("day", "{}", "10", 10, 10),
        ("week", "{} (days)", "10", 1, 2),
        ("week", "{} days", "21", 3, 3),
        ("week", "{} (periods)", "2", 2, 2),
        ("8h", "{} in days", "2", 6, 6),
        ("day", "{} (days)", "36 h", 1, 2),
        ("day", "{}", "2 weeks", 14, 14),
        ("day", "{} (months)", "2", 59, 62),
        ("day", "{} (years)", "2", 730, 731),
        ("month", "{} (months)", "3", 3, 3),
    ],
)
def test_lengths_of_time_are_rounded_to_the_safe_side(load, period, title, cell, life, lead):
    config = load(f"id,{title.format('Shelf life')},{title.format('Lead time')}\na,{cell},{cell}\nb,-,0", None, period)
    settings = config.settings
    assert (settings.shelf_life("a"), settings.lead_time("a")) == (life, lead)
    assert (settings.shelf_life("b"), settings.lead_time("b"), config.unread) == (None, 0, ())


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ("id,Lead time (working days)\na,3", "row 1, column B.*calendar days"),
        ("id,Planned delivery time\na,3", "does not say what it counts"),
        ("id,shelf_life\na,0", "row 2, column B.*Leave the cell blank"),
        ("id,shelf_life\na,1.5", "no whole number of periods"),
        ("id,lead_time\na,soon", "neither a number nor a length"),
        ("id,receipts\na,5", "comes from counts"),
        ("id,components\na,b = 1; c", "each component once"),
    ],
)
def test_a_doubtful_column_of_the_items_is_refused(load, table, fault):
    with pytest.raises(InputError, match=fault):
        load(table, period="week")


def test_a_bare_shelf_life_is_warned_of_where_periods_are_not_days(load):
    (warning,) = load("id,Shelf life\na,21", period="week").unread
    assert "is read as whole periods" in warning
    assert not load("id,shelf_life\na,21", period="week").unread


def test_columns_of_text_are_still_passed_over(load):
    config = load('id,min stock,Components,Recipe,Haltbarkeit,Disposal\na,1,"milk: 80%, b",old,cool,soon\nb,1,,,,')
    assert (config.settings.item["a"].components, config.settings.shelf_life("a")) == ({}, None)
    assert "has no quantities, so it is no recipe" in config.unread[0]


@pytest.mark.parametrize(
    "recipes",
    [
        "parent,component,quantity\ncup,base,0.5\ncup,sugar,0.02",
        "BOM list\nMaterial;Item;Component;Description;Qty per\ncup;0010;base;Base;0,5\ncup;0020;sugar;Sugar;0,02",
        "Item,Parent item,Qty (g)\nbase,cup,500\nsugar,cup,20",
        "Material,Product,Qty per 100\nbase,cup,50\nsugar,cup,2",
        "Material,Base quantity,Unit,Component,Quantity,Unit\ncup,10,case,base,60,KG\ncup,,,sugar,2400,G",
        "parent,component,qty,Scrap %,Valid to,Phantom\ncup,base,0.4,25,31.12.9999,no\ncup,sugar,0.02,,,",
        "parent,position,component,qty\ncup,1,base,0.2\ncup,2,sugar,0.02\ncup,3,base,0.3",
    ],
)
def test_a_bill_of_materials_gives_what_one_unit_takes(load, recipes):
    assert load(recipes=recipes).settings.item["cup"].components == {"base": 0.5, "sugar": 0.02}


@pytest.mark.parametrize(
    ("recipes", "fault"),
    [
        ("parent,component,qty\ncup,base,1\ncup,base,1", "recipes.csv, row 3, column B.*repeated: row 2"),
        ("parent,component,qty\ncup,bases,1", 'row 2, column B.*Did you mean "base"'),
        ("parent,component,qty\ncup,base,-1", "by-product"),
        ("parent,component,qty\ncup,base,", "row 2, column C: the quantity is missing"),
        ("parent,component,qty\ncup,cup,1", "its own component"),
        ("parent,component,qty\ncup,base,1\nbase,cup,1", '(?s)(?=.*"cup")(?=.*"base")'),
        ("parent,component,qty,unit\ncup,base,1,l", 'row 2, column D.*"base" does not say how much'),
        ("parent,component,qty,scrap\ncup,base,1,0.5", "percentages or shares"),
        (workbook(BOM=[["parent", "component", "qty", "scrap %"], ["cup", "base", 1, 0.02]]), "percentages or shares"),
        ("parent,component,qty,Yield\ncup,base,1,95", '"Yield" is no column of recipes'),
        ("parent,component,qty,Fixed\ncup,base,1,X", '"Fixed" is no column of recipes'),
        ("parent,Alternative,component,qty\ncup,1,base,1\ncup,2,sugar,1", "row 3, column B.*one recipe"),
        ("parent,component,qty,Valid to\ncup,base,1,2025-01-01", "ends a row's validity"),
        ("parent,component,qty %\ncup,base,50", "is a share"),
        ("Material,Article,qty\ncup,base,1", "which item is made of which"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "workbook",
)
def test_a_doubtful_bill_of_materials_is_refused(load, recipes, fault):
    with pytest.raises(InputError, match=fault):
        load(recipes=recipes)


def test_any_figure_of_the_items_shows_the_decimal_mark_of_a_shelf_life(load):
    assert load("id;Shelf life (days);Scrap cost\na;1.095;0,5").settings.shelf_life("a") == 1095


def test_a_file_of_recipes_with_no_rows_is_warned_of(load):
    (warning,) = load(recipes="parent,component,quantity\nTotal,,0").unread
    assert "it has no rows" in warning


def test_a_sheet_of_recipes_that_is_not_read_is_warned_of(load):
    (warning,) = load(workbook(Items=[["id"], ["a"]], BOM=[["parent", "component", "quantity"]])).unread
    assert "tables.recipes" in warning


def test_a_problem_comes_back_from_its_workbook():
    cup = {"id": "cup", "demand": [1, 2, 3], "components": {"0042": 1 / 8}, "shelf_life": 2, "waste_cost": [1, 2, 3]}
    base = {"id": "0042", "demand": [0, 0, 0], "lead_time": 1, "waste_cost": 4, "initial_stock": 9}
    given = Problem.read({"periods": 3, "items": [cup, base | {"expiring": [0, 5, 0], "receipts": [0, 0, 7]}]})
    assert Problem.read(read_problem(write_problem(given), "p.xlsx")) == given


def test_days_in_a_problem_need_periods_that_are_dates():
    items = [["id", "Shelf life (days)", "Lead time (days)", "components"], ["a", 20, 8, "b = 2"], ["b", 7]]
    a, _ = problem(items, [DAYS[0], date(2026, 3, 9)]).items
    assert (a.shelf_life, a.lead_time, a.components) == (2, 2, {"b": 2})
    with pytest.raises(InputError, match="the length of a period is not known"):
        problem(items, [1, 2])


def test_a_problem_takes_its_stock_by_batch():
    stock = [
        ["item", "on_hand", "Best before", "Available from", "Status"],
        ["a", 1, date(2026, 3, 1), None, "Available"],
        ["a", 2, date(2026, 3, 3), None, "Available"],
        ["a", 4, date(2026, 4, 1), None, "Available"],
        ["a", 8, None, date(2026, 3, 4), "Quarantine"],
        ["a", 16, None, None, "Quarantine"],
        ["a", 32, None, None, "Available"],
    ]
    (a,) = problem([["id", "shelf_life"], ["a", 3]], Stock=stock).items
    assert (a.initial_stock, a.expiring, a.receipts) == (38, [0, 2, 0, 0, 4], [0, 0, 8, 0, 0])
    with pytest.raises(InputError, match="row 2: this batch has a date"):
        problem([["id", "shelf_life"], ["a", 3]], [1, 2], Stock=stock[:2])


@pytest.mark.parametrize(
    ("sheets", "warning"),
    [
        ({"Stock": [["item", "on_hand", "Best before"], ["a", 5, "03/04/2031"]]}, "dates are not read"),
        ({"Recipes": [["Name", "Method"], ["a", "Stir well"]]}, "it has no quantities"),
        ({"Receipts": [["Shop", "Paid"], ["Market", 12]]}, 'receipts go on "By period"'),
        ({"Items": [["id", "components"], ["a", "b and salt"], ["b"]]}, "so it is no recipe"),
    ],
)
def test_a_problem_with_no_food_rules_is_read_whatever_else_its_workbook_holds(sheets, warning):
    given = {
        "Items": [["id"], ["a"]],
        "Demand": [["item", 1, 2], ["a", 3, 4]],
        "Stock": [["item", "on_hand"], ["a", 5]],
    }
    warnings = []
    a = Problem.read(read_problem(workbook(**given | sheets), "p.xlsx", warnings)).items[0]
    assert (a.initial_stock, a.expiring, a.components) == (5, None, {})
    assert [warning in each for each in warnings] == [True]


def rows_of(data, sheet=None):
    if sheet is None:
        return list(csv.reader(data.decode("utf-8-sig").splitlines()))
    return [list(row) for row in openpyxl.load_workbook(io.BytesIO(data))[sheet].values]


def test_a_plan_marks_its_purchase_orders_and_lists_its_waste():
    made = {"id": "base", "lead_time": 1, "uses": {"vat": {}}}
    given = {"periods": 3, "resources": [{"id": "vat"}], "items": [made, {"id": "milk", "lead_time": 2}]}
    items = Problem.read(given).items
    plan = {"status": "feasible", "engine": "", "cost": 0, "lower_bound": None, "gap": None, "load": {}}
    plan |= {"bottlenecks": [], "warnings": [], "shortages": [], "opening_stock": {"base": 0, "milk": 0}}
    plan |= {"stock": {"base": [0] * 3, "milk": [0] * 3}, "waste": [{"item": "milk", "period": 3, "quantity": 4}]}
    plan["lots"] = [{"item": "base", "period": 1, "quantity": 5}, {"item": "milk", "period": 1, "quantity": 9}]
    assert rows_of(export_plan(plan, "csv", items=items)) == [
        ["item", "period", "quantity", "purchase", "available"],
        ["base", "1", "5", "", "2"],
        ["milk", "1", "9", "yes", "3"],
    ]
    book = export_plan(plan, "xlsx", items=items)
    assert rows_of(book, "Purchase orders")[1:] == [["milk", 1, 9, 3]]
    assert rows_of(book, "Waste")[1:] == [["milk", 3, 4]]
    assert rows_of(export_waste(plan, "csv")) == [["item", "period", "quantity"], ["milk", "3", "4"]]


def test_a_release_marks_its_purchase_orders():
    bought = {"id": "l2", "item": "milk", "quantity": 9, "purchase": True, "available": "2026-03-04T00:00:00Z"}
    release = {"id": "r", "plan": "p", "period": "2026-03-02", "start": "s", "end": "e", "late": False}
    release["lots"] = [{"id": "l1", "item": "cup", "quantity": 5}, bought]
    ends = [row[-2:] for row in rows_of(export_releases([release], "csv"))]
    assert ends == [["purchase", "available"], ["", ""], ["yes", "2026-03-04T00:00:00Z"]]
    assert [row[0] for row in rows_of(export_releases([release], "xlsx"), "Purchase orders")] == ["item", "milk"]
