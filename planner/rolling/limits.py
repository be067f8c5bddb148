"""How much the service takes and how long it remembers. Each limit lies well above real use."""

from datetime import timedelta

MAX_MESSAGE_BYTES = 16 * 2**20
MAX_NESTING = 32
"""A real message is three deep."""
MAX_ROWS = 500_000
"""In one message. More real rows than this would not fit in it."""
MAX_OVERRIDE_ROWS = 5_000
"""In one message. Each is checked against the others, so they cost more than other rows."""
MAX_STANDING_OVERRIDES = 50_000
MAX_TAKEN_BACK = 100
"""Overrides that one message takes back by their ids."""
MAX_WAITING_COMMANDS = 400
MAX_DUE_AHEAD = timedelta(days=3653)
"""Ten years, or the horizon's end if that is later."""
MAX_SPAN = timedelta(days=400)
"""From a forecast row's `due` to its `until`."""
MAX_LIFE = timedelta(days=36_525)
"""A hundred years, for a shelf life or a lead time that is given as a length of time."""
MAX_BATCHES = 1_000
"""Of one item: the different dates in one count, and the lots and batches that are remembered for their age."""
MAX_STAMP_AHEAD = timedelta(days=1)
"""For `issued_at` and `as_of`: room for a sender in the wrong time zone, but not for a wrong date."""
CLOCK_SKEW = timedelta(minutes=5)
"""Two clocks may differ by this much without a warning."""
FIRST_YEAR, LAST_YEAR = 1970, 2999

REMEMBERED_MESSAGES = 50_000
"""How many of the latest messages are known again when they are repeated."""
HISTORY = timedelta(days=62)
HISTORY_PERIODS = 500
"""Past demand and releases are kept in detail for the shorter of these two, and as totals after that."""
ORDER_HISTORY = timedelta(days=7)
"""For this long an order's messages are kept, so that one which arrives late can be put in its place."""
MAX_ORDERS = 2_000_000
"""Of all sources together, open or closed within ORDER_HISTORY."""
MAX_ORDER_ROWS = 1_000
"""For one order and item, in one message."""
MAX_PARTS = 10_000
"""Of one complete count or list."""

RECORD_PERIODS = 366
"""The track record and the actuals reach back this far: with daily periods, twelve sales of an item sold monthly."""
FOLLOWED_PERIODS = 40
"""For so many periods, a correction of what was asked also corrects the stock that the periods after it had."""
MAX_ACTUALS = 2_000_000
"""Rows of all sources together, with a span as one for each of its periods. Past this, the oldest periods give way."""
MAX_ACTUALS_SOURCES = 100
ACTUALS_RANGES_KEPT = 2_000
"""For one source: the ranges of dates that its latest messages covered or replaced."""

MAX_REPORT_ROWS = 50_000
"""In one message on `production`: more than two periods' lots of the largest plant."""
MAX_ADDED_LOTS = 1_000
"""In one period."""
REPORTS_KEPT = 50
"""For one lot. Past this, the report that says least beside its neighbours is dropped."""
REVISIONS_KEPT = 100
"""The changes to one released period's working time. Past this, the oldest is dropped."""
CORRECTIONS_KEPT = 100
"""For one ordered line: the latest overrides of how it stands."""
