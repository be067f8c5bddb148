"""Finding the table in a file: its sheet, its header row, and which way its items and dates run."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from adapters.tables.cells import Cell, Row, Sheet, heading
from adapters.tables.options import ReadOptions, Unsettled, flag_for
from adapters.tables.reading import headings
from adapters.tables.reading.dates import is_date
from adapters.tables.reading.headings import Role, holds_any, named_columns
from adapters.tables.reading.numbers import is_number
from adapters.tables.reading.spans import is_period, periods_among
from planner.model.errors import InputError, quote
from planner.model.wording import listed

HEADER_ROWS = 40  # how far down a title may push the header
# Under headings that name no item of the plant, fewer columns than this are likelier a list with unusual names.
UNKNOWN_ITEMS_ACROSS = 4
TOTALS = {"total", "totals", "grandtotal", "subtotal", "sum", "totale", "totaal"}
TOTALS |= {"summe", "gesamt", "gesamtsumme", "ergebnis", "gesamtergebnis", "zwischensumme", "result", "overallresult"}


@dataclass(frozen=True)
class Sought:
    """What is being looked for: demand, past or to come, or a count."""

    quantity: Role
    date: Role
    needs_date: bool
    sheet_names: tuple[str, ...]
    is_past: bool = False
    """What was delivered was demand too."""


FORECAST = Sought(headings.OPEN_DEMAND, headings.DUE, True, ("forecast", "demand", "orders"))
ORDERS = Sought(headings.OPEN_DEMAND, headings.DUE, True, ("orders", "openorders", "salesorders"))
HISTORY = Sought(headings.DEMAND, headings.DUE, True, FORECAST.sheet_names, is_past=True)
ACTUALS = Sought(headings.ACTUAL_DEMAND, headings.DUE, True, ("actuals", "history", "sales"), is_past=True)
COUNT = Sought(headings.USABLE_STOCK, headings.AS_OF, False, ("stock", "inventory", "count"))


class Entry(NamedTuple):
    """One quantity, with the cells that say of what and for when."""

    item: Cell
    date: Cell | None
    quantity: Cell
    incoming: Cell | None = None
    forecast: Cell | None = None


@dataclass
class Layout:
    """Where a table's parts are. With `across`, those columns hold quantities and their headings are labels."""

    header: Row
    item: int | None = None
    date: int | None = None
    quantity: int | None = None
    incoming: int | None = None
    across: list[int] = field(default_factory=list)
    order: int | None = None
    until: int | None = None
    year: int | None = None
    forecast: int | None = None
    series: int | None = None
    """Beside actuals, the column that says which rows are forecasts."""

    def entries(self, row: Row) -> Iterator[Entry]:
        """The row's quantities, blank ones too."""
        if self.quantity is not None and self.item is not None:
            columns = (self.date, self.incoming, self.forecast)
            when, incoming, forecast = (None if column is None else row.cell(column) for column in columns)
            yield Entry(row.cell(self.item), when, row.cell(self.quantity), incoming, forecast)
        for column in self.across:
            if self.item is not None:
                yield Entry(row.cell(self.item), self.header.cell(column), row.cell(column))
            else:
                when = None if self.date is None else row.cell(self.date)
                yield Entry(self.header.cell(column), when, row.cell(column))

    def spare(self) -> list[int]:
        """The columns that are none of the table's parts."""
        used = {self.item, self.date, self.quantity, self.incoming, self.until, self.year, self.forecast, *self.across}
        return [column for column in range(self.header.sheet.width) if column not in used]

    def unused(self, read: Collection[int | None]) -> list[str]:
        """The spare columns that hold something and were not `read`, by heading or else by letter."""
        rows = [row for row in self.header.sheet.rows if row.number >= self.header.number]
        titles = (self.header.cell(column) for column in self.spare() if column not in read)
        return [
            title.letter if title.value is None else quote(title.text)
            for title in titles
            if any(row.cell(title.column).value is not None for row in rows)
        ]


def is_total(cell: Cell, items: Collection[str]) -> bool:
    """Whether the cell labels a total, or an item's subtotal as Excel writes it: "0042 Total"."""
    if not isinstance(cell.value, str) or cell.value in items:
        return False
    item, _, last = cell.value.rpartition(" ")
    return heading(last if item in items else cell.value) in TOTALS


def find_layout(sheets: list[Sheet], kind: Sought, options: ReadOptions, items: Collection[str]) -> Layout:
    named = [sheet for sheet in sheets if heading(sheet.name or "") in kind.sheet_names]
    for candidates in (named, sheets):
        found = [layout for sheet in candidates if (layout := _Search(sheet, kind, options, items).layout())]
        if len(found) > 1:
            names = [quote(layout.header.sheet.name or "") for layout in found]
            raise Unsettled(f"{found[0].header.sheet.place} is not the only one with such a table", "sheet", *names)
        if found:
            return _with_other_columns(found[0], kind, options)
    raise _no_header((named or sheets)[0], kind, options)


