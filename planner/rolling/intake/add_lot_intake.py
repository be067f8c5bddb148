"""Taking the command that adds a lot to a released period."""

from typing import Any

from planner.model.errors import InputError, quote
from planner.model.numbers import show
from planner.model.wording import listed
from planner.rolling.intake.arrival import Arrival
from planner.rolling.ledger.progress import Progress
from planner.rolling.ledger.room import Room
from planner.rolling.ledger.supply import Supply
from planner.rolling.messages.floor import AmendmentMessage
from planner.rolling.messages.incoming import CommandMessage
from planner.rolling.messages.parsing import header
from planner.rolling.plant.lines.ways import Way, route_fault
from planner.rolling.plant.releases import Amendment, Release, added_lot, on_line, with_lead_time
from planner.rolling.settings import ItemSettings


def add_lot(arrival: Arrival, data: dict[str, Any]) -> Amendment | None:
    """Add the command's lot to its release. None if the command has done so before.

    Raises InputError if the lot cannot be added.
    """
    plant, settings = arrival.plant, arrival.settings
    command = header(CommandMessage, data)
    assert command.id and command.item and command.quantity  # The message's type has seen to that.
    release = _release(arrival, command)
    if _is_repeat(arrival, command, release):
        return None
    if release.message.end <= arrival.now:
        raise InputError(f"no lot can be added to period {release.message.period}, which is over")
    if fault := arrival.item_fault(command.item, explain=True):
        raise InputError(fault)
    way = _way(settings.item[command.item], command.route)
    supply = Supply(plant, arrival.values, arrival.now)
    room = Room(release, Progress(plant, arrival.values), supply, arrival.values, arrival.now)
    if fault := room.fault(way, command.quantity):
        said = f"a lot of {show(command.quantity)} of {way.setup.said}"
        raise InputError(f"{said} cannot be added to period {release.message.period}: {fault}")
    lot = added_lot(release, way.setup, command.quantity, settings.item)
    if line := way.line(settings):
        position = 1 + sum(other.resource == line.id for other in release.lots)
        lot = on_line(lot, line.id, position, room.times(way, command.quantity))
    message = AmendmentMessage(
        id=f"{release.message.id}-amendment-{len(release.amendments) + 1}",
        release=release.message.id,
        command=command.id,
        period=release.message.period,
        start=room.begins,
        end=release.message.end,
        lots=[with_lead_time(lot, release.period, settings)],
    )
    amendment = Amendment(message, arrival.now, arrival.topic)
    plant.releases.amend(amendment)
    return amendment


def _way(item: ItemSettings, route: str | None) -> Way:
    """The way that the command names. Which of several lines to use is not for the service to guess."""
    if route is not None and (fault := route_fault(item, route)):
        raise InputError(fault)
    ways = [way for way in Way.all(item) if route in (None, way.setup.route)]
    if len(ways) > 1:
        routes = listed(quote(way.setup.route) for way in ways)
        raise InputError(f'add_lot needs a "route", since item {quote(item.id)} has several: {routes}')
    return ways[0]


def _release(arrival: Arrival, command: CommandMessage) -> Release:
    """The release that the command names. Only its label will do, since a date does not say which shift is meant."""
    assert command.period
    start, releases = arrival.calendar.instant(command.period), arrival.plant.releases
    period = arrival.calendar.holding(start)
    if start != period.start or (arrival.calendar.kind == "part" and "T" not in command.period.isoformat()):
        raise InputError(f"period {command.period.isoformat()} is not a period's label, such as {period.label}")
    if release := next((each for each in reversed(releases.recent) if each.period == period), None):
        return release
    if period.end <= arrival.now:
        raise InputError(f"no lot can be added to period {period.label}, which is over")
    first = releases.open_period(arrival.calendar, arrival.now)
    hint = "Pin the lot with an override, or add it after the release" if first.start <= start else None
    raise InputError(
        f"no lot can be added to period {period.label}, which is not released. "
        f"{hint or f'The first open period is {first.label}'}."
    )


def _is_repeat(arrival: Arrival, command: CommandMessage, release: Release) -> bool:
    """Whether this command has added its lot already. Raises InputError if its id added another.

    Only so many messages are remembered, so a busy topic could otherwise let a late repeat add a second lot.
    """
    for amendment in arrival.plant.releases.amendments():
        message = amendment.message
        if (amendment.topic, message.command) == (arrival.topic, command.id):
            asked = (release.message.id, command.item, command.quantity)
            lot = message.lots[0]
            if asked != (message.release, lot.item, lot.quantity) or command.route not in (None, lot.route):
                raise InputError(f"the id {quote(command.id)} was already used on this topic, with other content")
            return True
    return False
