"""Remedies that add lots to a released period, with whatever must come first for them to fit."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

from planner.model.numbers import MAX_QUANTITY, MICRO, micro, plain, show
from planner.rolling.core import Core
from planner.rolling.explaining.names import way_said
from planner.rolling.ledger.progress import Progress
from planner.rolling.ledger.room import Room
from planner.rolling.ledger.supply import Supply
from planner.rolling.plant.lines.ways import Way
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.remedies.candidate import Candidate, Step, naming, overriding, whole
from planner.rolling.remedies.case import Case, Want
from planner.rolling.remedies.overtime import (
    Overtime,
    overtime_condition,
    overtime_cost,
    overtime_for,
    overtime_in_words,
    overtime_notes,
    overtime_step,
)
from planner.rolling.remedies.wording import MOST_NAMED, in_a_row
from planner.rolling.time.calendar import FOREVER, Period

_MOST_LOTS = 20
"""In one remedy. More than these are no advice."""
_ITEMS_BY_THEMSELVES = _ROUTES_TRIED = _DEEPEST_COMPONENT = 3
_TIME_TO_DECIDE = timedelta(minutes=15)


def added_lots(case: Case) -> Iterator[Candidate]:
    """Lots for all of a cause's items together, and then for each of the first few, on each of its routes."""
    for later in _built(case, _Lots(case.core, _once_decided(case))):
        if _is_taken_now(case, later):
            yield later
        else:  # Overtime that comes sooner also restores more of the lots that a line had to lower.
            yield from _built(case, _Lots(case.core, case.now))
            return


def _is_taken_now(case: Case, candidate: Candidate) -> bool:
    core = case.core.copy()
    for number, step in enumerate(candidate.steps):
        core.handle(step.message(f"remedy-trial-{number}", case.settings, case.now))
    return core.view().rejections == case.core.view().rejections


def _built(case: Case, start: "_Lots") -> Iterator[Candidate]:
    wants = _wants_by_item(case)
    # For a shortage within the draft, overtime belongs in the draft too, where the search uses no more than it needs.
    is_urgent = case.wants[0].period.start < case.baseline.periods[0].start
    for with_overtime in sorted({False, is_urgent}) if len(wants) > 1 else ():
        lots = start
        for want in wants[:_MOST_LOTS]:
            lots = lots.with_any_way(want, with_overtime=with_overtime) or lots
        yield from lots.candidate(case)
    for want in wants[:_ITEMS_BY_THEMSELVES]:
        for way in start.ways_by_promise(want)[:_ROUTES_TRIED]:
            if all_of_it := start.with_all(way, want, with_overtime=is_urgent):
                yield from all_of_it.candidate(case)
            if (all_of_it is None or all_of_it.overtime) and (part := start.with_what_fits(way, want)):
                yield from part.candidate(case)


def _once_decided(case: Case) -> datetime:
    """The moment at which the lots must still fit. A line's time runs out while a planner reads and confirms."""
    period = case.settings.calendar.holding(case.now)
    return case.now + min(_TIME_TO_DECIDE, (period.end - case.now) / 10)


def _wants_by_item(case: Case) -> list[Want]:
    """For each item, all that is wanted of it, in the released period that suits its first want best."""
    released = [release.period for release in case.releases]
    by_item: defaultdict[str, list[Want]] = defaultdict(list)
    for want in case.wants if released else ():
        by_item[want.item.id].append(want)
    wants = []
    for first, *later in by_item.values():
        period = next((each for each in reversed(released) if each.start <= first.period.start), released[0])
        # Where a released period itself is short, the plan has later periods in which to make the rest.
        is_urgent = first.period.start <= released[-1].start
        also = [want for want in later if not is_urgent or want.period.start <= released[-1].start]
        wants.append(first._replace(quantity=first.quantity + sum(want.quantity for want in also), period=period))
    return sorted(wants, key=lambda want: (want.due or want.period.end, -want.item.priority))