def _with_other_columns(layout: Layout, kind: Sought, options: ReadOptions) -> Layout:
    header = layout.header
    ignored = {title.column for title in named_columns(header, options.ignore_columns)}
    layout.across = [column for column in layout.across if column not in ignored]
    if kind is ORDERS:
        layout.order = headings.ORDER.find(header, options)
        if layout.order is None:
            names = [quote(cell.text) for cell in header.filled()]
            wanted = "the order number" if options.order_column is None else quote(options.order_column)
            doubt = f"{header.sheet.place}, row {header.number}: found no column for {wanted} among {listed(names)}"
            raise Unsettled(doubt, "order_column", *names, advice="Name it with --order-column HEADING.")
    elif ranked := headings.ORDER.candidates(header, options):
        layout.order = ranked[0][0].column
    layout.across = [column for column in layout.across if column != layout.order]
    if kind.needs_date and layout.date is not None:
        titles = [header.cell(column) for column in layout.spare() if column not in ignored]
        layout.year = next((title.column for title in titles if heading(title.text) in headings.YEAR), None)
        below = [row for row in header.sheet.rows if row.number > header.number]
        for title in titles if kind in (FORECAST, ACTUALS) else ():
            if heading(title.text) in headings.UNTIL and any(is_date(row.cell(title.column)) for row in below):
                layout.until = title.column
    if kind is ACTUALS:
        _find_forecasts(layout, options, ignored)
    return layout


def _find_forecasts(layout: Layout, options: ReadOptions, ignored: Collection[int]) -> None:
    """What had been forecast stands in a column of its own, or in rows that say so. It must not pass for demand."""
    header = layout.header
    if options.forecast_column is not None:
        headings.named_column(header, options.forecast_column)
    if layout.quantity is not None and (column := headings.FORECASTED.find(header, options)) in layout.spare():
        layout.forecast = column
    elif options.forecast_column is not None:
        raise InputError(f"{header.sheet.place}: --forecast-column needs a column of actual demand beside it.")
    below = [row for row in header.sheet.rows if row.number > header.number and row.values != header.values]
    for column in (column for column in layout.spare() if column not in ignored):
        if any(heading(text) in headings.FORECASTED.names for text in {row.cell(column).text for row in below}):
            layout.series = column
            return


def _no_header(sheet: Sheet, kind: Sought, options: ReadOptions) -> InputError:
    roles = [headings.ITEM, kind.quantity] + [kind.date] * (kind.needs_date or options.date_column is not None)
    header = max(
        sheet.rows[:HEADER_ROWS],
        key=lambda row: (sum(bool(role.candidates(row, options)) for role in roles), len(row.filled())),
    )
    missing = [role for role in roles if not role.candidates(header, options)] or roles
    wanted = [f"the {role.noun}" if (n := getattr(options, role.option)) is None else quote(n) for role in missing]
    flags = " and ".join(f"{flag_for(role.option)} HEADING" for role in missing)
    names = [quote(cell.text) for cell in header.filled()]
    return Unsettled(
        f"{sheet.place}, row {header.number}: found no column for {' or '.join(wanted)} "
        f"among the headings {listed(names)}",
        missing[0].option,
        *names,
        advice=f"Add a header row if there is none, or name the column with {flags}.",
    )


