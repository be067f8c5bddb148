"""Which lots, added to the released periods, would meet the demand that is missed before a plan starts."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from planner.model.numbers import MAX_QUANTITY, micro, show
from planner.model.wording import listed
from planner.rolling.ledger.entries import Entry
from planner.rolling.ledger.progress import Progress
from planner.rolling.ledger.room import Room
from planner.rolling.ledger.supply import Supply
from planner.rolling.messages.outgoing import SuggestedLot
from planner.rolling.planning.drafting import Basis
from planner.rolling.plant.lines.ways import Setup, Way
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.settings import ItemSettings, Settings

_MOST_FOR_ONE_NEED = 10
"""A `max_lot` may split what is needed into several lots. More than these are no advice."""
_LOTS_SHOWN = 50
ADD_BY_COMMAND = "Add it with add_lot."


def with_suggestions(basis: Basis, plant: Plant, values: Values, now: datetime) -> Basis:
    """The basis with the lots to suggest, and a warning that names them.

    They fit together, and where time is short it goes to the items with the highest priority.
    """
    releases, missed = [each for each in plant.releases.recent if now < each.message.end], basis.missed
    if not (releases and missed):
        return basis
    progress, supply = Progress(plant, values), Supply(plant, values, now)
    rooms = [Room(release, progress, supply, values, now) for release in releases]
    lots = [
        lot
        for item in sorted((values.settings.item[name] for name in missed), key=lambda item: -item.priority)
        for lot in _lots_for(
            item, basis.ledgers[item.id], max(0.0, -basis.opening[item.id].stock), rooms, values.settings
        )
    ]
    if not lots:
        return basis
    names = {room.period.label: values.settings.calendar.name(room.period) for room in rooms}
    each = (f"{show(lot.quantity)} of {Setup(lot.item, lot.route).said} in {names[lot.period]}" for lot in lots)
    said = listed(each, _LOTS_SHOWN)
    warning = f"An added lot would meet demand that is missed before the plan starts: {said}. {ADD_BY_COMMAND}"
    return replace(basis, suggested_lots=lots, warnings=[*basis.warnings, warning])


def _lots_for(
    item: ItemSettings, entries: Sequence[Entry], owed: float, rooms: Sequence[Room], settings: Settings
) -> list[SuggestedLot]:
    """Lots for what each period loses, in that period or an earlier one. What is owed can be made in any.

    What was lost in a period that is over cannot be met any more. A lot must be stock by then, and still in date.
    """
    lots, spare, lead, life = [], 0.0, settings.lead_time(item.id), settings.shelf_life(item.id)
    losses = [(entry.time, entry.quantity) for entry in entries if entry.kind == "lost"]
    for place, room in enumerate(rooms):
        lost = sum(quantity for time, quantity in losses if room.period.start <= time < room.period.end)
        if not (lost or place == len(rooms) - 1):
            continue
        # What is owed is served first, so a lot meets a loss only if it covers that too.
        wanted, latest_first = lost + owed - spare, rooms[place::-1][lead:][:life]
        made = _fill(item, wanted, latest_first if lost else latest_first[::-1])
        lots += made
        if made or wanted <= 0:
            spare, owed = max(0.0, sum(lot.quantity for lot in made) - wanted), 0.0
        if life == 1:  # Nothing of a lot is left for the next period.
            spare = 0.0
    return lots


def _fill(item: ItemSettings, wanted: float, rooms: Sequence[Room]) -> list[SuggestedLot]:
    lots: list[SuggestedLot] = []
    for room in rooms:
        while micro(wanted) > 0 and len(lots) < _MOST_FOR_ONE_NEED:
            sized = ((way, room.lot_for(way, wanted)) for way in Way.all(item))
            fitting = ((way, size) for way, size in sized if 0 < size <= MAX_QUANTITY and not room.fault(way, size))
            if (found := next(fitting, None)) is None:
                break
            way, quantity = found
            room.take(way, quantity)
            lots.append(SuggestedLot(period=room.period.label, item=item.id, quantity=quantity, route=way.setup.route))
            wanted -= quantity
    return lots
