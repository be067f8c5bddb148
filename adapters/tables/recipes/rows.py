"""Each parent's components, from a row for each parent and component."""

import re
from collections.abc import Mapping

from adapters.tables.catalogue import refuse_unheaded
from adapters.tables.cells import Cell, Row, Sheet, heading
from adapters.tables.faults import Faults
from adapters.tables.master_data.columns import unit_text
from adapters.tables.master_data.conversion import Converter, Record
from adapters.tables.master_data.measures import Kind, Term, measure, term
from adapters.tables.options import ReadOptions
from adapters.tables.reading.layouts import is_total
from adapters.tables.reading.numbers import is_number, read_numbers
from adapters.tables.recipes.columns import Columns, columns_on
from planner.model.errors import InputError, did_you_mean, quote
from planner.model.numbers import MAX_LINKS, MAX_RATIO, plain

SHEETS = ("Recipes", "BOM", "BOMs", "Bill of materials", "Bills of materials")
_ONE_PARENT = ("parent", "assembly", "product")  # as in "Qty per assembly"
_DIGITS = 15  # Drops the noise of binary fractions.


def recipes_on(
    sheet: Sheet, options: ReadOptions, converter: Converter, items: Mapping[str, Record]
) -> dict[str, dict[str, float]]:
    """How much of each component one unit of each parent takes. `items` are by id, and give the units."""
    columns = columns_on(sheet, items)
    rows = [row for row in sheet.below(columns.header) if not is_total(row.cell(columns.parent.column), items)]
    if not rows and sheet.separator:  # An export that failed looks so. A workbook may have the sheet to fill in.
        converter.notes[f"{sheet.place}: it has no rows, so it gives no item any components."] = None
    if len(rows) > MAX_LINKS:
        raise InputError(f"{sheet.place}: it has {len(rows):,} rows, over the limit of {MAX_LINKS:,} for recipes.")
    table, faults = _Table(columns, rows, options, converter, items), Faults()
    recipes: dict[str, dict[str, float]] = {}
    for row in rows:
        with faults.noted():
            parent, component = table.pair_of(row)
            recipe = recipes.setdefault(parent, {})
            ratio = recipe.get(component, 0) + table.ratio_of(row, items[parent], items[component])
            if ratio > MAX_RATIO:
                raise row.cell(columns.quantity.column).error(f"is beyond the limit of {MAX_RATIO:,.0f} for one unit")
            recipe[component] = plain(float(f"{ratio:.{_DIGITS}g}"))
    faults.refuse()
    return recipes


