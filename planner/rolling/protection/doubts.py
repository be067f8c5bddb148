"""Warnings of a record that protection may be wrong to rest on."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from planner.model.errors import quote
from planner.model.numbers import Floats, show
from planner.model.wording import listed
from planner.rolling.messages.outgoing import ItemProtection

NAMES_SHOWN = 50
_FREAK, _FELT = 20, 10
"""A period with so many times an item's median sale is doubted, while its protection is so many times that sale."""
_STALE = 14
"""Periods without any news of what was asked."""


def doubts(items: Mapping[str, ItemProtection], asked: Mapping[str, Floats], periods: Sequence[str]) -> Iterator[str]:
    """`asked` is each item's demand in the record's `periods`, with NaN where it is not known."""
    assumed, stale, freaks = [], [], []
    for name, item in items.items():
        most, known = max(item.quantity), np.flatnonzero(~np.isnan(asked[name]))
        if item.assumed:
            assumed.append(f"{show(most)} of {quote(name)}")
        elif item.errors and known[-1] < len(periods) - 1 - _STALE:
            stale.append(f"{show(most)} of {quote(name)} (last {periods[known[-1]]})")
        sales = asked[name][asked[name] > 0]
        if 2 * len(sales) > len(known) and sales.max() > _FREAK * np.median(sales) and most > _FELT * np.median(sales):
            when = periods[int(np.nanargmax(asked[name]))]
            freaks.append(f"{show(most)} of {quote(name)}, after {show(sales.max())} in {when}")
    if assumed:
        yield (
            "There is too little history to size protection, so this much rests on an assumption: "
            f"{listed(assumed, NAMES_SHOWN)}. Send past demand on actuals, with a row for each period."
        )
    if stale:
        yield (
            f"What was really asked has not been known for over {_STALE} periods, so this protection rests on old "
            f"errors: {listed(stale, NAMES_SHOWN)}. Send actuals or orders."
        )
    if freaks:
        yield (
            f"This protection is large because one period had over {_FREAK} times the usual demand: "
            f"{listed(freaks, NAMES_SHOWN)}. If that is a mistake, or will not come again, correct it on actuals."
        )
