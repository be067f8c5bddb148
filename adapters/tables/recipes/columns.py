"""Which column of a table of recipes is which. One that could change a quantity is understood, or is refused."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from adapters.tables.cells import Cell, Row, Sheet, heading
from adapters.tables.faults import Faults
from adapters.tables.master_data.columns import REMARKS, cells_below, without_unit
from adapters.tables.reading import vocabulary as known
from adapters.tables.reading.dates import is_no_date
from adapters.tables.reading.headings import ITEM
from adapters.tables.reading.layouts import HEADER_ROWS
from planner.model.errors import InputError, quote
from planner.model.wording import listed

_ID = "(item|material|product|part|sku|article)?(id|no|nr|number|nummer|code)?"
_QUANTITY = "(quantity|qty|menge)"
_UNIT = "(unit|uom|unitofmeasure|unitofmeasurecode|un|um|me|(mengen)?einheit)"
_ROLES = {
    role: re.compile(names)
    for role, names in {
        "parent": f"(parent|assembly|header|finished(good)?|output|kopf|baugruppe){_ID}|made|fg",
        "component": f"(component|child|ingredient|input|raw|komponenten?|zutat|rohstoff){_ID}|bomcomponent|idnrk",
        "quantity": f"(component|comp|child|ingredient|input|net|required|bom|komponenten|einsatz)?{_QUANTITY}"
        "(per|required)?|usage|amount|ratio",
        "base": f"(base|batch|parent|output|header|yield|basis){_QUANTITY}|batchsize|bmeng|per|makes",
        "unit": f"(component|comp|child|ingredient|komponenten)?{_UNIT}|meins",
        "base unit": f"(base|batch|parent|output|header|basis){_UNIT}|bun|bme",
        "scrap": "(component|comp|komponenten)?(scrap|waste|wastage|loss|ausschuss)(percent|pct|rate|share|factor)?",
        "position": "(bom)?(position|pos|line|seq|sequence|operation|step|vorgang)(no|nr|number)?|posnr|bomitem",
        "variant": "(bom|recipe)?(alternative|alt|version|revision|variant|usage|level|status)(bom|no|code)?"
        "|plant|site|werk|stufe|validfrom|effectivefrom|effectivedate|startingdate|gultigab|recipe|rezept|bom(no|id)?",
        "end": "validto|validuntil|effectiveto|expirydate|endingdate|gultigbis",
    }.items()
}
_REMARK = re.compile(
    "name$|descr|text$|bezeichnung|supplier|vendor|lieferant|price|cost|preis|currency|allergen|(changed|created)(by|on)"
    "|^(item|material|component)?(type|category|group)$|location|lagerort"
)
_NOT_IN_FORCE = re.compile("inactive|inaktiv|obsolete|draft|delete|closed|blocked|gesperrt|development")


@dataclass
class Columns:
    """The headings of a table of recipes. Each of the `variants` must be the same in all rows of one parent."""

    header: Row
    parent: Cell
    component: Cell
    quantity: Cell
    base: Cell | None = None
    unit: Cell | None = None
    base_unit: Cell | None = None
    scrap: Cell | None = None
    positions: list[Cell] = field(default_factory=list)
    variants: list[Cell] = field(default_factory=list)


def columns_on(sheet: Sheet, items: Collection[str]) -> Columns:
    """Raises InputError with all the faults of the headings."""
    header, faults = _header_of(sheet), Faults()
    found: dict[str | None, list[Cell]] = {}
    for title in (title for title in header.filled() if not title.text.startswith("#")):
        role = _role_of(title)
        if role == "unit" and title.column and _role_of(header.cell(title.column - 1)) == "base":
            role = "base unit" if sum(_role_of(other) == "unit" for other in header.filled()) > 1 else role
        found.setdefault(role, []).append(title)
    _place_items(found, items, header)
    for role in ("parent", "component", "quantity", "base", "unit", "base unit", "scrap"):
        for second in found.get(role, [])[1:]:
            first = quote(found[role][0].text)
            faults.add(second.error(f"is a second column for the {role}, after {first}. Start one with # to skip it"))
    if "quantity" not in found:
        faults.add(InputError(f'{sheet.place}, row {header.number}: there is no column "quantity".'))
    _refuse_what_is_not_understood(found, faults)
    faults.refuse()
    one = {role: titles[0] for role, titles in found.items()}
    return Columns(
        header,
        one["parent"],
        one["component"],
        one["quantity"],
        base=one.get("base"),
        unit=one.get("unit"),
        base_unit=one.get("base unit"),
        scrap=one.get("scrap"),
        positions=found.get("position", []),
        variants=found.get("variant", []),
    )


def _header_of(sheet: Sheet) -> Row:
    """The row with the most headings that are known, which a title does not have."""
    return max(sheet.rows[:HEADER_ROWS], key=lambda row: len({_role_of(cell) for cell in row.filled()} - {None}))


def _role_of(title: Cell) -> str | None:
    """The role "item" is that of a heading such as Material, which may stand for the parent or for the component."""
    word = heading(without_unit(re.sub(r"/.*", "", title.text[:500])))
    role = next((role for role, names in _ROLES.items() if names.fullmatch(word)), None)
    return role or ("item" if word in ITEM.names else None)


def _place_items(found: dict[str | None, list[Cell]], items: Collection[str], header: Row) -> None:
    """Material is the parent beside Component, and the component beside Parent or Product."""
    vague = found.pop("item", [])
    holding = [title for title in vague if any(cell.text in items for cell in cells_below(title))]
    missing = [role for role in ("parent", "component") if role not in found]
    named = [title for title in found.get("variant", ()) if heading(title.text) in ("recipe", "rezept", "bom")]
    if "parent" in missing and len(vague) < len(missing) and named:
        found["parent"] = named[:1]
        missing.remove("parent")
    candidates = vague if len(vague) == len(missing) else holding
    products = [title for title in candidates if heading(title.text).startswith("produ")]
    if len(candidates) != len(missing) or (len(missing) > 1 and len(products) != 1):
        raise InputError(
            f"{header.sheet.place}, row {header.number}: the headings {listed(quote(c.text) for c in header.filled())} "
            'do not say which item is made of which. Head the one "parent", and the other "component".'
        )
    for role, title in zip(missing, sorted(candidates, key=lambda title: title not in products), strict=True):
        found[role] = [title]
    # Beside the two, a column such as Item holds the positions in the recipe.
    spare = [title for title in vague if title not in candidates and not _REMARK.search(heading(title.text))]
    if spare:
        found.setdefault("position", []).extend(spare)


def _refuse_what_is_not_understood(found: dict[str | None, list[Cell]], faults: Faults) -> None:
    for title in found.get(None, ()):
        word = heading(title.text)
        harmless = known.YES if word in ("active", "aktiv") else {"", *known.NO}
        is_idle = all(heading(cell.text).lstrip("0") in harmless for cell in cells_below(title))
        if not (word in REMARKS or _REMARK.search(word) or is_idle):
            faults.add(
                title.error(
                    "is no column of recipes. They are parent, component, quantity, base quantity, unit, base unit, "
                    "scrap and position. If it changes no quantity, start its heading with #"
                )
            )
    if "base unit" in found and "base" not in found:
        advice = 'Head it "unit" if it is that of the quantity, or start it with # to skip it'
        faults.add(found["base unit"][0].error(f"stands beside no base quantity. {advice}"))
    for cell in (cell for title in found.get("end", ()) for cell in cells_below(title) if not is_no_date(cell)):
        faults.add(cell.error("ends a row's validity. Keep only the rows in force, and start the heading with #"))
    for title in (title for title in found.get("variant", ()) if "status" in heading(title.text)):
        for cell in (cell for cell in cells_below(title) if _NOT_IN_FORCE.search(heading(cell.text))):
            faults.add(cell.error("marks a row that is not in force. Keep only those that are"))
