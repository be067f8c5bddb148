"""Returns, which come off the demand for the same item and date."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from adapters.tables.options import ReadOptions, Unsettled
from adapters.tables.reading.lines import Line
from adapters.tables.reading.numbers import as_quantity
from planner.model.errors import quote


def less_returns(
    lines: Sequence[Line], dates: Sequence[Hashable], orders: Sequence[str], options: ReadOptions
) -> list[float | None]:
    """Each line's quantity once the returns are taken off, and None for a return. Its own order is lowered first.

    A return that is more than that day's demand is refused: it may never be fit to sell, and demand cannot be negative.
    """
    left: list[float | None] = [line.quantity if line.quantity >= 0 else None for line in lines]
    if options.returns == "skip" or None not in left:
        return left
    same_day: dict[tuple[str, Hashable], list[int]] = defaultdict(list)
    same_order: dict[tuple[str, Hashable, str], list[int]] = defaultdict(list)
    for n, line in enumerate(lines):
        if line.quantity > 0:
            same_day[line.item, dates[n]].append(n)
            same_order[line.item, dates[n], orders[n]].append(n)
    for n, line in enumerate(lines):
        returned = -line.quantity
        for others in (same_order[line.item, dates[n], orders[n]], same_day[line.item, dates[n]]):
            while returned > 0 and others:
                there = left[others[-1]] or 0
                left[others[-1]], returned = as_quantity(max(0, there - returned)), as_quantity(returned - there)
                if not left[others[-1]]:
                    others.pop()
        if returned > 0:
            what = "is negative" if line.status.verdict != "return" else "is a return"
            doubt = line.entry.quantity.described(
                f"{what}, and more than the demand for {quote(line.item)} on its date"
            )
            raise Unsettled(doubt, "returns", "skip", advice="To leave all returns out, give --returns skip.")
    return left
