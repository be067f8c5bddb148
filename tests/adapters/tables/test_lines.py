"""Routes, carry-over and changeovers from tables. Expected values are worked out by hand."""

import io
from datetime import UTC, date, datetime

import openpyxl
import pytest

from adapters.config.loading import config_from
from adapters.config.oddities import oddities
from adapters.tables.forms import write_problem
from adapters.tables.problem_book import read_problem
from planner.model.errors import InputError
from planner.model.problem import Problem
from tests.support.processes.commands import invoke
from tests.support.samples.workbooks import workbook

RESOURCES = [{"id": "jars-1", "unit": "min", "capacity": 480}, {"id": "jars-2", "unit": "h", "capacity": 8}]
ITEMS = [
    {"id": "0042", "family": "plain", "unit": "jar", "units": {"case": 12}, "holding_cost": 1},
    {"id": "0043", "family": "nuts", "holding_cost": 1},
    {"id": "0044", "holding_cost": 1},
    {"id": "0045", "holding_cost": 1},
]


@pytest.fixture
def load(tmp_path):
    def load(*, named=None, data=None, **files):
        tables = {}
        for key, content in files.items():
            tables[key] = named or f"{key}.{'csv' if isinstance(content, str) else 'xlsx'}"
            (tmp_path / tables[key]).write_bytes(content.encode() if isinstance(content, str) else content)
        plant = {"plant": {"id": "north", "timezone": "UTC"}, "resources": RESOURCES, "items": ITEMS, "tables": tables}
        return config_from(plant | (data or {}), tmp_path / "plant.toml")

    return load


def rules(config):
    return {
        (line.id, rule.from_, rule.to): (rule.time, rule.cost)
        for line in config.settings.resources
        for rule in line.changeovers
    }


def refusal(load, **files):
    with pytest.raises(InputError) as caught:
        load(**files)
    return str(caught.value)


def test_routes_have_a_row_for_each_resource_and_are_converted(load):
    table = """item,route,resource,units per hour,setup time (min),unit cost,min lot (cases)
        0042,fast,jars-1,120,30,,
        0042,both,jars-1,60,,0.5,10
        0042,both,jars-2,4,30,,
        0042,bought,,,,3,"""
    assert [route.model_dump() for route in load(routes=table).settings.item["0042"].routes] == [
        {"id": "fast", "uses": {"jars-1": {"unit_time": 0.5, "setup_time": 30}}},
        {
            "id": "both",
            "uses": {"jars-1": {"unit_time": 1, "setup_time": 0}, "jars-2": {"unit_time": 0.25, "setup_time": 0.5}},
            "unit_cost": 0.5,
            "min_lot": 120,
        },
        {"id": "bought", "uses": {}, "unit_cost": 3},
    ]


def test_routes_may_have_their_times_across(load):
    routes = load(routes="item,route,jars-1 unit time,jars-2 unit time\n0042,1,2,\n0042,2,,3").settings.items[0].routes
    assert [(way.id, {line: use.unit_time for line, use in way.uses.items()}) for way in routes] == [
        ("1", {"jars-1": 2}),
        ("2", {"jars-2": 3}),
    ]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("item,resource,unit time\n0042,jars-1,1", 'there is no column "route"'),
        ("item,route,resource,unit time\n42,a,jars-1,1", 'row 2, column A: "42" is not among the items. Did you'),
        ("item,route,resource,unit time\n0042,a,jar-1,1", 'column C: "jar-1" is not among the resources. Did you'),
        ("item,route,resource,unit time\n0042,a,,1", 'row 2, column D: "1" is a time on no resource'),
        ("item,route,resource,unit time\n0042,a,jars-1,-1", 'row 2, column D: "-1" should not be negative'),
        ("item,route,resource\n0042,a,jars-1\n0042,a,jars-1", 'row 3, column B: "a" is repeated'),
        ("item,route,resource,min lot\n0042,a,jars-1,5\n0042,a,jars-2,6", '"6" differs from "5" in row 2'),
        ("item,route,holding cost\n0042,a,1", 'column C: "holding cost" is the same on every route'),
        ("item,route,min lot,max lot\n0042,a,9,3", 'on route "a", min_lot 9 is above max_lot 3'),
    ],
)
def test_a_fault_in_routes_is_named(load, table, words):
    assert words in refusal(load, routes=table)