class _Table:
    """Reads the rows in order, and remembers what each must agree with."""

    def __init__(
        self, columns: Columns, rows: list[Row], options: ReadOptions, converter: Converter, items: Mapping[str, Record]
    ) -> None:
        self._columns, self._converter, self._items = columns, converter, items
        self._seen: dict[tuple[str, ...], int] = {}
        self._variants: dict[tuple[str, int], Cell] = {}
        titles = filter(None, (columns.quantity, columns.base))
        cells = [row.cell(title.column) for title in titles for row in rows]
        cells += [_without_percent(row.cell(columns.scrap.column)) for row in rows] if columns.scrap else []
        cells = list(filter(is_number, cells))  # All are read together, since any may show the decimal mark.
        self._numbers = dict(zip(cells, read_numbers(cells, options.decimal), strict=True))
        self._bases: dict[str, dict[str, Row]] = {}
        for row in rows if columns.base else ():
            if base := _cell(row, columns.base):
                self._bases.setdefault(row.cell(columns.parent.column).text, {}).setdefault(base.text, row)
        scraps = (_cell(row, columns.scrap) for row in rows)
        self._most_scrap = max((self._numbers.get(cell, 0) for cell in scraps if cell), default=0)

    def pair_of(self, row: Row) -> tuple[str, str]:
        """A row's parent and component."""
        columns = self._columns
        refuse_unheaded(row, columns.header)
        made, taken = row.cell(columns.parent.column), row.cell(columns.component.column)
        parent, component = self._item(made), self._item(taken)
        if parent == component:
            raise taken.error("is its own component. Give what the recipe takes besides what it gives back")
        own = self._items[parent].get("components")
        if isinstance(own, dict) and component in own:
            raise taken.error(f"is a component of {quote(parent)} among the items too. Give it in one place")
        for cell in (row.cell(title.column) for title in columns.variants):
            first = self._variants.setdefault((parent, cell.column), cell) if cell.value is not None else cell
            if first.text != cell.text:
                raise cell.error(
                    f"differs from {quote(first.text)} in row {first.row}, and an item has one recipe, of one level. "
                    "Keep only the rows in force. If they all are, start this heading with #"
                )
        place = (parent, component, *(row.cell(title.column).text for title in columns.positions))
        if self._seen.setdefault(place, row.number) != row.number:
            raise taken.error(
                f"is repeated: row {self._seen[place]} has it for {quote(parent)} too. Delete one or, if they add up, "
                'give each its own number under "position"'
            )
        return parent, component

    def _item(self, cell: Cell) -> str:
        name = cell.id()
        for spelt in (name, name.removeprefix("'")):
            if spelt in self._items:
                return spelt
        hint = did_you_mean(name, self._items) or " Add it there or, if it is not planned, delete its rows."
        raise InputError(cell.described(f"is not among the items.{hint}"))

    def ratio_of(self, row: Row, parent: Record, component: Record) -> float:
        """How much of the component one unit of the parent takes, each in the unit that the plan counts it in."""
        columns = self._columns
        cell, heading_unit = row.cell(columns.quantity.column), measure(_unit_in(columns.quantity))
        if (quantity := self._number(cell)) < 0:
            raise cell.error("is negative. A by-product cannot be planned, so delete its row")
        if heading_unit.of and heading_unit.of.kind is Kind.PERCENT:
            raise columns.quantity.error('is a share. Take out the %, and add a "base quantity" of 100')
        quantity *= self._size(row, columns.unit, heading_unit.of, columns.quantity, component)
        return quantity * (1 + self._scrap(row)) / self._base(row, parent, heading_unit.per)

    def _base(self, row: Row, parent: Record, per: tuple[Term, ...]) -> float:
        """How much of the parent the row is for. A report may give that in the parent's first row only."""
        columns = self._columns
        if len(per) > 1:
            raise columns.quantity.error("is counted per two things")
        if columns.base is None:
            is_one = not per or per[0] in (Term(Kind.QUANTITY, word) for word in _ONE_PARENT)
            return 1 if is_one else self._converter.amount(per[0], parent, columns.quantity)
        if per and per[0].multiple != 1:
            raise columns.quantity.error(f"has a base of its own, beside {quote(columns.base.text)}. Keep one")
        if _cell(row, columns.base) is None:
            given = list(self._bases.get(row.cell(columns.parent.column).text, {}).values())
            if len(given) != 1:
                raise InputError(
                    f"{row.cell(columns.base.column).place}: the base quantity is missing. Write 1 for one."
                )
            row = given[0]
        cell = row.cell(columns.base.column)
        if (base := self._number(cell)) <= 0:
            raise cell.error("should be above 0")
        return base * self._size(row, columns.base_unit, measure(_unit_in(columns.base)).of, columns.base, parent)

    def _size(self, row: Row, units: Cell | None, usual: Term | None, title: Cell, item: Record) -> float:
        """The unit in the row, or else that in the heading, in the item's own."""
        if cell := _cell(row, units):
            return self._converter.amount(term(cell.text), item, cell)
        return self._converter.amount(usual, item, title)

    def _scrap(self, row: Row) -> float:
        """The share that is drawn on top of the quantity."""
        title, cell = self._columns.scrap, _cell(row, self._columns.scrap)
        if title is None or cell is None or not (number := self._number(_without_percent(cell))):
            return 0
        said = title.text.casefold()
        if cell.text.endswith("%") or "per 100" in said:
            number /= 100
        elif "share" not in said:
            # A workbook keeps a cell that shows 2% as 0.02.
            may_be_share = row.sheet.separator is None and isinstance(cell.value, float) and self._most_scrap < 1
            if may_be_share or not re.search("%|percent|pct", said):
                raise title.error(
                    'may hold percentages or shares. Head it "scrap (per 100)" if 2 means 2%, '
                    'or "scrap (share)" if 0.02 does'
                )
            number /= 100
        if not 0 <= number < 1:
            raise cell.error("should be from 0 to under 100%")
        return number

    def _number(self, cell: Cell) -> float:
        if cell.value is None:
            raise InputError(f"{cell.place}: the quantity is missing from a row that has other values.")
        if cell not in self._numbers:
            raise cell.error('is not a number. A unit goes in the heading, or in a column "unit"')
        return self._numbers[cell]


def is_for_recipes(title: str) -> bool:
    """Whether a sheet of this name holds recipes."""
    return heading(title) in map(heading, SHEETS)


def _cell(row: Row, title: Cell | None) -> Cell | None:
    """The row's cell under a heading, if the table has that heading and the cell is filled."""
    return cell if title and (cell := row.cell(title.column)).value is not None else None


def _without_percent(cell: Cell) -> Cell:
    return cell._replace(value=cell.text[:-1].strip()) if cell.text.endswith("%") else cell


def _unit_in(title: Cell) -> str:
    """Also that after a slash, as in "Qty/1000", and a bare sign, as in "Qty %"."""
    outside = re.sub(r"\(.*?\)|\[.*?\]", "", title.text[:500])
    return " ".join([*re.findall("%", outside), unit_text(title.text), *re.findall("/.*", outside)])
