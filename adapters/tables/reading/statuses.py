"""What the status columns and the yes-or-no columns of a table say of each row. An unknown status is refused."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from adapters.tables.cells import DASHES, Cell, Row, Unreadable, heading
from adapters.tables.options import ReadOptions, Unsettled, entries_of
from adapters.tables.reading import vocabulary as known
from adapters.tables.reading.headings import named_column, quantity_kind
from adapters.tables.reading.numbers import is_number
from adapters.tables.reading.vocabulary import Verdict
from planner.model.errors import quote
from planner.model.wording import listed

BLANK = "blank"  # how a flag names an empty status

_TICKS = ("✓", "✔", "☑", "*")
_STRONGEST_FIRST: tuple[Verdict, ...] = ("cancelled", "return", "shipped", "partly", "open")


class Status(NamedTuple):
    """A row's verdict, and the cell that gives it."""

    verdict: Verdict
    cell: Cell | None = None
    reason: str = ""


OPEN = Status("open")


@dataclass(frozen=True)
class _Column:
    """`verdicts` has an entry for each text in the column that is understood."""

    title: Cell
    verdicts: Mapping[str, Verdict]
    is_mark: bool = False

    def status(self, row: Row) -> Status | None:
        cell = row.cell(self.title.column)
        if (verdict := self.verdicts.get(cell.text)) is None:
            return None
        if self.is_mark:
            return Status(verdict, cell, f"with {quote(cell.text or BLANK)} under {quote(self.title.text)}")
        return Status(verdict, cell, f"with the status {quote(cell.text or BLANK)}")


