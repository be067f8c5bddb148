"""Tables of the headings and statuses that the spreadsheet readers know."""

from collections import defaultdict

from adapters.tables import production
from adapters.tables.master_data.columns import ITEM_FIELDS, RESOURCE_FIELDS, SYNONYMS
from adapters.tables.options import flag_for
from adapters.tables.reading import headings as known
from adapters.tables.reading.vocabulary import ORDER_STATUSES, STOCK_STATUSES
from planner.rolling.settings import ItemSettings
from tools.reference.markdown import code, table

_ROLES = {
    "Item": known.ITEM,
    "Due date": known.DUE,
    "Quantity of a forecast or an order": known.OPEN_DEMAND,
    "Order number": known.ORDER,
    "Stock on hand": known.USABLE_STOCK,
    "Time of a count": known.AS_OF,
    "Stock still to come": known.INCOMING,
    "Actual demand": known.ACTUAL_DEMAND,
    "Forecast, beside actuals": known.FORECASTED,
    "Lot, in a production report": production.LOT,
    "Quantity made": production.MADE,
    "Whether a lot is done": production.DONE,
    "Time of a report": production.REPORTED,
}
_ORDER_VERDICTS = {
    "open": "An open order",
    "partly": "A partly delivered order",
    "shipped": "A shipped order",
    "cancelled": "A cancelled order",
    "return": "A return",
}
_STOCK_VERDICTS = {"open": "Usable stock", "cancelled": "Unusable stock"}


def headings() -> str:
    """For each kind of column: the flag that names it, and its known headings, the surest first."""
    sections = []
    for title, role in _ROLES.items():
        ranks = [" ".join(sorted(role.net)), *role.ranks] if role.net else role.ranks
        lines = [f"{place}. {', '.join(dict.fromkeys(rank.split()))}" for place, rank in enumerate(ranks, start=1)]
        if role.net:
            lines[0] += ', each with or without a word such as "qty"'
        sections.append(f"### {title}\n\nFor another heading, use `{flag_for(role.option)}`.\n\n" + "\n".join(lines))
    return "\n\n".join(sections)


def master_columns() -> str:
    """The columns of figures in a table of items or resources, with their other names."""
    items = [name for name in ITEM_FIELDS if not ItemSettings.model_fields[name].exclude]
    resources = [name for name in RESOURCE_FIELDS if name != "unit"]
    rows = [
        (kind, code([name]), ", ".join(other for other, field in SYNONYMS.items() if field == name))
        for kind, names in (("Items", items), ("Resources", resources))
        for name in names
    ]
    return table(("Table", "Column", "Other headings"), rows)


def statuses() -> str:
    words = defaultdict(list)
    for meanings, verdicts in ((ORDER_STATUSES, _ORDER_VERDICTS), (STOCK_STATUSES, _STOCK_VERDICTS)):
        for word, verdict in sorted(meanings.items()):
            words[verdicts[verdict]].append(word)
    titles = (*_ORDER_VERDICTS.values(), *_STOCK_VERDICTS.values())
    return "\n".join(f"- **{title}:** {', '.join(words[title])}" for title in titles)
