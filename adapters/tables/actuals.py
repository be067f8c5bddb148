"""What was really asked, from a table of past demand or an order history, with what had been forecast if it says."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from adapters.tables.options import DETECT, ReadOptions, Unsettled
from adapters.tables.quantities import Reading
from adapters.tables.reading import vocabulary as known
from adapters.tables.reading.headings import quantity_kind
from adapters.tables.reading.layouts import ACTUALS
from adapters.tables.reading.lines import Line
from adapters.tables.reading.numbers import as_quantity
from adapters.tables.reading.spans import Dated
from adapters.tables.rows import Actual, Table
from planner.model.errors import InputError, quote
from planner.model.wording import counted, listed

_Lines = Mapping[tuple[str, Dated], list[Line]]


def read_actuals(data: bytes, name: str, items: Collection[str], options: ReadOptions = DETECT) -> Table[Actual]:
    """A row for each item and date. What was delivered or closed is demand, and what was cancelled or returned is not.

    A date whose orders are all cancelled has 0, which corrects what was sent before.
    """
    reading = Reading(data, name, ACTUALS, items, options)
    found: dict[tuple[str, Dated], list[Line]] = defaultdict(list)
    for line, at, quantity in reading.demand():
        found[line.item, at].append(line._replace(quantity=quantity))
    reading.notes += _drop_unreported(found, name)
    if blank := [lines[0].row.number for lines in found.values() if all(line.is_only_forecast for line in lines)]:
        places = listed(dict.fromkeys(blank))
        reading.notes.append(f"Took 0 as asked beside {counted(len(blank), 'forecast')} with no actual: row {places}.")
    if options.several_dates is None:
        _refuse_repeated_forecasts(found)
    rows = []
    for (item, at), lines in found.items():
        forecasts = _forecasts(lines)[-1 if options.several_dates == "latest" else 0 :]
        asked = as_quantity(sum(line.quantity for line in lines))
        rows.append(Actual(item, at.first, asked, at.last, as_quantity(sum(forecasts)) if forecasts else None))
    layout = reading.read.layout
    if layout.quantity is not None and quantity_kind(title := layout.header.cell(layout.quantity)) in known.DELIVERED:
        reading.notes.append(f"{quote(title.text)} lacks what was asked and not delivered, so protection may be low.")
    return reading.table(rows)


def _forecasts(lines: list[Line]) -> list[float]:
    return [line.forecast for line in lines if line.forecast is not None]


def _drop_unreported(found: dict[tuple[str, Dated], list[Line]], name: str) -> list[str]:
    """A forecast beside a blank means that nothing was asked, but only within the dates that have actuals at all."""
    days = [at.first.toordinal() for (_, at), lines in found.items() if not all(x.is_only_forecast for x in lines)]
    if not days:
        raise InputError(f"{name}: it has forecasts, and nothing of what was really asked.")
    reported = range(min(days), max(days) + 1)
    outside = [key for key in found if key[1].first.toordinal() not in reported]
    for key in outside:
        del found[key]
    return [f"Left out {counted(len(outside), 'forecast')} for dates that have no actuals."] if outside else []


def _refuse_repeated_forecasts(found: _Lines) -> None:
    """A day's forecast that was looked up for each of its order lines would count several times over."""
    several = [lines for lines in found.values() if len(_forecasts(lines)) > 1 and any(_forecasts(lines))]
    if several and all(len(set(_forecasts(lines))) == 1 for lines in several):
        line = [line for line in several[0] if line.forecast is not None][1]
        raise Unsettled(
            (line.entry.forecast or line.entry.quantity).described(
                f"is also the forecast in an earlier row for {quote(line.item)} on that date"
            ),
            "several_dates",
            "latest",
            "add",
            advice="If each row repeats the date's forecast, give --several-dates latest. If they are its parts, "
            "give --several-dates add.",
        )
