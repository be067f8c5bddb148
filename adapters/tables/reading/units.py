"""From a file's units to the plan's. An item in two units that cannot be converted is refused."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

from adapters.tables.cells import Cell, Row, heading
from adapters.tables.options import ReadOptions, Unsettled
from adapters.tables.reading.headings import named_column
from adapters.tables.reading.numbers import is_number
from planner.model.errors import InputError, quote
from planner.model.numbers import MAX_QUANTITY
from planner.model.wording import listed

_SPELLINGS = (
    "each ea pc pcs pce piece pieces unit units un st stk stck stuck",
    "case cases cs cse",
    "box boxes bx",
    "carton cartons ctn kar karton kartons krt",
    "pallet pallets pal plt palette paletten",
    "pack packs pk pck pak packung",
    "bag bags beutel",
    "bottle bottles btl bot flasche flaschen fl",
    "crate crates kiste kisten",
    "tray trays",
    "dozen dozens dz doz dutzend",
    "kg kgs kgm kilo kilos kilogram kilograms kilogramm",
    "g gr gram grams gramm",
    "t to tonne tonnes tonnen",
    "lb lbs pound pounds",
    "l ltr litre litres liter liters",
    "ml",
    "hl",
)
_USUAL_NAME = {name: names.split()[0] for names in _SPELLINGS for name in names.split()}
_MEASURES: tuple[dict[str, float], ...] = (
    {"kg": 1, "g": 0.001, "t": 1000, "lb": 0.45359237},
    {"l": 1, "ml": 0.001, "hl": 100},
    {"each": 1, "dozen": 12},
)
_BASE_UNITS = ("each", "kg", "l", "lb")
_HEADING = re.compile(
    r"(base|sales|order|stock|stocking|selling|inventory|qty|quantity)?(units?(ofmeasure)?|uom|um)(code|name)?"
    r"|bun|su|me|bme|vme|meins|vrkme|(basis|verkaufs|lager)?(mengen)?einheit(encode)?|unite|unidad|unita|eenheid"
)
_THOUSANDS = re.compile(r"(?<![\d.,])000s?\b|\b(x ?|in )1[,.]?000s?\b|\b(thousands?|tsd|tausend)\b", re.IGNORECASE)
_BASE = re.compile(r"\b(base|basis|bun\b|bme\b|meins)", re.IGNORECASE)


def unit_column(
    header: Row, quantity: Cell | None, titles: Sequence[Cell], rows: Sequence[Row], options: ReadOptions
) -> Cell | None:
    """Of several columns of units that differ, the quantity's own is the one just after it."""
    if options.unit_column is not None:
        return named_column(header, options.unit_column)
    found = [
        title
        for title in titles
        if _HEADING.fullmatch(heading(title.text))
        and any(cell.value is not None and not is_number(cell) for cell in (row.cell(title.column) for row in rows))
    ]
    if quantity and _BASE.search(quantity.text):
        found = [title for title in found if _BASE.search(title.text)]
    if len({tuple(_usual(row.cell(title.column).text) for row in rows) for title in found}) > 1:
        following = [title for title in found if quantity and title.column == quantity.column + 1]
        if not following:
            names = [quote(title.text) for title in found]
            doubt = f"{header.sheet.place}, row {header.number}: the unit could be in {listed(names)}"
            raise Unsettled(doubt, "unit_column", *names)
        found = following
    return found[0] if found else None


def refuse_unnamed_units(item: int, titles: Sequence[Cell], rows: Sequence[Row]) -> None:
    """A column that holds nothing but units, and two for one item, may be the quantity's whatever it is called."""
    for title in titles:
        if all(_usual(row.cell(title.column).text) in _USUAL_NAME for row in rows):
            pairs = {(row.cell(item).text, _usual(row.cell(title.column).text)) for row in rows}
            if len(pairs) > len(dict(pairs)):
                name, units = (
                    quote(title.text),
                    listed(map(quote, dict.fromkeys(r.cell(title.column).text for r in rows))),
                )
                advice = f"If the quantities are in them, give --unit-column {name}; if not, --ignore-columns {name}."
                raise Unsettled(title.described(f"holds the units {units}"), "unit_column", name, advice=advice)


