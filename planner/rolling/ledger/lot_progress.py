"""How much one lot has made by any moment."""

from bisect import bisect_right
from collections import deque
from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import accumulate, pairwise
from typing import NamedTuple

from planner.model.problem import Use
from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.plant.floor import Report
from planner.rolling.plant.lines.run_times import Times
from planner.rolling.plant.released_time import Revision
from planner.rolling.plant.releases import Release

ROUNDING = 1e-7
"""Less than this is what the arithmetic of shares leaves over."""


class FirmLot(NamedTuple):
    """A lot of a release, or of an amendment to it, with its reports."""

    lot: ReleasedLot
    release: Release
    begins: datetime
    issued_at: datetime  # When it was released or added.
    uses: Mapping[str, Use]  # The resources on which it takes time.
    reports: Sequence[Report]

    @property
    def ends(self) -> datetime:
        return self.release.message.end

    @property
    def times(self) -> Times | None:
        """When it was expected to run, on an ordered line with known times."""
        lot = self.lot
        return Times(lot.setup_start or lot.start, lot.start, lot.end) if lot.start and lot.end else None


class Incoming(NamedTuple):
    """The part of a count's `incoming` that one lot is still to deliver."""

    at: datetime
    quantity: float


class _Leg(NamedTuple):
    """From `since`, the lot goes from `made` to `final` at its period's end, by the working time of `revision`."""

    since: datetime
    made: float
    final: float
    revision: Revision
    times: Times | None  # Within these, if it has any.


