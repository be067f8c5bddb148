import io
import re
import zipfile
from datetime import UTC, date, datetime
from pathlib import Path

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.tables.options import ReadOptions, Unsettled
from adapters.tables.quantities import Quantity, read_count, read_forecast
from planner.model.errors import InputError
from tests.needs import need_shared
from tests.support.samples.workbooks import workbook

ITEMS = {"0042", "Käse", "=1+1"}
MARCH_4, MARCH_14 = date(2026, 3, 4), date(2026, 3, 14)
CLEAN = "item,due,quantity\n0042,2026-03-04,1250.5\n0042,2026-03-14,2000\nKäse,2026-03-14,0\n"
EXPECTED = [("0042", MARCH_4, 1250.5), ("0042", MARCH_14, 2000), ("Käse", MARCH_14, 0)]


def table(content, read=read_forecast, **options):
    return read(content.encode() if isinstance(content, str) else content, "f.csv", ITEMS, ReadOptions(**options))


def rows(content, **options):
    return sorted(row[:3] for row in table(content, **options).rows)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(("separator", "ending"), [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("|", "\n")])
def test_encodings_separators_and_line_endings(encoding, separator, ending):
    assert rows(CLEAN.replace(",", separator).replace("\n", ending).encode(encoding)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "Plan, März\nStand: 1.3., Werk 1\n\nSKU;Datum;Menge\n0042;04.03.2026;1.250,50\n;;\n0042;14.03.26;2.000\n"
        "Käse;14.3.2026;-\nSumme;;3.250,50\n",
        "Date:,3/1/2026\nQty (kg), Item No. ,DUE_DATE,Week\n"
        '"1,250.50" , 0042 ,3/4/2026,10\n"2,000",="0042",3/14/2026,11\n'
        "0,Ka\u0308se\u00a0,3/14/2026 12:00 AM,11\n,0042,3/15/2026,11\n",
        "sep=;\nitem;date;qty\n'0042;46085;1 250,5\nitem;date;qty\n0042;20260314;2E3\nKäse;Sat, 14-Mar-26;0\n",
        "Item,Name,2026-03-04,2026-03-14,Total 2026\n"
        "0042,Jam,1250.5,2000,3250.5\nKäse,Cheese,,0,0\nTotal,,1250.5,2000,\n",
        ";4 March 2026;14 März 2026\n0042;1'250.5;2000\nKäse;;0\n",
        "Date,Day,0042,Käse,Total\n2026-03-04 00:00:00,Wed,1250.5000000000002,,1\n2026-03-14 00:00:00,Sat,2000,0,2\n",
        "Printed,2026-03-01\n,0042,Käse\n04/03/2026,1250.5,\n14/03/2026,2000,0\n",
        "Part #,Order Date,Requested Delivery Date,Amount,Qty Ordered\n0042,2026-01-01,2026-03-04,9,1250.5\n"
        "0042,2026-01-01,2026-03-14,9,2000\n0042 Total,,,18,3250.5\nKäse,2026-01-01,2026-03-14,9,0\n",
        "Product,Material,Date,Qty\nJam,0042,2026-03-04,1250.5\nJam,0042,2026-03-14,2000\nCheese,Käse,2026-03-14,0\n",
    ],
)
def test_files_as_people_save_them(text):
    assert rows(text) == EXPECTED


def test_what_is_left_out_is_said():
    notes = table(
        "Orders\nitem,date,qty,price\n0042,2026-03-04,5,1\n0042,2026-03-05,,1\nKase,2026-03-05,2,1\nTotal,,7,"
    ).notes
    assert notes == [
        "Did not read 1 title row: 1.",
        'Did not read 1 column: "price".',
        "Left out 1 row (a total): 6.",
        "Left out 1 row (with no quantity): 4.",
        'The config lacks 1 of the file\'s items, so 1 row will not be used: "Kase". Did you mean "Käse"?',
    ]


