"""Past demand from files. They are sent on Wednesday 4 March 2026, at 18:00."""

import pytest

from adapters.tables.options import ReadOptions
from adapters.tables.sending.outgoing import file_messages
from planner.model.errors import InputError
from tests.support.samples.plants import at, item, settings

ITEMS = [item("A", units={"case": 12}, unit="jar"), item("B")]


def send(text, period="day", replace=False, max_bytes=10**6, **options):
    plant = settings(items=ITEMS, plant={"period": period})
    where = {"items": plant.item, "zone": plant.calendar.zone, "calendar": plant.calendar, "now": at("4 18:00")}
    how = {"options": ReadOptions(**options), "replace": replace, "max_bytes": max_bytes}
    return file_messages("actuals", text.replace(" / ", "\n").encode(), "f.csv", **where, **how)


def rows(outgoing):
    """Item, day of the month, quantity and forecast."""
    found = (row for payload in outgoing.payloads for row in payload["demand"])
    return sorted((row["item"], int(row["due"][8:10]), row["quantity"], row.get("forecast")) for row in found)


@pytest.mark.parametrize(
    "text",
    [
        "Item,Date,Qty / A,2026-03-02,24 / A,2026-03-03,0 / B,2026-03-03,5",
        "SKU,2026-03-02,2026-03-03 / A,24,0 / B,,5",
        "Date,A,B / 2026-03-02,24, / 2026-03-03,0,5",
        "Artikel;Datum;Absatz;Einheit / A;02.03.2026;2;case / A;03.03.2026;0;jar / B;03.03.2026;5;",
        "Order,Item,Due,Ordered qty,Delivered,Open qty,Status / 1,A,2026-03-02,20,20,0,Closed / "
        "2,A,2026-03-02,6,1,5,Partially shipped / 2,A,2026-03-02,-2,0,0,Open / 3,A,2026-03-03,70,0,0,Cancelled / "
        "4,B,2026-03-03,5,5,0,Delivered / 5,B,2026-03-05,9,0,9,Open / 6,B,2024-03-05,9,9,0,Closed",
    ],
)
def test_each_layout_gives_what_was_asked(text):
    assert rows(send(text)) == [("A", 2, 24, None), ("A", 3, 0, None), ("B", 3, 5, None)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Item,Date,Forecast,Actual / A,2026-03-01,12,24 / A,2026-03-02,36, / A,2026-03-03,,0 / A,2026-03-04,9,", {}),
        ("Item,Date,Sales,Forecast qty / A,2026-03-01,2,1 / A,2026-03-02,0,3 / A,2026-03-03,0,", {"unit": "case"}),
        ("Item,Date,Qty,S&OP / A,2026-03-01,24,12 / A,2026-03-02,0,36 / A,2026-03-03,0,", {"forecast_column": "S&OP"}),
        ("Item,Type,2026-03-01,2026-03-02,2026-03-03,2026-03-04 / A,Actual,24,,0, / A,Forecast,12,36,,9", {}),
        ("Item,,2026-03-01,2026-03-02,2026-03-03 / A,Actual,24,,0 / A,Forecast,12,36,", {}),
        (
            "Item,Key figure,2026-03-01,2026-03-02,2026-03-03 / A,Sales,24,0,0 / A,Fcst,12,36, / A,Budget,7,7,7",
            {"skip_status": "Budget"},
        ),
        (
            "Item,Date,Qty,Forecast,Status / A,2026-03-01,20,12,Closed / A,2026-03-01,4,12,Closed / "
            "A,2026-03-02,8,36,Cancelled / A,2026-03-03,0,,Closed",
            {"several_dates": "latest"},
        ),
    ],
)
def test_a_forecast_goes_with_its_row_and_is_never_demand(text, options):
    outgoing = send(text, **options)
    assert rows(outgoing) == [("A", 1, 24, 12), ("A", 2, 0, 36), ("A", 3, 0, None)]
    assert "24 in all, asked 2026-03-01 to 2026-03-03, 2 with a forecast" in outgoing.summary


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Item,Date,Forecast / A,2026-03-02,5", "found no column for the actual demand"),
        ("Item,Date,Actual,Forecast / A,2026-03-02,,5", "nothing of what was really asked"),
        ("Item,Date,Qty,Forecast / A,2026-03-02,1,-5", 'row 2, column D: "-5" is negative'),
        ("Item,Date,Qty,Forecast / A,2026-03-02,1,5 / A,2026-03-02,2,5", "--several-dates latest"),
        ("Item,Type,2026-03-02 / A,Actual,1 / A,Forecast,2 / A,Budget,3", 'what "Budget" under "Type" means'),
        ("Item,Date,Qty / A,2026-02-02,7 / A,2026-02-09,7 / A,2026-02-23,7", "--span week or --span day"),
        ("Item,Date,Qty / A,2025-11-30,7 / A,2025-12-31,7 / A,2026-01-31,7", "--span month or --span day"),
        ("Item,Date,Qty / A,2026-03-05,7", "no actuals that the service can use. Rows still to come: 1 row"),
        ("Item,Date,Qty / Z,2026-03-02,7", "none of its items is in the config"),
    ],
)
def test_a_file_that_would_teach_something_false_is_refused(text, cause):
    with pytest.raises(InputError) as refusal:
        send(text)
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "period", "note"),
    [
        ("A,2026-03-02,1 / A,2025-03-02,30", "day", "since 366 periods are kept: 1 row for 1 item, 30 in all"),
        ("A,2026-W09,70 / A,2026-W10,30", "day", "for a span that is not over: 1 row for 1 item, 30 in all"),
        ("A,2026-03-04,1", "day", "The period 2026-03-04 is not over"),
        ("A,2026-01-02,1 / A,2026-03-02,1", "day", "no row between 2026-01-02 and 2026-03-02"),
        ("A,2026-02-19,1 / A,2026-02-20,1 / A,2026-03-01,1", "week", "only part of the period 2026-02-16"),
        ("A,2026-03-02,1", "8h", "no time of day"),
        ("A,2026-03-02,1", "day", 'no row for 1 item: "B"'),
    ],
)
def test_what_is_left_out_or_assumed_is_said(text, period, note):
    assert note in " ".join(send(f"Item,Date,Qty / {text}", period).notes)


def test_a_blank_that_is_taken_for_0_is_named():
    notes = send("Item,Date,Actual,Forecast / A,2026-03-02,1,2 / B,2026-03-02,,2").notes
    assert "Took 0 as asked beside 1 forecast with no actual: row 3." in notes


def test_a_week_is_spread_with_its_forecast():
    (payload,) = send("Item,Week,Actual,Forecast / A,2026-W09,70,63", replace=True).payloads
    assert payload["demand"] == [
        {"item": "A", "due": "2026-02-23", "until": "2026-03-01", "quantity": 70, "forecast": 63}
    ]
    assert payload["replaces"] == {"from": "2026-02-23", "to": "2026-03-01"}


def test_the_parts_of_a_file_replace_its_dates_and_no_others():
    text = "Item,Date,Qty / A,2026-02-20,1 / A,2026-02-24,2 / B,2026-03-01,3"
    assert "replaces" not in send(text).payloads[0]
    parts = send(text, replace=True, max_bytes=470).payloads
    assert [(part["replaces"]["from"], part["replaces"]["to"]) for part in parts] == [
        ("2026-02-20", "2026-02-23"),
        ("2026-02-24", "2026-02-28"),
        ("2026-03-01", "2026-03-01"),
    ]
