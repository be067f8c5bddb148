"""Columns that change what a row means, as ERPs export them."""

import re
from datetime import date

import pytest

from adapters.tables.options import ReadOptions, Unsettled
from adapters.tables.quantities import read_count, read_forecast, read_history, read_orders
from planner.model.errors import InputError
from planner.rolling.settings import ItemSettings

ITEMS = {
    "A": ItemSettings(id="A"),
    "B": ItemSettings(id="B"),
    "jam": ItemSettings(id="jam", unit="jar", units={"case": 12}),
    "milk": ItemSettings(id="milk", unit="kg"),
}
DAY = date(2026, 3, 4)


def table(read, text, **options):
    """In `text`, a slash between spaces ends a row, and @ is the date."""
    return read(text.replace(" / ", "\n").replace("@", str(DAY)).encode(), "f.csv", ITEMS, ReadOptions(**options))


def totals(read, text, **options):
    found = {}
    for row in table(read, text, **options).rows:
        found[row.item] = found.get(row.item, 0) + row.quantity
    return found


@pytest.mark.parametrize(
    ("text", "still_open", "past_demand"),
    [
        ("Item,Date,Qty,Status / A,@,100,Open / A,@,60,Cancelled / A,@,40,Closed", 100, 140),
        ("Artikel;Datum;Menge;Auftragsstatus / A;@;100;offen / A;@;60;Storniert / A;@;40;erledigt", 100, 140),
        ("Item,Date,Qty,Status / A,@,100,Pending Fulfillment / A,@,40,Pending Billing / A,@,9,Billed", 100, 149),
        ("Item,Date,Qty,Remark / A,@,100, / A,@,60,cancelled", 100, 100),
        ("Item,Date,Qty,Qty shipped to date / A,@,100,70", 30, 100),
        ("Product,Date,Qty,State / A,@,100,sale / A,@,60,cancel", 100, 100),
        ("Item,Date,Qty,State,Payment status / A,@,100,TX,Complete", 100, 100),
        ("Item,Date,Qty,Status / A,@,100, / A,@,60,Cancelled / A,,5,Void", 100, 100),
        ("Item,Date,Qty,Order status,Line status / A,@,100,Open,Open / A,@,60,Open,Canceled", 100, 100),
        ("Item,Date,Order Quantity,Open Quantity / A,@,100,30", 30, 100),
        ("Item,Date,Order Quantity,Open Quantity / A,@,100,-5 / A,@,10,10", 10, 110),
        ("Item,Date,Quantity,Quantity Shipped,Outstanding Quantity / A,@,100,70,30 / A,@,5,5,", 30, 105),
        ("Item number,Ship date,Quantity,Deliver remainder / A,@,100,30", 30, 100),
        ("Material;Datum;Auftragsmenge;Offene Menge / A;@;100;30", 30, 100),
        ("Item,Date,Qty,Qty Delivered,Qty Invoiced / A,@,100,70,20 / A,@,10,12,0", 30, 110),
        ("Item,Date,Qty,Despatched,Cancelled qty,Status / A,@,100,60,10,Part despatched", 30, 90),
        ("Item,Date,Qty,Deletion flag / A,@,100, / A,@,60,X", 100, 100),
        ("Item,Date,Qty,Closed / A,@,100,No / A,@,60,Yes", 100, 160),
        ("Item,Date,Qty,Open / A,@,100,1 / A,@,60,0", 100, 160),
        ("Item,Date,Qty,Reason for rejection / A,@,100, / A,@,60,Too expensive", 100, 100),
        ("Item,Date,Qty / A,@,30- / A,@,100", 70, 70),
        ("Item,Date,Qty,Document Type / A,@,100,Order / A,@,30,Return Order / A,@,500,Quote", 70, 70),
        ("Item,Date,Qty,Customer / A,@,60,x / A,@,40,y / A,,100,Total / ,,100,", 100, 100),
        ("Item,Date,Qty / A,@,60 / A,@,40 / A,,100 / Total A,,100", 100, 100),
        ("Item,Customer,@,2026-03-05 / A,x,1,2 / A,y,3,4 / A,,4,6", 10, 10),
        ("Item,Status,@,2026-03-05 / A,Open,1,2 / A,Cancelled,3,4", 3, 3),
        ("Item,Date,Qty,Delivery,Open value,Days open / A,@,100,80001234,250,3", 100, 100),
    ],
)
def test_what_is_open_and_what_was_demand(text, still_open, past_demand):
    assert totals(read_forecast, text) == {"A": still_open}
    assert totals(read_history, text) == {"A": past_demand}


