"""Whether a lot can be added to a released period: the lot rules, and the time that its other lots leave."""

from datetime import datetime

from planner.model.errors import quote
from planner.model.numbers import MICRO, micro, show
from planner.model.problem import LOAD_TOLERANCE
from planner.rolling.ledger.lot_progress import ROUNDING
from planner.rolling.ledger.progress import Progress
from planner.rolling.limits import MAX_ADDED_LOTS
from planner.rolling.plant.overrides import Overrides, Values
from planner.rolling.plant.releases import Release
from planner.rolling.settings import ItemSettings


class Room:
    """What is left of one released period from `now` on."""

    def __init__(self, release: Release, progress: Progress, values: Values, now: datetime) -> None:
        self.period, self.begins = release.period, max(now, release.made_from)
        self._values, self._calendar, self._added = values, values.settings.calendar, len(release.amendments)
        lines = progress.revisions_of(release)[-1].lines
        self._time = {name: line.time_left(self.begins) for name, line in lines.items()}
        self._load = dict.fromkeys(values.settings.resource, 0.0)
        for lot in progress.lots_of(release).values():
            made = lot.made_by(self.begins)
            for name, use in lot.firm.uses.items() if lot.final - made > ROUNDING else ():
                self._load[name] += lot.setup_left(use, made) + use.unit_time * (lot.final - made)

    def fault(self, item: ItemSettings, quantity: float) -> str | None:
        """Why this lot cannot be added, with the figures. None if it can."""
        if self._added >= MAX_ADDED_LOTS:
            return f"the period already has the limit of {MAX_ADDED_LOTS:,} added lots"
        return self._rule_fault(item, quantity) or self._time_fault(item, quantity)

    def take(self, item: ItemSettings, quantity: float) -> None:
        """Set a lot's time aside, so that the next is judged with it."""
        self._added += 1
        for name, use in item.uses.items():
            self._load[name] += use.setup_time + use.unit_time * quantity

    def lot_for(self, item: ItemSettings, wanted: float) -> float:
        """The smallest lot within the lot rules that makes `wanted`, or else the largest that they allow."""
        least, most = self._limits(item)
        multiple = micro(item.lot_multiple)
        size = -(-micro(max(wanted, least or 0.0)) // multiple)
        return (size if most is None else min(size, micro(most) // multiple)) * multiple / MICRO

    def _limits(self, item: ItemSettings) -> tuple[float | None, float | None]:
        """The item's `min_lot` and `max_lot`. As in a plan, the config's apply where overrides clash."""
        values = self._values
        if values.lot_fault(item, self.period):
            values = Values(values.settings, Overrides(), Overrides())
        return values.value(item, "min_lot", self.period), values.value(item, "max_lot", self.period)

    def _rule_fault(self, item: ItemSettings, quantity: float) -> str | None:
        least, most = self._limits(item)
        if self._values.value(item, "pinned", self.period) == 0:
            return "the item is pinned at 0 there, which forbids a lot. An override with a null takes the pin back"
        if micro(quantity) % micro(item.lot_multiple):
            return f"it is not a multiple of the lot_multiple of {show(item.lot_multiple)}"
        if least is not None and quantity < least:
            return f"it is below the min_lot of {show(least)}"
        if most is not None and quantity > most:
            return f"it is above the max_lot of {show(most)}"
        return None

    def _time_fault(self, item: ItemSettings, quantity: float) -> str | None:
        faults = []
        for name, use in item.uses.items():
            needed, time, load = use.setup_time + use.unit_time * quantity, self._time.get(name, 0.0), self._load[name]
            if needed and load + needed > time * (1 + LOAD_TOLERANCE):
                faults.append(
                    f"it needs {show(needed)} of resource {quote(name)}, which has {show(max(0.0, time - load))} free "
                    f"from {self._calendar.say(self.begins)} on: {show(time)} with overtime, of which the released "
                    f"lots still need {show(load)}"
                )
        return "; ".join(faults) or None