class LotProgress:
    """One lot's progress. Between two known points it is interpolated, and after the last it is expected.

    It is built in the order of time: `follow_to` each change of the revision, `go_on` under that, and then `finish`.
    """

    def __init__(self, firm: FirmLot, revisions: Sequence[Revision], incoming: Incoming | None = None) -> None:
        self.firm, self._revisions = firm, revisions
        self.aim = firm.lot.quantity  # What it would make in all, if its lines had the time.
        self.is_done = False
        self.short_line: str | None = None  # The resource whose lack of time holds it back.
        self._legs = [_Leg(firm.begins, 0.0, self.aim, revisions[0], firm.times)]
        self._known: list[tuple[datetime, float]] = []
        self._is_final_known = False
        news: list[Report | Incoming] = [*firm.reports, *([incoming] if incoming else [])]
        self._news = deque(sorted(news, key=lambda each: each.at))

    @property
    def final(self) -> float:
        """What it will have made in the end."""
        return self._legs[-1].final

    @property
    def times(self) -> Times | None:
        """When it is now expected to run, on an ordered line with known times."""
        return self._legs[-1].times

    @property
    def expected_end(self) -> datetime | None:
        """None if it is done, will make nothing, or has no known times."""
        return self.times.end if self.times and self.final > ROUNDING and not self.is_done else None

    @property
    def whole_times(self) -> Times | None:
        """As `times`, but from its first start if it had begun before its times were moved."""
        begun = (leg.times for leg, following in pairwise(self._legs) if leg.times and following.made > ROUNDING)
        first, last = next(begun, None), self.times
        return first._replace(end=last.end) if first and last and first.start < last.start else last

    def follow_to(self, moment: datetime) -> None:
        """Take in the reports, and the count's `incoming`, up to a moment."""
        while self._news and self._news[0].at <= moment:
            news = self._news.popleft()
            if isinstance(news, Report):
                self._take_report(news)
            else:
                self._take_incoming(news)

    def expected(self, moment: datetime) -> float:
        """What it has made by a moment, going by what has been taken in so far."""
        return self._along(self._legs[-1], moment)

    def go_on(self, revision: Revision, share: float, short_line: str | None, times: Times | None) -> None:
        """From a change of the revision on, make this share of what is still to come, at new times if it has moved."""
        made = self.expected(revision.since)
        self._legs.append(_Leg(revision.since, made, made + (self.aim - made) * share, revision, times or self.times))
        self.short_line = short_line
        self._is_final_known &= self.is_done or short_line is None

    def finish(self) -> None:
        """Take in the rest. A later figure caps those before it, so that progress never falls."""
        while self._news:
            self.follow_to(self._news[-1].at)
        if self._known:
            first, firm = self._known[0][0], self.firm
            start = firm.begins if firm.begins <= first else min(firm.issued_at, first)  # It may have begun early.
            times, made = zip((start, 0.0), *self._known, strict=True)
            self._known = list(zip(times, reversed(list(accumulate(reversed(made), min))), strict=True))

    def made_by(self, moment: datetime) -> float:
        """What it has made by a moment. Only after `finish`."""
        if self._known and moment <= self._known[0][0]:
            return 0.0
        place = bisect_right(self._known, moment, key=lambda point: point[0])
        if place == len(self._known):
            return self._along(self._leg_at(moment), moment)
        (start, before), (end, after) = self._known[place - 1 : place + 1]
        first, now, last = (self._share(each) for each in (start, moment, end))
        passed = (now - first) / (last - first) if last > first else (moment - start) / (end - start)
        return before + (after - before) * passed

    def is_known(self, since: datetime, until: datetime) -> bool:
        """Whether what it makes between two moments was reported, rather than estimated."""
        times = [time for time, _ in self._known]
        if not times:
            return False
        is_over = self._is_final_known and until >= (times[-1] if self.is_done else self.firm.ends)
        return (since <= times[0] or since in times) and (is_over or until in times)

    def setup_left(self, resource: str, made: float, moment: datetime) -> float:
        """The part of its setup on one resource that is still to come, when it has `made` so much.

        With known times, the setup comes first. Otherwise it is pro rata, like the rest of the lot's time.
        """
        whole, leg = self.firm.uses[resource].setup_time, self._leg_at(moment)
        if leg.times is None or resource != self.firm.lot.resource:
            return whole * max(0.0, 1 - made / self.firm.lot.quantity)
        if made <= ROUNDING and moment <= leg.times.setup_start:
            return whole
        line = leg.revision.lines.get(resource)
        if made > ROUNDING or line is None or not (length := line.seconds(leg.times.setup_start, leg.times.start)):
            return 0.0
        return whole * line.seconds(moment, leg.times.start) / length

    def time_needed(self, resource: str, since: datetime) -> float:
        """What it still takes of a resource from a moment on. Only after `finish`."""
        use = self.firm.uses.get(resource)
        if use is None or self.final - (made := self.made_by(since)) <= ROUNDING:
            return 0.0
        return self.setup_left(resource, made, since) + use.unit_time * (self.final - made)

    def _leg_at(self, moment: datetime) -> _Leg:
        return next((leg for leg in self._legs[:0:-1] if leg.since <= moment), self._legs[0])

    def _take_report(self, report: Report) -> None:
        firm, leg = self.firm, self._legs[-1]
        # After the period's end it only says how the lot ended, unless a count has said that the lot ran over.
        ran_over = bool(self._known) and self._known[-1][0] >= firm.ends and leg.since > firm.ends
        at = report.at if ran_over else min(report.at, firm.ends)
        self.is_done = report.at >= firm.ends or (self.is_done if report.done is None else report.done)
        self.aim = report.made if self.is_done else max(firm.lot.quantity, report.made)
        to_come = self.aim - report.made
        if self.short_line:  # The report says what was made, but gives the line no more time.
            to_come = min(to_come, leg.final - self.expected(at))
        self._know(at, report.made, to_come, is_final=self.is_done)

    def _take_incoming(self, incoming: Incoming) -> None:
        made = self._known[-1][1] if self._known else 0.0
        if self.short_line:
            made = self.expected(incoming.at)
        elif self._share(incoming.at) > 0:
            made = max(made, self.aim - incoming.quantity)
        self.aim = made + incoming.quantity
        self.is_done &= not incoming.quantity
        self._know(incoming.at, made, incoming.quantity, is_final=True)

    def _know(self, at: datetime, made: float, to_come: float, *, is_final: bool) -> None:
        self._known.append((at, made))
        self._legs.append(_Leg(at, made, made + to_come, self._legs[-1].revision, self.times))
        self._is_final_known = is_final

    def _along(self, leg: _Leg, moment: datetime) -> float:
        """With no working time left, what is still to come is taken to come at the period's end.

        So it is for a lot that has run past its expected end, which goes by its line's working time again.
        """
        if moment >= self.firm.ends:
            return leg.final
        if leg.times and leg.since < leg.times.end:
            first, now = (self._share_of_run(each, [leg]) for each in (leg.since, moment))
        else:
            first, now = (self._share_of_period(each, [leg.revision]) for each in (leg.since, moment))
        return leg.made + (leg.final - leg.made) * (max(0.0, now - first) / (1 - first) if first < 1 else 0.0)

    def _share(self, moment: datetime) -> float:
        """The share of its time that has passed by a moment, through every change of the revision."""
        if self.firm.times is None:
            return self._share_of_period(moment, self._revisions)
        changes = [
            leg
            for earlier, leg in pairwise(self._legs)
            if leg.times != earlier.times or leg.revision is not earlier.revision
        ]
        return self._share_of_run(moment, [self._legs[0], *changes])

    def _share_of_run(self, moment: datetime, legs: Sequence[_Leg]) -> float:
        """The share of its line's working time within its times that has passed, with each leg until the next."""
        passed = whole = 0.0
        edges = [self.firm.begins, *(leg.since for leg in legs[1:]), self.firm.ends]
        for leg, (start, end) in zip(legs, pairwise(edges), strict=True):
            if leg.times and (line := leg.revision.lines.get(self.firm.lot.resource or "")):
                start, end = max(start, leg.times.start), min(end, leg.times.end)
                passed, whole = passed + line.seconds(start, min(end, moment)), whole + line.seconds(start, end)
        last = legs[-1].times
        return passed / whole if whole else float(moment >= (last.end if last else self.firm.ends))

    def _share_of_period(self, moment: datetime, revisions: Sequence[Revision]) -> float:
        """The smallest of its resources' shares of its working time that have passed by a moment."""
        begins, ends = self.firm.begins, self.firm.ends
        if not begins < moment < ends:
            return float(moment >= ends)
        shares = [
            self._worked(name, moment, revisions) / (self._worked(name, ends, revisions) or 1.0)
            for name in self.firm.uses
            if name in revisions[0].lines
        ]
        return min(shares, default=(moment - begins) / (ends - begins))

    def _worked(self, resource: str, until: datetime, revisions: Sequence[Revision]) -> float:
        """A resource's working seconds from the lot's start, with each revision in force until the next."""
        begins = self.firm.begins
        edges = [begins, *(min(until, max(begins, each.since)) for each in revisions[1:]), until]
        return sum(
            revision.lines[resource].seconds(edges[k], edges[k + 1])
            for k, revision in enumerate(revisions)
            if resource in revision.lines
        )