class Units:
    """`items` may map each id to its settings, whose `unit` and `units` then convert its rows."""

    def __init__(self, items: Collection[str], quantity: Cell | None, options: ReadOptions) -> None:
        self._items, self._quantity = items, quantity
        self._stated = _read_sizes(options.units)
        self._of_file = options.unit
        self.scale = 1000 if quantity and options.unit is None and _THOUSANDS.search(quantity.text) else 1
        self._is_stated = options.unit is not None
        self._sizes: dict[tuple[str, str], float] = {}
        self._taken_as_own: dict[str, str] = {}
        self.converted: dict[tuple[str, str], float] = {}

    def size(self, item: str, unit: Cell | None, place: Cell) -> float:
        """How many of the plan's units one of this row's is. `unit` is its cell, and `place` its quantity's."""
        if item not in self._items:
            return 1
        name = unit.text if unit else ""
        if (item, name) not in self._sizes:
            self._sizes[item, name] = self._find(item, name, unit or place)
        return self._sizes[item, name] * self.scale

    def size_if_known(self, item: str, written: str) -> float:
        """For a row that is left out. Its unit matters only to the summary, so it is never refused."""
        _, sizes = self._known(item)
        return self.scale * (_size_of(_usual(written or self._of_file or self._in_heading(sizes) or ""), sizes) or 1)

    def assumed(self) -> list[str]:
        """The packs that were taken as the plan's own unit, for want of anything else to go by."""
        return sorted({name for name in self._taken_as_own.values() if name and _usual(name) not in _BASE_UNITS})

    def _known(self, item: str) -> tuple[str | None, dict[str, float]]:
        """The item's own unit, if it names one, and the size of each unit that it or a flag gives."""
        settings = self._items.get(item) if isinstance(self._items, Mapping) else None
        own: str | None = getattr(settings, "unit", None)
        others = {_usual(name): size for name, size in getattr(settings, "units", {}).items()}
        return own, self._stated | others | ({_usual(own): 1} if own else {})

    def _find(self, item: str, written: str, cell: Cell) -> float:
        own, sizes = self._known(item)
        name = written or self._of_file or self._in_heading(sizes)
        if not name:
            if cell.value is None and self._taken_as_own.setdefault(item, "") not in ("", *_BASE_UNITS):
                raise self._doubt(cell, item, f"has no unit here, and {quote(self._taken_as_own[item])} in another row")
            return 1
        if (size := _size_of(_usual(name), sizes)) is not None:
            if size != 1:
                self.converted[item, name] = size
            return size
        is_other = own or (sizes and _usual(name) not in _BASE_UNITS)
        if is_other or (self._is_stated and not written):
            planned = f"is planned in {quote(own)}, and " if own else ""
            raise self._doubt(cell, item, f"{planned}has no size for the unit {quote(name)}", name)
        earlier = self._taken_as_own.setdefault(item, name)
        if _usual(earlier) != _usual(name) and (earlier or _usual(name) not in _BASE_UNITS):
            both = f"{quote(earlier) if earlier else 'none'} and {quote(name)}"
            raise self._doubt(cell, item, f"is given in two units, {both}", *filter(None, [earlier, name]))
        self._taken_as_own[item] = name
        return 1

    def _in_heading(self, sizes: Mapping[str, float]) -> str | None:
        """The unit in "Qty (kg)" or "Cases". "Units" says nothing: it is what any plant calls its own."""
        found = re.findall(r"[^\W\d_]+", self._quantity.text) if self._quantity else []
        names = (word for word in found if word.casefold() not in ("to", "un", "unit", "units"))
        return next((word for word in names if _usual(word) in sizes or heading(word) in _USUAL_NAME), None)

    def _doubt(self, cell: Cell, item: str, what: str, *names: str) -> Unsettled:
        example = quote(",".join(f"{name}=N" for name in names or ["NAME"]))
        return Unsettled(
            f"{cell.place}: {quote(item)} {what}",
            "units",
            advice=f"Give the item's `unit` and `units` in the config, or say for all items how many of the plan's "
            f"units each holds, with --units {example}.",
        )


def _size_of(name: str, sizes: Mapping[str, float]) -> float | None:
    if name in sizes:
        return sizes[name]
    for measures in _MEASURES:
        if name in measures and (other := next((other for other in sizes if other in measures), None)):
            return sizes[other] * measures[name] / measures[other]
    return None


def _read_sizes(text: str | None) -> dict[str, float]:
    sizes = {}
    for entry in text.split(",") if text else ():
        name, _, number = entry.partition("=")
        if not (name.strip() and re.fullmatch(r"\s*\d*\.?\d+\s*", number) and 0 < float(number) <= MAX_QUANTITY):
            raise InputError(f"--units: {quote(entry)} is not a unit and its size, such as case=12 or bag=2.5.")
        sizes[_usual(name)] = float(number)
    return sizes


@lru_cache(maxsize=1024)
def _usual(name: str) -> str:
    """Brackets and decimal marks are kept: "Box (6)" is not "Box (12)"."""
    word = heading(name) if not any(map(str.isdigit, name)) else "".join(name.casefold().split())
    return _USUAL_NAME.get(word, word)
