"""What looks like a batch's date in a count's row, but is not read as one."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from planner.model.errors import quote
from planner.model.numbers import show
from planner.rolling.intake.arrival import Arrival
from planner.rolling.messages.incoming import StockRow
from planner.rolling.messages.parsing import LIKENESS, excerpt
from planner.rolling.messages.senders import says_no
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.doubts import Doubt
from planner.rolling.time.calendar import FOREVER

_NAMES = {
    "expires": re.compile("expir|^exp(date)?$|bestbefore|useby|^(bbd|sled|mhd)$"),
    "available": re.compile("^availab(le|ility)(from|at|on|date)?$"),
}
_LONGEST_KEY = 100
_DIGITS_OF_A_DATE = range(20_000_101, 21_000_101)


class UnreadDates:
    """Such a row is taken, since the key may be the sender's own. It is in doubt if the date could change a lot."""

    def __init__(self, arrival: Arrival, as_of: datetime, stamp: Stamp) -> None:
        self._arrival, self._as_of, self._stamp = arrival, as_of, stamp

    def doubts(self, rows: Iterable[tuple[StockRow, dict[str, Any]]]) -> Iterator[tuple[str, Doubt]]:
        """One for each item and key. The rows come as they were read and as they were given."""
        unread: defaultdict[tuple[str, str], list[tuple[float, Any]]] = defaultdict(list)
        for row, given in rows:
            for key, value in given.items() if row.on_hand > 0 else ():
                meant = _meant(key[:_LONGEST_KEY])
                if meant and getattr(row, meant) is None and self._matters(row.item, meant, value):
                    unread[row.item, excerpt(key) or ""].append((row.on_hand, value))
        for (item, key), found in unread.items():
            said = f"{show(sum(quantity for quantity, _ in found))} with {quote(key)}, such as {quote(found[0][1])}"
            yield item, Doubt("unread", said, self._stamp, FOREVER, subjects=(key,))

    def _matters(self, item: str, meant: str, value: Any) -> bool:
        if meant == "available" and says_no(value):
            return True
        if type(value) is int and value in _DIGITS_OF_A_DATE:
            value = str(value)
        if (moment := self._arrival.instant_if_sound(value, end=meant == "expires")) is None:
            return False
        if self._arrival.settings.item[item].shelf_life is not None:
            return True
        return moment <= self._arrival.horizon_end if meant == "expires" else moment >= self._as_of


@lru_cache(1024)
def _meant(key: str) -> str | None:
    """The date that a key may stand for."""
    word = re.sub("[^a-z]", "", key.lower())
    named = [name for name, pattern in _NAMES.items() if pattern.search(word)]
    return next(iter(named or get_close_matches(word, _NAMES, 1, LIKENESS)), None)
