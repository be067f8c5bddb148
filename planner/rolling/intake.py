"""Taking one message into the plant's state."""

import json
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from planner.model.errors import InputError, quote
from planner.model.numbers import MICRO, micro
from planner.rolling import limits, overrides
from planner.rolling.calendar import Period, utc_text
from planner.rolling.events import Message
from planner.rolling.forecasts import Clearing
from planner.rolling.messages import (
    INPUT_TOPICS,
    CommandMessage,
    DemandRow,
    ForecastMessage,
    InventoryMessage,
    OverrideRow,
    OverridesMessage,
    Replaces,
    StockRow,
)
from planner.rolling.parsing import Rows, excerpt, header, parse
from planner.rolling.plant import Plant
from planner.rolling.published import RejectedRow
from planner.rolling.repeats import digest
from planner.rolling.settings import Settings
from planner.rolling.stamps import Stamp
from planner.rolling.stock import Count


def input_topic(prefix: str, topic: str) -> str | None:
    """An input's topic without the prefix, such as `forecast/retail`. None for any other topic."""
    below = topic.removeprefix(f"{prefix}/")
    return below if below != topic and below.partition("/")[0] in INPUT_TOPICS else None


def loosely(item: str) -> str:
    """An id without what is lost or changed on the way from other systems: case, spaces, leading zeros, a `.0`."""
    return "".join(unicodedata.normalize("NFKC", item).casefold().split()).lstrip("0").removesuffix(".0")


@dataclass
class Receipt:
    """What became of a message. A repeat is neither taken nor rejected."""

    id: str | None = None
    taken: bool = False
    command: CommandMessage | None = None
    reason: str | None = None
    rows: list[RejectedRow] = field(default_factory=list)


