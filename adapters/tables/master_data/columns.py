"""Which field each column of an items or resources table stands for."""

import difflib
import re
from collections.abc import Callable, Collection

from adapters.tables.cells import Cell, Row, heading
from adapters.tables.faults import Faults
from adapters.tables.master_data.measures import Kind, term
from adapters.tables.reading.headings import ITEM
from adapters.tables.reading.numbers import is_number
from planner.model.errors import InputError, did_you_mean, quote
from planner.model.problem import Item, Resource, Use

Key = tuple[str, ...]  # where a column's values go in a record: ("uses", "mixer", "unit_time")

_NOT_NUMBERS = ("id", "name", "family", "demand", "uses", "routes", "pinned", "carry_over", "changeovers", "set_up_for")
SCHEDULES = ("expiring", "receipts")
"""An item's fields that always have a figure for each period."""
LENGTHS = ("shelf_life", "lead_time")
COMPONENTS = ("components",)
ITEM_FIELDS = [name for name in Item.model_fields if name not in (*_NOT_NUMBERS, *SCHEDULES, *COMPONENTS)]
RESOURCE_FIELDS = [name for name in Resource.model_fields if name not in _NOT_NUMBERS]
TIMES = (*Use.model_fields, "rate")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
REMARKS = {"name", "description", "note", "notes", "comment", "comments", "remark", "remarks", "bemerkung"}
REMARKS |= {"group", "category", "family", "brand", "unit", "uom", "ean", "gtin", "upc", "barcode"}
RESOURCE_NAMES = {"resource", "resourceid", "line", "machine"}
ROUTE_NAMES = {"route", "routeid", "routename", "routing", "alternative"}
CARRY_OVER, SET_UP_ITEM, SET_UP_ROUTE = ("carry_over",), ("set_up_for", "item"), ("set_up_for", "route")
SERVICE_LEVEL = ("service_level",)
ID, NAME, RESOURCE = ("id",), ("name",), ("resource",)

UNIT_NAMES = {"unit", "uom", "baseunit", "unitofmeasure", "baseunitofmeasure"}
_ITEM_TEXTS = {
    NAME: {"name", "itemname", "productname"},
    ID: ITEM.names,
    RESOURCE: RESOURCE_NAMES,
    ("family",): {"family", "productfamily", "itemfamily"},
    ("unit",): UNIT_NAMES,
    ("units",): {"units", "otherunits"},
}
_LINE_TEXTS = {
    CARRY_OVER: {"carryover", "setupcarryover"},
    SET_UP_ITEM: {"setupfor", "setupforitem"},
    SET_UP_ROUTE: {"setupforroute", "setuproute"},
}
SYNONYMS = {
    "safetystock": "min_stock",
    "minimumstock": "min_stock",
    "maximumstock": "max_stock",
    "minimumlot": "min_lot",
    "maximumlot": "max_lot",
    "minlotsize": "min_lot",
    "maxlotsize": "max_lot",
    "changeovercost": "setup_cost",
    "openingstock": "initial_stock",
    "runrate": "rate",
    "speed": "rate",
}
_WASTE_COSTS = ("scrapcost", "disposalcost")  # Not among the synonyms, or the remark "Disposal" would be like one.
_LENGTH_HEADINGS = {
    field: re.compile(rf"(?:{names})(?:in)?(?:days|weeks|months|years|hours|periods|tage|wochen|monate)?")
    for field, names in {
        "shelf_life": "(?:total|product)?(?:shelf)?life|(?:mindest|gesamt)?haltbarkeit|mhd|expiry|bestbefore",
        "lead_time": "(?:supplier|vendor|purchase|purchasing|procurement|delivery)?leadtime|planneddeliv(?:ery)?time"
        "|(?:ripening|maturing|maturation|resting)time|(?:plan)?lieferzeit|wiederbeschaffungszeit|reifezeit",
    }.items()
}
# A bare "Fill rate" is not among these, since it may be what was reached, or a filler's speed.
_LEVEL_HEADING = re.compile(
    "(?:(?:target|required|desired)(?:servicelevel|fillrate)|(?:servicelevel|service|fillrate)(?:target|goal)"
    "|servicelevel|(?:soll|ziel)?(?:servicegrad|lieferbereitschaft(?:sgrad)?))(?:in)?(?:percent|pct)?"
)
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_UNBRACKETED = re.compile(r"[\s_]((?:per|in)[\s_].+)", re.IGNORECASE | re.DOTALL)
_USE = re.compile(
    r"(?:uses\.)?(.+?)[\s.:_/]+((?:unit|setup)[\s_-]?time|(?:run )?rate|speed)"
    r"(?:\s*[(\[].*[)\]]|[\s_](?:per|in)[\s_].+)?",
    re.IGNORECASE | re.DOTALL,
)
_UNITS_PER = re.compile(r"(?:(.+?)[\s.:_]+)?units(?:[\s_]per[\s_]|\s?/\s?|\.)(.+)", re.IGNORECASE | re.DOTALL)
_RULE_WORD = re.compile(
    r"cost|time|stock|capac|prior|hour|shift|batch|resource|machine|shelf|\b(?:lot|min|max|line|pin|uses|rate|closed)"
)
_PAIR = re.compile(r"\s*([^=:]{1,200}?)\s*[=:]\s*(\S+)\s*")
_BETWEEN_PAIRS = re.compile(r";|,(?!\d)")
_SIMILAR = 0.8  # A heading this close to a field's name is taken for a misspelling of it.
_LONGEST_HEADING = 500


