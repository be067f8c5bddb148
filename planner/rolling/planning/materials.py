"""An item's dates and recipe as a problem has them, with what a planner should be told of its batches."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any

from planner.model.errors import quote
from planner.model.numbers import MAX_QUANTITY, MICRO, micro, show
from planner.model.wording import listed
from planner.rolling.ledger.balance import Ledger
from planner.rolling.plant.plant import Plant
from planner.rolling.settings import ItemSettings, Settings
from planner.rolling.time.calendar import Period

_NAMES_SHOWN = 50


class Materials:
    """Fills in items' `shelf_life`, `expiring`, `lead_time`, `receipts` and `components`, and gathers the warnings.

    A date within a period goes to the safe side: stock is of no use in a period that it does not last through.
    """

    def __init__(self, settings: Settings, periods: Sequence[Period], begins: datetime, plant: Plant) -> None:
        self._settings, self._counted, self._releases = settings, plant.counts, plant.releases.recent
        self._starts = [begins, *(period.start for period in periods[1:])]
        self._ends = [period.end for period in periods]
        self._assumed: list[str] = []
        self._held_up: list[str] = []
        self._warnings: list[str] = []

    def complete(self, item: ItemSettings, row: dict[str, Any], ledger: Ledger) -> None:
        """Add to an item's row, which has its `initial_stock` and its pins."""
        row |= {"shelf_life": self._settings.shelf_life(item.id), "lead_time": self._settings.lead_time(item.id)}
        if ledger.receipts:
            self._add_receipts(item, row, ledger)
        if ledger.tally.batches:
            self._add_expiring(row, ledger)
        if never := [name for name, ratio in item.components.items() if ratio and name not in self._counted]:
            self._held_up.append(f"{quote(item.id)} needs {listed(map(quote, never))}")
            for way in (row, *row["routes"]):
                way["pinned"] = [0.0] * len(self._ends)
        row["components"] = {name: ratio for name, ratio in item.components.items() if name in self._counted}
        if ledger.assumed:
            self._assumed.append(f"{show(ledger.assumed)} of {quote(item.id)}")
        if ledger.lacks:
            lots = dict.fromkeys(lot for lack in ledger.lacks for lot in lack.lots)
            parents = listed(map(quote, dict.fromkeys(self._item_of.get(lot, lot) for lot in lots)), _NAMES_SHOWN)
            self._warnings.append(
                f"Released lots of {parents} need {show(sum(lack.quantity for lack in ledger.lacks))} more of "
                f"component {quote(item.id)} than there is: {listed(map(quote, lots), _NAMES_SHOWN)}. They are still "
                "taken to be made in full. Correct the component's count, or report on production what they make."
            )

    def warnings(self) -> Iterator[str]:
        if self._held_up:
            yield (
                "No lot is planned, not even a pinned one, of an item whose component was never counted: "
                f"{'; '.join(self._held_up[:_NAMES_SHOWN])}{'; and more' * (len(self._held_up) > _NAMES_SHOWN)}. "
                "Send a count, even one of 0."
            )
        if self._assumed:
            yield (
                f"No release explains the age of {listed(self._assumed, _NAMES_SHOWN)}. That stock is taken to have "
                "been new when a count first showed it, and may be older. Send a count with expires."
            )
        yield from self._warnings

    @cached_property
    def _item_of(self) -> dict[str, str]:
        return {lot.id: lot.item for release in self._releases for lot in release.lots}

    def _add_receipts(self, item: ItemSettings, row: dict[str, Any], ledger: Ledger) -> None:
        """A problem gives all of an item's arrivals one shelf life, so a receipt with less sets it for them all."""
        periods, receipts, short = len(self._ends), [0.0] * len(self._ends), []
        usual = row["shelf_life"] or periods + 1
        for receipt in ledger.receipts:
            if (first := bisect_left(self._starts, receipt.at)) == periods:
                continue
            life = bisect_right(self._ends, receipt.batch.expires) - first
            if life > 0:
                receipts[first] += receipt.batch.quantity
            if life < usual and receipt.batch.expires <= self._ends[-1]:
                short.append((life, receipt.batch.quantity))
        if any(receipts):
            row["receipts"] = [min(round(quantity, 6), MAX_QUANTITY) for quantity in receipts]
        if unusable := sum(quantity for life, quantity in short if life <= 0):
            self._warnings.append(
                f"{show(unusable)} of {quote(item.id)} on its way is left out, since it is in date for no whole period."
            )
        if lives := [life for life, _ in short if life > 0]:
            row["shelf_life"] = min(lives)
            self._warnings.append(
                f"{show(sum(quantity for life, quantity in short if life > 0))} of {quote(item.id)} on its way expires "
                f"sooner than a new lot would. Until it arrives, the item is planned with a shelf_life of {min(lives)}."
            )

    def _add_expiring(self, row: dict[str, Any], ledger: Ledger) -> None:
        """Stock that outlasts the horizon is given its last period, where `shelf_life` would end it sooner."""
        periods, left = len(self._ends), max(0, micro(row["initial_stock"]))
        expiring, all_expires = [0] * periods, (row["shelf_life"] or periods + 1) <= periods
        for batch in ledger.tally.batches:
            if all_expires or batch.expires <= self._ends[-1]:
                quantity = min(left, micro(batch.quantity))
                expiring[bisect_right(self._ends, batch.expires) - 1] += quantity
                left -= quantity
        if any(expiring):
            row["expiring"] = [quantity / MICRO for quantity in expiring]
