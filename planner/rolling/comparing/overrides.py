"""Why an override changes nothing, or less than it seems to."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import islice

from planner.model.numbers import show
from planner.model.plan import Plan
from planner.model.problem import at
from planner.model.wording import listed
from planner.rolling.comparing.findings import Finding, caution, periods_said
from planner.rolling.comparing.known import Known
from planner.rolling.explaining.names import item_said, way_said
from planner.rolling.limits import CLOCK_SKEW
from planner.rolling.messages.incoming import EVERY_RESOURCE, ITEM_FIELDS
from planner.rolling.planning.draft import Draft
from planner.rolling.plant.lines.ways import Way
from planner.rolling.plant.releases import Release
from planner.rolling.plant.rules.override import Override
from planner.rolling.plant.rules.timetable import TIME_FIELDS
from planner.rolling.plant.rules.working_time import WorkingTime
from planner.rolling.time.calendar import Period
from planner.rolling.time.hours import time_between

_EXAMINED = 20
"""An action of the page sets a few overrides."""
_REPORT_IT = "If a lot fell behind, report its progress."
_NOUNS = {"pinned": "pin", "closed": "closure"}


def override_findings(before: Known, after: Known, was: Draft | None, draft: Draft | None) -> Iterator[Finding]:
    """The findings on each override that stands `after` and did not `before`. `was` is the draft without them."""
    for name, target, entry in islice(_new(before, after), _EXAMINED):
        yield from _Examination(before, after, name, target, entry).findings(was, draft)


def first_period_set(before: Known, after: Known) -> Period | None:
    """The first open period for which an action sets an override. What it does there depends on that being open."""
    entries = [entry for _, _, entry in _new(before, after)]
    return next((period for period in after.horizon if any(entry.holds(period) for entry in entries)), None)


def _new(before: Known, after: Known) -> Iterator[tuple[str, str, Override]]:
    """The overrides that an action sets, and those that it takes back, as nulls from now on.

    Both plants are copies of one, so they share the very objects that the action left alone.
    """
    old, new, now = before.plant.overrides, after.plant.overrides, after.now
    changed: list[tuple[str, str, Override]] = [each for each in new.set_aside if each not in old.set_aside]
    for name, targets in new.fields.items():
        of_all = [entry.identity for entry in targets.get(EVERY_RESOURCE, ())] if name == "closed" else []
        for target, entries in targets.items():
            seen = {id(entry) for entry in old.of(name, target)}
            fresh = (entry for entry in entries if id(entry) not in seen)
            changed += [
                (name, target, each) for each in fresh if target == EVERY_RESOURCE or each.identity not in of_all
            ]
    for name, target, entry in changed:
        if entry.taken_back == now:
            yield name, target, replace(entry, start=max(entry.start, now), value=None)
        elif entry.stamp.arrived == now.timestamp():
            yield name, target, entry


class _Examination:
    """One new override, held against the calendar, the releases and the drafts."""

    def __init__(self, before: Known, after: Known, name: str, target: str, entry: Override) -> None:
        self._before, self._after, self._name, self._target, self._entry = before, after, name, target, entry
        self._settings, self._calendar = after.values.settings, after.values.settings.calendar
        self._noun = _NOUNS.get(name, name.replace("_", " "))
        self._horizon = after.horizon
        self._open = [period for period in self._horizon if entry.holds(period)]
        self._lines = [line for line in self._settings.resource if target in (line, EVERY_RESOURCE)]
        line = self._settings.resource.get(target)
        self._line = (line.name or line.id) if line else "the plant"
        self._on = self._line if line else "any line"

    def findings(self, was: Draft | None, draft: Draft | None) -> Iterator[Finding]:
        entry, last = self._entry, self._horizon[-1]
        ends = f"the horizon, which ends with {self._calendar.name(last)}"
        if entry.end <= self._after.now and (self._name == "closed" or not self._before_the_draft()):
            yield caution(f"That time has passed, and cannot be changed. {_REPORT_IT}")
        elif entry.start >= last.end:
            kept = " It is kept, and counts once the draft reaches it." if entry.value is not None else ""
            yield caution(f"The {self._noun} lies beyond {ends}, so no draft shows its effect yet.{kept}")
        elif rival := self._rival():
            dated = self._calendar.say(datetime.fromtimestamp(rival.stamp.at, UTC))
            yield caution(f"Another {self._noun} for that time is dated later, {dated}, and stands against this one.")
        else:
            if entry.value is not None and entry.end > last.end:
                yield caution(f"The {self._noun} runs past {ends}. What it does after that is not in these figures.")
            yield from self._uncovered()
            if self._name in ITEM_FIELDS and not self._open:
                first = self._calendar.name(self._horizon[0])
                yield Finding(f"That is before the draft, which starts with {first}. Released lots are firm.")
            elif self._name == "pinned":
                yield from self._pin(was, draft)
            elif self._name in ("closed", *TIME_FIELDS):
                yield from self._time(was)

    def _rival(self) -> Override | None:
        entry, entries = self._entry, self._after.plant.overrides.of(self._name, self._target)
        overlapping = (each for each in entries if each.start < entry.end and entry.start < each.end)
        standing = (each for each in overlapping if not (each.taken_back or entry.taken_back))
        return next((each for each in standing if each.stamp.outranks(entry.stamp)), None)

    def _before_the_draft(self) -> list[Period]:
        """The periods that it holds, from the present one up to the first open one."""
        periods, period = [], self._calendar.holding(self._after.now)
        while period.start < self._horizon[0].start:
            periods += [period] if self._entry.holds(period) else []
            period = self._calendar.following(period)
        return periods

    def _uncovered(self) -> Iterator[Finding]:
        """Taking an override back may leave the config's own in force."""
        values, own = self._after.values, self._after.values.from_config.of(self._name, self._target)
        periods = [period for period in self._open if values.override(self._name, self._target, period) in own]
        if periods and self._entry.value is None and self._name != "closed":
            yield caution(f"The config’s own {self._noun} still applies {self._when(periods)}.")

    def _pin(self, was: Draft | None, draft: Draft | None) -> Iterator[Finding]:
        ways = (way for item in self._settings.items for way in [Way(item), *Way.all(item)])
        way = next((way for way in ways if way.setup.target == self._target), None)
        if way is None:
            return
        said, pin, when = way_said(*way.setup, self._settings), self._entry.value, self._when(self._open)
        if way.item.id not in self._after.plant.counts:
            yield caution(f"{said} has never been counted, so it is left out of the plan, and so is its pin.")
        elif pin is None and not any(self._before.values.override("pinned", self._target, p) for p in self._open):
            hint = " A pin on one of its routes is removed by naming that route." * bool(
                way.item.routes and not way.route
            )
            yield caution(f"{said} has no such pin {when} to remove.{hint}")
        elif was and draft:
            old, new = self._lots(was, way), self._lots(draft, way)
            if pin is not None and any(abs(lot - pin) > 1e-6 for lot in new):
                made = f"The draft would have {show(new[0])} of {said} there" if len(new) == 1 else "See the warning"
                yield caution(f"The pin cannot be kept {when}, and gives way. {made}.")
            elif old != new and pin is not None:
                yield from self._left_over(was, draft, way, pin) if pin else self._in_its_place(was, draft, way)
            elif old == new and pin is None:
                yield Finding(f"With no pin, the plan still makes the same of {said} {when}.")
            elif old == new:
                has = "already has this lot" if pin else "has no lot"
                yield Finding(f"The draft {has} of {said} {when}. The pin keeps it so in later drafts.")

    def _left_over(self, was: Draft, draft: Draft, way: Way, pin: float) -> Iterator[Finding]:
        """A lot that is pinned after its demand is made on top of the one that meets it."""

        def unused(plan: Plan) -> float:
            wasted = sum(each.quantity for each in plan.waste if each.item == way.item.id)
            return max(0.0, plan.stock.get(way.item.id, [0.0])[-1]) + wasted

        if (more := unused(draft.plan) - unused(was.plan)) >= pin / 2:
            said = item_said(way.item.id, self._settings)
            yield caution(f"With this pin, {show(more)} more of {said} is made than the horizon has a use for.")

    def _in_its_place(self, was: Draft, draft: Draft, way: Way) -> Iterator[Finding]:
        """The lots that grow, up to a forbidden one's period, other than by a pin."""
        had = {
            (lot.route, was.periods[lot.period - 1]): lot.quantity for lot in was.plan.lots if lot.item == way.item.id
        }
        grown = []
        for lot in (lot for lot in draft.plan.lots if lot.item == way.item.id):
            period, other = draft.periods[lot.period - 1], Way.of(self._settings, lot.item, lot.route)
            more = lot.quantity - had.get((lot.route, period), 0.0)
            is_free = other and self._after.values.way_value(other, "pinned", period) is None
            if more > 0 and is_free and period.start <= self._open[-1].start:
                grown.append(
                    f"{show(more)} more of {way_said(lot.item, lot.route, self._settings)} {self._when([period])}"
                )
        if grown:
            yield Finding(f"In its place, the plan makes {listed(grown, 3)}.", "note")

    def _lots(self, draft: Draft, way: Way) -> list[float]:
        made = dict.fromkeys(self._open, 0.0)
        for lot in draft.plan.lots:
            period = draft.periods[lot.period - 1]
            if lot.item == way.item.id and way.setup.route in (None, lot.route) and period in made:
                made[period] += lot.quantity
        return list(made.values())

    def _time(self, was: Draft | None) -> Iterator[Finding]:
        firm = self._before_the_draft()
        gained = {each: self._left(self._after, each) - self._left(self._before, each) for each in firm + self._open}
        yield from self._hours_gone_by(firm)
        if self._entry.value and self._name in TIME_FIELDS:
            shut = [period for period in gained if not self._after.values.timetable(self._target, period).intervals]
            if shut := [period for period in shut if self._after.values.closures(self._target, period)]:
                yield caution(
                    f"A closure of {self._line} stands {self._when(shut)}, so it has no time then, whatever its "
                    f"{self._noun}. Take the closure back first."
                )
                return
        if not any(abs(time) > 1e-9 for time in gained.values()):
            yield Finding(self._same_time(list(gained)))
            return
        for period in (period for period in firm if abs(gained[period]) > 1e-9):
            yield self._not_drafted(period, is_gain=gained[period] > 0)
            yield from self._unpriced(period, gained[period])
        if was and (changed := [period for period in self._open if abs(gained[period]) > 1e-9]):
            yield self._drafted(was, changed, is_gain=gained[changed[0]] > 0)

    def _left(self, known: Known, period: Period) -> float:
        """The capacity and overtime of its lines, from now on."""
        working, since = WorkingTime(known.values), max(self._after.now, period.start)
        return sum(working.time_left(line, period, since) for line in self._lines)

    def _release(self, period: Period) -> Release | None:
        return next((each for each in self._after.plant.releases.recent if each.period == period), None)

    def _has_lots(self, release: Release) -> bool:
        ways = (Way.of(self._settings, lot.item, lot.route) for lot in release.lots)
        return any(way and not way.uses.keys().isdisjoint(self._lines) for way in ways)

    def _hours_gone_by(self, firm: Sequence[Period]) -> Iterator[Finding]:
        """A closure counts from when it is sent, so the lots keep what they were expected to have made by then."""
        now, release = self._after.now, self._release(firm[0]) if firm else None
        if self._name == "closed" and self._entry.value and release and self._has_lots(release):
            working = WorkingTime(self._before.values)
            worked = (time_between(working.intervals(line, firm[0]), self._entry.start, now) for line in self._lines)
            if self._entry.start < now and any(time > CLOCK_SKEW for time in worked):
                yield caution(f"The hours up to now, {self._calendar.say(now)}, still count as worked. {_REPORT_IT}")

    def _same_time(self, periods: Sequence[Period]) -> str:
        if self._name == "closed" and self._entry.value:
            return f"No working time is lost: {self._line} is already closed then, or does not work then."
        if self._name == "closed":
            return f"No working time is won back: {self._line} has no closure then, or does not work then."
        if self._entry.value is None:
            return f"There is no override of the {self._noun} of {self._line} to take back then."
        stretches = (each for period in periods for each in self._after.values.timetable(self._target, period).usual)
        if self._entry.value and all(end <= self._after.now for _, end in stretches):
            return f"No working hours of {self._line} are left {self._when(periods)}."
        return f"This {self._noun} leaves {self._line} with the time that it already has {self._when(periods)}."

    def _not_drafted(self, period: Period, *, is_gain: bool) -> Finding:
        name, release = self._calendar.name(period), self._release(period)
        if release is None:
            first = self._calendar.name(self._horizon[0])
            return Finding(f"Nothing was released for {name}, and the draft starts with {first}. No lot is touched.")
        if is_gain:
            return Finding(f"{name} is released, and its lots are firm. To use the further time, add a lot.")
        if not self._has_lots(release):
            return Finding(f"{name} is released, with no lot on {self._on}.")
        return Finding(f"{name} is released. Its lots on {self._on} are made by now, or fit in the time that is left.")

    def _unpriced(self, period: Period, gained: float) -> Iterator[Finding]:
        """No draft's cost counts the overtime of a released period."""
        line = self._settings.resource.get(self._target) if self._name == "overtime" else None
        if line and (cost := gained * self._after.values.value(line, "overtime_cost", period)) > 0:
            text = f"The further overtime {self._when([period])} costs up to {show(cost)}, on top of these figures."
            yield Finding(text, "note")

    def _drafted(self, was: Draft, periods: Sequence[Period], *, is_gain: bool) -> Finding:
        when, places = self._when(periods), [t for t, period in enumerate(was.periods) if period in periods]
        if is_gain:
            return Finding(f"The search found no use for the further time on {self._on} {when}.")
        if not any(at(was.plan.load.get(line, 0.0), t) for line in self._lines for t in places):
            return Finding(f"The draft has no lot on {self._on} {when}.")
        return Finding(f"The draft’s lots on {self._on} {when} fit in the time that is left.")

    def _when(self, periods: Sequence[Period]) -> str:
        return periods_said(self._settings, periods)
