"""What an operator should be told of an action, beyond its figures."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from planner.rolling.settings import Settings
from planner.rolling.time.calendar import Period


class Instead(NamedTuple):
    """How a file might have been meant to be sent."""

    source: str | None  # None is the topic with no source.
    replace: bool = False


class Finding(NamedTuple):
    """One thing that was found of an action.

    A caution says that it does something other than it seems to, and a note what it does as a matter of course.
    A reason says why it changes nothing, and holds only if the figures bear that out.
    """

    text: str
    kind: Literal["reason", "caution", "note"] = "reason"
    instead: Instead | None = None


def caution(text: str, instead: Instead | None = None) -> Finding:
    return Finding(text, "caution", instead)


def periods_said(settings: Settings, periods: Sequence[Period]) -> str:
    """`in Tue 3 Mar`, or `in 3 periods from Tue 3 Mar`."""
    first = settings.calendar.name(periods[0])
    return f"in {first}" if len(periods) == 1 else f"in {len(periods)} periods from {first}"
