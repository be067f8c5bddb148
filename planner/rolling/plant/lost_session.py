"""What may be missing after the broker has forgotten the service's session."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from planner.model.errors import quote
from planner.model.wording import listed
from planner.rolling.plant.counts import Count
from planner.rolling.time.calendar import Calendar

_ITEMS_SHOWN = 50


@dataclass(frozen=True)
class LostSession:
    """The inputs that are awaited after the broker lost the session.

    Inputs sent while the service was away are gone. That matters until each source and item has been heard of.
    """

    found_at: datetime
    sources: tuple[str, ...]  # The forecast and orders topics on which nothing has come since.
    items: tuple[str, ...]  # The items that have not been counted since.

    def after(self, topic: str, counts: Mapping[str, Count], *, is_repeat: bool) -> "LostSession | None":
        """What is still awaited once a message has come. A repeat shows that its sender has nothing newer."""
        since = self.found_at.timestamp()
        items = tuple(
            item
            for item in self.items
            if item in counts and counts[item].stamp.arrived < since and not (is_repeat and counts[item].topic == topic)
        )
        sources = tuple(source for source in self.sources if source != topic)
        return replace(self, sources=sources, items=items) if sources or items else None

    def warning(self, calendar: Calendar) -> str:
        wanted = [
            f"{what} on {listed(map(quote, topics))}"
            for kind, what in (("forecast", "a new forecast"), ("orders", "the open orders"))
            if (topics := [source for source in self.sources if source.startswith(kind)])
        ]
        wanted += [f"a new count of {listed(map(quote, self.items), _ITEMS_SHOWN)}"] if self.items else []
        return (
            f"The broker had forgotten the session on {calendar.say(self.found_at)}, so inputs sent before then "
            f"may be missing. Send {' and '.join(wanted)}, and any recent overrides again."
        )
