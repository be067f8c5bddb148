"""Reading what lots have made."""

from datetime import datetime

import pytest

from adapters.tables.options import ReadOptions
from adapters.tables.production import read_production
from planner.model.errors import InputError
from tests.support.samples.plants import item, settings

LOT = "north-2026-03-02-A"


def read(text, **options):
    items = settings(items=[item("A", unit="cup", units={"case": 12})]).item
    return read_production(text.replace("@", LOT).encode(), "f.csv", items, ReadOptions(**options)).rows


@pytest.mark.parametrize(
    ("text", "options", "made", "done"),
    [
        ("Lot,Made\n@,180", {}, 180, False),
        ("Monday\nitem,quantity,lot,Produced,Done\nA,200,@,180,x\nA,5,other,,\nTotal,205,,180,", {}, 180, True),
        ("Lot;Yield;Scrap;Status\n@;1.180,5;20;In progress", {}, 1180.5, False),
        ("Lot,Made,Scrap\n@,180,20", {"subtract_columns": "Scrap"}, 160, False),
        ("Lot,Made,Scrap\n@,180,20", {"ignore_columns": "Scrap"}, 180, False),
        ("Lot,Made,Status\n@,180,S9", {"shipped_status": "S9"}, 180, True),
        ("Lot,Made,UoM\n@,15,Cases", {}, 180, False),
        ("Lot,Made,Done\n@,100,no\n@,180,yes", {"several_dates": "add"}, 280, True),
        ("Lot,Made\n@,180\n@,100", {"several_dates": "latest"}, 180, False),
        ("a,b\n@,180", {"lot_column": "a", "quantity_column": "b"}, 180, False),
    ],
)
def test_a_lots_total_and_whether_it_is_done(text, options, made, done):
    assert read(text, **options) == [(LOT, made, done, None)]


def test_the_latest_report_stands_with_its_time():
    rows = read("Lot,Made,Reported at\n@,90,2026-03-02 15:00\n@,100,2026-03-02 14:00", several_dates="latest")
    assert rows == [(LOT, 90, False, datetime.fromisoformat("2026-03-02T15:00"))]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("item,period,quantity,lot\nA,2026-03-02,200,@", "no column for the quantity made.*--quantity-column"),
        ("Item,Made\nA,180", "no column for the lot.*--lot-column"),
        ("Lot,Made,Status\n@,180,S9", 'row 2, column C: "S9" is not a known status'),
        ("Lot,Made,Scrap\n@,180,20", "--subtract-columns"),
        ("Lot,Made\n@,100\n@,180", "--several-dates add or --several-dates latest"),
        ("Lot,Made,Done\n@,,yes", "done, but has no quantity"),
        ("Lot,Made\n@,-5", "is not between 0 and"),
        ("Lot,Made\n,5", "the id is missing"),
        ("Lot,Made,Unit\n@,5,pallet", 'no size for the unit "pallet"'),
        ("Lot,Made,As of\n@,5,2026-03-02", "has no time of day"),
        ("Lot,Made\n", "no quantities"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
