"""Taking overrides, and noting what they leave in doubt."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from planner.model.errors import InputError
from planner.rolling import limits
from planner.rolling.intake.arrival import Arrival, RowQuantity
from planner.rolling.messages.incoming import (
    EVERY_RESOURCE,
    ITEM_FIELDS,
    RESOURCE_OVERRIDES,
    OverrideRow,
    OverridesMessage,
)
from planner.rolling.messages.parsing import Rows, check_row_limit, header
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.doubts import Doubt
from planner.rolling.plant.lines.line_setups import correction_of
from planner.rolling.plant.rules import override_checks, overrides
from planner.rolling.plant.rules.taking_back import take_back


class OverrideIntake:
    """Takes one message on an `overrides` topic."""

    def __init__(self, arrival: Arrival) -> None:
        self._arrival, self._plant, self._settings = arrival, arrival.plant, arrival.settings

    def take(self, data: dict[str, Any]) -> Rows[OverrideRow]:
        """Take the rows that are sound and contradict nothing.

        Raises InputError if the message is refused as a whole.
        """
        message, arrival = header(OverridesMessage, data), self._arrival
        stamp, given = arrival.stamp("issued_at", message.issued_at), data["overrides"]
        check_row_limit(given, limits.MAX_OVERRIDE_ROWS)
        rows = Rows.read(OverrideRow, given, self._fault)
        left = take_back(message.take_back, arrival.values, self._plant.lines, arrival.now)
        standing, faults = override_checks.admit(rows.good, stamp, left.values, arrival.first.start)
        if len(standing) > limits.MAX_STANDING_OVERRIDES:
            raise InputError(f"more overrides would stand than the limit of {limits.MAX_STANDING_OVERRIDES:,}")
        for place, reason in faults.items():
            rows.refuse(place, given[place - 1], reason)
        rows.is_taken = bool(rows.good or message.take_back)
        if rows.is_taken:
            self._plant.overrides, self._plant.lines = standing, left.lines
            sent = min(arrival.calendar.instant(message.issued_at or arrival.now), arrival.now)
            for row in rows.good.values():
                if row.resource and "set_up_for" in row.values:
                    self._plant.lines.add(row.resource, correction_of(row, stamp, sent, self._settings))
            if message.take_back or any(row.resource for row in rows.good.values()):
                after = overrides.Values(self._settings, arrival.values.from_config, standing)
                self._plant.released_time.note_change(self._plant.releases, arrival.values, after, sent, arrival.now)
            arrival.note_if_ahead(stamp, message.issued_at)
            self._settle(rows.good.values(), stamp)
            self._doubt_rows(rows.left_out(given), stamp)
            self._doubt_other_zone([given[place - 1] for place in rows.good], rows.good.values(), stamp)
        return rows

    def doubt_all(self, data: dict[str, Any]) -> None:
        """Record what a message would have changed, of which nothing was taken."""
        self._doubt_rows(data["overrides"], self._arrival.stamp_if_sound(data.get("issued_at")))

    def _fault(self, row: OverrideRow, explain: bool) -> str | None:
        first = self._arrival.first
        if row.pinned is not None and overrides.span(row, self._settings)[1] <= first.start:
            return f"a pin cannot change a period that is released or over. The first open one is {first.label}."
        if row.set_up_for and overrides.span(row, self._settings)[0] > max(
            first.start, self._arrival.now + limits.CLOCK_SKEW
        ):
            return f"set_up_for says how a line stands, no later than the start of the first open period, {first.label}"
        return override_checks.row_fault(row, self._settings, explain=explain)

    def _settle(self, rows: Collection[OverrideRow], stamp: Stamp) -> None:
        """Drop the doubts that a later row for the same item or resource, field and dates answers.

        A misspelt name fits any.
        """
        spans = [(row, *overrides.span(row, self._settings)) for row in rows]
        first = self._arrival.first.start

        def is_settled(_: str, name: str, doubt: Doubt) -> bool:
            is_resource = name in self._settings.resource
            is_known = is_resource or name in self._settings.item
            return doubt.yields_to(stamp) and any(
                (name in (row.item, row.resource) or not is_known or (is_resource and row.resource == EVERY_RESOURCE))
                and (not doubt.subjects or not row.values.keys().isdisjoint(doubt.subjects))
                and (doubt.at is None or (start <= max(doubt.at, first) and doubt.lapses <= end))
                for row, start, end in spans
            )

        doubts = self._plant.doubts
        doubts.settle(is_settled, [topic for topic in doubts.topics if topic.partition("/")[0] == "overrides"])

    def _doubt_rows(self, rows: list[Any], stamp: Stamp | None) -> None:
        for name, given in self._arrival.by_name(rows[: limits.MAX_OVERRIDE_ROWS]).items():
            self._plant.doubts.add(self._arrival.topic, name, (self._doubt(row, stamp) for row in given))

    def _doubt_other_zone(self, given: list[Any], rows: Collection[OverrideRow], stamp: Stamp) -> None:
        moments = (
            moment
            for row in rows
            for moment in (row.start, row.to)
            if not (row.closed is not None and self._arrival.is_own_midnight(moment))  # A closure means its times.
        )
        if self._arrival.is_midnight_elsewhere(moments):
            for name, named in self._arrival.by_name(given).items():
                doubts = [replace(self._doubt(row, stamp), kind="other zone") for row in named]
                self._plant.doubts.add(self._arrival.topic, name, doubts)

    def _doubt(self, row: dict[str, Any], stamp: Stamp | None) -> Doubt:
        arrival = self._arrival
        start, end = arrival.instant_if_sound(row.get("from")), arrival.instant_if_sound(row.get("to"), end=True)
        fields = tuple(name for name in (*RESOURCE_OVERRIDES, *ITEM_FIELDS) if name in row)
        values = [f"{name} {'null' if row[name] is None else RowQuantity.read(row[name]).said}" for name in fields]
        said = " and ".join(values or ["a row"]) + (f" from {arrival.say(start)}" if start else "")
        if start and end and start < end:
            return Doubt("not taken", said, stamp, end, start, subjects=fields)
        return Doubt("not taken", said, stamp, arrival.horizon_end, subjects=fields)
