"""The words in which ERPs say what became of an order, or what stock is good for, in English and German.

All are written as `cells.heading` leaves them: in lower case, with no spaces, signs or accents.
A word whose sense differs between systems, such as "on hold" for an order, is in no list, so the user is asked.
"""

from typing import Literal

Verdict = Literal["open", "partly", "return", "shipped", "cancelled"]
"""What a status says. For stock, "open" is usable and "cancelled" is not."""


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _meaning(verdict: Verdict, text: str) -> dict[str, Verdict]:
    return dict.fromkeys(text.split(), verdict)


_OPEN = _meaning(
    "open",
    "open openorder confirmed released approved active firm firmed live outstanding backorder backordered onorder "
    "booked scheduled awaitingshipping awaitingshipment pendingfulfillment pendingfulfilment unfulfilled unshipped "
    "undelivered notdelivered notshipped notyetprocessed todeliver todeliverandbill allocated picked packed overdue "
    "sale salesorder forecast offen bestatigt freigegeben aktiv ruckstand nichtgeliefert nichtbeliefert "
    "verkaufsauftrag offenerauftrag",
)
_CANCELLED = _meaning(
    "cancelled",
    "cancelled canceled cancel void voided rejected deleted lost quote quotation quotationsent "
    "storniert storno abgesagt abgelehnt geloscht abgebrochen angebot angebotgesendet",
)
ORDER_STATUSES = (
    _OPEN
    | _CANCELLED
    | _meaning(
        "partly",
        "partial partiallydelivered partlydelivered partdelivered partiallyshipped partshipped partiallyfulfilled "
        "pendingbillingpartiallyfulfilled partiallyprocessed partdespatched partiallydespatched partiallyinvoiced "
        "teilgeliefert teilbeliefert teilweisegeliefert teillieferung",
    )
    | _meaning(
        "shipped",
        "closed complete completed done shipped delivered despatched dispatched fulfilled invoiced billed "
        "pendingbilling tobill fullydelivered fullyshipped fullybilled fullyinvoiced completelyprocessed "
        "erledigt abgeschlossen geschlossen geliefert ausgeliefert vollstandiggeliefert vollbeliefert versandt "
        "versendet fakturiert berechnet",
    )
    | _meaning("return", "return returns returnorder returnedorder returnauthorization rma retoure rucksendung")
)
DOCUMENT_TYPES = (
    _meaning("open", "order salesorder standardorder standard rushorder or ta so sales auftrag terminauftrag forecast")
    | _meaning("cancelled", "quote quotation inquiry qt angebot anfrage")
    | _meaning("return", "re reklamation")
    | {word: verdict for word, verdict in ORDER_STATUSES.items() if verdict == "return"}
)

HELD = words(
    "blocked block quarantine quarantined hold onhold held qahold qchold qualityhold qa qc qi quality inspection "
    "inqualityinsp inqualinsp inqualityinspection inquarantine inqualitatsprufung "
    "qualityinspection qualinsp qualityinsp qualinspection qualitycontrol restricted restricteduse damaged expired "
    "scrap scrapped rejected defective unavailable notavailable nonnettable unusable returns "
    "gesperrt sperr gesperrter quarantane qualitatsprufung qualprufung prufung qpruf nichtfrei beschadigt abgelaufen "
    "ausschuss retouren"
)
# Stock that is unusable for one of these reasons stays so, whatever date it was to be available from.
FOR_GOOD = "damage|expired|scrap|reject|defect|unusable|fail|delet|loekz|lvorm|losch|beschadigt|abgelaufen|ausschuss"
USABLE = words("unrestricted unrestricteduse usable good nettable labst frei freiverwendbar freiverwendbarer")
STOCK_STATUSES = dict.fromkeys(HELD | words("deleted geloscht intransit transit"), _CANCELLED["cancelled"]) | _meaning(
    "open",
    " ".join(USABLE) + " available released ok approved accepted passed active free instock onhand saleable sellable "
    "reserved allocated lowstock low outofstock verfugbar freigegeben aktiv reserviert",
)

