"""Taking the command that adds a lot to a released period."""

from typing import Any

from planner.model.errors import InputError, quote
from planner.model.numbers import show
from planner.rolling.intake.arrival import Arrival
from planner.rolling.ledger.progress import Progress
from planner.rolling.ledger.room import Room
from planner.rolling.messages.floor import AmendmentMessage
from planner.rolling.messages.incoming import CommandMessage
from planner.rolling.messages.parsing import header
from planner.rolling.plant.releases import Amendment, Release, added_lot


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
    if command.route is not None:
        raise InputError(f"unknown route {quote(command.route)}: item {quote(command.item)} has no routes")
    room = Room(release, Progress(plant, arrival.values), arrival.values, arrival.now)
    if fault := room.fault(settings.item[command.item], command.quantity):
        lot = f"a lot of {show(command.quantity)} of {quote(command.item)}"
        raise InputError(f"{lot} cannot be added to period {release.message.period}: {fault}")
    message = AmendmentMessage(
        id=f"{release.message.id}-amendment-{len(release.amendments) + 1}",
        release=release.message.id,
        command=command.id,
        period=release.message.period,
        start=room.begins,
        end=release.message.end,
        lots=[added_lot(release, command.item, command.quantity, settings.item)],
    )
    amendment = Amendment(message, arrival.now, arrival.topic)
    plant.releases.amend(amendment)
    return amendment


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
            if asked != (message.release, message.lots[0].item, message.lots[0].quantity):
                raise InputError(f"the id {quote(command.id)} was already used on this topic, with other content")
            return True
    return False
