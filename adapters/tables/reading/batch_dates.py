"""The dates of a batch in a stock file: its last day of use, and the day from which it is stock."""

import re
from calendar import monthrange
from collections.abc import Sequence
from datetime import date, datetime, timedelta

from adapters.tables.cells import Cell, Row, heading
from adapters.tables.options import DateOrder, ReadOptions, Unsettled
from adapters.tables.reading.dates import date_order, is_date, is_no_date, names_a_month, read_dates
from adapters.tables.reading.headings import named_column
from adapters.tables.reading.numbers import is_number
from planner.model.errors import InputError, quote
from planner.model.wording import listed

_DATE = "(date|datum|dt|on)?"
_EXPIRY = re.compile(
    rf"(batch|lot|dateof)?(expiry|expires|expiration|exp|bestbefore(end)?|bestby|useby|usebefore|bb|bbd|bbe|sled|sledbbd"
    rf"|shelflifeexp(iry|iration)?|mhd|vfdat|verfalls?|ablauf|mindesthaltbarkeits|haltbarbis|verbrauchs|dlc|dluo|ddm"
    rf"|tht|(fechade)?caducidad|scadenza){_DATE}"
)
_LAST_DAY_HELD = re.compile("(on)?(qa|qc|quality)?(hold|held|quarantined?|blocked)until|gesperrtbis")
_AVAILABLE = re.compile(
    rf"((available|avail|usable|ready|free|released?)from|(available|availability|ready|release)(date|on)"
    rf"|(expected|planned|qa|qc)release|(verfugbar|frei|verwendbar)ab|freigabe){_DATE}"
    rf"|{_LAST_DAY_HELD.pattern}"
)
# Beside stock on hand, these are for the next delivery. They are the row's own only where rows are in transit.
_AVAILABLE_OR_ARRIVING = re.compile(rf"{_AVAILABLE.pattern}|(eta|(expected)?arrival|expectedreceipt){_DATE}")
# A heading with one of these in it is taken too, if it has dates below it.
_EXPIRY_CLUES = re.compile("expir|bestbefore|useby|sellby|shelflife|haltbar|verfall|mhd|bbd|sled|peremption|validuntil")
_AVAILABLE_CLUES = re.compile("^(available|verfugbar)$|availablefrom|verfugbarab")
_OF_NO_BATCH = re.compile(
    "price|preis|cost|certific|zertifi|licen[cs]e|contract|promo|quot|spec|approval|reserv|listing"
)
_OF_ONE_BATCH = re.compile(
    "earliest|latest|^next|^first|^last|oldest|newest|nearest|^min(imum)?exp|^max|fruheste|nachste"
)
_ON_ORDER = re.compile("onorder|^ordered|incoming|intransit|bestellt|openpo")
_OF_A_DELIVERY = re.compile("(available|availability|ready|verfugbar)(date|on)?")
_LIKE_A_DATE = re.compile(
    r"\d[-/ ]\d|\d\.\d+\.|\d\.\d{4}|^\d{5}|^\d\d\.\d\d$|^#|\d[-/. ]?[a-z]{3}|[a-z]{3}[-/. ]*\d", re.IGNORECASE
)


class BatchDates:
    """Finds the two columns among `titles`, the headings that have no other use, and reads them.

    `others` are the file's other dates. They have the same order of day and month, and may show it.
    """

    def __init__(
        self,
        header: Row,
        titles: Sequence[Cell],
        rows: Sequence[Row],
        options: ReadOptions,
        others: Sequence[Cell] = (),
    ) -> None:
        self._rows, self._options = rows, options
        self.notes: list[str] = []  # Of columns that might have been read, and are not.
        self.expires = self._find(header, titles, "expires_column", _EXPIRY, _EXPIRY_CLUES)
        titles = [title for title in titles if title != self.expires]
        texts = {value for row in rows for value in row.values if isinstance(value, str) and "transit" in value.lower()}
        names = _AVAILABLE_OR_ARRIVING if {"intransit", "transit"} & set(map(heading, texts)) else _AVAILABLE
        self.available = self._find(header, titles, "available_column", names, _AVAILABLE_CLUES)
        self.columns = {title.column for title in (self.expires, self.available) if title}
        cells = [cell for row in rows for cell in map(row.cell, sorted(self.columns)) if not is_no_date(cell)]
        self.order: DateOrder | None = options.date_order
        if cells and self.order is None:
            self.order = date_order([*filter(is_date, others), *cells])
        self._days = dict(zip(cells, map(_day, cells, read_dates(cells, self.order)), strict=True))

    def last_use(self, row: Row) -> date | None:
        """The last day on which the row's stock can be used, if it has one."""
        return self._days.get(row.cell(self.expires.column)) if self.expires else None

    def first_use(self, row: Row) -> date | None:
        """The day from which the row's stock can be used, if it has one."""
        if self.available is None or (day := self._days.get(row.cell(self.available.column))) is None:
            return None
        return day + timedelta(days=1) if _LAST_DAY_HELD.fullmatch(heading(self.available.text)) else day

    def _find(
        self, header: Row, titles: Sequence[Cell], option: str, names: re.Pattern[str], clues: re.Pattern[str]
    ) -> Cell | None:
        if (chosen := getattr(self._options, option)) is not None:
            if (title := named_column(header, chosen)) not in titles:
                raise InputError(title.described("is read as something else. Name another column."))
            return title
        found = [
            title
            for title in titles
            if names.fullmatch(word := heading(title.text)) or (clues.search(word) and self._has_dates(title))
        ]
        found = [title for title in found if self._is_of_the_row(title, header, option)]
        filled = [title for title in found if not all(is_no_date(row.cell(title.column)) for row in self._rows)]
        if len(filled) > 1:
            texts = [quote(title.text) for title in filled]
            what = "last" if option == "expires_column" else "first"
            doubt = f"{header.sheet.place}, row {header.number}: the {what} day of use could be in {listed(texts)}"
            raise Unsettled(doubt, option, *texts)
        return next(iter(filled or found), None)

    def _is_of_the_row(self, title: Cell, header: Row, option: str) -> bool:
        """Whether a column is meant to date all of each row's stock. One with a slip in a date still is."""
        word = heading(title.text)
        cells = [cell for row in self._rows if not is_no_date(cell := row.cell(title.column))]
        if not cells:
            return True
        if _OF_NO_BATCH.search(word):
            return False
        beside = [each for each in header.filled() if _ON_ORDER.search(heading(each.text))]
        if not any(_LIKE_A_DATE.search(cell.text) or (is_date(cell) and not is_number(cell)) for cell in cells):
            reason = "it holds no dates"
        elif _OF_ONE_BATCH.search(word):
            reason = "it may be the date of only a part of the stock"
        elif option == "available_column" and beside and _OF_A_DELIVERY.fullmatch(word):
            reason = f"it may be the date of what is under {quote(beside[0].text)}"
        else:
            return True
        self.notes.append(f"The column {quote(title.text)} is not read, since {reason}.")
        return False

    def _has_dates(self, title: Cell) -> bool:
        """A number could be a date to Excel, but is likelier a quantity or a number of days."""
        return any(is_date(cell) and not is_number(cell) for cell in (row.cell(title.column) for row in self._rows))


def _day(cell: Cell, when: date) -> date:
    """A month with no day stands for its end, as it does on a label."""
    day = when.date() if isinstance(when, datetime) else when
    return day.replace(day=monthrange(day.year, day.month)[1]) if names_a_month(cell) else day