def test_routes_among_the_items_are_not_taken_for_one_way(load):
    table = "id,route,resource,unit time\na,fast,jars-1,1\na,slow,jars-2,2"
    assert 'row 3, column B: "slow" is a second route of its item' in refusal(load, items=table)


def test_a_resources_table_has_carry_over_by_weekday_and_how_the_line_stands(load):
    table = "id,capacity,Carry-over,carry over mon,set up for,set up for route\nvat,480,yes,no,0042,a"
    line = load(resources=table, routes="item,route,resource\n0042,a,vat").settings.resource["vat"]
    assert [line.carries_over_on(day) for day in range(7)] == [False] + [True] * 6
    assert (line.set_up_for.item, line.set_up_for.route) == ("0042", "a")
    assert '"maybe" should be yes or no' in refusal(load, resources="id,carry over\nvat,maybe")
    assert 'Did you mean "carry_over"?' in refusal(load, resources="id,capacity,cary over\nvat,1,yes")


WASH = {("jars-1", "nuts", "plain"): (60, 0), ("jars-1", "plain", "nuts"): (15, 0)}


@pytest.mark.parametrize(
    "table",
    [
        "resource,from,to,time\njars-1,nuts,plain,60\njars-1,plain,nuts,15",
        "Washes\nLine;From family;To family;Hours;Note\njars-1;nuts;plain;1;wet\njars-1;plain;nuts;0,25;",
        "JARS-1\nfrom,to,time (h)\nnuts,plain,1\nplain,nuts,0.25",
        "jars-1,plain,nuts\nplain,,15\nnuts,60,",
        "Jars 1 (Min),Plain,NUTS,Total\nplain,,15,15\nNuts,60,,60\nTotal,60,15,75",
        "Changeovers on jars-1 in hours\n\n,plain,nuts\nplain,-,0.25\nnuts,1,x",
        "jars-1: from \\ to (s),plain,nuts\nplain,,900\nnuts,3600,",
        "jars-1 to \\ from,plain,nuts\nplain,,60\nnuts,15,",
        "line,from,plain,nuts\njars-1,plain,,15\njars-1,nuts,60,",
        "jars-1,,,\n,,To,\n,,plain,nuts\nFrom,plain,,15\n,nuts,60,",
        "jars-1,plain,nuts,Notes\nplain,,0.25,rinse\nnuts,1,,\n\nAll times in hours",
    ],
)
def test_lists_and_grids_give_the_same_rules(load, table):
    assert rules(load(changeovers=table)) == WASH


def test_grids_for_several_lines_stand_one_below_another_even_where_families_are_numbers(load):
    table = "jars-1 (min),0044,0045\n0044,,44\n0045,30,\n\njars-2,0044,0045\n0044,,90\n\nCost\n,0044,0045\n0045,7,"
    assert rules(load(changeovers=table)) == {
        ("jars-1", "0044", "0045"): (44, 0),
        ("jars-1", "0045", "0044"): (30, 0),
        ("jars-2", "0044", "0045"): (1.5, 0),
        ("jars-2", "0045", "0044"): (0, 7),
    }


def test_a_file_or_a_sheet_may_name_the_lines(load):
    assert rules(load(changeovers=",plain,nuts\nplain,,15\nnuts,60,", named="washes_jars-1.csv")) == WASH
    book = workbook(**{"Changeovers jars-1, jars-2": [["from/to (min)", "*"], ["nuts", 30]], "Notes": [["a", "b"]]})
    assert rules(load(changeovers=book)) == {("jars-1", "nuts", "*"): (30, 0), ("jars-2", "nuts", "*"): (0.5, 0)}