@pytest.mark.parametrize(
    ("text", "quoted", "option", "choice", "expected"),
    [
        ("item;date;qty\n0042;03/04/2026;5", "03/04/2026", "date_order", "mdy", (MARCH_4, 5)),
        ("item;date;qty\n0042;03/04/2026;5", "03/04/2026", "date_order", "dmy", (date(2026, 4, 3), 5)),
        ("item;date;qty\n0042;26-03-14;5", "26-03-14", "date_order", "ymd", (MARCH_14, 5)),
        ("item;date;qty\n0042;2026-03-04;1,250", "1,250", "decimal", "point", (MARCH_4, 1250)),
        ("item;date;qty\n0042;2026-03-04;1,250", "1,250", "decimal", "comma", (MARCH_4, 1.25)),
        ("item;date;qty\n0042;2026-03-04;1.250", "1.250", "decimal", "comma", (MARCH_4, 1250)),
        ("item;date;qty;forecast\n0042;2026-03-04;1;2", "forecast", "quantity_column", "Forecast", (MARCH_4, 2)),
        ("item;date;amount;qty net\n0042;2026-03-04;9;2", "qty net", "quantity_column", "qty net", (MARCH_4, 2)),
        ("item;order date;due by;qty\n0042;2026-01-01;2026-03-04;2", "due by", "date_column", "due by", (MARCH_4, 2)),
        ("Teil;date;qty\n0042;2026-03-04;1", "Teil", "item_column", "teil", (MARCH_4, 1)),
        ("item;wann;qty\n0042;2026-03-04;1", "wann", "date_column", "wann", (MARCH_4, 1)),
    ],
)
def test_doubt_is_refused_until_the_named_flag_settles_it(text, quoted, option, choice, expected):
    with pytest.raises(Unsettled) as refusal:
        rows(text)
    assert f'"{quoted}"' in str(refusal.value)
    assert "--" + option.replace("_", "-") in str(refusal.value)
    assert rows(text, **{option: choice}) == [("0042", *expected)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("0042,2026-03-04,1,250.50", 'row 2, column D: "250.50" lies beyond the last heading'),
        ("0042,2026-03-04,12 kg", 'row 2, column C: "12 kg" is not a number'),
        ("0042,2026-03-04,NaN", '"NaN" is not a number'),
        ("0042,2026-03-04,1e999", '"1e999" is not a number'),
        ('0042,2026-03-04,"12,34,5"', '"12,34,5" is not a number'),
        ("0042,2026-03-04,(5)", '"(5)" is negative'),
        ("0042,2026-03-04,9000000000", "beyond the limit"),
        ("0042,2026-02-30,5", 'column B: "2026-02-30" is not a date'),
        ("0042,14-Mar,5", '"14-Mar" is not a date'),
        ("0042,12,5", '"12" is not a date'),
        ("0042,,5", "column B: the date is missing"),
        (",2026-03-04,5", "column A: the id is missing"),
        ("42,2026-03-04,5", '"42" is not an item, but "0042" is'),
        ('0042,2026-03-04,"1,5"\n0042,2026-03-05,2.5', '"2.5" has a decimal point, but "1,5" in row 2'),
        ("0042,14/03/2026,1\n0042,03/15/2026,1", '"03/15/2026" has day and month in another order than "14/03/2026"'),
        ('0042,2026-03-04,5\n"0042,2026-03-05,5\n0042,2026-03-06,5', "row 3: a quotation mark"),
        ('"0042,2026-03-05,5\n0042,2026-03-06,5\n0042",2026-03-07,5', "row 2: a quotation mark"),
        ("0042,2026-03-04,5\n0042;2026-03-05;6", '"0042;2026-03-05;6" has another separator'),
        ("0042,2026-03-04,5\n0042,2026-03-0", "may have been cut short"),
        ("", "no quantities under row 1"),
    ],
)
def test_one_bad_cell_refuses_the_file(lines, message):
    with pytest.raises(InputError, match=re.escape(message)):
        rows("item,due,quantity\n" + lines)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("item,2026-03-04,2026-03-32,2026-03-06\n0042,1,2,3", '"2026-03-32" is not a date'),
        ("item,2026-03-04,,2026-03-06\n0042,1,2,3", "row 1, column C: the date is missing"),
        ("date,0042,,Käse\n2026-03-04,1,2,3", "row 1, column C: the id is missing"),
        ("0042,2026-03-04,5\n0042,2026-03-05,6\nKäse,2026-03-05,6", "Add a header row"),
        ("2026-03-04,0042,5\n2026-03-05,0042,6", "Add a header row"),
        ("Date,Teil,Stk\n2026-03-04,0042,5", "--item-column"),
        ("0042,2026-03-04,5\nitem,date,qty\nKäse,2026-03-05,6", '"5" stands above the header, in row 2'),
        (" \n,,\n", "nothing in it"),
        ("<html><table></table></html>", "neither a CSV file nor an Excel workbook"),
        (b"PK\x03\x04 cut short", "the workbook cannot be opened"),
        (b"item,due,quantity\n\x81,2026-03-04,5", "--encoding"),
        ("item,due,quantity\nВаренье,2026-03-04,5".encode("cp1251"), "line 2 is not UTF-8"),  # noqa: RUF001
        (CLEAN.encode() + b"K\xe4se,2026-03-04,5", "line 5 is not UTF-8"),
        (CLEAN.encode("utf-16")[:-1], "is damaged near line 4"),
        ("item,due,qty,note\n0042,2026-03-04,5,\n0042,2026-03-05,1,250,", '"1,250" may be one number'),
    ],
)
def test_a_table_that_is_not_whole_is_refused(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        rows(text)


@pytest.mark.parametrize(
    ("text", "due"),
    [
        ("2026-03-14T08:00:00+01:00", datetime(2026, 3, 14, 7, tzinfo=UTC)),
        ("2026-03-14T00:00:00Z", datetime(2026, 3, 14, tzinfo=UTC)),
        ("3/14/2026 1:30 PM", datetime(2026, 3, 14, 13, 30)),
        ("46095.25", datetime(2026, 3, 14, 6)),
        ("03/03/2026", date(2026, 3, 3)),
        ("04.03.2026", MARCH_4),
        ("March 14th, 2026", MARCH_14),
        ("2026/3/4", MARCH_4),
        ("2026-W53", date(2026, 12, 28)),
        ("Mar 2026", date(2026, 3, 1)),
    ],
)
def test_dates_that_need_no_other_row(text, due):
    assert rows(f"item;due;quantity\n0042;{text};1") == [("0042", due, 1)]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 10**11), min_size=1, max_size=4), st.sampled_from([",.", ".,", " ,"]), st.integers(0, 3))
