"""Pins that give way, where time was lost since they were set, a line stands otherwise, or components lack."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from planner.model.errors import quote
from planner.model.instance import Instance
from planner.model.numbers import Floats, show
from planner.model.outcome import assess
from planner.model.pins import pins_alone, pins_that_give_way
from planner.model.problem import LOAD_TOLERANCE, Item, Problem, Resource, Use, at
from planner.rolling.plant.lines.ways import Setup

_TRIED_AGAIN = 20
"""A pin that gave way may fit once a larger one has gone too. Each trial goes through the whole horizon."""

_Row = dict[str, Any]


class _Pin(NamedTuple):
    """One pinned lot, in the rows of a problem that is being posed."""

    setup: Setup
    uses: dict[str, Use]
    series: list[float | None]  # The row's own `pinned`.
    period: int
    quantity: float

    def give_way(self) -> None:
        self.series[self.period] = None

    def restore(self) -> None:
        self.series[self.period] = self.quantity


def make_room(items: Sequence[_Row], resources: Sequence[_Row], names: Sequence[str]) -> list[str]:
    """Take the pins that do not fit out of the items' rows, the least important first. Returns the warnings."""
    pins = list(_pins(items, len(names)))
    if not pins:
        return []
    lines = [Resource.model_validate(row) for row in resources]
    warnings = list(_fit_each_period(pins, lines, names))
    ordered = {line.id for line in lines if line.is_ordered}
    if on_lines := [pin for pin in pins if pin.series[pin.period] and not ordered.isdisjoint(pin.uses)]:
        warnings += _fit_run_orders(on_lines, items, lines, names)
    parents = {item["id"] for item in items if item["components"]}
    if any(pin.series[pin.period] and pin.setup.item in parents for pin in pins):
        warnings += _fit_components(pins, _instance(items, lines, len(names)), names)
    return warnings


def _instance(items: Sequence[_Row], lines: list[Resource], periods: int) -> Instance:
    """The problem as it now stands, though its pins may not fit."""
    checked = [Item.model_validate(item) for item in items]
    return Instance.of(Problem.model_construct(periods=periods, resources=lines, items=checked))


def _fit_components(pins: Sequence[_Pin], instance: Instance, names: Sequence[str]) -> Iterator[str]:
    """Drop the pins that need more of a component than can be had."""
    by_place = {(pin.setup, pin.period): pin for pin in pins}
    for operation, t, reason in pins_that_give_way(instance):
        pin = by_place[Setup(instance.item_id(operation), instance.route_id(operation)), t]
        pin.give_way()
        yield f"The pinned lot of {show(pin.quantity)} of {pin.setup.said} in {names[t]} gives way: it {reason}."


def _pins(items: Sequence[_Row], periods: int) -> Iterator[_Pin]:
    """By period, and in each the most important first."""
    ways = [
        (Setup(item["id"], way["id"] if item["routes"] else None), way)
        for item in sorted(items, key=lambda item: -item["priority"])
        for way in item["routes"] or [item]
        if way["pinned"]
    ]
    for t in range(periods):
        yield from (_Pin(setup, way["uses"], way["pinned"], t, lot) for setup, way in ways if (lot := way["pinned"][t]))


def _fit_each_period(pins: Sequence[_Pin], resources: Sequence[Resource], names: Sequence[str]) -> Iterator[str]:
    """Drop what cannot fit in any order. The setups of an ordered line depend on the order, and are not counted yet."""
    by_id = {resource.id: resource for resource in resources}
    load: dict[tuple[str, int], float] = {}
    for pin in pins:
        t, after = pin.period, {}
        for name, use in pin.uses.items():
            setup = 0.0 if by_id[name].is_ordered else use.setup_time
            after[name, t] = load.get((name, t), 0.0) + setup + use.unit_time * pin.quantity
        limit = {name: at(by_id[name].capacity, t) + at(by_id[name].overtime, t) for name in pin.uses}
        full = next((name for name in limit if after[name, t] > limit[name] * (1 + LOAD_TOLERANCE / 2)), None)
        if full is None:
            load |= after
        else:
            pin.give_way()
            yield _warning(pin, names, full, after[full, t], limit[full])


def _fit_run_orders(
    pins: Sequence[_Pin], items: Sequence[_Row], lines: list[Resource], names: Sequence[str]
) -> list[str]:
    """Drop pins until the rest fit with their setups and changeovers, in the best run orders that are found."""

    def overloads() -> tuple[list[list[int]], Floats, Floats]:
        instance = _instance(items, lines, len(names))
        load = assess(instance, pins_alone(instance)).load
        return np.argwhere(load > instance.limit * (1 + LOAD_TOLERANCE)).tolist(), load, instance.limit

    warnings: dict[int, str] = {}
    while True:
        full, load, limit = overloads()
        losers = {place: (r, t) for r, t in full if (place := _loser(pins, lines[r].id, t)) is not None}
        if not losers:
            break
        for place, (r, t) in losers.items():
            pins[place].give_way()
            warnings[place] = _warning(pins[place], names, lines[r].id, load[r, t], limit[r, t], with_setups=True)
    for place in sorted(warnings)[:_TRIED_AGAIN] if len(warnings) > 1 else ():
        pins[place].restore()
        if overloads()[0]:
            pins[place].give_way()
        else:
            del warnings[place]
    return [warnings[place] for place in sorted(warnings)]


def _loser(pins: Sequence[_Pin], line: str, period: int) -> int | None:
    """The least important pin on an overloaded line. With none in that period, it is set up ahead for a later one."""
    standing = [k for k, pin in enumerate(pins) if line in pin.uses and pin.period >= period and pin.series[pin.period]]
    return min(standing, key=lambda k: (pins[k].period, -k), default=None)


def _warning(
    pin: _Pin, names: Sequence[str], line: str, load: float, limit: float, *, with_setups: bool = False
) -> str:
    return (
        f"The pinned lot of {show(pin.quantity)} of {pin.setup.said} in {names[pin.period]} gives way: with it, "
        f"the pins{' and their setups and changeovers' * with_setups} need {show(load)} of {quote(line)}, "
        f"which has only {show(limit)}."
    )
