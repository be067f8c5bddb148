"""Remedies that give a line more time: overtime, an idle period opened, and a closure shortened or taken back."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from planner.model.definition.resources import ANY_FAMILY
from planner.model.numbers import MICRO, micro
from planner.model.problem import at
from planner.rolling.explaining.names import line_said
from planner.rolling.plant.lines.run_times import time_unit
from planner.rolling.plant.lines.ways import Way
from planner.rolling.remedies.candidate import Candidate, overriding
from planner.rolling.remedies.case import Case, Want
from planner.rolling.remedies.overtime import (
    Overtime,
    overtime_condition,
    overtime_cost,
    overtime_for,
    overtime_in_words,
    overtime_notes,
    overtime_step,
    time_as_set,
)
from planner.rolling.remedies.wording import in_a_row, line_time
from planner.rolling.time.calendar import FOREVER, Period
from planner.rolling.time.hours import Interval, joined, time_between

_ROUTES_TRIED = _LINES_TRIED = 3
_CLOSURES_TRIED = 2
_MINUTES_ROUNDED_TO = 5


def overtime(case: Case) -> Iterator[Candidate]:
    """Overtime on the lines of each item's first route, then of its second, and so on.

    The time needed is an estimate, since the plan may need more setups. Where it falls short, twice as much is tried.
    """
    for choice in range(min(_ROUTES_TRIED, max(len(Way.all(want.item)) for want in case.wants))):
        needs = _needs(case, choice)
        for candidate in _allowing(case, needs):
            yield candidate
            if case.cures.get(candidate.id) is False:
                yield from _allowing(case, {key: 2 * time for key, time in needs.items()})


def _allowing(case: Case, needs: dict[tuple[str, Period], float]) -> Iterator[Candidate]:
    """Overtime goes to the period that needs it. What that cannot take goes to the working periods before it."""
    added, values = [], case.values
    for line in dict.fromkeys(line for line, _ in needs):
        time = 0.0
        for period in reversed(case.periods):
            time += needs.get((line, period), 0.0)
            can_use_it = time > 0 and _works(case, line, period) and _has_use_for_time(case, line, period)
            if can_use_it and (more := overtime_for(time, line, period, values, case.now)):
                added.append(more)
                time = max(0.0, time - more.time)
    if added := sorted(added, key=lambda each: each.period.start):
        yield Candidate(
            "overtime",
            f"Allow {overtime_in_words(added, values)}.",
            (overtime_step(added, values),),
            overtime_notes(added, values, case.now),
            overtime_condition(added, values, case.now, case.due),
            overtime_cost((each for each in added if each.period not in case.baseline.periods), values),
        )


def opened_periods(case: Case) -> Iterator[Candidate]:
    """The last period before the shortage in which a line does not work, opened as overtime, which has a price.

    The other lines that its lots pass are opened with it. A period that is released gets no lots by being opened.
    """
    values, settings, first = case.values, case.settings, case.wants[0].period.start
    planned = [period for period in case.periods if period in case.baseline.periods]
    planned.sort(key=lambda period: (period.start > first, abs(period.start - first)))
    for line in case.lines[:_LINES_TRIED]:
        together = dict.fromkeys([line, *(other for way in case.ways if line in way.uses for other in way.uses)])
        for period in (period for period in planned if _opening(case, line, period)):
            added = list(filter(None, (_opening(case, each, period) for each in sorted(together))))
            lines = [f"{line_said(o.line, settings)} for up to {line_time(o.time, o.line, settings)}" for o in added]
            summary = f"Work {settings.calendar.name(period)} as overtime: open {in_a_row(lines)}."
            notes = overtime_notes(added, values, case.now)
            yield Candidate("opened_period", summary, (overtime_step(added, values),), notes)
            break


def closures(case: Case) -> Iterator[Candidate]:
    """A line's last closures before the shortage: each ended just early enough, or else taken back from now on."""
    for line in case.lines[:_LINES_TRIED]:
        closed = joined(each for period in case.periods for each in case.values.closures(line, period))
        for start, end in reversed([each for each in closed if case.now < each[1]][-_CLOSURES_TRIED:]):
            left = max(start, case.now.replace(second=0, microsecond=0)), _end_of_closure(case, line, end)
            if (latest := _latest_start(case, line, left)) and max(start, case.now) < latest:
                yield (shortened := _reopening(case, line, (latest, left[1]), start))
                if case.cures.get(shortened.id):
                    continue
            yield _reopening(case, line, left, start)


def _reopening(case: Case, line: str, opened: Interval, closed_since: datetime) -> Candidate:
    (start, end), calendar, name = opened, case.settings.calendar, line_said(line, case.settings)
    since = "now" if start <= case.now else calendar.say(start)
    if _closed_until(case, line, end):
        summary = (
            f"Open {name} from {since} to {calendar.say(end)}, where the horizon ends. It stays closed after that."
        )
    elif start == closed_since > case.now:
        summary = f"Take back the closure of {name} from {since} to {calendar.say(end)}."
    else:
        summary = f"End the closure of {name} {'at ' * (start > case.now)}{since}, not at {calendar.say(end)}."
    since_and_until = {"from": start.astimezone(calendar.zone), "to": end.astimezone(calendar.zone)}
    row = {"resource": line, "closed": None} | {name: time.isoformat() for name, time in since_and_until.items()}
    condition = f"Only if {name} can really run {'from ' * (start > case.now)}{since}."
    return Candidate("closure", summary, (overriding([row]),), condition=condition)


