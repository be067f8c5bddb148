"""The columns of quantities that stand beside the one that is read: what is open, delivered, cancelled or blocked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from adapters.tables.cells import DASHES, Cell, Row, heading
from adapters.tables.options import ReadOptions, Unsettled
from adapters.tables.reading import vocabulary as known
from adapters.tables.reading.headings import DEMAND, ITEM, ORDER, named_columns, quantity_kind
from adapters.tables.reading.numbers import is_number, read_numbers
from planner.model.errors import InputError, quote
from planner.model.wording import listed

NET_STOCK = known.USABLE | {"available", "availablephysical", "free", "verfugbar"}
MOSTLY = 0.75


@dataclass
class Deductions:
    """`subtracted` come off the quantity, and `beside` were never in it. `ordered` is what it was before it fell.

    `is_net` says that deliveries are allowed for, so a row that is partly delivered can be read.
    """

    subtracted: list[Cell] = field(default_factory=list)
    beside: list[Cell] = field(default_factory=list)
    ordered: Cell | None = None
    is_net: bool = False

    @property
    def titles(self) -> list[Cell]:
        return [*self.subtracted, *self.beside, *filter(None, [self.ordered])]


@dataclass(frozen=True)
class Neighbours:
    """The column that is read, and the headings that have no other use."""

    header: Row
    quantity: Cell
    titles: Sequence[Cell]
    rows: Sequence[Row]
    options: ReadOptions

    def of_stock(self) -> Deductions:
        """Some systems count blocked stock as on hand and others do not, so only a total is known to hold it.

        Reserved stock is not taken off: the orders that it is reserved for are demand.
        """
        stated, rest = self._stated()
        held = [title for title in rest if quantity_kind(title) in known.HELD or _has_clue(title, known.STOCK_CLUES)]
        kind = quantity_kind(self.quantity)
        if kind not in NET_STOCK and (parts := self._possible_parts([t for t in rest if t not in held], stated)):
            raise self._doubt(held + parts, stated)
        if kind in NET_STOCK or not held:
            return Deductions(stated, held)
        if heading(self.quantity.text).startswith(("total", "gesamt")):
            self._refuse_marks(held)
            return Deductions(stated + held)
        raise self._doubt(held, stated)

    def of_orders(self, *, history: bool) -> Deductions:
        """In a `history`, what was delivered was demand too."""
        stated, rest = self._stated()
        kind = quantity_kind(self.quantity)
        if kind in known.OPEN_QUANTITIES | known.DELIVERED:
            ordered = [title for title in rest if heading(title.text) in " ".join(DEMAND.ranks[:-1]).split()]
            return Deductions(stated, ordered=ordered[0] if len(ordered) == 1 else None, is_net=True)
        gone = known.CANCELLED_QUANTITIES | known.RETURNED | (frozenset() if history else known.DELIVERED)
        subtracted = [title for title in rest if quantity_kind(title) in gone]
        delivered = [title for title in self.titles if quantity_kind(title) in known.DELIVERED]
        is_chosen = self.options.quantity_column is not None
        if is_chosen and any(quantity_kind(title) in known.OPEN_QUANTITIES for title in self.titles):
            return Deductions(stated, is_net=True)
        if not history:
            # What is invoiced has been delivered, so beside the deliveries it says nothing new.
            clues = "cancel|return|storn|retour" if delivered or stated else known.ORDER_CLUES
            unknown = [title for title in rest if title not in subtracted and _has_clue(title, clues)]
            if len(twice := [title for title in subtracted if title in delivered]) > 1:
                unknown += twice
            if is_chosen and heading(self.quantity.text) not in DEMAND.names:
                unknown = [*dict.fromkeys(subtracted + unknown)]
            if not delivered and kind not in ("forecast", "prognose"):
                unknown += self._possible_parts([t for t in rest if t not in subtracted + unknown], stated)
            if unknown:
                raise self._doubt(unknown, stated)
        self._refuse_marks(subtracted)
        return Deductions(stated + subtracted, is_net=bool(stated or delivered))

    def _stated(self) -> tuple[list[Cell], list[Cell]]:
        """The columns that the user says to subtract, and the other columns that hold a number besides 0."""
        stated = named_columns(self.header, self.options.subtract_columns)
        return stated, [title for title in self.titles if title not in stated and _figures(title, self.rows)]

    def _possible_parts(self, titles: list[Cell], stated: list[Cell]) -> list[Cell]:
        """The columns of an unknown kind whose figures could be a part of the quantity, as "Issued" or "Livré" is.

        No list has every system's words, so the figures decide. A user who has named what comes off is not asked again.
        """
        return [] if stated else [title for title in titles if not _is_other_figure(title) and self._fits(title)]

    def _fits(self, title: Cell) -> bool:
        """Whether a column has only numbers, and most are within their row's quantity. A few may be over-delivered."""
        pairs = [(row.cell(title.column), row.cell(self.quantity.column)) for row in self.rows]
        pairs = [(part, whole) for part, whole in pairs if part.value is not None and is_number(whole)]
        if not pairs or not all(is_number(part) for part, _ in pairs):
            return False
        try:
            numbers = read_numbers([cell for pair in pairs for cell in pair], self.options.decimal)
        except InputError:
            return True
        within = sum(abs(part) <= abs(whole) for part, whole in zip(numbers[::2], numbers[1::2], strict=True))
        return within >= MOSTLY * len(pairs)

    def _refuse_marks(self, titles: list[Cell]) -> None:
        for title in titles:
            if _figures(title, self.rows) == {"1"} and quantity_kind(title) == heading(title.text):
                name = quote(title.text)
                raise Unsettled(
                    title.described("has only 0 and 1, which may be quantities, or no and yes"),
                    "subtract_columns",
                    name,
                    advice=f"Say which with --subtract-columns {name} or --status-column {name}.",
                )

    def _doubt(self, titles: list[Cell], stated: list[Cell]) -> Unsettled:
        names = quote(",".join(title.text for title in titles))
        together = quote(",".join(title.text for title in stated + titles))
        return Unsettled(
            f"{self.header.sheet.place}, row {self.header.number}: it is not known whether "
            f"{listed(quote(title.text) for title in titles)} must come off {quote(self.quantity.text)}",
            "subtract_columns",
            together,
            advice=f"If so, give --subtract-columns {together}; if not, --ignore-columns {names}. "
            "To read another column instead, give --quantity-column HEADING.",
        )