class Intake:
    """One message on its way in."""

    def __init__(self, plant: Plant, values: overrides.Values, first: Period, topic: str, message: Message) -> None:
        self._plant, self._values, self._topic, self._message = plant, values, topic, message
        self._settings: Settings = values.settings
        self._calendar, self._now = values.settings.calendar, message.time
        self._first = first  # The first period that can still be changed.
        self._receipt = Receipt()

    def take(self) -> Receipt:
        message, topic, receipt, repeats = self._message, self._topic, self._receipt, self._plant.repeats
        kind = topic.partition("/")[0]
        if kind == "command" and message.retained:
            return receipt
        data, content = self._parsed()
        known = repeats.content_of(topic, receipt.id) if receipt.id else None
        if known == content or (message.retained and repeats.has_seen(topic, content)):
            receipt.reason = None
            repeats.note(topic, content, receipt.id if known == content else None, retained=message.retained)
            return receipt
        if known:
            receipt.reason = f"the id {quote(receipt.id)} was already used on this topic, with other content"
        elif data is not None:
            read = {"forecast": self._forecast, "inventory": self._inventory, "overrides": self._overrides}
            try:
                read.get(kind, self._command)(data)
            except InputError as error:
                receipt.reason = str(error)
        # A message of which nothing was taken does not use up its id, so it can be mended and sent again.
        repeats.note(topic, content, receipt.id if receipt.taken else None, retained=message.retained)
        return receipt

    def _parsed(self) -> tuple[dict[str, Any] | None, str]:
        """The payload's data, and a digest that spacing and the order of keys do not change."""
        try:
            if self._message.refused:
                raise InputError(self._message.refused)
            data = parse(self._message.payload)
        except InputError as error:
            self._receipt.reason = str(error)
            return None, digest(self._topic, self._message.payload, str(error))
        if type(data.get("id")) in (str, int):
            self._receipt.id = excerpt(str(data["id"]))
        return data, digest(self._topic, json.dumps(data, sort_keys=True))

    def _forecast(self, data: dict[str, Any]) -> None:
        message = header(ForecastMessage, data)
        stamp = self._stamp("issued_at", message.issued_at)
        ahead = max(limits.MAX_DUE_AHEAD, (self._settings.plant.horizon + 1) * self._calendar.length)

        def fault(row: DemandRow, explain: bool) -> str | None:
            if self._calendar.instant(row.due) - self._now > ahead:
                return f"due {row.due.isoformat()} is beyond the limit of {ahead.days:,} days ahead"
            return self._item_fault(row, explain)

        rows = Rows.read(DemandRow, data["demand"], fault)
        # Where no row even names an item, the message is garbled, and must not wipe out the forecast.
        is_garbled = rows.total and not (rows.good or rows.spoilt)
        clearing = self._clearing(message.replaces, rows.spoilt, stamp) if message.replaces and not is_garbled else None
        quantities: Counter[tuple[str, datetime]] = Counter()
        for row in rows.good.values():
            quantities[row.item, self._calendar.instant(row.due)] += micro(row.quantity)
        if self._report(rows, taken=bool(rows.good or not rows.total or clearing)):
            self._plant.forecasts.take(self._topic, quantities, stamp, clearing)
            self._note_if_ahead(stamp, message.issued_at)

    def _clearing(self, replaces: Replaces, spoilt: set[str], stamp: Stamp) -> Clearing:
        start, end = self._calendar.instant(replaces.start), self._calendar.just_after(replaces.to)
        if end <= start:
            raise InputError('replaces: "to" is before "from"')
        # A spreadsheet turns 0042 into 42. That row is rejected, and must not cancel the demand for 0042.
        meant = set(map(loosely, spoilt))
        spared = tuple(item for item in self._settings.item if loosely(item) in meant) if meant else ()
        return Clearing(start, end, spared, stamp)

    def _inventory(self, data: dict[str, Any]) -> None:
        message, plant = header(InventoryMessage, data), self._plant
        stamp = self._stamp("as_of", message.as_of)
        as_of = self._calendar.instant(message.as_of) if message.as_of else self._now
        if message.as_of and plant.forgotten_before and as_of < plant.forgotten_before:
            raise InputError(
                f"as_of {message.as_of.isoformat()} is too long ago: lots and demand before "
                f"{utc_text(plant.forgotten_before)} are no longer kept. Send a newer count."
            )
        if not data["stock"]:
            raise InputError('"stock" has no rows. An item that has run out needs a row with an "on_hand" of 0.')
        if message.as_of is None and any(isinstance(row, dict) and "as_of" in row for row in data["stock"]):
            raise InputError('"as_of" belongs beside "stock", not in its rows. Send one message for each time.')
        rows = Rows.read(StockRow, data["stock"], self._item_fault)
        on_hand: Counter[str] = Counter()
        incoming: Counter[str] = Counter()
        for row in rows.good.values():
            on_hand[row.item] += micro(row.on_hand)
            if row.incoming is not None:
                incoming[row.item] += micro(row.incoming)
        for item, quantity in on_hand.items():
            to_come = incoming[item] / MICRO if item in incoming else None
            plant.counts[item] = Count(quantity / MICRO, to_come, as_of, stamp).after(plant.counts.get(item))
        if self._report(rows, taken=bool(rows.good)):
            plant.ledger.settle_doubts(plant.counts)

    def _overrides(self, data: dict[str, Any]) -> None:
        message = header(OverridesMessage, data)
        stamp, given = self._stamp("issued_at", message.issued_at), data["overrides"]
        if len(given) > limits.MAX_OVERRIDE_ROWS:
            raise InputError(f"the message has {len(given):,} rows, beyond the limit of {limits.MAX_OVERRIDE_ROWS:,}")
        first = self._first

        def fault(row: OverrideRow, explain: bool) -> str | None:
            if row.pinned is not None and overrides.span(row, self._settings)[1] <= first.start:
                return f"a pin cannot change a period that is released or over. The first open one is {first.label}."
            return overrides.row_fault(row, self._settings, explain=explain)

        rows = Rows.read(OverrideRow, given, fault)
        standing, faults = overrides.admit(rows.good, stamp, self._values, first.start)
        if len(standing) > limits.MAX_STANDING_OVERRIDES:
            raise InputError(f"more overrides would stand than the limit of {limits.MAX_STANDING_OVERRIDES:,}")
        for place, reason in faults.items():
            rows.refuse(place, given[place - 1], reason)
        if self._report(rows, taken=bool(rows.good)):
            self._plant.overrides = standing
            self._note_if_ahead(stamp, message.issued_at)

    def _command(self, data: dict[str, Any]) -> None:
        self._receipt.command = header(CommandMessage, data)
        self._receipt.taken = True

    def _item_fault(self, row: DemandRow | StockRow, explain: bool) -> str | None:
        known = self._settings.item
        return None if row.item in known else overrides.unknown("item", row.item, known, explain=explain)

    def _stamp(self, name: str, moment: date | datetime | None) -> Stamp:
        at = self._calendar.instant(moment) if moment else None
        if at and at - self._now > limits.MAX_STAMP_AHEAD:
            raise InputError(
                f"{name} {utc_text(at)} is in the future, beyond the limit of one day ahead. "
                f"It is now {utc_text(self._now.replace(microsecond=0))}. Check the sender's clock."
            )
        return Stamp.of(at, self._now)

    def _note_if_ahead(self, stamp: Stamp, issued_at: date | datetime | None) -> None:
        if issued_at and stamp.was_far_ahead:
            self._plant.dated_ahead = (self._topic, self._calendar.instant(issued_at))

    def _report(self, rows: Rows[Any], *, taken: bool) -> bool:
        self._receipt.reason, self._receipt.rows, self._receipt.taken = rows.reason, rows.explained, taken
        return taken
