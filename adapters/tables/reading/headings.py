"""Which column is which, from the usual names for it."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from adapters.tables.cells import Cell, Row, heading
from adapters.tables.options import ReadOptions, Unsettled, entries_of
from adapters.tables.reading import vocabulary as known
from adapters.tables.reading.numbers import is_number
from adapters.tables.reading.spans import MONTH_HEADINGS, WEEK_END_HEADINGS, WEEK_HEADINGS
from planner.model.errors import InputError, did_you_mean, quote
from planner.model.wording import listed

SAMPLE_ROWS = 200

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")  # also within ShipQty and SHIP_QTY


@dataclass(frozen=True)
class Role:
    """A kind of column. Names come in ranks, the surest first: "Due date" is preferred to "Week".

    A name of the last rank is too vague to be preferred to a heading with one of the `clues` in it: beside
    "Qty shipped", "Amount" may well be money. A column of one of the kinds in `net`, such as "Open qty", is
    preferred to all of them. The names in `beside` are those of another column, whatever clues they hold.
    """

    noun: str
    option: str
    ranks: tuple[str, ...]
    clues: tuple[str, ...] = ()
    net: frozenset[str] = frozenset()
    beside: frozenset[str] = frozenset()

    @cached_property
    def names(self) -> set[str]:
        return set(" ".join(self.ranks).split())

    def candidates(self, header: Row, options: ReadOptions) -> list[list[Cell]]:
        """The header's cells that could be this column, rank by rank."""
        cells = header.filled()
        if (chosen := getattr(options, self.option)) is not None:
            ranked = [_called(header, chosen)]
        else:
            ignored = [cell for name in entries_of(options.ignore_columns) for cell in _called(header, name)]
            cells = [cell for cell in cells if cell not in ignored]
            words = [heading(cell.text) for cell in cells]
            ranks = [set(names.split()) for names in self.ranks]
            ranked = [[cell for cell, word in zip(cells, words, strict=True) if word in names] for names in ranks]
            ranked.insert(0, [cell for cell in cells if quantity_kind(cell) in self.net and _has_figures(header, cell)])
        return [rank for rank in ranked if rank]

    def find(self, header: Row, options: ReadOptions, holding: Collection[str] = ()) -> int | None:
        """The column, if there is one. Among several, the only one `holding` known ids wins."""
        ranked = self.candidates(header, options)
        if not ranked:
            return None
        proven = [cell for rank in ranked for cell in rank if holds_any(header, cell.column, holding)]
        best = proven if len(proven) == 1 else ranked[0]
        if getattr(options, self.option) is None and heading(best[0].text) in self.ranks[-1].split():
            best = [cell for cell in header.filled() if cell in best or self._has_clue(cell)]
        if len(best) > 1:
            names = [quote(cell.text) for cell in best]
            doubt = f"{header.sheet.place}, row {header.number}: the {self.noun} could be in {listed(names)}"
            raise Unsettled(doubt, self.option, *names)
        return best[0].column

    def _has_clue(self, title: Cell) -> bool:
        words = {word.casefold() for word in _WORD.findall(title.text)}
        is_other = heading(title.text) in ITEM.names | INCOMING.names or quantity_kind(title) in known.HELD
        is_other = is_other or heading(title.text) in self.beside
        return not words.isdisjoint(self.clues) and not is_other and "status" not in words


def quantity_kind(title: Cell) -> str:
    """What a heading says of its quantity: "Qty. shipped" and "Shipped quantity" are both "shipped"."""
    return re.sub(known.QUANTITY_WORDS, "", heading(title.text))


def named_column(header: Row, name: str) -> Cell:
    """The heading that a flag names."""
    if len(found := _called(header, name)) == 1:
        return found[0]
    hint = "" if found else did_you_mean(name, [cell.text for cell in header.filled()])
    how_many = "more than one" if found else "no"
    raise InputError(f"{header.sheet.place}, row {header.number}: there is {how_many} column {quote(name)}.{hint}")


def named_columns(header: Row, listing: str | None) -> list[Cell]:
    """The headings that a flag lists. One that has a comma in it can be named alone."""
    names = [listing] if listing and "," in listing and _is_heading(header, listing) else entries_of(listing)
    return list(dict.fromkeys(cell for name in names for cell in _called(header, name) or [named_column(header, name)]))


def _is_heading(header: Row, text: str) -> bool:
    return any(cell.text.casefold() == text.strip().casefold() for cell in header.filled())


def _called(header: Row, name: str) -> list[Cell]:
    exact = [cell for cell in header.filled() if cell.text.casefold() == name.strip().casefold()]
    return exact or [cell for cell in header.filled() if heading(cell.text) == heading(name) != ""]


def _has_figures(header: Row, title: Cell) -> bool:
    """A bare "Open" may head a column of yes and no, or of 1 and 0. "Open qty" cannot."""
    if quantity_kind(title) != heading(title.text):
        return True
    cells = (row.cell(title.column) for row in header.sheet.rows if row.number > header.number)
    figures = {cell.text for cell in cells if is_number(cell)}
    return bool(figures) and ("1" not in figures or not figures <= {"0", "1"})