# The headings of columns that hold statuses, besides any that has the word "status" in it.
STATUS_HEADINGS = words(
    "state sts stat orderstate linestate stocktype stockcategory disposition bestandsart zustand statut situacao"
)
# Where such a column has several entries, its rows are different things, which must not be added up unasked.
SERIES_HEADINGS = words("keyfigure keyfigures measure metric version scenario kennzahl szenario")
TYPE_HEADINGS = words(
    "documenttype doctype ordertype salesdocumenttype saty auart belegart auftragsart verkaufsbelegart"
)
VAGUE_TYPE_HEADINGS = words("type typ art transactiontype linetype")
# A column with one of these entries holds statuses, whatever its heading.
TELLING_ORDER_STATUSES = words(
    "cancelled canceled closed void deleted shipped delivered quote quotation return returnorder creditmemo creditnote "
    "despatched dispatched invoiced fulfilled storniert geloscht erledigt abgesagt geliefert angebot retoure "
    "gutschrift annule annulee cancelado cancelada anulado annullato geannuleerd"
)
TELLING_STOCK_STATUSES = words(
    "blocked quarantine quarantined onhold qahold qchold qualityinspection damaged expired scrap rejected "
    "hold defective failed fail gesperrt sperrlager quarantane qualitatsprufung abgelaufen bloque bloqueado "
    "bloccato geblokkeerd quarantaine cuarentena"
)
# So does one with these among other words, as in "Cancelled by customer" or "QUARANTINE-01", unless it has names.
TELLING_ORDER_WORDS = r"\b(cancell?ed|storniert)\b"
TELLING_STOCK_WORDS = r"\b(quarant|blocked|damaged|expired|scrap\b|gesperrt|sperrlager)"
NAME_HEADINGS = "name|descr|bezeichnung|kurztext"
# A status of these says nothing of whether the goods are still to be delivered.
OTHER_STATUSES = ("payment", "invoic", "billing", "credit", "print", "tax", "zahl", "rechnung", "faktur", "kredit")

# The headings of columns that mark a row with yes or no, and what yes says.
_DELETED = _meaning(
    "cancelled",
    "deleted delete isdeleted del deletion deletionflag deleteflag deletionindicator deletionind markedfordeletion "
    "flaggedfordeletion loekz lvorm loschkennzeichen loschkz loschvormerkung geloscht",
)
ORDER_MARKS = (
    _DELETED
    | _meaning("cancelled", "cancel cancelled canceled void voided rejected storniert storno abgesagt")
    | _meaning(
        "shipped",
        "closed complete completed shipped delivered despatched dispatched fulfilled "
        "completelyshipped fullyshipped deliverycompleted delivcompl finaldelivery erledigt abgeschlossen geliefert "
        "endlieferung endlieferkennzeichen",
    )
    | _meaning("return", "return isreturn returnsitem retoure retourenposition")
    | _meaning("open", "open isopen active offen aktiv")
)
STOCK_MARKS = (
    _DELETED
    | _meaning("cancelled", " ".join(HELD) + " locked sperrkennzeichen")
    | _meaning("open", "available usable released nettable verfugbar freigegeben")
)
# Words that add nothing to a mark's heading: "Line cancelled", "Is shipped" and "Cancel flag".
MARK_AFFIXES = r"^(is|line|order|item|batch|lot)+|(flag|indicator|ind|yn)$"
# Anything at all in these columns closes the row.
CLOSING_ENTRIES = _meaning(
    "cancelled",
    "reasonforrejection rejectionreason abgru absagegrund cancellationreason cancelreason cancelledon canceledon "
    "cancelledat cancelleddate datecancelled stornogrund stornodatum deletedon deletedat",
) | _meaning(
    "shipped",
    "shippedat shippedon deliveredon actualshipdate actualgidate actualdeliverydate geliefertam dateshipped "
    "shippeddate datedelivered delivereddate despatchedon datedespatched dispatchedon datedispatched",
)
STOCK_CLOSING_ENTRIES = _meaning("cancelled", "holdcode holdreason blockreason blockingreason sperrgrund")
# Such an order may be delivered tomorrow, or never. One that is invoiced may have been paid in advance.
ORDER_HOLDS = words("invoiced billed hold onhold blocked deliveryblock credithold stopped gesperrt liefersperre")
YES = words("x y yes true 1 j ja wahr l t")
NO = words("n no false 0 nein falsch f")