def unit_text(title: str) -> str:
    """The part of a heading that names its unit: what is in brackets at its end, or follows "per" or "in"."""
    name = _bare(title)
    if (rate := _UNITS_PER.fullmatch(name)) and term(rate[2]).kind is Kind.TIME:
        return f"units per {rate[2]}"
    if use := _USE.fullmatch(title):
        title = title[use.start(2) :]  # A resource's id may have brackets of its own.
    inside = ["".join(groups) for groups in _BRACKETS.findall(title)]
    return " ".join([*inside, *_UNBRACKETED.findall(_bare(title))])


def _bare(title: str) -> str:
    return _BRACKETS.sub("", title).strip()


def without_unit(title: str) -> str:
    return _UNBRACKETED.sub("", _bare(title))


def field_named(cell: Cell, fields: list[str]) -> str:
    """The field that a heading such as "Setup cost" stands for."""
    word = heading(without_unit(cell.text))
    for name in fields:
        if heading(name) == word or name == SYNONYMS.get(word):
            return name
    hint = did_you_mean(cell.text.casefold(), fields) or f" The fields are {', '.join(fields)}."
    raise InputError(cell.described(f"is not a known field.{hint} Start a heading with # to have it skipped."))


def item_key(cell: Cell, resources: Collection[str]) -> Key | None:
    """Where an item's column goes, or None for a remark."""
    word = heading(cell.text)
    for key, names in _ITEM_TEXTS.items():
        if word in names:
            return key
    if word in COMPONENTS and any(map(has_quantities, cells_below(cell))):
        if unit_text(cell.text):
            raise cell.error("is in each component's own unit. For any other, give the recipes a table of their own")
        return COMPONENTS
    for field, names_of_field in _LENGTH_HEADINGS.items():
        if names_of_field.fullmatch(word) and (heading(field) in word or _has_figures(cell)):
            return (field,)
    if is_level_heading(cell):
        return SERVICE_LEVEL if _has_figures(cell, signs=".,<>≥ ") else None
    if heading(without_unit(cell.text)) in _WASTE_COSTS:
        return ("waste_cost",)
    if word in SCHEDULES and _has_figures(cell):
        raise cell.error('comes from counts. In a problem it goes on "By period" or, with dates, on "Stock"')
    if per := _UNITS_PER.fullmatch(_bare(cell.text)):
        if term(per[2]).kind is Kind.TIME:
            return ("uses", _resource_meant(per[1], resources), "rate") if per[1] else ("rate",)
        if not per[1]:
            return ("units", per[2].casefold())
    if use := _USE.fullmatch(cell.text):
        resource, time = _resource_meant(use[1], resources), heading(use[2])
        if time.endswith("time"):
            return ("uses", resource, f"{time.removesuffix('time')}_time")
        if resource in resources:  # A scrap rate or a tax rate is none of a resource's.
            return ("uses", resource, "rate")
    return _field_or_remark(cell, [*ITEM_FIELDS, *TIMES], ["family", *SERVICE_LEVEL, *resources])


def is_level_heading(title: Cell) -> bool:
    """Whether a heading is that of the items' service levels."""
    return bool(_LEVEL_HEADING.fullmatch(heading(title.text)))


