"""From the plant's track record and a problem to the protection that its plan is to keep."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import MICRO, Bools, Floats, Ints
from planner.model.problem import Problem
from planner.rolling.messages.outgoing import Protection
from planner.rolling.plant.demand.track_record import Past
from planner.rolling.plant.plant import Plant
from planner.rolling.protection.doubts import doubts
from planner.rolling.protection.errors import Evidence, window_sums
from planner.rolling.protection.exposure import Exposure
from planner.rolling.protection.reporting import Report, is_not_kept
from planner.rolling.protection.sizing import Group, size
from planner.rolling.settings import Settings

_USUAL, _BLOCKED = "usual/", "blocked/"
"""What is learned of an item, before its id: its usual protection, and the last time that it could not be kept."""
_DIGITS = 3
_SAME_AGE = 0.5
"""A past release shows the error since a count if that count was as old as today's, to within so many periods."""


@dataclass(frozen=True)
class Sized:
    """The protection that a plan is to keep."""

    message: Protection  # With nothing yet on what the plan keeps of it.
    usual: dict[str, float]
    setup_weights: dict[str, float]
    warnings: list[str]

    @property
    def quantities(self) -> dict[str, list[float]]:
        return {name: item.quantity for name, item in self.message.items.items() if any(item.quantity)}

    def learned(self, before: Mapping[str, float], released: Protection | None, start: datetime) -> dict[str, float]:
        """What to carry forward from the release of the period at `start`, whose plan had the protection `released`."""
        learned = {_USUAL + name: usual for name, usual in self.usual.items()}
        for name in self.usual:
            if released and name in released.items and is_not_kept(released.items[name]):
                learned[_BLOCKED + name] = start.timestamp()
            elif _BLOCKED + name in before:
                learned[_BLOCKED + name] = before[_BLOCKED + name]
        return learned


def sized(
    plant: Plant, settings: Settings, problem: Problem, begins: datetime, now: datetime, *, is_release: bool
) -> Sized | None:
    """The protection for a problem whose plan starts at `begins`, or None where no service level is set."""
    if not (settings.has_service_level and problem.items):
        return None
    names, past, learned = [item.id for item in problem.items], plant.past(settings, now), plant.track_record.learned
    rows, instance = np.array([past.rows[name] for name in names]), Instance.of(problem)
    age = np.array([(begins - plant.counts[name].as_of) / settings.calendar.length for name in names]).clip(min=0)
    if not is_release:
        # A new count may come before the release, and protection should not rise and fall with the time of day.
        age = np.fmin(age, _last_known(past.uncounted[rows]))
    exposure, asked, served = Exposure.of(instance, age), past.asked[rows], past.served[rows]
    blocked = np.array([learned.get(_BLOCKED + name, -np.inf) for name in names])
    is_later = np.array([period.start.timestamp() for period in past.periods]) > blocked[:, None]
    evidence = Evidence(past.told()[rows], asked, _drift(past, rows, age, exposure), np.where(is_later, served, np.nan))
    groups = list(_groups(settings, names))
    released = np.array([learned.get(_USUAL + name, np.nan) for name in names])
    sizes = size(evidence, exposure, groups, released, has_orders=bool(plant.orders.books))
    quantity = _rounded(
        sizes.by_period, instance.item_multiple % MICRO == 0, np.minimum(exposure.in_date, exposure.room)
    )
    is_spread = (past.is_spread[rows] & (asked > 0)).sum(axis=1) > (asked > 0).sum(axis=1) / 2
    report = Report(names, groups, exposure, sizes, quantity, asked, served, is_spread)
    message = report.message(settings.plant.service_level)
    usual = {name: float(each) for name, each in zip(names, sizes.usual, strict=True) if name in message.items}
    weights = {name: round(float(w), 1) for name, w in zip(names, sizes.setup_weight, strict=True) if name in usual}
    warnings = doubts(message.items, dict(zip(names, asked, strict=True)), [period.label for period in past.periods])
    return Sized(message, usual, {name: w for name, w in weights.items() if w > 1}, list(warnings))


def _groups(settings: Settings, names: list[str]) -> Iterator[Group]:
    levels = [settings.item[name].service_level for name in names]
    yield from (Group(level, np.array([i]), is_own=True) for i, level in enumerate(levels) if level)
    if settings.plant.service_level and (others := [i for i, level in enumerate(levels) if not level]):
        yield Group(settings.plant.service_level, np.array(others), is_own=False)


def _last_known(values: Floats) -> Floats:
    last = values.shape[1] - 1 - (~np.isnan(values[:, ::-1])).argmax(axis=1)
    return np.asarray(values[np.arange(len(values)), last])


def _drift(past: Past, rows: Ints, age: Floats, exposure: Exposure) -> Floats:
    """[item, period]: how one release's error over the time at risk differs from the sum of each period's own error.

    A forecast for the end of a lead time is older, and so worse. What was shipped since the count may be known.
    """
    told, periods = past.told()[rows], len(past.periods)
    own = np.pad(window_sums(past.asked[rows] - told, age)[:, :-1], ((0, 0), (1, 0)))
    as_released = (past.asked_before - past.told_before)[rows]
    drift = np.nan_to_num(np.where(np.abs(past.uncounted[rows] - age[:, None]) <= _SAME_AGE, as_released - own, 0))
    lead = np.rint(exposure.at_risk - age - 1).astype(np.int64).clip(0, periods - 1)
    for ahead in range(1, int(lead.max()) + 1):
        revised = np.nan_to_num(told[:, ahead:] - past.told(ahead)[rows, :-ahead])
        drift[:, :-ahead] += revised * (lead >= ahead)[:, None]
    released_in = np.arange(periods) - lead[:, None]
    return np.asarray(np.take_along_axis(drift, released_in.clip(min=0), axis=1) * (released_in >= 0))


def _rounded(quantity: Floats, is_whole: Bools, most: Floats) -> Floats:
    """To three digits, and up to whole units where the item is made in those, but to no more than `most`."""
    scale = 10 ** (np.floor(np.log10(np.maximum(quantity, 1 / MICRO))) + 1 - _DIGITS)
    near = np.round(np.rint(quantity / scale) * scale, 6)
    whole = np.minimum(np.ceil(np.round(near, 2)), np.floor(most + 1 / MICRO))
    return np.asarray(np.where(is_whole[:, None], whole, np.round(np.minimum(near, most), 6)))
