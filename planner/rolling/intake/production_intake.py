"""Taking the floor's reports on released lots, and noting what they leave in doubt."""

import re
import unicodedata
from collections import defaultdict
from datetime import datetime
from functools import cached_property
from typing import Any

from planner.model.errors import quote
from planner.model.numbers import show
from planner.rolling.intake.arrival import Arrival, RowQuantity
from planner.rolling.limits import MAX_REPORT_ROWS
from planner.rolling.messages.floor import LotRow, ProductionMessage
from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.messages.parsing import Rows, check_row_limit, check_time_is_beside, excerpt, header
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.doubts import NO_NAME, Doubt
from planner.rolling.plant.floor import Report
from planner.rolling.plant.releases import Release, without_suffix
from planner.rolling.time.calendar import INSTANT, Period

_LABEL_AND_ITEM = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2}(?:T[0-9:]{8}[+-][0-9:]{5})?)-(.+)")


class ProductionIntake:
    """Takes one message on a `production` topic."""

    def __init__(self, arrival: Arrival) -> None:
        self._arrival, self._plant, self._settings = arrival, arrival.plant, arrival.settings
        self._periods: dict[str, dict[str, ReleasedLot]] = {}

    def take(self, data: dict[str, Any]) -> Rows[LotRow]:
        """Take each sound report on a lot that is known.

        Raises InputError if the message is refused as a whole.
        """
        message, given = header(ProductionMessage, data), data["lots"]
        stamp = self._arrival.stamp("as_of", message.as_of)
        check_row_limit(given, MAX_REPORT_ROWS)
        if message.as_of is None:
            check_time_is_beside(given, "lots", "as_of")
        rows = Rows.read(LotRow, given, lambda row, _: self._fault(row.lot))
        reports = self._agreeing(rows, given)
        rows.explained = [each.model_copy(update={"item": self._item(given[each.row - 1])}) for each in rows.explained]
        rows.is_taken = bool(reports)
        if rows.is_taken:
            for lot, row in reports.items():
                self._plant.floor.add(lot.id, Report(stamp, row.made, row.done))
            self._settle(reports, stamp)
            self._doubt_rows(rows.left_out(given), stamp)
        return rows

    def doubt_all(self, data: dict[str, Any]) -> None:
        """Record what a message would have changed, of which nothing was taken."""
        self._doubt_rows(data["lots"][:MAX_REPORT_ROWS], self._arrival.stamp_if_sound(data.get("as_of")))

    def _fault(self, lot: str) -> str | None:
        if self._find(lot):
            return None
        period = self._read_id(lot)[0]
        if period and self._is_forgotten(period):
            return f"lot {quote(lot)} is from too long ago: its release is no longer kept. Send a count instead"
        return f"unknown lot {quote(lot)}: no release or amendment has that id"

    def _agreeing(self, rows: Rows[LotRow], given: list[Any]) -> dict[ReleasedLot, LotRow]:
        """The report on each lot. `made` is a total, so rows for one lot cannot be added up, and must agree."""
        places: defaultdict[ReleasedLot, list[int]] = defaultdict(list)
        for place, row in rows.good.items():
            if lot := self._find(row.lot):
                places[lot].append(place)
        for lot, own in places.items():
            if len({(rows.good[place].made, rows.good[place].done) for place in own}) > 1:
                for place in own:
                    reason = f"the rows for lot {quote(lot.id)} differ. Send one, with its total so far"
                    rows.refuse(place, given[place - 1], reason)
        return {lot: rows.good[own[0]] for lot, own in places.items() if own[0] in rows.good}

    def _find(self, given: str) -> ReleasedLot | None:
        """The lot with this id, or else the only one that differs from it in spaces round it or in Unicode form."""
        period = self._read_id(given)[0]
        lots = self._lots_in(period.label) if period else {}
        return lots.get(given) or lots.get(_plain(given)) or self._under_an_old_name.get(given)

    def _lots_in(self, label: str) -> dict[str, ReleasedLot]:
        if label not in self._periods:
            release = self._releases.get(label)
            lots, alike = release.lots if release else [], defaultdict(list)
            for lot in lots:
                alike[_plain(lot.id)].append(lot)
            only = {name: group[0] for name, group in alike.items() if len(group) == 1}
            self._periods[label] = only | {lot.id: lot for lot in lots}
        return self._periods[label]

    @cached_property
    def _releases(self) -> dict[str, Release]:
        return {release.message.period: release for release in self._plant.releases.recent}

    @cached_property
    def _under_an_old_name(self) -> dict[str, ReleasedLot]:
        """The lots whose ids today's config would not give, as after a change of the plant's id."""
        plant, holding = self._settings.plant.id, self._arrival.calendar.holding
        return {
            lot.id: lot
            for release in self._plant.releases.recent
            if release.message.id != f"{plant}-{holding(release.message.start).label}"
            for lot in release.lots
        }

    def _read_id(self, lot: str) -> tuple[Period | None, str | None]:
        """The period and the item that a lot's id seems to name, whether or not there is such a lot."""
        found = _LABEL_AND_ITEM.fullmatch(_plain(lot).removeprefix(_plain(f"{self._settings.plant.id}-")))
        start = self._arrival.instant_if_sound(found[1]) if found else None
        names = (found[2], without_suffix(found[2])) if found else (lot.rpartition("-")[2],)
        item = next((name for name in names if name in self._settings.item), self._item_by_route.get(names[0]))
        return self._arrival.calendar.holding(start) if start else None, item

    @cached_property
    def _item_by_route(self) -> dict[str, str]:
        """The item of each lot on a route, by the end of its id."""
        return {f"{item.id}-{route.id}": item.id for item in self._settings.items for route in item.routes or ()}

    def _is_forgotten(self, period: Period) -> bool:
        before = self._plant.forgotten_before
        return before is not None and period.end <= before

    def _item(self, row: Any) -> str | None:
        """The item of a row that may be bad, if that can be told."""
        lot = _lot_of(row)
        found = self._find(lot)
        return found.item if found else self._read_id(lot)[1]

    def _settle(self, reports: dict[ReleasedLot, LotRow], stamp: Stamp) -> None:
        """Drop the doubts that these reports answer. A row with a wrong id is known again by its quantity."""
        ids, figures = {lot.id for lot in reports}, {(lot.item, show(row.made)) for lot, row in reports.items()}
        items, quantities = {item for item, _ in figures}, {quantity for _, quantity in figures}

        def is_settled(topic: str, name: str, doubt: Doubt) -> bool:
            if not doubt.yields_to(stamp):
                return False
            if not doubt.subjects:  # The message could not be read.
                return name in items or topic == self._arrival.topic
            if known := self._find(doubt.subjects[0]):
                return known.id in ids
            if doubt.quantity is None:
                return topic == self._arrival.topic
            made = show(doubt.quantity)
            return (name, made) in figures if name in self._settings.item else made in quantities

        doubts = self._plant.doubts
        doubts.settle(is_settled, [topic for topic in doubts.topics if topic.partition("/")[0] == "production"])
        self._plant.releases.settle_reported(self._plant.floor.reports)

    def _doubt_rows(self, rows: list[Any], stamp: Stamp | None) -> None:
        named: defaultdict[str, list[Doubt]] = defaultdict(list)
        for row in rows:
            lot = _lot_of(row)
            found = self._find(lot)
            taken = self._plant.floor.reports.get(found.id) if found else None
            if stamp and taken and taken[-1].stamp.outranks(stamp):
                continue
            made = RowQuantity.read(row.get("made") if isinstance(row, dict) else None)
            said = f"{made.said} made of {f'lot {quote(lot)}' if lot else 'a lot with no id'}"
            subjects = (found.id if found else excerpt(lot) or "",)
            doubt = Doubt("not taken", said, stamp, self._lapses(lot, stamp), quantity=made.value, subjects=subjects)
            named[self._item(row) or NO_NAME].append(doubt)
        # A sender that keeps reporting a wrong id leaves one doubt, with its latest figure.
        again = {doubt.subjects for doubts in named.values() for doubt in doubts}
        self._plant.doubts.settle(
            lambda _, __, old: old.subjects in again and (stamp is None or old.yields_to(stamp)), [self._arrival.topic]
        )
        for name, doubts in named.items():
            self._plant.doubts.add(self._arrival.topic, name, doubts)

    def _lapses(self, lot: str, stamp: Stamp | None) -> datetime:
        """From when a count makes a report on this lot needless. An unknown lot may be any that is not over."""
        arrival, period = self._arrival, self._read_id(lot)[0]
        if (found := self._find(lot)) and found.available:
            return found.available + INSTANT
        if period and (found or self._is_forgotten(period)):
            return period.end
        reported_at = datetime.fromtimestamp(stamp.at, arrival.now.tzinfo) if stamp else arrival.now
        return arrival.calendar.holding(reported_at).end


def _lot_of(row: Any) -> str:
    lot = row.get("lot") if isinstance(row, dict) else None
    return str(lot)[:1000] if type(lot) in (str, int) else ""


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", text).strip()
