"""Tables of limits, each with the value of the constant that enforces it."""

from datetime import timedelta

from adapters.logs.exports import MAX_DOCUMENT
from adapters.logs.reading import MAX_LINE
from adapters.replay.playing import LONGEST_GAP
from adapters.tables.formats.corrections import MAX_CELLS
from adapters.tables.formats.sheets import MAX_BYTES
from adapters.tables.sending.outgoing import LONGEST_SOURCE
from adapters.web.body_limit import MAX_FORM_BYTES
from planner.model import numbers
from planner.model.definition.fields import LONGEST_ID
from planner.model.wording import counted
from planner.rolling import limits as service
from planner.rolling.time.hours import MAX_STRETCHES
from tools.reference.markdown import table


def _size(size: int) -> str:
    return f"{size // 2**20} MiB" if size >= 2**20 else f"{size // 2**10} KiB"


_GROUPS: dict[str, dict[str, float | timedelta | str]] = {
    "plant": {
        "Items": numbers.MAX_ITEMS,
        "Resources": numbers.MAX_RESOURCES,
        "Periods in the horizon": numbers.MAX_PERIODS,
        "Routes of one item": numbers.MAX_ROUTES,
        "Routes of all items, where an item without routes counts as one": numbers.MAX_OPERATIONS,
        "Changeover rules of one line": numbers.MAX_CHANGEOVERS,
        "Families on one line with changeovers": numbers.MAX_FAMILIES,
        "Components of one item": numbers.MAX_COMPONENTS,
        "Components in all recipes together": numbers.MAX_LINKS,
        "Quantity of a component in one unit": numbers.MAX_RATIO,
        "A shelf life or a lead time, in periods": numbers.MAX_PERIOD_COUNT,
        "A shelf life or a lead time, as a length of time": service.MAX_LIFE,
        "Stretches in a resource's `hours` for one day": MAX_STRETCHES,
        "Characters in an id": LONGEST_ID,
        "A quantity": numbers.MAX_QUANTITY,
        "A cost, a capacity or a time": numbers.MAX_AMOUNT,
    },
    "messages": {
        "Size of a message": _size(service.MAX_MESSAGE_BYTES),
        "Levels of nesting": service.MAX_NESTING,
        "Rows in a message": service.MAX_ROWS,
        "Rows in an `overrides` message": service.MAX_OVERRIDE_ROWS,
        "Ids in `take_back`": service.MAX_TAKEN_BACK,
        "Rows in a `production` message": service.MAX_REPORT_ROWS,
        "Rows for one order and item": service.MAX_ORDER_ROWS,
        "Different dates for one item in a count": service.MAX_BATCHES,
        "Parts of a complete count or list": service.MAX_PARTS,
        "How far ahead `due` may be, unless the horizon ends later": service.MAX_DUE_AHEAD,
        "From `due` to `until`": service.MAX_SPAN,
        "How far ahead `issued_at` or `as_of` may be": service.MAX_STAMP_AHEAD,
        "How far `shipped_at` may be after the message's time": service.MAX_STAMP_AHEAD,
        "How many periods back `actuals` may reach": service.RECORD_PERIODS,
        "Sources of `actuals`": service.MAX_ACTUALS_SOURCES,
        "Overrides that stand": service.MAX_STANDING_OVERRIDES,
        "Orders that are open or lately closed": service.MAX_ORDERS,
        "`release` commands that are waiting": service.MAX_WAITING_COMMANDS,
        "Added lots in one period": service.MAX_ADDED_LOTS,
    },
    "memory": {
        "Messages that are recognised when they come again": service.REMEMBERED_MESSAGES,
        "An order's history, at the least": service.ORDER_HISTORY,
        "Releases and past demand, in detail": f"{service.HISTORY.days} days, "
        f"or {service.HISTORY_PERIODS} periods if that is shorter",
        "Rows of `actuals`, where a span counts once for each of its periods": service.MAX_ACTUALS,
        "Reports on one lot": service.REPORTS_KEPT,
        "Changes to one released period's working time": service.REVISIONS_KEPT,
        "Overrides of `set_up_for` for one line": service.CORRECTIONS_KEPT,
    },
    "files": {
        "A CSV file, or a workbook once it is unpacked": _size(MAX_BYTES),
        "Cells that one `.xlsx` sheet spans": MAX_CELLS,
        "Characters in the name of a source": LONGEST_SOURCE,
        "A file that is uploaded on the page": _size(service.MAX_MESSAGE_BYTES),
        "The body of a request to the page, other than an upload": _size(MAX_FORM_BYTES),
        "One line of a log": _size(MAX_LINE),
        "A log that is one JSON document, as from MQTTX": _size(MAX_DOCUMENT),
        "Time between two lines of a log": LONGEST_GAP,
    },
}


def limits(group: str) -> str:
    return table(("What", "Limit"), ((what, _written(limit)) for what, limit in _GROUPS[group].items()))


def _written(limit: float | timedelta | str) -> str:
    if isinstance(limit, timedelta):
        return f"{round(limit.days / 365.25)} years" if limit.days > 1000 else counted(limit.days, "day")
    return limit if isinstance(limit, str) else f"{limit:,.0f}"