@dataclass
class _Search:
    sheet: Sheet
    kind: Sought
    options: ReadOptions
    items: Collection[str]

    def layout(self) -> Layout | None:
        """A title can pass for a wide header, so each layout is tried on all rows before a looser one."""
        shapes: list[Callable[[Row, Row | None], Layout | None]] = [self._list]
        if self.options.quantity_column is None:
            shapes += [self._dates_across, self._items_across, self._one_row_of_stock]
        for shape in shapes:
            rows = self.sheet.rows[:HEADER_ROWS]
            for header, following in zip(rows, [*self.sheet.rows[1:], None], strict=False):
                if layout := shape(header, following):
                    return layout
        return None

    def _has(self, role: Role, header: Row) -> bool:
        return bool(role.candidates(header, self.options))

    def _list(self, header: Row, _: Row | None) -> Layout | None:
        """A row for each item and date."""
        dated = self.kind.needs_date or self.options.date_column is not None
        if not all(self._has(role, header) for role in [headings.ITEM, self.kind.quantity] + [self.kind.date] * dated):
            return None
        layout = Layout(
            header,
            item=headings.ITEM.find(header, self.options, self.items),
            date=self.kind.date.find(header, self.options),
            quantity=self.kind.quantity.find(header, self.options),
            incoming=None if self.kind.needs_date else headings.INCOMING.find(header, self.options),
        )
        if self.kind is COUNT and self.options.quantity_column is None and layout.quantity is not None:
            self._refuse_forecast(header, header.cell(layout.quantity))
        if layout.incoming is None and (name := self.options.incoming_column) is not None:
            raise InputError(f"{self.sheet.place}, row {header.number}: there is no column {quote(name)} in a count.")
        return layout

    def _refuse_forecast(self, header: Row, quantity: Cell) -> None:
        """A forecast taken for a count would fill the warehouse with its demand, and nothing would be made."""
        due = [cell for cell in header.filled() if heading(cell.text) in " ".join(headings.DUE.ranks[:2]).split()]
        if due and heading(quantity.text) in headings.DEMAND.names:
            doubt = due[0].described("makes this look like a forecast, not a count")
            advice = f"If it is stock on hand, say so with --quantity-column {quote(quantity.text)}."
            raise Unsettled(doubt, "quantity_column", quote(quantity.text), advice=advice)

    def _dates_across(self, header: Row, following: Row | None) -> Layout | None:
        """A row for each item. The corner may be blank, or have any name if the plant's items are under it."""
        dates = [cell.column for cell in periods_among(header.filled()) if cell.text not in self.items]
        if not dates or following is None or self._has(headings.ITEM, following):
            return None
        item = headings.ITEM.find(header, self.options, self.items)
        if item is None and self.options.item_column is None:
            if any(cell.text in self.items for cell in header.filled()) or self._has(self.kind.date, following):
                return None  # a list's first row, or a title with a date in it
            corner = [column for column in range(dates[0]) if holds_any(header, column, self.items)]
            item = corner[0] if corner else None
            if any(is_date(following.cell(column)) and not is_number(following.cell(column)) for column in dates):
                return None
        if item is None:
            return None
        # A heading with a digit in it is a mistyped date, and no heading is a missing one: either is refused later.
        others = range(item + 1, self.sheet.width)
        doubtful = [column for column in others if column not in dates and self._wants_date(header, column, dates)]
        return Layout(header, item=item, across=sorted(dates + doubtful))

    def _wants_date(self, header: Row, column: int, dates: list[int]) -> bool:
        title = header.cell(column)
        if set(map(heading, title.text.split())) & TOTALS:
            return False
        if title.value is None:
            return column >= dates[0] - 1 and self._has_numbers(header, column)
        digits = sum(map(str.isdigit, title.text))
        return not isinstance(title.value, str) or digits > (0 if column > dates[0] else len(title.text) / 2)

    def _items_across(self, header: Row, following: Row | None) -> Layout | None:
        """A row for each date. The corner may be blank, or have any name if the plant's items are beside it."""
        if following is None or self.options.item_column is not None:
            return None
        known = [cell for cell in header.filled() if cell.text in self.items]
        when = self.kind.date.find(header, self.options)
        if when is None and known and self.options.date_column is None:
            when = next((c for c in range(known[0].column) if is_period(following.cell(c))), None)
            if when is not None and is_date(header.cell(when)):
                return None  # a list with no header
        if when is None or not (known or self._looks_like_items(header, following, when)):
            return None
        across = [
            column
            for column in range(self.sheet.width)
            if column != when and (header.cell(column).text in self.items or self._is_unknown_item(header, column))
        ]
        return Layout(header, date=when, across=[c for c in across if c > when or header.cell(c).value is not None])

    def _one_row_of_stock(self, header: Row, following: Row | None) -> Layout | None:
        """A count with the items across and no date."""
        titles = header.filled()
        if self.kind.needs_date or self.options.item_column or self.options.date_column:
            return None
        if following is not self.sheet.rows[-1] or not all(cell.text in self.items for cell in titles):
            return None
        return Layout(header, across=[cell.column for cell in titles])

    def _looks_like_items(self, header: Row, following: Row, when: int) -> bool:
        if self._has(headings.ITEM, header) or self._has(self.kind.quantity, header):
            return False
        figures = [cell for cell in following.filled() if cell.column != when]
        return (
            len(header.filled()) > UNKNOWN_ITEMS_ACROSS
            and is_period(following.cell(when))
            and all(is_number(cell) and cell.text not in self.items for cell in figures)
        )

    def _is_unknown_item(self, header: Row, column: int) -> bool:
        title = header.cell(column)
        calendar = heading(title.text) in headings.DUE.names | headings.YEAR
        return not is_total(title, self.items) and not calendar and self._has_numbers(header, column)

    def _has_numbers(self, header: Row, column: int) -> bool:
        return any(is_number(row.cell(column)) for row in self.sheet.rows if row.number > header.number)