SAP_STOCK = """Warehouse stocks
-------------------------------------------
| |Material|SLoc|Unrestricted|BUn|Blocked|
-------------------------------------------
| |A       |0001|   1.200,000|ST |500,000|
| |A       |0002|      40,000|ST |  0,000|
|*|A       |    |   1.240,000|ST |500,000|
| |B       |0001|       7,000|ST |  0,000|
|*|        |    |       7,000|ST |  0,000|
| |        |    |   1.247,000|ST |500,000|
-------------------------------------------
"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Item,Qty,Status / A,40,Available / A,500,Blocked / B,9,Quarantine", {"A": 40, "B": 0}),
        ("Material;Bestand;Bestandsart / A;40;frei verwendbar / A;5;Qualitätsprüfung / A;7;gesperrt", {"A": 40}),
        ("Item,On hand,Blocked / A,40,no / A,500,yes", {"A": 40}),
        ("Item,Available,Blocked qty / A,40,500 / B,,9", {"A": 40, "B": 0}),
        ("Item,Total stock,Blocked,In quality insp. / A,540,400,100", {"A": 40}),
        ("Item,On hand,Reserved,Available,Blocked / A,100,60,40,0", {"A": 100}),
        (SAP_STOCK, {"A": 1240, "B": 7}),
        ("Material,SLoc,Unrestricted,Blocked / A,1,30,5 / A,2,10,0 / * A,,40,5 / B,1,7,0 / *,,7,0 / ,,47,5", None),
        ("Material,SLoc,Unrestricted / A,1,30 / A,2,10 / A,*,40 / B,1,7 / B,*,7 / ,,47", None),
        ("Material,SLoc,Unrestricted / A,1,30 / A,2,10 / A,,40 / B,1,7 / B,,7 / ,,47", None),
        ("Item,Name,Qty / A,Total 0%,20 / A,Total 0%,20 / B,Plain,7", None),
        ("Item,Batch,Qty / A,1,40 / A,,40 / B,2,7 / B,,7", None),
        ("Item,Qty,Unit / A,40,kg / B,7,EA / ,40,kg / ,7,EA", None),
        ("Item,Qty,UoM / jam,5,CS / jam,10,Jar / milk,1.5,t / milk,500,g", {"jam": 70, "milk": 1500.5}),
        ("Item,Qty,Unit / A,5,EA / A,10,Pcs / B,2,Box", {"A": 15, "B": 2}),
        ("Item,Base unit,Qty,Sales unit / jam,jar,5,case", {"jam": 60}),
        ("Item,Stock (cases) / jam,5", {"jam": 60}),
    ],
)
def test_usable_stock(text, expected):
    assert totals(read_count, text) == (expected or {"A": 40, "B": 7})


@pytest.mark.parametrize(
    ("read", "text", "named", "flags", "expected"),
    [
        (read_forecast, "Item,Date,Qty,Status / A,@,9,Open / A,@,5,Z3", '"Z3"', {"take_status": "z3"}, 14),
        (read_forecast, "Item,Date,Qty,Status / A,@,9,Open / A,@,5,On hold", "On hold", {"skip_status": "on hold"}, 9),
        (read_history, "Item,Date,Qty,Status / A,@,9,Open / A,@,5,C", '"C"', {"shipped_status": "C"}, 14),
        (read_forecast, "Item,Date,Qty,Status / A,@,9,Open / A,@,5,", '"blank"', {"take_status": "blank"}, 14),
        (read_forecast, "Item,Date,Qty,Status / A,@,9,Open (held)", "held", {"ignore_columns": "status"}, 9),
        (
            read_forecast,
            "Item,Date,Qty,Status / A,@,9,Partially shipped",
            "open",
            {"take_status": "Partially shipped"},
            9,
        ),
        (read_forecast, "Item,Date,Qty,On hold / A,@,9, / A,@,5,Y", "On hold", {"skip_status": "Y"}, 9),
        (read_forecast, "Item,Date,Qty,Order type / A,@,9,OR / A,@,5,ZRE", "ZRE", {"skip_status": "ZRE"}, 9),
        (read_forecast, "Item,Date,Qty,Invoiced / A,@,9,4", "Invoiced", {"subtract_columns": "Invoiced"}, 5),
        (read_forecast, "Item,Date,Qty,Shipped / A,@,9,1 / A,@,5,0", "0 and 1", {"status_column": "Shipped"}, 5),
        (read_forecast, "Item,Date,Qty / A,@,9 / A,2026-03-05,-2", '"-2"', {"returns": "skip"}, 9),
        (read_count, "Item,Qty,Status / A,40,Available / A,5,Q2", '"Q2"', {"skip_status": "Q2"}, 40),
        (read_count, "Item,On hand,Blocked / A,540,500", "Blocked", {"subtract_columns": "Blocked"}, 40),
        (
            read_count,
            "Item,On hand,Qty held in QA hold / A,40,500",
            "QA",
            {"ignore_columns": "Qty held in QA hold"},
            40,
        ),
        (read_count, "Item,Qty,Unit / A,5,Box / A,10,Each", '"Box" and "Each"', {"units": "Box=12"}, 70),
        (read_count, "Item,Qty,Unit / A,5,Box / A,10,", '"Box"', {"units": "box=12"}, 70),
        (read_count, "Item,Qty,Unit / jam,2,Pallet", '"Pallet"', {"units": "pallet=480"}, 960),
        (read_count, "Item,Batch,Qty / A,1,20 / A,,20 / B,2,7", "sum of", {"ignore_columns": "Batch"}, 47),
        (read_count, "Item,Pack,Qty / jam,Case,5 / jam,Each,1", "Each", {"ignore_columns": "Pack"}, 6),
        (read_count, "Item,Bin,Qty / A,R1,5 / A,Quarantine,9", '"R1"', {"take_status": "R1"}, 5),
        (read_forecast, "Item,Past due,@ / A,5,9", "no date", {"ignore_columns": "Past due"}, 9),
        (read_count, "Item,Qty,Site / A,5,x / A,9,Total", "add up", {"ignore_columns": "Site"}, 14),
        (read_count, "Item,Date,Qty / A,@,6 / A,2026-03-01,5", "several", {"several_dates": "add"}, 11),
        (read_count, "Item,Ref,Date,Qty / A,x,@,6 / A,y,2026-03-01,5", "several", {"several_dates": "add"}, 11),
    ],
)
def test_doubt_is_refused_until_the_named_flag_settles_it(read, text, named, flags, expected):
    with pytest.raises(Unsettled, match=re.escape(named)) as refusal:
        table(read, text)
    assert all("--" + flag.replace("_", "-") in str(refusal.value) for flag in flags)
    assert sum(totals(read, text, **flags).values()) == expected


@pytest.mark.parametrize(
    ("read", "text", "flags", "message"),
    [
        (read_count, "Item,Qty / A,600 / ,500", {}, "the id is missing"),
        (read_count, "Item,Batch,Qty / A,1,600 / ,2,600", {}, "the id is missing"),
        (read_count, "Item,Qty / A,5", {"unit": "case"}, 'no size for the unit "case"'),
        (read_count, "Item,Qty / A,5", {"units": "case=0"}, "--units"),
        (read_count, "Item,Qty / A,5", {"skip_status": "Q"}, "--status-column"),
        (read_count, "Item,Qty,Blocked / A,5,0", {"subtract_columns": "Bloked"}, 'Did you mean "Blocked"'),
        (read_orders, "Item,Date,Qty / A,@,5", {}, "--order-column"),
        (read_orders, "Order,Item,Date,Qty / ,A,@,5", {}, "the order number is missing"),
        (read_orders, "Order,Item,Date,Qty / 1,A,@,5 / 2,A,@,", {}, "an open order has no quantity"),
        (read_orders, "Order,Item,Date,Qty / 4.5E+11,A,@,5", {}, "has rounded"),
    ],
)
def test_what_is_refused(read, text, flags, message):
    with pytest.raises(InputError, match=re.escape(message)):
        table(read, text, **flags)


def test_the_summary_says_what_was_left_out_in_the_plans_units():
    text = "Item,Date,Qty,Unit,Shipped,Status / jam,@,9,case,2,Open / jam,@,5,case,0,Cancelled / jam,@,-4,jar,,Open"
    read = table(read_forecast, text)
    assert [row.quantity for row in read.rows] == [80]
    assert read.left_out == '24 under "Shipped", 60 with the status "Cancelled", 4 returned'
    assert read.notes == ['Converted to the plan\'s units: "jam" at 12 to the "case".']
    assert table(read_count, SAP_STOCK).left_out == '500 under "Blocked"'


def test_a_date_whose_orders_are_all_cancelled_is_cleared():
    read = table(read_forecast, "Item,Date,Qty,Status / A,@,5,Cancelled / A,@,6,Closed / B,@,1,Open")
    assert read.rows == [("A", DAY, 0, None), ("B", DAY, 1, None)]


@pytest.mark.parametrize(
    ("header", "places", "times"),
    [
        ("Batch,Date", "123", [None] * 3),
        ("Batch,Counted", "123", [date(2026, 3, 3)] * 3),
        ("Warehouse,Date", "123", [date(2026, 3, 3)] * 3),
        ("Warehouse,Date", "111", [date(2026, 3, day) for day in (1, 2, 3)]),
    ],
)
def test_batches_add_up_and_recounts_do_not(header, places, times):
    rows = [f"A,{place},2026-03-0{n + 1},{(600, 600, 50)[n]}" for n, place in enumerate(places)]
    read = table(read_count, " / ".join([f"Item,{header},Qty", *rows]))
    assert [(row.date, row.quantity) for row in read.rows] == list(zip(times, (600, 600, 50), strict=True))


def test_orders_keep_their_numbers_and_statuses():
    text = (
        "Sales order,Item,Material,Despatch date,Qty,Open qty,Status / 007,10,A,@,100,30,Open / 007,20,A,@,5,0,Closed"
        " / 008,10,A,@,60,60,Cancelled / 009,10,B,@,40,,Shipped"
    )
    assert table(read_orders, text).rows == [
        ("A", DAY, 30, "007", None),
        ("A", DAY, 0, "008", "cancelled"),
        ("B", DAY, 0, "009", "shipped"),
    ]
    assert table(read_orders, "Ref,Item,Date,Qty / x,A,@,1", order_column="ref").rows == [("A", DAY, 1, "x", None)]


def test_a_return_lowers_its_own_order_first():
    read = table(read_orders, "Order,Item,Date,Qty / 1,A,@,20 / 2,A,@,50 / 1,A,@,-30")
    assert [(row.order, row.quantity) for row in read.rows] == [("1", 0), ("2", 40)]


def test_a_count_names_the_items_that_it_lists_with_no_quantity():
    assert table(read_count, "Item,Qty / A, / A,4 / B,").blank_items == ("B",)


@pytest.mark.parametrize(
    ("read", "title"),
    [(read_forecast, title) for title in ("Issued", "Livré", "Qty dlvd", "Completed", "Shipped today", "Qty to date")]
    + [(read_count, title) for title in ("Frozen", "Locked", "Out of date", "Blocked amount")],
)
def test_figures_that_could_be_a_part_of_the_quantity_are_asked_about(read, title):
    text = f"Item,Date,Qty,{title} / A,@,100,70 / B,@,50,0"
    with pytest.raises(Unsettled, match=f'--subtract-columns "{title}"'):
        table(read, text)
    assert totals(read, text, subtract_columns=title) == {"A": 30, "B": 50}
    assert totals(read, text, ignore_columns=title) == {"A": 100, "B": 50}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Item,Date,Qty,Line,Unit price,Weight,Delivery route,Deliver to / A,@,100,10,2,40,12,7", 100),
        ("Item,Date,Qty,Kostenstelle / A,@,100,4711", 100),
        ("Item,Date,Forecast,Actual / A,@,100,90", 100),
        ("Item,Date,Qty,Customer / A,@,100,Total Foods / A,@,60,Aldi", 160),
        ("Item,Date,Qty,Customer / A,@,60,Aldi / A,@,40,Aldi / A,@,100,Aldi Total", 100),
        ("Item,Date,Qty,Stage / A,@,100,Open / A,@,60,Complete", 100),
        ("Item,Date,Qty,Line cancelled / A,@,100,N / A,@,60,Y", 100),
        ("Item,Date,Qty,Is shipped / A,@,100,N / A,@,60,Y", 100),
        ("Item,Date,Qty,Date shipped / A,@,100, / A,@,60,@", 100),
        ("Item,Date,Qty,Open qty,Shipped on / A,@,100,30,@ / A,@,60,0,@", 30),
        ("Item,Date,Qty (000s) / A,@,1.5", 1500),
    ],
)
def test_other_systems_columns(text, expected):
    assert totals(read_forecast, text) == {"A": expected}


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (read_forecast, "Item,Date,Qty,Estado / A,@,100,Abierto / A,@,60,Cancelado"),
        (read_forecast, "Item,Date,Qty,Note / A,@,100, / A,@,60,cancelled by customer"),
        (read_forecast, "Item,Date,Qty,Invoiced / A,@,100,N / A,@,60,Y"),
        (read_forecast, "Item,Date,Qty,Customer / A,@,100,Aldi / A,@,100,Dim Sum"),
        (read_forecast, "Item,Key figure,@ / A,Forecast,100 / A,Stock,900"),
        (read_count, "Item,Qty,Location / A,40,Main / A,500,QUARANTINE-01"),
        (read_count, "Item,Qty,QC result / A,40,Pass / A,500,Fail"),
    ],
)
def test_rows_that_may_not_count_are_neither_added_nor_dropped_unasked(read, text):
    with pytest.raises(Unsettled):
        table(read, text)


def test_an_order_number_is_no_part_of_the_quantity():
    assert totals(read_orders, "Ref. A,Item,Due,Qty / 7,A,@,100", order_column="Ref. A") == {"A": 100}
