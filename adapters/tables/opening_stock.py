"""A problem's sheet "Stock": each item's initial stock and, where its batches have dates, `expiring` and `receipts`."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from adapters.tables.by_period import item_header, record_named, size_of_unit
from adapters.tables.cells import Cell, Row, Sheet
from adapters.tables.master_data.columns import LENGTHS
from adapters.tables.master_data.conversion import Converter, Record
from adapters.tables.master_data.measures import SPANS
from adapters.tables.options import DETECT, Unsettled
from adapters.tables.reading.batch_dates import BatchDates
from adapters.tables.reading.headings import ON_HAND
from adapters.tables.reading.layouts import is_total
from adapters.tables.reading.numbers import as_quantity, read_numbers
from adapters.tables.reading.statuses import Statuses
from planner.model.errors import InputError


def read_stock(sheet: Sheet, items: Mapping[str, Record], converter: Converter, periods: list[Cell]) -> None:
    """Gives the items their stock. `periods` are the headings of "Demand"."""
    header, item_column = item_header(sheet)
    if (column := ON_HAND.find(header, DETECT)) is None:
        raise InputError(f'{sheet.place}, row {header.number}: there is no column "on_hand".')
    rows = [row for row in sheet.below(header) if not is_total(row.cell(item_column), items)]
    rows = [row for row in rows if row.cell(column).value is not None]
    titles = [c for c in header.filled() if c.column not in (item_column, column) and not c.text.startswith("#")]
    can_date = _edges(periods, converter.period) or any(item.get(name) for item in items.values() for name in LENGTHS)
    if not can_date and _gives_dates(header, titles, rows):
        advice = 'To plan with them, head the periods on "Demand" with dates.'
        converter.notes[f"{sheet.place}: its batches' dates are not read, since the periods have none. {advice}"] = None
    try:
        dates = BatchDates(header, titles if can_date else [], rows, DETECT)
    except Unsettled as error:
        advice = "Write dates as 2026-03-14" if error.option == "date_order" else "Start one heading with #"
        raise InputError(f"{error.doubt}. {advice}.") from None
    converter.notes |= dict.fromkeys(f"{sheet.place}: {note}" for note in dates.notes)
    horizon = _Horizon(periods, converter.period, dates)
    rows = _usable(rows, header, [title for title in titles if title.column not in dates.columns], horizon)
    for name in (row.cell(item_column) for row in rows):
        if "initial_stock" in record_named(name, items, "Items"):
            raise name.error('already has an initial_stock on the sheet "Items". Give it in one place')
    for row, number in zip(rows, read_numbers([row.cell(column) for row in rows], None), strict=True):
        item = items[row.cell(item_column).id()]
        on_hand = converter.convert(number, header.cell(column), "initial_stock", item)
        if on_hand == number:  # A unit that stands in both the heading and the row counts once.
            on_hand *= size_of_unit(row, header, item, converter)
        horizon.add(item, on_hand, row)


def _gives_dates(header: Row, titles: list[Cell], rows: list[Row]) -> bool:
    try:
        dates = BatchDates(header, titles, rows, DETECT)
    except InputError:
        return True
    return any(dates.first_use(row) or dates.last_use(row) for row in rows)


class _Horizon:
    """Places batches in the periods. A batch counts only in those periods in all of which it can be used."""

    def __init__(self, periods: list[Cell], length: float | None, dates: BatchDates) -> None:
        self._count, self._dates = len(periods), dates
        self._edges = _edges(periods, length)

    def is_awaited(self, row: Row) -> bool:
        """Whether the row's stock becomes available on the first day or later."""
        first = self._dates.first_use(row)
        return first is not None and _start_of(first) >= self._known_edges(row)[0]

    def add(self, item: Record, quantity: float, row: Row) -> None:
        first, last = self._dates.first_use(row), self._dates.last_use(row)
        if quantity <= 0 or not (first or last):
            item["initial_stock"] = item.get("initial_stock", 0) + quantity
            return
        edges, life = self._known_edges(row), item.get("shelf_life")
        arrives = bisect_left(edges, _start_of(first)) if first else 0
        # The first period in which it can no longer be used. Past the last edge, it outlasts the horizon.
        ends = bisect_right(edges, _start_of(last + timedelta(days=1))) - 1 if last else self._count
        outlasts = last is None or _start_of(last) >= edges[-1]
        if arrives >= min(ends, self._count):
            return
        if not arrives:
            item["initial_stock"] = item.get("initial_stock", 0) + quantity
            # Stock with no date has its last use in period `shelf_life`, which would cut a later date short.
            if last and (not outlasts or (life and life < self._count)):
                self._schedule(item, "expiring", ends - 1, quantity)
        elif not outlasts and (not life or ends < arrives + life):
            raise InputError(
                f"{row.sheet.place}, row {row.number}: this batch is still to come, and expires on {last}. "
                "A problem's receipt keeps for its item's shelf_life. Shorten that, or leave this batch's expiry blank."
            )
        else:
            self._schedule(item, "receipts", arrives, quantity)

    def _schedule(self, item: Record, field: str, period: int, quantity: float) -> None:
        series = item.setdefault(field, [0] * self._count)
        series[period] = as_quantity(series[period] + quantity)

    def _known_edges(self, row: Row) -> list[datetime]:
        if not self._edges:
            raise InputError(
                f'{row.sheet.place}, row {row.number}: this batch has a date, so the periods on "Demand" should be '
                'dates too. Or give expiring and receipts on "By period", and start the heading of the dates with #.'
            )
        return self._edges


def _edges(periods: list[Cell], length: float | None) -> list[datetime]:
    """The start of each period and the end of the last, on the plant's clock. Empty if the periods are not dates."""
    try:
        starts = [datetime.fromisoformat(cell.text).replace(tzinfo=None) for cell in periods]
    except ValueError:
        return []
    if length == SPANS["month"]:
        return [*starts, (starts[-1] + timedelta(days=32)).replace(day=min(starts[-1].day, 28))]
    steps = [later - start for start, later in pairwise(starts)]
    return [*starts, starts[-1] + min(steps, default=timedelta(days=1))]


def _start_of(day: date) -> datetime:
    return datetime.combine(day, time())


def _usable(rows: list[Row], header: Row, titles: list[Cell], horizon: _Horizon) -> list[Row]:
    """The rows of stock that no status holds back, or that are held only until a date."""
    try:
        statuses = Statuses(header, titles, rows, DETECT, of_stock=True)
        return [
            row
            for row in rows
            if statuses.of(row).verdict == "open" or (statuses.may_be_released(row) and horizon.is_awaited(row))
        ]
    except Unsettled as error:
        raise InputError(f"{error.doubt}. Write Available or Blocked, or start the heading with #.") from None