# The headings of columns of quantities, once the words for a quantity are taken out.
QUANTITY_WORDS = r"quantity|qty|menge|units|stock|bestand|inventory|(?<=ed)todate|sofar"
OPEN_QUANTITIES = words(
    "open openorder opensales outstanding remaining remainder deliverremainder deliveryremainder balancedue unshipped "
    "undelivered unfulfilled todeliver tobedelivered stilltobedelivered lefttoship remainingtoship "
    "offen offene offeneauftrags rest nochzuliefern zuliefern"
)
DELIVERED = words(
    "delivered deliv shipped despatched dispatched fulfilled fulfilledreceived alreadydelivered alreadyshipped "
    "geliefert gelieferte bereitsgeliefert ausgeliefert versandt"
)
CANCELLED_QUANTITIES = words("cancelled canceled rejected storniert stornierte storno abgesagt")
RETURNED = words("returned return returns retoure retouren")
OVERDUE = words("backlog pastdue overdue arrears backorder backorders ruckstand uberfallig")
# A column of numbers with one of these in its heading may change the quantity, so it cannot be passed over.
ORDER_CLUES = "open|outstanding|remain|balance|backorder|deliver|shipped|toship|patched|fulfil|invoiced|cancel|return"
ORDER_CLUES += "|qtydue|dueqty|quantitydue|duequantity|offen|^rest|liefer|ruckstand|storn|retour|fakturiert"
STOCK_CLUES = "block|quarant|hold(?!ing)|inspect|(?<!un)restrict|damage|expired|scrap|sperr|pruf"
NO_QUANTITY = "value|amount|price|cost|date|day|time|week|number|no$|nr$|id$|code|note|percent|threshold|priority"
NO_QUANTITY += (
    "|wert|betrag|preis|datum|termin|tag|zeit|nummer|woche|lieferant|schein|plant|address|zip|werk|^delivery$"
)
NO_QUANTITY += "|route|tour|(deliver|ship|sold|bill)to$"
# Figures that are known to leave the quantity as it is. Any others that could be a part of it are asked about.
OTHER_FIGURES = (
    "^(order|so|doc|sales)?(line|pos|position|item|row|seq)$|^(order|so|id|ref|year|month|period|jahr|monat)$"
    "|weight|gewicht|volume|kg$|size|(?<!ship)per|pack|case|pallet|carton|factor|rate|discount|rabatt|tax|vat|margin"
    "|revenue|total|group|categ|class|customer|kunde|account|region|zone|aisle|rack|shelf|level|version|prio|age$"
    "|^min|^max|safety|reorder|target|cover|lastyear|previous|prior|opening|budget|forecast|average|avg|temp"
    "|reserv|allocat|commit|confirm|bestatigt|picked|onorder|ordered|incoming|transit|avail|verfugbar|onhand|^stock$"
)

# What tells one row of an item from another.
BATCHES = words(
    "batch batchno batchnumber batchid batchcode lot lotno lotnumber lotid lotcode lotserialnumber serial serialno "
    "serialnumber pallet palletid sscc charge chargennr chargennummer los palette"
)
PLACES = words(
    "sloc storagelocation storloc location locationcode warehouse site plant bin bincode store depot customer "
    "lager lagerort lagerortcode lort lagerplatz werk kunde"
)
