"""Which overrides can stand, whether a message or the config gives them."""

from collections.abc import Iterable
from datetime import UTC, datetime

from planner.model.errors import InputError, quote
from planner.rolling.messages.incoming import EVERY_RESOURCE, OverrideRow
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.overrides import Overrides, Values, closed_span, configured, span, unknown
from planner.rolling.settings import Settings

_TRIED_SINGLY = 50
"""Rows that clash are tried again one by one, which is slow. Past this many, the message is simply wrong."""


def row_fault(row: OverrideRow, settings: Settings, *, explain: bool = True) -> str | None:
    """What is wrong with a row, whatever else stands."""
    start, end = span(row, settings)
    if row.resource is not None and row.resource not in settings.resource:
        if row.resource != EVERY_RESOURCE:
            return unknown("resource", row.resource, settings.resource, explain=explain)
        if list(row.values) != ["closed"]:
            return f'"{EVERY_RESOURCE}" stands for every resource only with "closed". Name one for any other field.'
    if row.item is not None and row.item not in settings.item:
        return unknown("item", row.item, settings.item, explain=explain)
    if row.route is not None or "set_up_for" in row.values:
        return "an override cannot yet name a route, or say how a line stands"
    if end <= start:
        return f'"to" {row.to.isoformat()} is before "from" {row.start.isoformat()}'
    if "closed" in row.values and closed_span(row, settings)[1] <= start:
        return f'"from" and "to" are both {row.to.isoformat()}, so the closure has no length'
    if row.item and row.backlog_cost is not None and settings.item[row.item].backlog_cost is None:
        return "backlog_cost can be changed only for an item that has one in the config"
    return None


def admit(
    rows: dict[int, OverrideRow], stamp: Stamp, values: Values, not_before: datetime
) -> tuple[Overrides, dict[int, str]]:
    """The overrides that stand after a message, and the fault of each row that is left out."""

    def laid_over(base: Overrides, added: Iterable[OverrideRow]) -> Values:
        trial = base.copy()
        for row in added:
            trial.add(row, stamp, values.settings)
        return Values(values.settings, values.from_config, trial)

    # Together first: a higher min_lot may be right only with the higher max_lot in the next row.
    trial = laid_over(values.from_messages, rows.values())
    faults = {place: fault for place, row in rows.items() if (fault := trial.fault(row, not_before))}
    if not faults:
        return trial.from_messages, {}
    standing = laid_over(values.from_messages, (row for place, row in rows.items() if place not in faults))
    for place in list(faults)[:_TRIED_SINGLY]:
        trial = laid_over(standing.from_messages, [rows[place]])
        if fault := trial.fault(rows[place], not_before):
            faults[place] = fault
        else:
            standing = trial
            del faults[place]
    return standing.from_messages, faults


def check_configured(settings: Settings) -> None:
    """Raise InputError for an override or a pin in the config that cannot hold."""
    long_ago = datetime(2001, 1, 1, tzinfo=UTC)
    plain = Values(settings, Overrides(), Overrides())
    for item in (item for item in settings.items if item.pinned):
        for period in settings.calendar.periods(long_ago, 7):
            if fault := plain.pin_fault(item, period):
                raise InputError(f"item {quote(item.id)}, pinned: {fault}")
    values = Values(settings, configured(settings), Overrides())
    for number, row in enumerate(settings.overrides, 1):
        if fault := row_fault(row, settings) or values.fault(row, long_ago):
            raise InputError(f"overrides entry {number}: {fault}")
