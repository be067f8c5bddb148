"""Units in the headings of items and resources, remarks, and faults. Expected values are worked out by hand."""

import re
from datetime import datetime

import pytest

from adapters.config.loading import config_from
from adapters.tables.catalogue import converter_for, read_items, read_resources
from adapters.tables.forms import write_problem
from adapters.tables.problem_book import read_problem
from planner import solve
from planner.model.errors import InputError
from planner.model.problem import Problem
from tests.support.samples.workbooks import workbook

LINES = [
    {"id": "mixer", "unit": "min", "capacity": 480},
    {"id": "oven", "capacity": 480},
    {"id": "vat (2)", "unit": "h"},
]


def item(text, period="day"):
    return read_items(text.encode(), "items.csv", converter=converter_for({"period": period}, LINES))[0]


def resource(text, period="day"):
    return read_resources(text.encode(), "lines.csv", converter=converter_for({"period": period}))[0]


@pytest.mark.parametrize(
    ("title", "figure", "use"),
    [
        ("mixer setup time (hours)", 1.5, {"mixer": {"setup_time": 90}}),
        ("Mixer setup time in h", 0.1, {"mixer": {"setup_time": 6}}),
        ("mixer setup time [min/lot]", 30, {"mixer": {"setup_time": 30}}),
        ("mixer unit time (s)", 30, {"mixer": {"unit_time": 0.5}}),
        ("mixer unit time (h per 1000)", 5, {"mixer": {"unit_time": 0.3}}),
        ("mixer unit time (units/h)", 120, {"mixer": {"unit_time": 0.5}}),
        ("mixer units per hour", 240, {"mixer": {"unit_time": 0.25}}),
        ("mixer rate (pcs/min)", 4, {"mixer": {"unit_time": 0.25}}),
        ("oven setup time (min)", 30, {"oven": {"setup_time": 30}}),
        ("vat (2) setup time (min)", 30, {"vat (2)": {"setup_time": 0.5}}),
    ],
)
def test_a_time_is_converted_to_its_resources_unit(title, figure, use):
    assert item(f"id,{title}\na,{figure}")["uses"] == use


def test_each_row_is_converted_for_its_own_resource():
    uses = item("id,line,setup time (hours),units per hour\na,mixer,2,30\na,vat (2),2,4")["uses"]
    assert uses == {"mixer": {"setup_time": 120, "unit_time": 2}, "vat (2)": {"setup_time": 2, "unit_time": 0.25}}


@pytest.mark.parametrize(
    ("title", "figure", "period", "field", "value"),
    [
        ("holding cost (per year)", 730, "day", "holding_cost", 2),
        ("holding cost per year", 730, "week", "holding_cost", 14),
        ("holding cost (EUR/kg/year)", 24, "month", "holding_cost", 2),
        ("holding cost (% p.a.)", 36.5, "day", "holding_cost", 0.02),
        ("backlog cost (daily)", 9, "8h", "backlog_cost", 3),
        ("min stock cost (€ per case and week)", 84, "day", "min_stock_cost", 1),
        ("holding cost (per period)", 3, "week", "holding_cost", 3),
        ("min lot (cases)", 5, "day", "min_lot", 60),
        ("max stock (t)", 1.5, "day", "max_stock", 1500),
        ("safety stock (1000 units)", 2, "day", "min_stock", 2000),
        ("priority (1-5)", 2, "day", "priority", 2),
    ],
)
def test_costs_and_quantities_are_converted(title, figure, period, field, value):
    read = item(f"id,{title},unit cost (per 100),unit,units per case\na,{figure},2000,kg,12", period)
    assert (read[field], read["unit_cost"]) == (pytest.approx(value), 20)


