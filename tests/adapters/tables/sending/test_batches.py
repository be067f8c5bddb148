"""Stock files by batch, with the dates on which each expires or becomes available."""

from datetime import date, datetime

import pytest

from adapters.tables.sending.flags import Flags
from adapters.tables.sending.outgoing import flagged_messages
from planner.model.errors import InputError
from tests.support.samples.plants import at, item, settings
from tests.support.samples.workbooks import workbook


def outgoing(content, **flags):
    data, plant = content if isinstance(content, bytes) else content.encode(), settings(items=[item("A"), item("B")])
    return flagged_messages(Flags(kind="inventory", **flags), data, "f.csv", plant, at("2 12:00"))


def batches(content, **flags):
    (payload,) = outgoing(content, **flags).payloads
    return [(row["on_hand"], row.get("expires"), row.get("available")) for row in payload["stock"]]


@pytest.mark.parametrize(
    "title", ["expires", "Expiry", "Best before", "BBD", "SLED/BBD", "Use by", "MHD", "Exp. date", "LOT_EXPIRE_DT"]
)
def test_an_expiry_is_known_by_its_heading(title):
    assert batches(f"Item;Batch;{title};Qty\nA;1;14.03.2026;5\nA;2;;7") == [(5, "2026-03-14", None), (7, None, None)]


@pytest.mark.parametrize(
    "nothing",
    ["9999-12-31", "31.12.9999", "12/31/9999", "00.00.0000", "0000-00-00", "99991231", "-", "1900-01-01", "0"],
)
def test_a_placeholder_is_no_date(nothing):
    assert batches(f"item,qty,expiry,available from\nA,5,{nothing},{nothing}") == [(5, None, None)]


def test_a_workbook_has_dates_and_placeholders_of_its_own():
    rows = [["A", 5, datetime(2026, 3, 14, 23, 59)], ["A", 6, date(9999, 12, 31)], ["B", 7, "02/2027"]]
    expected = [(5, "2026-03-14", None), (6, None, None), (7, "2027-02-28", None)]
    assert batches(workbook(Stock=[["item", "qty", "Best before"], *rows])) == expected


def test_any_date_in_the_file_settles_the_order_of_all():
    assert batches("item,qty,expiry,available\nA,5,04/05/2026,03/13/2026") == [(5, "2026-04-05", "2026-03-13")]
    (payload,) = outgoing("item,counted,qty,expiry\nA,02/03/2026,5,13/03/2026").payloads
    assert payload["as_of"] == "2026-03-02T00:00:00Z"
    with pytest.raises(InputError, match=r"row 2, column C.*--date-order dmy"):
        outgoing("item,qty,expiry\nA,5,04/05/2026")


def test_stock_on_hold_with_a_date_is_on_its_way():
    text = (
        "item,batch,qty,status,expiry,available from\n"
        "A,1,1,Released,2026-03-01,\nA,2,2,Released,2026-03-02,\nA,3,4,QA hold,2026-04-01,2026-03-05\n"
        "A,4,8,QA hold,2026-04-01,\nA,5,16,Damaged,2026-04-01,2026-03-05\nB,6,32,QA hold,2026-04-01,2026-02-27"
    )
    assert batches(text) == [
        (1, "2026-03-01", None),
        (2, "2026-03-02", None),
        (4, "2026-04-01", "2026-03-05"),
        (0, None, None),
    ]
    sent = outgoing(text)
    assert "7 in all, of which 1 expired and 4 not yet available" in sent.summary
    assert '8 with the status "QA hold"' in sent.summary
    assert '16 with the status "Damaged"' in sent.summary
    assert any(note.startswith("Left out 32 that is still on hold") for note in sent.notes)
    assert any(note.endswith('awaited of earlier lots: "A".') for note in sent.notes)


def test_beside_a_column_of_held_stock_the_date_is_for_that_part():
    text = "item,Unrestricted,Quality inspection,Damaged,Hold until\nA,10,20,5,2026-03-04\nB,,30,,2026-03-05\nB,7,9,,"
    assert batches(text) == [(10, None, None), (20, None, "2026-03-05"), (30, None, "2026-03-06"), (7, None, None)]
    assert '9 under "Quality inspection"' in outgoing(text).summary


def test_the_date_of_the_next_delivery_does_not_hold_back_the_stock_on_hand():
    assert batches("item,on hand,on order,ETA\nA,5,90,2026-03-09") == [(5, None, None)]
    moving = "item,qty,status,ETA\nA,5,Available,\nA,90,In transit,2026-03-09"
    assert batches(moving) == [(5, None, None), (90, None, "2026-03-09")]


@pytest.mark.parametrize(
    ("titles", "cells", "reason"),
    [
        ("expires", "Y", "holds no dates"),
        ("expiry", "12", "holds no dates"),
        ("QA release", "OK", "holds no dates"),
        ("Earliest expiry,Latest expiry", "2026-03-03,2026-04-01", "only a part"),
        ("on order,Available date", "90,2026-03-09", 'under "on order"'),
        ("Price valid until,Certificate expiry", "2026-03-01,2026-03-01", None),
    ],
)
def test_a_column_that_does_not_date_the_rows_stock_is_passed_over(titles, cells, reason):
    text = f"item,on hand,{titles}\nA,5,{cells}"
    assert batches(text) == [(5, None, None)]
    notes = [note for note in outgoing(text).notes if "is not read" in note]
    assert reason in notes[0] if reason else not notes


@pytest.mark.parametrize("slip", ["03/27", "#N/A", "31 Febr 2026", "30.02.2026"])
def test_a_column_of_dates_that_cannot_be_read_is_refused(slip):
    with pytest.raises(InputError, match="row 2, column C"):
        outgoing(f"item,qty,expiry\nA,5,{slip}")


def test_a_doubt_names_the_flag_that_settles_it():
    text = "item,qty,Sell by,Use by,Ripe\nA,5,2026-03-10,2026-03-14,2026-03-04"
    with pytest.raises(InputError, match="--expires-column"):
        outgoing(text)
    assert batches(text, expires_column="Sell by", available_column="Ripe") == [(5, "2026-03-10", "2026-03-04")]
    with pytest.raises(InputError, match=r"row 2, column C.*is not a date"):
        outgoing("item,qty,expiry\nA,5,14.03.2206")
    assert batches("item,qty,expiry\nA,5,soon", ignore_columns="expiry") == [(5, None, None)]


def test_the_batches_of_an_item_stay_in_one_part():
    rows = "".join(f"{name},{day},2026-04-{day:02}\n" for day in range(1, 11) for name in "AB")
    parts = outgoing(f"item,qty,expiry\n{rows}").cut(1000)
    assert [[row["item"] for row in part["stock"]] for part in parts] == [["A"] * 10, ["B"] * 10]
