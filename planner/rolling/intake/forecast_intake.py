"""Taking a forecast, and noting what it leaves in doubt."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, date, datetime
from itertools import islice
from typing import Any

from planner.model.errors import InputError, quote
from planner.model.numbers import MICRO, micro, show
from planner.rolling import limits
from planner.rolling.intake.arrival import Arrival, RowQuantity
from planner.rolling.messages.incoming import DemandRow, ForecastMessage, Replaces
from planner.rolling.messages.parsing import Rows, header
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.demand.forecasts import Clearing, Row, Source, is_instant
from planner.rolling.plant.doubts import NO_NAME, Doubt, Kind
from planner.rolling.time.calendar import FOREVER, INSTANT

Quantities = Mapping[tuple[str, datetime], int]
"""Millionths, by item and due time."""
_MOST_BESIDE = 50


class ForecastIntake:
    """Takes one message on a `forecast` topic."""

    def __init__(self, arrival: Arrival) -> None:
        self._arrival, self._plant, self._topic = arrival, arrival.plant, arrival.topic
        self._calendar, self._items = arrival.calendar, arrival.settings.item
        self._source = self._plant.forecasts.sources.get(self._topic, Source())
        self._raised: defaultdict[str, list[Doubt]] = defaultdict(list)
        self._ends: dict[tuple[str, datetime], datetime] = {}  # Of the rows that have an `until`, good or bad.

    def take(self, data: dict[str, Any]) -> Rows[DemandRow]:
        """Take the sound rows into the source's forecast. Raises InputError if the message is refused as a whole."""
        message = header(ForecastMessage, data)
        stamp = self._arrival.stamp("issued_at", message.issued_at)
        rows = Rows.read(DemandRow, data["demand"], self._fault)
        bad = self._arrival.by_name(rows.left_out(data["demand"]))
        # Half of a move would make an order twice: the new date taken, and the old one not cleared or not cancelled.
        held = [name for name in bad if name in self._items and (message.replaces or _cancels(bad[name]))]
        clearing = self._clearing(message.replaces, held, stamp) if message.replaces else None
        rows.hold_back(held)
        if not rows.is_taken:
            return rows
        quantities: Counter[tuple[str, datetime]] = Counter()
        spans: defaultdict[tuple[str, datetime], Counter[datetime]] = defaultdict(Counter)
        for row in rows.good.values():
            key = (row.item, self._calendar.instant(row.due))
            quantities[key] += micro(row.quantity)
            if row.until:
                spans[key][end := self._end(row.until)] += micro(row.quantity)
                self._ends[key] = max(end, self._ends.get(key, end))
        given = {
            key: Row(quantity, stamp, tuple(spans[key].items()) if key in spans else ())
            for key, quantity in quantities.items()
        }

        self._doubt_same_time(quantities, stamp, clearing)
        self._doubt_late_rows(quantities, stamp)
        self._doubt_before_count(quantities, stamp)
        if self._arrival.is_midnight_elsewhere(row.due for row in rows.good.values()):
            self._doubt_other_zone(quantities, stamp)
        self._doubt_rows(data, rows.left_out(data["demand"]), stamp, quantities)
        if clearing:
            self._doubt_uncleared(held, clearing.start, clearing.end, stamp)
        self._plant.forecasts.take(self._topic, given, stamp, clearing)
        self._arrival.note_if_ahead(stamp, message.issued_at)
        self._settle(quantities, stamp, clearing)
        self._keep_doubts()
        return rows

    def doubt_all(self, data: dict[str, Any]) -> None:
        """Record what a message would have changed, of which nothing was taken."""
        stamp, (start, end) = self._arrival.stamp_if_sound(data.get("issued_at")), self._replaced_range(data)
        self._doubt_rows(data, data["demand"], stamp, {})
        if start:
            self._doubt_uncleared(self._source.rows, start, end, stamp)
            if stamp:
                self._plant.doubts.add_clearing(self._topic, Clearing(start, end, (), stamp))
        self._keep_doubts()

    def _replaced_range(self, data: dict[str, Any]) -> tuple[datetime | None, datetime]:
        """What a message's `replaces` says, even if it is misspelt. Where it cannot be read, it may mean any date."""
        given = next((value for key, value in data.items() if key.lower().startswith("repl") and value), None)
        if given is None:
            return None, FOREVER
        fields, read = given if isinstance(given, dict) else {}, self._arrival.instant_if_sound
        start = read(fields.get("from")) or self._calendar.holding(self._arrival.now).start
        end = read(fields.get("to"), end=True) or FOREVER
        return start, end if start < end else FOREVER

    def _fault(self, row: DemandRow, explain: bool) -> str | None:
        if fault := self._arrival.due_fault(row.due):
            return fault
        if row.until and self._end(row.until) <= self._calendar.instant(row.due):
            return f"until {row.until.isoformat()} is not after due {row.due.isoformat()}"
        if row.until and self._end(row.until) - self._calendar.instant(row.due) > limits.MAX_SPAN:
            return f"until {row.until.isoformat()} is beyond the limit of {limits.MAX_SPAN.days} days after due"
        return self._arrival.item_fault(row.item, explain)

    def _end(self, until: date | datetime) -> datetime:
        """Where a span ends: after its last date, or at its end time."""
        return self._calendar.instant(until) if isinstance(until, datetime) else self._calendar.just_after(until)

    def _clearing(self, replaces: Replaces, held: list[str], stamp: Stamp) -> Clearing:
        start, end = self._calendar.instant(replaces.start), self._calendar.just_after(replaces.to)
        if end <= start:
            raise InputError('replaces: "to" is before "from"')
        return Clearing(start, end, tuple(held), stamp)

    def _settle(self, quantities: Quantities, stamp: Stamp, clearing: Clearing | None) -> None:
        """Drop the doubts that this message answers, by a later word on a row or a row that looks like it mended."""
        doubts = self._plant.doubts
        if self._topic not in doubts.topics:
            return
        spared = set(clearing.spared if clearing else ())
        of_item: defaultdict[str, dict[datetime, int]] = defaultdict(dict)
        on_date: defaultdict[datetime | None, set[int]] = defaultdict(set)
        for (item, due), quantity in quantities.items():
            of_item[item][due] = quantity
            on_date[due].add(quantity)
            on_date[None].add(quantity)

        def is_settled(_: str, name: str, doubt: Doubt) -> bool:
            if doubt.kind == "before count" or not doubt.yields_to(stamp):
                return False
            since = doubt.at or doubt.earliest
            if clearing and name not in spared and (since is None or clearing.start <= since < clearing.end):
                return True
            if name in self._items:
                return doubt.at in of_item[name] if doubt.at else _dates_the_row(of_item[name], doubt)
            if doubt.beside and all(quantity in on_date[due] for due, quantity in doubt.beside):
                return True  # The message has come again, without this row.
            given = on_date[doubt.at]
            return bool(given) if doubt.quantity is None else micro(doubt.quantity) in given

        doubts.settle(is_settled, [self._topic])
        # A row with no date can now matter only if it meant a time before the clearing.
        for name in doubts.topics.get(self._topic, {}).keys() - spared if clearing else ():
            undated = [each for each in doubts.of(self._topic, name) if each.earliest and each.yields_to(stamp)]
            narrowed = [replace(each, lapses=min(each.lapses, clearing.start)) for each in undated if clearing]
            doubts.add(self._topic, name, narrowed)

    def _doubt_rows(self, data: dict[str, Any], rows: list[Any], stamp: Stamp | None, taken: Quantities) -> None:
        """Raise doubts about the rows that were not taken, but for those that a newer message has overtaken."""
        sent = datetime.fromtimestamp(stamp.at, UTC) if stamp else self._arrival.now
        earliest = self._replaced_range(data)[0] or self._calendar.holding(sent).start
        sound: defaultdict[str, dict[datetime, int]] = defaultdict(dict)
        for (item, time), quantity in taken.items() if rows else ():
            sound[item][time] = quantity
        others = tuple((time, quantity) for (_, time), quantity in islice(taken.items(), _MOST_BESIDE))
        for name, given in self._arrival.by_name(rows).items():
            by_due: defaultdict[datetime, list[RowQuantity]] = defaultdict(list)
            undated: Counter[RowQuantity] = Counter()
            for row in given:
                due, figure = self._arrival.instant_if_sound(row.get("due")), RowQuantity.read(row.get("quantity"))
                if due and due - self._arrival.now <= self._arrival.most_ahead:
                    if end := self._arrival.instant_if_sound(row.get("until"), end=True):
                        self._ends[name, due] = min(end, due + limits.MAX_SPAN)
                    by_due[due].append(figure)
                else:
                    undated[figure] += 1
            for due, figures in by_due.items():
                values, total = [figure.value for figure in figures if figure.value is not None], None
                if len(values) == len(figures):
                    sound[name][due] = sound[name].get(due, 0) + micro(sum(values))
                    total = sound[name][due] / MICRO
                if not self._source.has_newer(name, due, stamp):
                    self._raise(name, "not taken", " + ".join(each.said for each in figures[:5]), stamp, due, total)
            beside = tuple(sorted(sound[name].items())[:_MOST_BESIDE]) if undated else ()
            lapses = min(self._arrival.horizon_end, self._source.cleared_from(name, stamp) or FOREVER)
            for figure, times in undated.items() if earliest < lapses else ():
                said = f"{figure.said} with no usable date" + (f", {times:,} times" if times > 1 else "")
                self._raised[name].append(
                    Doubt("not taken", said, stamp, lapses, None, figure.value, earliest, beside, times)
                )
            if name not in self._items:
                self._doubt_suspects(name, taken)
                self._raised[name] = [replace(doubt, beside=others) for doubt in self._raised[name]]

    def _doubt_suspects(self, name: str, taken: Quantities) -> None:
        """Raise doubts about the items that a row may have been meant for.

        One for an unknown item may mean an item that looks like it, and one with no item may mean any.
        """
        alike = self._arrival.look_alikes(name)
        for doubt in (doubt for doubt in self._raised[name][:_MOST_BESIDE] if doubt.at):
            standing = (item for item in self._source.rows if doubt.at and self._source.quantity(item, doubt.at))
            for item in standing if name == NO_NAME else alike:
                if (item, doubt.at) not in taken:
                    said = f"perhaps {doubt.said}, sent {f'for {quote(name)}' if name else 'with no item'}"
                    self._raised[item].append(replace(doubt, said=said))

    def _doubt_uncleared(self, items: Collection[str], start: datetime, end: datetime, stamp: Stamp | None) -> None:
        """Raise doubts about the older rows that a `replaces` would have cleared."""
        for item in items:
            named = {doubt.at for doubt in self._raised[item]}
            for due, row in self._source.rows_of(item):
                is_older = not (stamp and row.stamp.outranks(stamp))
                if row.quantity and is_older and row.cleared(due, start, end) != row and due not in named:
                    if row.spans:
                        self._ends[item, max(due, start)] = row.last_moment(due)
                    said = f"the clearing of {show(row.quantity / MICRO)}"
                    self._raise(item, "not taken", said, stamp, max(due, start), 0.0)

    def _doubt_late_rows(self, quantities: Quantities, stamp: Stamp) -> None:
        """Raise doubts about rows that arrive after a newer `replaces`.

        They stand only because it was refused, or spared their item.
        """
        refused = [clearing for topic, clearing in self._plant.doubts.refused_clearings if topic == self._topic]
        for clearing in (*refused, *(each for each in self._source.clearings if each.spared)):
            uncleared = set(clearing.spared or self._items) if clearing.stamp.outranks(stamp) else ()
            for (item, due), quantity in quantities.items() if uncleared else ():
                if not (quantity and item in uncleared and clearing.start <= due < clearing.end):
                    continue
                is_known = any(doubt.at == due for doubt in self._plant.doubts.of(self._topic, item))
                if not (is_known or self._source.has_newer(item, due, stamp)):
                    said = f"the clearing of {show(quantity / MICRO)}"
                    self._raise(item, "not taken", said, clearing.stamp, due, 0.0)

    def _doubt_same_time(self, quantities: Quantities, stamp: Stamp, clearing: Clearing | None) -> None:
        """Raise doubts about rows that lose to a message with their own `issued_at`.

        The two messages may be parts of one export.
        """
        for item, due, old, since in self._replaced(quantities, clearing) if stamp.given else ():
            new = quantities.get((item, due), 0)
            if since.given and since.at == stamp.at and old and old != new:
                doubts = self._plant.doubts.of(self._topic, item)
                if not any(doubt.kind == "not taken" and doubt.at in (due, None) for doubt in doubts):  # Not a mend.
                    self._raise(item, "same time", f"{show(old / MICRO)} and then {show(new / MICRO)}", stamp, due)

    def _replaced(
        self, quantities: Quantities, clearing: Clearing | None
    ) -> Iterator[tuple[str, datetime, int, Stamp]]:
        """The standing rows that a message speaks of."""
        for item, due in quantities:
            is_cleared = clearing and clearing.start <= due < clearing.end
            if not is_cleared and (row := self._source.rows.get(item, {}).get(due)):
                yield item, due, row.quantity, row.stamp
        if clearing:
            for item in self._source.rows.keys() - set(clearing.spared):
                rows = self._source.rows[item]
                yield from ((item, due, *rows[due][:2]) for due in rows if clearing.start <= due < clearing.end)

    def _doubt_before_count(self, quantities: Quantities, stamp: Stamp) -> None:
        """Raise doubts about new demand for a period that was over when the item was counted.

        It matters only for an item whose unmet demand is owed.
        """
        kept_from = self._plant.kept_from(self._arrival.settings, self._arrival.now)
        for (item, due), quantity in quantities.items():
            count = self._plant.counts.get(item) if self._items[item].backlog_cost is not None else None
            if count and due >= kept_from and self._is_over(item, due, count.as_of):
                more = quantity - self._source.quantity(item, due)
                if more > 0 and not self._source.has_newer(item, due, stamp):
                    self._raised[item].append(before_count(self._arrival, due, more, quantity))

    def _is_over(self, item: str, due: datetime, moment: datetime) -> bool:
        """Whether all of a row's demand falls before `moment`."""
        if (item, due) in self._ends:
            return self._ends[item, due] <= moment
        return due < moment if is_instant(self._calendar, due) else self._calendar.holding(due).end <= moment

    def _doubt_other_zone(self, quantities: Quantities, stamp: Stamp) -> None:
        for (item, due), quantity in quantities.items():
            if quantity and not self._source.has_newer(item, due, stamp):
                self._raise(item, "other zone", show(quantity / MICRO), stamp, due)

    def _raise(
        self, name: str, kind: Kind, said: str, stamp: Stamp | None, due: datetime, quantity: float | None = None
    ) -> None:
        lapses = self._calendar.holding(due).end
        if (name, due) in self._ends:  # A span may differ from what stands though its quantity is the same.
            lapses, quantity = max(lapses, self._ends[name, due]), None
        self._raised[name].append(Doubt(kind, f"{said} due {self._arrival.say(due)}", stamp, lapses, due, quantity))

    def _keep_doubts(self) -> None:
        for name, doubts in self._raised.items():
            self._plant.doubts.add(self._topic, name, doubts)


def before_count(arrival: Arrival, due: datetime, left_out: int, standing: int) -> Doubt:
    """The doubt about a row that a count hides. It lasts until the period in which it would be made has begun."""
    said = f"{show(left_out / MICRO)} due {arrival.say(due)}"
    return Doubt("before count", said, None, max(arrival.first.start, arrival.now + INSTANT), due, standing / MICRO)


def _dates_the_row(rows: Mapping[datetime, int], doubt: Doubt) -> bool:
    """Whether an item's rows give a date to the one in doubt: they hold it alone, or beside the same rows as before."""
    quantities = [quantity for due, quantity in rows.items() if (due, quantity) not in doubt.beside]
    found = len(quantities) if doubt.quantity is None else quantities.count(micro(doubt.quantity))
    return found >= doubt.times and (len(rows) == doubt.times or rows.items() >= set(doubt.beside))


def _cancels(rows: list[dict[str, Any]]) -> bool:
    return any(RowQuantity.read(row.get("quantity")).value == 0 for row in rows)