@pytest.mark.parametrize(
    ("titles", "cause"),
    [
        ("oven setup time (hours),#", 'resource "oven" does not say what its capacity is counted in'),
        ("oven setup time (min),oven unit time (s)", 'resource "oven" does not say'),
        ("mixer setup time (days),#", 'cannot be converted to the min of resource "mixer"'),
        ("mixer rate,#", "does not say per how long"),
        ("mixer rate (per shift),#", "cannot be converted"),
        ("mixer unit time,mixer units per hour", "is a second column"),
        ("safety stock (days),#", "no quantity of an item"),
        ("min lot (pallets),#", 'a column "units per pallet"'),
        ("min lot (kg),max lot (l)", 'item "a" does not say how much that is'),
        ("max lot (per week),#", "is per week"),
        ("holding cost (%),unit cost", "does not say per how long"),
        ("holding cost (% per year),#", "is a share of the unit_cost"),
        ("holding cost (per shift),#", "the length of a shift is not known"),
        ("setup cost (per hour),#", "is per h"),
        ("setup cost (kEUR),#", "names no currency"),
        ("setup cost (EUR),holding cost (USD)", "Use one currency"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(titles, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        item(f"id,{titles}\na,1,2")


def test_a_resource_is_counted_in_its_unit_or_else_in_that_of_its_capacity():
    titles = "id,capacity (h/day),overtime (min),overtime cost (EUR/h),unit\n"
    figures = ("unit", "capacity", "overtime", "overtime_cost")
    assert [resource(titles + "m,8,30,90,min")[name] for name in figures] == ["min", 480, 30, 1.5]
    assert [resource(titles + "m,8,30,90,")[name] for name in figures] == ["h", 8, 0.5, 90]


@pytest.mark.parametrize(
    ("title", "period"), [("capacity (h/day)", "week"), ("capacity (h/week)", "day"), ("capacity (units/h)", "day")]
)
def test_a_capacity_for_another_span_than_the_period_is_refused(title, period):
    with pytest.raises(InputError, match="which is not one period"):
        resource(f"id,{title}\nm,8", period)


def test_a_config_converts_its_tables_and_takes_hours_units_and_families(tmp_path):
    (tmp_path / "lines.csv").write_text("id,unit,capacity,hours,hours sat\nmixer,min,480,06:00-14:00,06:00-10:00")
    (tmp_path / "items.csv").write_text(
        "id,Family,Remarks,Buyer,unit,units,mixer setup time (hours),holding cost (per year)\n"
        "a,Jam,2 labels,Retail,jar,case = 12; pallet = 480,1.5,730"
    )
    data = {"plant": {"id": "p"}, "tables": {"items": "items.csv", "resources": "lines.csv"}}
    settings = config_from(data, tmp_path / "plant.toml").settings
    read = settings.item["a"]
    assert (read.uses["mixer"].setup_time, read.holding_cost, read.family) == (90, 2, "Jam")
    assert (read.unit, read.units) == ("jar", {"case": 12, "pallet": 480})
    hours = settings.model_dump()["resources"][0]["hours"]
    assert (hours["fri"], hours["sat"]) == ("06:00-14:00", "06:00-10:00")


def test_hours_are_no_capacity():
    with pytest.raises(InputError, match="should be times of day"):
        resource("id,hours\nm,8")


WEEKS = [datetime(2026, 3, 2), datetime(2026, 3, 9)]
BOOK = {
    "Items": [["id", "units per case", "holding cost (per year)", "m setup time (h)"], ["a", 12, 365, 1.5]],
    "Resources": [["id", "capacity (min)", "hours"], ["m", 480, "06:00-14:00"]],
    "Demand": [["item", "Remarks", *WEEKS], ["a", "new", 1, 2]],
    "Stock": [["item", "on hand (cases)"], ["a", 2]],
    "By period": [["resource", "field", *WEEKS], ["m", "capacity (hours)", None, 4]],
}


def test_a_problems_workbook_converts_on_every_sheet():
    problem = Problem.read(read_problem(workbook(**BOOK), "p.xlsx"))
    (read,) = problem.items
    assert (read.holding_cost, read.uses["m"].setup_time, read.initial_stock) == (7, 90, 24)
    assert problem.resources[0].capacity == [480, 240]


def test_a_rows_unit_is_converted_or_refused():
    sheets = {"Demand": [["item", "UoM", *WEEKS], ["a", "cases", 1, 2]]}
    sheets["Stock"] = [["item", "on hand", "unit"], ["a", 2, "Case"], ["a", 5, "Each"]]
    (read,) = read_problem(workbook(**BOOK | sheets), "p.xlsx")["items"]
    assert (read["demand"], read["initial_stock"]) == ([12, 24], 29)
    sheets["Stock"].append(["a", 1, "Box"])
    with pytest.raises(InputError, match='"units per box"'):
        read_problem(workbook(**BOOK | sheets), "p.xlsx")


def test_a_problems_stock_is_only_what_can_be_used():
    stock = [["item", "on hand", "Status"], ["a", 40, "Available"], ["a", 500, "Blocked"]]
    assert read_problem(workbook(**BOOK | {"Stock": stock}), "p.xlsx")["items"][0]["initial_stock"] == 40
    with pytest.raises(InputError, match='not known what "Z9"'):
        read_problem(workbook(**BOOK | {"Stock": [*stock, ["a", 1, "Z9"]]}), "p.xlsx")


def test_a_setup_in_hours_leaves_room_for_390_in_480_minutes():
    sheets = {"Resources": [["id", "unit", "capacity"], ["m", "min", 480]], "Demand": [["item", 1], ["a", 470]]}
    sheets["Items"] = [["id", "m unit time", "m setup time (hours)"], ["a", 1, 1.5]]
    plan = solve(Problem.read(read_problem(workbook(**sheets), "p.xlsx")), engine="glpk")
    assert [lot.quantity for lot in plan.lots] == [390]


def test_a_resource_may_have_the_words_of_a_rate_in_its_id():
    assert item("id,high speed line unit time\na,2")["uses"] == {"high speed line": {"unit_time": 2}}


def test_numbered_periods_have_no_length_to_convert_to():
    with pytest.raises(InputError, match="the length of a period is not known"):
        read_problem(workbook(**BOOK | {"Demand": [["item", 1, 2], ["a", 1, 2]]}), "p.xlsx")


def test_a_problem_takes_names_and_families_and_its_workbook_keeps_them():
    data = {"periods": 1, "resources": [{"id": "m", "name": "Mixer"}]}
    data["items"] = [{"id": "a", "name": "Jam", "family": "Sweet", "demand": [1]}]
    assert Problem.read(data | {"name": "Week 10"}).name == "Week 10"
    assert Problem.read(read_problem(write_problem(Problem.read(data)), "p.xlsx")) == Problem.read(data)


@pytest.mark.parametrize(
    ("title", "value"), [("Famly", "Jam"), ("holding cots", ""), ("MOQ", "50"), ("Lot rule", "big")]
)
def test_a_column_that_may_be_a_rule_is_no_remark(title, value):
    with pytest.raises(InputError, match="is not a known field"):
        item(f"id,setup cost,{title}\na,1,{value}")


def test_all_faults_are_given_at_once():
    sheets = {
        "Items": [["id", "setup cots", "MOQ", "min lot"], ["a", 1, 1, "x"], ["b", 1, 1, "y"], ["a", 1, 1, 1]],
        "Resources": [["id", "capcity"], ["m", 1]],
    }
    with pytest.raises(InputError) as refusal:
        read_problem(workbook(**BOOK | sheets), "p.xlsx")
    assert re.findall(r'column \w: "(.*?)"', str(refusal.value)) == ["capcity", "setup cots", "MOQ", "a", "x", "y"]