def test_a_blank_takes_the_star_of_its_own_grid(load):
    table = "jars-1 time,plain,*\nnuts,60,40\n*,,10\n\ncost (EUR),0044,*\n*,99,5"
    line = load(changeovers=table).settings.resource["jars-1"]
    pairs = [("nuts", "plain"), ("nuts", "0044"), ("nuts", "0045"), ("plain", "0044"), ("plain", "nuts")]
    assert [line.changeover(*pair) for pair in pairs] == [(60, 5), (40, 99), (40, 5), (10, 99), (10, 5)]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("jars-1,plain,nuts\nplain,,X\nnuts,60,", 'row 2, column C: "X" is not a number'),
        ("jars-1,plain,nuts\nplain,,15 min\nnuts,60,", "A unit goes in the heading"),
        ("jars-1,plain,nuts\nplain,,-5", 'row 2, column C: "-5" should not be negative'),
        ("jars-1,plain,plain\nnuts,1,2", 'row 1, column C: "plain" is repeated'),
        ("jars-1,plain\nnuts,1\nnuts,2", 'row 3, column B: the time from "nuts" to "plain" on "jars-1" is repeated'),
        ("jars-1,plain,,nuts\nplain,,5,", 'row 2, column C: "5" has no heading above it'),
        ("jars-1,plain\nnuts,1\n\njars-3,plain\nnuts,2", 'row 4, column A: "jars-3" names no resource. Did you mean'),
        ("from \\ to,plain\nnuts,1", "nothing says which resource"),
        ("jars-1 to/from,plain\nnuts,1", "leaves in doubt which way the grid goes"),
        ("jars-1 (shifts),plain\nnuts,1", "is in shift, which cannot be converted"),
        ("jars-1 cost (1000 EUR),plain\nnuts,1", "Give the cost in whole currency"),
        ("jars-1 cost,plain\nnuts,1\n\njars-2,plain\nnuts,1", "row 4: this grid follows one of costs"),
        ("jars-1\nnuts,60,15", 'row 2, column A: "nuts" has no headings above it'),
        ("resource,from,to,tiem\njars-1,nuts,plain,1", 'Did you mean "time"?'),
        ("resource,from,to,time\njar-1,nuts,plain,1", 'row 2, column A: "jar-1" is not among the resources'),
        ("resource,from,to,time\njars-1,nuts,plain,", "row 2: it has no time and no cost"),
        ("jars-1,plain,44\nnuts,5,5", 'row 1, column C: "44" has lost the zeros of "0044"'),
        ("jars-1,plain,nuts\n,5,5", 'row 2, column B: "5" stands under the family "plain"'),
        ("jars-1,plain\nnuts,1\n\ncartoner,nuts\nplain,2", "row 4: nothing says which resource"),
        ("a,b\nc,d", "it has no changeovers"),
    ],
)
def test_a_fault_in_changeovers_is_named(load, table, words):
    assert words in refusal(load, changeovers=table)


def test_what_can_never_apply_is_pointed_out(load):
    routes = "item,route,resource,unit time,min lot\n0042,a,jars-1,1,\n0042,b,jars-2,1,9\n0043,a,jars-1,1,"
    config = load(routes=routes, changeovers="jars-1 cost,plain\nnuts,5\n\ntime,nutz\nplain,60")
    found = list(oddities(config.settings, datetime(2026, 3, 2, tzinfo=UTC)))
    assert found[0].endswith('with "nutz" can never apply: no item has that family. Did you mean "nuts"?')
    assert found[1].startswith('item "0042" on route "b" can never be made: its smallest lot, 9 (min_lot)')
    assert not any("used by no item" in oddity for oddity in found)


def test_a_sheet_of_changeovers_that_the_config_does_not_name_is_pointed_out(load):
    book = workbook(Items=[["id", "holding cost"], ["a", 1]], Changeovers=[["jars-1", "a"], ["*", 5]])
    (warning,) = load(items=book).unread
    assert warning == 'the sheet "Changeovers" of items.xlsx is not read. Name that file as tables.changeovers.'


