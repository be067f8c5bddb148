"""Rows that sum up other rows, and would double them: known by their label, or by what they add up to."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from adapters.tables.cells import Cell, Row, heading
from adapters.tables.options import Unsettled
from adapters.tables.reading.layouts import TOTALS, Layout, is_total
from planner.model.errors import quote

_STARS = re.compile(r"\*+(\s.*)?")


class Figure(NamedTuple):
    """A row, its item as written, its unit, and the sum of its quantities."""

    row: Row
    item: str
    unit: str
    amount: float


class _Subtotal(NamedTuple):
    """The sum of so many `rows`. With a `blank_key`, nothing else marks it."""

    row: Row
    rows: int
    blank_key: int | None


def is_labelled_total(layout: Layout, row: Row, items: Collection[str]) -> bool:
    """Whether a row that names no item of the plant calls itself a total."""
    labels = [row.cell(column) for column in (layout.item, layout.date) if column is not None]
    if any(label.text in items for label in labels):
        return False
    if layout.item is not None and labels[0].value is None:
        return any(_says_total(cell) for cell in row.filled())
    return any(is_total(cell, items) or _STARS.fullmatch(cell.text) for cell in (*labels, row.filled()[0])) or (
        layout.item is not None and _says_total(labels[0]) and any(word in items for word in labels[0].text.split())
    )


def _says_total(cell: Cell) -> bool:
    return isinstance(cell.value, str) and _is_word_for_total(cell.value)


@lru_cache(maxsize=4096)
def _is_word_for_total(text: str) -> bool:
    words = text.split() or [text]
    return bool(_STARS.fullmatch(text)) or any(heading(word) in TOTALS for word in {words[0], words[-1], text})


@dataclass
class Subtotals:
    """Finds the totals that only their sums give away.

    `keys` are the columns that tell an item's rows apart, such as the date or the batch; `spare` are all those that
    are not read. `labelled` has the numbers of the rows that are already known to be totals. `due` is the column
    of a demand's date.
    """

    keys: Sequence[int]
    spare: Sequence[Cell]
    labelled: Collection[int]
    due: int | None = None

    def among(self, figures: Sequence[Figure]) -> set[int]:
        by_item: dict[str, list[Figure]] = defaultdict(list)
        for figure in figures:
            if figure.item:
                by_item[figure.item].append(figure)
        subtotals = {item: self._of_item(rows) for item, rows in by_item.items()}
        self._refuse_coincidence(by_item, subtotals)
        found = {subtotal.row.number for of_item in subtotals.values() for subtotal in of_item}
        return found | self._with_no_item(figures, found)

    def _of_item(self, rows: list[Figure]) -> list[_Subtotal]:
        """A label that all of an item's rows have is its name, as "Total 0%" is a yoghurt's."""
        if len(rows) == 1:
            return []
        marks = [[title for title in self.spare if _says_total(f.row.cell(title.column))] for f in rows]
        everywhere = set(marks[0]).intersection(*marks)
        marks = [[title for title in titles if title not in everywhere] for titles in marks]
        whole = math.fsum(figure.amount for figure, titles in zip(rows, marks, strict=True) if not titles)
        found, run = [], list[Figure]()
        for figure, titles in zip(rows, marks, strict=True):
            key = None if titles or not run else self._blank_key(figure, run)
            if titles:
                adds_up = _same(figure.amount, whole) or _same(figure.amount, _sum(run, figure.unit))
                may_be_name = all(self._may_be_a_name(figure, title, rows) for title in titles)
                if may_be_name and not adds_up:
                    run.append(figure)
                    continue
                if may_be_name or not adds_up:
                    name = quote(titles[0].text or titles[0].letter)
                    what = "may mark a subtotal" if adds_up else "marks a subtotal, but it does not add up"
                    doubt = figure.row.cell(titles[0].column).described(what)
                    advice = f"Delete the row or, if it is no subtotal, give --ignore-columns {name}."
                    raise Unsettled(doubt, "ignore_columns", name, advice=advice)
            elif key is None or not figure.amount or not _same(figure.amount, _sum(run, figure.unit)):
                run.append(figure)
                continue
            found.append(_Subtotal(figure.row, len(run), key))
            run = []
        return found

    def _may_be_a_name(self, figure: Figure, title: Cell, rows: list[Figure]) -> bool:
        """On a row with a date of its own, "Dim Sum" may be a customer. "Aldi Total" below "Aldi" is none."""
        if self.due is None or figure.row.cell(self.due).value is None:
            return False
        words = figure.row.cell(title.column).text.split()
        rest = " ".join(word for word in words if heading(word) not in TOTALS and word.strip("*"))
        if not rest or heading("".join(words)) in TOTALS or words[0].startswith("*") or figure.item in words:
            return False
        return all(other.row.cell(title.column).text != rest for other in rows)

    def _blank_key(self, figure: Figure, run: list[Figure]) -> int | None:
        """A column that the rows of the run all fill, and this row does not."""
        blank = (key for key in self.keys if figure.row.cell(key).value is None)
        return next((key for key in blank if all(other.row.cell(key).value is not None for other in run)), None)

    def _refuse_coincidence(self, by_item: dict[str, list[Figure]], found: dict[str, list[_Subtotal]]) -> None:
        """A report gives a subtotal to every item of several rows. If not, this may be stock that has no batch."""
        subtotals = [subtotal for of_item in found.values() for subtotal in of_item]
        is_regular = all(found[item] for item, rows in by_item.items() if len(rows) > 1)
        if all(subtotal.rows == 1 for subtotal in subtotals):
            is_regular = all(found.values()) and len(found) > 1
        for subtotal in () if is_regular else subtotals:
            if title := next((title for title in self.spare if title.column == subtotal.blank_key), None):
                name = quote(title.text)
                doubt = f"{subtotal.row.cell(title.column).place} is blank, and the row equals the sum of those above"
                advice = f"If it is a subtotal, delete it. If not, give --ignore-columns {name}."
                raise Unsettled(doubt, "ignore_columns", name, advice=advice)

    def _with_no_item(self, figures: Sequence[Figure], known: set[int]) -> set[int]:
        """Such a row is a total if it sums the rows since the start or since an earlier total, in all units or its own.

        Where it repeats a single row and has a date or a batch of its own, it is a row whose item was left blank.
        """
        found: set[int] = set()
        running: dict[str, float] = defaultdict(float)
        starts: dict[str, set[float]] = defaultdict(lambda: {0.0})
        labelled, since_total = sorted(self.labelled, reverse=True), list[Figure]()
        for figure in figures:
            while labelled and labelled[-1] < figure.row.number:
                labelled.pop()
                self._begin_again(running, starts, since_total)
            if figure.item and figure.row.number not in known:
                since_total.append(figure)
                for unit in {"", figure.unit}:
                    running[unit] += figure.amount
                continue
            if not figure.item:
                adds_up = round(running[figure.unit] - figure.amount, 3) in starts[figure.unit]
                if adds_up and running and self._shares_its_keys(figure, since_total):
                    found.add(figure.row.number)
            self._begin_again(running, starts, since_total)
        return found

    def _shares_its_keys(self, figure: Figure, run: list[Figure]) -> bool:
        filled = [key for key in self.keys if figure.row.cell(key).value is not None]
        alike = all(other.row.cell(key).value == figure.row.cell(key).value for key in filled for other in run)
        return not filled or (alike and len(run) > 1)

    @staticmethod
    def _begin_again(running: dict[str, float], starts: dict[str, set[float]], since_total: list[Figure]) -> None:
        for unit, amount in running.items():
            starts[unit].add(round(amount, 3))
        since_total.clear()


def _sum(run: list[Figure], unit: str) -> float:
    return math.fsum(figure.amount for figure in run if unit in ("", figure.unit))


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, abs_tol=0.001)