def sizes_in(cell: Cell) -> dict[str, Cell] | None:
    """The names and figures in one cell, as in "case = 12; pallet = 480". None if it is not such a list."""
    pairs = [_PAIR.fullmatch(part) for part in _BETWEEN_PAIRS.split(cell.text.strip("{}")) if part.strip()]
    sizes = {pair[1].strip('"'): cell._replace(value=pair[2]) for pair in pairs if pair}
    return sizes if len(sizes) == len(pairs) else None


def has_quantities(cell: Cell) -> bool:
    """Whether a cell is meant as a recipe, even if it has a slip. "milk: 80%" is a label's text."""
    return "=" in cell.text or any(map(is_number, (sizes_in(cell) or {}).values()))


def _resource_meant(written: str, resources: Collection[str]) -> str:
    """A heading may be in any case."""
    meant = [name for name in resources if name.casefold() == written.casefold()]
    return meant[0] if len(meant) == 1 else written


def resource_key(cell: Cell) -> Key | None:
    """Where a resource's column goes, or None for a remark."""
    word = heading(without_unit(cell.text))
    if word in ("id", *RESOURCE_NAMES):
        return ID
    if word in ("name", "unit", "hours", "workinghours"):
        return (word.removeprefix("working"),)
    if key := next((key for key, names in _LINE_TEXTS.items() if word in names), None):
        return key
    if word in ("changeovertime", "changeovercost"):
        raise cell.error('belongs in a table of changeovers. One figure for all is a row from "*" to "*"')
    field = next((name for name in ("overtime", "hours", "carry_over") if word.startswith(heading(name))), "capacity")
    if day := next((day for day in WEEKDAYS if word.removeprefix(heading(field)) in (day, day[:3])), None):
        return ("weekdays", field, day)
    return _field_or_remark(cell, RESOURCE_FIELDS, ["hours", "carry_over", "set_up_for", *WEEKDAYS])


def _field_or_remark(cell: Cell, fields: list[str], others: list[str]) -> Key | None:
    """An unknown column is a remark only if it holds no figures, and its heading is like no rule's."""
    word = heading(cell.text)
    if word in REMARKS:
        return None
    try:
        return (field_named(cell, fields),)
    except InputError as error:
        if meant := difflib.get_close_matches(word, [name for name in others if "_" in name], 1, _SIMILAR):
            raise InputError(cell.described(f"is not a known field. Did you mean {quote(meant[0])}?")) from error
        similar = difflib.get_close_matches(word, map(heading, [*fields, *others, *SYNONYMS]), 1, _SIMILAR)
        if similar or _has_figures(cell) or _RULE_WORD.search(cell.text.casefold().replace("_", " ")):
            raise
        return None


def cells_below(title: Cell) -> list[Cell]:
    """The filled cells of a heading's column."""
    cells = (row.cell(title.column) for row in title.sheet.rows if row.number > title.row)
    return [cell for cell in cells if cell.value is not None]


def _has_figures(title: Cell, signs: str = "-+€$£(") -> bool:
    return any(cell.text.lstrip(signs)[:1].isdigit() for cell in cells_below(title))


def columns_of(header: Row, key_of: Callable[[Cell], Key | None], faults: Faults) -> dict[Key, int]:
    """The columns that are read. One with a fault is noted, and left out."""
    columns: dict[Key, int] = {}
    units = []
    for cell in header.filled():
        with faults.noted():
            if cell.text.startswith("#"):
                continue
            if len(cell.text) > _LONGEST_HEADING:
                raise cell.error(f"is longer than a heading's limit of {_LONGEST_HEADING} characters")
            if (key := key_of(cell)) is None:
                continue
            if key == ("unit",):
                units.append(columns.setdefault(key, cell.column))
                continue
            as_time = (*key[:-1], {"rate": "unit_time", "unit_time": "rate"}.get(key[-1], key[-1]))
            if (earlier := columns.get(key, columns.get(as_time))) is not None:
                other = quote(header.cell(earlier).text)
                raise cell.error(f"is a second column for {'.'.join(key)}, after {other}. Start one with # to skip it")
            columns[key] = cell.column
    if len(units) > 1:
        columns.pop(("unit",))  # Neither can be trusted to be the one that the plan counts in.
    if ID not in columns:
        faults.add(InputError(f'{header.sheet.place}, row {header.number}: there is no column "id".'))
        faults.refuse()
    return columns