def holds_any(header: Row, column: int, ids: Collection[str]) -> bool:
    rows = (row for row in header.sheet.rows[:SAMPLE_ROWS] if row.number > header.number)
    return any(row.cell(column).text in ids for row in rows)


def _joined(firsts: str, seconds: str) -> str:
    """Every pair of words, as `heading` leaves it: "due" and "date" give "duedate"."""
    return " ".join(first + second for first in firsts.split() for second in seconds.split())


def _quantities(kinds: str) -> str:
    return f"{_joined(kinds, 'qty quantity units')} {_joined('qty quantity units', kinds)}"


ITEM = Role(
    "item",
    "item_column",
    (
        "sku " + _joined("sku item product material article part stock artikel art", "id no nr number nummer code"),
        "item items skus product products material article part artikel produkt articulo producto produit codigo",
        "id code itemname productname matnr",
    ),
)
_DELIVERY = "delivery ship shipping shipment dispatch"
_DUE = f"due required requirement req requested request need needby demand promised {_DELIVERY}"
DUE = Role(
    "date",
    "date_column",
    (
        f"due {_joined(_DUE, 'date')} {_joined(_joined('requested required planned', _DELIVERY), 'date')} "
        "dueon daterequired lieferdatum liefertermin bedarfsdatum leverdatum datedelivraison fechadeentrega",
        _joined("despatch deliv shipby scheduled commitment expectedship confirmedship confirmeddelivery", "date")
        + " shipby wunschlieferdatum wunschtermin warenausgangsdatum versanddatum bedarfstermin",
        "date dates datum fecha data termin datetime timestamp",
        f"day period orderdate forecastdate salesdate tag startdate periodstart from von {WEEK_HEADINGS} "
        f"{WEEK_END_HEADINGS} {MONTH_HEADINGS}",
    ),
    clues=("date", "datum", "due", "delivery"),
)
AS_OF = Role(
    "time of the count",
    "date_column",
    (
        "asof asofdate counted countedat countedon countdate stockdate stichtag",
        "date datum fecha data datetime timestamp",
    ),
)
_QUANTITY = "quantity qty menge cantidad quantite quantita aantal"
_VAGUE_QUANTITY = "units pieces pcs cases volume amount anzahl stuck"
_QUANTITY_CLUES = ("qty", "quantity", "menge")
DEMAND = Role(
    "quantity",
    "quantity_column",
    (
        f"{_QUANTITY} demand forecast bedarf bedarfsmenge demanda "
        + _quantities("demand forecast order ordered required requirement requested"),
        "auftragsmenge bestellmenge kwmeng planmenge prognose originalqty originalquantity",
        f"{_VAGUE_QUANTITY} orders ordered sales {_quantities('sales sold')}",
    ),
    clues=_QUANTITY_CLUES,
)
OPEN_DEMAND = replace(DEMAND, net=known.OPEN_QUANTITIES)
FORECASTED = Role(
    "forecast",
    "forecast_column",
    (
        f"forecast forecasted fcst fc prognose prognosemenge {_quantities('forecast forecasted fcst')} "
        f"{_joined('forecast forecasted', 'demand sales')} {_joined('demand sales', 'forecast')}",
    ),
)
_ACTUAL = f"actual actuals actualdemand actualsales ist istmenge {_quantities('actual')}"
ACTUAL_DEMAND = Role(
    "actual demand",
    "quantity_column",
    (
        " ".join([_ACTUAL, *(name for name in DEMAND.ranks[0].split() if name not in FORECASTED.names)]),
        "auftragsmenge bestellmenge kwmeng originalqty originalquantity",
        f"{DEMAND.ranks[-1]} sold absatz absatzmenge {_quantities('shipped delivered invoiced')}",
    ),
    clues=_QUANTITY_CLUES,
    beside=frozenset(FORECASTED.names),
)
ACTUAL_SERIES = frozenset(f"{_ACTUAL} demand sales sold orders history absatz".split())
"""What the rows of past demand are called, in a table that has rows of forecasts among them."""
ON_HAND = Role(
    "stock on hand",
    "quantity_column",
    (
        f"onhand stockonhand qoh soh {_quantities('onhand counted')}",
        f"{_QUANTITY} stock instock currentstock closingstock stocklevel inventory count balance "
        f"bestand lagerbestand existencias voorraad {_quantities('stock instock')}",
        f"totalstock totalonhand gesamtbestand physicalinventory physicalstock {_quantities('total')}",
        f"{_VAGUE_QUANTITY} available availablestock availablephysical freestock verfugbar {_quantities('available')}",
    ),
    clues=(*_QUANTITY_CLUES, "stock"),
)
USABLE_STOCK = replace(ON_HAND, net=known.USABLE)
ORDER = Role(
    "order number",
    "order_column",
    (
        "salesorder salesdocument salesdoc vbeln verkaufsbeleg kundenauftrag "
        + _joined("salesorder so", "id no nr number"),
        "order so auftrag " + _joined("order auftrag auftrags", "id no nr number nummer ref reference"),
        "document beleg " + _joined("document doc beleg", "no nr number nummer"),
    ),
)
UNTIL = frozenset({"until", "enddate", "periodend", "todate", "to", "bis"})
YEAR = frozenset({"year", "jahr"})
INCOMING = Role("incoming quantity", "incoming_column", (f"incoming {_quantities('incoming')}",))
