"""The batches that a backtest's plant opens with."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import chain

from adapters.simulation.plant import Batch
from adapters.tables.quantities import Quantity, Table
from planner.model.errors import InputError, quote
from planner.model.numbers import MAX_PERIODS, MAX_QUANTITY, MICRO, micro, show
from planner.model.wording import listed
from planner.rolling.plant.rules.overrides import Overrides, Values, configured
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import Period


def opening_batches(
    settings: Settings, periods: Sequence[Period], stock: Table[Quantity] | None
) -> tuple[list[Batch], list[str]]:
    """The batches of `stock`, and notes on them. An item that it leaves out opens with its minimum stock."""
    values = Values(settings, configured(settings), Overrides())
    rows, first_day = stock.rows if stock else [], settings.calendar.day_of(periods[0].start)
    counted = _counted(settings, periods, [row for row in rows if not row.is_overdue(first_day)])
    named = {row.item for row in rows}
    others = [
        Batch(item.id, values.value(item, "min_stock", periods[0])) for item in settings.items if item.id not in named
    ]
    expired = [batch for batch in counted if _is_expired(batch)]
    batches = [batch for batch in chain(counted, others) if not _is_expired(batch)]

    notes = []
    if stock and others:
        names = listed(quote(batch.item) for batch in others)
        notes.append(f"Not in the opening count, so opened with their minimum stock: {names}.")
    if expired:
        parts = listed(f"{show(batch.quantity)} of {quote(batch.item)}" for batch in expired)
        notes.append(f"Left out of the opening count, since it expires before it can be used: {parts}.")
    if held := [f"{show(row.quantity)} of {quote(row.item)}" for row in rows if row.is_overdue(first_day)]:
        notes.append(f"Left out of the opening count, since it is on hold past its available date: {listed(held)}.")
    stocked = {batch.item for batch in batches if batch.quantity > 0}
    if empty := [quote(item) for item in settings.item if settings.lead_time(item) and item not in stocked]:
        notes.append(
            f"These have a lead time and open with nothing, so the first orders may be missed: {listed(empty)}. "
            "Give their stock, and what is on its way, with --stock."
        )
    return batches, notes


def _is_expired(batch: Batch) -> bool:
    return batch.last is not None and batch.last < (batch.first or 0)


def _counted(settings: Settings, periods: Sequence[Period], rows: Sequence[Quantity]) -> list[Batch]:
    """Dates are rounded to whole periods on the safe side.

    Nothing was released before the history began, so what is incoming is taken as there.
    """
    if len(dates := {str(row.date) for row in rows}) > 1:
        raise InputError(f"--stock: it has counts of several times ({listed(sorted(dates))}). Keep the opening one.")
    calendar = settings.calendar
    in_reach = [*periods, *calendar.periods(periods[-1].end, min(MAX_PERIODS, 2 * settings.plant.horizon + 1))]
    starts, ends = [period.start for period in in_reach], [period.end for period in in_reach]
    batches: Counter[tuple[str, int | None, int | None]] = Counter()
    totals: Counter[str] = Counter()
    for row in (row for row in rows if row.item in settings.item):
        comes = calendar.instant(row.available) if row.available else None
        first = bisect_left(starts, comes) if comes and comes > starts[0] else None
        last = bisect_right(ends, calendar.just_after(row.expires)) - 1 if row.expires else None
        if first == len(starts):
            last = None  # It comes too late for any plan to see it, let alone its expiry.
        quantity = micro(row.quantity + (row.incoming or 0))
        batches[row.item, first, last] += quantity
        totals[row.item] += quantity
    for item, total in totals.items():
        if abs(total) > MAX_QUANTITY * MICRO:
            raise InputError(
                f"--stock: the counts of {quote(item)} add up to more than the limit of {MAX_QUANTITY:,.0f}."
            )
    return [Batch(item, quantity / MICRO, first, last) for (item, first, last), quantity in batches.items()]
