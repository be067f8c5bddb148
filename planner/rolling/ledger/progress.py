"""What the released and added lots add to stock after a count, and what a planner should be told of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from planner.model.errors import quote
from planner.model.numbers import show
from planner.model.wording import listed
from planner.rolling.ledger.fitting import follow
from planner.rolling.ledger.line_run import LineRun
from planner.rolling.ledger.lot_progress import ROUNDING, FirmLot, Incoming, LotProgress
from planner.rolling.ledger.standing import Standing
from planner.rolling.limits import CLOCK_SKEW
from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.plant.counts import Count
from planner.rolling.plant.lines.ways import Setup, Way, way_on
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.released_time import Revision
from planner.rolling.plant.releases import Amendment, Release
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import FOREVER

_LOTS_SHOWN = 200

REPORT_AS_DONE = "A report on production, with done, settles that."


class Delivery(NamedTuple):
    """What one lot adds to stock after a count."""

    at: datetime  # From when it can serve demand.
    quantity: float
    lot: str | None  # Its id. None for what a count's `incoming` has beyond the lots.
    estimated: bool


class Progress:
    """How far each released or added lot has come. A period's lots are followed together, when first asked for."""

    def __init__(self, plant: Plant, values: Values) -> None:
        self._plant, self._values, self._calendar = plant, values, values.settings.calendar
        self._counts = dict(plant.counts)
        self._revisions: dict[str, tuple[Revision, ...]] = {}
        self._followed: dict[str, dict[str, LotProgress]] = {}
        self._shared_out: dict[str, dict[str | None, Incoming]] = {}
        self._known_grounds: dict[str, object] = {}
        self.standing = Standing(plant, values.settings, self.lots_of, self.revisions_of)

    def take_over(self, earlier: "Progress") -> None:
        """Save following the lines again through the past releases that nothing has changed since `earlier`."""
        if earlier._values.settings is self._values.settings:
            self.standing.take_over(earlier.standing, lambda each: self._grounds(each) == earlier._grounds(each))

    def deliveries(self, item: str, count: Count, until: datetime) -> list[Delivery]:
        """What an item's lots deliver between its count and `until`. Those with a lead time are receipts instead."""
        since = count.start.until
        deliveries = [delivery for lot, delivery in self._made(item, since, until) if lot.firm.lot.available is None]
        is_at_once = count.incoming and not count.carried and not self._values.settings.item[item].lead_time
        if is_at_once and (beyond := self.beyond_the_lots(item)):
            deliveries.append(Delivery(self._calendar.holding(since).start, beyond.quantity, None, False))
        return deliveries

    def made(self, item: str, since: datetime, until: datetime) -> list[Delivery]:
        """What an item's lots make between two instants, for which they draw their components."""
        made = [delivery for _, delivery in self._made(item, since, until)]
        beyond = None if self._values.settings.item[item].lead_time else self.beyond_the_lots(item)
        if beyond and since <= beyond.at < until:
            made.append(Delivery(self._calendar.holding(beyond.at).start, beyond.quantity, None, False))
        return made

    def unsettled(self, item: str) -> list[str]:
        """The ids of an item's lots that bear on its stock, and that no report says are done."""
        return [lot.firm.lot.id for lot in self.bearing_on(item) if not lot.is_done]

    def bearing_on(self, item: str) -> list[LotProgress]:
        """An item's lots that may add to its stock after its count."""
        count = self._counts.get(item)
        return list(self._bearing_on(item, count.start.until, count)) if count else []

    def beyond_the_lots(self, item: str) -> Incoming | None:
        """What the item's last `incoming` has beyond all that its lots were still to make."""
        return self._incoming(item).get(None)

    def lots_of(self, release: Release) -> dict[str, LotProgress]:
        """The progress of each lot of one period, by its id."""
        if release.message.id not in self._followed:
            revisions, runs = self.revisions_of(release), self.standing.runs(release)
            lots = {
                firm.lot.id: LotProgress(firm, revisions, self._incoming(firm.lot.item).get(firm.lot.id))
                for firm in (_in_its_run(firm, runs, self._values.settings) for firm in self._firm_lots(release))
            }
            follow(list(lots.values()), revisions, release.made_from, [run.line for run in runs.values()])
            self._followed[release.message.id] = lots
        return self._followed[release.message.id]

    def lot_of(self, release: Release, lot: ReleasedLot) -> LotProgress:
        """One lot's progress. It is followed alone where no other can hold it back, which is far quicker."""
        if release.message.id not in self._followed and lot.resource is None:
            revisions = self.revisions_of(release)
            if len(revisions) == 1 and not any(line.has_lost_time for line in revisions[0].lines.values()):
                added = next((each for each in release.amendments if lot in each.message.lots), None)
                alone = LotProgress(self._firm(lot, release, added), revisions, self._incoming(lot.item).get(lot.id))
                alone.finish()
                return alone
        return self.lots_of(release)[lot.id]

    def revisions_of(self, release: Release) -> tuple[Revision, ...]:
        if release.message.id not in self._revisions:
            self._revisions[release.message.id] = self._plant.released_time.of(release, self._values)
        return self._revisions[release.message.id]

    def warnings(self, now: datetime) -> Iterator[str]:
        """What was assumed of the lots that still bear on their item's stock."""
        lowered: defaultdict[tuple[datetime, str], list[str]] = defaultdict(list)
        fallen, ahead, has_lost_time = [], [], {}
        for item, count in self._counts.items():
            for lot in self._bearing_on(item, count.start.until, count):
                reports, name = lot.firm.reports, f"{quote(item)} in {self._calendar.name(lot.firm.release.period)}"
                if lot.short_line and lot.aim - lot.final > ROUNDING:
                    said = f"{Setup(item, lot.firm.lot.route).said} from {show(lot.aim)} to {show(lot.final)}"
                    key = lot.firm.release.message.start, lot.short_line
                    lowered[key].append(said)
                    has_lost_time[key] = self.revisions_of(lot.firm.release)[-1].lines[lot.short_line].has_lost_time
                is_counted = lot.is_done and reports[-1].at <= count.as_of
                if len(reports) > 1 and reports[-1].made < reports[-2].made and not is_counted:
                    fallen.append(f"{name} ({show(reports[-2].made)} and then {show(reports[-1].made)})")
                if reports and reports[-1].at - now > CLOCK_SKEW:
                    ahead.append(f"{name} ({show(reports[-1].made)} by {self._calendar.say(reports[-1].at)})")
        for (start, line), lots in sorted(lowered.items()):
            cause = "has lost time" if has_lost_time[start, line] else "needs more time than was planned"
            yield (
                f"{quote(line)} {cause} in {self._calendar.name(self._calendar.holding(start))}, and its "
                f"released lots no longer fit. They are taken to be lower: {listed(lots, _LOTS_SHOWN)}. "
                f"{REPORT_AS_DONE}"
            )
        yield from self._lost_time_not_followed()
        if fallen:
            yield (
                f"A report says that a lot has made less than the report before did, and the later stands: "
                f"{listed(fallen, _LOTS_SHOWN)}. made is the lot's total so far. A further report settles that."
            )
        if ahead:
            yield (
                f"A report is dated in the future: {listed(ahead, _LOTS_SHOWN)}. "
                "Check the sender's clock and time zone."
            )

    def _lost_time_not_followed(self) -> Iterator[str]:
        """Lots go by today's config, so a line or a route that has left it takes a breakdown's effect with it."""
        settings, lots, items = self._values.settings, [], self._counts if self._with_lost_time else ()
        for lot in (lot for item in items for lot in self.bearing_on(item) if not lot.is_done):
            release, released = lot.firm.release, lot.firm.lot
            if release.message.id not in self._with_lost_time or released.purchase:
                continue
            lines = self._with_lost_time[release.message.id]
            if not (lines <= settings.resource.keys() and Way.of(settings, released.item, released.route)):
                lots.append(f"{quote(released.item)} in {self._calendar.name(release.period)}")
        if lots:
            yield (
                "Time was lost on a line or a route that the config no longer has, and no lot is lowered for it. "
                f"These may have made less than is assumed: {listed(dict.fromkeys(lots), _LOTS_SHOWN)}. "
                f"{REPORT_AS_DONE}"
            )

    @cached_property
    def _with_lost_time(self) -> dict[str, set[str]]:
        """By a release's id: the lines that lost time in it, under any config."""
        return {
            release: lines
            for release, revisions in self._plant.released_time.releases.items()
            if (lines := {name for each in revisions for name, line in each.lines.items() if line.has_lost_time})
        }

    def _grounds(self, release: Release) -> object:
        """All that `lots_of` goes by, besides the release, the settings and how the lines enter it."""
        if release.message.id not in self._known_grounds:
            reports, lots = self._plant.floor.reports, release.lots
            self._known_grounds[release.message.id] = (
                self.revisions_of(release),
                [reports.get(lot.id) for lot in lots],
                [self._incoming(lot.item).get(lot.id) for lot in lots],
            )
        return self._known_grounds[release.message.id]

    def _made(self, item: str, since: datetime, until: datetime) -> Iterator[tuple[LotProgress, Delivery]]:
        for lot in self._bearing_on(item, since) if since < until else ():
            if (quantity := lot.made_by(until) - lot.made_by(since)) > ROUNDING:
                yield lot, Delivery(lot.firm.begins, quantity, lot.firm.lot.id, not lot.is_known(since, until))

    def _bearing_on(self, item: str, since: datetime, count: Count | None = None) -> Iterator[LotProgress]:
        """An item's lots that may still be made after an instant, and those that are receipts after a `count`."""
        for firm in self._by_item.get(item, ()):
            is_running = since < firm.ends or (_is_reported_after(firm, since) and firm.lot.id in self._incoming(item))
            if is_running or (count and _is_awaited(firm, count)):
                yield self.lots_of(firm.release)[firm.lot.id]

    @cached_property
    def _by_item(self) -> dict[str, list[FirmLot]]:
        """Each item's lots that may deliver after the earliest count. The latest comes last."""
        since = min((count.start.until for count in self._counts.values()), default=FOREVER)
        after, lots = since.timestamp(), defaultdict(list)
        reported = {lot for lot, reports in self._plant.floor.reports.items() if reports[-1].stamp.at > after}
        for release in self._plant.releases.recent:
            is_over = release.message.end <= since and not (release.last_available and since <= release.last_available)
            if not is_over or (reported and any(lot.id in reported for lot in release.lots)):
                for firm in self._firm_lots(release):
                    lots[firm.lot.item].append(firm)
        return lots

    def _firm_lots(self, release: Release) -> Iterator[FirmLot]:
        yield from (self._firm(lot, release, None) for lot in release.message.lots)
        yield from (self._firm(lot, release, each) for each in release.amendments for lot in each.message.lots)

    def _firm(self, lot: ReleasedLot, release: Release, added: Amendment | None) -> FirmLot:
        begins, issued_at = (added.message.start, added.added_at) if added else (release.made_from, release.released_at)
        way = Way.of(self._values.settings, lot.item, lot.route)
        timed = {name: use for name, use in way.uses.items() if use.unit_time or use.setup_time} if way else {}
        return FirmLot(lot, release, begins, issued_at, timed, self._plant.floor.reports.get(lot.id, ()))

    def _incoming(self, item: str) -> dict[str | None, Incoming]:
        """What each lot was still to deliver at the item's last count that gave `incoming`. Under None is the rest."""
        if item not in self._shared_out:
            count, earlier = self._counts.get(item), self._plant.floor.incoming.get(item)
            if count and count.incoming is None and earlier and earlier.as_of < count.as_of:
                count = earlier
            gave_it = count is not None and count.incoming is not None
            self._shared_out[item] = self._share_out(item, count) if count and gave_it else {}
        return self._shared_out[item]

    def _share_out(self, item: str, count: Count) -> dict[str | None, Incoming]:
        """Share `incoming` among the lots released before the count. The earliest of them were made first.

        Each gets what it is expected to deliver. What is then left goes to the lots that are behind.
        """
        at, left = count.as_of, count.incoming or 0.0
        lots = [
            LotProgress(firm, self.revisions_of(firm.release))
            for firm in reversed(self._by_item.get(item, ()))
            if firm.issued_at < count.known_at and (at < firm.ends or _is_reported_after(firm, at))
        ]
        shares = dict.fromkeys(lots, 0.0)
        for lot in lots:
            lot.follow_to(at)
            shares[lot] = min(left, lot.final - lot.expected(at))
            left -= shares[lot]
        for lot in lots:
            reported = next((report.made for report in reversed(lot.firm.reports) if report.at <= at), 0.0)
            more = min(left, max(0.0, lot.aim - reported - shares[lot]))
            shares[lot], left = shares[lot] + more, left - more
        # A later report says all that its lot made, so the rest must not come on top of that.
        if reported_since := next((lot for lot in lots if _is_reported_after(lot.firm, at)), None):
            shares[reported_since], left = shares[reported_since] + left, 0.0
        shared: dict[str | None, Incoming] = {None: Incoming(at, left)} if left > ROUNDING else {}
        return shared | {lot.firm.lot.id: Incoming(at, due) for lot, due in shares.items() if due or at < lot.firm.ends}


def _in_its_run(firm: FirmLot, runs: Mapping[str, LineRun], settings: Settings) -> FirmLot:
    """A lot with the setup that it really takes on its ordered line. One that failed takes none of that line's time."""
    lot, run = firm.lot, runs.get(firm.lot.resource or "")
    if run is None or (way := way_on(run.line, Setup(lot.item, lot.route), settings)) is None:
        return firm
    uses = {name: use for name, use in firm.uses.items() if name != run.line.id}
    if lot.id not in run.failed:
        uses[run.line.id] = way.uses[run.line.id].model_copy(update={"setup_time": run.setups[lot.id]})
    return firm._replace(uses=uses)


def _is_awaited(firm: FirmLot, count: Count) -> bool:
    """Whether a lot becomes stock after a count, and no count's `available` rows stand for it."""
    is_listed = count.awaited is not None and firm.ends <= count.awaited.as_of
    return firm.lot.available is not None and count.start.until <= firm.lot.available and not is_listed


def _is_reported_after(firm: FirmLot, moment: datetime) -> bool:
    return bool(firm.reports) and firm.reports[-1].at > moment
