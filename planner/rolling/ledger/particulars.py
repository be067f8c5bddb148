"""What a ledger knows beyond its entries, which a draft keeps so that it can be explained."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from planner.rolling.ledger.lot_progress import ROUNDING, LotProgress
from planner.rolling.ledger.materials.arrivals import Receipt
from planner.rolling.plant.batches import Batch, Lack
from planner.rolling.plant.demand.orders import OpenOrder
from planner.rolling.plant.lines.run_times import time_unit
from planner.rolling.plant.released_time import Revision
from planner.rolling.settings import Settings


class Setback(NamedTuple):
    """A released or added lot that makes less than was asked, or is not all made by the hour of an order."""

    lot: str
    begins: datetime
    arrives: datetime  # From when it is stock.
    quantity: float
    aim: float  # What it would make if its lines had the time. Only a report or a count sets it under `quantity`.
    final: float
    line: str | None  # The one that holds it back, or else the one that it runs on.
    has_lost_time: bool  # Whether that line has.
    ends: datetime | None  # When it is expected to be made, on an ordered line with known times.
    unmade: tuple[tuple[datetime, float], ...]  # What it has still to make at each hour at which an order is due.


@dataclass
class ItemParticulars:
    """One item's open orders, dates and setbacks."""

    orders: dict[str, list[OpenOrder]] = field(default_factory=dict)  # By topic, those due within the horizon.
    batches: list[Batch] = field(default_factory=list)  # The counted stock, if any of the item can expire.
    receipts: list[Receipt] = field(default_factory=list)
    setbacks: list[Setback] = field(default_factory=list)
    lacks: list[Lack] = field(default_factory=list)
    was_owed: bool = False  # Its stock falls below 0 at some time before the plan starts.


@dataclass
class Particulars:
    """The particulars of the items that have any."""

    splits: list[datetime] = field(default_factory=list)  # From when each late release makes its lots.
    items: dict[str, ItemParticulars] = field(default_factory=dict)


def setback(
    lot: LotProgress, revisions: Sequence[Revision], hours: Sequence[datetime], settings: Settings
) -> Setback | None:
    """A lot's setback, if it has one. `hours` are the times of day at which its item's orders are due."""
    firm = lot.firm
    within = [hour for hour in hours if firm.release.message.start <= hour < firm.ends and not firm.lot.available]
    left = [(hour, round(lot.final - _ready(lot, revisions, hour, settings), 6)) for hour in within]
    unmade = tuple(each for each in left if each[1] > 0)
    if not unmade and firm.lot.quantity - lot.final <= ROUNDING:
        return None
    lines = revisions[-1].lines
    lost = [name for name in firm.uses if name in lines and lines[name].has_lost_time]
    line = lot.short_line or next(iter(lost), firm.lot.resource) or next(iter(firm.uses), None)
    ends = lot.times.end if lot.times else None
    times, sizes = (firm.begins, firm.lot.available or firm.begins), (firm.lot.quantity, lot.aim, lot.final)
    return Setback(firm.lot.id, *times, *sizes, line, line in lost, ends, unmade)


def _ready(lot: LotProgress, revisions: Sequence[Revision], hour: datetime, settings: Settings) -> float:
    """What a lot can have made by an hour.

    One with no run times may be run first, so it is held back only by what its lines cannot do by then. That is counted
    from its last report, or from when one of its lines lost time.
    """
    firm = lot.firm
    if lot.times or hour <= firm.begins:
        return lot.made_by(hour)
    lines = {name: revisions[-1].lines[name] for name in firm.uses if name in revisions[-1].lines}
    known = [report.at for report in firm.reports]
    for name in lines:
        known += [each.since for each in revisions if name in each.lines and each.lines[name].has_lost_time][:1]
    since = max([firm.begins, *(moment for moment in known if moment <= hour)])
    more = lot.final
    for name, line in lines.items():
        if not line.seconds(since, hour):
            more = 0.0
        elif (unit := time_unit(settings.resource[name])) and firm.uses[name].unit_time:
            more = min(more, line.seconds(since, hour) / unit.total_seconds() / firm.uses[name].unit_time)
    return min(lot.final, max(lot.made_by(hour), lot.made_by(since) + more))