def test_a_number_is_read_right_or_refused(scaled, marks, decimals):
    numbers = [number % 10 ** (9 + decimals) / 10**decimals for number in scaled]
    cells = [f"{number:,.{decimals}f}".translate(str.maketrans(",.", marks)) for number in numbers]
    try:
        read = table("item;due;qty\n" + "".join(f"0042;2026-03-04;{cell}\n" for cell in cells)).rows
    except Unsettled:
        assert all(re.fullmatch(r"\d{1,3}([.,]\d{3})?", cell) for cell in cells)
    else:
        assert [row.quantity for row in read] == numbers


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from([CLEAN.encode(), workbook(S=[["item", "date", "qty"], ["0042", MARCH_4, 1]])]), st.data())
def test_a_damaged_file_is_read_or_clearly_refused(content, data):
    at = data.draw(st.integers(0, len(content)))
    damaged = content[:at] + data.draw(st.binary(max_size=4)) + content[at + data.draw(st.integers(0, 4)) :]
    try:
        assert table(damaged).rows
    except InputError as error:
        assert str(error).startswith("f.csv")


def test_a_workbook_with_a_title_and_notes():
    lines = [["Forecast"], [], [None, "SKU", MARCH_4, datetime(2026, 3, 14)], [None, "0042", 1250.5, "2000"]]
    content = workbook(Notes=[["Ask sales"]], March=[*lines, [None, "Käse", None, 0]])
    assert rows(content) == EXPECTED
    assert table(content).notes[0] == 'Did not read 1 other sheet: "Notes".'


def test_dates_that_excel_half_converted_are_refused():
    lines = [["item", "date", "qty"], ["0042", date(2026, 4, 3), 1], ["0042", "14/03/2026", 2]]
    with pytest.raises(InputError, match="Excel may have swapped day and month"):
        rows(workbook(S=lines))
    assert [row[1] for row in rows(workbook(S=lines), date_order="dmy")] == [MARCH_14, date(2026, 4, 3)]
    lines[1][1] = MARCH_4
    assert [row[1] for row in rows(workbook(S=lines))] == [MARCH_4, MARCH_14]


def test_a_column_with_no_heading_is_mentioned():
    content = workbook(S=[["item", "date", "qty"], ["0042", MARCH_4, 1, None, 7]])
    assert table(content).notes == ["Did not read 1 column: E."]


def test_a_comma_at_the_end_of_every_row_is_no_split_number():
    assert rows("item,2026-03-04,2026-03-14\n0042,1,250,\n") == [("0042", MARCH_4, 1), ("0042", MARCH_14, 250)]


