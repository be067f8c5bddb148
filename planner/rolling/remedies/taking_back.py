"""Remedies that take an override back: a pin, a lower capacity, or a limit on an item's lots or stock."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from planner.model.numbers import show
from planner.rolling.explaining.names import line_said, way_said
from planner.rolling.plant.lines.ways import Way
from planner.rolling.plant.rules.overrides import Overrides, Values
from planner.rolling.remedies.candidate import Candidate, Kind, naming, overriding, whole
from planner.rolling.remedies.case import Case
from planner.rolling.remedies.overtime import time_as_set
from planner.rolling.remedies.wording import in_a_row
from planner.rolling.time.calendar import Period

_PINS_BY_THEMSELVES = _LINES_TRIED = 3
_MOST_PINS = 20
"""In one remedy."""
_LIMITS = ("min_lot", "max_lot", "max_stock")


class _Rule(NamedTuple):
    """The value that an override gives one field of an item, or of one of its routes, in one period."""

    way: Way
    field: str
    period: Period
    value: float


def pins(case: Case) -> Iterator[Candidate]:
    """The pins of what is wanted, and those of other items that take its lines' time: singly, and all together."""
    own, lines, first = {want.item.id for want in case.wants}, set(case.lines), case.wants[0].period.start
    layers = case.values.from_config, case.values.from_messages
    pinned = {target for layer in layers for target in layer.fields.get("pinned", ())}
    found = [
        rule
        for item in case.settings.items
        if item.id in pinned or any(way.setup.target in pinned for way in Way.all(item))
        for rule in _rules(case, Way.all(item), "pinned")
        if item.id in own or (rule.value and not lines.isdisjoint(rule.way.uses))
    ]
    found.sort(
        key=lambda rule: (rule.way.item.id not in own, rule.period.start > first, abs(rule.period.start - first))
    )
    for rules in (found[:1], found[:_MOST_PINS], *([rule] for rule in found[1:_PINS_BY_THEMSELVES])) if found else ():
        yield _taking_back(case, "pin", rules)


def lot_rules(case: Case) -> Iterator[Candidate]:
    """The overrides that limit the lots or the stock of what is wanted, field by field."""
    for field in _LIMITS:
        if found := _rules(case, case.ways, field):
            yield _taking_back(case, "lot_rule", found)


def capacities(case: Case) -> Iterator[Candidate]:
    """The overrides that leave a line less capacity or overtime than the config gives it."""
    settings, calendar = case.settings, case.settings.calendar
    plain = Values(settings, Overrides(), Overrides())
    for line in case.lines[:_LINES_TRIED]:
        rows, periods, name = [], [], line_said(line, settings)
        for period in case.periods:
            usual = time_as_set(plain, line, period)
            if lowered := [
                field for field, time in time_as_set(case.values, line, period).items() if time < usual[field]
            ]:
                rows.append({"resource": line, **whole(period, calendar), **dict.fromkeys(lowered)})
                periods.append(calendar.name(period))
        if rows:
            summary = f"Take back the lower capacity of {name} in {in_a_row(periods)}."
            yield Candidate("capacity", summary, (overriding(rows),), condition=f"Only if {name} really has that time.")


def _rules(case: Case, ways: Sequence[Way], field: str) -> list[_Rule]:
    """What overrides set for these ways and for their items, in the periods that are still to be planned."""
    with_items = {way.setup: way for each in ways for way in (Way(each.item), each)}
    return [
        _Rule(way, field, period, override.value)
        for way in with_items.values()
        for period in case.periods
        if (override := case.values.override(field, way.setup.target, period))
        and override.value is not None
        and period in case.baseline.periods
    ]


def _taking_back(case: Case, kind: Kind, rules: Sequence[_Rule]) -> Candidate:
    calendar, said = case.settings.calendar, []
    for way, field, period, value in rules:
        where = f"{way_said(*way.setup, case.settings)} in {calendar.name(period)}"
        if field != "pinned":
            said.append(f"the {field} of {show(value)} for {where}")
        else:
            said.append(f"the pin of {show(value)} of {where}" if value else f"the pin that forbids {where}")
    rows = (naming(rule.way) | whole(rule.period, calendar) | {rule.field: None} for rule in rules)
    return Candidate(kind, f"Remove {in_a_row(said)}.", (overriding(rows),))