PROBLEM = {
    "periods": 2,
    "resources": [
        {
            "id": "jars-1",
            "capacity": [100, 90],
            "carry_over": [True, True],
            "set_up_for": {"item": "hazelnut"},
            "changeovers": [{"from": "nuts", "to": "*", "time": 30, "cost": 7}],
        },
        {"id": "jars-2", "capacity": 20},
    ],
    "items": [
        {
            "id": "plain",
            "demand": [0, 100],
            "holding_cost": 50,
            "routes": [
                {"id": "fast", "uses": {"jars-1": {"unit_time": 1, "setup_time": 10}}},
                {"id": "slow", "uses": {"jars-2": {"unit_time": 1}}, "unit_cost": [1, 2]},
            ],
        },
        {"id": "hazelnut", "family": "nuts", "demand": [40, 0], "uses": {"jars-1": {"unit_time": 1, "setup_time": 5}}},
    ],
}


def test_a_problem_comes_back_from_its_workbook():
    problem = Problem.read(PROBLEM)
    assert Problem.read(read_problem(write_problem(problem), "book.xlsx")) == problem


def test_a_workbook_has_carry_over_by_weekday_and_a_routes_blank_is_its_items():
    days = [date(2026, 3, 1), date(2026, 3, 2)]
    book = workbook(
        Items=[["id", "setup cost"], ["a", 9]],
        Resources=[["id", "capacity", "carry over", "carry over mon"], ["vat", 10, True, False]],
        Routes=[["item", "route", "resource", "unit time"], ["a", "x", "vat", 1]],
        Demand=[["item", *days], ["a", 1, 1]],
        **{"By period": [["item", "route", "field", *days], ["a", "x", "setup cost", None, 4]]},
    )
    problem = Problem.read(read_problem(book, "book.xlsx"))
    assert (problem.resources[0].carry_over, problem.items[0].routes[0].setup_cost) == ([True, False], [9, 4])


def test_solve_prints_and_exports_each_lines_run_order(tmp_path):
    # Day 2 needs all 90 minutes for plain, so the wash and the setup end day 1. The last 10 go the slow way.
    (book := tmp_path / "book.xlsx").write_bytes(write_problem(Problem.read(PROBLEM)))
    screen = invoke("solve", book, "--engine", "glpk", "--export", tmp_path / "plan.csv").stdout
    lines = [" ".join(line.split()) for line in screen.splitlines()]
    assert {"plain (fast) · 90", "plain (slow) · 10", "changeovers 7.00", "total 27.00"} <= set(lines)
    assert lines[lines.index("Run order of jars-1") + 2 :][:3] == [
        "1 1 hazelnut 40 · · 40 carried over",
        "1 · plain (fast) · 30 10 · setup ahead",
        "2 1 plain (fast) 90 · · 90 carried over",
    ]
    assert (tmp_path / "plan.csv").read_text("utf-8-sig").splitlines() == [
        "item,period,quantity,route,resource,position,note",
        "hazelnut,1,40,,jars-1,1,",
        "plain,1,0,fast,jars-1,,setup ahead",
        "plain,2,10,slow,,,",
        "plain,2,90,fast,jars-1,1,",
    ]
    invoke("solve", book, "--engine", "glpk", "--export", tmp_path / "plan.xlsx")
    sheets = openpyxl.load_workbook(io.BytesIO((tmp_path / "plan.xlsx").read_bytes()))
    assert list(sheets["Run order"].values)[2] == (
        "jars-1",
        1,
        None,
        "plain",
        "fast",
        None,
        None,
        30,
        10,
        None,
        "setup ahead",
    )
    assert list(sheets["Lots by period"].values)[1] == ("plain", None, 100)


def test_a_folder_of_tables_is_a_problem_that_an_export_never_overwrites(tmp_path):
    (tmp_path / "items.csv").write_text("id,setup cost\na,5")
    (tmp_path / "Demand.CSV").write_text("item,1,2\na,3,0")
    (tmp_path / "other.csv").write_bytes(b"\0")
    assert "no plan costs less than 5.00" in invoke("solve", tmp_path).stdout
    with pytest.raises(InputError, match="would overwrite the problem"):
        invoke("solve", tmp_path, "--export", tmp_path / "items.csv")
