"""What a count or a report on a lot does besides what it says, and why it may change nothing."""

from collections.abc import Iterator
from typing import Any

from planner.model.errors import InputError
from planner.model.numbers import show
from planner.model.wording import listed
from planner.rolling.comparing.findings import Finding, caution
from planner.rolling.comparing.known import Known
from planner.rolling.explaining.names import item_said, way_said
from planner.rolling.ledger.lot_progress import ROUNDING
from planner.rolling.ledger.progress import Progress
from planner.rolling.messages.incoming import InventoryMessage
from planner.rolling.messages.parsing import header, parse
from planner.rolling.messages.stamps import Stamp

_NAMED = 5


def count_findings(payloads: list[bytes], before: Known, after: Known) -> Iterator[Finding]:
    """The findings on the messages of one count."""
    settings, old, new = after.values.settings, before.plant.counts, after.plant.counts
    named = dict(pair for payload in payloads for pair in _named(payload, after))

    def said(items: list[str]) -> str:
        return listed((f"{item_said(item, settings)} ({show(old[item].on_hand)})" for item in items), _NAMED)

    if overtaken := [item for item, stamp in named.items() if item in old and old[item].outranks(stamp)]:
        latest = settings.calendar.say(max(old[item].as_of for item in overtaken))
        yield caution(f"A later count, of {latest}, stands against this one for {said(overtaken)}.")
    counted_again = [item for item in old if item in new and new[item].stamp is not old[item].stamp]
    if emptied := [item for item in counted_again if item not in named and old[item].on_hand]:
        yield caution(f"This count is complete, so it sets to 0 the stock that it leaves out: {said(emptied)}.")
    if undated := [item for item in counted_again if old[item].batches and new[item].undated and not new[item].batches]:
        yield caution(f"The last count gave expiry dates, which this one drops, for {said(undated)}.")


def report_findings(before: Known, after: Known) -> Iterator[Finding]:
    """The findings on the reports that stand `after` and did not `before`."""
    settings, progress = after.values.settings, Progress(after.plant, after.values)
    old, new = before.plant.floor.reports, after.plant.floor.reports
    for release in after.plant.releases.recent:
        for lot in (lot for lot in release.lots if old.get(lot.id) != new.get(lot.id)):
            said = f"{way_said(lot.item, lot.route, settings)} in {settings.calendar.name(release.period)}"
            last, count = new[lot.id][-1], after.plant.counts.get(lot.item)
            followed = progress.lots_of(release)[lot.id]
            if last in old.get(lot.id, ()):
                later = f"{show(last.made)} made by {settings.calendar.say(last.at)}"
                yield caution(f"A later report on {said} stands against this one: {later}.")
            elif count and lot.available is None and min(last.at, release.message.end) <= count.as_of:
                counted = settings.calendar.say(count.as_of)
                yield Finding(f"What the lot of {said} had made by then is already in the count of {counted}.")
            elif not followed.is_done and followed.final - last.made > ROUNDING:
                yield Finding(f"The lot of {said} is not done, so it is still expected to make {show(followed.final)}.")
            elif abs(followed.final - lot.quantity) <= ROUNDING:
                yield Finding(f"The lot of {said} has made the {show(lot.quantity)} that the plan counted on.")


def _named(payload: bytes, known: Known) -> Iterator[tuple[str, Stamp]]:
    """Each item that a count names, with the count's stamp. One that was refused names none."""
    try:
        data = parse(payload)
        as_of = header(InventoryMessage, data).as_of
    except InputError:
        return
    stamp = Stamp.of(known.values.settings.calendar.instant(as_of) if as_of else None, known.now)
    rows: list[Any] = data["stock"]
    yield from ((str(row.get("item")), stamp) for row in rows if isinstance(row, dict))
