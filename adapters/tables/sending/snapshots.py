"""Counts, lists of orders and reports from the floor: files that say how things stood at one time.

A complete count or list also speaks of all that it leaves out, so a file that is empty, or is the wrong one, would
zero the stock or close every order. Such a file is refused here, where there is still someone to ask.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from typing import TypeVar

from adapters.tables.rows import Made, Order, Quantity, Table
from adapters.tables.sending.occasion import Occasion, Prepared, date_range, totals
from adapters.tables.sending.parts import CountParts, OrderParts, Payload, ProductionParts
from planner.model.errors import InputError, quote
from planner.model.numbers import MICRO, micro, show
from planner.model.wording import counted, listed
from planner.rolling.intake.arrival import loosely
from planner.rolling.limits import MAX_DUE_AHEAD

Row = TypeVar("Row", Quantity, Order)


def prepare_count(occasion: Occasion, table: Table[Quantity], complete: bool, skip_unknown: bool) -> Prepared:
    """The count in a file. A message has one time, so rows counted at different times go in different messages."""
    if (complete or skip_unknown) and not any(row.item in occasion.items for row in table.rows):
        outcome = "--complete would set every item to 0" if complete else "there is nothing to send"
        raise InputError(f"{occasion.name}: none of its items is in the config, so {outcome}.")
    if complete and table.blank_items:
        raise InputError(
            f"{occasion.name}: it gives no quantity for {listed(map(quote, table.blank_items))}, which --complete "
            "would set to 0. Write 0 where none is left."
        )
    rows = _without_unknown(occasion, table.rows) if skip_unknown else table.rows
    times = occasion.times([row.date for row in rows], "count")
    days = {time: occasion.day(time) for time in set(times)}
    overdue = [row for row, time in zip(rows, times, strict=True) if row.is_overdue(days[time])]
    rows = [
        Quantity(row.item, row.date, 0, row.incoming) if row.is_overdue(days[time]) else row
        for row, time in zip(rows, times, strict=True)
    ]
    by_time: dict[datetime, list[Payload]] = defaultdict(list)
    for row, time in zip(rows, times, strict=True):
        by_time[time].append(_stock_row(row))
    if complete and len(by_time) > 1:
        raise InputError(
            f"{occasion.name}: its rows were counted at different times, {occasion.say(by_time)}, and a complete "
            "count has one. Leave out --complete, or the column of times with --ignore-columns."
        )
    latest = {row["item"]: time for time in sorted(by_time) for row in by_time[time]}
    standing = [row for row, time in zip(rows, times, strict=True) if latest[row.item] == time]
    unusable = _not_usable(standing, {item: days[time] for item, time in latest.items()})
    summary = f"{'a complete count of ' if complete else ''}{totals(standing)}{unusable}, as of {occasion.say(by_time)}"
    summary += _skipped(occasion, table.rows) if skip_unknown else ""
    notes = [*_count_notes(occasion, rows, times), *_uncounted(occasion, rows, complete)]
    if overdue:
        names = listed(map(quote, dict.fromkeys(row.item for row in overdue)))
        held = show(sum(row.quantity for row in overdue))
        notes.append(f"Left out {held} that is still on hold after the date on which it was to be available: {names}.")
    return Prepared(CountParts(occasion.name, by_time, complete), summary, notes)


def _stock_row(row: Quantity) -> Payload:
    dates = {"expires": row.expires, "available": row.available}
    incoming = {} if row.incoming is None else {"incoming": row.incoming}
    return {"item": row.item, "on_hand": row.quantity, **incoming} | {k: v.isoformat() for k, v in dates.items() if v}


def _not_usable(rows: list[Quantity], counted_on: dict[str, date]) -> str:
    """`, of which 30 expired and 200 not yet available`, or nothing."""
    amounts: Counter[str] = Counter()
    for row in rows:
        if row.expires and row.expires < counted_on[row.item]:
            amounts["expired"] += micro(row.quantity)
        elif row.available and row.available > counted_on[row.item]:
            amounts["not yet available"] += micro(row.quantity)
    parts = [f"{show(amount / MICRO)} {state}" for state, amount in sorted(amounts.items()) if amount]
    return f", of which {' and '.join(parts)}" if parts else ""


def _count_notes(occasion: Occasion, rows: list[Quantity], times: list[datetime]) -> Iterator[str]:
    if rows[0].date is None and occasion.as_of is None:
        yield "The file has no date, so it is the stock as of now. For an earlier count, give --as-of."
    together = Counter((row.item, time) for row, time in zip(rows, times, strict=True))
    if recounted := [quote(item) for item, number in Counter(item for item, _ in together).items() if number > 1]:
        yield f"Counted at several times, of which the latest stands: {listed(recounted)}."
    if added := [quote(item) for (item, _), number in together.items() if number > 1]:
        yield f"Rows for the same item add up: {listed(added)}."
    if dated := [quote(item) for item in dict.fromkeys(row.item for row in rows if row.available)]:
        yield f"Rows that say when they are available replace all that is awaited of earlier lots: {listed(dated)}."


def _uncounted(occasion: Occasion, rows: list[Quantity], complete: bool) -> Iterator[str]:
    """Many stock reports leave out what has run out, and the planner would go on from the last count of it."""
    named = {row.item for row in rows}
    if not (missing := sorted(set(occasion.items) - named)):
        return
    lacking = f"The file has no count for {counted(len(missing), 'item')}: {listed(map(quote, missing))}."
    if not complete:
        yield f"{lacking} Any earlier count still stands, so send 0 for what has run out, or give --complete."
    elif any(item not in occasion.items for item in named):
        yield (
            f"{lacking} None is set to 0, since the service cannot take the rows of unknown items. "
            "Correct those, or leave them out with --skip-unknown."
        )
    else:
        yield f"{lacking} Each is set to 0."


def prepare_orders(
    occasion: Occasion, given: list[Order], complete: bool, skip_unknown: bool, close_all: bool
) -> Prepared:
    """The orders in a file. Closed lines are sent too, since they say whether an order was shipped or cancelled."""
    rows = _without_unknown(occasion, given) if skip_unknown else given
    _refuse_closing_by_accident(occasion, given, complete, close_all)
    (issued_at,) = occasion.times([None], "list")
    payloads = [
        {"order": row.order, "item": row.item, "due": row.date.isoformat(), "quantity": row.quantity}
        | ({"status": row.status} if row.status else {})
        for row in rows
    ]
    standing = [row for row in rows if row.quantity and not row.status]
    orders = counted(len({row.order for row in standing}), "open order")
    summary = f"a complete list of {orders}" if complete else orders
    if standing:
        summary += f": {totals(standing)}, due {date_range(occasion.day(row.date) for row in standing)}"
    if closed := len(rows) - len(standing):
        summary += f", and {counted(closed, 'closed row')}"
    summary += _skipped(occasion, given) if skip_unknown else ""
    notes = list(_order_notes(occasion, rows, complete))
    return Prepared(OrderParts(occasion.name, issued_at, payloads, complete), summary, notes)


def _refuse_closing_by_accident(occasion: Occasion, rows: list[Order], complete: bool, close_all: bool) -> None:
    has_open = any(row.item in occasion.items and row.quantity and not row.status for row in rows)
    if close_all and not complete:
        raise InputError("--close-all is for a list that is complete. Give --complete too, or neither.")
    if close_all and has_open:
        raise InputError(f"{occasion.name}: it has open orders, so --close-all is not true of it. Leave that out.")
    if complete and not (has_open or close_all):
        is_ours = any(row.item in occasion.items for row in rows)
        cause = "none of its orders is open" if is_ours else "none of its items is in the config"
        raise InputError(
            f"{occasion.name}: {cause}, so as a complete list it would close every order. If that is true, send it "
            "with --close-all. If it lists only changes, send it with --no-complete."
        )


def _order_notes(occasion: Occasion, rows: list[Order], complete: bool) -> Iterator[str]:
    today = occasion.day(occasion.now)
    days = {when: occasion.day(when) for when in {row.date for row in rows}}
    if overdue := [row for row in rows if row.quantity and not row.status and days[row.date] < today]:
        yield f"Overdue, and so owed: {totals(overdue)}, due {date_range(days[row.date] for row in overdue)}."
    if far := [quote(row.order) for row in rows if days[row.date] > today + MAX_DUE_AHEAD]:
        yield f"Due over {MAX_DUE_AHEAD.days // 365} years ahead, which the service rejects: {listed(far)}."
    if not complete:
        yield "This source's other orders still stand."
    elif any(row.item not in occasion.items for row in rows):
        yield (
            "No order is closed for being left out, since the service cannot take the rows of unknown items. "
            "Correct those, or leave them out with --skip-unknown."
        )
    elif far:
        yield "No order is closed for being left out until those dates are corrected."
    else:
        yield "Every order of this source that the file leaves out is closed."


def prepare_production(occasion: Occasion, rows: list[Made]) -> Prepared:
    """What the lots in a file have made."""
    by_time: dict[datetime, list[Payload]] = defaultdict(list)
    for row, time in zip(rows, occasion.times([row.time for row in rows], "report"), strict=True):
        by_time[time].append({"lot": row.lot, "made": row.made, "done": row.done})
    made, done = show(sum(row.made for row in rows)), sum(row.done for row in rows)
    summary = f"{counted(len(rows), 'lot')}, {made} made in all, {done:,} done, as of {occasion.say(by_time)}"
    notes = ["A lot that is not done is still expected to reach its quantity."] if done < len(rows) else []
    return Prepared(ProductionParts(occasion.name, by_time), summary, notes)


def _skipped(occasion: Occasion, rows: list[Row]) -> str:
    unknown = [row for row in rows if row.item not in occasion.items]
    return f" (skipped as unknown: {totals(unknown)})" if unknown else ""


def _without_unknown(occasion: Occasion, rows: list[Row]) -> list[Row]:
    """The rows of the plant's items. An id that may be one of them misspelt is refused: left out, it would mean 0."""
    known = {loosely(item): item for item in occasion.items}
    for item in sorted({row.item for row in rows if row.item not in occasion.items}):
        if meant := known.get(loosely(item)):
            raise InputError(
                f"{occasion.name}: {quote(item)} is not an item, but {quote(meant)} is, so --skip-unknown does not "
                "leave it out. Spell it as the config does."
            )
    return [row for row in rows if row.item in occasion.items]
