"""Which column is which, from the usual names for it."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from adapters.tables.cells import Cell, Row, heading
from adapters.tables.options import ReadOptions, Unsettled
from planner.model.errors import quote
from planner.model.wording import listed

SAMPLE_ROWS = 200

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")  # also within ShipQty and SHIP_QTY


@dataclass(frozen=True)
class Role:
    """A kind of column. Names come in ranks, the surest first: "Due date" is preferred to "Week".

    A name of the last rank is too vague to be preferred to a heading with one of the `clues` in it: beside
    "Qty shipped", "Amount" may well be money.
    """

    noun: str
    option: str
    ranks: tuple[str, ...]
    clues: tuple[str, ...] = ()

    @cached_property
    def names(self) -> set[str]:
        return set(" ".join(self.ranks).split())

    def candidates(self, header: Row, options: ReadOptions) -> list[list[Cell]]:
        """The header's cells that could be this column, rank by rank."""
        cells = header.filled()
        if (chosen := getattr(options, self.option)) is not None:
            exact = [cell for cell in cells if cell.text.casefold() == chosen.strip().casefold()]
            ranked = [exact or [cell for cell in cells if heading(cell.text) == heading(chosen) != ""]]
        else:
            words = [heading(cell.text) for cell in cells]
            ranks = [set(names.split()) for names in self.ranks]
            ranked = [[cell for cell, word in zip(cells, words, strict=True) if word in names] for names in ranks]
        return [rank for rank in ranked if rank]

    def find(self, header: Row, options: ReadOptions, holding: Collection[str] = ()) -> int | None:
        """The column, if there is one. Among several, the only one `holding` known ids wins."""
        ranked = self.candidates(header, options)
        if not ranked:
            return None
        proven = [cell for rank in ranked for cell in rank if holds_any(header, cell.column, holding)]
        best = proven if len(proven) == 1 else ranked[0]
        if getattr(options, self.option) is None and heading(best[0].text) in self.ranks[-1].split():
            best = [cell for cell in header.filled() if cell in best or self._has_clue(cell.text)]
        if len(best) > 1:
            names = [quote(cell.text) for cell in best]
            doubt = f"{header.sheet.place}, row {header.number}: the {self.noun} could be in {listed(names)}"
            raise Unsettled(doubt, self.option, *names)
        return best[0].column

    def _has_clue(self, title: str) -> bool:
        words = {word.casefold() for word in _WORD.findall(title)}
        return not words.isdisjoint(self.clues) and heading(title) not in ITEM.names | INCOMING.names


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
        "id code itemname productname",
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
        "date dates datum fecha data termin datetime timestamp",
        "day period week weekstart weekstarting weekcommencing month orderdate forecastdate salesdate tag woche monat",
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
        f"{_VAGUE_QUANTITY} orders ordered sales {_quantities('sales sold')}",
    ),
    clues=_QUANTITY_CLUES,
)
ON_HAND = Role(
    "stock on hand",
    "quantity_column",
    (
        f"onhand stockonhand qoh soh {_quantities('onhand counted')}",
        f"{_QUANTITY} stock instock currentstock closingstock stocklevel inventory count balance "
        f"bestand lagerbestand existencias voorraad {_quantities('stock instock')}",
        f"{_VAGUE_QUANTITY} available {_quantities('available')}",
    ),
    clues=(*_QUANTITY_CLUES, "stock"),
)
INCOMING = Role("incoming quantity", "incoming_column", (f"incoming {_quantities('incoming')}",))