def _end_of_closure(case: Case, line: str, end: datetime) -> datetime:
    """A closure that lasts to the end of the case's periods may go on after them. It is followed to the horizon."""
    while end < case.baseline.periods[-1].end and (later := _closed_until(case, line, end)):
        end = later
    return end


def _closed_until(case: Case, line: str, moment: datetime) -> datetime | None:
    """If a line is closed at a moment: until when, within that period."""
    closed = case.values.closures(line, case.settings.calendar.holding(moment))
    return next((end for start, end in closed if start <= moment < end), None)


def _latest_start(case: Case, line: str, closure: Interval) -> datetime | None:
    """By an estimate, the last moment at which a closed line could start again, and still make what is wanted."""
    latest, needed = FOREVER, 0.0
    for want in case.wants:
        if way := next((way for way in Way.all(want.item) if line in way.uses), None):
            needed += _time_for(case, way, line, want)
            until = min(closure[1], want.due or want.period.end)
            time = max(needed, _released_time_through(case, line, want)) if want.due else needed
            if (moment := _working_back(case, line, (closure[0], until), time, by_the_clock=bool(want.due))) is None:
                return None
            latest = min(latest, moment)
    if latest >= closure[1]:
        return None
    return latest.replace(minute=latest.minute - latest.minute % _MINUTES_ROUNDED_TO, second=0, microsecond=0)


def _working_back(case: Case, line: str, within: Interval, time: float, *, by_the_clock: bool) -> datetime | None:
    """The moment from which a line would have `time` by the end of an interval, but for closures.

    Capacity falls evenly on a line's hours. But lots with expected times follow each other `by_the_clock`.
    """
    clock = time_unit(case.settings.resource[line]) if by_the_clock else None
    for period in reversed(case.periods):
        usual, had = case.values.timetable(line, period).usual, sum(time_as_set(case.values, line, period).values())
        for start, end in reversed([(max(start, within[0]), min(end, within[1])) for start, end in usual if had]):
            unit = clock or time_between(usual, period.start, period.end) / had
            if start < end and unit:
                if time <= (end - start) / unit:
                    return end - time * unit
                time -= (end - start) / unit
    return None


def _released_time_through(case: Case, line: str, want: Want) -> float:
    """The time of a line's released lots, in their run order, up to the end of the wanted item's."""
    lots = [lot for each in case.releases if each.period == want.period for lot in each.lots if lot.resource == line]
    time, unit = 0.0, time_unit(case.settings.resource[line])
    for lot in sorted(lots, key=lambda lot: lot.position or 0):
        if (way := Way.of(case.settings, lot.item, lot.route)) and line in way.uses:
            time += way.uses[line].unit_time * lot.quantity
        if unit and lot.setup_start and lot.start:
            time += (lot.start - lot.setup_start) / unit
        if lot.item == want.item.id:
            return time
    return 0.0


def _works(case: Case, line: str, period: Period) -> bool:
    return any(time_as_set(case.values, line, period).values())


def _has_use_for_time(case: Case, line: str, period: Period) -> bool:
    """A released period's lots are firm, so more time alone helps only a line that has lost some."""
    recorded = case.core.plant_and_values()[0].released_time
    latest = (recorded.of(each, case.values)[-1].lines for each in case.releases if each.period == period)
    return all(line in lines and lines[line].has_lost_time for lines in latest)


def _opening(case: Case, line: str, period: Period) -> Overtime | None:
    """As much time as the line has in its longest period, if it has none in this one."""
    if _works(case, line, period):
        return None
    capacity = case.values.as_set(case.settings.resource[line], "capacity", case.baseline.periods)
    usual = max(at(capacity, t) for t in range(len(case.baseline.periods)))
    time = usual or sum(time for (other, _), time in _needs(case, 0).items() if other == line)
    return overtime_for(time, line, period, case.values, case.now)


def _needs(case: Case, choice: int) -> dict[tuple[str, Period], float]:
    """By line and period, the time beyond what is spare that all the wants need, on one route of each item.

    An item's routes on the cause's own line are its first choice.
    """
    needs: defaultdict[tuple[str, Period], float] = defaultdict(float)
    for want in case.wants:
        ways = sorted(Way.all(want.item), key=lambda way: case.line not in way.uses)
        way = ways[min(choice, len(ways) - 1)]
        for line in way.uses:
            needs[line, want.period if want.period in case.periods else case.periods[0]] += _time_for(
                case, way, line, want
            )
    beyond = {key: time - _spare(case, *key) for key, time in needs.items()}
    return {key: time for key, time in beyond.items() if micro(time) > 0}


def _time_for(case: Case, way: Way, line: str, want: Want) -> float:
    """The time that a want takes on a line. Unless it can join a lot, that is a whole lot and its longest setup."""
    use, multiple = way.uses[line], micro(way.configured("lot_multiple"))
    joins = case.has_lot(way, want.period)
    least = 0.0 if joins else case.values.way_value(way, "min_lot", want.period) or 0.0
    size = -(-micro(max(want.quantity, least)) // multiple) * multiple / MICRO
    washes = (rule.time for rule in case.settings.resource[line].changeovers if rule.to in (way.family, ANY_FAMILY))
    return float(size * use.unit_time + (0.0 if joins else use.setup_time + max(washes, default=0.0)))


def _spare(case: Case, line: str, period: Period) -> float:
    """What the plan leaves unused of a line's time. A released period that is short has none."""
    baseline = case.baseline
    if period not in baseline.periods:
        return 0.0
    t, resource = baseline.periods.index(period), next(each for each in baseline.problem.resources if each.id == line)
    return float(max(0.0, at(resource.capacity, t) + at(resource.overtime, t) - baseline.plan.load[line][t]))
