"""Taking back overrides by their ids.

A null clears a stretch of time, with whatever else was set in it. This ends one override, and uncovers any under it.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from planner.model.errors import InputError, quote
from planner.rolling.plant.lines.line_setups import LineSetups
from planner.rolling.plant.lines.ways import Setup, Way
from planner.rolling.plant.rules.override import LONG_AGO, Override, SetAside
from planner.rolling.plant.rules.overrides import CONFIGURED, LOT_LIMITS, Overrides, Values
from planner.rolling.plant.rules.standing import (
    StandingOverride,
    id_prefix,
    left_behind,
    standing,
    standing_corrections,
)


class Left(NamedTuple):
    """What stands once some overrides are taken back, and those."""

    values: Values
    lines: LineSetups
    taken: list[StandingOverride]


def take_back(ids: Sequence[str], values: Values, lines: LineSetups, now: datetime) -> Left:
    """End these overrides now. One of the config's that is set aside comes back. The arguments are not changed.

    Raises InputError if one does not stand, or if lot rules would then contradict each other.
    """
    if not ids:
        return Left(values, lines, [])
    taken = find(ids, values, lines, now)
    overrides, lines = values.from_messages.copy(), lines.copy()
    for each in taken:
        if each.name == "set_up_for":
            _drop_correction(each, lines)
        elif each.is_set_aside:
            _bring_back(each, overrides)
        elif each.in_config:
            overrides.set_aside += (SetAside(each.name, each.target, replace(each.entry, taken_back=now)),)
        else:
            overrides.take_back(each.name, each.target, each.entry, now)
    after = Values(values.settings, values.from_config, overrides)
    for each in taken:
        if each.name in LOT_LIMITS and not each.is_left_behind:
            _check_lot_rules(each, after)
    return Left(after, lines, taken)


def find(ids: Sequence[str], values: Values, lines: LineSetups, now: datetime) -> list[StandingOverride]:
    """The overrides with these ids. Raises InputError if one does not stand."""
    names, prefixes = {each.partition("-")[0] for each in ids}, {each[: each.rfind("-") + 1] for each in ids}

    def is_named(name: str, target: str) -> bool:
        return name in names and id_prefix(name, target) in prefixes

    listed = *standing(values, now, is_named), *left_behind(values, now, is_named)
    found = {each.id: each for each in (*listed, *standing_corrections(lines, is_named))}
    if missing := [each for each in ids if each not in found]:
        raise InputError(f"no override with the id {quote(missing[0])} stands: it may be over, replaced or taken back")
    return [found[each] for each in dict.fromkeys(ids)]


def _drop_correction(taken: StandingOverride, lines: LineSetups) -> None:
    lines.corrections[taken.target] = tuple(
        each
        for each in lines.corrections[taken.target]
        if (each.at, each.setup, each.stamp, each.until) != (taken.entry.start, taken.setup, taken.entry.stamp, None)
    )


def _bring_back(taken: StandingOverride, overrides: Overrides) -> None:
    """Nulls set the config's override aside only where no message had set a value. So a spent one goes under them."""
    if taken.entry.taken_back:
        overrides.set_aside = tuple(
            old for old in overrides.set_aside if old != (taken.name, taken.target, taken.entry)
        )
        return
    spent = [Override(*stretch, 0.0, CONFIGURED, taken_back=LONG_AGO) for stretch in taken.stretches]
    overrides.change(taken.name, taken.target, lambda entries: (*spent, *entries))


def _check_lot_rules(taken: StandingOverride, after: Values) -> None:
    """As for a row, one horizon is checked from the start of each stretch."""
    settings, (item, route) = after.settings, Setup.of_target(taken.target)
    ways = [way for way in Way.all(settings.item[item]) if route in (None, way.setup.route)]
    for start, end in taken.stretches:
        for period in (each for each in settings.calendar.periods(start, settings.plant.horizon) if each.start < end):
            if fault := next(filter(None, (after.lot_fault(way, period) for way in ways)), None):
                raise InputError(
                    f"without this {taken.name}, {fault} in {settings.calendar.name(period)}. "
                    "Take the other limit back first."
                )