@dataclass(frozen=True)
class _Lots:
    """A remedy as it is built up: its steps so far, and a copy of the core that has taken them."""

    core: Core
    now: datetime
    steps: tuple[Step, ...] = ()
    lots: tuple[tuple[Way, float, Period], ...] = ()
    overtime: tuple[Overtime, ...] = ()
    unpinned: tuple[Way, ...] = ()

    def candidate(self, case: Case) -> Iterator[Candidate]:
        if not self.lots:
            return
        settings = case.settings
        lots = in_a_row(self._said)
        periods = in_a_row(list(dict.fromkeys(settings.calendar.name(period) for *_, period in self.lots)))
        summary = f"Add {'a lot' if len(self.lots) == 1 else 'lots'} of {lots} to {periods}"
        if self.overtime:
            summary += f", with {overtime_in_words(self.overtime, case.values)}"
        notes = [f"The lots are {', '.join(self._said)}."] * (len(self.lots) > MOST_NAMED)
        notes += overtime_notes(self.overtime, case.values, self.now)
        forbidden = (way_said(*way.setup, settings) for way in self.unpinned)
        notes += [f"It first removes the pin that forbids {way} then." for way in forbidden]
        condition = overtime_condition(self.overtime, case.values, self.now, case.due)
        cost = overtime_cost(self.overtime, case.values)
        yield Candidate("added_lot", f"{summary}.", self.steps, tuple(notes), condition, cost, self._expected(case))

    def _expected(self, case: Case) -> str | None:
        """When a single lot would end."""
        calendar, (way, quantity, period) = case.settings.calendar, self.lots[0]
        if len(self.steps) == 1 and (times := _Lots(case.core, case.now)._room(period).times(way, quantity)):
            return f"Added at {calendar.say(case.now)}, it is expected to be made by {calendar.say_rounded(times.end)}."
        return None

    def ways_by_promise(self, want: Want) -> list[Way]:
        """An item's ways: those with room first, and among them the one on which the lot ends first."""
        room = self._room(want.period)

        def promise(way: Way) -> tuple[bool, bool, datetime]:
            size = room.lot_for(way, want.quantity)
            ends = times.end if (times := room.times(way, size)) else None
            return bool(want.due and ends and want.due < ends), bool(room.time_lacking(way, size)), ends or FOREVER

        return sorted(Way.all(want.item), key=promise)

    def with_any_way(self, want: Want, *, with_overtime: bool, depth: int = 0) -> "_Lots | None":
        """With all that is wanted on the first way that takes it, or else a part. Part of a component is no use."""
        ways = self.ways_by_promise(want)
        whole_lots = (self.with_all(way, want, with_overtime=with_overtime, depth=depth) for way in ways)
        if (found := next(filter(None, whole_lots), None)) or depth:
            return found
        return next(filter(None, (self.with_what_fits(way, want) for way in ways)), None)

    def with_all(self, way: Way, want: Want, *, with_overtime: bool, depth: int = 0) -> "_Lots | None":
        """With all that is wanted, in as many lots as a `max_lot` calls for. None if that cannot be made to fit."""
        lots, left = self._unpinning(way, want.period), want.quantity
        while lots and micro(left) > 0:
            size = lots._room(want.period).lot_for(way, left)
            if not 0 < size <= MAX_QUANTITY or len(lots.lots) >= _MOST_LOTS:
                return None
            lots = lots._supplying(want._replace(quantity=size), with_overtime, depth)
            lots = lots._making_time(way, size, want.period) if lots and with_overtime else lots
            lots, left = lots._adding(way, size, want.period) if lots else None, left - size
        return lots

    def with_what_fits(self, way: Way, want: Want) -> "_Lots | None":
        """With the largest lot that the time and the components at hand allow."""
        room, multiple = self._room(want.period), micro(way.configured("lot_multiple"))
        fits, enough = (micro(room.lot_for(way, quantity)) // multiple for quantity in (1 / MICRO, want.quantity))
        if not fits or len(self.lots) >= _MOST_LOTS or room.fault(way, fits * multiple / MICRO):
            return None
        too_many = enough + 1
        while too_many - fits > 1:
            middle = (fits + too_many) // 2
            fits, too_many = (fits, middle) if room.fault(way, middle * multiple / MICRO) else (middle, too_many)
        return self._adding(way, fits * multiple / MICRO, want.period)

    def _unpinning(self, way: Way, period: Period) -> "_Lots | None":
        if self._values.way_value(way, "pinned", period) != 0:
            return self
        rows = [
            naming(each) | whole(period, self.core.settings.calendar) | {"pinned": None}
            for each in ([Way(way.item), way] if way.route else [way])
            if (pin := self._values.override("pinned", each.setup.target, period)) and pin.value == 0
        ]
        return replace(self._after(overriding(rows)), unpinned=(*self.unpinned, way)) if rows else None

    def _supplying(self, lot: Want, with_overtime: bool, depth: int) -> "_Lots | None":
        """With lots of the components that a lot would lack. One with a lead time cannot come in time."""
        lots: _Lots | None = self
        settings, begins = self.core.settings, self._room(lot.period).begins
        for name, lack in self._supply.lacking(lot.item, lot.quantity, begins).items():
            if lots is None or depth >= _DEEPEST_COMPONENT or settings.lead_time(name):
                return None
            component = lot._replace(item=settings.item[name], quantity=lack)
            lots = lots.with_any_way(component, with_overtime=with_overtime, depth=depth + 1)
        return lots

    def _making_time(self, way: Way, size: float, period: Period) -> "_Lots | None":
        if not (lacks := self._room(period).time_lacking(way, size)):
            return self
        more = list(filter(None, (overtime_for(lacks[line], line, period, self._values, self.now) for line in lacks)))
        if len(more) < len(lacks):
            return None
        overtime = {(each.line, each.period): each for each in self.overtime}
        for each in more:
            first = overtime.get((each.line, period), each._replace(time=0.0))
            overtime[each.line, period] = first._replace(time=first.time + each.time, after=each.after)
        return replace(self._after(overtime_step(more, self._values)), overtime=tuple(overtime.values()))

    def _adding(self, way: Way, size: float, period: Period) -> "_Lots | None":
        room = self._room(period)
        if room.fault(way, size):
            return None
        step = Step("command", {"action": "add_lot", "period": period.label, **naming(way), "quantity": plain(size)})
        return replace(self._after(step), lots=(*self.lots, (way, size, period)))

    def _after(self, step: Step) -> "_Lots":
        core = self.core.copy()
        core.handle(step.message(f"remedy-trial-{len(self.steps)}", core.settings, self.now))
        return replace(self, core=core, steps=(*self.steps, step))

    def _room(self, period: Period) -> Room:
        release = next(each for each in self.core.plant_and_values()[0].releases.recent if each.period == period)
        return Room(release, self._progress, self._supply, self._values, self.now)

    @property
    def _said(self) -> list[str]:
        return [f"{show(quantity)} of {way_said(*way.setup, self.core.settings)}" for way, quantity, _ in self.lots]

    @cached_property
    def _values(self) -> Values:
        return self.core.plant_and_values()[1]

    @cached_property
    def _progress(self) -> Progress:
        return Progress(self.core.plant_and_values()[0], self._values)

    @cached_property
    def _supply(self) -> Supply:
        return Supply(self.core.plant_and_values()[0], self._values, self.now)