class Statuses:
    """Finds the columns among `titles`, the headings that have no other use."""

    def __init__(
        self, header: Row, titles: Sequence[Cell], rows: Sequence[Row], options: ReadOptions, *, of_stock: bool
    ) -> None:
        self._header, self._rows, self._of_stock = header, rows, of_stock
        flags: tuple[tuple[Verdict, str | None], ...] = (
            ("open", options.take_status),
            ("cancelled", options.skip_status),
            ("shipped", options.shipped_status),
        )
        self._stated = {_key(text): verdict for verdict, flag in flags for text in entries_of(flag)}
        chosen = None if options.status_column is None else named_column(header, options.status_column)
        titles = [*titles, chosen] if chosen and chosen not in titles else titles
        self._columns = [column for title in titles if (column := self._column(title, title == chosen))]
        if self._stated and not self._columns:
            doubt = f"{header.sheet.place}, row {header.number}: statuses were given, but no column of them was found"
            raise Unsettled(doubt, "status_column", *(quote(title.text) for title in titles) if titles else ["HEADING"])

    @property
    def columns(self) -> set[int]:
        return {column.title.column for column in self._columns}

    def of(self, row: Row) -> Status:
        """A row that one column closes is closed, whatever the others say."""
        if not self._columns:
            return OPEN
        said = [column.status(row) for column in self._columns]
        strongest = min(filter(None, said), key=lambda status: _STRONGEST_FIRST.index(status.verdict), default=OPEN)
        if None in said and strongest.verdict not in ("cancelled", "shipped"):
            raise self._unknown(self._columns[said.index(None)], row)
        return strongest

    def may_be_released(self, row: Row) -> bool:
        """Whether stock that cannot be used is only waiting, as in quarantine, and is not damaged or the like."""
        said = filter(None, (column.status(row) for column in self._columns))
        reasons = (status.reason for status in said if status.verdict != "open")
        return not any(re.search(known.FOR_GOOD, _key(reason)) for reason in reasons)

    def _column(self, title: Cell, chosen: bool) -> _Column | None:
        word, cells = heading(title.text), [row.cell(title.column) for row in self._rows]
        texts = {cell.text for cell in cells}
        blanks = {"", *DASHES}
        marks = known.STOCK_MARKS if self._of_stock else known.ORDER_MARKS
        closing = known.STOCK_CLOSING_ENTRIES if self._of_stock else known.CLOSING_ENTRIES
        statuses = known.STOCK_STATUSES if self._of_stock else known.ORDER_STATUSES
        if closing.get(word) == "shipped" and not chosen and self._has_open_quantities():
            return None
        if word in closing:
            errors = {cell.text for cell in cells if isinstance(cell.value, Unreadable)}
            empty = {text for text in texts if not heading(text).strip("0")}
            return self._mark(title, dict.fromkeys(texts - errors, closing[word]) | dict.fromkeys(empty, OPEN.verdict))
        if word not in marks and (bare := re.sub(known.MARK_AFFIXES, "", word)) in marks and bare != "active":
            word = bare
        if word in marks and (chosen or not self._holds_quantities(word, cells)):
            yes = marks[word]
            no: Verdict = "open"
            if yes == "open":
                no = "shipped" if word in ("open", "isopen", "offen") else "cancelled"
            answers = {text: yes for text in texts if _key(text) in known.YES or text in _TICKS}
            answers |= {text: no for text in texts if _key(text) in known.NO or (text in blanks and texts - blanks)}
            return self._mark(title, answers) if texts - blanks else None
        if word in known.SERIES_HEADINGS and len(texts) > 1:
            return self._status(title, texts, {})
        is_invoiced_quantity = word in ("invoiced", "billed") and any(map(is_number, cells))
        if word in known.ORDER_HOLDS and not self._of_stock and not is_invoiced_quantity:
            return self._mark(title, {text: "open" for text in texts if text in blanks or _key(text) in known.NO})
        if word in known.TYPE_HEADINGS and not self._of_stock:
            return self._status(title, texts, known.DOCUMENT_TYPES)
        if chosen or word in known.STATUS_HEADINGS - {"state"} or _names_a_status(word):
            return self._status(title, texts, statuses)
        # "State" may be Texas, and "Type" a kind of product. Their entries tell.
        if word in known.VAGUE_TYPE_HEADINGS | {"state"}:
            vocabulary = statuses if self._of_stock else {**known.DOCUMENT_TYPES, **statuses}
            if any(vocabulary.get(_key(text), "open") != "open" for text in texts):
                return self._status(title, texts, vocabulary)
        if not any(other in word for other in known.OTHER_STATUSES) and self._entries_tell(word, texts, statuses):
            return self._status(title, texts, statuses)
        return None

    def _entries_tell(self, word: str, texts: set[str], statuses: Mapping[str, Verdict]) -> bool:
        """Whether a column holds statuses, whatever its heading. "Complete" says so only beside one such as "Open"."""
        entries = {heading(text) for text in texts if not text.isdigit()}
        if entries & (known.TELLING_STOCK_STATUSES if self._of_stock else known.TELLING_ORDER_STATUSES):
            return True
        verdicts = {statuses[entry] for entry in entries if entry in statuses}
        if "open" in verdicts and len(verdicts) > 1:
            return True
        among_others = known.TELLING_STOCK_WORDS if self._of_stock else known.TELLING_ORDER_WORDS
        return not re.search(known.NAME_HEADINGS, word) and bool(re.search(among_others, "\n".join(texts).casefold()))

    def _has_open_quantities(self) -> bool:
        """Beside what is open or delivered, a date of shipping may be that of a part, and closes nothing."""
        kinds = known.OPEN_QUANTITIES | known.DELIVERED
        columns = [title.column for title in self._header.filled() if quantity_kind(title) in kinds]
        cells = (row.cell(column) for column in columns for row in self._rows)
        return any(is_number(cell) and cell.text not in ("0", "1") for cell in cells)

    def _holds_quantities(self, word: str, cells: list[Cell]) -> bool:
        """Under "Blocked", 0 and 1 may be quantities. Under "Deleted" they never are."""
        if word in known.OPEN_QUANTITIES:
            return any(is_number(cell) and cell.text not in ("0", "1") for cell in cells)
        quantities = known.HELD | known.USABLE | {"available", "verfugbar"}
        if not self._of_stock:
            quantities = known.DELIVERED | known.CANCELLED_QUANTITIES | known.RETURNED
        if word in ("completed", "complete", "locked"):
            return any(is_number(cell) and cell.text not in ("0", "1", *DASHES) for cell in cells)
        return word in quantities and any(is_number(cell) and cell.text not in DASHES for cell in cells)

    def _mark(self, title: Cell, verdicts: dict[str, Verdict]) -> _Column:
        texts = {row.cell(title.column).text for row in self._rows}
        stated = {text: self._stated[_key(text)] for text in texts - set(verdicts) if _key(text) in self._stated}
        return _Column(title, verdicts | stated, is_mark=True)

    def _status(self, title: Cell, texts: set[str], vocabulary: Mapping[str, Verdict]) -> _Column:
        """A blank is open only in a column that names nothing but the exceptions."""
        meanings = dict(vocabulary)
        if "sale" in texts:  # Odoo, where "done" is an order that is locked, and may be undelivered
            meanings.pop("done", None)
        meanings |= self._stated
        verdicts = {text: meanings[_key(text)] for text in texts if _key(text) in meanings}
        if "open" not in verdicts.values():
            verdicts.setdefault("", "open")
        return _Column(title, verdicts)

    def _unknown(self, column: _Column, row: Row) -> Unsettled:
        texts = dict.fromkeys(other.cell(column.title.column).text for other in self._rows)
        unknown = [text or BLANK for text in texts if text not in column.verdicts]
        cell, title = row.cell(column.title.column), quote(column.title.text)
        mine = quote(cell.text or BLANK)
        others = [quote(text) for text in unknown if quote(text) != mine]
        doubt = f"{cell.place}: it is not known what {mine} under {title} means"
        choices = f"--take-status {mine} if such stock can be used, or --skip-status {mine} if not"
        if not self._of_stock:
            choices = (
                f"--take-status {mine} if such a row is still to be delivered, --shipped-status {mine} if it has been, "
                f"or --skip-status {mine} if it never will be"
            )
        return Unsettled(
            doubt + (f", nor {listed(others)}" if others else ""),
            "take_status",
            mine,
            advice=f"Give {choices}, with commas between several. If the column does not matter, give "
            f"--ignore-columns {title}.",
        )


def _names_a_status(word: str) -> bool:
    return "status" in word and not any(other in word for other in (*known.OTHER_STATUSES, "date", "datum"))


def _key(text: str) -> str:
    """Brackets are kept, since "Open (on hold)" is not "Open"."""
    return heading(text.translate(str.maketrans("()[]", "    "))) or text.strip() or BLANK
