"""Which column is which, from the usual names for it."""

from collections.abc import Collection
from dataclasses import dataclass

from adapters.tables.cells import Cell, Row, heading, listed
from adapters.tables.options import ReadOptions, Unsettled
from planner.model.errors import quote

SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Role:
    """A kind of column. Names come in ranks, the surest first: "Due date" is preferred to "Week"."""

    noun: str
    option: str
    ranks: tuple[str, ...]

    @property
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
        if len(best) > 1:
            names = [quote(cell.text) for cell in best]
            doubt = f"{header.sheet.place}, row {header.number}: the {self.noun} could be in {listed(names)}"
            raise Unsettled(doubt, self.option, *names)
        return best[0].column


def holds_any(header: Row, column: int, ids: Collection[str]) -> bool:
    rows = (row for row in header.sheet.rows[:SAMPLE_ROWS] if row.number > header.number)
    return any(row.cell(column).text in ids for row in rows)


def _numbered(nouns: str) -> str:
    return " ".join(noun + tail for noun in nouns.split() for tail in ("id", "no", "nr", "number", "nummer", "code"))


ITEM = Role(
    "item",
    "item_column",
    (
        "sku " + _numbered("sku item product material article part stock artikel art"),
        "item items skus product products material article part artikel produkt articulo producto produit codigo",
        "id code itemname productname",
    ),
)
DUE = Role(
    "date",
    "date_column",
    (
        "due duedate deliverydate requireddate needdate demanddate shipdate lieferdatum liefertermin",
        "date dates datum fecha data termin datetime timestamp",
        "day period week weekstart weekstarting weekcommencing month orderdate tag woche monat",
    ),
)
AS_OF = Role(
    "time of the count",
    "date_column",
    ("asof asofdate counted countedat countedon countdate stichtag", "date datum fecha data datetime timestamp"),
)
_QUANTITY = "quantity qty menge cantidad quantite quantita"
_VAGUE_QUANTITY = "units pieces pcs cases volume amount anzahl stuck"
DEMAND = Role(
    "quantity",
    "quantity_column",
    (
        f"{_QUANTITY} demand forecast demandqty forecastqty demandquantity forecastquantity orderqty orderquantity "
        "qtyordered quantityordered bedarf demanda",
        f"{_VAGUE_QUANTITY} orders ordered sales",
    ),
)
ON_HAND = Role(
    "stock on hand",
    "quantity_column",
    (
        "onhand onhandqty onhandquantity qtyonhand quantityonhand stockonhand qoh soh",
        f"{_QUANTITY} stock instock stockqty stocklevel inventory count balance bestand lagerbestand existencias",
        _VAGUE_QUANTITY,
    ),
)
INCOMING = Role("incoming quantity", "incoming_column", ("incoming incomingqty incomingquantity",))
