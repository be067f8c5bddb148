"""What a forecast or a list of orders does besides what it says: what it adds to, leaves standing, clears or ships."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime

from planner.model.numbers import MICRO, show
from planner.model.wording import counted, listed
from planner.rolling.comparing.findings import Finding, Instead, caution
from planner.rolling.comparing.known import Known
from planner.rolling.explaining.names import item_said
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.demand.forecasts import Row, Source
from planner.rolling.plant.demand.order_book import Book

_NAMED = 3
_Rows = dict[tuple[str, datetime], Row]
_Dates = tuple[datetime, datetime]


def forecast_findings(topic: str, before: Known, after: Known) -> Iterator[Finding]:
    """The findings on what was sent on one forecast topic."""
    old, new = (_coming(each.plant.forecasts.sources.get(topic), after) for each in (before, after))
    arrived, calendar = after.now.timestamp(), after.values.settings.calendar
    sent = {key: row for key, row in new.items() if row.stamp.arrived == arrived and row is not old.get(key)}
    if ahead := [row.stamp.at for row in old.values() if row.stamp.outranks(Stamp.of(after.now, after.now))]:
        until = calendar.say(datetime.fromtimestamp(max(ahead), UTC))
        yield caution(f"An earlier forecast on “{topic}” is dated {until}. Until then, its rows stand against these.")
    if not sent:
        yield Finding("None of its rows for the present period or a later one is taken.")
        return
    dates = _dates(sent, after)
    yield from _other_sources(topic, dates, after, is_new=dates.keys().isdisjoint(item for item, _ in old))
    whole = min(first for first, _ in dates.values()), max(last for _, last in dates.values())
    standing = _within({key: row for key, row in new.items() if key not in sent}, dict.fromkeys(dates, whole))
    if standing:
        yield caution(
            f"This does not replace the earlier forecast on “{topic}”. For the same items, on other dates within "
            f"those of this one, {_amounts(standing, after)} still stands, and is added to it.",
            Instead(_source(topic), replace=True),
        )
    yield from _cleared({key: row for key, row in old.items() if key not in new}, dates, whole[1], after)
    last = after.horizon[-1]
    if whole[0] >= last.end:
        yield Finding(f"All of it falls beyond the horizon, which ends with {calendar.name(last)}. It is kept.")
    elif all(
        key in old and (old[key].quantity, old[key].spans) == (row.quantity, row.spans) for key, row in sent.items()
    ):
        yield Finding(f"It repeats the forecast that stands on “{topic}”.")


def order_findings(topic: str, before: Known, after: Known) -> Iterator[Finding]:
    """The findings on what was sent on one topic of orders."""
    books = after.plant.orders.books
    was, book = before.plant.orders.books.get(topic, Book()), books.get(topic, Book())
    old, new = _open(was), _open(book)
    if closed := {key: quantity for key, quantity in old.items() if key not in new}:
        shipped = _shipped(book, closed) - _shipped(was, closed)
        fates = {"shipped": shipped, "cancelled": sum(closed.values()) - shipped}
        said = " and ".join(f"{show(each / MICRO)} is taken as {fate}" for fate, each in fates.items() if each > 0)
        yield Finding(f"This closes {_orders(closed)}. Of that, {said}.", "caution" if fates["cancelled"] else "note")
    added = {key: quantity for key, quantity in new.items() if key not in old}
    for other in sorted(books.keys() - {topic}) if added else ():
        if twice := {key: added[key] for key in _open(books[other]) if key in added}:
            text = f"“{other}” already has {_orders(twice)}. Sources add up, so they would count twice."
            yield caution(text, Instead(_source(other)))
            return
    if added and topic not in before.plant.orders.books:
        yield from _on_top_of_the_forecast(topic, {item for item, _ in added}, after)
    if old == new:
        yield Finding(f"The open orders on “{topic}” keep their quantities.")
    elif added and not closed:
        yield from _not_planned_for(topic, book, added, after)


def _coming(source: Source | None, known: Known) -> _Rows:
    """A source's rows for the present period and later ones."""
    since = known.values.settings.calendar.holding(known.now).start
    rows = ((item, *each) for item in {*source.rows, *source.tails} for each in source.rows_of(item)) if source else ()
    return {(item, due): row for item, due, row in rows if row.last_moment(due) >= since}


