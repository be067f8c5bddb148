"""An item's stock on several dates: batches that add up, or recounts of which the latest stands."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from adapters.tables.cells import heading
from adapters.tables.options import ReadOptions, Unsettled
from adapters.tables.reading.headings import AS_OF
from adapters.tables.reading.lines import Lines
from planner.model.errors import quote
from planner.model.wording import listed

_NO_LABEL = re.compile(r"value|amount|price|cost|wert|preis|note|comment|remark|countedby")
_ADVICE = (
    "If the dates are those of batches or places, whose stock adds up, give --several-dates add. "
    "If they are the times of counts, of which each item's latest stands, give --several-dates latest."
)


def count_times(read: Lines, dates: Sequence[date], options: ReadOptions) -> tuple[list[date | None], list[str]]:
    """When each line was counted, and a note if that is not its own date. Lines that add up get the same time."""
    layout = read.layout
    if layout.date is None or layout.item is None or options.several_dates == "latest" or len(set(dates)) == 1:
        return list(dates), []
    title = layout.header.cell(layout.date)
    is_count_time = options.date_column is not None or heading(title.text) in AS_OF.ranks[0].split()
    in_parts = _items_in_parts(read, dates, is_stated=options.several_dates == "add", is_count_time=is_count_time)
    if not is_count_time and (options.several_dates == "add" or (read.batches and in_parts)):
        return [None] * len(dates), [f"The dates under {quote(title.text)} are not taken as the time of the count."]
    counts = {(line.item, when) for line, when in zip(read.lines, dates, strict=True)}
    if not is_count_time and read.batches and len(counts) == len({item for item, _ in counts}):
        doubt = title.described("may be when each batch was made, or when it was counted")
        raise Unsettled(doubt, "several_dates", "add", "latest", advice=_ADVICE)
    latest: dict[str, date] = {}
    for line, when in zip(read.lines, dates, strict=True):
        if line.item in in_parts:
            latest[line.item] = max(latest.get(line.item, when), when, key=str)
    note = f"Counted in parts on several dates, which are added up as of the last: {listed(map(quote, latest))}."
    return [latest.get(line.item, when) for line, when in zip(read.lines, dates, strict=True)], [note] * bool(latest)


def _items_in_parts(read: Lines, dates: Sequence[date], *, is_stated: bool, is_count_time: bool) -> set[str]:
    """A recount lists the same batches and places again. Parts list each of them once. Anything else is refused.

    So are dates that nothing explains, since they may as well be those of batches as those of recounts.
    """
    named = read.batches + read.places
    columns = named or [title.column for title in read.spare if not _NO_LABEL.search(heading(title.text))]
    parts: dict[str, dict[date, set[tuple[str, ...]]]] = defaultdict(lambda: defaultdict(set))
    for line, when in zip(read.lines, dates, strict=True):
        parts[line.item][when].add(tuple(line.row.cell(column).text for column in columns))
    found = set()
    for item, by_date in parts.items():
        all_parts = set[tuple[str, ...]]().union(*by_date.values())
        if len(by_date) > 1 and (is_stated or (named and len(all_parts) == sum(map(len, by_date.values())))):
            found.add(item)
        elif any(then != all_parts for then in by_date.values()) or (len(by_date) > 1 and not (named or is_count_time)):
            place = next(line.entry.item.place for line in read.lines if line.item == item)
            doubt = f"{place}: {quote(item)} has stock on several dates, {listed(map(str, by_date))}"
            raise Unsettled(doubt, "several_dates", "add", "latest", advice=_ADVICE)
    return found