def refuse_undated_demand(titles: Sequence[Cell], rows: Sequence[Row]) -> None:
    """Beside the columns of dates, one such as "Past due" is demand too, but has no date to be sent with."""
    for title in titles:
        if quantity_kind(title) in known.OVERDUE and _figures(title, rows):
            name = quote(title.text)
            advice = f"Head it with the date on which it is to be met, or leave it out with --ignore-columns {name}."
            raise Unsettled(title.described("is demand with no date"), "ignore_columns", name, advice=advice)


def _figures(title: Cell, rows: Sequence[Row]) -> set[str]:
    """The numbers in a column, but for 0."""
    texts = {cell.text: cell for cell in (row.cell(title.column) for row in rows)}
    return {text for text, cell in texts.items() if is_number(cell) and text.strip("0.,") not in ("", *DASHES)}


def _is_other_figure(title: Cell) -> bool:
    """Whether a heading is known to be no part of the quantity. "Delivered amount" and "Shipped today" may be."""
    word = heading(title.text)
    if word in known.BATCHES | known.PLACES | ORDER.names | ITEM.names or "%" in title.text:
        return True
    word = re.sub("today|todate|outofdate", "", word)
    if re.search(f"{known.ORDER_CLUES}|{known.STOCK_CLUES}", word):
        word = word.replace("amount", "")
    return bool(re.search(f"{known.NO_QUANTITY}|{known.OTHER_FIGURES}", word))


def _has_clue(title: Cell, clues: str) -> bool:
    word = heading(title.text)
    return bool(re.search(clues, word)) and not re.search(known.NO_QUANTITY, word)