def _dates(rows: _Rows, known: Known) -> dict[str, _Dates]:
    """For each item, from the start of its rows' first period to the end of their last."""
    dates: dict[str, _Dates] = {}
    for (item, due), row in rows.items():
        first, last = dates.get(item, (due, due))
        dates[item] = min(first, due), max(last, row.last_moment(due))
    holding = known.values.settings.calendar.holding
    return {item: (holding(first).start, holding(last).end) for item, (first, last) in dates.items()}


def _within(rows: _Rows, dates: Mapping[str, _Dates]) -> Counter[str]:
    """By item, the quantity of the rows that reach into its dates."""
    found: Counter[str] = Counter()
    for (item, due), row in rows.items():
        if row.quantity and item in dates and due < dates[item][1] and dates[item][0] <= row.last_moment(due):
            found[item] += row.quantity
    return found


def _other_sources(topic: str, dates: Mapping[str, _Dates], after: Known, *, is_new: bool) -> Iterator[Finding]:
    """A source that has spoken of these items before is known to stand beside the others."""
    for other, source in sorted(after.plant.forecasts.sources.items()) if is_new else ():
        if other != topic and (shared := _within(_coming(source, after), dates)):
            yield caution(
                f"This is added to the forecast on “{other}”, and does not replace it. That already has "
                f"{_amounts(shared, after)} for the same dates, and both would be planned for.",
                Instead(_source(other), replace=True),
            )


def _cleared(gone: _Rows, dates: Mapping[str, _Dates], ends: datetime, after: Known) -> Iterator[Finding]:
    """What `replaces` takes away, and the message puts nothing in the place of."""
    left_out: Counter[str] = Counter()
    later: Counter[str] = Counter()
    for (item, due), row in gone.items():
        if item not in dates or due >= ends:
            (later if item in dates else left_out)[item] += row.quantity
    if +left_out:
        yield caution(f"This clears the forecast of items that it leaves out: {_amounts(+left_out, after)}.")
    if +later:
        since = after.values.settings.calendar.name(after.values.settings.calendar.holding(ends))
        yield caution(f"This clears the forecast after its own last date, from {since}: {_amounts(+later, after)}.")


def _on_top_of_the_forecast(topic: str, items: set[str], after: Known) -> Iterator[Finding]:
    """Orders consume only the forecast of their own source."""
    sources, own = after.plant.forecasts.sources, topic.replace("orders", "forecast", 1)
    others = [name for name, source in sorted(sources.items()) if not items.isdisjoint(source.rows)]
    if others and own not in others:
        yield caution(
            f"Orders take the place of forecast only from their own source, and “{own}” has none for these items. "
            f"So they come on top of the forecast on “{others[0]}”.",
            Instead(_source(others[0])),
        )


def _not_planned_for(topic: str, book: Book, added: Mapping[tuple[str, str], int], after: Known) -> Iterator[Finding]:
    """Why new orders may add no demand."""
    items, last, own = {item for item, _ in added}, after.horizon[-1], topic.replace("orders", "forecast", 1)
    dues = (each.due for item in items for each in book.of(item).open if (item, each.order) in added)
    if min(dues) >= last.end:
        ends = after.values.settings.calendar.name(last)
        yield Finding(f"The new orders are due beyond the horizon, which ends with {ends}. They are kept.")
    elif items <= after.plant.forecasts.sources.get(own, Source()).rows.keys():
        yield Finding(f"Orders take the place of the forecast on “{own}”, and add only what they have beyond it.")


def _open(book: Book) -> Counter[tuple[str, str]]:
    """What is open, by item and order."""
    found: Counter[tuple[str, str]] = Counter()
    for item in book.orders:
        for each in book.of(item).open:
            found[item, each.order] += each.quantity
    return found


def _shipped(book: Book, orders: Mapping[tuple[str, str], int]) -> int:
    items = {item for item, _ in orders}
    return sum(each.quantity for item in items for each in book.of(item).shipped if (item, each.order) in orders)


def _orders(orders: Mapping[tuple[str, str], int]) -> str:
    names = sorted({order for _, order in orders})
    return f"{counted(len(names), 'order')} for {show(sum(orders.values()) / MICRO)} ({listed(names, _NAMED)})"


def _amounts(by_item: Counter[str], known: Known) -> str:
    largest_first = sorted(by_item.items(), key=lambda pair: (-pair[1], pair[0]))
    said = (f"{show(quantity / MICRO)} of {item_said(item, known.values.settings)}" for item, quantity in largest_first)
    return listed(said, _NAMED)


def _source(topic: str) -> str | None:
    return topic.partition("/")[2] or None
