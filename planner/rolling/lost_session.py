"""What may be missing after the broker has forgotten the service's session."""

from dataclasses import dataclass, replace
from datetime import datetime

from planner.rolling.calendar import Calendar

_NAMES = {"forecast": "forecast", "inventory": "count"}


@dataclass(frozen=True)
class LostSession:
    """Inputs sent while the service was away are gone. That matters until a new forecast and a new count have come."""

    found_at: datetime
    awaited: tuple[str, ...] = tuple(_NAMES)  # The inputs of which none has come since.

    def after(self, topic: str) -> "LostSession | None":
        """What is still awaited once a message on `topic` has been taken."""
        awaited = tuple(name for name in self.awaited if name != topic.partition("/")[0])
        return replace(self, awaited=awaited) if awaited else None

    def warning(self, calendar: Calendar) -> str:
        wanted = " and ".join(f"a new {_NAMES[name]}" for name in self.awaited)
        return (
            f"The broker had forgotten the session on {calendar.say(self.found_at)}, so inputs sent before then "
            f"may be missing. Send {wanted}, and any recent overrides again."
        )