@pytest.mark.parametrize("header", ["Item,Current stock", "SKU,Counted qty", "Stock code,Units", "Item,Available"])
def test_usual_headings_of_a_count(header):
    assert table(f"{header}\n0042,5", read_count).rows == [Quantity("0042", None, 5, None)]


def test_a_forecast_is_not_taken_for_a_count_unless_the_flag_says_so():
    with pytest.raises(Unsettled, match=r'"due" makes this look like a forecast.*--quantity-column "quantity"'):
        table(CLEAN, read_count)
    assert len(table(CLEAN, read_count, quantity_column="quantity").rows) == 3
    assert len(table(CLEAN.replace("quantity", "on hand"), read_count).rows) == 3


def test_a_count_with_the_items_across():
    assert table("0042;Käse\n5;-2", read_count).rows == [
        Quantity("0042", None, 5, None),
        Quantity("Käse", None, -2, None),
    ]


def test_two_sheets_of_demand_need_a_choice():
    content = workbook(**{title: [["item", "date", "qty"], ["0042", MARCH_4, n]] for n, title in enumerate("AB")})
    with pytest.raises(Unsettled, match='--sheet "A" or --sheet "B"'):
        rows(content)
    assert rows(content, sheet="b") == [("0042", MARCH_4, 1)]


@pytest.mark.parametrize(
    ("item", "quantity", "message"),
    [
        ("0042", "#N/A", '"#N/A" is an error in the workbook'),
        ("0042", "=2*3", "is a formula with no saved result"),
        ("0042", True, '"True" is not a number'),
        (42, 1, '"42" is not an item, but "0042" is'),
        (MARCH_4, 1, "is a date, not an id"),
    ],
)
def test_cells_that_excel_has_spoilt_are_not_taken_as_blank(item, quantity, message):
    with pytest.raises(InputError, match=re.escape(message)):
        rows(workbook(S=[["item", "date", "qty"], ["Käse", MARCH_4, 1], [item, MARCH_4, quantity]]))


def test_an_old_workbook_is_read_and_its_errors_are_not_taken_as_blank():
    content = (Path(__file__).parent / "two-sheets.xls").read_bytes()
    assert rows(content, sheet="Good") == EXPECTED
    with pytest.raises(InputError, match='row 2, column C: "#N/A" is an error in the workbook'):
        rows(content, sheet="Bad")


def test_another_zipped_form_is_refused():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(InputError, match=r"Save it as \.xlsx or as CSV"):
        rows(content.getvalue())


def test_padded_ids_merged_cells_and_calculated_formulas():
    with xlsxwriter.Workbook(content := io.BytesIO(), {"date_1904": True, "default_date_format": "d/m/yy"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["item", "date", "qty"])
        sheet.merge_range("A2:A3", 42, book.add_format({"num_format": "0000"}))
        sheet.write_column(1, 1, [MARCH_4, MARCH_14])
        sheet.write(1, 2, 1250.5)
        sheet.write_formula(2, 2, "=2*1000", None, 2000)
    assert rows(content.getvalue()) == EXPECTED[:2]


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_the_memory():
    source, content = zipfile.ZipFile(io.BytesIO(workbook(S=[["item", "date"], ["0042", 1]]))), io.BytesIO()
    with zipfile.ZipFile(content, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b'r="B2"', b'r="XFD1048576"'))
    with pytest.raises(InputError, match="1,048,576 rows and 16,384 columns"):
        rows(content.getvalue())


def test_a_count_may_be_negative_and_keeps_blank_incoming_apart_from_zero():
    read = table("SKU;On hand;Incoming\n0042;-1.250;\nKäse;10,5;0\n'=1+1;3;40", read_count).rows
    assert read == [Quantity("0042", None, -1250, None), Quantity("Käse", None, 10.5, 0), Quantity("=1+1", None, 3, 40)]


@pytest.mark.parametrize("items", [{"SOS008L02P"}, set()])
def test_the_supplygraph_orders_as_published(items):
    path = need_shared() / "data" / "supplygraph" / "Sales Order.csv"
    read = read_forecast(path.read_bytes(), path.name, items).rows
    assert len(read) == 221 * 41
    assert read[2][:3] == ("SOS003L04P", date(2023, 1, 1), 1949)
    assert {"POP001L12P", "POP001L12P.1"} < {row.item for row in read}
